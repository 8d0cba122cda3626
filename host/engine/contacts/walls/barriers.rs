//! Walls and pinned disks, as what no disk's path may cross.

use diskflip_kernels::contacts::walls::{CrossWalls, ListAtNecks};
use diskflip_kernels::{Peak, Position, Real, Tally, View};

use super::bins::{self, Bins};
use crate::Result;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::engine::state::Disks;

/// No shorter move takes a centre through a wall.
const SHORTEST_CROSSING: f64 = 0.49;
/// While no move is longer, only the disks that are listed as at a neck can jump a gap.
const SHORT_MOVE: f64 = 0.125;

pub(in crate::engine) struct Barriers {
    bins: Bins,
    /// As in [`ListAtNecks`], with their number on the device and here.
    at_necks: Buffer<u32>,
    counter: Buffer<u32>,
    count: usize,
}

impl Barriers {
    /// `None` if there are none.
    pub fn new<R: Real>(
        device: &Device,
        model: &Model<R>,
        disks: &Disks<R>,
    ) -> Result<Option<Self>> {
        if !model.settings.has_walls() && !model.any_pinned {
            return Ok(None);
        }
        let mut pieces = bins::pieces(model);
        if model.any_pinned {
            pieces.extend(bins::pinned_disks(model, &disks.frame(device, model)?));
        }
        let (bins, at_necks) =
            (Bins::new(device, model, &pieces)?, Buffer::new(device, disks.len())?);
        Ok(Some(Self { bins, at_necks, counter: Buffer::zeroed(device, 1)?, count: 0 }))
    }

    /// Lists the disks that could jump a gap before they are `skin` from their anchors. The next
    /// tally must be shown to [`count`](Self::count).
    pub fn list<R: Real>(&mut self, device: &Device, disks: &Disks<R>, skin: f64) -> Result<()> {
        self.counter.zero(device)?;
        let list = ListAtNecks {
            walls: self.bins.view(),
            species: disks.species(),
            anchors: disks.anchors().view(),
            reach: skin + SHORT_MOVE,
            disks: self.at_necks.view(),
            count: self.counter.view(),
        };
        // SAFETY: there is room to list every disk.
        unsafe { device.launch(&list, disks.len()) }
    }

    pub fn count(&mut self, tally: &Tally) {
        self.count = tally.peak(Peak::AtNecks) as usize;
    }

    /// Runs [`CrossWalls`] on the paths from the good positions to `after`, which are at most `longest`.
    pub fn test<R: Real>(
        &self,
        device: &Device,
        (model, disks): (&Model<R>, &Disks<R>),
        (after, longest): (&Buffer<Position<R>>, f64),
        [minds_gaps, turns_back]: [bool; 2],
    ) -> Result<Tally> {
        let tests_all = longest > if minds_gaps { SHORT_MOVE } else { SHORTEST_CROSSING };
        if !tests_all && (!minds_gaps || self.count == 0) {
            return Ok(Tally::default());
        }
        let test = CrossWalls {
            space: model.space,
            walls: self.bins.view(),
            species: disks.species(),
            disks: if tests_all { View::EMPTY } else { self.at_necks.view() },
            before: disks.positions().view(),
            after: after.view(),
            minds_gaps,
            turns_back,
        };
        // SAFETY: each has an item for every disk, and the list is of their present order.
        unsafe { device.launch(&test, if tests_all { disks.len() } else { self.count }) }?;
        device.take_tally()
    }
}
