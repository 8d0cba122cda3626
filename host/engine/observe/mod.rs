//! What is measured: the present state for the log, averages over time, and the last step.

mod gauge;
mod last_step;

use diskflip_kernels::Real;
use diskflip_kernels::observe::{self, ExactSum, Plan, Sums, modulus};
use diskflip_kernels::search::Scene;

pub(super) use self::gauge::{Gauge, Sample};
pub(crate) use self::last_step::LastStep;
pub(super) use self::last_step::{Record, touches};
use super::model::Model;
use crate::Result;
use crate::analysis::Structure;
use crate::device::Machine;

/// The log's columns that need only the present state.
#[derive(Debug, PartialEq)]
pub(crate) struct Measures {
    pub structure: Structure,
    pub msd: f64,
    pub polar_order: f64,
}

/// Each disk must have a vertex, or the mesh none.
pub(super) fn measure<R: Real>(
    machine: &Machine,
    scene: &mut Scene<R>,
    plan: &Plan,
) -> Result<Measures> {
    let (row, per_square) = observe::measure(machine, scene, plan)?;
    let (mut sums, n) = (Sums::default(), scene.world.len() as f64);
    // SAFETY: the arena has not been lent again.
    unsafe { machine.device.read(row.cast(), bytemuck::bytes_of_mut(&mut sums)) }?;
    Ok(Measures {
        structure: Structure::new(&sums.order, sums.largest / n, sums.clusters as usize),
        msd: sums.squares.value() * per_square / n,
        polar_order: modulus(sums.headings.map(ExactSum::value)) / n,
    })
}

/// A pair ij that is no edge has a disk k between, with |ik|² + |jk|² ≤ |ij|². If i and j are of the
/// smallest size, k links them anyway. Otherwise they must be out of reach when they both touch k.
/// A wall may cut k off.
pub(super) fn edges_link_clusters<R>(model: &Model<R>) -> bool {
    let is_linked = |&[_, diameter]: &[f64; 2]| {
        let (diameter, distance) =
            (diameter / model.unit(), model.settings.output.cluster_distance);
        let closest = 0.99 * (diameter.midpoint(1.0).powi(2) + 1.0);
        diameter == 1.0 || (!model.population.any_pinned && (distance * diameter).powi(2) < closest)
    };
    let is_open = model.settings.walls.is_empty() && model.settings.output.cluster_distance < 3.0;
    (is_open || !model.settings.has_walls())
        && !model.census.has_own_sizes
        && model.census.sizes.iter().all(is_linked)
}
