//! The pairs that may touch, in any order, beside the blocks of disks that list them.

use core::ops::Range;

use crate::constraints::Listing;
use crate::intrinsics::LANES;
use crate::lanes::for_each_bit;
use crate::search::Wanted;
use crate::{Kernel, Peak, Portable, Real, Tally, Vectors, View};

/// Consecutive rows that share a list.
pub const BLOCK: usize = 64;
/// A list has room for a whole vector after its last pair.
pub(super) const SPARE: usize = 16;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Blocks {
    /// The room in each list.
    pub width: usize,
    pub counts: View<u32>,
    /// The rows of each pair's two disks.
    pub firsts: View<u32>,
    pub seconds: View<u32>,
}

/// Per disk: adds its pairs to its block's list, whose count starts at zero. Raises [`Peak::Width`] to
/// the most pairs of a block and, if they come from the mesh, [`Peak::Squeeze`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListPairs<R> {
    pub listing: Listing<R>,
    pub blocks: Blocks,
}

impl<R: Real> ListPairs<R> {
    #[inline(always)]
    fn find<V: Vectors>(
        &self,
        disk: usize,
        tally: &mut Tally,
        mut add: impl FnMut([u32; LANES], u64),
    ) {
        self.listing.find::<V>(
            disk,
            Wanted::EachPairOnce,
            #[inline(always)]
            |rows, bits| {
                add(rows, bits);
                if !self.listing.nearby.leaving.is_empty() {
                    for_each_bit(bits, |k| {
                        self.listing.squeeze(disk, rows[k % LANES] as usize, tally);
                    });
                }
            },
        );
    }
}

impl<R: Real> Kernel for ListPairs<R> {
    const COST: usize = 12;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let (Blocks { width, counts, firsts, seconds }, mut most) = (self.blocks, 0);
        self.find::<Portable>(
            disk,
            tally,
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| {
                        most = counts.count(disk / BLOCK, 1, false) + 1;
                        let place = disk / BLOCK * width + (most as usize).min(width) - 1;
                        firsts.set(place, disk as u32);
                        seconds.set(place, rows[k % LANES]);
                    },
                );
            },
        );
        tally.raise(Peak::Width, most);
    }

    /// A thread that has whole blocks stores whole vectors, and so takes no branch on any pair.
    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        let Blocks { width, counts, firsts, seconds } = self.blocks;
        for start in span.clone().step_by(BLOCK) {
            let mut count = 0;
            let place = |count: usize| start / BLOCK * width + count.min(width - SPARE);
            for disk in start..span.end.min(start + BLOCK) {
                self.find::<V>(
                    disk,
                    tally,
                    #[inline(always)]
                    |rows, bits| {
                        firsts.set_lanes(place(count), &[disk as u32; LANES]);
                        seconds.set_lanes(place(count), &V::compress(rows, bits));
                        count += bits.count_ones() as usize;
                    },
                );
            }
            firsts.set_lanes(place(count), &[start as u32; SPARE]);
            seconds.set_lanes(place(count), &[start as u32; SPARE]);
            counts.set(start / BLOCK, count as u32);
            tally.raise(Peak::Width, count as u32);
        }
    }
}

/// A few rows, collected block by block so that they can go in vectors.
pub(super) struct Rows {
    rows: [u32; 2 * BLOCK + SPARE],
    len: usize,
}

impl Rows {
    #[inline(always)]
    pub fn new() -> Self {
        Self { rows: [0; _], len: 0 }
    }

    /// Adds those of a block whose bits are set. Writing several blindly saves a branch on each.
    #[inline(always)]
    pub fn add(&mut self, start: usize, mut bits: u64) {
        let mut place = self.len;
        self.len += bits.count_ones() as usize;
        while bits != 0 {
            for row in &mut self.rows[place % (2 * BLOCK)..][..8] {
                // SAFETY: it is a reference. Volatile keeps the compiler from assembling a vector.
                unsafe { core::ptr::write_volatile(row, start as u32 + bits.trailing_zeros()) };
                bits &= bits.wrapping_sub(1);
            }
            place += 8;
        }
    }

    /// Hands over the rows and their number, if another block's might not fit or this `is_last`.
    #[inline(always)]
    pub fn take(&mut self, is_last: bool) -> Option<(&mut [u32], usize)> {
        (self.len > if is_last { 0 } else { BLOCK })
            .then(|| (&mut self.rows[..], core::mem::take(&mut self.len)))
    }
}
