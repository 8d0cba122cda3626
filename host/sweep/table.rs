//! `sweep.csv`

use std::io::Write;

use super::Plan;
use super::case::Status;
use super::plan::Case;
use crate::Result;
use crate::analysis::average::Average;
use crate::report::Log;
use crate::run::Folder;
use crate::text::csv::{cell, number};

pub(super) const TABLE: &str = "sweep.csv";

/// The log's columns that stand before `error`. Any others follow it, so that none ever moves.
const FIRST_COLUMNS: &str = "step,time,msd,compressibility,psi6_global,psi6_local,defect_fraction,\
    largest_cluster,clusters,polar_order,swim_speed,overlap_rounds,flip_rounds";

/// One run, and how far it has got.
pub(super) type Row<'a> = (&'a Case, &'a Status);

/// Every column of the runs' logs.
pub(super) fn log_columns<'a>(rows: &[Row<'a>]) -> Vec<&'a str> {
    let logged = rows.iter().filter_map(|row| row.1.outcome()).flat_map(|of| &of.columns);
    super::distinct(FIRST_COLUMNS.split(',').chain(logged.map(String::as_str)))
}

/// The names of the columns that [`mean_cells`] fills.
pub(super) fn mean_header(quantities: &[&str]) -> Vec<String> {
    let pair = |name: &&str| [format!("mean_{name}"), format!("error_{name}")];
    quantities.iter().flat_map(pair).chain(["caveat".to_owned()]).collect()
}

/// Each quantity's mean and error, and then which of them are not to be trusted.
pub(super) fn mean_cells(quantities: &[&str], of: impl Fn(&str) -> Option<Average>) -> Vec<String> {
    let (mut cells, mut caveats) = (Vec::new(), Vec::new());
    for &name in quantities {
        let average = of(name);
        let pair = [average.map(|of| of.mean), average.and_then(|of| of.error)];
        cells.extend(pair.map(|value| value.map(number).unwrap_or_default()));
        let caveat = average.and_then(|of| of.caveat).filter(|_| Log::settles(name));
        caveats.extend(caveat.map(|caveat| (caveat, name)));
    }
    caveats.sort_by_key(|&(caveat, _)| std::cmp::Reverse(caveat));
    let groups = caveats.chunk_by(|a, b| a.0 == b.0).map(|group| {
        let names: Vec<&str> = group.iter().map(|&(_, name)| name).collect();
        format!("{}: {}", group[0].0.word(), names.join(" "))
    });
    cells.push(groups.collect::<Vec<_>>().join("; "));
    cells
}

pub(super) fn write_rows(folder: &Folder, name: &str, rows: &[Vec<String>]) -> Result<()> {
    folder.replace(name, |file| {
        rows.iter().try_for_each(|row| {
            writeln!(file, "{}", row.iter().map(|text| cell(text)).collect::<Vec<_>>().join(","))
        })
    })
}

/// Writes one row for each run.
pub(super) fn write(folder: &Folder, plan: &Plan, rows: &[Row<'_>]) -> Result<()> {
    let (shown, mut columns) = (plan.physical_axes(), log_columns(rows));
    let quantities: Vec<&str> = columns.iter().copied().filter(|c| Log::is_quantity(c)).collect();
    columns.insert(FIRST_COLUMNS.split(',').count(), "error");

    let keys = shown.iter().map(|&axis| plan.axes[axis].key.as_str());
    let header = ["run"].into_iter().chain(keys).chain(["replica", "seed", "status"]);
    let header = header.chain(columns.iter().copied()).map(str::to_owned);
    let mut table = vec![header.chain(mean_header(&quantities)).collect()];
    for &(case, status) in rows {
        let word = match status {
            Status::Pending => "pending",
            Status::Done(_) => "ok",
            Status::Failed(_) => "failed",
        };
        let mut cells = vec![case.name.clone()];
        cells.extend(shown.iter().map(|&axis| case.values[axis].clone()));
        cells.extend([case.replica.to_string(), case.settings.seed.to_string(), word.to_owned()]);
        cells.extend(columns.iter().map(|&column| match status {
            Status::Failed(why) if column == "error" => why.clone(),
            Status::Done(outcome) => outcome.last(column).to_owned(),
            _ => String::new(),
        }));
        cells.extend(mean_cells(&quantities, |name| status.outcome()?.average(name)));
        table.push(cells);
    }
    write_rows(folder, TABLE, &table)
}
