//! The one rule for an overlap: a pair that is δ too close ends up δ too far apart.

use crate::{Position, Real, Space, Species, Sum, Tally, Vectors, View, length_squared};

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
    /// Scales every move: 1 is a reflection, and ½ ends at contact. Under 1 only for a start state.
    pub rebound: R,
    /// Whether the two disks of every pair move equally far.
    pub even_shares: bool,
    /// Whether to count [`Sum::Virial`].
    pub virial: bool,
}

/// Overlapping pairs that share no disk, a lane each. Lanes from `len` on repeat the one before.
pub struct Overlaps<R: Real, const W: usize> {
    pub len: usize,
    /// The first disks, and the second ones.
    pub disks: [[u32; W]; 2],
    /// Their x words and y words.
    pub words: [[[R::Word; W]; 2]; 2],
    pub contacts: [R; W],
}

impl<R: Real> Cores<R> {
    /// The distance under which a pair overlaps. It leans outwards by the rounding error, so that
    /// the tolerance holds for large disks too.
    #[inline(always)]
    pub fn threshold(contact: R) -> R {
        contact + (contact * R::of(R::ROUNDING) - R::of(TOLERANCE + R::ROUNDING))
    }

    /// The squared distance under which a pair overlaps.
    #[inline(always)]
    pub fn limit(contact: R) -> R {
        Self::threshold(contact) * Self::threshold(contact)
    }

    #[inline(always)]
    pub fn overlaps(gap: [R; 2], contact: R) -> bool {
        length_squared(gap) < Self::limit(contact)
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

    /// Whether both disks of each pair move equally far, as two of one species do.
    #[inline(always)]
    fn all_even<const W: usize>(&self, disks: &[[u32; W]; 2]) -> bool {
        let species = |side: usize, k: usize| self.species.of_disk.get(disks[side][k] as usize);
        self.even_shares || (0..W).all(|k| species(0, k) == species(1, k))
    }

    /// Whether a disk may be written to.
    #[inline(always)]
    pub fn moves(&self, disk: u32) -> bool {
        self.even_shares || self.species.of(disk as usize).pinned == 0
    }

    #[inline(always)]
    fn count_virial<const W: usize>(
        &self,
        overlaps: &Overlaps<R, W>,
        work: &[R; W],
        tally: &mut Tally,
    ) {
        let mut diffusions = [R::of(2.0) * self.species.traits.at(0).diffusion; W];
        if !self.even_shares {
            for k in 0..W {
                let of = |side: usize| self.species.of(overlaps.disks[side][k] as usize).diffusion;
                diffusions[k] = of(0) + of(1);
            }
        }
        let mut virials = [0.0; W];
        for k in 0..W {
            virials[k] = (R::of(2.0) * work[k] / diffusions[k]).narrow() * Tally::FINE;
        }
        for k in 0..W.min(overlaps.len) {
            tally.add(Sum::Virial, virials[k] as i64);
        }
    }

    /// The moves of the first disks and of the second ones, along x and y.
    #[inline(always)]
    pub fn bounce<const W: usize>(
        &self,
        overlaps: &Overlaps<R, W>,
        tally: &mut Tally,
    ) -> [[[R; W]; 2]; 2] {
        let Overlaps { len, disks, words: [from, to], contacts } = overlaps;
        let (mut moves, mut work) = ([[[R::ZERO; W]; 2]; 2], [R::ZERO; W]);
        for k in 0..W {
            let x = self.space.along(0, from[0][k], to[0][k]);
            let y = self.space.along(1, from[1][k], to[1][k]);
            // Centres that coincide part along x.
            let x = if x * x + y * y > R::ZERO { x } else { R::of(1e-6) };
            let distance = (x * x + y * y).sqrt();
            let depth = contacts[k].at_least(Self::threshold(contacts[k])) - distance;
            let stretch = self.rebound * depth.at_least(R::of(TOLERANCE)) / distance;
            (moves[1][0][k], moves[1][1][k]) = (x * stretch, y * stretch);
            (moves[0][0][k], moves[0][1][k]) = (-moves[1][0][k], -moves[1][1][k]);
            work[k] = depth * distance;
        }
        if !self.all_even(disks) {
            let mut shares = [[R::ZERO; W]; 2];
            for k in 0..W {
                [shares[0][k], shares[1][k]] =
                    self.shares([disks[0][k] as usize, disks[1][k] as usize]);
            }
            for side in 0..2 {
                for k in 0..W {
                    moves[side][0][k] = moves[side][0][k] * shares[side][k];
                    moves[side][1][k] = moves[side][1][k] * shares[side][k];
                }
            }
        }
        if self.virial {
            self.count_virial(overlaps, &work, tally);
        }
        moves
    }

    /// Bounces the pairs at once.
    #[inline(always)]
    pub fn reflect<const W: usize, V: Vectors>(
        &self,
        overlaps: &Overlaps<R, W>,
        tally: &mut Tally,
    ) {
        let even = self.all_even(&overlaps.disks);
        let (moves, mut words) = (self.bounce(overlaps, tally), overlaps.words);
        for side in 0..2 {
            for axis in 0..2 {
                for k in 0..W {
                    words[side][axis][k] =
                        self.space.pushed(axis, words[side][axis][k], moves[side][axis][k]);
                }
            }
        }
        for side in 0..2 {
            let (disks, words) = (&overlaps.disks[side], &words[side]);
            if even {
                V::scatter::<R, W>(self.positions, disks, words);
                continue;
            }
            for k in (0..W).filter(|&k| self.moves(disks[k])) {
                self.positions.set(disks[k] as usize, [words[0][k], words[1][k]]);
            }
        }
    }
}
