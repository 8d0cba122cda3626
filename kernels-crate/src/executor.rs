//! What the stages of a step need of whatever runs their kernels.

use crate::search::mesh::Mesh;
use crate::world::Shape;
use crate::{Entry, Tally, View};

/// A part of a step, for timing.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    /// Pair forces and aligning torques.
    Forces,
    /// Noise and integration.
    Motion,
    /// Flips and repairs.
    Mesh,
    /// Listing contacts and the force's neighbours, and sorting in space.
    Lists,
    /// Removing overlaps.
    Correction,
    /// Checking skins and paths, and the bookkeeping of halved steps.
    Rest,
}

impl Stage {
    pub const NAMES: [&str; 6] = ["forces", "motion", "mesh", "lists", "correction", "rest"];
}

pub type Result<T, E> = core::result::Result<T, <E as Executor>::Error>;

/// Operations take effect in the order of the calls, but may return before they are done.
#[allow(clippy::missing_errors_doc, reason = "any of them fails if the device does")]
pub trait Executor {
    type Error;

    /// Runs `kernel` on each of its indices, of which there are `items` unless it says otherwise.
    ///
    /// # Safety
    /// The kernel's views must keep the contract of [`View`], for that many indices.
    unsafe fn launch<K: Entry>(&self, kernel: &K, items: usize) -> Result<(), Self>;

    /// Waits for the kernels, and gives what they have reported since the last call.
    fn take_tally(&self) -> Result<Tally, Self>;

    /// Whether waiting costs so much that launches should go in batches.
    fn queues(&self) -> bool;

    /// Whether one thread runs every kernel, which then needs no atomic instructions.
    fn is_alone(&self) -> bool;

    /// Zeroed, and aligned for any kernel type.
    fn allocate(&self, bytes: usize) -> Result<View<u8>, Self>;

    /// # Safety
    /// It must have come from `allocate`, and not be used again.
    unsafe fn free(&self, bytes: View<u8>);

    /// # Safety
    /// Here and below, views must be of live memory of which no slice is in use, and not overlap.
    unsafe fn zero(&self, bytes: View<u8>) -> Result<(), Self>;

    /// # Safety
    /// See `zero`.
    unsafe fn copy(&self, from: View<u8>, to: View<u8>) -> Result<(), Self>;

    /// # Safety
    /// See `zero`.
    unsafe fn write(&self, to: View<u8>, from: &[u8]) -> Result<(), Self>;

    /// Gives a mesh that has only points any valid edges.
    ///
    /// # Safety
    /// See `zero`.
    unsafe fn triangulate(&self, mesh: Mesh, torus: Shape) -> Result<(), Self>;

    /// Charges the time since the last lap to `stage`, if anyone is timing.
    fn lap(&self, stage: Stage) -> Result<(), Self>;

    fn check_interrupt(&self) -> Result<(), Self>;

    fn failure(&self, why: &'static str) -> Self::Error;
}

/// For this crate's stages. They hand over only views of their own arrays, which they size for the
/// launch, and of a plan, which its maker has promised to keep alive.
pub(crate) trait Launch: Executor {
    #[inline(always)]
    fn run<K: Entry>(&self, kernel: &K, items: usize) -> Result<(), Self> {
        // SAFETY: see above.
        unsafe { self.launch(kernel, items) }
    }

    fn clear<T: Copy>(&self, items: View<T>) -> Result<(), Self> {
        // SAFETY: see above.
        unsafe { self.zero(items.cast()) }
    }

    fn assign<T: Copy>(&self, to: View<T>, from: View<T>) -> Result<(), Self> {
        // SAFETY: see above.
        unsafe { self.copy(from.cast(), to.cast()) }
    }

    fn fill<T: bytemuck::Pod>(&self, to: View<T>, from: &[T]) -> Result<(), Self> {
        // SAFETY: see above.
        unsafe { self.write(to.cast(), bytemuck::cast_slice(from)) }
    }
}

impl<E: Executor> Launch for E {}
