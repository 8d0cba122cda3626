//! Launching the forces, the aligning torques and the formulas at the last good state.

use super::ewald::Screened;
use super::{Align, Charge, GROUP, ListNeighbors, NearSum, Neighbors, laws};
use crate::constraints::Listing;
use crate::executor::{Executor, Launch, Result, Stage};
use crate::formulas::{FieldFormulas, Output, PairFormulas, Program};
use crate::memory::Array;
use crate::search::{Edition, Scene};
use crate::world::{Control, World};
use crate::{Entry, Kernel, Peak, Real, Species, Tally, View};

/// The part of the built-in law that has a cutoff.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Near<R> {
    None,
    Short,
    Screened(Screened<R>),
}

/// As in [`PairFormulas`]. The outputs are the weight, the energy, the signal and the turn.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PairPlan<R> {
    pub program: Program<R>,
    pub outputs: [Output<R>; 4],
    pub classes: View<u32>,
    pub class_count: u32,
    pub cutoff_squared: R,
    pub stress_scale: R,
}

/// As in [`FieldFormulas`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FieldPlan<R> {
    pub program: Program<R>,
    pub outputs: [Output<R>; 4],
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Plan<R> {
    /// Whether there is a built-in law. What `near` leaves of it is for the host to add.
    pub has_law: bool,
    pub near: Near<R>,
    pub near_cutoff: R,
    /// As in [`NearSum`].
    pub tagged: [R; 2],
    pub stress_scale: R,
    /// 0 without alignment.
    pub alignment_cutoff: R,
    pub pairs: Option<PairPlan<R>>,
    pub fields: Option<FieldPlan<R>>,
}

/// Per disk: its trial pull is its pull so far, and the move that pair forces give it in a `share` of a step.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AddPulls<R> {
    pub species: Species<R>,
    /// Of the built-in law, and of the pairs' formulas. Either may be empty.
    pub fields: View<[R; 2]>,
    pub sums: View<Control<R>>,
    pub share: R,
    pub pulls: View<[R; 2]>,
    pub trial_pulls: View<[R; 2]>,
}

impl<R: Real> Kernel for AddPulls<R> {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, disk: usize, _: &mut Tally) {
        let [mut x, mut y] = [R::ZERO; 2];
        if !self.fields.is_empty() {
            let (mu, field) = (self.species.of(disk).mu, self.fields.get(disk));
            (x, y) = (mu * field[0], mu * field[1]);
        }
        if !self.sums.is_empty() {
            (x, y) = (x + self.sums.at(disk)[0], y + self.sums.at(disk)[1]);
        }
        let pull = self.pulls.get(disk);
        self.trial_pulls.set(disk, [pull[0] + self.share * x, pull[1] + self.share * y]);
    }
}

/// Each array has an item for every disk, or is empty if the plan does not need it.
#[repr(C)]
pub struct Forces<R> {
    pub plan: Plan<R>,
    pub alphas: Array<R>,
    pub fields: Array<[R; 2]>,
    pub torques: Array<R>,
    /// What the formulas add to each disk's motion.
    pub controls: Array<Control<R>>,
    /// That of the anchors and rows that the arrays are for.
    edition: Edition,
    width: usize,
    counts: Array<u32>,
    entries: Array<u32>,
}

impl<R: Real> Forces<R> {
    pub fn new(plan: &Plan<R>) -> Self {
        Self {
            plan: *plan,
            alphas: Array::default(),
            fields: Array::default(),
            torques: Array::default(),
            controls: Array::default(),
            edition: Edition::default(),
            width: 1,
            counts: Array::default(),
            entries: Array::default(),
        }
    }

    pub fn replan(&mut self, plan: &Plan<R>) {
        // The list is as good as before, unless the scene gets another plan too.
        if plan.has_law {
            self.edition = Edition::default();
        }
        self.plan = *plan;
    }

    /// Whether disks feel a force from others that they do not touch.
    pub fn pull(&self) -> bool {
        self.plan.has_law || self.plan.pairs.is_some()
    }

    /// Whether the sum over pairs can tell each disk its leeway.
    pub(crate) fn finds_leeways(&self) -> bool {
        self.plan.pairs.as_ref().is_some_and(|pairs| pairs.outputs[0].is_used())
    }

    fn neighbors(&self, world: &World<R>) -> Neighbors {
        let tag_bits = (world.population.traits.len() == 2) as u32;
        Neighbors {
            width: self.width,
            tag_bits,
            counts: self.counts.padded(),
            entries: self.entries.view(),
        }
    }

    /// Gets ready for a sum. It takes the tally if it has to list the neighbours.
    #[inline]
    pub fn refresh<E: Executor>(&mut self, exec: &E, scene: &mut Scene<R>) -> Result<(), E> {
        let (n, plan) = (scene.world.len(), &self.plan);
        let per_disk = |is_needed: bool| if is_needed { n } else { 0 };
        self.fields.fit(exec, per_disk(plan.has_law))?;
        self.torques.fit(exec, per_disk(plan.alignment_cutoff > R::ZERO))?;
        self.controls.fit(exec, per_disk(plan.pairs.is_some() || plan.fields.is_some()))?;
        if self.edition == scene.edition() {
            return Ok(());
        }
        self.alphas.fit(exec, per_disk(plan.has_law))?;
        if plan.has_law {
            exec.run(&Charge { species: scene.world.species(), alphas: self.alphas.padded() }, n)?;
        }
        if scene.plan().cutoff > 0.0 {
            self.list(exec, scene)?;
        }
        self.edition = scene.edition();
        Ok(())
    }

    fn list<E: Executor>(&mut self, exec: &E, scene: &mut Scene<R>) -> Result<(), E> {
        let (n, listing) = (scene.world.len(), Listing::of(exec, scene, true)?);
        let reach = scene.plan().cutoff as f32 + listing.margin;
        self.counts.fit(exec, n)?;
        loop {
            self.entries.fit(exec, n.next_multiple_of(GROUP) * self.width)?;
            exec.run(
                &ListNeighbors { listing, reach, neighbors: self.neighbors(&scene.world) },
                n,
            )?;
            let needed = exec.take_tally()?.peak(Peak::Width) as usize;
            if needed <= self.width {
                return exec.lap(Stage::Lists);
            }
            self.width = needed + needed / 16;
        }
    }

    fn sum_near<E: Executor, L>(&self, exec: &E, world: &World<R>, law: L) -> Result<(), E>
    where
        NearSum<R, L>: Entry,
    {
        let sum = NearSum {
            space: world.space(),
            neighbors: self.neighbors(world),
            positions: world.disks.positions.padded(),
            alphas: self.alphas.padded(),
            tagged: self.plan.tagged,
            species_count: world.population.traits.len(),
            fields: self.fields.padded(),
            cutoff: self.plan.near_cutoff,
            law,
            stress_scale: self.plan.stress_scale,
        };
        exec.run(&sum, world.len())
    }

    /// Fills the fields with the near part of the law, if it has one.
    #[inline]
    pub fn sum_law<E: Executor>(&self, exec: &E, world: &World<R>) -> Result<(), E> {
        match self.plan.near {
            Near::None => Ok(()),
            Near::Short => self.sum_near(exec, world, laws::Short),
            Near::Screened(law) => self.sum_near(exec, world, law),
        }
    }

    #[inline]
    pub(crate) fn align<E: Executor>(&self, exec: &E, world: &World<R>) -> Result<(), E> {
        if self.torques.is_empty() {
            return Ok(());
        }
        let align = Align {
            space: world.space(),
            neighbors: self.neighbors(world),
            species: world.species(),
            any_pinned: world.population.any_pinned,
            positions: world.disks.positions.padded(),
            headings: world.disks.headings.padded(),
            torques: self.torques.padded(),
            cutoff: self.plan.alignment_cutoff,
        };
        exec.run(&align, world.len())
    }

    /// Fills the controls with the sums of the pairs' formulas, if there are any.
    #[inline]
    pub fn sum_pairs<E: Executor>(&self, exec: &E, world: &World<R>) -> Result<(), E> {
        let Some(plan) = &self.plan.pairs else { return Ok(()) };
        let [weight, energy, signal, turn] = plan.outputs;
        let sum = PairFormulas {
            space: world.space(),
            neighbors: self.neighbors(world),
            species: world.species(),
            classes: plan.classes,
            class_count: plan.class_count,
            positions: world.disks.positions.padded(),
            headings: world.disks.headings.padded(),
            cutoff_squared: plan.cutoff_squared,
            program: plan.program,
            weight,
            energy,
            signal,
            turn,
            stress_scale: plan.stress_scale,
            sums: self.controls.padded(),
            leeways: world.disks.leeways.padded(),
            largest_radius: R::of(world.population.widest / 2.0 + 4.0 * world.slack()),
        };
        exec.run(&sum, world.len())
    }

    /// After the law and the pairs, and before the fields' formulas.
    #[inline]
    pub(crate) fn record<E: Executor>(
        &self,
        exec: &E,
        world: &World<R>,
        share: f32,
    ) -> Result<(), E> {
        let trial_pulls = world.disks.trial_pulls.view();
        if trial_pulls.is_empty() {
            return Ok(());
        }
        let (species, fields, pulls) =
            (world.species(), self.fields.padded(), world.disks.pulls.view());
        let sums = if self.plan.pairs.is_some() { self.controls.padded() } else { View::EMPTY };
        exec.run(
            &AddPulls { species, fields, sums, share: R::widen(share), pulls, trial_pulls },
            pulls.len(),
        )
    }

    #[inline]
    pub(crate) fn add_fields<E: Executor>(&self, exec: &E, world: &World<R>) -> Result<(), E> {
        let Some(plan) = &self.plan.fields else { return Ok(()) };
        let fields = FieldFormulas {
            space: world.space(),
            sides: world.shape().sides.map(R::of),
            species: world.species(),
            positions: world.disks.positions.padded(),
            anchors: world.disks.anchors.padded(),
            images: world.disks.images.padded(),
            headings: world.disks.headings.padded(),
            program: plan.program,
            outputs: plan.outputs,
            disks: world.len(),
            after_pairs: self.plan.pairs.is_some(),
            controls: self.controls.padded(),
        };
        exec.run(&fields, world.len())
    }
}
