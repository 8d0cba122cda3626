//! The settings of a run.

mod settings;

pub use settings::*;
