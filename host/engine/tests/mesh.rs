//! The flipped mesh against exact checks and against spade.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{Stepper, one_thread, settings, start, start_at};
use crate::mesh::Triangulation;

fn check(engine: &mut dyn Stepper) {
    let mesh = engine.mesh().unwrap().mesh;
    mesh.assert_valid();
    mesh.assert_delaunay();
}

fn check_while_running(mut engine: Box<dyn Stepper>, looks: usize, steps: u64) {
    for _ in 0..looks {
        check(&mut *engine);
        engine.advance(steps).unwrap();
    }
    let statistics = engine.statistics();
    assert!(statistics.mesh_rebuilds * 100 <= statistics.steps, "{statistics:?}");
}

fn edges(mesh: &Triangulation<'_>) -> BTreeSet<(usize, [i64; 2])> {
    (0..mesh.origin.len()).map(|half| (mesh.origin[half] as usize, mesh.span(half))).collect()
}

#[test]
fn equals_spades_triangulation_after_long_runs() {
    let runs =
        [("c4", "force.law=short"), ("c3", ""), ("abp-dilute", ""), ("hard-disks", "dt=3e-4")];
    for (preset, changes) in runs {
        let mut engine = start(
            &settings(preset, 500, &format!("{changes} solver.neighbors=delaunay")),
            &one_thread(),
        );
        engine.advance(3000).unwrap();
        let statistics = engine.statistics();
        assert!(statistics.flip_rounds > 100 && statistics.mesh_rebuilds < 3, "{statistics:?}");
        check(&mut *engine);
        let flipped = engine.mesh().unwrap().mesh;
        let fresh = Triangulation::build(flipped.box_size, flipped.tilt, &flipped.points).unwrap();
        assert_eq!(edges(&flipped), edges(&fresh), "{preset}");
    }
}

#[test]
fn stays_delaunay_across_many_remaps() {
    for flow in ["deformation.shear=40*t", "deformation.shear=-40*t deformation.scale=['1+t','1']"]
    {
        let mut engine = start(&settings("hard-disks", 200, flow), &one_thread());
        for _ in 0..40 {
            engine.advance(73).unwrap();
            check(&mut *engine);
        }
        let flipped = engine.mesh().unwrap().mesh;
        let fresh = Triangulation::build(flipped.box_size, flipped.tilt, &flipped.points).unwrap();
        assert_eq!(edges(&flipped), edges(&fresh), "{flow}");
    }
}

#[test]
fn stays_delaunay_for_one_two_and_three_disks() {
    for n in 1..=3 {
        let settings = settings("hard-disks", n, "dt=3e-3 system.packing_fraction=0.15");
        check_while_running(start(&settings, &one_thread()), 300, 7);
    }
}

#[test]
fn stays_delaunay_from_degenerate_states() {
    let grid = |columns: usize, rows: usize, spacing: f64| -> Vec<[f64; 2]> {
        let point = |k: usize| [(k % columns) as f64 * spacing, (k / columns) as f64 * spacing];
        (0..columns * rows).map(point).collect()
    };
    let states = [
        ([16.0, 16.0], grid(8, 8, 2.0)),
        ([15.0, 18.0], grid(10, 12, 1.5)),
        ([64.0, 64.0], grid(32, 1, 2.0)),
        ([50.0, 20.0], grid(1, 16, 1.1)),
        ([400.0, 2.5], grid(200, 2, 1.2)),
        ([100.0, 100.0], grid(10, 10, 1.0)),
    ];
    for (box_size, positions) in states {
        for preset in ["hard-disks", "abp-dilute"] {
            check_while_running(
                start_at(&settings(preset, 1, ""), box_size, positions.clone()),
                20,
                40,
            );
        }
    }
}

#[test]
fn inverted_triangles_are_mended_by_flips() {
    let settings =
        settings("hard-disks", 300, "dt=0.02 system.packing_fraction=0.1 solver.overlaps=summed");
    let mut engine = start(&settings, &one_thread());
    engine.advance(300).unwrap();
    let statistics = engine.statistics();
    assert!(statistics.inverted_triangles > 20 && statistics.mesh_rebuilds == 0, "{statistics:?}");
    check(&mut *engine);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn stays_delaunay_in_any_box(n in 1..60usize, height in 2.0..30.0, packing in 0.01..0.4, seed in 0..1000) {
        let width = f64::max(n as f64 * 0.8 / packing / height, 2.0);
        let changes = format!("seed={seed} dt=0.004 system.box=[{width},{height}]");
        check_while_running(start(&settings("hard-disks", n, &changes), &one_thread()), 10, 30);
    }
}

/// Every square of the pinned lattice is a tie.
#[test]
fn a_mesh_that_only_looking_updates_is_the_same_however_often_it_is_looked_at() {
    let settings = settings(
        "hard-disks",
        1,
        "dt=2e-3 species=[{name='A',diffusion=1.0},{name='B',pinned=true}]",
    );
    let site = |k: usize| [(k / 2 % 8) as f64 * 4.0 + (k % 2) as f64 * 2.0, (k / 16) as f64 * 4.0];
    let [often, once] = [20, 1].map(|looks| {
        let mut engine = start_at(&settings, [32.0; 2], (0..128).map(site).collect());
        for _ in 0..looks {
            engine.advance(4000 / looks).unwrap();
            check(&mut *engine);
        }
        assert_eq!(engine.statistics().flip_rounds, 0);
        edges(&engine.mesh().unwrap().mesh)
    });
    assert_eq!(often, once);
}
