//! Moves, logic, shifts and bit fields.

use crate::program::Compute;
use crate::syntax::size_of_type;

/// The bits of the first input from the position in the second.
pub(crate) const EXTRACT: Compute = lanewise!(|whole: u64, start: u32| whole >> start);

/// The first input, with the second in place of all its bits from the position in the third.
pub(crate) const INSERT: Compute =
    lanewise!(|whole: u64, part: u64, start: u32| (whole & low_bits(start)) | (part << start));

#[inline(always)]
fn low_bits(count: u32) -> u64 {
    !u64::MAX.unbounded_shl(count)
}

pub(super) fn unary(name: &str, kind: &str) -> Option<Compute> {
    match (name, kind) {
        ("mov", "pred") => Some(lanewise!(|a: bool| a)),
        ("not", "pred") => Some(lanewise!(|a: bool| !a)),
        ("mov", _) => size_of_type(kind).and(Some(lanewise!(|a: u64| a))),
        _ => with_type!(kind, T in ["b16" => u16, "b32" => u32, "b64" => u64], Some(match name {
            "not" => lanewise!(|a: T| !a),
            "popc" => lanewise!(|a: T| a.count_ones()),
            "clz" => lanewise!(|a: T| a.leading_zeros()),
            "brev" => lanewise!(|a: T| a.reverse_bits()),
            _ => return None,
        })),
    }
}

pub(super) fn binary(name: &str, kind: &str) -> Option<Compute> {
    match (name, kind) {
        ("and", "pred" | "b16" | "b32" | "b64") => Some(lanewise!(|a: u64, b: u64| a & b)),
        ("or", "pred" | "b16" | "b32" | "b64") => Some(lanewise!(|a: u64, b: u64| a | b)),
        ("xor", "pred" | "b16" | "b32" | "b64") => Some(lanewise!(|a: u64, b: u64| a ^ b)),
        ("shl", "b16" | "b32" | "b64") => Some(lanewise!(|a: u64, by: u32| a.unbounded_shl(by))),
        ("shr", _) => {
            with_type!(kind, T in integers, Some(lanewise!(|a: T, by: u32| a.unbounded_shr(by))))
        }
        _ => None,
    }
}

pub(super) fn ternary(name: &str, kind: &str) -> Option<Compute> {
    Some(match (name, kind) {
        ("selp", _) if size_of_type(kind).is_some() => {
            lanewise!(|a: u64, b: u64, first: bool| if first { a } else { b })
        }
        ("shf.l.wrap", "b32") => lanewise!(|a: u32, b: u32, by: u32| join(a, b) << (by % 32) >> 32),
        ("shf.l.clamp", "b32") => {
            lanewise!(|a: u32, b: u32, by: u32| join(a, b) << by.min(32) >> 32)
        }
        ("shf.r.wrap", "b32") => lanewise!(|a: u32, b: u32, by: u32| join(a, b) >> (by % 32)),
        ("shf.r.clamp", "b32") => lanewise!(|a: u32, b: u32, by: u32| join(a, b) >> by.min(32)),
        ("prmt", "b32") => lanewise!(|a: u32, b: u32, choice: u32| permute(join(a, b), choice)),
        ("bfe", "u32") => lanewise!(|a: u32, start: u8, count: u8| field(a.into(), start, count)),
        ("bfe", "u64") => lanewise!(|a: u64, start: u8, count: u8| field(a, start, count)),
        ("bfe", "s32") => lanewise!(|a: i32, at: u8, count: u8| signed_field(a.into(), at, count)),
        ("bfe", "s64") => lanewise!(|a: i64, at: u8, count: u8| signed_field(a, at, count)),
        _ => return None,
    })
}

pub(super) fn quaternary(name: &str, kind: &str) -> Option<Compute> {
    matches!((name, kind), ("bfi", "b32" | "b64")).then_some(lanewise!(
        |part: u64, whole: u64, start: u8, count: u8| {
            let mask = low_bits(count.into()).unbounded_shl(start.into());
            (whole & !mask) | (part.unbounded_shl(start.into()) & mask)
        }
    ))
}

fn join(low: u32, high: u32) -> u64 {
    (u64::from(high) << 32) | u64::from(low)
}

/// Each nibble of `choice` picks a byte; its top bit asks for that byte's sign instead.
fn permute(bytes: u64, choice: u32) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|k| {
        let nibble = choice >> (4 * k);
        let byte = bytes.to_le_bytes()[nibble as usize % 8];
        if nibble & 8 == 0 { byte } else { (byte as i8 >> 7) as u8 }
    }))
}

fn field(value: u64, start: u8, count: u8) -> u64 {
    value.unbounded_shr(start.into()) & low_bits(count.into())
}

fn signed_field(value: i64, start: u8, count: u8) -> i64 {
    let spare = 64_u32.saturating_sub(count.into());
    value.unbounded_shr(start.into()).unbounded_shl(spare).unbounded_shr(spare)
}
