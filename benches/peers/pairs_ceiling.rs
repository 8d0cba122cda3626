//! What one core can do on the all-pairs r/r³ sum: the limit that the product's kernel is held
//! against. It uses AVX-512, or else AVX2.
//!
//! rustc --edition 2024 -O -C target-cpu=native pairs_ceiling.rs && ./pairs_ceiling

use std::hint::black_box;
use std::time::Instant;

#[cfg(not(target_feature = "avx512f"))]
use std::arch::x86_64::{
    __m256i as Integers, _mm256_cvtepi32_ps as convert, _mm256_fmadd_ps as fma,
    _mm256_loadu_si256 as load, _mm256_mul_ps as mul, _mm256_rsqrt_ps as rsqrt,
    _mm256_set1_epi32 as splat_int, _mm256_set1_ps as splat, _mm256_sub_epi32 as sub,
};
#[cfg(target_feature = "avx512f")]
use std::arch::x86_64::{
    __m512i as Integers, _mm512_cvtepi32_ps as convert, _mm512_fmadd_ps as fma,
    _mm512_loadu_si512 as load, _mm512_mul_ps as mul, _mm512_rsqrt14_ps as rsqrt,
    _mm512_set1_epi32 as splat_int, _mm512_set1_ps as splat, _mm512_sub_epi32 as sub,
};
#[cfg(not(all(target_feature = "avx2", target_feature = "fma")))]
compile_error!("this needs AVX2 and FMA, and -C target-cpu=native");

const N: usize = 16384;
const LANES: usize = size_of::<Integers>() / 4;
/// As many vectors of targets as the registers hold: AVX-512 has 32, and AVX2 16.
const VECTORS: usize = LANES / 4;

fn main() {
    let x: Vec<i32> = (0..N as u32).map(|i| i.wrapping_mul(2654435761) as i32).collect();
    let y: Vec<i32> = (0..N as u32).map(|i| i.wrapping_mul(3242174889) as i32).collect();
    let alpha = black_box(vec![1e20f32; N]);
    let mut best = f64::MAX;
    for _ in 0..20 {
        let clock = Instant::now();
        for i in (0..N).step_by(LANES * VECTORS) {
            // SAFETY: the processor has what this was compiled for, and the step divides N.
            unsafe {
                let own = |v: &[i32]| -> [Integers; VECTORS] {
                    std::array::from_fn(|k| load(v.as_ptr().add(i + LANES * k).cast()))
                };
                let (xi, yi) = (own(&x), own(&y));
                let (mut fx, mut fy) = ([splat(0.0); VECTORS], [splat(0.0); VECTORS]);
                for j in 0..N {
                    for k in 0..VECTORS {
                        let dx = convert(sub(xi[k], splat_int(x[j])));
                        let dy = convert(sub(yi[k], splat_int(y[j])));
                        let r2 = fma(dx, dx, fma(dy, dy, splat(1.0)));
                        let r = rsqrt(r2);
                        let rr = mul(r, r);
                        let polish = fma(mul(r2, rr), splat(-1.5), splat(2.5));
                        let w = mul(mul(mul(r, splat(alpha[j])), rr), polish);
                        fx[k] = fma(w, dx, fx[k]);
                        fy[k] = fma(w, dy, fy[k]);
                    }
                }
                black_box((fx, fy));
            }
        }
        best = best.min(clock.elapsed().as_secs_f64());
    }
    println!("{:.2} G pairs/s on one core, {LANES} lanes", (N * N) as f64 / best / 1e9);
}
