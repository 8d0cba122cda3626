//! Going through a tile's pairs colour by colour, and acting on those that overlap.

use core::ops::Range;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use crate::constraints::{COLOURS, Cores, Overlaps, PINNED_COLOUR, Pairs};
use crate::intrinsics::{LANES, group, keep_scalar};
use crate::search::tiles::Tile;
use crate::vectors::SET_BITS;
use crate::{Peak, Real, Tally, Vectors, View};

/// What a sweep does to the pairs that overlap.
pub(super) trait Rule<R: Real> {
    fn act<V: Vectors>(&self, cores: &Cores<R>, picked: &Overlaps<'_, R, LANES>, tally: &mut Tally);
}

/// Bit k tells whether the pair at `place(k)` overlaps.
#[inline(always)]
fn overlapping<R: Real, V: Vectors>(
    cores: &Cores<R>,
    pairs: &Pairs<R>,
    place: impl Fn(usize) -> usize,
) -> u64 {
    // A GPU reads the pair in one access. A CPU has no registers for copies.
    let disk = |k: usize, side: usize| {
        if LANES == 1 { pairs.disks.get(place(k))[side] } else { pairs.disks.at(place(k))[side] }
    };
    let from = V::gather::<R, LANES>(
        cores.positions,
        #[inline(always)]
        |k| disk(k, 0),
    );
    let to = V::gather::<R, LANES>(
        cores.positions,
        #[inline(always)]
        |k| disk(k, 1),
    );
    let ([x, y], mut squared) = (cores.space.between_lanes(&from, &to), [R::ZERO; LANES]);
    for k in 0..LANES {
        squared[k] = x[k] * x[k] + y[k] * y[k];
    }
    let mut limits = contacts(cores, pairs, &place);
    for k in 0..LANES {
        limits[k] = Cores::limit(limits[k]);
    }
    V::below(&squared, &limits)
}

#[inline(always)]
fn contacts<R: Real>(
    cores: &Cores<R>,
    pairs: &Pairs<R>,
    place: &impl Fn(usize) -> usize,
) -> [R; LANES] {
    let mut contacts = [cores.growth; LANES];
    if !pairs.contacts.is_empty() {
        for k in 0..LANES {
            contacts[k] = cores.growth * pairs.contacts.get(place(k));
        }
    }
    contacts
}

/// Pairs that one member of a group tests before it acts on any.
const BATCH: usize = if LANES == 1 { 1 } else { 240 };

/// The offsets of the picked pairs of a batch.
type Picks = [u8; if LANES == 1 { 8 } else { 256 + 8 }];

/// Sweeps over one tile.
pub(super) struct Sweep<'a, R: Real> {
    cores: &'a Cores<R>,
    pairs: &'a Pairs<R>,
    tile: Tile,
    first: usize,
    /// A bit for each colour that the tile has.
    colours: u32,
    picks: Picks,
    /// The tile masks of the disks that this member has acted on.
    disturbed: u32,
}

impl<'a, R: Real> Sweep<'a, R> {
    #[inline(always)]
    pub fn new(cores: &'a Cores<R>, pairs: &'a Pairs<R>, tile: Tile) -> Self {
        let (first, colours) =
            (pairs.slots(tile).start, pairs.colours.get(pairs.tiles.number(tile)));
        Self { cores, pairs, tile, first, colours, picks: [0; _], disturbed: 0 }
    }

    /// Lists the pairs that overlap, with no branch on any, and counts them.
    #[inline(always)]
    fn sift<V: Vectors>(
        &mut self,
        (cores, pairs): (&Cores<R>, &Pairs<R>),
        places: Range<usize>,
    ) -> usize {
        let (first, len) = (places.start, places.end - places.start);
        if LANES == 1 {
            return overlapping::<R, V>(cores, pairs, |_| first) as usize;
        }
        let (mut count, picks) = (0, &mut self.picks);
        let mut record = |offset: usize, bits: u64| {
            let offsets = u64::from_le_bytes(SET_BITS[bits as usize % 256])
                + offset as u64 * 0x0101_0101_0101_0101;
            picks[count % 256..][..8].copy_from_slice(&offsets.to_le_bytes());
            count += bits.count_ones() as usize;
        };
        for offset in (0..len / LANES).map(|vector| vector * LANES) {
            record(
                offset,
                overlapping::<R, V>(
                    cores,
                    pairs,
                    #[inline(always)]
                    |k| first + offset + k,
                ),
            );
        }
        let (offset, rest) = (len - len % LANES, len % LANES);
        if rest > 0 {
            let bits = overlapping::<R, V>(
                cores,
                pairs,
                #[inline(always)]
                |k| first + offset + k.min(rest - 1),
            );
            record(offset, bits & ((1 << rest) - 1));
        }
        if count > 0 {
            // Spare lanes repeat the last pair.
            let last = picks[(count - 1) % 256];
            picks[count % 256..][..8].fill(last);
        }
        count
    }

    /// Goes through one colour, and tells the whole group whether anything was picked.
    #[inline(always)]
    fn colour<V: Vectors>(
        &mut self,
        rule: &impl Rule<R>,
        colour: usize,
        places: Range<usize>,
        tally: &mut Tally,
    ) -> bool {
        // Copies, so that the early colours can ignore obstacles. They are also faster to read.
        let (mut cores, mut pairs) = (*self.cores, *self.pairs);
        if pairs.pinned_apart && colour < PINNED_COLOUR {
            (cores.even_shares, pairs.contacts) = (true, View::EMPTY);
        }
        let (cores, pairs, mut acted) = (&cores, &pairs, false);
        let (mut start, batch, stride) = if colour < COLOURS - 1 {
            (
                places.start + group::first_of(places.end - places.start) * BATCH,
                BATCH,
                group::SIZE * BATCH,
            )
        } else {
            (if group::rank() == 0 { places.start } else { places.end }, 1, 1)
        };
        while start < places.end {
            let count = self.sift::<V>((cores, pairs), start..places.end.min(start + batch));
            let mut done = 0;
            while done < count {
                let place = |k: usize| {
                    start + if LANES == 1 { 0 } else { self.picks[done % 256 + k] as usize }
                };
                let copy = pairs.disks.get(start);
                let mut listed = [&copy; LANES];
                if LANES > 1 {
                    for k in 0..LANES {
                        listed[k] = pairs.disks.at(place(k));
                        keep_scalar();
                    }
                }
                let words = [
                    V::gather::<R, LANES>(cores.positions, |k| listed[k][0]),
                    V::gather::<R, LANES>(cores.positions, |k| listed[k][1]),
                ];
                let contacts = contacts(cores, pairs, &place);
                let picked = Overlaps { len: count - done, pairs: listed, words, contacts };
                rule.act::<V>(cores, &picked, tally);
                for k in 0..LANES {
                    let mask = |side: usize| pairs.tile_masks.get(listed[k][side] as usize);
                    self.disturbed |= mask(0) | mask(1);
                }
                (done, acted) = (done + LANES, true);
            }
            start += stride;
        }
        group::any(acted)
    }

    /// Tests the pairs of all colours at once, which saves a block from waiting between them.
    #[inline(always)]
    fn picks_any<V: Vectors>(&self) -> bool {
        let (mut place, mut picked) = (self.first + group::rank(), 0);
        let end = self.first + self.pairs.end(self.tile, COLOURS - 1);
        while place < end {
            picked |= overlapping::<R, V>(self.cores, self.pairs, |_| place);
            place += group::SIZE;
        }
        group::any(picked != 0)
    }

    /// Goes through the colours once. Returns whether nothing was picked.
    #[inline(always)]
    pub fn run<V: Vectors>(
        &mut self,
        may_be_clean: bool,
        rule: &impl Rule<R>,
        tally: &mut Tally,
    ) -> bool {
        if group::SIZE > 1 && may_be_clean && !self.picks_any::<V>() {
            return true;
        }
        let (mut colours, mut start, mut is_clean) = (self.colours, self.first, true);
        while colours != 0 {
            let colour = colours.trailing_zeros() as usize;
            let end = self.first + self.pairs.end(self.tile, colour);
            is_clean &= !self.colour::<V>(rule, colour, start..end, tally);
            (colours, start) = (colours & (colours - 1), end);
        }
        is_clean
    }
}

/// A launch over tiles of one phase, each of which is swept if one of its disks has moved since it
/// was last found clean. Raises [`Peak::Round`] if it moves any.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Visit<R: Real> {
    pub cores: Cores<R>,
    pub pairs: Pairs<R>,
    pub phase: u32,
    /// Counted from 1. The first round sweeps every tile.
    pub round: u32,
    /// Per tile, by turn.
    pub awake: View<u32>,
}

impl<R: Real> Visit<R> {
    #[inline(always)]
    fn awake_flag(&self, index: usize) -> &AtomicU32 {
        self.awake.atomic(self.phase as usize * self.pairs.tiles.per_phase() + index)
    }

    #[inline(always)]
    fn is_due(&self, index: usize) -> bool {
        self.round == 1 || self.awake_flag(index).load(Relaxed) != 0
    }

    #[inline(always)]
    pub(super) fn sweep<V: Vectors>(&self, index: usize, rule: &impl Rule<R>, tally: &mut Tally) {
        let tiles = self.pairs.tiles;
        if !group::any(self.is_due(index)) {
            return;
        }
        let tile = tiles.tile(self.phase, index);
        let mut sweep = Sweep::new(&self.cores, &self.pairs, tile);
        let clean = sweep.run::<V>(self.round > 1, rule, tally);
        if group::rank() == 0 {
            self.awake_flag(index).store(!clean as u32, Relaxed);
        }
        if sweep.disturbed != 0 {
            tally.raise(Peak::Round, self.round);
        }
        // No other tile of this phase has any of these disks.
        let others = sweep.disturbed & !(0xff << (8 * self.phase));
        if others != 0 {
            tiles.around(tile, |other| {
                if others & other.mask_bit() != 0 {
                    self.awake.atomic(tiles.turn(other)).store(1, Relaxed);
                }
            });
        }
    }
}
