//! Bond order, for the log and for the analysis of frames alike. Complex numbers are `[re, im]`.

use bytemuck::{Pod, Zeroable};

use super::ExactSum;
use crate::{Real, length_squared};

/// Avoids `hypot`, which differs between platforms.
#[inline(always)]
pub fn modulus(z: [f64; 2]) -> f64 {
    Real::sqrt(length_squared(z))
}

/// The Delaunay edges of one disk.
#[derive(Clone, Copy, Default)]
pub struct Bonds {
    /// Σ exp(6iθ).
    sum: [ExactSum; 2],
    pub count: u32,
}

impl Bonds {
    /// Adds an edge, whose vector may point either way.
    #[inline(always)]
    pub fn add(&mut self, [x, y]: [f64; 2]) {
        let inverse = 1.0 / (x * x + y * y);
        let (cos, sin) = ((x * x - y * y) * inverse, 2.0 * x * y * inverse);
        // Those are of 2θ. Now triple the angle.
        self.sum[0].add(cos * (4.0 * cos * cos - 3.0));
        self.sum[1].add(sin * (3.0 - 4.0 * sin * sin));
        self.count += 1;
    }

    /// The mean of exp(6iθ); 0 without edges.
    #[inline(always)]
    pub fn psi6(&self) -> [f64; 2] {
        let count = self.count.max(1) as f64;
        [self.sum[0].value() / count, self.sum[1].value() / count]
    }
}

/// Sums over disks.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Order {
    /// Σ ψ6.
    psi6: [ExactSum; 2],
    /// Σ |ψ6|.
    moduli: ExactSum,
    defects: f64,
    disks: f64,
}

impl Order {
    #[inline(always)]
    pub fn add(&mut self, disk: &Bonds) {
        let psi6 = disk.psi6();
        self.psi6[0].add(psi6[0]);
        self.psi6[1].add(psi6[1]);
        self.moduli.add(modulus(psi6));
        self.defects += (disk.count != 6) as u32 as f64;
        self.disks += 1.0;
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, other: &Self) {
        self.psi6[0].merge(other.psi6[0]);
        self.psi6[1].merge(other.psi6[1]);
        self.moduli.merge(other.moduli);
        self.defects += other.defects;
        self.disks += other.disks;
    }

    /// |⟨ψ6⟩|, ⟨|ψ6|⟩, and the share of disks with other than six edges.
    pub fn means(&self) -> [f64; 3] {
        [modulus(self.psi6.map(ExactSum::value)), self.moduli.value(), self.defects]
            .map(|sum| sum / self.disks)
    }
}
