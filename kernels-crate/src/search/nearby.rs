//! The one way in which kernels find the disks near another, whether cells or the mesh know of them.

use super::cells::{Cells, Grid};
use super::mesh::Mesh;
use crate::intrinsics::LANES;
use crate::lanes::{Lanes, low_bits};
use crate::{Position, Real, Space, Species, Vectors, View, coarse};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Nearby {
    pub cells: Cells,
    /// Whether the grids have so many rows that, of two disks in reach, only one is above the other.
    pub has_an_up: bool,
    /// Empty unless the mesh's edges serve in place of the cells.
    pub mesh: Mesh,
    /// Per vertex: a half-edge that leaves it.
    pub leaving: View<u32>,
}

/// Which of the disks in reach are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    All,
    /// Those on its own level of size, or a higher one.
    NotSmaller,
    /// Those of which the other disk's query will not find this one.
    EachPairOnce,
}

/// What [`Nearby::next_door`] has found.
#[derive(Clone, Copy)]
pub(crate) struct NextDoor {
    /// Per row of cells: its first disk, and a byte with a bit for each that is in reach, itself too.
    firsts: [u32; 3],
    pub bits: u32,
    pub is_at_an_edge: bool,
    /// Whether the cells are too full, so that some may have been missed.
    pub is_crowded: bool,
}

impl NextDoor {
    #[inline(always)]
    pub fn row(&self, bit: usize) -> usize {
        self.firsts[(bit / 8).min(2)] as usize + bit % 8
    }
}

/// Asks for the disks within `reach` of one: of its centre, or of touching it.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a, P: Real, R> {
    pub space: &'a Space<P>,
    /// With padding.
    pub positions: View<Position<P>>,
    pub species: &'a Species<R>,
    pub disk: usize,
    pub reach: P,
    /// What multiplies the two radii that are added to the reach: 0 for centres, or 1.
    pub radii: P,
    /// No disk is farther than this from its anchor.
    pub drift: f32,
    pub wanted: Wanted,
}

impl<P: Real, R: Real> Query<'_, P, R> {
    /// A bit for each of some disks that is in reach. `first` is their first row, if they are consecutive.
    #[inline(always)]
    fn test<V: Vectors>(
        &self,
        [x, y]: Position<P>,
        rows: &[u32; LANES],
        first: Option<usize>,
    ) -> u64 {
        let there = match first {
            Some(first) => V::split::<P, LANES>(self.positions.lanes(first)),
            None => V::gather::<P, LANES>(
                self.positions,
                #[inline(always)]
                |k| rows[k],
            ),
        };
        let [x, y] = self.space.lines::<LANES, V>(&[[x; LANES], [y; LANES]], &there);
        let mut limits = Lanes::all(self.reach + self.radii);
        if !self.species.radii.is_empty() {
            let theirs = match first {
                Some(first) => *self.species.radii.lanes(first),
                None => V::pick(self.species.radii, rows),
            };
            let contacts = Lanes::<R, LANES, V>::new(theirs) + self.species.radii.get(self.disk);
            // Rounding must lose no disk, so those that only just miss may be given too.
            limits = Lanes::widen(contacts.narrow() * 1.000_001) * self.radii + self.reach;
        }
        (x * x + y * y).below(limits * limits)
    }
}

impl Nearby {
    /// Visits the rows of a few disks at a time, with a bit for each that answers the query. The mesh
    /// knows only of contacts, which are then all on one level.
    #[inline(always)]
    pub(crate) fn find<P: Real, R: Real, V: Vectors>(
        &self,
        query: &Query<'_, P, R>,
        mut visit: impl FnMut([u32; LANES], u64),
    ) {
        if self.leaving.is_empty() {
            return self.in_cells::<P, R, V>(query, visit);
        }
        let (disk, centre) = (query.disk as u32, query.positions.get(query.disk));
        let first = self.leaving.index(query.disk);
        let (mut half, mut rows, mut len) = (first, [disk; LANES], 0);
        loop {
            let other = self.mesh.origin.get(half ^ 1);
            rows[len % LANES] = other;
            // An edge with a shift is a loop, or doubles the edge between the nearest images.
            let is_wanted = (query.wanted != Wanted::EachPairOnce) | (other > disk);
            len += (is_wanted & (self.mesh.shift.get(half / 2) == 0)) as usize;
            half = self.mesh.next.index(half ^ 1);
            if len == LANES || half == first {
                visit(rows, query.test::<V>(centre, &rows, None) & low_bits(len));
                len = 0;
            }
            if half == first {
                return;
            }
        }
    }

    /// Whether [`next_door`](Self::next_door) serves for a range, with its drift, in a box of these widths.
    pub(crate) fn is_next_door(&self, range: f64, widths: [f64; 2]) -> bool {
        let Grid { cells, fold, .. } = self.cells.grids[0];
        let fits = |axis: usize| {
            fold[axis] == 1 && cells[axis] >= 3 && range * cells[axis] as f64 <= widths[axis]
        };
        self.leaving.is_empty()
            && self.cells.levels == 1
            && self.cells.rows.is_empty()
            && fits(0)
            && fits(1)
    }

    /// A quicker way to all the disks in reach, from the nine cells round the point. It takes no branch.
    /// Where the box's edge parts those cells, a second call must look `beyond_the_edge`.
    #[inline(always)]
    pub(crate) fn next_door<P: Real, R: Real, V: Vectors>(
        &self,
        query: &Query<'_, P, R>,
        beyond_the_edge: bool,
    ) -> NextDoor {
        let (starts, centre, [columns, rows]) =
            (self.cells.starts, query.positions.get(query.disk), self.cells.grids[0].cells);
        let cell =
            |axis: usize, cells: u32| ((P::top(centre[axis]) as u64 * cells as u64) >> 32) as u32;
        let (x, y) = (cell(0, columns), cell(1, rows));
        let heights = [if y == 0 { rows } else { y } - 1, y, if y + 1 == rows { 0 } else { y + 1 }];
        let (mut from, mut end) = (x.max(1) - 1, columns.min(x + 2));
        if beyond_the_edge {
            from = if x == 0 { columns - 1 } else { 0 };
            end = from + 1;
        }
        let (mut firsts, mut bits, mut longest) = ([0; 3], 0, 0);
        for k in 0..3 {
            firsts[k] = starts.get((heights[k] * columns + from) as usize);
            let len = starts.get((heights[k] * columns + end) as usize) - firsts[k];
            let near = query.test::<V>(centre, &[0; LANES], Some(firsts[k] as usize));
            bits |= (near & low_bits(len as usize % 64)) << (8 * k);
            longest = longest.max(len as usize);
        }
        NextDoor {
            firsts,
            bits: bits as u32,
            is_at_an_edge: end - from == 2,
            is_crowded: longest > LANES,
        }
    }

    /// Like [`find`](Self::find), whether or not there is a mesh.
    #[inline(always)]
    pub(crate) fn in_cells<P: Real, R: Real, V: Vectors>(
        &self,
        query: &Query<'_, P, R>,
        mut visit: impl FnMut([u32; LANES], u64),
    ) {
        let (cells, disk, centre) = (&self.cells, query.disk, query.positions.get(query.disk));
        let (own_level, is_sorted) = (cells.level(query.species, disk), cells.rows.is_empty());
        let radius = query.species.radius(disk).narrow();
        for level in if query.wanted == Wanted::All { 0 } else { own_level }..cells.levels {
            let (grid, once) =
                (cells.grid(level), query.wanted == Wanted::EachPairOnce && level == own_level);
            let range = query.reach.narrow() + query.radii.narrow() * (radius + grid.radius);
            let looks_up = once && is_sorted && self.has_an_up;
            cells.runs(
                &grid,
                (coarse::<P>(centre), range + query.drift),
                looks_up.then_some(disk + 1),
                #[inline(always)]
                |mut place, end| {
                    // A vector is tested even if the run is empty, which saves a branch that is hard to predict.
                    while LANES > 1 || place < end {
                        let mut rows = [place as u32; LANES];
                        let mut bits = if is_sorted {
                            for k in 0..LANES {
                                rows[k] += k as u32;
                            }
                            query.test::<V>(centre, &rows, Some(place))
                        } else {
                            rows = *cells.rows.lanes(place);
                            query.test::<V>(centre, &rows, None)
                        };
                        bits &= low_bits(end.saturating_sub(place).min(LANES));
                        if !looks_up {
                            let (later, own) =
                                (V::later(rows, disk as i32), V::later(rows, disk as i32 - 1));
                            bits &= if once { later } else { later | !own };
                        }
                        visit(rows, bits);
                        place += LANES;
                        if place >= end {
                            break;
                        }
                    }
                },
            );
        }
    }
}
