//! Everything that differs between a CPU and a GPU.

#[cfg(not(target_arch = "nvptx64"))]
mod target {
    #[inline(always)]
    pub fn sqrt_f32(x: f32) -> f32 {
        x.sqrt()
    }

    #[inline(always)]
    pub fn sqrt_f64(x: f64) -> f64 {
        x.sqrt()
    }

    /// For magnitudes up to 2⁵¹. Ties go to even.
    #[inline(always)]
    pub fn nearest_whole(x: f32) -> i64 {
        // At this magnitude a double's last bit is 1. Unlike a cast, adding it vectorises.
        const WHOLE: f64 = 1.5 / f64::EPSILON;
        (x as f64 + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits()) as i64
    }

    /// Stops the compiler vectorising the loop that it is in. Where that loop only fetches
    /// scattered items, plain loads beat gather instructions. It also keeps a branch a branch.
    #[inline(always)]
    pub fn keep_scalar() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: there is no instruction.
        unsafe {
            core::arch::asm!("", options(nomem, nostack, preserves_flags));
        }
    }

    pub use core::ptr::{read, write};

    /// Starts to fetch the cache line at `address`, which need not be valid.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn prefetch<T>(address: *const T) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        }
    }

    /// An item of a short array inside a kernel. `index` must be in range.
    #[inline(always)]
    pub fn pick<T: Copy, const N: usize>(items: &[T; N], index: usize) -> T {
        items[index % N]
    }

    /// The threads that share one index of a cooperative kernel: one on a CPU, a block on a GPU.
    /// All of them must make each call that waits.
    pub mod group {
        use crate::View;

        pub const SIZE: usize = 1;
        /// Items that each member takes at a time.
        pub const VECTOR_WIDTH: usize = 64;

        #[inline(always)]
        pub fn rank() -> usize {
            0
        }

        /// Which of `len` items this member takes first. It takes none if that is past them.
        #[inline(always)]
        pub fn first_of(_len: usize) -> usize {
            0
        }

        /// Waits for the whole group, and shows each member what the others wrote.
        #[inline(always)]
        pub fn sync() {}

        /// Waits likewise, and tells whether any member has set `flag`.
        #[inline(always)]
        pub fn any(flag: bool) -> bool {
            flag
        }

        /// Waits likewise, and counts the members that have set `flag`: before this one, and in all.
        #[inline(always)]
        pub fn count(flag: bool) -> [usize; 2] {
            [0, flag as usize]
        }

        /// Adds each member's value to a total that other groups add to as well.
        #[inline(always)]
        pub fn add(total: &core::sync::atomic::AtomicI64, value: i64) {
            if value != 0 {
                total.fetch_add(value, core::sync::atomic::Ordering::Relaxed);
            }
        }

        /// Adds one to a counter that only this group uses, and returns what it was.
        #[inline(always)]
        pub fn increment(counters: View<u32>, index: usize) -> usize {
            let before = counters.get(index);
            counters.set(index, before + 1);
            before as usize
        }
    }
}

#[cfg(target_arch = "nvptx64")]
use crate::device::target;

pub use target::*;

/// Items that a thread takes together in a short loop: a vector on a CPU, one on a GPU.
pub const LANES: usize = if group::VECTOR_WIDTH < 8 { 1 } else { 8 };
