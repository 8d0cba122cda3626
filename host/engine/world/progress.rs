//! How far a run has got. Checkpoints store these fields by name, so none may be renamed.

use serde::{Deserialize, Serialize};

use super::Flow;
use super::readings::{Integral, Readings};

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
    /// Steps that were taken in parts.
    pub halved_steps: u64,
    /// Times that flips could not repair the mesh and it was triangulated afresh.
    pub mesh_rebuilds: u64,
    /// Triangles of the mesh that were found inverted.
    pub(crate) inverted_triangles: u64,
}

/// Sums since step 0, in the user's units. An average is the difference of two of these.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Totals {
    pub steps: u64,
    pub time: f64,
    pub overlap_rounds: u64,
    pub flip_rounds: u64,
    pub halved_steps: u64,
    pub mesh_rebuilds: u64,
    pub inverted_triangles: u64,
    pub largest_correction: f64,
    /// The integral over time of Z − 1.
    pub excess_compressibility: f64,
    /// The integrals over time of Σ F σ over the contacts, and of Σ F σ n(x) n(y), where F is a
    /// contact's force, σ its contact distance and n its direction.
    pub contact_virial: f64,
    pub contact_shear: f64,
    /// Steps that had no Z, since they were not of passive disks at one temperature.
    pub driven_steps: u64,
    /// The mean over disks of the distance travelled along the heading.
    pub swum: f64,
    pub readings: Readings,
    /// Per wall: its name, and its normal force per length.
    pub walls: Vec<(String, Integral)>,
}

impl Totals {
    pub fn statistics(&self) -> Statistics {
        Statistics {
            steps: self.steps,
            overlap_rounds: self.overlap_rounds,
            flip_rounds: self.flip_rounds,
            largest_correction: self.largest_correction,
            halved_steps: self.halved_steps,
            mesh_rebuilds: self.mesh_rebuilds,
            inverted_triangles: self.inverted_triangles,
        }
    }
}

/// When `dt` last changed. Time is counted from there, so that no rounding adds up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub step: u64,
    pub time: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub noise_key: u64,
    /// Runs that release 0.1.0 began have ten rounds of Philox, and keep them.
    #[serde(default)]
    pub seven_rounds: bool,
    /// No disk has had this id, or any after it.
    #[serde(default)]
    pub next_id: u32,
    /// Whether disks have been added or removed, so that frames must give their ids.
    #[serde(default)]
    pub has_edits: bool,
    pub clock: Clock,
    pub totals: Totals,
    /// Only while the settings deform the box.
    pub flow: Option<Flow>,
}

impl Progress {
    /// Gives the steps to come other noise.
    pub fn branch(&mut self, seed: u64) {
        let (key, steps) = (self.noise_key, self.totals.steps);
        let counter = [seed as u32, (seed >> 32) as u32, steps as u32, !(steps >> 32) as u32];
        let [low, high, ..] =
            diskflip_kernels::random::philox(counter, [key as u32, (key >> 32) as u32]);
        self.noise_key = low as u64 | (high as u64) << 32;
    }

    pub fn take_id(&mut self) -> u32 {
        (self.next_id, self.has_edits) = (self.next_id + 1, true);
        self.next_id - 1
    }

    pub fn count_step(&mut self, dt: f64) {
        self.totals.steps += 1;
        self.totals.time = self.time_after(0.0, dt);
    }

    /// The time when a `share` of the next step has passed.
    pub fn time_after(&self, share: f64, dt: f64) -> f64 {
        self.clock.time + ((self.totals.steps - self.clock.step) as f64 + share) * dt
    }

    /// Must be called when `dt` changes.
    pub fn restart_clock(&mut self) {
        self.clock = Clock { step: self.totals.steps, time: self.totals.time };
    }
}
