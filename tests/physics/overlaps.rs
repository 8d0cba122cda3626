//! No step ends with an overlap, by brute force; and corrections are small.

use diskflip::Settings;
use diskflip::config::Species;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{METHODS, PRECISIONS, after, assert_no_overlap, changed, preset, settings, start};

const NEIGHBORS: [&str; 2] = ["solver.neighbors=delaunay", "solver.neighbors=verlet"];

/// Checks the start, and then every `stride`th step.
#[track_caller]
fn assert_never_overlaps(settings: &Settings, steps: u64, stride: u64) {
    let mut simulation = start(settings);
    assert_no_overlap(&after(&mut simulation, 0), settings);
    for _ in 0..steps / stride {
        simulation.advance(stride).unwrap_or_else(|e| panic!("{e}\n{}", settings.to_toml()));
        assert_no_overlap(&simulation.frame().unwrap(), settings);
    }
}

#[test]
fn in_every_preset() {
    for name in ["c0", "c1", "c2", "c3", "c4", "abp-dense", "abp-dilute", "hard-disks"] {
        assert_never_overlaps(&preset(name, "system.n=150"), 600, 2);
    }
}

#[test]
fn with_every_solver_and_law() {
    let systems = [("c3", "force.law=long"), ("c2", "force.law=short"), ("abp-dense", "")];
    for ((name, law), method) in systems.into_iter().flat_map(|s| METHODS.map(|m| (s, m))) {
        for (neighbors, precision) in NEIGHBORS.into_iter().flat_map(|n| PRECISIONS.map(|p| (n, p)))
        {
            let changes = format!("system.n=67 {law} {method} {neighbors} {precision}");
            assert_never_overlaps(&preset(name, &changes), 150, 1);
        }
    }
}

/// Small systems are one tile of the parallel correction; these have edges between tiles.
#[test]
fn in_systems_of_many_tiles() {
    for (name, changes) in [
        ("abp-dense", "system.n=3100"),
        ("abp-dense", "system.n=1500 solver.neighbors=verlet"),
        ("c3", "system.n=1500 force.law=short solver.overlaps=summed"),
        ("hard-disks", "system.n=3100 system.packing_fraction=0.72 dt=1e-3"),
    ] {
        assert_never_overlaps(&preset(name, changes), 300, 30);
    }
}

#[test]
fn with_wide_sizes_small_cores_long_steps_tilt_and_walls() {
    let soft =
        "pair.cutoff=2.5 pair.energy=1/(r+0.3) system.box=[13,13] species.A.diameter=0.1 dt=3e-4";
    let models = [
        "species.A.polydispersity=0.57",
        "species.A.polydispersity=0.57 dt=1e-3",
        soft,
        // Few of these cores touch in a step, so leeways stand in for the list of contacts.
        "pair.cutoff=2.5 pair.energy=4/r^12-4/r^6 system.box=[20,20] species.A.diameter=0.95",
        "system.packing_fraction=0.7 dt=2e-3 species.A.polydispersity=0.1",
        "dt=4e-3",
        "solver.noise=uniform dt=1e-3",
    ];
    for model in models {
        for surroundings in ["", "deformation.shear=6*t", "system.periodic=[false,true]"] {
            assert_never_overlaps(
                &preset("hard-disks", &format!("system.n=260 {model} {surroundings}")),
                250,
                1,
            );
        }
    }
}

#[test]
fn a_fluid_has_the_same_bits_from_the_mesh_and_from_cells() {
    for changes in [
        "",
        "species.A.polydispersity=0.05 system.periodic=[false,true]",
        "deformation.scale=1-t/20 solver.precision=double",
    ] {
        let [by_mesh, by_cells] = NEIGHBORS.map(|neighbors| {
            let mut simulation =
                start(&preset("hard-disks", &format!("system.n=700 {neighbors} {changes}")));
            (
                after(&mut simulation, 2000),
                simulation.observe().unwrap().pressure,
                simulation.statistics().flip_rounds,
            )
        });
        assert!(by_mesh.0 == by_cells.0 && by_mesh.1 == by_cells.1, "{changes}");
        assert!(by_mesh.2 > 0 && by_cells.2 == 0, "{changes}");
    }
}

/// Here a list is kept after disks have left its skin, until a search round them finds an overlap.
#[test]
fn with_steps_too_long_for_the_mesh() {
    for (dt, packing) in [(2e-3, 0.5), (1e-2, 0.1)] {
        let changes = format!("system.n=400 dt={dt} system.packing_fraction={packing}");
        let settings = preset("hard-disks", &format!("{changes} solver.neighbors=delaunay"));
        assert!(start(&settings).take_notices().iter().any(|notice| notice.contains("Verlet")));
        assert_never_overlaps(&settings, 400, 1);
    }
}

#[test]
fn in_mixtures_of_sizes() {
    for (diameter, share) in [(1.4, 0.5), (1.8, 0.3), (3.0, 0.1), (10.0, 0.01), (0.3, 0.7)] {
        for neighbors in NEIGHBORS {
            let settings = settings(&format!(
                "system.n=200 system.packing_fraction=0.65 {neighbors} species=[\
                 {{name='A',speed=1,diffusion=0.02,rotational_diffusion=0.1}},\
                 {{name='B',diameter={diameter},fraction={share},diffusion=0.005}}]"
            ));
            assert_never_overlaps(&settings, 300, 3);
        }
    }
}

#[test]
fn among_very_few_disks() {
    for (n, method) in (2..=5).flat_map(|n| METHODS.map(|method| (n, method))) {
        let changes = format!("system.n={n} system.packing_fraction=0.4 dt=2e-3 {method}");
        assert_never_overlaps(&preset("hard-disks", &changes), 300, 1);
    }
}

#[test]
fn when_steps_are_so_long_that_they_are_halved() {
    let settings = preset("abp-dilute", "system.n=150 dt=1.5");
    let mut simulation = start(&settings);
    for step in 1..=40 {
        let frame = after(&mut simulation, 1);
        assert_no_overlap(&frame, &settings);
        assert_eq!(frame.time, 1.5 * step as f64);
    }
    assert!(simulation.statistics().halved_steps > 20);
}

#[test]
fn corrections_in_a_dense_cluster_are_small_and_shrink_with_dt() {
    let largest = |dt: f64| {
        let mut simulation = start(&preset("abp-dense", &format!("system.n=300 dt={dt}")));
        simulation.advance((20.0 / dt) as u64).unwrap();
        let statistics = simulation.statistics();
        assert_eq!(statistics.halved_steps, 0);
        statistics.largest_correction
    };
    let (coarse, fine) = (largest(0.01), largest(0.0025));
    println!("largest corrections: {coarse}, {fine}");
    // A head-on bounce alone undoes up to twice a disk's move.
    assert!(0.01 < coarse && coarse < 0.1, "{coarse}");
    assert!(fine < coarse / 2.0, "{fine} against {coarse}");
}

fn sometimes(range: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), range]
}

prop_compose! {
    fn any_species()(
        diameter in prop_oneof![Just(1.0), 0.7..2.0],
        charges in [-1.0..1.0, -1.0..1.0],
        rates in [sometimes(0.0..0.3), sometimes(0.0..3.0), sometimes(0.0..1.0)],
        turning in [sometimes(-2.0..2.0), sometimes(0.0..2.0), sometimes(0.0..2.0)],
        drift in [sometimes(-1.0..1.0), sometimes(-1.0..1.0)],
    ) -> Species {
        let mut species = Species::default();
        (species.diameter, species.drift) = (diameter, drift);
        [species.alpha, species.mu] = charges;
        [species.diffusion, species.speed, species.rotational_diffusion] = rates;
        [species.angular_velocity, species.tumble_rate, species.alignment] = turning;
        species
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..ProptestConfig::default()
    })]

    #[test]
    fn with_any_settings(
        mut species in prop::collection::vec(any_species(), 1..=3),
        (n, packing, aspect) in (24..160_usize, 0.05..0.65_f64, 0.6..1.6_f64),
        (seed, dt, pins) in (0..1000_u64, 0.001..0.03_f64, prop::bool::weighted(0.2)),
        law in select(&["force.law=none", "force.law=long", "force.law=short"]),
        noise in select(&["solver.noise=gaussian", "solver.noise=clamp", "solver.noise=reroll"]),
        (method, neighbors, precision) in (select(&METHODS), select(&NEIGHBORS), select(&PRECISIONS)),
    ) {
        species.iter_mut().zip(["A", "B", "C"]).for_each(|(one, name)| one.name = name.into());
        let mean_square = species.iter().map(|s| s.diameter.powi(2)).sum::<f64>() / species.len() as f64;
        let side = (n as f64 * mean_square * std::f64::consts::FRAC_PI_4 / packing).sqrt();
        // Pinned disks cannot make room, so they come only where there is plenty.
        if pins && packing < 0.4 {
            species[0].pinned = true;
        }
        let mut settings = Settings::default();
        (settings.species, settings.seed, settings.dt) = (species, seed, dt);
        (settings.system.n, settings.system.box_size) = (Some(n), Some([side * aspect, side / aspect]));
        settings.force.cutoff = 2.5_f64.min(0.29 * side);
        let changes = [law, noise, method, neighbors, precision].join(" ");
        assert_never_overlaps(&changed(settings, &changes), 60, 1);
    }
}
