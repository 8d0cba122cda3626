//! The memory of the rows, and keeping their loads while the list of contacts changes.

use diskflip_kernels::contacts::projection::{
    AssignCopies, Copies, Entry, FileLoads, LINKS, LayRows, LayWallRows, Ledger, PLANES,
    QUIET_PLANES, ROWS_PER_WALL_DISK, Rows, SPARE_ROWS_PER_TILE, WallRows,
};
use diskflip_kernels::{Real, View};

use crate::Result;
use crate::device::{Buffer, Device};
use crate::engine::contacts::list::ContactList;
use crate::engine::contacts::walls::Walls;
use crate::engine::model::Model;
use crate::engine::state::Disks;

/// A row's key, and the bits of its load.
pub(super) type Loaded = [u32; 3];

/// Per row. They say what they belong to, so they outlast the list that they were laid for.
struct Loads {
    keys: Buffer<[u32; 2]>,
    values: Buffer<f32>,
    /// If not, all are zero.
    any: bool,
}

impl Loads {
    fn none() -> Self {
        Self { keys: Buffer::empty(), values: Buffer::empty(), any: false }
    }

    fn resize(&mut self, device: &Device, rows: usize) -> Result<()> {
        if self.values.len() != rows {
            *self = Self::none();
            (self.keys, self.values) =
                (Buffer::zeroed(device, rows)?, Buffer::zeroed(device, rows)?);
        }
        Ok(())
    }

    fn clear(&mut self, device: &Device) -> Result<()> {
        if std::mem::take(&mut self.any) { self.values.zero(device) } else { Ok(()) }
    }

    fn copy_from(&mut self, device: &Device, other: &Self) -> Result<()> {
        if !other.any {
            return self.clear(device);
        }
        self.resize(device, other.values.len())?;
        self.any = true;
        self.keys.copy_from(device, &other.keys)?;
        self.values.copy_from(device, &other.values)
    }
}

/// The fields that [`Rows`], [`Copies`] and [`Ledger`] have too are described there. A run that is
/// never projected allocates none.
pub(super) struct RowStore<R> {
    /// The edition of the list that the rows are of.
    edition: Option<u64>,
    loads: Loads,
    backup: Loads,
    counts: Buffer<u32>,
    numbers: Buffer<R>,
    links: Buffer<[u32; 2]>,
    is_noisy: bool,
    first_of_walls: usize,
    places: Buffer<u32>,
    /// Per disk.
    corrections: Buffer<[R; 2]>,
    copies: Buffer<[R; 2]>,
    further: Buffer<u32>,
    assigned: Buffer<u32>,
    chains: Buffer<u32>,
    entries: Buffer<Entry>,
}

impl<R: Real> RowStore<R> {
    pub fn new() -> Self {
        Self {
            edition: None,
            loads: Loads::none(),
            backup: Loads::none(),
            counts: Buffer::empty(),
            numbers: Buffer::empty(),
            links: Buffer::empty(),
            is_noisy: false,
            first_of_walls: 0,
            places: Buffer::empty(),
            corrections: Buffer::empty(),
            copies: Buffer::empty(),
            further: Buffer::empty(),
            assigned: Buffer::empty(),
            chains: Buffer::empty(),
            entries: Buffer::empty(),
        }
    }

    pub fn view(&self, list: &ContactList<R>) -> Rows<R> {
        Rows {
            pairs: list.pairs(),
            counts: self.counts.view(),
            numbers: self.numbers.view(),
            links: self.links.view(),
            keys: self.loads.keys.view(),
            loads: self.loads.values.view(),
            is_noisy: self.is_noisy,
        }
    }

    pub fn of_walls(&self, list: &ContactList<R>) -> WallRows<R> {
        WallRows { rows: self.view(list), first: self.first_of_walls, places: self.places.view() }
    }

    pub fn copies(&self) -> Copies<R> {
        let first_further = self.further.len() + self.counts.len() * Copies::<R>::PLACES_PER_TILE;
        Copies { corrections: self.copies.view(), further: self.further.view(), first_further }
    }

    pub fn corrections(&self) -> View<[R; 2]> {
        self.corrections.view()
    }

    fn file_loads(&mut self, device: &Device, disks: usize) -> Result<Ledger> {
        let rows = if self.loads.any { self.loads.values.len() } else { 0 };
        self.chains.reserve(device, disks.next_power_of_two())?;
        self.chains.zero(device)?;
        self.entries.reserve(device, rows)?;
        let ledger = Ledger { chains: self.chains.view(), entries: self.entries.view() };
        let (keys, loads) = (self.loads.keys.view(), self.loads.values.view());
        // SAFETY: there is an entry for each row.
        unsafe { device.launch(&FileLoads { keys, loads, ledger }, rows) }?;
        self.loads.clear(device).and(Ok(ledger))
    }

    fn make_room(&mut self, device: &Device, disks: usize, list: &ContactList<R>) -> Result<()> {
        let tiles = list.tiles().count();
        self.first_of_walls = list.pairs().disks.len() + tiles * SPARE_ROWS_PER_TILE;
        let of_walls = ROWS_PER_WALL_DISK * list.walls().map_or(0, Walls::near_count);
        if self.loads.values.len() < self.first_of_walls + of_walls {
            // An odd number of cache lines, so that the planes do not compete for one set of them.
            let rows = (self.first_of_walls + 2 * of_walls).next_multiple_of(32) + 16;
            self.loads.resize(device, rows)?;
        }
        let rows = self.loads.values.len();
        self.numbers.reserve(device, rows * if self.is_noisy { PLANES } else { QUIET_PLANES })?;
        self.links.reserve(device, rows * LINKS)?;
        self.counts.reserve(device, tiles)?;
        self.places.reserve(device, if list.walls().is_some() { disks } else { 0 })?;
        self.corrections.reserve(device, disks)?;
        self.further.reserve(device, disks)?;
        self.assigned.reserve(device, 1)?;
        self.copies.reserve(device, self.copies().first_further + 3 * disks)
    }

    /// Makes the rows those of the list, if they are not yet, with the loads that they had.
    pub fn lay(
        &mut self,
        device: &Device,
        model: &Model<R>,
        (disks, list): (&Disks<R>, &ContactList<R>),
    ) -> Result<()> {
        if self.edition != Some(list.edition()) {
            self.is_noisy = model.kick > 0.0;
            let ledger = self.file_loads(device, disks.len())?;
            self.make_room(device, disks.len(), list)?;
            self.assigned.zero(device)?;
            self.places.zero(device)?;
            let (rows, copies) = (self.view(list), self.copies());
            let (species, ids) = (disks.species(), disks.ids().view());
            let (tile_masks, assigned) = (rows.pairs.tile_masks, self.assigned.view());
            let assign = AssignCopies { tile_masks, further: copies.further, assigned };
            // SAFETY: room was just made, and the list is of the disks' present order.
            unsafe {
                device.launch(&assign, disks.len())?;
                device.launch(
                    &LayRows { rows, copies, species, ids, ledger },
                    list.tiles().count(),
                )?;
                if let Some(walls) = list.walls() {
                    let (rows, near) = (self.of_walls(list), walls.near());
                    let lay = LayWallRows { rows, near, species, ids, ledger };
                    device.launch(&lay, walls.near_count())?;
                }
            }
        }
        (self.edition, self.loads.any) = (Some(list.edition()), true);
        Ok(())
    }

    pub fn drop_loads(&mut self, device: &Device) -> Result<()> {
        self.loads.clear(device)
    }

    /// In an order that does not depend on the device.
    pub fn list_loads(&self, device: &Device) -> Result<Vec<Loaded>> {
        let (keys, loads) = (device.fetch(&self.loads.keys)?, device.fetch(&self.loads.values)?);
        let all = loads.iter().zip(keys.iter()).filter(|(load, _)| **load > 0.0);
        let mut loaded: Vec<_> = all.map(|(load, &[a, b])| [a, b, load.to_bits()]).collect();
        loaded.sort_unstable();
        Ok(loaded)
    }

    /// The reverse of [`list_loads`](Self::list_loads).
    pub fn assign_loads(&mut self, device: &Device, loaded: &[Loaded]) -> Result<()> {
        let (keys, values): (Vec<_>, Vec<_>) =
            loaded.iter().map(|&[a, b, bits]| ([a, b], f32::from_bits(bits))).unzip();
        let (keys, values) = (Buffer::holding(device, &keys)?, Buffer::holding(device, &values)?);
        (self.loads, self.edition) = (Loads { keys, values, any: true }, None);
        Ok(())
    }

    pub fn back_up_loads(&mut self, device: &Device) -> Result<()> {
        self.backup.copy_from(device, &self.loads)
    }

    pub fn roll_back_loads(&mut self, device: &Device) -> Result<()> {
        self.edition = None;
        self.loads.copy_from(device, &self.backup)
    }
}
