//! Simulation of Brownian and active hard disks in a periodic box.

pub mod analysis;
mod bench;
mod cli;
pub mod config;
mod engine;
mod error;
mod formats;
mod frame;
mod mesh;
mod ranks;
mod render;
mod report;
mod run;
mod simulation;
mod start;
mod sweep;

#[doc(hidden)]
pub use cli::command_line;
pub use config::Settings;
pub use engine::{Backend, Resources, Statistics};
pub use error::{Error, Result};
pub use frame::{Frame, Kind};
pub use simulation::Simulation;
