//! Removing the overlaps of the trial state, and judging whether that was sound.

mod fluid;
mod paths;
mod project;
mod relax;
mod sweeps;

use self::paths::Stretch;
pub use self::paths::Trouble;
use self::project::Projected;
pub use self::relax::Relaxation;
use crate::constraints::fluid::Fluid;
use crate::constraints::projection::Projection;
use crate::constraints::walls::WallLists;
use crate::constraints::{Cores, TiledList, TouchLog};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::memory::RawArray;
use crate::random::Noise;
use crate::reference::{Sweeping, Sweeps};
use crate::search::{At, Order, Scene};
use crate::world::Measure;
use crate::{Peak, Real, Sum, TUNING, Tally, View};

/// What the free move hands over.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Task {
    pub noise: Noise,
    /// How far the box's flow moves a pair in a whole step.
    pub flow: f64,
    /// Turns lengths into the whole units in which they are summed.
    pub units_per_length: f32,
    pub swims: bool,
}

/// How an attempt went.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Outcome {
    /// Sweeps of the projection, and rounds of reflection that moved a disk.
    pub rounds: u64,
    pub units_per_length: f32,
    /// All that the forces, the free move and correction have reported.
    pub tally: Tally,
}

#[derive(Default)]
#[repr(C)]
pub struct Correction<R> {
    /// `None` for the default method: the projection if the contacts bear load, and otherwise bounces.
    pub reference: Option<Sweeping>,
    /// Whether anything but noise can move a disk.
    pub is_driven: bool,
    pub projection: Projection<R>,
    pub walls: WallLists,
    pub touches: TouchLog,
    fluid: Fluid,
    list: TiledList<R>,
    sweeps: Sweeps<R>,
    /// Sizes a GPU's first batch of rounds.
    likely_rounds: f32,
    steps_without_leeways: u32,
}

/// Correction in progress.
struct Pass<'a, R: Real, E> {
    exec: &'a E,
    scene: &'a mut Scene<R>,
    stage: &'a mut Correction<R>,
    task: &'a Task,
    outcome: &'a mut Outcome,
    /// That which a new list gives the rows.
    order: Order,
    has_checked_the_free_move: bool,
    /// Whether it is known that no two disks have touched on their way.
    none_have_met: bool,
}

impl<R: Real> Correction<R> {
    pub fn can_bear_load(&self) -> bool {
        self.is_driven && self.reference.is_none()
    }

    /// The order of rows that suits the next step.
    pub fn order(&self) -> Order {
        let regime = &self.projection.regime;
        let is_projected = self.is_driven && regime.bears_load();
        let is_swept = regime.is_crowded() || self.reference.is_some();
        if is_projected || is_swept { Order::TILES } else { Order::CELLS }
    }

    /// Whether leeways should stand in for the list of pairs in the next attempt. No result depends on it.
    pub(crate) fn wants_leeways(&mut self, scene: &Scene<R>) -> bool {
        self.steps_without_leeways = self.steps_without_leeways.saturating_sub(1);
        self.steps_without_leeways == 0 && self.order() == Order::CELLS && !scene.uses_the_mesh()
    }

    /// Makes the lists that the next attempt should need, if they are void.
    #[inline]
    pub(crate) fn refresh<E: Executor>(&mut self, exec: &E, scene: &mut Scene<R>) -> Result<(), E> {
        if self.order() == Order::CELLS {
            self.fluid.refresh(exec, scene)?;
        } else if self.reference != Some(Sweeping::Sequential) {
            self.list.refresh(exec, scene)?;
        }
        self.walls.refresh(exec, scene)
    }

    pub(crate) fn lasting(&mut self) -> [&mut RawArray; 3] {
        [&mut self.projection.keys, &mut self.projection.loads, &mut self.walls.totals]
    }

    /// The free move's tally must not have been taken. On a GPU, one wait then serves for the whole step.
    #[inline]
    pub(crate) fn resolve<E: Executor>(
        &mut self,
        exec: &E,
        scene: &mut Scene<R>,
        task: &Task,
        outcome: &mut Outcome,
    ) -> Result<Option<Trouble>, E> {
        *outcome = Outcome { units_per_length: task.units_per_length, ..Outcome::default() };
        let order = self.order();
        let mut pass = Pass {
            exec,
            scene,
            stage: self,
            task,
            outcome,
            order,
            has_checked_the_free_move: false,
            none_have_met: false,
        };
        pass.stage.walls.forget_impulses(exec)?;
        if let Some(method) = pass.stage.reference {
            return pass.sweep_until_clean(method);
        }
        let projected = if pass.stage.is_driven { pass.project()? } else { Projected::Not };
        let trouble = match projected {
            Projected::Failed(trouble) => Some(trouble),
            Projected::Wholly => match pass.check_paths(Stretch::Corrected)? {
                Some(Trouble::TurnedBack) => pass.reflect_in_a_fluid()?,
                trouble => trouble,
            },
            Projected::Not if pass.stage.projection.regime.is_crowded() => {
                pass.sweep_until_clean(Sweeping::Reflect)?
            }
            Projected::Not | Projected::Nearly => pass.reflect_in_a_fluid()?,
        };
        let [drive, push] = [Sum::Drive, Sum::Virial].map(|sum| pass.per_disk(sum));
        let (projection, share) = (&mut self.projection, task.noise.interval.duration() as f64);
        if trouble.is_some() {
            projection.regime.doubt();
        } else {
            let population = &scene.world.population;
            let density = population.typical * population.typical / scene.plan().area_per_disk;
            projection.regime.learn(population, drive + task.flow, push / share);
            projection.regime.count_bounces(population.mean_kick, density);
        }
        if trouble.is_some() || projected == Projected::Not {
            projection.drop_loads(exec)?;
        }
        Ok(trouble)
    }
}

impl<R: Real, E: Executor> Pass<'_, R, E> {
    /// With the diameters times `growth`, and bounces that go the share `rebound` of the way.
    #[inline]
    fn cores(&self, growth: f64, rebound: f64) -> Cores<R> {
        let world = &self.scene.world;
        // This makes up for the rounding of distances in a box that leans far.
        let allowance = 1.0 + R::ROUNDING * (world.shape().tilt.abs() - 0.5).max(0.0);
        Cores {
            space: world.space(),
            species: world.species(),
            positions: world.disks.trial.view(),
            growth: R::of(growth * allowance),
            rebound: R::of(rebound),
            even_shares: world.population.even_shares,
            virial_scale: self.task.units_per_length,
            touches: self.stage.touches.view(self.exec, world.disks.ids.view()),
        }
    }

    /// Waits for the kernels, and adds what they report to the outcome.
    #[inline]
    fn take_tally(&mut self) -> Result<Tally, E> {
        let tally = self.exec.take_tally()?;
        self.outcome.tally.merge(&tally);
        Ok(tally)
    }

    /// A sum of lengths, over the number of disks that move.
    fn per_disk(&self, sum: Sum) -> f64 {
        let moving = self.scene.world.population.moving.max(1) as f64;
        self.outcome.tally.sum(sum) as f64 / (self.task.units_per_length as f64 * moving)
    }

    /// Launches [`Measure`]. What it reports is to replace what it did before.
    fn measure(&mut self) -> Result<(), E> {
        let (world, Tally { peaks, sums }) = (&self.scene.world, &mut self.outcome.tally);
        (sums[Sum::Swum as usize], sums[Sum::SwimVirial as usize], peaks[Peak::Drift as usize]) =
            (0, 0, 0);
        let measure = Measure {
            space: world.space(),
            coarse_space: world.coarse_space(),
            positions: world.disks.positions.padded(),
            uncorrected: world.disks.uncorrected.padded(),
            trial: world.disks.trial.padded(),
            anchors: world.disks.anchors.padded(),
            headings: if self.task.swims { world.disks.headings.padded() } else { View::EMPTY },
            swum_scale: self.task.units_per_length,
            species: world.species(),
            weighs_swimming: world.population.weighs_swimming,
        };
        self.exec.run(&measure, world.len())?;
        self.exec.lap(Stage::Rest)
    }

    /// Forgets how far disks have been moved, for a measure of where they have ended.
    fn forget_moves(&mut self) {
        let peaks = &mut self.outcome.tally.peaks;
        (peaks[Peak::Move as usize], peaks[Peak::Correction as usize]) = (0, 0);
    }

    /// Whether the disks, as last measured, are all within the skin of the tiled list.
    fn list_holds(&self) -> bool {
        let skin = match self.stage.reference {
            Some(Sweeping::Sequential) if self.order == Order::TILES => {
                self.scene.skin_left(self.scene.plan().skin)
            }
            _ => self.stage.list.skin_left(self.scene),
        };
        Real::sqrt(self.outcome.tally.real_peak(Peak::Drift)) <= skin
    }

    fn relist(&mut self) -> Result<(), E> {
        self.scene.relist(self.exec, At::Trial, self.order)
    }

    /// A sound correction undoes about as much as the step did. A crowd that is squeezed too hard
    /// buckles instead.
    #[inline]
    fn has_buckled(&self) -> bool {
        let (tally, is_summed) =
            (&self.outcome.tally, self.stage.reference == Some(Sweeping::Summed));
        let more = self.scene.world.population.typical
            * if is_summed { TUNING.buckling_of_summed } else { TUNING.buckling };
        let squared = tally.real_peak(Peak::Correction);
        squared > more * more
            && Real::sqrt(squared) > 2.0 * Real::sqrt(tally.real_peak(Peak::FreeMove)) + more
    }

    /// How many rounds to launch at once, after those `launched`.
    #[inline]
    fn batch(&self, launched: u32) -> u32 {
        match launched {
            _ if !self.exec.queues() => 1,
            0 if !self.has_checked_the_free_move => (self.stage.likely_rounds + 1.5) as u32,
            _ => TUNING.rounds_per_batch + launched / 4,
        }
    }

    /// It follows a rise faster than a fall, since a wait costs more than a spare round.
    #[inline]
    fn note_rounds(&mut self, rounds: u32) {
        let change = rounds as f32 - self.stage.likely_rounds;
        self.stage.likely_rounds += change * if change > 0.0 { 0.5 } else { 0.1 };
    }
}
