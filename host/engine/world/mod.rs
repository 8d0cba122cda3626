//! What decides a run's future: the disks, their box, and how far the run has got.

mod cache;
mod census;
mod columns;
mod controls;
mod deformation;
mod progress;
mod readings;
mod state;

pub(crate) use self::cache::Cache;
pub(super) use self::census::Census;
pub(super) use self::columns::{Disks, fill, noise_key, on_grid, placed, size, steer};
pub use self::controls::Controls;
pub(super) use self::deformation::Deformer;
pub(crate) use self::deformation::Flow;
pub use self::progress::Statistics;
pub(crate) use self::progress::{Progress, Totals};
pub(crate) use self::readings::{Integral, Readings};
pub(super) use self::state::leaned;
pub(crate) use self::state::{Edit, Saved, State};
