//! `force.sum = "ewald"`: the long law over all periodic images, by a particle-mesh method.

mod advice;
mod calculus;
mod plan;
mod shapes;
mod solver;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use diskflip_kernels::arrange::DiskKeys;
use diskflip_kernels::force::ewald::{Interpolate, Screened, Spread, Stencil};
use diskflip_kernels::tiles::Tiles;
use diskflip_kernels::{Point, Position, Real, View};

use self::plan::Plan;
use self::shapes::Splitting;
use self::solver::{Solve, Threads};
use super::bins;
use super::device::{Buffer, Device};
use super::model::Model;
use crate::{Backend, Result};

/// The least width of a tile in mesh spacings, so that each has enough disks to be worth a launch.
const TILE_POINTS: f64 = 16.0;

/// The smooth part of the sum, and the law that gives the rest.
pub(super) struct Ewald<R> {
    pub near_cutoff: f64,
    pub near_law: Screened<R>,
    stencil: Stencil<R>,
    _window: Buffer<R>,
    charges: Buffer<R>,
    fields: Buffer<[R; 2]>,
    /// The host's copies of those two. Empty if they are on the host already.
    staging: RefCell<(Vec<R>, Vec<[R; 2]>)>,
    solver: Box<dyn Solve>,
    tiles: Tiles,
    counters: Buffer<u32>,
    /// The disks, tile by tile.
    order: Buffer<u32>,
}

impl<R: Real> Ewald<R> {
    /// For disks of these `types`, which never stray further than `skin` from where they were binned.
    pub fn new(device: &impl Device, model: &Model<R>, types: &[u32], skin: f64) -> Result<Self> {
        let alphas = types.iter().map(|&kind| model.traits[kind as usize].alpha.to_f64());
        let plan = Plan::choose::<R>(model.sides, alphas, model.settings.force.accuracy)?;
        Self::following(device, &plan, types.len(), skin)
    }

    fn following(device: &impl Device, plan: &Plan, disks: usize, skin: f64) -> Result<Self> {
        let (order, points) = (plan.recipe.window.order, plan.points());
        let tiles = Tiles([0, 1].map(|axis| {
            let size = plan.size[axis] as f64;
            let width = (order + 2) as f64 + 2.0 * skin * size / plan.sides[axis];
            ((size / width.max(TILE_POINTS)) as u32 / 2 * 2).max(1)
        }));
        let window = Buffer::holding(device, &plan.recipe.window.table())?;
        let (backend, threads) = device.hardware();
        let staged = if backend == Backend::Cpu { 0 } else { points };
        Ok(Self {
            near_cutoff: plan.cutoff,
            near_law: Splitting::new(plan.recipe.splitting).near_law(plan.cutoff),
            stencil: Stencil { size: plan.size.map(|k| k as u32), order, window: window.view() },
            _window: window,
            charges: Buffer::new(device, points)?,
            fields: Buffer::new(device, points)?,
            staging: RefCell::new((bytemuck::zeroed_vec(staged), bytemuck::zeroed_vec(staged))),
            solver: solver::solver::<R>(plan, threads),
            tiles,
            counters: Buffer::new(device, bins::room(tiles.count() * Tiles::SQUARES_PER_TILE))?,
            order: Buffer::new(device, disks)?,
        })
    }

    /// Sorts the disks into tiles. Uses `scratch`, which has a word for each.
    pub fn bin(&self, device: &impl Device, points: View<Point>, scratch: View<u32>) -> Result<()> {
        let (tiles, keys) = (self.tiles, scratch.part(0..points.len()));
        device.launch(&DiskKeys { tiles, points, keys }, points.len())?;
        let squares = tiles.count() * Tiles::SQUARES_PER_TILE;
        bins::sort(device, keys, squares, self.counters.view(), self.order.view()).map(drop)
    }

    /// Adds the smooth part to `fields`.
    pub fn add_smooth_part(
        &self,
        device: &impl Device,
        positions: View<Position<R>>,
        alphas: View<R>,
        fields: View<[R; 2]>,
    ) -> Result<()> {
        let (stencil, tiles, charges) = (self.stencil, self.tiles, self.charges.view());
        let (starts, disks) = (self.counters.view(), self.order.view());
        device.zero(charges.cast())?;
        for phase in tiles.phases() {
            let spread =
                Spread { stencil, tiles, phase, starts, disks, positions, alphas, charges };
            device.launch(&spread, tiles.per_phase())?;
        }
        self.solve(device)?;
        let mesh_fields = self.fields.view();
        device.launch(&Interpolate { stencil, positions, mesh_fields, fields }, positions.len())
    }

    fn solve(&self, device: &impl Device) -> Result<()> {
        let threads: &Threads<'_> = &|items, cost, work| device.run_on_host(items, cost, work);
        let (charges, fields) = &mut *self.staging.borrow_mut();
        if charges.is_empty() {
            // SAFETY: a CPU's buffers are on the host, and its launches have ended.
            unsafe { self.solver.solve(threads, self.charges.bytes(), self.fields.bytes()) };
            return Ok(());
        }
        device.read(self.charges.bytes(), bytemuck::cast_slice_mut(charges))?;
        // SAFETY: the vectors have the buffers' sizes, and are borrowed for longer than the views live.
        unsafe {
            let charges = View::new(charges.as_mut_ptr(), charges.len());
            let fields = View::new(fields.as_mut_ptr(), fields.len());
            self.solver.solve(threads, charges.cast(), fields.cast());
        }
        self.fields.write(device, fields)
    }
}
