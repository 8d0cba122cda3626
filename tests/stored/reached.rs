//! Resuming to the checkpoint's own step takes no step, so it must give what the writing build did.

use std::path::Path;

use crate::files::{self, State, Table, Trajectory};
use crate::{Fixture, assert_near, check_each_run};

/// Sums that a later build may take in another order or unit, and so round otherwise.
const SUMS: [&str; 5] = ["packing_fraction", "msd", "polar_order", "compressibility", "swim_speed"];

#[test]
fn a_run_resumed_to_its_own_step_is_unchanged() {
    check_each_run(|fixture, out| {
        let recorded = fixture.reached();
        fixture.resume(out, &recorded);
        assert_same_state(out, &recorded);
        assert_same_totals(out, &recorded);
        fixture.assert_history_is_kept(out, &recorded);
        assert_same_last_row(out, &recorded);
        assert_same_frames(fixture, out);
        assert_same_forces(out, &recorded);
    });
}

fn assert_same_state(out: &Path, recorded: &Path) {
    let [found, recorded] = [out, recorded].map(State::read);
    found.assert_same_system(&recorded);
    assert_eq!((found.step, found.time), (recorded.step, recorded.time), "the step and time");
    for (id, (found, recorded)) in found.disks.iter().zip(&recorded.disks).enumerate() {
        assert_eq!(found, recorded, "disk {id}");
    }
}

fn assert_same_totals(out: &Path, recorded: &Path) {
    let found = files::summary(out);
    for (field, value) in files::summary(recorded) {
        // These describe the process that finished the run.
        if !["version", "backend", "threads"].contains(&field.as_str()) {
            assert_eq!(found.get(&field), Some(&value), "{field} in summary.json");
        }
    }
}

/// A last row off the grid is made again, from the state and the totals in the checkpoint.
fn assert_same_last_row(out: &Path, recorded: &Path) {
    let [found, recorded] = [out, recorded].map(Table::log);
    for column in &recorded.columns {
        let (found, recorded) = (found.last(column), recorded.last(column));
        if column.starts_with("psi6") {
            // A sum over the mesh rounds differently once the mesh has been rebuilt.
            assert_near(column, found.unwrap(), recorded.unwrap(), 1e-6);
        } else if let (true, Some(found), Some(recorded)) =
            (SUMS.contains(&column.as_str()), found, recorded)
        {
            assert_near(column, found, recorded, 1e-12 * recorded.abs());
        } else {
            assert_eq!(found, recorded, "{column} in the last row");
        }
    }
}

/// Covers the frame of that last row too, if the writing build got as far as storing it.
fn assert_same_frames(fixture: &Fixture, out: &Path) {
    if !out.join("trajectory.gsd").exists() {
        return;
    }
    let [found, saved] = [out, &fixture.saved()].map(Trajectory::read);
    let shared = found.steps().into_iter().zip(saved.steps()).take_while(|(a, b)| a == b).count();
    for (found, saved) in found.frames.iter().zip(&saved.frames).take(shared) {
        for (name, chunk) in saved {
            assert!(found.get(name) == Some(chunk), "{name} has changed in a frame");
        }
    }
}

/// Forces are summed afresh, in any order, and the Ewald sum may choose another mesh.
fn assert_same_forces(out: &Path, recorded: &Path) {
    if !files::settings(out).output.forces {
        assert!(!recorded.join("forces.csv").exists(), "output.forces was lost");
        return;
    }
    let [found, recorded] = [out, recorded].map(|folder| Table::read(&folder.join("forces.csv")));
    for column in ["fx", "fy"] {
        let (found, recorded) = (found.numbers(column), recorded.numbers(column));
        assert_eq!(found.len(), recorded.len(), "the number of forces");
        let largest = recorded.iter().fold(0.0, |largest, force| force.abs().max(largest));
        for (found, recorded) in found.into_iter().zip(recorded) {
            assert_near(column, found, recorded, 1e-3 * largest);
        }
    }
}
