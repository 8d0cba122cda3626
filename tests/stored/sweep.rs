//! The command that began a stored sweep finishes it.

use std::path::Path;

use crate::files::{self, Table};
use crate::{Fixture, assert_begins_alike, check_each, copy_folder, diskflip, entries, run};

#[test]
fn a_stored_sweep_finishes_and_keeps_its_rows() {
    check_each(Fixture::is_sweep, |fixture, out| {
        let saved = fixture.saved();
        copy_folder(&saved, out);
        let command = files::text(&fixture.0.join("command.txt"));
        run(diskflip().args(command.split_whitespace()).arg("--out").arg(out));

        let [old, new] = [&saved, out].map(|folder| Table::read(&folder.join("sweep.csv")));
        let (runs, statuses) = (old.cells("run"), old.cells("status"));
        assert_eq!(statuses[0], "ok");
        assert_eq!(new.cells("status"), vec!["ok"; runs.len()]);
        assert!(out.join("sweep.png").exists());
        let steps = |name: &str| Table::log(&out.join(name)).cells("step");
        for (row, name) in runs.iter().enumerate() {
            let (before, after) = (saved.join(name), out.join(name));
            assert_row_is_kept(&old, &new, row);
            assert_row_ends_log(&new, row, &after);
            assert_eq!(steps(name), steps(&runs[0]), "the steps of the log of {name}");
            if statuses[row] == "ok" {
                for file in entries(&before) {
                    let copy = after.join(file.file_name().unwrap());
                    assert!(files::bytes(&copy) == files::bytes(&file), "{copy:?} changed");
                }
            } else if before.exists() {
                assert_begins_alike(&before, &after, Table::log(&before).cells("step").len());
            }
        }
    });
}

/// Averages and their errors are worked out afresh from the logs, which a later release may do better.
fn assert_row_is_kept(old: &Table, new: &Table, row: usize) {
    for column in &old.columns {
        let (old, new) = (&old.cells(column)[row], &new.cells(column)[row]);
        if column.starts_with("mean_") {
            assert!(old.is_empty() || !new.is_empty(), "{column} was lost");
        } else if !column.starts_with("error_") && !["status", "caveat"].contains(&&**column) {
            assert!(old.is_empty() || old == new, "{column} went from {old} to {new}");
        }
    }
}

/// The logs of one sweep may have different columns, and each cell must land under its own name.
fn assert_row_ends_log(table: &Table, row: usize, folder: &Path) {
    let log = Table::log(folder);
    for column in log.columns.iter().filter(|column| table.columns.contains(column)) {
        assert_eq!(table.cells(column)[row], log.cells(column).pop().unwrap(), "{column}");
    }
}
