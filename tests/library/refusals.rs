//! Bad input is refused by name, and leaves the simulation as it was.

use diskflip::{Controls, Error, Frame, Kind, Recorder, Result, Settings, Simulation};

use crate::{after, assert_refused, contents, mixture, saved, with};

/// Also its future must be unchanged, which depends on more than a checkpoint holds.
#[track_caller]
fn assert_changes_nothing(part: &str, call: impl FnOnce(&mut Simulation) -> Result<()>) {
    let [mut tried, mut untouched] = [0, 1].map(|_| {
        let (mut simulation, mut controls) = (after(&mixture(), 10), Controls::default());
        controls.speed = vec![0.5; 150];
        simulation.control(&controls).unwrap();
        simulation
    });
    assert_refused(call(&mut tried), part);
    assert_eq!(tried.take_notices(), untouched.take_notices());
    for _ in 0..2 {
        assert!(saved(&tried) == saved(&untouched), "after the refusal of {part:?}");
        tried.advance(10).and_then(|()| untouched.advance(10)).unwrap();
    }
}

/// What the refusal must say, and how to spoil the input.
type Fault<T> = (&'static str, fn(&mut T));

#[test]
fn bad_frames() {
    let faults: [Fault<Frame>; 15] = [
        ("position of disk 3 is NaN", |frame| frame.positions[3][1] = f64::NAN),
        ("heading of disk 4 is inf", |frame| frame.headings[4] = f64::INFINITY),
        ("the frame", |frame| frame.positions[3][0] = 1e300),
        ("149 headings", |frame| frame.headings.truncate(149)),
        ("151 images", |frame| frame.images.push([0, 0])),
        ("2 types", |frame| frame.types.truncate(2)),
        ("no types", |frame| frame.types.clear()),
        ("no disks", |frame| *frame = Frame::default()),
        ("has type 2", |frame| frame.types[9] = 2),
        ("unknown species `C`", |frame| frame.kinds[1] = Kind::new("C", 1.0)),
        ("coincident", |frame| frame.positions[1] = frame.positions[0]),
        ("box_size must be positive", |frame| frame.box_size[0] = f64::NAN),
        ("box_size must be positive", |frame| frame.box_size[1] = 0.0),
        ("too small", |frame| frame.box_size = [9.0, 9.0]),
        ("jam", |frame| frame.box_size = [13.0, 10.5]),
    ];
    for (part, spoil) in faults {
        let mut frame = after(&mixture(), 10).frame().unwrap();
        spoil(&mut frame);
        assert_changes_nothing(part, |simulation| simulation.set_frame(&frame));
        assert_refused(Simulation::from_frame(&mixture(), &frame), part);
    }
}

#[test]
fn bad_controls() {
    let faults: [Fault<Controls>; 5] = [
        ("force has 3 entries", |controls| controls.force.truncate(3)),
        ("speed has 1 entries", |controls| controls.speed = vec![1.0]),
        ("force of disk 7 is NaN", |controls| controls.force[7][1] = f64::NAN),
        ("speed of disk 0 is 1e200", |controls| controls.speed = vec![1e200; 150]),
        ("angular_velocity of disk 0", |c| c.angular_velocity = vec![f64::NEG_INFINITY; 150]),
    ];
    for (part, spoil) in faults {
        let mut controls = Controls::default();
        controls.force = vec![[1.0, 0.0]; 150];
        spoil(&mut controls);
        assert_changes_nothing(part, |simulation| simulation.control(&controls));
    }
}

#[test]
fn bad_settings() {
    for (part, changes) in [
        ("seed cannot change", "seed=2"),
        ("system.n cannot change", "system.n=151"),
        ("system.box cannot change", "system.box=[30,30]"),
        ("species.A.name cannot change", "species.A.name=C"),
        ("species.A.fraction cannot change", "species.A.fraction=0.1"),
        ("number of species", "species=[{name='A'}]"),
        ("force.cutoff", "force.cutoff=10"),
        ("force.sum", "force.sum=ewald"),
        ("too small", "species.*.diameter=2"),
        ("jam", "species.A.diameter=1.8 species.B.diameter=1.95"),
    ] {
        assert_changes_nothing(part, |simulation| {
            simulation.reconfigure(&with(&mixture(), changes))
        });
    }
    let mut settings = mixture();
    settings.dt = f64::NAN;
    assert_changes_nothing("dt must be", |simulation| simulation.reconfigure(&settings));
    let text = format!("{}[[change]]\nstep = 50\nset = ['dt=0.1']", mixture().to_toml());
    let settings = Settings::from_toml(&text).unwrap();
    assert_changes_nothing("[[change]]", |simulation| simulation.reconfigure(&settings));
}

#[test]
fn bad_change_tables() {
    for (part, tables) in [
        ("needs a step", "set = ['dt=1']"),
        ("`dt` is out of place", "step = 1\ndt = 1"),
        ("change.step must be", "step = -1\nset = []"),
        ("at step 5: `dt` must be KEY=VALUE", "step = 5\nset = ['dt']"),
        ("at step 5: unknown key", "step = 5\nset = ['td=1']"),
        ("at step 5: seed cannot change", "step = 5\nset = ['seed=4']"),
        ("at step 5: steps has one value", "step = 5\nset = ['steps=4']"),
        ("at step 5: force.sum", "step = 5\nset = ['force.sum=ewald']"),
        ("at step 5: the box is too small", "step = 5\nset = ['force.cutoff=10']"),
        ("in order", "step = 5\nset = []\n[[change]]\nstep = 4\nset = []"),
    ] {
        let settings = Settings::from_toml(&format!("{}[[change]]\n{tables}", mixture().to_toml()));
        assert_refused(settings.and_then(|settings| Simulation::new(&settings)), part);
    }
}

#[test]
fn bad_assignments() {
    let mut settings = mixture();
    for (part, key, value) in [
        ("unknown key", "td", "1"),
        ("system.box", "system.box", "[1]"),
        ("species.*.diameter", "species.*.diameter", "-1"),
        ("no species is named", "species.C.speed", "1"),
        ("cutoff", "pair.1.cutoff", "-1"),
        ("radius", "wall.1.radius", "-1"),
    ] {
        assert_refused(settings.set(key, value), part);
        assert_eq!(settings, mixture(), "{key}");
    }
}

#[test]
fn bad_folders() {
    let out = tempfile::tempdir().unwrap();
    let (out, mut other) = (out.path(), after(&mixture(), 0));
    let _holder = Recorder::create(&mut other, out, false).unwrap();
    let before = contents(out);
    for (part, folder, overwrite) in [
        ("not empty", out.to_owned(), false),
        ("in use", out.to_owned(), true),
        ("not a folder", out.join("log.csv"), true),
        ("not a folder", out.join("log.csv/below"), false),
    ] {
        assert_changes_nothing(part, |simulation| {
            Recorder::create(simulation, folder, overwrite).map(drop)
        });
        assert!(contents(out) == before, "after the refusal of {part:?}");
    }
}

#[test]
fn a_recorder_that_refuses_goes_on_recording() {
    let settings = with(&mixture(), "output.every=5 output.trajectory=false");
    let [tried, untouched] = [true, false].map(|tries| {
        let (out, mut simulation) = (tempfile::tempdir().unwrap(), after(&settings, 0));
        let mut recorder = Recorder::create(&mut simulation, &out, false).unwrap();
        recorder.advance(&mut simulation, 17).unwrap();
        if tries {
            let before = contents(out.path());
            assert_changes_nothing("behind", |behind| recorder.advance(behind, 1));
            assert_changes_nothing("behind", |behind| recorder.finish(behind));
            let mut filmed = after(&mixture(), 20);
            assert_refused(recorder.advance(&mut filmed, 1), "output.trajectory");
            assert_refused(recorder.finish(&mut filmed), "output.trajectory");
            assert!(saved(&filmed) == saved(&after(&mixture(), 20)));
            assert!(contents(out.path()) == before);
        }
        recorder
            .advance(&mut simulation, 6)
            .and_then(|()| recorder.finish(&mut simulation))
            .unwrap();
        ["log.csv", "final.xyz", "config.toml"]
            .map(|name| std::fs::read(out.path().join(name)).unwrap())
    });
    assert!(tried == untouched);
}

#[test]
fn a_writer_that_fails() {
    let simulation = after(&mixture(), 10);
    let before = saved(&simulation);
    assert!(matches!(simulation.save(&mut [0; 100][..]), Err(Error::Failed(_))));
    assert!(saved(&simulation) == before);
}
