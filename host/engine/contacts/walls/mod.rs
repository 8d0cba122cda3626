//! Hard walls: the disks that are near one, and the impulses that they give it.

mod barriers;
mod bins;

use diskflip_kernels::contacts::walls::{self, ListNearWalls, Near};
use diskflip_kernels::{Peak, Real, Tally, View};

pub(super) use self::barriers::Barriers;
use self::bins::Bins;
pub(in crate::engine) use self::bins::wall_names;
use crate::Result;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::engine::state::Disks;

pub(super) struct Walls {
    bins: Bins,
    /// As in [`Near`], with their number on the device and here.
    near: Buffer<u32>,
    clearances: Buffer<f32>,
    counter: Buffer<u32>,
    near_count: usize,
    /// Per wall: its impulses in the present attempt, and its length in the user's units.
    impulses: Buffer<i64>,
    lengths: Vec<f64>,
}

impl Walls {
    /// `None` if there are none.
    pub fn new<R: Real>(device: &Device, model: &Model<R>) -> Result<Option<Self>> {
        if !model.settings.has_walls() {
            return Ok(None);
        }
        let lengths = bins::lengths(model);
        Ok(Some(Self {
            bins: Bins::new(device, model, &bins::pieces(model))?,
            near: Buffer::new(device, model.disks)?,
            clearances: Buffer::new(device, model.disks)?,
            counter: Buffer::zeroed(device, 1)?,
            near_count: 0,
            impulses: Buffer::zeroed(device, lengths.len())?,
            lengths,
        }))
    }

    pub fn view(&self) -> walls::Walls {
        self.bins.view()
    }

    pub fn near(&self) -> Near {
        Near { disks: self.near.view(), clearances: self.clearances.view() }
    }

    pub fn near_count(&self) -> usize {
        self.near_count
    }

    /// Lists the disks whose rims are within `margin` of a wall at their anchors. The next tally
    /// must be shown to [`count`](Self::count).
    pub fn list<R: Real>(&mut self, device: &Device, disks: &Disks<R>, margin: f64) -> Result<()> {
        self.counter.zero(device)?;
        let list = ListNearWalls {
            walls: self.view(),
            species: disks.species(),
            anchors: disks.anchors().view(),
            margin,
            near: self.near(),
            count: self.counter.view(),
        };
        // SAFETY: there is room to list every disk.
        unsafe { device.launch(&list, disks.len()) }
    }

    pub fn count(&mut self, tally: &Tally) {
        self.near_count = tally.peak(Peak::NearWalls) as usize;
    }

    /// For kernels to add to.
    pub fn impulse_sums(&self) -> View<i64> {
        self.impulses.view()
    }

    pub fn forget_impulses(&mut self, device: &Device) -> Result<()> {
        self.impulses.zero(device)
    }

    /// Per wall: the sum of its impulses, in the kernels' whole units, over its length.
    pub fn impulses(&self, device: &Device) -> Result<Vec<f64>> {
        let sums = device.fetch(&self.impulses)?;
        Ok(sums.iter().zip(&self.lengths).map(|(&sum, length)| sum as f64 / length).collect())
    }
}
