//! A sweep of projected Gauss–Seidel with momentum, and the test of whether to stop.

use core::sync::atomic::Ordering::Relaxed;

use super::rows::{Ends, Link, Plane, Rows, Work};
use crate::intrinsics::{LANES, group};
use crate::kernel::in_lanes;
use crate::lanes::{Lanes, WholeSum};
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
    fn shortfalls<const W: usize, V: Vectors>(
        &self,
        row: usize,
        goal: &Goal<R>,
        [gaps, pushes]: [Lanes<R, W, V>; 2],
    ) -> Lanes<R, W, V> {
        let mut targets = Lanes::all(goal.margin);
        if self.is_noisy {
            let change =
                gaps - self.lanes(Plane::StartGap, row) - self.lanes(Plane::Merged, row) * pushes;
            let root = (change * change + self.lanes(Plane::Spread, row)).sqrt();
            targets = ((change + root) * R::of(0.5)).at_least(targets);
        }
        targets - gaps
    }

    /// Updates `W` rows, and returns where that moves their ends. These have had their momentum already.
    #[inline(always)]
    pub(super) fn relax<const W: usize, V: Vectors>(
        &self,
        row: usize,
        (goal, pace): (&Goal<R>, &Pace<R>),
        ends: &Ends<R, W, V>,
    ) -> Ends<R, W, V> {
        let last = self.lanes(Plane::Push, row);
        let pushes = last + (last - self.lanes(Plane::EarlierPush, row)) * pace.momentum;
        let wanted = self.shortfalls(row, goal, [self.gaps(row, ends), pushes]) * pace.relaxation;
        let changes = wanted.at_least(Lanes::all(R::ZERO) - pushes);
        let ends = self.parted(row, changes, ends);
        self.set(Plane::EarlierPush, row, last.0);
        self.set(Plane::Push, row, (pushes + changes).0);
        ends
    }

    /// The work of `W` rows, or `None` if any is off its goal.
    #[inline(always)]
    pub(super) fn check<const W: usize, V: Vectors>(
        &self,
        row: usize,
        goal: &Goal<R>,
        ends: &Ends<R, W, V>,
    ) -> Option<[f32; W]> {
        let (gaps, pushes, zero) =
            (self.gaps(row, ends), self.lanes(Plane::Push, row), Lanes::all(R::ZERO));
        let excess = zero - self.shortfalls(row, goal, [gaps, pushes]);
        let residuals = pushes.at_most(excess);
        let is_settled = residuals.at_least(zero - residuals).below(Lanes::all(goal.tolerance));
        let is_sound = Lanes::all(goal.least_gap).below(gaps) & is_settled;
        (is_sound == (1 << W) - 1).then_some(((pushes * excess).narrow() * goal.work_scale).0)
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
        self.rows.update::<W, V>(
            self.copies,
            row,
            #[inline(always)]
            |ends| self.rows.relax(row, (&self.goal, &self.pace), ends),
        );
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

/// Per tile, from the `first` on, after a sweep has been merged: adds its rows to the verdict. Raises
/// [`Peak::Unsettled`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CheckRows<R> {
    pub rows: Rows<R>,
    /// Per disk.
    pub corrections: View<[R; 2]>,
    pub goal: Goal<R>,
    pub verdicts: Verdicts,
    pub first: usize,
}

impl<R: Real> CheckRows<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, index: usize, tally: &mut Tally) {
        let (rows, mut total, tile) = (&self.rows, WholeSum::<LANES>::ZERO, self.first + index);
        let tile = if tile < rows.counts.len() { tile } else { tile - rows.counts.len() };
        // One row that is off decides it, so most checks end almost at once.
        if self.verdicts.off().load(Relaxed) == 0 {
            for row in rows.of_tile(tile) {
                let ends = rows.fetch::<LANES, V>(self.corrections, Link::Disks, row);
                let Some(work) = rows.check::<LANES, V>(row, &self.goal, &ends) else {
                    self.verdicts.off().store(1, Relaxed);
                    tally.raise(Peak::Unsettled, tile as u32 + 1);
                    break;
                };
                total.add::<V>(&work);
            }
        }
        group::add(self.verdicts.work(), total.value());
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
