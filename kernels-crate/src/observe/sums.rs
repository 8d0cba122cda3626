//! Sums over all disks: a row for each block of disks, and then a tree over the rows.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::Order;
use crate::{Kernel, Real, Tally, View};

/// Disks to a row, and rows to a branch of the tree.
pub const BLOCK: usize = 16;

/// The items of a block, of `len` in all.
#[inline(always)]
pub(super) fn block(number: usize, len: usize) -> Range<usize> {
    number * BLOCK..len.min((number + 1) * BLOCK)
}

/// A sum of up to 2²⁷ terms within ±1, which does not depend on their order.
///
/// Each is split into whole numbers of 2⁻²⁶ and of 2⁻⁵², which doubles add without rounding.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct ExactSum {
    coarse: f64,
    fine: f64,
}

impl ExactSum {
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        // Adding one of these rounds away the bits below its own last.
        const COARSE: f64 = 1.5 * (1 << 26) as f64;
        const FINE: f64 = 1.5;
        let coarse = term + COARSE - COARSE;
        self.coarse += coarse;
        self.fine += term - coarse + FINE - FINE;
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, other: Self) {
        self.coarse += other.coarse;
        self.fine += other.fine;
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        self.coarse + self.fine
    }
}

/// What is known of some disks.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Sums {
    pub order: Order,
    /// Σ e(θ).
    pub headings: [ExactSum; 2],
    /// Σ |r − origin|², over a power of two that no term exceeds.
    pub squares: ExactSum,
    pub clusters: f64,
    /// The disks in the largest cluster.
    pub largest: f64,
}

/// Per `BLOCK · stride` rows: adds every `stride`-th to the first.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Fold {
    pub rows: View<Sums>,
    pub stride: usize,
}

impl Kernel for Fold {
    const COST: usize = 200;

    #[inline(always)]
    fn run(&self, branch: usize, _: &mut Tally) {
        let first = branch * BLOCK * self.stride;
        let (end, mut total) = (self.rows.len().min(first + BLOCK * self.stride), Sums::default());
        let mut next = first;
        while next < end {
            let row = self.rows.at(next);
            total.order.merge(&row.order);
            total.headings[0].merge(row.headings[0]);
            total.headings[1].merge(row.headings[1]);
            total.squares.merge(row.squares);
            total.clusters += row.clusters;
            total.largest = total.largest.at_least(row.largest);
            next += self.stride;
        }
        self.rows.set(first, total);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_sum_is_that_of_whole_numbers_in_any_order() {
        let unit = (1u64 << 52) as f64;
        let whole =
            |k: u64| (k.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (11 + k % 9)) as i64 - (1 << 52);
        let (mut forwards, mut backwards) = (ExactSum::default(), ExactSum::default());
        for k in 0..3000 {
            forwards.add(whole(k) as f64 / unit);
            backwards.add(whole(2999 - k) as f64 / unit);
        }
        let exact = (0..3000).map(|k| whole(k) as i128).sum::<i128>() as f64 / unit;
        assert_eq!([forwards.value(), backwards.value()], [exact; 2]);
    }
}
