//! A resumed run goes on as it would have in the build that wrote it.
//!
//! Another engine may round differently and correct overlaps in another order, so this is not bit
//! for bit. But each disk gets the same noise in each step. Over a few steps, then, most disks end
//! where they did, and only those that touched several others at once may not. In a crowd that is
//! all of them, so it need only go on soundly.

use std::path::Path;

use crate::files::{self, Disk, State, Table, angle_between};
use crate::{assert_near, check_each_run};

/// The share of the disks that must agree closely. With other noise, only pinned ones would.
const MOST: f64 = 0.6;
/// How close that is, and how far off any disk may be, over the rms move in these steps.
const CLOSE: f64 = 0.01;
const FARTHEST: f64 = 2.0;
/// The same two for a crowd, in diameters. Release 0.1.0 gave its disks inertia, and up to 0.05 of
/// slack in each contact. That closes now, and a pile settles by the slack of all its layers.
const IN_A_CROWD: [f64; 2] = [0.2, 0.5];
/// No solver takes this many rounds in a step of these runs.
const MOST_ROUNDS: f64 = 500.0;

#[test]
fn a_resumed_run_goes_on_as_it_would_have() {
    check_each_run(|fixture, out| {
        let (start, recorded) = (fixture.reached(), fixture.continued());
        fixture.resume(out, &recorded);
        assert_no_overlap(out);
        let offset = assert_similar_state(out, &recorded, &start, fixture.is_crowd());
        assert_totals_go_on(out, &recorded, &start);
        fixture.assert_history_is_kept(out, &recorded);
        let rows = Table::log(out).cells("step").len();
        assert_eq!(rows, fixture.lasting_rows().max(1) + 1, "only the last row is compared");
        assert_similar_measures(out, &recorded, offset, fixture.is_crowd());
        assert_similar_averages(out, &recorded, &start, offset);
    });
}

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

#[track_caller]
fn assert_mostly_close(what: &str, errors: &[f64], close: f64, farthest: f64) {
    let share = errors.iter().filter(|&&error| error <= close).count() as f64 / errors.len() as f64;
    assert!(share >= MOST, "only {share:.2} of the {what} are within {close} of those recorded");
    for (id, &error) in errors.iter().enumerate() {
        assert!(error <= farthest, "of the {what}, number {id} is off by {error} > {farthest}");
    }
}

fn assert_no_overlap(out: &Path) {
    let settings = files::settings(out);
    let pinned = |disk: &Disk| settings.species.iter().any(|s| s.pinned && s.name == disk.species);
    let deepest = State::read(out).deepest_overlap(settings.system.periodic, pinned);
    assert!(deepest <= 1e-6, "two disks overlap by {deepest}");
}

/// Gives the rms distance of the disks from where they were recorded.
fn assert_similar_state(out: &Path, recorded: &Path, start: &Path, is_crowd: bool) -> f64 {
    let [found, recorded, start] = [out, recorded, start].map(State::read);
    found.assert_same_system(&recorded);
    assert_eq!(found.step, recorded.step, "the step");
    assert_near("the time", found.time, recorded.time, 1e-12 * recorded.time);

    let (moves, offsets) = (recorded.distances(&start), found.distances(&recorded));
    let [close, farthest] =
        if is_crowd { IN_A_CROWD } else { [CLOSE, FARTHEST].map(|share| share * rms(&moves)) };
    assert_mostly_close("positions", &offsets, close, farthest);
    let is_still = |id: &usize| moves[*id] == 0.0;
    assert!((0..moves.len()).filter(is_still).all(|id| offsets[id] == 0.0), "a pinned disk moved");

    // Only alignment lets a position change a heading.
    let pairs = found.disks.iter().zip(&recorded.disks);
    let turns: Vec<f64> = pairs.map(|(a, b)| angle_between(a.heading, b.heading)).collect();
    assert_mostly_close("headings", &turns, 1e-4, 0.03);
    rms(&offsets)
}

/// The count behind a mean per step in `summary.json`.
fn rounds(folder: &Path, name: &str) -> f64 {
    (files::total(folder, &format!("{name}_per_step")) * files::total(folder, "steps")).round()
}

/// The work that a step takes is the engine's own affair, but it must add to the stored totals.
fn assert_totals_go_on(out: &Path, recorded: &Path, start: &Path) {
    let steps = files::total(recorded, "steps") - files::total(start, "steps");
    let assert_grows = |name: &str, read: fn(&Path, &str) -> f64, slack: f64| {
        let [found, recorded, start] = [out, recorded, start].map(|folder| read(folder, name));
        let most = start + 4.0 * (recorded - start) + slack;
        assert!((start..=most).contains(&found), "{name} went from {start} to {found} > {most}");
    };
    assert_grows("overlap_rounds", rounds, MOST_ROUNDS * steps);
    assert_grows("flip_rounds", rounds, 10.0 * steps);
    assert_grows("halved_steps", files::total, steps);
    assert_grows("mesh_rebuilds", files::total, steps);
    assert_grows("inverted_triangles", files::total, 10.0 * steps);
    assert_grows("largest_correction", files::total, files::total(recorded, "largest_correction"));
    assert_grows("stepping_seconds", files::total, 600.0);
}

/// The columns of the new row that describe the state.
fn assert_similar_measures(out: &Path, recorded: &Path, offset: f64, is_crowd: bool) {
    let disks = files::total(recorded, "n");
    let [found, recorded] = [out, recorded].map(Table::log);
    let pair = |column: &str| [&found, &recorded].map(|log| log.last(column).expect(column));

    // By the triangle inequality this holds if, and hardly unless, the origins are the same.
    let [a, b] = pair("msd").map(f64::sqrt);
    assert_near("the root of msd", a, b, offset + 1e-9);
    // A pile that settles gains order.
    let of_order = if is_crowd { 0.15 } else { 0.05 };
    for (column, tolerance) in [
        ("time", 1e-9),
        ("polar_order", 0.01),
        ("psi6_global", of_order),
        ("psi6_local", of_order),
        ("defect_fraction", 0.15),
        ("largest_cluster", 0.25),
        ("clusters", 0.15 * disks),
    ] {
        let [a, b] = pair(column);
        assert_near(column, a, b, tolerance);
    }
}

/// The columns that average over the steps since the row before, some taken by the writing build.
fn assert_similar_averages(out: &Path, recorded: &Path, start: &Path, offset: f64) {
    let [found_log, recorded_log] = [out, recorded].map(Table::log);
    let pair = |column: &str| [&found_log, &recorded_log].map(|log| log.last(column));
    let [steps, time] = ["step", "time"].map(|column| {
        let values = recorded_log.numbers(column);
        values[values.len() - 1] - values[values.len() - 2]
    });

    for column in ["overlap_rounds", "flip_rounds"] {
        let [a, b] = pair(column).map(Option::unwrap);
        let extra = rounds(out, column) - rounds(recorded, column);
        assert_near(column, a, b + extra / steps, 1e-9);
    }

    let [a, b] = pair("swim_speed").map(Option::unwrap);
    assert_near("swim_speed", a, b, (2.0 * offset + 1e-3) / time);

    let [a, b] = pair("compressibility");
    assert_eq!(a.is_some(), b.is_some(), "having a compressibility");
    if let (Some(a), Some(b)) = (a, b) {
        // Estimators of the virial differ by the depth of an overlap over the diameter, which is
        // large in these runs. That touches only the new steps, whose few contacts are also noisy.
        let new_share = (files::total(recorded, "steps") - files::total(start, "steps")) / steps;
        assert_near("compressibility", a, b, (b - 1.0) * (0.03 + new_share.sqrt() / 2.0));
    }
}
