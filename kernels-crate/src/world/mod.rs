//! The one box, and the disks in it.

mod columns;
mod images;
mod measure;
mod reorder;
mod shape;
mod space;
mod species;
mod travel;

pub use columns::{Column, Columns, Control, Keeping};
pub use images::{Reanchor, Remap, crossings};
pub use measure::Measure;
pub use reorder::Gather;
pub use shape::Shape;
pub use space::{Point, Position, Space, coarse, length_squared};
pub use species::{Population, Species, Traits};
pub use travel::{AddMoves, Travel};

use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, Loan};
use crate::{Real, View};

#[repr(C)]
pub struct World<R: Real> {
    pub disks: Columns<R>,
    pub population: Population<R>,
    /// In the user's units: the box, and an empty stretch beyond each closed axis.
    torus: Shape,
    /// The same in the kernels' unit, and as kernels measure it.
    shape: Shape,
    space: Space<R>,
    coarse_space: Space<f32>,
}

impl<R: Real> World<R> {
    /// With no disks yet.
    pub fn new(population: Population<R>, torus: Shape) -> Self {
        let shape = torus.in_units_of(population.unit);
        let (space, coarse_space) = (shape.space(), shape.space());
        Self { disks: Columns::default(), population, torus, shape, space, coarse_space }
    }

    /// Positions are fractions of the torus, so they go with it.
    pub fn reshape(&mut self, torus: Shape) {
        (self.torus, self.shape) = (torus, torus.in_units_of(self.population.unit));
        (self.space, self.coarse_space) = (self.shape.space(), self.shape.space());
    }

    pub fn torus(&self) -> Shape {
        self.torus
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn space(&self) -> Space<R> {
        self.space
    }

    pub fn coarse_space(&self) -> Space<f32> {
        self.coarse_space
    }

    pub fn len(&self) -> usize {
        self.disks.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn species(&self) -> Species<R> {
        let Columns { types, radii, .. } = &self.disks;
        Species { of_disk: types.padded(), traits: self.population.traits, radii: radii.padded() }
    }

    /// Covers the error of a distance that is measured in `f32` between 32-bit points.
    pub fn slack(&self) -> f64 {
        let [across, up] = self.coarse_space.step;
        4.0 * across.max(up) as f64 + 1e-5 * self.population.widest
    }

    /// What a loan must have for [`reorder`](Self::reorder).
    pub fn room_to_reorder(&self) -> usize {
        Arena::room::<u8>(
            self.disks.each().map(|(.., array)| array.bytes().len()).max().unwrap_or(0),
        )
    }

    /// Moves the disk in row `order[k]` to row k, and drops those that are not named.
    ///
    /// # Safety
    /// `order` must be live, and name no row twice and none that is not there.
    pub unsafe fn reorder<E: Executor>(
        &mut self,
        exec: &E,
        mut loan: Loan<'_>,
        order: View<u32>,
    ) -> Result<(), E> {
        for Column { array, .. } in self.disks.all().filter(|column| !column.array.is_empty()) {
            let words = array.item_size() / 4;
            let to = loan.sublet().take(words * order.len());
            exec.run(&Gather { order, words, from: array.bytes().cast(), to }, order.len())?;
            array.fit(exec, order.len())?;
            exec.assign(array.bytes().cast(), to)?;
        }
        Ok(())
    }

    /// Moves the anchors to these positions, which are the good ones or the trial ones.
    pub(crate) fn reanchor<E: Executor>(&self, exec: &E, to: View<Position<R>>) -> Result<(), E> {
        let Columns { positions, anchors, images, .. } = &self.disks;
        let (positions, anchors, images) = (positions.view(), anchors.view(), images.view());
        exec.run(&Reanchor::<R> { positions, trial: to, anchors, images }, self.len())
    }

    /// Makes the trial positions the good ones.
    #[inline]
    pub(crate) fn accept<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        let (space, unit, disks) = (self.space, self.population.unit, &mut self.disks);
        if !disks.travel.is_empty() {
            let (positions, trial, travel) =
                (disks.positions.view(), disks.trial.view(), disks.travel.view());
            exec.run(&Travel { space, unit, positions, trial, travel }, travel.len())?;
        }
        core::mem::swap(&mut disks.positions, &mut disks.trial);
        Ok(())
    }

    /// Likewise the headings, and adds to the record of the step if there is one.
    #[inline]
    pub(crate) fn accept_step<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        let disks = &mut self.disks;
        if !disks.moves.is_empty() {
            let (positions, trial, moves) =
                (disks.positions.view(), disks.trial.view(), disks.moves.view());
            exec.run(&AddMoves { space: self.space, positions, trial, moves }, moves.len())?;
            core::mem::swap(&mut disks.pulls, &mut disks.trial_pulls);
        }
        if !disks.trial_headings.is_empty() {
            core::mem::swap(&mut disks.headings, &mut disks.trial_headings);
        }
        self.accept(exec)
    }

    /// Starts a trial that moves no disk.
    pub fn stand_still<E: Executor>(&mut self, exec: &E) -> Result<(), E> {
        exec.assign(self.disks.trial.view(), self.disks.positions.view())?;
        exec.assign(self.disks.uncorrected.view(), self.disks.positions.view())
    }

    /// Measures positions along a second edge that leans by `boxes` widths less. The anchors must
    /// then be moved, and the torus given that tilt.
    pub(crate) fn remap<E: Executor>(&mut self, exec: &E, boxes: i32) -> Result<(), E> {
        let Columns { positions, trial, uncorrected, anchors, images, .. } = &self.disks;
        let remap = Remap::<R> {
            boxes,
            positions: positions.view(),
            trial: trial.view(),
            uncorrected: uncorrected.view(),
            anchors: anchors.view(),
            images: images.view(),
        };
        exec.run(&remap, self.len())
    }
}
