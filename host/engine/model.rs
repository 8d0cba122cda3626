//! The settings in the kernels' units: the smallest diameter, the time step and the whole turn.

use std::borrow::Cow;
use std::f64::consts::TAU;

use diskflip_kernels::motion::{self, Terms};
use diskflip_kernels::random::Tails;
use diskflip_kernels::world::{Population, Shape};
use diskflip_kernels::{Real, Traits, View};

use super::world::{Census, Flow};
use crate::config::{Law, Noise, Species, Sum};
use crate::walls::Region;
use crate::{Error, Result, Settings};

/// The mesh and the lists work on a 32-bit grid, which must resolve a disk this finely.
const FEWEST_STEPS_PER_DIAMETER: f64 = 1000.0;
/// Noise of this many grid steps makes rounding to the grid right on average.
const STEPS_OF_NOISE: f64 = 4.0;
/// What a box that leans must have room for, beside the disks and the cutoff.
const LIST_MARGINS: [f64; 2] = [1.4, 0.5];
/// So there is always room for this skin.
pub(super) const LEAST_SKIN: f64 = 0.24;

/// What the stages' plans are made from. The box's lengths are those that were planned for, and a box
/// that deforms has others by now.
pub(super) struct Model<R> {
    pub settings: Settings,
    pub census: Census,
    /// In the user's units: the box; the same with an empty stretch beyond each closed axis; and the
    /// sides where `deformation.scale` is 1.
    pub box_size: [f64; 2],
    pub torus: [f64; 2],
    pub unscaled: [f64; 2],
    /// The least distances between the torus's opposite edges.
    pub narrowest: [f64; 2],
    /// Whether the box is tilted, or deforms.
    pub may_lean: bool,
    /// The share of the box that is on the allowed side of every wall.
    free_share: f64,
    pub traits: Vec<Traits<R>>,
    pub population: Population<R>,
    /// Without the controls.
    pub motion: motion::Plan,
    /// `Law::None` also if no species makes a field, or none feels it.
    pub law: Law,
    /// Turns a kernel's field, times μ, into the user's force.
    pub field_unit: f64,
    /// In the user's units. The mobilities in `traits` are shares of it.
    pub largest_mobility: f64,
    /// Diffusion over mobility, if all disks have one and the same, and feel no pair force.
    pub temperature: Option<f64>,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// The largest term of a step's move, with a pair force as at contact.
pub(super) fn typical_move<R: Real>(traits: &Traits<R>) -> f64 {
    let terms = [traits.kick, traits.speed, traits.mu, traits.drift[0], traits.drift[1]];
    largest(terms.into_iter().map(|term| term.to_f64().abs()))
}

/// 1 − exp(−x) by halving x, so that no platform's `exp` enters a run.
fn chance_of_any(expected: f64) -> f64 {
    let small = expected.min(64.0) / (1u64 << 40) as f64;
    (0..40).fold(small, |chance, _| chance * (2.0 - chance))
}

fn traits<R: Real>(species: &Species, dt: f64, unit: f64) -> Traits<R> {
    if species.pinned {
        return Traits { pinned: 1, ..Traits::default() };
    }
    let diffusion = species.diffusion * dt / (unit * unit);
    Traits {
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

/// Gives each species its `swim_weight`. Returns whether they differ.
fn weigh_swimming<R: Real>(settings: &Settings, traits: &mut [Traits<R>]) -> bool {
    let weights = swim_weights(settings).unwrap_or_default();
    let most = largest(weights.iter().copied()).max(f64::MIN_POSITIVE);
    for (traits, weight) in traits.iter_mut().zip(&weights) {
        traits.swim_weight = R::of(weight / most);
    }
    traits.iter().any(|of| of.pinned == 0 && of.swim_weight < R::of(1.0))
        && most > f64::MIN_POSITIVE
}

/// The settings in which each species with no disks is a twin of one that has some, so that it
/// changes nothing.
pub(super) fn acting<'a>(settings: &'a Settings, census: &Census) -> Cow<'a, Settings> {
    let (mut acting, counts) = (Cow::Borrowed(settings), &census.counts);
    if let Some(first) = counts.iter().position(|&count| count > 0) {
        for kind in (0..counts.len()).filter(|&kind| counts[kind] == 0) {
            let twin = &mut acting.to_mut().species[kind];
            twin.clone_from(&settings.species[first]);
            twin.name.clone_from(&settings.species[kind].name);
        }
    }
    acting
}

/// The longest cutoff of anything that acts between disks, in the user's units.
fn longest_cutoff(settings: &Settings) -> f64 {
    let aligns = settings.species.iter().any(|species| species.alignment != 0.0);
    let built_in = (settings.force.law.has_cutoff() || aligns).then_some(settings.force.cutoff);
    largest(settings.pairs.iter().filter_map(|pair| pair.cutoff).chain(built_in))
}

/// Per axis: the empty stretch that keeps disks from feeling each other across a closed side.
fn padding(settings: &Settings, box_size: [f64; 2], widest: f64) -> [f64; 2] {
    let reach = longest_cutoff(settings).max(widest) + 2.0 * widest;
    [0, 1].map(|axis| match (settings.system.periodic[axis], settings.force.law) {
        (true, _) => 0.0,
        (false, Law::Long) => reach.max(box_size[axis]).max(2.0 * reach - box_size[axis]),
        // The lists need a torus of twice their reach, even round a narrow channel.
        (false, _) => reach.max(2.0 * reach - box_size[axis]),
    })
}

impl<R> Model<R> {
    /// The kernels' unit of energy, in the user's: the work of a force that moves the most mobile
    /// species by one unit in a step.
    pub fn energy_unit(&self) -> f64 {
        self.unit() * self.unit() / (self.largest_mobility.max(1e-100) * self.settings.dt)
    }

    /// The smallest diameter, in the user's units.
    pub fn unit(&self) -> f64 {
        self.population.unit
    }

    /// In a box with these sides, in the user's units.
    pub fn free_area(&self, [width, height]: [f64; 2]) -> f64 {
        width * height * self.free_share
    }

    /// The sides of the torus.
    pub fn sides(&self) -> [f64; 2] {
        self.torus.map(|side| side / self.unit())
    }

    /// Refuses a deformed or tilted box, in the user's units, in which a disk could be listed with
    /// two images of another.
    pub fn check_room(&self, outer: Shape) -> Result<(), String> {
        let ([width, height], unit) = (outer.widths(), self.unit());
        let needs = [
            ("the disks", (self.population.widest + LIST_MARGINS[0]) * unit),
            ("the cutoff", longest_cutoff(&self.settings) + LIST_MARGINS[1] * unit),
        ];
        match needs.into_iter().find(|(_, reach)| width.min(height) < 2.0 * reach) {
            Some((what, reach)) => Err(format!(
                "the box is too small for {what}: it is {:.4} across, and must be at least {:.4}",
                width.min(height),
                2.0 * reach
            )),
            None => check_sides(outer.sides.map(|side| side / unit)),
        }
    }

    pub fn tails(&self) -> Tails {
        match self.settings.solver.noise {
            Noise::Gaussian => Tails::Keep,
            Noise::Clamp => Tails::Clamp,
            Noise::Reroll => Tails::Reroll,
            Noise::Uniform => Tails::Uniform,
        }
    }

    /// Whether the long law is summed over all periodic images.
    pub fn sums_images(&self) -> bool {
        self.law == Law::Long && self.settings.force.sum == Sum::Ewald
    }
}

/// Which terms of the motion these species have, in a box whose longer side is `side`.
fn motion<R: Real>(settings: &Settings, traits: &[Traits<R>], side: f64) -> motion::Plan {
    let any = |pick: fn(&Traits<R>) -> R| traits.iter().any(|traits| pick(traits) != R::ZERO);
    let (wobbles, tumbles) =
        (any(|traits| traits.wobble), traits.iter().any(|traits| traits.tumble > 0));
    let lacks_noise = |noise: fn(&Traits<R>) -> R, period: f64| {
        let least = STEPS_OF_NOISE * period / (1u64 << R::GRID_BITS) as f64;
        traits.iter().any(|traits| traits.pinned == 0 && noise(traits).to_f64() < least)
    };
    let is_turned = any(|traits| traits.alignment)
        || any(|traits| traits.angular_velocity)
        || settings.formulas_turn();
    let terms = Terms {
        dithers_moves: lacks_noise(|traits| traits.kick, side),
        dithers_turns: lacks_noise(|traits| traits.wobble, 1.0),
        kicks: any(|traits| traits.kick),
        wobbles,
        swims: any(|traits| traits.speed) || settings.formulas_swim(),
        drifts: any(|traits| traits.drift[0])
            || any(|traits| traits.drift[1])
            || settings.formulas_push(),
        tumbles,
        turns: wobbles || tumbles || is_turned || settings.deformation.shear.is_some(),
    };
    // The moves of formulas cannot be foreseen, so their sums get room for twenty diameters.
    let least = if settings.has_formulas() { 1e-2 } else { 1e-12 };
    motion::Plan { terms, typical_move: largest(traits.iter().map(typical_move)).max(least) }
}

fn population<R: Real>(
    census: &Census,
    traits: &[Traits<R>],
    weighs_swimming: bool,
) -> Population<R> {
    let (unit, all) = (census.smallest(), traits.iter().zip(&census.counts).zip(&census.sizes));
    let free = all
        .map(|((traits, &count), sizes)| (traits, count, sizes[1] / unit))
        .filter(|of| of.0.pinned == 0);
    let (moving, widest_moving) =
        (free.clone().map(|of| of.1).sum::<usize>(), largest(free.clone().map(|of| of.2)).max(1.0));
    Population {
        traits: View::EMPTY,
        unit,
        widest: census.widest() / unit,
        widest_moving,
        typical: census.mean_diameter / unit,
        kick: largest(traits.iter().map(|traits| traits.kick.to_f64())),
        mean_kick: free.clone().map(|of| of.0.kick.to_f64() * of.1 as f64).sum::<f64>()
            / moving.max(1) as f64,
        moving,
        any_pinned: traits.iter().any(|traits| traits.pinned != 0),
        even_shares: traits.iter().all(|traits| traits.mobility == R::of(1.0)),
        moving_are_alike: widest_moving == 1.0
            && free.clone().all(|of| of.0.mobility == R::of(1.0)),
        weighs_swimming,
    }
}

impl<R: Real> Model<R> {
    /// For a box with these sides and this tilt. An `earlier` model must have the same walls.
    pub fn new(
        given: &Settings,
        census: Census,
        (sides, tilt): ([f64; 2], f64),
        flow: Option<&Flow>,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let (settings, box_size) = (&acting(given, &census), flow.map_or(sides, Flow::planned));
        let (all, unit, padding) =
            (&settings.species, census.smallest(), padding(settings, box_size, census.widest()));
        let torus = [0, 1].map(|axis| box_size[axis] + padding[axis]);
        let shape = Shape { sides: torus, tilt }.in_units_of(unit);
        check_sides(shape.sides)
            .map_err(|why| Error::Input(format!("system.box or system.packing_fraction: {why}")))?;
        let free_share = match earlier {
            Some(earlier) => earlier.free_share,
            None if settings.walls.is_empty() => 1.0,
            None => {
                Region::new(&settings.walls, box_size, settings.system.periodic).free_area()
                    / (box_size[0] * box_size[1])
            }
        };

        let strongest = largest(all.iter().map(|species| species.alpha.abs()));
        let felt = strongest > 0.0 && all.iter().any(|species| species.mu != 0.0);
        let law = if felt { settings.force.law } else { Law::None };
        let field_unit = match law {
            Law::None => 0.0,
            Law::Long => strongest / (unit * unit),
            Law::Short => strongest / (unit * unit * unit * unit * unit * unit),
        };
        let mobilities = settings.mobilities();
        let largest_mobility = largest(mobilities.iter().copied()).max(f64::MIN_POSITIVE);
        let mut traits: Vec<Traits<R>> = (all.iter().zip(&mobilities))
            .map(|(species, mobility)| Traits {
                // Any less would be lost in single precision, and the disk taken for a pinned one.
                mobility: R::of(if species.pinned {
                    0.0
                } else {
                    (mobility / largest_mobility).max(1e-20)
                }),
                alpha: R::of(if felt { species.alpha / strongest } else { 0.0 }),
                mu: R::of(if species.pinned {
                    0.0
                } else {
                    species.mu * field_unit * settings.dt / unit
                }),
                ..traits(species, settings.dt, unit)
            })
            .collect();
        let weighs_swimming = weigh_swimming(settings, &mut traits);
        let temperature = |k: usize| all[k].diffusion * largest_mobility / mobilities[k];
        let is_thermal = traits.iter().all(|traits| traits.kick > R::ZERO)
            && (0..all.len()).all(|k| (temperature(k) / temperature(0) - 1.0).abs() < 1e-6);
        Ok(Self {
            settings: given.clone(),
            box_size,
            torus,
            unscaled: flow.map_or(box_size, |flow| flow.base),
            narrowest: flow
                .map_or(shape.widths(), |flow| flow.narrowest(settings).map(|width| width / unit)),
            may_lean: flow.is_some() || tilt != 0.0,
            free_share,
            population: population(&census, &traits, weighs_swimming),
            motion: motion(settings, &traits, shape.sides[0].max(shape.sides[1])),
            law,
            field_unit,
            largest_mobility,
            temperature: (is_thermal && law == Law::None)
                .then(|| temperature(0) * settings.dt / (unit * unit)),
            traits,
            census,
        })
    }
}

fn check_sides(sides: [f64; 2]) -> Result<(), String> {
    let limit = 4_294_967_296.0 / FEWEST_STEPS_PER_DIAMETER;
    match sides.iter().find(|side| !(1.0..=limit).contains(*side)) {
        None => Ok(()),
        Some(side) => Err(format!(
            "a side of the box is {side:.3e} times the smallest diameter, but must be from 1 to {limit:.3e} times it"
        )),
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
