//! Where a run's list of contacts comes from, how long it lasts, and how the box is cut into tiles.

use std::f64::consts::SQRT_2;

use diskflip_kernels::Real;
use diskflip_kernels::sorting::tiles::Tiles;

use crate::config::{Neighbors, Overlaps};
use crate::engine::model::Model;

/// The range of the skin of lists made from cells, which cost more to make than the mesh's.
const CELL_SKINS: [f64; 2] = [0.3, 0.7];
/// Within it, the skin is this many times a step's farthest kick.
const SKIN_PER_KICK: f64 = 1.8;
/// With less than this, the mesh would have to be updated nearly every step.
const LEAST_USEFUL_SKIN: f64 = 0.08;
/// Large tiles fill vectors, and small ones give threads more to share and sleep sooner.
const DISKS_PER_TILE: [f64; 2] = [192.0, 640.0];
const TILES_WANTED: f64 = 32.0;

/// The skin of a mesh whose edges are all at least `tightness` times their contact distance.
///
/// A pair that is not an edge has a third centre in the circle on its diameter, so by Thales it is
/// at least √2 times as far apart as either disk is from the smallest kind. The widest pair has
/// least to spare.
pub(super) fn mesh_skin(widest: f64, tightness: f64) -> f64 {
    (tightness * SQRT_2 * widest.midpoint(1.0) - widest) / 2.0
}

/// About how far noise takes the farthest of all disks in one step: √(2 ln N) deviations.
fn farthest_kick<R>(model: &Model<R>) -> f64 {
    model.kick * (1.4 * model.disks.max(2).ilog2() as f64).sqrt()
}

/// Why the mesh cannot serve as the list of contacts, if it cannot.
fn why_not_the_mesh<R>(model: &Model<R>) -> Option<&'static str> {
    let skin = mesh_skin(model.widest, 1.0);
    if model.any_pinned {
        Some("pinned disks may overlap")
    } else if skin < LEAST_USEFUL_SKIN {
        Some("the diameters are very unequal")
    } else if skin < 2.0 * farthest_kick(model)
        && model.settings.solver.overlaps != Overlaps::Summed
    {
        Some("steps this long would use up its skin at once")
    } else {
        None
    }
}

/// A note, if the mesh was asked for as the list of contacts and cannot serve.
pub(in crate::engine) fn list_notice<R>(model: &Model<R>) -> Option<String> {
    let solver = &model.settings.solver;
    let asked = solver.neighbors == Neighbors::Delaunay && solver.overlaps != Overlaps::Sequential;
    let reason = why_not_the_mesh(model).filter(|_| asked)?;
    Some(format!("contacts come from Verlet lists, not the mesh, because {reason}"))
}

/// Whether the steps keep the mesh up to date.
pub(in crate::engine) fn keeps_the_mesh<R>(model: &Model<R>) -> bool {
    cell_skin(model).is_none()
}

/// The skin of the list, if it is made from cells.
pub(super) fn cell_skin<R>(model: &Model<R>) -> Option<f64> {
    let asked = model.settings.solver.neighbors == Neighbors::Verlet;
    let skin = (SKIN_PER_KICK * farthest_kick(model)).clamp(CELL_SKINS[0], CELL_SKINS[1]);
    // Crossings of the box are counted on the promise that a disk stays near its anchor.
    let skin = skin.min(model.narrowest[0].min(model.narrowest[1]) / 10.0);
    (asked || why_not_the_mesh(model).is_some()).then_some(skin)
}

/// No list of this run has a wider one.
pub(in crate::engine) fn widest_skin<R>(model: &Model<R>) -> f64 {
    cell_skin(model).unwrap_or(0.0).max(mesh_skin(1.0, 1.0))
}

/// Tiles wide enough that a pair listed at the edge of one is well inside its territory.
pub(super) fn tiles_for<R: Real>(model: &Model<R>) -> Tiles {
    let narrowest = 3.0 * (model.widest_moving + 2.0 * cell_skin(model).unwrap_or(CELL_SKINS[0]));
    let per_tile = (model.disks as f64 / TILES_WANTED).clamp(DISKS_PER_TILE[0], DISKS_PER_TILE[1]);
    let most = model.disks as f64 / per_tile;
    let best = (per_tile * model.area_per_disk).sqrt();
    Tiles([0, 1].map(|axis| {
        let pairs = ((model.planned[axis] / best).min(most) / 2.0).round();
        let pairs = pairs.min(model.narrowest[axis] / narrowest / 2.0);
        (2 * pairs as u32).max(1)
    }))
}
