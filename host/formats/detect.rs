//! Choosing a file's reader by what the file holds.

use std::io::Read;
use std::path::Path;

use super::gsd::Gsd;
use super::lammps::{Data, Dump};
use super::table::Table;
use super::text::{Columns, Lines, is_content};
use super::xyz::Xyz;
use super::{COLUMNS_OPTION, Glance, Hints, Reader, Record, npy, reading};
use crate::text::Unpacked;
use crate::{Error, Result};

/// A format is recognised by this many lines with content, or this many bytes.
const HEAD_LINES: usize = 100;
const HEAD_BYTES: usize = 1 << 20;

/// Reads a file that has one frame, when it is asked for.
struct Single(Option<Box<dyn FnOnce() -> Result<Record> + Send>>);

impl Reader for Single {
    fn read(&mut self) -> Result<Option<Record>> {
        self.0.take().map(|read| read()).transpose()
    }

    fn skip(&mut self) -> Result<Option<Glance>> {
        Ok(self.0.take().map(|_| Glance { step: None, is_empty: false }))
    }
}

pub(super) fn open_reader(path: &Path, hints: &Hints) -> Result<Box<dyn Reader>> {
    // A file is read more than once, and opening a pipe could wait for ever.
    if !path.metadata().map_err(reading(path))?.is_file() {
        return Err(reading(path)(std::io::Error::other("it is not a regular file")));
    }
    let mut signature = Vec::new();
    let start = Unpacked::open(path).and_then(|file| file.take(8).read_to_end(&mut signature));
    start.map_err(reading(path))?;
    if signature == Gsd::SIGNATURE {
        return Ok(Box::new(Gsd::open(path, hints)?));
    }

    let given = hints.columns.as_deref().map(Columns::named).transpose();
    let given = given.map_err(|cause| Error::Input(format!("{COLUMNS_OPTION}: {cause}")))?;
    if signature.starts_with(npy::SIGNATURE) {
        return npy::open(path, given.as_ref(), hints);
    }
    let head = read_head(path)?;
    let mut lines = Lines::open(path)?;
    Ok(if let Some(first) = Dump::first_line(&head) {
        lines.advance_to(first - 1)?;
        Box::new(Dump::new(lines))
    } else if Data::recognises(&head) {
        Box::new(Single(Some(Box::new(move || Data::read(lines, given.as_ref())))))
    } else if let Some(first) = Xyz::first_line(&head) {
        lines.advance_to(first - 1)?;
        Box::new(Xyz::new(lines, given))
    } else {
        Box::new(Table::read(lines, &head, given.as_ref(), hints)?)
    })
}

/// The first lines of a text file, blank ones and comments included.
fn read_head(path: &Path) -> Result<Vec<String>> {
    let mut lines = Lines::open(path)?;
    let (mut head, mut with_content, mut bytes) = (Vec::new(), 0, 0);
    while with_content < HEAD_LINES && bytes < HEAD_BYTES {
        match lines.advance() {
            Ok(true) => {}
            // The frames before a cut may be whole, and the reader will come to it too.
            Err(error) if with_content == 0 || !lines.is_cut_short() => return Err(error),
            _ => break,
        }
        with_content += usize::from(is_content(lines.text()));
        bytes += lines.text().len() + size_of::<String>();
        head.push(lines.text().to_owned());
    }
    Ok(head)
}
