//! The default correction: disjoint pairs bounce apart, colour by colour.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::{COLOURS, Cores, Pairs};
use crate::intrinsics::{crew, keep_scalar};
use crate::tiles::Tile;
use crate::{Kernel, Peak, Position, Real, Space, Tally, View};

/// Tests up to `crew::GRASP` disjoint pairs together, and hands `act` those that overlap.
#[inline(always)]
fn test<R: Real>(
    cores: &Cores<R>,
    pairs: &Pairs<R>,
    places: Range<usize>,
    gaps: &mut [Position<R>; crew::GRASP],
    act: &mut impl FnMut([usize; 2], [R; 2], R),
) {
    let (first, len) = (places.start, places.len().min(crew::GRASP));
    let disks = |k: usize| {
        let [a, b] = pairs.disks.get(first + k);
        [a as usize, b as usize]
    };
    let contact = |k: usize| {
        if pairs.contacts.is_empty() {
            cores.growth
        } else {
            cores.growth * pairs.contacts.get(first + k)
        }
    };
    for k in 0..len {
        let [a, b] = disks(k);
        gaps[k] = Space::<R>::difference(cores.positions.get(a), cores.positions.get(b));
        keep_scalar();
    }
    let mut overlapping = 0u64;
    for k in 0..len {
        overlapping |= (Cores::overlaps(cores.space.vector(gaps[k]), contact(k)) as u64) << k;
    }
    while overlapping != 0 {
        let k = overlapping.trailing_zeros() as usize % crew::GRASP;
        overlapping &= overlapping - 1;
        act(disks(k), cores.space.vector(gaps[k]), contact(k));
    }
}

/// Hands `act` the disks, gap and contact distance of each overlapping pair of a tile.
#[inline(always)]
pub(super) fn sweep<R: Real>(
    cores: &Cores<R>,
    pairs: &Pairs<R>,
    tile: Tile,
    mut act: impl FnMut([usize; 2], [R; 2], R),
) {
    let counts = pairs.counts.at(pairs.tiles.turn(tile));
    let mut gaps = [Position::<R>::default(); crew::GRASP];
    let mut first = pairs.slots(tile).start;
    for colour in 0..COLOURS {
        let end = first + counts[colour] as usize;
        if end == first {
            break;
        }
        let (mut place, grasp, stride) = if colour < COLOURS - 1 {
            (first + crew::rank() * crew::GRASP, crew::GRASP, crew::SIZE * crew::GRASP)
        } else {
            (if crew::rank() == 0 { first } else { end }, 1, 1)
        };
        while place < end {
            test(cores, pairs, place..end.min(place + grasp), &mut gaps, &mut act);
            place += stride;
        }
        crew::sync();
        first = end;
    }
}

/// Per tile of a phase: sweeps it if one of its disks has moved since it was last swept. Raises
/// [`Peak::Round`] if it moves any.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reflect<R: Real> {
    pub cores: Cores<R>,
    pub pairs: Pairs<R>,
    pub phase: u32,
    /// Counted from 1. The first round sweeps every tile.
    pub round: u32,
    /// Per tile, by turn.
    pub awake: View<u32>,
}

impl<R: Real> Kernel for Reflect<R> {
    const COST: usize = 300;
    const VECTORISED: bool = true;
    const CREWED: bool = true;

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        let tiles = self.pairs.tiles;
        let awake = self.awake.atomic(self.phase as usize * tiles.per_phase() + index);
        if self.round > 1 && awake.load(Relaxed) == 0 {
            return;
        }
        crew::sync();
        awake.store(0, Relaxed);
        crew::sync();

        let tile = tiles.tile(self.phase, index);
        let mut disturbed = 0;
        sweep(&self.cores, &self.pairs, tile, |pair, gap, contact| {
            self.cores.reflect(pair, gap, contact, tally);
            disturbed |= self.pairs.badges.get(pair[0]) | self.pairs.badges.get(pair[1]);
        });
        if disturbed != 0 {
            tally.raise(Peak::Round, self.round);
            tiles.around(tile, |other| {
                if disturbed & other.badge() != 0 {
                    self.awake.atomic(tiles.turn(other)).store(1, Relaxed);
                }
            });
        }
    }
}
