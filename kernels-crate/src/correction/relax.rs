//! Removing the overlaps of a start state or an edit, which counts as no motion.

use super::fluid::Rounds;
use super::{Correction, Outcome, Pass, Task};
use crate::constraints::TouchLog;
use crate::executor::{Executor, Result};
use crate::random::{Interval, Noise, Tails};
use crate::reference::Sweeping;
use crate::search::{At, Order, Scene};
use crate::{Peak, Real, TUNING};

/// What it took.
#[derive(Clone, Copy)]
pub struct Relaxation {
    /// As a share of the contact distance.
    pub deepest_overlap: f64,
    pub longest_move: f64,
}

impl<R: Real> Correction<R> {
    /// Removes the overlaps of the good state. Gives `None` if the disks jam. If only a few may
    /// overlap, `suspects` has a flag for each disk. The scene must not be using the mesh.
    pub fn relax<E: Executor>(
        &mut self,
        exec: &E,
        scene: &mut Scene<R>,
        suspects: Option<&[u8]>,
    ) -> Result<Option<Relaxation>, E> {
        let noise = Noise {
            key: 0,
            step: 0,
            interval: Interval::WHOLE,
            tails: Tails::Keep,
            ten_rounds: false,
        };
        let (task, order) =
            (Task { noise, flow: 0.0, units_per_length: 1.0, swims: false }, self.order());
        // The record of the last step stays as it is.
        let (touches, reference) =
            (core::mem::take::<TouchLog>(&mut self.touches), self.reference.take());
        let outcome = &mut Outcome::default();
        let relaxation = Pass {
            exec,
            scene,
            stage: self,
            task: &task,
            outcome,
            order,
            has_checked_the_free_move: true,
            none_have_met: false,
        }
        .relax(suspects);
        (self.touches, self.reference) = (touches, reference);
        relaxation
    }
}

impl<R: Real, E: Executor> Pass<'_, R, E> {
    fn relax(&mut self, suspects: Option<&[u8]>) -> Result<Option<Relaxation>, E> {
        self.scene.world.stand_still(self.exec)?;
        self.scene.world.disks.leeways.fit(self.exec, 0)?;
        self.stage.walls.refresh(self.exec, self.scene)?;
        let at_walls = self.stage.walls.tightness;
        // One round shows whether a start state has any overlap.
        let budget = if suspects.is_some() { TUNING.edit_rounds } else { 1 };
        let rounds =
            Rounds { suspects, rebound: TUNING.edit_rebound, budget, are_of_a_step: false };
        let tightness = if self.bounce(rounds)?.is_none() && !self.has_crossed_a_wall()? {
            crate::constraints::tightness(&self.outcome.tally).min(at_walls)
        } else {
            self.scene.world.stand_still(self.exec)?;
            let Some(tightness) = self.grow()? else { return Ok(None) };
            self.stage.list.release(self.exec);
            tightness
        };
        let longest_move = Real::sqrt(self.outcome.tally.real_peak(Peak::Move));
        if longest_move > 0.0 {
            self.scene.world.accept(self.exec)?;
        }
        Ok(Some(Relaxation { deepest_overlap: 1.0 - tightness, longest_move }))
    }

    fn has_crossed_a_wall(&self) -> Result<bool, E> {
        let (world, longest) =
            (&self.scene.world, Real::sqrt(self.outcome.tally.real_peak(Peak::Move)));
        let found = self.stage.walls.test_paths(
            self.exec,
            world,
            (world.disks.trial.view(), longest),
            [false; 2],
        )?;
        Ok(found.is_some_and(|found| found.peak(Peak::Crossed) != 0))
    }

    /// Lists the pairs at the trial positions, and gives their least ratio of distance to contact distance.
    fn tightness(&mut self) -> Result<f64, E> {
        self.scene.relist(self.exec, At::Trial, Order::TILES)?;
        self.stage.list.refresh(self.exec, self.scene)?;
        self.stage.walls.refresh(self.exec, self.scene)?;
        Ok(self.stage.list.tightness.min(self.stage.walls.tightness))
    }

    /// Grows the disks from a size at which none overlap, as fast as correction makes room, until
    /// they are full-sized with no overlap or have jammed. Gives the first tightness.
    fn grow(&mut self) -> Result<Option<f64>, E> {
        // Pressure leaves a crowd in a time that grows with its width.
        let patience = 16 + self.scene.world.len().isqrt() / 4 + self.scene.world.len() / 2000;
        let (mut growth, mut least_shortfall, mut stalled) = (0.0, f64::INFINITY, 0);
        let ([least_damping, most_damping], first) = (TUNING.damping, self.tightness()?);
        let (mut damping, mut tightness) = (most_damping, first);
        loop {
            self.exec.check_interrupt()?;
            let shortfall = 1.0 - tightness;
            if shortfall < (least_shortfall - TUNING.growth / 5.0).max(0.8 * least_shortfall) {
                (least_shortfall, stalled) = (shortfall, 0);
            } else {
                stalled += 1;
            }
            if stalled > patience || tightness < growth - TUNING.runaway {
                return Ok(None);
            }
            let is_calm = growth == 1.0 && shortfall < TUNING.growth / 5.0;
            damping =
                (damping * if is_calm { 0.7 } else { 2.0 }).clamp(least_damping, most_damping);
            growth = (tightness + TUNING.growth).clamp(growth, 1.0);
            if self.sweep(Sweeping::Reflect, growth, 1.0 - damping)?
                && growth == 1.0
                && self.list_holds()
            {
                return Ok(Some(first));
            }
            tightness = self.tightness()?;
        }
    }
}
