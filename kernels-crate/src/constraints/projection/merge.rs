//! Between sweeps: making one correction of each disk's copies, and giving it its momentum.

use core::ops::Range;

use super::{Copies, Goal, Pace, Verdicts, WallRows};
use crate::intrinsics::keep_scalar;
use crate::lanes::for_each_bit;
use crate::{Kernel, Portable, Real, Tally, Vectors, View};

/// What a merge follows.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Merging {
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

/// Bit k tells whether word k is not zero. All are under 2³¹.
#[inline(always)]
fn marked<const W: usize, V: Vectors>(words: View<u32>, first: usize) -> u64 {
    if W == 1 {
        return (words.get(first) != 0) as u64;
    }
    let mut bits = 0;
    for offset in (0..W).step_by(8) {
        bits |= V::later::<8>(*words.lanes(first + offset), 0) << offset;
    }
    bits
}

impl<R: Real> Merge<R> {
    #[inline(always)]
    fn ahead(&self, now: R, before: R) -> R {
        now + self.momentum * (now - before)
    }

    /// Leaves the mean in the disk's first copy, and takes the others ahead.
    #[inline(always)]
    fn merge(&self, disk: usize, is_at_a_wall: bool) {
        let (all, further) = (self.copies.corrections, self.copies.further_of(disk));
        let [mut x, mut y] = all.get(disk);
        // Nearly all have two copies.
        let is_shared_once = further.len() == 1;
        if is_shared_once {
            let other = all.get(further.start);
            (x, y) = (R::of(0.5) * (x + other[0]), R::of(0.5) * (y + other[1]));
        } else {
            for copy in further.clone() {
                (x, y) = (x + all.at(copy)[0], y + all.at(copy)[1]);
                keep_scalar();
            }
            let count = R::widen((further.len() as u32 + 1) as f32);
            (x, y) = (x / count, y / count);
        }
        if is_at_a_wall {
            [x, y] = self.walls.push(self, disk, [x, y]);
        }
        all.set(disk, [x, y]);
        let before = self.corrections.get(disk);
        let ahead = [self.ahead(x, before[0]), self.ahead(y, before[1])];
        if is_shared_once {
            all.set(further.start, ahead);
        } else {
            for copy in further {
                all.set(copy, ahead);
                keep_scalar();
            }
        }
    }

    /// What only some of `W` disks need.
    #[inline(always)]
    fn merge_each<const W: usize, V: Vectors>(&self, first: usize) {
        let places = self.walls.places;
        let at_walls = if places.is_empty() { 0 } else { marked::<W, V>(places, first) };
        for_each_bit(
            marked::<W, V>(self.copies.further, first) | at_walls,
            #[inline(always)]
            |k| self.merge(first + k, at_walls >> k & 1 != 0),
        );
    }

    #[inline(always)]
    fn go_ahead<const W: usize>(&self, first: usize) {
        let all = self.copies.corrections;
        let (now, before) = (*all.lanes::<W>(first), self.corrections.lanes::<W>(first));
        let mut ahead = now;
        for k in 0..W {
            ahead[k] = [self.ahead(now[k][0], before[k][0]), self.ahead(now[k][1], before[k][1])];
        }
        self.corrections.set_lanes(first, &now);
        all.set_lanes(first, &ahead);
    }
}

impl<R: Real> Kernel for Merge<R> {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        self.merge_each::<1, Portable>(disk);
        self.go_ahead::<1>(disk);
    }

    /// Vectors follow a block behind, since loading what has just been stored in pieces is slow.
    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        let end = span.end - span.len() % 64;
        for first in (span.start..=end).step_by(64) {
            if first < end {
                self.merge_each::<64, V>(first);
            }
            if first > span.start {
                self.go_ahead::<64>(first - 64);
            }
        }
        (end..span.end).for_each(|disk| self.run(disk, tally));
    }

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        self.verdicts.unless_settled(disks)
    }
}
