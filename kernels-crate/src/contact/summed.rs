//! The correction of Carter et al.: each disk's bounces are summed, clamped and applied at once.

use super::sweep::sweep;
use super::{Cores, Pairs};
use crate::{Kernel, Peak, Real, Tally, View, length_squared};

/// The longest move of one round.
const CLAMP: f64 = 0.25;

/// Per tile of a phase. Raises [`Peak::Round`] if it finds an overlap.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SumPushes<R: Real> {
    pub cores: Cores<R>,
    pub pairs: Pairs<R>,
    pub phase: u32,
    pub round: u32,
    /// Per disk. Phases and colours fix the order of each sum.
    pub pushes: View<[R; 2]>,
}

impl<R: Real> Kernel for SumPushes<R> {
    const COST: usize = 300;
    const VECTORISED: bool = true;
    const CREWED: bool = true;

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        let tile = self.pairs.tiles.tile(self.phase, index);
        sweep(&self.cores, &self.pairs, tile, |pair, gap, contact| {
            tally.raise(Peak::Round, self.round);
            self.cores.bounce(pair, gap, contact, tally, |disk, by| {
                let sum = self.pushes.get(disk);
                self.pushes.set(disk, [sum[0] + by[0], sum[1] + by[1]]);
            });
        });
    }
}

/// Per disk: moves it, and clears its sum.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ApplyPushes<R: Real> {
    pub cores: Cores<R>,
    pub pushes: View<[R; 2]>,
}

impl<R: Real> Kernel for ApplyPushes<R> {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let Cores { space, positions, .. } = self.cores;
        let push = self.pushes.get(disk);
        let scale = R::of(CLAMP) / length_squared(push).sqrt().at_least(R::of(CLAMP));
        positions.set(disk, space.pushed(positions.get(disk), [push[0] * scale, push[1] * scale]));
        self.pushes.set(disk, [R::ZERO; 2]);
    }
}
