//! The one step loop, for every back end.

use diskflip_kernels::random::{Interval, Noise};
use diskflip_kernels::{Peak, Real, Sum};

use super::contacts::{Contacts, Correction, Scene, Trouble};
use super::deformation::Stroke;
use super::gauge::{Gauge, Sample};
use super::shape::Shape;
use super::{Engine, Stage};
use crate::{Error, Result};

impl<R: Real> Engine<R> {
    /// Algorithm 1 of the paper, for a step or a part of one. Trouble leaves the good state alone.
    pub(super) fn attempt(&mut self, interval: Interval) -> Result<Result<(), Trouble>> {
        let stroke = self.stroke(interval)?;
        let Self { machine, model, disks, forces, cells, progress, .. } = self;
        machine.resources.check_interrupt()?;
        machine.lap(Stage::Rest)?;

        let time = progress.totals.time + interval.start() * model.settings.dt;
        forces.sum(machine, model, disks, cells, time)?;

        let good_shape = stroke.as_ref().map(|stroke| self.reshape(stroke.shape));
        let outcome = self.move_and_correct(interval, stroke.as_ref(), time);
        if let Some(shape) = good_shape.filter(|_| !matches!(outcome, Ok(Ok(())))) {
            self.reshape(shape);
        }
        outcome
    }

    fn move_and_correct(
        &mut self,
        interval: Interval,
        stroke: Option<&Stroke>,
        time: f64,
    ) -> Result<Result<(), Trouble>> {
        let (strain, spin) = stroke.map_or((0.0, 0.0), |stroke| (stroke.strain, stroke.spin));
        let Self { machine, model, disks, forces, motion, progress, .. } = self;
        let (key, step) = (progress.noise_key, progress.totals.steps);
        let noise = Noise { key, step, interval, tails: model.tails() };
        let flow = strain * model.widest / interval.duration() as f64;
        motion.integrate(&machine.device, model, (disks, forces), noise, [flow, spin])?;
        machine.lap(Stage::Motion)?;

        let (contacts, mut scene) = self.contacts_and_scene();
        let (correction, trouble) = contacts.resolve(&mut scene, &noise, flow)?;
        let Self { machine, model, disks, forces, progress, .. } = self;
        let when = (progress.totals.steps + 1, time);
        forces.read(&machine.device, (model, disks), &correction.swept, when)?;
        match trouble {
            Some(trouble) => Ok(Err(trouble)),
            None => self.accept(&correction, interval).map(Ok),
        }
    }

    /// What an interval does to the box, if the settings deform it.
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

    /// Gives the box another shape, in the user's units, and returns the one that it had.
    pub(super) fn reshape(&mut self, shape: Shape) -> Shape {
        let before = self.model.outer_shape();
        self.model.reshape(shape);
        self.mesh.reshape(shape);
        before
    }

    fn accept(&mut self, correction: &Correction, interval: Interval) -> Result<()> {
        let device = &self.machine.device;
        let wall_impulses = self.contacts.wall_impulses(device)?;
        self.disks.accept(device, &self.model, true)?;
        let (model, measured) = (&self.model, &correction.measured);
        let (totals, units) = (&mut self.progress.totals, self.motion.units_per_length() as f64);
        let per_disk = |sum: i64| sum as f64 / units / model.disks as f64;
        let largest_correction = measured.real_peak(Peak::Correction).sqrt() * model.unit;
        totals.overlap_rounds += correction.rounds;
        totals.largest_correction = totals.largest_correction.max(largest_correction);
        totals.swum += per_disk(measured.sum(Sum::Swum)) * model.unit;
        let per_virial = model.unit * model.unit / model.largest_mobility / units;
        let [contact_virial, contact_shear] =
            [Sum::Virial, Sum::Shear].map(|sum| correction.swept.sum(sum) as f64 * per_virial);
        totals.contact_virial += contact_virial;
        totals.contact_shear += contact_shear;
        if let Some(temperature) = model.temperature {
            let excess = per_disk(correction.swept.sum(Sum::Virial)) / (2.0 * temperature);
            totals.excess_compressibility += excess * model.settings.dt;
        }
        let swum = measured.sum(if model.weighs_swimming { Sum::SwimVirial } else { Sum::Swum });
        let sample = Sample {
            duration: interval.duration() as f64 * model.settings.dt,
            area: model.free_area(),
            pairs: self.forces.pair_sums(),
            contact_virial,
            contact_shear,
            swum: swum as f64 / units * model.unit,
        };
        self.gauge.add(&mut totals.readings, &sample, self.motion.controls());
        Gauge::add_to_walls(totals, wall_impulses.iter().map(|sum| sum * per_virial / model.unit));
        self.forces.list.note_drift(model, measured.real_peak(Peak::ForceDrift).sqrt());
        self.forces.expire();
        Ok(())
    }

    /// Counts what keeping the mesh has taken, in attempts that failed too.
    pub(super) fn count_flips(&mut self) {
        let (totals, effort) = (&mut self.progress.totals, self.mesh.take_effort());
        totals.flip_rounds += effort.rounds;
        totals.inverted_triangles += effort.inverted_triangles;
        totals.mesh_rebuilds += effort.rebuilds;
    }

    pub(super) fn count_step(&mut self) {
        let is_driven = self.model.temperature.is_none() || self.motion.is_driven();
        self.progress.totals.driven_steps += is_driven as u64;
        self.gauge.count_step(&mut self.progress.totals);
        self.progress.count_step(self.model.settings.dt);
    }

    pub(super) fn contacts_and_scene(&mut self) -> (&mut Contacts<R>, Scene<'_, R>) {
        let scene = Scene {
            machine: &self.machine,
            model: &self.model,
            disks: &mut self.disks,
            mesh: &mut self.mesh,
            cells: &mut self.cells,
            force_anchors: self.forces.list.anchors(),
            is_driven: self.motion.can_load_contacts(),
            swims: self.motion.swims(),
            units_per_length: self.motion.units_per_length(),
        };
        (&mut self.contacts, scene)
    }
}
