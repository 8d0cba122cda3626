//! Any readable file as a stream of frames.

use std::path::{Path, PathBuf};

use super::detect::{Single, open_reader};
use super::text::Columns;
use super::{Reader, Record, standalone};
use crate::{Error, Frame, Result};

/// What the user knows of a file that may not say it itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    /// The names of the columns.
    pub columns: Option<Vec<String>>,
    /// The sides of the box.
    pub box_size: Option<[f64; 2]>,
}

/// The frames of a file, read one at a time. It ends after the first error.
///
/// A frame's step is the file's or else its index, and its time is the file's or else its step.
/// Missing images and headings are 0, and missing diameters 1.
pub(crate) struct Frames {
    path: PathBuf,
    hints: Hints,
    reader: Box<dyn Reader>,
    /// The box made up for a file that has none, which all its frames share.
    guessed_box: Option<[f64; 2]>,
    /// The index of the next frame.
    next: u64,
    /// Every note so far, and how many of them have been taken.
    notes: (Vec<String>, usize),
}

impl Frames {
    /// Recognises the format by the file's content.
    pub fn open(path: &Path, hints: &Hints) -> Result<Self> {
        let reader = open_reader(path, hints.columns.as_deref())?;
        Ok(Self {
            path: path.to_owned(),
            hints: hints.clone(),
            reader,
            guessed_box: None,
            next: 0,
            notes: (Vec::new(), 0),
        })
    }

    /// The number of frames in the file, which takes a pass over a text file.
    pub fn total(&self) -> Result<u64> {
        let mut reader = self.reopen()?;
        let mut total = 0;
        while reader.skip()? {
            total += 1;
        }
        Ok(total)
    }

    /// Passes over `count` frames, or as many as are left.
    pub fn skip_frames(&mut self, count: u64) -> Result<()> {
        let end = self.next.saturating_add(count);
        while self.next < end && self.reader.skip()? {
            self.next += 1;
        }
        Ok(())
    }

    /// The frame at `index`. A negative one counts from the end.
    pub fn select(&mut self, index: i64) -> Result<Frame> {
        let record = self.select_record(index)?;
        self.complete(record)
    }

    /// Like `select`, with nothing filled in.
    pub fn select_record(&mut self, index: i64) -> Result<Record> {
        let wanted = match u64::try_from(index) {
            Ok(index) => Some(index),
            Err(_) => self.total()?.checked_add_signed(index),
        };
        if let Some(wanted) = wanted {
            if wanted < self.next {
                (self.reader, self.next) = (self.reopen()?, 0);
            }
            self.skip_frames(wanted - self.next)?;
            if let Some(record) = self.next_record()? {
                return Ok(record);
            }
        }
        let path = self.path.display();
        Err(Error::Input(match self.total()? {
            0 => format!("{path}: it holds no frames"),
            total => format!(
                "{path}: there is no frame {index}; its frames are 0 to {}, or -{total} to -1",
                total - 1
            ),
        }))
    }

    /// Notes and warnings for the user that have not been given yet.
    pub fn take_notes(&mut self) -> Vec<String> {
        let (notes, taken) = &mut self.notes;
        notes[std::mem::replace(taken, notes.len())..].to_vec()
    }

    fn reopen(&self) -> Result<Box<dyn Reader>> {
        open_reader(&self.path, self.hints.columns.as_deref())
    }

    fn next_record(&mut self) -> Result<Option<Record>> {
        let Some(mut record) = self.reader.read()? else { return Ok(None) };
        self.next += 1;
        if let Some(given) = &self.hints.columns {
            record.notes.extend(if record.used_given_columns {
                Columns::named(given).ok().and_then(|columns| columns.unread_note())
            } else {
                Some("warning: it names its own columns, so the given ones are not used".to_owned())
            });
        }
        Ok(Some(record))
    }

    fn complete(&mut self, mut record: Record) -> Result<Frame> {
        record.step.get_or_insert(self.next - 1);
        let (frame, notes) = standalone::frame(record, self.hints.box_size, &mut self.guessed_box)?;
        for note in notes {
            if !self.notes.0.contains(&note) {
                self.notes.0.push(note);
            }
        }
        Ok(frame)
    }
}

impl Iterator for Frames {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Result<Frame>> {
        let frame = self.next_record().transpose()?.and_then(|record| self.complete(record));
        if frame.is_err() {
            self.reader = Box::new(Single(None));
        }
        Some(frame)
    }
}
