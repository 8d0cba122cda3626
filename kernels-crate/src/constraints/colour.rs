//! Sorting each tile's pairs into colours, within which no two pairs share a disk that moves.
//!
//! Pairs are taken in a scattered order, and each gets the first colour that neither of its disks
//! has yet. A CPU thread takes them one by one. A GPU's block takes hundreds at once, and a pair
//! waits only for the earlier ones that share a disk with it (Jones and Plassmann), which the
//! scattering makes few. The colours are the same either way.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::tiled::{COLOURS, PINNED_COLOUR, Pairs};
use crate::intrinsics::group;
use crate::search::tiles::Tile;
use crate::{Kernel, Peak, Point, Real, Species, Tally, View};

/// Per tile: fills in [`Pairs`], whose `tile_masks` and `first_rows` start at zero. Raises [`Peak::Alarm`] if a pair
/// has strayed from its tile, so that disks must be sorted again.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Colour<R> {
    pub pairs: Pairs<R>,
    pub any_pinned: bool,
    pub species: Species<R>,
    pub points: View<Point>,
    pub slots: View<[u32; 2]>,
    /// Per slot: whether it is chosen. Overwritten.
    pub chosen: View<u8>,
    /// A word per slot.
    pub scratch: View<u32>,
    /// Per phase and disk, and zero at first: a bit for each colour that the disk has in the one
    /// tile of that phase that can reach it.
    pub taken: View<u32>,
    /// Likewise, the earliest pair that waits for the disk. Only a GPU needs it.
    pub claims: View<u32>,
}

/// A step that visits all of `0..len` before it repeats, and keeps neighbours far apart.
#[inline(always)]
fn scattering_stride(len: u32) -> u32 {
    let shares_a_factor = |stride: u32| {
        let (mut a, mut b) = (len, stride);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a > 1
    };
    let mut stride = ((len as u64 * 0x9E37_79B9) >> 32) as u32;
    while shares_a_factor(stride) {
        stride += 1;
    }
    stride
}

impl<R: Real> Colour<R> {
    #[inline(always)]
    fn moves(&self, disk: usize) -> bool {
        !self.any_pinned || self.species.of(disk).pinned == 0
    }

    /// Lists the chosen slots in `scratch`, in order, and counts them.
    #[inline(always)]
    fn list_chosen(&self, slots: Range<usize>) -> usize {
        let (mut len, mut start) = (0, slots.start);
        while start < slots.end {
            let slot = start + group::rank();
            let chosen = slot < slots.end && self.chosen.get(slot) != 0;
            let [before, all] = group::count(chosen);
            // On its own a thread can write every slot, which avoids a branch that is hard to predict.
            if group::SIZE == 1 || chosen {
                self.scratch.set(slots.start + len + before, slot as u32);
            }
            (len, start) = (len + all, start + group::SIZE);
        }
        group::sync();
        len
    }

    /// Gives a pair the first colour that neither disk has yet in this tile.
    #[inline(always)]
    fn paint(&self, tile: Tile, disks: [usize; 2], moves: [bool; 2]) -> usize {
        let plane = tile.phase() * self.points.len();
        let taken = [self.taken.get(plane + disks[0]), self.taken.get(plane + disks[1])];
        let mut free = !(taken[0] | taken[1]);
        if self.pairs.pinned_apart && !(moves[0] && moves[1]) {
            free &= u32::MAX << PINNED_COLOUR;
        }
        let colour = (free | 1 << (COLOURS - 1)).trailing_zeros();
        for side in 0..2 {
            if moves[side] {
                self.taken.set(plane + disks[side], taken[side] | 1 << colour);
                let masks = self.pairs.tile_masks.cast::<u8>();
                masks.set(4 * disks[side] + tile.phase(), tile.bit_in_phase());
            }
        }
        colour as usize
    }

    /// Paints a pair for each member that is `waiting`, as if they went in the order of their ranks.
    #[inline(always)]
    fn paint_in_turn(
        &self,
        tile: Tile,
        disks: [usize; 2],
        moves: [bool; 2],
        mut waiting: bool,
    ) -> usize {
        if group::SIZE == 1 {
            return self.paint(tile, disks, moves);
        }
        let (plane, bid) = (tile.phase() * self.points.len(), (group::SIZE - group::rank()) as u32);
        // A pinned disk is no cause to wait, so its partner is claimed in its place.
        let claim = |side: usize| {
            self.claims.atomic(plane + if moves[side] { disks[side] } else { disks[1 - side] })
        };
        let mut colour = 0;
        loop {
            if waiting {
                claim(0).fetch_max(bid, Relaxed);
                claim(1).fetch_max(bid, Relaxed);
            }
            group::sync();
            if waiting && claim(0).load(Relaxed) == bid && claim(1).load(Relaxed) == bid {
                (colour, waiting) = (self.paint(tile, disks, moves), false);
                claim(0).store(0, Relaxed);
                claim(1).store(0, Relaxed);
            }
            if !group::any(waiting) {
                return colour;
            }
        }
    }

    /// Leaves each pair's colour in `chosen`, and counts them in `ends`. Fails if a pair has strayed.
    #[inline(always)]
    fn paint_all(&self, tile: Tile, first: usize, len: usize) -> bool {
        let (territory, row) =
            (self.pairs.tiles.territory(tile), self.pairs.tiles.number(tile) * COLOURS);
        let stride = scattering_stride(len as u32) as usize;
        let (mut listed, leap) = (group::rank() * stride % len, group::SIZE * stride % len);
        let mut done = 0;
        while done < len {
            let [a, b] = self.slots.get(self.scratch.index(first + listed));
            let disks = [a as usize, b as usize];
            let moves = [self.moves(disks[0]), self.moves(disks[1])];
            let strays = |side: usize| moves[side] & !territory.holds(self.points.get(disks[side]));
            if group::any(strays(0) | strays(1)) {
                return false;
            }
            let has_pair = done + group::rank() < len;
            let colour = self.paint_in_turn(tile, disks, moves, has_pair);
            if has_pair {
                self.chosen.set(first + listed, colour as u8);
                group::increment(self.pairs.ends, row + colour);
            }
            listed += leap;
            listed -= if listed >= len { len } else { 0 };
            done += group::SIZE;
        }
        true
    }

    /// Turns the counts in `ends` into starts, notes which colours have pairs, and finds room for their rows.
    #[inline(always)]
    fn find_starts(&self, number: usize, tally: &mut Tally) {
        let (mut start, mut colours, mut rows) = (0, 0, 0);
        for colour in 0..COLOURS {
            let count = self.pairs.ends.get(number * COLOURS + colour);
            self.pairs.ends.set(number * COLOURS + colour, start);
            (start, colours) = (start + count, colours | ((count != 0) as u32) << colour);
            rows += count.next_multiple_of(8);
        }
        self.pairs.colours.set(number, colours);
        let first_rows = self.pairs.first_rows;
        let first = first_rows.atomic(first_rows.len() - 1).fetch_add(rows, Relaxed);
        first_rows.set(number, first);
        tally.raise(Peak::Listed, first + rows);
    }

    /// Puts a listed pair in the next place of its colour.
    #[inline(always)]
    fn place(&self, number: usize, first: usize, listed: usize, colour: usize) {
        let pair = self.slots.get(self.scratch.index(first + listed));
        let place = first + group::increment(self.pairs.ends, number * COLOURS + colour);
        self.pairs.disks.set(place, pair);
        if !self.pairs.contacts.is_empty() {
            let radius = |side: usize| self.species.radius(pair[side] as usize);
            self.pairs.contacts.set(place, radius(0) + radius(1));
        }
    }
}

impl<R: Real> Kernel for Colour<R> {
    const COST: usize = 4000;
    const VECTORISED: bool = true;
    const COOPERATIVE: bool = true;
    const GAINS_BY_AVX512: bool = false;

    #[inline(always)]
    fn run(&self, number: usize, tally: &mut Tally) {
        const LAST: usize = COLOURS - 1;
        let tile = self.pairs.tiles.numbered(number);
        let slots = self.pairs.slots(tile);
        for colour in (group::rank()..COLOURS).step_by(group::SIZE) {
            self.pairs.ends.set(number * COLOURS + colour, 0);
        }
        let (first, len) = (slots.start, self.list_chosen(slots));
        if len > 0 && !self.paint_all(tile, first, len) {
            return tally.raise(Peak::Alarm, 1);
        }
        group::sync();
        if group::rank() == 0 {
            self.find_starts(number, tally);
        }
        group::sync();
        for listed in (group::rank()..len).step_by(group::SIZE) {
            let colour = self.chosen.get(first + listed) as usize;
            if colour != LAST {
                self.place(number, first, listed, colour);
            }
        }
        if group::rank() == 0 && self.pairs.colours.get(number) >> LAST != 0 {
            for listed in
                (0..len).filter(|&listed| self.chosen.get(first + listed) as usize == LAST)
            {
                self.place(number, first, listed, LAST);
            }
        }
    }
}
