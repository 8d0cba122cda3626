//! What a start state may not exceed.

use super::Census;
use crate::{Error, Result, Settings};

/// The highest packing fractions, for equal disks and for mixtures.
pub(super) struct PackingLimit {
    equal: f64,
    mixed: f64,
    /// Says whose limit it is.
    of: &'static str,
}

pub(super) const GENERATED: PackingLimit =
    PackingLimit { equal: 0.85, mixed: 0.80, of: "a generated start" };

/// A file may hold a crystal, up to close packing: π/√12.
pub(super) const LOADED: PackingLimit = PackingLimit { equal: 0.9069, mixed: 1.0, of: "any state" };

/// The setting that gives the box, if a start file does not.
pub(super) fn box_setting(settings: &Settings) -> &'static str {
    match settings.system.box_size {
        Some(_) => "system.box",
        None => "system.packing_fraction and system.n",
    }
}

/// Refuses a box that is too small for the disks or the cutoff. `source` is who set the box.
pub(super) fn check_box(
    settings: &Settings,
    census: &Census<'_>,
    [width, height]: [f64; 2],
    limit: &PackingLimit,
    source: &str,
) -> Result<()> {
    let refuse = |cause: String| {
        let [width, height] = [width, height].map(|side| side as f32);
        Err(Error::Input(format!("{source}: the box of {width:?} × {height:?} {cause}")))
    };
    let side = width.min(height);
    if !(width * height).is_normal() {
        return refuse("has no usable area".into());
    }
    if let Some((species, _)) = census.present().find(|(species, _)| species.diameter > side) {
        let (name, diameter) = (&species.name, species.diameter);
        return refuse(format!("is too small for species {name}, whose diameter is {diameter}"));
    }

    // Pinned disks may lie on top of each other, so their area says nothing.
    let packing = census.area(|species| !species.pinned) / (width * height);
    let mut free = census.present().filter(|(s, _)| !s.pinned).map(|(s, _)| s.diameter);
    let equal = free.next().is_none_or(|first| free.all(|diameter| diameter == first));
    let (most, disks) = if equal { (limit.equal, "equal") } else { (limit.mixed, "unequal") };
    if packing > most * (1.0 + 1e-9) {
        return refuse(format!(
            "is too small for the disks: their packing fraction of {packing:.4} is past the \
             limit of {most} for {} of {disks} disks",
            limit.of
        ));
    }
    settings.check_cutoff([width, height])
}
