//! The settings in the kernels' units: the smallest diameter, the time step and the whole turn.

use std::f64::consts::TAU;

use diskflip_kernels::cells::LEVELS;
use diskflip_kernels::integrate::Terms;
use diskflip_kernels::random::Tails;
use diskflip_kernels::{Real, Space, Traits};

use crate::config::{Law, Noise, Species, Sum};
use crate::{Error, Result, Settings};

/// The mesh and the lists work on a 32-bit grid, which must resolve a disk this finely.
const FEWEST_STEPS_PER_DIAMETER: f64 = 1000.0;
/// A typical move of fewer grid steps than this is rounded by over half a percent.
const FEWEST_STEPS_PER_MOVE: f64 = 100.0;
/// Each level of cells takes disks up to this many times the size of its smallest.
const LEVEL_RATIO: f64 = 2.5;

#[allow(clippy::struct_excessive_bools, reason = "independent facts about the species")]
pub(super) struct Model<R> {
    pub settings: Settings,
    pub disks: usize,
    /// In the user's units.
    pub box_size: [f64; 2],
    /// The smallest diameter, in the user's units.
    pub unit: f64,
    pub sides: [f64; 2],
    pub space: Space<R>,
    pub coarse_space: Space<f32>,
    pub traits: Vec<Traits<R>>,
    pub terms: Terms,
    /// `Law::None` also if no species makes a field, or none feels it.
    pub law: Law,
    pub aligns: bool,
    /// Per level of cells: the largest diameter on it.
    pub level_diameters: Vec<f64>,
    pub widest: f64,
    pub widest_moving: f64,
    pub any_pinned: bool,
    pub even_shares: bool,
    /// Whether the run is passive and free of forces, so that its corrections give the pressure.
    pub has_virial: bool,
    /// Turns a kernel's field, times μ, into the user's force.
    pub field_unit: f64,
    /// Makes a typical move a million whole units, which leaves 32 bits room for the largest.
    pub swum_scale: f32,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

fn typical_move<R: Real>(traits: &Traits<R>) -> f64 {
    let terms = [traits.kick, traits.speed, traits.mu, traits.drift[0], traits.drift[1]];
    largest(terms.into_iter().map(|term| term.to_f64().abs()))
}

/// 1 − exp(−x) by halving x, so that no platform's `exp` enters a run.
fn chance_of_any(expected: f64) -> f64 {
    let small = expected.min(64.0) / (1u64 << 40) as f64;
    (0..40).fold(small, |chance, _| chance * (2.0 - chance))
}

fn traits<R: Real>(species: &Species, dt: f64, unit: f64) -> Traits<R> {
    let radius = R::of(species.diameter / unit / 2.0);
    if species.pinned {
        return Traits { radius, pinned: 1, ..Traits::default() };
    }
    let diffusion = species.diffusion * dt / (unit * unit);
    Traits {
        radius,
        diffusion: R::of(diffusion),
        kick: R::of((2.0 * diffusion).sqrt()),
        wobble: R::of((2.0 * species.rotational_diffusion * dt).sqrt() / TAU),
        speed: R::of(species.speed * dt / unit),
        angular_velocity: R::of(species.angular_velocity * dt / TAU),
        alignment: R::of(species.alignment * dt / TAU),
        drift: species.drift.map(|velocity| R::of(velocity * dt / unit)),
        tumble: (chance_of_any(species.tumble_rate * dt) * 4_294_967_296.0).round() as u32,
        ..Traits::default()
    }
}

/// Per level: its smallest and largest diameter.
fn levels(mut diameters: Vec<f64>) -> Vec<[f64; 2]> {
    diameters.sort_by(f64::total_cmp);
    let mut levels: Vec<[f64; 2]> = Vec::new();
    for diameter in diameters {
        let full = levels.len() == LEVELS;
        match levels.last_mut() {
            Some(level) if full || diameter <= LEVEL_RATIO * level[0] => level[1] = diameter,
            _ => levels.push([diameter; 2]),
        }
    }
    levels
}

impl<R: Real> Model<R> {
    pub fn new(settings: &Settings, box_size: [f64; 2], disks: usize) -> Result<Self> {
        let all = &settings.species;
        let moving = || all.iter().filter(|species| !species.pinned);
        let unit = all.iter().map(|species| species.diameter).fold(f64::INFINITY, f64::min);
        let sides = box_size.map(|side| side / unit);
        check_sides(sides)?;

        let strongest = largest(all.iter().map(|species| species.alpha.abs()));
        let felt = strongest > 0.0 && all.iter().any(|species| species.mu != 0.0);
        let law = if felt { settings.force.law } else { Law::None };
        let field_unit = match law {
            Law::None => 0.0,
            Law::Long => strongest / (unit * unit),
            Law::Short => strongest / (unit * unit * unit * unit * unit * unit),
        };
        let levels = levels(all.iter().map(|species| species.diameter / unit).collect());
        let traits: Vec<Traits<R>> = all
            .iter()
            .map(|species| Traits {
                alpha: R::of(if felt { species.alpha / strongest } else { 0.0 }),
                mu: R::of(if species.pinned {
                    0.0
                } else {
                    species.mu * field_unit * settings.dt / unit
                }),
                level: levels.partition_point(|level| level[1] < species.diameter / unit) as u32,
                ..traits(species, settings.dt, unit)
            })
            .collect();

        let any = |pick: fn(&Traits<R>) -> R| traits.iter().any(|traits| pick(traits) != R::ZERO);
        let (wobbles, aligns) = (any(|traits| traits.wobble), any(|traits| traits.alignment));
        let tumbles = traits.iter().any(|traits| traits.tumble > 0);
        let terms = Terms {
            kicks: any(|traits| traits.kick),
            wobbles,
            swims: any(|traits| traits.speed),
            drifts: any(|traits| traits.drift[0]) || any(|traits| traits.drift[1]),
            tumbles,
            turns: wobbles || aligns || tumbles || any(|traits| traits.angular_velocity),
        };
        let any_pinned = all.iter().any(|species| species.pinned);
        let all_diffuse = traits.iter().all(|traits| traits.diffusion > R::ZERO);
        Ok(Self {
            settings: settings.clone(),
            disks,
            box_size,
            unit,
            sides,
            space: Space::new(sides),
            coarse_space: Space::new(sides),
            terms,
            law,
            aligns,
            level_diameters: levels.iter().map(|level| level[1]).collect(),
            widest: largest(all.iter().map(|species| species.diameter / unit)),
            widest_moving: largest(moving().map(|species| species.diameter / unit)).max(1.0),
            any_pinned,
            even_shares: !any_pinned
                && all.iter().all(|species| species.diffusion == all[0].diffusion),
            has_virial: all_diffuse && law == Law::None && !terms.swims && !terms.drifts,
            field_unit,
            swum_scale: (1e6 / largest(traits.iter().map(typical_move)).max(1e-20)) as f32,
            traits,
        })
    }

    pub fn tails(&self) -> Tails {
        match self.settings.solver.noise {
            Noise::Gaussian => Tails::Keep,
            Noise::Clamp => Tails::Clamp,
            Noise::Reroll => Tails::Reroll,
        }
    }

    /// Whether the long law is summed over all periodic images.
    pub fn sums_images(&self) -> bool {
        self.law == Law::Long && self.settings.force.sum == Sum::Ewald
    }

    /// Whether those that are not pinned all have the smallest diameter, and one diffusion.
    pub fn moving_disks_are_alike(&self) -> bool {
        let mut moving = self.traits.iter().filter(|traits| traits.pinned == 0);
        let first = moving.next().map(|traits| traits.diffusion);
        self.widest_moving == 1.0 && moving.all(|traits| Some(traits.diffusion) == first)
    }

    pub fn area_per_disk(&self) -> f64 {
        self.sides[0] * self.sides[1] / self.disks as f64
    }

    /// Covers the error of a distance that is measured in `f32` between 32-bit points.
    pub fn slack(&self) -> f64 {
        4.0 * self.coarse_space.step[0].max(self.coarse_space.step[1]) as f64 + 1e-5 * self.widest
    }

    /// A warning if the position grid is too coarse for the moves of a step.
    pub fn resolution_warning(&self) -> Option<String> {
        let grid = self.space.step[0].to_f64().max(self.space.step[1].to_f64());
        let smallest =
            self.traits.iter().map(typical_move).filter(|&length| length > 0.0).reduce(f64::min)?;
        (smallest < FEWEST_STEPS_PER_MOVE * grid).then(|| {
            format!(
                "warning: a step moves a disk about {:.1e}, but in this box positions are rounded to {:.1e}; {}",
                smallest * self.unit,
                grid * self.unit,
                if R::GRID_BITS == 32 { "set solver.precision = \"double\"" } else { "raise dt" },
            )
        })
    }
}

fn check_sides(sides: [f64; 2]) -> Result<()> {
    let limit = 4_294_967_296.0 / FEWEST_STEPS_PER_DIAMETER;
    match sides.iter().find(|side| !(1.0..=limit).contains(*side)) {
        None => Ok(()),
        Some(side) => Err(Error::Input(format!(
            "system.box or system.packing_fraction: a side of the box is {side:.3e} times the smallest diameter, but must be from 1 to {limit:.3e} times it"
        ))),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_chance_of_a_tumble_is_poissonian() {
        for expected in [1e-9, 1e-3, 0.5, 7.0, 1e9] {
            let exact = -f64::exp_m1(-expected);
            approx::assert_relative_eq!(
                super::chance_of_any(expected),
                exact,
                max_relative = 1e-11
            );
        }
    }
}
