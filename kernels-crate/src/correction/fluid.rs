//! Rounds of bounces that the overlaps drive, until there are none.

use super::{Pass, Stretch, Trouble};
use crate::executor::{Executor, Result, Stage};
use crate::{Peak, Real, Sum, TUNING};

/// How a series of rounds goes.
#[derive(Clone, Copy)]
pub(super) struct Rounds<'a> {
    /// Per disk: whether it may overlap another. `None` if any may.
    pub suspects: Option<&'a [u8]>,
    /// The share of the way that bounces go, before they count as late.
    pub rebound: f64,
    pub budget: u32,
    /// Whether these are a step's, which must not buckle.
    pub are_of_a_step: bool,
}

impl<R: Real, E: Executor> Pass<'_, R, E> {
    #[inline]
    pub(super) fn reflect_in_a_fluid(&mut self) -> Result<Option<Trouble>, E> {
        let budget = TUNING.sweep_budget * TUNING.rounds_per_sweep;
        for _ in 0..TUNING.sweeps_per_check {
            let trouble =
                self.bounce(Rounds { suspects: None, rebound: 1.0, budget, are_of_a_step: true })?;
            match if trouble.is_some() { trouble } else { self.check_paths(Stretch::Corrected)? } {
                Some(Trouble::TurnedBack) => {}
                trouble => return Ok(trouble),
            }
        }
        Ok(Some(Trouble::NoConvergence))
    }

    /// A GPU launches rounds that turn out to have no work. So nothing is decided but at points that
    /// every device stops at: the end, a new list, and every so many rounds.
    #[inline]
    pub(super) fn bounce(&mut self, rounds: Rounds<'_>) -> Result<Option<Trouble>, E> {
        let (exec, salt, mut launched) = (self.exec, self.task.noise.salt(), 0);
        let late = TUNING.sweeps_at_full_rebound * TUNING.rounds_per_sweep;
        self.open(1, rounds.suspects)?;
        loop {
            let check =
                (launched + 1u32).next_multiple_of(TUNING.sweeps_per_check).min(rounds.budget);
            let last = check.min(launched + self.batch(launched));
            let cores =
                self.cores(1.0, if launched < late { rounds.rebound } else { TUNING.late_rebound });
            for round in launched + 1..=last {
                self.stage.fluid.launch_round(
                    exec,
                    (&*self.scene, &self.stage.walls),
                    &cores,
                    ([round, salt], rounds.are_of_a_step),
                )?;
            }
            exec.lap(Stage::Correction)?;
            if self.task.swims && exec.queues() {
                // It is needed only after the last batch, but costs less than a second wait.
                self.measure()?;
            }
            let tally = self.take_tally()?;
            let (expired, moved) =
                (tally.peak(Peak::Expired), tally.peak(Peak::Round).max(launched));
            self.weigh_leeways(tally.sum(Sum::PastLeeway), expired == 0 && moved == 0);
            if let Some(trouble) = self.check_free_move()? {
                return Ok(Some(trouble));
            }
            let is_clean = expired == 0 && moved < last;
            if rounds.are_of_a_step
                && (expired != 0 || is_clean || last == check)
                && self.has_buckled()
            {
                return Ok(Some(Trouble::Buckling));
            } else if expired != 0 {
                self.relist()?;
                self.open(expired, None)?;
                launched = expired - 1;
            } else if is_clean {
                self.stage.fluid.close();
                self.note_rounds(moved);
                self.outcome.rounds += moved as u64;
                if self.task.swims && !exec.queues() {
                    self.measure()?;
                    self.take_tally()?;
                }
                return Ok(None);
            } else if last == rounds.budget {
                return Ok(Some(Trouble::NoConvergence));
            } else {
                launched = last;
            }
        }
    }

    /// Takes note of how many disks went `past` their leeway.
    #[inline]
    fn weigh_leeways(&mut self, past: i64, is_untouched: bool) {
        let leeways = self.scene.world.disks.leeways.len();
        self.none_have_met = leeways > 0 && past == 0 && is_untouched;
        if past as f64 > TUNING.most_past_leeway * leeways as f64 {
            self.stage.steps_without_leeways = TUNING.steps_without_leeways;
        }
    }

    #[inline]
    fn open(&mut self, round: u32, suspects: Option<&[u8]>) -> Result<(), E> {
        self.stage.fluid.open(self.exec, self.scene, round, suspects)?;
        self.stage.walls.refresh(self.exec, self.scene)
    }
}
