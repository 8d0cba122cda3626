//! The walls' geometry. It is in double precision, since a wall may be a million diameters long.

use crate::{Position, Real, View};

pub(super) type Vector = [f64; 2];

#[inline(always)]
pub(super) fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1]]
}

#[inline(always)]
pub(super) fn plus(a: Vector, times: f64, b: Vector) -> Vector {
    [a[0] + times * b[0], a[1] + times * b[1]]
}

#[inline(always)]
pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// A segment, or a circle round a segment of no length.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Piece {
    pub(super) from: Vector,
    pub(super) to: Vector,
    /// One over the squared length, or 0 for a circle.
    inverse: f64,
    pub(super) radius: f64,
    /// −1 for a circle with the disks inside, and otherwise 1.
    pub(super) side: f32,
    /// The number of the wall that it is part of.
    wall: u32,
}

/// Where a point stands to a piece.
#[derive(Clone, Copy)]
pub struct Facing {
    /// Negative on the wrong side of a circle.
    pub distance: f64,
    /// Away from the wall.
    pub normal: Vector,
    /// Its number among the pieces.
    pub piece: u32,
    /// Whether its nearest point is an end of a segment.
    pub is_end: bool,
}

impl Facing {
    /// Whether its nearest point is on the near side of a nearer wall's tangent, which is given by
    /// the direction towards it and its distance. The end of a segment must stand out clearly, or
    /// a disk would feel the joints of a chain.
    #[inline(always)]
    pub fn stands_out_from(&self, (towards, distance): (Vector, f64)) -> bool {
        const LEAST_SLOPE: f64 = 0.1;
        let height = distance + self.distance * dot(towards, self.normal);
        let aside = self.distance * (towards[0] * self.normal[1] - towards[1] * self.normal[0]);
        height > 1e-5 * distance + if self.is_end { LEAST_SLOPE * aside.abs() } else { 0.0 }
    }
}

impl Piece {
    #[inline(always)]
    pub fn segment(from: Vector, to: Vector, wall: u32) -> Self {
        let span = minus(to, from);
        let inverse = 1.0 / dot(span, span).at_least(1e-200);
        Self { from, to, inverse, radius: 0.0, side: 1.0, wall }
    }

    pub fn circle(centre: Vector, radius: f64, holds_the_disks: bool, wall: u32) -> Self {
        let side = if holds_the_disks { -1.0 } else { 1.0 };
        Self { from: centre, to: centre, inverse: 0.0, radius, side, wall }
    }

    /// Its periodic image at an offset. A circle that holds the disks has only the one.
    pub fn image(self, offset: Vector) -> Option<Self> {
        let (from, to) = (plus(self.from, 1.0, offset), plus(self.to, 1.0, offset));
        (self.side > 0.0 || offset == [0.0; 2]).then_some(Self { from, to, ..self })
    }

    #[inline(always)]
    pub fn wall(&self) -> usize {
        self.wall as usize
    }

    /// From either side.
    pub fn distance(&self, point: Vector) -> f64 {
        self.facing(point).distance.abs()
    }

    /// The nearest point of the segment, or the circle's centre.
    #[inline(always)]
    pub(super) fn foot(&self, point: Vector) -> Vector {
        plus(self.from, self.share(point).at_least(0.0).at_most(1.0), minus(self.to, self.from))
    }

    /// How far along the segment a point is, from 0 to 1 between its ends.
    #[inline(always)]
    fn share(&self, point: Vector) -> f64 {
        dot(minus(point, self.from), minus(self.to, self.from)) * self.inverse
    }

    #[inline(always)]
    pub(super) fn facing(&self, point: Vector) -> Facing {
        let away = minus(point, self.foot(point));
        let away = if dot(away, away) > 1e-200 { away } else { [1e-100, 0.0] };
        let (length, side) = (Real::sqrt(dot(away, away)), self.side as f64);
        let (distance, scale) = (side * (length - self.radius), side / length);
        let is_end = (self.share(point) - 0.5).abs() > 0.5;
        Facing { distance, normal: [away[0] * scale, away[1] * scale], piece: 0, is_end }
    }

    /// Its point that is nearest to another.
    #[inline(always)]
    pub(super) fn nearest(&self, point: Vector) -> Vector {
        let Facing { distance, normal, .. } = self.facing(point);
        plus(point, -distance, normal)
    }

    /// Whether `point` is under `distance` from it, or on its wrong side. It takes no root.
    #[inline(always)]
    pub(super) fn is_within(&self, distance: f64, point: Vector) -> bool {
        let (away, side) = (minus(point, self.foot(point)), self.side as f64);
        let limit = (self.radius + side * distance).at_least(0.0);
        side * (dot(away, away) - limit * limit) <= 0.0
    }
}

/// The pieces, binned on a grid over the box.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Walls {
    pub sides: Vector,
    pub cells: [u32; 2],
    pub cells_per_length: Vector,
    /// Cell k has the entries from `starts[k]` up to the next cell's.
    pub starts: View<u32>,
    /// The pieces that a disk in a cell could touch, with their images across the box's edges.
    pub entries: View<u32>,
    pub pieces: View<Piece>,
}

impl Walls {
    pub fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }

    #[inline(always)]
    pub(crate) fn point<R: Real>(&self, position: Position<R>) -> Vector {
        let share = |word| R::to_steps(word) as i64 as f64 * (1.0 / (1u64 << R::GRID_BITS) as f64);
        [share(position[0]) * self.sides[0], share(position[1]) * self.sides[1]]
    }

    /// The entries of the cell that holds a point of the box.
    #[inline(always)]
    pub(super) fn around(&self, point: Vector) -> core::ops::Range<usize> {
        let along = |axis: usize| {
            ((point[axis] * self.cells_per_length[axis]) as u32).min(self.cells[axis] - 1)
        };
        let cell = (along(1) * self.cells[0] + along(0)) as usize;
        self.starts.index(cell)..self.starts.index(cell + 1)
    }

    #[inline(always)]
    pub(super) fn piece(&self, entry: usize) -> &Piece {
        self.pieces.at(self.entries.index(entry))
    }

    #[inline(always)]
    pub(crate) fn facing(&self, piece: usize, point: Vector) -> Facing {
        Facing { piece: piece as u32, ..self.pieces.at(piece).facing(point) }
    }

    /// The nearest wall `within` a distance that is `accepted`. Bouncing off any but the
    /// nearest would let a disk feel the joints of a chain.
    #[inline(always)]
    pub(crate) fn nearest(
        &self,
        point: Vector,
        within: f64,
        accepted: impl Fn(&Facing) -> bool,
    ) -> Option<Facing> {
        let mut nearest = Facing { distance: within, normal: [0.0; 2], piece: 0, is_end: false };
        for entry in self.around(point) {
            if self.piece(entry).is_within(nearest.distance, point) {
                let facing = self.facing(self.entries.index(entry), point);
                if facing.distance < nearest.distance && accepted(&facing) {
                    nearest = facing;
                }
            }
        }
        (nearest.distance < within).then_some(nearest)
    }
}
