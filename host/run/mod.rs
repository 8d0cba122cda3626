//! The life of a run: stepping a simulation, writing its folder, and surviving being stopped.

mod begin;
mod checkpoint;
mod clear;
mod ending;
mod folder;
mod history;
mod recorder;
mod repeatable;
mod row;

use std::path::Path;

pub(crate) use begin::{Ready, reopen};
pub(crate) use clear::{check_start_survives, clear};
pub(crate) use ending::Summary;
pub(crate) use folder::Folder;
pub use recorder::Recorder;

use crate::formats::names;
use crate::{Resources, Result, Simulation};

/// Whoever is in charge of a run: the command line, or a sweep.
pub(crate) trait Supervisor {
    /// Something that the user should read.
    fn notice(&mut self, text: &str);
    /// The run has reached `step`.
    fn progress(&mut self, step: u64);
    /// Whether the run should save itself and stop.
    fn wants_stop(&self) -> bool;
    /// The run is about to take `steps` steps; 0 means that it will take no more.
    fn announce(&mut self, _steps: u64) {}
}

/// The last saved state of the run in `folder`, which may still be going.
pub(crate) fn open_checkpoint(folder: &Path, resources: &Resources) -> Result<Simulation> {
    reopen(folder, resources, |_| Ok(()), &[])
}
