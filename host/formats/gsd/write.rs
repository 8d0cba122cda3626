//! Appending frames so that the file is whole at every moment.
//!
//! A frame's chunks go to the end of the file, where readers do not look yet. One small write to
//! the index then publishes them. It never crosses a disk sector, so a kill cannot tear it.
//! Where everything lies depends only on the frames before it, which lets `reopen` go back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Zeroable, bytes_of, cast_slice, cast_slice_mut};

use super::chunks::{self, CHUNKS_PER_FRAME, NAMES, chunk_bytes};
use super::layout::{self, ENTRY_BYTES, Entry, Header, NAME_SLOT};
use crate::{Error, Frame, Result};

/// The bytes of one later frame's index entries: half a sector.
const SLOT: u64 = CHUNKS_PER_FRAME * ENTRY_BYTES;
const NAME_SLOTS: u64 = 6;
const FIRST_INDEX: Index =
    Index { location: size_of::<Header>() as u64 + NAME_SLOTS * NAME_SLOT, frames: 16 };
const _: () = assert!((FIRST_INDEX.location + index_bytes(1)).is_multiple_of(2 * SLOT));

/// The bytes of the index entries of the first `frames` frames.
const fn index_bytes(frames: u64) -> u64 {
    if frames == 0 { 0 } else { NAMES.len() as u64 * ENTRY_BYTES + (frames - 1) * SLOT }
}

/// A block of the file with room for the index entries of some frames.
#[derive(Clone, Copy)]
struct Index {
    location: u64,
    frames: u64,
}

impl Index {
    fn end(self) -> u64 {
        self.location + index_bytes(self.frames)
    }

    /// The block that replaces this one when it is full and the file is `length` long.
    fn grown(self, length: u64) -> Self {
        let location = (length + index_bytes(1)).next_multiple_of(SLOT) - index_bytes(1);
        Self { location, frames: 2 * self.frames }
    }

    fn header(self) -> Header {
        let mut header = Header {
            magic: layout::MAGIC,
            index_location: self.location,
            index_capacity: index_bytes(self.frames) / ENTRY_BYTES,
            names_location: size_of::<Header>() as u64,
            name_slots: NAME_SLOTS,
            schema_version: 1 << 16 | 4,
            file_version: 2 << 16,
            ..Header::zeroed()
        };
        header.application[..8].copy_from_slice(b"diskflip");
        header.schema[..5].copy_from_slice(b"hoomd");
        header
    }
}

/// Writes a trajectory whose frames all have the same disks and species.
pub(crate) struct TrajectoryWriter {
    path: PathBuf,
    file: File,
    index: Index,
    frames: u64,
    length: u64,
}

impl TrajectoryWriter {
    /// About how much a frame of `disks` disks adds to the file, its share of the index included.
    pub fn bytes_per_frame(disks: usize) -> u64 {
        chunk_bytes(disks as u64) + 4 * SLOT
    }

    /// Starts a file with no frames, in place of any that is there.
    pub fn create(path: &Path) -> Result<Self> {
        let mut bytes = bytes_of(&FIRST_INDEX.header()).to_vec();
        bytes.extend(NAMES.join("\0").bytes());
        bytes.resize(FIRST_INDEX.end() as usize, 0);
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path);
        let mut writer = Self::empty(path, file.map_err(Error::writing(path))?);
        writer.write_at(0, &bytes).map_err(Error::writing(path))?;
        Ok(writer)
    }

    /// Cuts a file back to its first `frames` frames, exactly as it was when it had only those.
    pub fn reopen(path: &Path, frames: u64) -> Result<Self> {
        if frames == 0 {
            return Self::create(path);
        }
        let refuse = |cause: &dyn std::fmt::Display| {
            let path = path.display();
            Error::Input(format!("cannot continue {path} after frame {frames}: {cause}"))
        };
        let file = File::options().read(true).write(true).open(path);
        let mut writer = Self::empty(path, file.map_err(|cause| refuse(&cause))?);
        match writer.locate(frames) {
            Ok(true) => {}
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
                return Err(refuse(&cause));
            }
            _ => return Err(refuse(&"it is cut short, damaged, or another run's")),
        }
        writer.drop_the_rest().map_err(Error::writing(path))?;
        Ok(writer)
    }

    /// Adds a frame. After a failure the file still holds the earlier ones.
    pub fn append(&mut self, frame: &Frame) -> Result<()> {
        self.try_append(frame).map_err(|cause| {
            // On a full disk the unpublished bytes are room that the checkpoint may need.
            let _ = self.file.set_len(self.length);
            Error::writing(&self.path)(cause)
        })
    }

    /// Waits until the frames so far would survive a power cut.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_all().map_err(Error::writing(&self.path))
    }

    fn empty(path: &Path, file: File) -> Self {
        let (index, length) = (FIRST_INDEX, FIRST_INDEX.end());
        Self { path: path.to_owned(), file, index, frames: 0, length }
    }

    fn try_append(&mut self, frame: &Frame) -> io::Result<()> {
        if self.frames == self.index.frames {
            self.grow_index()?;
        }
        self.file.seek(SeekFrom::Start(self.length))?;
        let (entries, end) = chunks::write(frame, self.frames, self.length, &self.file)?;
        self.write_at(self.index.location + index_bytes(self.frames), cast_slice(&entries))?;
        (self.frames, self.length) = (self.frames + 1, end);
        Ok(())
    }

    fn grow_index(&mut self) -> io::Result<()> {
        let grown = self.index.grown(self.length);
        let mut bytes = vec![0; index_bytes(grown.frames) as usize];
        self.read_at(self.index.location, &mut bytes[..index_bytes(self.frames) as usize])?;
        self.write_at(grown.location, &bytes)?;
        self.write_at(0, bytes_of(&grown.header()))?;
        (self.index, self.length) = (grown, grown.end());
        Ok(())
    }

    /// Works out where things lay after `frames` frames, and tells whether the file agrees.
    ///
    /// It does not trust the header, which after a power cut may name an index that was never saved.
    fn locate(&mut self, frames: u64) -> io::Result<bool> {
        let file_length = self.file.metadata()?.len();
        let mut first = [Entry::zeroed(); NAMES.len()];
        self.read_at(FIRST_INDEX.location, cast_slice_mut(&mut first))?;
        let [.., type_ids, _, shapes] = first;
        if first[0].location != FIRST_INDEX.end() || type_ids.rows > file_length {
            return Ok(false);
        }
        let mut last_start = first[0].location;
        self.length =
            shapes.location.saturating_add(shapes.rows.saturating_mul(shapes.columns as u64));
        self.frames = 1;
        while self.frames < frames && self.length <= file_length {
            if self.frames == self.index.frames {
                self.index = self.index.grown(self.length);
                self.length = self.index.end();
            }
            last_start = self.length;
            self.length += chunk_bytes(type_ids.rows);
            self.frames += 1;
        }
        let mut last = [Entry::zeroed()];
        self.read_at(
            self.index.location + index_bytes(self.frames - 1),
            cast_slice_mut(&mut last),
        )?;
        Ok(self.length <= file_length
            && (last[0].frame, last[0].location) == (frames - 1, last_start))
    }

    /// Unpublishes the later frames from the last one back, and only then removes their chunks.
    fn drop_the_rest(&mut self) -> io::Result<()> {
        self.write_at(0, bytes_of(&self.index.header()))?;
        let start = self.index.location + index_bytes(self.frames);
        let mut later = vec![0; (self.index.end() - start) as usize];
        self.read_at(start, &mut later)?;
        let blank = [0; SLOT as usize];
        for (place, slot) in later.chunks(blank.len()).enumerate().rev() {
            if slot != blank {
                self.write_at(start + place as u64 * SLOT, &blank)?;
            }
        }
        self.file.set_len(self.length)
    }

    fn read_at(&mut self, location: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(location))?;
        self.file.read_exact(bytes)
    }

    fn write_at(&mut self, location: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(location))?;
        self.file.write_all(bytes)
    }
}
