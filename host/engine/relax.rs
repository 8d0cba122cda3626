//! Removing the overlaps of a start state, before any motion is counted.

use diskflip_kernels::{Peak, Real};

use super::Engine;
use super::correct::{Bounce, Correction};
use super::device::Device;
use crate::config::Overlaps;
use crate::{Error, Result};

/// Disks grow until their deepest overlap is this. Under more pressure a crowd buckles.
const GROWTH: f64 = 0.01;
/// Overlaps this deep mean that the disks are hopping about with nowhere to go.
const RUNAWAY: f64 = 0.4;
/// Full bounces lose no energy, and blow a squeezed crowd apart. So they fall short by a share in
/// this range: most under pressure, and less as it fades, which spreads a crowd sooner.
const DAMPING: [f64; 2] = [0.025, 0.2];

impl<D: Device, R: Real> Engine<D, R> {
    pub(super) fn relax(&mut self, from_file: bool) -> Result<()> {
        self.device.copy(&self.disks.positions, &self.disks.trial)?;
        self.list_contacts()?;
        let tightness = self.contacts.tightness;
        let correction = self.grow()?;
        if !correction.converged {
            return Err(Error::Input(if from_file {
                "system.start: the disks jam, so their overlaps cannot be removed; check the species' diameters and the box".into()
            } else {
                "system.packing_fraction: the disks jammed while they were being packed; lower the packing, or enlarge system.box".into()
            }));
        }
        // Not `accept`: there are no trial headings yet.
        std::mem::swap(&mut self.disks.positions, &mut self.disks.trial);
        let corrected = if from_file { self.disks.corrected(&self.device)? } else { Vec::new() };
        let moved = corrected.into_iter().filter(|&moved| moved).count();
        if moved > 0 {
            self.notices.push(format!(
                "relaxed the overlaps of the start state: the deepest was {:.2e} of the contact distance; {moved} disks moved, by at most {:.2e}",
                (1.0 - tightness).max(1e-6),
                correction.measured.real_peak(Peak::Move).sqrt() * self.model.unit,
            ));
        }
        self.progress = super::Progress::START;
        self.device.copy(&self.disks.positions, &self.disks.uncorrected)
    }

    /// Grows the disks from a size at which none overlap, as fast as correction makes room, until
    /// they are full-sized with no overlap or have jammed.
    fn grow(&mut self) -> Result<Correction> {
        // Pressure leaves a crowd in a time that grows with its width.
        let patience = 16 + self.disks.len().isqrt() / 4 + self.disks.len() / 2000;
        let (mut growth, mut least_shortfall, mut stalled) = (0.0, f64::INFINITY, 0);
        let mut damping = DAMPING[1];
        loop {
            self.resources.check_interrupt()?;
            let (tightness, mut correction) = (self.contacts.tightness, Correction::default());
            let shortfall = 1.0 - tightness;
            if shortfall < (least_shortfall - GROWTH / 5.0).max(0.8 * least_shortfall) {
                (least_shortfall, stalled) = (shortfall, 0);
            } else {
                stalled += 1;
            }
            if stalled > patience || tightness < growth - RUNAWAY {
                return Ok(correction);
            }
            let calm = growth == 1.0 && shortfall < GROWTH / 5.0;
            damping = (damping * if calm { 0.7 } else { 2.0 }).clamp(DAMPING[0], DAMPING[1]);
            growth = (tightness + GROWTH).clamp(growth, 1.0);
            let bounce = Bounce { growth, rebound: 1.0 - damping };
            if growth < 1.0 {
                self.sweep(Overlaps::Reflect, bounce, &mut correction)?;
            } else {
                correction = self.correct(Overlaps::Reflect, bounce, 0, f64::INFINITY)?;
            }
            if correction.converged {
                return Ok(correction);
            }
            self.update_neighbors(Overlaps::Reflect)?;
        }
    }
}
