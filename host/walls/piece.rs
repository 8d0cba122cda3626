//! The circles and segments that walls are made of.

use glam::DVec2;

use crate::config::{Side, Wall};

/// With its sides along the axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rectangle {
    pub low: DVec2,
    pub high: DVec2,
}

impl Rectangle {
    pub const EMPTY: Self = Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::including)
    }

    pub fn including(self, point: DVec2) -> Self {
        Self { low: self.low.min(point), high: self.high.max(point) }
    }

    pub fn grown(self, margin: DVec2) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn sides(self) -> DVec2 {
        self.high - self.low
    }

    pub fn meets(self, other: Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// 0 from inside.
    pub fn distance_squared(self, point: DVec2) -> f64 {
        (self.low - point).max(point - self.high).max(DVec2::ZERO).length_squared()
    }
}

/// Positive if `point` is on the left of the line from `a` to `b`.
pub(super) fn turn(a: DVec2, b: DVec2, point: DVec2) -> f64 {
    (b - a).perp_dot(point - a)
}

pub(super) fn shorter(a: DVec2, b: DVec2) -> DVec2 {
    if b.length_squared() < a.length_squared() { b } else { a }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Segment(DVec2, DVec2),
    Circle(DVec2, f64),
}

impl Shape {
    pub fn bounds(self) -> Rectangle {
        match self {
            Self::Segment(a, b) => Rectangle::around([a, b]),
            Self::Circle(center, radius) => {
                Rectangle { low: center - radius, high: center + radius }
            }
        }
    }

    /// From its nearest point to `point`.
    pub fn gap(self, point: DVec2) -> DVec2 {
        match self {
            Self::Segment(a, b) => {
                let along =
                    (point - a).dot(b - a) / (b - a).length_squared().max(f64::MIN_POSITIVE);
                point - (a + (b - a) * along.clamp(0.0, 1.0))
            }
            Self::Circle(center, radius) => {
                (point - center).normalize_or(DVec2::X) * (point.distance(center) - radius)
            }
        }
    }

    /// Whether its line passes through the rectangle.
    pub fn enters(self, rectangle: Rectangle) -> bool {
        let (middle, half) = (rectangle.low.midpoint(rectangle.high), rectangle.sides() / 2.0);
        self.bounds().meets(rectangle)
            && match self {
                Self::Segment(a, b) => turn(a, b, middle).abs() <= (b - a).perp().abs().dot(half),
                Self::Circle(center, radius) => {
                    let furthest = ((middle - center).abs() + half).length_squared();
                    (rectangle.distance_squared(center)..=furthest).contains(&(radius * radius))
                }
            }
    }
}

/// A circle, or one segment of a chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub shape: Shape,
    /// 1 if disks are barred from a circle's inside or a segment's left, −1 if from the other side,
    /// and 0 in an open chain.
    pub barred: i32,
    /// The index of its wall.
    pub wall: usize,
}

impl Piece {
    pub fn circle(center: DVec2, radius: f64, is_container: bool, wall: usize) -> Self {
        Self {
            shape: Shape::Circle(center, radius),
            barred: if is_container { -1 } else { 1 },
            wall,
        }
    }

    pub fn of_chain(chain: &Wall, wall: usize) -> impl Iterator<Item = Self> {
        let segments = || chain.segments().map(|ends| ends.map(DVec2::from));
        let twice_area: f64 = segments().map(|[a, b]| turn(chain.points[0].into(), a, b)).sum();
        let bars_left = (twice_area > 0.0) != (chain.side == Some(Side::Inside));
        let barred = chain.closed as i32 * if bars_left { 1 } else { -1 };
        segments().map(move |[a, b]| Self { shape: Shape::Segment(a, b), barred, wall })
    }

    /// Whether both are segments of one chain.
    pub fn is_chained_to(&self, other: &Self) -> bool {
        self.wall == other.wall && matches!(self.shape, Shape::Segment(..))
    }

    /// 1 if the straight path crosses it to the barred side, −1 if it comes from there, or else 0.
    pub fn crossed(&self, from: DVec2, to: DVec2) -> i32 {
        let change =
            |is_in: &dyn Fn(DVec2) -> bool| self.barred * (is_in(to) as i32 - is_in(from) as i32);
        match self.shape {
            Shape::Circle(center, radius) => {
                change(&|at| at.distance_squared(center) < radius * radius)
            }
            // A corner is judged alike for both its segments, so a path through it crosses just one.
            Shape::Segment(a, b) if (turn(from, to, a) > 0.0) == (turn(from, to, b) > 0.0) => 0,
            Shape::Segment(a, b) => change(&|at| turn(a, b, at) > 0.0),
        }
    }
}
