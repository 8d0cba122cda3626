//! What each disk adds to the sums.

use super::sums::block;
use super::{BLOCK, Bonds, GridUnit, Sums, lengths};
use crate::constraints::walls::Walls;
use crate::elementary::direction;
use crate::search::mesh::Mesh;
use crate::world::crossings;
use crate::{Kernel, Peak, Point, Position, Real, Tally, View, coarse, length_squared};

/// Per disk: finds |r − origin|², where r is unwrapped as a frame's is. Raises [`Peak::Move`] to the
/// top half of its bits.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Displace<R: Real> {
    /// In the user's lengths, as are the origins.
    pub box_size: [f64; 2],
    pub tilt: f64,
    pub positions: View<Position<R>>,
    pub anchors: View<Point>,
    pub images: View<[i32; 2]>,
    /// Takes the place of r, unless it is empty: see [`Travel`](crate::world::Travel).
    pub travel: View<[f64; 2]>,
    pub origins: View<[f64; 2]>,
    pub squares: View<f64>,
}

impl<R: Real> Kernel for Displace<R> {
    const COST: usize = 2;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let position = self.positions.get(disk);
        let images =
            crossings(self.images.get(disk), self.anchors.get(disk), coarse::<R>(position));
        let (mut inside, mut crossed) = ([0.0; 2], [0.0; 2]);
        for axis in 0..2 {
            let periods = R::to_steps(position[axis]) as i64 as f64 / (1u64 << R::GRID_BITS) as f64;
            inside[axis] = periods * self.box_size[axis];
            crossed[axis] = images[axis] as f64 * self.box_size[axis];
        }
        let x = inside[0] + self.tilt * inside[1] + crossed[0] + self.tilt * crossed[1];
        let [x, y] = if self.travel.is_empty() {
            [x, inside[1] + crossed[1]]
        } else {
            self.travel.get(disk)
        };
        let origin = self.origins.get(disk);
        let square = length_squared([x - origin[0], y - origin[1]]);
        self.squares.set(disk, square);
        tally.raise(Peak::Move, (square.to_bits() >> 32) as u32);
    }
}

/// Per half-edge that is the first of its triangle: flags the corners, if the circle through them
/// crosses a wall. A disk out there would undo the triangle.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MarkAtWalls {
    pub mesh: Mesh,
    pub walls: Walls,
    pub flags: View<u8>,
}

impl Kernel for MarkAtWalls {
    const COST: usize = 6;

    #[inline(always)]
    fn run(&self, first: usize, _: &mut Tally) {
        let (mesh, walls) = (&self.mesh, &self.walls);
        let second = mesh.next.index(first);
        let third = mesh.next.index(second);
        if second < first || third < first {
            return;
        }
        let unit = GridUnit {
            step: [walls.sides[0] / 4_294_967_296.0, walls.sides[1] / 4_294_967_296.0],
            tilt: 0.0,
        };
        let (a, b) = (lengths(mesh.span(first), unit), lengths(mesh.span(third ^ 1), unit));
        let (aa, bb, scale) =
            (length_squared(a), length_squared(b), 0.5 / (a[0] * b[1] - a[1] * b[0]));
        let offset = [(aa * b[1] - bb * a[1]) * scale, (bb * a[0] - aa * b[0]) * scale];
        let from = walls.point::<f32>(mesh.points.get(mesh.origin.index(first)));
        if walls.cut([from[0] + offset[0], from[1] + offset[1]], Real::sqrt(length_squared(offset)))
        {
            for side in [first, second, third] {
                self.flags.raise(mesh.origin.index(side));
            }
        }
    }
}

/// Per block: starts its row, with the ψ6, headings and squares of its disks.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Survey<R: Real> {
    pub mesh: Mesh,
    pub unit: GridUnit,
    /// Per disk: a half-edge that leaves it.
    pub leaving: View<u32>,
    pub headings: View<R::Word>,
    /// Per disk: whether it is left out of the bond order. Empty if none is.
    pub at_walls: View<u8>,
    pub squares: View<f64>,
    pub per_square: f64,
    pub rows: View<Sums>,
}

impl<R: Real> Survey<R> {
    /// Goes round a disk, from each half-edge that leaves it to the next.
    #[inline(always)]
    fn bonds(&self, disk: usize) -> Bonds {
        let (first, mut bonds) = (self.leaving.index(disk), Bonds::default());
        let mut half = first;
        loop {
            bonds.add(lengths(self.mesh.span(half & !1), self.unit));
            half = self.mesh.next.index(half ^ 1);
            if half == first {
                return bonds;
            }
        }
    }
}

impl<R: Real> Kernel for Survey<R> {
    const COST: usize = 30 * BLOCK;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, number: usize, _: &mut Tally) {
        let mut row = Sums::default();
        for disk in block(number, self.leaving.len()) {
            if self.at_walls.is_empty() || self.at_walls.get(disk) == 0 {
                row.order.add(&self.bonds(disk));
            }
            let steps = R::to_steps(self.headings.get(disk)) << (f64::GRID_BITS - R::GRID_BITS);
            let [x, y] = direction::<f64>(f64::from_steps(steps));
            row.headings[0].add(x);
            row.headings[1].add(y);
            row.squares.add(self.squares.get(disk) * self.per_square);
        }
        self.rows.set(number, row);
    }
}
