//! A sweep of projected Gauss–Seidel with momentum, and the test of whether to stop.

use core::sync::atomic::Ordering::Relaxed;

use super::rows::{Link, Plane, Rows, Vectors2, Work};
use crate::intrinsics::{LANES, group, nearest_whole};
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Real, Tally, Vectors, View};

/// What the rows are solved for.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Goal<R> {
    /// The least target.
    pub margin: R,
    /// Any less could be an overlap, once the positions are rounded.
    pub least_gap: R,
    /// Of min(push, gap − target).
    pub tolerance: R,
    /// Turns push × (gap − target) into the whole units of [`Verdicts`].
    pub work_scale: f32,
}

/// How boldly a sweep goes.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pace<R> {
    /// The share of the last sweep's change that is repeated before this one.
    pub momentum: R,
    /// What multiplies the push that would just reach the target.
    pub relaxation: R,
}

/// What the checks of a batch of sweeps have found. It stays on the device, so that the kernels
/// that were launched after the rows had settled can see it, and do nothing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Verdicts {
    /// Per sweep, and zero at first: whether any row is off, and Σ push × (gap − target). That is
    /// the work that contacts do, beyond what the targets ask. It shows the slow errors of a
    /// large cluster, which are too small to see in any one row.
    pub found: View<i64>,
    pub most_work: i64,
    /// The sweeps of the batch that come before this launch.
    pub before: usize,
}

impl Verdicts {
    #[inline(always)]
    pub(super) fn have_settled(&self) -> bool {
        self.before > 0
            && self.found.get(2 * self.before - 2) == 0
            && self.found.get(2 * self.before - 1).unsigned_abs() <= self.most_work as u64
    }

    /// The extent of a kernel that is part of a sweep.
    #[inline(always)]
    pub(super) fn unless_settled(&self, launched: usize) -> usize {
        if self.have_settled() { 0 } else { launched }
    }

    #[inline(always)]
    pub(super) fn off(&self) -> &core::sync::atomic::AtomicI64 {
        self.found.atomic(2 * self.before)
    }

    #[inline(always)]
    pub(super) fn work(&self) -> &core::sync::atomic::AtomicI64 {
        self.found.atomic(2 * self.before + 1)
    }
}

impl<R: Real> Rows<R> {
    /// Each row's target, less its gap.
    ///
    /// With noise the target is the gap that a Brownian path has after it is reflected, given that
    /// it would otherwise change by d: (d + √(d² + 2s²E))/2, after Lépingle (1995).
    #[inline(always)]
    fn shortfalls<const W: usize>(
        &self,
        row: usize,
        goal: &Goal<R>,
        gaps: &[R; W],
        pushes: &[R; W],
    ) -> [R; W] {
        let mut targets = [goal.margin; W];
        if self.is_noisy {
            let (starts, merged) =
                (self.get::<W>(Plane::StartGap, row), self.get::<W>(Plane::Merged, row));
            let spreads = self.get::<W>(Plane::Spread, row);
            for k in 0..W {
                let change = gaps[k] - starts[k] - merged[k] * pushes[k];
                let reflected = R::of(0.5) * (change + (change * change + spreads[k]).sqrt());
                targets[k] = reflected.at_least(goal.margin);
            }
        }
        for k in 0..W {
            targets[k] = targets[k] - gaps[k];
        }
        targets
    }

    /// Updates `W` rows, and moves their ends. These have had their momentum already.
    #[inline(always)]
    pub(super) fn relax<const W: usize>(
        &self,
        row: usize,
        (goal, pace): (&Goal<R>, &Pace<R>),
        ends: &mut [Vectors2<R, W>; 2],
    ) {
        let (last, earlier) =
            (self.get::<W>(Plane::Push, row), self.get::<W>(Plane::EarlierPush, row));
        let (gaps, mut pushes) = (self.gaps(row, ends), [R::ZERO; W]);
        for k in 0..W {
            pushes[k] = last[k] + pace.momentum * (last[k] - earlier[k]);
        }
        let mut changes = self.shortfalls(row, goal, &gaps, &pushes);
        for k in 0..W {
            changes[k] = (pace.relaxation * changes[k]).at_least(-pushes[k]);
            pushes[k] += changes[k];
        }
        self.set(Plane::EarlierPush, row, last);
        self.set(Plane::Push, row, pushes);
        self.part(row, &changes, ends);
    }

    /// The work of `W` rows, or `None` if any is off its goal.
    #[inline(always)]
    pub(super) fn check<const W: usize, V: Vectors>(
        &self,
        row: usize,
        goal: &Goal<R>,
        ends: &[Vectors2<R, W>; 2],
    ) -> Option<i64> {
        let (gaps, pushes) = (self.gaps(row, ends), self.get::<W>(Plane::Push, row));
        let shortfalls = self.shortfalls(row, goal, &gaps, &pushes);
        let (mut residuals, mut works) = ([R::ZERO; W], [0.0; W]);
        for k in 0..W {
            residuals[k] = pushes[k].at_most(-shortfalls[k]).copysign(R::of(1.0));
            works[k] = -(pushes[k] * shortfalls[k]).narrow() * goal.work_scale;
        }
        let sound =
            V::below(&[goal.least_gap; W], &gaps) & V::below(&residuals, &[goal.tolerance; W]);
        let mut work = 0i64;
        for k in 0..W {
            work = work.wrapping_add(nearest_whole(works[k]));
        }
        (sound == (1 << W) - 1).then_some(work)
    }
}

/// Per tile: updates every row once. Raises [`Peak::Round`] to the number of the sweep in its batch.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SweepRows<R> {
    pub rows: Rows<R>,
    pub copies: View<[R; 2]>,
    pub goal: Goal<R>,
    pub pace: Pace<R>,
    pub verdicts: Verdicts,
}

impl<R: Real> Work for SweepRows<R> {
    #[inline(always)]
    fn on<const W: usize, V: Vectors>(&self, row: usize) {
        let mut ends = self.rows.fetch::<W, V>(self.copies, Link::Copies, row);
        self.rows.relax(row, (&self.goal, &self.pace), &mut ends);
        self.rows.store::<W, V>(self.copies, row, &ends);
    }
}

impl<R: Real> SweepRows<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, tile: usize, tally: &mut Tally) {
        self.rows.by_colours::<V>(tile, self);
        tally.raise(Peak::Round, self.verdicts.before as u32 + 1);
    }
}

impl<R: Real> Kernel for SweepRows<R> {
    const COST: usize = 1500;
    const COOPERATIVE: bool = true;
    in_lanes!(1, V);

    #[inline(always)]
    fn extent(&self, tiles: usize) -> usize {
        self.verdicts.unless_settled(tiles)
    }
}

/// Per tile, after a sweep has been merged: adds its rows to the verdict.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CheckRows<R> {
    pub rows: Rows<R>,
    /// Per disk.
    pub corrections: View<[R; 2]>,
    pub goal: Goal<R>,
    pub verdicts: Verdicts,
}

impl<R: Real> CheckRows<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, tile: usize, _: &mut Tally) {
        let (rows, mut total) = (&self.rows, 0i64);
        // One row that is off decides it, so most checks end almost at once.
        if self.verdicts.off().load(Relaxed) == 0 {
            for row in rows.of_tile(tile) {
                let ends = rows.fetch::<LANES, V>(self.corrections, Link::Disks, row);
                let Some(work) = rows.check::<LANES, V>(row, &self.goal, &ends) else {
                    self.verdicts.off().store(1, Relaxed);
                    break;
                };
                total = total.wrapping_add(work);
            }
        }
        group::add(self.verdicts.work(), total);
    }
}

impl<R: Real> Kernel for CheckRows<R> {
    const COST: usize = 600;
    const COOPERATIVE: bool = true;
    in_lanes!(1, V);

    #[inline(always)]
    fn extent(&self, tiles: usize) -> usize {
        self.verdicts.unless_settled(tiles)
    }
}
