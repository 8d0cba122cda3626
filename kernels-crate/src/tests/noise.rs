use std::collections::HashSet;
use std::f64::consts::TAU;
use std::vec::Vec;

use super::assert_near;
use crate::random::{Interval, Noise, Tails, philox};

const NOISE: Noise = Noise {
    key: 0x5_0000_0007,
    step: 0x2_0000_000B,
    interval: Interval::WHOLE,
    tails: Tails::Keep,
    ten_rounds: true,
};

fn kicks(noise: Noise, id: u32) -> [f64; 3] {
    noise.kicks(&[id], true).map(|[kick]| kick as f64)
}

/// Box and Muller's numbers from one stream of [`NOISE`]. A stored run goes on with these streams.
fn normals(id: u32, stream: u32) -> [f64; 3] {
    let words = philox([id, 11, 2, stream], [7, 5]);
    let [a, b, c, d] = words.map(|word| word as f64 / 4_294_967_296.0);
    let radius = |uniform: f64| (-2.0 * uniform.ln()).sqrt();
    [radius(a) * (TAU * b).cos(), radius(a) * (TAU * b).sin(), radius(c) * (TAU * d).cos()]
}

#[test]
fn kicks_are_box_and_mullers_with_their_tails_kept_clamped_or_drawn_again() {
    let mut beyond = [0; 3];
    for id in 0..2000 {
        let exact = normals(id, 0);
        assert_near(kicks(NOISE, id), exact, 1e-4);
        let clamped = exact.map(|kick| kick.clamp(-3.0, 3.0));
        assert_near(kicks(Noise { tails: Tails::Clamp, ..NOISE }, id), clamped, 1e-4);
        let redrawn = [0, 1, 2].map(|axis| {
            beyond[axis] += usize::from(exact[axis].abs() > 3.0);
            let again = (1..).map(|attempt| normals(id, (axis as u32) << 24 | attempt << 26)[0]);
            [exact[axis]].into_iter().chain(again).find(|kick| kick.abs() <= 3.0).unwrap()
        });
        assert_near(kicks(Noise { tails: Tails::Reroll, ..NOISE }, id), redrawn, 1e-4);
    }
    assert!(!beyond.contains(&0));
}

/// Given an increment W over a time τ, the first half's is W/2 with a deviation of √τ/2.
#[test]
fn halves_follow_the_brownian_bridge() {
    let mut parents = Vec::from([(Interval::WHOLE, 1_u32, 1.0_f64)]);
    while let Some((parent, number, duration)) = parents.pop() {
        assert_eq!(parent.duration() as f64, duration);
        assert_eq!(parent.ends_the_step(), (number + 1).is_power_of_two());
        let whole = kicks(Noise { interval: parent, ..NOISE }, 9);
        let bridge = normals(9, 16 * number + 1);
        for (interval, (side, sign)) in parent.halves().into_iter().zip([(0, 1.0), (1, -1.0)]) {
            let exact = [0, 1, 2].map(|k| whole[k].midpoint(sign * duration.sqrt() * bridge[k]));
            assert_near(kicks(Noise { interval, ..NOISE }, 9), exact, 1e-4);
            if interval.depth() < 4 {
                parents.push((interval, 2 * number + side, duration / 2.0));
            }
        }
    }
}

#[test]
fn tumbles_have_a_stream_of_their_own() {
    assert_eq!(NOISE.tumbles(&[9]).map(|[word]| word), philox([9, 11, 2, 2], [7, 5])[..2]);
}

/// A bit that was dropped would make the noise repeat: every 2²⁰ steps, say.
#[test]
fn every_bit_of_the_step_the_key_and_the_id_changes_the_noise() {
    let steps = (0..64).map(|bit| (Noise { step: NOISE.step ^ 1 << bit, ..NOISE }, 0));
    let keys = (0..64).map(|bit| (Noise { key: NOISE.key ^ 1 << bit, ..NOISE }, 0));
    let ids = (0..32).map(|bit| (NOISE, 1 << bit));
    let (mut moves, mut tumbles) = (HashSet::new(), HashSet::new());
    for (noise, id) in steps.chain(keys).chain(ids).chain([(NOISE, 0)]) {
        assert!(moves.insert(kicks(noise, id).map(f64::to_bits)), "{noise:?}, disk {id}");
        assert!(tumbles.insert(noise.tumbles(&[id])), "{noise:?}, disk {id}");
    }
}

#[test]
fn the_dither_covers_its_range_evenly() {
    for axis in 0..3 {
        let mut offsets: Vec<f64> =
            (0..500).map(|step| Noise { step, ..NOISE }.dither(9, axis)).collect();
        offsets.sort_by(f64::total_cmp);
        for (rank, offset) in offsets.into_iter().enumerate() {
            assert!(offset.abs() < 0.5);
            assert_near([offset], [(rank as f64 + 0.5) / 500.0 - 0.5], 0.01);
        }
    }
}
