//! Disks that share a centre, as where a tracker merges two spots. A mesh needs distinct points.

use super::Torus;
use crate::Frame;

/// The share of a side by which twins are set apart: 64 points of the mesh's grid.
const HAIR: f64 = 1.0 / (1 << 26) as f64;
/// A disk that is moved can land on yet another, but not time after time.
const ROUNDS: usize = 8;

pub(crate) const TWINS_NOTE: &str = "some disks share a centre, as where a tracker merges spots. \
    They are set a hair apart to find their neighbours, so their ψ6, defects and Voronoi areas are \
    arbitrary";

/// Sets twins a hair apart, and tells whether there were any.
pub(crate) fn part_twins(frame: &mut Frame, cluster_distance: f64) -> bool {
    for round in 0..ROUNDS {
        let torus = Torus::for_mesh(frame, cluster_distance);
        let mut points: Vec<([u32; 2], usize)> = torus.points.into_iter().zip(0..).collect();
        points.sort_unstable();
        let mut groups = points.chunk_by(|a, b| a.0 == b.0).filter(|of| of.len() > 1).peekable();
        if groups.peek().is_none() {
            return round > 0;
        }
        for group in groups {
            let abreast = group.len().isqrt() + 1;
            for (rank, &(_, disk)) in group.iter().enumerate() {
                for (axis, hairs) in [rank % abreast, rank / abreast].into_iter().enumerate() {
                    // Towards the middle, so that none passes a closed side.
                    let at = &mut frame.positions[disk][axis];
                    let inwards = (frame.box_size[axis] / 2.0 - *at).signum();
                    *at += inwards * hairs as f64 * HAIR * torus.sides[axis];
                }
            }
        }
    }
    true
}
