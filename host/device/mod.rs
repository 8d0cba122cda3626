//! Processors: their memory, and a way to run kernels on them. Nothing here knows of disks.

mod buffer;
mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
mod machine;
mod resources;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;
use diskflip_kernels::{Entry, Tally, View};

pub(crate) use self::buffer::Buffer;
pub(crate) use self::cpu::{Cpu, Loop, Simd};
#[cfg(feature = "cuda")]
pub(crate) use self::cuda::Cuda;
pub(crate) use self::machine::{Machine, StageSeconds};
pub(crate) use self::resources::Team;
pub use self::resources::{Backend, Resources};
use crate::Result;

/// A CPU or a GPU. Operations take effect in the order of the calls, but a GPU may return before
/// it has done them. Only reading memory and taking the tally have to wait.
pub(crate) enum Device {
    Cpu(Cpu),
    #[cfg(feature = "cuda")]
    Cuda(Cuda),
}

/// Calls a method that both back ends have.
macro_rules! on_either {
    ($device:expr, $($call:tt)+) => {
        match $device {
            Device::Cpu(cpu) => cpu.$($call)+,
            #[cfg(feature = "cuda")]
            Device::Cuda(gpu) => gpu.$($call)+,
        }
    };
}

impl Device {
    #[allow(clippy::unnecessary_wraps, reason = "a build with CUDA has another kind")]
    pub fn as_cpu(&self) -> Option<&Cpu> {
        match self {
            Self::Cpu(cpu) => Some(cpu),
            #[cfg(feature = "cuda")]
            Self::Cuda(_) => None,
        }
    }

    /// Whether launches are queued. Waiting for them then costs so much that they should go in batches.
    pub fn queues(&self) -> bool {
        self.as_cpu().is_none()
    }

    /// The back end, and the CPU threads that it uses.
    pub fn hardware(&self) -> (Backend, usize) {
        on_either!(self, hardware())
    }

    /// Runs `kernel` on each of its indices, of which there are `items` unless it says otherwise.
    ///
    /// # Safety
    /// The kernel's views must keep the contract of [`View`], for that many indices.
    #[inline]
    pub unsafe fn launch<K: Entry>(&self, kernel: &K, items: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { on_either!(self, launch(kernel, items)) }
    }

    /// Like `launch`, for a kernel with several entry points on a GPU, and a cost that its type
    /// cannot tell: about `nanoseconds` in all on a CPU.
    ///
    /// # Safety
    /// As for `launch`, and `entry` must take a `K`.
    #[cfg_attr(not(feature = "cuda"), allow(unused_variables, clippy::unnecessary_wraps))]
    pub unsafe fn launch_tuned<K: Entry>(
        &self,
        kernel: &K,
        items: usize,
        entry: &str,
        nanoseconds: usize,
    ) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Cpu(cpu) => cpu.launch_long(kernel, items, nanoseconds),
                #[cfg(feature = "cuda")]
                Self::Cuda(gpu) => gpu.queue(entry, kernel, items)?,
            }
        }
        Ok(())
    }

    /// What kernels have reported since the last call.
    #[inline]
    pub fn take_tally(&self) -> Result<Tally> {
        on_either!(self, take_tally())
    }

    /// Returns once all that was launched is done.
    pub fn wait(&self) -> Result<()> {
        on_either!(self, wait())
    }

    /// Covers `0..items` with spans on the host's threads. Each item takes about `cost` nanoseconds.
    pub fn run_on_host(&self, items: usize, cost: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
        on_either!(self, run_on_host(items, cost, work));
    }

    /// The list of `item(0)`, `item(1)` and so on, made on the host's threads.
    pub fn tabulate<T: Send>(
        &self,
        len: usize,
        cost: usize,
        item: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let mut items = Vec::<T>::with_capacity(len);
        let start = AtomicPtr::new(items.as_mut_ptr());
        self.run_on_host(len, cost, &|span| {
            let start = start.load(Relaxed);
            // SAFETY: the spans are disjoint, and within the capacity.
            span.for_each(|index| unsafe { start.add(index).write(item(index)) });
        });
        // SAFETY: the spans have covered it. A panic does not get here, and only leaks the items.
        unsafe { items.set_len(len) };
        items
    }

    /// The contents of a view on the host, as any type that divides them.
    ///
    /// # Safety
    /// The view must be of live memory on this device, which nothing writes to while the result lives.
    pub unsafe fn fetch_view<T: Pod>(&self, view: View<u8>) -> Result<Cow<'_, [T]>> {
        if view.is_empty() {
            return Ok(Cow::Borrowed(&[]));
        } else if self.as_cpu().is_some() {
            // SAFETY: the caller's promise, and a CPU's memory starts zeroed.
            let bytes = unsafe { std::slice::from_raw_parts(view.start(), view.len()) };
            return Ok(Cow::Borrowed(bytemuck::cast_slice(bytes)));
        }
        let mut items = bytemuck::zeroed_vec(view.len() / size_of::<T>());
        // SAFETY: the caller's promise.
        unsafe { self.read(view, bytemuck::cast_slice_mut(&mut items)) }?;
        Ok(Cow::Owned(items))
    }

    /// # Safety
    /// The view must be of live memory on this device.
    pub unsafe fn read(&self, from: View<u8>, to: &mut [u8]) -> Result<()> {
        assert_eq!(to.len(), from.len());
        // SAFETY: the caller's promise.
        unsafe { on_either!(self, read(from, to)) }
    }

    /// # Safety
    /// The view must be of live memory on this device, of which no slice is in use.
    pub unsafe fn write_view(&self, to: View<u8>, from: &[u8]) -> Result<()> {
        assert_eq!(to.len(), from.len());
        // SAFETY: the caller's promise.
        if to.is_empty() { Ok(()) } else { unsafe { on_either!(self, write(to, from)) } }
    }

    /// # Safety
    /// The views must be of live memory on this device, and not overlap. No slice of `to` may be in use.
    pub unsafe fn copy_view(&self, from: View<u8>, to: View<u8>) -> Result<()> {
        assert_eq!(to.len(), from.len());
        // SAFETY: the caller's promise.
        if to.is_empty() { Ok(()) } else { unsafe { on_either!(self, copy(from, to)) } }
    }

    /// # Safety
    /// The view must be of live memory on this device, of which no slice is in use.
    pub unsafe fn zero_view(&self, bytes: View<u8>) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { on_either!(self, zero(bytes)) }
    }

    /// At least one byte, with any contents.
    fn allocate(&self, bytes: usize) -> Result<buffer::Allocation> {
        on_either!(self, allocate(bytes))
    }
}
