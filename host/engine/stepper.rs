//! What the rest of the program can do with an engine, whatever its precision.

use diskflip_kernels::Real;

use super::motion::Motion;
use super::state::leaned;
use super::{Cache, Controls, Engine, Measures, Progress, Stage, StageSeconds, State, Statistics};
use crate::device::Device;
use crate::mesh::LiveMesh;
use crate::{Backend, Frame, Resources, Result, Settings};

/// Only advancing and controlling change a run's future.
pub(crate) trait Stepper: Send {
    fn advance(&mut self, steps: u64) -> Result<()>;
    /// The same steps, with a wait for the device after each stage.
    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds>;
    /// The controls must have been checked.
    fn control(&mut self, controls: Controls) -> Result<()>;
    fn controls(&self) -> &Controls;
    fn settings(&self) -> &Settings;
    /// Only for `steps` and `output`, on which no step depends.
    fn settings_mut(&mut self) -> &mut Settings;
    fn box_size(&self) -> [f64; 2];
    fn progress(&self) -> &Progress;
    fn state(&self) -> Result<State>;
    /// That of the [`State`].
    fn travel(&self) -> Result<Vec<[f64; 2]>>;
    fn frame(&self) -> Result<Frame>;
    fn forces(&mut self) -> Result<Vec<[f64; 2]>>;
    fn packing_fraction(&self) -> f64;
    /// Per disk, in the present state.
    fn energy(&mut self) -> Result<Option<f64>>;
    fn mesh(&mut self) -> Result<LiveMesh<'_>>;
    /// The MSD is from `origins`, which must be the same at every call.
    fn measure(&mut self, origins: &[[f64; 2]]) -> Result<Measures>;
    fn corrected(&self) -> Result<Vec<bool>>;
    fn cache(&self) -> Result<Cache<'_>>;
    fn notices(&mut self) -> &mut Vec<String>;
    /// The notices that follow from the settings alone.
    fn advice(&self) -> Vec<String>;
    fn device(&self) -> &Device;
    fn resources(&self) -> &Resources;

    fn statistics(&self) -> Statistics {
        self.progress().totals.statistics()
    }

    fn hardware(&self) -> (Backend, usize) {
        self.device().hardware()
    }
}

impl<R: Real> Stepper for Engine<R> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        (0..steps).try_for_each(|_| self.step())
    }

    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds> {
        self.machine.start_stopwatch();
        let outcome =
            (0..steps).try_for_each(|_| self.step().and_then(|()| self.machine.lap(Stage::Rest)));
        let seconds = self.machine.stop_stopwatch();
        outcome.map(|()| seconds)
    }

    fn control(&mut self, controls: Controls) -> Result<()> {
        if controls != *self.motion.controls() {
            self.motion =
                Motion::new(&self.machine.device, &self.model, &mut self.disks, controls)?;
            self.contacts.projection().doubt_drive();
        }
        Ok(())
    }

    fn controls(&self) -> &Controls {
        self.motion.controls()
    }

    fn settings(&self) -> &Settings {
        &self.model.settings
    }

    fn settings_mut(&mut self) -> &mut Settings {
        &mut self.model.settings
    }

    fn box_size(&self) -> [f64; 2] {
        self.model.box_size
    }

    fn progress(&self) -> &Progress {
        &self.progress
    }

    fn state(&self) -> Result<State> {
        Ok(State {
            frame: self.disks.frame(&self.machine.device, &self.model)?,
            travel: self.travel()?,
            corrected: self.corrected()?,
            controls: self.controls().clone(),
            progress: self.progress.clone(),
        })
    }

    fn travel(&self) -> Result<Vec<[f64; 2]>> {
        self.disks.travel_by_id(&self.machine.device)
    }

    fn frame(&self) -> Result<Frame> {
        let (step, time) = (self.progress.totals.steps, self.progress.totals.time);
        let frame = self.disks.frame(&self.machine.device, &self.model)?;
        Ok(Frame { step, time, ..leaned(frame, self.model.shape.tilt) })
    }

    fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
        let time = self.progress.totals.time;
        self.forces.by_id(&self.machine, &self.model, &self.disks, &mut self.cells, time)
    }

    fn packing_fraction(&self) -> f64 {
        self.gauge.area_of_disks / self.model.free_area()
    }

    fn energy(&mut self) -> Result<Option<f64>> {
        let time = self.progress.totals.time;
        self.forces.energy(&self.machine, &self.model, &self.disks, &mut self.cells, time)
    }

    fn mesh(&mut self) -> Result<LiveMesh<'_>> {
        let device = &self.machine.device;
        Ok(LiveMesh {
            mesh: self.mesh.look::<R>(device, self.disks.positions())?,
            ids: device.fetch(self.disks.ids())?,
        })
    }

    fn measure(&mut self, origins: &[[f64; 2]]) -> Result<Measures> {
        let Self { machine, model, disks, mesh, cells, observer, .. } = self;
        observer.measure(&machine.device, model, (disks, mesh, cells), origins)
    }

    fn corrected(&self) -> Result<Vec<bool>> {
        self.disks.corrected(&self.machine.device)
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
