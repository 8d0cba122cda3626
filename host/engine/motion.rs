//! The free move of a step: drift, swimming, noise and the user's controls, blind to overlaps.

use std::f64::consts::TAU;

use diskflip_kernels::Real;
use diskflip_kernels::motion::{Integrate, Terms};
use diskflip_kernels::random::Noise;

use super::forces::Forces;
use super::model::Model;
use super::state::{Controls, Disks};
use crate::Result;
use crate::config::{Law, Overlaps};
use crate::device::Device;

pub(super) struct Motion {
    controls: Controls,
    terms: Terms,
    /// The longest of the typical moves in a step, and how far the latest flow moved a pair.
    typical_move: f64,
    flow: f64,
    /// Whether the drive is measured, for the projection.
    can_load_contacts: bool,
}

fn longest(values: &[f64]) -> f64 {
    // Sizes sort as their bits do, and integers vectorise.
    f64::from_bits(values.iter().fold(0, |most, value| value.abs().to_bits().max(most)))
}

impl Motion {
    /// The controls must have been checked.
    pub fn new<R: Real>(
        device: &Device,
        model: &Model<R>,
        disks: &mut Disks<R>,
        controls: Controls,
    ) -> Result<Self> {
        let Controls { force, speed, angular_velocity } = &controls;
        let (per_velocity, per_rate) = (model.settings.dt / model.unit, model.settings.dt / TAU);
        let pushes = longest(force.as_flattened()) * model.largest_mobility * per_velocity;
        let swims = longest(speed) * per_velocity;
        let mut terms = model.terms;
        terms.swims |= !speed.is_empty();
        terms.drifts |= !force.is_empty();
        terms.turns |= !angular_velocity.is_empty();

        // Per species: what turns each control into a move or a turn.
        let scales: Vec<[f64; 3]> = (model.traits.iter())
            .map(|traits| {
                let mobility = traits.mobility.to_f64() * model.largest_mobility;
                let free = (traits.pinned == 0) as u8 as f64;
                [mobility * per_velocity, free * per_velocity, free * per_rate]
            })
            .collect();
        let control = |id: usize, species: usize| {
            let [by_force, by_speed, by_rate] = scales[species];
            let [x, y] = force.get(id).copied().unwrap_or_default();
            let [speed, rate] =
                [speed, angular_velocity].map(|list| list.get(id).map_or(0.0, |x| *x));
            [x * by_force, y * by_force, speed * by_speed, rate * by_rate].map(R::of)
        };
        disks.steer(device, terms.turns, (!controls.is_empty()).then_some(control))?;
        // The moves of formulas cannot be foreseen, so their sums get room for twenty diameters.
        let least = if model.settings.has_formulas() { 1e-2 } else { 1e-12 };
        let typical_move = model.typical_move.max(pushes).max(swims).max(least);
        let can_load_contacts = model.settings.solver.overlaps == Overlaps::Carry
            && (terms.swims
                || terms.drifts
                || model.law != Law::None
                || !model.settings.deformation.is_none());
        Ok(Self { controls, terms, typical_move, flow: 0.0, can_load_contacts })
    }

    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    pub fn can_load_contacts(&self) -> bool {
        self.can_load_contacts
    }

    pub fn swims(&self) -> bool {
        self.terms.swims
    }

    /// Whether anything but noise and pair forces moves a disk.
    pub fn is_driven(&self) -> bool {
        self.terms.swims || self.terms.drifts
    }

    /// Makes a typical move a million whole units, which leaves 32 bits room for the largest.
    pub fn units_per_length(&self) -> f32 {
        (1e6 / self.typical_move.max(self.flow)) as f32
    }

    /// Makes the trial state from the good one, over a step or a part of one, in which the box's `flow`
    /// turns the headings by `spin`. Leaves [`FreeMove`](diskflip_kernels::Peak::FreeMove) in the tally.
    pub fn integrate<R: Real>(
        &mut self,
        device: &Device,
        model: &Model<R>,
        (disks, forces): (&mut Disks<R>, &Forces<R>),
        noise: Noise,
        [flow, spin]: [f64; 2],
    ) -> Result<()> {
        self.flow = flow;
        assert!(!self.terms.turns || !disks.trial_headings().is_empty());
        let integrate = Integrate {
            space: model.space,
            noise,
            terms: self.terms,
            spin: R::of(spin / TAU),
            drive_scale: if self.can_load_contacts { self.units_per_length() } else { 0.0 },
            species: disks.species(),
            ids: disks.ids().view(),
            positions: disks.positions().view(),
            headings: disks.headings().view(),
            fields: forces.fields().view(),
            torques: forces.torques().view(),
            controls: disks.controls().view(),
            formulas: forces.controls().view(),
            trial: disks.trial().view(),
            uncorrected: disks.uncorrected().view(),
            trial_headings: disks.trial_headings().view(),
        };
        // SAFETY: each buffer has an item for every disk, or is empty and not needed.
        unsafe { device.launch(&integrate, disks.len()) }
    }
}
