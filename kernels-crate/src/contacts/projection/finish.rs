//! Once the rows have settled: moving the disks, counting the impulses, and keeping the loads.

use super::Verdicts;
use super::rows::{Plane, Rows};
use crate::intrinsics::{LANES, nearest_whole};
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Position, Real, Space, Sum, Tally, View};

/// What becomes of the impulses.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Outcome {
    pub verdicts: Verdicts,
    /// The share of a step that they are for.
    pub duration: f32,
    /// The share of its change that a load takes on.
    pub uptake: f32,
    /// Turns impulse × contact distance into the whole units of [`Sum::Virial`].
    pub virial_scale: f32,
}

impl Outcome {
    #[inline(always)]
    pub(super) fn once_settled(&self, launched: usize) -> usize {
        if self.verdicts.have_settled() { launched } else { 0 }
    }

    /// Returns the impulses of `W` rows, in whole units.
    #[inline(always)]
    pub(super) fn count<R: Real, const W: usize>(
        &self,
        rows: &Rows<R>,
        row: usize,
        tally: &mut Tally,
    ) -> [f32; W] {
        let (pushes, units) = (rows.get::<W>(Plane::Push, row), rows.get::<W>(Plane::Impulse, row));
        let (x, y) = (rows.get::<W>(Plane::NormalX, row), rows.get::<W>(Plane::NormalY, row));
        let (levers, mut loads) = (rows.get::<W>(Plane::Contact, row), *rows.loads.lanes::<W>(row));
        let (mut impulses, mut virials, mut shears) = ([0.0; W], [0.0; W], [0.0; W]);
        let per_step = 1.0 / self.duration;
        for k in 0..W {
            let impulse = (pushes[k] * units[k]).narrow();
            let load = loads[k] + self.uptake * (impulse * per_step - loads[k]);
            loads[k] = if impulse > 0.0 { load } else { 0.0 };
            impulses[k] = impulse * self.virial_scale;
            virials[k] = impulses[k] * levers[k].narrow();
            shears[k] = virials[k] * (x[k] * y[k]).narrow();
        }
        rows.loads.set_lanes(row, &loads);
        for k in 0..W {
            tally.add(Sum::Virial, nearest_whole(virials[k]));
            tally.add(Sum::Shear, nearest_whole(shears[k]));
        }
        impulses
    }
}

/// Per tile. Raises [`Peak::Settled`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FinishRows<R> {
    pub rows: Rows<R>,
    pub outcome: Outcome,
}

impl<R: Real> Kernel for FinishRows<R> {
    const COST: usize = 800;
    const VECTORISED: bool = true;
    const COOPERATIVE: bool = true;

    #[inline(always)]
    fn extent(&self, tiles: usize) -> usize {
        self.outcome.once_settled(tiles)
    }

    #[inline(always)]
    fn run(&self, tile: usize, tally: &mut Tally) {
        for row in self.rows.of_tile(tile) {
            self.outcome.count::<R, LANES>(&self.rows, row, tally);
        }
        tally.raise(Peak::Settled, 1);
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
