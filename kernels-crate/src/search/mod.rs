//! Who is near whom.
//!
//! Each disk has an *anchor*, which is where it was when the disks were last searched. The lists of
//! contacts, of neighbours and of disks at walls are each made from the anchors when first needed, and
//! hold until a disk has gone too far from its own.

pub mod bins;
pub mod cells;
pub mod mesh;
mod nearby;
pub mod tiles;

use core::f64::consts::SQRT_2;

use bytemuck::{Pod, Zeroable};

use self::cells::{CellKeys, Cells, Grid, LEVELS};
use self::mesh::{Delaunay, Mesh};
pub use self::nearby::Nearby;
pub(crate) use self::nearby::{NextDoor, Query, Wanted};
use self::tiles::{TileKeys, TileStarts, Tiles};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::memory::{Arena, Array, Loan};
use crate::world::{Shape, World};
use crate::{Real, TUNING, View};

/// The skin of a mesh whose edges are all at least `tightness` times their contact distance.
///
/// A pair that is not an edge has a third centre in the circle on its diameter, so by Thales it is
/// at least √2 times as far apart as either disk is from the smallest kind. The widest pair has
/// least to spare.
pub fn mesh_skin(widest: f64, tightness: f64) -> f64 {
    (tightness * SQRT_2 * widest.midpoint(1.0) - widest) / 2.0
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Plan {
    /// Lists hold the pairs that are within twice this of acting on each other.
    pub skin: f64,
    /// The longest of any force or torque between disks, or 0.
    pub cutoff: f64,
    /// Per level of cells: its largest diameter, or 0 if it is not in use; and the width of a cell.
    pub diameters: [f64; LEVELS],
    pub widths: [f64; LEVELS],
    /// The least distance between opposite edges of the box, and the free area per disk.
    pub narrowest: f64,
    pub area_per_disk: f64,
    pub tiles: Tiles,
    /// The number of disks that it was made for.
    pub disks: u32,
    /// Not zero if contacts come from the mesh, which the steps then keep up to date.
    pub uses_the_mesh: u32,
}

/// An order of the rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Order(u32);

impl Order {
    pub const ANY: Self = Self(0);
    /// That of the cells of their anchors, which makes a search quickest.
    pub const CELLS: Self = Self(1);
    /// Tile by tile, as they were when they were sorted.
    pub const TILES: Self = Self(2);
}

/// With the anchors and the rows, it decides what the lists hold.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Anchoring {
    /// That of the torus when the anchors were set.
    pub shape: Shape,
    pub order: Order,
    pub lists_since_sort: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum At {
    Good,
    Trial,
}

/// Says whether a list is of the present anchors and rows.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Edition(u64);

/// The disks, with the means to search them.
#[repr(C)]
pub struct Scene<R: Real> {
    pub world: World<R>,
    pub arena: Arena,
    pub mesh: Delaunay,
    /// Per tile, and one more: its first row.
    pub tile_starts: Array<u32>,
    plan: Plan,
    anchoring: Anchoring,
    edition: Edition,
    nearby: Nearby,
    starts: Array<u32>,
    rows: Array<u32>,
    /// Those of the cells, and of the mesh's part of `nearby`.
    filled: [Edition; 2],
}

impl<R: Real> Scene<R> {
    pub fn new(world: World<R>, plan: Plan) -> Self {
        Self {
            anchoring: Anchoring { shape: world.shape(), ..Anchoring::default() },
            world,
            arena: Arena::default(),
            mesh: Delaunay::default(),
            tile_starts: Array::default(),
            plan,
            edition: Edition(1),
            nearby: Nearby::default(),
            starts: Array::default(),
            rows: Array::default(),
            filled: [Edition(0); 2],
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn uses_the_mesh(&self) -> bool {
        self.plan.uses_the_mesh != 0
    }

    pub fn anchoring(&self) -> Anchoring {
        self.anchoring
    }

    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// Must be called when the anchors or the rows have been changed from outside.
    pub fn resume(&mut self, plan: Plan, anchoring: Anchoring) {
        (self.plan, self.anchoring) = (plan, anchoring);
        self.edition.0 += 1;
    }

    /// That of a list of contacts, given the least ratio of distance to contact distance on it.
    pub(crate) fn skin_at(&self, tightness: f64) -> f64 {
        let (widest, planned) = (self.world.population.widest, self.plan.skin);
        if self.uses_the_mesh() { mesh_skin(widest, tightness).min(planned) } else { planned }
    }

    /// How far a disk may be from its anchor while lists with this skin hold all its pairs.
    pub(crate) fn skin_left(&self, skin: f64) -> f64 {
        let reach = self.world.population.widest.max(self.plan.cutoff);
        self.world.shape().skin_left(self.anchoring.shape, reach, skin) - self.world.slack()
    }

    /// How far it may be, if those that have left their skin are searched round. The first to do so
    /// seldom meet another, so this makes a list of contacts last several times longer.
    pub(crate) fn leash(&self, skin: f64) -> f64 {
        let (left, searches) =
            (self.skin_left(skin), !self.uses_the_mesh() && self.plan.cutoff == 0.0);
        if searches && 2.0 * left > skin { 2.0 * skin - self.world.slack() } else { left }
    }

    /// Moves the anchors, which voids every list. The rows are given the `order` that the next lists
    /// will want, unless the mesh is in use, for which any order in space will do.
    pub fn relist<E: Executor>(&mut self, exec: &E, at: At, order: Order) -> Result<(), E> {
        let disks = &self.world.disks;
        let positions = if at == At::Good { &disks.positions } else { &disks.trial };
        if self.plan.uses_the_mesh != 0 {
            let mut loan = self.arena.lend(exec, Delaunay::room(positions.len()))?;
            let mesh =
                self.mesh.follow::<R, E>(exec, &mut loan, (positions, self.world.torus()))?;
            self.mesh.keep(exec, &mesh)?;
        }
        self.world.reanchor(exec, positions.view())?;
        exec.lap(Stage::Mesh)?;
        let lists_since_sort = self.anchoring.lists_since_sort + 1;
        let shape = self.world.shape();
        self.resume(self.plan, Anchoring { shape, lists_since_sort, ..self.anchoring });
        if order != Order::TILES && !self.uses_the_mesh() {
            self.fill_cells(exec, true)?;
        } else if (order == Order::TILES && self.anchoring.order != order)
            || lists_since_sort >= TUNING.lists_per_sort
        {
            self.sort_into_tiles(exec)?;
        }
        exec.lap(Stage::Lists)
    }

    /// Voids every list.
    pub(crate) fn sort_into_tiles<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        let (n, tiles, points) =
            (self.world.len(), self.plan.tiles, self.world.disks.anchors.view());
        let squares = tiles.count() * Tiles::SQUARES_PER_TILE;
        self.tile_starts.fit(exec, tiles.count() + 1)?;
        let words = 2 * Arena::room::<u32>(n) + Arena::room::<u32>(squares + 1);
        let mut loan =
            self.arena.lend(exec, words + bins::room(squares) + self.world.room_to_reorder())?;
        let (keys, order, square_starts) = (loan.take(n), loan.take(n), loan.take(squares + 1));
        exec.run(&TileKeys { tiles, points, keys }, n)?;
        // SAFETY: each key is that of a square, so the sort makes a permutation.
        unsafe {
            bins::sort(exec, loan.sublet(), [keys, square_starts, order])?;
            self.world.reorder(exec, loan, order)?;
        }
        let disk_starts = self.tile_starts.view();
        exec.run(&TileStarts { square_starts, disk_starts }, disk_starts.len())?;
        if self.uses_the_mesh() {
            self.mesh.renumber(exec, (&self.world, &mut self.arena), true)?;
        }
        self.resume(
            self.plan,
            Anchoring { order: Order::TILES, lists_since_sort: 0, ..self.anchoring },
        );
        Ok(())
    }

    /// Lays the grids, and returns how many bins they have.
    fn lay_grids(&mut self) -> usize {
        let (Plan { skin, diameters, widths, .. }, cells) = (&self.plan, &mut self.nearby.cells);
        let (sides, mut bins) = (self.anchoring.shape.widths(), 0);
        (cells.levels, self.nearby.has_an_up) = (0, true);
        for level in (0..LEVELS).filter(|&level| diameters[level] > 0.0) {
            let grid = Grid::new(sides, widths[level], 2 * self.plan.disks as usize + 64);
            let radius = (diameters[level] / 2.0) as f32;
            cells.grids[level] = Grid { first: bins as u32, radius, ..grid };
            let rows_in_reach =
                (1.001 * (diameters[level] + 2.0 * skin) / widths[level]) as u32 + 1;
            self.nearby.has_an_up &= grid.cells[1] > 2 * rows_in_reach;
            (cells.levels, bins) =
                (cells.levels + 1, bins + (grid.cells[0] * grid.cells[1]) as usize);
        }
        bins
    }

    /// If it `sorts` the rows, no list may have been made since the anchors were set.
    fn fill_cells<E: Executor>(&mut self, exec: &E, sorts: bool) -> Result<(), E> {
        let (n, bins) = (self.world.len(), self.lay_grids());
        let is_sorted = sorts || self.anchoring.order == Order::CELLS;
        self.starts.fit(exec, bins + 1)?;
        self.rows.fit(exec, if is_sorted { 0 } else { n })?;
        let room = 2 * Arena::room::<u32>(n) + bins::room(bins) + self.world.room_to_reorder();
        let mut loan = self.arena.lend(exec, room)?;
        let (keys, order) = (loan.take(n), if is_sorted { loan.take(n) } else { self.rows.view() });
        let cells =
            Cells { starts: self.starts.view(), rows: self.rows.padded(), ..self.nearby.cells };
        let (species, points) = (self.world.species(), self.world.disks.anchors.view());
        exec.run(&CellKeys { cells, species, points, keys }, n)?;
        // SAFETY: each key is that of a bin, so the sort makes a permutation.
        unsafe {
            bins::sort(exec, loan.sublet(), [keys, cells.starts, order])?;
            if sorts {
                self.world.reorder(exec, loan, order)?;
                (self.anchoring.order, self.anchoring.lists_since_sort) = (Order::CELLS, 0);
            }
        }
        // The padding may be left from when there were more disks.
        exec.clear(cells.rows.part(self.rows.len()..cells.rows.len()))?;
        (self.nearby.cells, self.filled[0]) = (cells, self.edition);
        Ok(())
    }

    /// For a search of any reach, with distances measured in `shape`.
    pub fn cells<E: Executor>(&mut self, exec: &E, shape: Shape) -> Result<Nearby, E> {
        if self.filled[0] != self.edition {
            self.fill_cells(exec, false)?;
        }
        let [width, height] = shape.widths();
        let steps_per_length =
            [(4_295_000_000.0 / width) as f32, (4_295_000_000.0 / height) as f32];
        let cells = Cells { steps_per_length, ..self.nearby.cells };
        Ok(Nearby { cells, leaving: View::EMPTY, ..self.nearby })
    }

    /// Likewise, for a search of contacts.
    pub(crate) fn nearby<E: Executor>(&mut self, exec: &E, shape: Shape) -> Result<Nearby, E> {
        if !self.uses_the_mesh() {
            return self.cells(exec, shape);
        } else if self.filled[1] != self.edition {
            self.nearby.leaving = self.mesh.find_leaving(exec)?;
            (self.nearby.mesh, self.filled[1]) = (self.mesh.view(), self.edition);
        }
        Ok(Nearby { cells: Cells::default(), ..self.nearby })
    }

    /// The Delaunay mesh of the good positions, and `more` bytes of the arena, which may hold it. Each
    /// disk must have a vertex, or the mesh none. The run goes on as if nobody had looked.
    pub fn look<E: Executor>(&mut self, exec: &E, more: usize) -> Result<(Mesh, Loan<'_>), E> {
        let (is_lazy, effort) = (!self.uses_the_mesh(), self.mesh.flipper.effort);
        if is_lazy {
            self.mesh.renumber(exec, (&self.world, &mut self.arena), false)?;
        }
        let positions = &self.world.disks.positions;
        let mut loan = self.arena.lend(exec, Delaunay::room(positions.len()) + more)?;
        let mut spare = loan.sublet();
        let mesh = self.mesh.follow::<R, E>(exec, &mut spare, (positions, self.world.torus()))?;
        self.mesh.flipper.effort = effort;
        if is_lazy {
            self.mesh.keep(exec, &mesh)?;
            return Ok((self.mesh.view(), loan));
        }
        loan.take::<u8>(Mesh::room(positions.len()));
        Ok((mesh, loan))
    }

    /// The anchors must then be moved.
    pub fn replan(&mut self, plan: Plan) {
        self.resume(plan, Anchoring { order: Order::ANY, ..self.anchoring });
    }

    /// Drops all rows but these.
    ///
    /// # Panics
    /// Unless they are rows, ascending.
    pub fn keep_rows<E: Executor>(&mut self, exec: &E, rows: &[u32]) -> Result<(), E> {
        assert!(
            rows.is_sorted_by(|a, b| a < b)
                && rows.last().is_some_and(|&row| (row as usize) < self.world.len())
        );
        let mut loan =
            self.arena.lend(exec, Arena::room::<u32>(rows.len()) + self.world.room_to_reorder())?;
        let order = loan.take(rows.len());
        exec.fill(order, rows)?;
        // SAFETY: it was just checked.
        unsafe { self.world.reorder(exec, loan, order) }?;
        // The tiles' starts no longer hold.
        let order = if self.anchoring.order == Order::CELLS { Order::CELLS } else { Order::ANY };
        self.resume(self.plan, Anchoring { order, ..self.anchoring });
        Ok(())
    }

    /// Must be called when disks have been added or put elsewhere, each at its anchor.
    pub fn take_in<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        let order = self.anchoring.order;
        self.resume(self.plan, Anchoring { order: Order::ANY, ..self.anchoring });
        if order == Order::CELLS { self.fill_cells(exec, true) } else { Ok(()) }
    }

    /// Describes the same lattice of images by a `torus` whose second edge leans by `boxes` widths less.
    pub fn remap<E: Executor>(&mut self, exec: &E, boxes: i32, torus: Shape) -> Result<(), E> {
        self.world.remap(exec, boxes)?;
        self.world.reshape(torus);
        self.mesh.remap(exec, boxes)?;
        let order = core::mem::replace(&mut self.anchoring.order, Order::ANY);
        self.relist(exec, At::Good, order)
    }
}
