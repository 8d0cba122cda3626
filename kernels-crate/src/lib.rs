//! The maths of diskflip that runs on both CPU and GPU. Internal: any release may change it.
//!
//! A [`Kernel`] is a `#[repr(C)]` struct of parameters and [`View`]s of buffers, with the work for
//! one index. Lengths are in units of the smallest diameter, and times in units of the time step.
#![no_std]
#![cfg_attr(target_arch = "nvptx64", feature(abi_ptx, asm_experimental_arch, stdarch_nvptx))]
#![allow(missing_docs, reason = "internal; fields are documented where a name is not enough")]
#![allow(clippy::needless_range_loop, reason = "loops over lanes index several arrays at once")]
#![allow(clippy::needless_bitwise_bool, reason = "`&` keeps branches out of vector loops")]

#[cfg(not(target_arch = "nvptx64"))]
extern crate std;

pub mod arrange;
pub mod bins;
pub mod cells;
pub mod contact;
#[cfg(not(target_arch = "nvptx64"))]
pub mod cpu;
#[cfg(target_arch = "nvptx64")]
mod device;
pub mod elementary;
mod entries;
pub mod force;
pub mod integrate;
pub mod intrinsics;
mod kernel;
pub mod mesh;
pub mod random;
mod real;
pub mod settle;
mod space;
mod species;
pub mod tiles;
mod vectors;
mod view;

pub use kernel::{Entry, GPU_BLOCK, Kernel, Peak, Sum, Tally};
pub use real::Real;
pub use space::{Point, Position, Space, coarse, length_squared};
pub use species::{Species, Traits};
pub use vectors::{Portable, Vectors};
pub use view::View;
