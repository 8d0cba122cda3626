//! [`Vectors`] for x86 processors with AVX2 or AVX-512.

use core::arch::asm;
#[allow(clippy::wildcard_imports, reason = "the intrinsics are many, and prefixed")]
use core::arch::x86_64::*;

use bytemuck::cast;

use crate::vectors::{Operation, SET_BITS};
use crate::{Portable, Position, Real, Vectors, View};

/// Must only be named in code that has checked for AVX2, and for AVX-512 too if it is `WIDE`.
pub(super) struct Avx<const WIDE: bool>;

/// Hides where a vector came from or goes. Otherwise the compiler turns whole positions into single
/// words or gather instructions, both of which are slower.
#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256) -> __m256 {
    // SAFETY: there is no instruction.
    unsafe {
        asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags));
    }
    vector
}

/// The same for an index, which the compiler would otherwise work out in a vector and extract.
#[inline(always)]
fn index(disk: u32) -> usize {
    let mut index = disk as usize;
    // SAFETY: there is no instruction.
    unsafe { asm!("/* {} */", inout(reg) index, options(pure, nomem, nostack, preserves_flags)) };
    index
}

/// Loads a position into the lane of the `MASK`, in one instruction.
#[inline]
#[target_feature(enable = "avx512f,avx512vl")]
fn insert<const MASK: u32>(mut vector: __m256, positions: View<f64>, disk: u32) -> __m256 {
    debug_assert!((disk as usize) < positions.len());
    // SAFETY: the disk is in bounds.
    unsafe {
        // A mask that the compiler knew, it would make anew in each pass of a loop.
        let mask: u16;
        asm!("kmovw {}, {:e}", out(kreg) mask, in(reg) MASK, options(pure, nomem, nostack, preserves_flags));
        asm!(
            "vbroadcastsd {vector}{{{mask}}}, qword ptr [{start} + 8 * {disk}]",
            vector = inout(ymm_reg) vector,
            mask = in(kreg) mask,
            start = in(reg) positions.start(),
            disk = in(reg) disk as usize,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    vector
}

/// Four positions side by side.
#[inline(always)]
fn four<const WIDE: bool>(positions: View<f64>, disks: [u32; 4]) -> __m256 {
    if WIDE {
        // SAFETY: the processor has AVX-512.
        return unsafe {
            let one = opaque(cast(_mm256_set1_pd(positions.get(index(disks[0])))));
            let two = insert::<2>(one, positions, disks[1]);
            insert::<8>(insert::<4>(two, positions, disks[2]), positions, disks[3])
        };
    }
    // SAFETY: the processor has AVX2.
    unsafe {
        let a = opaque(cast(_mm256_set1_pd(positions.get(index(disks[0])))));
        let b = opaque(cast(_mm256_set1_pd(positions.get(index(disks[1])))));
        let c = opaque(cast(_mm256_set1_pd(positions.get(index(disks[2])))));
        let d = opaque(cast(_mm256_set1_pd(positions.get(index(disks[3])))));
        opaque(_mm256_blend_ps::<0xf0>(
            _mm256_blend_ps::<0x0c>(a, b),
            _mm256_blend_ps::<0xc0>(c, d),
        ))
    }
}

/// The even words of two vectors, and the odd ones.
#[inline]
#[target_feature(enable = "avx512f")]
fn unzip([low, high]: [__m512; 2]) -> [__m512; 2] {
    let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
    [_mm512_permutex2var_ps(low, even, high), _mm512_permutex2var_ps(low, odd, high)]
}

/// For where the two types are known to have one size, and any bits will do for both.
#[inline(always)]
fn recast<A, B>(value: &A) -> B {
    assert!(size_of::<A>() == size_of::<B>());
    // SAFETY: see above.
    unsafe { core::mem::transmute_copy(value) }
}

#[inline(always)]
fn operate(operation: Operation, a: __m256, b: __m256) -> __m256 {
    // SAFETY: the processor has AVX2.
    unsafe {
        match operation {
            Operation::Sum => _mm256_add_ps(a, b),
            Operation::Difference => _mm256_sub_ps(a, b),
            Operation::Product => _mm256_mul_ps(a, b),
            Operation::Quotient => _mm256_div_ps(a, b),
            Operation::Root => _mm256_sqrt_ps(a),
            Operation::Greater => _mm256_max_ps(a, b),
            Operation::Lesser => _mm256_min_ps(a, b),
        }
    }
}

impl<const WIDE: bool> Vectors for Avx<WIDE> {
    #[inline(always)]
    fn operate<R: Real, const W: usize>(operation: Operation, a: [R; W], b: [R; W]) -> [R; W] {
        if size_of::<R>() != 4 || (W != 8 && W != 16) {
            return Portable::operate(operation, a, b);
        } else if W == 16 && WIDE {
            let (a, b) = (recast(&a), recast(&b));
            // SAFETY: the processor has AVX-512.
            return recast(&unsafe {
                match operation {
                    Operation::Sum => _mm512_add_ps(a, b),
                    Operation::Difference => _mm512_sub_ps(a, b),
                    Operation::Product => _mm512_mul_ps(a, b),
                    Operation::Quotient => _mm512_div_ps(a, b),
                    Operation::Root => _mm512_sqrt_ps(a),
                    Operation::Greater => _mm512_max_ps(a, b),
                    Operation::Lesser => _mm512_min_ps(a, b),
                }
            });
        } else if W == 16 {
            let [a, b]: [[__m256; 2]; 2] = recast(&[a, b]);
            return recast(&[operate(operation, a[0], b[0]), operate(operation, a[1], b[1])]);
        }
        recast(&operate(operation, recast(&a), recast(&b)))
    }

    #[inline(always)]
    fn within<R: Real, const W: usize>(
        (squares, limit): ([R; W], R),
        values: [R; W],
        otherwise: R,
    ) -> [R; W] {
        if size_of::<R>() != 4 || W != 16 {
            return Portable::within((squares, limit), values, otherwise);
        }
        // SAFETY: the processor has AVX2, and AVX-512 if `WIDE`.
        unsafe {
            let (limit, otherwise) = (limit.narrow(), otherwise.narrow());
            if WIDE {
                let squares = recast(&squares);
                let near = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(squares, _mm512_set1_ps(limit));
                let mask =
                    _mm512_mask_cmp_ps_mask::<_CMP_GT_OQ>(near, squares, _mm512_setzero_ps());
                return recast(&_mm512_mask_mov_ps(
                    _mm512_set1_ps(otherwise),
                    mask,
                    recast(&values),
                ));
            }
            let [squares, mut values]: [[__m256; 2]; 2] = recast(&[squares, values]);
            for half in 0..2 {
                let near = _mm256_cmp_ps::<_CMP_LT_OQ>(squares[half], _mm256_set1_ps(limit));
                let apart = _mm256_cmp_ps::<_CMP_GT_OQ>(squares[half], _mm256_setzero_ps());
                let mask = _mm256_and_ps(near, apart);
                values[half] = _mm256_blendv_ps(_mm256_set1_ps(otherwise), values[half], mask);
            }
            recast(&values)
        }
    }

    #[inline(always)]
    fn gaps<R: Real, const W: usize>(from: [R::Word; W], to: [R::Word; W]) -> [R; W] {
        if size_of::<R>() == 4 && W == 16 && WIDE {
            // SAFETY: the processor has AVX-512.
            return recast(&unsafe {
                _mm512_cvtepi32_ps(_mm512_sub_epi32(recast(&to), recast(&from)))
            });
        } else if size_of::<R>() != 4 || W != 8 {
            return Portable::gaps::<R, W>(from, to);
        }
        // SAFETY: the processor has AVX2.
        recast(&unsafe { _mm256_cvtepi32_ps(_mm256_sub_epi32(recast(&to), recast(&from))) })
    }

    #[inline(always)]
    fn add_wholes<const W: usize>(sums: [i64; W], values: &[f32; W]) -> [i64; W] {
        if W != 8 {
            return Portable::add_wholes(sums, values);
        }
        let (mut sums, values): ([__m256i; 2], [__m128; 2]) = (recast(&sums), recast(values));
        for half in 0..2 {
            // SAFETY: the processor has AVX2.
            sums[half] = unsafe {
                let offset = _mm256_set1_pd(1.5 / f64::EPSILON);
                let shifted = _mm256_add_pd(_mm256_cvtps_pd(values[half]), offset);
                _mm256_add_epi64(sums[half], _mm256_sub_epi64(cast(shifted), cast(offset)))
            };
        }
        recast(&sums)
    }

    #[inline(always)]
    fn split<R: Real, const W: usize>(positions: &[Position<R>; W]) -> [[R::Word; W]; 2] {
        if size_of::<R>() != 4 || !W.is_multiple_of(8) {
            return Portable::split::<R, W>(positions);
        } else if W == 16 && WIDE {
            // SAFETY: the processor has AVX-512.
            return recast(&unsafe { unzip(recast(positions)) });
        }
        let mut words = [[R::Word::default(); W]; 2];
        for k in (0..W).step_by(8) {
            // SAFETY: the processor has AVX2, and there are eight more positions and words.
            unsafe {
                let at = |offset: usize| positions.as_ptr().add(k + offset).cast();
                let low = opaque(_mm256_loadu2_m128(at(4), at(0)));
                let high = opaque(_mm256_loadu2_m128(at(6), at(2)));
                let (x, y) = (words[0].as_mut_ptr().add(k), words[1].as_mut_ptr().add(k));
                _mm256_storeu_ps(x.cast(), _mm256_shuffle_ps::<0x88>(low, high));
                _mm256_storeu_ps(y.cast(), _mm256_shuffle_ps::<0xdd>(low, high));
            }
        }
        words
    }

    #[inline(always)]
    fn compress<const W: usize>(items: [u32; W], bits: u64) -> [u32; W] {
        if W != 8 {
            return Portable::compress(items, bits);
        }
        // SAFETY: the processor has AVX2.
        recast(&unsafe {
            let order = _mm_cvtsi64_si128(i64::from_le_bytes(SET_BITS[bits as usize % 256]));
            _mm256_permutevar8x32_epi32(recast(&items), _mm256_cvtepu8_epi32(order))
        })
    }

    #[inline(always)]
    fn later<const W: usize>(rows: [u32; W], row: i32) -> u64 {
        if W != 8 {
            return Portable::later(rows, row);
        }
        // SAFETY: the processor has AVX2.
        unsafe {
            let later = _mm256_cmpgt_epi32(recast(&rows), _mm256_set1_epi32(row));
            _mm256_movemask_ps(_mm256_castsi256_ps(later)) as u64
        }
    }

    #[inline(always)]
    fn raised(flags: &[u8; 64]) -> u64 {
        let [low, high]: [__m256i; 2] = recast(flags);
        // SAFETY: the processor has AVX2.
        unsafe {
            let low = _mm256_movemask_epi8(_mm256_slli_epi16::<7>(low)) as u32 as u64;
            low | (_mm256_movemask_epi8(_mm256_slli_epi16::<7>(high)) as u64) << 32
        }
    }

    #[inline(always)]
    fn gather<R: Real, const W: usize>(
        positions: View<Position<R>>,
        disk: impl Fn(usize) -> u32,
    ) -> [[R::Word; W]; 2] {
        if size_of::<R>() != 4 || !W.is_multiple_of(8) {
            return Portable::gather::<R, W>(positions, disk);
        } else if W == 16 && WIDE {
            // SAFETY: the processor has AVX-512.
            return recast(&unsafe {
                let mut halves = [_mm512_setzero_ps(); 2];
                for half in 0..2 {
                    let k = 8 * half;
                    let low = four::<WIDE>(
                        positions.cast(),
                        [disk(k), disk(k + 1), disk(k + 2), disk(k + 3)],
                    );
                    let high = four::<WIDE>(
                        positions.cast(),
                        [disk(k + 4), disk(k + 5), disk(k + 6), disk(k + 7)],
                    );
                    halves[half] = _mm512_insertf32x8::<1>(_mm512_castps256_ps512(low), high);
                }
                unzip(halves)
            });
        }
        let mut words = [[R::Word::default(); W]; 2];
        for eighth in 0..W / 8 {
            let k = 8 * eighth;
            let low =
                four::<WIDE>(positions.cast(), [disk(k), disk(k + 1), disk(k + 4), disk(k + 5)]);
            let high = four::<WIDE>(
                positions.cast(),
                [disk(k + 2), disk(k + 3), disk(k + 6), disk(k + 7)],
            );
            // SAFETY: the processor has AVX2, and each row has eight more 32-bit words.
            unsafe {
                _mm256_storeu_ps(
                    words[0].as_mut_ptr().add(k).cast(),
                    opaque(_mm256_shuffle_ps::<0x88>(low, high)),
                );
                _mm256_storeu_ps(
                    words[1].as_mut_ptr().add(k).cast(),
                    opaque(_mm256_shuffle_ps::<0xdd>(low, high)),
                );
            }
        }
        words
    }

    #[inline(always)]
    fn pick<R: Real, const W: usize>(values: View<R>, indices: &[u32; W]) -> [R; W] {
        if size_of::<R>() != 4 || !W.is_multiple_of(8) {
            return Portable::pick(values, indices);
        }
        let (values, mut picked) = (values.cast::<f32>(), [R::ZERO; W]);
        for first in (0..W).step_by(8) {
            // SAFETY: the processor has AVX2, and `picked` has eight more `f32`.
            unsafe {
                let mut all = [_mm256_setzero_ps(); 8];
                for k in 0..8 {
                    all[k] = opaque(_mm256_set1_ps(values.get(index(indices[first + k]))));
                }
                let [a, b, c, d, e, f, g, h] = all;
                let low = _mm256_blend_ps::<0x0c>(
                    _mm256_blend_ps::<0x02>(a, b),
                    _mm256_blend_ps::<0x08>(c, d),
                );
                let high = _mm256_blend_ps::<0xc0>(
                    _mm256_blend_ps::<0x20>(e, f),
                    _mm256_blend_ps::<0x80>(g, h),
                );
                _mm256_storeu_ps(
                    picked.as_mut_ptr().add(first).cast(),
                    opaque(_mm256_blend_ps::<0xf0>(low, high)),
                );
            }
        }
        picked
    }

    #[inline(always)]
    fn scatter<R: Real, const W: usize>(
        positions: View<Position<R>>,
        disk: impl Fn(usize) -> u32,
        words: &[[R::Word; W]; 2],
    ) {
        if size_of::<R>() != 4 || W != 8 {
            return Portable::scatter::<R, W>(positions, disk, words);
        }
        // SAFETY: the processor has AVX2, and each row has eight 32-bit words.
        let pairs: [f64; 8] = unsafe {
            let (x, y) = (
                _mm256_loadu_ps(words[0].as_ptr().cast()),
                _mm256_loadu_ps(words[1].as_ptr().cast()),
            );
            cast([_mm256_unpacklo_ps(x, y), _mm256_unpackhi_ps(x, y)])
        };
        // A load that follows a store may have to wait for its address.
        let mut places = [0; 8];
        for k in 0..8 {
            places[k] = index(disk(k));
        }
        for (pair, k) in pairs.into_iter().zip([0, 1, 4, 5, 2, 3, 6, 7]) {
            // SAFETY: the disk is in bounds. Volatile keeps the compiler from merging stores into a scatter.
            unsafe { positions.cast::<f64>().start().add(places[k]).write_volatile(pair) };
        }
    }

    #[inline(always)]
    fn below<R: Real, const W: usize>(values: &[R; W], limits: &[R; W]) -> u64 {
        if size_of::<R>() != 4 || !W.is_multiple_of(8) {
            return Portable::below(values, limits);
        } else if W == 16 && WIDE {
            // SAFETY: the processor has AVX-512.
            return unsafe { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(recast(values), recast(limits)) }
                as u64;
        }
        let mut bits = 0;
        for eighth in 0..W / 8 {
            // SAFETY: the processor has AVX2, and each array has eight more `f32`.
            let mask = unsafe {
                let values = _mm256_loadu_ps(values.as_ptr().add(8 * eighth).cast());
                let limits = _mm256_loadu_ps(limits.as_ptr().add(8 * eighth).cast());
                _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(values, limits))
            };
            bits |= (mask as u64) << (8 * eighth);
        }
        bits
    }
}
