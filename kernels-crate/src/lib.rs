//! A step of diskflip, for both CPU and GPU. Internal: any release may change it.
//!
//! A kernel is a `#[repr(C)]` struct of parameters and [`View`]s of buffers, with the work for
//! one index. Lengths are in units of the smallest diameter, and times in units of the time step.
//! A *stage* owns arrays, and has an [`Executor`](executor::Executor) launch kernels on them.
#![no_std]
#![cfg_attr(
    target_arch = "nvptx64",
    feature(abi_ptx, asm_experimental_arch, core_intrinsics, stdarch_nvptx),
    allow(internal_features)
)]
#![allow(missing_docs, reason = "internal; fields are documented where a name is not enough")]
#![allow(clippy::missing_errors_doc, reason = "a stage fails only if its executor does")]
#![allow(clippy::needless_range_loop, reason = "loops over lanes index several arrays at once")]
#![allow(clippy::needless_bitwise_bool, reason = "`&` keeps branches out of vector loops")]

#[cfg(not(target_arch = "nvptx64"))]
extern crate std;

pub mod constraints;
pub mod correction;
#[cfg(not(target_arch = "nvptx64"))]
pub mod cpu;
#[cfg(target_arch = "nvptx64")]
mod device;
mod elementary;
mod entries;
pub mod executor;
pub mod forces;
pub mod formulas;
pub mod halving;
mod intrinsics;
mod kernel;
mod lanes;
pub mod memory;
pub mod motion;
pub mod observe;
pub mod random;
mod real;
pub mod reference;
pub mod search;
pub mod step;
#[cfg(test)]
mod tests;
mod tuning;
mod vectors;
mod view;
pub mod world;

pub use kernel::{Entry, GPU_BLOCK, GPU_GROUP, Peak, Sum, Tally};
pub use real::Real;
pub use tuning::TUNING;
pub use view::View;
pub use world::{Point, Position, Space, Species, Traits, coarse, length_squared};

use kernel::Kernel;
use vectors::{Portable, Vectors};
