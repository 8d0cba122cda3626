//! Parallel flips: [`Scan`] once, then rounds of [`Claim`], [`Flip`] and [`Recheck`].
//!
//! The order of a work list depends on scheduling. Its members, and so the mesh, do not.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::predicates::{FLIP, KEEP, UNSURE};
use super::{Mesh, Metric, shift_of};
use crate::{Kernel, Peak, Point, Sum, Tally, Vectors, View};

/// An edge that should flip.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Candidate {
    edge: u32,
    /// Its triangles, each named by its lowest edge.
    triangles: [u32; 2],
    /// Whether neither triangle is inverted, so that the flip need not count what it mends.
    upright: u16,
    flipped: u16,
}

impl Candidate {
    /// Unique, and scattered so that a chain of candidates has many winners.
    #[inline(always)]
    fn priority(&self) -> u32 {
        self.edge.wrapping_mul(0x9E37_79B1)
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Round {
    pub mesh: Mesh,
    pub metric: Metric,
    /// The scan is round 0.
    pub number: u32,
    /// Per round, and zero beforehand: how many candidates it found.
    pub found: View<u32>,
    /// What the round before found.
    pub candidates: View<Candidate>,
    pub next_candidates: View<Candidate>,
    /// Per triangle: the best priority that wants it.
    pub claims: View<u32>,
    /// A bit per edge: whether it is among `next_candidates`.
    pub listed: View<u32>,
}

/// Collects candidates, so that a CPU's threads seldom meet at the list's counter.
struct Outbox<const SIZE: usize> {
    candidates: [Candidate; SIZE],
    len: usize,
}

impl<const SIZE: usize> Outbox<SIZE> {
    #[inline(always)]
    fn new() -> Self {
        Self { candidates: [Candidate::default(); SIZE], len: 0 }
    }

    #[inline(always)]
    fn post(&mut self, round: &Round, edge: usize, upright: bool, tally: &mut Tally) {
        let [bc, ca, ad, db] = round.mesh.rim(edge);
        let triangles = [edge.min(bc.min(ca) / 2) as u32, edge.min(ad.min(db) / 2) as u32];
        for triangle in triangles {
            round.claims.atomic(triangle as usize).store(u32::MAX, Relaxed);
        }
        self.candidates[self.len % SIZE] =
            Candidate { edge: edge as u32, triangles, upright: upright as u16, flipped: 0 };
        self.len += 1;
        if self.len == SIZE {
            self.flush(round, tally);
        }
    }

    #[inline(always)]
    fn flush(&mut self, round: &Round, tally: &mut Tally) {
        if self.len > 0 {
            let first =
                round.found.atomic(round.number as usize).fetch_add(self.len as u32, Relaxed);
            for k in 0..self.len {
                round.next_candidates.set(first as usize + k, self.candidates[k % SIZE]);
            }
            tally.raise(Peak::Round, round.number + 1);
            self.len = 0;
        }
    }
}

impl Round {
    #[inline(always)]
    fn waiting(&self) -> usize {
        self.found.index(self.number as usize - 1)
    }

    /// Visits each of a span of candidates, with the edges of later ones on their way to the cache.
    #[inline(always)]
    fn for_each_candidate(&self, span: Range<usize>, mut visit: impl FnMut(usize)) {
        const LEAD: usize = 8;
        for index in span.clone() {
            let Candidate { edge, triangles, .. } =
                self.candidates.get((index + LEAD).min(span.end - 1));
            for edge in [edge, triangles[0], triangles[1]].map(|edge| edge as usize) {
                self.mesh.next.prefetch(2 * edge);
                self.mesh.origin.prefetch(2 * edge);
                self.mesh.shift.prefetch(edge);
                self.claims.prefetch(edge);
            }
            visit(index);
        }
    }

    /// The points a, b, c and d around an edge, and whether a shift lies between any.
    #[inline(always)]
    fn corners(&self, edge: usize) -> ([Point; 4], bool) {
        let mesh = &self.mesh;
        let (bc, ad) = (mesh.next.index(2 * edge), mesh.next.index(2 * edge + 1));
        let shifts = mesh.shift.get(edge) | mesh.shift.get(bc / 2) | mesh.shift.get(ad / 2);
        let (a, b) = (mesh.point_at(2 * edge), mesh.point_at(2 * edge + 1));
        ([a, b, mesh.point_at(bc ^ 1), mesh.point_at(ad ^ 1)], shifts != 0)
    }

    /// Whether to flip, and how many of the edge's triangles are inverted.
    #[inline(always)]
    fn decide(&self, edge: usize, glance: u32) -> (bool, i64) {
        if glance == UNSURE {
            let verdict = Metric::judge(self.metric.weights, self.mesh.rim_spans(edge));
            if verdict.long {
                self.mesh.shifts_may_change.atomic(0).store(1, Relaxed);
            }
            (verdict.flip, verdict.inverted)
        } else {
            (glance == FLIP, 0)
        }
    }

    #[inline(always)]
    fn won(&self, candidate: &Candidate) -> bool {
        let holds = |side: usize| self.claims.get(candidate.triangles[side] as usize);
        holds(0) == candidate.priority() && holds(1) == candidate.priority()
    }
}

/// Per edge: lists it if it should flip, and counts [`Sum::Inverted`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scan(pub Round);

impl Scan {
    /// The glance at each lane's edge, and a bit for each that is not [`KEEP`].
    #[inline(always)]
    fn glances<const W: usize, const TILTED: bool>(
        &self,
        corners: &[[Point; W]; 4],
        shifted: &[bool; W],
    ) -> ([u32; W], u64) {
        let (mut glances, mut notable) = ([KEEP; W], 0u64);
        for k in 0..W {
            let points = [corners[0][k], corners[1][k], corners[2][k], corners[3][k]];
            let glance = self.0.metric.glance(points, TILTED);
            glances[k] = if shifted[k] { UNSURE } else { glance };
            notable |= ((glances[k] != KEEP) as u64) << k;
        }
        (glances, notable)
    }

    #[inline(always)]
    fn lanes<const W: usize, const SIZE: usize>(
        &self,
        first: usize,
        outbox: &mut Outbox<SIZE>,
        tally: &mut Tally,
    ) {
        self.0.mesh.prefetch::<W>(first);
        self.0.mesh.next.cast::<[u32; 2]>().prefetch_lanes::<W>(first + 12 * W);
        let (mut corners, mut shifted) = ([[[0; 2]; W]; 4], [false; W]);
        for k in 0..W {
            let points;
            (points, shifted[k]) = self.0.corners(first + k);
            [corners[0][k], corners[1][k], corners[2][k], corners[3][k]] = points;
            crate::intrinsics::keep_scalar();
        }
        let (glances, mut notable) = if self.0.metric.is_tilted() {
            self.glances::<W, true>(&corners, &shifted)
        } else {
            self.glances::<W, false>(&corners, &shifted)
        };
        while notable != 0 {
            let k = notable.trailing_zeros() as usize % W;
            notable &= notable - 1;
            let (flip, inverted) = self.0.decide(first + k, glances[k]);
            tally.add(Sum::Inverted, inverted);
            if flip {
                outbox.post(&self.0, first + k, inverted == 0, tally);
            }
        }
    }
}

impl Kernel for Scan {
    const COST: usize = 3;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, edge: usize, tally: &mut Tally) {
        self.lanes::<1, 1>(edge, &mut Outbox::new(), tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, mut span: Range<usize>, tally: &mut Tally) {
        let mut outbox = Outbox::<64>::new();
        while span.len() >= 64 {
            self.lanes::<64, 64>(span.start, &mut outbox, tally);
            span.start += 64;
        }
        for edge in span {
            self.lanes::<1, 64>(edge, &mut outbox, tally);
        }
        outbox.flush(&self.0, tally);
    }
}

/// Per candidate: bids for both its triangles. The best candidate of all always wins.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Claim(pub Round);

impl Kernel for Claim {
    const COST: usize = 10;

    #[inline(always)]
    fn extent(&self, _: usize) -> usize {
        self.0.waiting()
    }

    #[inline(always)]
    fn run(&self, index: usize, _: &mut Tally) {
        let candidate = self.0.candidates.get(index);
        for triangle in candidate.triangles {
            self.0.claims.atomic(triangle as usize).fetch_min(candidate.priority(), Relaxed);
        }
        self.0.listed.atomic(candidate.edge as usize / 32).store(0, Relaxed);
    }
}

/// Per candidate: flips it if it holds both its triangles. Counts [`Sum::Mended`], and raises
/// [`Peak::Alarm`] for an edge too long to store.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Flip(pub Round);

impl Kernel for Flip {
    const COST: usize = 15;

    #[inline(always)]
    fn extent(&self, _: usize) -> usize {
        self.0.waiting()
    }

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        let candidate = self.0.candidates.get(index);
        if !self.0.won(&candidate) {
            return;
        }
        let spans @ [bc, _, _, db] = self.0.mesh.rim_spans(candidate.edge as usize);
        let Some(shift) = shift_of([db[0] + bc[0], db[1] + bc[1]]) else {
            return tally.raise(Peak::Alarm, 1);
        };
        if candidate.upright == 0 {
            let verdict = Metric::judge(self.0.metric.weights, spans);
            tally.add(Sum::Mended, 3 * (verdict.inverted - verdict.inverted_after));
        }
        self.0.mesh.flip(candidate.edge as usize, shift);
        self.0.candidates.set(index, Candidate { flipped: 1, ..candidate });
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        self.0.for_each_candidate(
            span,
            #[inline(always)]
            |index| self.run(index, tally),
        );
    }
}

/// Per candidate: lists for the next round whichever of the edges that it affected should flip.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Recheck(pub Round);

impl Recheck {
    #[inline(always)]
    fn visit<const SIZE: usize>(&self, index: usize, outbox: &mut Outbox<SIZE>, tally: &mut Tally) {
        let round = &self.0;
        let candidate = round.candidates.get(index);
        let own = candidate.edge as usize;
        let [bc, ca, ad, db] = round.mesh.rim(own);
        let edges = [own, bc / 2, ca / 2, ad / 2, db / 2];
        // A loser tries again. An ordinary flip leaves its own edge Delaunay.
        let affected = if candidate.flipped != 0 { candidate.upright as usize..5 } else { 0..1 };
        for k in affected {
            let edge = edges[k % 5];
            let (corners, shifted) = round.corners(edge);
            let glance = if shifted { UNSURE } else { round.metric.glance(corners, true) };
            let (flip, inverted) = round.decide(edge, glance);
            let bit = 1 << (edge % 32);
            if flip && round.listed.atomic(edge / 32).fetch_or(bit, Relaxed) & bit == 0 {
                outbox.post(round, edge, inverted == 0, tally);
            }
        }
    }
}

impl Kernel for Recheck {
    const COST: usize = 40;

    #[inline(always)]
    fn extent(&self, _: usize) -> usize {
        self.0.waiting()
    }

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        self.visit(index, &mut Outbox::<1>::new(), tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        let (mut outbox, mesh, last) =
            (Outbox::<32>::new(), &self.0.mesh, span.end.saturating_sub(1));
        self.0.for_each_candidate(
            span,
            #[inline(always)]
            |index| {
                // No edge changes here, so the hints can go a step further out.
                for half in mesh.rim(self.0.candidates.at(last.min(index + 3)).edge as usize) {
                    let beyond = mesh.next.index(half ^ 1);
                    mesh.origin.prefetch(beyond);
                    mesh.shift.prefetch(beyond / 2);
                    mesh.points.prefetch(mesh.origin.index(half));
                }
                self.visit(index, &mut outbox, tally);
            },
        );
        outbox.flush(&self.0, tally);
    }
}
