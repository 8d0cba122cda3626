//! Arrays with named fields. Each item is spelled out as a row, and the rows are read as a table.

use std::fmt::Write;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use super::header::{Header, Scalar};
use super::{GOES_ON, refusal, take};
use crate::Result;
use crate::formats::table::Table;
use crate::formats::text::{Columns, Lines};
use crate::formats::{Hints, quoted};
use crate::text::Unpacked;

/// An array of rows, or of frames × disks.
pub(super) fn read(
    path: &Path,
    source: BufReader<Unpacked>,
    header: &Header,
    fields: &[(String, Scalar)],
    hints: &Hints,
) -> Result<Table> {
    let mut names: Vec<&str> = fields.iter().map(|field| field.0.as_str()).collect();
    let named = |names: &[&str]| Columns::named(names).map_err(|cause| refusal(path, &cause));
    let own = named(&names)?;
    let is_readable = |of: Scalar| of.is_number() || b"SU".contains(&of.kind);
    if let Some(column) = own.read().into_iter().find(|&column| !is_readable(fields[column].1)) {
        let name = quoted(names[column]);
        return Err(refusal(
            path,
            &format!("its field {name} is not float32, float64, integers or text"),
        ));
    }
    let [frames, disks] = match header.shape[..] {
        [disks] if disks > 0 => [1, disks],
        [frames, disks] if frames.min(disks) > 0 => [frames, disks],
        ref other => {
            let cause = format!("its shape is {other:?}, but fields need rows, or frames × disks");
            return Err(refusal(path, &cause));
        }
    };
    // An item's place gives its frame and its id, where no field does.
    let is_film = frames > 1 && own.frame.is_none();
    let is_numbered = frames > 1 && own.id.or(own.track).is_none();
    names.splice(..0, [if is_film { "frame" } else { "" }, if is_numbered { "id" } else { "" }]);
    let spelling = Spelling {
        source,
        scalars: fields.iter().map(|field| field.1).collect(),
        shape: [frames, disks],
        fortran_order: header.fortran_order,
        item: 0,
        row: Cursor::default(),
    };
    Table::of_rows(Lines::of_rows(path, BufReader::new(spelling)), named(&names)?, hints)
}

/// The items as lines of text: the frame, the disk, and the values, with tabs between.
struct Spelling {
    source: BufReader<Unpacked>,
    scalars: Vec<Scalar>,
    shape: [u64; 2],
    fortran_order: bool,
    item: u64,
    row: Cursor<String>,
}

impl Spelling {
    /// Empty after the last.
    fn next_row(&mut self) -> io::Result<String> {
        let ([frames, disks], item) = (self.shape, self.item);
        if item == frames.saturating_mul(disks) {
            let is_at_end = take(&mut self.source, 1)?.is_empty();
            return is_at_end.then(String::new).ok_or_else(|| io::Error::other(GOES_ON));
        }
        self.item += 1;
        let size: usize = self.scalars.iter().map(|scalar| scalar.size).sum();
        let bytes = take(&mut self.source, size as u64)?;
        if bytes.len() < size.max(1) {
            return Err(io::Error::other(format!("it is cut short in row {item}")));
        }
        let (frame, disk) = if self.fortran_order {
            (item % frames, item / frames)
        } else {
            (item / disks, item % disks)
        };
        let (mut row, mut rest) = (format!("{frame}\t{disk}"), &bytes[..]);
        for &scalar in &self.scalars {
            let value;
            (value, rest) = rest.split_at(scalar.size);
            write!(row, "\t{}", spelled(scalar, value)).map_err(io::Error::other)?;
        }
        Ok(row + "\n")
    }
}

impl Read for Spelling {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.row.position() == self.row.get_ref().len() as u64 {
            self.row = Cursor::new(self.next_row()?);
        }
        self.row.read(buffer)
    }
}

/// Numbers get the digits that read back exactly.
fn spelled(scalar: Scalar, bytes: &[u8]) -> String {
    let text: String = match scalar.kind {
        b'f' if scalar.is_number() => return format!("{:?}", scalar.number(bytes)),
        _ if scalar.is_number() => return scalar.integer(bytes).to_string(),
        b'S' => String::from_utf8_lossy(bytes).into_owned(),
        b'U' => {
            bytes.chunks(4).filter_map(|code| char::from_u32(scalar.bits(code) as u32)).collect()
        }
        _ => String::new(),
    };
    // In quotes, nothing in it can pass for a comment or a separator.
    format!("\"{}\"", text.replace(char::is_control, "").replace('"', "'"))
}
