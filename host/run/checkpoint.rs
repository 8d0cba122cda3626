//! A run's checkpoint: the simulation's, with how far the folder's files had got.

use std::fs::File;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::history::Bookmark;
use super::{Folder, names};
use crate::simulation::Checkpoint;
use crate::{Error, Resources, Result, Settings, Simulation};

/// The section `run`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct RunNotes {
    pub bookmark: Bookmark,
    pub stepping_seconds: f64,
    /// The last step whose row follows from this checkpoint, if that is not the settings' `steps`.
    pub repeatable_until: Option<u64>,
}

/// Replaces the folder's checkpoint.
pub(super) fn write(folder: &Folder, simulation: &Simulation, notes: &RunNotes) -> Result<()> {
    folder.replace(names::CHECKPOINT, |file| {
        simulation.write_checkpoint(file, Some(&serde_json::to_vec(notes)?))
    })
}

/// Reads a folder's checkpoint. `adjust` may change `steps` and the choice of files.
pub(super) fn read(
    folder: &Path,
    resources: &Resources,
    adjust: impl FnOnce(&mut Settings) -> Result<()>,
) -> Result<(Simulation, RunNotes)> {
    let path = folder.join(names::CHECKPOINT);
    let refuse = |why: &dyn std::fmt::Display| Error::Input(format!("{}: {why}", path.display()));
    let file = File::open(&path).map_err(|error| refuse(&error))?;
    let bytes = Checkpoint::read_bytes(file).map_err(|error| refuse(&error))?;
    let mut checkpoint = Checkpoint::parse(&bytes).map_err(|error| match error {
        Error::Input(why) => refuse(&why),
        other => other,
    })?;
    let notes = checkpoint
        .run
        .ok_or_else(|| refuse(&"a program saved it, so it has no log to continue"))?;
    let notes = serde_json::from_slice(notes).map_err(|error| refuse(&error))?;
    adjust(checkpoint.plan_mut())?;
    let simulation = checkpoint.restore(resources).map_err(|error| match error {
        Error::Input(why) if why.contains("damaged") => refuse(&why),
        other => other,
    })?;
    Ok((simulation, notes))
}
