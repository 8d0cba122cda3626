//! Appending frames so that the file is whole at every moment.
//!
//! A frame's chunks go to the end of the file, where readers do not look yet. One small write to
//! the index then publishes them. It is all in one call, and as a rule in one sector of the disk.
//! Where everything lies depends only on the frames before it, which lets `reopen` go back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Zeroable, bytes_of, cast_slice, cast_slice_mut, pod_collect_to_vec};

use super::chunks::{self, CHUNKS_PER_FRAME, NAMES, USUAL_CHUNKS, chunk_bytes};
use super::layout::{self, ENTRY_BYTES, Entry, Header, NAME_SLOT};
use super::snapshot::{Setting, Snapshot};
use crate::checksum::{Checksummed, extended};
use crate::{Error, Result};

/// The bytes of one later frame's index entries: half a sector.
const SLOT: u64 = CHUNKS_PER_FRAME * ENTRY_BYTES;
const NAME_SLOTS: u64 = 6;
pub(super) const FIRST_INDEX: Index =
    Index { location: size_of::<Header>() as u64 + NAME_SLOTS * NAME_SLOT, frames: 16 };
const _: () = assert!((FIRST_INDEX.location + index_bytes(1)).is_multiple_of(2 * SLOT));

/// The bytes of the index entries of the first `frames` frames, if all have the usual number.
pub(super) const fn index_bytes(frames: u64) -> u64 {
    if frames == 0 { 0 } else { USUAL_CHUNKS as u64 * ENTRY_BYTES + (frames - 1) * SLOT }
}

/// A block of the file with room for the index entries of some frames.
#[derive(Clone, Copy)]
pub(super) struct Index {
    pub location: u64,
    pub frames: u64,
}

impl Index {
    pub fn end(self) -> u64 {
        self.location + index_bytes(self.frames)
    }

    pub fn capacity(self) -> u64 {
        index_bytes(self.frames) / ENTRY_BYTES
    }

    /// The block that replaces this one when it is full and the file is `length` long.
    pub fn grown(self, length: u64) -> Self {
        let location = (length + index_bytes(1)).next_multiple_of(SLOT) - index_bytes(1);
        Self { location, frames: 2 * self.frames }
    }

    pub fn header(self) -> Header {
        let mut header = Header {
            magic: layout::MAGIC,
            index_location: self.location,
            index_capacity: self.capacity(),
            names_location: size_of::<Header>() as u64,
            name_slots: NAME_SLOTS,
            schema_version: 1 << 16 | 4,
            file_version: 2 << 16,
            ..Header::zeroed()
        };
        header.application[..8].copy_from_slice(layout::APPLICATION);
        header.schema[..5].copy_from_slice(b"hoomd");
        header
    }
}

/// A file with no frames. The ids' chunk is named only once a frame has it.
pub(super) fn empty_file(has_ids: bool) -> Vec<u8> {
    let mut bytes = bytes_of(&FIRST_INDEX.header()).to_vec();
    bytes.extend(NAMES[..USUAL_CHUNKS + has_ids as usize].join("\0").bytes());
    bytes.resize(FIRST_INDEX.end() as usize, 0);
    bytes
}

/// Writes a trajectory whose frames all have the same names of species.
pub(crate) struct TrajectoryWriter {
    path: PathBuf,
    file: File,
    index: Index,
    frames: u64,
    /// In the index.
    entries: u64,
    length: u64,
    names_ids: bool,
    /// Of frame 0, which later frames inherit from.
    first: Option<Setting>,
}

impl TrajectoryWriter {
    /// About how much a frame of `disks` disks adds to the file, its share of the index included.
    pub fn bytes_per_frame(disks: usize) -> u64 {
        chunk_bytes(disks as u64) + 4 * SLOT
    }

    /// Starts a file with no frames, in place of any that is there.
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path);
        let mut writer = Self::empty(path, file.map_err(Error::writing(path))?);
        writer.write_at(0, &empty_file(false)).map_err(Error::writing(path))?;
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

    /// Adds a frame, and gives the CRC-32 of its chunks and index entries. After a failure the file
    /// still holds the earlier frames.
    pub fn add(&mut self, frame: &Snapshot) -> Result<u32> {
        self.try_append(frame).map_err(|cause| {
            // On a full disk the unpublished bytes are room that the checkpoint may need.
            let _ = self.file.set_len(self.length);
            Error::writing(&self.path)(cause)
        })
    }

    #[cfg(test)]
    pub fn append(&mut self, frame: &crate::Frame) -> Result<()> {
        use crate::device::{Cpu, Device, Simd};
        self.add(&Snapshot::of(frame.clone(), &Device::Cpu(Cpu::new(1, Simd::detect()?, 0))))
            .map(drop)
    }

    /// Waits until the frames so far would survive a power cut.
    pub fn sync(&self) -> Result<()> {
        self.file.sync_all().map_err(Error::writing(&self.path))
    }

    fn empty(path: &Path, file: File) -> Self {
        let (index, length) = (FIRST_INDEX, FIRST_INDEX.end());
        Self {
            path: path.to_owned(),
            file,
            index,
            frames: 0,
            entries: 0,
            length,
            names_ids: false,
            first: None,
        }
    }

    fn try_append(&mut self, frame: &Snapshot) -> io::Result<u32> {
        if self.entries + chunks::count(frame, self.first.as_ref()) > self.index.capacity() {
            self.grow_index()?;
        }
        if frame.setting.has_ids && !self.names_ids {
            self.write_names(true)?;
        }
        self.file.seek(SeekFrom::Start(self.length))?;
        let mut file = Checksummed::new(&self.file);
        let (entries, end) =
            chunks::write((frame, self.first.as_ref()), self.frames, self.length, &mut file)?;
        let checksum = extended(file.checksum(), cast_slice(&entries));
        self.write_at(self.index.location + self.entries * ENTRY_BYTES, cast_slice(&entries))?;
        (self.frames, self.entries, self.length) =
            (self.frames + 1, self.entries + entries.len() as u64, end);
        self.first.get_or_insert_with(|| frame.setting.clone());
        Ok(checksum)
    }

    fn write_names(&mut self, has_ids: bool) -> io::Result<()> {
        let names = size_of::<Header>()..FIRST_INDEX.location as usize;
        self.names_ids = has_ids;
        self.write_at(names.start as u64, &empty_file(has_ids)[names])
    }

    fn grow_index(&mut self) -> io::Result<()> {
        let grown = self.index.grown(self.length);
        let mut bytes = vec![0; index_bytes(grown.frames) as usize];
        self.read_at(self.index.location, &mut bytes[..(self.entries * ENTRY_BYTES) as usize])?;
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
        let mut first = [Entry::zeroed(); USUAL_CHUNKS];
        self.read_at(FIRST_INDEX.location, cast_slice_mut(&mut first))?;
        let is_inside = |entry: &Entry| entry.end().is_some_and(|end| end <= file_length);
        if first[0].location != FIRST_INDEX.end() || !first.iter().all(is_inside) {
            return Ok(false);
        }
        let mut setting = self.read_setting(&first)?;
        // Each index was made at the end of the last frame that the one before had room for.
        while self.index.end() <= file_length {
            let mut block = vec![Entry::zeroed(); self.index.capacity() as usize];
            self.read_at(self.index.location, cast_slice_mut(&mut block))?;
            let entries = &block
                [..block.partition_point(|entry| entry.location != 0 && entry.frame < frames)];
            let is_sound = |last: &&Entry| {
                entries.len() as u64 > self.entries && last.location >= self.index.end()
            };
            let Some(last) = entries.last().filter(is_sound).filter(|last| is_inside(last)) else {
                break;
            };
            (self.frames, self.entries, self.length) =
                (last.frame + 1, entries.len() as u64, last.end().unwrap_or(0));
            if self.frames == frames {
                let of_ids = entries.iter().find(|entry| entry.name as usize == USUAL_CHUNKS);
                (self.names_ids, setting.has_ids) =
                    (of_ids.is_some(), of_ids.is_some_and(|entry| entry.frame == 0));
                self.first = Some(setting);
                return Ok(true);
            }
            self.index = self.index.grown(self.length);
        }
        Ok(false)
    }

    fn read_setting(&mut self, entries: &[Entry; USUAL_CHUNKS]) -> io::Result<Setting> {
        let mut read = |entry: &Entry| {
            let mut bytes = vec![0; entry.end().map_or(0, |end| end - entry.location) as usize];
            self.read_at(entry.location, &mut bytes).map(|()| bytes)
        };
        let [_, _, sides, .., types, diameters, shapes] = entries;
        let [width, height, _, tilt, _, _] = pod_collect_to_vec::<_, f32>(&read(sides)?)[..] else {
            return Err(io::ErrorKind::UnexpectedEof.into());
        };
        let types: Vec<u32> = pod_collect_to_vec(&read(types)?);
        let text = |row| String::from_utf8_lossy(row).trim_end_matches('\0').to_owned();
        let setting = Setting {
            sides: [width, height],
            tilt,
            types: types.into_iter().map(|kind| kind as u16).collect(),
            shapes: read(shapes)?.chunks(shapes.columns.max(1) as usize).map(text).collect(),
            diameters: Vec::new(),
            has_ids: false,
        };
        Ok(setting.with_diameters(pod_collect_to_vec(&read(diameters)?)))
    }

    /// Unpublishes the later frames from the last one back, and only then removes their chunks.
    fn drop_the_rest(&mut self) -> io::Result<()> {
        self.write_at(0, bytes_of(&self.index.header()))?;
        let start = self.index.location + self.entries * ENTRY_BYTES;
        let mut later = vec![0; (self.index.end() - start) as usize];
        self.read_at(start, &mut later)?;
        let blank = [0; SLOT as usize];
        for (place, slot) in later.chunks(blank.len()).enumerate().rev() {
            if slot != &blank[..slot.len()] {
                self.write_at(start + place as u64 * SLOT, &blank[..slot.len()])?;
            }
        }
        self.write_names(self.names_ids)?;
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
