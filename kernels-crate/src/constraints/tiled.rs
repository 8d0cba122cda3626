//! The pairs that may touch, by tile and colour: for the methods that go through all of them in turn.

use core::ops::Range;

use super::{Colour, Listing};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::memory::{Arena, Array};
use crate::search::tiles::{Tile, Tiles};
use crate::search::{Edition, Order, Scene, Wanted};
use crate::{Kernel, Peak, Real, Space, Tally, Vectors, View};

const PHASES: usize = 4;

/// No two pairs of a tile that have one colour share a disk that moves. The last colour is the
/// exception: it takes what fits in no other, so its pairs must be taken one at a time.
pub const COLOURS: usize = 32;
/// See [`Pairs::pinned_apart`].
pub(crate) const PINNED_COLOUR: usize = 20;

/// The pairs, by tile and then by colour. A pair's index in the list is its place. Only in the last
/// colour does the order of places matter, or is the same on every device.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pairs<R> {
    pub tiles: Tiles,
    /// Tile number t has the slots from `starts[t] · width` up to the next tile's. Its pairs fill
    /// the first of them.
    pub starts: View<u32>,
    pub width: usize,
    /// Per tile and colour: how many of the tile's pairs have that colour or an earlier one.
    pub ends: View<u32>,
    /// Per tile: a bit for each colour that it has pairs of.
    pub colours: View<u32>,
    /// Per tile: where its rows start in the projection, which pads each colour to a multiple of eight.
    /// One more word counts the rows.
    pub first_rows: View<u32>,
    /// Per place.
    pub disks: View<[u32; 2]>,
    /// Per place: the contact distance. Empty if that is always 1.
    pub contacts: View<R>,
    /// Per disk: the [`Tile::mask_bit`] of each tile that lists it.
    pub tile_masks: View<u32>,
    /// For disks that are all alike but for the pinned ones: pairs with a pinned disk start at
    /// [`PINNED_COLOUR`], so that the colours before it cost no more than without obstacles.
    pub pinned_apart: bool,
}

impl<R: Real> Pairs<R> {
    #[inline(always)]
    pub(crate) fn slots(&self, tile: Tile) -> Range<usize> {
        let number = self.tiles.number(tile);
        self.starts.index(number) * self.width..self.starts.index(number + 1) * self.width
    }

    /// How many of a tile's pairs have this colour or an earlier one.
    #[inline(always)]
    pub(crate) fn end(&self, tile: Tile, colour: usize) -> usize {
        self.ends.index(self.tiles.number(tile) * COLOURS + colour)
    }
}

/// Per disk: fills its `width` slots with the pairs that it answers for.
/// Raises [`Peak::Width`] to the number that it needs, and [`Peak::Squeeze`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ListSlots<R> {
    pub listing: Listing<R>,
    pub any_pinned: bool,
    pub width: usize,
    pub slots: View<[u32; 2]>,
    /// Per slot: receives 1 if it has a pair, or else 0.
    pub chosen: View<u8>,
}

impl<R: Real> ListSlots<R> {
    /// A pair belongs to its disk on the lower level, or else to one that moves, or else to the
    /// lower one. That shares the pairs out evenly, in any order of the rows.
    #[inline(always)]
    fn answers_for(&self, disk: usize, other: usize) -> bool {
        let Listing { nearby, species, anchors, .. } = &self.listing;
        let is_pinned = |disk: usize| self.any_pinned && species.of(disk).pinned != 0;
        let (is_pinned, is_at_a_pin) = (is_pinned(disk), is_pinned(other));
        let [_, up] = Space::<f32>::difference(anchors.get(disk), anchors.get(other));
        if nearby.cells.level(species, other) > nearby.cells.level(species, disk) {
            !(is_pinned & is_at_a_pin)
        } else {
            !is_pinned & (is_at_a_pin | if up << 1 == 0 { other > disk } else { up as i32 > 0 })
        }
    }

    /// Puts a pair in the slot after the first `count`, as far as there is room. Returns whether it stays there.
    #[inline(always)]
    fn offer(&self, [disk, other]: [usize; 2], count: usize, tally: &mut Tally) -> bool {
        if !self.answers_for(disk, other) {
            return false;
        }
        self.listing.squeeze(disk, other, tally);
        let (first, mut slot) = (disk * self.width, count.min(self.width - 1));
        // Cells give them in one order on every device, but the mesh may begin at any edge.
        while !self.listing.nearby.leaving.is_empty()
            && slot > 0
            && self.slots.get(first + slot - 1)[1] as usize > other
        {
            self.slots.set(first + slot, self.slots.get(first + slot - 1));
            slot -= 1;
        }
        self.slots.set(first + slot, [disk as u32, other as u32]);
        true
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, disk: usize, tally: &mut Tally) {
        const ROOM: usize = if LANES == 1 { 1 } else { 24 };
        let (Listing { nearby, anchors, .. }, mut count) = (&self.listing, 0);
        // Without pins or levels, those that are clearly lower can be passed over at once.
        let is_plain = LANES > 1 && !self.any_pinned && nearby.cells.levels <= 1;
        let (mut found, mut len, height) = ([0; ROOM + LANES], 0, anchors.get(disk)[1]);
        let mut offer_all = inlined(
            #[inline(always)]
            |found: &mut [u32; ROOM + LANES], len: usize| {
                let unsifted = if is_plain { 0 } else { len };
                let mut kept = unsifted;
                for k in unsifted..len {
                    let other = found[k];
                    found[kept] = other;
                    kept +=
                        (anchors.get(other as usize)[1].wrapping_sub(height) <= 1 << 31) as usize;
                }
                for k in 0..kept {
                    count += self.offer([disk, found[k] as usize], count, tally) as usize;
                }
            },
        );
        self.listing.find::<V>(
            disk,
            Wanted::NotSmaller,
            #[inline(always)]
            |rows, bits| {
                found[len % ROOM..][..LANES].copy_from_slice(&V::compress(rows, bits));
                len += bits.count_ones() as usize;
                if len >= ROOM {
                    offer_all(&mut found, core::mem::take(&mut len));
                }
            },
        );
        offer_all(&mut found, len);
        for slot in 0..self.width {
            self.chosen.set(disk * self.width + slot, (slot < count) as u8);
        }
        tally.raise(Peak::Width, count as u32);
    }
}

impl<R: Real> Kernel for ListSlots<R> {
    const COST: usize = 40;
    in_lanes!(1, V);
}

/// Lets a closure that has a name have an attribute too.
#[inline(always)]
fn inlined<A, F: FnMut(&mut A, usize)>(closure: F) -> F {
    closure
}

/// The arrays of [`Pairs`].
#[derive(Default)]
#[repr(C)]
pub struct TiledList<R> {
    /// That of the anchors that it was made from.
    pub edition: Edition,
    /// The least ratio of distance to contact distance on it, up to 1.
    pub tightness: f64,
    /// Whether rounding can have hidden no overlap from that.
    pub is_clear: bool,
    /// How many the projection makes of it.
    pub rows: usize,
    width: usize,
    ends: Array<u32>,
    colours: Array<u32>,
    first_rows: Array<u32>,
    disks: Array<[u32; 2]>,
    contacts: Array<R>,
    tile_masks: Array<u32>,
}

impl<R: Real> TiledList<R> {
    pub fn pairs(&self, scene: &Scene<R>) -> Pairs<R> {
        let population = &scene.world.population;
        Pairs {
            tiles: scene.plan().tiles,
            starts: scene.tile_starts.view(),
            width: self.width,
            ends: self.ends.view(),
            colours: self.colours.view(),
            first_rows: self.first_rows.view(),
            disks: self.disks.view(),
            contacts: self.contacts.view(),
            tile_masks: self.tile_masks.view(),
            pinned_apart: population.any_pinned && population.moving_are_alike,
        }
    }

    /// How far a disk may be from its anchor while every overlap is on the list.
    pub fn skin_left(&self, scene: &Scene<R>) -> f64 {
        scene.skin_left(scene.skin_at(self.tightness))
    }

    /// Leaves it void, with no memory.
    pub(crate) fn release<E: Executor>(&mut self, exec: &E) {
        self.edition = Edition::default();
        self.disks.release(exec);
        self.contacts.release(exec);
        self.tile_masks.release(exec);
    }

    /// Makes it, if it is void. That may sort the disks, which voids the other lists.
    pub fn refresh<E: Executor>(&mut self, exec: &E, scene: &mut Scene<R>) -> Result<(), E> {
        let mut is_sorted = false;
        while self.edition != scene.edition() {
            if scene.anchoring().order == Order::TILES && self.make(exec, scene)? {
                self.edition = scene.edition();
                exec.lap(Stage::Lists)?;
            } else if core::mem::replace(&mut is_sorted, true) {
                return Err(exec.failure("the tiles are too narrow for these disks"));
            } else {
                scene.sort_into_tiles(exec)?;
            }
        }
        Ok(())
    }

    /// Returns false if a disk has strayed too far from its tile.
    fn make<E: Executor>(&mut self, exec: &E, scene: &mut Scene<R>) -> Result<bool, E> {
        let (n, tiles, listing) =
            (scene.world.len(), scene.plan().tiles, Listing::of(exec, scene, false)?);
        self.ends.fit(exec, tiles.count() * COLOURS)?;
        self.colours.fit(exec, tiles.count())?;
        loop {
            self.width = self.width.max(3);
            let (width, room) = (self.width, n * self.width);
            self.disks.fit(exec, room)?;
            self.contacts.fit(exec, if listing.species.radii.is_empty() { 0 } else { room })?;
            self.tile_masks.fit_zeros(exec, n)?;
            self.first_rows.fit_zeros(exec, tiles.count() + 1)?;
            let (pairs, any_pinned) = (self.pairs(scene), scene.world.population.any_pinned);
            let planes = if crate::intrinsics::group::SIZE > 1 || exec.queues() { 2 } else { 1 };
            let of_slots = 3 * Arena::room::<u32>(room) + Arena::room::<u8>(room);
            let mut loan =
                scene.arena.lend(exec, of_slots + Arena::room::<u32>(planes * PHASES * n))?;
            let (slots, scratch, chosen) = (loan.take(room), loan.take(room), loan.take(room));
            exec.run(&ListSlots { listing, any_pinned, width, slots, chosen }, n)?;

            let words = loan.take(planes * PHASES * n);
            let (taken, claims) = (words.part(0..PHASES * n), words.part(PHASES * n..words.len()));
            let (species, points) = (listing.species, listing.anchors);
            let points = points.part(0..n);
            exec.clear(words)?;
            let colour = Colour {
                pairs,
                any_pinned,
                species,
                points,
                slots,
                chosen,
                scratch,
                taken,
                claims,
            };
            exec.run(&colour, tiles.count())?;
            let tally = exec.take_tally()?;
            if tally.peak(Peak::Width) as usize <= width {
                self.tightness = super::tightness(&tally);
                self.rows = tally.peak(Peak::Listed) as usize;
                self.is_clear = tally.peak(Peak::Squeeze) == 0;
                return Ok(tally.peak(Peak::Alarm) == 0);
            }
            self.width = tally.peak(Peak::Width) as usize;
        }
    }
}
