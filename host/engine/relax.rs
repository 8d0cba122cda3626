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
const ROUND_BUDGET: u64 = 20_000;

impl<D: Device, R: Real> Engine<D, R> {
    pub(super) fn relax(&mut self, from_file: bool) -> Result<()> {
        self.device.copy(&self.disks.positions, &self.disks.trial)?;
        self.list_contacts()?;
        let tightness = self.contacts.tightness;
        let mut growth = tightness + GROWTH;
        while growth < 1.0 {
            self.check_interrupt()?;
            self.sweep(Overlaps::Reflect, growth, &mut Correction::default())?;
            if self.measure()?.real_peak(Peak::Drift).sqrt() > 0.1 {
                self.update_neighbors(Overlaps::Reflect)?;
            }
            growth += GROWTH;
        }
        let correction = self.correct(Overlaps::Reflect, ROUND_BUDGET)?;
        if !correction.converged {
            return Err(Error::Input(if from_file {
                "system.start: the disks jam, so their overlaps cannot be removed; check the species' diameters and the box".into()
            } else {
                "system.packing_fraction: the disks jammed while they were being packed; lower the packing, or enlarge system.box".into()
            }));
        }
        self.disks.accept();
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
}
