//! The periodic Delaunay mesh as the host sees it.

use std::borrow::Cow;

/// A triangulation of the torus: N vertices, 3N edges, 2N triangles.
///
/// Edge `e` has the half-edges `2e` and `2e + 1`, which point opposite ways.
#[derive(Clone, Debug)]
pub(crate) struct Triangulation<'a> {
    pub box_size: [f64; 2],
    /// Per vertex: its position, in units of 2⁻³² of each side.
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
    /// Per vertex: the disk's species.
    pub types: Cow<'a, [u16]>,
}
