//! Tests of the engine that need to see inside it. Those of its physics are in `tests/physics`.

mod mesh;
mod observing;
mod reproducibility;

use crate::start::Start;
use crate::{Frame, Kind, Resources, Settings};

use super::Stepper;

/// A preset with `n` disks and changes of the form `key=value`, separated by spaces.
pub(super) fn settings(preset: &str, n: usize, changes: &str) -> Settings {
    let mut settings = Settings::preset(preset).unwrap();
    settings.system.n = Some(n);
    for (key, value) in changes.split_whitespace().filter_map(|change| change.split_once('=')) {
        settings.set(key, value).unwrap();
    }
    settings.validate().unwrap();
    settings
}

pub(super) fn one_thread() -> Resources {
    Resources { threads: 1, backend: crate::Backend::Cpu, ..Resources::default() }
}

pub(super) fn start(settings: &Settings, resources: &Resources) -> Box<dyn Stepper> {
    super::start(settings, resources, crate::start::prepare(settings).unwrap()).unwrap()
}

/// Starts disks at given places, taking the species in turn.
fn start_at(settings: &Settings, box_size: [f64; 2], positions: Vec<[f64; 2]>) -> Box<dyn Stepper> {
    start_on(settings, &one_thread(), box_size, positions)
}

fn start_on(
    settings: &Settings,
    resources: &Resources,
    box_size: [f64; 2],
    positions: Vec<[f64; 2]>,
) -> Box<dyn Stepper> {
    let (n, species) = (positions.len(), settings.species.len());
    let frame = Frame {
        box_size,
        kinds: vec![Kind { name: "A".into(), diameter: 1.0 }; species],
        types: (0..n).map(|disk| (disk % species) as u16).collect(),
        positions,
        images: vec![[0; 2]; n],
        headings: (0..n).map(|disk| disk as f64 * 2.4).collect(),
        ..Frame::default()
    };
    super::start(settings, resources, Start { frame, from_file: true, notes: Vec::new() }).unwrap()
}

#[test]
fn the_distance_swum_is_exact_however_short_the_step() {
    for dt in ["1e-2", "1e-9"] {
        let changes = format!("dt={dt} solver.precision=double system.box=[30,30]");
        let mut engine = start(&settings("abp-dilute", 4, &changes), &one_thread());
        engine.advance(10).unwrap();
        let speed = engine.progress().totals.swum / engine.frame().unwrap().time;
        approx::assert_relative_eq!(speed, 1.0, max_relative = 1e-5);
    }
}

#[test]
fn a_crowd_that_is_squeezed_too_hard_is_halved_before_it_is_scrambled() {
    let mut engine = start(&settings("c3", 600, "dt=0.03 solver.overlaps=reflect"), &one_thread());
    engine.advance(500).unwrap();
    let statistics = engine.statistics();
    assert!(statistics.halved_steps > 99 && statistics.mesh_rebuilds < 10, "{statistics:?}");
    assert!(statistics.flip_rounds < 10 * statistics.steps, "{statistics:?}");
}

#[test]
fn steps_that_keep_failing_start_in_parts_and_grow_whole_again() {
    let mut depth = diskflip_kernels::halving::Depth::WHOLE;
    let mut failures_over = |steps: usize, needed: u32| {
        let step = |_: &usize| {
            let failed = depth.halvings() < needed;
            depth.learn(failed);
            failed
        };
        ((0..steps).filter(step).count(), depth.halvings())
    };
    assert_eq!(failures_over(1, 1), (1, 0));
    let (failures, halvings) = failures_over(5000, 3);
    assert!(failures < 20 && halvings == 3, "{failures} {halvings}");
    assert_eq!(failures_over(3000, 0), (0, 0));
}
