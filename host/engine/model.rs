//! The settings in the kernels' units: the smallest diameter, the time step and the whole turn.

use std::borrow::Cow;
use std::f64::consts::TAU;

use diskflip_kernels::motion::Terms;
use diskflip_kernels::random::Tails;
use diskflip_kernels::{Real, Space, Traits};

use super::deformation::Flow;
use super::gauge::swim_weights;
use super::shape::Shape;
use super::sizes::Sizes;
use crate::config::{Law, Noise, Species, Sum};
use crate::walls::Region;
use crate::{Error, Frame, Result, Settings};

/// The mesh and the lists work on a 32-bit grid, which must resolve a disk this finely.
const FEWEST_STEPS_PER_DIAMETER: f64 = 1000.0;
/// Noise of this many grid steps makes rounding to the grid right on average.
const STEPS_OF_NOISE: f64 = 4.0;
/// What the lists of contacts and of neighbours add to their reach, at most.
const LIST_MARGINS: [f64; 2] = [1.4, 0.5];

#[allow(clippy::struct_excessive_bools, reason = "independent facts about the species")]
pub(super) struct Model<R> {
    pub settings: Settings,
    pub disks: usize,
    /// In the user's units.
    pub box_size: [f64; 2],
    /// Likewise: the box, and an empty stretch beyond each closed axis.
    pub torus: [f64; 2],
    /// Likewise: the sides where `deformation.scale` is 1.
    pub unscaled: [f64; 2],
    /// The share of the box that is on the allowed side of every wall.
    free_share: f64,
    pub sizes: Sizes,
    /// The smallest diameter, in the user's units.
    pub unit: f64,
    /// Of the torus.
    pub shape: Shape,
    /// What does not change with the box is planned for these sides, and these least widths.
    pub planned: [f64; 2],
    pub narrowest: [f64; 2],
    /// Of the free area, in the box that was planned for.
    pub area_per_disk: f64,
    pub space: Space<R>,
    pub coarse_space: Space<f32>,
    pub traits: Vec<Traits<R>>,
    pub terms: Terms,
    /// The longest of any force or torque between disks, in the user's units.
    cutoff: f64,
    /// `Law::None` also if no species makes a field, or none feels it.
    pub law: Law,
    pub aligns: bool,
    /// Per level of cells: the largest diameter on it.
    pub level_diameters: Vec<f64>,
    pub widest: f64,
    pub widest_moving: f64,
    pub any_pinned: bool,
    pub even_shares: bool,
    /// Whether the species differ in their part in the swim pressure.
    pub weighs_swimming: bool,
    /// In the user's units. The mobilities in `traits` are shares of it.
    pub largest_mobility: f64,
    /// Diffusion over mobility, if all disks have one and the same, and feel no pair force.
    pub temperature: Option<f64>,
    /// Turns a kernel's field, times μ, into the user's force.
    pub field_unit: f64,
    /// The longest of the species' typical moves in a step.
    pub typical_move: f64,
    /// The largest deviation of a step's noise, and its mean over the disks that move.
    pub kick: f64,
    pub mean_kick: f64,
    pub moving: usize,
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
    let radius = R::of(species.diameter / unit / 2.0);
    if species.pinned {
        return Traits { radius, pinned: 1, ..Traits::default() };
    }
    let diffusion = species.diffusion * dt / (unit * unit);
    Traits {
        radius,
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
pub(super) fn acting<'a>(settings: &'a Settings, types: &[u16]) -> Cow<'a, Settings> {
    let (mut acting, mut is_there) = (Cow::Borrowed(settings), vec![false; settings.species.len()]);
    types.iter().for_each(|&kind| is_there[kind as usize] = true);
    if let Some(first) = is_there.iter().position(|&is_there| is_there) {
        for kind in (0..is_there.len()).filter(|&kind| !is_there[kind]) {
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
        self.unit * self.unit / (self.largest_mobility.max(1e-100) * self.settings.dt)
    }

    /// In the user's units.
    pub fn free_area(&self) -> f64 {
        self.box_size[0] * self.box_size[1] * self.free_share
    }

    /// The box as the user sees it.
    pub fn outer_shape(&self) -> Shape {
        Shape { sides: self.box_size, tilt: self.shape.tilt }
    }

    /// Refuses a deformed or tilted box, in the user's units, in which a disk could be listed with
    /// two images of another.
    pub fn check_room(&self, outer: Shape) -> Result<(), String> {
        let [width, height] = outer.widths();
        let needs = [
            ("the disks", (self.widest + LIST_MARGINS[0]) * self.unit),
            ("the cutoff", self.cutoff + LIST_MARGINS[1] * self.unit),
        ];
        match needs.into_iter().find(|(_, reach)| width.min(height) < 2.0 * reach) {
            Some((what, reach)) => Err(format!(
                "the box is too small for {what}: it is {:.4} across, and must be at least {:.4}",
                width.min(height),
                2.0 * reach
            )),
            None => check_sides(outer.sides.map(|side| side / self.unit)),
        }
    }
}

impl<R: Real> Model<R> {
    #[allow(clippy::too_many_lines, reason = "it is one list of fields")]
    pub fn new(settings: &Settings, frame: &Frame, flow: Option<&Flow>) -> Result<Self> {
        let (given, settings) = (settings, &acting(settings, &frame.types));
        let (all, box_size, sizes) =
            (&settings.species, frame.box_size, Sizes::new(settings, frame));
        let widest = |counts: fn(&Species) -> bool| {
            largest(all.iter().zip(&sizes.of_species).filter(|of| counts(of.0)).map(|of| of.1[1]))
        };
        let (unit, padding) = (sizes.smallest(), padding(settings, box_size, widest(|_| true)));
        let torus = [0, 1].map(|axis| box_size[axis] + padding[axis]);
        let shape = Shape { sides: torus.map(|side| side / unit), tilt: frame.tilt };
        check_sides(shape.sides)
            .map_err(|why| Error::Input(format!("system.box or system.packing_fraction: {why}")))?;
        let in_units = |lengths: [f64; 2]| lengths.map(|length| length / unit);
        let planned = flow.map_or(shape.sides, |flow| in_units(flow.planned()));
        let free_share = if settings.walls.is_empty() {
            1.0
        } else {
            let region = Region::new(&settings.walls, box_size, settings.system.periodic);
            region.free_area() / (box_size[0] * box_size[1])
        };
        let [width, height] = in_units(flow.map_or(box_size, Flow::planned));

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

        let any = |pick: fn(&Traits<R>) -> R| traits.iter().any(|traits| pick(traits) != R::ZERO);
        let (wobbles, aligns) = (any(|traits| traits.wobble), any(|traits| traits.alignment));
        let tumbles = traits.iter().any(|traits| traits.tumble > 0);
        let lacks_noise = |noise: fn(&Traits<R>) -> R, period: f64| {
            let least = STEPS_OF_NOISE * period / (1u64 << R::GRID_BITS) as f64;
            traits.iter().any(|traits| traits.pinned == 0 && noise(traits).to_f64() < least)
        };
        let terms = Terms {
            dithers_moves: lacks_noise(|traits| traits.kick, planned[0].max(planned[1])),
            dithers_turns: lacks_noise(|traits| traits.wobble, 1.0),
            kicks: any(|traits| traits.kick),
            wobbles,
            swims: any(|traits| traits.speed) || settings.formulas_swim(),
            drifts: any(|traits| traits.drift[0])
                || any(|traits| traits.drift[1])
                || settings.formulas_push(),
            tumbles,
            turns: wobbles
                || aligns
                || tumbles
                || any(|traits| traits.angular_velocity)
                || settings.formulas_turn()
                || settings.deformation.shear.is_some(),
        };
        let any_pinned = all.iter().any(|species| species.pinned);
        let temperature = |k: usize| all[k].diffusion * largest_mobility / mobilities[k];
        let is_thermal = !any_pinned
            && traits.iter().all(|traits| traits.kick > R::ZERO)
            && (0..all.len()).all(|k| (temperature(k) / temperature(0) - 1.0).abs() < 1e-6);
        let of_disks = || frame.types.iter().map(|&kind| &traits[kind as usize]);
        let moving = || of_disks().filter(|traits| traits.pinned == 0);
        Ok(Self {
            settings: given.clone(),
            disks: frame.len(),
            box_size,
            torus,
            unscaled: flow.map_or(box_size, |flow| flow.base),
            free_share,
            unit,
            shape,
            planned,
            narrowest: flow.map_or(shape.widths(), |flow| in_units(flow.narrowest(settings))),
            area_per_disk: width * height * free_share / frame.len() as f64,
            space: shape.space(),
            coarse_space: shape.space(),
            cutoff: longest_cutoff(settings),
            terms,
            law,
            aligns,
            level_diameters: sizes.levels(),
            widest: widest(|_| true) / unit,
            widest_moving: (widest(|species| !species.pinned) / unit).max(1.0),
            any_pinned,
            even_shares: traits.iter().all(|traits| traits.mobility == R::of(1.0)),
            weighs_swimming,
            largest_mobility,
            temperature: (is_thermal && law == Law::None)
                .then(|| temperature(0) * settings.dt / (unit * unit)),
            field_unit,
            moving: moving().count(),
            mean_kick: moving().map(|traits| traits.kick.to_f64()).sum::<f64>()
                / moving().count().max(1) as f64,
            kick: largest(traits.iter().map(|traits| traits.kick.to_f64())),
            typical_move: largest(traits.iter().map(typical_move)),
            traits,
            sizes,
        })
    }

    /// Gives the box another shape, in the user's units. No axis may be closed.
    pub fn reshape(&mut self, Shape { sides, tilt }: Shape) {
        (self.box_size, self.torus) = (sides, sides);
        self.measure_by(Shape { sides: sides.map(|side| side / self.unit), tilt });
    }

    /// Changes only how kernels measure lengths. Returns how they did before.
    pub fn measure_by(&mut self, shape: Shape) -> Shape {
        (self.space, self.coarse_space) = (shape.space(), shape.space());
        std::mem::replace(&mut self.shape, shape)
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

    /// Whether those that are not pinned all have the smallest diameter, and one mobility.
    pub fn moving_disks_are_alike(&self) -> bool {
        let mut moving = self.traits.iter().filter(|traits| traits.pinned == 0);
        self.widest_moving == 1.0 && moving.all(|traits| traits.mobility == R::of(1.0))
    }

    /// Covers the error of a distance that is measured in `f32` between 32-bit points.
    pub fn slack(&self) -> f64 {
        4.0 * self.coarse_space.step[0].max(self.coarse_space.step[1]) as f64 + 1e-5 * self.widest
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
