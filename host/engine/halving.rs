//! Taking a step in parts when it cannot be taken whole, and going back if even that fails.

use diskflip_kernels::constraints::projection::Regime;
use diskflip_kernels::correction::Trouble;
use diskflip_kernels::halving::Depth;
use diskflip_kernels::memory::Array;
use diskflip_kernels::random::Interval;
use diskflip_kernels::search::{Anchoring, Plan};
use diskflip_kernels::world::Shape;
use diskflip_kernels::{Real, TUNING};

use super::Engine;
use super::world::Progress;
use crate::config::Overlaps;
use crate::{Error, Result};

pub(super) struct Halving {
    /// Whether the next step has already failed as a whole. That attempt may have renumbered the
    /// disks, so a resumed run must not repeat it.
    pub is_due: bool,
    pub depth: Depth,
    /// In the present step.
    attempts: u32,
    failures: u32,
    /// Steps in a row that each took at least `slow_attempts`.
    slow_steps: u32,
    slow_attempts: u32,
}

impl Halving {
    pub fn new(depth: Depth) -> Self {
        Self {
            is_due: false,
            depth,
            attempts: 0,
            failures: 0,
            slow_steps: 0,
            slow_attempts: TUNING.slow_attempts,
        }
    }

    /// For steps of another length.
    pub fn forget(&mut self) {
        *self = Self::new(Depth::WHOLE);
    }
}

/// A copy of each array that lasts from step to step.
#[derive(Default)]
pub(super) struct Backup(Vec<Array<u8>>);

/// What goes with a backup.
pub(super) struct Before {
    progress: Progress,
    torus: Shape,
    regime: Regime,
    pub plan: Plan,
    pub anchoring: Anchoring,
}

impl<R: Real> Engine<R> {
    /// After an error the state is the last good one.
    #[inline]
    pub(super) fn step_whole_or_in_parts(&mut self, is_recorded: bool) -> Result<()> {
        let halving = &mut self.halving;
        (halving.attempts, halving.failures) = (0, 0);
        if halving.depth.halvings() > 0 || halving.is_due || !self.step_whole(is_recorded)? {
            self.step_in_parts(is_recorded)?;
            self.progress.totals.halved_steps += 1;
        }
        let halving = &mut self.halving;
        let failed = std::mem::take(&mut halving.is_due) || halving.failures > 0;
        halving.depth.learn(failed);
        let is_slow = halving.attempts >= halving.slow_attempts;
        halving.slow_steps = if is_slow { halving.slow_steps + 1 } else { 0 };
        if halving.slow_steps >= TUNING.slow_steps {
            self.warn_of_slowness();
        }
        Ok(())
    }

    /// Returns whether it succeeded.
    #[inline]
    fn step_whole(&mut self, is_recorded: bool) -> Result<bool> {
        self.start_record(is_recorded, 1)?;
        // Only `sequential` can be interrupted after the free move.
        let trouble = if self.model.settings.solver.overlaps == Overlaps::Sequential {
            self.or_else_go_back(|engine| engine.attempt(Interval::WHOLE))?
        } else {
            self.attempt(Interval::WHOLE)?
        };
        if let Some(trouble) = trouble {
            self.warn_of_halving(trouble);
            self.halving.is_due = true;
        }
        Ok(trouble.is_none())
    }

    #[cold]
    fn step_in_parts(&mut self, is_recorded: bool) -> Result<()> {
        // Parts must not let through a strain that is refused for the whole.
        self.stroke(Interval::WHOLE)?;
        self.start_record(is_recorded, 4 << self.halving.depth.halvings().min(4))?;
        let area = self.model.free_area(self.box_size());
        self.or_else_go_back(|engine| engine.in_halves(Interval::WHOLE, area))
    }

    fn or_else_go_back<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.back_up()?;
        work(self).or_else(|error| self.roll_back(&before).and(Err(error)))
    }

    /// `area` is the free area that the step began with.
    fn in_halves(&mut self, interval: Interval, area: f64) -> Result<()> {
        for half in interval.halves() {
            if half.depth() < self.halving.depth.halvings() {
                self.in_halves(half, area)?;
                continue;
            }
            self.halving.attempts += 1;
            if self.halving.attempts >= TUNING.slow_steps * self.halving.slow_attempts {
                self.warn_of_slowness();
            }
            match self.attempt(half)? {
                None => {}
                Some(trouble) if self.has_jammed((half, trouble), area)? => {
                    return Err(Error::Failed(format!(
                        "step {}: the disks have jammed under deformation.scale, at a packing fraction of {:.4}. A slower compression, or a smaller dt, may get further",
                        self.progress.totals.steps + 1,
                        self.model.census.area / area,
                    )));
                }
                Some(_) if half.depth() < TUNING.deepest_halving => {
                    self.halving.failures += 1;
                    self.in_halves(half, area)?;
                }
                Some(trouble) => {
                    return Err(Error::Failed(format!(
                        "step {}: {trouble}, even with dt = {} cut into {} parts; {}",
                        self.progress.totals.steps + 1,
                        self.model.settings.dt,
                        1 << TUNING.deepest_halving,
                        self.remedy(),
                    )));
                }
            }
        }
        Ok(())
    }

    fn has_jammed(&self, (failed, trouble): (Interval, Trouble), free_area: f64) -> Result<bool> {
        let is_dense = self.model.census.area > TUNING.loosest_jam * free_area;
        let is_stuck = match trouble {
            Trouble::NoConvergence => failed.depth() >= TUNING.jammed_depth,
            Trouble::Buckling => failed.depth() >= TUNING.deepest_halving,
            _ => false,
        };
        let area = self.stages.scene.world.torus().area();
        Ok(is_stuck
            && is_dense
            && self.stroke(failed)?.is_some_and(|stroke| stroke.shape.area() < area))
    }

    fn remedy(&self) -> String {
        let settings = &self.model.settings;
        match settings.unlike_mobilities() {
            Some((slowest, ratio)) => format!(
                "the mobilities differ {ratio:.0} times, so raise species.{}.mobility, or lower dt",
                slowest.name
            ),
            None => format!("dt = {} is too large, or the packing too high", settings.dt),
        }
    }

    fn warn_of_halving(&mut self, trouble: Trouble) {
        if self.progress.totals.halved_steps == 0 {
            self.warn_at_once(format!(
                "warning: in step {} {trouble}, so the step was halved. If many are (see halved_steps), {}",
                self.progress.totals.steps + 1,
                self.remedy(),
            ));
        }
    }

    fn warn_of_slowness(&mut self) {
        let attempts = self.halving.attempts;
        (self.halving.slow_steps, self.halving.slow_attempts) = (0, 4 * self.halving.slow_attempts);
        self.warn_at_once(format!(
            "warning: steps are being cut into many parts, which is slow: step {} has taken {attempts} attempts; {}",
            self.progress.totals.steps + 1,
            self.remedy(),
        ));
    }

    fn warn_at_once(&mut self, warning: String) {
        match self.machine.resources.alarm {
            Some(alarm) => alarm(&warning),
            None => self.notices.push(warning),
        }
    }

    pub(super) fn back_up(&mut self) -> Result<Before> {
        for (number, array) in self.stages.lasting().enumerate() {
            if number == self.backup.0.len() {
                self.backup.0.push(Array::default());
            }
            self.machine.duplicate(&mut self.backup.0[number], array)?;
        }
        let (scene, regime) = (&self.stages.scene, self.stages.correction.projection.regime);
        Ok(Before {
            progress: self.progress.clone(),
            torus: scene.world.torus(),
            regime,
            plan: *scene.plan(),
            anchoring: scene.anchoring(),
        })
    }

    pub(super) fn roll_back(&mut self, before: &Before) -> Result<()> {
        // What was reported since must not count in the next attempt.
        self.machine.device.take_tally()?;
        self.stages.scene.resume(before.plan, before.anchoring);
        for (array, copy) in self.stages.lasting().zip(&self.backup.0) {
            self.machine.duplicate(array, copy)?;
        }
        self.progress.clone_from(&before.progress);
        self.stages.correction.projection.regime = before.regime;
        let scene = &mut self.stages.scene;
        scene.world.reshape(before.torus);
        scene.mesh.fit(&self.machine, scene.mesh.points.len())
    }
}
