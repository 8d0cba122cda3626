//! The kinds of value that a setting can hold: how each is read, checked and written.

use std::path::PathBuf;

use toml::de::DeValue;

use super::{Diameters, Law, Neighbors, Noise, Overlaps, Precision, Side, Sum, Tiling, spelling};

/// The field behind a key.
pub(super) trait Value {
    /// Takes its value from TOML, or says what it must be.
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String>;
    /// Its TOML text, unless it is unset.
    fn write(&self) -> Option<String>;
    /// The numbers in it, for checking against a [`Range`](super::range::Range).
    fn numbers(&self) -> Vec<f64> {
        Vec::new()
    }
    /// If it is made of real numbers, which may be formulas: how many lists deep they are.
    fn depth(&self) -> Option<usize> {
        None
    }
    /// Those numbers.
    fn reals(&mut self) -> &mut [f64] {
        &mut []
    }
    /// Unsets it, if it is optional.
    fn clear(&mut self) -> bool {
        false
    }
}

/// Reads a count as the command line gives it: `10000`, `10_000` or `1e4`.
pub(crate) fn parse_count(text: &str) -> Result<u64, String> {
    let strict = spelling::strict_argument(text);
    let value = DeValue::parse(&strict).map_err(|error| error.message().to_owned())?;
    let mut count = 0;
    count.read(value.get_ref())?;
    Ok(count)
}

pub(super) fn expected(what: &str, found: &DeValue<'_>) -> String {
    let found = match found {
        DeValue::String(text) => match text.char_indices().nth(60) {
            Some((end, _)) => format!("{:?}…", &text[..end]),
            None => format!("{text:?}"),
        },
        DeValue::Integer(number) => number.to_string(),
        DeValue::Float(number) => number.to_string(),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(_) => "a date".to_owned(),
        DeValue::Array(items) => format!("a list of {}", items.len()),
        DeValue::Table(_) => "a table".to_owned(),
    };
    format!("must be {what}, not {found}")
}

fn whole_number(from: &DeValue<'_>) -> Option<i128> {
    match from {
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix()).ok(),
        DeValue::Float(number) => {
            let x: f64 = number.as_str().parse().ok()?;
            // Past 2⁵³ a double no longer says which whole number was meant.
            (x.fract() == 0.0 && x.abs() <= (1u64 << 53) as f64).then_some(x as i128)
        }
        DeValue::String(digits) => digits.parse().ok().filter(|&number| needs_quotes(number)),
        _ => None,
    }
}

/// Strict TOML has no integer past 2⁶³ − 1, but a seed may be.
fn needs_quotes(number: i128) -> bool {
    number > i64::MAX as i128
}

/// As a count, `10.000` is more likely to mean ten thousand than ten.
fn check_not_grouped(from: &DeValue<'_>) -> Result<(), String> {
    match from {
        DeValue::Float(number) if number.as_str().ends_with(".000") => {
            Err(expected("a whole number with no point or thousands separator", from))
        }
        _ => Ok(()),
    }
}

macro_rules! whole_numbers {
    ($($type:ty: $what:literal),*) => {$(
        impl Value for $type {
            fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
                check_not_grouped(from)?;
                let number = whole_number(from).and_then(|number| number.try_into().ok());
                *self = number.ok_or_else(|| expected($what, from))?;
                Ok(())
            }
            fn write(&self) -> Option<String> {
                Some(if needs_quotes(*self as i128) { format!("\"{self}\"") } else { self.to_string() })
            }
            fn numbers(&self) -> Vec<f64> {
                vec![*self as f64]
            }
        }
    )*};
}

whole_numbers!(
    u64: "a whole number that is not negative and fits in 64 bits",
    usize: "a whole number that is not negative, and within the limit on disks",
    i64: "a whole number"
);

impl Value for f64 {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let number = match from {
            DeValue::Float(number) => number.as_str().parse().ok(),
            _ => whole_number(from).map(|number| number as f64),
        };
        *self = number.ok_or_else(|| expected("a number", from))?;
        Ok(())
    }
    fn write(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
    fn numbers(&self) -> Vec<f64> {
        vec![*self]
    }
    fn depth(&self) -> Option<usize> {
        Some(0)
    }
    fn reals(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }
}

impl Value for [f64; 2] {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        match from.as_array() {
            Some(items) if items.len() == 2 => {
                self.iter_mut().zip(items.iter()).try_for_each(|(x, item)| x.read(item.get_ref()))
            }
            _ => Err(expected("two numbers in brackets, [x, y]", from)),
        }
    }
    fn write(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
    fn numbers(&self) -> Vec<f64> {
        self.to_vec()
    }
    fn depth(&self) -> Option<usize> {
        Some(1)
    }
    fn reals(&mut self) -> &mut [f64] {
        self
    }
}

impl Value for Vec<[f64; 2]> {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let items =
            from.as_array().ok_or_else(|| expected("a list such as [[0, 0], [9, 5]]", from))?;
        *self = vec![[0.0; 2]; items.len()];
        self.iter_mut().zip(items.iter()).zip(1..).try_for_each(|((point, item), number)| {
            point.read(item.get_ref()).map_err(|why| format!("(point {number}) {why}"))
        })
    }
    fn write(&self) -> Option<String> {
        (!self.is_empty()).then(|| format!("{self:?}"))
    }
    fn numbers(&self) -> Vec<f64> {
        self.as_flattened().to_vec()
    }
    fn depth(&self) -> Option<usize> {
        Some(2)
    }
    fn reals(&mut self) -> &mut [f64] {
        self.as_flattened_mut()
    }
    fn clear(&mut self) -> bool {
        *self = Vec::new();
        true
    }
}

impl Value for [bool; 2] {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let flags = match from.as_array().map(|items| &items[..]) {
            Some([x, y]) => x.get_ref().as_bool().zip(y.get_ref().as_bool()),
            _ => from.as_bool().map(|both| (both, both)),
        };
        *self = flags
            .ok_or_else(|| expected("true or false for x and y, as [true, false]", from))?
            .into();
        Ok(())
    }
    fn write(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

impl Value for bool {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        *self = from.as_bool().ok_or_else(|| expected("true or false", from))?;
        Ok(())
    }
    fn write(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl Value for String {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        *self = match from {
            DeValue::String(text) => text.to_string(),
            // Start files often number their types.
            DeValue::Integer(number) => number.to_string(),
            _ => return Err(expected("text in quotes", from)),
        };
        Ok(())
    }
    fn write(&self) -> Option<String> {
        Some(spelling::quoted(self))
    }
}

impl Value for PathBuf {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let text = from.as_str().filter(|text| !text.is_empty());
        *self = text.ok_or_else(|| expected("a file name in quotes", from))?.into();
        Ok(())
    }
    fn write(&self) -> Option<String> {
        // Absolute, so that the text means the same wherever it is saved.
        let path = std::path::absolute(self).unwrap_or_else(|_| self.clone());
        path.to_string_lossy().into_owned().write()
    }
}

impl Value for Vec<String> {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let items =
            from.as_array().ok_or_else(|| expected(r#"a list such as ["x", "y"]"#, from))?;
        *self = vec![String::new(); items.len()];
        self.iter_mut().zip(items.iter()).try_for_each(|(text, item)| text.read(item.get_ref()))
    }
    fn write(&self) -> Option<String> {
        let items: Vec<_> = self.iter().map(|text| spelling::quoted(text)).collect();
        Some(format!("[{}]", items.join(", ")))
    }
}

impl<T: Value + Default> Value for Option<T> {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        self.insert(T::default()).read(from)
    }
    fn write(&self) -> Option<String> {
        self.as_ref()?.write()
    }
    fn numbers(&self) -> Vec<f64> {
        self.as_ref().map(T::numbers).unwrap_or_default()
    }
    fn depth(&self) -> Option<usize> {
        T::default().depth()
    }
    fn reals(&mut self) -> &mut [f64] {
        self.as_mut().map_or(&mut [], T::reals)
    }
    fn clear(&mut self) -> bool {
        *self = None;
        true
    }
}

macro_rules! choices {
    ($($type:ident { $($variant:ident = $word:literal),* })*) => {$(
        impl Value for $type {
            fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
                *self = match from.as_str().map(str::to_ascii_lowercase).as_deref() {
                    $(Some($word) => Self::$variant,)*
                    _ => return Err(expected(&[$(stringify!($word)),*].join(" or "), from)),
                };
                Ok(())
            }
            fn write(&self) -> Option<String> {
                Some(match self { $(Self::$variant => stringify!($word)),* }.to_owned())
            }
        }
    )*};
}

choices! {
    Diameters { Species = "species", File = "file" }
    Side { Outside = "outside", Inside = "inside" }
    Law { None = "none", Long = "long", Short = "short" }
    Sum { MinimumImage = "minimum-image", Ewald = "ewald" }
    Tiling { Shuffle = "shuffle", Shared = "shared" }
    Overlaps { Carry = "carry", Reflect = "reflect", Summed = "summed", Sequential = "sequential" }
    Neighbors { Delaunay = "delaunay", Verlet = "verlet", Auto = "auto" }
    Noise { Gaussian = "gaussian", Clamp = "clamp", Reroll = "reroll", Uniform = "uniform" }
    Precision { Single = "single", Double = "double" }
}
