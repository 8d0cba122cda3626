//! The disks that are near walls, the impulses that they give them, and the test of their paths.

use super::{BounceOffWalls, CrossWalls, ListAtNecks, ListNearWalls, Near, Walls};
use crate::constraints::{Cores, Pairs, Signals, tightness};
use crate::executor::{Executor, Launch, Result};
use crate::memory::Array;
use crate::search::tiles::Tiles;
use crate::search::{Edition, Scene};
use crate::world::World;
use crate::{Kernel, Peak, Position, Real, Tally, View};

/// No shorter move takes a centre through a wall.
const SHORTEST_CROSSING: f64 = 0.49;
/// While no move is longer, only the disks that are listed as at a neck can jump a gap.
const SHORT_MOVE: f64 = 0.125;

/// Each is empty if there are none.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Plan {
    pub walls: Walls,
    /// Walls and pinned disks, as what no disk's path may cross.
    pub barriers: Walls,
    /// Per wall: its length, in the user's units.
    pub lengths: View<f64>,
}

/// Per wall: adds its impulses, over its length, to its total.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AddUpImpulses {
    pub impulses: View<i64>,
    pub lengths: View<f64>,
    pub scale: f64,
    pub totals: View<f64>,
}

impl Kernel for AddUpImpulses {
    const COST: usize = 2;

    #[inline(always)]
    fn run(&self, wall: usize, _: &mut Tally) {
        let gained = self.impulses.get(wall) as f64 / self.lengths.get(wall) * self.scale;
        self.totals.set(wall, self.totals.get(wall) + gained);
    }
}

#[derive(Default)]
#[repr(C)]
pub struct WallLists {
    pub plan: Plan,
    /// Per wall: its impulse per length since step 0, in the user's units.
    pub totals: Array<f64>,
    /// The least ratio of an anchor's distance from a wall to its radius, up to 1.
    pub tightness: f64,
    edition: Edition,
    /// As in [`Near`] and [`ListAtNecks`].
    near: Array<u32>,
    clearances: Array<f32>,
    at_necks: Array<u32>,
    counters: Array<u32>,
    /// Per wall: its impulses in the present attempt.
    impulses: Array<i64>,
}

impl WallLists {
    pub fn fit<E: Executor>(&mut self, exec: &E, plan: &Plan) -> Result<(), E> {
        (self.plan, self.edition, self.tightness) = (*plan, Edition::default(), 1.0);
        self.near.fit(exec, 0)?;
        self.totals.fit(exec, plan.lengths.len())?;
        self.impulses.fit_zeros(exec, plan.lengths.len())
    }

    /// Makes the lists, if they are void.
    pub fn refresh<R: Real, E: Executor>(&mut self, exec: &E, scene: &Scene<R>) -> Result<(), E> {
        if self.plan.barriers.is_empty() || self.edition == scene.edition() {
            return Ok(());
        }
        let (Plan { walls, barriers, .. }, world, margin) =
            (self.plan, &scene.world, 2.0 * scene.plan().skin);
        let (n, species, anchors) = (world.len(), world.species(), world.disks.anchors.view());
        self.counters.fit_zeros(exec, 2)?;
        self.at_necks.fit(exec, n)?;
        let (reach, disks, count) =
            (margin + SHORT_MOVE, self.at_necks.view(), self.counters.view().part(0..1));
        exec.run(&ListAtNecks { walls: barriers, species, anchors, reach, disks, count }, n)?;
        if !walls.is_empty() {
            self.near.fit(exec, n)?;
            self.clearances.fit(exec, n)?;
            let (near, count) = (self.near(), self.counters.view().part(1..2));
            exec.run(&ListNearWalls { walls, species, anchors, margin, near, count }, n)?;
        }
        let tally = exec.take_tally()?;
        (self.edition, self.tightness) = (scene.edition(), tightness(&tally));
        self.at_necks.fit(exec, tally.peak(Peak::AtNecks) as usize)?;
        self.near.fit(exec, tally.peak(Peak::Listed) as usize)
    }

    pub(crate) fn near(&self) -> Near {
        Near { disks: self.near.view(), clearances: self.clearances.view() }
    }

    /// For kernels to add to.
    pub(crate) fn impulses(&self) -> View<i64> {
        self.impulses.view()
    }

    #[inline]
    pub(crate) fn forget_impulses<E: Executor>(&self, exec: &E) -> Result<(), E> {
        if self.impulses.is_empty() { Ok(()) } else { exec.clear(self.impulses()) }
    }

    /// Adds the attempt's impulses to the totals. `scale` turns them into the user's units.
    pub fn accept<E: Executor>(&self, exec: &E, scale: f64) -> Result<(), E> {
        let (impulses, lengths, totals) = (self.impulses(), self.plan.lengths, self.totals.view());
        if lengths.is_empty() {
            return Ok(());
        }
        exec.run(&AddUpImpulses { impulses, lengths, scale, totals }, lengths.len())
    }

    /// Launches a round's bounces. It flags the disks that it moves, or else wakes their tiles.
    #[inline]
    pub(crate) fn bounce<R: Real, E: Executor>(
        &self,
        exec: &E,
        world: &World<R>,
        cores: &Cores<R>,
        (signals, moved): (Signals, View<u8>),
        tiled: Option<(&Pairs<R>, View<u32>)>,
    ) -> Result<(), E> {
        if self.near.is_empty() {
            return Ok(());
        }
        let (tiles, tile_masks, awake) = match tiled {
            Some((pairs, awake)) => (pairs.tiles, pairs.tile_masks, awake),
            None => (Tiles::default(), View::EMPTY, View::EMPTY),
        };
        let bounce = BounceOffWalls {
            cores: *cores,
            walls: self.plan.walls,
            near: self.near(),
            impulses: self.impulses(),
            coarse_space: world.coarse_space(),
            signals,
            moved,
            tiles,
            anchors: world.disks.anchors.view(),
            tile_masks,
            awake,
        };
        exec.run(&bounce, self.near.len())
    }

    /// Runs [`CrossWalls`] on the paths from the good positions to `after`, which are at most `longest`.
    pub(crate) fn test_paths<R: Real, E: Executor>(
        &self,
        exec: &E,
        world: &World<R>,
        (after, longest): (View<Position<R>>, f64),
        [minds_gaps, turns_back]: [bool; 2],
    ) -> Result<Option<Tally>, E> {
        let tests_all = longest > if minds_gaps { SHORT_MOVE } else { SHORTEST_CROSSING };
        if self.plan.barriers.is_empty()
            || (!tests_all && (!minds_gaps || self.at_necks.is_empty()))
        {
            return Ok(None);
        }
        let test = CrossWalls {
            space: world.space(),
            walls: self.plan.barriers,
            species: world.species(),
            disks: if tests_all { View::EMPTY } else { self.at_necks.view() },
            before: world.disks.positions.view(),
            after,
            minds_gaps,
            turns_back,
        };
        exec.run(&test, if tests_all { world.len() } else { self.at_necks.len() })?;
        exec.take_tally().map(Some)
    }
}
