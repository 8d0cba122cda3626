//! What stands between a disk and its surroundings, for the log.

use super::pieces::{Vector, dot, minus, plus};
use super::{LEG, Piece, Walls};
use crate::Real;

impl Piece {
    /// Whether the ends of a straight path are on its two sides, or the path cuts through it.
    #[inline(always)]
    fn parts(&self, [a, b]: [Vector; 2]) -> bool {
        if self.radius == 0.0 {
            let turn = |from: Vector, to: Vector, point: Vector| {
                let (along, off) = (minus(to, from), minus(point, from));
                along[0] * off[1] - along[1] * off[0]
            };
            return turn(self.from, self.to, a) * turn(self.from, self.to, b) < 0.0
                && turn(a, b, self.from) * turn(a, b, self.to) <= 0.0;
        }
        let squared = |point: Vector| dot(minus(point, self.from), minus(point, self.from));
        let limit = self.radius * self.radius;
        squared(Self::segment(a, b, 0).foot(self.from)) < limit
            && limit < squared(a).max(squared(b))
    }
}

impl Walls {
    /// Whether `is_wanted` holds of any piece that may be within `distance` of a point. It is also
    /// given the offset from the point to that image of it which is near the piece.
    #[inline(always)]
    fn any_near(
        &self,
        point: Vector,
        distance: f64,
        is_wanted: impl Fn(&Piece, Vector) -> bool,
    ) -> bool {
        // A cell has all the pieces that are within a leg of it.
        let cells = |axis: usize| {
            let beyond = (distance - LEG).at_least(0.0).at_most(self.sides[axis]);
            let cell = |x: f64| ((x + 4.0 * self.sides[axis]) * self.cells_per_length[axis]) as u32;
            cell(point[axis] - beyond)..cell(point[axis] + beyond) + 1
        };
        let [columns, rows] = self.cells;
        for y in cells(1) {
            for x in cells(0) {
                let cell = (y % rows * columns + x % columns) as usize;
                let boxes = [4.0 - (x / columns) as f64, 4.0 - (y / rows) as f64];
                for entry in self.starts.index(cell)..self.starts.index(cell + 1) {
                    if is_wanted(
                        self.piece(entry),
                        [boxes[0] * self.sides[0], boxes[1] * self.sides[1]],
                    ) {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// Whether any reaches into a circle that passes through a point of the box.
    #[inline(always)]
    pub(crate) fn cut(&self, centre: Vector, radius: f64) -> bool {
        radius > self.sides[0].max(self.sides[1])
            || self.any_near(centre, radius, |piece, offset| {
                piece.distance(plus(centre, 1.0, offset)) < radius
            })
    }

    /// Whether any is between a point and the end of a vector from it.
    #[inline(always)]
    pub(crate) fn block(&self, point: Vector, vector: Vector) -> bool {
        self.any_near(
            plus(point, 0.5, vector),
            0.5 * Real::sqrt(dot(vector, vector)),
            |piece, offset| {
                let from = plus(point, 1.0, offset);
                piece.parts([from, plus(from, 1.0, vector)])
            },
        )
    }
}
