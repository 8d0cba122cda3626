//! `cvt`. Like Rust's casts, it truncates between integers and saturates from floats.

use crate::program::Compute;

/// `with_type` for the integers that `cvt` takes, which include bytes.
macro_rules! with_integer {
    ($name:expr, $alias:ident, $body:expr) => {
        with_type!($name, $alias in [
            "u8" => u8, "u16" => u16, "u32" => u32, "u64" => u64,
            "s8" => i8, "s16" => i16, "s32" => i32, "s64" => i64
        ], $body)
    };
}

pub(super) fn find(name: &str, from: &str) -> Option<Compute> {
    let (rounding, to) = name.strip_prefix("cvt")?.rsplit_once('.')?;
    match (rounding, to, from) {
        ("", "f64", "f32") => Some(lanewise!(|a: f32| f64::from(a))),
        (".rn", "f32", "f64") => Some(lanewise!(|a: f64| a as f32)),
        ("", ..) => with_integer!(from, S, with_integer!(to, T, Some(lanewise!(|a: S| a as T)))),
        (".rn", ..) => {
            with_integer!(from, S, with_type!(to, T in floats, Some(lanewise!(|a: S| a as T))))
        }
        _ if to == from => with_type!(from, S in floats, Some(match rounding {
            ".rzi" => lanewise!(|a: S| a.trunc()),
            ".rni" => lanewise!(|a: S| a.round_ties_even()),
            ".rmi" => lanewise!(|a: S| a.floor()),
            ".rpi" => lanewise!(|a: S| a.ceil()),
            _ => return None,
        })),
        _ => with_type!(from, S in floats, with_integer!(to, T, Some(match rounding {
            ".rzi" => lanewise!(|a: S| a as T),
            ".rni" => lanewise!(|a: S| a.round_ties_even() as T),
            ".rmi" => lanewise!(|a: S| a.floor() as T),
            ".rpi" => lanewise!(|a: S| a.ceil() as T),
            _ => return None,
        }))),
    }
}
