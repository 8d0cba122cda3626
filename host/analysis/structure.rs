//! Bond order and defects, and the few numbers that sum up a state.

use diskflip_kernels::observe::{self, Order};
use rustfft::num_complex::Complex64;

use super::clusters::Clusters;
use crate::mesh::Triangulation;

/// The order and clustering of one state.
///
/// ψ6 and defects leave out the disks at a wall or a closed side, and are NaN if that is all of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Structure {
    /// |⟨ψ6⟩|: 1 for a single crystal, near 0 for a fluid or many grains.
    pub psi6_global: f64,
    /// ⟨|ψ6|⟩.
    pub psi6_local: f64,
    /// The share of disks with other than six Delaunay edges.
    pub defect_fraction: f64,
    /// The share of disks in the largest cluster.
    pub largest_cluster: f64,
    /// The number of clusters, lone disks included.
    pub clusters: usize,
}

impl Structure {
    pub(crate) fn new(order: &Order, largest_cluster: f64, clusters: usize) -> Self {
        let [psi6_global, psi6_local, defect_fraction] = order.means();
        Self { psi6_global, psi6_local, defect_fraction, largest_cluster, clusters }
    }

    pub(super) fn of(bonds: &[Bonds], clusters: &Clusters) -> Self {
        let mut order = Order::default();
        bonds.iter().filter(|disk| disk.count > 0).for_each(|disk| order.add(disk));
        let largest = clusters.roots().map(|(_, size)| size).max().unwrap_or(0);
        Self::new(&order, largest as f64 / bonds.len() as f64, clusters.roots().count())
    }
}

/// The Delaunay edges of one disk, with the formulas of the log's kernels. One at a wall or a closed
/// side is given none.
#[derive(Clone, Copy, Default)]
pub(super) struct Bonds(observe::Bonds);

impl std::ops::Deref for Bonds {
    type Target = observe::Bonds;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Bonds {
    pub fn of(mesh: &Triangulation<'_>) -> Vec<Self> {
        let mut bonds = vec![Self::default(); mesh.points.len()];
        for edge in 0..mesh.edge_count() {
            let vector = mesh.to_lengths(mesh.edge_span(edge));
            for vertex in mesh.ends(edge) {
                bonds[vertex].0.add(vector);
            }
        }
        bonds
    }

    /// NaN if there are no edges.
    pub fn psi6(&self) -> Complex64 {
        let [re, im] = if self.count == 0 { [f64::NAN; 2] } else { self.0.psi6() };
        Complex64::new(re, im)
    }
}

pub(super) fn modulus(z: Complex64) -> f64 {
    observe::modulus([z.re, z.im])
}
