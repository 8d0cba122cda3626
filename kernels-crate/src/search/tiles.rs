//! A chequerboard of tiles, which lets threads correct overlaps without sharing a disk.
//!
//! ```text
//!   2 3 2 3     Tiles are worked on in four phases. A tile owns pairs whose disks lie within half
//!   0 1 0 1     a tile of it, so no two tiles of a phase reach the same disk, and the result is
//!   2 3 2 3     the same in whatever order they run.
//!   0 1 0 1
//! ```

use bytemuck::{Pod, Zeroable};

use crate::{Kernel, Point, Tally, View};

/// Disks are sorted by tile, and within it on a finer grid of this many squares a side.
const SQUARES: u32 = 4;

/// The number of tiles along each axis: even, or one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Tiles(pub [u32; 2]);

/// One tile's column and row.
#[derive(Clone, Copy, Debug)]
pub struct Tile([u32; 2]);

/// The part of the box that a tile may touch.
pub struct Territory {
    corner: Point,
    size: [u32; 2],
}

impl Tiles {
    pub const SQUARES_PER_TILE: usize = (SQUARES * SQUARES) as usize;

    pub fn count(self) -> usize {
        (self.0[0] * self.0[1]) as usize
    }

    /// The phases that have any tiles.
    pub fn phases(self) -> impl Iterator<Item = u32> {
        (0..4).filter(move |phase| phase % 2 < self.0[0] && phase / 2 < self.0[1])
    }

    #[inline(always)]
    pub fn per_phase(self) -> usize {
        (self.0[0].div_ceil(2) * self.0[1].div_ceil(2)) as usize
    }

    #[inline(always)]
    pub fn tile(self, phase: u32, index: usize) -> Tile {
        let (columns, index) = (self.0[0].div_ceil(2).max(1), index as u32);
        Tile([index % columns * 2 + phase % 2, index / columns * 2 + phase / 2])
    }

    /// The reverse of [`number`](Self::number).
    #[inline(always)]
    pub fn numbered(self, number: usize) -> Tile {
        let columns = self.0[0].max(1);
        Tile([number as u32 % columns, number as u32 / columns])
    }

    /// Where a tile comes in the order that disks are sorted in.
    #[inline(always)]
    pub fn number(self, Tile([x, y]): Tile) -> usize {
        (y * self.0[0] + x) as usize
    }

    /// Where a tile comes in the order that tiles are worked on: `phase · per_phase + index`.
    #[inline(always)]
    pub fn turn(self, Tile([x, y]): Tile) -> usize {
        (x % 2 + y % 2 * 2) as usize * self.per_phase()
            + (y / 2 * self.0[0].div_ceil(2) + x / 2) as usize
    }

    /// The key by which disks are sorted.
    #[inline(always)]
    pub fn square(self, point: Point) -> u32 {
        let fine =
            |axis: usize| ((point[axis] as u64 * (self.0[axis] * SQUARES) as u64) >> 32) as u32;
        let (x, y) = (fine(0), fine(1));
        let tile = self.number(Tile([x / SQUARES, y / SQUARES])) as u32;
        (tile * SQUARES + y % SQUARES) * SQUARES + x % SQUARES
    }

    #[inline(always)]
    pub fn containing(self, point: Point) -> Tile {
        let along = |axis: usize| ((point[axis] as u64 * self.0[axis] as u64) >> 32) as u32;
        Tile([along(0), along(1)])
    }

    /// Visits a tile and the eight around it.
    #[inline(always)]
    pub fn around(self, Tile(at): Tile, mut visit: impl FnMut(Tile)) {
        let three = |axis: usize| {
            let (k, count) = (at[axis], self.0[axis]);
            [if k == 0 { count - 1 } else { k - 1 }, k, if k + 1 == count { 0 } else { k + 1 }]
        };
        // Written out, since a loop over an array would send a GPU to its stack.
        let ([left, x, right], [below, y, above]) = (three(0), three(1));
        let mut row = |y: u32| {
            visit(Tile([left, y]));
            visit(Tile([x, y]));
            visit(Tile([right, y]));
        };
        row(below);
        row(y);
        row(above);
    }

    #[inline(always)]
    pub fn territory(self, Tile(at): Tile) -> Territory {
        let axis = |axis: usize| {
            let count = self.0[axis] as u64;
            if count <= 2 {
                return (0, u32::MAX);
            }
            let corner = ((2 * (at[axis] as u64 + count) - 1) << 31) / count;
            (corner as u32, ((2 << 32) / count - 1) as u32)
        };
        let (x, y) = (axis(0), axis(1));
        Territory { corner: [x.0, y.0], size: [x.1, y.1] }
    }
}

impl Tile {
    #[inline(always)]
    pub fn phase(self) -> usize {
        (self.0[0] % 2 + self.0[1] % 2 * 2) as usize
    }

    /// One of four bits, which differs between tiles of a phase that lie side by side.
    #[inline(always)]
    pub fn bit_in_phase(self) -> u8 {
        1 << (self.0[0] / 2 % 2 + self.0[1] / 2 % 2 * 2)
    }

    /// That bit, in a word that has a byte for each phase.
    #[inline(always)]
    pub fn mask_bit(self) -> u32 {
        (self.bit_in_phase() as u32) << (8 * self.phase())
    }
}

impl Territory {
    #[inline(always)]
    pub fn holds(&self, point: Point) -> bool {
        (point[0].wrapping_sub(self.corner[0]) <= self.size[0])
            & (point[1].wrapping_sub(self.corner[1]) <= self.size[1])
    }
}

/// Per disk: the key that sorts it by tile.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct TileKeys {
    pub tiles: Tiles,
    pub points: View<Point>,
    pub keys: View<u32>,
}

impl Kernel for TileKeys {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        self.keys.set(disk, self.tiles.square(self.points.get(disk)));
    }
}

/// Per tile, and once more: where its disks start.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct TileStarts {
    pub square_starts: View<u32>,
    pub disk_starts: View<u32>,
}

impl Kernel for TileStarts {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, tile: usize, _: &mut Tally) {
        self.disk_starts.set(tile, self.square_starts.get(tile * Tiles::SQUARES_PER_TILE));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_is_in_the_territory_of_at_most_one_tile_of_a_phase_and_of_its_own_tile() {
        for tiles in [[1, 1], [2, 1], [1, 6], [4, 6], [10, 14]].map(Tiles) {
            for k in 0..3000u32 {
                let point = [k.wrapping_mul(2_654_435_761), k.wrapping_mul(1 << 26)];
                let home = tiles.square(point) as usize / Tiles::SQUARES_PER_TILE;
                let mut at_home = false;
                for phase in tiles.phases() {
                    let mut holders = (0..tiles.per_phase())
                        .map(|index| tiles.tile(phase, index))
                        .filter(|&tile| tiles.territory(tile).holds(point));
                    at_home |= holders.next().is_some_and(|tile| tiles.number(tile) == home);
                    assert!(holders.next().is_none());
                }
                assert!(at_home);
            }
        }
    }
}
