//! What is known of each row, and the ways of going through a tile's rows.

use crate::contacts::{COLOURS, Pairs};
use crate::intrinsics::{LANES, group};
use crate::sorting::tiles::Tile;
use crate::{Portable, Real, Vectors, View};

/// Each colour's rows are padded to whole vectors, with rows that never push.
pub const SPARE_ROWS_PER_TILE: usize = (COLOURS + 1) * 8;
/// A disk is held by at most this many walls at once. It bounces off any others.
pub const ROWS_PER_WALL_DISK: usize = 4;

/// The numbers of a row.
#[derive(Clone, Copy)]
pub(super) enum Plane {
    /// The distance between the centres at contact, or the radius for a wall.
    Contact,
    /// The part of a push that moves the first copy. The rest moves the second.
    Share,
    /// The impulse of a unit push: one over the sum of the two copies' mobilities.
    Impulse,
    /// From the first disk to the second, or to the wall.
    NormalX,
    NormalY,
    /// The gap along the normal after the free move.
    FreeGap,
    /// How far the row's impulse has moved the two copies apart; and the same a sweep earlier.
    Push,
    EarlierPush,
    /// The rest are kept only with noise. The variance of the two kicks' difference, in a whole step.
    Variance,
    /// The part of a push that is left when the copies are merged.
    Merged,
    StartGap,
    /// 2 s² E of Lépingle's reflection: s² is the variance, and E is exponential with mean 1.
    Spread,
}

pub const QUIET_PLANES: usize = Plane::Variance as usize;
pub const PLANES: usize = Plane::Spread as usize + 1;

/// What the two ends of a row are.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Disks,
    Copies,
}

pub const LINKS: usize = 2;

/// The rows of the pairs, by tile and then by colour, and after them those of the walls.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rows<R> {
    pub pairs: Pairs<R>,
    /// Per tile: how many rows it has, with their padding.
    pub counts: View<u32>,
    /// Per [`Plane`] and row.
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

/// The x parts and the y parts of `W` vectors.
pub(super) type Vectors2<R, const W: usize> = [[R; W]; 2];

impl<R: Real> Rows<R> {
    #[inline(always)]
    pub(super) fn get<const W: usize>(&self, plane: Plane, row: usize) -> [R; W] {
        *self.numbers.lanes(plane as usize * self.loads.len() + row)
    }

    #[inline(always)]
    pub(super) fn set<const W: usize>(&self, plane: Plane, row: usize, values: [R; W]) {
        self.numbers.set_lanes(plane as usize * self.loads.len() + row, &values);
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

    /// The vectors at both ends of `W` rows.
    #[inline(always)]
    pub(super) fn fetch<const W: usize, V: Vectors>(
        &self,
        vectors: View<[R; 2]>,
        link: Link,
        row: usize,
    ) -> [Vectors2<R, W>; 2] {
        [
            bytemuck::cast(V::gather::<R, W>(vectors.cast(), self.end::<W>(link, row, 0))),
            bytemuck::cast(V::gather::<R, W>(vectors.cast(), self.end::<W>(link, row, 1))),
        ]
    }

    /// With these corrections of the two ends.
    #[inline(always)]
    pub(super) fn gaps<const W: usize>(&self, row: usize, ends: &[Vectors2<R, W>; 2]) -> [R; W] {
        let (x, y) = (self.get::<W>(Plane::NormalX, row), self.get::<W>(Plane::NormalY, row));
        let (mut gaps, [first, second]) = (self.get::<W>(Plane::FreeGap, row), ends);
        for k in 0..W {
            gaps[k] += x[k] * (second[0][k] - first[0][k]) + y[k] * (second[1][k] - first[1][k]);
        }
        gaps
    }

    /// Moves the ends apart, each by its share.
    #[inline(always)]
    pub(super) fn part<const W: usize>(
        &self,
        row: usize,
        by: &[R; W],
        [first, second]: &mut [Vectors2<R, W>; 2],
    ) {
        let (x, y) = (self.get::<W>(Plane::NormalX, row), self.get::<W>(Plane::NormalY, row));
        let shares = self.get::<W>(Plane::Share, row);
        for k in 0..W {
            let back = by[k] * shares[k];
            let ahead = by[k] - back;
            first[0][k] = first[0][k] - back * x[k];
            first[1][k] = first[1][k] - back * y[k];
            second[0][k] += ahead * x[k];
            second[1][k] += ahead * y[k];
        }
    }

    /// The reverse of `fetch`, for copies.
    #[inline(always)]
    pub(super) fn store<const W: usize, V: Vectors>(
        &self,
        copies: View<[R; 2]>,
        row: usize,
        ends: &[Vectors2<R, W>; 2],
    ) {
        // All the pinned disks of a tile share a copy, which a block's threads must not write at once.
        let [share] = self.get(Plane::Share, row);
        if W > 1 || share != R::ZERO {
            let first = self.end::<W>(Link::Copies, row, 0);
            V::scatter::<R, W>(copies.cast(), first, &bytemuck::cast(ends[0]));
        }
        if W > 1 || share != R::of(1.0) {
            let second = self.end::<W>(Link::Copies, row, 1);
            V::scatter::<R, W>(copies.cast(), second, &bytemuck::cast(ends[1]));
        }
    }

    #[inline(always)]
    pub(super) fn first_of(&self, tile: Tile) -> usize {
        self.pairs.slots(tile).start.next_multiple_of(LANES)
            + self.pairs.tiles.number(tile) * SPARE_ROWS_PER_TILE
    }

    /// The first of each vector of a tile's rows that this member of the group takes.
    #[inline(always)]
    pub(super) fn of_tile(&self, number: usize) -> impl Iterator<Item = usize> {
        let first = self.first_of(self.pairs.tiles.numbered(number));
        (first + group::rank() * LANES..first + self.counts.index(number))
            .step_by(group::SIZE * LANES)
    }

    /// Works through a tile's rows, colour by colour.
    #[inline(always)]
    pub(super) fn by_colours<V: Vectors>(&self, number: usize, work: &impl Work) {
        let tile = self.pairs.tiles.numbered(number);
        let (mut colours, mut first, mut done) =
            (self.pairs.colours.get(number), self.first_of(tile), 0);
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
