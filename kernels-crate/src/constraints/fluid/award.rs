//! Bouncing the pairs that have the best bid for both their disks.

use core::ops::Range;

use super::Auction;
use super::pairs::{BLOCK, Rows};
use crate::constraints::Overlaps;
use crate::intrinsics::{LANES, keep_scalar};
use crate::{Kernel, Peak, Portable, Real, Tally, Vectors};

/// Per disk that has a bid. Raises [`Peak::Round`] if it moves any disk.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Award<R: Real>(pub Auction<R>);

impl<R: Real> Award<R> {
    /// The other disk of the best bid, and whether this one is to bounce the two. The first of a pair does that.
    #[inline(always)]
    fn settle(&self, disk: usize) -> (u32, bool) {
        let Auction { cores, bids, any_pinned, .. } = &self.0;
        let other = bids.get(disk) as u32 as usize - 1;
        let is_at_a_pin = *any_pinned && cores.species.of(other).pinned != 0;
        (
            other as u32,
            is_at_a_pin | ((bids.get(other) as u32 as usize == disk + 1) & (disk < other)),
        )
    }

    /// Lanes from `len` on must repeat the one before.
    #[inline(always)]
    fn bounce<const W: usize, V: Vectors>(
        &self,
        pairs: &[[u32; 2]; W],
        len: usize,
        tally: &mut Tally,
    ) {
        let (cores, mut contacts) = (&self.0.cores, [self.0.cores.growth; W]);
        let words = [
            V::gather::<R, W>(
                cores.positions,
                #[inline(always)]
                |k| pairs[k][0],
            ),
            V::gather::<R, W>(
                cores.positions,
                #[inline(always)]
                |k| pairs[k][1],
            ),
        ];
        if !cores.species.radii.is_empty() {
            for k in 0..W {
                contacts[k] = cores.contact(pairs[k][0] as usize, pairs[k][1] as usize);
            }
        }
        let overlaps = Overlaps { len, pairs: pairs.each_ref(), words, contacts };
        cores.displace::<W, V>(&overlaps, &cores.bounce(&overlaps, tally));
        tally.raise(Peak::Round, self.0.signals.round);
    }
}

impl<R: Real> Kernel for Award<R> {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        if self.0.signals.has_bids() { disks } else { 0 }
    }

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        if self.0.is_bid_for.get(disk) != 0
            && let (other, true) = self.settle(disk)
        {
            self.bounce::<1, Portable>(&[[disk as u32, other]], 1, tally);
        }
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        let (mut all, mut others, mut winners) =
            (Rows::new(), [0; 2 * BLOCK], [[0; 2]; 2 * BLOCK + LANES]);
        for start in span.clone().step_by(BLOCK) {
            all.add(start, V::raised(self.0.is_bid_for.lanes(start)));
            let Some((disks, count)) = all.take(start + BLOCK >= span.end) else { continue };
            // In two loops, so that no load from memory follows a store whose address is not yet known.
            for (other, &disk) in others.iter_mut().zip(&disks[..count]) {
                let (row, bounces) = self.settle(disk as usize);
                *other = row | (bounces as u32) << 31;
                keep_scalar();
            }
            let mut len = 0;
            for (&other, &disk) in others.iter().zip(&disks[..count]) {
                winners[len % (2 * BLOCK)] = [disk, other << 1 >> 1];
                len += other as usize >> 31;
            }
            let last = winners[len.max(1) - 1];
            winners[len..][..LANES].fill(last);
            for (vector, pairs) in winners.as_chunks().0[..len.div_ceil(LANES)].iter().enumerate() {
                self.bounce::<LANES, V>(pairs, len - vector * LANES, tally);
            }
        }
    }
}
