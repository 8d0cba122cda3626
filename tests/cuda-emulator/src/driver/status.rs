//! The driver's result codes.

use std::ffi::{CStr, c_char};

use crate::fault::{Cause, Fault};

/// `CUresult`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[allow(missing_docs, reason = "each is NVIDIA's code of the same name")]
pub enum Status {
    Success = 0,
    InvalidValue = 1,
    OutOfMemory = 2,
    NotInitialized = 3,
    NoDevice = 100,
    InvalidDevice = 101,
    InvalidContext = 201,
    InvalidPtx = 218,
    InvalidHandle = 400,
    NotFound = 500,
    IllegalAddress = 700,
    LaunchTimeout = 702,
    MisalignedAddress = 716,
    LaunchFailed = 719,
    NotSupported = 801,
}

const DESCRIPTIONS: [(Status, &CStr); 15] = [
    (Status::Success, c"no error"),
    (Status::InvalidValue, c"invalid argument"),
    (Status::OutOfMemory, c"out of memory"),
    (Status::NotInitialized, c"the driver is not initialised"),
    (Status::NoDevice, c"no CUDA device"),
    (Status::InvalidDevice, c"no such device"),
    (Status::InvalidContext, c"no current context"),
    (Status::InvalidPtx, c"the PTX could not be compiled"),
    (Status::InvalidHandle, c"invalid handle"),
    (Status::NotFound, c"no such symbol"),
    (Status::IllegalAddress, c"illegal memory access"),
    (Status::LaunchTimeout, c"the launch timed out"),
    (Status::MisalignedAddress, c"misaligned address"),
    (Status::LaunchFailed, c"launch failure"),
    (Status::NotSupported, c"not supported"),
];

impl From<Fault> for Status {
    /// A code cannot carry the details, so this prints them.
    fn from(fault: Fault) -> Self {
        if fault.cause != Cause::OutOfMemory {
            eprintln!("cuda-emulator: fault: {fault}");
        }
        match fault.cause {
            Cause::InvalidPtx => Self::InvalidPtx,
            Cause::NotFound => Self::NotFound,
            Cause::OutOfMemory => Self::OutOfMemory,
            Cause::OutOfBounds | Cause::Unwritten => Self::IllegalAddress,
            Cause::Misaligned => Self::MisalignedAddress,
            Cause::Divergence | Cause::Trap => Self::LaunchFailed,
            Cause::Limits => Self::InvalidValue,
            Cause::Timeout => Self::LaunchTimeout,
        }
    }
}

/// Describes a result code.
#[unsafe(no_mangle)]
pub extern "C" fn cuGetErrorString(code: u32, text: &mut *const c_char) -> Status {
    let known = DESCRIPTIONS.iter().find(|(status, _)| *status as u32 == code);
    *text = known.map_or(std::ptr::null(), |(_, description)| description.as_ptr());
    known.map_or(Status::InvalidValue, |_| Status::Success)
}
