//! `force.sum = "ewald"`: the long law over all periodic images, by a particle-mesh method.

mod calculus;
mod plan;
mod shapes;
mod solver;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use diskflip_kernels::executor::Executor;
use diskflip_kernels::forces::Forces;
use diskflip_kernels::forces::ewald::{Interpolate, Screened, Spread, Stencil};
use diskflip_kernels::memory::Arena;
use diskflip_kernels::search::tiles::{TileKeys, Tiles};
use diskflip_kernels::search::{Edition, Scene, bins};
use diskflip_kernels::{Real, View};

use self::plan::Plan;
use self::shapes::Splitting;
use self::solver::{Solve, Threads};
use crate::device::{Buffer, Device, Machine};
use crate::engine::model::Model;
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
    /// Of the mesh, and of the anchors that the disks were binned by.
    spacings: [f64; 2],
    edition: Edition,
    tiles: Tiles,
    starts: Buffer<u32>,
    /// The disks, tile by tile.
    order: Buffer<u32>,
}

impl<R: Real> Ewald<R> {
    pub fn new(device: &Device, model: &Model<R>) -> Result<Self> {
        let of_species = model.traits.iter().zip(&model.census.counts);
        let alphas = of_species
            .flat_map(|(traits, &count)| std::iter::repeat_n(traits.alpha.to_f64(), count));
        let plan = Plan::choose::<R>(model.sides(), alphas, model.settings.force.accuracy)?;
        Self::following(device, &plan, model.census.disks())
    }

    fn following(device: &Device, plan: &Plan, disks: usize) -> Result<Self> {
        let (order, points) = (plan.recipe.window.order, plan.points());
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
            spacings: [0, 1].map(|axis| plan.sides[axis] / plan.size[axis] as f64),
            edition: Edition::default(),
            tiles: Tiles::default(),
            starts: Buffer::new(device, 0)?,
            order: Buffer::new(device, disks)?,
        })
    }

    /// Sorts the disks into tiles by their anchors.
    fn bin(&mut self, machine: &Machine, scene: &mut Scene<R>) -> Result<()> {
        let tiles = Tiles([0, 1].map(|axis| {
            let width =
                (self.stencil.order + 2) as f64 + 2.0 * scene.plan().skin / self.spacings[axis];
            ((self.stencil.size[axis] as f64 / width.max(TILE_POINTS)) as u32 / 2 * 2).max(1)
        }));
        let (n, squares) = (self.order.view().len(), tiles.count() * Tiles::SQUARES_PER_TILE);
        if tiles != self.tiles {
            (self.tiles, self.starts) = (tiles, Buffer::new(&machine.device, squares + 1)?);
        }
        let (points, mut loan) = (
            scene.world.disks.anchors.view().part(0..n),
            scene.arena.lend(machine, Arena::room::<u32>(n) + bins::room(squares))?,
        );
        let keys = loan.take(n);
        // SAFETY: there is a point, a key and a place for every disk, and a start for every square.
        unsafe {
            machine.launch(&TileKeys { tiles, points, keys }, n)?;
            bins::sort(machine, loan, [keys, self.starts.view(), self.order.view()])?;
        }
        self.edition = scene.edition();
        Ok(())
    }

    /// Adds the smooth part to the stage's fields.
    pub fn add_smooth_part(
        &mut self,
        machine: &Machine,
        scene: &mut Scene<R>,
        Forces { alphas, fields, .. }: &Forces<R>,
    ) -> Result<()> {
        if self.edition != scene.edition() {
            self.bin(machine, scene)?;
        }
        let (device, stencil, tiles, charges) =
            (&machine.device, self.stencil, self.tiles, self.charges.view());
        let (starts, disks, n) = (self.starts.view(), self.order.view(), self.order.view().len());
        let (positions, alphas) =
            (scene.world.disks.positions.view().part(0..n), alphas.view().part(0..n));
        let (mesh_fields, fields) = (self.fields.view(), fields.view().part(0..n));
        // SAFETY: the meshes have the stencil's size, and the rest an item for every disk.
        unsafe {
            device.zero_view(charges.cast())?;
            for phase in tiles.phases() {
                let spread =
                    Spread { stencil, tiles, phase, starts, disks, positions, alphas, charges };
                device.launch(&spread, tiles.per_phase())?;
            }
            self.solve(device)?;
            device.launch(&Interpolate { stencil, positions, mesh_fields, fields }, n)
        }
    }

    fn solve(&self, device: &Device) -> Result<()> {
        let threads: &Threads<'_> = &|items, cost, work| device.run_on_host(items, cost, work);
        let (charges, fields) = &mut *self.staging.borrow_mut();
        let on_device = (self.charges.view().cast(), self.fields.view().cast());
        if charges.is_empty() {
            // SAFETY: a CPU's buffers are on the host, and its launches have ended.
            unsafe { self.solver.solve(threads, on_device.0, on_device.1) };
            return Ok(());
        }
        // SAFETY: the vectors have the buffers' sizes, and are borrowed for longer than the views live.
        unsafe {
            device.read(on_device.0, bytemuck::cast_slice_mut(charges))?;
            let charges = View::new(charges.as_mut_ptr(), charges.len());
            let on_host = View::new(fields.as_mut_ptr(), fields.len());
            self.solver.solve(threads, charges.cast(), on_host.cast());
            device.write_view(on_device.1, bytemuck::cast_slice(fields))
        }
    }
}
