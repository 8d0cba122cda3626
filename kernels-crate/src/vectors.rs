//! The operations that compilers do not vectorise well by themselves.

use crate::{Position, Real, View};

/// What [`Lanes`](crate::lanes::Lanes) do. A root ignores its second operand.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Sum,
    Difference,
    Product,
    Quotient,
    Root,
    Greater,
    Lesser,
}

/// A back end may replace these with its own instructions, which must give the same bits.
pub(crate) trait Vectors {
    #[inline(always)]
    fn operate<R: Real, const W: usize>(operation: Operation, mut a: [R; W], b: [R; W]) -> [R; W] {
        for k in 0..W {
            a[k] = match operation {
                Operation::Sum => a[k] + b[k],
                Operation::Difference => a[k] - b[k],
                Operation::Product => a[k] * b[k],
                Operation::Quotient => a[k] / b[k],
                Operation::Root => a[k].sqrt(),
                Operation::Greater => a[k].at_least(b[k]),
                Operation::Lesser => a[k].at_most(b[k]),
            };
        }
        a
    }

    /// `values` where `squares` are between 0 and `limit`, and `otherwise` elsewhere.
    #[inline(always)]
    fn within<R: Real, const W: usize>(
        (squares, limit): ([R; W], R),
        mut values: [R; W],
        otherwise: R,
    ) -> [R; W] {
        for k in 0..W {
            let is_within = (squares[k] < limit) & (squares[k] > R::ZERO);
            values[k] = if is_within { values[k] } else { otherwise };
        }
        values
    }

    /// [`Real::gap`] in each lane.
    #[inline(always)]
    fn gaps<R: Real, const W: usize>(from: [R::Word; W], to: [R::Word; W]) -> [R; W] {
        let mut gaps = [R::ZERO; W];
        for k in 0..W {
            gaps[k] = R::gap(from[k], to[k]);
        }
        gaps
    }

    /// Adds the nearest whole number to each sum.
    #[inline(always)]
    fn add_wholes<const W: usize>(mut sums: [i64; W], values: &[f32; W]) -> [i64; W] {
        for k in 0..W {
            sums[k] = sums[k].wrapping_add(crate::intrinsics::nearest_whole(values[k]));
        }
        sums
    }

    /// The x words and the y words of `W` consecutive disks.
    #[inline(always)]
    fn split<R: Real, const W: usize>(positions: &[Position<R>; W]) -> [[R::Word; W]; 2] {
        let mut words = [[R::Word::default(); W]; 2];
        for k in 0..W {
            [words[0][k], words[1][k]] = positions[k];
        }
        words
    }

    /// The items whose bits are set, and after them any of the others.
    #[inline(always)]
    fn compress<const W: usize>(items: [u32; W], bits: u64) -> [u32; W] {
        let mut kept = items;
        if W > 1 {
            for k in 0..W {
                kept[k] = items[SET_BITS[bits as usize % 256][k] as usize % W];
            }
        }
        kept
    }

    /// Bit k tells whether `rows[k]` is over `row`. All are under 2³¹.
    #[inline(always)]
    fn later<const W: usize>(rows: [u32; W], row: i32) -> u64 {
        let mut bits = 0;
        for k in 0..W {
            bits |= ((rows[k] as i32 > row) as u64) << k;
        }
        bits
    }

    /// Bit k tells whether flag k is 1, and not 0.
    #[inline(always)]
    fn raised(flags: &[u8; 64]) -> u64 {
        let mut bits = 0;
        for (eighth, bytes) in flags.as_chunks().0.iter().enumerate() {
            let packed = u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            bits |= packed << (8 * eighth);
        }
        bits
    }

    /// The x words and the y words of `W` scattered disks.
    #[inline(always)]
    fn gather<R: Real, const W: usize>(
        positions: View<Position<R>>,
        disk: impl Fn(usize) -> u32,
    ) -> [[R::Word; W]; 2] {
        let mut words = [[R::Word::default(); W]; 2];
        for k in 0..W {
            [words[0][k], words[1][k]] = positions.get(disk(k) as usize);
        }
        words
    }

    /// `W` scattered numbers.
    #[inline(always)]
    fn pick<R: Real, const W: usize>(values: View<R>, indices: &[u32; W]) -> [R; W] {
        let mut picked = [R::ZERO; W];
        for k in 0..W {
            picked[k] = values.get(indices[k] as usize);
        }
        picked
    }

    /// The reverse of `gather`.
    #[inline(always)]
    fn scatter<R: Real, const W: usize>(
        positions: View<Position<R>>,
        disk: impl Fn(usize) -> u32,
        words: &[[R::Word; W]; 2],
    ) {
        for k in 0..W {
            positions.set(disk(k) as usize, [words[0][k], words[1][k]]);
        }
    }

    /// Bit k tells whether `values[k] < limits[k]`.
    #[inline(always)]
    fn below<R: Real, const W: usize>(values: &[R; W], limits: &[R; W]) -> u64 {
        let mut bits = 0;
        for k in 0..W {
            bits |= ((values[k] < limits[k]) as u64) << k;
        }
        bits
    }
}

/// Per byte: the numbers of its set bits.
pub(crate) static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut bit, mut count) = (0, 0);
        while bit < 8 {
            table[byte][count % 8] =
                if byte >> bit & 1 == 1 { bit } else { table[byte][count % 8] };
            (bit, count) = (bit + 1, count + (byte >> bit & 1));
        }
        byte += 1;
    }
    table
};

/// Leaves it all to the compiler.
pub(crate) struct Portable;

impl Vectors for Portable {}
