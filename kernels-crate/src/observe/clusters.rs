//! Clusters, by a disjoint-set forest that all threads grow at once.
//!
//! A disk's parent never has a higher number than itself. So there are no cycles, and each cluster's
//! root ends as its first disk, whatever the order of the joins.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::sums::block;
use super::{BLOCK, GridUnit, Sums, lengths};
use crate::constraints::walls::Walls;
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::lanes::for_each_bit;
use crate::search::mesh::Mesh;
use crate::search::{Nearby, Query, Wanted};
use crate::{Kernel, Point, Real, Space, Species, Tally, Vectors, View, length_squared};

/// A word of each per disk.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Forest {
    pub parents: View<u32>,
    /// At a root: the other disks of its cluster.
    pub members: View<u32>,
}

impl Forest {
    /// Shortens the path on its way. Only a join writes to a root, so the two cannot clash.
    #[inline(always)]
    fn root(&self, mut disk: usize) -> usize {
        loop {
            let parent = self.parents.atomic(disk).load(Relaxed) as usize;
            let grandparent = self.parents.atomic(parent).load(Relaxed);
            if grandparent as usize == parent {
                return parent;
            }
            self.parents.atomic(disk).store(grandparent, Relaxed);
            disk = grandparent as usize;
        }
    }

    #[inline(always)]
    fn join(&self, mut a: usize, mut b: usize) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b) as u32, a.max(b) as u32);
            let parent = self.parents.atomic(high as usize);
            // It fails only if another thread has just joined that root.
            if a == b || parent.compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}

/// Per disk: makes it a cluster of its own.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Isolate(pub Forest);

impl Kernel for Isolate {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        self.0.parents.set(disk, disk as u32);
        self.0.members.set(disk, 0);
    }
}

/// Two disks share a cluster if they are no farther apart than `distance` times their contact distance.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reach {
    pub unit: GridUnit,
    pub distance: f64,
    /// In the user's units: per disk, or else per species if `types` is not empty.
    pub diameters: View<f64>,
    pub types: View<u32>,
}

impl Reach {
    #[inline(always)]
    fn covers(&self, [a, b]: [usize; 2], span: [i64; 2]) -> bool {
        let of = |disk: usize| {
            0.5 * self.distance
                * self.diameters.get(if self.types.is_empty() {
                    disk
                } else {
                    self.types.index(disk)
                })
        };
        let reach = of(a) + of(b);
        length_squared(lengths(span, self.unit)) <= reach * reach
    }
}

/// Per edge: joins its ends if they are in reach.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct JoinEdges {
    pub forest: Forest,
    pub reach: Reach,
    pub mesh: Mesh,
}

impl JoinEdges {
    #[inline(always)]
    fn is_short(&self, edge: usize) -> bool {
        self.reach.covers(self.mesh.ends(edge), self.mesh.span(2 * edge))
    }

    #[inline(always)]
    fn join(&self, edge: usize) {
        let [a, b] = self.mesh.ends(edge);
        self.forest.join(a, b);
    }
}

impl Kernel for JoinEdges {
    const COST: usize = 4;

    #[inline(always)]
    fn run(&self, edge: usize, _: &mut Tally) {
        if self.is_short(edge) {
            self.join(edge);
        }
    }

    /// Tests 64 edges before joining any, since a branch on each would be taken at random.
    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, _: &mut Tally) {
        for first in span.clone().step_by(64) {
            let mut short = 0u64;
            for edge in first..span.end.min(first + 64) {
                short |= (self.is_short(edge) as u64) << (edge - first);
            }
            for_each_bit(short, |k| self.join(first + k));
        }
    }
}

/// Per disk: joins it to all in reach that no wall parts it from.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct JoinInCells<R> {
    pub forest: Forest,
    pub reach: Reach,
    /// With padding.
    pub points: View<Point>,
    pub nearby: Nearby,
    /// No disk is farther than this from its anchor.
    pub drift: f32,
    pub space: Space<f32>,
    pub species: Species<R>,
    pub walls: Walls,
}

impl<R: Real> JoinInCells<R> {
    #[inline(always)]
    fn join(&self, disk: usize, other: usize) {
        let (from, to) = (self.points.get(disk), self.points.get(other));
        let along = |axis: usize| to[axis].wrapping_sub(from[axis]) as i32 as i64;
        let (span, walls) = ([along(0), along(1)], &self.walls);
        let scaled = |axis: usize| span[axis] as f64 * walls.sides[axis] * (1.0 / 4_294_967_296.0);
        if self.reach.covers([disk, other], span)
            && (walls.is_empty() || !walls.block(walls.point::<f32>(from), [scaled(0), scaled(1)]))
        {
            self.forest.join(disk, other);
        }
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, disk: usize, _: &mut Tally) {
        let Self { space, species, nearby, .. } = self;
        let (positions, radii, drift) =
            (self.points, 1.000_01 * self.reach.distance as f32, self.drift);
        let query = Query {
            space,
            positions,
            species,
            disk,
            reach: 0.0,
            radii,
            drift,
            wanted: Wanted::NotSmaller,
        };
        let level = nearby.cells.level(species, disk);
        nearby.in_cells::<f32, R, V>(
            &query,
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| {
                        let other = rows[k % LANES] as usize;
                        if other > disk || nearby.cells.level(species, other) > level {
                            self.join(disk, other);
                        }
                    },
                );
            },
        );
    }
}

impl<R: Real> Kernel for JoinInCells<R> {
    const COST: usize = 40;

    in_lanes!(1, V);
}

/// Per block: adds its disks to their roots' members.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CountMembers(pub Forest);

impl CountMembers {
    /// Neighbours mostly share a root. Adding them together keeps threads off a large cluster's word.
    #[inline(always)]
    fn count(&self, disks: Range<usize>) {
        let (mut last, mut count) = (0, 0);
        for disk in disks {
            let root = self.0.root(disk);
            if root != disk {
                if root != last && count > 0 {
                    self.0.members.atomic(last).fetch_add(core::mem::take(&mut count), Relaxed);
                }
                (last, count) = (root, count + 1);
            }
        }
        if count > 0 {
            self.0.members.atomic(last).fetch_add(count, Relaxed);
        }
    }
}

impl Kernel for CountMembers {
    const COST: usize = 4 * BLOCK;

    #[inline(always)]
    fn run(&self, number: usize, _: &mut Tally) {
        self.count(block(number, self.0.parents.len()));
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, _: &mut Tally) {
        self.count(span.start * BLOCK..self.0.parents.len().min(span.end * BLOCK));
    }
}

/// Per block: gives its row the number of roots among its disks, and their largest cluster.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Census {
    pub forest: Forest,
    pub rows: View<Sums>,
}

impl Kernel for Census {
    const COST: usize = BLOCK;

    #[inline(always)]
    fn run(&self, number: usize, _: &mut Tally) {
        let (mut roots, mut most) = (0, 0);
        for disk in block(number, self.forest.parents.len()) {
            roots += (self.forest.parents.index(disk) == disk) as u32;
            most = self.forest.members.get(disk).max(most);
        }
        let (clusters, largest) = (roots as f64, (most + 1) as f64);
        self.rows.set(number, Sums { clusters, largest, ..self.rows.get(number) });
    }
}
