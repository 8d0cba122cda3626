//! Counting crossings of the box.
//!
//! A disk's anchor is where it was when the contacts were last listed. Crossings are counted up to
//! the anchor, which keeps the counting out of most steps. The disk is always less than half a box
//! from there.

use crate::{Kernel, Point, Position, Real, Tally, View, coarse};

/// A disk's crossings of the box, after it has gone the short way `from` one point `to` another.
#[inline(always)]
pub fn crossings(images: [i32; 2], from: Point, to: Point) -> [i32; 2] {
    let axis = |k: usize| {
        let forwards = to[k].wrapping_sub(from[k]) as i32 >= 0;
        images[k].wrapping_add(forwards as i32 - (to[k] >= from[k]) as i32)
    };
    [axis(0), axis(1)]
}

/// Per disk: moves its anchor to its trial position, and counts its crossings up to there.
///
/// The count goes by way of the last good position. From one trial straight to the next, attempts
/// that failed could lead it round the box.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reanchor<R: Real> {
    pub positions: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub anchors: View<Point>,
    pub images: View<[i32; 2]>,
}

impl<R: Real> Kernel for Reanchor<R> {
    const COST: usize = 1;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let good = coarse::<R>(self.positions.get(disk));
        let trial = coarse::<R>(self.trial.get(disk));
        let images = crossings(self.images.get(disk), self.anchors.get(disk), good);
        self.images.set(disk, crossings(images, good, trial));
        self.anchors.set(disk, trial);
    }
}

/// Per disk: x += `boxes` · y, in fractions of the box's edges, which is exact. Anchors it where it is.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Remap<R: Real> {
    pub boxes: i32,
    pub positions: View<Position<R>>,
    pub trial: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
    pub anchors: View<Point>,
    pub images: View<[i32; 2]>,
}

impl<R: Real> Remap<R> {
    /// Returns the whole boxes that it has left over.
    #[inline(always)]
    fn lean(&self, column: View<Position<R>>, disk: usize) -> i32 {
        let [x, y] = column.get(disk);
        let steps = R::to_steps(x) as i64 + self.boxes as i64 * R::to_steps(y) as i64;
        column.set(disk, [R::from_steps(steps as u64), y]);
        (steps >> R::GRID_BITS) as i32
    }
}

impl<R: Real> Kernel for Remap<R> {
    const COST: usize = 3;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let good = coarse::<R>(self.positions.get(disk));
        let [across, up] = crossings(self.images.get(disk), self.anchors.get(disk), good);
        let gained = up.wrapping_mul(self.boxes).wrapping_add(self.lean(self.positions, disk));
        self.images.set(disk, [across.wrapping_add(gained), up]);
        self.anchors.set(disk, coarse::<R>(self.positions.get(disk)));
        self.lean(self.trial, disk);
        self.lean(self.uncorrected, disk);
    }
}
