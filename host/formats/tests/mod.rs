//! The readers and writers, against files that these tests spell out themselves.

mod forms;
mod fuzz;
mod refusals;
mod spellings;
mod states;
mod trajectory;

use std::io::Write;

use tempfile::NamedTempFile;

use super::{Frames, Hints};
use crate::{Frame, Result};

fn file_with(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

/// Hints with the columns that `names` lists, if it lists any.
fn columns(names: &str) -> Hints {
    let columns = (!names.is_empty()).then(|| names.split(' ').map(String::from).collect());
    Hints { columns, box_size: None }
}

fn read_all(bytes: impl AsRef<[u8]>, hints: &Hints) -> Result<Vec<Frame>> {
    Frames::open(file_with(bytes).path(), hints)?.collect()
}

fn type_names(frame: &Frame) -> Vec<&str> {
    frame.types.iter().map(|&kind| frame.kinds[kind as usize].name.as_str()).collect()
}
