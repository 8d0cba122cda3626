//! What an earlier build stored must open, whole, in this one.
//!
//! Each `format-N` folder was written by `scripts/store-runs`, with a build whose checkpoints have
//! that format. Never write a fixture again once that build is released: these tests then speak for
//! the runs that users have. A fixture holds:
//!
//! - `saved/`: the run's folder as the build left it, without pictures.
//! - `reached/`, if the run was unfinished: what the build wrote when resumed to the checkpoint's step.
//! - `continued/`: what it wrote when resumed for a few steps more.
//!
//! A sweep's fixture holds `saved/` and the command that made it. `python/tests/stored` has what only
//! a program can write.

mod continued;
mod files;
mod opened;
mod reached;
mod settings;
mod sweep;

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::Command;

use files::{Table, Trajectory};

/// One stored run or sweep.
struct Fixture(PathBuf);

impl Fixture {
    fn is_sweep(&self) -> bool {
        self.0.join("command.txt").exists()
    }

    /// Whether most of its disks press on others, so that their moves are the contact solver's.
    fn is_crowd(&self) -> bool {
        self.0.file_name().unwrap().to_string_lossy().starts_with("crowd")
    }

    fn saved(&self) -> PathBuf {
        self.0.join("saved")
    }

    /// The writing build's results at the step of the checkpoint.
    fn reached(&self) -> PathBuf {
        Some(self.0.join("reached")).filter(|path| path.exists()).unwrap_or_else(|| self.saved())
    }

    fn continued(&self) -> PathBuf {
        self.0.join("continued")
    }

    /// Copies the saved folder to `out`, and resumes it to the step of the `recorded` results.
    fn resume(&self, out: &Path, recorded: &Path) {
        copy_folder(&self.saved(), out);
        let steps = files::summary(recorded)["steps"].to_string();
        run(diskflip().arg("resume").arg(out).args(["--steps", &steps]));
    }

    /// How many rows the checkpoint has behind it. Resuming drops or rewrites any later ones.
    fn lasting_rows(&self) -> usize {
        let step = files::total(&self.reached(), "steps");
        if step == 0.0 && self.reached() != self.saved() {
            // A run's first checkpoint comes before its first row.
            return 0;
        }
        let every = files::settings(&self.saved()).output.every as f64;
        let steps = Table::log(&self.saved()).numbers("step");
        steps.iter().filter(|&&row| row <= step && (row == 0.0 || row % every == 0.0)).count()
    }

    /// Checks that the resumed run in `out` has the old rows and frames, and ends in its last state.
    fn assert_history_is_kept(&self, out: &Path, recorded: &Path) {
        assert_begins_alike(&self.saved(), out, self.lasting_rows());
        let steps = Table::log(out).cells("step");
        assert_eq!(steps, Table::log(recorded).cells("step"), "the steps of the log");
        let has_trajectory = |folder: &Path| folder.join("trajectory.gsd").exists();
        assert_eq!(has_trajectory(out), has_trajectory(&self.saved()), "having a trajectory");
        if has_trajectory(out) {
            let trajectory = Trajectory::read(out);
            assert_eq!(trajectory.steps(), steps, "the steps of the trajectory");
            trajectory.assert_ends_in(&files::State::read(out));
        }
    }
}

/// Compares the columns, and the first `rows` rows and frames, byte for byte.
fn assert_begins_alike(old: &Path, new: &Path, rows: usize) {
    if rows == 0 {
        // A log that is begun again may have more columns.
        return assert!(Table::log(new).columns.starts_with(&Table::log(old).columns));
    }
    let [before, after] = [old, new].map(|folder| {
        let log = files::text(&folder.join("log.csv"));
        log.split_inclusive('\n').take(1 + rows).collect::<String>()
    });
    assert_eq!(after, before, "the old rows of the log");
    if old.join("trajectory.gsd").exists() {
        let [before, after] = [old, new].map(Trajectory::read);
        assert!(after.frames[..rows] == before.frames[..rows], "an old frame has changed");
    }
}

/// Checks each chosen fixture of each format, with a path to write to, and names all that fail.
fn check_each(choose: impl Fn(&Fixture) -> bool, check: impl Fn(&Fixture, &Path)) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored");
    let formats = subfolders(&root);
    assert!(formats.contains(&root.join("format-1")), "the first format is missing");
    let mut failed = Vec::new();
    for format in formats {
        let fixtures: Vec<_> =
            subfolders(&format).into_iter().map(Fixture).filter(&choose).collect();
        assert!(!fixtures.is_empty(), "{} has nothing to check", format.display());
        for fixture in fixtures {
            let name = fixture.0.strip_prefix(&root).unwrap().display().to_string();
            println!("{name}");
            let scratch = tempfile::tempdir().unwrap();
            let out = scratch.path().join("out");
            if catch_unwind(AssertUnwindSafe(|| check(&fixture, &out))).is_err() {
                failed.push(name);
            }
        }
    }
    assert!(failed.is_empty(), "{} failed: {}", failed.len(), failed.join(", "));
}

fn check_each_run(check: impl Fn(&Fixture, &Path)) {
    check_each(|fixture| !fixture.is_sweep(), check);
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    entries(folder).into_iter().filter(|path| path.is_dir()).collect()
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for path in entries(from) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            // Unlike `fs::copy`, this leaves a file that can be written even if the sources cannot.
            fs::write(copy, fs::read(path).unwrap()).unwrap();
        }
    }
}

fn diskflip() -> Command {
    Command::new(env!("CARGO_BIN_EXE_diskflip"))
}

#[track_caller]
fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

#[track_caller]
fn assert_near(what: &str, found: f64, recorded: f64, tolerance: f64) {
    let is_near = (found - recorded).abs() <= tolerance;
    assert!(is_near, "{what} is {found}, and should be within {tolerance} of {recorded}");
}
