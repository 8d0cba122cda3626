//! The step loop, for every back end. [`Stages::attempt`](diskflip_kernels::step::Stages::attempt) has
//! the order of the stages.

use diskflip_kernels::correction::{Outcome, Trouble};
use diskflip_kernels::random::{Interval, Noise};
use diskflip_kernels::search::mesh::Effort;
use diskflip_kernels::step::Stroke;
use diskflip_kernels::world::Shape;
use diskflip_kernels::{Peak, Real, Sum, TUNING};

use super::Engine;
use super::observe::{Record, Sample};
use crate::{Error, Result};

impl<R: Real> Engine<R> {
    /// After an error the state is the last good one.
    pub(super) fn take_steps(&mut self, steps: u64, records: bool) -> Result<()> {
        let outcome = (1..=steps).try_for_each(|step| self.step(records && step == steps));
        self.read_wall_totals().and(outcome)
    }

    /// Only the last of a call can be asked about, so only that `is_recorded`.
    fn step(&mut self, is_recorded: bool) -> Result<()> {
        self.machine.resources.check_interrupt()?;
        self.follow_the_box()?;
        self.record.steps = u64::MAX;
        self.step_whole_or_in_parts(is_recorded)?;
        let (model, terms) = (&self.model, self.stages.motion.terms);
        self.progress.totals.driven_steps +=
            (model.temperature.is_none() || terms.swims || terms.drifts) as u64;
        self.gauge.count_step(&mut self.progress.totals);
        self.progress.count_step(model.settings.dt);
        if is_recorded {
            let velocity = model.unit() / model.settings.dt;
            self.record = Record {
                steps: self.progress.totals.steps,
                velocity,
                mobility: model.largest_mobility,
            };
        }
        // Now, so that no frame leans too far. If this fails, the next step tries it again.
        self.follow_the_box()
    }

    /// For a step that is expected to take so many `parts`.
    pub(super) fn start_record(&mut self, is_recorded: bool, parts: usize) -> Result<()> {
        let per_disk = TUNING.touches_per_disk[self.stages.correction.reference.is_some() as usize];
        let room = (self.stages.scene.world.len() * parts + 1024) * per_disk;
        self.stages.start_record(&self.machine, if is_recorded { room } else { 0 })
    }

    /// Trouble leaves the good state alone.
    pub(super) fn attempt(&mut self, interval: Interval) -> Result<Option<Trouble>> {
        let stroke = self.stroke(interval)?;
        let Self { machine, stages, model, forces, progress, .. } = self;
        let time = progress.totals.time + interval.start() * model.settings.dt;
        forces.set_time(&mut stages.forces.plan, time);
        let (key, step, ten_rounds) =
            (progress.noise_key, progress.totals.steps, !progress.seven_rounds);
        let (noise, outcome) = (
            Noise { key, step, interval, tails: model.tails(), ten_rounds },
            &mut Outcome::default(),
        );
        let far = |scene: &mut _, stage: &_| forces.add_far_field(machine, (scene, stage), false);
        let trouble = stages.attempt(&*machine, (&noise, stroke.as_ref()), far, outcome)?;
        // Those of attempts that fail count too.
        let (totals, effort) =
            (&mut progress.totals, std::mem::take(&mut stages.scene.mesh.flipper.effort));
        totals.flip_rounds += effort.rounds;
        totals.inverted_triangles += effort.inverted_triangles;
        totals.mesh_rebuilds += effort.rebuilds;
        match trouble {
            None => self.count(outcome, interval).and(Ok(None)),
            Some(Trouble::NotFinite(row)) => {
                Err(Error::Failed(format!("step {}: {}", step + 1, self.not_finite(row, time)?)))
            }
            Some(_) => Ok(trouble),
        }
    }

    /// What an interval does to the box, if the settings deform it.
    #[inline]
    pub(super) fn stroke(&self, interval: Interval) -> Result<Option<Stroke>> {
        let (Some(deformer), Some(flow)) = (&self.deformer, &self.progress.flow) else {
            return Ok(None);
        };
        let shares = [interval.start(), interval.start() + interval.duration() as f64];
        let times = shares.map(|share| self.progress.time_after(share, self.model.settings.dt));
        let stroke = deformer.stroke(flow, times).and_then(|stroke| {
            let room = self.model.check_room(stroke.shape);
            room.map_err(|why| format!("under [deformation], {why}")).and(Ok(Some(stroke)))
        });
        stroke
            .map_err(|why| Error::Failed(format!("step {}: {why}", self.progress.totals.steps + 1)))
    }

    /// Remaps a box that leans by more than half its width, and plans anew for one that has changed much.
    #[inline]
    fn follow_the_box(&mut self) -> Result<()> {
        let torus = self.stages.scene.world.torus();
        let Some(mut flow) = self.progress.flow.filter(|flow| flow.needs_new_plan(torus)) else {
            return Ok(());
        };
        let (old, (boxes, tilt)) = (flow.planned(), flow.plan_anew(torus));
        self.progress.flow = Some(flow);
        if boxes != 0 {
            let scene = &mut self.stages.scene;
            scene.remap(&self.machine, boxes, Shape { tilt, ..torus })?;
            scene.mesh.flipper.effort = Effort::default();
        }
        if flow.planned() != old || self.model.settings.deformation.shear.is_none() {
            let outfit = self.outfit(None, self.model.census.clone(), self.stages.scene.plan())?;
            self.refit(outfit)?;
        }
        Ok(())
    }

    /// Adds an attempt that has been accepted to the totals.
    fn count(
        &mut self,
        Outcome { rounds, units_per_length, tally }: &Outcome,
        interval: Interval,
    ) -> Result<()> {
        let (model, area) = (&self.model, self.model.free_area(self.box_size()));
        let (totals, unit, per_unit) =
            (&mut self.progress.totals, model.unit(), 1.0 / *units_per_length as f64);
        let length = |sum: Sum| tally.sum(sum) as f64 * per_unit;
        let (per_disk, per_impulse) =
            (1.0 / self.stages.scene.world.len() as f64, unit / model.largest_mobility);
        let [contact_virial, contact_shear] =
            [Sum::Virial, Sum::Shear].map(|sum| length(sum) * unit * per_impulse);
        totals.overlap_rounds += rounds;
        totals.largest_correction =
            totals.largest_correction.max(tally.real_peak(Peak::Correction).sqrt() * unit);
        totals.swum += length(Sum::Swum) * per_disk * unit;
        totals.contact_virial += contact_virial;
        totals.contact_shear += contact_shear;
        if let Some(temperature) = model.temperature {
            totals.excess_compressibility +=
                length(Sum::Virial) * per_disk / (2.0 * temperature) * model.settings.dt;
        }
        let sample = Sample {
            duration: interval.duration() as f64 * model.settings.dt,
            area,
            pairs: self.forces.pair_sums(tally),
            contact_virial,
            contact_shear,
            swum: length(if model.population.weighs_swimming {
                Sum::SwimVirial
            } else {
                Sum::Swum
            }) * unit,
        };
        self.gauge.add(&mut totals.readings, &sample, &self.controls);
        self.stages.correction.walls.accept(&self.machine, per_unit * per_impulse)
    }

    /// They are added up on the device.
    fn read_wall_totals(&mut self) -> Result<()> {
        let sums = self.machine.fetch(&self.stages.correction.walls.totals)?;
        self.progress
            .totals
            .walls
            .iter_mut()
            .zip(sums.iter())
            .for_each(|((_, integral), &sum)| integral.value = sum);
        Ok(())
    }
}
