//! The parts of the benchmark that do not depend on the clock.

use super::steps::{self, copies, resized};
use crate::analysis::triangulate;
use diskflip_kernels::executor::Stage;

use crate::engine::Stepper;
use crate::{Backend, Resources, Settings};

fn begin(preset: &str, law: &str) -> Box<dyn Stepper> {
    let mut settings = Settings::preset(preset).unwrap();
    settings.set("force.law", law).unwrap();
    let resources = Resources { threads: 1, backend: Backend::Cpu, ..Resources::default() };
    steps::begin(&settings, 150, &resources).unwrap()
}

#[test]
fn the_stopwatch_sees_every_stage_and_changes_nothing() {
    let (mut plain, mut timed) = (begin("c2", "short"), begin("c2", "short"));
    plain.advance(200).unwrap();
    let seconds = timed.advance_timed(200).unwrap();
    assert_eq!(plain.frame().unwrap(), timed.frame().unwrap());
    assert_eq!(plain.statistics(), timed.statistics());
    for (name, seconds) in Stage::NAMES.into_iter().zip(seconds) {
        assert!(seconds > 0.0, "{name}");
    }
}

#[test]
fn copies_of_a_state_have_its_neighbourhoods() {
    let mut engine = begin("abp-dense", "none");
    engine.advance(200).unwrap();
    let original = engine.frame().unwrap();
    assert_eq!(copies(&original, 300), None);
    let copied = copies(&original, 9 * 150).unwrap();
    let total_length = |frame| {
        let mesh = triangulate(frame, 1.1).unwrap();
        let spans = (0..mesh.edge_count()).map(|edge| mesh.to_lengths(mesh.edge_span(edge)));
        spans.map(|span| glam::DVec2::from(span).length()).sum::<f64>()
    };
    approx::assert_relative_eq!(
        total_length(&copied),
        9.0 * total_length(&original),
        max_relative = 1e-6
    );
}

#[test]
fn a_resized_box_keeps_its_shape_and_packing() {
    let settings = Settings::from_toml("[system]\nn = 100\nbox = [30.0, 10.0]").unwrap();
    assert_eq!(resized(&settings, 400).system.box_size, Some([60.0, 20.0]));
}
