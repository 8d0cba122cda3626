//! Groups of disks that nearly touch.

use std::cmp::Reverse;

use super::rows::Rows;
use crate::mesh::Triangulation;

/// A disjoint-set forest. Per vertex: its parent, or at a root, minus the size of the cluster.
pub(super) struct Clusters(Vec<i32>);

impl Clusters {
    /// Joins every pair that is within `distance` times its contact distance.
    pub fn find(mesh: &Triangulation<'_>, types: &[u16], diameters: &[f64], distance: f64) -> Self {
        let mut clusters = Self(vec![-1; mesh.points.len()]);
        let reach = |vertex: usize| 0.5 * distance * diameters[types[vertex] as usize];
        // Per species: the squared distance to the closest neighbour of any of its disks.
        let mut closest = vec![f64::INFINITY; diameters.len()];
        for edge in 0..mesh.edge_count() {
            let ([a, b], [x, y]) = (mesh.ends(edge), mesh.to_lengths(mesh.edge_span(edge)));
            let square = x * x + y * y;
            if square <= (reach(a) + reach(b)).powi(2) {
                clusters.join(a, b);
            }
            for species in [types[a] as usize, types[b] as usize] {
                if square < closest[species] {
                    closest[species] = square;
                }
            }
        }

        // A pair ij that is no edge has a disk k between, with |ik|² + |jk|² ≤ |ij|². If i and j
        // are of the smallest size, k links them anyway. Otherwise the larger one has to search,
        // unless no disks are close enough together for such a pair to be in reach.
        let smallest = diameters.iter().copied().fold(f64::INFINITY, f64::min);
        let closest_of_all = closest.iter().copied().fold(f64::INFINITY, f64::min);
        let searches = |species: usize| {
            let diameter = diameters[species];
            diameter > smallest
                && (distance * diameter).powi(2) >= closest[species] + closest_of_all
        };
        if (0..diameters.len()).any(searches) {
            let rows = Rows::new(mesh.box_size, &mesh.points, 2.0 * distance * smallest);
            for (a, at) in rows.sites().filter(|&(a, _)| searches(types[a] as usize)) {
                rows.around(at, 2.0 * reach(a), |b, square| {
                    if square <= (reach(a) + reach(b)).powi(2) {
                        clusters.join(a, b);
                    }
                });
            }
        }
        clusters
    }

    #[inline]
    fn root(&mut self, mut vertex: usize) -> usize {
        while let Ok(parent) = usize::try_from(self.0[vertex]) {
            if self.0[parent] >= 0 {
                self.0[vertex] = self.0[parent];
            }
            vertex = self.0[vertex] as usize;
        }
        vertex
    }

    #[inline]
    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            let (larger, smaller) = if self.0[a] <= self.0[b] { (a, b) } else { (b, a) };
            self.0[larger] += self.0[smaller];
            self.0[smaller] = larger as i32;
        }
    }

    /// One vertex of each cluster, and the cluster's size.
    pub fn roots(&self) -> impl Iterator<Item = (usize, u32)> {
        (0..)
            .zip(&self.0)
            .filter(|&(_, &entry)| entry < 0)
            .map(|(root, entry)| (root, -entry as u32))
    }

    /// Each vertex's cluster. They are numbered from the largest down, then by their first vertex.
    pub fn labels(mut self) -> Vec<u32> {
        let roots: Vec<_> = (0..self.0.len()).map(|vertex| self.root(vertex) as u32).collect();
        let mut seen = vec![false; roots.len()];
        let mut ranked = roots.clone();
        ranked.retain(|&root| !std::mem::replace(&mut seen[root as usize], true));
        ranked.sort_by_key(|&root| Reverse(-self.0[root as usize]));
        for (&root, label) in ranked.iter().zip(0..) {
            self.0[root as usize] = label;
        }
        roots.iter().map(|&root| self.0[root as usize] as u32).collect()
    }
}
