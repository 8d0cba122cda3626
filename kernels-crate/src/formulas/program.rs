//! A register program, and the machine that runs it.

use core::mem::MaybeUninit;

use super::functions::{
    above, abs, atan2, exp, floor, gate, ln, max, min, modulo, nearest, round, sine, tanh,
};
use crate::intrinsics::{keep_scalar, pick};
use crate::{Real, View};

/// The first belong to the [`Input`]s.
pub const REGISTERS: usize = Input::COUNT + 64;
/// The most values that depend on the time alone.
pub const TIMED: usize = 32;

/// A place among the numbers may be too large for one of them to hold exactly.
pub const PAGE: usize = 4096;

/// What a kernel puts in a register before the program runs. Angles are in radians.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// Numbers the species of a disk, or of a pair, for [`Op::WEIGH`].
    Kind,
    DistanceSquared,
    Contact,
    /// Where the other disk is, along one's heading and to the left of it.
    Ahead,
    Left,
    Turn,
    /// The position of a disk, or that of the first of a pair less that of the second.
    X,
    Y,
    /// The position of a disk, with its crossings of the box.
    UnwrappedX,
    UnwrappedY,
    Theta,
    Radius,
    Signal,
}

impl Input {
    pub const COUNT: usize = Self::Signal as usize + 1;
}

/// What an [`Instruction`] makes of its registers a and b, its numbers p and q, and its `place`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Op(u8);

impl Op {
    /// p.
    pub const CONSTANT: Self = Self(0);
    /// The timed value at `place`.
    pub const TIMED: Self = Self(1);
    /// p a + q.
    pub const AFFINE: Self = Self(2);
    /// p a + q b.
    pub const SUM: Self = Self(3);
    /// These four are of a and b as they are.
    pub const PRODUCT: Self = Self(4);
    pub const RECIPROCAL: Self = Self(5);
    pub const SQRT: Self = Self(6);
    pub const ABS: Self = Self(7);
    /// These three are of p a.
    pub const EXP: Self = Self(8);
    pub const LN: Self = Self(9);
    pub const TANH: Self = Self(10);
    /// sin(p a + `place` π/2).
    pub const SINE: Self = Self(11);
    /// These three are of p a and q b.
    pub const MIN: Self = Self(12);
    pub const MAX: Self = Self(13);
    pub const ATAN2: Self = Self(14);
    /// b where p a ≥ 0. Elsewhere this and the next three give 0, even if b is not finite.
    pub const GATE: Self = Self(15);
    /// b where a < p.
    pub const BELOW: Self = Self(16);
    /// b times the number at `place` + a, where that is not 0.
    pub const WEIGH: Self = Self(17);
    /// The same, for a from 0 to 3.
    pub const WEIGH_FEW: Self = Self(18);
    /// A piecewise linear function of a. The numbers from `place` on are: the last bin; for each bin
    /// of (a − q) p, where a piece at or before it is; each piece's start, value and slope; and ∞.
    pub const TABLE: Self = Self(19);
    /// One of several such functions. Four numbers at `place` + 4 b give its own place, as a count
    /// of [`PAGE`]s and the rest, and its p and q.
    pub const TABLES: Self = Self(20);
    /// b where p a > 0, and as [`Op::GATE`] elsewhere.
    pub const ABOVE: Self = Self(21);
    /// a b, which is 0 where a is, even if b is not finite.
    pub const DAMP: Self = Self(22);
    /// These two are of p a.
    pub const FLOOR: Self = Self(23);
    pub const ROUND: Self = Self(24);
    /// These two are of p a and the period q b.
    pub const MODULO: Self = Self(25);
    pub const NEAREST: Self = Self(26);
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Instruction<R> {
    pub op: Op,
    /// The register for the result, which may be `a` or `b`.
    pub to: u8,
    pub a: u8,
    pub b: u8,
    pub place: u32,
    pub p: R,
    pub q: R,
}

// SAFETY: all fields are plain numbers, and the eight bytes at the start leave no padding.
unsafe impl<R: Real> bytemuck::Zeroable for Instruction<R> {}
// SAFETY: as above.
unsafe impl<R: Real> bytemuck::Pod for Instruction<R> {}

/// A result of a program: a register times a factor. With a factor of 0 it has no register.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Output<R> {
    pub factor: R,
    pub register: u32,
}

impl<R: Real> Output<R> {
    #[inline(always)]
    pub fn is_used(&self) -> bool {
        self.factor != R::ZERO
    }
}

/// Its instructions must read only registers that have been written, and numbers that exist.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Program<R> {
    pub instructions: View<Instruction<R>>,
    pub numbers: View<R>,
    /// These travel with the launch, so that a GPU needs no copy in each step.
    pub timed: [R; TIMED],
    /// A bit for each [`Input`] that is read.
    pub inputs: u32,
}

/// Each register has `ROWS` rows of `W` lanes.
#[cfg_attr(not(target_arch = "nvptx64"), repr(align(64)))]
pub(super) struct Room<R, const W: usize, const ROWS: usize>(
    MaybeUninit<[[[R; W]; ROWS]; REGISTERS]>,
);

impl<R: Real, const W: usize, const ROWS: usize> Room<R, W, ROWS> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    #[inline(always)]
    pub fn registers(&mut self) -> Registers<R, W, ROWS> {
        Registers(View::new(self.0.as_mut_ptr().cast(), ROWS * REGISTERS))
    }
}

/// Must not outlive its [`Room`].
#[derive(Clone, Copy)]
pub(super) struct Registers<R, const W: usize, const ROWS: usize>(View<[R; W]>);

impl<R: Real, const W: usize, const ROWS: usize> Registers<R, W, ROWS> {
    #[inline(always)]
    pub fn get(self, register: usize, row: usize) -> [R; W] {
        self.0.get(register * ROWS + row)
    }

    #[inline(always)]
    pub fn set(self, register: usize, row: usize, values: [R; W]) {
        self.0.set(register * ROWS + row, values);
    }

    #[inline(always)]
    pub fn fill(self, register: usize, row: usize, lane: impl Fn(usize) -> R) {
        let mut values = [R::ZERO; W];
        for k in 0..W {
            values[k] = lane(k);
        }
        self.set(register, row, values);
        // The lanes make the vectors, and the loop over rows must not.
        keep_scalar();
    }
}

/// A number that is not negative, rounded down.
#[inline(always)]
fn index<R: Real>(value: R) -> usize {
    R::to_steps(R::nudge(R::Word::default(), value)) as usize
}

impl<R: Real> Program<R> {
    #[inline(always)]
    pub(super) fn reads(&self, input: Input) -> bool {
        self.inputs >> input as u32 & 1 != 0
    }

    #[inline(always)]
    fn interpolate(&self, (place, p, q): (usize, R, R), x: R) -> R {
        let numbers = self.numbers;
        let bin = ((x - q) * p).at_least(R::ZERO).at_most(numbers.get(place));
        let mut piece = place + index(numbers.get(place + 1 + index(bin)));
        while numbers.get(piece + 3) < x {
            piece += 3;
        }
        numbers.get(piece + 1) + numbers.get(piece + 2) * (x - numbers.get(piece))
    }

    /// The place, p and q of the table that [`Op::TABLES`] describes `at` this place.
    #[inline(always)]
    fn table(&self, at: usize) -> (usize, R, R) {
        let numbers = self.numbers;
        let place = index(numbers.get(at)) * PAGE + index(numbers.get(at + 1));
        (place, numbers.get(at + 2), numbers.get(at + 3))
    }

    /// Runs every instruction on the first `rows` rows.
    #[inline(always)]
    pub(super) fn run<const W: usize, const ROWS: usize>(
        &self,
        registers: Registers<R, W, ROWS>,
        rows: usize,
    ) {
        for step in 0..self.instructions.len() {
            let Instruction { op, to, a, b, place, p, q } = self.instructions.get(step);
            macro_rules! each {
                (|$($operand:ident),*| $value:expr) => {
                    for row in 0..rows {
                        each!(row, |$($operand),*| $value);
                    }
                };
                ($row:expr, |$($operand:ident),*| $value:expr) => {{
                    $(let $operand = registers.get($operand as usize, $row);)*
                    registers.fill(to as usize, $row, #[inline(always)] |_k| {
                        $(let $operand = $operand[_k];)*
                        $value
                    });
                }};
            }
            // For those that cost less than the loop itself.
            macro_rules! in_twos {
                (|$($operand:ident),*| $value:expr) => {{
                    for row in (0..rows / 2).map(|two| 2 * two) {
                        each!(row, |$($operand),*| $value);
                        each!(row + 1, |$($operand),*| $value);
                    }
                    if rows % 2 == 1 {
                        each!(rows - 1, |$($operand),*| $value);
                    }
                }};
            }
            let weighed = |weight: R, b: R| if weight == R::ZERO { R::ZERO } else { weight * b };
            match op {
                Op::AFFINE => in_twos!(|a| p * a + q),
                Op::SUM => in_twos!(|a, b| p * a + q * b),
                Op::PRODUCT => in_twos!(|a, b| a * b),
                Op::RECIPROCAL => each!(|a| R::of(1.0) / a),
                Op::SQRT => each!(|a| a.sqrt()),
                Op::ABS => each!(|a| abs(a)),
                Op::EXP => each!(|a| exp(p * a)),
                Op::LN => each!(|a| ln(p * a)),
                Op::TANH => each!(|a| tanh(p * a)),
                Op::SINE => each!(|a| sine(p * a, place)),
                Op::MIN => each!(|a, b| min(p * a, q * b)),
                Op::MAX => each!(|a, b| max(p * a, q * b)),
                Op::ATAN2 => each!(|a, b| atan2(p * a, q * b)),
                Op::GATE => each!(|a, b| gate(p * a, b)),
                Op::BELOW => each!(|a, b| if a < p { b } else { R::ZERO }),
                Op::WEIGH => each!(|a, b| weighed(self.numbers.get(place as usize + index(a)), b)),
                Op::WEIGH_FEW => {
                    let [first, second, third, fourth] = *self.numbers.lanes(place as usize);
                    each!(|a, b| {
                        let low = if a < R::of(1.0) { first } else { second };
                        let high = if a < R::of(3.0) { third } else { fourth };
                        weighed(if a < R::of(2.0) { low } else { high }, b)
                    });
                }
                Op::TABLE => each!(|a| self.interpolate((place as usize, p, q), a)),
                Op::TABLES => {
                    each!(|a, b| self.interpolate(self.table(place as usize + 4 * index(b)), a));
                }
                Op::ABOVE => each!(|a, b| above(p * a, b)),
                Op::DAMP => each!(|a, b| weighed(a, b)),
                Op::FLOOR => each!(|a| floor(p * a)),
                Op::ROUND => each!(|a| round(p * a)),
                Op::MODULO => each!(|a, b| modulo(p * a, q * b)),
                Op::NEAREST => each!(|a, b| nearest(p * a, q * b)),
                _ => {
                    let value = if op == Op::TIMED { pick(&self.timed, place as usize) } else { p };
                    for row in 0..rows {
                        registers.set(to as usize, row, [value; W]);
                    }
                }
            }
        }
    }
}

/// An angle in (−π, π].
#[inline(always)]
pub(super) fn radians<R: Real>(from: R::Word, to: R::Word) -> R {
    R::gap(to, from) * R::of(-core::f64::consts::TAU / (1u64 << R::GRID_BITS) as f64)
}
