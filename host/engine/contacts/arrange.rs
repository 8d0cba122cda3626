//! Sorting disks and edges in space, so that each tile's are contiguous.

use diskflip_kernels::Real;
use diskflip_kernels::sorting::arrange::{DiskKeys, Gather, Invert, TileStarts};
use diskflip_kernels::sorting::tiles::Tiles;

use super::list::ContactList;
use crate::Result;
use crate::device::{Buffer, Device};
use crate::engine::mesh::Delaunay;
use crate::engine::sorting::bins;
use crate::engine::state::Disks;

/// Renumbers disks and edges tile by tile. The list must then be made again.
pub(super) fn sort_in_space<R: Real>(
    device: &Device,
    (disks, mesh): (&mut Disks<R>, &mut Delaunay),
    list: &ContactList<R>,
    counters: &mut Buffer<u32>,
) -> Result<()> {
    let (n, tiles, [disk_starts, edge_starts]) = (disks.len(), list.tiles(), list.starts());
    assert_eq!(mesh.edges(), 3 * n);
    let squares = tiles.count() * Tiles::SQUARES_PER_TILE;
    counters.reserve(device, bins::room(squares.max(n)))?;
    // Buffers that are about to be rewritten lend their room.
    let (borrowed, keys, counters) = (list.scratch(), mesh.scratch().part(0..n), counters.view());
    let [order, places] = [0, n].map(|first| borrowed.part(first..first + n));
    // SAFETY: the sort makes `order` a permutation, and `part` has checked the lengths.
    unsafe {
        device.launch(&DiskKeys { tiles, points: disks.anchors().view(), keys }, n)?;
        let square_starts = bins::sort(device, keys, squares, counters, order)?;
        device.launch(&TileStarts { square_starts, disk_starts }, disk_starts.len())?;
        device.launch(&Invert { order, places }, n)?;
        disks.reorder(device, order, mesh.more_scratch())?;
        let from = mesh.renumber(device, [order, places], borrowed.part(2 * n..5 * n), counters)?;
        let first_edges = Gather { order: disk_starts, words: 1, from, to: edge_starts };
        device.launch(&first_edges, edge_starts.len())
    }
}
