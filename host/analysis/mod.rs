//! Measurements on frames: bond order, defects, Voronoi cells and clusters.
//!
//! [`Particles::measure`] gives them for each disk, and as a [`Structure`] for the whole frame.

pub(crate) mod average;
mod bessel;
mod clusters;
pub(crate) mod correlation;
mod flow;
mod free_pairs;
pub(crate) mod msd;
pub(crate) mod pairs;
mod particles;
pub(crate) mod paths;
pub(crate) mod profile;
pub(crate) mod rdf;
pub(crate) mod rows;
mod spacing;
mod structure;
pub(crate) mod structure_factor;
#[cfg(test)]
pub(crate) mod tests;
#[cfg(test)]
mod tilt_tests;
pub(crate) mod twins;
#[cfg(test)]
pub(crate) mod wall_tests;

pub use particles::Particles;
pub use structure::Structure;

use crate::mesh::{SIDE, Triangulation, make_delaunay};
use crate::{Frame, Result};

/// A frame's exact Delaunay mesh, whose vertices are the disks' places in its lists. Edges that cross
/// a closed side mean nothing, and are longer than `cluster_distance` reaches.
pub(crate) fn triangulate(frame: &Frame, cluster_distance: f64) -> Result<Triangulation<'static>> {
    let torus = Torus::for_mesh(frame, cluster_distance);
    make_delaunay(Triangulation::build(torus.sides, torus.tilt, &torus.points)?)
}

/// The area of one disk.
pub(crate) fn disk_area(frame: &Frame, disk: usize) -> f64 {
    std::f64::consts::FRAC_PI_4 * frame.diameter(disk).powi(2)
}

/// The area of all disks.
pub(crate) fn covered_area(frame: &Frame) -> f64 {
    (0..frame.len()).map(|disk| disk_area(frame, disk)).sum()
}

/// The area of all disks over that which the walls leave free.
pub(crate) fn packing_fraction(frame: &Frame) -> f64 {
    let [width, height] = frame.box_size;
    covered_area(frame) / frame.region().map_or(width * height, |region| region.free_area())
}

/// A frame's box with an empty gap beyond each closed side, so that periodic methods serve for both.
struct Torus {
    sides: [f64; 2],
    /// The least that gives the frame's periodic images.
    tilt: f64,
    /// The centres in units of 2⁻³² of each edge.
    points: Vec<[u32; 2]>,
}

impl Torus {
    fn for_mesh(frame: &Frame, cluster_distance: f64) -> Self {
        let largest = (0..frame.len()).map(|disk| frame.diameter(disk)).fold(0.0, f64::max);
        Self::around(
            frame,
            frame.box_size.map(|side| (side / 4.0).max(2.0 * cluster_distance * largest)),
        )
    }

    fn around(frame: &Frame, gaps: [f64; 2]) -> Self {
        let gap = |axis: usize| if frame.periodic[axis] { 0.0 } else { gaps[axis] };
        let sides = [0, 1].map(|axis| frame.box_size[axis] + gap(axis));
        let fix = |x: f64, axis: usize| (x / sides[axis] * SIDE as f64).round() as i64 as u32;
        let tilt = if frame.periodic[1] { frame.shape().least_tilt() } else { 0.0 };
        let points = frame.positions.iter().map(|&[x, y]| [fix(x - tilt * y, 0), fix(y, 1)]);
        Self { sides, tilt, points: points.collect() }
    }
}
