//! Removing the overlaps of a start state, before any motion is counted.

use diskflip_kernels::{Peak, Real};

use super::sweeps::{Bounce, allowance};
use super::{Contacts, Correction, Scene};
use crate::Result;
use crate::config::Overlaps;

/// Disks grow until their deepest overlap is this. Under more pressure a crowd buckles.
const GROWTH: f64 = 0.01;
/// Overlaps this deep mean that the disks are hopping about with nowhere to go.
const RUNAWAY: f64 = 0.4;
/// Full bounces lose no energy, and blow a squeezed crowd apart. So they fall short by a share in
/// this range: most under pressure, and less as it fades, which spreads a crowd sooner.
const DAMPING: [f64; 2] = [0.025, 0.2];

/// What it took to remove the overlaps.
pub(in crate::engine) struct Relaxation {
    /// As a share of the contact distance.
    pub deepest_overlap: f64,
    pub longest_move: f64,
}

impl<R: Real> Contacts<R> {
    /// Removes the overlaps of the good state, which must equal the trial one. Gives `None` if the
    /// disks jam. Unless they are `anchored` where they are, the mesh must first follow them.
    pub fn relax(
        &mut self,
        scene: &mut Scene<'_, R>,
        anchored: bool,
    ) -> Result<Option<Relaxation>> {
        if anchored {
            self.list_for(scene, Overlaps::Reflect)?;
        } else {
            self.relist(scene, Overlaps::Reflect)?;
        }
        let deepest_overlap = 1.0 - self.list.tightness();
        let Some(correction) = self.grow(scene)? else { return Ok(None) };
        scene.disks.accept(&scene.machine.device, scene.model, false)?;
        let longest_move = correction.measured.real_peak(Peak::Move).sqrt();
        Ok(Some(Relaxation { deepest_overlap, longest_move }))
    }

    /// Grows the disks from a size at which none overlap, as fast as correction makes room, until
    /// they are full-sized with no overlap or have jammed.
    fn grow(&mut self, scene: &mut Scene<'_, R>) -> Result<Option<Correction>> {
        // Pressure leaves a crowd in a time that grows with its width.
        let patience = 16 + scene.disks.len().isqrt() / 4 + scene.disks.len() / 2000;
        let (mut growth, mut least_shortfall, mut stalled) = (0.0, f64::INFINITY, 0);
        let mut damping = DAMPING[1];
        loop {
            scene.machine.resources.check_interrupt()?;
            let (tightness, mut correction) = (self.list.tightness(), Correction::default());
            let shortfall = 1.0 - tightness;
            if shortfall < (least_shortfall - GROWTH / 5.0).max(0.8 * least_shortfall) {
                (least_shortfall, stalled) = (shortfall, 0);
            } else {
                stalled += 1;
            }
            if stalled > patience || tightness < growth - RUNAWAY {
                return Ok(None);
            }
            let calm = growth == 1.0 && shortfall < GROWTH / 5.0;
            damping = (damping * if calm { 0.7 } else { 2.0 }).clamp(DAMPING[0], DAMPING[1]);
            growth = (tightness + GROWTH).clamp(growth, 1.0);
            let (method, rebound) = (Overlaps::Reflect, 1.0 - damping);
            let bounce = Bounce {
                method,
                growth: growth * allowance(scene.model),
                rebound,
                turns: [1; 3],
                is_fresh: false,
            };
            if self.sweep(scene, &bounce, &mut correction)?
                && growth == 1.0
                && self.list.holds(scene.model, &correction.measured)
            {
                return Ok(Some(correction));
            }
            self.relist(scene, Overlaps::Reflect)?;
        }
    }
}
