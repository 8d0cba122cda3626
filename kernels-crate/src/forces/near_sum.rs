//! A law with a cutoff, summed over Verlet lists.

use super::laws::Law;
use super::{GROUP, Neighbors, stress};
use crate::{Kernel, Position, Real, Space, Species, Tally, Vectors, View, length_squared};

/// Per disk: copies its species' α beside it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Charge<R> {
    pub species: Species<R>,
    pub alphas: View<R>,
}

impl<R: Real> Kernel for Charge<R> {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        self.alphas.set(disk, self.species.of(disk).alpha);
    }
}

/// Per disk: field(i) = Σ α(k) f(r(i) − r(k)), over the disks k within the cutoff.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct NearSum<R: Real, L> {
    pub space: Space<R>,
    pub neighbors: Neighbors,
    pub positions: View<Position<R>>,
    pub alphas: View<R>,
    /// The α of the first species and of the last.
    pub tagged: [R; 2],
    pub species_count: usize,
    pub fields: View<[R; 2]>,
    pub cutoff: R,
    pub law: L,
    /// Turns α(i) α(k) f·r into the units of [`stress`]; 0 if those sums are not wanted.
    pub stress_scale: R,
}

impl<R: Real, L: Law<R>> NearSum<R, L> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, first: usize, tally: &mut Tally) {
        if L::HAS_VIRIAL && self.stress_scale != R::ZERO {
            self.by_tags::<W, V, true>(first, tally);
        } else {
            self.by_tags::<W, V, false>(first, tally);
        }
    }

    #[inline(always)]
    fn by_tags<const W: usize, V: Vectors, const VIRIAL: bool>(
        &self,
        first: usize,
        tally: &mut Tally,
    ) {
        if self.neighbors.tag_bits == 0 && self.species_count > 1 {
            self.sum::<W, V, VIRIAL>(
                first,
                tally,
                #[inline(always)]
                |entries| V::pick(self.alphas, entries),
            );
        } else {
            self.sum::<W, V, VIRIAL>(
                first,
                tally,
                #[inline(always)]
                |entries| {
                    let mut alphas = [R::ZERO; W];
                    for k in 0..W {
                        alphas[k] =
                            if entries[k] & 1 == 0 { self.tagged[0] } else { self.tagged[1] };
                    }
                    alphas
                },
            );
        }
    }

    #[inline(always)]
    fn sum<const W: usize, V: Vectors, const VIRIAL: bool>(
        &self,
        first: usize,
        tally: &mut Tally,
        alphas_of: impl Fn(&[u32; W]) -> [R; W],
    ) {
        let targets = V::gather::<R, W>(
            self.positions,
            #[inline(always)]
            |k| (first + k) as u32,
        );
        let [mut x, mut y, mut virial, mut shear] = [[R::ZERO; W]; 4];
        for entry in 0..self.neighbors.longest::<W>(first) {
            let others = self.neighbors.row::<W>(first, entry);
            let sources = self.neighbors.gather::<R, W, V>(self.positions, others);
            let alphas = alphas_of(others);
            let [across, up] = self.space.between_lanes(&sources, &targets);
            for k in 0..W {
                // Padding adds exactly zero, since its r is zero and its weight finite.
                let r = [across[k], up[k]];
                let squared = length_squared(r);
                let weight = alphas[k] * self.law.weight(squared.at_least(R::of(1e-6)));
                let weight = if squared < self.cutoff * self.cutoff { weight } else { R::ZERO };
                x[k] += weight * r[0];
                y[k] += weight * r[1];
                if VIRIAL {
                    virial[k] += weight * squared;
                    shear[k] += weight * r[0] * r[1];
                }
            }
        }
        for k in 0..W {
            self.fields.set(first + k, [x[k], y[k]]);
        }
        if VIRIAL {
            let alphas = self.alphas.lanes::<W>(first);
            for k in 0..W {
                (virial[k], shear[k]) = (alphas[k] * virial[k], alphas[k] * shear[k]);
            }
            stress::add(tally, stress::VIRIAL, &virial, self.stress_scale);
            stress::add(tally, stress::SHEAR, &shear, self.stress_scale);
        }
    }
}

impl<R: Real, L: Law<R>> Kernel for NearSum<R, L> {
    const COST: usize = 15;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        self.lanes::<1, crate::Portable>(disk, tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: core::ops::Range<usize>, tally: &mut Tally) {
        for first in span.step_by(GROUP) {
            self.lanes::<GROUP, V>(first, tally);
        }
    }
}
