//! Fitting the stages to settings and disks. All that can fail is made before anything is changed.

use std::f64::consts::TAU;

use diskflip_kernels::reference::Sweeping;
use diskflip_kernels::search::{At, Plan};
use diskflip_kernels::step::Stages;
use diskflip_kernels::{Real, Traits};

use super::constraints::Walls;
use super::forces::Forces;
use super::model::Model;
use super::observe::Gauge;
use super::world::{self, Census, Controls};
use super::{Engine, search};
use crate::config::{Law, Overlaps};
use crate::device::{Buffer, Device, Machine};
use crate::{Result, Settings};

/// Per species.
pub(super) struct Tables<R> {
    pub traits: Buffer<Traits<R>>,
    /// In the user's units.
    pub diameters: Buffer<f64>,
}

impl<R: Real> Tables<R> {
    pub fn new(device: &Device, model: &mut Model<R>) -> Result<Self> {
        let diameters: Vec<f64> =
            model.settings.species.iter().map(|species| species.diameter).collect();
        let tables = Self {
            traits: Buffer::holding(device, &model.traits)?,
            diameters: Buffer::holding(device, &diameters)?,
        };
        model.population.traits = tables.traits.view();
        Ok(tables)
    }
}

/// What is to replace an engine's parts. Those that are `None` stay.
pub(super) struct Outfit<R> {
    pub model: Model<R>,
    tables: Tables<R>,
    forces: Option<Forces<R>>,
    walls: Option<Walls>,
    pub plan: Plan,
}

fn longest(values: &[f64]) -> f64 {
    // Sizes sort as their bits do, and integers vectorise.
    f64::from_bits(values.iter().fold(0, |most, value| value.abs().to_bits().max(most)))
}

/// Tells the stages what moves the disks. The controls must have been checked.
pub(super) fn drive<R: Real>(
    machine: &Machine,
    stages: &mut Stages<R>,
    model: &Model<R>,
    controls: &Controls,
) -> Result<()> {
    let (Controls { force, speed, angular_velocity }, settings) = (controls, &model.settings);
    let (per_velocity, per_rate) = (settings.dt / model.unit(), settings.dt / TAU);
    let scales = model.traits.iter().map(|traits| {
        let free = (traits.pinned == 0) as u8 as f64;
        [
            traits.mobility.to_f64() * model.largest_mobility * per_velocity,
            free * per_velocity,
            free * per_rate,
        ]
    });
    let (world, mut motion) = (&mut stages.scene.world, model.motion);
    world::steer(machine, world, controls, &scales.collect::<Vec<_>>())?;
    motion.terms.swims |= !speed.is_empty();
    motion.terms.drifts |= !force.is_empty();
    motion.terms.turns |= !angular_velocity.is_empty();
    let fastest = (longest(force.as_flattened()) * model.largest_mobility).max(longest(speed));
    motion.typical_move = motion.typical_move.max(fastest * per_velocity);
    let headings = if motion.terms.turns { world.len() } else { 0 };
    world.disks.trial_headings.fit(machine, headings)?;
    stages.motion = motion;
    stages.correction.is_driven = motion.terms.swims
        || motion.terms.drifts
        || model.law != Law::None
        || !settings.deformation.is_none();
    stages.correction.reference = match settings.solver.overlaps {
        Overlaps::Carry => None,
        Overlaps::Reflect => Some(Sweeping::Reflect),
        Overlaps::Summed => Some(Sweeping::Summed),
        Overlaps::Sequential => Some(Sweeping::Sequential),
    };
    Ok(())
}

impl<R: Real> Engine<R> {
    /// For other `settings`, if any, and the disks of a `census`. The walls and the pinned disks must
    /// be as they were. The `plan` is kept if it serves.
    pub(super) fn outfit(
        &self,
        settings: Option<&Settings>,
        census: Census,
        plan: &Plan,
    ) -> Result<Outfit<R>> {
        let (device, old) = (&self.machine.device, &self.model);
        let shape = (self.box_size(), self.stages.scene.world.torus().tilt);
        let mut model = Model::new(
            settings.unwrap_or(&old.settings),
            census,
            shape,
            self.progress.flow.as_ref(),
            Some(old),
        )?;
        let forces_serve =
            settings.is_none() && model.census.is_like(&old.census) && self.forces.are_local();
        let forces = (!forces_serve).then(|| Forces::new(device, &model)).transpose()?;
        let wanted = search::plan(&model, forces.as_ref().unwrap_or(&self.forces).plan(&model).1);
        let plan = if search::serves(plan, &wanted, &model) { *plan } else { wanted };
        let walls = (!self.walls.serve(&model, &plan))
            .then(|| Walls::new(device, &model, &plan, || self.frame_of_state()))
            .transpose()?;
        Ok(Outfit { tables: Tables::new(device, &mut model)?, model, forces, walls, plan })
    }

    /// Returns whether the lists must be made again.
    pub(super) fn put_on(
        &mut self,
        Outfit { model, tables, forces, walls, plan }: Outfit<R>,
    ) -> Result<bool> {
        let Self { machine, stages, .. } = self;
        let Stages { scene, correction, .. } = stages;
        (self.tables, scene.world.population) = (tables, model.population);
        scene.world.reshape(scene.world.torus());
        if let Some(forces) = forces {
            self.forces = forces;
            stages.forces.replan(&self.forces.plan(&model).0);
        }
        if let Some(walls) = walls {
            self.walls = walls;
            correction.walls.fit(machine, &self.walls.plan)?;
        }
        let is_new = plan != *scene.plan() || model.unit() != self.model.unit();
        if is_new {
            scene.replan(plan);
        }
        (self.gauge, self.model) = (Gauge::new(&model), model);
        drive(machine, stages, &self.model, &self.controls).and(Ok(is_new))
    }

    /// Takes an outfit for the same disks.
    pub(super) fn refit(&mut self, outfit: Outfit<R>) -> Result<()> {
        if self.put_on(outfit)? { self.relist() } else { Ok(()) }
    }

    /// Moves the anchors to the disks.
    pub(super) fn relist(&mut self) -> Result<()> {
        let Stages { scene, correction, .. } = &mut self.stages;
        if scene.uses_the_mesh() && !search::mend_mesh(&self.machine, scene)? {
            scene.mesh.renumber(&self.machine, (&scene.world, &mut scene.arena), false)?;
        }
        // Flips count only in steps.
        let effort = scene.mesh.flipper.effort;
        scene.relist(&self.machine, At::Good, correction.order())?;
        scene.mesh.flipper.effort = effort;
        Ok(())
    }
}
