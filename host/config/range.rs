//! The numbers that a key accepts.

use crate::limits::MAX_MAGNITUDE;

#[derive(Clone, Copy)]
pub(super) enum Range {
    Any,
    NotNegative,
    Positive,
    /// Both ends included.
    Between(f64, f64),
    /// Both ends excluded.
    Inside(f64, f64),
}

impl Range {
    /// Says what is wrong with `x`, if anything.
    pub fn check(self, x: f64) -> Result<(), String> {
        let need = match self {
            _ if !x.is_finite() => "a finite number".to_owned(),
            Self::NotNegative if x < 0.0 => "zero or more".to_owned(),
            Self::Positive if x <= 0.0 => "more than zero".to_owned(),
            Self::Positive if x < 1.0 / MAX_MAGNITUDE => "at least 1e-30".to_owned(),
            Self::Between(low, high) if x < low || x > high => format!("from {low} to {high}"),
            Self::Inside(low, high) if x <= low || x >= high => {
                format!("more than {low} and less than {high}")
            }
            _ if x.abs() > MAX_MAGNITUDE => format!("at most {MAX_MAGNITUDE:e} in size"),
            _ => return Ok(()),
        };
        Err(format!("must be {need}, not {}", format!("{x:?}").trim_end_matches(".0")))
    }
}
