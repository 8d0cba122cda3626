//! Launching flips until a triangulation is exactly Delaunay.

use super::{Candidate, Claim, Flip, Mesh, Metric, Recheck, Round, Scan, Wide};
use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, Loan};
use crate::world::Shape;
use crate::{Peak, Sum, TUNING, Tally};

/// Rounds that follow one scan. Inverted triangles that outlast them count as stuck.
const ROUNDS_PER_SCAN: u32 = 255;

/// What keeping a mesh took.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Effort {
    pub rounds: u64,
    pub inverted_triangles: u64,
    pub rebuilds: u64,
}

#[derive(Default)]
#[repr(C)]
pub struct Flipper {
    pub effort: Effort,
    /// A GPU is first given as many rounds as it needed last time, and one more.
    likely_rounds: u32,
}

impl Flipper {
    /// What a loan must have for [`flip`](Self::flip). Most of it is never touched.
    pub fn room(vertices: usize) -> usize {
        let edges = 3 * vertices;
        Arena::room::<Wide>(3)
            + Arena::room::<u32>(Self::counters(edges))
            + Arena::room::<u32>(edges)
            + 2 * Arena::room::<Candidate>(edges)
    }

    fn counters(edges: usize) -> usize {
        ROUNDS_PER_SCAN as usize + 1 + edges.div_ceil(32)
    }

    /// Flips until no edge wants to. Returns whether every triangle is then upright.
    ///
    /// # Safety
    /// The mesh must be live, and its indices in range.
    pub unsafe fn flip<E: Executor>(
        &mut self,
        exec: &E,
        mut loan: Loan<'_>,
        (mesh, torus): (Mesh, Shape),
    ) -> Result<bool, E> {
        let (edges, (filter, weights)) =
            (mesh.shift.len(), Metric::describe(torus.sides, torus.tilt));
        let metric = Metric { filter, weights: loan.take(3) };
        exec.fill(metric.weights, &weights)?;
        let (counters, claims) = (loan.take(Self::counters(edges)), loan.take(edges));
        let (even, odd) = (loan.take(edges), loan.take(edges));
        let found = counters.part(0..ROUNDS_PER_SCAN as usize + 1);
        let listed = counters.part(found.len()..counters.len());
        let round = |number: u32| {
            let (candidates, next_candidates) =
                if number % 2 == 1 { (even, odd) } else { (odd, even) };
            Round { mesh, metric, number, found, candidates, next_candidates, claims, listed }
        };
        // A sound mesh needs far fewer scans. The bound keeps a faulty device from hanging the run.
        for _ in 0..8 + edges / ROUNDS_PER_SCAN as usize {
            exec.clear(counters)?;
            exec.run(&Scan(round(0)), edges)?;
            let (mut launched, mut tally) = (0, Tally::default());
            while launched == 0
                || (launched < tally.peak(Peak::Round) && launched < ROUNDS_PER_SCAN)
            {
                let batch = match (exec.queues(), launched) {
                    (false, _) => 1,
                    (true, 0) => self.likely_rounds + 1,
                    (true, _) => TUNING.rounds_per_batch,
                };
                for _ in 0..batch.min(ROUNDS_PER_SCAN - launched) {
                    launched += 1;
                    let (round, likely_candidates) = (round(launched), edges / 16 + 1);
                    exec.run(&Claim(round), likely_candidates)?;
                    exec.run(&Flip(round), likely_candidates)?;
                    exec.run(&Recheck(round), likely_candidates)?;
                }
                tally.merge(&exec.take_tally()?);
            }
            self.likely_rounds = tally.peak(Peak::Round).min(launched);
            self.effort.rounds += self.likely_rounds as u64;
            self.effort.inverted_triangles += tally.sum(Sum::Inverted) as u64 / 3;
            if tally.peak(Peak::Alarm) != 0 || tally.sum(Sum::Inverted) != tally.sum(Sum::Mended) {
                return Ok(false);
            } else if tally.peak(Peak::Round) <= launched {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
