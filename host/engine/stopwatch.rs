//! Where the time of a step goes. Off unless a benchmark asks.

use std::time::Instant;

use diskflip_kernels::Real;

use super::Engine;
use super::device::Device;
use crate::Result;

/// A part of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stage {
    /// Pair forces and aligning torques.
    Forces,
    /// Noise and integration.
    Motion,
    /// Flips and repairs.
    Mesh,
    /// Listing contacts and the force's neighbours, and sorting in space.
    Lists,
    /// The rounds of overlap correction.
    Correction,
    /// Checking skins and paths, and the bookkeeping of halved steps.
    Rest,
}

impl Stage {
    pub const NAMES: [&str; 6] = ["forces", "motion", "mesh", "lists", "correction", "rest"];
}

/// Seconds, indexed by [`Stage`].
pub(crate) type StageSeconds = [f64; Stage::NAMES.len()];

pub(super) struct Stopwatch {
    last_lap: Instant,
    seconds: StageSeconds,
}

impl<D: Device, R: Real> Engine<D, R> {
    /// Charges the time since the last lap to `stage`, if the stopwatch is on.
    #[inline]
    pub(super) fn lap(&mut self, stage: Stage) -> Result<()> {
        if let Some(stopwatch) = &mut self.stopwatch {
            // A read waits for a GPU to catch up and, unlike taking the tally, changes nothing.
            self.device.read(self.disks.ids.bytes().part(0..4), &mut [0; 4])?;
            let began = std::mem::replace(&mut stopwatch.last_lap, Instant::now());
            stopwatch.seconds[stage as usize] += (stopwatch.last_lap - began).as_secs_f64();
        }
        Ok(())
    }

    pub(super) fn step_with_stopwatch(&mut self, steps: u64) -> Result<StageSeconds> {
        let seconds = StageSeconds::default();
        self.stopwatch = Some(Stopwatch { last_lap: Instant::now(), seconds });
        let outcome = (0..steps).try_for_each(|_| self.step().and_then(|()| self.lap(Stage::Rest)));
        let stopwatch = self.stopwatch.take();
        outcome.map(|()| stopwatch.map_or(seconds, |stopwatch| stopwatch.seconds))
    }
}
