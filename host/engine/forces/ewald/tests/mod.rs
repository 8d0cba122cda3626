//! The mesh's forces against a direct Ewald sum.

mod direct;

use glam::DVec2;
use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::plan::{Plan, recipes};
use crate::device::{Cpu, Device, Simd};
use crate::engine::tests::{one_thread, settings, start};
use crate::engine::{Engine, Origin, Stepper};
use crate::start::Start;
use crate::{Error, Frame, Result, Settings};

/// Disks of c2's two species, with the same μ.
#[derive(Debug)]
struct State {
    sides: [f64; 2],
    positions: Vec<[f64; 2]>,
    types: Vec<u16>,
}

impl State {
    /// Up to `n` disks at random, as far as they fit. Every `every`th is of the second species.
    fn random(sides: [f64; 2], n: usize, every: usize, seed: u64) -> Self {
        let (mut random, sides) = (Xoshiro256PlusPlus::seed_from_u64(seed), DVec2::from(sides));
        let mut placed: Vec<DVec2> = Vec::new();
        for _ in 0..50 * n {
            let at = DVec2::new(random.random(), random.random()) * sides;
            let clear =
                |&to: &DVec2| (at - to - ((at - to) / sides).round() * sides).length() > 1.001;
            if placed.len() < n && placed.iter().all(clear) {
                placed.push(at);
            }
        }
        let types = (0..placed.len()).map(|disk| (disk % every == every - 1) as u16).collect();
        Self { sides: sides.into(), positions: placed.into_iter().map(Into::into).collect(), types }
    }

    /// A triangular lattice that fills its box, each disk moved by up to `jitter` along each axis.
    fn crystal([columns, rows]: [usize; 2], spacing: f64, jitter: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let cell = DVec2::new(1.0, 0.75f64.sqrt()) * spacing;
        let site = |site: usize| {
            let (x, y) = ((site % columns) as f64, (site / columns) as f64);
            let shake = [0; 2].map(|_| random.random_range(-jitter..jitter));
            (DVec2::new(x + 0.25 + y % 2.0 / 2.0, y + 0.5) * cell + DVec2::from(shake)).into()
        };
        Self {
            sides: (DVec2::new(columns as f64, rows as f64) * cell).into(),
            positions: (0..columns * rows).map(site).collect(),
            types: vec![0; columns * rows],
        }
    }

    /// Two close-packed patches in a larger box. `kind` takes a disk's patch and its number there.
    fn clusters(sides: [f64; 2], kind: fn(usize, usize) -> usize) -> Self {
        let patch = Self::crystal([13, 14], 1.01, 0.003).positions;
        let mut state = Self { sides, positions: Vec::new(), types: Vec::new() };
        // The second lies across the box's edge.
        for (number, [x, y]) in [[1.0, 2.0], [17.0, sides[1] - 5.0]].into_iter().enumerate() {
            state.positions.extend(patch.iter().map(|at| [at[0] + x, (at[1] + y) % sides[1]]));
            state.types.extend((0..patch.len()).map(|disk| kind(number, disk) as u16));
        }
        state
    }

    fn settings(&self, changes: &str) -> Settings {
        settings("c2", self.types.len(), &format!("force.sum=ewald species.B.mu=1 {changes}"))
    }

    fn start(&self) -> Start {
        let frame = Frame {
            box_size: self.sides,
            types: self.types.clone(),
            positions: self.positions.clone(),
            images: vec![[0; 2]; self.types.len()],
            headings: vec![0.0; self.types.len()],
            ..Frame::default()
        };
        Start { frame, from_file: true, notes: Vec::new() }
    }

    fn engine(&self, changes: &str) -> Result<Box<dyn Stepper>> {
        crate::engine::start(&self.settings(changes), &one_thread(), self.start())
    }

    fn assert_accurate(&self, accuracies: &[f64], precision: &str) {
        let mut exact = None;
        for accuracy in accuracies {
            let changes = format!("force.accuracy={accuracy} solver.precision={precision}");
            let mut engine = self.engine(&changes).unwrap();
            let exact = exact.get_or_insert_with(|| exact_forces(&self.settings(""), &*engine));
            let error = rms_error(&mut *engine, exact) / rms(exact.iter().copied());
            assert!(error <= *accuracy, "{error:e} with {changes} in {:?}", self.sides);
        }
    }

    fn assert_accurate_in_both_precisions(&self) {
        self.assert_accurate(&[1e-1, 1e-2, 1e-3, 1e-4, 1e-5], "single");
        self.assert_accurate(&[1e-3, 1e-4, 1e-5, 1e-8], "double");
    }
}

fn exact_forces(settings: &Settings, engine: &dyn Stepper) -> Vec<DVec2> {
    let frame = engine.frame().unwrap();
    let species = || frame.types.iter().map(|&kind| &settings.species[kind as usize]);
    let alphas: Vec<f64> = species().map(|species| species.alpha).collect();
    let fields = direct::fields(frame.box_size, &frame.positions, &alphas);
    fields.iter().zip(species()).map(|(field, species)| field * species.mu).collect()
}

fn rms(vectors: impl ExactSizeIterator<Item = DVec2>) -> f64 {
    let count = vectors.len() as f64;
    (vectors.map(DVec2::length_squared).sum::<f64>() / count).sqrt()
}

fn rms_error(engine: &mut dyn Stepper, exact: &[DVec2]) -> f64 {
    rms(engine.forces().unwrap().into_iter().zip(exact).map(|(f, exact)| DVec2::from(f) - exact))
}

#[test]
fn random_states_meet_the_accuracy_with_or_without_net_charge() {
    for (sides, every) in [([25.0; 2], 2), ([25.0; 2], 1), ([19.3, 41.7], 5), ([300.0, 200.0], 1)] {
        State::random(sides, 400, every, 1).assert_accurate_in_both_precisions();
    }
}

#[test]
fn clustered_states_meet_the_accuracy_with_or_without_net_charge() {
    for sides in [[33.0, 24.0], [150.0; 2]] {
        for kind in [|_, _| 0, |patch, _| patch, |_, disk| disk % 2] {
            State::clusters(sides, kind).assert_accurate_in_both_precisions();
        }
    }
}

#[test]
fn crystals_of_like_charges_meet_the_accuracy_although_their_forces_nearly_cancel() {
    for (spacing, jitter) in [(1.07, 0.02), (1.3, 0.02), (5.0, 0.1)] {
        State::crystal([18, 20], spacing, jitter).assert_accurate_in_both_precisions();
    }
}

#[test]
fn thin_and_tiny_boxes_meet_the_accuracy() {
    for (sides, n) in [([2.5; 2], 2), ([3.0, 4.0], 3), ([200.0, 1.2], 90), ([3.0, 500.0], 200)] {
        State::random(sides, n, 3, 2).assert_accurate_in_both_precisions();
    }
}

#[test]
fn a_pair_feels_the_known_force_and_a_lone_disk_none() {
    let pair = State { sides: [10.0; 2], positions: vec![[4.0, 2.0], [1.0; 2]], types: vec![0; 2] };
    let mut engine = pair.engine("force.accuracy=1e-8 solver.precision=double").unwrap();
    let force = DVec2::from(engine.forces().unwrap()[0]);
    assert!(force.abs_diff_eq(DVec2::new(0.078_985_028_203, 0.028_838_978_157), 1e-9), "{force}");

    let mut engine = State::random([4.0, 3.0], 1, 2, 1).engine("force.accuracy=0.1").unwrap();
    assert!(DVec2::from(engine.forces().unwrap()[0]).length() < 1e-6);
}

#[test]
fn the_accuracy_holds_during_a_run_in_any_units_and_with_alignment() {
    let sizes = "species.A.diameter=0.01 species.B.diameter=0.014 dt=1e-8 species.B.alpha=-3";
    for changes in [
        "",
        sizes,
        "species.A.alignment=1 force.cutoff=7",
        "species.A.alignment=1 force.cutoff=1.2",
    ] {
        let settings = settings("c3", 500, &format!("force.sum=ewald {changes}"));
        let mut engine = start(&settings, &one_thread());
        engine.advance(150).unwrap();
        let exact = exact_forces(&settings, &*engine);
        assert!(rms_error(&mut *engine, &exact) < 1e-4 * rms(exact.iter().copied()), "{changes}");
    }
}

#[test]
fn each_recipe_has_the_error_that_it_states() {
    let (state, cutoff) = (State::random([188.0; 2], 300, 2, 3), 30.0);
    let (settings, n) = (state.settings(""), state.types.len());
    let cpu = Device::Cpu(Cpu::new(1, Simd::detect().unwrap(), n));
    let origin = Origin::of(&settings, state.start()).unwrap();
    let mut engine = Engine::<f64>::assemble(cpu, &one_thread(), &settings, origin).unwrap();
    let exact = exact_forces(&settings, &engine);
    let unit = (n as f64 / (state.sides[0] * state.sides[1])).sqrt() / cutoff;
    for recipe in recipes::<f64>() {
        let plan = Plan::new(state.sides, recipe, cutoff);
        let device = &engine.machine.device;
        engine.forces.far =
            super::super::Far::Ewald(super::Ewald::following(device, &plan, n).unwrap());
        let (forces, cutoff) = engine.forces.plan(&engine.model);
        engine.stages.forces.replan(&forces);
        engine.stages.scene.replan(crate::engine::search::plan(&engine.model, cutoff));
        let (measured, stated) = (rms_error(&mut engine, &exact) / unit, recipe.error);
        assert!((0.6..1.1).contains(&(measured / stated)), "{measured:e} against {stated:e}");
    }
}

#[test]
fn what_cannot_be_reached_is_refused() {
    let refusal = |state: State, changes| match state.engine(changes) {
        Err(Error::Input(message)) => message,
        _ => panic!("{changes} was not refused"),
    };
    let message = refusal(State::random([20.0; 2], 100, 2, 1), "force.accuracy=1e-6");
    assert!(message.contains("force.accuracy") && message.contains("\"double\""), "{message}");
    let message = refusal(State::random([4e5, 1.0], 2, 2, 1), "solver.precision=double");
    assert!(message.contains("thin"), "{message}");
}

#[test]
fn only_a_minimum_image_run_of_hours_is_told_of_the_ewald_sum() {
    let told = |changes| {
        let mut engine = start(&settings("c2", 5000, changes), &one_thread());
        engine.notices().iter().any(|notice| notice.contains("hours") && notice.contains("ewald"))
    };
    assert!(told("steps=1e7"));
    assert!(!told("steps=1e4") && !told("steps=1e7 force.sum=ewald"));
    assert!(!told("steps=1e7 force.law=short"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_box_meets_any_accuracy(
        powers in [0.4..2.2f64, 0.4..2.2f64],
        (n, every, seed) in (3..80usize, 1..4usize, any::<u64>()),
        digits in 1.0..8.0f64,
    ) {
        let state = State::random(powers.map(|power| 10f64.powf(power)), n, every, seed);
        state.assert_accurate(&[10f64.powf(-digits)], if digits < 5.0 { "single" } else { "double" });
    }
}
