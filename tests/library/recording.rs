//! A program's run leaves the folder that the command would.

use std::path::Path;

use diskflip::{Controls, Error, Recorder};

use crate::{after, assert_refused, diskflip, mixture, with};

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).unwrap()
}

pub fn logged_steps(folder: &Path) -> Vec<u64> {
    let step = |row: &str| row.split(',').next().unwrap().parse().unwrap();
    read(folder, "log.csv").lines().skip(1).map(step).collect()
}

#[track_caller]
fn assert_repeats(root: &Path) {
    diskflip("run out/config.toml --out again --overwrite --backend cpu", root, 0);
    for name in ["config.toml", "log.csv", "trajectory.gsd", "final.xyz", "final.png"] {
        let [ours, theirs] = ["out", "again"].map(|run| std::fs::read(root.join(run).join(name)));
        assert!(ours.unwrap() == theirs.unwrap(), "{name} differs");
    }
}

#[test]
fn the_command_repeats_a_recorded_run_and_resumes_it() {
    let root = tempfile::tempdir().unwrap();
    let (out, settings) = (root.path().join("out"), with(&mixture(), "output.every=10"));
    let mut simulation = after(&settings, 0);
    let mut recorder = Recorder::create(&mut simulation, &out, false).unwrap();
    recorder.advance(&mut simulation, 14).unwrap();
    // Neither of these may leave a trace.
    assert_eq!(simulation.observe().unwrap().step, 14);
    recorder.finish(&mut simulation).unwrap();
    assert_eq!(logged_steps(&out), [0, 10, 14]);

    simulation.reconfigure(&with(&settings, "species.B.diameter=1.3")).unwrap();
    simulation.reconfigure(&with(&settings, "species.B.diameter=1.2 output.every=7")).unwrap();
    recorder.advance(&mut simulation, 9).unwrap();
    assert!(!out.join("summary.json").exists());
    recorder.advance(&mut simulation, 9).unwrap();
    recorder.finish(&mut simulation).unwrap();
    assert_eq!(logged_steps(&out), [0, 10, 21, 28, 32]);
    assert_repeats(root.path());

    assert_refused(Recorder::create(&mut after(&settings, 0), &out, true), "in use");
    drop(recorder);
    assert_refused(Recorder::create(&mut after(&settings, 0), &out, false), "not empty");
    diskflip("resume out --steps 50 --backend cpu", root.path(), 0);
    assert_repeats(root.path());
}

#[test]
fn a_steered_run_is_recorded_from_where_it_is_and_says_so() {
    let out = tempfile::tempdir().unwrap();
    let (out, mut simulation) = (out.path(), after(&with(&mixture(), "output.every=10"), 13));
    let mut recorder = Recorder::create(&mut simulation, out, false).unwrap();
    let mut controls = Controls::default();
    controls.speed = vec![1.0; 150];
    simulation.control(&controls).unwrap();
    recorder.advance(&mut simulation, 17).unwrap();
    // The log's rows have not cut this average short.
    let (seen, totals) = (simulation.observe().unwrap(), simulation.statistics());
    assert_eq!(seen.overlap_rounds, Some(totals.overlap_rounds as f64 / 30.0));
    recorder.finish(&mut simulation).unwrap();
    assert_eq!(logged_steps(out), [13, 20, 30]);
    assert!(read(out, "config.toml").starts_with("# A program steered this run"));
    assert_refused(recorder.advance(&mut after(&mixture(), 0), 1), "behind");
}

#[test]
fn a_failed_step_can_be_mended_and_the_recording_goes_on() {
    let out = tempfile::tempdir().unwrap();
    let (out, settings) = (out.path(), with(&mixture(), "output.every=10"));
    let mut simulation = after(&settings, 0);
    let mut recorder = Recorder::create(&mut simulation, out, false).unwrap();
    recorder.advance(&mut simulation, 5).unwrap();
    simulation.reconfigure(&with(&settings, "dt=1e6")).unwrap();
    assert!(matches!(recorder.advance(&mut simulation, 5), Err(Error::Failed(_))));
    assert!(simulation.take_notices().concat().contains("last-good.xyz"));
    simulation.reconfigure(&settings).unwrap();
    recorder.advance(&mut simulation, 15).unwrap();
    assert_eq!(logged_steps(out), [0, 10, 20]);
    assert!(!out.join("last-good.xyz").exists());
}

#[test]
fn a_wall_that_the_log_or_a_later_start_lacks_is_warned_of() {
    let root = tempfile::tempdir().unwrap();
    let mut settings = diskflip::Settings::preset("hard-disks").unwrap();
    (settings.system.n, settings.system.packing_fraction) = (Some(5), None);
    let open = with(&settings, "system.box=[30,30] output.every=1");
    let walled = with(&open, "wall=[{name='post',center=[3,3],radius=0.1}]");
    let mut simulation = after(&walled, 0);
    let mut recorder = Recorder::create(&mut simulation, root.path(), false).unwrap();
    simulation.reconfigure(&with(&walled, "wall.post.name=peg")).unwrap();
    recorder.advance(&mut simulation, 3).unwrap();
    recorder.finish(&mut simulation).unwrap();
    let count = |notices: Vec<String>, of: &str| notices.iter().filter(|n| n.contains(of)).count();
    assert_eq!(count(simulation.take_notices(), "has no wall_peg"), 1);

    let start = root.path().join("final.xyz");
    let mut later = after(&with(&open, &format!("system.start={}", start.display())), 0);
    assert_eq!(count(later.take_notices(), "its run had walls"), 1);
}
