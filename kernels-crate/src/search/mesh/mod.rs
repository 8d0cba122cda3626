//! A Delaunay triangulation of the torus, kept up to date by flips.

mod delaunay;
mod flipper;
mod flips;
mod follow;
mod predicates;
mod renumber;
mod wide;

pub use delaunay::Delaunay;
pub use flipper::{Effort, Flipper};
pub use flips::{Candidate, Claim, Flip, Recheck, Round, Scan};
pub use follow::{Journey, MoveEdges, MovePoints, RemapEdges, RemapPoints};
pub use predicates::{Filter, Metric};
pub use renumber::{Invert, Leave, PlaceEdges, RenumberEnds, RenumberVertices};
pub use wide::Wide;

use crate::{Point, View};

/// A vector in steps of the 32-bit grid, which may be longer than the box.
type Span = [i64; 2];

/// Half-edges: edge `e` has `2e` and `2e + 1`, which point opposite ways.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Mesh {
    pub points: View<Point>,
    /// Per half-edge: the vertex that it leaves.
    pub origin: View<u32>,
    /// Per half-edge: the one that follows it anticlockwise round the triangle on its left.
    pub next: View<u32>,
    /// Per edge: whole boxes to add to the minimum image of half-edge `2e`, as two `i8`.
    pub shift: View<u16>,
    /// One word. Zero promises that no edge is over a quarter of the box and no move over a
    /// sixteenth, which spares most updates a pass over the edges.
    pub shifts_may_change: View<u32>,
}

/// The minimum image of `to − from`, plus `shift` boxes.
#[inline(always)]
fn span(from: Point, to: Point, shift: u16) -> Span {
    let axis = |k: usize| to[k].wrapping_sub(from[k]) as i32 as i64;
    [axis(0) + ((shift as i8 as i64) << 32), axis(1) + (((shift >> 8) as i8 as i64) << 32)]
}

/// The shift of an edge with this span, unless it is too long to store.
#[inline(always)]
fn shift_of(span: Span) -> Option<u16> {
    let boxes = |k: usize| (span[k] - span[k] as i32 as i64) >> 32;
    let (x, y) = (boxes(0), boxes(1));
    (x.abs() < 128 && y.abs() < 128).then_some(x as u8 as u16 | (y as u8 as u16) << 8)
}

impl Mesh {
    #[inline(always)]
    pub(crate) fn ends(&self, edge: usize) -> [usize; 2] {
        [self.origin.index(2 * edge), self.origin.index(2 * edge + 1)]
    }

    /// For a pass over the edges that has come to the `W` from `first` on: hints at later ones.
    #[inline(always)]
    pub(crate) fn prefetch<const W: usize>(&self, first: usize) {
        let ahead = first + 12 * W;
        self.origin.cast::<[u32; 2]>().prefetch_lanes::<W>(ahead);
        self.shift.prefetch_lanes::<W>(ahead);
        // There are three edges to a vertex, and both are sorted in space.
        self.points.prefetch_lanes::<W>(ahead / 3 + 8 * W);
    }

    #[inline(always)]
    fn point_at(&self, half: usize) -> Point {
        self.points.get(self.origin.index(half))
    }

    #[inline(always)]
    pub(crate) fn span(&self, half: usize) -> Span {
        let [x, y] =
            span(self.point_at(half & !1), self.point_at(half | 1), self.shift.get(half / 2));
        if half & 1 == 0 { [x, y] } else { [-x, -y] }
    }

    /// The half-edges b→c, c→a, a→d and d→b around the edge a→b, with c on its left.
    #[inline(always)]
    fn rim(&self, edge: usize) -> [usize; 4] {
        let (bc, ad) = (self.next.index(2 * edge), self.next.index(2 * edge + 1));
        [bc, self.next.index(bc), ad, self.next.index(ad)]
    }

    #[inline(always)]
    fn rim_spans(&self, edge: usize) -> [Span; 4] {
        let [bc, ca, ad, db] = self.rim(edge);
        [self.span(bc), self.span(ca), self.span(ad), self.span(db)]
    }

    /// Replaces an edge with the other diagonal of its two triangles, and writes only to them.
    ///
    /// ```text
    ///       c               c
    ///     ↙   ↖           ↙ ↑ ↖
    ///    a ──→ b    ⇒    a  │  b
    ///     ↘   ↗           ↘ │ ↗
    ///       d               d
    /// ```
    #[inline(always)]
    fn flip(&self, edge: usize, shift: u16) {
        let [bc, ca, ad, db] = self.rim(edge);
        let (dc, cd) = (2 * edge, 2 * edge + 1);
        self.origin.set(dc, self.origin.get(db));
        self.origin.set(cd, self.origin.get(ca));
        for (half, next) in [(dc, ca), (ca, ad), (ad, dc), (cd, db), (db, bc), (bc, cd)] {
            self.next.set(half, next as u32);
        }
        self.shift.set(edge, shift);
    }
}
