//! The one step loop, for every back end.

use std::fmt;

use diskflip_kernels::contact::PassThrough;
use diskflip_kernels::integrate::Integrate;
use diskflip_kernels::random::{Interval, Noise};
use diskflip_kernels::settle::Coarsen;
use diskflip_kernels::{Peak, Real, Sum, Tally};

use super::correct::{Bounce, Correction};
use super::device::Device;
use super::forces::Forces;
use super::{Engine, Stage};
use crate::config::Overlaps;
use crate::{Error, Result};

/// A step is cut into at most 2^this parts.
const DEEPEST_HALVING: u32 = 10;
/// Correction that needs more rounds than this has failed.
const ROUND_BUDGET: u64 = 2048;
/// A move that sweeps past more disks than this is too long even to test.
const MOST_DISKS_PASSED: f64 = 64.0;

/// Why a step has to be redone in halves.
#[derive(Clone, Copy)]
enum Trouble {
    LongMove,
    PassThrough,
    NoConvergence,
}

impl fmt::Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::LongMove => "a disk moved too far",
            Self::PassThrough => "two disks passed through each other",
            Self::NoConvergence => "overlap correction did not converge",
        })
    }
}

/// A sound correction undoes about as much as the step did. A crowd that is squeezed too hard in one
/// step buckles instead, and goes on bouncing. `summed` always shakes a crowd, so it gets more rope.
fn leash(method: Overlaps, moved: &Tally) -> f64 {
    2.0 * moved.real_peak(Peak::Move).sqrt() + if method == Overlaps::Summed { 4.0 } else { 0.5 }
}

impl<D: Device, R: Real> Engine<D, R> {
    /// Algorithm 1 of the paper, for a step or a part of one. Trouble leaves the good state alone.
    fn attempt(&mut self, interval: Interval) -> Result<Result<(), Trouble>> {
        let method = self.model.settings.solver.overlaps;
        self.resources.check_interrupt()?;
        self.lap(Stage::Rest)?;
        if !self.forces.current {
            self.compute_forces(false)?;
            self.forces.current = true;
        }
        self.lap(Stage::Forces)?;
        let moved = self.integrate(interval)?;
        self.lap(Stage::Motion)?;
        if let Some(trouble) = self.check_paths(&moved)? {
            return Ok(Err(trouble));
        }
        self.lap(Stage::Rest)?;
        if method == Overlaps::Summed {
            self.update_neighbors(method)?;
        }
        let correction =
            self.correct(method, Bounce::PHYSICAL, ROUND_BUDGET, leash(method, &moved))?;
        if !correction.converged {
            return Ok(Err(Trouble::NoConvergence));
        }
        if let Some(trouble) = self.check_paths(&correction.measured)? {
            return Ok(Err(trouble));
        }
        self.accept(&correction);
        Ok(Ok(()))
    }

    /// Takes one step. After an error the state is as it was before.
    pub(super) fn step(&mut self) -> Result<()> {
        if self.progress.must_halve == 0 {
            let outcome = self.attempt(Interval::WHOLE);
            if let Ok(Ok(())) = outcome {
                self.progress.steps += 1;
                return Ok(());
            }
            self.device.copy(&self.disks.positions, &self.disks.uncorrected)?;
            if let Err(trouble) = outcome? {
                self.warn_of_halving(trouble);
            }
            // The attempt may have renumbered the disks, so a resumed run must not repeat it.
            self.progress.must_halve = 1;
        }
        self.back_up()?;
        if let Err(error) = self.in_halves(Interval::WHOLE) {
            self.roll_back()?;
            return Err(error);
        }
        self.progress.must_halve = 0;
        self.progress.halved_steps += 1;
        self.progress.steps += 1;
        Ok(())
    }

    fn in_halves(&mut self, interval: Interval) -> Result<()> {
        for half in interval.halves() {
            match self.attempt(half)? {
                Ok(()) => {}
                Err(_) if half.depth() < DEEPEST_HALVING => self.in_halves(half)?,
                Err(trouble) => {
                    return Err(Error::Failed(format!(
                        "step {}: {trouble}, even with dt = {} cut into {} parts; lower dt or the packing",
                        self.progress.steps + 1,
                        self.model.settings.dt,
                        1 << DEEPEST_HALVING,
                    )));
                }
            }
        }
        Ok(())
    }

    fn warn_of_halving(&mut self, trouble: Trouble) {
        if self.progress.halved_steps == 0 {
            self.notices.push(format!(
                "warning: in step {} {trouble}, so the step was halved. If many are (see halved_steps), dt = {} is too large",
                self.progress.steps + 1,
                self.model.settings.dt,
            ));
        }
    }

    fn integrate(&self, interval: Interval) -> Result<Tally> {
        let (model, disks) = (&self.model, &self.disks);
        let integrate = Integrate {
            space: model.space,
            noise: Noise {
                seed: model.settings.seed,
                step: self.progress.steps,
                interval,
                tails: model.tails(),
            },
            terms: model.terms,
            species: disks.species(),
            ids: disks.ids.view(),
            positions: disks.positions.view(),
            headings: disks.headings.view(),
            fields: self.forces.fields.view(),
            torques: self.forces.torques.view(),
            trial: disks.trial.view(),
            uncorrected: disks.uncorrected.view(),
            trial_headings: disks.trial_headings.view(),
        };
        self.device.launch(&integrate, disks.len())?;
        self.device.take_tally()
    }

    /// Tests the straight paths from the good positions to the trial ones.
    fn check_paths(&mut self, moved: &Tally) -> Result<Option<Trouble>> {
        let (model, longest) = (&self.model, moved.real_peak(Peak::Move).sqrt());
        // Past half the box, crossings would be miscounted.
        if longest > model.sides[0].min(model.sides[1]) / 4.0 {
            return Ok(Some(Trouble::LongMove));
        }
        if longest <= PassThrough::<R>::HARMLESS_MOVE {
            return Ok(None);
        }
        if 4.0 * longest * longest > MOST_DISKS_PASSED * model.area_per_disk() {
            return Ok(Some(Trouble::LongMove));
        }
        let (before, after) = (self.disks.positions.view(), self.disks.trial.view());
        let (species, points) = (self.disks.species(), self.mesh.spare.points.view());
        self.device.launch(&Coarsen::<R> { positions: before, points }, before.len())?;
        let widths = model.level_diameters.iter().map(|diameter| diameter + 2.0 * longest);
        let cells = self.cells.fill(&self.device, species, points, widths)?;
        self.device.launch(
            &PassThrough { space: model.space, species, cells, before, after },
            before.len(),
        )?;
        Ok((self.device.take_tally()?.peak(Peak::Alarm) != 0).then_some(Trouble::PassThrough))
    }

    fn accept(&mut self, correction: &Correction) {
        let (progress, measured) = (&mut self.progress, &correction.measured);
        let per_disk = |sum: i64| sum as f64 / self.model.disks as f64;
        progress.overlap_rounds += correction.rounds;
        progress.largest_correction =
            progress.largest_correction.max(measured.real_peak(Peak::Correction).sqrt());
        progress.virial += per_disk(correction.virial) / Tally::FINE as f64 / 2.0;
        progress.swum += per_disk(measured.sum(Sum::Swum)) / self.model.swum_scale as f64;
        let drift = measured.real_peak(Peak::ForceDrift).sqrt();
        progress.force_list_expired |= (drift > Forces::skin(&self.model)) as u64;
        self.forces.current = false;
        self.disks.accept();
    }
}
