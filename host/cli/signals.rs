//! Turning the signals that end a job into a request to save and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::signal;

use crate::{Error, Resources, Result};

#[cfg(unix)]
const STOPS: &[i32] = &[signal::SIGINT, signal::SIGTERM, signal::SIGUSR1];
#[cfg(not(unix))]
const STOPS: &[i32] = &[signal::SIGINT, signal::SIGTERM];

/// Whether a signal has asked for a stop.
#[derive(Default)]
pub(super) struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Lets the request cut a long step short.
    pub fn attach(&self, resources: Resources) -> Resources {
        Resources { interrupt: Some(Arc::clone(&self.0)), ..resources }
    }

    /// Starts catching the signals. Until then there is nothing to save, and they end the process.
    pub fn listen(&self) -> Result<()> {
        let catch = |signal, flag| match signal_hook::flag::register(signal, flag) {
            Ok(_) => Ok(()),
            Err(error) => Err(Error::Failed(format!("cannot catch signal {signal}: {error}"))),
        };
        // A write past `ulimit -f` then fails like one to a full disk, and does not kill the run.
        #[cfg(unix)]
        catch(signal::SIGXFSZ, Arc::default())?;
        STOPS.iter().try_for_each(|&signal| catch(signal, Arc::clone(&self.0)))
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
