//! Between sweeps: making one correction of each disk's copies, and giving it its momentum.

use super::{Copies, Goal, Pace, Verdicts, WallRows};
use crate::kernel::in_lanes;
use crate::lanes::for_each_bit;
use crate::{Kernel, Real, Tally, Vectors, View};

/// What a merge follows.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Merging {
    /// Nothing: every correction is set to zero.
    Clear,
    Loads,
    Sweep,
}

/// Per disk: takes the mean of its copies, and then does to its walls' rows what the tiles have
/// just done to theirs. The copies go on from there by `momentum` times the change.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Merge<R> {
    pub copies: Copies<R>,
    /// Per disk.
    pub corrections: View<[R; 2]>,
    pub walls: WallRows<R>,
    pub goal: Goal<R>,
    /// That of the sweep before, and the momentum of the next.
    pub pace: Pace<R>,
    pub momentum: R,
    pub verdicts: Verdicts,
    pub merging: Merging,
}

/// Bit k tells whether word k is not zero.
#[inline(always)]
fn marked<const W: usize, V: Vectors>(words: &[u32; W]) -> u64 {
    let mut sizes = [0.0; W];
    for k in 0..W {
        sizes[k] = (words[k] != 0) as i32 as f32;
    }
    V::below(&[0.0; W], &sizes)
}

impl<R: Real> Merge<R> {
    /// Leaves the mean in the disk's first copy.
    #[inline(always)]
    fn average(&self, disk: usize) {
        let (all, further) = (self.copies.corrections, self.copies.further_of(disk));
        let (mut sum, mut count) = (all.get(disk), R::of(1.0));
        for copy in further {
            let [x, y] = all.get(copy);
            (sum, count) = ([sum[0] + x, sum[1] + y], count + R::of(1.0));
        }
        all.set(disk, [sum[0] / count, sum[1] / count]);
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, first: usize, _: &mut Tally) {
        let all = self.copies.corrections;
        let shared = marked::<W, V>(self.copies.further.lanes(first));
        if self.merging == Merging::Clear {
            all.set_lanes(first, &[[R::ZERO; 2]; W]);
            self.corrections.set_lanes(first, &[[R::ZERO; 2]; W]);
        } else {
            for_each_bit(shared, |k| self.average(first + k));
            if !self.walls.places.is_empty() {
                for_each_bit(marked::<W, V>(self.walls.places.lanes(first)), |k| {
                    all.set(first + k, self.walls.push(self, first + k, all.get(first + k)));
                });
            }
            let (now, before) = (*all.lanes::<W>(first), self.corrections.lanes::<W>(first));
            let mut ahead = now;
            for k in 0..W {
                ahead[k][0] += self.momentum * (now[k][0] - before[k][0]);
                ahead[k][1] += self.momentum * (now[k][1] - before[k][1]);
            }
            self.corrections.set_lanes(first, &now);
            all.set_lanes(first, &ahead);
        }
        for_each_bit(shared, |k| {
            self.copies.further_of(first + k).for_each(|copy| all.set(copy, all.get(first + k)));
        });
    }
}

impl<R: Real> Kernel for Merge<R> {
    const COST: usize = 1;
    in_lanes!(64, V);

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        self.verdicts.unless_settled(disks)
    }
}
