//! Which of the rows after a checkpoint a resume can make again.
//!
//! A resume cuts the log and the trajectory back to the checkpoint. That loses nothing while the
//! checkpoint decides the steps after it, which ends when a program changes the simulation. Saving at
//! each change would cost a control loop far more than its steps, so the checkpoint says instead how
//! far it holds, and a resume refuses to cut more.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::names;
use crate::limits::MAX_STEPS;
use crate::simulation::Edition;
use crate::{Error, Simulation, Trajectory};

/// What a recorder keeps track of, when a program drives it.
pub(super) struct Steering {
    edition: Edition,
    /// The last step that the checkpoint on disk answers for.
    pub repeatable_until: u64,
    /// Whether a change called for that checkpoint.
    keeps_changing: bool,
}

impl Steering {
    /// For a checkpoint of the present state, which answers for all steps until the next change.
    pub fn new(simulation: &Simulation) -> Self {
        Self { edition: simulation.edition(), repeatable_until: MAX_STEPS, keeps_changing: false }
    }

    /// Notes that the simulation is about to go on to its `steps`. Says whether the checkpoint
    /// must be written first, since it answers for steps that it no longer decides.
    pub fn outdates_checkpoint(&mut self, simulation: &Simulation) -> bool {
        let has_changed =
            std::mem::replace(&mut self.edition, simulation.edition()) != self.edition;
        let outdates = has_changed && self.repeatable_until > simulation.step();
        // One change may be the only one. After two, answering for less spares the next a checkpoint.
        if outdates && std::mem::replace(&mut self.keeps_changing, true) {
            self.repeatable_until = simulation.settings().steps;
        }
        outdates
    }
}

/// The step of the last row of a folder's log, or 0.
pub(super) fn last_row(folder: &Path) -> u64 {
    let Ok(log) = File::open(folder.join(names::LOG)) else { return 0 };
    let step = |row: Vec<u8>| String::from_utf8_lossy(&row).split_once(',')?.0.parse().ok();
    let steps = BufReader::new(log).split(b'\n').map_while(Result::ok).filter_map(step);
    steps.filter(|&step| step <= MAX_STEPS).last().unwrap_or(0)
}

/// The step of the last frame of a folder's trajectory, or 0.
pub(super) fn last_frame(folder: &Path) -> u64 {
    let frames = Trajectory::open(folder.join(names::TRAJECTORY));
    frames.and_then(|mut frames| frames.select(-1)).map_or(0, |frame| frame.step)
}

/// For a folder whose rows go on to `recorded`, past what its checkpoint at `saved` answers for.
pub(super) fn refusal(folder: &Path, saved: u64, recorded: u64, with_set: bool) -> Error {
    let [settings, trajectory] = [names::CONFIG, names::TRAJECTORY].map(|name| folder.join(name));
    let why =
        if with_set { "--set would start there" } else { "the program may have steered them" };
    let instead = if trajectory.exists() {
        format!(
            " Or keep them, and start from the last frame: diskflip run {} --set system.start={} \
             --out NEW",
            settings.display(),
            trajectory.display()
        )
    } else {
        String::new()
    };
    Error::Input(format!(
        "{} holds rows that a program recorded up to step {recorded}, but its checkpoint is at step \
         {saved}. This resume could not make them again, since {why}. --rewind cuts them away.{instead}",
        folder.display()
    ))
}
