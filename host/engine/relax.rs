//! Removing the overlaps of a start state, before any motion is counted.

use diskflip_kernels::{Peak, Real};

use super::Engine;
use super::correct::Correction;
use super::device::Device;
use crate::config::Overlaps;
use crate::{Error, Result};

/// Deep overlaps are undone by growing the disks by this much at a time, which disturbs their
/// neighbours far less than one large bounce.
const GROWTH: f64 = 0.01;
/// Bounces lose no energy, so in a crowd they run away unless the disks grow more slowly still.
const CROWDED_GROWTH: f64 = 0.001;
/// A size that takes more rounds than this is crowded.
const CROWDED_ROUNDS: u64 = 16;
const SWEEPS_PER_SIZE: usize = 8;
/// Growth alone makes no overlap nearly this deep.
const RUNAWAY_OVERLAP: f64 = 0.5;
const ROUND_BUDGET: u64 = 20_000;
/// Enough for a runaway that is only local to die down.
const ROUND_BUDGET_AFTER_RUNAWAY: u64 = 256;

impl<D: Device, R: Real> Engine<D, R> {
    pub(super) fn relax(&mut self, from_file: bool) -> Result<()> {
        self.device.copy(&self.disks.positions, &self.disks.trial)?;
        self.list_contacts()?;
        let tightness = self.contacts.tightness;
        let budget = if self.grow()? { ROUND_BUDGET } else { ROUND_BUDGET_AFTER_RUNAWAY };
        let correction = self.correct(Overlaps::Reflect, budget)?;
        if !correction.converged {
            return Err(Error::Input(if from_file {
                "system.start: the disks jam, so their overlaps cannot be removed; check the species' diameters and the box".into()
            } else {
                "system.packing_fraction: the disks jammed while they were being packed; lower the packing, or enlarge system.box".into()
            }));
        }
        // Not `accept`: there are no trial headings yet.
        std::mem::swap(&mut self.disks.positions, &mut self.disks.trial);
        let moved = self.disks.corrected(&self.device)?.into_iter().filter(|&moved| moved).count();
        if from_file && moved > 0 {
            self.notices.push(format!(
                "relaxed the overlaps of the start state: the deepest was {:.2e} of the contact distance; {moved} disks moved, by at most {:.2e}",
                (1.0 - tightness).max(1e-6),
                correction.measured.real_peak(Peak::Move).sqrt() * self.model.unit,
            ));
        }
        self.progress = super::Progress::START;
        self.device.copy(&self.disks.positions, &self.disks.uncorrected)
    }

    /// Grows the disks from a size at which none overlap to nearly their own. Returns false if
    /// the bounces ran away, as they do once the disks jam.
    fn grow(&mut self) -> Result<bool> {
        let (mut growth, mut stride) = (self.contacts.tightness + GROWTH, GROWTH);
        while growth < 1.0 {
            let mut effort = Correction::default();
            for _ in 0..SWEEPS_PER_SIZE {
                self.check_interrupt()?;
                let clean = self.sweep(Overlaps::Reflect, growth, &mut effort)?;
                if self.measure()?.real_peak(Peak::Drift).sqrt() > 0.1 {
                    self.update_neighbors(Overlaps::Reflect)?;
                    if self.contacts.tightness < growth - RUNAWAY_OVERLAP {
                        return Ok(false);
                    }
                }
                if clean {
                    break;
                }
            }
            stride *= if effort.rounds > CROWDED_ROUNDS { 0.5 } else { 1.25 };
            stride = stride.clamp(CROWDED_GROWTH, GROWTH);
            growth += stride;
        }
        Ok(true)
    }
}
