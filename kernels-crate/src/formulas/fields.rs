//! The formulas of single disks.

use core::ops::Range;

use super::program::{Registers, Room, radians};
use super::{Input, Output, Program, check_finite};
use crate::world::{Control, crossings};
use crate::{Kernel, Point, Position, Real, Space, Species, Tally, Vectors, View, coarse};

/// A CPU takes up to `ROWS` rows of `LANES` disks at a time.
const LANES: usize = 16;
const ROWS: usize = 14;

/// Per disk: makes its [`Control`] from the program's outputs, of which the first two are multiplied
/// by its mobility. Raises [`Peak::NotFinite`](crate::Peak::NotFinite).
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FieldFormulas<R: Real> {
    pub space: Space<R>,
    pub sides: [R; 2],
    pub species: Species<R>,
    pub positions: View<Position<R>>,
    /// Each disk's crossings of the box are counted up to its anchor.
    pub anchors: View<Point>,
    pub images: View<[i32; 2]>,
    pub headings: View<R::Word>,
    pub program: Program<R>,
    pub outputs: [Output<R>; 4],
    /// Whether `controls` comes with the sums of [`PairFormulas`](super::PairFormulas) to add to.
    pub after_pairs: bool,
    /// The views have their padding after so many.
    pub disks: usize,
    pub controls: View<Control<R>>,
}

impl<R: Real> FieldFormulas<R> {
    #[inline(always)]
    fn coordinate(&self, position: Position<R>, axis: usize) -> R {
        let x = R::signed(position[axis]) * self.space.step[axis];
        if x < R::ZERO { x + self.sides[axis] } else { x }
    }

    /// In a tilted box too it runs from 0 to Lx, so that a remap changes nothing.
    #[inline(always)]
    fn across(&self, position: Position<R>) -> R {
        let x = self.coordinate(position, 0) + self.space.tilt * self.coordinate(position, 1);
        let x = if x < R::ZERO { x + self.sides[0] } else { x };
        if x > self.sides[0] { x - self.sides[0] } else { x }
    }

    #[inline(always)]
    fn unwrapped(&self, disk: usize) -> [R; 2] {
        let position = self.positions.get(disk);
        let images =
            crossings(self.images.get(disk), self.anchors.get(disk), coarse::<R>(position));
        let x = self.coordinate(position, 0) + R::widen(images[0] as f32) * self.sides[0];
        let y = self.coordinate(position, 1) + R::widen(images[1] as f32) * self.sides[1];
        [x + self.space.tilt * y, y]
    }

    #[inline(always)]
    fn load<const W: usize, const N: usize>(
        &self,
        first: usize,
        (registers, row): (Registers<R, W, N>, usize),
    ) {
        macro_rules! fill {
            ($input:ident, |$k:ident| $value:expr) => {
                if self.program.reads(Input::$input) {
                    registers.fill(
                        Input::$input as usize,
                        row,
                        #[inline(always)]
                        |$k| $value,
                    );
                }
            };
        }
        fill!(X, |k| self.across(self.positions.get(first + k)));
        fill!(Y, |k| self.coordinate(self.positions.get(first + k), 1));
        fill!(UnwrappedX, |k| self.unwrapped(first + k)[0]);
        fill!(UnwrappedY, |k| self.unwrapped(first + k)[1]);
        fill!(Theta, |k| radians::<R>(R::Word::default(), self.headings.get(first + k)));
        fill!(Radius, |k| self.species.radius(first + k));
        fill!(Kind, |k| R::widen(self.species.of_disk.get(first + k) as i32 as f32));
        fill!(Signal, |k| self.controls.at(first + k)[2]);
    }

    #[inline(always)]
    fn output<const W: usize, const N: usize>(
        output: Output<R>,
        (registers, row): (Registers<R, W, N>, usize),
    ) -> [R; W] {
        let mut values = [R::ZERO; W];
        if output.is_used() {
            values = registers.get(output.register as usize, row);
            for k in 0..W {
                values[k] = output.factor * values[k];
            }
        }
        values
    }

    #[inline(always)]
    fn store<const W: usize, const N: usize>(
        &self,
        first: usize,
        row: (Registers<R, W, N>, usize),
        tally: &mut Tally,
    ) {
        let (mut x, mut y) =
            (Self::output(self.outputs[0], row), Self::output(self.outputs[1], row));
        let speed = Self::output(self.outputs[2], row);
        let mut turn = Self::output(self.outputs[3], row);
        let mobility: [R; W] = self.species.lanes(first, |traits| traits.mobility);
        let mut all = [R::ZERO; W];
        for k in 0..W {
            (x[k], y[k]) = (mobility[k] * x[k], mobility[k] * y[k]);
            all[k] = x[k] + y[k] + speed[k] + turn[k];
        }
        check_finite([first, self.disks], &all, tally);
        if self.after_pairs {
            let sums = self.controls.lanes::<W>(first);
            for k in 0..W {
                x[k] += sums[k][0];
                y[k] += sums[k][1];
                turn[k] += sums[k][3];
            }
        }
        for k in 0..W {
            self.controls.set(first + k, [x[k], y[k], speed[k], turn[k]]);
        }
    }

    #[inline(always)]
    fn block<const W: usize, const N: usize>(&self, first: usize, rows: usize, tally: &mut Tally) {
        let mut room = Room::<R, W, N>::new();
        let registers = room.registers();
        for row in 0..rows {
            self.load(first + row * W, (registers, row));
        }
        self.program.run(registers, rows);
        for row in 0..rows {
            self.store(first + row * W, (registers, row), tally);
        }
    }

    /// A CPU needs just one copy of this, which keeps the build short.
    #[cfg_attr(target_arch = "nvptx64", inline(always))]
    #[cfg_attr(not(target_arch = "nvptx64"), inline(never))]
    fn one(&self, disk: usize, tally: &mut Tally) {
        self.block::<1, 1>(disk, 1, tally);
    }
}

impl<R: Real> Kernel for FieldFormulas<R> {
    const COST: usize = 2;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        self.one(disk, tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, mut span: Range<usize>, tally: &mut Tally) {
        while span.start < span.end {
            let rows = ROWS.min(span.len().div_ceil(LANES));
            self.block::<LANES, ROWS>(span.start, rows, tally);
            span.start += rows * LANES;
        }
    }
}
