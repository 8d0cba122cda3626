//! Fixed-point positions in a periodic box.

use crate::intrinsics::keep_scalar;
use crate::lanes::Lanes;
use crate::{Real, Vectors};

/// A centre, as fractions of the box's edges. Differences are exact, and wrap to the minimum image.
pub type Position<R> = [<R as Real>::Word; 2];

/// The top 32 bits of a position, which are enough for the mesh and for neighbour lists.
pub type Point = Position<f32>;

#[inline(always)]
pub fn coarse<R: Real>(position: Position<R>) -> Point {
    [R::top(position[0]), R::top(position[1])]
}

#[inline(always)]
pub fn length_squared<R: Real>(v: [R; 2]) -> R {
    v[0] * v[0] + v[1] * v[1]
}

/// Converts between lengths and steps of the position grid.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Space<R> {
    /// The length of one step along each axis.
    pub step: [R; 2],
    pub steps_per_length: [R; 2],
    /// The box's second edge leans: along it, x gains `tilt`·y.
    pub tilt: R,
}

impl<R: Real> Space<R> {
    pub fn new(sides: [f64; 2]) -> Self {
        Self::tilted(sides, 0.0)
    }

    pub fn tilted(sides: [f64; 2], tilt: f64) -> Self {
        let steps = (1u64 << R::GRID_BITS) as f64;
        Self {
            step: sides.map(|side| R::of(side / steps)),
            steps_per_length: sides.map(|side| R::of(steps / side)),
            tilt: R::of(tilt),
        }
    }

    /// A wrapped difference of positions, as lengths.
    #[inline(always)]
    pub fn vector(&self, difference: Position<R>) -> [R; 2] {
        let y = R::signed(difference[1]) * self.step[1];
        [R::signed(difference[0]) * self.step[0] + self.tilt * y, y]
    }

    /// A vector as moves along the box's two edges, the second measured by its height.
    #[inline(always)]
    pub fn along_edges(&self, [x, y]: [R; 2]) -> [R; 2] {
        [x - self.tilt * y, y]
    }

    #[inline(always)]
    pub fn difference(from: Position<R>, to: Position<R>) -> Position<R> {
        [R::minus(to[0], from[0]), R::minus(to[1], from[1])]
    }

    /// The minimum image of `to − from`.
    #[inline(always)]
    pub fn between(&self, from: Position<R>, to: Position<R>) -> [R; 2] {
        self.vector(Self::difference(from, to))
    }

    /// The same for `W` pairs, given as x words and y words. An upright box does not pay for the tilt.
    #[inline(always)]
    pub(crate) fn between_lanes<const W: usize>(
        &self,
        from: &[[R::Word; W]; 2],
        to: &[[R::Word; W]; 2],
    ) -> [[R; W]; 2] {
        let (mut x, mut y) = ([R::ZERO; W], [R::ZERO; W]);
        for k in 0..W {
            x[k] = R::signed(R::minus(to[0][k], from[0][k])) * self.step[0];
        }
        for k in 0..W {
            y[k] = R::signed(R::minus(to[1][k], from[1][k])) * self.step[1];
        }
        if W == 1 || self.tilt != R::ZERO {
            for k in 0..W {
                x[k] += self.tilt * y[k];
            }
            // This keeps the branch a branch.
            keep_scalar();
        }
        [x, y]
    }

    /// The same, for work that is spelt out in lanes.
    #[inline(always)]
    pub(crate) fn lines<const W: usize, V: Vectors>(
        &self,
        from: &[[R::Word; W]; 2],
        to: &[[R::Word; W]; 2],
    ) -> [Lanes<R, W, V>; 2] {
        let y = Lanes::gaps(from[1], to[1]) * self.step[1];
        [Lanes::gaps(from[0], to[0]) * self.step[0] + y * self.tilt, y]
    }

    /// The square of the distance in an upright box.
    #[inline(always)]
    pub(crate) fn upright_distance_squared(&self, from: Position<R>, to: Position<R>) -> R {
        let [x, y] = Self::difference(from, to);
        length_squared([R::signed(x) * self.step[0], R::signed(y) * self.step[1]])
    }

    #[inline(always)]
    pub fn distance_squared(&self, from: Position<R>, to: Position<R>) -> R {
        length_squared(self.between(from, to))
    }

    /// Moves along one edge to the nearest grid point, after adding `dither` grid steps.
    #[inline(always)]
    pub fn moved(&self, axis: usize, word: R::Word, by: R, dither: R) -> R::Word {
        let steps = by * self.steps_per_length[axis] + dither;
        R::nudge(word, steps + R::of(0.5).copysign(steps))
    }

    /// Moves along one edge at least as far as asked, so that the slightest overlap is still undone.
    #[inline(always)]
    pub fn pushed(&self, axis: usize, word: R::Word, by: R) -> R::Word {
        let steps = by * self.steps_per_length[axis];
        R::nudge(word, steps + R::of(0.999_99).copysign(steps))
    }
}
