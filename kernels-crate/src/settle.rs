//! Book-keeping on where disks have got to.

use crate::elementary::direction;
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Point, Position, Real, Space, Sum, Tally, View, coarse, length_squared};

/// Measures a corrected step: [`Peak::Move`], [`Peak::Correction`], both drifts and [`Sum::Swum`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Measure<R: Real> {
    pub space: Space<R>,
    pub coarse_space: Space<f32>,
    pub positions: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub anchors: View<Point>,
    /// Empty if the force has no neighbour list.
    pub force_anchors: View<Point>,
    /// Empty if nothing swims.
    pub headings: View<R::Word>,
    /// Turns a length into the whole units of [`Sum::Swum`].
    pub swum_scale: f32,
}

impl<R: Real> Measure<R> {
    #[inline(always)]
    fn farthest<const W: usize>(&self, from: &[Position<R>; W], to: &[Position<R>; W]) -> u32 {
        let mut peak = 0;
        for k in 0..W {
            peak = self.space.distance_squared(from[k], to[k]).narrow().to_bits().max(peak);
        }
        peak
    }

    #[inline(always)]
    fn drift<const W: usize>(&self, anchors: &[Point; W], to: &[Position<R>; W]) -> u32 {
        let mut peak = 0;
        for k in 0..W {
            let drift = self.coarse_space.between(anchors[k], coarse::<R>(to[k]));
            peak = length_squared(drift).to_bits().max(peak);
        }
        peak
    }

    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, tally: &mut Tally) {
        let (before, after) = (self.positions.lanes::<W>(first), self.trial.lanes::<W>(first));
        tally.raise(Peak::Move, self.farthest(before, after));
        tally.raise(Peak::Correction, self.farthest(self.uncorrected.lanes(first), after));
        tally.raise(Peak::Drift, self.drift(self.anchors.lanes(first), after));
        if !self.force_anchors.is_empty() {
            tally.raise(Peak::ForceDrift, self.drift(self.force_anchors.lanes(first), after));
        }
        if !self.headings.is_empty() {
            let headings = self.headings.lanes::<W>(first);
            let mut swum = 0;
            for k in 0..W {
                let (by, along) = (self.space.between(before[k], after[k]), direction(headings[k]));
                let ahead = (by[0] * along[0] + by[1] * along[1]).narrow() * self.swum_scale;
                swum += f32::nudge(0, ahead + Real::copysign(0.5, ahead)) as i32 as i64;
            }
            tally.add(Sum::Swum, swum);
        }
    }
}

impl<R: Real> Kernel for Measure<R> {
    const COST: usize = 1;
    in_lanes!(64);
}

/// Keeps the top 32 bits of each position.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Coarsen<R: Real> {
    pub positions: View<Position<R>>,
    pub points: View<Point>,
}

impl<R: Real> Kernel for Coarsen<R> {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        self.points.set(disk, coarse::<R>(self.positions.get(disk)));
    }
}

/// A disk's crossings of the box, after it has gone the short way `from` one point `to` another.
#[inline(always)]
pub fn crossings(images: [i32; 2], from: Point, to: Point) -> [i32; 2] {
    let axis = |k: usize| {
        let forwards = to[k].wrapping_sub(from[k]) as i32 >= 0;
        images[k].wrapping_add(forwards as i32 - (to[k] >= from[k]) as i32)
    };
    [axis(0), axis(1)]
}

/// Carries image counts from old anchors to new ones. Counting only then keeps it out of most steps.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CountImages {
    pub from: View<Point>,
    pub to: View<Point>,
    pub images: View<[i32; 2]>,
}

impl Kernel for CountImages {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let images = crossings(self.images.get(disk), self.from.get(disk), self.to.get(disk));
        self.images.set(disk, images);
    }
}
