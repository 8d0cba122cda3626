//! The geometry of walls, in double precision: where disks may be, and how much room that is.

mod area;
mod length;
mod outline;
mod piece;
mod sight;
mod tree;

#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::OnceLock;

use glam::DVec2;

use self::area::Extent;
pub(crate) use self::outline::{is_on_one_line, self_crossing};
use self::piece::{Piece, Rectangle, shorter};
use self::tree::Tree;
use crate::config::{Side, Wall};

/// The names of the walls at 0 and at L of each closed axis.
pub(crate) const BOX_SIDES: [[&str; 2]; 2] = [["left", "right"], ["bottom", "top"]];
/// The share of the box by which a wall may pass its edge, as when a file rounds the box.
pub(crate) const EDGE_SLACK: f64 = 1e-6;
/// Enough to settle in any corner but a sharp wedge.
const MOST_PUSHES: usize = 8;

/// The part of an upright box that is on the allowed side of every wall.
///
/// Points are wrapped into the box along its periodic axes.
pub(crate) struct Region {
    box_size: [f64; 2],
    periodic: [bool; 2],
    /// Each wall's name, and the index of the first with its shape. Only that one has pieces.
    walls: Vec<(String, usize)>,
    /// Per wall: 1 if it bars what is far outside it.
    far_depths: Vec<i32>,
    tree: Tree,
    extent: OnceLock<Extent>,
}

impl Region {
    /// For walls that have been validated.
    pub fn new(walls: &[Wall], box_size: [f64; 2], periodic: [bool; 2]) -> Self {
        let sides = DVec2::from(box_size);
        let bounds = Rectangle { low: DVec2::ZERO, high: sides }.grown(2.0 * EDGE_SLACK * sides);
        let (mut pieces, mut names, mut firsts) = (Vec::new(), Vec::new(), HashMap::new());
        let mut far_depths = vec![0; walls.len()];
        for (index, wall) in walls.iter().enumerate() {
            let is_container = wall.side == Some(Side::Inside);
            let numbers = wall.points.iter().chain(&wall.center).flatten().chain(&wall.radius);
            let shape =
                (numbers.map(|x| x.to_bits()).collect::<Vec<_>>(), wall.closed, is_container);
            let first = *firsts.entry(shape).or_insert(index);
            names.push((wall.label(index), first));
            if first != index {
                continue;
            }
            far_depths[index] = is_container as i32;
            pieces.extend(Piece::of_chain(wall, index));
            if let Some((center, radius)) = wall.circle() {
                let images =
                    shifts(box_size, periodic.map(|wraps| wraps && !is_container)).map(|shift| {
                        Piece::circle(DVec2::from(center) + shift, radius, is_container, index)
                    });
                pieces.extend(images.filter(|image| image.shape.bounds().meets(bounds)));
            }
        }
        let tree = Tree::new(pieces, bounds, &far_depths);
        Self { box_size, periodic, walls: names, far_depths, tree, extent: OnceLock::new() }
    }

    fn extent(&self) -> &Extent {
        self.extent.get_or_init(|| Extent::of(&self.tree, self.box_size.into()))
    }

    /// Exact but for rounding, unless scores of walls cross in one place.
    pub fn free_area(&self) -> f64 {
        self.extent().area
    }

    /// The lower and the upper corner of a rectangle that holds the free area.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let Rectangle { low, high } = self.extent().bounds;
        [low.into(), high.into()]
    }

    /// Whether a disk there is on the allowed side of every wall, and overlaps none.
    pub fn allows(&self, point: [f64; 2], radius: f64) -> bool {
        self.contains(point) && self.gap(point.into(), radius).length() >= radius
    }

    /// Whether a point is on the allowed side of every wall.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        let point = self.wrapped(point);
        (0..2).all(|k| (0.0..=self.box_size[k]).contains(&point[k])) && self.tree.depth(point) <= 0
    }

    /// Pushes a disk off the walls, if it overlaps them by under half its radius and there is room.
    pub fn cleared(&self, point: [f64; 2], radius: f64) -> Option<[f64; 2]> {
        let mut at = self.contains(point).then(|| self.wrapped(point))?;
        for _ in 0..MOST_PUSHES {
            let gap = self.gap(at, radius);
            let distance = gap.length();
            if distance >= radius * (1.0 - 1e-9) {
                return Some(at.into());
            } else if distance <= radius / 2.0 {
                // Up to here a push is shorter than the distance to any wall, so it crosses none.
                break;
            }
            at = self.wrapped((at + gap * (radius / distance - 1.0)).into());
        }
        None
    }

    /// From the nearest wall to the point, or any vector as long as `reach` if that is shorter.
    fn gap(&self, point: DVec2, reach: f64) -> DVec2 {
        let point = self.wrapped(point.into());
        let of_sides = (0..2).filter(|&k| !self.periodic[k]).flat_map(|k| {
            [point[k], point[k] - self.box_size[k]].map(|length| DVec2::AXES[k] * length)
        });
        let gap = self.tree.gap(point, of_sides.fold(DVec2::X * reach, shorter));
        if (0..2)
            .all(|k| !self.periodic[k] || (reach..self.box_size[k] - reach).contains(&point[k]))
        {
            return gap;
        }
        shifts(self.box_size, self.periodic)
            .fold(gap, |least, shift| self.tree.gap(point + shift, least))
    }

    /// The names of the walls that lie wholly beyond the [`bounds`](Self::bounds).
    pub fn remote_walls(&self) -> impl Iterator<Item = &str> {
        let free = self.extent().bounds.grown(2.0 * EDGE_SLACK * DVec2::from(self.box_size));
        let images: Vec<_> = shifts(self.box_size, self.periodic)
            .map(|shift| Rectangle { low: free.low + shift, high: free.high + shift })
            .collect();
        let mut is_near = vec![false; self.walls.len()];
        for piece in self.tree.pieces() {
            is_near[piece.wall] |= images.iter().any(|&image| piece.shape.enters(image));
        }
        self.walls.iter().filter(move |wall| !is_near[wall.1]).map(|wall| wall.0.as_str())
    }

    /// The name of a wall that does not allow a disk there, as in `dish`, `3` or `left`. One that
    /// has the centre on its wrong side comes first. This looks at every wall.
    pub fn offender(&self, point: [f64; 2], radius: f64) -> Option<&str> {
        let (point, pieces) = (self.wrapped(point), self.tree.pieces());
        let side_within =
            |limit: f64| self.closed_sides(point).find(|side| side.1 < limit).map(|side| side.0);
        let mut depths = self.far_depths.clone();
        for piece in pieces {
            depths[piece.wall] += piece.crossed(self.tree.far_point(), point);
        }
        let overlaps = |piece: &&Piece| {
            shifts(self.box_size, self.periodic)
                .any(|shift| piece.shape.gap(point + shift).length() < radius)
        };
        let name = |wall: usize| self.walls[wall].0.as_str();
        side_within(0.0)
            .or_else(|| depths.iter().position(|&depth| depth > 0).map(name))
            .or_else(|| side_within(radius))
            .or_else(|| pieces.iter().find(overlaps).map(|piece| name(piece.wall)))
    }

    /// The name of each closed side of the box, and how far inside it the point is.
    fn closed_sides(&self, point: DVec2) -> impl Iterator<Item = (&'static str, f64)> {
        let closed = (0..2).filter(|&k| !self.periodic[k]);
        closed.flat_map(move |k| {
            BOX_SIDES[k].into_iter().zip([point[k], self.box_size[k] - point[k]])
        })
    }

    fn wrapped(&self, point: [f64; 2]) -> DVec2 {
        let wrap = |k: usize| {
            let stays = !self.periodic[k] || (0.0..self.box_size[k]).contains(&point[k]);
            if stays { point[k] } else { point[k].rem_euclid(self.box_size[k]) }
        };
        DVec2::new(wrap(0), wrap(1))
    }
}

/// From the box to itself and to each of its neighbouring images.
fn shifts(box_size: [f64; 2], periodic: [bool; 2]) -> impl Iterator<Item = DVec2> {
    let along = move |k: usize| {
        [0.0, -box_size[k], box_size[k]].into_iter().take(if periodic[k] { 3 } else { 1 })
    };
    along(0).flat_map(move |x| along(1).map(move |y| DVec2::new(x, y)))
}
