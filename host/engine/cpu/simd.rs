//! Compiling each kernel for several vector widths, and choosing one at run time.

use std::ops::Range;

use diskflip_kernels::{Kernel, Portable, Tally, Vectors};

use crate::{Error, Result};

/// Names the widest vectors to use, for tests and benchmarks.
const VARIABLE: &str = "DISKFLIP_SIMD";

/// A set of instructions that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// One disk at a time, as a GPU thread works.
    Scalar,
    /// What every processor of the family has: SSE2, or NEON.
    Baseline,
    Avx2,
    Avx512,
}

const NAMES: [(&str, Level); 4] = [
    ("scalar", Level::Scalar),
    ("baseline", Level::Baseline),
    ("avx2", Level::Avx2),
    ("avx512", Level::Avx512),
];

fn widest() -> Level {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! has {
            ($($feature:tt),*) => { $(std::is_x86_feature_detected!($feature))&&* };
        }
        if has!("avx2", "fma", "bmi1", "bmi2", "popcnt") {
            let wide = has!("avx512f", "avx512bw", "avx512dq", "avx512vl");
            return if wide { Level::Avx512 } else { Level::Avx2 };
        }
    }
    Level::Baseline
}

impl Simd {
    /// The widest that the processor has and the environment allows.
    pub fn detect() -> Result<Self> {
        let Some(asked) = std::env::var_os(VARIABLE) else {
            return Ok(Self(widest()));
        };
        let level = NAMES.iter().find(|(name, _)| asked == *name).ok_or_else(|| {
            let names = NAMES.map(|(name, _)| name).join(", ");
            Error::Input(format!(
                "{VARIABLE} is \"{}\", but must be one of {names}",
                asked.display()
            ))
        })?;
        Ok(Self(level.1.min(widest())))
    }

    /// All that the processor has, from scalar up.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(_, level)| Self(level)).filter(|simd| simd.0 <= widest())
    }

    pub(super) fn level(self) -> Level {
        self.0
    }

    pub(super) fn run<K: Kernel>(self, kernel: &K, span: Range<usize>, tally: &mut Tally) {
        if !K::VECTORISED {
            return run_span::<K, Portable>(kernel, span, tally);
        }
        match self.0 {
            Level::Scalar => span.for_each(|index| kernel.run(index, tally)),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a `Simd` never exceeds `widest`.
            Level::Avx2 => unsafe { run_avx2(kernel, span, tally) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx512 => unsafe { run_avx512(kernel, span, tally) },
            _ => run_span::<K, Portable>(kernel, span, tally),
        }
    }
}

/// Local copies let the compiler see that a kernel's stores change neither.
#[inline(always)]
fn run_span<K: Kernel, V: Vectors>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    let (kernel, mut local) = (*kernel, *tally);
    kernel.run_span::<V>(span, &mut local);
    *tally = local;
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
fn run_avx2<K: Kernel>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    run_span::<K, super::avx2::Avx2>(kernel, span, tally);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
fn run_avx512<K: Kernel>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    run_span::<K, super::avx2::Avx2>(kernel, span, tally);
}
