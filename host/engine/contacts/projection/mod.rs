//! Solving for the contacts' forces, where they bear load.
//!
//! [`diskflip_kernels::contacts::projection`] states the problem.

mod regime;
mod rows;

use diskflip_kernels::contacts::projection::{
    AimRows, AimWallRows, CheckRows, Correct, FinishRows, FinishWallRows, Goal, Merge, Outcome,
    Pace, Stage, SweepRows, Verdicts,
};
use diskflip_kernels::random::Noise;
use diskflip_kernels::{Peak, Real, Sum, Tally};

use self::regime::{MOST_WORK, Regime};
use self::rows::RowStore;
use super::list::ContactList;
use super::paths::Trouble;
use super::{Contacts, Correction, Scene};
use crate::Result;
use crate::config::Overlaps;
use crate::device::{Buffer, Device};
use crate::engine::machine;
use crate::engine::state::Cache;

/// The share of its change that a load takes on. With all of it, a deep cluster rings.
const UPTAKE: f32 = 0.75;
/// The most sweeps that a GPU is given at once.
const LONGEST_BATCH: usize = 64;
/// A step is solved again at most this often for pairs that the list had missed. Any more bounce.
const MOST_RELISTINGS: usize = 2;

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

pub(in crate::engine) struct Projection<R> {
    rows: RowStore<R>,
    regime: Regime,
    /// As it was at the last backup.
    earlier_regime: Regime,
    verdicts: Buffer<i64>,
    /// Sizes the first batch of sweeps.
    likely_sweeps: f32,
}

/// That of the sweep with this many before it.
///
/// Nesterov's momentum, k/(k + r) after k sweeps. A small r settles a collision sooner, but a long
/// solve would overshoot with it. So momentum waits at 0.85 until a larger r has caught up. Until it
/// has built up, over-relaxation stands in for it.
fn pace<R: Real>(before: usize) -> Pace<R> {
    let k = before.saturating_sub(1) as f64;
    let momentum = (k / (k + 1.5)).min((k / (k + 6.0)).max(0.85));
    Pace { momentum: R::of(momentum), relaxation: R::of(1.0 + 0.5 * (1.0 - momentum)) }
}

impl<R: Real> Projection<R> {
    pub(super) fn new() -> Self {
        let (rows, verdicts, regime) = (RowStore::new(), Buffer::empty(), Regime::UNKNOWN);
        Self { rows, regime, earlier_regime: regime, verdicts, likely_sweeps: 0.0 }
    }

    /// Must be called when what drives the disks has changed between steps.
    pub fn doubt_drive(&mut self) {
        self.regime.doubt();
    }

    /// The last step's drive serves for this one, which saves a GPU a wait, unless it is in doubt.
    pub(super) fn begin(
        &mut self,
        scene: &Scene<'_, R>,
        flow: f64,
        correction: &mut Correction,
    ) -> Result<()> {
        if scene.is_driven && self.regime.is_in_doubt() {
            correction.swept = scene.machine.device.take_tally()?;
            self.regime.expect(per_disk(scene, &correction.swept, Sum::Drive) + flow);
        }
        Ok(())
    }

    /// Takes note of what a sound attempt has reported, for a share of a step.
    pub(super) fn learn(&mut self, scene: &Scene<'_, R>, swept: &Tally, (share, flow): (f32, f64)) {
        if scene.is_driven {
            let [drive, push] = [Sum::Drive, Sum::Virial].map(|sum| per_disk(scene, swept, sum));
            self.regime.learn(drive + flow, push / share as f64);
        }
    }

    pub(super) fn drop_loads(&mut self, device: &Device) -> Result<()> {
        self.rows.drop_loads(device)
    }

    pub(super) fn save(&self, device: &Device, cache: &mut Cache<'_>) -> Result<()> {
        cache.put("loads/regime", &self.regime);
        cache.put_list("loads", &self.rows.list_loads(device)?);
        Ok(())
    }

    pub fn restore(&mut self, device: &Device, cache: &Cache<'_>) -> Result<()> {
        self.regime = cache.get("loads/regime")?;
        self.rows.assign_loads(device, &cache.get_list("loads")?)
    }

    pub fn back_up(&mut self, device: &Device) -> Result<()> {
        self.earlier_regime = self.regime;
        self.rows.back_up_loads(device)
    }

    pub fn roll_back(&mut self, device: &Device) -> Result<()> {
        self.regime = self.earlier_regime;
        self.rows.roll_back_loads(device)
    }

    /// The merge before the first sweep of a batch.
    fn merge(&self, list: &ContactList<R>, goal: Goal<R>, stage: Stage) -> Merge<R> {
        Merge {
            copies: self.rows.copies(),
            corrections: self.rows.corrections(),
            walls: self.rows.of_walls(list),
            goal,
            pace: pace(0),
            momentum: R::ZERO,
            verdicts: Verdicts { found: self.verdicts.view(), most_work: 0, before: 0 },
            stage,
        }
    }

    /// Sets up the rows for the step, and applies their loads.
    fn aim(
        &mut self,
        scene: &Scene<'_, R>,
        list: &ContactList<R>,
        (noise, goal): (&Noise, Goal<R>),
    ) -> Result<()> {
        let (device, space, disks) = (&scene.machine.device, scene.model.space, &*scene.disks);
        self.rows.lay(device, scene.model, (disks, list))?;
        self.verdicts.reserve(device, 2 * if device.queues() { LONGEST_BATCH } else { 1 })?;
        scene.machine.lap(machine::Stage::Lists)?;
        let (positions, uncorrected) = (disks.positions().view(), disks.uncorrected().view());
        let (rows, copies, noise) = (self.rows.view(list), self.rows.copies().corrections, *noise);
        // SAFETY: the rows have just been laid for this list.
        unsafe {
            device.launch(&self.merge(list, goal, Stage::Clear), disks.len())?;
            let aim = AimRows { rows, copies, space, noise, positions, uncorrected };
            device.launch(&aim, list.tiles().count())?;
            if let Some(walls) = list.walls() {
                let aim = AimWallRows {
                    rows: self.rows.of_walls(list),
                    walls: walls.view(),
                    near: walls.near(),
                    space,
                    species: disks.species(),
                    noise,
                    positions,
                    uncorrected,
                    reach: self.regime.reach(scene.model),
                };
                device.launch(&aim, walls.near_count())?;
            }
            device.launch(&self.merge(list, goal, Stage::Loads), disks.len())
        }
    }

    /// Launches a batch of sweeps, and then what moves the disks if the rows have settled. Sweeps
    /// after they have do nothing, so launching too many changes nothing.
    fn launch(
        &mut self,
        scene: &Scene<'_, R>,
        list: &ContactList<R>,
        (duration, goal): (f32, Goal<R>),
        sweeps: std::ops::Range<usize>,
    ) -> Result<()> {
        let (device, disks, tiles) = (&scene.machine.device, &*scene.disks, list.tiles().count());
        self.verdicts.zero(device)?;
        let merge = self.merge(list, goal, Stage::Sweep);
        let (rows, copies, corrections) =
            (self.rows.view(list), merge.copies.corrections, merge.corrections);
        let most_work = MOST_WORK * scene.model.moving as i64;
        let after = |before| Verdicts { most_work, before, ..merge.verdicts };
        let (verdicts, virial_scale) = (after(sweeps.len()), scene.units_per_length);
        let outcome = Outcome { verdicts, duration, uptake: UPTAKE, virial_scale };
        let (space, uncorrected, trial) =
            (scene.model.space, disks.uncorrected().view(), disks.trial().view());
        // SAFETY: the rows have been laid for this list, and there are verdicts for the batch.
        unsafe {
            for (before, sweep) in sweeps.enumerate() {
                let (verdicts, momentum) = (after(before), pace(sweep + 1).momentum);
                let pace = pace(sweep);
                device.launch(&SweepRows { rows, copies, goal, pace, verdicts }, tiles)?;
                device.launch(&Merge { pace, momentum, verdicts, ..merge }, disks.len())?;
                device.launch(&CheckRows { rows, corrections, goal, verdicts }, tiles)?;
            }
            device.launch(&FinishRows { rows, outcome }, tiles)?;
            device.launch(
                &Correct { space, uncorrected, corrections, trial, outcome },
                disks.len(),
            )?;
            let Some(walls) = list.walls() else { return Ok(()) };
            let (near, impulses) = (walls.near(), walls.impulse_sums());
            let finish = FinishWallRows {
                rows: merge.walls,
                walls: walls.view(),
                near,
                outcome,
                trial,
                impulses,
            };
            device.launch(&finish, walls.near_count())
        }
    }
}

/// A sum of lengths, over the number of disks that move.
fn per_disk<R: Real>(scene: &Scene<'_, R>, tally: &Tally, sum: Sum) -> f64 {
    tally.sum(sum) as f64 / scene.units_per_length as f64 / scene.model.moving.max(1) as f64
}

impl<R: Real> Contacts<R> {
    /// Projects the free move, if the contacts bear load.
    pub(super) fn project(
        &mut self,
        scene: &mut Scene<'_, R>,
        noise: &Noise,
        correction: &mut Correction,
    ) -> Result<Projected> {
        let mut relistings = 0;
        while scene.is_driven
            && let Some(goal) = self.projection.regime.goal(scene.model)
        {
            match self.solve(scene, (noise, goal), correction)? {
                None => {}
                Some(Trouble::NoConvergence | Trouble::Buckling) => {
                    self.projection.regime.ease();
                    self.projection.drop_loads(&scene.machine.device)?;
                    scene.disks.undo_corrections(&scene.machine.device)?;
                    correction.forget_impulses();
                    continue;
                }
                Some(trouble) => return Ok(Projected::Failed(trouble)),
            }
            if self.list.holds(scene.model, &correction.measured) {
                let is_clear = correction.swept.peak(Peak::InWall) == 0;
                return Ok(if is_clear { Projected::Wholly } else { Projected::Nearly });
            }
            self.relist(scene, Overlaps::Carry)?;
            correction.note_new_list();
            if self.list.tightness() > 1.0 - scene.model.slack() || relistings == MOST_RELISTINGS {
                return Ok(Projected::Nearly);
            }
            relistings += 1;
            correction.forget_impulses();
        }
        Ok(Projected::Not)
    }

    /// Sweeps until the rows settle, moves the disks, and measures the result.
    fn solve(
        &mut self,
        scene: &mut Scene<'_, R>,
        (noise, goal): (&Noise, Goal<R>),
        correction: &mut Correction,
    ) -> Result<Option<Trouble>> {
        let (machine, patience) = (scene.machine, Regime::patience(scene.model));
        let (device, queues, mut done) = (&machine.device, machine.device.queues(), 0);
        self.list.forget_impulses(device)?;
        self.projection.aim(scene, &self.list, (noise, goal))?;
        while done < patience {
            let batch = match done {
                _ if !queues => 1,
                0 => (1.2 * self.projection.likely_sweeps) as usize + 2,
                _ => 2 + done / 4,
            };
            let sweeps = done..(done + batch.min(LONGEST_BATCH)).min(patience);
            self.projection.launch(scene, &self.list, (noise.interval.duration(), goal), sweeps)?;
            machine.lap(machine::Stage::Correction)?;
            if queues {
                // It is needed only after the last batch, but costs less than a second wait.
                self.measure(scene)?;
            }
            let mut tally = device.take_tally()?;
            correction.swept.merge(&tally);
            if done == 0
                && let Some(trouble) = self.check_free_move(scene, correction)?
            {
                return Ok(Some(trouble));
            }
            done += tally.peak(Peak::Round) as usize;
            if tally.peak(Peak::Settled) != 0 {
                if !queues {
                    self.measure(scene)?;
                    tally = device.take_tally()?;
                }
                machine.lap(machine::Stage::Rest)?;
                self.projection.likely_sweeps +=
                    0.2 * (done as f32 - self.projection.likely_sweeps);
                (correction.rounds, correction.measured) = (correction.rounds + done as u64, tally);
                return Ok(correction.has_buckled(Overlaps::Carry).then_some(Trouble::Buckling));
            }
        }
        correction.rounds += done as u64;
        Ok(Some(Trouble::NoConvergence))
    }
}
