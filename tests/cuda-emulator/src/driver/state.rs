//! The driver's state, which is one for the whole process.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use super::statistics::Statistics;
use super::status::Status;
use crate::Device;

pub(super) type Outcome = Result<(), Status>;

pub(super) struct Driver {
    /// Each device's primary context, while someone retains it.
    pub contexts: Vec<Option<Context>>,
    pub capacity: usize,
    pub seed: u64,
    pub statistics: Statistics,
}

pub(super) struct Context {
    pub device: Device,
    pub owners: usize,
    /// The fault of an earlier launch.
    pub spoiled: Option<Status>,
    /// The number of the launch that is to fail.
    pub doomed_launch: Option<u64>,
}

static DRIVER: Mutex<Option<Driver>> = Mutex::new(None);

thread_local! {
    /// The device whose context is current.
    pub(super) static CURRENT: Cell<Option<usize>> = const { Cell::new(None) };
}

unsafe extern "C" {
    safe fn atexit(callback: extern "C" fn()) -> i32;
}

/// The value of `CUDA_EMULATOR_<name>`, if it is set.
pub(super) fn knob(name: &str) -> Result<Option<u64>, Status> {
    let Ok(text) = std::env::var(format!("CUDA_EMULATOR_{name}")) else { return Ok(None) };
    text.parse().map(Some).map_err(|_| {
        eprintln!("cuda-emulator: CUDA_EMULATOR_{name} must be a whole number, not `{text}`");
        Status::InvalidValue
    })
}

pub(super) fn initialise() -> Outcome {
    let mut driver = DRIVER.lock().unwrap_or_else(PoisonError::into_inner);
    if driver.is_none() {
        let devices = knob("DEVICES")?.unwrap_or(1);
        if devices == 0 {
            return Err(Status::NoDevice);
        }
        if knob("STATISTICS")?.is_some_and(|level| level > 0) {
            atexit(print_statistics);
        }
        *driver = Some(Driver {
            contexts: (0..devices).map(|_| None).collect(),
            capacity: knob("MEMORY")?.unwrap_or(8 << 30) as usize,
            seed: knob("SEED")?.unwrap_or(0),
            statistics: Statistics::default(),
        });
    }
    Ok(())
}

extern "C" fn print_statistics() {
    with_driver(|driver| {
        driver.statistics.print(knob("STATISTICS")? > Some(1));
        Ok(())
    });
}

pub(super) fn with_driver(call: impl FnOnce(&mut Driver) -> Outcome) -> Status {
    let mut driver = DRIVER.lock().unwrap_or_else(PoisonError::into_inner);
    driver.as_mut().map_or(Err(Status::NotInitialized), call).err().unwrap_or(Status::Success)
}

/// Runs a call in this thread's current context, even if that is spoiled.
pub(super) fn with_any_context(
    call: impl FnOnce(&mut Context, &mut Statistics) -> Outcome,
) -> Status {
    with_driver(|driver| {
        let context = CURRENT.get().and_then(|device| driver.contexts[device].as_mut());
        call(context.ok_or(Status::InvalidContext)?, &mut driver.statistics)
    })
}

pub(super) fn with_context(call: impl FnOnce(&mut Device, &mut Statistics) -> Outcome) -> Status {
    with_any_context(|context, statistics| {
        context.spoiled.map_or_else(|| call(&mut context.device, statistics), Err)
    })
}

impl Driver {
    pub fn context(&mut self, device: i32) -> Result<&mut Option<Context>, Status> {
        self.contexts.get_mut(device as usize).ok_or(Status::InvalidDevice)
    }
}
