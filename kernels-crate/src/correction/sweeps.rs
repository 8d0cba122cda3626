//! Sweeping the tiled list by one of the reference methods, until no overlap is left.

use super::{Pass, Stretch, Trouble};
use crate::constraints::{Cores, FindMissed};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::reference::Sweeping;
use crate::{Peak, Real, TUNING};

impl<R: Real, E: Executor> Pass<'_, R, E> {
    /// The list may be out of date at first. If it may have missed an overlap, it is made again where
    /// the disks now are, and swept again.
    pub(super) fn sweep_until_clean(&mut self, method: Sweeping) -> Result<Option<Trouble>, E> {
        let is_clean = method != Sweeping::Summed && self.sweep(method, 1.0, 1.0)?;
        if method == Sweeping::Summed {
            self.take_tally()?;
        }
        if let Some(trouble) = self.check_free_move()? {
            return Ok(Some(trouble));
        }
        let (mut is_clean, mut rebound, mut failed_checks) = (is_clean, 1.0, 0);
        if method == Sweeping::Summed {
            // As in the paper, the mesh follows the free move before anything is corrected.
            self.list_at_the_trial()?;
            is_clean = self.sweep(method, 1.0, 1.0)?;
        }
        for check in 1.. {
            let holds = self.list_holds()
                || (is_clean && method == Sweeping::Reflect && self.missed_none()?);
            let needs_no_list =
                method == Sweeping::Sequential && self.stage.walls.plan.walls.is_empty();
            let is_done = is_clean && (holds || needs_no_list);
            let is_spent = self.outcome.rounds + check > TUNING.sweep_budget as u64;
            if self.has_buckled() {
                return Ok(Some(Trouble::Buckling));
            } else if is_spent && !is_done {
                break;
            } else if !holds {
                self.list_at_the_trial()?;
            }
            if is_done {
                match self.check_paths(Stretch::Corrected)? {
                    Some(Trouble::TurnedBack) if !is_spent => {}
                    trouble => return Ok(trouble),
                }
            } else if !is_clean
                && (self.stage.reference.is_none() || self.task.noise.interval.depth() > 0)
            {
                // A method that was asked for stays as it is defined, unless that has already failed.
                failed_checks += 1;
                if failed_checks * TUNING.sweeps_per_check >= TUNING.sweeps_at_full_rebound {
                    rebound = TUNING.late_rebound;
                }
            }
            is_clean = self.sweep(method, 1.0, rebound)?;
        }
        Ok(Some(Trouble::NoConvergence))
    }

    /// Whether a list that some disks have outrun may serve for another step. The first to do so seldom
    /// meet another, so this makes it last several times longer.
    fn missed_none(&mut self) -> Result<bool, E> {
        let drift = Real::sqrt(self.outcome.tally.real_peak(Peak::Drift));
        let (skin, leash) =
            (self.stage.list.skin_left(self.scene), self.scene.leash(self.scene.plan().skin));
        if self.scene.uses_the_mesh() || drift > leash {
            return Ok(false);
        }
        let nearby = self.scene.cells(self.exec, self.scene.world.shape())?;
        let world = &self.scene.world;
        let search = FindMissed {
            cores: Cores { positions: world.disks.trial.padded(), ..self.cores(1.0, 1.0) },
            nearby,
            coarse_space: world.coarse_space(),
            anchors: world.disks.anchors.view(),
            skin: skin as f32,
            drift: leash as f32,
        };
        self.exec.run(&search, world.len())?;
        Ok(self.exec.take_tally()?.peak(Peak::Alarm) == 0)
    }

    fn list_at_the_trial(&mut self) -> Result<(), E> {
        self.relist()?;
        self.stage.refresh(self.exec, self.scene)
    }

    /// Runs rounds until one finds no overlap, or until the skin is due to be checked, and measures the
    /// result. Returns whether it is clean.
    pub(super) fn sweep(&mut self, method: Sweeping, growth: f64, rebound: f64) -> Result<bool, E> {
        let (exec, cores, is_fresh) =
            (self.exec, self.cores(growth, rebound), !self.has_checked_the_free_move);
        let (mut launched, mut moved) = (0, 0);
        while moved == launched && launched < TUNING.sweeps_per_check {
            let last = TUNING.sweeps_per_check.min(launched + self.batch(launched));
            for round in launched + 1..=last {
                let Self { stage, scene, .. } = self;
                stage.sweeps.launch_round(
                    exec,
                    (scene, &stage.list, &stage.walls),
                    (method, cores),
                    round,
                )?;
            }
            exec.lap(Stage::Correction)?;
            if exec.queues() {
                // It is needed only after the last batch, but costs less than a second wait.
                self.forget_moves();
                self.measure()?;
            }
            (launched, moved) = (last, moved.max(self.take_tally()?.peak(Peak::Round)));
        }
        if !exec.queues() {
            self.forget_moves();
            self.measure()?;
            self.take_tally()?;
        }
        if is_fresh {
            self.note_rounds(moved);
        }
        self.outcome.rounds += moved as u64;
        Ok(moved < launched)
    }
}
