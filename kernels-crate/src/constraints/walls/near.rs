//! Listing the disks that may touch a wall.

use core::sync::atomic::Ordering::Relaxed;

use super::Walls;
use crate::constraints::squeeze;
use crate::{Kernel, Peak, Point, Real, Species, Tally, View};

/// Disks, in any order: each is corrected by itself.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Near {
    pub disks: View<u32>,
    /// For each of them: the square of how far it can go from its anchor without touching a wall.
    pub clearances: View<f32>,
}

/// Per disk that moves: lists it if its rim is within `margin` of a wall. Raises [`Peak::Squeeze`],
/// and [`Peak::Listed`] to their number.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListNearWalls<R> {
    pub walls: Walls,
    pub species: Species<R>,
    pub anchors: View<Point>,
    pub margin: f64,
    pub near: Near,
    /// One word, which starts at zero.
    pub count: View<u32>,
}

impl<R: Real> Kernel for ListNearWalls<R> {
    const COST: usize = 4;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let point = self.walls.point::<f32>(self.anchors.get(disk));
        if self.walls.around(point).is_empty() || self.species.of(disk).pinned != 0 {
            return;
        }
        let radius = self.species.radius(disk).to_f64();
        if let Some(wall) = self.walls.nearest(point, radius + self.margin, |_| true) {
            let distance = wall.distance.at_least(0.0) as f32;
            tally.raise(Peak::Squeeze, squeeze(distance * distance, radius as f32));
            let place = self.count.atomic(0).fetch_add(1, Relaxed);
            tally.raise(Peak::Listed, place + 1);
            self.near.disks.set(place as usize, disk as u32);
            let rounding = 1e-4 + 1e-9 * (self.walls.sides[0] + self.walls.sides[1]);
            let clearance = (wall.distance - 1.0001 * radius - rounding).at_least(0.0) as f32;
            self.near.clearances.set(place as usize, clearance * clearance);
        }
    }
}
