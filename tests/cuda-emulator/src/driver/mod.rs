//! The part of the CUDA driver API that a small `cust` program uses.
//!
//! Work is done at once and in order. As on hardware, a kernel's fault is reported only by a later
//! call, and spoils the context. Its details go to standard error.
//!
//! | Environment variable | Meaning | Default |
//! |---|---|---|
//! | `CUDA_EMULATOR_SEED` | Chooses the schedule | 0 |
//! | `CUDA_EMULATOR_DEVICES` | How many devices there are; may be 0 | 1 |
//! | `CUDA_EMULATOR_MEMORY` | Bytes on each device | 8 GiB |
//! | `CUDA_EMULATOR_FAIL_LAUNCH` | Which launch fails, counting from 1 | none |
//! | `CUDA_EMULATOR_STATISTICS` | 1 prints totals at exit; 2 adds a line for each kernel | 0 |
#![allow(non_snake_case, reason = "the names are NVIDIA's")]
#![allow(clippy::missing_safety_doc, reason = "the contracts are those of NVIDIA's driver API")]

mod devices;
mod state;
mod statistics;
mod status;
mod work;

pub use devices::*;
pub use status::{Status, cuGetErrorString};
pub use work::*;
