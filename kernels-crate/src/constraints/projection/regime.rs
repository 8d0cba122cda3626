//! Which solver a step takes, and how exactly it is projected. A choice that is made from the past biases nothing.

use bytemuck::{Pod, Zeroable};

use super::Goal;
use crate::world::{Population, World};
use crate::{Real, TUNING};

/// The work that is allowed for each disk, in whole units. It stands for twice the squared
/// tolerance, a push being twice the impulse between equal disks.
pub(super) const MOST_WORK: i64 = 1 << 12;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Regime {
    /// Means over the disks that move, in the last step: of the move without noise or contacts,
    /// which is 0 if it is in doubt; and of the impulses on a disk, as a length.
    drive: f32,
    push: f32,
    /// Not zero while the contacts bear load.
    is_loaded: u32,
    /// About the bounces in a step and a square of the typical diameter, averaged over some steps.
    bounces: f32,
    /// Not zero while those are so many that it is quicker to go through every pair.
    is_crowded: u32,
    /// A place among the eased margins, and the steps since it changed.
    easings: u32,
    steps: u32,
}

impl Regime {
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.drive == 0.0
    }

    /// Must be called when what drives the disks has changed between steps.
    pub fn doubt(&mut self) {
        self.drive = 0.0;
    }

    pub(crate) fn bears_load(&self) -> bool {
        self.is_loaded != 0
    }

    pub(crate) fn is_crowded(&self) -> bool {
        self.is_crowded != 0
    }

    /// A drive that is new may load every contact at once.
    pub(crate) fn expect<R>(&mut self, population: &Population<R>, drive: f64) {
        self.weigh(population, drive, drive.max(self.push as f64));
    }

    /// `virial` is the mean over disks of impulse × contact distance, in a whole step.
    pub(crate) fn learn<R>(&mut self, population: &Population<R>, drive: f64, virial: f64) {
        self.weigh(population, drive, virial / population.typical);
        self.steps = if self.easings > 0 { self.steps + 1 } else { 0 };
        if self.steps >= TUNING.steps_at_ease {
            (self.easings, self.steps) = (self.easings - 1, 0);
        }
    }

    /// Must follow `learn`. The `density` is the number of disks in a square of their typical diameter.
    pub(crate) fn count_bounces(&mut self, kick: f64, density: f64) {
        let bounces = (self.push / (kick as f32 + self.drive).max(1e-30)).min(1.0);
        self.bounces += (bounces * density as f32 - self.bounces) / TUNING.bounce_memory;
        self.is_crowded = (self.bounces > TUNING.most_bounces[!self.is_crowded() as usize]) as u32;
    }

    fn weigh<R>(&mut self, population: &Population<R>, drive: f64, push: f64) {
        let least = TUNING.least_load[!self.bears_load() as usize]
            * population.mean_kick
            * population.mean_kick;
        self.is_loaded = (drive > 0.0 && drive * push >= least) as u32;
        (self.drive, self.push) = (drive as f32, push as f32);
    }

    pub(crate) fn ease(&mut self) {
        (self.easings, self.steps) = (self.easings + 1, 0);
    }

    /// `None` if the step is to be reflected. The parts of a halved step have the goal of the whole,
    /// since a change of the margin moves every loaded pair.
    pub(crate) fn goal<R: Real>(&self, world: &World<R>) -> Option<Goal<R>> {
        let Population { mean_kick: kick, typical, widest, .. } = world.population;
        let share =
            *TUNING.eased_margins.get(self.easings as usize).filter(|_| self.bears_load())?;
        let margin =
            (TUNING.margin_per_drive * self.drive as f64).max(TUNING.margin_per_kick * kick);
        let margin = margin.min(TUNING.most_margin * typical);
        // An overlap of 10⁻⁶ is allowed, less what rounding the distance and the positions can add.
        let (lean, [across, up]) = (1.0 + world.shape().tilt.abs(), world.space().step);
        let grid = lean * across.to_f64().max(up.to_f64());
        let least_gap = 2.0 * R::ROUNDING * (lean * widest - 1.0) + 1.5 * grid - 4e-7;
        let least_room = 2e-7 * widest + grid;
        let tolerance = margin.max(TUNING.tolerance_per_kick * kick).max(least_room);
        Some(Goal {
            margin: R::of(least_gap + least_room.max(share * margin)),
            least_gap: R::of(least_gap),
            tolerance: R::of(tolerance),
            work_scale: (MOST_WORK as f64 / (2.0 * tolerance * tolerance)) as f32,
        })
    }

    /// A disk that starts farther than this from a wall is hardly ever pushed into it.
    pub(super) fn reach<R>(&self, population: &Population<R>) -> f64 {
        TUNING.wall_reach * (self.drive as f64 + population.kick)
            + TUNING.most_margin * population.typical
    }
}
