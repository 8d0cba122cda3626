//! Start states: generated on a lattice, or loaded from a file.

mod census;
mod coincidence;
mod generate;
mod given;
mod lattice;
mod limits;
mod load;
mod mapping;
mod obstacles;
mod placement;
mod random;
mod room;
mod sizes;
mod walled;

#[cfg(test)]
mod tests;

use self::census::Census;
pub(crate) use self::given::{admit, adopt, carry_over};
use crate::{Frame, Result, Settings};

/// A start state, before the engine has removed its overlaps.
#[derive(Debug)]
pub(crate) struct Start {
    /// Step 0. Its kinds are the settings' species, in order.
    pub frame: Frame,
    /// Whether it came from `system.start` or a frame, and was not generated.
    pub from_file: bool,
    /// For the user. Warnings begin with `warning: `.
    pub notes: Vec<String>,
}

/// Makes the start state of settings that have been validated.
pub(crate) fn prepare(settings: &Settings) -> Result<Start> {
    match &settings.system.start {
        Some(path) => load::load(settings, path),
        None => generate::generate(settings),
    }
}
