//! Once the rows have settled: moving the disks, counting the impulses, and keeping the loads.

use super::Verdicts;
use super::rows::{Link, Plane, Rows};
use crate::constraints::Touches;
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::lanes::{Lanes, WholeSum};
use crate::{Kernel, Peak, Position, Real, Space, Sum, TUNING, Tally, Vectors, View};

/// What becomes of the impulses.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Outcome {
    pub verdicts: Verdicts,
    /// The share of a step that they are for.
    pub duration: f32,
    /// Turns impulse × contact distance into the whole units of [`Sum::Virial`].
    pub virial_scale: f32,
    pub touches: Touches,
}

impl Outcome {
    #[inline(always)]
    pub(super) fn once_settled(&self, launched: usize) -> usize {
        if self.verdicts.have_settled() { launched } else { 0 }
    }

    /// Adds `W` rows to the `sums` for the virial and the shear, and returns their impulses.
    #[inline(always)]
    pub(super) fn count<R: Real, const W: usize, V: Vectors>(
        &self,
        rows: &Rows<R>,
        row: usize,
        sums: &mut [WholeSum<W>; 2],
    ) -> [f32; W] {
        let plane = |plane: Plane| rows.lanes::<W, V>(plane, row);
        let (impulses, loads) = (
            (plane(Plane::Push) * plane(Plane::Impulse)).narrow(),
            Lanes::new(*rows.loads.lanes(row)),
        );
        let mut loads = (loads + (impulses * (1.0 / self.duration) - loads) * TUNING.uptake).0;
        for k in 0..W {
            loads[k] = if impulses.0[k] > 0.0 { loads[k] } else { 0.0 };
        }
        rows.loads.set_lanes(row, &loads);
        let virials = impulses * self.virial_scale * plane(Plane::Contact).narrow();
        sums[0].add::<V>(&virials.0);
        sums[1].add::<V>(&(virials * (plane(Plane::NormalX) * plane(Plane::NormalY)).narrow()).0);
        impulses.0
    }

    /// Records a row's impulse on its first disk.
    #[inline(always)]
    pub(super) fn note<R: Real>(
        &self,
        rows: &Rows<R>,
        row: usize,
        (disk, other): (u32, Option<u32>),
        impulse: f32,
    ) {
        if impulse > 0.0 {
            let ([x], [y]) = (rows.get(Plane::NormalX, row), rows.get(Plane::NormalY, row));
            self.touches.note(disk, other, [-impulse * x.narrow(), -impulse * y.narrow()]);
        }
    }
}

/// Per tile. Raises [`Peak::Settled`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FinishRows<R> {
    pub rows: Rows<R>,
    pub outcome: Outcome,
}

impl<R: Real> FinishRows<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, tile: usize, tally: &mut Tally) {
        let (rows, mut sums) = (&self.rows, [WholeSum::ZERO; 2]);
        for row in rows.of_tile(tile) {
            let impulses = self.outcome.count::<R, LANES, V>(rows, row, &mut sums);
            if self.outcome.touches.are_wanted() {
                let (first, second) = (
                    rows.end::<LANES>(Link::Disks, row, 0),
                    rows.end::<LANES>(Link::Disks, row, 1),
                );
                for k in 0..LANES {
                    self.outcome.note(rows, row + k, (first(k), Some(second(k))), impulses[k]);
                }
            }
        }
        tally.add(Sum::Virial, sums[0].value());
        tally.add(Sum::Shear, sums[1].value());
        tally.raise(Peak::Settled, 1);
    }
}

impl<R: Real> Kernel for FinishRows<R> {
    const COST: usize = 800;
    const COOPERATIVE: bool = true;

    in_lanes!(1, V);

    #[inline(always)]
    fn extent(&self, tiles: usize) -> usize {
        self.outcome.once_settled(tiles)
    }
}

/// Per disk: its trial position is where the free move put it, plus its correction.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Correct<R: Real> {
    pub space: Space<R>,
    pub uncorrected: View<Position<R>>,
    pub corrections: View<[R; 2]>,
    pub trial: View<Position<R>>,
    pub outcome: Outcome,
}

impl<R: Real> Correct<R> {
    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, _: &mut Tally) {
        let (mut positions, corrections) =
            (*self.uncorrected.lanes::<W>(first), self.corrections.lanes::<W>(first));
        for k in 0..W {
            let by = self.space.along_edges(corrections[k]);
            positions[k][0] = self.space.moved(0, positions[k][0], by[0], R::ZERO);
            positions[k][1] = self.space.moved(1, positions[k][1], by[1], R::ZERO);
        }
        self.trial.set_lanes(first, &positions);
    }
}

impl<R: Real> Kernel for Correct<R> {
    const COST: usize = 1;
    in_lanes!(64);

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        self.outcome.once_settled(disks)
    }
}
