//! The fields that two blocks of disks make at each other, with one 1/r³ for both disks of a pair.

use super::Level;
use crate::{Point, Space};

/// The most disks in a block.
pub const BLOCK: usize = 512;

/// Along x and along y, for each disk of a block.
pub type Fields = [[f32; BLOCK]; 2];

/// Gives the fields of each block at the other, for an α of 1.
/// The second block's use minus the first's vectors.
///
/// # Safety
/// The processor must have the level that the function was asked for.
pub type BetweenBlocks = unsafe fn(&Space<f32>, [&[Point]; 2]) -> [Fields; 2];

/// The version for a set of instructions and a shape of box, if there is one.
pub fn between_blocks(level: Level, space: &Space<f32>) -> Option<BetweenBlocks> {
    match (level, space.step[0] == space.step[1]) {
        #[cfg(target_arch = "x86_64")]
        (Level::Avx512, true) => Some(x86::avx512::<true>),
        #[cfg(target_arch = "x86_64")]
        (Level::Avx512, false) => Some(x86::avx512::<false>),
        #[cfg(target_arch = "x86_64")]
        (Level::Avx2, true) => Some(x86::avx2::<true>),
        #[cfg(target_arch = "x86_64")]
        (Level::Avx2, false) => Some(x86::avx2::<false>),
        _ => None,
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    #[allow(clippy::wildcard_imports, reason = "the intrinsics are many, and prefixed")]
    use core::arch::x86_64::*;

    use bytemuck::cast;

    use super::{BLOCK, Fields};
    use crate::{Point, Space};

    /// Disks of the second block whose sums, a vector each, are kept in the nearest cache.
    const RUN: usize = 128;

    /// The x words and y words of a block, and a 1.0 in each place that has a disk.
    fn columns(block: &[Point]) -> [[u32; BLOCK]; 3] {
        let mut columns = [[0; BLOCK]; 3];
        for (k, &[x, y]) in block.iter().enumerate() {
            (columns[0][k], columns[1][k], columns[2][k]) = (x, y, 1f32.to_bits());
        }
        columns
    }

    #[target_feature(enable = "avx2")]
    fn add_eight(lanes: __m256) -> f32 {
        let four = _mm_add_ps(_mm256_castps256_ps128(lanes), _mm256_extractf128_ps::<1>(lanes));
        let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
        _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
    }

    /// Each lane has a disk of the first block. Lengths are in grid steps along x until the end.
    macro_rules! between_blocks {
        ($name:ident, $features:literal, $lanes:literal x $vectors:literal: $vector:ty, $splat_int:ident,
         $splat:ident, $sub:ident, $convert:ident, $add:ident, $mul:ident, $fma:ident,
         $rsqrt:ident, $add_lanes:ident) => {
            #[target_feature(enable = $features)]
            pub fn $name<const SQUARE: bool>(
                space: &Space<f32>,
                [ours, theirs]: [&[Point]; 2],
            ) -> [Fields; 2] {
                let (aspect, zero) = ($splat(space.step[1] / space.step[0]), $splat(0.0));
                let [xs, ys, present]: [[[$vector; $vectors]; BLOCK / $lanes / $vectors]; 3] =
                    columns(ours).map(cast);
                let mut at_ours = [[[zero; $vectors]; BLOCK / $lanes / $vectors]; 2];
                let mut at_theirs = [[0.0; BLOCK]; 2];
                for start in (0..theirs.len()).step_by(RUN) {
                    let mut sums = [[zero; 2]; RUN];
                    let sums = &mut sums[..RUN.min(theirs.len() - start)];
                    for group in 0..ours.len().div_ceil($lanes * $vectors) {
                        let mut run = [[zero; $vectors]; 2];
                        let full = (group + 1) * $lanes * $vectors <= ours.len();
                        let mut meet = |source: &Point, sum: &mut [$vector; 2], full: bool| {
                            for v in 0..$vectors {
                                let dx = $convert($sub(
                                    cast(xs[group][v]),
                                    $splat_int(source[0] as i32),
                                ));
                                let dy = $convert($sub(
                                    cast(ys[group][v]),
                                    $splat_int(source[1] as i32),
                                ));
                                let dy = if SQUARE { dy } else { $mul(dy, aspect) };
                                let r2 = $fma(dx, dx, $fma(dy, dy, $splat(1e-6)));
                                // One Newton step on y ≈ 1/r gives 1/r³ = −1.5·y³·(r²y² − 5/3).
                                let inverse = $rsqrt(r2);
                                let square = $mul(inverse, inverse);
                                let polish = $fma(r2, square, $splat(-5.0 / 3.0));
                                let weight = $mul($mul(square, inverse), polish);
                                let weight =
                                    if full { weight } else { $mul(weight, present[group][v]) };
                                run[0][v] = $fma(weight, dx, run[0][v]);
                                run[1][v] = $fma(weight, dy, run[1][v]);
                                *sum = [$fma(weight, dx, sum[0]), $fma(weight, dy, sum[1])];
                            }
                        };
                        let sources = theirs[start..].iter().zip(&mut *sums);
                        // Two loops, so that full groups skip the mask.
                        if full {
                            sources.for_each(|(source, sum)| meet(source, sum, true));
                        } else {
                            sources.for_each(|(source, sum)| meet(source, sum, false));
                        }
                        for v in 0..$vectors {
                            at_ours[0][group][v] = $add(at_ours[0][group][v], run[0][v]);
                            at_ours[1][group][v] = $add(at_ours[1][group][v], run[1][v]);
                        }
                    }
                    for (source, &[x, y]) in (start..).zip(&*sums) {
                        at_theirs[0][source] = -$add_lanes(x);
                        at_theirs[1][source] = -$add_lanes(y);
                    }
                }
                let mut fields = [cast(at_ours), at_theirs];
                let scale = -1.5 * space.steps_per_length[0] * space.steps_per_length[0];
                for field in fields.as_flattened_mut().as_flattened_mut() {
                    *field *= scale;
                }
                fields
            }
        };
    }

    between_blocks!(avx512, "avx512f", 16 x 4: __m512, _mm512_set1_epi32, _mm512_set1_ps,
        _mm512_sub_epi32, _mm512_cvtepi32_ps, _mm512_add_ps, _mm512_mul_ps, _mm512_fmadd_ps,
        _mm512_rsqrt14_ps, _mm512_reduce_add_ps);
    between_blocks!(avx2, "avx2,fma", 8 x 2: __m256, _mm256_set1_epi32, _mm256_set1_ps,
        _mm256_sub_epi32, _mm256_cvtepi32_ps, _mm256_add_ps, _mm256_mul_ps, _mm256_fmadd_ps,
        _mm256_rsqrt_ps, add_eight);
}
