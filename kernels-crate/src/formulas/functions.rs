//! The functions of formulas, for any argument and to about the last bit of either precision.
//!
//! They have no branches, so they vectorise, and they hand on a NaN, so that it is found.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use crate::Real;
use crate::elementary::series;

/// c₀ + z (c₁ + z (…)), written out so that each coefficient is rounded to `R` at compile time.
macro_rules! horner {
    ($z:expr; ; $tail:expr) => { $tail };
    ($z:expr; $first:expr $(, $rest:expr)*; $tail:expr) => {
        R::of($first) + $z * horner!($z; $($rest),*; $tail)
    };
}

#[inline(always)]
const fn is_single<R>() -> bool {
    size_of::<R>() == 4
}

#[inline(always)]
fn by_precision<R: Real>(single: f64, double: f64) -> R {
    R::of(if is_single::<R>() { single } else { double })
}

#[inline(always)]
pub fn abs<R: Real>(x: R) -> R {
    x.copysign(R::of(1.0))
}

#[inline(always)]
#[allow(clippy::eq_op, reason = "only a NaN differs from itself")]
fn is_nan<R: Real>(x: R) -> bool {
    x != x
}

#[inline(always)]
pub fn min<R: Real>(a: R, b: R) -> R {
    if (a < b) | is_nan(a) { a } else { b }
}

#[inline(always)]
pub fn max<R: Real>(a: R, b: R) -> R {
    if (a > b) | is_nan(a) { a } else { b }
}

/// `value` from a `condition` of 0 up. Below that it is 0, even if `value` is not finite.
#[inline(always)]
pub fn gate<R: Real>(condition: R, value: R) -> R {
    let otherwise = if condition < R::ZERO { R::ZERO } else { condition };
    if condition >= R::ZERO { value } else { otherwise }
}

/// Like [`gate`], but 0 at a `condition` of 0.
#[inline(always)]
pub fn above<R: Real>(condition: R, value: R) -> R {
    let otherwise = if condition <= R::ZERO { R::ZERO } else { condition };
    if condition > R::ZERO { value } else { otherwise }
}

/// The nearest whole number, at any magnitude. A half goes to the even one.
#[inline(always)]
fn whole<R: Real>(x: R) -> R {
    // From here up the type has no bits left for a fraction.
    let limit: R = by_precision(1.0 / f32::EPSILON as f64, 1.0 / f64::EPSILON);
    if abs(x) < limit { (abs(x) + limit - limit).copysign(x) } else { x }
}

#[inline(always)]
pub fn floor<R: Real>(x: R) -> R {
    if whole(x) > x { whole(x) - R::of(1.0) } else { whole(x) }
}

/// A half goes away from 0.
#[inline(always)]
pub fn round<R: Real>(x: R) -> R {
    if abs(x) - abs(whole(x)) == R::of(0.5) { x + R::of(0.5).copysign(x) } else { whole(x) }
}

/// `x` less the nearest multiple of `period`.
#[inline(always)]
pub fn nearest<R: Real>(x: R, period: R) -> R {
    x - period * whole(x / period)
}

/// `x` less a multiple of `period`, with the sign of that.
#[inline(always)]
pub fn modulo<R: Real>(x: R, period: R) -> R {
    let rest = nearest(x, period);
    if rest * R::of(1.0).copysign(period) < R::ZERO { rest + period } else { rest }
}

/// The lowest bits of a whole number, in two's complement.
#[inline(always)]
fn low_bits<R: Real>(whole: R) -> u32 {
    (whole.narrow() + 1.5 / f32::EPSILON).to_bits()
}

/// 2ⁿ and eʳ − 1, where x = n ln 2 + r.
#[inline(always)]
fn exponential<R: Real>(x: R) -> (R, R) {
    // The first part of ln 2 is so short that its product with n is exact.
    const SINGLE: f64 = 0.693_359_375;
    const DOUBLE: f64 = 0.693_147_180_369_123_8;
    let n = (x * R::of(LOG2_E)).nearest();
    let r = x
        - n * by_precision(SINGLE, DOUBLE)
        - n * by_precision(LN_2 - SINGLE, 1.908_214_929_270_587_7e-10);
    let mut tail = R::of(1.0 / 5040.0);
    if !is_single::<R>() {
        tail = horner!(r; 1.0 / 5040.0, 1.0 / 40_320.0, 1.0 / 362_880.0, 1.0 / 3_628_800.0,
            1.0 / 39_916_800.0, 1.0 / 479_001_600.0; R::of(1.0 / 6_227_020_800.0));
    }
    let power = if is_single::<R>() {
        R::widen(f32::from_bits(low_bits(n).wrapping_add(127) << 23))
    } else {
        R::of(f64::from_bits((low_bits(n).wrapping_add(1023) as u64) << 52))
    };
    (power, r * horner!(r; 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0; tail))
}

#[inline(always)]
pub fn exp<R: Real>(x: R) -> R {
    let (power, rest) = exponential(x);
    let limit: R = by_precision(87.0, 708.0);
    let value = if x < -limit { R::ZERO } else { power * (R::of(1.0) + rest) };
    if x > limit + R::of(1.0) { R::of(f64::INFINITY) } else { value }
}

#[inline(always)]
pub fn tanh<R: Real>(x: R) -> R {
    let (power, rest) = exponential(min(R::of(2.0) * abs(x), R::of(40.0)));
    let less_one = power * rest + (power - R::of(1.0));
    (less_one / (less_one + R::of(2.0))).copysign(x)
}

#[inline(always)]
pub fn ln<R: Real>(x: R) -> R {
    let is_tiny = x < R::of(1e-30);
    let normal = if is_tiny { x * R::of((1u64 << 60) as f64) } else { x };
    // normal = 2^exponent · m with m in [1/√2, √2), where ln m = 2 artanh((m − 1)/(m + 1)).
    let (exponent, m) = if is_single::<R>() {
        let bits = normal.narrow().to_bits();
        let exponent = bits.wrapping_sub(((SQRT_2 / 2.0) as f32).to_bits()) as i32 >> 23;
        (exponent, R::widen(f32::from_bits(bits.wrapping_sub((exponent as u32) << 23))))
    } else {
        let bits = normal.to_f64().to_bits();
        let exponent = (bits.wrapping_sub((SQRT_2 / 2.0).to_bits()) >> 32) as i32 >> 20;
        (exponent, R::of(f64::from_bits(bits.wrapping_sub((exponent as u64) << 52))))
    };
    let exponent = R::widen(exponent as f32 - if is_tiny { 60.0 } else { 0.0 });
    let s = (m - R::of(1.0)) / (m + R::of(1.0));
    let (z, mut tail) = (s * s, R::of(2.0 / 9.0));
    if !is_single::<R>() {
        tail = horner!(z; 2.0 / 9.0, 2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0, 2.0 / 17.0; R::of(2.0 / 19.0));
    }
    let value = exponent * R::of(LN_2) + s * horner!(z; 2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0; tail);
    let value = if x < R::of(f64::INFINITY) { value } else { x };
    let value = if x < R::ZERO { R::of(f64::NAN) } else { value };
    if x == R::ZERO { R::of(f64::NEG_INFINITY) } else { value }
}

/// sin(x + `quarters` · π/2). It is NaN past a million turns or so, where single precision has lost
/// the phase.
#[inline(always)]
pub fn sine<R: Real>(x: R, quarters: u32) -> R {
    // The first parts of π/2 are short, as that of ln 2 is.
    const SINGLE: [f64; 2] = [1.570_312_5, 4.837_512_969_970_703e-4];
    const DOUBLE: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11];
    let n = (x * R::of(FRAC_2_PI)).nearest();
    let r = x
        - n * by_precision(SINGLE[0], DOUBLE[0])
        - n * by_precision(SINGLE[1], DOUBLE[1])
        - n * by_precision(FRAC_PI_2 - SINGLE[0] - SINGLE[1], 2.022_266_248_795_950_6e-21);
    let quadrant = low_bits(n).wrapping_add(quarters);
    let (cos, sin) = (series::<R, 0>(r * r), r * series::<R, 1>(r * r));
    let size = if quadrant & 1 == 0 { sin } else { cos };
    let value = if quadrant & 2 == 0 { size } else { -size };
    if abs(x) < R::of(6e6) { value } else { R::of(f64::NAN) }
}

/// The angle of the point (x, y), in (−π, π].
#[inline(always)]
pub fn atan2<R: Real>(y: R, x: R) -> R {
    let is_steep = abs(y) > abs(x);
    let (low, high) = if is_steep { (abs(x), abs(y)) } else { (abs(y), abs(x)) };
    // Past π/8 the angle is measured from the diagonal, which keeps the series short.
    let is_diagonal = low > R::of(SQRT_2 - 1.0) * high;
    let (rise, run) = if is_diagonal { (low - high, low + high) } else { (low, high) };
    let s = rise / if run == R::ZERO { R::of(1.0) } else { run };
    let (z, mut tail) = (-s * s, R::of(1.0 / 17.0));
    if !is_single::<R>() {
        tail = horner!(z; 1.0 / 17.0, 1.0 / 19.0, 1.0 / 21.0, 1.0 / 23.0, 1.0 / 25.0, 1.0 / 27.0,
            1.0 / 29.0, 1.0 / 31.0, 1.0 / 33.0, 1.0 / 35.0, 1.0 / 37.0; R::of(1.0 / 39.0));
    }
    let angle = s * horner!(z; 1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0,
        1.0 / 13.0, 1.0 / 15.0; tail);
    let angle = if is_diagonal { R::of(FRAC_PI_4) + angle } else { angle };
    let angle = if is_steep { R::of(FRAC_PI_2) - angle } else { angle };
    let angle = if x < R::ZERO { R::of(PI) - angle } else { angle };
    if y < R::ZERO { -angle } else { angle }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_match_the_platform<R: Real>(epsilon: f64) {
        for k in 1..200_000u32 {
            let uniform = |salt: u32| k.wrapping_mul(salt) as i32 as f64 / 2_147_483_648.0;
            let x = R::of(uniform(2_654_435_761) * 80.0 / (1u64 << (k % 24)) as f64);
            let y = R::of(uniform(2_246_822_519));
            let (wide, tiny) = (x.to_f64(), exp(-abs(x)) * R::of(1e-7));
            for (name, found, exact, least) in [
                ("exp", exp(x), wide.exp(), 0.0),
                ("tanh", tanh(x), wide.tanh(), 0.0),
                ("ln", ln(abs(x)), wide.abs().ln(), 0.0),
                ("ln", ln(tiny), tiny.to_f64().ln(), 0.0),
                ("sin", sine(x, 0), wide.sin(), 1e-3),
                ("cos", sine(x, 1), wide.cos(), 1e-3),
                ("floor", floor(x), wide.floor(), 0.0),
                ("round", round(x), wide.round(), 0.0),
                ("mod", modulo(x, R::of(3.0)), wide.rem_euclid(3.0), 0.0),
                ("atan2", atan2(y, x), y.to_f64().atan2(wide), 0.0),
            ] {
                let error = (found.to_f64() - exact).abs();
                assert!(error <= 3.0 * epsilon * exact.abs().max(least), "{name} {x:?}: {error:e}");
            }
        }
    }

    #[test]
    fn functions_match_the_platform() {
        assert_match_the_platform::<f32>(f32::EPSILON as f64);
        assert_match_the_platform::<f64>(f64::EPSILON);
    }

    fn assert_limits<R: Real>() {
        let [zero, one, infinity, nan] = [0.0, 1.0, f64::INFINITY, f64::NAN].map(R::of);
        assert_eq!([exp(-infinity), exp(zero), exp(R::of(800.0))], [zero, one, infinity]);
        assert_eq!([ln(zero), ln(one), ln(infinity)], [-infinity, zero, infinity]);
        assert_eq!([tanh(-infinity), atan2(zero, zero)], [-one, zero]);
        assert_eq!(atan2(-zero, -one), R::of(PI));
        assert_eq!([gate(zero, one), gate(-one, nan)], [one, zero]);
        assert_eq!([above(zero, nan), above(one, one)], [zero, one]);
        for x in [0.5, -0.5, 1.5, -2.5, 0.499_999_97, 8_388_607.5, -8_388_609.0, 1e30].map(R::of) {
            assert_eq!([floor(x), round(x)], [x.to_f64().floor(), x.to_f64().round()].map(R::of));
        }
        for [x, period, rest] in [[49.0, 49.0, 0.0], [7.0, -3.0, -2.0], [-7.0, -3.0, -1.0]] {
            assert_eq!(modulo(R::of(x), R::of(period)), R::of(rest));
        }
        assert!(
            [floor(nan), round(nan), above(nan, one), modulo(one, zero)].into_iter().all(is_nan)
        );
        let of_one = [exp(nan), ln(nan), ln(-one), tanh(nan), sine(nan, 0), sine(infinity, 1)];
        assert!(of_one.into_iter().all(is_nan) && is_nan(gate(nan, one)));
        for function in [min::<R>, max, atan2, modulo, nearest] {
            assert!(is_nan(function(nan, one)) && is_nan(function(one, nan)));
        }
    }

    #[test]
    fn limits_are_right_and_a_nan_is_handed_on() {
        assert_limits::<f32>();
        assert_limits::<f64>();
    }
}
