//! The one rule for an overlap: a pair that is δ too close ends up δ too far apart.

use crate::{Position, Real, Space, Species, Sum, Tally, View, length_squared};

/// The overlap that is left alone. With rounding, none is deeper than 10⁻⁶.
const TOLERANCE: f64 = 5e-7;

/// The disks under correction.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cores<R: Real> {
    pub space: Space<R>,
    pub species: Species<R>,
    pub positions: View<Position<R>>,
    /// Scales every diameter; under 1 only while a crowded start state is grown.
    pub growth: R,
    /// Whether the two disks of every pair move equally far.
    pub even_shares: bool,
    /// Whether to count [`Sum::Virial`].
    pub virial: bool,
}

impl<R: Real> Cores<R> {
    /// The distance under which a pair overlaps. It leans outwards by the rounding error, so that
    /// the tolerance holds for large disks too.
    #[inline(always)]
    pub fn threshold(contact: R) -> R {
        contact + (contact * R::of(R::ROUNDING) - R::of(TOLERANCE + R::ROUNDING))
    }

    #[inline(always)]
    pub fn overlaps(gap: [R; 2], contact: R) -> bool {
        let threshold = Self::threshold(contact);
        length_squared(gap) < threshold * threshold
    }

    /// How much of a pair's correction each disk takes, out of 2. Shares in proportion to diffusion
    /// keep a passive mixture in equilibrium.
    #[inline(always)]
    fn shares(&self, [a, b]: [usize; 2]) -> [R; 2] {
        let (a, b) = (self.species.of(a), self.species.of(b));
        if a.pinned != 0 {
            [R::ZERO, R::of(2.0)]
        } else if b.pinned != 0 {
            [R::of(2.0), R::ZERO]
        } else if a.diffusion > R::ZERO && b.diffusion > R::ZERO {
            let mean = R::of(0.5) * (a.diffusion + b.diffusion);
            [a.diffusion / mean, b.diffusion / mean]
        } else {
            [R::of(1.0); 2]
        }
    }

    /// Hands `shove` each disk of an overlapping pair that is free to move, and its move.
    /// `gap` points from the first disk to the second.
    #[inline(always)]
    pub fn bounce(
        &self,
        pair: [usize; 2],
        gap: [R; 2],
        contact: R,
        tally: &mut Tally,
        mut shove: impl FnMut(usize, [R; 2]),
    ) {
        // Centres that coincide part along x.
        let gap = if length_squared(gap) > R::ZERO { gap } else { [R::of(1e-6), R::ZERO] };
        let distance = length_squared(gap).sqrt();
        let depth = contact.at_least(Self::threshold(contact)) - distance;
        let stretch = depth.at_least(R::of(TOLERANCE)) / distance;
        let push = [gap[0] * stretch, gap[1] * stretch];
        if self.even_shares {
            shove(pair[0], [-push[0], -push[1]]);
            shove(pair[1], push);
        } else {
            let [first, second] = self.shares(pair);
            if first > R::ZERO {
                shove(pair[0], [-push[0] * first, -push[1] * first]);
            }
            if second > R::ZERO {
                shove(pair[1], [push[0] * second, push[1] * second]);
            }
        }
        if self.virial {
            let diffusion = self.species.of(pair[0]).diffusion + self.species.of(pair[1]).diffusion;
            let virial = (R::of(2.0) * depth * distance / diffusion).narrow();
            tally.add(Sum::Virial, (virial * Tally::FINE) as i64);
        }
    }

    /// Bounces a pair at once.
    #[inline(always)]
    pub fn reflect(&self, pair: [usize; 2], gap: [R; 2], contact: R, tally: &mut Tally) {
        self.bounce(pair, gap, contact, tally, |disk, by| {
            self.positions.set(disk, self.space.pushed(self.positions.get(disk), by));
        });
    }
}
