//! A CPU's entry points: each kernel, compiled for several vector widths.

mod all_pairs;
#[cfg(target_arch = "x86_64")]
mod avx;
pub mod fft;
pub mod mutual;

use core::any::Any;
use core::ops::Range;

use crate::{Kernel, Portable, Real, Tally, Vectors};

/// A set of instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// One disk at a time, as a GPU thread works.
    Scalar,
    /// What every processor of the family has: SSE2, or NEON.
    Baseline,
    Avx2,
    Avx512,
}

impl Level {
    /// The widest that this processor has.
    pub fn widest() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),*) => { $(std::is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2", "fma", "bmi1", "bmi2", "popcnt") {
                let wide = has!("avx512f", "avx512bw", "avx512dq", "avx512vl");
                return if wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Baseline
    }
}

/// A kernel whose machine code is made in this crate, once, and not again in each that uses it.
pub trait Compiled: Copy + Send + Sync {
    /// How many indices there are: `launched`, unless the kernel runs over a list that only the
    /// device knows the length of.
    ///
    /// # Safety
    /// The kernel's views must keep the contract of [`View`](crate::View).
    unsafe fn indices(&self, launched: usize) -> usize;

    /// # Safety
    /// As for `indices`. Also, `span` must be of the kernel's indices, and `level` must not exceed
    /// [`Level::widest`].
    unsafe fn run_at(&self, level: Level, span: Range<usize>, tally: &mut Tally);
}

macro_rules! compile {
    ($name:ident, $kernel:ty) => {
        impl Compiled for $kernel {
            #[inline]
            unsafe fn indices(&self, launched: usize) -> usize {
                self.extent(launched)
            }

            #[inline(never)]
            unsafe fn run_at(&self, level: Level, span: Range<usize>, tally: &mut Tally) {
                // SAFETY: the caller's promise is passed on.
                unsafe { dispatch(self, level, span, tally) }
            }
        }
    };
}
crate::for_each_kernel!(compile);

macro_rules! compile_by_precision {
    ($name:ident, $kernel:ty) => {
        impl<R: Real> Compiled for $kernel {
            #[inline]
            unsafe fn indices(&self, launched: usize) -> usize {
                self.extent(launched)
            }

            unsafe fn run_at(&self, level: Level, span: Range<usize>, tally: &mut Tally) {
                // Not generic, so it is compiled here.
                #[inline(never)]
                unsafe fn either(
                    kernel: &dyn Any,
                    level: Level,
                    span: Range<usize>,
                    tally: &mut Tally,
                ) {
                    type Single = Precise<f32>;
                    type Double = Precise<f64>;
                    type Precise<R> = $kernel;
                    // SAFETY: the caller's promise is passed on.
                    unsafe {
                        if let Some(single) = kernel.downcast_ref::<Single>() {
                            dispatch(single, level, span, tally);
                        } else if let Some(double) = kernel.downcast_ref::<Double>() {
                            dispatch(double, level, span, tally);
                        }
                    }
                }
                // SAFETY: as above.
                unsafe { either(self, level, span, tally) }
            }
        }
    };
}
crate::for_each_real_kernel!(compile_by_precision);

/// # Safety
/// The processor must have `level`.
unsafe fn dispatch<K: Kernel>(kernel: &K, level: Level, span: Range<usize>, tally: &mut Tally) {
    if !K::VECTORISED {
        return run::<K, Portable>(kernel, span, tally);
    }
    match level {
        Level::Scalar => span.for_each(|index| kernel.run(index, tally)),
        #[cfg(target_arch = "x86_64")]
        // SAFETY: promised by the caller.
        Level::Avx512 if K::GAINS_BY_AVX512 => unsafe { run_avx512(kernel, span, tally) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Level::Avx2 | Level::Avx512 => unsafe { run_avx2(kernel, span, tally) },
        _ => run::<K, Portable>(kernel, span, tally),
    }
}

/// Local copies let the compiler see that a kernel's stores change neither.
#[inline(always)]
fn run<K: Kernel, V: Vectors>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    let (kernel, mut local) = (*kernel, Tally::default());
    kernel.run_span::<V>(span, &mut local);
    tally.merge(&local);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
fn run_avx2<K: Kernel>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    run::<K, avx::Avx<false>>(kernel, span, tally);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
fn run_avx512<K: Kernel>(kernel: &K, span: Range<usize>, tally: &mut Tally) {
    run::<K, avx::Avx<true>>(kernel, span, tally);
}
