//! Finding the overlaps, each of which bids for its two disks.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::pairs::{BLOCK, Blocks, Rows, SPARE};
use crate::constraints::{Cores, Signals, squeeze};
use crate::intrinsics::{LANES, keep_scalar};
use crate::lanes::{Lanes, for_each_bit};
use crate::search::{Nearby, NextDoor, Query, Wanted};
use crate::{
    Kernel, Peak, Point, Portable, Position, Real, Space, Sum, Tally, Vectors, View, length_squared,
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
/// are past the `skin`, which are searched round as any that has moved is. With `leeways` there are no
/// pairs, and those past their leeway are searched round too. Raises [`Peak::Move`] and
/// [`Peak::Correction`] for all these, and signals if one is past the `leash`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bid<R: Real> {
    pub auction: Auction<R>,
    /// Per disk, and cleared: whether the last round or a wall has moved it.
    pub has_moved: View<u8>,
    /// Those of the last round, which are cleared too.
    pub old_bids: View<u64>,
    /// Its counts, and the leeways, are empty after the opening round.
    pub blocks: Blocks,
    pub leeways: View<f32>,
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
    /// Whether to raise [`Peak::Squeeze`].
    pub reports_squeeze: bool,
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
        if self.reports_squeeze {
            keep_scalar();
            let (squared, contact) = (length_squared(gap).narrow(), cores.contact(a, b).narrow());
            tally.raise(Peak::Squeeze, squeeze(squared, contact));
        }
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

    /// Measures disks that are due. Returns false if one is past the leash.
    #[inline(always)]
    fn measure<const W: usize, V: Vectors>(&self, due: &[[u32; W]], tally: &mut Tally) -> bool {
        let Cores { space, positions, .. } = &self.auction.cores;
        let [mut moves, mut corrections, mut drifts] = [Lanes::<f32, W, V>::all(0.0); 3];
        for disks in due {
            macro_rules! gather {
                ($real:ty, $view:expr) => {
                    V::gather::<$real, W>(
                        $view,
                        #[inline(always)]
                        |k| disks[k],
                    )
                };
            }
            let (here, mut points) = (gather!(R, *positions), [[0; W]; 2]);
            let [x, y] = space.lines::<W, V>(&gather!(R, self.before), &here);
            moves = moves.at_least((x * x + y * y).narrow());
            let [x, y] = space.lines::<W, V>(&gather!(R, self.uncorrected), &here);
            corrections = corrections.at_least((x * x + y * y).narrow());
            for k in 0..W {
                (points[0][k], points[1][k]) = (R::top(here[0][k]), R::top(here[1][k]));
            }
            let [x, y] = self.coarse_space.lines::<W, V>(&gather!(f32, self.anchors), &points);
            drifts = drifts.at_least(x * x + y * y);
        }
        for k in 0..W {
            tally.raise(Peak::Move, moves.0[k].to_bits());
            tally.raise(Peak::Correction, corrections.0[k].to_bits());
        }
        let is_held = Lanes::all(self.leash * self.leash.abs()).below(drifts) == 0;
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

    /// Bids for the overlaps that disks have next door. Keeps the disks for which that is not enough,
    /// and counts them. Looking first and acting afterwards saves branches that would be taken at random.
    #[inline(always)]
    fn search_next_door<V: Vectors>(&self, due: &mut [u32], tally: &mut Tally) -> usize {
        const ROOM: usize = 2 * BLOCK;
        let mut finds = [MaybeUninit::<(u32, NextDoor)>::uninit(); 2 * ROOM];
        let mut at_edges = [MaybeUninit::<u32>::uninit(); ROOM];
        let (mut found, mut edges, mut left) = (0, 0, 0);
        for k in 0..due.len() {
            let disk = due[k];
            let near = self.nearby.next_door::<R, R, V>(&self.query(disk as usize), false);
            finds[found % (2 * ROOM)].write((disk, near));
            at_edges[edges % ROOM].write(disk);
            due[left] = disk;
            // If all nine cells are here, so is the disk itself.
            found += (near.bits.count_ones() > !near.is_at_an_edge as u32) as usize;
            edges += (near.is_at_an_edge & !near.is_crowded) as usize;
            left += near.is_crowded as usize;
        }
        // SAFETY: here and below, those that were counted have been written.
        for disk in at_edges[..edges].iter().map(|disk| unsafe { disk.assume_init() }) {
            let near = self.nearby.next_door::<R, R, V>(&self.query(disk as usize), true);
            finds[found % (2 * ROOM)].write((disk, near));
            due[left] = disk;
            (found, left) = (found + (near.bits != 0) as usize, left + near.is_crowded as usize);
        }
        // SAFETY: see above.
        for (disk, near) in finds[..found].iter().map(|find| unsafe { find.assume_init_ref() }) {
            for_each_bit(
                near.bits as u64,
                #[inline(always)]
                |bit| {
                    if near.row(bit) != *disk as usize {
                        self.bid_if_overlapping(*disk as usize, near.row(bit), tally);
                    }
                },
            );
        }
        left
    }

    /// Takes the disks that are due, of which there are `len`, and room for a vector after them.
    #[inline(always)]
    fn search_round_all<V: Vectors>(&self, due: &mut [u32], len: usize, tally: &mut Tally) {
        let last = due[len - 1];
        due[len..][..LANES].fill(last);
        if !self.measure::<LANES, V>(&due.as_chunks().0[..len.div_ceil(LANES)], tally) {
            return;
        }
        for &disk in &due[..len] {
            self.old_bids.set(disk as usize, 0);
            keep_scalar();
        }
        let left = if self.is_next_door {
            self.search_next_door::<V>(&mut due[..len], tally)
        } else {
            len
        };
        for &disk in &due[..left] {
            self.search_round::<V>(disk as usize, tally);
        }
    }

    /// A bit for each of `W` disks that is farther than its limit from a point.
    #[inline(always)]
    fn beyond<P: Real, const W: usize, V: Vectors>(
        &self,
        (points, first): (View<Position<P>>, usize),
        limits: Lanes<f32, W, V>,
    ) -> u64 {
        let from = V::split::<P, W>(points.lanes(first));
        let to = V::split::<R, W>(self.auction.cores.positions.lanes(first));
        let mut tops = [[[0; W]; 2]; 2];
        for axis in 0..2 {
            for k in 0..W {
                (tops[0][axis][k], tops[1][axis][k]) = (P::top(from[axis][k]), R::top(to[axis][k]));
            }
        }
        let [x, y] = self.coarse_space.lines::<W, V>(&tops[0], &tops[1]);
        (limits * limits.at_least(Lanes::all(0.0) - limits)).below(x * x + y * y)
    }

    /// A bit for each of `count` disks, in vectors of `W`, that the opening round must search round.
    #[inline(always)]
    fn strays<const W: usize, V: Vectors>(
        &self,
        first: usize,
        count: usize,
        tally: &mut Tally,
    ) -> u64 {
        let (mut strays, mut past, live) = (0, 0, u64::MAX >> (BLOCK - count));
        for offset in (0..count).step_by(W) {
            let first = first + offset;
            strays |=
                self.beyond::<f32, W, V>((self.anchors, first), Lanes::all(self.skin)) << offset;
            if !self.leeways.is_empty() {
                let leeways = Lanes::new(*self.leeways.lanes(first));
                past |= self.beyond::<R, W, V>((self.before, first), leeways) << offset;
            }
        }
        tally.add(Sum::PastLeeway, (past & live).count_ones() as i64);
        (strays | past) & live
    }

    #[inline(always)]
    fn is_opening(&self) -> bool {
        !self.blocks.counts.is_empty() || !self.leeways.is_empty()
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
        if self.is_opening() {
            is_due |= self.strays::<1, Portable>(disk, 1, tally) != 0;
        }
        if !self.blocks.counts.is_empty() {
            // The last block may have fewer disks to share its pairs among.
            let (places, disks) =
                (self.places(disk / BLOCK), self.ids.len() - disk / BLOCK * BLOCK);
            let mut place = places.start + disk % BLOCK;
            while place < places.end {
                self.bid_for_listed(place, tally);
                place += disks.min(BLOCK);
            }
        }
        if is_due && self.measure::<1, Portable>(&[[disk as u32]], tally) {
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
            if self.is_opening() {
                due |= self.strays::<16, V>(start, BLOCK.min(span.end - start), tally);
            }
            if !self.blocks.counts.is_empty() {
                let places = self.places(start / BLOCK);
                // Testing many before acting on any saves branches that would be taken at random.
                for first in places.clone().step_by(64) {
                    let (len, mut close) = (64.min(places.end - first), 0);
                    for offset in (0..len).step_by(SPARE) {
                        close |= self.close::<SPARE, V>(first + offset) << offset;
                    }
                    for_each_bit(
                        close & u64::MAX >> (64 - len),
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
