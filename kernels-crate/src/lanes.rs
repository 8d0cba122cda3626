//! Arithmetic on a few numbers at once. A compiler vectorises long loops well, but not work on
//! eight gathered items, so this spells it out.

use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Sub};

use crate::vectors::Operation;
use crate::{Real, Vectors};

pub(crate) struct Lanes<R, const W: usize, V>(pub [R; W], PhantomData<V>);

impl<R: Copy, const W: usize, V> Copy for Lanes<R, W, V> {}

#[allow(clippy::expl_impl_clone_on_copy, reason = "deriving it would ask the same of V")]
impl<R: Copy, const W: usize, V> Clone for Lanes<R, W, V> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: Real, const W: usize, V: Vectors> Lanes<R, W, V> {
    #[inline(always)]
    pub fn new(values: [R; W]) -> Self {
        Self(values, PhantomData)
    }

    #[inline(always)]
    pub fn all(value: R) -> Self {
        Self::new([value; W])
    }

    #[inline(always)]
    fn with(self, operation: Operation, other: Self) -> Self {
        Self::new(V::operate(operation, self.0, other.0))
    }

    /// The grid steps from each word to another, the short way round.
    #[inline(always)]
    pub fn gaps(from: [R::Word; W], to: [R::Word; W]) -> Self {
        Self::new(V::gaps::<R, W>(from, to))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(Operation::Root, self)
    }

    #[inline(always)]
    pub fn at_least(self, limit: Self) -> Self {
        self.with(Operation::Greater, limit)
    }

    #[inline(always)]
    pub fn at_most(self, limit: Self) -> Self {
        self.with(Operation::Lesser, limit)
    }

    /// These where `squares` are between 0 and `limit`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn within(self, squares: Self, limit: R, otherwise: R) -> Self {
        Self::new(V::within((squares.0, limit), self.0, otherwise))
    }

    /// Bit k tells whether lane k is under its limit.
    #[inline(always)]
    pub fn below(self, limit: Self) -> u64 {
        V::below(&self.0, &limit.0)
    }

    #[inline(always)]
    pub fn narrow(self) -> Lanes<f32, W, V> {
        let mut narrow = [0.0; W];
        for k in 0..W {
            narrow[k] = self.0[k].narrow();
        }
        Lanes::new(narrow)
    }

    #[inline(always)]
    pub fn widen(narrow: Lanes<f32, W, V>) -> Self {
        let mut wide = [R::ZERO; W];
        for k in 0..W {
            wide[k] = R::widen(narrow.0[k]);
        }
        Self::new(wide)
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident $operation:ident),*) => {$(
        impl<R: Real, const W: usize, V: Vectors> $trait for Lanes<R, W, V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(Operation::$operation, other)
            }
        }

        impl<R: Real, const W: usize, V: Vectors> $trait<R> for Lanes<R, W, V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                self.with(Operation::$operation, Self::all(other))
            }
        }
    )*};
}
operator!(Add add Sum, Sub sub Difference, Mul mul Product, Div div Quotient);

/// A sum of the nearest whole numbers, which unlike a sum of floats does not depend on order.
#[derive(Clone, Copy)]
pub(crate) struct WholeSum<const W: usize>([i64; W]);

impl<const W: usize> WholeSum<W> {
    pub const ZERO: Self = Self([0; W]);

    #[inline(always)]
    pub fn add<V: Vectors>(&mut self, values: &[f32; W]) {
        self.0 = V::add_wholes(self.0, values);
    }

    #[inline(always)]
    pub fn value(self) -> i64 {
        self.0.into_iter().fold(0, i64::wrapping_add)
    }
}

/// All bits for the first `len` lanes, and none for the rest. Comparing each with `len` costs more.
#[inline(always)]
pub(crate) fn live_lanes<const W: usize>(len: usize) -> [u32; W] {
    const RAMP: &[[u32; 64]; 2] = &[[u32::MAX; 64], [0; 64]];
    let mut live = [u32::MAX; W];
    if W > 1 {
        live.copy_from_slice(&RAMP.as_flattened()[64 - len.min(64)..][..W]);
    }
    live
}

/// The lowest `count` bits, for up to 63.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    (1 << count) - 1
}

#[inline(always)]
pub(crate) fn for_each_bit(mut bits: u64, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}
