//! A frame as the chunks of the HOOMD schema.

use std::io::{self, BufWriter, Write};
use std::iter::repeat;

use bytemuck::cast_slice;

use super::layout::{self, Entry, Scalar};
use super::snapshot::{Setting, Snapshot};

/// The chunks in the order of writing. Frame 0 has the usual ones, and as a rule later frames inherit
/// four from it. The ids come only once disks have been added or removed.
pub(super) const NAMES: [&str; 13] = [
    layout::STEP,
    layout::DIMENSIONS,
    layout::BOX,
    layout::COUNT,
    layout::TIME,
    layout::POSITION,
    layout::ORIENTATION,
    layout::IMAGE,
    layout::TYPE_NAMES,
    layout::TYPE_ID,
    layout::DIAMETER,
    layout::TYPE_SHAPES,
    layout::ID,
];
pub(super) const USUAL_CHUNKS: usize = 12;
pub(super) const CHUNKS_PER_FRAME: u64 = 8;

/// The bytes of the chunks of one frame after the first, while the species stay the same.
pub(super) fn chunk_bytes(disks: u64) -> u64 {
    let (step, dimensions, box_size, count, time) = (8, 1, 24, 4, 8);
    let (position, orientation, image) = (12, 16, 12);
    step + dimensions + box_size + count + time + disks * (position + orientation + image)
}

/// The chunks that a frame can inherit, if it has this `setting` and frame 0 had the `first`.
/// As a rule those are the last four of the usual ones.
fn inherited(setting: &Setting, first: &Setting) -> Vec<&'static str> {
    let same_types = setting.types == first.types;
    let same_shapes = setting.shapes == first.shapes;
    let candidates = [
        (layout::TYPE_NAMES, true),
        (layout::TYPE_ID, same_types),
        (layout::DIAMETER, same_types && same_shapes && setting.diameters == first.diameters),
        (layout::TYPE_SHAPES, same_shapes),
        (layout::DIMENSIONS, true),
        (layout::COUNT, setting.types.len() == first.types.len()),
        (layout::BOX, (setting.sides, setting.tilt) == (first.sides, first.tilt)),
    ];
    let names = candidates.into_iter().filter_map(|(name, can)| can.then_some(name));
    names.take(USUAL_CHUNKS - CHUNKS_PER_FRAME as usize).collect()
}

/// The places in [`NAMES`] of a frame's chunks. `first` is the setting of frame 0, unless this is it.
fn wanted(setting: &Setting, first: Option<&Setting>) -> impl Iterator<Item = u16> {
    let left_out = first.map_or(Vec::new(), |first| inherited(setting, first));
    let has_ids = setting.has_ids || first.is_some_and(|first| first.has_ids);
    (0..USUAL_CHUNKS as u16 + has_ids as u16)
        .filter(move |&place| !left_out.contains(&NAMES[place as usize]))
}

pub(super) fn count(frame: &Snapshot, first: Option<&Setting>) -> u64 {
    wanted(&frame.setting, first).count() as u64
}

/// Writes frame number `number` to `out`, which stands at `location` in its file. `first` is the
/// setting of frame 0, unless this is it. Returns the index entries and the location after the
/// last chunk.
pub(super) fn write(
    (frame, first): (&Snapshot, Option<&Setting>),
    number: u64,
    location: u64,
    out: impl Write,
) -> io::Result<(Vec<Entry>, u64)> {
    let Setting { sides: [width, height], tilt, types, shapes, .. } = &frame.setting;
    let out = BufWriter::with_capacity(1 << 16, out);
    let mut chunks = Chunks { out, frame: number, end: location, name: 0, entries: Vec::new() };
    for place in wanted(&frame.setting, first) {
        chunks.name = place;
        match NAMES[place as usize] {
            layout::STEP => chunks.add(&[frame.step], 1),
            layout::DIMENSIONS => chunks.add(&[2_u8], 1),
            layout::BOX => chunks.add(&[*width, *height, 0.0, *tilt, 0.0, 0.0], 1),
            layout::COUNT => chunks.add(&[types.len() as u32], 1),
            layout::TIME => chunks.add(&[frame.time], 1),
            layout::POSITION => chunks.add(frame.positions.as_flattened(), 3),
            layout::ORIENTATION => chunks.add(frame.orientations.as_flattened(), 4),
            layout::IMAGE => chunks.add(frame.images.as_flattened(), 3),
            layout::TYPE_NAMES => chunks.add_texts(&frame.names()),
            layout::TYPE_ID => chunks.add(&types.iter().map(|&k| k as u32).collect::<Vec<_>>(), 1),
            layout::DIAMETER => chunks.add(&frame.diameters(), 1),
            layout::TYPE_SHAPES => chunks.add_texts(shapes),
            _ => chunks.add(&frame.ids(), 1),
        }?;
    }
    chunks.out.flush()?;
    Ok((chunks.entries, chunks.end))
}

struct Chunks<W> {
    out: W,
    frame: u64,
    end: u64,
    /// The place in [`NAMES`] of the chunk that is being written.
    name: u16,
    entries: Vec<Entry>,
}

impl<W: Write> Chunks<W> {
    fn add<T: Scalar>(&mut self, values: &[T], columns: usize) -> io::Result<()> {
        self.entries.push(Entry {
            frame: self.frame,
            rows: (values.len() / columns) as u64,
            location: self.end,
            columns: columns as u32,
            name: self.name,
            scalar: T::CODE,
            flags: 0,
        });
        self.end += size_of_val(values) as u64;
        self.out.write_all(cast_slice(values))
    }

    /// Texts are rows of bytes, padded with at least one zero.
    fn add_texts(&mut self, texts: &[String]) -> io::Result<()> {
        let columns = 1 + texts.iter().map(String::len).max().unwrap_or(0);
        let padded = texts.iter().flat_map(|text| text.bytes().chain(repeat(0)).take(columns));
        self.add(&padded.map(u8::cast_signed).collect::<Vec<_>>(), columns)
    }
}
