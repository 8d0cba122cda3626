//! What the mesh says about each disk.

use super::Structure;
use super::clusters::Clusters;
use super::structure::{Bonds, modulus};
use crate::mesh::{SIDE, Triangulation, cross};
use crate::walls::Region;
use crate::{Error, Frame, Result};

/// The surroundings of each disk in a frame. Every list is in id order.
///
/// A disk is at a wall, or a closed side of the box, if something beyond it could be its neighbour.
/// It has NaN for `psi6` and `voronoi_area`, and 0 for `neighbors`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particles {
    /// The modulus of the mean of exp(6iθ) over the disk's Delaunay edges.
    pub psi6: Vec<f64>,
    /// The area that is closer to the disk's centre than to any other.
    pub voronoi_area: Vec<f64>,
    /// The number of Delaunay edges. A defect has other than six.
    pub neighbors: Vec<u32>,
    /// The disk's cluster. They are numbered from 0, the largest first.
    pub cluster: Vec<u32>,
    /// The frame as a whole.
    pub structure: Structure,
}

impl Particles {
    /// Measures a frame. Disks within `cluster_distance` times their contact distance share a cluster,
    /// unless a wall is between them.
    ///
    /// # Errors
    /// [`Error::Input`] if there are no disks, two have the same centre, `cluster_distance` is not
    /// positive, or the frame's fields have been changed to make no state.
    pub fn measure(frame: &Frame, cluster_distance: f64) -> Result<Self> {
        Ok(Self::measure_with_phases(frame, cluster_distance)?.0)
    }

    /// Also gives each disk's ψ6 as a complex number.
    pub(crate) fn measure_with_phases(
        frame: &Frame,
        cluster_distance: f64,
    ) -> Result<(Self, Vec<[f64; 2]>)> {
        if !(cluster_distance > 0.0 && cluster_distance.is_finite()) {
            return Err(Error::Input("the cluster distance must be a positive number".into()));
        }
        frame.check()?;
        crate::limits::Task::Build.check_room(frame.len())?;
        let mesh = super::triangulate(frame, cluster_distance)?;
        let (particles, bonds) = Self::with_bonds(frame, &mesh, cluster_distance);
        drop(mesh);
        Ok((particles, bonds.iter().map(|disk| [disk.psi6().re, disk.psi6().im]).collect()))
    }

    pub(crate) fn on_mesh(frame: &Frame, mesh: &Triangulation<'_>, cluster_distance: f64) -> Self {
        Self::with_bonds(frame, mesh, cluster_distance).0
    }

    fn with_bonds(frame: &Frame, mesh: &Triangulation<'_>, distance: f64) -> (Self, Vec<Bonds>) {
        let region = frame.region();
        let clusters = Clusters::find(frame, mesh, region.as_ref(), distance);
        let (mut bonds, voronoi_area) =
            (Bonds::of(mesh), voronoi_areas(frame, mesh, region.as_ref()));
        for (disk, _) in bonds.iter_mut().zip(&voronoi_area).filter(|(_, area)| area.is_nan()) {
            *disk = Bonds::default();
        }
        let particles = Self {
            psi6: bonds.iter().map(|disk| modulus(disk.psi6())).collect(),
            voronoi_area,
            neighbors: bonds.iter().map(|disk| disk.count).collect(),
            structure: Structure::of(&bonds, &clusters),
            cluster: clusters.labels(),
        };
        (particles, bonds)
    }

    /// The number of disks in each cluster, the largest first.
    pub fn cluster_sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.structure.clusters];
        self.cluster.iter().for_each(|&cluster| sizes[cluster as usize] += 1);
        sizes
    }
}

/// A side e of a triangle, facing the angle γ, gives each of its ends the signed area |e|² cot γ / 8.
/// One whose circumcircle crosses a wall or a closed side gives NaN: a disk out there would undo it.
fn voronoi_areas(frame: &Frame, mesh: &Triangulation<'_>, region: Option<&Region>) -> Vec<f64> {
    let [unit_x, unit_y] = mesh.box_size.map(|side| side / SIDE as f64);
    let dot = |a, b| {
        let (a, b) = (mesh.to_lengths(a), mesh.to_lengths(b));
        a[0] * b[0] + a[1] * b[1]
    };
    let mut areas = vec![0.0; mesh.points.len()];
    for (first, &second) in mesh.next.iter().enumerate() {
        let sides = [first, second as usize, mesh.next[second as usize] as usize];
        if sides.iter().any(|&side| side < first) {
            continue;
        }
        let spans = sides.map(|side| mesh.span(side));
        let twice_area = cross(spans[0], spans[1]) as f64 * unit_x * unit_y;
        if frame.periodic != [true; 2] || region.is_some() {
            let (a, b) = (mesh.to_lengths(spans[0]), mesh.to_lengths(spans[2]).map(|x| -x));
            let (aa, bb) = (dot(spans[0], spans[0]), dot(spans[2], spans[2]));
            let centre =
                [aa * b[1] - bb * a[1], bb * a[0] - aa * b[0]].map(|x| x / (2.0 * twice_area));
            let (from, radius) =
                (frame.positions[mesh.origin[first] as usize], centre[0].hypot(centre[1]));
            let centre = [from[0] + centre[0], from[1] + centre[1]];
            let fits = |k: usize| (radius..=frame.box_size[k] - radius).contains(&centre[k]);
            if !(0..2).all(|axis| frame.periodic[axis] || fits(axis))
                || region.is_some_and(|region| region.distance(centre, radius) < radius)
            {
                for side in sides {
                    areas[mesh.origin[side] as usize] = f64::NAN;
                }
            }
        }
        for k in 0..3 {
            let cotangent = -dot(spans[(k + 1) % 3], spans[(k + 2) % 3]) / twice_area;
            for vertex in mesh.ends(sides[k] / 2) {
                areas[vertex] += dot(spans[k], spans[k]) * cotangent / 8.0;
            }
        }
    }
    areas
}
