//! Bringing the mesh and the contacts up to date, and sorting disks in space when they have strayed.

use diskflip_kernels::arrange::{DiskKeys, EdgeKeys, Gather, Invert, Renumber, TileStarts};
use diskflip_kernels::settle::CountImages;
use diskflip_kernels::tiles::Tiles;
use diskflip_kernels::{Real, View};

use super::device::Device;
use super::{Engine, Stage, bins};
use crate::config::Overlaps;
use crate::{Error, Result};

impl<D: Device, R: Real> Engine<D, R> {
    /// Moves the mesh to the trial positions.
    pub(super) fn update_mesh(&mut self) -> Result<()> {
        let effort = self.mesh.follow::<R>(&self.device, self.disks.trial.view())?;
        self.progress.flip_rounds += effort.rounds;
        self.progress.inverted_triangles += effort.inverted_triangles;
        self.progress.mesh_rebuilds += effort.rebuilt as u64;
        let (from, to) = (self.mesh.current.points.view(), self.mesh.spare.points.view());
        self.device
            .launch(&CountImages { from, to, images: self.disks.images.view() }, to.len())?;
        self.mesh.adopt_spare();
        self.lap(Stage::Mesh)
    }

    /// Moves the mesh to the trial positions, and lists the contacts there if `method` needs them.
    pub(super) fn update_neighbors(&mut self, method: Overlaps) -> Result<()> {
        self.update_mesh()?;
        if method == Overlaps::Sequential { Ok(()) } else { self.list_contacts() }
    }

    /// Lists the contacts at the mesh's points.
    pub(super) fn list_contacts(&mut self) -> Result<()> {
        for sorted in [false, true] {
            if sorted {
                self.sort_in_space()?;
            }
            let species = self.disks.species();
            if self.contacts.list(
                &self.device,
                &self.model,
                species,
                &self.mesh,
                &mut self.cells,
            )? {
                return self.lap(Stage::Lists);
            }
        }
        Err(Error::Failed("the tiles are too narrow for these disks".into()))
    }

    /// Renumbers disks and edges tile by tile. The contacts must then be listed again.
    pub(super) fn sort_in_space(&mut self) -> Result<()> {
        let (device, n, tiles) = (&self.device, self.disks.len(), self.contacts.tiles);
        let (from, to) = (self.mesh.current.view(), self.mesh.spare.view());
        // Buffers that are about to be rewritten lend their room.
        let (borrowed, keys) = (self.contacts.scratch(), self.mesh.scratch.view());
        let [disk_order, disk_places] = [0, n].map(|first| borrowed.part(first..first + n));
        let edge_order = borrowed.part(2 * n..5 * n);
        let squares = tiles.count() * Tiles::SQUARES_PER_TILE;
        self.sort_counters.reserve(device, bins::room(squares.max(n)))?;
        let counters = self.sort_counters.view();
        let gather = |order: View<u32>, words, from, to: View<u32>| {
            device.launch(&Gather { order, words, from, to }, to.len() / words)
        };

        let disk_keys = keys.part(0..n);
        device.launch(&DiskKeys { tiles, points: from.points, keys: disk_keys }, n)?;
        let square_starts = bins::sort(device, disk_keys, squares, counters, disk_order)?;
        let disk_starts = self.contacts.disk_starts.view();
        device.launch(&TileStarts { square_starts, disk_starts }, disk_starts.len())?;
        device.launch(&Invert { order: disk_order, places: disk_places }, n)?;
        for column in self.disks.columns().into_iter().filter(|column| !column.is_empty()) {
            let sorted = to.origin.part(0..column.len());
            gather(disk_order, column.len() / n, column, sorted)?;
            device.copy_bytes(sorted.cast(), column.cast())?;
        }
        gather(disk_order, 2, from.points.cast(), to.points.cast())?;

        device.launch(&EdgeKeys { mesh: from, disk_places, keys }, 3 * n)?;
        let first_edges = bins::sort(device, keys, n, counters, edge_order)?;
        gather(disk_starts, 1, first_edges, self.contacts.edge_starts.view())?;
        device.launch(&Invert { order: edge_order, places: keys }, 3 * n)?;
        device.launch(&Renumber { from, to, disk_places, edge_places: keys }, 3 * n)?;
        device.copy_bytes(from.shifts_may_change.cast(), to.shifts_may_change.cast())?;
        self.mesh.adopt_spare();
        self.forces.forget_order();
        self.progress.force_list_expired = 1;
        Ok(())
    }
}
