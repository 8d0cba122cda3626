//! Long work that Ctrl-C can stop.
//!
//! Python runs a signal's handler only when its main thread asks, and one step may take minutes. So
//! the work goes to a thread of its own, and the caller's keeps asking.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use diskflip::Resources;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::messages::exception;

/// Between looks at the signals and at the progress.
pub const INTERVAL: Duration = Duration::from_millis(50);
/// That of a program's main thread, where the command line does the same work.
const STACK_BYTES: usize = 8 << 20;

/// Does `work`, which uses `resources`, while other Python threads run.
pub fn wait_for<T: Send>(
    py: Python<'_>,
    resources: &Resources,
    work: impl FnOnce() -> diskflip::Result<T> + Send,
) -> PyResult<T> {
    wait_and_look(py, resources, work, || Ok(()))
}

/// The same, with a `look` at every interval. If that or a signal's handler raises an exception, the
/// work is interrupted, and the exception goes on once it has stopped.
pub fn wait_and_look<T: Send>(
    py: Python<'_>,
    resources: &Resources,
    work: impl FnOnce() -> diskflip::Result<T> + Send,
    mut look: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let interrupt = |on| resources.interrupt.iter().for_each(|flag| flag.store(on, Relaxed));
    thread::scope(|scope| {
        // Nothing is sent. The channel closes when the work ends, even by a panic.
        let (working, mut ended) = channel::<()>();
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            let _working = working;
            work()
        });
        let worker = worker.map_err(|error| {
            PyRuntimeError::new_err(format!("out of memory or of threads: {error}"))
        })?;
        let mut looked = Ok(());
        while looked.is_ok() {
            let ended = &mut ended;
            if py.detach(move || ended.recv_timeout(INTERVAL)) != Err(RecvTimeoutError::Timeout) {
                break;
            }
            looked = py.check_signals().and_then(|()| look());
        }
        interrupt(looked.is_err());
        let outcome = py.detach(|| worker.join());
        interrupt(false);
        let outcome = outcome.unwrap_or_else(|panic| resume_unwind(panic));
        looked.and(outcome.map_err(exception))
    })
}
