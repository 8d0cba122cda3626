//! Reading and writing files of disks.
//!
//! Each format's reader turns a frame into a [`Record`], which says only what the file says.
//! [`Frames`] picks the reader. What a record lacks is filled in by `start` for a run, and by
//! `standalone` where there are no settings.

mod detect;
mod frames;
pub(crate) mod gsd;
mod lammps;
mod record;
mod standalone;
mod table;
pub(crate) mod text;
pub(crate) mod xyz;

#[cfg(test)]
mod tests;

use std::path::Path;

pub(crate) use frames::{Frames, Hints};
pub(crate) use record::Record;

use crate::{Error, Result};

/// Where a user names the columns of a file.
const COLUMNS_OPTION: &str = "system.columns (--columns for analyze and render)";

/// One format's way through a file.
trait Reader: Send {
    /// The next frame, if there is one.
    fn read(&mut self) -> Result<Option<Record>>;

    /// Passes over the next frame without reading its disks, and tells whether there was one.
    fn skip(&mut self) -> Result<bool>;
}

/// For `map_err` on any operation that reads the user's file `path`.
fn reading(path: &Path) -> impl Fn(std::io::Error) -> Error + '_ {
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
