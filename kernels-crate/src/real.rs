//! The two precisions: a float type, and the integer word that holds a position or a heading.

use core::fmt::Debug;
use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use bytemuck::Pod;

use crate::intrinsics;

/// `f32` or `f64`. Only operations that every processor rounds alike are offered.
pub trait Real:
    Pod
    + Debug
    + Default
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
{
    /// A fraction of a period, which wraps round by overflowing.
    type Word: Pod + Debug + Default + Send + Sync + Eq;
    /// A period has 2^`GRID_BITS` steps. Double precision uses the top 50 bits of its word, so
    /// that a position survives the trip through an `f64` in a file.
    const GRID_BITS: u32;
    /// A bound on the relative error of a distance.
    const ROUNDING: f64;
    const ZERO: Self;

    /// For constants, and for the host.
    fn of(value: f64) -> Self;
    fn widen(value: f32) -> Self;
    fn narrow(self) -> f32;
    fn to_f64(self) -> f64;
    fn sqrt(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    /// The nearest whole number, for magnitudes up to a million.
    fn nearest(self) -> Self;

    /// `to − from`, wrapped.
    fn minus(to: Self::Word, from: Self::Word) -> Self::Word;
    /// A word as grid steps, in [−½, ½) of a period.
    fn signed(word: Self::Word) -> Self;
    /// Adds the whole part of `steps`, at most half a period.
    fn nudge(word: Self::Word, steps: Self) -> Self::Word;
    /// The top 32 bits.
    fn top(word: Self::Word) -> u32;
    fn from_top(top: u32) -> Self::Word;
    /// Grid steps from the start of the period.
    fn to_steps(word: Self::Word) -> u64;
    fn from_steps(steps: u64) -> Self::Word;

    /// Grid steps between two words, the short way round.
    #[inline(always)]
    fn gap(from: Self::Word, to: Self::Word) -> Self {
        Self::signed(Self::minus(to, from))
    }

    /// Gives `limit` for NaN. Unlike `f32::min`, this is one vector instruction.
    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        if self < limit { self } else { limit }
    }

    #[inline(always)]
    fn at_least(self, limit: Self) -> Self {
        if self > limit { self } else { limit }
    }
}

macro_rules! real {
    ($float:ty, $word:ty, $signed:ty, $sqrt:path; $bits:expr, $half_period:expr, $rounding:expr) => {
        #[allow(clippy::unnecessary_cast, reason = "each cast is needed in one precision")]
        impl Real for $float {
            type Word = $word;
            const GRID_BITS: u32 = $bits;
            const ROUNDING: f64 = $rounding;
            const ZERO: Self = 0.0;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn widen(value: f32) -> Self {
                value as Self
            }
            #[inline(always)]
            fn narrow(self) -> f32 {
                self as f32
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            fn copysign(self, sign: Self) -> Self {
                const SIGN: $word = !(<$word>::MAX >> 1);
                Self::from_bits(self.to_bits() & !SIGN | sign.to_bits() & SIGN)
            }
            #[inline(always)]
            fn nearest(self) -> Self {
                // At this magnitude the type has no bits left for a fraction.
                const WHOLE: $float = 1.5 / <$float>::EPSILON;
                self + WHOLE - WHOLE
            }
            #[inline(always)]
            fn minus(to: $word, from: $word) -> $word {
                to.wrapping_sub(from)
            }
            #[inline(always)]
            fn signed(word: $word) -> Self {
                (word as $signed >> (<$word>::BITS - $bits)) as Self
            }
            #[inline(always)]
            fn nudge(word: $word, steps: Self) -> $word {
                let steps = steps.at_most($half_period).at_least(-$half_period);
                // SAFETY: just clamped, NaN too. A saturating cast would not vectorise.
                let steps: $signed = unsafe { steps.to_int_unchecked() };
                word.wrapping_add((steps as $word) << (<$word>::BITS - $bits))
            }
            #[inline(always)]
            fn top(word: $word) -> u32 {
                (word >> (<$word>::BITS - 32)) as u32
            }
            #[inline(always)]
            fn from_top(top: u32) -> $word {
                (top as $word) << (<$word>::BITS - 32)
            }
            #[inline(always)]
            fn to_steps(word: $word) -> u64 {
                (word >> (<$word>::BITS - $bits)) as u64
            }
            #[inline(always)]
            fn from_steps(steps: u64) -> $word {
                (steps as $word) << (<$word>::BITS - $bits)
            }
        }
    };
}

real!(f32, u32, i32, intrinsics::sqrt_f32; 32, 2_147_483_520.0, 3e-7);
real!(f64, u64, i64, intrinsics::sqrt_f64; 50, 562_949_953_421_312.0, 0.0);
