//! `means.csv` and its plots: each quantity against the varied keys, with the replicas combined.

use std::collections::HashMap;

use super::Plan;
use super::case::Outcome;
use super::table::{self, Row};
use crate::Result;
use crate::analysis::average::Average;
use crate::render::plot::Plot;
use crate::render::{Drawing, Map};
use crate::report::Log;
use crate::run::Folder;

pub(super) const TABLE: &str = "means.csv";

/// The finished runs that differ only in their seed.
struct Combination<'a> {
    /// One for each axis but the seed.
    values: Vec<&'a str>,
    runs: Vec<&'a Outcome>,
}

impl Combination<'_> {
    fn average(&self, quantity: &str) -> Option<Average> {
        let runs: Vec<_> = self.runs.iter().filter_map(|run| run.average(quantity)).collect();
        Average::of_replicas(&runs)
    }
}

pub(super) fn plot_name(quantity: &str) -> String {
    format!("mean_{}.png", quantity.replace(['/', '\\'], "_"))
}

/// Writes the table and the plots, and returns any warning about the means.
pub(super) fn write(folder: &Folder, plan: &Plan, rows: &[Row<'_>]) -> Result<Option<String>> {
    let axes = plan.physical_axes();
    let keys: Vec<&str> = axes.iter().map(|&axis| plan.axes[axis].key.as_str()).collect();
    let (mut all, mut places) = (Vec::new(), HashMap::new());
    for (case, outcome) in rows.iter().filter_map(|(case, status)| Some((case, status.outcome()?)))
    {
        let values: Vec<&str> = axes.iter().map(|&axis| case.values[axis].as_str()).collect();
        let place = *places.entry(values.clone()).or_insert(all.len());
        if place == all.len() {
            all.push(Combination { values, runs: Vec::new() });
        }
        all[place].runs.push(outcome);
    }

    let mut quantities = table::log_columns(rows);
    quantities.retain(|name| Log::is_quantity(name));
    let header = keys.iter().chain(&["replicas"]).map(|&name| name.to_owned());
    let mut cells = vec![header.chain(table::mean_header(&quantities)).collect::<Vec<_>>()];
    for of in &all {
        let labels = of.values.iter().map(|&value| value.to_owned());
        let means = table::mean_cells(&quantities, |name| of.average(name));
        cells.push(labels.chain([of.runs.len().to_string()]).chain(means).collect());
    }
    table::write_rows(folder, TABLE, &cells)?;
    quantities.iter().try_for_each(|quantity| draw(folder, &keys, &all, quantity))?;

    let doubtful =
        cells[1..].iter().filter(|row| row.last().is_some_and(|c| !c.is_empty())).count();
    Ok((doubtful > 0).then(|| {
        format!(
            "for {doubtful} of {} combinations, some means are still drifting or come from too \
             short a run: see the column caveat of {}",
            all.len(),
            folder.file(TABLE).display()
        )
    }))
}

/// The values along one axis: ascending if they are numbers, and otherwise as they came.
fn labels(all: &[Combination<'_>], axis: usize) -> Vec<String> {
    let mut labels = super::distinct(all.iter().map(|of| of.values[axis]));
    if labels.iter().all(|label| numeric(label).is_some()) {
        labels.sort_by(|a, b| numeric(a).unwrap_or(0.0).total_cmp(&numeric(b).unwrap_or(0.0)));
    }
    labels.into_iter().map(str::to_owned).collect()
}

fn numeric(label: &str) -> Option<f64> {
    label.replace('_', "").parse().ok()
}

/// A curve if one key varies, and a map if two do, or if the one is no number.
fn draw(folder: &Folder, keys: &[&str], all: &[Combination<'_>], quantity: &str) -> Result<()> {
    let path = folder.file(&plot_name(quantity));
    let known: Vec<_> = all.iter().filter_map(|of| Some((of, of.average(quantity)?))).collect();
    let mut varied: Vec<_> = (0..keys.len()).rev().map(|axis| (axis, labels(all, axis))).collect();
    varied.retain(|(_, labels)| labels.len() > 1);
    if known.is_empty() || !(1..=2).contains(&varied.len()) {
        return Ok(());
    }
    if let [(axis, labels)] = &varied[..]
        && let Some(xs) = labels.iter().map(|label| numeric(label)).collect::<Option<Vec<_>>>()
    {
        let point = |(of, average): &(&Combination<'_>, Average)| {
            Some(([numeric(of.values[*axis])?, average.mean], average.error.unwrap_or(0.0)))
        };
        let mut points: Vec<_> = known.iter().filter_map(point).collect();
        points.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let plot = Plot::new(keys[*axis], quantity).with_errors(&points);
        let spans_decades = xs[0] > 0.0 && xs[xs.len() - 1] >= 50.0 * xs[0];
        return if spans_decades { plot.log_x() } else { plot }.save(&path);
    }
    let place = |of: &Combination<'_>, k: usize| {
        let (axis, labels) = varied.get(k)?;
        labels.iter().position(|label| label == of.values[*axis])
    };
    let cells =
        known.iter().map(|(of, average)| ([0, 1].map(|k| place(of, k).unwrap_or(0)), average.mean));
    let axes = [0, 1].map(|k| match varied.get(k) {
        Some((axis, labels)) => (keys[*axis].to_owned(), labels.clone()),
        None => (String::new(), vec![String::new()]),
    });
    Map { quantity: quantity.to_owned(), axes, cells: cells.collect() }.save(&path)
}
