//! The CPU back end: threads, and vectors chosen at run time.

mod memory;
mod mutual;
mod pool;
mod simd;

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::Pod;
use diskflip_kernels::force::AllPairs;
use diskflip_kernels::{Entry, Real, Tally, View};

pub(crate) use self::mutual::MutualSum;
pub(crate) use self::simd::Simd;
use self::{memory::Memory, pool::Pool};
use super::device::{Allocation, Buffer, Device};
use crate::config::Tiling;
use crate::{Backend, Result, limits};

/// Below this load, passing disks between cores costs about what a second thread saves. The
/// all-pairs sum is the exception.
const LEAST_LOAD_FOR_THREADS: usize = 16_000;
/// The least work, in nanoseconds, that is worth sharing.
const LEAST_SHARED_WORK: usize = 4000;
/// Enough that a thread seldom waits for another's last tile.
const TILES_PER_THREAD: usize = 16;
/// Spans start at multiples of this, so that they split into whole vectors.
const LANES: usize = 64;

pub(crate) struct Cpu {
    pool: Pool,
    simd: Simd,
    shares_work: bool,
}

impl Cpu {
    /// With 0 `threads`, takes one per core. The `load` is the work of a step, in force-free disks.
    pub fn new(threads: usize, simd: Simd, load: usize) -> Self {
        let pool = Pool::new(if threads == 0 { limits::cores() } else { threads });
        Self { pool, simd, shares_work: load >= LEAST_LOAD_FOR_THREADS }
    }

    fn threads_for(&self, work: usize) -> usize {
        if self.shares_work { work / LEAST_SHARED_WORK } else { 1 }
    }
}

impl Device for Cpu {
    const BATCHES: bool = false;
    const PAIRS_PER_LAUNCH: usize = 1 << 30;

    fn hardware(&self) -> (Backend, usize) {
        (Backend::Cpu, self.pool.threads())
    }

    fn allocate(&self, bytes: usize) -> Result<Allocation> {
        let memory = Memory::new(bytes)?;
        Ok(Allocation { address: memory.address(), owner: Box::new(memory) })
    }

    fn write(&self, to: View<u8>, from: &[u8]) -> Result<()> {
        assert_eq!(to.len(), from.len());
        // SAFETY: the view is of this device's memory, which no kernel is using.
        unsafe { to.start().copy_from_nonoverlapping(from.as_ptr(), from.len()) };
        Ok(())
    }

    fn read(&self, from: View<u8>, to: &mut [u8]) -> Result<()> {
        assert_eq!(to.len(), from.len());
        // SAFETY: as in `write`.
        unsafe { from.start().copy_to_nonoverlapping(to.as_mut_ptr(), to.len()) };
        Ok(())
    }

    fn copy_bytes(&self, from: View<u8>, to: View<u8>) -> Result<()> {
        assert_eq!(to.len(), from.len());
        self.pool.run(to.len(), 4096, self.threads_for(to.len() / 32), &|span, _| {
            let (from, to) = (from.part(span.clone()), to.part(span));
            // SAFETY: as in `write`; the spans are disjoint.
            unsafe { from.start().copy_to_nonoverlapping(to.start(), to.len()) };
        });
        Ok(())
    }

    fn zero(&self, bytes: View<u8>) -> Result<()> {
        self.pool.run(bytes.len(), 4096, self.threads_for(bytes.len() / 32), &|span, _| {
            let part = bytes.part(span);
            // SAFETY: as in `write`; the spans are disjoint.
            unsafe { part.start().write_bytes(0, part.len()) };
        });
        Ok(())
    }

    fn launch<K: Entry>(&self, kernel: &K, items: usize) -> Result<()> {
        let (items, simd) = (kernel.extent(items), self.simd);
        let grain = if K::COST >= 200 { 1 } else { LANES };
        self.pool.run(items, grain, self.threads_for(items * K::COST), &|span, tally| {
            simd.run(kernel, span, tally);
        });
        Ok(())
    }

    fn sum_all_pairs<R: Real>(
        &self,
        kernel: &AllPairs<R>,
        targets: usize,
        _: Tiling,
    ) -> Result<()> {
        let (threads, simd) =
            (targets * kernel.positions.len() / 20 / LEAST_SHARED_WORK, self.simd);
        self.pool.run(targets, LANES, threads, &|span, tally| {
            simd.run(kernel, span, tally);
        });
        Ok(())
    }

    fn take_tally(&self) -> Result<Tally> {
        Ok(self.pool.take_tally())
    }

    fn as_cpu(&self) -> Option<&Cpu> {
        Some(self)
    }

    fn tiles_at_once(&self) -> usize {
        TILES_PER_THREAD * self.pool.threads()
    }

    fn run_on_host(&self, items: usize, cost: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
        self.pool.run(items, 1, self.threads_for(items * cost), &|span, _| work(span));
    }

    fn fetch<'a, T: Pod>(&self, buffer: &'a Buffer<T>) -> Result<Cow<'a, [T]>> {
        // SAFETY: `Memory` starts zeroed, and the caller launches nothing while it borrows.
        Ok(Cow::Borrowed(unsafe {
            std::slice::from_raw_parts(buffer.view().start(), buffer.len())
        }))
    }
}
