//! Arrays in `.npy` files: of centres, or with named fields.

mod fields;
mod header;
mod plain;

use std::io::{self, BufReader, Read};
use std::path::Path;

use header::{Header, Items};

use super::text::Columns;
use super::{Hints, Reader, reading};
use crate::text::Unpacked;
use crate::{Error, Result};

pub(super) const SIGNATURE: &[u8] = b"\x93NUMPY";
const GOES_ON: &str = "it goes on after its array; stack the frames into one";

/// The `given` columns serve for an array that has no fields.
pub(super) fn open(path: &Path, given: Option<&Columns>, hints: &Hints) -> Result<Box<dyn Reader>> {
    let mut source = BufReader::new(Unpacked::open(path).map_err(reading(path))?);
    let header = Header::read(&mut source, path)?;
    Ok(match &header.items {
        Items::Numbers(of) => Box::new(plain::Centres::new(path, source, &header, *of, given)?),
        Items::Fields(fields) => Box::new(fields::read(path, source, &header, fields, hints)?),
    })
}

fn refusal(path: &Path, cause: &str) -> Error {
    Error::Input(format!("{}: {cause}", path.display()))
}

/// The next `count` bytes, or as many as there are. Memory grows only with those.
fn take(source: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes).map(|_| bytes)
}
