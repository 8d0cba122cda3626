//! How far a step has taken the disks.

use crate::elementary::direction;
use crate::kernel::in_padded_lanes;
use crate::lanes::live_lanes;
use crate::{Kernel, Peak, Point, Position, Real, Space, Species, Sum, Tally, View, coarse};

/// Per disk, after a step from r to r′ that was r* before correction. Raises [`Peak::Move`] to
/// |r′ − r|², [`Peak::Correction`] to |r′ − r*|², and [`Peak::Drift`] to |r′ − anchor|². Adds
/// (r′ − r)·e(θ) to [`Sum::Swum`] and, if asked, to [`Sum::SwimVirial`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Measure<R: Real> {
    pub space: Space<R>,
    pub coarse_space: Space<f32>,
    pub positions: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub anchors: View<Point>,
    /// Empty if nothing swims.
    pub headings: View<R::Word>,
    /// Turns a length into the whole units of [`Sum::Swum`].
    pub swum_scale: f32,
    pub species: Species<R>,
    /// Whether the species differ in their `swim_weight`.
    pub weighs_swimming: bool,
}

/// The bits of the largest squared distance.
#[inline(always)]
fn farthest<R: Real, const W: usize>(
    space: &Space<R>,
    from: &[Position<R>; W],
    live: &[u32; W],
    to: impl Fn(usize) -> Position<R>,
) -> u32 {
    let (mut peak, counted) = (0, |k: usize, squared: R| squared.narrow().to_bits() & live[k]);
    if W > 1 && space.tilt == R::ZERO {
        for k in 0..W {
            peak = counted(k, space.upright_distance_squared(from[k], to(k))).max(peak);
        }
    } else {
        for k in 0..W {
            peak = counted(k, space.distance_squared(from[k], to(k))).max(peak);
        }
    }
    peak
}

impl<R: Real> Measure<R> {
    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, live: u32, tally: &mut Tally) {
        let live = &live_lanes::<W>(live as usize);
        let (before, after) = (self.positions.lanes::<W>(first), self.trial.lanes::<W>(first));
        tally.raise(Peak::Move, farthest(&self.space, before, live, |k| after[k]));
        let uncorrected = self.uncorrected.lanes::<W>(first);
        tally.raise(Peak::Correction, farthest(&self.space, uncorrected, live, |k| after[k]));
        let anchors = self.anchors.lanes::<W>(first);
        tally.raise(
            Peak::Drift,
            farthest(&self.coarse_space, anchors, live, |k| coarse::<R>(after[k])),
        );
        if !self.headings.is_empty() {
            let headings = self.headings.lanes::<W>(first);
            let whole = |x: f32| f32::nudge(0, x + Real::copysign(0.5, x)) as i32 as i64;
            let (mut ahead, mut swum) = ([0.0; W], 0);
            for k in 0..W {
                let (by, along) = (self.space.between(before[k], after[k]), direction(headings[k]));
                let length = (by[0] * along[0] + by[1] * along[1]).narrow();
                ahead[k] = f32::from_bits((length * self.swum_scale).to_bits() & live[k]);
                swum += whole(ahead[k]);
            }
            tally.add(Sum::Swum, swum);
            if self.weighs_swimming {
                let weights: [f32; W] =
                    self.species.lanes(first, |traits| traits.swim_weight.narrow());
                let mut weighed = 0;
                for k in 0..W {
                    weighed += whole(weights[k] * ahead[k]);
                }
                tally.add(Sum::SwimVirial, weighed);
            }
        }
    }
}

impl<R: Real> Kernel for Measure<R> {
    const COST: usize = 1;
    in_padded_lanes!();
}
