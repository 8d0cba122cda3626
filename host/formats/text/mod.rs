//! Text files as people really save them.

mod columns;
mod count;
mod encoding;
mod fields;
mod lines;
mod numbers;
mod rows;
mod type_names;

use std::path::Path;

pub(super) use columns::Columns;
pub(super) use count::Count;
pub(super) use fields::{Separator, words};
pub(super) use lines::{Lines, comment, is_content};
pub(crate) use numbers::whole;
pub(super) use numbers::{real, reals};
pub(super) use rows::{Bounds, Rows};

use crate::Result;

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
