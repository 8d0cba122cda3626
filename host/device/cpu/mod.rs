//! The CPU back end: threads, and vectors chosen at run time.

mod memory;
mod pool;
mod simd;

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::time::Instant;

use diskflip_kernels::{Entry, Tally, View};

use self::memory::Memory;
use self::pool::{Pool, Work};
pub(crate) use self::simd::Simd;
use super::Backend;
use super::buffer::Allocation;
use crate::{Result, limits};

/// Below this load, passing data between cores costs about what a second thread saves.
const LEAST_LOAD_FOR_THREADS: usize = 16_000;
/// A thread with less would often find no tile of its own to sweep.
const LOAD_PER_THREAD: usize = 4000;
/// The all-pairs sum of N disks has work for a thread per this many: some 10 µs each at first.
const DISKS_PER_THREAD_OF_ALL_PAIRS: usize = 128;
/// The least work, in nanoseconds, that is worth sharing.
const LEAST_SHARED_WORK: usize = 4000;
/// Spans start at multiples of this, so that they split into whole vectors.
const LANES: usize = 64;

/// A loop that was timed on one thread.
#[derive(Clone, Copy)]
pub(crate) struct Loop {
    pub seconds: f64,
    /// The most threads that would share it.
    pub tasks: usize,
}

pub(crate) struct Cpu {
    pool: Pool,
    simd: Simd,
    shares_work: bool,
    /// Only a benchmark turns it on.
    meter: RefCell<Option<Vec<Loop>>>,
    /// Whether the caller's thread runs every launch, with no meter.
    is_alone: Cell<bool>,
}

impl Cpu {
    /// The `load` is the work of a step, in force-free disks. With 0 `threads`, takes as many as it
    /// has work for.
    pub fn new(threads: usize, simd: Simd, load: usize) -> Self {
        let pool = Pool::new(Self::choose_threads(threads, load, 0));
        let shares_work = load >= LEAST_LOAD_FOR_THREADS;
        let is_alone = Cell::new(!shares_work || pool.threads() == 1);
        Self { pool, simd, shares_work, meter: RefCell::new(None), is_alone }
    }

    /// Those `asked` for, or else those that a `load` and a sum over all pairs of `paired` disks
    /// have work for, up to one per core.
    pub fn choose_threads(asked: usize, load: usize, paired: usize) -> usize {
        if asked == 0 { threads_with_work(load, paired).min(limits::cores()) } else { asked }
    }

    /// Until it is stopped, the caller's thread runs each loop alone, and times it.
    pub fn start_metering(&self) {
        self.is_alone.set(false);
        self.meter.replace(Some(Vec::new()));
    }

    pub fn stop_metering(&self) -> Vec<Loop> {
        self.is_alone.set(!self.shares_work || self.pool.threads() == 1);
        self.meter.take().unwrap_or_default()
    }

    #[inline]
    pub fn is_alone(&self) -> bool {
        self.is_alone.get()
    }

    fn run(&self, items: usize, grain: usize, threads: usize, work: &Work<'_>) {
        let Some(loops) = &mut *self.meter.borrow_mut() else {
            return self.pool.run(items, grain, threads, work);
        };
        let (clock, tasks) = (Instant::now(), threads.min(items.div_ceil(grain)).max(1));
        self.pool.run(items, grain, 1, work);
        loops.push(Loop { seconds: clock.elapsed().as_secs_f64(), tasks });
    }

    fn threads_for(&self, work: usize) -> usize {
        if self.shares_work { work / LEAST_SHARED_WORK } else { 1 }
    }

    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// Shares out tasks that are each long enough to be worth a thread.
    pub fn share(&self, tasks: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
        self.run(tasks, 1, usize::MAX, &|span, _| work(span));
    }
}

fn threads_with_work(load: usize, paired: usize) -> usize {
    let for_load = if load >= LEAST_LOAD_FOR_THREADS { load / LOAD_PER_THREAD } else { 1 };
    for_load.max(paired / DISKS_PER_THREAD_OF_ALL_PAIRS)
}

/// Each method has the meaning and the contract of its namesake in [`super::Device`].
#[allow(clippy::unnecessary_wraps, clippy::unused_self, reason = "a GPU's have these signatures")]
impl Cpu {
    pub fn hardware(&self) -> (Backend, usize) {
        (Backend::Cpu, self.pool.threads())
    }

    pub(super) fn allocate(&self, bytes: usize) -> Result<Allocation> {
        let memory = Memory::new(bytes)?;
        Ok(Allocation { address: memory.address(), owner: Box::new(memory) })
    }

    pub(super) unsafe fn write(&self, to: View<u8>, from: &[u8]) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.copy(View::new(from.as_ptr().cast_mut(), from.len()), to) }
    }

    pub(super) unsafe fn read(&self, from: View<u8>, to: &mut [u8]) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.copy(from, View::new(to.as_mut_ptr(), to.len())) }
    }

    #[inline]
    pub(super) unsafe fn copy(&self, from: View<u8>, to: View<u8>) -> Result<()> {
        if self.is_alone() {
            // SAFETY: the caller's promise.
            unsafe { from.start().copy_to_nonoverlapping(to.start(), to.len()) };
            return Ok(());
        }
        self.run(to.len(), 4096, self.threads_for(to.len() / 32), &|span, _| {
            let (from, to) = (from.part(span.clone()), to.part(span));
            // SAFETY: the caller's promise; the spans are disjoint.
            unsafe { from.start().copy_to_nonoverlapping(to.start(), to.len()) };
        });
        Ok(())
    }

    #[inline]
    pub(super) unsafe fn zero(&self, bytes: View<u8>) -> Result<()> {
        if self.is_alone() {
            // SAFETY: the caller's promise.
            unsafe { bytes.start().write_bytes(0, bytes.len()) };
            return Ok(());
        }
        self.run(bytes.len(), 4096, self.threads_for(bytes.len() / 32), &|span, _| {
            let part = bytes.part(span);
            // SAFETY: the caller's promise; the spans are disjoint.
            unsafe { part.start().write_bytes(0, part.len()) };
        });
        Ok(())
    }

    #[inline]
    pub(super) unsafe fn launch<K: Entry>(&self, kernel: &K, items: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        let (items, simd) = (unsafe { kernel.indices(items) }, self.simd);
        if items == 0 {
            return Ok(());
        } else if self.is_alone() {
            // SAFETY: the caller's promise.
            self.pool.run_here(|tally| unsafe { simd.run(kernel, 0..items, tally) });
            return Ok(());
        }
        let grain = if K::COST >= 200 { 1 } else { LANES };
        self.run(items, grain, self.threads_for(items * K::COST), &|span, tally| {
            // SAFETY: the caller's promise; the spans are disjoint.
            unsafe { simd.run(kernel, span, tally) };
        });
        Ok(())
    }

    /// For a loop that is worth sharing whatever the load.
    pub(super) unsafe fn launch_long<K: Entry>(&self, kernel: &K, items: usize, work: usize) {
        let simd = self.simd;
        self.run(items, LANES, work / LEAST_SHARED_WORK, &|span, tally| {
            // SAFETY: as in `launch`.
            unsafe { simd.run(kernel, span, tally) };
        });
    }

    #[inline]
    pub(super) fn take_tally(&self) -> Result<Tally> {
        Ok(self.pool.take_tally())
    }

    pub(super) fn wait(&self) -> Result<()> {
        Ok(())
    }

    pub fn run_on_host(&self, items: usize, cost: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
        self.run(items, 1, self.threads_for(items * cost), &|span, _| work(span));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_work_sizes_the_pool_unless_the_user_does() {
        let loads = [(15_999, 0), (16_000, 0), (1 << 20, 0), (800, 400), (16_384, 8192)];
        assert_eq!(loads.map(|(load, paired)| threads_with_work(load, paired)), [1, 4, 262, 3, 64]);
        assert_eq!(Cpu::choose_threads(0, 1000, 0), 1);
        assert_eq!(Cpu::choose_threads(0, 1 << 30, 0), limits::cores());
        assert_eq!(Cpu::choose_threads(64, 1000, 0), 64);
    }
}
