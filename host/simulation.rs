//! The library's handle on a run.

use std::io::{Read, Write};
use std::sync::{Arc, atomic::AtomicBool};

use crate::{Error, Frame, Result, Settings, mesh::LiveMesh};

/// Where the steps run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A GPU if this build and machine have one, otherwise the CPU.
    #[default]
    Auto,
    /// The CPU.
    Cpu,
    /// An NVIDIA GPU.
    Cuda,
}

/// Processes that run the same simulation and split its all-pairs sum.
pub(crate) trait Team: std::fmt::Debug + Send + Sync {
    /// This process's place in the team.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Each rank has filled `bytes[bounds[rank]..bounds[rank + 1]]`; gives all of them the whole.
    fn share(&self, bytes: &mut [u8], bounds: &[usize]);
}

/// The hardware that a run may use. It does not change the result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resources {
    /// CPU threads; 0 for one per core.
    pub threads: usize,
    /// Where the steps run.
    pub backend: Backend,
    /// Which GPU, counted modulo the number present.
    pub(crate) device: usize,
    /// Once set, a long step gives up with [`Error::Interrupted`] and leaves the state as it was.
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) team: Option<Arc<dyn Team>>,
}

/// Totals since step 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps taken.
    pub steps: u64,
    /// Rounds of overlap correction that moved a disk.
    pub overlap_rounds: u64,
    /// Rounds of parallel edge flips.
    pub flip_rounds: u64,
    /// The largest net correction of one disk in one step: a length.
    pub largest_correction: f64,
    /// Steps that had to be redone in parts.
    pub halved_steps: u64,
    /// Times that flips could not repair the mesh and it was triangulated afresh.
    pub mesh_rebuilds: u64,
    /// The sum over steps of Z − 1. Only passive, force-free runs have one.
    pub(crate) virial: Option<f64>,
    /// The mean over disks of the distance travelled along the heading.
    pub(crate) swum: f64,
}

/// A running simulation.
pub struct Simulation {}

fn not_built<T>() -> Result<T> {
    Err(Error::Failed("the engine is not built yet".into()))
}

impl Simulation {
    /// Checks the settings and makes the start state.
    pub fn new(settings: &Settings) -> Result<Self> {
        Self::with_resources(settings, &Resources::default())
    }
    /// Like `new`, on the given hardware.
    pub fn with_resources(_settings: &Settings, _resources: &Resources) -> Result<Self> {
        not_built()
    }
    /// Takes steps. After an error the state is the last good one.
    pub fn advance(&mut self, _steps: u64) -> Result<()> {
        not_built()
    }
    /// The present state.
    pub fn frame(&self) -> Result<Frame> {
        not_built()
    }
    /// The pair force on each disk, in id order.
    pub fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
        not_built()
    }
    /// Totals since step 0.
    pub fn statistics(&self) -> Statistics {
        Statistics::default()
    }
    /// Notes and warnings for the user since the last call. Warnings begin with `warning: `.
    pub fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }
    /// The back end and the number of threads in use.
    pub(crate) fn hardware(&self) -> (Backend, usize) {
        (Backend::Cpu, 1)
    }
    /// Shows the exact Delaunay mesh of the present state.
    pub(crate) fn with_mesh<T>(&mut self, _look: impl FnOnce(&LiveMesh<'_>) -> T) -> Result<T> {
        not_built()
    }
    /// Whether each disk was corrected in the last step, in id order.
    pub(crate) fn corrected(&self) -> Result<Vec<bool>> {
        not_built()
    }
    /// Streams all that `restore` needs beside the settings.
    pub(crate) fn save(&self, _to: &mut dyn Write) -> std::io::Result<()> {
        Ok(())
    }
    /// Continues bit for bit from what `save` wrote, on any hardware. Needs no start file.
    pub(crate) fn restore(
        _settings: &Settings,
        _resources: &Resources,
        _from: &mut dyn Read,
    ) -> Result<Self> {
        not_built()
    }
}
