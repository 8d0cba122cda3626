use std::f64::consts::TAU;
use std::vec;
use std::vec::Vec;

use super::{
    SIDES, assert_near, input, launch, output, places, positions, radians, scattered, space, word,
};
use crate::motion::{Integrate, Terms};
use crate::random::{Interval, Noise, Tails};
use crate::world::Control;
use crate::{Peak, Position, Real, Species, Traits};

/// One vector and a few more.
const DISKS: usize = 67;
const NOISE: Noise =
    Noise { key: 3, step: 8, interval: Interval::WHOLE, tails: Tails::Keep, ten_rounds: true };

struct Disks<R: Real> {
    terms: Terms,
    traits: Vec<Traits<R>>,
    types: Vec<u32>,
    ids: Vec<u32>,
    positions: Vec<Position<R>>,
    headings: Vec<R::Word>,
    fields: Vec<[R; 2]>,
    torques: Vec<R>,
    controls: Vec<Control<R>>,
}

impl<R: Real> Disks<R> {
    fn new(terms: Terms, traits: Vec<Traits<R>>) -> Self {
        Self {
            terms,
            types: (0..DISKS).map(|k| (k % traits.len()) as u32).collect(),
            traits,
            ids: (0..DISKS as u32).rev().collect(),
            positions: positions::<R>(&places(DISKS)),
            headings: (0..DISKS).map(|k| word::<R>(scattered(k, 2))).collect(),
            fields: Vec::new(),
            torques: Vec::new(),
            controls: Vec::new(),
        }
    }

    /// The new positions and headings, and the longest squared move.
    fn integrated(&self, noise: Noise) -> (Vec<Position<R>>, Vec<R::Word>, f64) {
        let mut trial = vec![Position::<R>::default(); DISKS];
        let (mut uncorrected, mut headings) = (trial.clone(), self.headings.clone());
        let integrate = Integrate {
            formulas: crate::View::EMPTY,
            space: space(),
            noise,
            terms: self.terms,
            spin: R::ZERO,
            drive_scale: 0.0,
            species: Species {
                of_disk: input(&self.types),
                traits: input(&self.traits),
                radii: crate::View::EMPTY,
            },
            ids: input(&self.ids),
            positions: input(&self.positions),
            headings: input(&self.headings),
            fields: input(&self.fields),
            torques: input(&self.torques),
            controls: input(&self.controls),
            trial: output(&mut trial),
            uncorrected: output(&mut uncorrected),
            trial_headings: output(&mut headings),
        };
        let longest = launch(&integrate, DISKS).real_peak(Peak::FreeMove);
        assert_eq!(trial, uncorrected);
        (trial, headings, longest)
    }
}

fn disks_with_every_term(species: usize, kicks: bool, wobbles: bool) -> Disks<f64> {
    let traits = (0..species).map(|k| Traits {
        kick: if kicks { 0.1 + 0.1 * k as f64 } else { 0.0 },
        wobble: if wobbles { 0.05 - 0.01 * k as f64 } else { 0.0 },
        speed: scattered(k, 10),
        angular_velocity: scattered(k, 11),
        alignment: scattered(k, 12),
        mu: scattered(k, 13),
        drift: [scattered(k, 14), scattered(k, 15)],
        ..Traits::default()
    });
    let terms =
        Terms { kicks, wobbles, swims: true, drifts: true, turns: true, ..Terms::default() };
    Disks {
        fields: (0..DISKS).map(|k| [3, 4].map(|stream| scattered(k, stream))).collect(),
        torques: (0..DISKS).map(|k| scattered(k, 5)).collect(),
        controls: (0..DISKS).map(|k| [6, 7, 8, 9].map(|stream| scattered(k, stream))).collect(),
        ..Disks::new(terms, traits.collect())
    }
}

#[test]
fn a_step_is_the_sum_of_its_terms() {
    let quarter = Interval::WHOLE.halves()[1].halves()[0];
    for (species, kicks, wobbles) in [(1, true, false), (2, false, true), (3, true, true)] {
        let disks = disks_with_every_term(species, kicks, wobbles);
        for (interval, duration) in [(Interval::WHOLE, 1.0), (quarter, 0.25)] {
            let noise = Noise { interval, ..NOISE };
            let (trial, headings, longest) = disks.integrated(noise);
            let mut exact_longest = 0.0_f64;
            for k in 0..DISKS {
                let (own, control) = (disks.traits[k % species], disks.controls[k]);
                let kick = noise.kicks(&[disks.ids[k]], true).map(|[kick]| kick as f64);
                let angle = radians::<f64>(disks.headings[k]);
                let exact = [(0, angle.cos()), (1, angle.sin())].map(|(axis, along)| {
                    let pushed = own.mu * disks.fields[k][axis] + own.drift[axis] + control[axis];
                    (pushed + (own.speed + control[2]) * along) * duration + own.kick * kick[axis]
                });
                assert_near(space::<f64>().between(disks.positions[k], trial[k]), exact, 1e-12);
                exact_longest = exact_longest.max(exact[0].powi(2) + exact[1].powi(2));

                let rate = own.angular_velocity + own.alignment * disks.torques[k] + control[3];
                let exact = angle + TAU * (rate * duration + own.wobble * kick[2]);
                assert_near(
                    radians::<f64>(headings[k]).sin_cos().into(),
                    [exact.sin(), exact.cos()],
                    1e-12,
                );
            }
            assert_near([longest], [exact_longest], 1e-6);
        }
    }
}

#[test]
fn a_disk_tumbles_once_and_at_the_end_of_a_step() {
    let terms = Terms { tumbles: true, turns: true, ..Terms::default() };
    let disks = Disks::<f32>::new(terms, vec![Traits { tumble: 1 << 30, ..Traits::default() }]);
    let [first, second] = Interval::WHOLE.halves();
    let exact: Vec<u32> = (disks.ids.iter().zip(&disks.headings))
        .map(|(&id, &old)| match NOISE.tumbles(&[id]).map(|[word]| word) {
            [draw, new] if draw < 1 << 30 => new,
            _ => old,
        })
        .collect();
    assert_ne!(exact, disks.headings);
    for interval in [Interval::WHOLE, second, second.halves()[1]] {
        assert_eq!(disks.integrated(Noise { interval, ..NOISE }).1, exact);
    }
    for interval in [first, first.halves()[1], second.halves()[0]] {
        assert_eq!(disks.integrated(Noise { interval, ..NOISE }).1, disks.headings);
    }
}

#[test]
fn moves_and_turns_below_the_grid_add_up() {
    let (grid, steps, shares) = (2.0_f64.powi(-32), 200, [0.3, -0.07, 0.15]);
    let traits = Traits {
        drift: [0, 1].map(|axis| (shares[axis] * grid * SIDES[axis]) as f32),
        angular_velocity: (shares[2] * grid) as f32,
        ..Traits::default()
    };
    let dithered = Terms { dithers_moves: true, dithers_turns: true, ..Terms::default() };
    let mut disks = Disks::new(Terms { drifts: true, turns: true, ..dithered }, vec![traits]);
    let (places, headings) = (disks.positions.clone(), disks.headings.clone());
    for step in 0..steps {
        (disks.positions, disks.headings, _) = disks.integrated(Noise { step, ..NOISE });
    }
    for k in 0..DISKS {
        let [x, y] = [0, 1].map(|axis| f32::gap(places[k][axis], disks.positions[k][axis]));
        let gone = [x, y, f32::gap(headings[k], disks.headings[k])];
        let is_right = |axis: usize| (gone[axis] as f64 - shares[axis] * steps as f64).abs() < 4.0;
        assert!((0..3).all(is_right), "{gone:?}");
    }
}
