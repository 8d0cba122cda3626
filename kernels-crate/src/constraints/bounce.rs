//! The one rule for an overlap: a pair that is δ too close ends up δ too far apart.

use super::Touches;
use crate::lanes::{WholeSum, live_lanes};
use crate::{Portable, Position, Real, Space, Species, Sum, Tally, Vectors, View, length_squared};

/// The overlap that is left alone. With rounding, none is deeper than 10⁻⁶.
const TOLERANCE: f64 = 5e-7;

/// The disks under correction.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cores<R: Real> {
    pub space: Space<R>,
    pub species: Species<R>,
    pub positions: View<Position<R>>,
    /// Scales every diameter; under 1 while a crowded start state is grown.
    pub growth: R,
    /// Scales every move: 1 is a reflection, and ½ ends at contact.
    pub rebound: R,
    /// Whether the two disks of every pair move equally far.
    pub even_shares: bool,
    /// Turns impulse × contact distance into the whole units of [`Sum::Virial`].
    pub virial_scale: f32,
    pub touches: Touches,
}

/// Pairs that share no moving disk, a lane each. Lanes from `len` on, if there are
/// any, repeat the one before.
pub struct Overlaps<'a, R: Real, const W: usize> {
    pub len: usize,
    /// Left in their list: copies would not fit in a CPU's registers.
    pub pairs: [&'a [u32; 2]; W],
    /// The x words and y words of the first disks, and of the second ones.
    pub words: [[[R::Word; W]; 2]; 2],
    pub contacts: [R; W],
}

/// Per pair: the vector from the first centre to the second, and its length.
struct Lines<R, const W: usize> {
    x: [R; W],
    y: [R; W],
    distances: [R; W],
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

    #[inline(always)]
    pub(crate) fn contact(&self, a: usize, b: usize) -> R {
        self.growth * (self.species.radius(a) + self.species.radius(b))
    }

    /// How much of a pair's correction each disk takes, out of 2. The two get opposite impulses,
    /// and each moves by its mobility times that.
    #[inline(always)]
    fn shares(&self, [a, b]: [usize; 2]) -> [R; 2] {
        let (a, b) = (self.species.of(a).mobility, self.species.of(b).mobility);
        let mean = R::of(0.5) * (a + b);
        [a / mean, b / mean]
    }

    /// Whether both disks of each pair move equally far, as two of one species do.
    #[inline(always)]
    fn all_even<const W: usize>(&self, pairs: &[&[u32; 2]; W]) -> bool {
        let species = |side: usize, k: usize| self.species.of_disk.get(pairs[k][side] as usize);
        self.even_shares || (0..W).all(|k| species(0, k) == species(1, k))
    }

    /// The lines of centres.
    #[inline(always)]
    fn lines<const W: usize>(&self, [from, to]: &[[[R::Word; W]; 2]; 2]) -> Lines<R, W> {
        let mut lines = Lines { x: [R::ZERO; W], y: [R::ZERO; W], distances: [R::ZERO; W] };
        let [across, up] = self.space.between_lanes(from, to);
        for k in 0..W {
            let (x, y) = (across[k], up[k]);
            // Centres that coincide part along x.
            let x = if x * x + y * y > R::ZERO { x } else { R::of(1e-6) };
            (lines.x[k], lines.y[k], lines.distances[k]) = (x, y, (x * x + y * y).sqrt());
        }
        lines
    }

    /// How far a reflection moves each disk of a pair of equal mobility.
    #[inline(always)]
    pub(super) fn reflection(&self, contact: R, distance: R) -> R {
        let depth = contact.at_least(Self::threshold(contact)) - distance;
        self.rebound * depth.at_least(R::of(TOLERANCE))
    }

    /// Turns `pushes` along the lines into moves along the box's edges, and counts their virial.
    ///
    /// The lever is the contact distance, where a bounce has its midpoint. The distance before the
    /// bounce would bias the pressure.
    #[inline(always)]
    fn push<const W: usize>(
        &self,
        overlaps: &Overlaps<'_, R, W>,
        lines: &Lines<R, W>,
        pushes: &[R; W],
        tally: &mut Tally,
    ) -> [[R; W]; 2] {
        let mut scales = live_lanes::<W>(overlaps.len)
            .map(|live| f32::from_bits(live & self.virial_scale.to_bits()));
        if !self.even_shares {
            for k in 0..W {
                let of = |side: usize| self.species.of(overlaps.pairs[k][side] as usize).mobility;
                scales[k] *= (R::of(2.0) / (of(0) + of(1))).narrow();
            }
        }
        let (mut moves, mut virials, mut shears) = ([[R::ZERO; W]; 2], [0.0; W], [0.0; W]);
        for k in 0..W {
            let inverse = R::of(1.0) / lines.distances[k];
            let (x, y) = (lines.x[k] * inverse, lines.y[k] * inverse);
            [moves[0][k], moves[1][k]] = self.space.along_edges([x * pushes[k], y * pushes[k]]);
            virials[k] = (pushes[k] * overlaps.contacts[k]).narrow() * scales[k];
            shears[k] = virials[k] * (x * y).narrow();
        }
        if self.touches.are_wanted() {
            for k in (0..W).take(overlaps.len) {
                let impulse =
                    (pushes[k] / lines.distances[k]).narrow() * scales[k] / self.virial_scale;
                let (x, y) = (lines.x[k].narrow(), lines.y[k].narrow());
                self.touches.note(
                    overlaps.pairs[k][0],
                    Some(overlaps.pairs[k][1]),
                    [-impulse * x, -impulse * y],
                );
            }
        }
        for (sum, values) in [(Sum::Virial, virials), (Sum::Shear, shears)] {
            let mut whole = WholeSum::ZERO;
            whole.add::<Portable>(&values);
            tally.add(sum, whole.value());
        }
        moves
    }

    /// The moves of the second disks along the box's edges, if the first ones go equally far the other way.
    /// Counts the virial.
    #[inline(always)]
    pub(crate) fn bounce<const W: usize>(
        &self,
        overlaps: &Overlaps<'_, R, W>,
        tally: &mut Tally,
    ) -> [[R; W]; 2] {
        let (lines, mut pushes) = (self.lines(&overlaps.words), [R::ZERO; W]);
        for k in 0..W {
            pushes[k] = self.reflection(overlaps.contacts[k], lines.distances[k]);
        }
        self.push(overlaps, &lines, &pushes, tally)
    }

    /// What multiplies a bounce for each of the first disks, and of the second ones. A disk with a
    /// zero is pinned, and must not be written to: other tiles may be reading it.
    #[inline(always)]
    pub(crate) fn signed_shares<const W: usize>(&self, pairs: &[&[u32; 2]; W]) -> [[R; W]; 2] {
        let mut shares = [[R::of(-1.0); W], [R::of(1.0); W]];
        if !self.even_shares {
            for k in 0..W {
                let [first, second] = self.shares([pairs[k][0] as usize, pairs[k][1] as usize]);
                (shares[0][k], shares[1][k]) = (-first, second);
            }
        }
        shares
    }

    /// Moves the pairs apart at once, each disk by its share.
    #[inline(always)]
    pub(crate) fn displace<const W: usize, V: Vectors>(
        &self,
        overlaps: &Overlaps<'_, R, W>,
        moves: &[[R; W]; 2],
    ) {
        let space = &self.space;
        if !self.all_even(&overlaps.pairs) {
            let (shares, mut words) = (self.signed_shares(&overlaps.pairs), overlaps.words);
            for side in 0..2 {
                let ([x, y], shares) = (&mut words[side], &shares[side]);
                for k in 0..W {
                    x[k] = space.pushed(0, x[k], moves[0][k] * shares[k]);
                    y[k] = space.pushed(1, y[k], moves[1][k] * shares[k]);
                }
                for k in (0..W).filter(|&k| shares[k] != R::ZERO) {
                    self.positions.set(overlaps.pairs[k][side] as usize, [x[k], y[k]]);
                }
            }
            return;
        }
        let ([mut first, mut second], zero) = (overlaps.words, R::Word::default());
        for axis in 0..2 {
            for k in 0..W {
                let push = space.pushed(axis, zero, moves[axis][k]);
                first[axis][k] = R::minus(first[axis][k], push);
                second[axis][k] = R::minus(second[axis][k], R::minus(zero, push));
            }
        }
        V::scatter::<R, W>(
            self.positions,
            #[inline(always)]
            |k| overlaps.pairs[k][0],
            &first,
        );
        V::scatter::<R, W>(
            self.positions,
            #[inline(always)]
            |k| overlaps.pairs[k][1],
            &second,
        );
    }
}
