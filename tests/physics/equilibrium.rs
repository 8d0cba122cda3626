//! Passive disks sample the equilibrium of hard disks.

use std::f64::consts::PI;
use std::process::Command;

use diskflip::Frame;

use crate::statistics::Estimate;
use crate::{after, pairs, separation, settings, start};

/// Z from the log of a run, in 25 blocks of time after a sixth as long again to melt the lattice.
fn compressibility(packing: f64, dt: f64) -> Estimate {
    let (folder, every) = (tempfile::tempdir().unwrap(), (0.2 / dt).round() as u64);
    let arguments = format!(
        "run --preset hard-disks -n 400 --steps {} --set dt={dt} --set output.every={every} \
         --set system.packing_fraction={packing} --set output.trajectory=false \
         --threads 1 --backend cpu --quiet",
        29 * every
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_diskflip"));
    command.args(arguments.split_whitespace()).current_dir(folder.path());
    assert!(command.status().unwrap().success());
    let log = std::fs::read_to_string(folder.path().join("out/log.csv")).unwrap();
    assert!(log.starts_with("step,time,msd,compressibility"));
    Estimate::of(log.lines().skip(6).map(|row| row.split(',').nth(3).unwrap().parse().unwrap()))
}

/// The published values are from Kolafa and Rottner (2006).
#[test]
fn the_pressure_is_the_published_one() {
    for (packing, published) in [(0.3, 2.063_26), (0.5, 4.106_36)] {
        let [coarse, fine] = [2e-3, 5e-4].map(|dt| compressibility(packing, dt));
        println!("{coarse:?} {fine:?}");
        // The error goes as √dt, so it halves between the two.
        let limit = Estimate { value: 0.0, error: 0.0 }.plus(2.0, fine).plus(-1.0, coarse);
        limit.assert_is(published, 0.08 * published, "Z");
    }
}

const SHELLS: [f64; 4] = [1.0, 1.2, 1.6, 2.2];

/// g(r) by shell, for pairs with none, one and two disks of the second species.
fn pair_distribution(frame: &Frame) -> [[f64; 3]; 3] {
    let (mut counts, mut totals) = ([[0.0; 3]; 3], [0.0; 3]);
    for (i, k) in pairs(frame) {
        let kind = usize::from(frame.types[i] + frame.types[k]);
        let square = separation(frame, i, k).length_squared();
        totals[kind] += 1.0;
        if let Some(shell) = SHELLS[1..].iter().position(|edge| square < edge * edge) {
            counts[kind][shell] += 1.0;
        }
    }
    let area = frame.box_size[0] * frame.box_size[1];
    let ring = |shell: usize| PI * (SHELLS[shell + 1].powi(2) - SHELLS[shell].powi(2));
    [0, 1, 2].map(|kind| [0, 1, 2].map(|s| counts[kind][s] / totals[kind] * area / ring(s)))
}

/// The time average of [`pair_distribution`] in each of twenty independent runs.
fn replicas(slow_diffusion: f64, first_seed: u64) -> Vec<[[f64; 3]; 3]> {
    let run = |seed| {
        let mut simulation = start(&settings(&format!(
            "seed={seed} dt=2e-3 system.n=100 system.packing_fraction=0.4 \
             species=[{{name='A',diffusion=1}},{{name='B',diffusion={slow_diffusion}}}]"
        )));
        simulation.advance(800).unwrap();
        let frames: Vec<_> =
            (0..60).map(|_| pair_distribution(&after(&mut simulation, 30))).collect();
        [0, 1, 2]
            .map(|kind| [0, 1, 2].map(|s| frames.iter().map(|g| g[kind][s]).sum::<f64>() / 60.0))
    };
    (first_seed..first_seed + 20).map(run).collect()
}

/// Equal shares of a correction would make this a mixture of hot and cold disks, in which the cold
/// ones crowd together.
#[test]
fn structure_does_not_depend_on_the_ratio_of_diffusions() {
    let (equal, unequal) = (replicas(1.0, 0), replicas(0.2, 100));
    for shell in 0..3 {
        let reference = Estimate::of(
            equal.iter().map(|g| (g[0][shell] + 2.0 * g[1][shell] + g[2][shell]) / 4.0),
        );
        for (kind, name) in ["AA", "AB", "BB"].into_iter().enumerate() {
            let g = Estimate::of(unequal.iter().map(|g| g[kind][shell]));
            let what = format!("the change of g({name}) from r = {}", SHELLS[shell]);
            g.plus(-1.0, reference).assert_is(0.0, 0.12 * reference.value, &what);
        }
    }
}
