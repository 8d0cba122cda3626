//! The integrals over time behind the log's pressures, stress and energy.

use serde::{Deserialize, Serialize};

/// The integral over time of a quantity, and the number of steps throughout which it was defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Integral {
    pub(in crate::engine) value: f64,
    pub(in crate::engine) steps: u64,
}

impl Integral {
    /// Its growth since `before`, if it was defined in all the `steps` between, and there were any.
    pub fn since(self, before: Self, steps: u64) -> Option<f64> {
        (steps > 0 && self.steps.wrapping_sub(before.steps) == steps)
            .then_some(self.value - before.value)
    }
}

/// Since step 0, in the user's units. Checkpoints store these fields by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Readings {
    pub ideal_pressure: Integral,
    pub contact_pressure: Integral,
    pub pair_pressure: Integral,
    pub swim_pressure: Integral,
    pub stress_xy: Integral,
    /// Per disk.
    pub energy: Integral,
}

impl Readings {
    pub(in crate::engine) fn all(&mut self) -> [&mut Integral; 6] {
        let Self {
            ideal_pressure,
            contact_pressure,
            pair_pressure,
            swim_pressure,
            stress_xy,
            energy,
        } = self;
        [ideal_pressure, contact_pressure, pair_pressure, swim_pressure, stress_xy, energy]
    }
}
