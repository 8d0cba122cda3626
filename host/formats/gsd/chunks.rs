//! A frame as the chunks of the HOOMD schema.

use std::io::{self, BufWriter, Write};

use super::layout::{self, Entry, Scalar};
use crate::Frame;

/// The chunks in the order of writing. Frame 0 has all, and later frames inherit the last four.
pub(super) const NAMES: [&str; 12] = [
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
];
pub(super) const CHUNKS_PER_FRAME: u64 = 8;

/// The bytes of the chunks of one frame after the first.
pub(super) fn chunk_bytes(disks: u64) -> u64 {
    let (step, dimensions, box_size, count, time) = (8, 1, 24, 4, 8);
    let (position, orientation, image) = (12, 16, 12);
    step + dimensions + box_size + count + time + disks * (position + orientation + image)
}

/// Writes frame number `number` to `out`, which stands at `location` in its file.
/// Returns the index entries and the location after the last chunk.
pub(super) fn write(
    frame: &Frame,
    number: u64,
    location: u64,
    out: impl Write,
) -> io::Result<(Vec<Entry>, u64)> {
    let out = BufWriter::with_capacity(1 << 18, out);
    let mut chunks = Chunks { out, frame: number, end: location, entries: Vec::new() };
    chunks.add_state(frame)?;
    if number == 0 {
        chunks.add_species(frame)?;
    }
    chunks.out.flush()?;
    Ok((chunks.entries, chunks.end))
}

/// Writes chunks in the order of [`NAMES`].
struct Chunks<W> {
    out: W,
    frame: u64,
    end: u64,
    entries: Vec<Entry>,
}

impl<W: Write> Chunks<W> {
    fn add_state(&mut self, frame: &Frame) -> io::Result<()> {
        let [width, height] = frame.box_size;
        self.add([[frame.step]])?;
        self.add([[2_u8]])?;
        self.add([width as f32, height as f32, 0.0, 0.0, 0.0, 0.0].map(|value| [value]))?;
        self.add([[frame.len() as u32]])?;
        self.add([[frame.time]])?;
        self.add(
            frame.positions.iter().map(|&[x, y]| [centred(x, width), centred(y, height), 0.0]),
        )?;
        self.add(frame.headings.iter().map(|heading| {
            // The platform's sine would make the bytes depend on the machine.
            let (sin, cos) = libm::sincos(heading / 2.0);
            [cos as f32, 0.0, 0.0, sin as f32]
        }))?;
        self.add(frame.images.iter().map(|&[x, y]| [x, y, 0]))
    }

    fn add_species(&mut self, frame: &Frame) -> io::Result<()> {
        let kinds = frame.kinds.iter();
        self.add_texts(kinds.clone().map(|kind| kind.name.clone()).collect())?;
        self.add(frame.types.iter().map(|&kind| [kind as u32]))?;
        self.add((0..frame.len()).map(|disk| [frame.diameter(disk) as f32]))?;
        let shape = |diameter: f64| format!(r#"{{"type": "Sphere", "diameter": {diameter:?}}}"#);
        self.add_texts(kinds.map(|kind| shape(kind.diameter)).collect())
    }

    fn add<T: Scalar, const COLUMNS: usize>(
        &mut self,
        rows: impl IntoIterator<Item = [T; COLUMNS]>,
    ) -> io::Result<()> {
        let mut count = 0;
        for row in rows {
            self.out.write_all(bytemuck::cast_slice(&row))?;
            count += 1;
        }
        self.index::<T>(count, COLUMNS);
        Ok(())
    }

    /// Texts are rows of bytes, padded with at least one zero.
    fn add_texts(&mut self, texts: Vec<String>) -> io::Result<()> {
        let (rows, columns) = (texts.len(), 1 + texts.iter().map(String::len).max().unwrap_or(0));
        for text in texts {
            let mut row = text.into_bytes();
            row.resize(columns, 0);
            self.out.write_all(&row)?;
        }
        self.index::<i8>(rows, columns);
        Ok(())
    }

    fn index<T: Scalar>(&mut self, rows: usize, columns: usize) {
        self.entries.push(Entry {
            frame: self.frame,
            rows: rows as u64,
            location: self.end,
            columns: columns as u32,
            name: self.entries.len() as u16,
            scalar: T::CODE,
            flags: 0,
        });
        self.end += (rows * columns * size_of::<T>()) as u64;
    }
}

/// A coordinate measured from the middle of the box, strictly inside it even after rounding.
fn centred(coordinate: f64, side: f64) -> f32 {
    let limit = (side as f32 / 2.0).next_down();
    ((coordinate - side / 2.0) as f32).min(limit).max(-limit)
}
