//! A text file, one numbered line at a time.

use std::fmt::Display;
use std::io::{BufRead, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::{Unpacked, encoding, reading};
use crate::{Error, Result};

/// Bounds the memory that a file with no line ends can take.
const LONGEST_LINE: usize = 1 << 20;

/// What a message calls a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Numbering {
    #[default]
    Lines,
    /// The lines spell out the rows of an array, which count from 0.
    Rows,
}

impl Numbering {
    pub fn place(self, line: u64) -> String {
        match self {
            Self::Lines => format!("line {line}"),
            Self::Rows => format!("row {}", line.saturating_sub(1)),
        }
    }
}

/// A cursor over the lines of a text file.
pub(crate) struct Lines {
    path: PathBuf,
    source: Box<dyn BufRead + Send>,
    line_end: u8,
    /// In bytes.
    pub(super) longest_line: usize,
    bytes: Vec<u8>,
    text: String,
    number: u64,
    held: bool,
    unfinished: bool,
    /// Whether the file ended where more had to follow.
    ran_out: bool,
    pub numbering: Numbering,
}

impl Lines {
    /// Opens `path`, before its first line.
    pub fn open(path: &Path) -> Result<Self> {
        let mut source =
            Unpacked::open(path).and_then(encoding::narrowed).map_err(reading(path))?;
        let head = source.fill_buf().map_err(reading(path))?;
        let classic_mac = head.contains(&b'\r') && !head.contains(&b'\n');
        let line_end = if classic_mac { b'\r' } else { b'\n' };
        Ok(Self { line_end, numbering: Numbering::Lines, ..Self::of_rows(path, source) })
    }

    /// Lines that spell out the rows of the array in `path`.
    pub fn of_rows(path: &Path, source: impl BufRead + Send + 'static) -> Self {
        Self {
            path: path.to_owned(),
            source: Box::new(source),
            line_end: b'\n',
            longest_line: LONGEST_LINE,
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
            held: false,
            unfinished: false,
            ran_out: false,
            numbering: Numbering::Rows,
        }
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.held) {
            return Ok(true);
        }
        self.bytes.clear();
        let mut limited = self.source.by_ref().take(self.longest_line as u64);
        let length = limited.read_until(self.line_end, &mut self.bytes).map_err(|cause| {
            self.ran_out = cause.kind() == ErrorKind::UnexpectedEof;
            reading(&self.path)(cause)
        })?;
        if length == 0 {
            return Ok(false);
        }
        self.number += 1;
        if self.bytes.contains(&0) {
            return Err(self.error("it holds zero bytes, so this is not text, or it is damaged"));
        }
        if length == self.longest_line {
            return Err(self.error(format!("the line is over {} MB long", length >> 20)));
        }
        self.unfinished = self.bytes.last() != Some(&self.line_end);
        // Files joined with `cat` have byte-order marks past the first line. DOS ends with 0x1a.
        let mut line = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.bytes);
        while let [rest @ .., b'\n' | b'\r' | 0x1a] = line {
            line = rest;
        }
        self.text.clear();
        encoding::decode(line, &mut self.text);
        Ok(true)
    }

    /// Moves to the next line that is neither blank nor a comment, if there is one.
    pub fn advance_to_content(&mut self) -> Result<bool> {
        while self.advance()? {
            if is_content(&self.text) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Like `advance_to_content`, where the end of the file would mean that it is cut short.
    pub fn advance_within_frame(&mut self) -> Result<bool> {
        self.advance_to_content().inspect(|&found| self.ran_out |= !found)
    }

    /// Whether the last refusal came from the file's ending too soon.
    pub fn is_cut_short(&self) -> bool {
        self.ran_out || self.unfinished
    }

    /// Moves on to the line with this number, or as far as the file goes.
    pub fn advance_to(&mut self, number: u64) -> Result<()> {
        while self.number < number && self.advance()? {}
        Ok(())
    }

    /// Makes the next move stay on the present line.
    pub fn hold(&mut self) {
        self.held = true;
    }

    /// The present line, without its end.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of the present line, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the file stops within the present line.
    pub fn is_unfinished(&self) -> bool {
        self.unfinished
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A refusal of the present line.
    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.number, cause)
    }

    /// A refusal of the line with this number.
    pub fn error_at(&self, number: u64, cause: impl Display) -> Error {
        Error::Input(format!("{}, {}: {cause}", self.path.display(), self.numbering.place(number)))
    }

    /// A refusal of the file as a whole.
    pub fn file_error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.path.display()))
    }
}

/// The text of a line that is a comment.
pub(crate) fn comment(line: &str) -> Option<&str> {
    /// A row that begins with one of a spreadsheet's error values is a bad row, not a comment.
    const CELL_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    let line = line.trim_start();
    let marked = line.starts_with(['#', '%', '!']) || line.starts_with("//");
    (marked && !CELL_ERRORS.iter().any(|error| line.starts_with(error)))
        .then(|| line.trim_start_matches(['#', '%', '!', '/']))
}

/// Whether a line is more than a comment, or a spreadsheet's row of empty cells.
pub(crate) fn is_content(line: &str) -> bool {
    line.chars().any(|c| !(c.is_whitespace() || matches!(c, ',' | ';' | '"')))
        && comment(line).is_none()
}
