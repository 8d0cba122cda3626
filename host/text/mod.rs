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

/// Far more than the settings of any run, with all its walls and changes.
const LONGEST_OWN_TEXT: usize = 1 << 30;

/// Reads a small text file in any supported encoding. Every line of the result ends in `\n`.
pub(crate) fn read_to_string(path: &Path) -> Result<String> {
    read(path, |_| false)
}

/// Likewise, but the file may be long if it begins as a run's `config.toml` does.
pub(crate) fn read_settings(path: &Path) -> Result<String> {
    read(path, |line| line.starts_with("seed = "))
}

/// `is_own` is asked of the first line that is no comment.
fn read(path: &Path, is_own: fn(&str) -> bool) -> Result<String> {
    let (mut lines, mut text, mut has_begun) = (Lines::open(path)?, String::new(), false);
    lines.longest_line = LONGEST_TEXT;
    while lines.advance()? {
        if !has_begun && is_content(lines.text()) {
            has_begun = true;
            lines.longest_line = if is_own(lines.text()) { LONGEST_OWN_TEXT } else { LONGEST_TEXT };
        }
        text.push_str(lines.text());
        text.push('\n');
        if text.len() > lines.longest_line {
            let most = lines.longest_line >> 20;
            return Err(
                lines.file_error(format!("it is over {most} MB, too long for a file of settings"))
            );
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

/// How near a word that was typed is to a known one, from 0 to 1, in any letter case.
pub(crate) fn likeness(typed: &str, known: &str) -> f64 {
    let [typed, known] =
        [typed, known].map(|word| word.chars().take(64).collect::<String>().to_lowercase());
    // The first measure knows a word by its beginning, but misses two swapped letters in a short one.
    let slips = strsim::osa_distance(&typed, &known) as f64;
    let by_slips = if slips <= 1.0 { 1.0 - slips / (2 * known.len().max(1)) as f64 } else { 0.0 };
    strsim::jaro_winkler(&typed, &known).max(by_slips)
}
