//! What the rest of the program can do with an engine, whatever its precision.

use diskflip_kernels::executor::{Executor, Stage};
use diskflip_kernels::observe::Plan;
use diskflip_kernels::{Peak, Real};

use super::outfit::{Outfit, drive};
use super::world::{Disks, leaned};
use super::{Cache, Controls, Edit, Engine, LastStep, Measures, Progress, State, Statistics};
use super::{advice, forces, observe, search};
use crate::device::{Device, StageSeconds};
use crate::mesh::{LiveMesh, Triangulation};
use crate::{Backend, Error, Frame, Resources, Result, Settings};

/// Only advancing, controlling, editing and adopting change a run's future.
pub(crate) trait Stepper: Send {
    /// Only the last step of the part that `is_last` is recorded.
    fn advance_in_part(&mut self, steps: u64, is_last: bool) -> Result<()>;
    /// The same steps, with a wait for the device after each stage.
    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds>;
    /// The controls must have been checked.
    fn control(&mut self, controls: Controls) -> Result<()>;
    /// Returns false if it needs a new engine. Nothing is changed then, or after an error.
    fn edit(&mut self, edit: &Edit) -> Result<bool>;
    /// Likewise, for settings that have been checked.
    fn adopt(&mut self, settings: &Settings) -> Result<bool>;
    /// What [`adopt`](Self::adopt) would return.
    fn can_adopt(&self, settings: &Settings) -> Result<bool>;
    fn restart_msd(&mut self) -> Result<()>;
    fn controls(&self) -> &Controls;
    fn settings(&self) -> &Settings;
    /// Only for `steps` and `output`, on which no step depends.
    fn settings_mut(&mut self) -> &mut Settings;
    fn disks(&self) -> usize;
    fn box_size(&self) -> [f64; 2];
    fn tilt(&self) -> f64;
    fn progress(&self) -> &Progress;
    fn state(&self) -> Result<State>;
    fn frame(&self) -> Result<Frame>;
    /// Ascending.
    fn ids(&self) -> Result<Vec<u32>>;
    /// The velocity that pair forces give each disk, in id order. It needs no other rank.
    fn forces(&mut self) -> Result<Vec<[f64; 2]>>;
    fn last_step(&self) -> Result<LastStep>;
    fn packing_fraction(&self) -> f64;
    /// Per disk, in the present state.
    fn energy(&mut self) -> Result<Option<f64>>;
    fn mesh(&mut self) -> Result<LiveMesh<'_>>;
    fn measure(&mut self) -> Result<Measures>;
    fn corrected(&self) -> Result<Vec<bool>>;
    fn cache(&self) -> Result<Cache<'_>>;
    fn notices(&mut self) -> &mut Vec<String>;
    /// The notices that follow from the settings alone.
    fn advice(&self) -> Vec<String>;
    fn device(&self) -> &Device;
    fn resources(&self) -> &Resources;

    fn advance(&mut self, steps: u64) -> Result<()> {
        self.advance_in_part(steps, false)
    }

    fn statistics(&self) -> Statistics {
        self.progress().totals.statistics()
    }

    fn hardware(&self) -> (Backend, usize) {
        self.device().hardware()
    }
}

impl<R: Real> Engine<R> {
    pub(super) fn box_size(&self) -> [f64; 2] {
        if self.progress.flow.is_some() {
            self.stages.scene.world.torus().sides
        } else {
            self.model.box_size
        }
    }

    pub(super) fn advice(&self) -> Vec<String> {
        let (model, of_settings) = (&self.model, self.model.settings.warnings().into_iter());
        let of_settings = of_settings.chain(model.settings.jumps_at_edges(self.box_size()));
        of_settings
            .chain(search::notice(model))
            .chain(advice::advice(&self.machine, model))
            .collect()
    }

    /// Finding out whether it is needed would fetch a column from a GPU.
    fn mend_mesh(&mut self) -> Result<()> {
        if self.may_lack_vertices || self.stages.scene.mesh.points.is_empty() {
            search::mend_mesh(&self.machine, &mut self.stages.scene)?;
        }
        self.may_lack_vertices = false;
        Ok(())
    }

    fn by_id(&self) -> Result<Disks<'_, R>> {
        Disks::of(&self.machine, &self.stages.scene.world)
    }

    pub(super) fn frame_of_state(&self) -> Result<Frame> {
        self.by_id()?.frame(&self.model.settings, self.box_size(), self.progress.has_edits)
    }

    /// Says which formula was not finite for the disk in a row.
    pub(super) fn not_finite(&self, row: u32, time: f64) -> Result<Error> {
        let place = self.by_id()?.rows.iter().position(|&other| other == row).unwrap_or(0);
        forces::not_finite(&self.model, &Stepper::frame(self)?, place, time)
    }

    /// `None` if the disks or the box would have to be laid out anew, or the hardware chosen again.
    fn outfit_for(&self, new: &Settings) -> Result<Option<Outfit<R>>> {
        let old = &self.model.settings;
        let facts = |of: &Settings| {
            (
                of.solver.precision,
                of.solver.overlaps,
                of.system.diameters,
                of.force.law,
                of.force.sum,
                of.pairs.is_empty(),
            )
        };
        let body = |of: &crate::config::Species| (of.diameter, of.polydispersity, of.pinned);
        let is_alike = facts(old) == facts(new)
            && old.species.iter().map(body).eq(new.species.iter().map(body))
            && old.walls == new.walls
            && old.deformation == new.deformation
            && (old.deformation.is_none() || old.constants == new.constants)
            && !(new.keeps_given_diameters() && new.has_formulas());
        if !is_alike {
            return Ok(None);
        }
        let torus = self.stages.scene.world.torus();
        new.check_cutoff(
            diskflip_kernels::world::Shape { sides: self.box_size(), ..torus }.widths(),
        )?;
        let outfit = self.outfit(Some(new), self.model.census.clone(), self.stages.scene.plan())?;
        let has_room = !outfit.model.may_lean || outfit.model.check_room(torus).is_ok();
        Ok((has_room && outfit.model.torus == self.model.torus).then_some(outfit))
    }
}

impl<R: Real> Stepper for Engine<R> {
    fn advance_in_part(&mut self, steps: u64, is_last: bool) -> Result<()> {
        self.take_steps(steps, is_last)
    }

    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds> {
        self.machine.start_stopwatch();
        let outcome = self.take_steps(steps, false).and_then(|()| self.machine.lap(Stage::Rest));
        let seconds = self.machine.stop_stopwatch();
        outcome.map(|()| seconds)
    }

    fn control(&mut self, controls: Controls) -> Result<()> {
        if controls != self.controls {
            drive(&self.machine, &mut self.stages, &self.model, &controls)?;
            self.controls = controls;
            self.stages.correction.projection.regime.doubt();
        }
        Ok(())
    }

    fn edit(&mut self, edit: &Edit) -> Result<bool> {
        Self::edit(self, edit)
    }

    fn adopt(&mut self, settings: &Settings) -> Result<bool> {
        let Some(outfit) = self.outfit_for(settings)? else { return Ok(false) };
        if settings.dt != self.model.settings.dt {
            self.progress.restart_clock();
            self.halving.forget();
        }
        let (given, projection) = (self.advice(), &mut self.stages.correction.projection);
        projection.regime.doubt();
        projection.drop_loads(&self.machine)?;
        self.refit(outfit)?;
        self.notices.extend(self.advice().into_iter().filter(|notice| !given.contains(notice)));
        Ok(true)
    }

    fn can_adopt(&self, settings: &Settings) -> Result<bool> {
        Ok(self.outfit_for(settings)?.is_some())
    }

    fn restart_msd(&mut self) -> Result<()> {
        self.measure_from_here(true)
    }

    fn controls(&self) -> &Controls {
        &self.controls
    }

    fn settings(&self) -> &Settings {
        &self.model.settings
    }

    fn settings_mut(&mut self) -> &mut Settings {
        &mut self.model.settings
    }

    fn disks(&self) -> usize {
        self.stages.scene.world.len()
    }

    fn box_size(&self) -> [f64; 2] {
        Self::box_size(self)
    }

    fn tilt(&self) -> f64 {
        self.stages.scene.world.torus().tilt
    }

    fn progress(&self) -> &Progress {
        &self.progress
    }

    fn state(&self) -> Result<State> {
        let disks = self.by_id()?;
        Ok(State {
            frame: disks.frame(&self.model.settings, self.box_size(), self.progress.has_edits)?,
            saved: disks.saved()?,
            corrected: disks.corrected()?,
            controls: self.controls.clone(),
            progress: self.progress.clone(),
        })
    }

    fn frame(&self) -> Result<Frame> {
        let (step, time) = (self.progress.totals.steps, self.progress.totals.time);
        Ok(Frame { step, time, ..leaned(self.frame_of_state()?, self.tilt()) })
    }

    fn ids(&self) -> Result<Vec<u32>> {
        let ids = self.machine.fetch(&self.stages.scene.world.disks.ids)?;
        Ok(self.by_id()?.list(|row| ids[row]))
    }

    fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
        let (time, stages) = (self.progress.totals.time, &mut self.stages);
        let tally =
            self.forces.look(&self.machine, (&mut stages.scene, &mut stages.forces), time, true)?;
        if let peak @ 1.. = tally.peak(Peak::NotFinite) {
            return Err(self.not_finite(!peak, time)?);
        }
        let (machine, model, stage) = (&self.machine, &self.model, &self.stages.forces);
        let (fields, types) =
            (machine.fetch(&stage.fields)?, machine.fetch(&self.stages.scene.world.disks.types)?);
        let sums = stage
            .plan
            .pairs
            .map(|_| machine.fetch(&stage.controls))
            .transpose()?
            .unwrap_or_default();
        let (species, per_field, per_move) =
            (&model.settings.species, model.field_unit, model.unit() / model.settings.dt);
        Ok(self.by_id()?.list(|row| {
            [0, 1].map(|axis| {
                let of_law = fields.get(row).map(|field| {
                    field[axis].to_f64() * per_field * species[types[row] as usize].mu
                });
                let of_pairs = sums.get(row).map(|sum| sum[axis].to_f64() * per_move);
                of_law.into_iter().chain(of_pairs).reduce(|a, b| a + b).unwrap_or(0.0)
            })
        }))
    }

    fn last_step(&self) -> Result<LastStep> {
        self.record.read(
            &self.machine,
            &self.stages,
            (self.progress.totals.steps, &self.model.settings.mobilities()),
        )
    }

    fn packing_fraction(&self) -> f64 {
        self.model.census.area / self.model.free_area(self.box_size())
    }

    fn energy(&mut self) -> Result<Option<f64>> {
        if !self.forces.have_energy() {
            return Ok(None);
        }
        let (time, stages) = (self.progress.totals.time, &mut self.stages);
        let tally = self.forces.look(
            &self.machine,
            (&mut stages.scene, &mut stages.forces),
            time,
            false,
        )?;
        Ok(self.forces.pair_sums(&tally).energy.map(|energy| energy / self.disks() as f64))
    }

    fn mesh(&mut self) -> Result<LiveMesh<'_>> {
        self.mend_mesh()?;
        let (machine, scene) = (&self.machine, &mut self.stages.scene);
        let (mesh, _) = scene.look(machine, 0)?;
        if !scene.uses_the_mesh() {
            scene.arena.trim(machine);
        }
        // SAFETY: the engine stays borrowed.
        let mesh = unsafe { Triangulation::fetch(&machine.device, mesh, scene.world.torus()) }?;
        Ok(LiveMesh { mesh, ids: machine.fetch(&scene.world.disks.ids)? })
    }

    fn measure(&mut self) -> Result<Measures> {
        let plan = Plan {
            cluster_distance: self.model.settings.output.cluster_distance,
            diameters: self.tables.diameters.view(),
            edges_suffice: observe::edges_link_clusters(&self.model),
            walls: self.walls.plan.walls,
        };
        self.mend_mesh()?;
        let measures = observe::measure(&self.machine, &mut self.stages.scene, &plan);
        self.stages.scene.arena.trim(&self.machine);
        measures
    }

    fn corrected(&self) -> Result<Vec<bool>> {
        self.by_id()?.corrected()
    }

    fn cache(&self) -> Result<Cache<'_>> {
        self.take_cache()
    }

    fn notices(&mut self) -> &mut Vec<String> {
        &mut self.notices
    }

    fn advice(&self) -> Vec<String> {
        Self::advice(self)
    }

    fn device(&self) -> &Device {
        &self.machine.device
    }

    fn resources(&self) -> &Resources {
        &self.machine.resources
    }
}
