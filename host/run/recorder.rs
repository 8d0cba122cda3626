//! Stepping a simulation and writing its folder, so that a kill at any moment leaves it fit to resume.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::checkpoint::{self, RunNotes};
use super::ending::{self, Ending};
use super::history::{Bookmark, History, Sample};
use super::repeatable::Steering;
use super::{Folder, Supervisor, check_start_survives, clear, names};
use crate::engine::Totals;
use crate::formats::gsd::{Snapshot, TrajectoryWriter};
use crate::{Error, Result, Simulation, formats};

/// How long the steps go on between looks at the clock, the signals and the progress bar.
const BATCH_SECONDS: f64 = 0.05;

/// Writes the folder that `diskflip run` would, for a [`Simulation`] that a program drives.
///
/// The simulation may be steered, reconfigured and observed between calls. Its `output` settings say
/// what is written, and its `steps` are kept at the total that has been asked for. Notes and warnings
/// join its [notices](Simulation::take_notices).
///
/// ```
/// use diskflip::{Recorder, Settings, Simulation};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let out = folder.path();
/// let mut settings = Settings::preset("abp-dilute")?;
/// settings.system.n = Some(100);
/// let mut simulation = Simulation::new(&settings)?;
/// let mut recorder = Recorder::create(&mut simulation, out, false)?;
/// for speed in [1.0, 2.0, 3.0] {
///     settings.species[0].speed = speed;
///     simulation.reconfigure(&settings)?;
///     recorder.advance(&mut simulation, 100)?;
/// }
/// recorder.finish(&mut simulation)?;
/// assert!(out.join("final.png").exists());
/// # Ok::<(), diskflip::Error>(())
/// ```
pub struct Recorder {
    /// Declared before the folder, so that it has stopped writing when the lock is dropped.
    history: History,
    folder: Folder,
    has_trajectory: bool,
    /// The totals at the last row. They are the log's own, so a program's observations leave it alone.
    observed: Totals,
    /// The step of the last row.
    logged: Option<u64>,
    /// The step of the checkpoint on disk, and when it was written.
    saved: (u64, Instant),
    /// The text of `config.toml`.
    config: String,
    stepping_seconds: f64,
    /// Steps to take at once.
    batch: u64,
    phase: Phase,
    /// `None` for the command line, which changes nothing in mid-run.
    steering: Option<Steering>,
}

enum Phase {
    Going,
    /// The folder has files that describe the end. Going on drops them, and all after the bookmark.
    Ended(Bookmark),
    /// A write failed, so a row may be missing.
    Broken,
}

impl std::fmt::Debug for Recorder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Recorder").field(&self.folder.path()).finish()
    }
}

/// The supervisor of a program's run. The engine itself looks out for an interrupt.
struct Program<'a> {
    notices: Vec<String>,
    watch: &'a mut dyn FnMut(u64, &mut Vec<String>),
}

impl Supervisor for Program<'_> {
    fn notice(&mut self, text: &str) {
        self.notices.push(text.to_owned());
    }

    fn progress(&mut self, step: u64) {
        (self.watch)(step, &mut self.notices);
    }

    fn wants_stop(&self) -> bool {
        false
    }
}

impl Recorder {
    /// Locks `folder` until this is dropped, and writes the present state as its first row and frame.
    /// Unless told to `overwrite` an earlier run's files, it needs a folder that is new or empty.
    ///
    /// # Errors
    /// If the folder is not empty, is in use, or cannot be written. The simulation is unchanged then.
    pub fn create(
        simulation: &mut Simulation,
        folder: impl AsRef<Path>,
        overwrite: bool,
    ) -> Result<Self> {
        let (path, step) = (folder.as_ref(), simulation.step());
        Folder::check(path, overwrite)?;
        check_start_survives(simulation.settings(), path)?;
        let (total, steering) = (simulation.settings().steps, Steering::new(simulation));
        simulation.set_extent(|settings| settings.steps = step);
        let mut recorder = Self::begin(simulation, path, overwrite, Some(steering))
            .inspect_err(|_| simulation.set_extent(|settings| settings.steps = total))?;
        recorder.advance(simulation, 0)?;
        Ok(recorder)
    }

    /// Like [`Simulation::advance`], with the rows, frames and checkpoints that fall due.
    ///
    /// # Errors
    /// As for that, after which a checkpoint is written. Also if a file cannot be written, which ends
    /// the recording, or the simulation is behind what has been recorded.
    pub fn advance(&mut self, simulation: &mut Simulation, steps: u64) -> Result<()> {
        self.advance_watched(simulation, steps, &mut |_, _| ())
    }

    /// Like [`advance`](Self::advance), and shows `watch` the step and the notices, which it may
    /// take, many times a second. Only for the Python package: no part of the API.
    #[doc(hidden)]
    pub fn advance_watched(
        &mut self,
        simulation: &mut Simulation,
        steps: u64,
        watch: &mut dyn FnMut(u64, &mut Vec<String>),
    ) -> Result<()> {
        self.go_on(simulation, steps)?;
        let mut program = Program { notices: Vec::new(), watch };
        let stepped = self.step_to_the_end(simulation, &mut program);
        let outcome = stepped.map_err(|error| self.rescue(simulation, error, &mut program));
        simulation.add_notices(program.notices);
        outcome
    }

    /// Waits until other programs can read every row and frame so far. A large frame is otherwise
    /// written beside the next steps.
    ///
    /// # Errors
    /// If a file cannot be written, which ends the recording.
    pub fn flush(&mut self) -> Result<()> {
        self.history.wait().inspect_err(|_| self.phase = Phase::Broken)
    }

    /// Writes the checkpoint, a last row, and the files that describe the end. The run may still
    /// go on, and the folder is then as if this had not been called.
    ///
    /// # Errors
    /// As for [`advance`](Self::advance).
    pub fn finish(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.advance(simulation, 0)?;
        let ending = self.begin_ending(simulation).inspect_err(|_| self.phase = Phase::Broken)?;
        ending.write(&self.folder).map(drop)
    }

    /// Gets ready for `steps` more, after whatever a program has done.
    fn go_on(&mut self, simulation: &mut Simulation, steps: u64) -> Result<()> {
        let (step, wanted) = (simulation.step(), simulation.settings().output.trajectory);
        let fault = if matches!(self.phase, Phase::Broken) {
            "an earlier write failed. `diskflip resume` goes on from the checkpoint"
        } else if step < self.saved.0.max(self.logged.unwrap_or(0)) {
            "the simulation is behind what has been recorded"
        } else if wanted && !self.has_trajectory {
            "output.trajectory cannot be turned on in mid-run"
        } else {
            ""
        };
        if !fault.is_empty() {
            let path = self.folder.path().display();
            return Err(Error::Input(format!("cannot go on recording {path}: {fault}")));
        }
        let total = step.saturating_add(steps).min(crate::limits::MAX_STEPS);
        simulation.set_extent(|settings| settings.steps = total);
        let bookmark = match std::mem::replace(&mut self.phase, Phase::Broken) {
            Phase::Ended(bookmark) => Some(bookmark),
            _ if wanted != self.has_trajectory => Some(self.history.sync()?.bookmark.clone()),
            _ => None,
        };
        if let Some(bookmark) = bookmark {
            self.folder.remove(&names::ENDING)?;
            self.logged = bookmark.last_step();
            self.history = History::open(&self.folder, wanted, bookmark)?;
        }
        if self.steering.as_mut().is_some_and(|steering| steering.outdates_checkpoint(simulation)) {
            self.write_checkpoint(simulation)?;
        }
        (self.has_trajectory, self.phase) = (wanted, Phase::Going);
        Ok(())
    }

    /// Takes over a folder for a new run.
    pub(super) fn begin(
        simulation: &mut Simulation,
        path: &Path,
        overwrite: bool,
        steering: Option<Steering>,
    ) -> Result<Self> {
        let folder = Folder::claim(path)?;
        // Another run may have come and gone while the start state was being made.
        Folder::check(path, overwrite)?;
        clear(&folder)?;
        let repeatable_until = steering.as_ref().map(|steering| steering.repeatable_until);
        let notes = RunNotes { repeatable_until, ..RunNotes::default() };
        let [_, mut now] = simulation.totals();
        simulation.observed_as(&mut now, |now| checkpoint::write(&folder, now, &notes))?;
        let mut recorder = Self { steering, ..Self::open(simulation, folder, notes, now)? };
        recorder.write_config(simulation)?;
        Ok(recorder)
    }

    /// Takes over the folder whose checkpoint held `simulation` and `notes`.
    pub(super) fn resume(
        simulation: &mut Simulation,
        folder: Folder,
        notes: RunNotes,
    ) -> Result<Self> {
        let [observed, _] = simulation.totals();
        let mut recorder = Self::open(simulation, folder, notes, observed)?;
        // The adjusted settings must hold for the next resume too.
        recorder.save(simulation)?;
        Ok(recorder)
    }

    fn open(
        simulation: &mut Simulation,
        folder: Folder,
        RunNotes { bookmark, stepping_seconds, .. }: RunNotes,
        observed: Totals,
    ) -> Result<Self> {
        let (has_trajectory, logged) =
            (simulation.settings().output.trajectory, bookmark.last_step());
        let history = History::open(&folder, has_trajectory, bookmark)?;
        folder.remove(&names::ENDING)?;
        simulation.add_notices(folder.lock_warning().into_iter().collect());
        Ok(Self {
            history,
            folder,
            has_trajectory,
            observed,
            logged,
            saved: (simulation.step(), Instant::now()),
            config: String::new(),
            stepping_seconds,
            batch: 1,
            phase: Phase::Going,
            steering: None,
        })
    }

    pub(super) fn folder(&self) -> &Folder {
        &self.folder
    }

    /// Goes on to the settings' `steps`.
    pub(super) fn step_to_the_end(
        &mut self,
        simulation: &mut Simulation,
        supervisor: &mut dyn Supervisor,
    ) -> Result<()> {
        loop {
            let (step, settings) = (simulation.step(), simulation.settings());
            let (total, patience) = (settings.steps, settings.output.checkpoint_seconds);
            let every = if settings.output.every == 0 { u64::MAX } else { settings.output.every };
            pass_on_notices(simulation, supervisor);
            supervisor.progress(step);
            // The row of a step comes before a change at that step, and so by the old `every`.
            if self.logged.is_none()
                || (step.is_multiple_of(every) && !simulation.has_just_changed())
            {
                self.record(simulation)?;
            }
            self.history.poll()?;
            pass_on_notices(simulation, supervisor);
            if step == total {
                return Ok(());
            } else if supervisor.wants_stop() {
                return Err(Error::Interrupted);
            } else if step > self.saved.0 && self.saved.1.elapsed().as_secs_f64() >= patience {
                self.save(simulation)?;
            }

            // A change may alter `every`, so only one step is taken with it.
            let unchanged = simulation.steps_to_next_change().max(1);
            let steps = self.batch.min(total - step).min(every - step % every).min(unchanged);
            supervisor.announce(steps);
            let clock = Instant::now();
            let is_last = step + steps == total;
            let outcome = simulation.advance_in_part(steps, is_last);
            let seconds = clock.elapsed().as_secs_f64();
            self.stepping_seconds += seconds;
            outcome?;
            let affordable = BATCH_SECONDS.min(patience) / seconds * steps as f64;
            self.batch = (affordable as u64).clamp(1, 4 * steps);
        }
    }

    /// Adds the present state to the log and the trajectory, unless it is there already.
    fn record(&mut self, simulation: &mut Simulation) -> Result<()> {
        if self.logged != Some(simulation.step()) {
            // If the row fails, a later try must average over the same steps.
            let mut observed = self.observed.clone();
            self.history.record(|| {
                let observation = simulation.observed_as(&mut observed, Simulation::observe)?;
                let frame = self.has_trajectory.then(|| simulation.frame()).transpose()?;
                let frame = frame.map(|frame| Snapshot::of(frame, simulation.device()));
                Ok(Sample { observation, frame })
            })?;
            (self.logged, self.observed) = (Some(simulation.step()), observed);
            simulation.add_notices(self.history.warning.take().into_iter().collect());
        }
        Ok(())
    }

    /// Writes a checkpoint that answers for every step until a program's next change.
    fn save(&mut self, simulation: &mut Simulation) -> Result<Bookmark> {
        self.steering = self.steering.as_ref().map(|_| Steering::new(simulation));
        self.write_checkpoint(simulation)
    }

    /// Writes the checkpoint, and the settings that lead to it.
    fn write_checkpoint(&mut self, simulation: &mut Simulation) -> Result<Bookmark> {
        let notes = RunNotes {
            bookmark: self.history.sync()?.bookmark.clone(),
            stepping_seconds: self.stepping_seconds,
            repeatable_until: self.steering.as_ref().map(|steering| steering.repeatable_until),
        };
        simulation
            .observed_as(&mut self.observed, |now| checkpoint::write(&self.folder, now, &notes))?;
        self.saved = (simulation.step(), Instant::now());
        self.write_config(simulation)?;
        Ok(notes.bookmark)
    }

    fn write_config(&mut self, simulation: &Simulation) -> Result<()> {
        let config = simulation.plan_as_toml();
        if config != self.config {
            self.folder.replace(names::CONFIG, |file| file.write_all(config.as_bytes()))?;
            self.config = config;
        }
        Ok(())
    }

    /// Writes all of the end that needs the simulation.
    pub(super) fn begin_ending(&mut self, simulation: &mut Simulation) -> Result<Ending> {
        self.phase = Phase::Ended(self.save(simulation)?);
        // A last row off the grid comes after the checkpoint, so that extending the run drops it.
        let observed = self.observed.clone();
        let recorded = self.record(simulation);
        self.observed = observed;
        recorded?;
        drop(self.history.sync()?);
        ending::begin(&self.folder, simulation, self.stepping_seconds)
    }

    /// Saves what can be saved after `error`, and tells the user what that is.
    pub(super) fn rescue(
        &mut self,
        simulation: &mut Simulation,
        error: Error,
        supervisor: &mut dyn Supervisor,
    ) -> Error {
        pass_on_notices(simulation, supervisor);
        let step = simulation.step();
        // After a failed write a row may be missing, which a newer checkpoint would make permanent.
        let failed_to_write = matches!(error, Error::Write { .. });
        let may_save = !failed_to_write && step > self.saved.0;
        let saved = if may_save { self.save(simulation).map(drop) } else { Ok(()) };
        if failed_to_write || saved.is_err() {
            self.phase = Phase::Broken;
        }
        if failed_to_write || matches!(error, Error::Interrupted) {
            let (path, step) = (self.folder.path().display(), self.saved.0);
            supervisor.notice(&format!("`diskflip resume {path}` continues from step {step}"));
            return saved.err().unwrap_or(error);
        }
        let written = saved.and_then(|()| simulation.frame()).and_then(|frame| {
            self.folder
                .replace(names::LAST_GOOD_STATE, |file| formats::xyz::write(&frame, file))?;
            if matches!(self.phase, Phase::Going) {
                self.phase = Phase::Ended(self.history.sync()?.bookmark.clone());
            }
            Ok(())
        });
        supervisor.notice(&match written {
            Ok(()) => format!(
                "the last good state, at step {step}, is in {}",
                self.folder.file(names::LAST_GOOD_STATE).display()
            ),
            Err(error) => format!("warning: the last good state was not saved: {error}"),
        });
        error
    }

    pub(super) fn warn_of_space(&self, simulation: &Simulation, supervisor: &mut dyn Supervisor) {
        let settings = simulation.settings();
        let left = settings.steps - simulation.step();
        let frames = left.checked_div(settings.output.every).unwrap_or(0) + 2;
        let needed = frames as f64 * TrajectoryWriter::bytes_per_frame(simulation.disks()) as f64;
        let free = fs4::available_space(self.folder.path()).map_or(needed, |free| free as f64);
        if self.has_trajectory && needed > free {
            supervisor.notice(&format!(
                "warning: the trajectory will not fit on the disk: it needs {:.2} GB, and {:.2} GB \
                 are free. Raise output.every, or set output.trajectory = false",
                needed / 1e9,
                free / 1e9
            ));
        }
    }
}

fn pass_on_notices(simulation: &mut Simulation, supervisor: &mut dyn Supervisor) {
    for notice in simulation.take_notices() {
        supervisor.notice(&notice);
    }
}
