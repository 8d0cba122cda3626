//! From a simulation in memory to a run that owns a folder.
//!
//! Bad input must leave earlier output untouched. So making a [`Ready`] changes no output file, and
//! only [`Ready::run`] does.

use std::path::{Path, PathBuf};

use super::checkpoint::{self, RunNotes};
use super::{Folder, Recorder, Summary, Supervisor, check_start_survives, names, repeatable};
use crate::{Error, Resources, Result, Settings, Simulation};

/// A run whose input has been accepted.
pub(crate) struct Ready {
    simulation: Simulation,
    place: Place,
}

enum Place {
    New { path: PathBuf, overwrite: bool },
    Resumed(Folder, RunNotes),
}

impl Ready {
    /// Makes the start state of a run that will write to `out`.
    pub fn new(
        settings: &Settings,
        resources: &Resources,
        out: &Path,
        overwrite: bool,
    ) -> Result<Self> {
        settings.validate()?;
        Folder::check(out, overwrite)?;
        check_start_survives(settings, out)?;
        let simulation = Simulation::with_resources(settings, resources)?;
        Ok(Self { simulation, place: Place::New { path: out.to_owned(), overwrite } })
    }

    /// Loads the checkpoint in `path`: see [`reopen`]. Unless told to `rewind`, it refuses to cut away
    /// rows that it cannot make again.
    pub fn resumed(
        path: &Path,
        resources: &Resources,
        adjust: impl FnOnce(&mut Settings) -> Result<()>,
        set: &[String],
        rewind: bool,
    ) -> Result<Self> {
        if !path.join(names::CHECKPOINT).exists() {
            let path = path.display();
            return Err(Error::Input(format!("{path} holds no checkpoint, so no run to continue")));
        }
        // The lock comes first: a run that is still going would leave this checkpoint behind.
        let folder = Folder::claim(path)?;
        let (mut recorded, mut planned) = (repeatable::last_row(path), 0);
        let adjust = |settings: &mut Settings| {
            planned = settings.steps;
            // A program asks for its steps a few at a time, so its rows may have outrun that total.
            settings.steps = if rewind { planned } else { planned.max(recorded) };
            adjust(settings)
        };
        let (mut simulation, mut notes) = read(path, resources, adjust, set)?;
        if simulation.settings().output.trajectory {
            notes.bookmark.verify_trajectory(&folder)?;
            recorded = recorded.max(repeatable::last_frame(path));
        }
        let (step, repeatable_until) =
            (simulation.step(), notes.repeatable_until.unwrap_or(planned));
        if !rewind && recorded > step {
            if recorded > repeatable_until || (recorded > planned && !set.is_empty()) {
                return Err(repeatable::refusal(
                    path,
                    step,
                    recorded,
                    recorded <= repeatable_until,
                ));
            } else if !set.is_empty() {
                simulation.add_notices(vec![format!(
                    "warning: the run had reached step {recorded}, but its checkpoint is at step \
                     {step}: --set holds from there, and the later rows are replaced"
                )]);
            }
        }
        Ok(Self { simulation, place: Place::Resumed(folder, notes) })
    }

    /// Runs to the last step and writes every file.
    pub fn run(self, supervisor: &mut dyn Supervisor) -> Result<Summary> {
        let Self { mut simulation, place } = self;
        let mut recorder = match place {
            Place::New { path, overwrite } => {
                Recorder::begin(&mut simulation, &path, overwrite, None)
            }
            Place::Resumed(folder, notes) => Recorder::resume(&mut simulation, folder, notes),
        }?;
        let (total, last_change) = (simulation.plan().steps, simulation.plan().changes.last());
        if let Some(step) = last_change.map(|change| change.step).filter(|&step| step >= total) {
            supervisor.notice(&format!(
                "warning: the run ends at step {total}, so the change at step {step} has no effect"
            ));
        }
        recorder.warn_of_space(&simulation, supervisor);
        let stepped = recorder.step_to_the_end(&mut simulation, supervisor);
        supervisor.announce(0);
        match stepped.and_then(|()| recorder.begin_ending(&mut simulation)) {
            Ok(ending) => {
                drop(simulation);
                ending.write(recorder.folder())
            }
            Err(error) => Err(recorder.rescue(&mut simulation, error, supervisor)),
        }
    }

    /// The first settings, with every change.
    pub fn settings(&self) -> &Settings {
        self.simulation.plan()
    }
}

/// The last saved state of the run in `path`, which may still be going. `adjust` may change `steps`
/// and the choice of files, and each `KEY=VALUE` of `set` holds from the next step.
pub(crate) fn reopen(
    path: &Path,
    resources: &Resources,
    adjust: impl FnOnce(&mut Settings) -> Result<()>,
    set: &[String],
) -> Result<Simulation> {
    read(path, resources, adjust, set).map(|(simulation, _)| simulation)
}

fn read(
    path: &Path,
    resources: &Resources,
    adjust: impl FnOnce(&mut Settings) -> Result<()>,
    set: &[String],
) -> Result<(Simulation, RunNotes)> {
    let (mut simulation, notes) = checkpoint::read(path, resources, adjust)?;
    if !set.is_empty() {
        simulation.schedule(set)?;
    }
    let (step, total) = (simulation.step(), simulation.settings().steps);
    if total < step {
        return Err(Error::Input(format!(
            "steps = {total} is the total from step 0, but {} is already at step {step}",
            path.display()
        )));
    }
    Ok((simulation, notes))
}
