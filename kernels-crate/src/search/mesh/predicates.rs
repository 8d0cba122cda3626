//! Whether an edge should flip: a float filter, and exact integers where that cannot tell.
//!
//! The edge a→b has c on its left and d on its right. It is Delaunay unless the angles at c and d
//! add up to more than π, that is, unless sin(c + d) = sin c · cos d + cos c · sin d is negative.

use super::{Span, Wide};
use crate::{Point, Real, View};

/// The shape of the box, whose edges are the vectors (Lx, 0) and (tilt · Ly, Ly).
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Metric {
    pub filter: Filter,
    /// Integers in the exact ratio of the edge vectors' dot products: the first with itself, the
    /// second with itself, and one with the other.
    pub weights: View<Wide>,
}

/// The shape of the box in floats.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Filter {
    /// Proportional to the sides, and of a size that keeps quartics within the range of `f32`.
    scale: [f32; 2],
    /// tilt · Ly, on the same scale.
    offset: f32,
    /// [`DOUBT`], or more in a tilted box, where x is the sum of two terms that may cancel.
    doubt: f32,
}

pub(super) const KEEP: u32 = 0;
pub(super) const FLIP: u32 = 1;
pub(super) const UNSURE: u32 = 2;

/// Twice the worst rounding error of the filter, relative to the squared lengths that go into it.
const DOUBT: f32 = 16.0 * f32::EPSILON;

pub(super) struct Verdict {
    pub flip: bool,
    /// How many of the two triangles have no positive area.
    pub inverted: i64,
    /// How many would have none after the flip.
    pub inverted_after: i64,
    /// Whether a side of either is over a quarter of the box. The filter is never sure of those.
    pub long: bool,
}

fn cross(u: Span, v: Span) -> i128 {
    u[0] as i128 * v[1] as i128 - u[1] as i128 * v[0] as i128
}

/// What one of [`Metric::weights`] multiplies in the dot product of two spans.
#[inline(always)]
fn dot_part(u: Span, v: Span, part: usize) -> i128 {
    let times = |a: i64, b: i64| a as i128 * b as i128;
    match part {
        0 => times(u[0], v[0]),
        1 => times(u[1], v[1]),
        _ => times(u[0], v[1]) + times(u[1], v[0]),
    }
}

fn is_left_of(u: Span, v: Span) -> bool {
    u[0] < v[0] || (u[0] == v[0] && u[1] < v[1])
}

fn leftmost(u: Span, v: Span) -> Span {
    if is_left_of(u, v) { u } else { v }
}

impl Metric {
    /// The filter and the weights of a box. Both take tilt · Ly to the last binary digit of the
    /// shorter side, rounded towards zero.
    ///
    /// # Panics
    /// If one side is over 2³² times the other, or tilt · Ly over 1024 times the longer.
    pub fn describe(sides: [f64; 2], tilt: f64) -> (Filter, [Wide; 3]) {
        let longer = sides[0].max(sides[1]);
        assert!((tilt * sides[1]).abs() <= 1024.0 * longer);
        let exponents = sides.map(|side| (side.to_bits() >> 52) as u32);
        let [width, height] = [0, 1].map(|axis| {
            let excess = exponents[axis].saturating_sub(exponents[1 - axis]);
            assert!(excess <= 32);
            let mantissa = sides[axis].to_bits() & ((1 << 52) - 1) | 1 << 52;
            (mantissa as i128) << excess
        });
        let offset = (tilt * height as f64) as i128;
        let filter = Filter {
            scale: sides.map(|side| (side / longer / 65_536.0) as f32),
            offset: (offset as f64 / width.max(height) as f64 / 65_536.0) as f32,
            doubt: if offset == 0 { DOUBT } else { 3.0 * (1.0 + tilt.abs() as f32) * DOUBT },
        };
        let [width, height, offset] = [width, height, offset].map(Wide::new);
        let product = |a, b| Wide::new(0).plus_product(a, b);
        let slanted = product(height, height).plus_product(offset, offset);
        (filter, [product(width, width), slanted, product(width, offset)])
    }

    #[inline(always)]
    pub(super) fn is_tilted(&self) -> bool {
        self.filter.offset != 0.0
    }

    /// [`KEEP`] or [`FLIP`] where floats can tell that, and that both triangles are upright.
    /// The edges a→b, b→c and a→d must have no shift. `tilted` may be false if the box is not.
    #[inline(always)]
    pub(super) fn glance(&self, [a, b, c, d]: [Point; 4], tilted: bool) -> u32 {
        let Filter { scale, offset, doubt } = self.filter;
        let mut far = 0;
        let mut leg = |from: Point, to: Point| {
            let (x, y) = (to[0].wrapping_sub(from[0]), to[1].wrapping_sub(from[1]));
            far |= x.wrapping_add(1 << 30) | y.wrapping_add(1 << 30);
            let (x, y) = (f32::signed(x), f32::signed(y));
            [if tilted { x * scale[0] + y * offset } else { x * scale[0] }, y * scale[1]]
        };
        let corner = |u: [f32; 2], v: [f32; 2]| {
            let size = (u[0] * u[0] + u[1] * u[1]) + (v[0] * v[0] + v[1] * v[1]);
            (u[0] * v[1] - u[1] * v[0], u[0] * v[0] + u[1] * v[1], size)
        };
        let (sin_c, cos_c, size_c) = corner(leg(c, a), leg(c, b));
        let (sin_d, cos_d, size_d) = corner(leg(d, b), leg(d, a));
        let sin_sum = sin_c * cos_d + cos_c * sin_d;
        let sure = (far >> 31 == 0)
            & (sin_c > doubt * size_c)
            & (sin_d > doubt * size_d)
            & (sin_sum.abs() > doubt * size_c * size_d + 1e-30);
        if sure { (sin_sum < 0.0) as u32 } else { UNSURE }
    }

    /// The exact answer, from the spans of b→c, c→a, a→d and d→b.
    ///
    /// Beside an inverted triangle the edge flips if that reduces the area that is covered twice,
    /// which is so when c or d has crossed it.
    #[cold]
    #[inline(never)]
    pub(super) fn judge(weights: View<Wide>, [bc, ca, ad, db]: [Span; 4]) -> Verdict {
        let (left, right) = (cross(bc, ca), cross(ad, db));
        let (near, far) = (cross(ca, ad), cross(db, bc));
        let flip = if left < 0 || right < 0 {
            near != 0 && far != 0 && near.abs() + far.abs() < left.abs() + right.abs()
        } else {
            let mut sin_sum = Wide::new(0);
            let parts = if weights.get(2).is_zero() { 2 } else { 3 };
            for part in 0..parts {
                let cos = |u: Span, v: Span| Wide::new(-dot_part(u, v, part));
                let term = Wide::new(0)
                    .plus_product(Wide::new(left), cos(ad, db))
                    .plus_product(Wide::new(right), cos(bc, ca));
                sin_sum = sin_sum.plus_product(term, weights.get(part));
            }
            // Of four points on a circle, the leftmost gets the diagonal. The mesh is then the same
            // by whatever way it came.
            let (a, c, d) = ([bc[0] + ca[0], bc[1] + ca[1]], bc, [-db[0], -db[1]]);
            let (new, old) = (leftmost(c, d), leftmost(a, [0, 0]));
            let wins_tie = sin_sum.is_zero() && left > 0 && right > 0 && is_left_of(new, old);
            (sin_sum.is_negative() || wins_tie) && near > 0 && far > 0
        };
        let count = |one: i128, other: i128| (one <= 0) as i64 + (other <= 0) as i64;
        let far_out = |u: Span| (u[0].abs() | u[1].abs()) >> 30 != 0;
        let long = far_out(bc) || far_out(ca) || far_out(ad) || far_out(db);
        Verdict { flip, long, inverted: count(left, right), inverted_after: count(near, far) }
    }
}
