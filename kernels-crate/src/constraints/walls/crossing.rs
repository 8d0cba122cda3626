//! Catching disks that have jumped through a wall, or through a gap too narrow for them.

use core::sync::atomic::Ordering::Relaxed;

use super::pieces::{Vector, dot, minus, plus};
use super::{Piece, Walls};
use crate::{Kernel, Peak, Point, Position, Real, Space, Species, Tally, View};

/// A path is tested in legs no longer than this, each against the pieces of its midpoint's cell.
pub const LEG: f64 = 0.5;
/// A gap that is narrower than this share of a diameter takes a move of over 0.4 diameters.
const NEARLY_WIDE_ENOUGH: f64 = 0.9;
/// A disk may overlap each side of a gap by half of this.
const LEEWAY: f64 = 2e-6;

/// Per disk that moves: raises [`Peak::Crossed`] if its centre's straight path meets a wall.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CrossWalls<R: Real> {
    pub space: Space<R>,
    pub walls: Walls,
    pub species: Species<R>,
    /// Those to test. Empty for all.
    pub disks: View<u32>,
    pub before: View<Position<R>>,
    pub after: View<Position<R>>,
    /// Whether to raise it also for a path between two walls that are closer than the disk is wide.
    /// Before correction that is no fault: a disk may be about to bounce back out of a wedge.
    pub minds_gaps: bool,
    /// Whether such a disk is put back where it was, with [`Peak::TurnedBack`] raised instead. However
    /// short a step is, it could jump a gap that is only just too narrow.
    pub turns_back: bool,
}

/// Whether two segments meet, their ends included.
#[inline(always)]
fn meet([a, b]: [Vector; 2], [c, d]: [Vector; 2]) -> bool {
    let turn = |from: Vector, to: Vector, point: Vector| {
        let (along, off) = (minus(to, from), minus(point, from));
        along[0] * off[1] - along[1] * off[0]
    };
    let (first, second) = (turn(c, d, a), turn(c, d, b));
    first * second <= 0.0 && first != second && turn(a, b, c) * turn(a, b, d) <= 0.0
}

#[inline(always)]
fn crosses(leg: [Vector; 2], piece: &Piece) -> bool {
    if piece.radius == 0.0 {
        return meet(leg, [piece.from, piece.to]);
    }
    let closest = Piece::segment(leg[0], leg[1], 0).foot(piece.from);
    piece.facing(if piece.side > 0.0 { closest } else { leg[1] }).distance <= 0.0
}

/// The shortest line between two pieces near a point, and the width of the gap that it spans.
#[inline(always)]
fn neck([piece, other]: [&Piece; 2], point: Vector) -> ([Vector; 2], f64) {
    // From a circle's centre, which makes it exact. One that holds the disks must be the other.
    let from = piece.foot(other.foot(piece.foot(point)));
    let width = if piece.side > 0.0 { other.facing(from).distance - piece.radius } else { 1e30 };
    ([from, other.nearest(from)], width)
}

/// Per disk that moves: lists it if its rim is within `reach` of both sides of a gap that is only just
/// too narrow for it, which even a short move could jump. Raises [`Peak::AtNecks`] to their number.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListAtNecks<R> {
    pub walls: Walls,
    pub species: Species<R>,
    pub anchors: View<Point>,
    pub reach: f64,
    pub disks: View<u32>,
    /// One word, which starts at zero.
    pub count: View<u32>,
}

impl<R: Real> Kernel for ListAtNecks<R> {
    const COST: usize = 4;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let (walls, point) = (&self.walls, self.walls.point::<f32>(self.anchors.get(disk)));
        if walls.around(point).len() < 2 || self.species.of(disk).pinned != 0 {
            return;
        }
        let diameter = 2.0 * self.species.radius(disk).to_f64();
        let within = 0.5 * diameter + self.reach;
        // Most disks have only one wall near them, though it may be of very many pieces.
        let Some(nearest) = walls.nearest(point, within, |_| true) else { return };
        let tangent = ([-nearest.normal[0], -nearest.normal[1]], nearest.distance);
        if walls.nearest(point, within, |wall| wall.stands_out_from(tangent)).is_none() {
            return;
        }
        let all = || walls.around(point).map(|entry| walls.piece(entry));
        let near = || all().filter(|piece| piece.is_within(within, point));
        let widths = NEARLY_WIDE_ENOUGH * diameter..diameter - LEEWAY;
        if near().any(|a| near().any(|b| widths.contains(&neck([a, b], point).1))) {
            let place = self.count.atomic(0).fetch_add(1, Relaxed);
            self.disks.set(place as usize, disk as u32);
            tally.raise(Peak::AtNecks, place + 1);
        }
    }
}

impl<R: Real> CrossWalls<R> {
    /// Whether a leg crosses a wall, and whether it crosses a gap.
    #[inline(always)]
    fn blocks(&self, middle: Vector, half: Vector, diameter: f64) -> [bool; 2] {
        let (leg, entries) =
            ([plus(middle, -1.0, half), plus(middle, 1.0, half)], self.walls.around(middle));
        let (mut blocked, reach) = ([false; 2], 0.5 * diameter + Real::sqrt(dot(half, half)));
        for entry in entries.clone() {
            let piece = self.walls.piece(entry);
            blocked[0] |= crosses(leg, piece);
            // One side of a gap that is too narrow must be within a radius of the path.
            if !self.minds_gaps || !piece.is_within(reach, middle) {
                continue;
            }
            for other in entries.clone().filter(|&other| other != entry) {
                let other = self.walls.piece(other);
                let pieces = if piece.side > 0.0 { [piece, other] } else { [other, piece] };
                let (line, width) = neck(pieces, middle);
                blocked[1] |= width < diameter - LEEWAY && meet(leg, line);
            }
        }
        blocked
    }
}

impl<R: Real> Kernel for CrossWalls<R> {
    const COST: usize = 6;

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        let disk = if self.disks.is_empty() { index } else { self.disks.index(index) };
        if self.species.of(disk).pinned != 0 {
            return;
        }
        let (before, sides) = (self.before.get(disk), self.walls.sides);
        let by = self.space.between(before, self.after.get(disk));
        let (start, by) = (self.walls.point::<R>(before), [by[0].to_f64(), by[1].to_f64()]);
        let squared = dot(by, by);
        let legs = if squared < LEG * LEG { 1 } else { (Real::sqrt(squared) / LEG) as u32 + 1 };
        // Legs overlap a little, so that no rounding leaves a hole between two.
        let (share, diameter) = (1.0 / legs as f64, 2.0 * self.species.radius(disk).to_f64());
        let half = plus([0.0; 2], 0.500_001 * share, by);
        for leg in 0..legs {
            let mut middle = plus(start, (leg as f64 + 0.5) * share, by);
            for axis in 0..2 {
                let wraps = (middle[axis] < 0.0) as i32 - (middle[axis] >= sides[axis]) as i32;
                middle[axis] += wraps as f64 * sides[axis];
            }
            let [by_wall, by_gap] = self.blocks(middle, half, diameter);
            tally.raise(Peak::Crossed, (by_wall || (by_gap && !self.turns_back)) as u32);
            if by_gap && self.turns_back {
                self.after.set(disk, before);
                tally.raise(Peak::TurnedBack, 1);
            }
        }
    }
}
