//! Floating-point arithmetic and comparison.
//!
//! Arithmetic must name its rounding. Without `.rn` NVIDIA's assembler may fuse a product with a
//! sum, so the result on hardware is not known.

use crate::program::Compute;

pub(super) fn unary(name: &str, kind: &str) -> Option<Compute> {
    match (name, kind) {
        ("rsqrt.approx", "f32") => return Some(lanewise!(|a: f32| rough_rsqrt(a))),
        ("rsqrt.approx.ftz", "f32") => return Some(lanewise!(|a: f32| rough_rsqrt(flush(a)))),
        _ => {}
    }
    with_type!(kind, T in floats, Some(match name {
        "neg" => lanewise!(|a: T| -a),
        "abs" => lanewise!(|a: T| a.abs()),
        "sqrt.rn" => lanewise!(|a: T| a.sqrt()),
        "rcp.rn" => lanewise!(|a: T| a.recip()),
        _ => return None,
    }))
}

pub(super) fn binary(name: &str, kind: &str) -> Option<Compute> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    with_type!(kind, T in floats, Some(match name {
        "add.rn" => lanewise!(|a: T, b: T| a + b),
        "sub.rn" => lanewise!(|a: T, b: T| a - b),
        "mul.rn" => lanewise!(|a: T, b: T| a * b),
        "div.rn" => lanewise!(|a: T, b: T| a / b),
        // Unlike Rust's, these order −0 below +0.
        "min" => lanewise!(|a: T, b: T| {
            if a == b { T::from_bits(a.to_bits() | b.to_bits()) } else { a.min(b) }
        }),
        "max" => lanewise!(|a: T, b: T| {
            if a == b { T::from_bits(a.to_bits() & b.to_bits()) } else { a.max(b) }
        }),
        "copysign" => lanewise!(|sign: T, size: T| size.copysign(sign)),
        "setp.eq" => lanewise!(|a: T, b: T| a == b),
        "setp.lt" => lanewise!(|a: T, b: T| a < b),
        "setp.le" => lanewise!(|a: T, b: T| a <= b),
        "setp.gt" => lanewise!(|a: T, b: T| a > b),
        "setp.ge" => lanewise!(|a: T, b: T| a >= b),
        "setp.ne" => lanewise!(|a: T, b: T| matches!(a.partial_cmp(&b), Some(Less | Greater))),
        "setp.equ" => lanewise!(|a: T, b: T| matches!(a.partial_cmp(&b), None | Some(Equal))),
        "setp.ltu" => lanewise!(|a: T, b: T| matches!(a.partial_cmp(&b), None | Some(Less))),
        "setp.gtu" => lanewise!(|a: T, b: T| matches!(a.partial_cmp(&b), None | Some(Greater))),
        "setp.leu" => lanewise!(|a: T, b: T| a.partial_cmp(&b) != Some(Greater)),
        "setp.geu" => lanewise!(|a: T, b: T| a.partial_cmp(&b) != Some(Less)),
        "setp.neu" => lanewise!(|a: T, b: T| a != b),
        "setp.num" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_some()),
        "setp.nan" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none()),
        _ => return None,
    }))
}

pub(super) fn ternary(name: &str, kind: &str) -> Option<Compute> {
    with_type!(kind, T in floats,
        (name == "fma.rn").then_some(lanewise!(|a: T, b: T, c: T| a.mul_add(b, c))))
}

fn flush(value: f32) -> f32 {
    if value.is_subnormal() { 0.0_f32.copysign(value) } else { value }
}

/// Hardware is a bit or so off, so this is too: nothing should come to rely on an exact result.
fn rough_rsqrt(value: f32) -> f32 {
    let exact = f64::from(value).sqrt().recip() as f32;
    if exact.is_normal() { f32::from_bits(exact.to_bits() ^ 1) } else { exact }
}
