//! `diskflip._core`, the compiled part of the Python package.
//!
//! The modules in `python/diskflip` are what users see. They turn arguments into the exact types
//! that this crate takes, and it hands them to the library.

mod arrays;
mod copying;
mod frame;
mod given;
mod messages;
mod run;
mod settings;
mod simulation;
mod trajectory;
mod waiting;
mod watchdog;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: diskflip::Allocator = diskflip::Allocator;

/// Runs the `diskflip` command, and gives its exit status.
#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| diskflip::command_line_with(arguments));
    // Only a Rust program does this by itself when it ends.
    let _ = std::io::stdout().flush();
    status
}

#[pymodule(name = "_core")]
fn extension(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<frame::Frame>()?;
    module.add_class::<settings::Settings>()?;
    module.add_class::<simulation::Simulation>()?;
    module.add_class::<trajectory::Trajectory>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
