//! A run's `log.csv`, whatever columns it has.

use std::collections::HashMap;
use std::path::Path;

use crate::Result;
use crate::analysis::average::{Average, Sample};
use crate::text::{Lines, csv};

/// Numbers in named columns, with NaN for an empty cell.
#[derive(Default)]
pub(crate) struct Log {
    pub columns: Vec<(String, Vec<f64>)>,
    /// As it was written.
    pub last_row: Vec<String>,
    /// Of each name in `columns`. There is one for each wall, so they can be many.
    places: HashMap<String, usize>,
    /// The time that each row covers.
    spans: Vec<f64>,
}

/// A row covers the time since the one before, and the first counts as much as the second. If time
/// does not go forward, all count alike.
fn spans(times: &[f64]) -> Vec<f64> {
    let gaps: Vec<f64> = times.array_windows().map(|[before, now]| now - before).collect();
    let goes_forward = gaps.iter().all(|gap| (0.0..f64::INFINITY).contains(gap));
    match gaps.iter().find(|&&gap| gap > 0.0) {
        Some(&first) if goes_forward => [vec![first], gaps].concat(),
        _ => vec![1.0; times.len()],
    }
}

impl Log {
    pub fn new(columns: Vec<(String, Vec<f64>)>, last_row: Vec<String>) -> Self {
        let places = columns.iter().enumerate().rev().map(|(place, of)| (of.0.clone(), place));
        let mut log = Self { places: places.collect(), columns, last_row, spans: Vec::new() };
        log.spans = spans(log.column("time"));
        log
    }

    /// Leaves out a last row that a running simulation has only begun.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut lines, mut log) = (Lines::open(path)?, Self::default());
        if lines.advance_to_content()? {
            log.columns = csv::split(lines.text()).into_iter().map(|name| (name, vec![])).collect();
        }
        while lines.advance_to_content()? && !lines.is_unfinished() {
            log.last_row = csv::split(lines.text());
            let (found, width) = (log.last_row.len(), log.columns.len());
            if found != width {
                return Err(lines.error(format!("expected {width} columns, found {found}")));
            }
            for ((_, values), cell) in log.columns.iter_mut().zip(&log.last_row) {
                values.push(cell.parse().unwrap_or(f64::NAN));
            }
        }
        Ok(Self::new(log.columns, log.last_row))
    }

    /// Empty if there is no such column.
    pub fn column(&self, name: &str) -> &[f64] {
        self.places.get(name).map_or(&[], |&place| &self.columns[place].1)
    }

    /// Leaves out the first rows.
    pub fn without(mut self, rows: usize) -> Self {
        for values in self.columns.iter_mut().map(|column| &mut column.1).chain([&mut self.spans]) {
            values.drain(..rows.min(values.len()));
        }
        self
    }

    /// The times and values of a column, without its empty cells.
    pub fn series(&self, name: &str) -> Vec<[f64; 2]> {
        let rows = self.column("time").iter().zip(self.column(name));
        rows.map(|(&time, &value)| [time, value]).filter(|row| row[1].is_finite()).collect()
    }

    /// The rows of a column that have a value and cover some time, each with its time.
    pub fn samples(&self, name: &str) -> impl Iterator<Item = (f64, Sample)> {
        let rows = self.column("time").iter().zip(&self.spans).zip(self.column(name));
        let rows = rows.map(|((&time, &span), &value)| (time, Sample { span, value }));
        rows.filter(|(_, sample)| sample.value.is_finite() && sample.span > 0.0)
    }

    /// Whether a column holds a measurement.
    pub fn is_quantity(name: &str) -> bool {
        name != "step" && name != "time"
    }

    /// Whether a quantity should settle. The MSD grows for ever, so its drift is no news.
    pub fn settles(name: &str) -> bool {
        name != "msd"
    }

    /// Each quantity's average, if it has any values.
    pub fn averages(&self) -> Vec<(String, Option<Average>)> {
        let names =
            self.columns.iter().map(|(name, _)| name).filter(|name| Self::is_quantity(name));
        let samples = |name| self.samples(name).map(|row| row.1).collect::<Vec<_>>();
        names.map(|name| (name.clone(), Average::of(&samples(name)))).collect()
    }
}
