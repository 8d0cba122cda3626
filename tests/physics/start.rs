//! Crowded start states are packed without overlaps, or refused.

use diskflip::Error;

use crate::{Disk, after, assert_no_overlap, preset, settings, start, try_start, try_start_at};

const MIXTURE: &str = "species=[{name='A',diffusion=1},{name='B',diameter=1.4,diffusion=1}]";

#[track_caller]
fn assert_packs(n: usize, packing: f64, changes: &str) {
    let changes = format!("system.n={n} system.packing_fraction={packing} dt=1e-5 {changes}");
    let settings = preset("hard-disks", &changes);
    let mut simulation = start(&settings);
    for steps in [0, 5] {
        let frame = after(&mut simulation, steps);
        assert_no_overlap(&frame, &settings);
        let squares: f64 = (0..n).map(|disk| frame.diameter(disk).powi(2)).sum();
        let covered = std::f64::consts::FRAC_PI_4 * squares / frame.box_size[0] / frame.box_size[1];
        assert_eq!(frame.len(), n);
        approx::assert_relative_eq!(covered, packing, max_relative = 1e-12);
    }
}

#[test]
fn a_thousand_or_more_equal_disks_pack_to_085() {
    for n in [1000, 1001, 1021, 1024, 1057, 1111, 1237, 1500, 2048, 3001] {
        assert_packs(n, 0.85, "");
    }
}

#[test]
fn the_glass_forming_mixture_packs_to_080() {
    for (n, seed) in [(200, 1), (1000, 2), (1001, 3), (2500, 4)] {
        assert_packs(n, 0.8, &format!("seed={seed} {MIXTURE}"));
    }
}

#[track_caller]
fn assert_jams(outcome: diskflip::Result<diskflip::Simulation>, setting: &str) {
    match outcome {
        Err(Error::Input(text)) => {
            assert!(text.contains("jam") && text.contains(setting), "{text}")
        }
        other => panic!("{other:?}"),
    }
}

/// Three disks of about one size cannot cover more than 0.64 of a square torus.
#[test]
fn a_generated_mixture_that_jams_is_refused() {
    let species = "species=[{name='A'},{name='B',diameter=1.05}]";
    let settings = settings(&format!("system.n=3 system.packing_fraction=0.8 {species}"));
    assert_jams(try_start(&settings), "system.packing_fraction");
}

/// This mixture jams near 0.84, and is here given 0.9.
#[test]
fn a_loaded_mixture_that_jams_is_refused() {
    let spacing = (std::f64::consts::FRAC_PI_4 * 1.48 / 0.9).sqrt();
    let disks: Vec<Disk> = (0..100_u32)
        .map(|k| {
            let place =
                [k % 10, k / 10].map(|line| line as f64 + 0.1 * f64::from(k * k + line).sin());
            (if k * 37 % 100 < 50 { "A" } else { "B" }, place.map(|x| spacing * (x + 0.5)), 0.0)
        })
        .collect();
    assert_jams(try_start_at(&settings(MIXTURE), [10.0 * spacing; 2], &disks), "system.start");
}
