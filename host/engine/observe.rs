//! What the rest of the program can do with an engine, whatever its device and precision.

use std::borrow::Cow;
use std::io::{self, Write};

use diskflip_kernels::Real;

use super::device::Device;
use super::{Backend, Engine, StageSeconds};
use crate::mesh::LiveMesh;
use crate::{Frame, Result};

/// Totals since step 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Steps taken.
    pub steps: u64,
    /// Rounds of overlap correction that moved a disk.
    pub overlap_rounds: u64,
    /// Rounds of parallel edge flips.
    pub flip_rounds: u64,
    /// The largest net correction of one disk in one step: a length.
    pub largest_correction: f64,
    /// Steps that had to be redone in parts.
    pub halved_steps: u64,
    /// Times that flips could not repair the mesh and it was triangulated afresh.
    pub mesh_rebuilds: u64,
    /// Triangles of the mesh that were found inverted.
    pub(crate) inverted_triangles: u64,
    /// The sum over steps of Z − 1. Only passive, force-free runs have one.
    pub(crate) virial: Option<f64>,
    /// The mean over disks of the distance travelled along the heading.
    pub(crate) swum: f64,
}

/// Only advancing changes a run's future.
pub(crate) trait Stepper: Send {
    fn advance(&mut self, steps: u64) -> Result<()>;
    /// The same steps, with a wait for the device after each stage.
    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds>;
    fn frame(&self) -> Result<Frame>;
    fn forces(&mut self) -> Result<Vec<[f64; 2]>>;
    fn statistics(&self) -> Statistics;
    fn notices(&mut self) -> &mut Vec<String>;
    fn hardware(&self) -> (Backend, usize);
    fn mesh(&mut self) -> Result<LiveMesh<'_>>;
    fn corrected(&self) -> Result<Vec<bool>>;
    fn save(&self, to: &mut dyn Write) -> io::Result<()>;
}

impl<D: Device, R: Real> Stepper for Engine<D, R> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        (0..steps).try_for_each(|_| self.step())
    }

    fn advance_timed(&mut self, steps: u64) -> Result<StageSeconds> {
        self.step_with_stopwatch(steps)
    }

    fn frame(&self) -> Result<Frame> {
        self.disks.frame(&self.device, &self.model, &self.mesh.current.points, self.progress.steps)
    }

    fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
        self.pair_forces()
    }

    fn statistics(&self) -> Statistics {
        let progress = &self.progress;
        Statistics {
            steps: progress.steps,
            overlap_rounds: progress.overlap_rounds,
            flip_rounds: progress.flip_rounds,
            largest_correction: progress.largest_correction * self.model.unit,
            halved_steps: progress.halved_steps,
            mesh_rebuilds: progress.mesh_rebuilds,
            inverted_triangles: progress.inverted_triangles,
            virial: self.model.has_virial.then_some(progress.virial),
            swum: progress.swum * self.model.unit,
        }
    }

    fn notices(&mut self) -> &mut Vec<String> {
        &mut self.notices
    }

    fn hardware(&self) -> (Backend, usize) {
        self.device.hardware()
    }

    fn mesh(&mut self) -> Result<LiveMesh<'_>> {
        self.mesh.follow::<R>(&self.device, self.disks.positions.view())?;
        let types = self.device.fetch(&self.disks.types)?.iter().map(|&kind| kind as u16).collect();
        Ok(LiveMesh {
            mesh: self.mesh.fetch_spare(&self.device)?,
            ids: self.device.fetch(&self.disks.ids)?,
            types: Cow::Owned(types),
        })
    }

    fn corrected(&self) -> Result<Vec<bool>> {
        self.disks.corrected(&self.device)
    }

    fn save(&self, to: &mut dyn Write) -> io::Result<()> {
        self.write_state(to)
    }
}
