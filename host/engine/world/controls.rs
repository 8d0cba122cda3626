//! What the user adds to each disk's motion.

use crate::limits::MAX_MAGNITUDE;
use crate::{Error, Result};

/// Keeps the items of a list, or of its bytes, whose flags are set.
pub(super) fn keep<T>(list: &mut Vec<T>, flags: &[bool]) {
    let width = list.len() / flags.len();
    let mut flags = flags.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
    list.retain(|_| flags.next() == Some(true));
}

/// Additions to the motion of each disk, for [`Simulation::control`](crate::Simulation::control).
///
/// Each list has an entry for every disk, in id order, or is empty and adds nothing. Pinned disks
/// ignore them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Controls {
    /// Moves a disk with its [`mobility`](crate::config::Species::mobility) times this.
    pub force: Vec<[f64; 2]>,
    /// Along the heading; it may be negative.
    pub speed: Vec<f64>,
    /// Radians per time, anticlockwise.
    pub angular_velocity: Vec<f64>,
}

impl Controls {
    pub(crate) fn is_empty(&self) -> bool {
        self.force.is_empty() && self.speed.is_empty() && self.angular_velocity.is_empty()
    }

    /// Gives new disks none.
    pub(in crate::engine) fn extend(&mut self, disks: usize) {
        let len = |len: usize| if len == 0 { 0 } else { disks };
        self.force.resize(len(self.force.len()), [0.0; 2]);
        self.speed.resize(len(self.speed.len()), 0.0);
        self.angular_velocity.resize(len(self.angular_velocity.len()), 0.0);
    }

    /// Keeps those of the disks whose flags are set.
    pub(in crate::engine) fn keep(&mut self, flags: &[bool]) {
        keep(&mut self.force, flags);
        keep(&mut self.speed, flags);
        keep(&mut self.angular_velocity, flags);
    }

    /// Refuses a wrong length, or a value that is not finite.
    pub(crate) fn check(&self, disks: usize) -> Result<()> {
        let lists = [
            ("force", self.force.as_flattened(), 2),
            ("speed", &self.speed[..], 1),
            ("angular_velocity", &self.angular_velocity[..], 1),
        ];
        for (name, values, width) in lists {
            let len = values.len() / width;
            if len != 0 && len != disks {
                return Err(Error::Input(format!(
                    "controls: {name} has {len} entries, but there are {disks} disks"
                )));
            }
            let is_sound = |value: &f64| value.abs() <= MAX_MAGNITUDE;
            // With no early exit, the first pass is vectorised.
            if !values.iter().fold(true, |all, value| all & is_sound(value))
                && let Some(place) = values.iter().position(|value| !is_sound(value))
            {
                return Err(Error::Input(format!(
                    "controls: the {name} of disk {} is {:?}, but must be a number within ±{MAX_MAGNITUDE:e}",
                    place / width,
                    values[place],
                )));
            }
        }
        Ok(())
    }
}
