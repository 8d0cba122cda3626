//! A program dies while it records. A resume makes its rows again, or leaves them alone.

use std::path::Path;

use diskflip::{Controls, Recorder, Simulation};
use tempfile::TempDir;

use crate::recording::logged_steps;
use crate::{after, contents, diskflip, load, mixture, saved, with};

/// Something that a program does between two calls, the first of which is number 0.
type Change = fn(&mut Simulation, u32);

const CHANGES: [Change; 4] = [
    |simulation, call| {
        let mut controls = Controls::default();
        controls.speed = vec![0.1 * f64::from(call); simulation.disks()];
        simulation.control(&controls).unwrap();
    },
    |simulation, _| {
        let mut frame = simulation.frame().unwrap();
        frame.headings.reverse();
        simulation.set_frame(&frame).unwrap();
    },
    |simulation, call| {
        let settings = with(simulation.settings(), &format!("species.A.speed={call}"));
        simulation.reconfigure(&settings).unwrap();
    },
    |simulation, call| {
        let mut other = load(&saved(simulation)).unwrap();
        CHANGES[0](&mut other, call);
        *simulation = load(&saved(&other)).unwrap();
    },
];

/// Records four calls of 20 steps, of which those in `changed` follow a change, and never finishes.
fn abandoned(change: Change, changed: &[u32]) -> TempDir {
    let out = tempfile::tempdir().unwrap();
    let mut simulation = after(&with(&mixture(), "output.every=10"), 0);
    let mut recorder = Recorder::create(&mut simulation, &out, false).unwrap();
    for call in 0..4 {
        if changed.contains(&call) {
            change(&mut simulation, call);
        }
        recorder.advance(&mut simulation, 20).unwrap();
    }
    out
}

#[track_caller]
fn assert_refused_whole(out: &Path, arguments: &str) {
    let before = contents(out);
    let message = diskflip(arguments, out, 2);
    assert!(message.contains("up to step 80") && message.contains("--rewind"), "{message}");
    assert!(contents(out) == before);
}

#[test]
fn rows_that_follow_from_the_checkpoint_are_made_again() {
    let once = CHANGES.map(|change| (change, &[1][..]));
    for (change, changed) in once.into_iter().chain([(CHANGES[0], &[][..]), (CHANGES[0], &[0, 3])])
    {
        let out = abandoned(change, changed);
        let histories = || ["log.csv", "trajectory.gsd"].map(|name| out.path().join(name));
        let before = histories().map(|path| std::fs::read(path).unwrap());
        diskflip("resume . --backend cpu", out.path(), 0);
        assert!(histories().map(|path| std::fs::read(path).unwrap()) == before, "{changed:?}");
    }
}

#[test]
fn rows_that_a_program_steered_are_cut_away_only_on_request() {
    for change in CHANGES {
        assert_refused_whole(abandoned(change, &[0, 1, 3]).path(), "resume .");
    }
    let out = abandoned(CHANGES[0], &[0, 1, 2, 3]);
    assert_refused_whole(out.path(), "resume . --steps 1000");
    assert_refused_whole(out.path(), "resume . --no-trajectory");
    // The frames alone are worth keeping too.
    let log = contents(out.path()).remove(std::ffi::OsStr::new("log.csv")).unwrap();
    let first_rows = log.split_inclusive(|&byte| byte == b'\n').take(4).flatten().copied();
    std::fs::write(out.path().join("log.csv"), first_rows.collect::<Vec<_>>()).unwrap();
    assert_refused_whole(out.path(), "resume .");

    // Both ways on that the refusal names.
    let elsewhere = tempfile::tempdir().unwrap();
    let run = "run config.toml --set system.start=trajectory.gsd --out";
    diskflip(&format!("{run} {}", elsewhere.path().display()), out.path(), 0);
    diskflip("resume . --rewind --steps 35", out.path(), 0);
    assert_eq!(logged_steps(out.path()), [0, 10, 20, 30, 35]);
}

#[test]
fn other_settings_do_not_replace_what_a_program_recorded() {
    let out = abandoned(CHANGES[0], &[]);
    assert_refused_whole(out.path(), "resume . --steps 100 --set dt=0.005");
}
