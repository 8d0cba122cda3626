//! A program that uses the whole public API of version 0.1.0, with every type written out.
//!
//! If this stops compiling, so do users' programs: mend the library, not this file. The items
//! that the documentation hides are no part of the API.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::fs::File;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use diskflip::analysis::{Particles, Structure};
use diskflip::config::{
    Deformation, Diameters, Field, Force, Law, Neighbors, Noise, Output, Overlaps, Pair, Precision,
    Side, Solver, Species, Sum, System, Tiling, Wall,
};
use diskflip::{
    Backend, Controls, Error, Frame, Kind, Observation, ReadOptions, Recorder, Resources, Result,
    Settings, Simulation, Statistics, Trajectory,
};

/// Compiles only if each type has all of the traits.
macro_rules! implement {
    ($($type:ty),+: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+ + Unpin + 'static>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if each field is public and has exactly that type.
macro_rules! fields {
    ($owner:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(let _: fn(&mut $owner) -> *mut $type = |owner| &raw mut owner.$field;)+
    };
}

const _TRAITS: fn() = || {
    implement!(
        Settings, System, Species, Force, Solver, Output, Frame, Kind, Particles, Structure,
        Statistics, Law, Sum, Tiling, Overlaps, Neighbors, Noise, Precision, Backend:
        Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe
    );
    implement!(Settings, System, Species, Force, Solver, Output, Frame, Statistics: Default);
    implement!(Structure, Statistics: Copy);
    implement!(Law, Sum, Tiling, Overlaps, Neighbors, Noise, Precision, Backend: Copy + Default + Eq);
    implement!(Resources: Clone + Debug + Default + Send + Sync);
    implement!(
        Pair, Field, Wall, Side, Deformation, Diameters, Controls, Observation, ReadOptions:
        Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe
    );
    implement!(Pair, Field, Wall, Deformation, Controls, ReadOptions: Default);
    implement!(Side, Diameters: Copy + Default + Eq);
    implement!(Simulation, Recorder, Trajectory: Debug + Send);
    implement!(Recorder: Sync);
    implement!(Trajectory: ExactSizeIterator<Item = Result<Frame>>);
    implement!(Error: std::error::Error + Debug + Display + Send + Sync);
};

const _FIELDS: () = {
    fields!(Settings {
        seed: u64,
        steps: u64,
        dt: f64,
        system: System,
        species: Vec<Species>,
        force: Force,
        constants: BTreeMap<String, f64>,
        pairs: Vec<Pair>,
        fields: Vec<Field>,
        walls: Vec<Wall>,
        deformation: Deformation,
        solver: Solver,
        output: Output,
    });
    fields!(System {
        n: Option<usize>,
        packing_fraction: Option<f64>,
        box_size: Option<[f64; 2]>,
        start: Option<PathBuf>,
        frame: Option<i64>,
        columns: Option<Vec<String>>,
        periodic: [bool; 2],
        diameters: Diameters,
    });
    fields!(Species {
        name: String,
        fraction: Option<f64>,
        diameter: f64,
        polydispersity: f64,
        mobility: Option<f64>,
        alpha: f64,
        mu: f64,
        diffusion: f64,
        speed: f64,
        rotational_diffusion: f64,
        angular_velocity: f64,
        tumble_rate: f64,
        alignment: f64,
        drift: [f64; 2],
        pinned: bool,
    });
    fields!(Force { law: Law, cutoff: f64, sum: Sum, accuracy: f64, tiling: Tiling });
    fields!(Solver {
        overlaps: Overlaps,
        neighbors: Neighbors,
        noise: Noise,
        precision: Precision
    });
    fields!(Output {
        every: u64,
        trajectory: bool,
        checkpoint_seconds: f64,
        edges: bool,
        forces: bool,
        cluster_distance: f64,
    });
    fields!(Pair {
        name: Option<String>,
        between: Option<Vec<String>>,
        on: Option<String>,
        from: Option<String>,
        cutoff: Option<f64>,
        energy: Option<String>,
        force: Option<String>,
        table: Option<PathBuf>,
        angular_velocity: Option<String>,
        signal: Option<String>,
    });
    fields!(Field {
        name: Option<String>,
        species: Option<Vec<String>>,
        force: Option<[String; 2]>,
        speed: Option<String>,
        angular_velocity: Option<String>,
    });
    fields!(Wall {
        name: Option<String>,
        center: Option<[f64; 2]>,
        radius: Option<f64>,
        points: Vec<[f64; 2]>,
        closed: bool,
        side: Option<Side>,
    });
    fields!(Deformation { shear: Option<String>, scale: Option<[String; 2]> });
    fields!(Resources { threads: usize, backend: Backend, interrupt: Option<Arc<AtomicBool>> });
    fields!(Controls { force: Vec<[f64; 2]>, speed: Vec<f64>, angular_velocity: Vec<f64> });
    fields!(Observation {
        step: u64,
        time: f64,
        msd: f64,
        compressibility: Option<f64>,
        psi6_global: f64,
        psi6_local: f64,
        defect_fraction: f64,
        largest_cluster: f64,
        clusters: usize,
        polar_order: f64,
        swim_speed: Option<f64>,
        overlap_rounds: Option<f64>,
        flip_rounds: Option<f64>,
        pressure: Option<f64>,
        pressure_contact: Option<f64>,
        pressure_pair: Option<f64>,
        pressure_swim: Option<f64>,
        stress_xy: Option<f64>,
        energy: Option<f64>,
        packing_fraction: f64,
        walls: Vec<(String, Option<f64>)>,
    });
    fields!(ReadOptions {
        columns: Option<Vec<String>>,
        box_size: Option<[f64; 2]>,
        periodic: Option<[bool; 2]>,
        diameter: Option<f64>,
        dt: Option<f64>,
        flatten: bool,
    });
    fields!(Statistics {
        steps: u64,
        overlap_rounds: u64,
        flip_rounds: u64,
        largest_correction: f64,
        halved_steps: u64,
        mesh_rebuilds: u64,
    });
    fields!(Kind { name: String, diameter: f64 });
    fields!(Frame {
        step: u64,
        time: f64,
        box_size: [f64; 2],
        kinds: Vec<Kind>,
        types: Vec<u16>,
        positions: Vec<[f64; 2]>,
        images: Vec<[i32; 2]>,
        headings: Vec<f64>,
        diameters: Vec<f64>,
        ids: Vec<i64>,
        tilt: f64,
        periodic: [bool; 2],
        walls: Vec<Wall>,
        corner: [f64; 2],
    });
    fields!(Particles {
        psi6: Vec<f64>,
        voronoi_area: Vec<f64>,
        neighbors: Vec<u32>,
        cluster: Vec<u32>,
        structure: Structure,
    });
    fields!(Structure {
        psi6_global: f64,
        psi6_local: f64,
        defect_fraction: f64,
        largest_cluster: f64,
        clusters: usize,
    });
};

const _FUNCTIONS: () = {
    let _: fn(&str) -> Result<Settings> = Settings::preset;
    let _: fn(&str) -> Result<Settings> = Settings::from_toml;
    let _: fn(&'static str) -> Result<Settings> = Settings::from_file;
    let _: fn(&'static Path) -> Result<Settings> = Settings::from_file;
    let _: fn(PathBuf) -> Result<Settings> = Settings::from_file;
    let _: fn(String) -> Result<Settings> = Settings::from_file;
    let _: fn(&mut Settings, &str, &str) -> Result<()> = Settings::set;
    let _: fn(&Settings) -> Result<()> = Settings::validate;
    let _: fn(&Settings) -> String = Settings::to_toml;

    let _: fn(&Settings) -> Result<Simulation> = Simulation::new;
    let _: fn(&Settings, &Resources) -> Result<Simulation> = Simulation::with_resources;
    let _: fn(&mut Simulation, u64) -> Result<()> = Simulation::advance;
    let _: fn(&Simulation) -> Result<Frame> = Simulation::frame;
    let _: fn(&mut Simulation) -> Result<Vec<[f64; 2]>> = Simulation::forces;
    let _: fn(&Simulation) -> Statistics = Simulation::statistics;
    let _: fn(&mut Simulation) -> Vec<String> = Simulation::take_notices;
    let _: fn(&Settings, &Frame) -> Result<Simulation> = Simulation::from_frame;
    let _: fn(&Settings, &Frame, &Resources) -> Result<Simulation> =
        Simulation::from_frame_with_resources;
    let _: fn(&Simulation) -> &Settings = Simulation::settings;
    let _: fn(&Simulation) -> &Controls = Simulation::controls;
    let _: fn(&Simulation) -> usize = Simulation::disks;
    let _: fn(&Simulation) -> u64 = Simulation::step;
    let _: fn(&Simulation) -> f64 = Simulation::time;
    let _: fn(&mut Simulation, &Controls) -> Result<()> = Simulation::control;
    let _: fn(&mut Simulation, &Frame) -> Result<()> = Simulation::set_frame;
    let _: fn(&mut Simulation, &Settings) -> Result<()> = Simulation::reconfigure;
    let _: fn(&mut Simulation) -> Result<Observation> = Simulation::observe;
    let _: fn(&Simulation, File) -> Result<()> = Simulation::save;
    let _: fn(File) -> Result<Simulation> = Simulation::load;
    let _: fn(File, &Resources) -> Result<Simulation> = Simulation::load_with_resources;

    #[allow(clippy::type_complexity, reason = "every type is written out")]
    let _: fn(&Observation) -> Vec<(&str, Option<f64>)> = Observation::columns;

    let _: fn(&mut Simulation, &'static str, bool) -> Result<Recorder> = Recorder::create;
    let _: fn(&mut Simulation, PathBuf, bool) -> Result<Recorder> = Recorder::create;
    let _: fn(&mut Recorder, &mut Simulation, u64) -> Result<()> = Recorder::advance;
    let _: fn(&mut Recorder) -> Result<()> = Recorder::flush;
    let _: fn(&mut Recorder, &mut Simulation) -> Result<()> = Recorder::finish;

    let _: fn(&'static str) -> Result<Trajectory> = Trajectory::open;
    let _: fn(PathBuf) -> Result<Trajectory> = Trajectory::open;
    let _: fn(&[PathBuf], &ReadOptions) -> Result<Trajectory> = Trajectory::with_options;
    let _: fn(&mut Trajectory) -> Vec<String> = Trajectory::take_notices;

    let _: fn(&str, f64) -> Kind = Kind::new;

    let _: fn(&Frame) -> usize = Frame::len;
    let _: fn(&Frame) -> bool = Frame::is_empty;
    let _: fn(&Frame, usize) -> f64 = Frame::diameter;
    let _: fn(&Frame, usize) -> [f64; 2] = Frame::unwrapped;
    let _: fn(&Frame, &str) -> Result<Vec<u8>> = Frame::to_png;
    let _: fn(&Frame, &str) -> Result<String> = Frame::to_svg;

    let _: fn(&Frame, f64) -> Result<Particles> = Particles::measure;
    let _: fn(&Particles) -> Vec<u32> = Particles::cluster_sizes;

    let _: [fn(String) -> Error; 2] = [Error::Input, Error::Failed];
};

const _ALIASES: () = {
    let _: fn(diskflip::config::Settings) -> Settings = |same| same;
    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = |same| same;
    let _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |same| same;
};

/// Checks that `set` gives each variant for its word.
fn assert_choices<T: Debug + PartialEq>(key: &str, read: fn(Settings) -> T, choices: &[(&str, T)]) {
    for (word, variant) in choices {
        let mut settings = Settings::default();
        settings.set(key, word).unwrap();
        assert_eq!(&read(settings), variant, "{key} = {word}");
    }
}

#[test]
fn every_variant_keeps_its_word() {
    let laws = [("none", Law::None), ("long", Law::Long), ("short", Law::Short)];
    assert_choices("force.law", |settings| settings.force.law, &laws);
    let sums = [("minimum-image", Sum::MinimumImage), ("ewald", Sum::Ewald)];
    assert_choices("force.sum", |settings| settings.force.sum, &sums);
    let tilings = [("shuffle", Tiling::Shuffle), ("shared", Tiling::Shared)];
    assert_choices("force.tiling", |settings| settings.force.tiling, &tilings);
    let methods = [
        ("reflect", Overlaps::Reflect),
        ("summed", Overlaps::Summed),
        ("sequential", Overlaps::Sequential),
        ("carry", Overlaps::Carry),
    ];
    assert_choices("solver.overlaps", |settings| settings.solver.overlaps, &methods);
    let lists = [("delaunay", Neighbors::Delaunay), ("verlet", Neighbors::Verlet)];
    assert_choices("solver.neighbors", |settings| settings.solver.neighbors, &lists);
    let noises =
        [("gaussian", Noise::Gaussian), ("clamp", Noise::Clamp), ("reroll", Noise::Reroll)];
    assert_choices("solver.noise", |settings| settings.solver.noise, &noises);
    let precisions = [("single", Precision::Single), ("double", Precision::Double)];
    assert_choices("solver.precision", |settings| settings.solver.precision, &precisions);
    let sizes = [("species", Diameters::Species), ("file", Diameters::File)];
    assert_choices("system.diameters", |settings| settings.system.diameters, &sizes);
    let sides = [("[{side='outside'}]", Side::Outside), ("[{side='inside'}]", Side::Inside)];
    assert_choices("wall", |settings| settings.walls[0].side.unwrap(), &sides);
}

/// Programs can cast these enums to integers, so a new variant has to go last.
#[test]
fn every_variant_keeps_its_number() {
    assert_eq!([Law::None, Law::Long, Law::Short].map(|law| law as u8), [0, 1, 2]);
    assert_eq!([Sum::MinimumImage, Sum::Ewald].map(|sum| sum as u8), [0, 1]);
    assert_eq!([Tiling::Shuffle, Tiling::Shared].map(|tiling| tiling as u8), [0, 1]);
    let methods = [Overlaps::Reflect, Overlaps::Summed, Overlaps::Sequential, Overlaps::Carry];
    assert_eq!(methods.map(|method| method as u8), [0, 1, 2, 3]);
    assert_eq!([Diameters::Species, Diameters::File].map(|source| source as u8), [0, 1]);
    assert_eq!([Side::Outside, Side::Inside].map(|side| side as u8), [0, 1]);
    assert_eq!([Neighbors::Delaunay, Neighbors::Verlet].map(|list| list as u8), [0, 1]);
    assert_eq!([Noise::Gaussian, Noise::Clamp, Noise::Reroll].map(|noise| noise as u8), [0, 1, 2]);
    assert_eq!([Precision::Single, Precision::Double].map(|width| width as u8), [0, 1]);
    assert_eq!([Backend::Auto, Backend::Cpu, Backend::Cuda].map(|kind| kind as u8), [0, 1, 2]);
}

#[test]
fn a_released_program_runs() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut settings = Settings::preset("c2")?;
    settings.system.n = Some(40);
    settings.set("force.law", "short")?;
    settings.validate()?;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("settings.toml");
    std::fs::write(&path, settings.to_toml())?;
    assert_eq!(Settings::from_file(&path)?, settings);

    let mut resources = Resources::default();
    (resources.threads, resources.backend) = (1, Backend::Cpu);
    let mut simulation = Simulation::with_resources(&settings, &resources)?;
    let moved = std::thread::spawn(move || simulation.advance(20).map(|()| simulation));
    let mut simulation = moved.join().unwrap()?;
    simulation.take_notices();
    assert!(simulation.take_notices().is_empty());
    assert_eq!((simulation.statistics().steps, simulation.forces()?.len()), (20, 40));

    let frame = simulation.frame()?;
    assert_eq!((frame.step, frame.len(), frame.is_empty()), (20, 40, false));
    assert_eq!(frame.diameter(0), frame.kinds[frame.types[0] as usize].diameter);
    let crossed = frame.images[0][0] as f64 * frame.box_size[0];
    assert_eq!(frame.unwrapped(0)[0], frame.positions[0][0] + crossed);
    let particles = Particles::measure(&frame, settings.output.cluster_distance)?;
    assert_eq!(particles.cluster_sizes().len(), particles.structure.clusters);

    settings.dt = -1.0;
    assert!(matches!(Simulation::new(&settings), Err(Error::Input(why)) if why.contains("dt")));
    assert_eq!(Error::Failed("the cause".to_owned()).to_string(), "the cause");
    Ok(())
}

/// The structs cannot be written out, so assigning to a default is how programs fill them.
#[test]
fn a_frame_made_field_by_field_can_be_measured() -> Result<()> {
    let mut settings = Settings::preset("hard-disks")?;
    settings.system.n = Some(40);
    let simulated = Simulation::new(&settings)?.frame()?;
    let mut made = Frame::default();
    made.box_size = simulated.box_size;
    made.kinds.clone_from(&simulated.kinds);
    made.types.clone_from(&simulated.types);
    made.positions.clone_from(&simulated.positions);
    made.images.clone_from(&simulated.images);
    made.headings.clone_from(&simulated.headings);
    assert_eq!(Particles::measure(&made, 1.1)?, Particles::measure(&simulated, 1.1)?);
    Ok(())
}

/// Two disks that never meet, in a dish, so that every number is known.
fn two_in_a_dish() -> Result<Simulation> {
    let (mut dish, mut wind, mut settings) =
        (Wall::default(), Field::default(), Settings::default());
    (dish.name, dish.side) = (Some("dish".into()), Some(Side::Inside));
    (dish.center, dish.radius) = (Some([10.0; 2]), Some(9.0));
    wind.force = Some(["0".into(), "g".into()]);
    settings.constants.insert("g".into(), 0.0);
    (settings.walls, settings.fields, settings.output.every) = (vec![dish], vec![wind], 50);
    let mut frame = Frame::default();
    (frame.box_size, frame.kinds) = ([20.0; 2], vec![Kind::new("A", 1.0)]);
    (frame.positions, frame.types) = (vec![[6.0, 8.0], [6.0, 12.0]], vec![0; 2]);
    frame.headings = vec![0.0; 2];
    Simulation::from_frame(&settings, &frame)
}

#[track_caller]
fn assert_at(frame: &Frame, expected: [[f64; 2]; 2]) {
    let pairs = frame.positions.as_flattened().iter().zip(expected.as_flattened());
    assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-4), "{:?}", frame.positions);
}

#[test]
fn a_released_program_steers_records_and_reads() -> Result<()> {
    let (out, mut simulation) = (tempfile::tempdir().unwrap(), two_in_a_dish()?);
    let mut recorder = Recorder::create(&mut simulation, &out, false)?;
    let mut controls = Controls::default();
    (controls.force, controls.speed) = (vec![[1.0, 0.0], [0.0; 2]], vec![0.0, 2.0]);
    controls.angular_velocity = vec![0.5, 0.0];
    simulation.control(&controls)?;
    assert_eq!(simulation.controls(), &controls);
    recorder.advance(&mut simulation, 100)?;
    recorder.flush()?;
    assert_at(&simulation.frame()?, [[7.0, 8.0], [8.0, 12.0]]);
    assert!((simulation.frame()?.headings[0] - 0.5).abs() < 1e-4);

    let seen = simulation.observe()?;
    assert_eq!((seen.step, seen.time, seen.clusters), (100, simulation.time(), 2));
    assert!((seen.msd - 2.5).abs() < 1e-3);
    assert_eq!(seen.walls, [("wall_dish".to_owned(), Some(0.0))]);
    let names: Vec<_> = seen.columns().into_iter().map(|column| column.0).collect();
    let released = "step,time,msd,compressibility,psi6_global,psi6_local,defect_fraction,\
        largest_cluster,clusters,polar_order,swim_speed,overlap_rounds,flip_rounds,pressure,\
        pressure_contact,pressure_pair,pressure_swim,stress_xy,energy,packing_fraction,wall_dish";
    assert!(names.join(",").starts_with(released), "{names:?}");

    let mut settings = simulation.settings().clone();
    settings.constants.insert("g".into(), -1.0);
    simulation.reconfigure(&settings)?;
    simulation.control(&Controls::default())?;
    let mut frame = simulation.frame()?;
    frame.positions[0][0] = 12.0;
    simulation.set_frame(&frame)?;
    recorder.advance(&mut simulation, 100)?;
    recorder.finish(&mut simulation)?;

    let frames = Trajectory::open(&out)?.collect::<Result<Vec<_>>>()?;
    assert_eq!(frames.iter().map(|frame| frame.step).collect::<Vec<_>>(), [0, 50, 100, 150, 200]);
    assert_at(&frames[4], [[12.0, 7.0], [8.0, 11.0]]);
    assert_eq!(frames[4].walls, settings.walls);
    assert!(frames[4].to_png("heading")?.starts_with(b"\x89PNG"));
    assert!(frames[4].to_svg("species")?.contains("<svg"));
    let loaded = Simulation::load(File::open(out.path().join("checkpoint")).unwrap())?;
    assert_eq!((loaded.step(), loaded.disks(), loaded.frame()?), (200, 2, simulation.frame()?));
    Ok(())
}

#[test]
fn a_released_program_reads_a_bare_table() -> Result<()> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "0 1 2\n0 4 5\n1 1 3\n1 4 6\n").unwrap();
    let mut options = ReadOptions::default();
    options.columns = Some(["frame", "x", "y"].map(String::from).to_vec());
    (options.box_size, options.periodic) = (Some([8.0, 9.0]), Some([true, false]));
    (options.diameter, options.dt, options.flatten) = (Some(0.5), Some(0.25), true);
    let mut trajectory = Trajectory::with_options(&[&file], &options)?;
    assert_eq!(trajectory.len(), 2);
    let last = trajectory.nth(1).unwrap()?;
    assert_at(&last, [[1.0, 3.0], [4.0, 6.0]]);
    assert_eq!((last.time, last.periodic, last.diameter(1)), (0.25, [true, false], 0.5));
    Ok(())
}

#[test]
fn a_released_program_interrupts_and_goes_on() -> Result<()> {
    let (mut bytes, flag) = (Vec::new(), Arc::new(AtomicBool::new(false)));
    two_in_a_dish()?.save(&mut bytes)?;
    let mut resources = Resources::default();
    resources.interrupt = Some(Arc::clone(&flag));
    let mut simulation = Simulation::load_with_resources(&bytes[..], &resources)?;
    flag.store(true, Ordering::Relaxed);
    assert!(matches!(simulation.advance(5), Err(Error::Interrupted)));
    flag.store(false, Ordering::Relaxed);
    simulation.advance(5)?;
    assert_eq!(simulation.step(), 5);
    Ok(())
}
