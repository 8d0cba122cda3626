//! What a back end needs to know to run a kernel, and what kernels report back.

use core::ops::Range;

#[cfg(target_arch = "nvptx64")]
use core::marker::Copy as Compiled;

use crate::Vectors;
#[cfg(not(target_arch = "nvptx64"))]
use crate::cpu::Compiled;

/// Threads in each block of a GPU launch.
pub const GPU_BLOCK: usize = 128;
/// Or in the block that runs one index of a cooperative kernel: enough for any colour of a tile.
pub const GPU_GROUP: usize = 384;

/// Work that can be done for many indices at once, in any order, with one result.
///
/// Its methods follow [`View`](crate::View)s unchecked, so they stay inside this crate.
pub(crate) trait Kernel: Copy + Send + Sync {
    /// Rough nanoseconds per index on a CPU, which decides whether threads are worth waking.
    const COST: usize;
    /// Whether a copy compiled for wide vectors is faster.
    const VECTORISED: bool = false;
    const GAINS_BY_AVX512: bool = true;
    /// Whether a whole block, not one GPU thread, runs each index: see [`crate::intrinsics::group`].
    const COOPERATIVE: bool = false;

    /// How many indices there are. Only the device knows the length of a work list, so for those
    /// `launched` is an estimate, and a GPU's threads stride over the true extent.
    #[inline(always)]
    fn extent(&self, launched: usize) -> usize {
        launched
    }

    fn run(&self, index: usize, tally: &mut Tally);

    /// The same as `run` on each index; a CPU's chance to use vectors.
    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        for index in span {
            self.run(index, tally);
        }
    }
}

/// A kernel as a back end sees it. They are listed in `for_each_kernel`.
pub trait Entry: Compiled {
    /// Its name in the PTX.
    const NAME: &'static str;
    /// Rough nanoseconds per index on a CPU.
    const COST: usize;
    /// Whether a group of GPU threads, not one, runs each index.
    const COOPERATIVE: bool;
}

/// Implements [`Kernel`] by a method `lanes::<W>(first, tally)` that does `W` consecutive indices.
/// A GPU thread takes one; a CPU takes `$width`, in loops that the compiler turns into vector code.
/// With a second argument, the method is `lanes::<W, V>` and also takes the [`Vectors`].
macro_rules! in_lanes {
    ($width:expr) => { in_lanes!(@ $width, V, [], []); };
    ($width:expr, V) => { in_lanes!(@ $width, V, [V], [$crate::Portable]); };
    (@ $width:expr, $name:ident, [$($vectors:ty)?], [$($portable:ty)?]) => {
        const VECTORISED: bool = true;

        #[inline(always)]
        fn run(&self, index: usize, tally: &mut $crate::Tally) {
            self.lanes::<1 $(, $portable)?>(index, tally);
        }

        #[inline(always)]
        fn run_span<$name: $crate::Vectors>(
            &self,
            mut span: core::ops::Range<usize>,
            tally: &mut $crate::Tally,
        ) {
            while span.len() >= $width {
                self.lanes::<$width $(, $vectors)?>(span.start, tally);
                span.start += $width;
            }
            for index in span {
                self.run(index, tally);
            }
        }
    };
}
pub(crate) use in_lanes;

/// Likewise, for a kernel whose views have their padding. The last few indices then go in a vector
/// too. `lanes` is also told how many of them count.
macro_rules! in_padded_lanes {
    () => {
        const VECTORISED: bool = true;

        #[inline(always)]
        fn run(&self, index: usize, tally: &mut $crate::Tally) {
            self.lanes::<1>(index, 1, tally);
        }

        #[inline(always)]
        fn run_span<V: $crate::Vectors>(
            &self,
            mut span: core::ops::Range<usize>,
            tally: &mut $crate::Tally,
        ) {
            while span.len() > 32 {
                self.lanes::<64>(span.start, span.len().min(64) as u32, tally);
                span.start += 64;
            }
            while span.start < span.end {
                self.lanes::<16>(span.start, span.len().min(16) as u32, tally);
                span.start += 16;
            }
        }
    };
}
pub(crate) use in_padded_lanes;

/// The largest values that kernels report.
#[derive(Clone, Copy, Debug)]
pub enum Peak {
    /// Squared length of a disk's move before correction.
    FreeMove,
    /// The same after it.
    Move,
    /// The round in which a disk was found too far from its anchor.
    Expired,
    /// Squared length of a disk's net correction.
    Correction,
    /// Squared distance of a disk from its anchor.
    Drift,
    /// One more than the number of a tile whose rows have not settled.
    Unsettled,
    /// One minus the squared ratio of a pair's distance to its contact distance.
    Squeeze,
    /// The last round that left work for another.
    Round,
    /// Entries in one disk's list.
    Width,
    /// Not zero if the kernel found what it looks out for.
    Alarm,
    /// The complement of the first place at which a formula is not finite.
    NotFinite,
    /// The size of one disk's share of a sum in [`crate::forces::stress`].
    Stress,
    /// Not zero once the rows of the projection have settled.
    Settled,
    /// Not zero if the projection has left a disk overlapping a wall.
    InWall,
    /// The length of a list: of the disks near a wall, or of the projection's rows.
    Listed,
    /// The number of disks at a gap too narrow for them.
    AtNecks,
    /// Not zero if a disk's path goes through a wall.
    Crossed,
    /// Not zero if a disk has been put back, on its own side of a gap.
    TurnedBack,
}

/// The totals that kernels report.
#[derive(Clone, Copy, Debug)]
pub enum Sum {
    /// Of impulse × contact distance, over all contacts.
    Virial,
    /// The same with the x part of the one and the y part of the other.
    Shear,
    /// Of moves along the heading.
    Swum,
    /// Of half-edges in triangles with no positive area.
    Inverted,
    /// Of those that flips have mended.
    Mended,
    /// Of moves along the heading, each times its species' `swim_weight`.
    SwimVirial,
    /// These six belong to [`crate::forces::stress`].
    PairVirial,
    PairVirialRest,
    PairShear,
    PairShearRest,
    PairEnergy,
    PairEnergyRest,
    /// Of the lengths of the moves that disks would make in a whole step with no noise and no contacts.
    Drive,
    /// Of the disks that have moved by more than their leeway.
    PastLeeway,
}

/// All that comes back from a device during a step. Maxima and integer sums ignore order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Tally {
    pub peaks: [u32; 18],
    pub sums: [i64; 14],
}

impl Tally {
    #[inline(always)]
    pub fn raise(&mut self, peak: Peak, value: u32) {
        self.peaks[peak as usize] = self.peaks[peak as usize].max(value);
    }

    #[inline(always)]
    pub fn add(&mut self, sum: Sum, value: i64) {
        self.sums[sum as usize] = self.sums[sum as usize].wrapping_add(value);
    }

    #[inline]
    pub fn merge(&mut self, other: &Self) {
        for (mine, theirs) in self.peaks.iter_mut().zip(other.peaks) {
            *mine = theirs.max(*mine);
        }
        for (mine, theirs) in self.sums.iter_mut().zip(other.sums) {
            *mine = theirs.wrapping_add(*mine);
        }
    }

    #[inline]
    pub fn peak(&self, peak: Peak) -> u32 {
        self.peaks[peak as usize]
    }

    /// A peak of the bits of floats that are not negative, which sort as they do. NaN is on top,
    /// and comes back as infinity.
    #[inline]
    pub fn real_peak(&self, peak: Peak) -> f64 {
        f32::from_bits(self.peak(peak).min(f32::INFINITY.to_bits())) as f64
    }

    #[inline]
    pub fn sum(&self, sum: Sum) -> i64 {
        self.sums[sum as usize]
    }
}
