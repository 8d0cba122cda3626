//! The state that decides a run's future: streaming it for checkpoints, and backing it up.
//!
//! A stream is a [`Header`] and then the buffers of `stored`, all little-endian. Lists are not
//! stored, since they follow from the points at which they were made.

use std::io::{self, Read, Write};

use bytemuck::{Pod, Zeroable};
use diskflip_kernels::tiles::Tiles;
use diskflip_kernels::{Real, View};

use super::device::Device;
use super::{Engine, Progress};
use crate::limits::MAX_DISKS;
use crate::{Error, Result};

/// Buffers pass through the host in pieces of this many bytes.
const PIECE: usize = 1 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub disks: u64,
    pub box_size: [f64; 2],
    pub tiles: [u32; 2],
    progress: Progress,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("the stored state is damaged: {cause}"))
}

impl Header {
    pub fn read(from: &mut dyn Read) -> Result<Self> {
        let mut header = Self::zeroed();
        from.read_exact(bytemuck::bytes_of_mut(&mut header)).map_err(damaged)?;
        let [columns, rows] = header.tiles.map(u64::from);
        let even = |count: u64| count == 1 || (count > 0 && count.is_multiple_of(2));
        let tiles_fit = even(columns) && even(rows) && columns * rows <= header.disks;
        if !(tiles_fit && (1..=MAX_DISKS as u64).contains(&header.disks)) {
            return Err(damaged("its sizes are impossible"));
        }
        Ok(header)
    }

    pub fn tiles(&self) -> Tiles {
        Tiles(self.tiles)
    }
}

impl<D: Device, R: Real> Engine<D, R> {
    fn stored(&self) -> [View<u8>; 13] {
        let (disks, mesh) = (&self.disks, &self.mesh.current);
        [
            disks.ids.bytes(),
            disks.types.bytes(),
            disks.positions.bytes(),
            disks.uncorrected.bytes(),
            disks.headings.bytes(),
            disks.images.bytes(),
            mesh.points.bytes(),
            mesh.origin.bytes(),
            mesh.next.bytes(),
            self.contacts.disk_starts.bytes(),
            self.contacts.edge_starts.bytes(),
            self.forces.anchors.bytes(),
            mesh.shift.bytes(),
        ]
    }

    fn pieces(&self) -> impl Iterator<Item = View<u8>> {
        self.stored().into_iter().flat_map(|view| {
            (0..view.len())
                .step_by(PIECE)
                .map(move |start| view.part(start..view.len().min(start + PIECE)))
        })
    }

    pub(super) fn write_state(&self, to: &mut dyn Write) -> io::Result<()> {
        let header = Header {
            disks: self.disks.len() as u64,
            box_size: self.model.box_size,
            tiles: self.contacts.tiles.0,
            progress: self.progress,
        };
        to.write_all(bytemuck::bytes_of(&header))?;
        let mut bytes = Vec::new();
        for piece in self.pieces() {
            bytes.resize(piece.len(), 0);
            self.device.read(piece, &mut bytes).map_err(io::Error::other)?;
            to.write_all(&bytes)?;
        }
        Ok(())
    }

    pub(super) fn read_state(&mut self, header: &Header, from: &mut dyn Read) -> Result<()> {
        let mut bytes = Vec::new();
        for piece in self.pieces() {
            bytes.resize(piece.len(), 0);
            from.read_exact(&mut bytes).map_err(damaged)?;
            self.device.write(piece, &bytes)?;
        }
        self.check_indices()?;
        self.continue_from(header.progress)
    }

    /// Kernels trust their indices, so none from a file may be out of range.
    fn check_indices(&self) -> Result<()> {
        let (n, mesh, contacts) = (self.disks.len(), &self.mesh.current, &self.contacts);
        let species = self.model.traits.len();
        let limits = [
            (&self.disks.ids, n),
            (&self.disks.types, species),
            (&mesh.origin, n),
            (&mesh.next, 6 * n),
        ];
        for (buffer, limit) in limits {
            if self.device.fetch(buffer)?.iter().any(|&index| index as usize >= limit) {
                return Err(damaged("an index is out of range"));
            }
        }
        for (buffer, end) in [(&contacts.disk_starts, n), (&contacts.edge_starts, 3 * n)] {
            let starts = self.device.fetch(buffer)?;
            if !starts.is_sorted() || starts.last() != Some(&(end as u32)) {
                return Err(damaged("the tiles are out of order"));
            }
        }
        Ok(())
    }

    fn continue_from(&mut self, progress: Progress) -> Result<()> {
        self.progress = progress;
        self.forces.forget_order();
        self.mesh.current.shifts_may_change.write(&self.device, &[1])?;
        self.list_contacts_for_method()
    }

    /// Each stored buffer beside its place in the backup.
    fn beside_backup(&self) -> impl Iterator<Item = (View<u8>, View<u8>)> {
        let (backup, mut end) = (self.backup.view(), 0);
        self.stored().into_iter().map(move |view| {
            end += view.len();
            (view, backup.part(end - view.len()..end))
        })
    }

    /// Keeps a copy on the device, while a step is taken in parts.
    pub(super) fn back_up(&mut self) -> Result<()> {
        let bytes = self.stored().iter().map(|view| view.len()).sum();
        self.backup.reserve(&self.device, bytes)?;
        self.backed_up = self.progress;
        self.beside_backup().try_for_each(|(view, copy)| self.device.copy_bytes(view, copy))
    }

    pub(super) fn roll_back(&mut self) -> Result<()> {
        self.beside_backup().try_for_each(|(view, copy)| self.device.copy_bytes(copy, view))?;
        self.continue_from(self.backed_up)
    }
}
