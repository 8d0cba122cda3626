//! The formulas of pairs, summed over Verlet lists.

use core::ops::Range;

use super::program::{Registers, Room, radians};
use super::{Input, Output, Program, check_finite};
use crate::elementary::direction;
use crate::forces::{GROUP, Neighbors, stress};
use crate::lanes::Lanes;
use crate::world::Control;
use crate::{Kernel, Portable, Position, Real, Space, Species, Tally, Vectors, View};

/// Entries of each list that a CPU takes at a time. Most lists are shorter.
const ROWS: usize = 26;

/// Per disk i: sums the program's outputs over the disks k within the cutoff, with r = r(i) − r(k).
///
/// Writes mobility(i) Σ weight · r, Σ signal and Σ turn. Adds to the sums of [`stress`], and raises
/// [`Peak::NotFinite`](crate::Peak::NotFinite).
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PairFormulas<R: Real> {
    pub space: Space<R>,
    pub neighbors: Neighbors,
    pub species: Species<R>,
    /// Per species: its class, which is its own number if entries have tags. [`Input::Kind`] is one's
    /// own class times `class_count`, plus the other's.
    pub classes: View<u32>,
    pub class_count: u32,
    pub positions: View<Position<R>>,
    pub headings: View<R::Word>,
    pub cutoff_squared: R,
    pub program: Program<R>,
    pub weight: Output<R>,
    pub energy: Output<R>,
    pub signal: Output<R>,
    pub turn: Output<R>,
    /// Turns an energy into the units of [`stress`].
    pub stress_scale: R,
    pub sums: View<Control<R>>,
    /// Empty unless they are wanted, which needs a `weight`.
    pub leeways: View<f32>,
    /// With room for rounding.
    pub largest_radius: R,
}

/// What is fetched once for `W` disks.
struct Own<R: Real, const W: usize> {
    first: usize,
    position: [[R::Word; W]; 2],
    kind: [u32; W],
    radius: [R; W],
    direction: [[R; W]; 2],
}

impl<R: Real> PairFormulas<R> {
    #[inline(always)]
    fn class(&self, disk: usize) -> u32 {
        self.classes.get(self.species.of_disk.index(disk))
    }

    #[inline(always)]
    fn reads_bearing(&self) -> bool {
        self.program.reads(Input::Ahead) || self.program.reads(Input::Left)
    }

    #[inline(always)]
    fn own<const W: usize, V: Vectors>(&self, first: usize) -> Own<R, W> {
        let position = V::gather::<R, W>(
            self.positions,
            #[inline(always)]
            |k| (first + k) as u32,
        );
        let zeros = [R::ZERO; W];
        let mut own = Own { first, position, kind: [0; W], radius: zeros, direction: [zeros; 2] };
        if self.program.reads(Input::Kind) {
            for k in 0..W {
                own.kind[k] = self.class(first + k) * self.class_count;
            }
        }
        if self.program.reads(Input::Contact) {
            for k in 0..W {
                own.radius[k] = self.species.radius(first + k);
            }
        }
        if self.reads_bearing() {
            let headings = self.headings.lanes::<W>(first);
            for k in 0..W {
                [own.direction[0][k], own.direction[1][k]] = direction::<R>(headings[k]);
            }
        }
        own
    }

    /// Fills a row of the inputs from one entry of each list.
    #[inline(always)]
    fn load<const W: usize, const N: usize, V: Vectors>(
        &self,
        own: &Own<R, W>,
        entries: &[u32; W],
        (registers, row): (Registers<R, W, N>, usize),
    ) {
        macro_rules! fill {
            ($input:ident, |$k:ident| $value:expr) => {
                registers.fill(
                    Input::$input as usize,
                    row,
                    #[inline(always)]
                    |$k| $value,
                )
            };
        }
        let other = |k: usize| self.neighbors.disk(entries[k]) as usize;
        let there = self.neighbors.gather::<R, W, V>(self.positions, entries);
        let [x, y] = self.space.between_lanes(&there, &own.position);
        registers.set(Input::X as usize, row, x);
        registers.set(Input::Y as usize, row, y);
        fill!(DistanceSquared, |k| x[k] * x[k] + y[k] * y[k]);
        if self.program.reads(Input::Kind) {
            if self.neighbors.tag_bits == 0 {
                fill!(Kind, |k| R::widen((own.kind[k] + self.class(other(k))) as i32 as f32));
            } else {
                fill!(Kind, |k| R::widen((own.kind[k] + (entries[k] & 1)) as i32 as f32));
            }
        }
        if self.program.reads(Input::Contact) {
            fill!(Contact, |k| own.radius[k] + self.species.radius(other(k)));
        }
        if self.reads_bearing() {
            let [cos, sin] = &own.direction;
            fill!(Ahead, |k| -(cos[k] * x[k] + sin[k] * y[k]));
            fill!(Left, |k| sin[k] * x[k] - cos[k] * y[k]);
        }
        if self.program.reads(Input::Turn) {
            let headings = self.headings.lanes::<W>(own.first);
            fill!(Turn, |k| radians::<R>(headings[k], self.headings.get(other(k))));
        }
    }

    /// A row of an output, with 0 beyond the cutoff and for the padding of the lists.
    #[inline(always)]
    fn counted<const W: usize, const N: usize, V: Vectors>(
        &self,
        output: Output<R>,
        (registers, row): (Registers<R, W, N>, usize),
    ) -> Lanes<R, W, V> {
        let squared = Lanes::new(registers.get(Input::DistanceSquared as usize, row));
        let values = Lanes::new(registers.get(output.register as usize, row));
        values.within(squared, self.cutoff_squared, R::ZERO)
    }

    #[inline(always)]
    fn add_up<const W: usize, const N: usize, V: Vectors>(
        &self,
        output: Output<R>,
        (registers, rows): (Registers<R, W, N>, usize),
        sum: &mut Lanes<R, W, V>,
    ) {
        for row in 0..if output.is_used() { rows } else { 0 } {
            *sum = *sum + self.counted(output, (registers, row));
        }
    }

    /// Given the squared distance to the nearest other centre.
    #[inline(always)]
    fn set_leeways<const W: usize, V: Vectors>(&self, first: usize, nearest: Lanes<R, W, V>) {
        let mut radii = Lanes::all(R::of(0.5));
        if !self.species.radii.is_empty() {
            radii = Lanes::new(*self.species.radii.lanes(first));
        }
        let leeways = (nearest.sqrt() - radii - self.largest_radius) * R::of(0.5);
        self.leeways.set_lanes(first, &leeways.narrow().0);
    }

    #[inline(always)]
    fn lanes<const W: usize, const N: usize, V: Vectors>(&self, first: usize, tally: &mut Tally) {
        let mut room = Room::<R, W, N>::new();
        let (registers, own) = (room.registers(), self.own::<W, V>(first));
        let [mut x, mut y, mut virial, mut shear, mut energy, mut signal, mut turn] =
            [Lanes::<R, W, V>::all(R::ZERO); 7];
        let (farthest, mut nearest) = (self.cutoff_squared, Lanes::all(self.cutoff_squared));
        let (mut done, longest) = (0, self.neighbors.longest::<W>(first));
        while done < longest {
            let rows = if N == 1 { 1 } else { N.min(longest - done) };
            for row in 0..rows {
                self.load::<W, N, V>(&own, self.neighbors.row(first, done + row), (registers, row));
            }
            self.program.run(registers, rows);
            for row in 0..if self.weight.is_used() { rows } else { 0 } {
                let weight = self.counted(self.weight, (registers, row));
                let across = Lanes::new(registers.get(Input::X as usize, row));
                let up = Lanes::new(registers.get(Input::Y as usize, row));
                let squared = Lanes::new(registers.get(Input::DistanceSquared as usize, row));
                (x, y) = (x + weight * across, y + weight * up);
                (virial, shear) = (virial + weight * squared, shear + weight * across * up);
                nearest = nearest.at_most(squared.within(squared, farthest, farthest));
            }
            self.add_up(self.energy, (registers, rows), &mut energy);
            self.add_up(self.signal, (registers, rows), &mut signal);
            self.add_up(self.turn, (registers, rows), &mut turn);
            done += rows;
        }
        if !self.leeways.is_empty() {
            self.set_leeways(first, nearest);
        }

        let (x, y, virial, shear) = (x.0, y.0, virial.0, shear.0);
        let (energy, signal, turn) = (energy.0, signal.0, turn.0);
        let mobility: [R; W] = self.species.lanes(first, |traits| traits.mobility);
        let (mut sums, mut all) = ([[R::ZERO; 4]; W], [R::ZERO; W]);
        for k in 0..W {
            let factor = self.weight.factor * mobility[k];
            let (x, y) = (factor * x[k], factor * y[k]);
            let (signal, turn) = (self.signal.factor * signal[k], self.turn.factor * turn[k]);
            sums[k] = [x, y, signal, turn];
            all[k] = x + y + signal + turn + energy[k];
        }
        self.sums.set_lanes(first, &sums);
        check_finite([first, usize::MAX], &all, tally);
        let scale = self.weight.factor * self.stress_scale;
        stress::add(tally, stress::VIRIAL, &virial, scale);
        stress::add(tally, stress::SHEAR, &shear, scale);
        stress::add(tally, stress::ENERGY, &energy, self.energy.factor * self.stress_scale);
    }

    /// A CPU needs just one copy of this, which keeps the build short.
    #[cfg_attr(target_arch = "nvptx64", inline(always))]
    #[cfg_attr(not(target_arch = "nvptx64"), inline(never))]
    fn one(&self, disk: usize, tally: &mut Tally) {
        self.lanes::<1, 1, Portable>(disk, tally);
    }
}

impl<R: Real> Kernel for PairFormulas<R> {
    const COST: usize = 25;
    const VECTORISED: bool = true;

    #[inline(always)]
    fn run(&self, disk: usize, tally: &mut Tally) {
        self.one(disk, tally);
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        for first in span.step_by(GROUP) {
            self.lanes::<GROUP, ROWS, V>(first, tally);
        }
    }
}
