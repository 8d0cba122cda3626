//! Grids of cells.

use crate::intrinsics::pick;
use crate::{Kernel, Point, Real, Species, Tally, View};

/// Disks of very different sizes go in different grids, so that small ones keep small cells.
pub const LEVELS: usize = 4;

/// A box that is mostly empty would need more cells than it has disks. Its grid is laid `fold`
/// times along each axis, so that distant cells share a bin.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Grid {
    pub cells: [u32; 2],
    pub fold: [u32; 2],
    /// The bin of its first cell.
    pub first: u32,
    /// The largest of its disks'.
    pub radius: f32,
}

impl Grid {
    /// The finest with cells of at least `width`, folded down to `budget` cells.
    pub(super) fn new(sides: [f64; 2], width: f64, budget: usize) -> Self {
        let finest = [0, 1].map(|axis| ((sides[axis] / width) as usize).clamp(1, 1 << 22));
        let (mut across, mut up) = (1, 1);
        while (finest[0] / across) * (finest[1] / up) > budget {
            if finest[1] / up > finest[0] / across {
                up += up.div_ceil(4);
            } else {
                across += across.div_ceil(4);
            }
        }
        let cells = [(finest[0] / across) as u32, (finest[1] / up) as u32];
        Self { cells, fold: [across as u32, up as u32], first: 0, radius: 0.0 }
    }

    /// The first of the cells along an axis that cover a stretch of the position grid, and their number.
    #[inline(always)]
    fn covering(&self, axis: usize, from: u32, length: u32) -> (u32, u32) {
        let (cells, fold) = (self.cells[axis], self.fold[axis]);
        let start = from.wrapping_mul(fold) as u64 * cells as u64;
        let last = (start + length as u64 * (fold * cells) as u64) >> 32;
        ((start >> 32) as u32, ((last - (start >> 32)) as u32 + 1).min(cells))
    }

    #[inline(always)]
    fn bin(&self, x: u32, y: u32) -> usize {
        (self.first + y * self.cells[0] + x) as usize
    }
}

/// Disks, by the cells of their anchors. A disk's index in that order is its place.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Cells {
    pub grids: [Grid; LEVELS],
    /// How many of `grids` are in use.
    pub levels: u32,
    /// Per axis: the most steps of the position grid that a unit of length crosses.
    pub steps_per_length: [f32; 2],
    /// Per bin, and one more: its first place.
    pub starts: View<u32>,
    /// Per place: the disk's row. Empty if the rows are in this order.
    pub rows: View<u32>,
}

impl Cells {
    /// Which grid holds a disk.
    #[inline(always)]
    pub(crate) fn level<R: Real>(&self, species: &Species<R>, disk: usize) -> u32 {
        let mut level = 0;
        if self.levels > 1 {
            let radius = species.radius(disk).narrow();
            for k in 0..LEVELS - 1 {
                level += ((radius > self.grids[k].radius) & (k as u32 + 1 < self.levels)) as u32;
            }
        }
        level
    }

    /// Visits, once each, runs of places that hold all of a grid's anchors within `range` of `point`.
    /// With `after`, it leaves out the lower rows of cells, and the places before that in the point's own.
    #[inline(always)]
    pub(super) fn runs(
        &self,
        grid: &Grid,
        (point, range): (Point, f32),
        after: Option<usize>,
        mut visit: impl FnMut(usize, usize),
    ) {
        let steps = |axis: usize| f32::nudge(2, range * self.steps_per_length[axis]);
        let (across, up, [columns, rows]) = (steps(0), steps(1), grid.cells);
        let (left, wide) = grid.covering(0, point[0].wrapping_sub(across), 2 * across);
        let down = if after.is_some() { 0 } else { up };
        let (mut row, high) = grid.covering(1, point[1].wrapping_sub(down), down + up);
        let mut floor = after.unwrap_or(0);
        for _ in 0..high {
            // A row's cells are one run of places, or two where it wraps.
            let (mut from, mut end) = (left, left + wide);
            loop {
                let last = self.starts.index(grid.bin(end.min(columns), row));
                visit(self.starts.index(grid.bin(from, row)).max(floor), last);
                if end <= columns {
                    break;
                }
                (from, end) = (0, end - columns);
            }
            (row, floor) = (if row + 1 == rows { 0 } else { row + 1 }, 0);
        }
    }

    #[inline(always)]
    pub(super) fn grid(&self, level: u32) -> Grid {
        pick(&self.grids, level as usize)
    }
}

/// Per disk: gives it the bin of its cell.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CellKeys<R> {
    pub cells: Cells,
    pub species: Species<R>,
    pub points: View<Point>,
    pub keys: View<u32>,
}

impl<R: Real> Kernel for CellKeys<R> {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let (grid, [x, y]) =
            (self.cells.grid(self.cells.level(&self.species, disk)), self.points.get(disk));
        self.keys.set(disk, grid.bin(grid.covering(0, x, 0).0, grid.covering(1, y, 0).0) as u32);
    }
}
