//! Carrying the mesh's vertices to the disks' present positions, in one move or several.

use core::sync::atomic::Ordering::Relaxed;

use super::{Mesh, shift_of, span};
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Point, Position, Real, Tally, View, coarse};

/// One of the equal legs of a straight journey.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Journey<R: Real> {
    pub from: View<Point>,
    pub to: View<Position<R>>,
    /// There are 2^`halvings` legs.
    pub halvings: u32,
    /// Counted from 1.
    pub leg: u32,
    /// The mesh that is moved.
    pub mesh: Mesh,
}

impl<R: Real> Journey<R> {
    #[inline(always)]
    fn after(&self, legs: u32, vertex: usize) -> Point {
        let (from, to) = (self.from.get(vertex), coarse::<R>(self.to.get(vertex)));
        let whole = span(from, to, 0);
        let axis =
            |k: usize| from[k].wrapping_add(((whole[k] * legs as i64) >> self.halvings) as u32);
        [axis(0), axis(1)]
    }
}

/// Per edge, after [`MovePoints`]: changes its shift if it grows or shrinks through half the box. Raises [`Peak::Alarm`]
/// for an edge too long to store.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MoveEdges<R: Real>(pub Journey<R>);

impl<R: Real> Kernel for MoveEdges<R> {
    const COST: usize = 3;

    #[inline(always)]
    fn extent(&self, edges: usize) -> usize {
        if self.0.mesh.shifts_may_change.get(0) == 0 { 0 } else { edges }
    }

    #[inline(always)]
    fn run(&self, edge: usize, tally: &mut Tally) {
        let journey = &self.0;
        let [a, b] = journey.mesh.ends(edge);
        let (old_a, old_b) = (journey.after(journey.leg - 1, a), journey.after(journey.leg - 1, b));
        let old = span(old_a, old_b, journey.mesh.shift.get(edge));
        let move_a = span(old_a, journey.after(journey.leg, a), 0);
        let move_b = span(old_b, journey.after(journey.leg, b), 0);
        let shift = shift_of([old[0] + move_b[0] - move_a[0], old[1] + move_b[1] - move_a[1]]);
        tally.raise(Peak::Alarm, shift.is_none() as u32);
        journey.mesh.shift.set(edge, shift.unwrap_or(0));
    }
}

/// Per vertex: puts it at `from` + (`to` − `from`) · `leg` / 2^`halvings`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MovePoints<R: Real>(pub Journey<R>);

impl<R: Real> MovePoints<R> {
    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, _: &mut Tally) {
        let (journey, mut points, mut reach) = (&self.0, [[0; 2]; W], 0);
        for k in 0..W {
            let from = journey.from.get(first + k);
            points[k] = journey.after(journey.leg, first + k);
            for axis in 0..2 {
                reach |= points[k][axis].wrapping_sub(from[axis]).wrapping_add(1 << 28);
            }
        }
        journey.mesh.points.set_lanes(first, &points);
        if reach >> 29 != 0 {
            journey.mesh.shifts_may_change.atomic(0).store(1, Relaxed);
        }
    }
}

impl<R: Real> Kernel for MovePoints<R> {
    const COST: usize = 1;
    in_lanes!(64);
}

/// Per edge, before [`RemapPoints`]: gives it the shift that it needs once x += `boxes` · y. Raises
/// [`Peak::Alarm`] for an edge too long to store.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RemapEdges {
    pub mesh: Mesh,
    pub boxes: i32,
}

impl Kernel for RemapEdges {
    const COST: usize = 3;

    #[inline(always)]
    fn run(&self, edge: usize, tally: &mut Tally) {
        let [x, y] = self.mesh.span(2 * edge);
        let shift = shift_of([x + self.boxes as i64 * y, y]);
        tally.raise(Peak::Alarm, shift.is_none() as u32);
        self.mesh.shift.set(edge, shift.unwrap_or(0));
    }
}

/// Per vertex.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RemapPoints(pub RemapEdges);

impl Kernel for RemapPoints {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, vertex: usize, _: &mut Tally) {
        let RemapEdges { mesh, boxes } = self.0;
        let [x, y] = mesh.points.get(vertex);
        mesh.points.set(vertex, [x.wrapping_add(y.wrapping_mul(boxes as u32)), y]);
    }
}
