//! Turning towards the neighbours' headings.

use super::{GROUP, Neighbors};
use crate::elementary::direction;
use crate::intrinsics::keep_scalar;
use crate::{Kernel, Position, Real, Space, Species, Tally, Vectors, View};

/// Per disk: the mean of sin(θ(k) − θ(i)) over the other disks within the cutoff that are not
/// pinned, or 0 if there are none.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Align<R: Real> {
    pub space: Space<R>,
    pub neighbors: Neighbors,
    pub species: Species<R>,
    pub any_pinned: bool,
    pub positions: View<Position<R>>,
    pub headings: View<R::Word>,
    pub torques: View<R>,
    pub cutoff: R,
}

impl<R: Real> Align<R> {
    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, _: &mut Tally) {
        let (here, own) = (self.positions.lanes::<W>(first), self.headings.lanes::<W>(first));
        let (mut sum, mut count) = ([R::ZERO; W], [R::ZERO; W]);
        let (mut there, mut theirs) = (*here, *own);
        for entry in 0..self.neighbors.longest::<W>(first) {
            let others = self.neighbors.row::<W>(first, entry);
            let mut has_heading = [true; W];
            for k in 0..W {
                let other = self.neighbors.disk(others[k]) as usize;
                has_heading[k] = !self.any_pinned || self.species.of(other).pinned == 0;
                (there[k], theirs[k]) = (self.positions.get(other), self.headings.get(other));
                keep_scalar();
            }
            for k in 0..W {
                let near =
                    self.space.distance_squared(here[k], there[k]) < self.cutoff * self.cutoff;
                let counts =
                    near & has_heading[k] & (self.neighbors.disk(others[k]) != (first + k) as u32);
                let sine = direction::<R>(R::minus(theirs[k], own[k]))[1];
                sum[k] += if counts { sine } else { R::ZERO };
                count[k] += if counts { R::of(1.0) } else { R::ZERO };
            }
        }
        for k in 0..W {
            self.torques.set(first + k, sum[k] / count[k].at_least(R::of(1.0)));
        }
    }
}

impl<R: Real> Kernel for Align<R> {
    const COST: usize = 15;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        self.lanes::<1>(disk, tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: core::ops::Range<usize>, tally: &mut Tally) {
        for first in span.step_by(GROUP) {
            self.lanes::<GROUP>(first, tally);
        }
    }
}
