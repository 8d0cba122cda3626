//! The calls that change, steer, save and record a simulation, through the public API.

mod abandoned;
mod changes;
mod checkpoints;
mod combinations;
mod controls;
mod edits;
mod last_step;
mod recording;
mod refusals;
mod sequences;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use diskflip::{Backend, Error, Frame, Resources, Result, Settings, Simulation};
use glam::DVec2;

/// Two species of swimmers, with a force between them.
const MIXTURE: &str = "dt = 0.01
    system = { n = 150, box = [24.0, 18.0] }
    force = { law = 'short' }
    species = [
        { name = 'A', speed = 1.0, rotational_diffusion = 0.5, diffusion = 0.1, alpha = 1.0, mu = 0.5 },
        { name = 'B', diameter = 1.1, diffusion = 0.2, alpha = -1.0, mu = 0.3 },
    ]";

fn mixture() -> Settings {
    Settings::from_toml(MIXTURE).unwrap()
}

/// Makes changes of the form `key=value`, separated by spaces.
fn with(settings: &Settings, changes: &str) -> Settings {
    let mut settings = settings.clone();
    for (key, value) in changes.split_whitespace().map(|change| change.split_once('=').unwrap()) {
        settings.set(key, value).unwrap();
    }
    settings
}

fn cpu() -> Resources {
    let mut resources = Resources::default();
    (resources.threads, resources.backend) = (1, Backend::Cpu);
    resources
}

/// A simulation that has taken some steps.
fn after(settings: &Settings, steps: u64) -> Simulation {
    let mut simulation = Simulation::with_resources(settings, &cpu()).unwrap();
    simulation.advance(steps).unwrap();
    simulation
}

fn saved(simulation: &Simulation) -> Vec<u8> {
    let mut bytes = Vec::new();
    simulation.save(&mut bytes).unwrap();
    bytes
}

fn load(bytes: &[u8]) -> Result<Simulation> {
    Simulation::load_with_resources(bytes, &cpu())
}

/// From one disk to the nearest image of another.
fn separation(frame: &Frame, from: usize, to: usize) -> DVec2 {
    let mut gap = DVec2::from(frame.positions[to]) - DVec2::from(frame.positions[from]);
    let [width, height] = frame.box_size;
    for (axis, edge) in [(1, DVec2::new(frame.tilt * height, height)), (0, DVec2::X * width)] {
        gap -= edge * if frame.periodic[axis] { (gap[axis] / edge[axis]).round() } else { 0.0 };
    }
    gap
}

/// As a share of the contact distance, bar those of two pinned disks.
fn deepest_overlap(frame: &Frame, settings: &Settings) -> f64 {
    let moves = |disk: usize| !settings.species[frame.types[disk] as usize].pinned;
    let pairs = (0..frame.len())
        .flat_map(|a| (0..a).map(move |b| (a, b)))
        .filter(|&(a, b)| moves(a) || moves(b));
    pairs
        .map(|(a, b)| {
            1.0 - separation(frame, a, b).length() / frame.diameter(a).midpoint(frame.diameter(b))
        })
        .fold(0.0, f64::max)
}

/// Runs the command in `folder`, where it must end with `status`, and gives its messages.
#[track_caller]
fn diskflip(arguments: &str, folder: &Path, status: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_diskflip"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{arguments}: {messages}");
    messages
}

/// The files of a folder, by name.
fn contents(folder: &Path) -> BTreeMap<OsString, Vec<u8>> {
    let files = folder.read_dir().unwrap().map(Result::unwrap);
    files.map(|file| (file.file_name(), std::fs::read(file.path()).unwrap())).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, part: &str) {
    match outcome {
        Err(Error::Input(message)) => assert!(message.contains(part), "no {part:?} in: {message}"),
        other => panic!("{other:?} is no refusal of {part:?}"),
    }
}
