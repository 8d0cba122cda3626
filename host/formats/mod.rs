//! Reading and writing files of disks.
//!
//! Each format's reader turns a frame into a [`Record`], which says only what the file says.
//! [`Records`] picks the reader. What a record lacks is filled in by `start` for a run, and by
//! `trajectory` where there are no settings.

mod cell;
mod detect;
pub(crate) mod gsd;
mod lammps;
pub(crate) mod names;
mod npy;
mod reader;
mod record;
mod records;
mod table;
pub(crate) mod text;
pub(crate) mod xyz;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use reader::{Glance, Hints};
pub(crate) use record::Record;
pub(crate) use records::Records;

use crate::text::{quoted, reading};
use reader::Reader;

/// Where a user names the columns of a file.
const COLUMNS_OPTION: &str = "system.columns (--columns for analyze and render)";
