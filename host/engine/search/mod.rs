//! Where a run's lists come from, how long they last, and how the box is cut into cells and tiles.

mod mesh;

use diskflip_kernels::search::tiles::Tiles;
use diskflip_kernels::search::{Plan, mesh_skin};
use diskflip_kernels::{Real, TUNING};

pub(super) use self::mesh::{check_mesh, mend_mesh};
use super::model::{LEAST_SKIN, Model};
use crate::config::{Neighbors, Overlaps};

/// About how far noise takes the farthest of all disks in one step: √(2 ln N) deviations.
fn farthest_kick<R>(model: &Model<R>) -> f64 {
    model.population.kick * (1.4 * model.census.disks().max(2).ilog2() as f64).sqrt()
}

/// Why the mesh cannot serve as the list of contacts, if it cannot.
fn why_not_the_mesh<R>(model: &Model<R>) -> Option<&'static str> {
    let skin = mesh_skin(model.population.widest, 1.0);
    if model.population.any_pinned {
        Some("pinned disks may overlap")
    } else if skin < TUNING.least_mesh_skin {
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
pub(super) fn notice<R>(model: &Model<R>) -> Option<String> {
    let solver = &model.settings.solver;
    let asked = solver.neighbors == Neighbors::Delaunay && solver.overlaps != Overlaps::Sequential;
    let reason = why_not_the_mesh(model).filter(|_| asked)?;
    Some(format!("contacts come from Verlet lists, not the mesh, because {reason}"))
}

fn uses_the_mesh<R>(model: &Model<R>) -> bool {
    let solver = &model.settings.solver;
    let is_wanted = solver.neighbors == Neighbors::Delaunay
        || (solver.neighbors == Neighbors::Auto && solver.overlaps == Overlaps::Summed);
    is_wanted && why_not_the_mesh(model).is_none()
}

/// The most that the box has room for.
fn thickest_skin<R>(model: &Model<R>, cutoff: f64) -> f64 {
    let narrowest = model.narrowest[0].min(model.narrowest[1]);
    // Crossings of the box are counted on the promise that a disk stays near its anchor. In a box
    // that leans, a listed pair must also be within half of it.
    let leaning = (narrowest / 2.0 - cutoff.max(model.population.widest)) / 2.0;
    (narrowest / 10.0).min(leaning.max(LEAST_SKIN))
}

/// For each axis, as many as are wide enough that a pair listed at the edge of one is well inside its territory.
fn most_tiles<R>(model: &Model<R>, skin: f64) -> [u32; 2] {
    let narrowest = 3.0 * (model.population.widest_moving + 2.0 * skin);
    model.narrowest.map(|width| (2 * (width / narrowest / 2.0) as u32).max(1))
}

/// For forces that reach as far as `cutoff`.
pub(super) fn plan<R: Real>(model: &Model<R>, cutoff: f64) -> Plan {
    let (disks, typical) = (model.census.disks(), model.population.typical);
    let area_per_disk =
        model.free_area(model.box_size) / (model.unit() * model.unit() * disks as f64);
    let drive = model
        .traits
        .iter()
        .flat_map(|of| [of.speed, of.mu, of.drift[0], of.drift[1]])
        .fold(0.0, |most, term| term.to_f64().abs().max(most));
    let wanted = (TUNING.skin_per_kick * farthest_kick(model))
        .max(TUNING.skin_per_drive * drive)
        .max(TUNING.skin_per_cutoff * cutoff);
    let most =
        (TUNING.most_skin * typical).max(TUNING.most_skin_per_spacing * area_per_disk.sqrt());
    let skin = if uses_the_mesh(model) {
        mesh_skin(model.population.widest, 1.0)
    } else {
        wanted.clamp(TUNING.least_skin * typical, most)
    };
    let skin = skin.min(thickest_skin(model, cutoff));
    let diameters = model.census.levels.map(|diameter| diameter / model.unit());

    let per_tile = (disks as f64 / TUNING.tiles_wanted)
        .clamp(TUNING.disks_per_tile[0], TUNING.disks_per_tile[1]);
    let tiles = [0, 1].map(|axis| {
        let best = model.torus[axis] / model.unit() / (per_tile * area_per_disk).sqrt();
        let pairs = (best.min(disks as f64 / per_tile) / 2.0).round() as u32;
        (2 * pairs).clamp(1, most_tiles(model, skin)[axis])
    });
    Plan {
        skin,
        cutoff,
        diameters,
        widths: diameters.map(|diameter| (diameter + 2.0 * skin).max(cutoff / 2.0 + skin)),
        narrowest: model.narrowest[0].min(model.narrowest[1]),
        area_per_disk,
        tiles: Tiles(tiles),
        disks: disks as u32,
        uses_the_mesh: uses_the_mesh(model) as u32,
    }
}

/// Whether an `old` plan is sound for a model, and about as quick as the one that is `wanted`.
pub(super) fn serves<R>(old: &Plan, wanted: &Plan, model: &Model<R>) -> bool {
    let is_near = |old: f64, wanted: f64| (0.7 * wanted..=1.4 * wanted).contains(&old);
    let facts = |plan: &Plan| (plan.cutoff, plan.diameters, plan.narrowest, plan.uses_the_mesh);
    let fits =
        |(tiles, most): (u32, u32)| tiles == 1 || (tiles % 2 == 0 && (2..=most).contains(&tiles));
    facts(old) == facts(wanted)
        && is_near(old.skin, wanted.skin)
        && old.skin <= thickest_skin(model, old.cutoff)
        && is_near(old.disks as f64, wanted.disks as f64)
        && is_near(old.area_per_disk, wanted.area_per_disk)
        && old.widths.into_iter().zip(wanted.widths).all(|(old, wanted)| is_near(old, wanted))
        && old.tiles.0.into_iter().zip(most_tiles(model, old.skin)).all(fits)
}
