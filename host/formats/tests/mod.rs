//! The readers and writers, against files that these tests spell out themselves.

mod conventions;
mod forms;
mod fuzz;
mod refusals;
mod spellings;
pub(crate) mod states;
mod trajectory;

use std::io::Write;

use tempfile::NamedTempFile;

use crate::{Frame, ReadOptions, Result, Trajectory};

fn file_with(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

/// Options with the columns that `names` lists, if it lists any.
fn columns(names: &str) -> ReadOptions {
    let columns = (!names.is_empty()).then(|| names.split(' ').map(String::from).collect());
    ReadOptions { columns, ..ReadOptions::default() }
}

fn in_box(box_size: [f64; 2]) -> ReadOptions {
    ReadOptions { box_size: Some(box_size), ..ReadOptions::default() }
}

fn read_all(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Vec<Frame>> {
    Trajectory::with_options(&[file_with(bytes).path()], options)?.collect()
}

fn type_names(frame: &Frame) -> Vec<&str> {
    frame.types.iter().map(|&kind| frame.kinds[kind as usize].name.as_str()).collect()
}

/// Whether every centre is in the box. In a tilted one, that is up to rounding.
fn is_wrapped(frame: &Frame) -> bool {
    let ([width, height], tilt) = (frame.box_size, frame.tilt);
    let slack = if tilt == 0.0 { 0.0 } else { 1e-12 * width };
    let is_inside = |&[x, y]: &[f64; 2]| {
        (-slack..width + slack).contains(&(x - tilt * y)) && (0.0..height).contains(&y)
    };
    frame.positions.iter().all(is_inside)
}
