//! Pressure, stress and energy, added up over time.
//!
//! With A the free area, and r the vector from the second disk of a pair to the first:
//!
//! ```text
//! P = Σ diffusion/mobility / A + Σ F·r / 2A + Σ v e·ṙ / (2A mobility (rotational_diffusion + tumble_rate))
//! stress_xy = −Σ Fx ry / A
//! ```

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::forces::PairSums;
use super::model::{Model, acting};
use super::state::{Controls, Totals};
use crate::Settings;

/// The integral over time of a quantity, and the number of steps throughout which it was defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Integral {
    value: f64,
    steps: u64,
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
    fn all(&mut self) -> [&mut Integral; 6] {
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

/// What a step, or a part of one, measured: in the user's units, and summed over the disks.
pub(super) struct Sample {
    pub duration: f64,
    /// The free area.
    pub area: f64,
    pub pairs: PairSums,
    /// Σ impulse · contact distance, and the xy part of that.
    pub contact_virial: f64,
    pub contact_shear: f64,
    /// The distance swum, with each species' share of the largest of the [`swim_weights`].
    pub swum: f64,
}

/// Per species: speed / (mobility (`rotational_diffusion` + `tumble_rate`)). There are none if a
/// swimmer never forgets its heading, if anything else turns it, or if a field sets a speed.
pub(super) fn swim_weights(settings: &Settings) -> Option<Vec<f64>> {
    let are_steered = settings.formulas_turn() || settings.deformation.shear.is_some();
    let weights = settings.species.iter().zip(settings.mobilities()).map(|(species, mobility)| {
        if species.pinned || species.speed == 0.0 {
            return Some(0.0);
        }
        let rate = species.rotational_diffusion + species.tumble_rate;
        let is_turned = are_steered || species.angular_velocity != 0.0 || species.alignment != 0.0;
        (rate > 0.0 && !is_turned).then(|| species.speed / (mobility * rate))
    });
    weights.collect::<Option<_>>().filter(|_| !settings.formulas_swim())
}

pub(super) struct Gauge {
    pub area_of_disks: f64,
    disks: f64,
    /// Σ diffusion/mobility. `None` with pinned disks, which bear a part of the load and leave the
    /// free area unknown.
    thermal_energy: Option<f64>,
    largest_swim_weight: Option<f64>,
    /// Which of the [`Readings`] a part of the present step has lacked.
    lacked: [bool; 6],
}

impl Gauge {
    pub fn new<R>(model: &Model<R>, types: &[u16]) -> Self {
        let settings = &*acting(&model.settings, types);
        let mobilities = settings.mobilities();
        let temperature =
            |&kind: &u16| settings.species[kind as usize].diffusion / mobilities[kind as usize];
        Self {
            area_of_disks: model.sizes.area(types),
            disks: types.len() as f64,
            thermal_energy: (!model.any_pinned).then(|| types.iter().map(temperature).sum()),
            largest_swim_weight: swim_weights(settings)
                .map(|all| all.into_iter().fold(0.0, f64::max)),
            lacked: [false; 6],
        }
    }

    pub fn add(&mut self, readings: &mut Readings, sample: &Sample, controls: &Controls) {
        let Sample { duration, area, pairs, contact_virial, contact_shear, swum } = *sample;
        let swim_weight = self.largest_swim_weight.filter(|&weight| {
            controls.speed.is_empty() && (controls.angular_velocity.is_empty() || weight == 0.0)
        });
        let growths = [
            self.thermal_energy.map(|energy| energy / area * duration),
            Some(contact_virial / (2.0 * area)),
            pairs.virial_and_shear.map(|[virial, _]| virial * duration / (2.0 * area)),
            swim_weight.map(|weight| weight * swum / (2.0 * area)),
            pairs.virial_and_shear.map(|[_, shear]| -(shear * duration + contact_shear) / area),
            pairs.energy.map(|energy| energy * duration / self.disks),
        ];
        for ((integral, lacked), growth) in
            readings.all().into_iter().zip(&mut self.lacked).zip(growths)
        {
            match growth.filter(|growth| growth.is_finite()) {
                Some(growth) => integral.value += growth,
                None => *lacked = true,
            }
        }
    }

    /// Gives the totals an entry for each of these walls, in their order, and no others.
    pub fn watch_walls(totals: &mut Totals, names: impl Iterator<Item = String>) {
        let mut known: HashMap<_, _> = std::mem::take(&mut totals.walls).into_iter().collect();
        totals.walls = names
            .map(|name| known.remove_entry(&name).unwrap_or((name, Integral::default())))
            .collect();
    }

    /// Takes each wall's impulse per length.
    pub fn add_to_walls(totals: &mut Totals, impulses: impl Iterator<Item = f64>) {
        for ((_, integral), impulse) in totals.walls.iter_mut().zip(impulses) {
            integral.value += impulse;
        }
    }

    pub fn count_step(&mut self, Totals { readings, walls, .. }: &mut Totals) {
        for (_, integral) in walls {
            integral.steps += 1;
        }
        for (integral, lacked) in readings.all().into_iter().zip(std::mem::take(&mut self.lacked)) {
            integral.steps += !lacked as u64;
        }
    }
}
