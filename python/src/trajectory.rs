//! The library's reader of frames, which only goes forwards.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use diskflip::ReadOptions;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::frame::Frame;
use crate::messages::{exception, reworded};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    columns: Option<Vec<String>>,
    sides: Option<[f64; 2]>,
    periodic: Option<[bool; 2]>,
    diameter: Option<f64>,
    dt: Option<f64>,
    flatten: bool,
    cluster_distance: f64,
}

#[pyclass(module = "diskflip._core")]
pub struct Trajectory {
    /// The mutex is only for `Sync`: the class already lets in one call at a time.
    frames: Mutex<diskflip::Trajectory>,
    cluster_distance: f64,
}

impl Trajectory {
    fn frames(&mut self) -> &mut diskflip::Trajectory {
        self.frames.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Trajectory {
    #[new]
    #[allow(clippy::needless_pass_by_value, reason = "PyO3 makes a list into a vector")]
    fn open(py: Python<'_>, paths: Vec<PathBuf>, given: Options) -> PyResult<Self> {
        let mut options = ReadOptions::default();
        (options.columns, options.box_size) = (given.columns, given.sides);
        (options.periodic, options.diameter) = (given.periodic, given.diameter);
        (options.dt, options.flatten) = (given.dt, given.flatten);
        let frames = py.detach(|| diskflip::Trajectory::with_options(&paths, &options));
        let frames = Mutex::new(frames.map_err(exception)?);
        Ok(Self { frames, cluster_distance: given.cluster_distance })
    }

    fn remaining(&mut self) -> usize {
        self.frames().len()
    }

    fn read_after(&mut self, py: Python<'_>, passed_over: usize) -> PyResult<Frame> {
        let frames = self.frames();
        let frame = py.detach(|| frames.nth(passed_over));
        let frame = frame.ok_or_else(|| PyIndexError::new_err("the file has lost frames"))?;
        Ok(Frame { frame: frame.map_err(exception)?, cluster_distance: self.cluster_distance })
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.frames().take_notices().iter().map(|notice| reworded(notice)).collect()
    }
}
