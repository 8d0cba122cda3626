//! The user's formulas: a short program, and the kernels that run it for pairs and for single disks.
//!
//! Each instruction runs over a block of lanes, so a CPU pays for choosing it once per block, and the
//! threads of a warp all choose alike.

mod fields;
mod functions;
mod pairs;
mod program;

pub use fields::FieldFormulas;
pub use pairs::PairFormulas;
pub use program::{Input, Instruction, Op, Output, PAGE, Program, REGISTERS, TIMED};

use crate::{Peak, Real, Tally};

/// Raises [`Peak::NotFinite`] for the first of `W` rows that has such a value, if it is before `end`.
#[inline(always)]
fn check_finite<R: Real, const W: usize>(
    [first, end]: [usize; 2],
    values: &[R; W],
    tally: &mut Tally,
) {
    let mut faults = 0;
    for k in 0..W {
        faults |= (values[k] * R::ZERO != R::ZERO) as u32;
    }
    if faults != 0 {
        for k in (0..W).filter(|&k| values[k] * R::ZERO != R::ZERO && first + k < end) {
            tally.raise(Peak::NotFinite, !((first + k) as u32));
            crate::intrinsics::keep_scalar();
        }
    }
}
