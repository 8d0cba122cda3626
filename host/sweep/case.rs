//! One run of a sweep: how far it has got, and finishing it.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};

use super::plan::Case;
use crate::analysis::average::Average;
use crate::config::{Neighbors, Overlaps};
use crate::formats::names;
use crate::report::Log;
use crate::run::{Ready, Supervisor};
use crate::{Error, Resources, Result, Settings};

#[derive(Serialize, Deserialize)]
pub(super) enum Status {
    /// Not started, or stopped on the way.
    Pending,
    Done(Outcome),
    /// With the cause.
    Failed(String),
}

impl Status {
    pub fn outcome(&self) -> Option<&Outcome> {
        if let Self::Done(outcome) = self { Some(outcome) } else { None }
    }
}

/// What a finished run's log says, column by column.
#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    pub columns: Vec<String>,
    last_row: BTreeMap<String, String>,
    /// Over the second half of the steps.
    averages: BTreeMap<String, Option<Average>>,
}

impl Outcome {
    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(names::LOG);
        let log = Log::read(&path)?;
        let Some((last, earlier)) = log.column("step").split_last() else {
            return Err(Error::Failed(format!("{} has no rows", path.display())));
        };
        let first_half = earlier.partition_point(|&step| step <= last / 2.0);
        let log = log.without(first_half);
        let averages = log.averages().into_iter().collect();
        let columns: Vec<_> = log.columns.into_iter().map(|(name, _)| name).collect();
        let last_row = columns.iter().cloned().zip(log.last_row).collect();
        Ok(Self { columns, last_row, averages })
    }

    /// A cell of the last row.
    pub fn last(&self, column: &str) -> &str {
        self.last_row.get(column).map_or("", String::as_str)
    }

    pub fn average(&self, column: &str) -> Option<Average> {
        *self.averages.get(column)?
    }
}

/// What a worker has to tell of a case.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    pub case: usize,
    pub status: Status,
    pub notices: Vec<String>,
}

impl Case {
    /// What an earlier sweep into `out` has left of this case. Refuses a run with other settings.
    pub fn status(&self, out: &Path) -> Result<Status> {
        let folder = out.join(&self.name);
        let config = folder.join(names::CONFIG);
        if !config.exists() {
            return Ok(Status::Pending);
        }
        let mut found = Settings::from_file(&config)?;
        let has_ended = found.steps == self.settings.steps && folder.join(names::SUMMARY).exists();
        self.extend(&mut found, &folder)?;
        let outcome = if has_ended { Outcome::read(&folder).ok() } else { None };
        Ok(outcome.map_or(Status::Pending, Status::Done))
    }

    /// Like `status`, for a run that stays as long as it is. `failure` is what the table said of it.
    pub fn status_as_left(&self, out: &Path, failure: Option<&String>) -> Result<Status> {
        let mut case = self.clone();
        case.settings.steps = Settings::from_file(out.join(&self.name).join(names::CONFIG))?.steps;
        Ok(match (case.status(out)?, failure) {
            (Status::Pending, Some(why)) => Status::Failed(why.clone()),
            (status, _) => status,
        })
    }

    /// Whether the folder's run has the first release's default method, where this case has today's.
    pub fn began_with_reflect(&self, out: &Path) -> bool {
        Settings::from_file(out.join(&self.name).join(names::CONFIG))
            .is_ok_and(|found| self.supersedes(&found))
    }

    fn supersedes(&self, found: &Settings) -> bool {
        (found.solver.overlaps, self.settings.solver.overlaps)
            == (Overlaps::Reflect, Overlaps::Carry)
    }

    /// Gives the settings found in `folder` this case's length, if all else is the same.
    fn extend(&self, found: &mut Settings, folder: &Path) -> Result<()> {
        found.steps = found.steps.max(self.settings.steps);
        let mut wanted = self.settings.clone();
        if self.supersedes(found) {
            wanted.solver.overlaps = found.solver.overlaps;
        }
        // The mesh used to be the default.
        if (found.solver.neighbors, wanted.solver.neighbors)
            == (Neighbors::Delaunay, Neighbors::Auto)
        {
            wanted.solver.neighbors = Neighbors::Delaunay;
        }
        let (old, new) = (found.to_toml(), wanted.to_toml());
        // One may have changes after all the lines that they share.
        let [old, new] = [&old, &new].map(|text| text.lines().filter(|line| !line.is_empty()));
        let mut lines = old.chain(["nothing more"]).zip(new.chain(["nothing more"]));
        let Some((old, new)) = lines.find(|(old, new)| old != new) else {
            return Ok(());
        };
        Err(Error::Input(format!(
            "{} holds a run with `{old}`, where this sweep has `{new}`. Choose another --out, or \
             give --overwrite to start again",
            folder.display()
        )))
    }

    /// Runs the case to its end, from its checkpoint if it has one. No failure gets past this.
    pub fn finish(&self, case: usize, out: &Path, resources: &Resources) -> Report {
        let folder = out.join(&self.name);
        let mut listener = Listener { resources, notices: Vec::new() };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let ready = if folder.join(names::CHECKPOINT).exists() {
                Ready::resumed(&folder, resources, |found| self.extend(found, &folder), &[], false)
            } else {
                Ready::new(&self.settings, resources, &folder, true)
            };
            ready?.run(&mut listener)?;
            Outcome::read(&folder)
        }));
        let status = match outcome {
            Ok(Ok(outcome)) => Status::Done(outcome),
            Ok(Err(Error::Interrupted)) => Status::Pending,
            Ok(Err(error)) => Status::Failed(error.to_string()),
            Err(_) => Status::Failed("a bug in diskflip: see its message on standard error".into()),
        };
        Report { case, status, notices: listener.notices }
    }
}

struct Listener<'a> {
    resources: &'a Resources,
    notices: Vec<String>,
}

impl Supervisor for Listener<'_> {
    fn notice(&mut self, text: &str) {
        self.notices.push(text.to_owned());
    }

    fn progress(&mut self, _step: u64) {}

    fn wants_stop(&self) -> bool {
        self.resources.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
