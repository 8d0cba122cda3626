//! Correction by reflection: disjoint pairs bounce apart, colour by colour.

use super::sweep::{Rule, Visit};
use crate::constraints::{Cores, Overlaps};
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::{Kernel, Real, Tally, Vectors};

/// Per tile of a phase: a pair at the distance σ − δ goes to σ + δ, along its line of centres.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reflect<R: Real>(pub Visit<R>);

struct Reflection;

impl<R: Real> Rule<R> for Reflection {
    #[inline(always)]
    fn act<V: Vectors>(
        &self,
        cores: &Cores<R>,
        picked: &Overlaps<'_, R, LANES>,
        tally: &mut Tally,
    ) {
        cores.displace::<LANES, V>(picked, &cores.bounce(picked, tally));
    }
}

impl<R: Real> Kernel for Reflect<R> {
    const COST: usize = 2000;
    const COOPERATIVE: bool = true;
    const GAINS_BY_AVX512: bool = false;
    in_lanes!(1, V);
}

impl<R: Real> Reflect<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, index: usize, tally: &mut Tally) {
        self.0.sweep::<V>(index, &Reflection, tally);
    }
}
