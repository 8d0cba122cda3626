//! The physics, through the public API, against formulas, brute force and published values.
//!
//! Every run is seeded. A random quantity must lie within [`statistics::SIGMAS`] standard errors of
//! its exact value, and that error must be small enough for the test to mean something.

mod carry;
mod continued;
mod crossings;
mod deformation;
mod equilibrium;
mod fields;
mod forces;
mod free_disks;
mod mobility;
mod models;
mod obstacles;
mod overlaps;
mod pairs;
mod pressure;
mod reference;
mod rounding;
mod sizes;
mod start;
mod statistics;
mod walls;

use diskflip::{Backend, Frame, Observation, Resources, Result, Settings, Simulation};
use glam::DVec2;

use self::statistics::Estimate;

const PRECISIONS: [&str; 2] = ["solver.precision=single", "solver.precision=double"];
const METHODS: [&str; 4] = [
    "solver.overlaps=carry",
    "solver.overlaps=reflect",
    "solver.overlaps=summed",
    "solver.overlaps=sequential",
];

/// Makes changes of the form `key=value`, separated by spaces.
fn changed(mut settings: Settings, changes: &str) -> Settings {
    for change in changes.split_whitespace() {
        let (key, value) = change.split_once('=').expect(change);
        settings.set(key, value).unwrap();
        settings = if key == "seed" { reseeded(settings) } else { settings };
    }
    settings
}

/// `DISKFLIP_TEST_SEED` gives every run another seed, to show that no test passes by luck.
fn reseeded(mut settings: Settings) -> Settings {
    let shift = std::env::var("DISKFLIP_TEST_SEED").map_or(0, |text| text.parse::<u64>().unwrap());
    settings.seed += 1000 * shift;
    settings
}

fn preset(name: &str, changes: &str) -> Settings {
    changed(reseeded(Settings::preset(name).unwrap()), changes)
}

/// The defaults, with changes.
fn settings(changes: &str) -> Settings {
    changed(reseeded(Settings::default()), changes)
}

fn one_thread() -> Resources {
    let mut resources = Resources::default();
    (resources.threads, resources.backend) = (1, Backend::Cpu);
    resources
}

fn try_start(settings: &Settings) -> Result<Simulation> {
    Simulation::with_resources(settings, &one_thread())
}

#[track_caller]
fn start(settings: &Settings) -> Simulation {
    try_start(settings).unwrap_or_else(|error| panic!("{error}\n{}", settings.to_toml()))
}

/// A species' name, a position and a heading.
type Disk = (&'static str, [f64; 2], f64);

fn try_start_at(settings: &Settings, box_size: [f64; 2], disks: &[Disk]) -> Result<Simulation> {
    let index = |name: &str| settings.species.iter().position(|s| s.name == name).unwrap() as u16;
    let mut frame = Frame::default();
    frame.box_size = box_size;
    (frame.types, frame.positions, frame.headings) =
        disks.iter().map(|&(name, position, heading)| (index(name), position, heading)).collect();
    Simulation::from_frame_with_resources(settings, &frame, &one_thread())
}

#[track_caller]
fn start_from(settings: &Settings, frame: &Frame) -> Simulation {
    Simulation::from_frame_with_resources(settings, frame, &one_thread()).unwrap()
}

#[track_caller]
fn start_at(settings: &Settings, box_size: [f64; 2], disks: &[Disk]) -> Simulation {
    try_start_at(settings, box_size, disks).unwrap()
}

/// The state after further steps.
#[track_caller]
fn after(simulation: &mut Simulation, steps: u64) -> Frame {
    simulation.advance(steps).unwrap();
    simulation.frame().unwrap()
}

/// The warnings since the last call, a line each.
fn warnings(simulation: &mut Simulation) -> String {
    let mut notices = simulation.take_notices();
    notices.retain(|notice| notice.starts_with("warning: "));
    notices.join("\n")
}

fn displacement(from: &Frame, to: &Frame, disk: usize) -> DVec2 {
    DVec2::from(to.unwrapped(disk)) - DVec2::from(from.unwrapped(disk))
}

/// r(i) − r(k), to the nearest image.
fn separation(frame: &Frame, i: usize, k: usize) -> DVec2 {
    let mut gap = DVec2::from(frame.positions[i]) - DVec2::from(frame.positions[k]);
    let [width, height] = frame.box_size;
    for (axis, edge) in [(1, DVec2::new(frame.tilt * height, height)), (0, DVec2::new(width, 0.0))]
    {
        if frame.periodic[axis] {
            gap -= edge * (gap[axis] / edge[axis] + 0.5).floor();
        }
    }
    gap
}

/// The mean of a quantity of the log over twenty stretches of `steps`.
fn average(simulation: &mut Simulation, steps: u64, of: impl Fn(&Observation) -> f64) -> Estimate {
    simulation.observe().unwrap();
    Estimate::of((0..20).map(|_| {
        simulation.advance(steps).unwrap();
        of(&simulation.observe().unwrap())
    }))
}

fn pairs(frame: &Frame) -> impl Iterator<Item = (usize, usize)> {
    (0..frame.len()).flat_map(|i| (0..i).map(move |k| (i, k)))
}

/// Tries every pair, bar those of two pinned disks.
#[track_caller]
fn assert_no_overlap(frame: &Frame, settings: &Settings) {
    let pinned = |disk: usize| settings.species[frame.types[disk] as usize].pinned;
    let diameters: Vec<f64> = (0..frame.len()).map(|disk| frame.diameter(disk)).collect();
    for (i, k) in pairs(frame) {
        let (contact, gap) = (diameters[i].midpoint(diameters[k]), separation(frame, i, k));
        assert!(
            gap.length_squared() >= (contact * (1.0 - 1e-6)).powi(2) || (pinned(i) && pinned(k)),
            "at step {}, disks {i} and {k} overlap by {:e}\n{}",
            frame.step,
            contact - gap.length(),
            settings.to_toml()
        );
    }
}
