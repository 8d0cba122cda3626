//! The bounce against its rule: opposite impulses, which turn an overlap into as wide a gap.

use super::bounce::{Cores, Overlaps};
use crate::tests::{assert_near, between, input, output, position, space};
use crate::{Portable, Position, Species, Sum, Tally, Traits};

const CONTACT: f64 = 1.3;
const DEPTH: f64 = 0.05;
const DIRECTION: [f64; 2] = [0.6, -0.8];
const VIRIAL_SCALE: f32 = 1e6;
/// Relative to the largest, as kernels have them. A zero is pinned.
const MOBILITIES: [[f64; 2]; 6] =
    [[1.0, 1.0], [1.0, 0.1], [0.25, 1.0], [0.3, 0.3], [0.0, 1.0], [0.5, 0.0]];

/// Two disks across a corner of the box.
fn overlapping(depth: f64) -> [[f64; 2]; 2] {
    let first = [15.7, 0.2];
    [first, [0, 1].map(|axis| first[axis] + (CONTACT - depth) * DIRECTION[axis])]
}

/// Hands over the pair in two lanes, of which the second is padding. Gives the positions after.
fn with_pair(
    places: [[f64; 2]; 2],
    mobilities: [f64; 2],
    act: impl FnOnce(Cores<f64>, &Overlaps<'_, f64, 2>),
) -> [Position<f64>; 2] {
    let traits = mobilities.map(|mobility| Traits { mobility, ..Traits::default() });
    let types = [0, u32::from(mobilities[0] != mobilities[1])];
    let mut positions = places.map(position::<f64>);
    let words = positions.map(|position| position.map(|word| [word; 2]));
    let cores = Cores {
        space: space(),
        species: Species {
            of_disk: input(&types),
            traits: input(&traits),
            radii: crate::View::EMPTY,
        },
        positions: output(&mut positions),
        growth: 1.0,
        rebound: 1.0,
        even_shares: mobilities == [1.0; 2],
        touches: super::Touches::default(),
        virial_scale: VIRIAL_SCALE,
    };
    act(cores, &Overlaps { len: 1, pairs: [&[0, 1]; 2], words, contacts: [CONTACT; 2] });
    positions
}

fn impulse([a, b]: [f64; 2]) -> f64 {
    2.0 * DEPTH / (a + b)
}

fn exact_move(mobilities: [f64; 2], side: usize) -> [f64; 2] {
    DIRECTION.map(|along| [-1.0, 1.0][side] * mobilities[side] * impulse(mobilities) * along)
}

#[test]
fn each_disk_moves_by_its_mobility_times_the_impulse() {
    for mobilities in MOBILITIES {
        with_pair(overlapping(DEPTH), mobilities, |cores, pair| {
            let moves = cores.bounce(pair, &mut Tally::default());
            for (side, [share, _]) in cores.signed_shares(&pair.pairs).into_iter().enumerate() {
                assert_near(moves.map(|[by, _]| share * by), exact_move(mobilities, side), 1e-12);
            }
        });
    }
}

#[test]
fn the_virial_is_the_impulse_times_the_contact_distance() {
    for mobilities in MOBILITIES {
        let mut tally = Tally::default();
        with_pair(overlapping(DEPTH), mobilities, |cores, pair| {
            cores.bounce(pair, &mut tally);
        });
        let virial = tally.sum(Sum::Virial) as f64 / VIRIAL_SCALE as f64;
        assert_near([virial], [impulse(mobilities) * CONTACT], 2e-6);
    }
}

#[test]
fn a_reflection_makes_those_moves() {
    for mobilities in MOBILITIES {
        let before = overlapping(DEPTH);
        let after = with_pair(before, mobilities, |cores, pair| {
            cores.displace::<2, Portable>(pair, &cores.bounce(pair, &mut Tally::default()));
        });
        for side in 0..2 {
            let moved = space::<f64>().between(position::<f64>(before[side]), after[side]);
            assert_near(moved, exact_move(mobilities, side), 1e-12);
        }
    }
}

#[test]
fn half_the_rebound_ends_at_contact() {
    with_pair(overlapping(DEPTH), [1.0; 2], |cores, pair| {
        let moves = Cores { rebound: 0.5, ..cores }.bounce(pair, &mut Tally::default());
        assert_near(moves.map(|[by, _]| by), DIRECTION.map(|along| along * DEPTH / 2.0), 1e-12);
    });
}

#[test]
fn only_centres_that_coincide_part_along_x() {
    for (offset, exact) in [
        ([0.0, 0.0], [CONTACT, 0.0]),
        ([0.0, -1.0], [0.0, 1.0 - CONTACT]),
        ([-1.0, 0.0], [1.0 - CONTACT, 0.0]),
    ] {
        with_pair([[0.0; 2], offset], [1.0; 2], |cores, pair| {
            let moves = cores.bounce(pair, &mut Tally::default()).map(|[by, _]| by);
            assert_near(moves, exact, if offset == [0.0; 2] { 2e-6 } else { 1e-12 });
        });
    }
}

#[test]
fn an_overlap_of_a_millionth_counts_and_a_touch_does_not() {
    for (depth, counts) in [(1e-6, true), (1e-7, false), (-0.01, false)] {
        let [first, second] = overlapping(depth);
        assert_eq!(Cores::<f64>::overlaps(between(first, second), CONTACT), counts);
    }
    // Single precision measures a distance to 3 parts in 10⁷, which must hide no deeper overlap.
    for contact in [1.0_f32, 3.0, 40.0] {
        let threshold = Cores::<f32>::threshold(contact) as f64;
        assert_near([threshold / contact as f64], [1.0 + 3e-7 - 8e-7 / contact as f64], 6e-8);
    }
}
