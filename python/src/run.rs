//! A simulation with its recording, and how they are stepped and carried over a fork.

use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use diskflip::{Controls, Error, Recorder, Resources, Result, Simulation};
use pyo3::prelude::*;

use crate::copying::copy_of;
use crate::frame::Frame;
use crate::messages::{exception, report};
use crate::waiting::{INTERVAL, wait_and_look};
use crate::watchdog::Watchdog;

/// Steps that should take less than this stay on the caller's thread. A thread of their own, with a
/// cold cache, would slow down a loop of short calls.
const BRIEF_SECONDS: f64 = 0.02;

pub struct Run {
    pub simulation: Simulation,
    pub recorder: Option<Recorder>,
    /// The real path of the recorder's folder.
    folder: Option<PathBuf>,
    pub resources: Resources,
    /// The present state, once it has been asked for. Its arrays then cost only a copy each.
    pub frame: Option<Py<Frame>>,
    /// Kept for its memory.
    pub controls: Controls,
    /// In the last call, unless the simulation has changed since.
    pub seconds_per_step: Option<f64>,
    watchdog: Watchdog,
    /// The one that has its threads and its recording.
    process: u32,
}

impl Run {
    pub fn new(simulation: Simulation, resources: Resources) -> Self {
        let (recorder, folder, frame, controls, seconds_per_step) = Default::default();
        let watchdog = Watchdog::new(resources.interrupt.clone().unwrap_or_default());
        let process = std::process::id();
        Self {
            simulation,
            recorder,
            folder,
            resources,
            frame,
            controls,
            seconds_per_step,
            watchdog,
            process,
        }
    }

    /// Whether this process is a fork of the one that made it. It must not be dropped then: that would
    /// wait for threads which a fork does not copy, and unlock the parent's folder.
    pub fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    /// Goes on in a forked child. A pool whose threads are gone still works, on the caller's.
    pub fn adopt(&mut self, py: Python<'_>) -> PyResult<()> {
        let resources = self.resources.clone();
        let copy = copy_of(&self.simulation, &resources).map_err(exception)?;
        let inherited = std::mem::replace(self, Self::new(copy, resources));
        let was_recording = inherited.recorder.is_some();
        std::mem::forget(inherited);
        let note = "the recording stays with the parent process, so this one writes nothing";
        report(py, was_recording.then(|| note.to_owned()).into_iter().collect())
    }

    /// Begins a recording, and only then ends the one before, so that a refusal leaves that going.
    /// Gives a warning if it could not be ended.
    pub fn record(&mut self, folder: &Path, overwrite: bool) -> Result<Option<String>> {
        if overwrite && folder.canonicalize().is_ok_and(|real| Some(real) == self.folder) {
            // It holds the lock, and its files are about to be replaced.
            self.recorder = None;
        }
        let mut recorder = Recorder::create(&mut self.simulation, folder, overwrite)?;
        recorder.flush()?;
        let ended = self.finish_recording();
        (self.recorder, self.folder) = (Some(recorder), folder.canonicalize().ok());
        Ok(ended.err().map(|error| format!("warning: the earlier recording has no end: {error}")))
    }

    pub fn finish_recording(&mut self) -> Result<()> {
        self.recorder.take().map_or(Ok(()), |mut recorder| recorder.finish(&mut self.simulation))
    }

    /// Takes steps. A long call reports notices as they come. It tells `progress` how many steps are
    /// done, and whether a notice is about to be shown.
    pub fn advance(
        &mut self,
        py: Python<'_>,
        steps: u64,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        if steps == 0 {
            return Ok(());
        }
        self.frame = None;
        let (first, clock) = (self.simulation.step(), Instant::now());
        let expected = self.seconds_per_step.take().map(|each| each * steps as f64);
        let is_done = expected.is_some_and(|seconds| seconds < BRIEF_SECONDS)
            && self.advance_here(py, steps)?;
        if !is_done {
            self.advance_aside(py, first, steps, progress)?;
        }
        self.seconds_per_step = Some(clock.elapsed().as_secs_f64() / steps as f64);
        Ok(())
    }

    /// On the caller's thread. Gives false if the steps turn out to be slow, and some are left.
    fn advance_here(&mut self, py: Python<'_>, steps: u64) -> PyResult<bool> {
        let Self { simulation, recorder, watchdog, .. } = self;
        let work = || match recorder {
            Some(recorder) => recorder.advance(simulation, steps).and(recorder.flush()),
            None => simulation.advance(steps),
        };
        match py.detach(|| watchdog.guard(work)) {
            Err(Error::Interrupted) => Ok(false),
            outcome => outcome.map(|()| true).map_err(exception),
        }
    }

    /// On a thread of its own, until `steps` are taken since the step `first`.
    fn advance_aside(
        &mut self,
        py: Python<'_>,
        first: u64,
        steps: u64,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let Self { simulation, recorder, resources, .. } = self;
        let left = steps - (simulation.step() - first);
        // The steps that are done, and the notices that Python has yet to see.
        let news = Mutex::new((0, Vec::new()));
        let lock = || news.lock().expect("nothing panics while it is held");
        let mut watch = |step: u64, notices: &mut Vec<String>| {
            let mut news = lock();
            news.0 = step - first;
            news.1.append(notices);
        };
        let work = || match recorder {
            Some(recorder) => {
                recorder.advance_watched(simulation, left, &mut watch).and(recorder.flush())
            }
            None => advance_watched(simulation, left, &mut watch),
        };
        let outcome = wait_and_look(py, resources, work, || {
            let (done, notices) = {
                let mut news = lock();
                (news.0, take(&mut news.1))
            };
            progress.call1((done, !notices.is_empty()))?;
            report(py, notices)
        });
        let notices = take(&mut lock().1);
        outcome.and(report(py, notices))
    }
}

/// Does for a simulation alone what [`Recorder::advance_watched`] does.
fn advance_watched(
    simulation: &mut Simulation,
    mut steps: u64,
    watch: &mut dyn FnMut(u64, &mut Vec<String>),
) -> Result<()> {
    let mut batch = 1;
    while steps > 0 {
        let (taken, clock) = (steps.min(batch), Instant::now());
        simulation.advance_in_part(taken, taken == steps)?;
        steps -= taken;
        let affordable = INTERVAL.div_duration_f64(clock.elapsed()) * taken as f64;
        batch = (affordable as u64).clamp(1, 4 * taken);
        watch(simulation.step(), &mut simulation.take_notices());
    }
    Ok(())
}
