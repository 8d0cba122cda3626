//! The free area, added up cell by cell.
//!
//! A cell is cut into level strips, within which no piece ends or crosses another. Each free part
//! of a strip then lies between two known curves, and has an exact area.

use glam::DVec2;

use super::piece::{Piece, Rectangle, Shape};
use super::tree::{Cell, Tree};

/// A cell with more pieces than this is cut evenly, since their crossings would be too many.
const MOST_PIECES: usize = 64;
const EVEN_CUTS: usize = 64;

pub(super) struct Extent {
    pub area: f64,
    /// Holds all of the free area.
    pub bounds: Rectangle,
}

/// Where a piece, or a side of the cell, passes through a strip.
#[derive(Clone, Copy)]
struct Border {
    /// At the strip's bottom, middle and top.
    x: [f64; 3],
    /// Over the strip's height.
    mean_x: f64,
    /// What the depth gains on passing it from left to right.
    gain: i32,
}

impl Extent {
    pub fn of(tree: &Tree, box_size: DVec2) -> Self {
        let mut extent = Self { area: 0.0, bounds: Rectangle::EMPTY };
        for cell in tree.leaves().filter(|cell| !cell.is_a_speck()) {
            let part = Rectangle {
                low: cell.bounds.low.max(DVec2::ZERO),
                high: cell.bounds.high.min(box_size),
            };
            let pieces: Vec<&Piece> = tree.barring_in(cell).collect();
            let is_buried = || {
                tree.depth_in(cell, cell.bounds.low.midpoint(cell.bounds.high))
                    > pieces.len() as i32
            };
            if part.sides().min_element() > 0.0 && !is_buried() {
                for strip in cuts(&pieces, part).array_windows() {
                    extent.add_strip((tree, cell), &borders(&pieces, part, *strip), *strip);
                }
            }
        }
        extent
    }

    fn add_strip(
        &mut self,
        (tree, cell): (&Tree, &Cell),
        borders: &[Border],
        [bottom, top]: [f64; 2],
    ) {
        // Walls may coincide, but the middle of the widest gap is clear of them all.
        let width = |gap: &usize| borders[gap + 1].x[1] - borders[*gap].x[1];
        let widest =
            (0..borders.len() - 1).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let clear = DVec2::new(borders[widest].x[1] + width(&widest) / 2.0, bottom.midpoint(top));
        let gained: i32 = borders[..=widest].iter().map(|border| border.gain).sum();
        let mut depth = tree.depth_in(cell, clear) - gained;
        for [left, right] in borders.array_windows() {
            depth += left.gain;
            if depth <= 0 && right.mean_x > left.mean_x {
                self.area += (right.mean_x - left.mean_x) * (top - bottom);
                for x in left.x.into_iter().chain(right.x) {
                    self.bounds =
                        self.bounds.including(DVec2::new(x, bottom)).including(DVec2::new(x, top));
                }
            }
        }
    }
}

/// The heights between strips, ascending.
fn cuts(pieces: &[&Piece], part: Rectangle) -> Vec<f64> {
    let Rectangle { low, high } = part;
    let sides = [low.x, high.x].map(|x| Shape::Segment(low.with_x(x), high.with_x(x)));
    let mut cuts = vec![low.y, high.y];
    for (index, piece) in pieces.iter().enumerate() {
        let ends = piece.shape.bounds();
        cuts.extend([ends.low.y, ends.high.y]);
        if let Shape::Circle(center, _) = piece.shape {
            cuts.push(center.y);
        }
        let others = if pieces.len() <= MOST_PIECES { &pieces[..index] } else { &[] };
        for other in others.iter().map(|other| other.shape).chain(sides) {
            cuts.extend(crossings(piece.shape, other).map(|point| point.y));
        }
    }
    if pieces.len() > MOST_PIECES {
        cuts.extend((1..EVEN_CUTS).map(|k| low.y + part.sides().y * k as f64 / EVEN_CUTS as f64));
    }
    cuts.retain(|y| (low.y..=high.y).contains(y));
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}

/// Where two shapes cross, if segments are extended. Points that do not exist are not finite.
fn crossings(first: Shape, second: Shape) -> [DVec2; 2] {
    if !first.bounds().meets(second.bounds()) {
        return [DVec2::NAN; 2];
    }
    let on_circle = |center: DVec2, radius: f64, foot: DVec2, along: DVec2| {
        let half_chord = (radius * radius - foot.distance_squared(center)).max(0.0).sqrt();
        [-half_chord, half_chord].map(|length| foot + along * (length / along.length()))
    };
    match (first, second) {
        (Shape::Segment(a, b), Shape::Segment(c, d)) => {
            [a + (b - a) * ((c - a).perp_dot(d - c) / (b - a).perp_dot(d - c)), DVec2::NAN]
        }
        (Shape::Segment(a, b), Shape::Circle(center, radius))
        | (Shape::Circle(center, radius), Shape::Segment(a, b)) => {
            let foot = a + (b - a) * ((center - a).dot(b - a) / (b - a).length_squared());
            on_circle(center, radius, foot, b - a)
        }
        (Shape::Circle(a, r), Shape::Circle(b, s)) => {
            let foot = a + (b - a) * (0.5 + (r * r - s * s) / (2.0 * a.distance_squared(b)));
            on_circle(a, r, foot, (b - a).perp())
        }
    }
}

/// From the left side of `part` to its right side.
fn borders(pieces: &[&Piece], part: Rectangle, [bottom, top]: [f64; 2]) -> Vec<Border> {
    let heights = [bottom, bottom.midpoint(top), top];
    let mut borders = Vec::new();
    for piece in pieces {
        let ends = piece.shape.bounds();
        if ends.low.y > bottom || ends.high.y < top {
            continue;
        }
        match piece.shape {
            Shape::Segment(a, b) => {
                let x = heights.map(|y| a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)));
                let gain = if b.y > a.y { -piece.barred } else { piece.barred };
                borders.push(Border { x, mean_x: x[1], gain });
            }
            Shape::Circle(center, radius) => {
                let rise = heights.map(|y| y - center.y);
                let half = rise.map(|u| ((radius - u) * (radius + u)).max(0.0).sqrt());
                let integral = |k: usize| {
                    (rise[k] * half[k]).midpoint(radius * radius * libm::atan2(rise[k], half[k]))
                };
                // In a very thin strip the difference is mostly rounding.
                let mean = ((integral(2) - integral(0)) / (top - bottom))
                    .clamp(half[0].min(half[2]), half[0].max(half[2]));
                borders.extend([-1, 1].map(|sign| Border {
                    x: half.map(|half| center.x + sign as f64 * half),
                    mean_x: center.x + sign as f64 * mean,
                    gain: -sign * piece.barred,
                }));
            }
        }
    }
    borders.retain(|border| part.low.x < border.x[1] && border.x[1] < part.high.x);
    borders.extend([part.low.x, part.high.x].map(|x| Border { x: [x; 3], mean_x: x, gain: 0 }));
    borders.sort_by(|a, b| a.x[1].total_cmp(&b.x[1]));
    borders
}
