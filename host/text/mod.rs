//! Text files as people really save them: in any encoding, with any line ends, perhaps gzipped.

pub(crate) mod csv;
mod encoding;
mod gzip;
mod lines;

use std::path::Path;

pub(crate) use gzip::Unpacked;
pub(crate) use lines::{Lines, Numbering, comment, is_content};

use crate::{Error, Result};

/// Far more than any settings file, and little enough to refuse a trajectory at once.
const LONGEST_TEXT: usize = 16 << 20;

/// Reads a small text file in any supported encoding. Every line of the result ends in `\n`.
pub(crate) fn read_to_string(path: &Path) -> Result<String> {
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while lines.advance()? {
        text.push_str(lines.text());
        text.push('\n');
        if text.len() > LONGEST_TEXT {
            return Err(lines.file_error("it is over 16 MB, too long for a file of settings"));
        }
    }
    Ok(text)
}

/// For `map_err` on any operation that reads the user's file `path`.
pub(crate) fn reading(path: &Path) -> impl Fn(std::io::Error) -> Error + '_ {
    move |cause| Error::Input(format!("cannot read {}: {cause}", path.display()))
}

/// A piece of a file, made short and harmless enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let text = text.trim();
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// A number to six significant digits, with no trailing zeros.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
