//! Pressure, stress and energy, added up over time.
//!
//! With A the free area, and r the vector from the second disk of a pair to the first:
//!
//! ```text
//! P = Σ diffusion/mobility / A + Σ F·r / 2A + Σ v e·ṙ / (2A mobility (rotational_diffusion + tumble_rate))
//! stress_xy = −Σ Fx ry / A
//! ```

use std::collections::HashMap;

use crate::engine::forces::PairSums;
use crate::engine::model::{Model, acting, swim_weights};
use crate::engine::world::{Controls, Integral, Readings, Totals};

/// What a step, or a part of one, measured: in the user's units, and summed over the disks.
pub(in crate::engine) struct Sample {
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

pub(in crate::engine) struct Gauge {
    disks: f64,
    /// Σ diffusion/mobility. `None` with pinned disks, which bear a part of the load and leave the
    /// free area unknown.
    thermal_energy: Option<f64>,
    largest_swim_weight: Option<f64>,
    /// Which of the [`Readings`] a part of the present step has lacked.
    lacked: [bool; 6],
}

impl Gauge {
    pub fn new<R>(model: &Model<R>) -> Self {
        let settings = &*acting(&model.settings, &model.census);
        let mobilities = settings.mobilities();
        let energy = |(kind, &count): (usize, &usize)| {
            count as f64 * settings.species[kind].diffusion / mobilities[kind]
        };
        Self {
            disks: model.census.disks() as f64,
            thermal_energy: (!model.population.any_pinned)
                .then(|| model.census.counts.iter().enumerate().map(energy).sum()),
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
        let per_area = 1.0 / area;
        let growths = [
            self.thermal_energy.map(|energy| energy * per_area * duration),
            Some(0.5 * contact_virial * per_area),
            pairs.virial_and_shear.map(|[virial, _]| 0.5 * virial * duration * per_area),
            swim_weight.map(|weight| 0.5 * weight * swum * per_area),
            pairs.virial_and_shear.map(|[_, shear]| -(shear * duration + contact_shear) * per_area),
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

    pub fn count_step(&mut self, Totals { readings, walls, .. }: &mut Totals) {
        for (_, integral) in walls {
            integral.steps += 1;
        }
        for (integral, lacked) in readings.all().into_iter().zip(std::mem::take(&mut self.lacked)) {
            integral.steps += !lacked as u64;
        }
    }
}
