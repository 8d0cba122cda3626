//! The hardware that a run may use.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::cpu::Simd;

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
    /// Once set, a long step gives up with `Error::Interrupted` and leaves the state as it was.
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    /// The vector instructions to use, if not the widest.
    pub(crate) simd: Option<Simd>,
    pub(crate) team: Option<Arc<dyn Team>>,
}
