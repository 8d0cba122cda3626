//! A text file, one numbered line at a time.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use super::encoding;
use crate::formats::reading;
use crate::{Error, Result};

/// Bounds the memory that a file with no line ends can take.
const LONGEST_LINE: u64 = 1 << 20;

/// A cursor over the lines of a text file.
pub(in crate::formats) struct Lines {
    path: PathBuf,
    source: Box<dyn BufRead + Send>,
    line_end: u8,
    bytes: Vec<u8>,
    text: String,
    number: u64,
}

impl Lines {
    /// Opens `path`, before its first line.
    pub fn open(path: &Path) -> Result<Self> {
        let mut source = File::open(path).and_then(encoding::narrowed).map_err(reading(path))?;
        let head = source.fill_buf().map_err(reading(path))?;
        let classic_mac = head.contains(&b'\r') && !head.contains(&b'\n');
        Ok(Self {
            path: path.to_owned(),
            source: Box::new(source),
            line_end: if classic_mac { b'\r' } else { b'\n' },
            bytes: Vec::new(),
            text: String::new(),
            number: 0,
        })
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        self.bytes.clear();
        let mut limited = self.source.by_ref().take(LONGEST_LINE);
        let length =
            limited.read_until(self.line_end, &mut self.bytes).map_err(reading(&self.path))?;
        if length == 0 {
            return Ok(false);
        }
        self.number += 1;
        if self.bytes.contains(&0) {
            return Err(self.error("it holds zero bytes, so this is not text, or it is damaged"));
        }
        if length as u64 == LONGEST_LINE {
            return Err(self.error("the line is over 1 MB long"));
        }
        // Files joined with `cat` have byte-order marks past the first line. DOS ends with 0x1a.
        let mut line = self.bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.bytes);
        while let [rest @ .., b'\n' | b'\r' | 0x1a] = line {
            line = rest;
        }
        self.text.clear();
        encoding::decode(line, &mut self.text);
        Ok(true)
    }

    /// The present line, without its end.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A refusal of the present line.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}, line {}: {cause}", self.path.display(), self.number))
    }

    /// A refusal of the file as a whole.
    pub fn file_error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.path.display()))
    }
}
