//! Turning a list of pairs into rows: all that stays the same while the list lasts.

use core::sync::atomic::Ordering::Relaxed;

use super::Ledger;
use super::rows::{Link, Plane, Rows};
use crate::intrinsics::{LANES, group};
use crate::{Kernel, Real, Species, Tally, View};

/// The corrections that the tiles work on. First comes one for each disk; then, for each tile, one
/// that stands for all that is pinned; and then the further copies of disks that several tiles list.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Copies<R> {
    pub corrections: View<[R; 2]>,
    /// Per disk: 0 if it has no further copies. Otherwise four times the number of those of other
    /// disks that come before them, plus how many they are.
    pub further: View<u32>,
    pub first_further: usize,
}

impl<R: Real> Copies<R> {
    /// So that tiles share no line of a CPU's cache.
    pub const PLACES_PER_TILE: usize = 8;

    /// Where a disk's further copies are.
    #[inline(always)]
    pub(super) fn further_of(&self, disk: usize) -> core::ops::Range<usize> {
        let further = self.further.index(disk);
        let first = self.first_further + further / 4;
        first..first + further % 4
    }
}

/// How many of the phases before this one list a disk, by its tile mask.
#[inline(always)]
fn phases_before(mask: u32, phase: usize) -> usize {
    (0..4).map(|earlier| (earlier < phase && mask >> (8 * earlier) & 0xff != 0) as usize).sum()
}

/// Per disk: finds room for its further copies.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AssignCopies {
    pub tile_masks: View<u32>,
    pub further: View<u32>,
    /// One word, which starts at zero.
    pub assigned: View<u32>,
}

impl Kernel for AssignCopies {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let count = phases_before(self.tile_masks.get(disk), 4).saturating_sub(1) as u32;
        let before = if count > 0 { self.assigned.atomic(0).fetch_add(count, Relaxed) } else { 0 };
        self.further.set(disk, 4 * before + count);
    }
}

/// Per tile: makes a row of each of its pairs, with the load that the ledger has for it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct LayRows<R> {
    /// Its loads start at zero.
    pub rows: Rows<R>,
    pub copies: Copies<R>,
    pub species: Species<R>,
    pub ids: View<u32>,
    pub ledger: Ledger,
}

impl<R: Real> LayRows<R> {
    /// The copy of a disk that a tile of this phase moves, and its mobility.
    #[inline(always)]
    fn copy(&self, disk: usize, phase: usize, pinned: usize) -> (u32, R) {
        let (further, traits) = (self.copies.further_of(disk), self.species.of(disk));
        let rank = phases_before(self.rows.pairs.tile_masks.get(disk), phase);
        let own = if rank == 0 { disk } else { further.start + rank - 1 };
        let copies = R::widen((further.end - further.start + 1) as u32 as f32);
        (if traits.pinned == 0 { own } else { pinned } as u32, copies * traits.mobility)
    }

    #[inline(always)]
    fn lay(&self, row: usize, [a, b]: [usize; 2], phase: usize, pinned: usize) {
        let (rows, species) = (&self.rows, &self.species);
        let (first, second) = (self.copy(a, phase, pinned), self.copy(b, phase, pinned));
        rows.link(Link::Disks, row, [a as u32, b as u32]);
        rows.link(Link::Copies, row, [first.0, second.0]);
        let mobility = first.1 + second.1;
        rows.set(Plane::Contact, row, [species.radius(a) + species.radius(b)]);
        rows.set(Plane::Share, row, [first.1 / mobility]);
        rows.set(Plane::Impulse, row, [R::of(1.0) / mobility]);
        if rows.is_noisy {
            let (a, b) = (species.of(a), species.of(b));
            rows.set(Plane::Variance, row, [a.kick * a.kick + b.kick * b.kick]);
            rows.set(Plane::Merged, row, [(a.mobility + b.mobility) / mobility]);
        }
        let (a, b) = (self.ids.get(a), self.ids.get(b));
        rows.keys.set(row, [a.min(b), a.max(b)]);
        let mut load = 0.0;
        self.ledger.under(a.min(b), |entry| {
            load = if entry.key[1] == a.max(b) { entry.load } else { load };
        });
        rows.loads.set(row, load);
    }

    /// A row from a disk to itself has no normal.
    #[inline(always)]
    fn pad(&self, row: usize, pinned: u32) {
        let rows = &self.rows;
        rows.link(Link::Disks, row, [0; 2]);
        rows.link(Link::Copies, row, [pinned; 2]);
        // Its gap is minus its contact distance, and so wide open.
        rows.set(Plane::Contact, row, [R::of(-1e3)]);
        rows.set(Plane::Share, row, [R::ZERO]);
        rows.set(Plane::Impulse, row, [R::of(1.0)]);
        if rows.is_noisy {
            rows.set(Plane::Variance, row, [R::ZERO]);
            rows.set(Plane::Merged, row, [R::ZERO]);
        }
    }
}

impl<R: Real> Kernel for LayRows<R> {
    const COST: usize = 8000;
    const COOPERATIVE: bool = true;

    #[inline(always)]
    fn run(&self, number: usize, _: &mut Tally) {
        let (pairs, tile) = (&self.rows.pairs, self.rows.pairs.tiles.numbered(number));
        let pinned = self.ids.len() + number * Copies::<R>::PLACES_PER_TILE;
        let (first_place, first_row) = (pairs.slots(tile).start, pairs.first_rows.index(number));
        let (mut colours, mut row, mut done) = (pairs.colours.get(number), first_row, 0);
        while colours != 0 {
            let len = pairs.end(tile, colours.trailing_zeros() as usize) - done;
            for k in (group::rank()..len).step_by(group::SIZE) {
                let [a, b] = pairs.disks.get(first_place + done + k);
                self.lay(row + k, [a as usize, b as usize], tile.phase(), pinned);
            }
            (len..len.next_multiple_of(LANES)).for_each(|k| self.pad(row + k, pinned as u32));
            (colours, row, done) =
                (colours & (colours - 1), row + len.next_multiple_of(LANES), done + len);
        }
        if group::rank() == 0 {
            self.rows.counts.set(number, (row - first_row) as u32);
            self.copies.corrections.set(pinned, [R::ZERO; 2]);
        }
    }
}
