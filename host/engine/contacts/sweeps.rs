//! Launching rounds of reflection, by each of the methods.

use std::ops::Range;

use diskflip_kernels::contacts::walls::BounceOffWalls;
use diskflip_kernels::contacts::{ApplyPushes, Cores, Reflect, SumPushes, SweepAllPairs, Visit};
use diskflip_kernels::{Real, View};

use super::Scene;
use super::list::ContactList;
use super::wave::{Band, Wave};
use crate::Result;
use crate::config::Overlaps;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;

/// Enough that a CPU's thread seldom waits for another's last tile.
const TILES_PER_THREAD: usize = 16;
/// `sequential` tests about this many pairs between looks for an interrupt.
const PAIRS_PER_LAUNCH: usize = 1 << 27;

/// What an overlap is, and how it is undone.
#[derive(Clone, Copy)]
pub(super) struct Bounce {
    pub method: Overlaps,
    /// See [`Cores`].
    pub growth: f64,
    pub rebound: f64,
    /// The most sweeps of a tile in the first round, the second, and each later one.
    pub turns: [u32; 3],
    /// Whether these are the first rounds of a step.
    pub is_fresh: bool,
}

pub(super) struct Sweeps<R> {
    /// Per tile: whether it needs a sweep.
    awake: Buffer<u32>,
    /// Per disk, for `summed` only.
    pushes: Buffer<[R; 2]>,
    wave: Wave,
}

/// What multiplies the diameters, to make up for the rounding of distances in a box that leans far.
pub(super) fn allowance<R: Real>(model: &Model<R>) -> f64 {
    1.0 + R::ROUNDING * (model.shape.tilt.abs() - 0.5).max(0.0)
}

fn cores<R: Real>(scene: &Scene<'_, R>, bounce: &Bounce) -> Cores<R> {
    Cores {
        space: scene.model.space,
        species: scene.disks.species(),
        positions: scene.disks.trial().view(),
        growth: R::of(bounce.growth),
        rebound: R::of(bounce.rebound),
        even_shares: scene.model.even_shares,
        virial_scale: scene.units_per_length,
    }
}

impl<R: Real> Sweeps<R> {
    pub fn new(device: &Device, model: &Model<R>, list: &ContactList<R>) -> Result<Self> {
        let summed = model.settings.solver.overlaps == Overlaps::Summed;
        // Each round begins at the walls, all over the box, so there it cannot follow the one before.
        let at_once = if device.queues() || list.walls().is_some() {
            usize::MAX
        } else {
            TILES_PER_THREAD * device.hardware().1
        };
        Ok(Self {
            awake: Buffer::zeroed(device, 4 * list.tiles().per_phase())?,
            pushes: Buffer::zeroed(device, if summed { model.disks } else { 0 })?,
            wave: Wave::new(list.tiles(), at_once),
        })
    }

    /// Whether a CPU does better with several rounds at once.
    pub fn goes_in_waves(&self, method: Overlaps) -> bool {
        matches!(method, Overlaps::Reflect | Overlaps::Carry) && self.wave.has_bands()
    }

    /// Rounds after one that finds no overlap do nothing, so launching too many changes nothing.
    ///
    /// # Safety
    /// The list must be of the disks' present order.
    pub unsafe fn launch(
        &self,
        scene: &Scene<'_, R>,
        list: &ContactList<R>,
        bounce: &Bounce,
        mut rounds: Range<u32>,
    ) -> Result<()> {
        let Some(walls) = list.walls() else {
            // SAFETY: the caller's promise.
            return unsafe { self.between_disks(scene, list, bounce, rounds) };
        };
        let has_tiles = matches!(bounce.method, Overlaps::Reflect | Overlaps::Carry);
        rounds.try_for_each(|round| {
            let off_walls = BounceOffWalls {
                cores: cores(scene, bounce),
                walls: walls.view(),
                near: walls.near(),
                impulses: walls.impulse_sums(),
                coarse_space: scene.model.coarse_space,
                round,
                tiles: list.tiles(),
                anchors: scene.disks.anchors().view(),
                tile_masks: list.pairs().tile_masks,
                awake: if has_tiles { self.awake.view() } else { View::EMPTY },
            };
            // SAFETY: the caller's promise.
            unsafe {
                scene.machine.device.launch(&off_walls, walls.near_count())?;
                self.between_disks(scene, list, bounce, round..round + 1)
            }
        })
    }

    /// # Safety
    /// As for `launch`.
    unsafe fn between_disks(
        &self,
        scene: &Scene<'_, R>,
        list: &ContactList<R>,
        bounce: &Bounce,
        mut rounds: Range<u32>,
    ) -> Result<()> {
        let (device, n, cores) = (&scene.machine.device, scene.disks.len(), cores(scene, bounce));
        let (pairs, tiles, awake, turns) =
            (list.pairs(), list.tiles(), self.awake.view(), bounce.turns);
        // SAFETY: the caller's promise.
        unsafe {
            match bounce.method {
                Overlaps::Reflect | Overlaps::Carry => {
                    self.wave.bands(rounds).try_for_each(|Band { round, phase, first, len }| {
                        let turns = turns[(round as usize).min(turns.len()) - 1];
                        let visit = Visit { cores, pairs, phase, first, round, turns, awake };
                        device.launch(&Reflect(visit), len)
                    })
                }
                Overlaps::Summed => rounds.try_for_each(|round| {
                    let pushes = self.pushes.view();
                    for phase in tiles.phases() {
                        let sum = SumPushes { cores, pairs, phase, round, pushes };
                        device.launch(&sum, tiles.per_phase())?;
                    }
                    device.launch(&ApplyPushes { cores, pushes }, n)
                }),
                Overlaps::Sequential => rounds.try_for_each(|round| {
                    let (slab, widest) = (PAIRS_PER_LAUNCH / n + 1, R::of(scene.model.widest));
                    (0..n).step_by(slab).try_for_each(|first| {
                        if let Err(error) = scene.machine.resources.check_interrupt() {
                            // The next attempt must not count what this one has reported.
                            return device.take_tally().and(Err(error));
                        }
                        let rows = [first, n.min(first + slab)];
                        device.launch(&SweepAllPairs { cores, rows, widest, round }, 1)
                    })
                }),
            }
        }
    }
}
