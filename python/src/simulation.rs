//! Python's handle on a run, which lets in one thread at a time.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use diskflip::{Backend, Resources};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{Column, Pairs, TwoColumns, column, list, pairs, two_columns};
use crate::copying;
use crate::frame::Frame;
use crate::given::Given;
use crate::messages::{exception, report};
use crate::run::Run;
use crate::settings::{Assignments, Settings, assign};
use crate::waiting::wait_for;

const BUSY: &str = "the simulation is in use by another thread, or was when this process was \
    forked. Give each thread a simulation of its own, or share one under a lock";
const NO_TRAJECTORY: &str = "output.trajectory cannot be turned on during a recording, which needs \
    a frame for every row: call stop_recording first";
const BROKEN: &str = "an internal error has left the simulation unusable";

fn resources(threads: usize, backend: &str) -> PyResult<Resources> {
    let mut resources = Resources::default();
    resources.backend = match backend {
        "auto" => Backend::Auto,
        "cpu" => Backend::Cpu,
        "cuda" => Backend::Cuda,
        _ => {
            let fault = format!("backend must be auto, cpu or cuda, not {backend:?}");
            return Err(PyValueError::new_err(fault));
        }
    };
    (resources.threads, resources.interrupt) = (threads, Some(Arc::default()));
    Ok(resources)
}

/// It is `None` only while it is dropped.
#[pyclass(frozen, module = "diskflip._core")]
pub struct Simulation(Mutex<Option<Run>>);

impl Simulation {
    fn begin(
        py: Python<'_>,
        mut simulation: diskflip::Simulation,
        resources: Resources,
    ) -> PyResult<Self> {
        report(py, simulation.take_notices())?;
        Ok(Self(Mutex::new(Some(Run::new(simulation, resources)))))
    }

    /// Gives `call` sole use of the run, and then reports the notices.
    fn with<T>(&self, py: Python<'_>, call: impl FnOnce(&mut Run) -> PyResult<T>) -> PyResult<T> {
        let mut guard = self.0.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => PyRuntimeError::new_err(BUSY),
            TryLockError::Poisoned(_) => PyRuntimeError::new_err(BROKEN),
        })?;
        let run = guard.as_mut().expect("it has not been dropped");
        if run.is_inherited() {
            run.adopt(py)?;
        }
        let (outcome, notices) = (call(run), run.simulation.take_notices());
        drop(guard);
        let reported = report(py, notices);
        outcome.and_then(|value| reported.map(|()| value))
    }

    /// Lets other Python threads run during a call that takes a few steps' time at most.
    fn briefly<T: Send>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut Run) -> diskflip::Result<T> + Send,
    ) -> PyResult<T> {
        self.with(py, |run| py.detach(|| call(run)).map_err(exception))
    }
}

/// For a call that may relax overlaps for a long time.
fn change(
    py: Python<'_>,
    run: &mut Run,
    call: impl FnOnce(&mut diskflip::Simulation) -> diskflip::Result<()> + Send,
) -> PyResult<()> {
    (run.frame, run.seconds_per_step) = (None, None);
    let Run { simulation, resources, .. } = run;
    wait_for(py, resources, || call(simulation))
}

#[pymethods]
impl Simulation {
    #[staticmethod]
    fn start(
        py: Python<'_>,
        settings: &Settings,
        given: Given,
        threads: usize,
        backend: &str,
    ) -> PyResult<Self> {
        let (resources, mut notices) = (resources(threads, backend)?, Vec::new());
        let start = || given.start(settings.0.clone(), &resources, &mut notices);
        let simulation = wait_for(py, &resources, start)?;
        report(py, notices)?;
        Self::begin(py, simulation, resources)
    }

    #[staticmethod]
    fn load(py: Python<'_>, checkpoint: &[u8], threads: usize, backend: &str) -> PyResult<Self> {
        let resources = resources(threads, backend)?;
        let simulation = wait_for(py, &resources, || copying::load(checkpoint, &resources))?;
        Self::begin(py, simulation, resources)
    }

    fn save<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.briefly(py, |run| copying::checkpoint_of(&run.simulation))?;
        // Unlike a plain conversion, this raises if Python has no room for them.
        PyBytes::new_with(py, bytes.len(), |room| {
            room.copy_from_slice(&bytes);
            Ok(())
        })
    }

    fn advance(&self, py: Python<'_>, steps: u64, progress: &Bound<'_, PyAny>) -> PyResult<()> {
        self.with(py, |run| run.advance(py, steps, progress))
    }

    /// The step and the time, without the cost of a frame.
    fn clock(&self, py: Python<'_>) -> PyResult<(u64, f64)> {
        self.with(py, |run| Ok((run.simulation.step(), run.simulation.time())))
    }

    fn disks(&self, py: Python<'_>) -> PyResult<usize> {
        self.with(py, |run| Ok(run.simulation.disks()))
    }

    fn settings(&self, py: Python<'_>) -> PyResult<Settings> {
        self.with(py, |run| Ok(Settings(run.simulation.settings().clone())))
    }

    fn frame(&self, py: Python<'_>) -> PyResult<Py<Frame>> {
        self.with(py, |Run { simulation, frame: known, .. }| {
            if let Some(frame) = known {
                return Ok(frame.clone_ref(py));
            }
            let cluster_distance = simulation.settings().output.cluster_distance;
            let frame = py.detach(move || simulation.frame()).map_err(exception)?;
            Ok(known.insert(Py::new(py, Frame { frame, cluster_distance })?).clone_ref(py))
        })
    }

    fn replace(&self, py: Python<'_>, given: Given) -> PyResult<()> {
        self.with(py, |run| change(py, run, |now| given.replace(now)))
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Column<'py, i64>> {
        column(py, self.briefly(py, |run| run.simulation.ids())?.into_iter())
    }

    fn add<'py>(&self, py: Python<'py>, given: Given) -> PyResult<Column<'py, i64>> {
        let mut ids = Vec::new();
        self.with(py, |run| change(py, run, |now| given.add_to(now).map(|new| ids = new)))?;
        column(py, ids.into_iter())
    }

    #[allow(clippy::needless_pass_by_value, reason = "PyO3 passes arrays so")]
    fn remove(&self, py: Python<'_>, ids: PyReadonlyArray1<'_, i64>) -> PyResult<()> {
        let ids = list(ids.as_slice()?.iter().copied())?;
        self.briefly(py, |run| {
            run.frame = None;
            run.simulation.remove(&ids)
        })
    }

    fn copy(
        &self,
        py: Python<'_>,
        seed: Option<u64>,
        threads: usize,
        backend: &str,
    ) -> PyResult<Self> {
        let resources = resources(threads, backend)?;
        let copy = self.briefly(py, |run| run.simulation.copy_with_resources(seed, &resources))?;
        Self::begin(py, copy, resources)
    }

    fn velocities<'py>(&self, py: Python<'py>) -> PyResult<TwoColumns<'py, f64>> {
        two_columns(py, self.briefly(py, |run| run.simulation.velocities())?.into_iter())
    }

    fn forces<'py>(&self, py: Python<'py>) -> PyResult<TwoColumns<'py, f64>> {
        two_columns(py, self.briefly(py, |run| run.simulation.last_forces())?.into_iter())
    }

    fn contacts<'py>(&self, py: Python<'py>) -> PyResult<(TwoColumns<'py, i64>, Column<'py, f64>)> {
        let all = self.briefly(py, |run| run.simulation.contacts())?;
        Ok((
            two_columns(py, all.iter().map(|pair| pair.ids))?,
            column(py, all.iter().map(|pair| pair.force))?,
        ))
    }

    fn neighbors<'py>(
        &self,
        py: Python<'py>,
        cutoff: Option<f64>,
    ) -> PyResult<(TwoColumns<'py, i64>, TwoColumns<'py, f64>)> {
        let all = self.briefly(py, |run| run.simulation.neighbors(cutoff))?;
        Ok((
            two_columns(py, all.iter().map(|pair| pair.ids))?,
            two_columns(py, all.iter().map(|pair| pair.vector))?,
        ))
    }

    fn set(&self, py: Python<'_>, assignments: Assignments) -> PyResult<()> {
        self.with(py, |run| {
            let mut settings = run.simulation.settings().clone();
            let lacks_trajectory = run.recorder.is_some() && !settings.output.trajectory;
            assign(&mut settings, assignments)?;
            if lacks_trajectory && settings.output.trajectory {
                return Err(PyValueError::new_err(NO_TRAJECTORY));
            }
            change(py, run, |simulation| simulation.reconfigure(&settings))
        })
    }

    #[allow(clippy::needless_pass_by_value, reason = "PyO3 passes arrays so")]
    fn control(
        &self,
        py: Python<'_>,
        force: Option<Pairs<'_, f64>>,
        speed: Option<PyReadonlyArray1<'_, f64>>,
        angular_velocity: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<()> {
        self.with(py, |Run { simulation, controls, .. }| {
            force.as_ref().map_or(Ok(&[][..]), pairs)?.clone_into(&mut controls.force);
            let lists =
                [(speed, &mut controls.speed), (angular_velocity, &mut controls.angular_velocity)];
            for (given, list) in lists {
                given.as_ref().map_or(Ok(&[][..]), |array| array.as_slice())?.clone_into(list);
            }
            py.detach(|| simulation.control(controls)).map_err(exception)
        })
    }

    fn observe(&self, py: Python<'_>) -> PyResult<Vec<(String, Option<f64>)>> {
        let seen = self.briefly(py, |run| run.simulation.observe())?;
        Ok(seen.columns().into_iter().map(|(name, value)| (String::from(name), value)).collect())
    }

    fn record(&self, py: Python<'_>, folder: PathBuf, overwrite: bool) -> PyResult<()> {
        let warning = self.briefly(py, move |run| run.record(&folder, overwrite))?;
        report(py, warning.into_iter().collect())
    }

    fn finish_recording(&self, py: Python<'_>) -> PyResult<()> {
        self.briefly(py, Run::finish_recording)
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        let run = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        std::mem::forget(run.take_if(|run| run.is_inherited()));
    }
}
