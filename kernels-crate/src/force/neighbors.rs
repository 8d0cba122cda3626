//! Verlet lists for forces and alignment.

use crate::cells::Cells;
use crate::intrinsics::crew;
use crate::kernel::in_lanes;
use crate::{Kernel, Peak, Point, Space, Tally, Vectors, View};

/// Disks whose lists are interleaved, so that vectors and warps read them in one piece.
pub const GROUP: usize = 16;

/// Each disk's neighbours. Lists are padded with the disk itself to the longest in their group.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Neighbors {
    /// Room in each list.
    pub width: usize,
    /// Per disk.
    pub counts: View<u32>,
    pub entries: View<u32>,
}

impl Neighbors {
    #[inline(always)]
    pub fn place(&self, disk: usize, entry: usize) -> usize {
        (disk / GROUP * self.width + entry) * GROUP + disk % GROUP
    }

    /// The longest list of `W` consecutive disks in one group.
    #[inline(always)]
    pub fn longest<const W: usize>(&self, first: usize) -> usize {
        self.counts.lanes::<W>(first).iter().fold(0, |longest, &count| count.max(longest)) as usize
    }
}

/// Per disk. Raises [`Peak::Width`] to the room that it needs.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListNeighbors {
    pub space: Space<f32>,
    pub cells: Cells,
    pub points: View<Point>,
    pub reach: f32,
    pub neighbors: Neighbors,
}

/// Candidates that are tested together.
const LANES: usize = if crew::GRASP < 8 { 1 } else { 8 };

impl ListNeighbors {
    /// Bit k tells whether the disk at place `first + k` is within reach, for `len` up to 64.
    #[inline(always)]
    fn near<V: Vectors>(&self, point: Point, first: usize, len: usize) -> u64 {
        let (mut bits, mut done) = (0, 0);
        while done < len {
            let others = self.cells.points.lanes::<LANES>(first + done);
            let mut squared = [0.0; LANES];
            for k in 0..LANES {
                let x = self.space.along(0, point[0], others[k][0]);
                let y = self.space.along(1, point[1], others[k][1]);
                squared[k] = x * x + y * y;
            }
            bits |= V::below(&squared, &[self.reach * self.reach; LANES]) << done;
            done += LANES;
        }
        bits & u64::MAX >> (64 - len)
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, disk: usize, tally: &mut Tally) {
        let (list, point) = (&self.neighbors, self.points.get(disk));
        let mut count = 0;
        self.cells.around(
            0,
            point,
            #[inline(always)]
            |mut places| {
                while places.start < places.end {
                    let mut near = self.near::<V>(point, places.start, places.len().min(64));
                    while near != 0 {
                        let other =
                            self.cells.disks.get(places.start + near.trailing_zeros() as usize);
                        near &= near - 1;
                        if count < list.width {
                            list.entries.set(list.place(disk, count), other);
                        }
                        count += (other as usize != disk) as usize;
                    }
                    places.start += 64;
                }
            },
        );
        for entry in count..list.width {
            list.entries.set(list.place(disk, entry), disk as u32);
        }
        list.counts.set(disk, count as u32);
        tally.raise(Peak::Width, count as u32);
    }
}

impl Kernel for ListNeighbors {
    const COST: usize = 60;
    in_lanes!(1, V);
}
