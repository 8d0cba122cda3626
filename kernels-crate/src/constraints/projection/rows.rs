//! What is known of each row, and the ways of going through a tile's rows.

use crate::constraints::{COLOURS, Pairs};
use crate::intrinsics::{LANES, group};
use crate::lanes::Lanes;
use crate::{Portable, Real, Vectors, View};

/// A disk is held by at most this many walls at once. It bounces off any others.
pub const ROWS_PER_WALL_DISK: usize = 4;

/// The numbers of a row.
#[derive(Clone, Copy)]
pub(super) enum Plane {
    /// The part of a push that moves the first copy. The rest moves the second.
    Share,
    /// From the first disk to the second, or to the wall.
    NormalX,
    NormalY,
    /// The gap along the normal after the free move.
    FreeGap,
    /// How far the row's impulse has moved the two copies apart; and the same a sweep earlier.
    Push,
    EarlierPush,
    /// These three are kept only with noise. The part of a push that is left when the copies are merged.
    Merged,
    StartGap,
    /// 2 s² E of Lépingle's reflection: s² is the variance, and E is exponential with mean 1.
    Spread,
    /// A sweep does not need the rest. The distance between the centres at contact, or the radius for a wall.
    Contact,
    /// The impulse of a unit push: one over the sum of the two copies' mobilities.
    Impulse,
    /// Only with noise: the variance of the two kicks' difference, in a whole step.
    Variance,
}

pub const PLANES: usize = Plane::Variance as usize + 1;
pub const QUIET_PLANES: usize = PLANES - 4;

/// What the two ends of a row are.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Disks,
    Copies,
}

pub const LINKS: usize = 2;

/// The rows of the pairs, by tile and then by colour, and after them those of the walls. Each colour is
/// padded to whole vectors, with rows that never push.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rows<R> {
    pub pairs: Pairs<R>,
    /// Per tile: how many rows it has, with their padding.
    pub counts: View<u32>,
    /// Those that a sweep needs are by eight rows and then by [`Plane`], so that they are one stream.
    /// The other planes follow whole.
    pub numbers: View<R>,
    /// Per [`Link`] and row.
    pub links: View<[u32; 2]>,
    /// Per row: what its load is filed under in the [`Ledger`](super::Ledger).
    pub keys: View<[u32; 2]>,
    /// Per row: the impulse to start from, for a whole step. Zero where there is no row.
    pub loads: View<f32>,
    pub is_noisy: bool,
}

/// Something to do to `W` consecutive rows, which share no copy that moves.
pub(super) trait Work {
    fn on<const W: usize, V: Vectors>(&self, row: usize);
}

/// The x parts and the y parts of the corrections at each end of `W` rows.
pub(super) type Ends<R, const W: usize, V> = [[Lanes<R, W, V>; 2]; 2];

#[inline(always)]
fn gather<R: Real, const W: usize, V: Vectors>(
    vectors: View<[R; 2]>,
    end: impl Fn(usize) -> u32,
) -> [Lanes<R, W, V>; 2] {
    let [x, y]: [[R; W]; 2] = bytemuck::cast(V::gather::<R, W>(vectors.cast(), end));
    [Lanes::new(x), Lanes::new(y)]
}

impl<R: Real> Rows<R> {
    /// A vector of rows starts at a multiple of eight.
    #[inline(always)]
    fn place<const W: usize>(&self, plane: Plane, row: usize) -> usize {
        let swept = if self.is_noisy { Plane::Contact } else { Plane::Merged } as usize;
        if let Some(other) = (plane as usize).checked_sub(Plane::Contact as usize) {
            return (swept + other) * self.loads.len() + row;
        }
        let lane = if W == 8 { 0 } else { row % 8 };
        (row - lane) * swept + 8 * plane as usize + lane
    }

    #[inline(always)]
    pub(super) fn get<const W: usize>(&self, plane: Plane, row: usize) -> [R; W] {
        *self.numbers.lanes(self.place::<W>(plane, row))
    }

    #[inline(always)]
    pub(super) fn lanes<const W: usize, V: Vectors>(
        &self,
        plane: Plane,
        row: usize,
    ) -> Lanes<R, W, V> {
        Lanes::new(self.get(plane, row))
    }

    #[inline(always)]
    pub(super) fn set<const W: usize>(&self, plane: Plane, row: usize, values: [R; W]) {
        self.numbers.set_lanes(self.place::<W>(plane, row), &values);
    }

    #[inline(always)]
    pub(super) fn link(&self, link: Link, row: usize, ends: [u32; 2]) {
        self.links.set(link as usize * self.loads.len() + row, ends);
    }

    /// One end of each of `W` rows.
    #[inline(always)]
    pub(super) fn end<const W: usize>(
        &self,
        link: Link,
        row: usize,
        side: usize,
    ) -> impl Fn(usize) -> u32 {
        let (links, first) = (self.links, link as usize * self.loads.len() + row);
        // A lone row is read in one access. A vector of them would not fit in registers.
        #[inline(always)]
        move |k| if W == 1 { links.get(first)[side] } else { links.at(first + k)[side] }
    }

    #[inline(always)]
    pub(super) fn fetch<const W: usize, V: Vectors>(
        &self,
        vectors: View<[R; 2]>,
        link: Link,
        row: usize,
    ) -> Ends<R, W, V> {
        [gather(vectors, self.end::<W>(link, row, 0)), gather(vectors, self.end::<W>(link, row, 1))]
    }

    /// With these corrections of the two ends.
    #[inline(always)]
    pub(super) fn gaps<const W: usize, V: Vectors>(
        &self,
        row: usize,
        [first, second]: &Ends<R, W, V>,
    ) -> Lanes<R, W, V> {
        let (x, y) = (self.lanes(Plane::NormalX, row), self.lanes(Plane::NormalY, row));
        self.lanes(Plane::FreeGap, row) + (x * (second[0] - first[0]) + y * (second[1] - first[1]))
    }

    /// The ends, moved apart each by its share.
    #[inline(always)]
    pub(super) fn parted<const W: usize, V: Vectors>(
        &self,
        row: usize,
        by: Lanes<R, W, V>,
        [first, second]: &Ends<R, W, V>,
    ) -> Ends<R, W, V> {
        let (x, y) = (self.lanes(Plane::NormalX, row), self.lanes(Plane::NormalY, row));
        let back = by * self.lanes(Plane::Share, row);
        let ahead = by - back;
        [[first[0] - back * x, first[1] - back * y], [second[0] + ahead * x, second[1] + ahead * y]]
    }

    /// Fetches the copies at the ends of `W` rows, and stores what `change` makes of them.
    #[inline(always)]
    pub(super) fn update<const W: usize, V: Vectors>(
        &self,
        copies: View<[R; 2]>,
        row: usize,
        change: impl FnOnce(&Ends<R, W, V>) -> Ends<R, W, V>,
    ) {
        let (first_end, second_end) =
            (self.end::<W>(Link::Copies, row, 0), self.end::<W>(Link::Copies, row, 1));
        let first = gather(copies, &first_end);
        // A CPU has registers for the places of one side.
        let mut seconds = [0; W];
        for k in 0..W {
            seconds[k] = second_end(k);
        }
        let [first, second] = change(&[
            first,
            gather(
                copies,
                #[inline(always)]
                |k| seconds[k],
            ),
        ]);
        // All the pinned disks of a tile share a copy, which a block's threads must not write at once.
        let [share] = self.get(Plane::Share, row);
        if W > 1 || share != R::of(1.0) {
            V::scatter::<R, W>(
                copies.cast(),
                #[inline(always)]
                |k| seconds[k],
                &bytemuck::cast([second[0].0, second[1].0]),
            );
        }
        if W > 1 || share != R::ZERO {
            V::scatter::<R, W>(copies.cast(), first_end, &bytemuck::cast([first[0].0, first[1].0]));
        }
    }

    /// The first of each vector of a tile's rows that this member of the group takes.
    #[inline(always)]
    pub(super) fn of_tile(&self, number: usize) -> impl Iterator<Item = usize> {
        let first = self.pairs.first_rows.index(number);
        (first + group::rank() * LANES..first + self.counts.index(number))
            .step_by(group::SIZE * LANES)
    }

    /// Works through a tile's rows, colour by colour.
    #[inline(always)]
    pub(super) fn by_colours<V: Vectors>(&self, number: usize, work: &impl Work) {
        let tile = self.pairs.tiles.numbered(number);
        let (mut colours, mut first, mut done) =
            (self.pairs.colours.get(number), self.pairs.first_rows.index(number), 0);
        while colours != 0 {
            let colour = colours.trailing_zeros() as usize;
            let len = self.pairs.end(tile, colour) - done;
            if colour < COLOURS - 1 {
                let mut row = first + group::first_of(len) * LANES;
                while row < first + len {
                    work.on::<LANES, V>(row);
                    row += group::SIZE * LANES;
                }
            } else if group::rank() == 0 {
                (first..first + len).for_each(|row| work.on::<1, Portable>(row));
            }
            group::sync();
            (colours, first, done) =
                (colours & (colours - 1), first + len.next_multiple_of(LANES), done + len);
        }
    }
}
