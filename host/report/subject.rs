//! All that a report is made from: the frames' measurements, and the run that they came from.

use super::findings::Findings;
use super::log::Log;
use crate::analysis::Structure;
use crate::analysis::average::{Average, Caveat};

/// Where the frames came from.
pub(crate) struct Origin {
    pub title: String,
    /// The text of the run's `config.toml`.
    pub settings: Option<String>,
    pub log: Option<Log>,
    /// The rows to leave out at the start of the log.
    pub skip: usize,
    pub has_headings: bool,
}

pub(crate) struct Subject {
    pub found: Findings,
    pub(super) origin: Origin,
    /// The run's log, or else the frames' own series, without the rows that are skipped.
    pub(super) log: Log,
    pub(super) averages: Vec<(String, Option<Average>)>,
}

impl Subject {
    /// Adds what is to be said of the averages to the findings' notes.
    pub fn new(mut found: Findings, mut origin: Origin) -> Self {
        let is_logged = origin.log.is_some();
        let log = origin.log.take().map_or_else(|| series(&found), |log| log.without(origin.skip));
        let averages = log.averages();
        for (caveat, verdict) in [
            (Caveat::Drifting, "these still drift, so run longer or --skip more"),
            (Caveat::TooShort, "the run is too short to trust the errors of these"),
        ] {
            let marked = averages.iter().filter(|(name, average)| {
                Log::settles(name) && average.is_some_and(|of| of.caveat == Some(caveat))
            });
            let names: Vec<&str> = marked.map(|(name, _)| name.as_str()).collect();
            if !names.is_empty() && (is_logged || caveat == Caveat::Drifting) {
                found.notes.push(format!("averages.csv: {verdict}: {}", names.join(", ")));
            }
        }
        Self { found, origin, log, averages }
    }
}

/// The columns of `order.csv`.
fn series(found: &Findings) -> Log {
    let column = |name: &str, value: fn(f64, &Structure) -> f64| {
        (name.to_owned(), found.series.iter().map(|(_, time, of)| value(*time, of)).collect())
    };
    let columns = vec![
        column("time", |time, _| time),
        column("psi6_global", |_, of| of.psi6_global),
        column("psi6_local", |_, of| of.psi6_local),
        column("defect_fraction", |_, of| of.defect_fraction),
        column("largest_cluster", |_, of| of.largest_cluster),
        column("clusters", |_, of| of.clusters as f64),
    ];
    Log::new(columns, Vec::new())
}
