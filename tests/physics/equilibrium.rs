//! Passive disks sample the equilibrium of hard disks.

use std::f64::consts::PI;

use diskflip::{Frame, Settings};

use crate::statistics::Estimate;
use crate::{after, displacement, pairs, preset, separation, settings, start};

/// Species at one temperature, whose mobilities follow their diffusions.
const DIFFUSIONS: [&str; 2] = [
    "species=[{name='A',diffusion=1}]",
    "species=[{name='A',diffusion=1},{name='B',diffusion=0.25}]",
];

/// Z at packings from 0.2 to 0.6, interpolated between the values of Kolafa and Rottner (2006).
pub fn kolafa_rottner(packing: f64) -> f64 {
    let known =
        [(0.2, 1.570_37), (0.3, 2.063_26), (0.4, 2.829_33), (0.5, 4.106_36), (0.6, 6.455_34)];
    // Z (1 − φ)² is nearly 1, so a polynomial follows it closely.
    let term = |&(at, z): &(f64, f64)| {
        let others = known.iter().filter(|other| other.0 != at);
        z * (1.0 - at).powi(2)
            * others.map(|other| (packing - other.0) / (at - other.0)).product::<f64>()
    };
    known.iter().map(term).sum::<f64>() / (1.0 - packing).powi(2)
}

/// Z over a time of 25, after a time of 100 in which the lattice melts and long waves grow.
fn compressibility(settings: &Settings) -> Estimate {
    let (mut melting, steps) = (settings.clone(), (1.0 / settings.dt).round() as u64);
    melting.dt = 0.02;
    let mut simulation = start(&melting);
    simulation.advance(5000).unwrap();
    simulation.reconfigure(settings).unwrap();
    let blocks = (0..26).map(|_| {
        simulation.advance(steps).unwrap();
        simulation.observe().unwrap().compressibility.unwrap()
    });
    // Long waves outlast the blocks, so over seeds Z scatters up to twice as much as they suggest.
    let Estimate { value, error } = Estimate::of(blocks.skip(1));
    Estimate { value, error: 2.0 * error }
}

/// The published values are from Kolafa and Rottner (2006). A step 16 times the preset's makes the
/// test quick, and a virial that used the distance before each bounce up to 6% low.
#[test]
fn the_pressure_is_the_published_one() {
    for (packing, published) in [(0.1, 1.236_14), (0.3, 2.063_26), (0.5, 4.106_36)] {
        for species in DIFFUSIONS.into_iter().chain(["solver.noise=uniform"]) {
            let changes = format!("system.n=500 system.packing_fraction={packing} dt=1.6e-3");
            let z = compressibility(&preset("hard-disks", &format!("{changes} {species}")));
            z.assert_is(published, 0.04 * published, species);
        }
    }
}

/// βPσ² = 6.901074 is from Li and others (2022).
#[test]
fn the_pressure_of_72_dense_disks_is_the_published_one_at_the_presets_step() {
    let published = 6.901_074 * PI / (4.0 * 0.65);
    for species in DIFFUSIONS {
        let changes = format!("system.n=72 system.packing_fraction=0.65 {species}");
        let z = compressibility(&preset("hard-disks", &changes));
        z.assert_is(published, 0.09 * published, species);
    }
}

#[test]
fn the_pressure_does_not_depend_on_the_units() {
    let settings = settings(
        "system.n=500 system.packing_fraction=0.3 dt=2e-3 species=[\
         {name='A',diameter=2,diffusion=3,mobility=6},\
         {name='B',diameter=2,diffusion=0.3,mobility=0.6}]",
    );
    compressibility(&settings).assert_is(2.063_26, 0.1, "Z");
}

#[test]
fn disks_at_two_temperatures_have_no_compressibility() {
    let changes = format!("system.n=50 {} species.B.mobility=1", DIFFUSIONS[1]);
    let mut simulation = start(&preset("hard-disks", &changes));
    simulation.advance(10).unwrap();
    assert_eq!(simulation.observe().unwrap().compressibility, None);
}

/// Per disk: the growth of its squared displacement from a lag of 10 to one of 20, over a free
/// disk's, and averaged over time.
fn late_diffusion(packing: f64) -> Vec<f64> {
    let changes = format!("system.n=3000 system.packing_fraction={packing} dt=0.005");
    let mut simulation = start(&preset("hard-disks", &changes));
    let frames: Vec<Frame> = (0..16).map(|_| after(&mut simulation, 2000)).collect();
    let square = |disk: usize, lag: usize| {
        let moves =
            frames.iter().zip(&frames[lag..]).map(|(from, to)| displacement(from, to, disk));
        moves.map(glam::DVec2::length_squared).sum::<f64>() / (frames.len() - lag) as f64
    };
    (0..3000).map(|disk| (square(disk, 2) - square(disk, 1)) / 40.0).collect()
}

/// The two runs share their noise, so most of the scatter cancels in the difference. Steps this long
/// lose a tenth of the slope of −2, as the validation page shows.
#[test]
fn long_time_diffusion_falls_as_one_less_twice_the_packing() {
    let packing = 0.03;
    let [free, hindered] = [1e-5, packing].map(late_diffusion);
    let slopes = hindered.iter().zip(free).map(|(hindered, free)| (hindered - free) / packing);
    Estimate::of(slopes).assert_is(-1.8, 0.5, "the slope");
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
