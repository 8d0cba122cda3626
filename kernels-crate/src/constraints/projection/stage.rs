//! The memory of the rows, and the launches that solve for them.

use core::ops::Range;

use super::regime::MOST_WORK;
use super::rows::{LINKS, PLANES, QUIET_PLANES, ROWS_PER_WALL_DISK};
use super::{
    AimRows, AimWallRows, AssignCopies, CheckRows, Copies, Correct, Entry, FileLoads, FinishRows,
    FinishWallRows, Goal, LayRows, LayWallRows, Ledger, Merge, Merging, Outcome, Pace, Regime,
    Rows, SweepRows, Verdicts, WallRows,
};
use crate::constraints::walls::WallLists;
use crate::constraints::{Pairs, Touches};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::memory::{Arena, Array};
use crate::random::Noise;
use crate::search::{Edition, Scene};
use crate::world::World;
use crate::{Peak, Real, TUNING, Tally};

/// What one solve is given.
pub(crate) struct Problem<R> {
    pub pairs: Pairs<R>,
    /// How many the pairs make.
    pub rows: usize,
    pub goal: Goal<R>,
    pub noise: Noise,
    /// As in [`Outcome`].
    pub virial_scale: f32,
    pub touches: Touches,
}

/// The fields that [`Rows`], [`WallRows`] and [`Copies`] have too are described there. A run that is
/// never projected allocates none.
#[derive(Default)]
#[repr(C)]
pub struct Projection<R> {
    pub regime: Regime,
    /// Keys say what the loads belong to, so these two outlast the list that they were laid for.
    /// Both are empty if there are no loads.
    pub keys: Array<[u32; 2]>,
    pub loads: Array<f32>,
    /// That of the list that the rows are of.
    edition: Edition,
    is_noisy: bool,
    first_of_walls: usize,
    counts: Array<u32>,
    numbers: Array<R>,
    links: Array<[u32; 2]>,
    places: Array<u32>,
    /// Per disk.
    corrections: Array<[R; 2]>,
    copies: Array<[R; 2]>,
    further: Array<u32>,
    verdicts: Array<i64>,
    /// The tile that was last found unsettled, which is the first to be checked.
    suspect: usize,
    /// Sizes a GPU's first batch of sweeps.
    likely_sweeps: f32,
}

/// That of the sweep with this many before it.
fn pace<R: Real>(before: usize) -> Pace<R> {
    let (k, [short, long]) = (before.saturating_sub(1) as f64, TUNING.momentum_delays);
    let momentum = (k / (k + short)).min((k / (k + long)).max(TUNING.momentum_plateau));
    Pace {
        momentum: R::of(momentum),
        relaxation: R::of(1.0 + TUNING.over_relaxation * (1.0 - momentum)),
    }
}

impl<R: Real> Projection<R> {
    #[inline]
    pub fn drop_loads<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        self.edition = Edition::default();
        self.keys.fit(exec, 0)?;
        self.loads.fit(exec, 0)
    }

    fn rows(&self, pairs: Pairs<R>) -> Rows<R> {
        let (counts, numbers, links) = (self.counts.view(), self.numbers.view(), self.links.view());
        Rows {
            pairs,
            counts,
            numbers,
            links,
            keys: self.keys.view(),
            loads: self.loads.view(),
            is_noisy: self.is_noisy,
        }
    }

    fn of_walls(&self, pairs: Pairs<R>) -> WallRows<R> {
        WallRows { rows: self.rows(pairs), first: self.first_of_walls, places: self.places.view() }
    }

    fn copies(&self) -> Copies<R> {
        let first_further = self.further.len() + self.counts.len() * Copies::<R>::PLACES_PER_TILE;
        Copies { corrections: self.copies.view(), further: self.further.view(), first_further }
    }

    /// Makes the rows those of the list, with the loads that they had.
    fn lay<E: Executor>(
        &mut self,
        exec: &E,
        (scene, walls): (&mut Scene<R>, &WallLists),
        &Problem { pairs, rows: of_pairs, .. }: &Problem<R>,
    ) -> Result<(), E> {
        let (n, tiles, near) = (scene.world.len(), pairs.tiles.count(), walls.near());
        let (chains, filed) = (n.next_power_of_two(), self.loads.len());
        let mut loan =
            scene.arena.lend(exec, Arena::room::<u32>(chains + 1) + Arena::room::<Entry>(filed))?;
        let (words, entries) = (loan.take(chains + 1), loan.take(filed));
        let (ledger, assigned) =
            (Ledger { chains: words.part(0..chains), entries }, words.part(chains..chains + 1));
        exec.clear(words)?;
        exec.run(&FileLoads { keys: self.keys.view(), loads: self.loads.view(), ledger }, filed)?;

        self.first_of_walls = of_pairs;
        let rows =
            (self.first_of_walls + ROWS_PER_WALL_DISK * near.disks.len()).next_multiple_of(8);
        self.keys.fit(exec, rows)?;
        self.loads.fit_zeros(exec, rows)?;
        self.numbers.fit(exec, rows * if self.is_noisy { PLANES } else { QUIET_PLANES })?;
        self.links.fit(exec, rows * LINKS)?;
        self.counts.fit(exec, tiles)?;
        self.places.fit_zeros(exec, if near.disks.is_empty() { 0 } else { n })?;
        self.corrections.fit(exec, n)?;
        self.further.fit(exec, n)?;
        let first_further = self.copies().first_further;
        self.copies.fit(exec, first_further + 3 * n)?;

        let (copies, species, ids) =
            (self.copies(), scene.world.species(), scene.world.disks.ids.view());
        exec.run(
            &AssignCopies { tile_masks: pairs.tile_masks, further: copies.further, assigned },
            n,
        )?;
        exec.run(&LayRows { rows: self.rows(pairs), copies, species, ids, ledger }, tiles)?;
        if !near.disks.is_empty() {
            exec.run(
                &LayWallRows { rows: self.of_walls(pairs), near, species, ids, ledger },
                near.disks.len(),
            )?;
        }
        self.edition = scene.edition();
        exec.lap(Stage::Lists)
    }

    /// The merge before the first sweep of a batch.
    fn merge(&self, problem: &Problem<R>, merging: Merging) -> Merge<R> {
        Merge {
            copies: self.copies(),
            corrections: self.corrections.view(),
            walls: self.of_walls(problem.pairs),
            goal: problem.goal,
            pace: pace(0),
            momentum: R::ZERO,
            verdicts: Verdicts { found: self.verdicts.view(), most_work: 0, before: 0 },
            merging,
        }
    }

    /// Sets up the rows for the step, and applies their loads.
    pub(crate) fn aim<E: Executor>(
        &mut self,
        exec: &E,
        (scene, walls): (&mut Scene<R>, &WallLists),
        problem: &Problem<R>,
    ) -> Result<(), E> {
        let is_noisy = scene.world.population.kick > 0.0;
        if core::mem::replace(&mut self.is_noisy, is_noisy) != is_noisy
            || self.edition != scene.edition()
        {
            self.lay(exec, (scene, walls), problem)?;
        }
        self.verdicts.fit(exec, 2 * if exec.queues() { TUNING.longest_batch } else { 1 })?;
        let (world, near, noise) = (&scene.world, walls.near(), problem.noise);
        let (space, positions, uncorrected) =
            (world.space(), world.disks.positions.view(), world.disks.uncorrected.view());
        let (rows, copies) = (self.rows(problem.pairs), self.copies.view());
        exec.clear(copies)?;
        exec.clear(self.corrections.view())?;
        exec.run(
            &AimRows { rows, copies, space, noise, positions, uncorrected },
            self.counts.len(),
        )?;
        if !near.disks.is_empty() {
            let aim = AimWallRows {
                rows: self.of_walls(problem.pairs),
                walls: walls.plan.walls,
                near,
                space,
                species: world.species(),
                noise,
                positions,
                uncorrected,
                reach: self.regime.reach(&world.population),
            };
            exec.run(&aim, near.disks.len())?;
        }
        exec.run(&self.merge(problem, Merging::Loads), world.len())
    }

    /// How many sweeps to launch at once, after those that are `done`.
    pub(crate) fn batch<E: Executor>(&self, exec: &E, done: usize) -> usize {
        let wanted = if done == 0 { (1.2 * self.likely_sweeps) as usize } else { done / 4 };
        if exec.queues() { (wanted + 2).min(TUNING.longest_batch) } else { 1 }
    }

    /// Takes note of what a batch has reported. No result depends on that.
    pub(crate) fn learn(&mut self, tally: &Tally, done: usize) {
        if tally.peak(Peak::Settled) != 0 {
            let share = if self.likely_sweeps == 0.0 { 1.0 } else { 0.2 };
            self.likely_sweeps += share * (done as f32 - self.likely_sweeps);
        } else if let Some(tile) = tally.peak(Peak::Unsettled).checked_sub(1) {
            self.suspect = tile as usize;
        }
    }

    /// Launches a batch of sweeps, and then what moves the disks if the rows have settled. Sweeps
    /// after they have do nothing, so launching too many changes nothing.
    pub(crate) fn launch<E: Executor>(
        &self,
        exec: &E,
        (world, walls): (&World<R>, &WallLists),
        problem: &Problem<R>,
        sweeps: Range<usize>,
    ) -> Result<(), E> {
        exec.clear(self.verdicts.view())?;
        let (merge, goal, tiles) =
            (self.merge(problem, Merging::Sweep), problem.goal, self.counts.len());
        let (rows, copies, corrections) =
            (merge.walls.rows, merge.copies.corrections, merge.corrections);
        let most_work = MOST_WORK * world.population.moving as i64;
        let after = |before| Verdicts { most_work, before, ..merge.verdicts };
        let outcome = Outcome {
            verdicts: after(sweeps.len()),
            duration: problem.noise.interval.duration(),
            virial_scale: problem.virial_scale,
            touches: problem.touches,
        };
        for (before, sweep) in sweeps.enumerate() {
            let (verdicts, momentum, pace) = (after(before), pace(sweep + 1).momentum, pace(sweep));
            exec.run(&SweepRows { rows, copies, goal, pace, verdicts }, tiles)?;
            exec.run(&Merge { pace, momentum, verdicts, ..merge }, world.len())?;
            exec.run(
                &CheckRows { rows, corrections, goal, verdicts, first: self.suspect % tiles },
                tiles,
            )?;
        }
        let (uncorrected, trial, near) =
            (world.disks.uncorrected.view(), world.disks.trial.view(), walls.near());
        exec.run(&FinishRows { rows, outcome }, tiles)?;
        exec.run(
            &Correct { space: world.space(), uncorrected, corrections, trial, outcome },
            world.len(),
        )?;
        if near.disks.is_empty() {
            return Ok(());
        }
        let (rows, impulses, walls) = (merge.walls, walls.impulses(), walls.plan.walls);
        exec.run(&FinishWallRows { rows, walls, near, outcome, trial, impulses }, near.disks.len())
    }
}
