//! `sweep.csv`

use std::io::Write;

use super::Plan;
use super::case::Status;
use crate::Result;
use crate::run::{Folder, LOG_COLUMNS};

pub(super) const TABLE: &str = "sweep.csv";

/// Writes one row for each run, in the order of the plan.
pub(super) fn write(folder: &Folder, plan: &Plan, statuses: &[Status]) -> Result<()> {
    // The seed has its own column, which holds the one that was used.
    let shown: Vec<usize> =
        (0..plan.axes.len()).filter(|&axis| !plan.axes[axis].is_seed()).collect();
    let no_observables = ",".repeat(LOG_COLUMNS.matches(',').count());
    folder.replace(TABLE, |file| {
        write!(file, "run,")?;
        shown.iter().try_for_each(|&axis| write!(file, "{},", cell(&plan.axes[axis].key)))?;
        writeln!(file, "replica,seed,status,{LOG_COLUMNS},error")?;
        for (case, status) in plan.cases.iter().zip(statuses) {
            let (word, observables, error) = match status {
                Status::Pending => ("pending", &no_observables, ""),
                Status::Done(row) => ("ok", row, ""),
                Status::Failed(why) => ("failed", &no_observables, why.as_str()),
            };
            write!(file, "{},", case.name)?;
            shown.iter().try_for_each(|&axis| write!(file, "{},", cell(&case.values[axis])))?;
            let (replica, seed) = (case.replica, case.settings.seed);
            writeln!(file, "{replica},{seed},{word},{observables},{}", cell(error))?;
        }
        Ok(())
    })
}

fn cell(text: &str) -> String {
    let text = text.replace(['\r', '\n'], " ");
    if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
