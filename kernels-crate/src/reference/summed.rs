//! The correction of Carter et al.: each disk's bounces are summed, clamped and applied at once.

use super::sweep::{Rule, Sweep};
use crate::constraints::{Cores, Overlaps, Pairs};
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Real, Tally, Vectors, View, length_squared};

/// The longest move of one round.
const CLAMP: f64 = 0.25;

/// Per tile of a phase: adds each overlap's reflection to the sums of its disks. Raises [`Peak::Round`] if it finds an overlap.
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
    const COST: usize = 2000;
    const COOPERATIVE: bool = true;
    const GAINS_BY_AVX512: bool = false;
    in_lanes!(1, V);
}

impl<R: Real> SumPushes<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, index: usize, tally: &mut Tally) {
        let tile = self.pairs.tiles.tile(self.phase, index);
        let mut sweep = Sweep::new(&self.cores, &self.pairs, tile);
        sweep.run::<V>(false, self, tally);
    }
}

impl<R: Real> Rule<R> for SumPushes<R> {
    #[inline(always)]
    fn act<V: Vectors>(
        &self,
        cores: &Cores<R>,
        picked: &Overlaps<'_, R, LANES>,
        tally: &mut Tally,
    ) {
        tally.raise(Peak::Round, self.round);
        let [x, y] = cores.bounce(picked, tally);
        for (side, shares) in cores.signed_shares(&picked.pairs).iter().enumerate() {
            for k in (0..LANES.min(picked.len)).filter(|&k| shares[k] != R::ZERO) {
                let disk = picked.pairs[k][side] as usize;
                let sum = self.pushes.get(disk);
                self.pushes.set(disk, [sum[0] + x[k] * shares[k], sum[1] + y[k] * shares[k]]);
            }
        }
    }
}

/// Per disk: moves it by its sum, but by no more than σ/4, and clears the sum.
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
        let [x, y] = positions.get(disk);
        positions
            .set(disk, [space.pushed(0, x, push[0] * scale), space.pushed(1, y, push[1] * scale)]);
        self.pushes.set(disk, [R::ZERO; 2]);
    }
}
