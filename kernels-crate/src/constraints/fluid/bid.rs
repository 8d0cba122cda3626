//! Finding the overlaps, each of which bids for its two disks.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::pairs::{BLOCK, Blocks, Rows};
use crate::constraints::{Cores, Signals, squeeze};
use crate::intrinsics::LANES;
use crate::lanes::{Lanes, for_each_bit, low_bits};
use crate::search::{Nearby, Query, Wanted};
use crate::{
    Kernel, Peak, Point, Portable, Position, Real, Space, Tally, Vectors, View, coarse,
    length_squared,
};

/// What the kernels of a round share.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Auction<R: Real> {
    /// Its positions have their padding.
    pub cores: Cores<R>,
    pub signals: Signals,
    /// Per disk: 0, or the best bid for it, with one more than the row of the other disk in its low half.
    pub bids: View<u64>,
    /// Per disk: whether it has a bid.
    pub is_bid_for: View<u8>,
    pub any_pinned: bool,
}

/// Per disk: bids for its overlaps, if it has moved since they were last looked for.
///
/// In the opening round all have, and the pairs of `blocks` are tested. That leaves the disks that
/// are past the `skin`, which are searched round as any that has moved is. Raises [`Peak::Move`] and
/// [`Peak::Correction`] for those, and signals if one is past the `leash`. Raises [`Peak::Squeeze`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bid<R: Real> {
    pub auction: Auction<R>,
    /// Per disk, and cleared: whether the last round or a wall has moved it.
    pub has_moved: View<u8>,
    /// Those of the last round, which are cleared too.
    pub old_bids: View<u64>,
    /// Its counts are empty after the opening round.
    pub blocks: Blocks,
    pub nearby: Nearby,
    pub is_next_door: bool,
    pub coarse_space: Space<f32>,
    pub ids: View<u32>,
    pub anchors: View<Point>,
    /// Before the free move, and after it.
    pub before: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
    /// Either may be negative.
    pub skin: f32,
    pub leash: f32,
    /// Changes the bids from step to step.
    pub salt: u32,
    pub alone: bool,
}

impl<R: Real> Bid<R> {
    /// The vectors' tests let through a few pairs that only just miss.
    #[inline(always)]
    fn generous(&self) -> R {
        self.auction.cores.growth * R::of(1.000_001)
    }

    #[inline(always)]
    fn bid_if_overlapping(&self, a: usize, b: usize, tally: &mut Tally) {
        let Auction { cores, signals, bids, is_bid_for, any_pinned } = &self.auction;
        let gap = cores.space.between(cores.positions.get(a), cores.positions.get(b));
        if !Cores::overlaps(gap, cores.contact(a, b)) {
            return;
        }
        tally.raise(
            Peak::Squeeze,
            squeeze(length_squared(gap).narrow(), cores.contact(a, b).narrow()),
        );
        // Each step here can be undone, so no two bids for one disk are equal.
        let mixed =
            (self.ids.get(a) ^ self.ids.get(b)).wrapping_add(self.salt).wrapping_mul(0x9E37_79B1);
        let height = ((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) as u64) << 32;
        let offer = |disk: usize, other: usize| {
            if *any_pinned && cores.species.of(disk).pinned != 0 {
                return;
            } else if self.alone {
                bids.set(disk, bids.get(disk).max(height | (other as u64 + 1)));
            } else {
                bids.atomic(disk).fetch_max(height | (other as u64 + 1), Relaxed);
            }
            is_bid_for.raise(disk);
            signals.ask_for_more();
        };
        offer(a, b);
        offer(b, a);
    }

    /// Measures `W` disks that are due. Returns false if one is past the leash.
    #[inline(always)]
    fn measure<const W: usize, V: Vectors>(&self, disks: &[u32; W], tally: &mut Tally) -> bool {
        let Cores { space, positions, .. } = &self.auction.cores;
        let (here, mut points) = (
            V::gather::<R, W>(
                *positions,
                #[inline(always)]
                |k| disks[k],
            ),
            [[0; W]; 2],
        );
        for (peak, from) in [(Peak::Move, self.before), (Peak::Correction, self.uncorrected)] {
            let [x, y] = space.lines::<W, V>(
                &V::gather::<R, W>(
                    from,
                    #[inline(always)]
                    |k| disks[k],
                ),
                &here,
            );
            tally.raise(
                peak,
                (x * x + y * y)
                    .narrow()
                    .0
                    .iter()
                    .fold(0, |most, squared| squared.to_bits().max(most)),
            );
        }
        for k in 0..W {
            (points[0][k], points[1][k]) = (R::top(here[0][k]), R::top(here[1][k]));
        }
        let anchors = V::gather::<f32, W>(
            self.anchors,
            #[inline(always)]
            |k| disks[k],
        );
        let [x, y] = self.coarse_space.lines::<W, V>(&anchors, &points);
        let is_held = Lanes::all(self.leash * self.leash.abs()).below(x * x + y * y) == 0;
        if !is_held {
            self.auction.signals.expire(tally);
        }
        is_held
    }

    #[inline(always)]
    fn query(&self, disk: usize) -> Query<'_, R, R> {
        let Cores { space, species, positions, .. } = &self.auction.cores;
        let (positions, radii, drift) = (*positions, self.generous(), self.leash);
        Query { space, positions, species, disk, reach: R::ZERO, radii, drift, wanted: Wanted::All }
    }

    #[inline(always)]
    fn search_round<V: Vectors>(&self, disk: usize, tally: &mut Tally) {
        self.nearby.find::<R, R, V>(
            &self.query(disk),
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| self.bid_if_overlapping(disk, rows[k % LANES] as usize, tally),
                );
            },
        );
    }

    /// Takes the disks that are due, of which there are `len`, and room for a vector after them.
    #[inline(always)]
    fn search_round_all<V: Vectors>(&self, due: &mut [u32], len: usize, tally: &mut Tally) {
        let (last, mut is_held, mut left) =
            (due[len - 1], true, if self.is_next_door { 0 } else { len });
        due[len..][..LANES].fill(last);
        for disks in &due.as_chunks().0[..len.div_ceil(LANES)] {
            is_held &= self.measure::<LANES, V>(disks, tally);
        }
        if !is_held {
            return;
        }
        for k in left..len {
            let disk = due[k] as usize;
            self.old_bids.set(disk, 0);
            if !self.nearby.next_door::<R, R, V>(
                &self.query(disk),
                #[inline(always)]
                |other| self.bid_if_overlapping(disk, other, tally),
            ) {
                (due[left], left) = (disk as u32, left + 1);
            }
        }
        for &disk in &due[..left] {
            self.old_bids.set(disk as usize, 0);
            self.search_round::<V>(disk as usize, tally);
        }
    }

    /// For each of `W` disks: 1 if it is past the skin.
    #[inline(always)]
    fn strays<const W: usize>(&self, first: usize) -> [u8; W] {
        let (positions, anchors) =
            (self.auction.cores.positions.lanes::<W>(first), self.anchors.lanes::<W>(first));
        let mut strays = [0; W];
        for k in 0..W {
            strays[k] = (self.coarse_space.distance_squared(anchors[k], coarse::<R>(positions[k]))
                > self.skin * self.skin.abs()) as u8;
        }
        strays
    }

    /// A bit for each of `W` listed pairs that may overlap.
    #[inline(always)]
    fn close<const W: usize, V: Vectors>(&self, place: usize) -> u64 {
        let Cores { space, species, positions, .. } = &self.auction.cores;
        let (firsts, seconds) =
            (self.blocks.firsts.lanes::<W>(place), self.blocks.seconds.lanes::<W>(place));
        let from = V::gather::<R, W>(
            *positions,
            #[inline(always)]
            |k| firsts[k],
        );
        let [x, y] = space.lines::<W, V>(
            &from,
            &V::gather::<R, W>(
                *positions,
                #[inline(always)]
                |k| seconds[k],
            ),
        );
        let mut contacts = Lanes::all(self.generous());
        if !species.radii.is_empty() {
            contacts = contacts
                * (Lanes::new(V::pick(species.radii, firsts))
                    + Lanes::new(V::pick(species.radii, seconds)));
        }
        (x * x + y * y).below(contacts * contacts)
    }

    #[inline(always)]
    fn bid_for_listed(&self, place: usize, tally: &mut Tally) {
        self.bid_if_overlapping(
            self.blocks.firsts.index(place),
            self.blocks.seconds.index(place),
            tally,
        );
    }

    #[inline(always)]
    fn places(&self, block: usize) -> Range<usize> {
        block * self.blocks.width..block * self.blocks.width + self.blocks.counts.index(block)
    }
}

impl<R: Real> Kernel for Bid<R> {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        if self.auction.signals.has_work() { disks } else { 0 }
    }

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let mut is_due = self.has_moved.get(disk) != 0;
        if !self.blocks.counts.is_empty() {
            is_due |= self.strays(disk) == [1];
            // The last block may have fewer disks to share its pairs among.
            let (places, disks) =
                (self.places(disk / BLOCK), self.ids.len() - disk / BLOCK * BLOCK);
            let mut place = places.start + disk % BLOCK;
            while place < places.end {
                self.bid_for_listed(place, tally);
                place += disks.min(BLOCK);
            }
        }
        if is_due && self.measure::<1, Portable>(&[disk as u32], tally) {
            self.has_moved.set(disk, 0);
            self.old_bids.set(disk, 0);
            self.search_round::<Portable>(disk, tally);
        }
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        let mut all = Rows::new();
        for start in span.clone().step_by(BLOCK) {
            let mut due = V::raised(self.has_moved.lanes(start));
            self.has_moved.set_lanes(start, &[0; BLOCK]);
            if !self.blocks.counts.is_empty() {
                let (places, disks) = (self.places(start / BLOCK), BLOCK.min(span.end - start));
                due |= V::raised(&self.strays(start)) & u64::MAX >> (BLOCK - disks);
                // Testing many before acting on any saves branches that would be taken at random.
                for first in places.clone().step_by(56) {
                    let (len, mut close) = (56.min(places.end - first), 0);
                    for offset in (0..len).step_by(LANES) {
                        close |= self.close::<LANES, V>(first + offset) << offset;
                    }
                    for_each_bit(
                        close & low_bits(len),
                        #[inline(always)]
                        |k| self.bid_for_listed(first + k, tally),
                    );
                }
            }
            all.add(start, due);
            if let Some((due, len)) = all.take(start + BLOCK >= span.end) {
                self.search_round_all::<V>(due, len, tally);
            }
        }
    }
}
