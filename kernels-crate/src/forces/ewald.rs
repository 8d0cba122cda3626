//! The long law summed over all periodic images: a near part, and a smooth part on a mesh.
//!
//! [`Spread`] puts the charges α on the mesh, the host turns them into a field there, and
//! [`Interpolate`] adds that field to what [`super::NearSum`] found with the law [`Screened`].

use super::laws::{Law, Long};
use crate::intrinsics::group::VECTOR_WIDTH;
use crate::intrinsics::keep_scalar;
use crate::kernel::in_lanes;
use crate::search::tiles::Tiles;
use crate::{Kernel, Position, Real, Tally, View};

/// The long law less its smooth part, which is a polynomial in r². Nothing is left at the cutoff.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Screened<R> {
    /// 2 / cutoff².
    pub scale: R,
    /// Of the powers of `scale` · r² − 1. The first [`Self::TERMS`] are used.
    pub coefficients: [R; 20],
}

impl<R: Real> Screened<R> {
    pub const TERMS: usize = if size_of::<R>() == 4 { 12 } else { 20 };
}

impl<R: Real> Law<R> for Screened<R> {
    #[inline(always)]
    fn weight(&self, r_squared: R) -> R {
        let x = (self.scale * r_squared - R::of(1.0)).at_most(R::of(1.0));
        // Even and odd powers are summed apart, which halves the wait for each product.
        let (mut even, mut odd) =
            (self.coefficients[Self::TERMS - 2], self.coefficients[Self::TERMS - 1]);
        for pair in (0..Self::TERMS / 2 - 1).rev() {
            even = even * (x * x) + self.coefficients[2 * pair];
            odd = odd * (x * x) + self.coefficients[2 * pair + 1];
        }
        Long.weight(r_squared) - (even + odd * x)
    }
}

/// A periodic mesh, and the window that shares a disk between `order`² of its points.
///
/// Rows and columns are `order` points longer than the period, so that no window wraps round.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Stencil<R> {
    /// Points in a period.
    pub size: [u32; 2],
    /// A multiple of 4, up to [`Self::HIGHEST_ORDER`].
    pub order: usize,
    /// The weight of each point of the window is a polynomial in the disk's offset, in [−1, 1).
    /// This has a row of `order` coefficients for each power.
    pub window: View<R>,
}

/// The number of rows in [`Stencil::window`].
#[inline(always)]
pub const fn window_terms(order: usize) -> usize {
    if order < 6 { 6 } else { order }
}

impl<R: Real> Stencil<R> {
    pub const HIGHEST_ORDER: usize = if size_of::<R>() == 4 { 8 } else { 12 };

    /// The first point of a disk's window along one axis, and the weights from there on.
    #[inline(always)]
    fn along<const W: usize>(&self, axis: usize, position: Position<R>) -> (usize, [R; W]) {
        let half = 1u64 << (R::GRID_BITS - 1);
        let scaled = R::to_steps(position[axis]) as u128 * self.size[axis] as u128;
        let offset = R::signed(R::from_steps(scaled as u64)) * R::of(1.0 / half as f64);
        let mut weights = *self.window.lanes::<W>((window_terms(W) - 1) * W);
        for power in (0..window_terms(W) - 1).rev() {
            let coefficients = self.window.lanes::<W>(power * W);
            for k in 0..W {
                weights[k] = weights[k] * offset + coefficients[k];
            }
        }
        (((scaled + half as u128) >> R::GRID_BITS) as usize, weights)
    }

    #[inline(always)]
    fn footprint<const W: usize>(&self, position: Position<R>) -> Footprint<R, W> {
        let ((column, across), (row, up)) = (self.along(0, position), self.along(1, position));
        Footprint { across, up, corner: row * (self.size[0] as usize + W) + column }
    }

    /// Where a row of a disk's window starts in the mesh.
    #[inline(always)]
    fn row<const W: usize>(&self, footprint: &Footprint<R, W>, row: usize) -> usize {
        footprint.corner + row * (self.size[0] as usize + W)
    }
}

/// A disk's weights along each axis, and the first of the mesh points that they belong to.
#[derive(Clone, Copy)]
#[repr(C)]
struct Footprint<R, const W: usize> {
    across: [R; W],
    up: [R; W],
    corner: usize,
}

impl<R: Real, const W: usize> Footprint<R, W> {
    const NONE: Self = Self { across: [R::ZERO; W], up: [R::ZERO; W], corner: 0 };
}

/// Per tile of a phase: adds its disks' charges to the mesh, in a fixed order.
///
/// Tiles must be wider than a window plus twice the distance that a disk can be outside its own.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Spread<R: Real> {
    pub stencil: Stencil<R>,
    pub tiles: Tiles,
    pub phase: u32,
    /// Per square of each tile, and once more: where its disks start in `disks`.
    pub starts: View<u32>,
    pub disks: View<u32>,
    pub positions: View<Position<R>>,
    pub alphas: View<R>,
    pub charges: View<R>,
}

impl<R: Real> Spread<R> {
    #[inline(always)]
    fn tile<const W: usize>(&self, index: usize) {
        let first = self.tiles.number(self.tiles.tile(self.phase, index)) * Tiles::SQUARES_PER_TILE;
        let end = self.starts.index(first + Tiles::SQUARES_PER_TILE);
        let (mut place, mut footprints) =
            (self.starts.index(first), [Footprint::NONE; VECTOR_WIDTH]);
        while place < end {
            let count = VECTOR_WIDTH.min(end - place);
            for d in 0..count {
                let disk = self.disks.index(place + d);
                let mut footprint = self.stencil.footprint::<W>(self.positions.get(disk));
                for k in 0..W {
                    footprint.across[k] = footprint.across[k] * self.alphas.get(disk);
                }
                footprints[d] = footprint;
                keep_scalar();
            }
            for d in 0..count {
                let Footprint { across, up, .. } = &footprints[d];
                for j in 0..W {
                    let start = self.stencil.row(&footprints[d], j);
                    let mut charges = *self.charges.lanes::<W>(start);
                    for k in 0..W {
                        charges[k] += up[j] * across[k];
                    }
                    self.charges.set_lanes(start, &charges);
                }
                keep_scalar();
            }
            place += count;
        }
    }
}

impl<R: Real> Kernel for Spread<R> {
    const COST: usize = 1500;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, index: usize, _: &mut Tally) {
        match self.stencil.order {
            4 => self.tile::<4>(index),
            12 if Stencil::<R>::HIGHEST_ORDER == 12 => self.tile::<12>(index),
            _ => self.tile::<8>(index),
        }
    }
}

/// Per disk: adds the mesh's field to its own.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Interpolate<R: Real> {
    pub stencil: Stencil<R>,
    pub positions: View<Position<R>>,
    pub mesh_fields: View<[R; 2]>,
    pub fields: View<[R; 2]>,
}

impl<R: Real> Interpolate<R> {
    /// In three loops, since the compiler only makes vectors of what each hands to the next in memory.
    #[inline(always)]
    fn disks<const N: usize, const W: usize>(&self, first: usize) {
        let mut footprints = [Footprint::NONE; N];
        for d in 0..N {
            footprints[d] = self.stencil.footprint::<W>(self.positions.get(first + d));
            keep_scalar();
        }
        let mut columns = [[[R::ZERO; 2]; W]; N];
        for d in 0..N {
            let mut sums = [[R::ZERO; 2]; W];
            for j in 0..W {
                let fields = self.mesh_fields.lanes::<W>(self.stencil.row(&footprints[d], j));
                for k in 0..W {
                    sums[k][0] += footprints[d].up[j] * fields[k][0];
                    sums[k][1] += footprints[d].up[j] * fields[k][1];
                }
            }
            columns[d] = sums;
            keep_scalar();
        }
        for d in 0..N {
            let mut field = self.fields.get(first + d);
            for k in 0..W {
                field[0] += footprints[d].across[k] * columns[d][k][0];
                field[1] += footprints[d].across[k] * columns[d][k][1];
            }
            self.fields.set(first + d, field);
            keep_scalar();
        }
    }

    #[inline(always)]
    fn lanes<const N: usize>(&self, first: usize, _: &mut Tally) {
        match self.stencil.order {
            4 => self.disks::<N, 4>(first),
            12 if Stencil::<R>::HIGHEST_ORDER == 12 => self.disks::<N, 12>(first),
            _ => self.disks::<N, 8>(first),
        }
    }
}

impl<R: Real> Kernel for Interpolate<R> {
    const COST: usize = 15;
    in_lanes!(32);
}
