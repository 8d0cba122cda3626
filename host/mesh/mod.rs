//! The periodic Delaunay mesh as the host sees it.

mod build;
#[cfg(test)]
mod check;
mod edges;
mod flips;
mod mend;
mod stars;
#[cfg(test)]
mod tests;
mod tilted;

use std::borrow::Cow;

pub(crate) use edges::write_edges;
pub(crate) use flips::{machine, make_delaunay};

/// One side of the box, in the units of [`Triangulation::points`].
pub(crate) const SIDE: i64 = 1 << 32;

/// A triangulation of the torus: N vertices, 3N edges, 2N triangles.
///
/// Edge `e` has the half-edges `2e` and `2e + 1`, which point opposite ways.
#[derive(Clone, Debug)]
pub(crate) struct Triangulation<'a> {
    pub box_size: [f64; 2],
    /// The box's edges are the vectors (Lx, 0) and (`tilt` · Ly, Ly).
    pub tilt: f64,
    /// Per vertex: its position, in units of 2⁻³² of each of those edges.
    pub points: Cow<'a, [[u32; 2]]>,
    /// Per half-edge: the vertex that it leaves.
    pub origin: Cow<'a, [u32]>,
    /// Per half-edge: the one that follows it anticlockwise round the triangle on its left.
    pub next: Cow<'a, [u32]>,
    /// Per edge: whole boxes to add to the minimum image, `b.wrapping_sub(a) as i32`, of half-edge
    /// `2e`. Half-edge `2e + 1` is the negative of that vector. Zero unless the edge spans half the box.
    pub shift: Cow<'a, [[i8; 2]]>,
}

/// The mesh of a running simulation, whose vertices are sorted in space.
pub(crate) struct LiveMesh<'a> {
    pub mesh: Triangulation<'a>,
    /// Per vertex: the disk's id.
    pub ids: Cow<'a, [u32]>,
}

impl Triangulation<'_> {
    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.shift.len()
    }

    /// The vertices that an edge leaves and reaches.
    #[inline]
    pub fn ends(&self, edge: usize) -> [usize; 2] {
        [self.origin[2 * edge] as usize, self.origin[2 * edge + 1] as usize]
    }

    /// An edge's vector, exactly, in the units of `points`.
    #[inline]
    pub fn edge_span(&self, edge: usize) -> [i64; 2] {
        let [a, b] = self.ends(edge).map(|vertex| self.points[vertex]);
        let shift = self.shift[edge];
        [0, 1].map(|axis| b[axis].wrapping_sub(a[axis]) as i32 as i64 + shift[axis] as i64 * SIDE)
    }

    /// A half-edge's vector, exactly, in the units of `points`.
    #[inline]
    pub fn span(&self, half_edge: usize) -> [i64; 2] {
        let sign = 1 - 2 * (half_edge % 2) as i64;
        self.edge_span(half_edge / 2).map(|component| sign * component)
    }

    /// Turns a vector in the units of `points` into lengths.
    #[inline]
    pub fn to_lengths(&self, span: [i64; 2]) -> [f64; 2] {
        to_lengths(self.box_size, self.tilt, span)
    }

    /// The image that an edge reaches: its vector is `b − a` plus `image` edges of the box.
    pub fn image(&self, edge: usize) -> [i64; 2] {
        let (start, span) = (self.points[self.ends(edge)[0]], self.edge_span(edge));
        [0, 1].map(|axis| (start[axis] as i64 + span[axis]).div_euclid(SIDE))
    }
}

#[inline]
fn to_lengths(box_size: [f64; 2], tilt: f64, span: [i64; 2]) -> [f64; 2] {
    let [x, y] = [0, 1].map(|axis| span[axis] as f64 * (box_size[axis] / SIDE as f64));
    [x + tilt * y, y]
}

/// Twice the signed area between two vectors, exactly.
pub(crate) fn cross(a: [i64; 2], b: [i64; 2]) -> i128 {
    a[0] as i128 * b[1] as i128 - a[1] as i128 * b[0] as i128
}
