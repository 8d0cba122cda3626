//! The baseline of Strating (1999): one thread tests every pair in turn.

use crate::constraints::{Cores, Overlaps};
use crate::{Kernel, Peak, Portable, Real, Tally};

/// Once: pairs each disk of `rows` with every later one, and reflects those that overlap.
/// Raises [`Peak::Round`] if it moves any.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SweepAllPairs<R: Real> {
    pub cores: Cores<R>,
    pub rows: [usize; 2],
    /// The largest contact distance.
    pub widest: R,
    pub round: u32,
}

impl<R: Real> Kernel for SweepAllPairs<R> {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, _: usize, tally: &mut Tally) {
        let Cores { space, species, positions, growth, .. } = self.cores;
        for a in self.rows[0]..self.rows[1] {
            let mut here = positions.get(a);
            for b in a + 1..positions.len() {
                let gap = space.between(here, positions.get(b));
                if !Cores::overlaps(gap, self.widest) {
                    continue;
                }
                let (first, second) = (species.of(a), species.of(b));
                let contact = growth * (species.radius(a) + species.radius(b));
                if Cores::overlaps(gap, contact) && first.pinned & second.pinned == 0 {
                    let [x, y] = positions.get(b);
                    let words = [[[here[0]], [here[1]]], [[x], [y]]];
                    let overlap = Overlaps {
                        len: 1,
                        pairs: [&[a as u32, b as u32]],
                        words,
                        contacts: [contact],
                    };
                    self.cores
                        .displace::<1, Portable>(&overlap, &self.cores.bounce(&overlap, tally));
                    tally.raise(Peak::Round, self.round);
                    here = positions.get(a);
                }
            }
        }
    }
}
