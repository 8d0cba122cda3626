//! The GPU's side of [`crate::intrinsics`].

use core::mem::transmute_copy;

pub use super::intrinsics::{llrintf as nearest_whole, sqrt as sqrt_f64, sqrtf as sqrt_f32};

#[inline(always)]
pub fn keep_scalar() {}

#[inline(always)]
pub fn prefetch<T>(_: *const T) {}

/// A pair of words comes in one access, where its alignment alone would make it two.
#[inline(always)]
pub unsafe fn read<T: Copy>(from: *const T) -> T {
    // SAFETY: the caller's promise, and items of this size lie at multiples of it.
    unsafe {
        if size_of::<T>() == 8 { transmute_copy(&from.cast::<u64>().read()) } else { from.read() }
    }
}

#[inline(always)]
pub unsafe fn write<T: Copy>(to: *mut T, value: T) {
    // SAFETY: as in `read`.
    unsafe {
        if size_of::<T>() == 8 {
            to.cast::<u64>().write(transmute_copy(&value))
        } else {
            to.write(value)
        }
    }
}

/// Indexing at run time would make every thread copy the whole kernel to its stack.
#[inline(always)]
pub fn pick<T: Copy, const N: usize>(items: &[T; N], index: usize) -> T {
    let mut picked = items[0];
    for k in 1..N {
        if index == k {
            picked = items[k];
        }
    }
    picked
}

pub mod group {
    use core::sync::atomic::Ordering::Relaxed;

    use crate::View;
    use crate::device::intrinsics::warp::{WARP_SIZE, ballot, lane_id};
    use crate::device::intrinsics::{shared_array, thread};

    pub use crate::device::report::add;

    pub const SIZE: usize = crate::GPU_GROUP;
    pub const VECTOR_WIDTH: usize = 1;
    const WARPS: usize = SIZE / WARP_SIZE as usize;

    #[inline(always)]
    pub fn rank() -> usize {
        thread::thread_idx_x() as usize
    }

    /// A few items are spread over all warps, since a warp waits longer the more it fetches.
    #[inline(always)]
    pub fn first_of(len: usize) -> usize {
        let per_warp = (len as u32).div_ceil(WARPS as u32).min(WARP_SIZE);
        let warp = thread::thread_idx_x() / WARP_SIZE;
        if lane_id() < per_warp { (warp * per_warp + lane_id()) as usize } else { len }
    }

    #[inline(always)]
    pub fn sync() {
        // SAFETY: a whole block runs each index of a cooperative kernel, and all its threads wait together.
        unsafe { thread::sync_threads() }
    }

    #[inline(always)]
    pub fn any(flag: bool) -> bool {
        // SAFETY: as in `sync`.
        unsafe { thread::sync_threads_or(flag as u32) != 0 }
    }

    #[inline(always)]
    pub fn count(flag: bool) -> [usize; 2] {
        #[derive(Clone, Copy)]
        #[repr(align(16))]
        struct Count([u32; 4]);

        let (counts, own_warp) = (shared_array![Count; WARPS], rank() / WARP_SIZE as usize);
        // SAFETY: as in `sync`. Each warp writes its own item, and barriers part the writes from the reads.
        unsafe {
            let flags = ballot(u32::MAX, flag);
            if lane_id() == 0 {
                counts.write(own_warp, Count([flags.count_ones(), 0, 0, 0]));
            }
            sync();
            let (mut before, mut total) = ((flags & ((1 << lane_id()) - 1)).count_ones(), 0);
            for warp in 0..WARPS {
                let count = counts.read(warp).0[0];
                before += if warp < own_warp { count } else { 0 };
                total += count;
            }
            sync();
            [before as usize, total as usize]
        }
    }

    #[inline(always)]
    pub fn increment(counters: View<u32>, index: usize) -> usize {
        counters.atomic(index).fetch_add(1, Relaxed) as usize
    }
}
