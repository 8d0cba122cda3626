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

/// Raises [`Peak::NotFinite`] for the first of `W` disks that has such a value.
#[inline(always)]
fn check_finite<R: Real, const W: usize>(first: usize, values: &[R; W], tally: &mut Tally) {
    let mut peak = 0;
    for k in 0..W {
        let is_finite = values[k] * R::ZERO == R::ZERO;
        peak = peak.max(if is_finite { 0 } else { !((first + k) as u32) });
    }
    tally.raise(Peak::NotFinite, peak);
}
