//! Contacts in a fluid: reflection that is driven by the overlaps, which are few.
//!
//! In a round, each overlapping pair bids for its two disks with a hash of their ids. A pair that
//! has the best bid for both bounces, and only the disks that had a bid are looked at again. So the
//! result depends on the set of overlaps alone, and not on how they were found.

mod award;
mod bid;
mod pairs;

pub use award::Award;
pub use bid::{Auction, Bid};
pub use pairs::{Blocks, ListPairs};

use self::pairs::{BLOCK, SPARE};
use super::walls::WallLists;
use super::{Cores, Listing, Signals, tightness};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::memory::Array;
use crate::search::{Edition, Nearby, Scene};
use crate::world::Shape;
use crate::{Peak, Real, View};

#[derive(Default)]
#[repr(C)]
pub struct Fluid {
    /// That of the anchors that the list was made from, and its skin.
    edition: Edition,
    skin: f64,
    /// Whether overlaps among the anchors are too deep for the mesh to hold every contact.
    by_cells: bool,
    /// Whether the last rounds ran to their end, which leaves no bid and no flag.
    is_clear: bool,
    width: usize,
    counts: Array<u32>,
    firsts: Array<u32>,
    seconds: Array<u32>,
    /// Per disk, for the even rounds and the odd ones: its best bid, and whether it has one.
    bids: [Array<u64>; 2],
    flags: [Array<u8>; 2],
    signals: Array<u32>,
    opening: u32,
    /// Whether the opening round tests the whole list.
    tests_all: bool,
    /// As in [`Bid`], with the skin and the leash, for this shape and these anchors.
    nearby: Nearby,
    is_next_door: bool,
    lengths: [f32; 2],
    measured_in: (Shape, Edition, bool),
}

impl Fluid {
    fn blocks(&self, counts: View<u32>) -> Blocks {
        Blocks {
            width: self.width,
            counts,
            firsts: self.firsts.view(),
            seconds: self.seconds.view(),
        }
    }

    /// Makes the list, if it is void and there are no leeways to stand in for it.
    pub fn refresh<R: Real, E: Executor>(
        &mut self,
        exec: &E,
        scene: &mut Scene<R>,
    ) -> Result<(), E> {
        if self.edition == scene.edition() {
            return Ok(());
        } else if !scene.world.disks.leeways.is_empty() {
            (self.skin, self.by_cells) = (scene.plan().skin, true);
            return Ok(());
        }
        let (n, blocks) = (scene.world.len(), scene.world.len().div_ceil(BLOCK));
        (self.by_cells, self.width) = (false, self.width.max(2 * BLOCK));
        while self.edition != scene.edition() {
            self.counts.fit_zeros(exec, blocks)?;
            self.firsts.fit(exec, blocks * self.width)?;
            self.seconds.fit(exec, blocks * self.width)?;
            let listing = Listing::of(exec, scene, self.by_cells)?;
            exec.run(&ListPairs { listing, blocks: self.blocks(self.counts.view()) }, n)?;
            let tally = exec.take_tally()?;
            let most = tally.peak(Peak::Width) as usize;
            self.skin =
                if self.by_cells { scene.plan().skin } else { scene.skin_at(tightness(&tally)) };
            if most + SPARE > self.width {
                self.width = (most + most / 16).next_multiple_of(SPARE) + SPARE;
            } else if self.skin < 0.25 * scene.plan().skin {
                self.by_cells = true;
            } else {
                self.edition = scene.edition();
            }
        }
        exec.lap(Stage::Lists)
    }

    /// Gets ready for rounds from `opening` on. The first tests every pair, unless it is given a flag
    /// for each disk that tells whether it may overlap another, which needs no list.
    #[inline]
    pub(crate) fn open<R: Real, E: Executor>(
        &mut self,
        exec: &E,
        scene: &mut Scene<R>,
        opening: u32,
        suspects: Option<&[u8]>,
    ) -> Result<(), E> {
        let n = scene.world.len();
        if !core::mem::take(&mut self.is_clear) || self.bids[0].len() != n {
            for (bids, flags) in self.bids.iter_mut().zip(&mut self.flags) {
                bids.fit_zeros(exec, n)?;
                flags.fit(exec, n)?;
                exec.clear(flags.padded())?;
            }
        }
        (self.opening, self.tests_all) = (opening, suspects.is_none());
        if let Some(suspects) = suspects {
            (self.edition, self.skin, self.by_cells) =
                (Edition::default(), scene.plan().skin, true);
            exec.fill(self.flags[(opening as usize + 1) % 2].view(), suspects)?;
        } else {
            self.refresh(exec, scene)?;
        }
        let shape = scene.world.shape();
        if self.measured_in != (shape, scene.edition(), self.by_cells) || suspects.is_some() {
            self.nearby =
                if self.by_cells { scene.cells(exec, shape) } else { scene.nearby(exec, shape) }?;
            let (skin, leash) = (scene.skin_left(self.skin), scene.leash(self.skin));
            self.is_next_door = self
                .nearby
                .is_next_door(1.000_002 * scene.world.population.widest + leash, shape.widths());
            self.lengths = [skin as f32, leash as f32];
            self.measured_in =
                (shape, if self.tests_all { scene.edition() } else { self.edition }, self.by_cells);
        }
        self.signals.fit_zeros(exec, 2)
    }

    /// Must be called when a round has found no overlap.
    pub(crate) fn close(&mut self) {
        self.is_clear = true;
    }

    /// It does nothing after one that found no overlap, or a disk too far from its anchor. So
    /// launching too many changes nothing.
    #[inline]
    pub(crate) fn launch_round<R: Real, E: Executor>(
        &self,
        exec: &E,
        (scene, walls): (&Scene<R>, &WallLists),
        cores: &Cores<R>,
        ([round, salt], is_of_a_step): ([u32; 2], bool),
    ) -> Result<(), E> {
        let (world, disks) = (&scene.world, &scene.world.disks);
        let signals = Signals { words: self.signals.view(), round, opening: self.opening };
        let flags = |round: u32| self.flags[round as usize % 2].padded();
        walls.bounce(exec, world, cores, (signals, flags(round + 1)), None)?;
        let auction = Auction {
            cores: Cores { positions: disks.trial.padded(), ..*cores },
            signals,
            bids: self.bids[round as usize % 2].view(),
            is_bid_for: flags(round),
            any_pinned: world.population.any_pinned,
        };
        let tests_all = self.tests_all && round == self.opening;
        let tests_list = tests_all && disks.leeways.is_empty();
        let bid = Bid {
            auction,
            has_moved: flags(round + 1),
            old_bids: self.bids[(round as usize + 1) % 2].view(),
            is_next_door: self.is_next_door,
            blocks: self.blocks(if tests_list { self.counts.view() } else { View::EMPTY }),
            leeways: if tests_all { disks.leeways.padded() } else { View::EMPTY },
            nearby: self.nearby,
            coarse_space: world.coarse_space(),
            ids: disks.ids.view(),
            anchors: disks.anchors.padded(),
            before: disks.positions.padded(),
            reports_squeeze: !is_of_a_step,
            uncorrected: disks.uncorrected.view(),
            skin: self.lengths[0],
            leash: self.lengths[1],
            salt,
            alone: exec.is_alone(),
        };
        exec.run(&bid, world.len())?;
        exec.run(&Award(auction), world.len())
    }
}
