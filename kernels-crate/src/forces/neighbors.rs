//! Verlet lists for forces and alignment.

use core::ops::Range;

use crate::constraints::Listing;
use crate::intrinsics::LANES;
use crate::lanes::for_each_bit;
use crate::search::{Query, Wanted};
use crate::{Kernel, Peak, Portable, Position, Real, Tally, Vectors, View};

/// Disks whose lists are interleaved, so that vectors and warps read them in one piece.
pub const GROUP: usize = 16;

/// Each disk's neighbours. Lists are padded with the disk itself to the longest in their group.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Neighbors {
    /// Room in each list.
    pub width: usize,
    /// 1 if the lowest bit of an entry is the species of its disk, which saves fetching that; or 0.
    pub tag_bits: u32,
    /// Per disk. On a CPU the last group is filled up with rows of padding, whose lists are empty.
    pub counts: View<u32>,
    pub entries: View<u32>,
}

impl Neighbors {
    #[inline(always)]
    pub(crate) fn place(&self, disk: usize, entry: usize) -> usize {
        (disk / GROUP * self.width + entry) * GROUP + disk % GROUP
    }

    /// The disk that an entry names.
    #[inline(always)]
    pub(crate) fn disk(&self, entry: u32) -> u32 {
        entry >> self.tag_bits
    }

    /// The x words and the y words of the disks that `W` entries name.
    #[inline(always)]
    pub(crate) fn gather<R: Real, const W: usize, V: Vectors>(
        &self,
        positions: View<Position<R>>,
        entries: &[u32; W],
    ) -> [[R::Word; W]; 2] {
        if W > 1 && self.tag_bits == 0 {
            V::gather::<R, W>(
                positions,
                #[inline(always)]
                |k| entries[k],
            )
        } else {
            V::gather::<R, W>(
                positions,
                #[inline(always)]
                |k| self.disk(entries[k]),
            )
        }
    }

    /// One entry each of `W` consecutive disks in one group.
    #[inline(always)]
    pub(crate) fn row<const W: usize>(&self, first: usize, entry: usize) -> &[u32; W] {
        // The unused room between lists defeats a processor's own prefetching.
        self.entries.prefetch(self.place(first + 2 * GROUP, entry));
        self.entries.lanes(self.place(first, entry))
    }

    /// The longest list of `W` consecutive disks in one group.
    #[inline(always)]
    pub(crate) fn longest<const W: usize>(&self, first: usize) -> usize {
        self.counts.lanes::<W>(first).iter().fold(0, |longest, &count| count.max(longest)) as usize
    }
}

/// Per disk: lists the others within `reach`. Raises [`Peak::Width`] to the room that it needs.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListNeighbors<R> {
    pub listing: Listing<R>,
    pub reach: f32,
    pub neighbors: Neighbors,
}

impl<R: Real> ListNeighbors<R> {
    #[inline(always)]
    fn find<V: Vectors>(&self, disk: usize, visit: impl FnMut([u32; LANES], u64)) {
        let Listing { nearby, space, species, anchors, .. } = &self.listing;
        let (positions, reach, wanted) = (*anchors, self.reach, Wanted::All);
        let query =
            Query { space, positions, species, disk, reach, radii: 0.0, drift: 0.0, wanted };
        nearby.in_cells::<f32, R, V>(&query, visit);
    }

    #[inline(always)]
    fn enter(&self, disk: usize, entry: usize, other: u32) {
        let list = &self.neighbors;
        let tag =
            if list.tag_bits == 0 { 0 } else { self.listing.species.of_disk.get(other as usize) };
        list.entries.set(list.place(disk, entry), other << list.tag_bits | tag);
    }

    /// Enters some disks after the first `count`, as far as there is room.
    #[inline(always)]
    fn enter_all(&self, disk: usize, count: usize, others: &[u32]) {
        for (entry, &other) in (count..self.neighbors.width).zip(others) {
            self.enter(disk, entry, other);
        }
    }
}

impl<R: Real> Kernel for ListNeighbors<R> {
    const COST: usize = 40;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        let (list, mut count) = (&self.neighbors, 0);
        self.find::<Portable>(
            disk,
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| {
                        self.enter(disk, count.min(list.width - 1), rows[k % LANES]);
                        count += 1;
                    },
                );
            },
        );
        for entry in count..list.width {
            list.entries.set(list.place(disk, entry), (disk as u32) << list.tag_bits);
        }
        list.counts.set(disk, count as u32);
        tally.raise(Peak::Width, count as u32);
    }

    /// Collects whole vectors, and so takes no branch on any pair.
    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        const ROOM: usize = 128;
        let (list, mut found) = (&self.neighbors, [0; ROOM + LANES]);
        for first in span.clone().step_by(GROUP) {
            let own: [u32; GROUP] = core::array::from_fn(|k| ((first + k) as u32) << list.tag_bits);
            (0..list.width)
                .for_each(|entry| list.entries.set_lanes(list.place(first, entry), &own));
            list.counts.set_lanes(first, &[0; GROUP]);
            for disk in first..span.end.min(first + GROUP) {
                let (mut count, mut len) = (0, 0);
                self.find::<V>(
                    disk,
                    #[inline(always)]
                    |rows, bits| {
                        found[len % ROOM..][..LANES].copy_from_slice(&V::compress(rows, bits));
                        len += bits.count_ones() as usize;
                        if len >= ROOM {
                            self.enter_all(disk, count, &found[..len]);
                            (count, len) = (count + len, 0);
                        }
                    },
                );
                self.enter_all(disk, count, &found[..len]);
                list.counts.set(disk, (count + len) as u32);
                tally.raise(Peak::Width, (count + len) as u32);
            }
        }
    }
}
