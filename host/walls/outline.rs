//! Whether a closed chain has an inside.

use glam::DVec2;

use super::piece::{Piece, Rectangle, Shape, turn};
use super::tree::Tree;
use crate::config::Wall;

/// A length below this share of a chain's size is taken for rounding.
const ROUNDING: f64 = 1e-12;

pub(crate) fn is_on_one_line(points: &[[f64; 2]]) -> bool {
    let mut points = points.iter().copied().map(DVec2::from);
    let Some(first) = points.next() else { return true };
    let reach = |point: &DVec2| point.distance_squared(first);
    let furthest = points.clone().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(first);
    points.all(|point| turn(first, furthest, point).abs() <= ROUNDING * reach(&furthest))
}

/// The ends of two segments of a closed chain that meet, and are not neighbours.
pub(crate) fn self_crossing(chain: &Wall) -> Option<[[[f64; 2]; 2]; 2]> {
    let bounds = Rectangle::around(chain.points.iter().copied().map(DVec2::from));
    // A computed curve often ends a rounding error past its start.
    let shortest = ROUNDING * bounds.sides().max_element();
    let segments: Vec<[DVec2; 2]> = (chain.segments().map(|ends| ends.map(DVec2::from)))
        .filter(|[a, b]| a.distance(*b) > shortest)
        .collect();
    // Each segment counts as a wall of its own, so that it keeps its number.
    let pieces = (segments.iter().enumerate()).map(|(wall, &[a, b])| Piece {
        shape: Shape::Segment(a, b),
        barred: 0,
        wall,
    });
    let tree = Tree::new(pieces.collect(), bounds, &[]);
    let found = tree.leaves().find_map(|cell| {
        let members = tree.pieces_in(cell).map(|piece| piece.wall);
        members.clone().find_map(|first| {
            let mut others = members
                .clone()
                .filter(|&other| other > first + 1 && other - first + 1 < segments.len());
            others.find(|&other| meet(segments[first], segments[other])).map(|other| [first, other])
        })
    });
    found.map(|pair| pair.map(|index| segments[index].map(Into::into)))
}

fn meet(first: [DVec2; 2], second: [DVec2; 2]) -> bool {
    let straddles = |[a, b]: [DVec2; 2], [c, d]: [DVec2; 2]| turn(a, b, c) * turn(a, b, d) <= 0.0;
    Rectangle::around(first).meets(Rectangle::around(second))
        && straddles(first, second)
        && straddles(second, first)
}
