//! Sweeping the projection's rows until they settle.

use super::{Pass, Trouble};
use crate::constraints::projection::{Goal, Problem};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::search::Order;
use crate::{Peak, Real, Sum, TUNING};

/// How far the projection has got with a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Projected {
    /// The trial state is still that of the free move.
    Not,
    /// A few overlaps may be left.
    Nearly,
    Wholly,
    Failed(Trouble),
}

impl<R: Real, E: Executor> Pass<'_, R, E> {
    /// Projects the free move, if the contacts bear load. The last step's drive serves for this one,
    /// which saves a GPU a wait, unless it is in doubt.
    pub(super) fn project(&mut self) -> Result<Projected, E> {
        if self.stage.projection.regime.is_in_doubt() {
            self.take_tally()?;
            if let Some(trouble) = self.check_free_move()? {
                return Ok(Projected::Failed(trouble));
            }
            let drive = self.per_disk(Sum::Drive) + self.task.flow;
            self.stage.projection.regime.expect(&self.scene.world.population, drive);
        }
        let mut relistings = 0;
        while let Some(goal) = self.stage.projection.regime.goal(&self.scene.world) {
            self.order = Order::TILES;
            self.stage.refresh(self.exec, self.scene)?;
            match self.solve(goal)? {
                None => {}
                Some(Trouble::NoConvergence | Trouble::Buckling) => {
                    self.stage.projection.regime.ease();
                    self.stage.projection.drop_loads(self.exec)?;
                    self.start_again()?;
                    continue;
                }
                Some(trouble) => return Ok(Projected::Failed(trouble)),
            }
            if self.list_holds() {
                let is_clear = self.outcome.tally.peak(Peak::InWall) == 0;
                return Ok(if is_clear { Projected::Wholly } else { Projected::Nearly });
            }
            self.relist()?;
            self.stage.refresh(self.exec, self.scene)?;
            let tightness = self.stage.list.tightness.min(self.stage.walls.tightness);
            if self.stage.list.is_clear && self.stage.walls.near().disks.is_empty() {
                return Ok(Projected::Wholly);
            } else if tightness > 1.0 - self.scene.world.slack()
                || relistings == TUNING.most_relistings
            {
                return Ok(Projected::Nearly);
            }
            relistings += 1;
            self.start_again()?;
        }
        Ok(Projected::Not)
    }

    /// Takes the trial positions back to where the free move put them.
    fn start_again(&mut self) -> Result<(), E> {
        let (disks, tally) = (&self.scene.world.disks, &mut self.outcome.tally);
        self.exec.assign(disks.trial.view(), disks.uncorrected.view())?;
        (tally.sums[Sum::Virial as usize], tally.sums[Sum::Shear as usize]) = (0, 0);
        tally.peaks[Peak::InWall as usize] = 0;
        self.forget_moves();
        self.stage.touches.settle(self.exec, false)?;
        self.stage.walls.forget_impulses(self.exec)
    }

    /// Sweeps until the rows settle, moves the disks, and measures the result.
    fn solve(&mut self, goal: Goal<R>) -> Result<Option<Trouble>, E> {
        let (exec, stage, world) = (self.exec, &mut *self.stage, &self.scene.world);
        let side = world.shape().sides[0].max(world.shape().sides[1]) / world.population.typical;
        let patience =
            TUNING.least_patience + TUNING.patience_per_diameter * (side as usize).min(world.len());
        let problem = Problem {
            pairs: stage.list.pairs(self.scene),
            rows: stage.list.rows,
            goal,
            noise: self.task.noise,
            virial_scale: self.task.units_per_length,
            touches: stage.touches.view(exec, world.disks.ids.view()),
        };
        stage.projection.aim(exec, (self.scene, &stage.walls), &problem)?;
        let mut done = 0;
        while done < patience {
            let Self { stage, scene, .. } = self;
            let sweeps = done..patience.min(done + stage.projection.batch(exec, done));
            stage.projection.launch(exec, (&scene.world, &stage.walls), &problem, sweeps)?;
            exec.lap(Stage::Correction)?;
            if exec.queues() {
                // It is needed only after the last batch, but costs less than a second wait.
                self.forget_moves();
                self.measure()?;
            }
            let tally = self.take_tally()?;
            if let Some(trouble) = self.check_free_move()? {
                return Ok(Some(trouble));
            }
            done += tally.peak(Peak::Round) as usize;
            self.stage.projection.learn(&tally, done);
            if tally.peak(Peak::Settled) != 0 {
                if !exec.queues() {
                    self.measure()?;
                    self.take_tally()?;
                }
                self.outcome.rounds += done as u64;
                return Ok(self.has_buckled().then_some(Trouble::Buckling));
            }
        }
        self.outcome.rounds += done as u64;
        Ok(Some(Trouble::NoConvergence))
    }
}
