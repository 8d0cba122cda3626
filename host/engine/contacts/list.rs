//! The list of pairs that may touch, and how far disks can go before it is out of date.

use diskflip_kernels::contacts::{
    COLOURS, Colour, FindMissed, Pairs, SelectEdges, SelectInCells, Selection,
};
use diskflip_kernels::sorting::cells::Cells;
use diskflip_kernels::sorting::tiles::Tiles;
use diskflip_kernels::{Peak, Real, Tally, View};

use super::plan::{cell_skin, mesh_skin};
use super::walls::{Barriers, Walls};
use crate::Result;
use crate::device::{Buffer, Device};
use crate::engine::mesh::Delaunay;
use crate::engine::model::Model;
use crate::engine::shape::Shape;
use crate::engine::sorting::CellIndex;
use crate::engine::state::{Cache, Disks, cached};

const PHASES: usize = 4;

/// The fields that [`Pairs`] has too are described there.
pub(super) struct ContactList<R> {
    tiles: Tiles,
    /// Per tile, and one more: its first disk, and its first edge.
    disk_starts: Buffer<u32>,
    edge_starts: Buffer<u32>,
    /// Every overlap is on the list while no disk is farther than this from its anchor, and the
    /// torus has this shape.
    skin: f64,
    shape: Shape,
    /// With the disks that may touch one.
    walls: Option<Walls>,
    barriers: Option<Barriers>,
    /// Counts the lists that have been made.
    edition: u64,
    /// The least ratio of distance to contact distance, up to 1, when the list was made.
    tightness: f64,
    /// Only for lists made from cells. Otherwise the mesh's edges are the slots.
    verlet: Option<Slots>,
    chosen: Buffer<u8>,
    claims: Buffer<u32>,
    ends: Buffer<u32>,
    colours: Buffer<u32>,
    pairs: Buffer<[u32; 2]>,
    distances: Buffer<R>,
    tile_masks: Buffer<u32>,
    pinned_apart: bool,
}

struct Slots {
    skin: f64,
    index: CellIndex,
    /// Of the anchors, in `index`.
    cells: Option<Cells>,
    per_disk: usize,
    pairs: Buffer<[u32; 2]>,
    scratch: Buffer<u32>,
}

impl<R: Real> ContactList<R> {
    pub fn new(device: &Device, model: &Model<R>, disks: &Disks<R>, tiles: Tiles) -> Result<Self> {
        let slots = |skin| Slots {
            skin,
            index: CellIndex::new(&model.level_diameters),
            cells: None,
            per_disk: 4,
            pairs: Buffer::empty(),
            scratch: Buffer::empty(),
        };
        let mut list = Self {
            tiles,
            disk_starts: Buffer::new(device, tiles.count() + 1)?,
            edge_starts: Buffer::new(device, tiles.count() + 1)?,
            skin: 0.0,
            shape: model.shape,
            walls: Walls::new(device, model)?,
            barriers: Barriers::new(device, model, disks)?,
            edition: 0,
            tightness: 1.0,
            verlet: cell_skin(model).map(slots),
            chosen: Buffer::empty(),
            claims: Buffer::zeroed(device, if device.queues() { PHASES * model.disks } else { 0 })?,
            ends: Buffer::zeroed(device, tiles.count() * COLOURS)?,
            colours: Buffer::zeroed(device, tiles.count())?,
            pairs: Buffer::empty(),
            distances: Buffer::empty(),
            tile_masks: Buffer::new(device, model.disks)?,
            pinned_apart: model.any_pinned && model.moving_disks_are_alike(),
        };
        list.make_room(device, model)?;
        Ok(list)
    }

    fn make_room(&mut self, device: &Device, model: &Model<R>) -> Result<()> {
        let slots = model.disks * self.verlet.as_ref().map_or(3, |slots| slots.per_disk);
        if let Some(verlet) = &mut self.verlet {
            verlet.pairs.reserve(device, slots)?;
            verlet.scratch.reserve(device, slots)?;
        }
        self.chosen.reserve(device, slots)?;
        self.pairs.reserve(device, slots)?;
        self.distances.reserve(device, if model.widest > 1.0 { slots } else { 0 })
    }

    cached!("tiles/disks" => disk_starts, "tiles/edges" => edge_starts);

    pub fn restore(&mut self, device: &Device, cache: &Cache<'_>, disks: usize) -> Result<()> {
        cache.fill_buffers(device, self.cached_mut())?;
        for (buffer, end) in [(&self.disk_starts, disks), (&self.edge_starts, 3 * disks)] {
            let starts = device.fetch(buffer)?;
            if !starts.is_sorted() || starts[0] != 0 || starts.last() != Some(&(end as u32)) {
                return Err(Cache::damaged("tiles"));
            }
        }
        Ok(())
    }

    pub fn tiles(&self) -> Tiles {
        self.tiles
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn walls(&self) -> Option<&Walls> {
        self.walls.as_ref()
    }

    pub fn barriers(&self) -> Option<&Barriers> {
        self.barriers.as_ref()
    }

    pub fn edition(&self) -> u64 {
        self.edition
    }

    pub fn forget_impulses(&mut self, device: &Device) -> Result<()> {
        self.walls.as_mut().map_or(Ok(()), |walls| walls.forget_impulses(device))
    }

    fn skin_left(&self, model: &Model<R>) -> f64 {
        model.shape.skin_left(self.shape, model.widest, self.skin)
    }

    /// Leaves in the tally what [`holds`](Self::holds) needs beside the drift.
    pub fn find_missed(&self, device: &Device, model: &Model<R>, disks: &Disks<R>) -> Result<()> {
        let Some(Slots { cells: Some(cells), .. }) = self.verlet else { return Ok(()) };
        let search = FindMissed {
            space: model.space,
            coarse_space: model.coarse_space,
            species: disks.species(),
            positions: disks.trial().view(),
            anchors: disks.anchors().view(),
            cells,
            skin: self.skin_left(model).max(0.0) as f32,
        };
        // SAFETY: the cells are this list's own, and hold a place for each disk.
        unsafe { device.launch(&search, cells.disks.len().min(disks.len())) }
    }

    /// Whether every overlap of the trial state is on the list, by what was `measured` there.
    pub fn holds(&self, model: &Model<R>, measured: &Tally) -> bool {
        let (drift, skin) = (measured.real_peak(Peak::Drift).sqrt(), self.skin_left(model));
        let was_searched = matches!(self.verlet, Some(Slots { cells: Some(_), .. }));
        drift <= skin || (was_searched && drift <= 2.0 * skin && measured.peak(Peak::Missed) == 0)
    }

    pub fn tightness(&self) -> f64 {
        self.tightness
    }

    pub fn uses_the_mesh(&self) -> bool {
        self.verlet.is_none()
    }

    pub fn starts(&self) -> [View<u32>; 2] {
        [self.disk_starts.view(), self.edge_starts.view()]
    }

    /// With no list of pairs to expire, the skin is only that of the disks near walls, and says how
    /// often the anchors follow the disks.
    pub fn do_without_list(
        &mut self,
        device: &Device,
        model: &Model<R>,
        disks: &Disks<R>,
    ) -> Result<()> {
        (self.skin, self.shape) = (mesh_skin(1.0, 1.0), model.shape);
        self.verlet.iter_mut().for_each(|slots| slots.cells = None);
        self.list_at_walls(device, disks, self.skin)?;
        self.count_at_walls(&device.take_tally()?);
        Ok(())
    }

    /// With Verlet lists a disk may go twice the `skin`: see [`FindMissed`].
    fn list_at_walls(&mut self, device: &Device, disks: &Disks<R>, skin: f64) -> Result<()> {
        let farthest = if self.verlet.is_some() { 2.0 * skin } else { skin };
        self.barriers.as_mut().map_or(Ok(()), |barriers| barriers.list(device, disks, farthest))?;
        self.walls.as_mut().map_or(Ok(()), |walls| walls.list(device, disks, 2.0 * skin))
    }

    fn count_at_walls(&mut self, tally: &Tally) {
        self.barriers.iter_mut().for_each(|barriers| barriers.count(tally));
        self.walls.iter_mut().for_each(|walls| walls.count(tally));
    }

    /// Six words a disk, for use just before the list is made again.
    pub fn scratch(&self) -> View<u32> {
        self.pairs.view().cast()
    }

    fn slot_starts(&self) -> (&Buffer<u32>, usize) {
        match &self.verlet {
            Some(slots) => (&self.disk_starts, slots.per_disk),
            None => (&self.edge_starts, 1),
        }
    }

    pub fn pairs(&self) -> Pairs<R> {
        let (starts, width) = self.slot_starts();
        Pairs {
            tiles: self.tiles,
            starts: starts.view(),
            width,
            disk_starts: self.disk_starts.view(),
            ends: self.ends.view(),
            colours: self.colours.view(),
            disks: self.pairs.view(),
            contacts: self.distances.view(),
            tile_masks: self.tile_masks.view(),
            pinned_apart: self.pinned_apart,
        }
    }

    /// Lists the pairs at the anchors. Returns false if the disks must first be sorted, and until
    /// it has returned true the list must not be swept.
    pub fn make(
        &mut self,
        device: &Device,
        model: &Model<R>,
        (disks, mesh): (&Disks<R>, &mut Delaunay),
    ) -> Result<bool> {
        let (slots, scratch, mut tally) = self.select(device, model, (disks, mesh))?;
        self.list_at_walls(device, disks, self.skin_at(model, 1.0))?;
        self.edition += 1;
        let taken = mesh.more_scratch().part(0..PHASES * disks.len());
        self.tile_masks.zero(device)?;
        let colour = Colour {
            pairs: self.pairs(),
            any_pinned: model.any_pinned,
            species: disks.species(),
            points: disks.anchors().view(),
            slots,
            chosen: self.chosen.view(),
            scratch,
            taken,
            claims: self.claims.view(),
        };
        // SAFETY: the tiles' starts divide the slots, which were just filled.
        unsafe {
            device.zero_view(taken.cast())?;
            device.launch(&colour, self.tiles.count())?;
        }
        tally.merge(&device.take_tally()?);
        self.count_at_walls(&tally);

        self.tightness = (1.0 - tally.real_peak(Peak::Squeeze)).max(0.0).sqrt();
        self.skin = self.skin_at(model, self.tightness) - model.slack();
        self.shape = model.shape;
        Ok(tally.peak(Peak::Alarm) == 0)
    }

    fn skin_at(&self, model: &Model<R>, tightness: f64) -> f64 {
        self.verlet.as_ref().map_or_else(|| mesh_skin(model.widest, tightness), |slots| slots.skin)
    }

    /// Marks the slots whose pairs are close. Returns the slots, a spare word for each, and what
    /// has been taken of the tally.
    fn select(
        &mut self,
        device: &Device,
        model: &Model<R>,
        (disks, mesh): (&Disks<R>, &Delaunay),
    ) -> Result<(View<[u32; 2]>, View<u32>, Tally)> {
        let (margin, points) = (2.0 * self.skin_at(model, 1.0), disks.anchors().view());
        let selection = |chosen: &Buffer<u8>| Selection {
            space: model.coarse_space,
            species: disks.species(),
            margin: margin as f32,
            chosen: chosen.view(),
        };
        if let Some(verlet) = &mut self.verlet {
            let widths = model.level_diameters.iter().map(|diameter| diameter + margin);
            let cells = *verlet.cells.insert(verlet.index.fill(
                device,
                disks,
                (model.shape, disks.anchors()),
                widths,
            )?);
            while let Some(verlet) = &mut self.verlet {
                let (selection, width, slots) =
                    (selection(&self.chosen), verlet.per_disk, verlet.pairs.view());
                let select = SelectInCells { selection, cells, points, width, slots };
                // SAFETY: the cells are of these points, and each disk has `width` slots.
                unsafe { device.launch(&select, model.disks) }?;
                let tally = device.take_tally()?;
                if tally.peak(Peak::Width) as usize <= width {
                    return Ok((slots, verlet.scratch.view(), tally));
                }
                verlet.per_disk = tally.peak(Peak::Width) as usize + 1;
                self.make_room(device, model)?;
            }
        }
        let (selection, equal_sizes) = (selection(&self.chosen), self.distances.is_empty());
        // SAFETY: there is a slot for each edge.
        unsafe {
            device.launch(&SelectEdges { selection, mesh: mesh.view(), equal_sizes }, mesh.edges())
        }?;
        Ok((mesh.view().origin.cast(), mesh.scratch(), Tally::default()))
    }
}
