//! How far the disks have gone by themselves in a step, and in a box that deforms.

use crate::kernel::in_lanes;
use crate::{Kernel, Position, Real, Space, Tally, View};

/// Per disk: adds its move in a step to its `travel`. Positions are fractions of the box, so their
/// difference leaves out the affine flow.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Travel<R: Real> {
    pub space: Space<R>,
    /// The kernels' unit of length, in those of `travel`.
    pub unit: f64,
    pub positions: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub travel: View<[f64; 2]>,
}

impl<R: Real> Kernel for Travel<R> {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let by = self.space.between(self.positions.get(disk), self.trial.get(disk));
        let [x, y] = self.travel.get(disk);
        self.travel.set(disk, [x + by[0].to_f64() * self.unit, y + by[1].to_f64() * self.unit]);
    }
}

/// Per disk: the same for the record of one step, in the kernels' unit.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AddMoves<R: Real> {
    pub space: Space<R>,
    pub positions: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub moves: View<[R; 2]>,
}

impl<R: Real> AddMoves<R> {
    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, _: &mut Tally) {
        let (from, to) = (self.positions.lanes::<W>(first), self.trial.lanes::<W>(first));
        let mut moves = *self.moves.lanes::<W>(first);
        for k in 0..W {
            let by = self.space.between(from[k], to[k]);
            moves[k] = [moves[k][0] + by[0], moves[k][1] + by[1]];
        }
        self.moves.set_lanes(first, &moves);
    }
}

impl<R: Real> Kernel for AddMoves<R> {
    const COST: usize = 1;

    in_lanes!(32);
}
