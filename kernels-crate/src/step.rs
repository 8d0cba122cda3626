//! One attempt at a step, or at a part of one: Algorithm 1 of the paper.

use core::f64::consts::TAU;

use crate::Real;
use crate::correction::{Correction, Outcome, Task, Trouble};
use crate::executor::{Executor, Launch, Result, Stage};
use crate::forces::Forces;
use crate::memory::RawArray;
use crate::motion::{self, Integrate};
use crate::random::Noise;
use crate::search::{At, Scene};
use crate::world::Shape;

/// What an interval does to a box that deforms.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Stroke {
    /// At its end, in the user's units.
    pub shape: Shape,
    /// The largest share by which it changes a distance.
    pub strain: f64,
    /// The angle by which it turns the headings.
    pub spin: f64,
}

/// The disks, and the stages that advance them.
#[repr(C)]
pub struct Stages<R: Real> {
    pub scene: Scene<R>,
    pub forces: Forces<R>,
    pub motion: motion::Plan,
    pub correction: Correction<R>,
}

impl<R: Real> Stages<R> {
    /// Trouble leaves the good state as it was. `add_far_field` completes the built-in law, where
    /// that has no cutoff.
    pub fn attempt<E: Executor>(
        &mut self,
        exec: &E,
        (noise, stroke): (&Noise, Option<&Stroke>),
        add_far_field: impl FnOnce(&mut Scene<R>, &Forces<R>) -> Result<(), E>,
        outcome: &mut Outcome,
    ) -> Result<Option<Trouble>, E> {
        exec.check_interrupt()?;
        exec.lap(Stage::Rest)?;
        let has_leeways = stroke.is_none()
            && self.forces.finds_leeways()
            && self.correction.wants_leeways(&self.scene);
        let leeways = if has_leeways { self.scene.world.len() } else { 0 };
        self.scene.world.disks.leeways.fit(exec, leeways)?;
        // Making a list takes the tally, so all are made before anything reports to it.
        self.correction.refresh(exec, &mut self.scene)?;
        self.forces.refresh(exec, &mut self.scene)?;

        self.forces.sum_law(exec, &self.scene.world)?;
        add_far_field(&mut self.scene, &self.forces)?;
        let (forces, world) = (&self.forces, &self.scene.world);
        forces.align(exec, world)?;
        forces.sum_pairs(exec, world)?;
        forces.record(exec, world, noise.interval.duration())?;
        forces.add_fields(exec, world)?;
        exec.lap(Stage::Forces)?;

        let (good_torus, edition) = (world.torus(), self.scene.edition());
        let task = self.move_freely(exec, noise, stroke)?;
        let trouble = self.correction.resolve(exec, &mut self.scene, &task, outcome)?;
        self.correction.touches.settle(exec, trouble.is_none())?;
        if trouble.is_none() {
            self.scene.world.accept_step(exec)?;
        } else {
            self.scene.world.reshape(good_torus);
            self.scene.world.stand_still(exec)?;
            if self.scene.edition() != edition {
                self.scene.relist(exec, At::Good, self.correction.order())?;
            }
        }
        Ok(trouble)
    }

    /// Makes the trial state from the good one, blind to overlaps.
    #[inline]
    fn move_freely<E: Executor>(
        &mut self,
        exec: &E,
        noise: &Noise,
        stroke: Option<&Stroke>,
    ) -> Result<Task, E> {
        let (world, motion) = (&mut self.scene.world, &self.motion);
        let (mut flow, mut spin) = (0.0, 0.0);
        if let Some(stroke) = stroke {
            world.reshape(stroke.shape);
            flow = stroke.strain * world.population.widest / noise.interval.duration() as f64;
            spin = stroke.spin / TAU;
        }
        // A typical move is a million whole units, which leaves 32 bits room for the largest.
        let units_per_length = (1e6 / motion.typical_move.max(flow)) as f32;
        let disks = &world.disks;
        let integrate = Integrate {
            space: world.space(),
            noise: *noise,
            terms: motion.terms,
            spin: R::of(spin),
            drive_scale: if self.correction.can_bear_load() { units_per_length } else { 0.0 },
            species: world.species(),
            ids: disks.ids.padded(),
            positions: disks.positions.padded(),
            headings: disks.headings.padded(),
            fields: self.forces.fields.padded(),
            torques: self.forces.torques.padded(),
            controls: disks.controls.padded(),
            formulas: self.forces.controls.padded(),
            trial: disks.trial.padded(),
            uncorrected: disks.uncorrected.padded(),
            trial_headings: disks.trial_headings.padded(),
        };
        exec.run(&integrate, world.len())?;
        exec.lap(Stage::Motion)?;
        Ok(Task { noise: *noise, flow, units_per_length, swims: motion.terms.swims })
    }

    /// Has the next step record each disk's move and pull, and up to so many `touches`. With 0 it
    /// records nothing.
    #[inline]
    pub fn start_record<E: Executor>(&mut self, exec: &E, touches: usize) -> Result<(), E> {
        let (n, disks) =
            (if touches > 0 { self.scene.world.len() } else { 0 }, &mut self.scene.world.disks);
        let pulled = if self.forces.pull() { n } else { 0 };
        disks.moves.fit_zeros(exec, n)?;
        disks.pulls.fit_zeros(exec, pulled)?;
        disks.trial_pulls.fit(exec, pulled)?;
        self.correction.touches.restart(exec, touches)
    }

    /// The arrays that one step leaves for the next. After writing to them, resume the scene.
    pub fn lasting(&mut self) -> impl Iterator<Item = &mut RawArray> {
        let is_kept = self.scene.uses_the_mesh();
        let Scene { world, mesh, tile_starts, .. } = &mut self.scene;
        let of_mesh = mesh.arrays().into_iter().filter(move |_| is_kept).map(|(_, array)| array);
        let of_disks = world.disks.all().map(|column| column.array);
        of_disks.chain(of_mesh).chain([&mut **tile_starts]).chain(self.correction.lasting())
    }
}
