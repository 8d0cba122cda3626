//! Hard cores: removing the overlaps of the trial state.

mod arrange;
mod correct;
mod list;
mod paths;
mod plan;
mod projection;
mod relax;
mod sweeps;
mod walls;
mod wave;

use diskflip_kernels::sorting::tiles::Tiles;
use diskflip_kernels::{Point, Real};

pub(super) use self::correct::Correction;
use self::list::ContactList;
pub(super) use self::paths::Trouble;
pub(super) use self::plan::{keeps_the_mesh, list_notice};
use self::projection::Projection;
use self::sweeps::Sweeps;
pub(super) use self::walls::wall_names;
use super::machine::{Machine, Stage};
use super::mesh::Delaunay;
use super::model::Model;
use super::shape::Shape;
use super::sorting::CellIndex;
use super::state::{Cache, Disks};
use crate::config::Overlaps;
use crate::device::{Buffer, Bytes, Device};
use crate::{Error, Result};

/// What this stage works on.
pub(super) struct Scene<'a, R: Real> {
    pub machine: &'a Machine,
    pub model: &'a Model<R>,
    pub disks: &'a mut Disks<R>,
    pub mesh: &'a mut Delaunay,
    pub cells: &'a mut CellIndex,
    /// Where the force's neighbours were listed, if anywhere.
    pub force_anchors: &'a Buffer<Point>,
    pub swims: bool,
    /// Whether anything but noise can move a disk.
    pub is_driven: bool,
    /// Turns lengths into the whole units in which they are summed.
    pub units_per_length: f32,
}

pub(super) struct Contacts<R> {
    list: ContactList<R>,
    projection: Projection<R>,
    sweeps: Sweeps<R>,
    sort_counters: Buffer<u32>,
    /// Sizes the first batch of rounds.
    likely_rounds: f32,
}

impl<R: Real> Contacts<R> {
    /// Sorts the disks, unless `cache` has them in these tiles. Nothing is listed yet.
    pub fn new(
        device: &Device,
        model: &Model<R>,
        (disks, mesh): (&mut Disks<R>, &mut Delaunay),
        cache: Option<&Cache<'_>>,
    ) -> Result<Self> {
        let mut list = ContactList::new(device, model, disks, plan::tiles_for(model))?;
        let mut sort_counters = Buffer::empty();
        mesh.set_lazy(!list.uses_the_mesh());
        match cache {
            Some(cache) if Tiles(cache.get("tiles")?) == list.tiles() => {
                list.restore(device, cache, model.disks)?;
            }
            _ => arrange::sort_in_space(device, (disks, mesh), &list, &mut sort_counters)?,
        }
        Ok(Self {
            sweeps: Sweeps::new(device, model, &list)?,
            list,
            projection: Projection::new(),
            sort_counters,
            likely_rounds: 0.0,
        })
    }

    /// The shape that the torus had when the contacts were listed.
    pub fn listed_in(&self) -> Shape {
        self.list.shape()
    }

    /// Per wall: its impulses in the last attempt, in the units of the virial, over its length.
    pub fn wall_impulses(&self, device: &Device) -> Result<Vec<f64>> {
        self.list.walls().map_or(Ok(Vec::new()), |walls| walls.impulses(device))
    }

    pub fn save<'a>(&'a self, device: &Device, cache: &mut Cache<'a>) -> Result<()> {
        cache.put("tiles", &self.list.tiles().0);
        self.projection.save(device, cache)?;
        cache.put_buffers(device, self.list.cached())
    }

    pub fn projection(&mut self) -> &mut Projection<R> {
        &mut self.projection
    }

    pub fn cached_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut Bytes)> {
        self.list.cached_mut()
    }

    /// Moves the anchors to the trial positions, and lists the contacts there.
    fn relist(&mut self, scene: &mut Scene<'_, R>, method: Overlaps) -> Result<()> {
        let device = &scene.machine.device;
        if self.list.uses_the_mesh() {
            scene.mesh.update::<R>(device, scene.disks.trial())?;
        }
        scene.disks.reanchor(device)?;
        scene.machine.lap(Stage::Mesh)?;
        self.list_for(scene, method)?;
        scene.machine.lap(Stage::Lists)
    }

    /// Lists the contacts at the anchors, unless `method` tests all pairs.
    pub fn list_for(&mut self, scene: &mut Scene<'_, R>, method: Overlaps) -> Result<()> {
        let Scene { machine, model, disks, mesh, .. } = scene;
        if method == Overlaps::Sequential {
            return self.list.do_without_list(&machine.device, model, disks);
        }
        for sorted in [false, true] {
            if sorted {
                let (list, counters) = (&self.list, &mut self.sort_counters);
                arrange::sort_in_space(&machine.device, (disks, mesh), list, counters)?;
            }
            if self.list.make(&machine.device, model, (disks, mesh))? {
                return Ok(());
            }
        }
        Err(Error::Failed("the tiles are too narrow for these disks".into()))
    }
}
