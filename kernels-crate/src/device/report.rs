//! Adds each thread's tally to the launch's, with at most one atomic operation per warp and field.

use core::sync::atomic::{AtomicI64, AtomicU32, Ordering::Relaxed};

use super::intrinsics::load_on_device;
use super::intrinsics::warp::{WARP_SIZE, ballot, lane_id, warp_shuffle_idx};
use crate::Tally;

/// Runs `$body` for each index of an array. A loop would force the array out of registers.
macro_rules! for_each_index {
    ($index:ident in $array:expr, [$($value:literal)*], $body:expr) => {
        let _: [_; [$($value),*].len()] = $array;
        $({
            let $index = $value;
            $body;
        })*
    };
}

#[inline(always)]
pub fn merge(mine: &Tally, total: *mut Tally) {
    for_each_index!(k in mine.peaks, [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17], {
        // SAFETY: `total` is valid, and only touched atomically during a launch.
        raise(unsafe { AtomicU32::from_ptr(&raw mut (*total).peaks[k]) }, mine.peaks[k]);
    });
    for_each_index!(k in mine.sums, [0 1 2 3 4 5 6 7 8 9 10 11 12 13], {
        // SAFETY: as above.
        add(unsafe { AtomicI64::from_ptr(&raw mut (*total).sums[k]) }, mine.sums[k]);
    });
}

/// Whether the compiler can tell that a kernel never touches this field, and so drop all the rest.
#[inline(always)]
fn is_unused<T: Copy + Default + PartialEq>(value: T) -> bool {
    core::intrinsics::is_val_statically_known(value) && value == T::default()
}

#[inline(always)]
fn raise(peak: &AtomicU32, value: u32) {
    // Most warps have no new record, and a load spares them a queue at the atomic.
    if !is_unused(value)
        && let Some(largest) = reduce(value, value != 0, u32::max)
        && largest > load_on_device(peak)
    {
        peak.fetch_max(largest, Relaxed);
    }
}

#[inline(always)]
pub fn add(total: &AtomicI64, value: i64) {
    if !is_unused(value)
        && let Some(sum) = reduce(value, value != 0, i64::wrapping_add)
    {
        total.fetch_add(sum, Relaxed);
    }
}

/// Combines the values of a whole warp, if any `counts`, and gives the result to its first lane.
#[inline(always)]
fn reduce<T: bytemuck::Pod>(mut value: T, counts: bool, combine: impl Fn(T, T) -> T) -> Option<T> {
    // SAFETY: blocks are whole warps, and all their threads report together.
    unsafe {
        if ballot(u32::MAX, counts) == 0 {
            return None;
        }
        for bit in 0..WARP_SIZE.ilog2() {
            value = combine(value, warp_shuffle_idx(u32::MAX, value, lane_id() ^ (1 << bit)));
        }
    }
    (lane_id() == 0).then_some(value)
}
