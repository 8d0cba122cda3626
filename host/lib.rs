//! Simulation of Brownian and active hard disks in a periodic box.
//!
//! [`Settings`] describe a system, a [`Simulation`] advances it, a [`Frame`] is one state of it,
//! [`analysis`] measures a frame, and a [`Trajectory`] reads frames from files. The library prints
//! nothing, and only a [`Recorder`] writes files.
//!
//! ```
//! use diskflip::{Settings, Simulation, analysis::Particles};
//!
//! let mut settings = Settings::preset("abp-dense")?;
//! settings.system.n = Some(200);
//! settings.species[0].speed = 2.0;
//!
//! let mut simulation = Simulation::new(&settings)?;
//! simulation.advance(100)?;
//! let particles = Particles::measure(&simulation.frame()?, settings.output.cluster_distance)?;
//! println!("{} clusters", particles.structure.clusters);
//! # Ok::<(), diskflip::Error>(())
//! ```
//!
//! | To | Call |
//! |---|---|
//! | Start from a state of your own, or replace it | [`Simulation::from_frame`], [`Simulation::set_frame`] |
//! | Add and remove disks | [`Simulation::add`], [`Simulation::remove`] |
//! | Read velocities and contact forces | [`Simulation::velocities`], [`Simulation::contacts`] |
//! | Change settings in mid-run | [`Simulation::reconfigure`] |
//! | Steer each disk | [`Simulation::control`] |
//! | Measure what the log does | [`Simulation::observe`] |
//! | Go on later, bit for bit | [`Simulation::save`], [`Simulation::load`] |
//! | Write a run's folder | [`Recorder`] |
//! | Stop a long call from another thread | [`Resources::interrupt`] |
//!
//! Structs may gain fields, so make settings with [`Settings::preset`], [`Settings::from_file`] or
//! `default()`, and then assign to their fields. Lengths and times are in the settings' own units.

pub mod analysis;
mod bench;
mod box_shape;
mod checksum;
mod cli;
pub mod config;
mod device;
mod engine;
mod error;
mod formats;
mod formula;
mod frame;
mod limits;
mod memory;
mod mesh;
mod ranks;
mod render;
mod report;
mod run;
mod simulation;
mod start;
mod sweep;
mod text;
mod trajectory;
mod walls;

// Only for `main.rs` and the Python package, which are crates of their own: no part of the API.
#[doc(hidden)]
pub use cli::{command_line, command_line_with};
pub use config::Settings;
pub use device::{Backend, Resources};
pub use engine::{Controls, Statistics};
pub use error::{Error, Result};
pub use frame::{Frame, Kind};
// Like `command_line`, no part of the API.
#[doc(hidden)]
pub use memory::{Allocator, check_room};
pub use run::Recorder;
pub use simulation::{Contact, Neighbor, Observation, Simulation};
pub use trajectory::{ReadOptions, Trajectory};
