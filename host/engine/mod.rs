//! The host's side of the engine. It turns settings and states into what the stages of
//! [`diskflip_kernels::step`] work on, takes steps with them, and reads the results back.

mod advice;
mod backend;
mod constraints;
mod edit;
mod forces;
mod halving;
mod model;
mod observe;
mod outfit;
mod search;
mod setup;
mod step;
mod stepper;
#[cfg(test)]
mod tests;
mod world;

use diskflip_kernels::Real;
use diskflip_kernels::step::Stages;

#[cfg(feature = "cuda")]
pub(crate) use self::backend::why_the_cpu_is_faster;
pub(crate) use self::backend::{open, start};
pub(crate) use self::observe::{LastStep, Measures};
pub(crate) use self::setup::{Arrival, Origin};
pub(crate) use self::stepper::Stepper;
pub(crate) use self::world::{
    Cache, Edit, Flow, Integral, Progress, Readings, Saved, State, Totals,
};
pub use self::world::{Controls, Statistics};
use crate::device::Machine;

struct Engine<R: Real> {
    stages: Stages<R>,
    model: model::Model<R>,
    /// What the stages' plans point to.
    tables: outfit::Tables<R>,
    forces: forces::Forces<R>,
    walls: constraints::Walls,
    controls: Controls,
    deformer: Option<world::Deformer>,
    halving: halving::Halving,
    backup: halving::Backup,
    gauge: observe::Gauge,
    record: observe::Record,
    progress: Progress,
    /// Whether disks may have come or gone since the mesh was last fitted to them.
    may_lack_vertices: bool,
    notices: Vec<String>,
    machine: Machine,
}
