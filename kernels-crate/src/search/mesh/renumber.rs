//! Numbering the mesh's vertices as the disks' rows, and its edges to match.

use core::sync::atomic::Ordering::Relaxed;

use super::Mesh;
use crate::{Kernel, Point, Tally, View};

/// Per disk: gives its vertex the number of its row, and notes that under the old number.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RenumberVertices {
    /// As in [`Columns`](crate::world::Columns).
    pub vertices: View<u32>,
    pub old_points: View<Point>,
    pub points: View<Point>,
    pub rows: View<u32>,
}

impl Kernel for RenumberVertices {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        if !self.points.is_empty() {
            let old = self.vertices.index(disk) - 1;
            self.rows.set(old, disk as u32);
            self.points.set(disk, self.old_points.get(old));
        }
        self.vertices.set(disk, disk as u32 + 1);
    }
}

/// Per edge: gives its ends their new numbers, and itself the lower of them as a key.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RenumberEnds {
    pub mesh: Mesh,
    pub rows: View<u32>,
    pub keys: View<u32>,
}

impl Kernel for RenumberEnds {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, edge: usize, _: &mut Tally) {
        let [a, b] = self.mesh.ends(edge);
        let (a, b) = (self.rows.get(a), self.rows.get(b));
        self.mesh.origin.set_lanes(2 * edge, &[a, b]);
        self.keys.set(edge, a.min(b));
    }
}

/// Inverts a permutation.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Invert {
    pub order: View<u32>,
    pub places: View<u32>,
}

impl Kernel for Invert {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, place: usize, _: &mut Tally) {
        self.places.set(self.order.index(place), place as u32);
    }
}

/// Per edge: copies it to its place in another mesh.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PlaceEdges {
    pub from: Mesh,
    pub to: Mesh,
    pub places: View<u32>,
}

impl Kernel for PlaceEdges {
    const COST: usize = 4;

    #[inline(always)]
    fn run(&self, edge: usize, _: &mut Tally) {
        let place = self.places.index(edge);
        self.to.shift.set(place, self.from.shift.get(edge));
        for side in 0..2 {
            let (old, new) = (2 * edge + side, 2 * place + side);
            let next = self.from.next.index(old);
            self.to.origin.set(new, self.from.origin.get(old));
            self.to.next.set(new, 2 * self.places.get(next / 2) + (next % 2) as u32);
        }
    }
}

/// Per edge: offers each of its ends the half-edge that leaves it. Any one will do.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Leave {
    pub mesh: Mesh,
    pub leaving: View<u32>,
}

impl Kernel for Leave {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, edge: usize, _: &mut Tally) {
        let [a, b] = self.mesh.ends(edge);
        self.leaving.atomic(a).store(2 * edge as u32, Relaxed);
        self.leaving.atomic(b).store(2 * edge as u32 + 1, Relaxed);
    }
}
