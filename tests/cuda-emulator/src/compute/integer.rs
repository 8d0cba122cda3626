//! Integer arithmetic and comparison.

use crate::program::Compute;

pub(super) fn unary(name: &str, kind: &str) -> Option<Compute> {
    with_type!(kind, T in ["s16" => i16, "s32" => i32, "s64" => i64], Some(match name {
        "neg" => lanewise!(|a: T| a.wrapping_neg()),
        "abs" => lanewise!(|a: T| a.wrapping_abs()),
        _ => return None,
    }))
}

pub(super) fn binary(name: &str, kind: &str) -> Option<Compute> {
    if name == "mul.wide" {
        return with_type!(kind, T in ["u16" => u16, "u32" => u32, "s16" => i16, "s32" => i32],
            Some(lanewise!(|a: T, b: T| (a as i64).wrapping_mul(b as i64))));
    }
    with_type!(kind, T in integers, Some(match name {
        "add" => lanewise!(|a: T, b: T| a.wrapping_add(b)),
        "sub" => lanewise!(|a: T, b: T| a.wrapping_sub(b)),
        "mul.lo" => lanewise!(|a: T, b: T| a.wrapping_mul(b)),
        "mul.hi" => lanewise!(|a: T, b: T| high(a as i128, b as i128, T::BITS)),
        // PTX leaves the result of dividing by zero open.
        "div" => lanewise!(|a: T, b: T| if b == 0 { !0 } else { a.wrapping_div(b) }),
        "rem" => lanewise!(|a: T, b: T| if b == 0 { !0 } else { a.wrapping_rem(b) }),
        "min" => lanewise!(|a: T, b: T| a.min(b)),
        "max" => lanewise!(|a: T, b: T| a.max(b)),
        "setp.eq" => lanewise!(|a: T, b: T| a == b),
        "setp.ne" => lanewise!(|a: T, b: T| a != b),
        "setp.lt" | "setp.lo" => lanewise!(|a: T, b: T| a < b),
        "setp.le" | "setp.ls" => lanewise!(|a: T, b: T| a <= b),
        "setp.gt" | "setp.hi" => lanewise!(|a: T, b: T| a > b),
        "setp.ge" | "setp.hs" => lanewise!(|a: T, b: T| a >= b),
        _ => return None,
    }))
}

pub(super) fn ternary(name: &str, kind: &str) -> Option<Compute> {
    if name == "mad.wide" {
        return with_type!(kind, T in ["u16" => u16, "u32" => u32, "s16" => i16, "s32" => i32],
            Some(lanewise!(|a: T, b: T, c: i64| (a as i64).wrapping_mul(b as i64).wrapping_add(c))));
    }
    with_type!(kind, T in integers, Some(match name {
        "mad.lo" => lanewise!(|a: T, b: T, c: T| a.wrapping_mul(b).wrapping_add(c)),
        "mad.hi" => {
            lanewise!(|a: T, b: T, c: u64| high(a as i128, b as i128, T::BITS).wrapping_add(c))
        }
        _ => return None,
    }))
}

#[inline(always)]
fn high(a: i128, b: i128, bits: u32) -> u64 {
    (a.wrapping_mul(b) >> bits) as u64
}

/// The result and the carry (or borrow) out, each from two operands and the carry in.
pub(crate) fn with_carry(subtract: bool, kind: &str) -> Option<[Compute; 2]> {
    with_type!(kind, T in ["u32" | "s32" => u32, "u64" | "s64" => u64], Some(if subtract {
        [
            lanewise!(|a: T, b: T, borrow: bool| a.borrowing_sub(b, borrow).0),
            lanewise!(|a: T, b: T, borrow: bool| a.borrowing_sub(b, borrow).1),
        ]
    } else {
        [
            lanewise!(|a: T, b: T, carry: bool| a.carrying_add(b, carry).0),
            lanewise!(|a: T, b: T, carry: bool| a.carrying_add(b, carry).1),
        ]
    }))
}
