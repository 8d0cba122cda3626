//! Reading the frames of the HOOMD schema.
//!
//! Writers leave out a chunk that has frame 0's values, or, if frame 0 has none, the schema's default.

use std::path::Path;

use super::file::{Chunk, GsdFile};
use super::layout;
use crate::Result;
use crate::formats::cell::{Cell, TILTED_IN_Z};
use crate::formats::record::check_room;
use crate::formats::{Glance, Hints, Reader, Record};

pub(in crate::formats) struct Gsd {
    file: GsdFile,
    /// The frame that is next, or being read.
    frame: u64,
    /// By default HOOMD-blue writes images in frame 0 only, and they then go out of date.
    updates_images: bool,
    /// Whether a frame with no box has the default one. A script may also just have forgotten it.
    has_default_box: bool,
    needs_sizes: bool,
}

impl Gsd {
    pub const SIGNATURE: [u8; 8] = layout::MAGIC.to_le_bytes();

    pub fn open(path: &Path, hints: &Hints) -> Result<Self> {
        let file = GsdFile::open(path)?;
        let (updates_images, needs_sizes) = (file.updates(layout::IMAGE), hints.needs_sizes);
        let mut gsd = Self { file, frame: 0, updates_images, has_default_box: false, needs_sizes };
        gsd.has_default_box = hints.box_size.is_none() && gsd.fits_default_box();
        gsd.frame = 0;
        Ok(gsd)
    }

    /// Whether it holds the disks of every frame that has no other. Damage is named later.
    fn fits_default_box(&mut self) -> bool {
        let fits = |[x, y, _]: [f64; 3]| (x.abs().max(y.abs()) <= 0.5).then_some(());
        self.file.find(0, layout::BOX).is_none()
            && (0..self.file.frames).all(|frame| {
                self.frame = frame;
                self.chunk(frame, layout::BOX).is_some()
                    || self.per_disk(layout::POSITION, fits).is_ok()
            })
    }

    /// What a frame leaves out, it inherits from frame 0.
    fn chunk(&self, frame: u64, name: &'static str) -> Option<Chunk> {
        self.file.find(frame, name).or_else(|| self.file.find(0, name))
    }

    fn whole_number(&mut self, frame: u64, name: &'static str) -> Result<u64> {
        let Some(chunk) = self.chunk(frame, name) else { return Ok(0) };
        Ok(self.file.read(chunk, 1, |[x]| (x >= 0.0).then_some(x as u64))?[0])
    }

    /// One value for each disk, or none. They are inherited only if the count is unchanged.
    fn per_disk<const COLUMNS: usize, T>(
        &mut self,
        name: &'static str,
        convert: impl FnMut([f64; COLUMNS]) -> Option<T>,
    ) -> Result<Vec<T>> {
        let disks = self.whole_number(self.frame, layout::COUNT)?;
        let chunk = if disks == self.whole_number(0, layout::COUNT)? {
            self.chunk(self.frame, name)
        } else {
            self.file.find(self.frame, name)
        };
        chunk.map_or(Ok(Vec::new()), |chunk| self.file.read(chunk, disks, convert))
    }

    fn shape(&mut self) -> Result<Option<Cell>> {
        let Some(chunk) = self.chunk(self.frame, layout::BOX) else {
            let unit = Cell::spanned([-0.5; 2], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]).ok();
            return Ok(unit.filter(|_| self.has_default_box));
        };
        let values = self.file.read(chunk, 6, |[x]| Some(x))?;
        let (width, height, shift) = (values[0], values[1], values[3] * values[1]);
        // The box is centred on the origin. Ours is written so that its corner stays put under shear.
        let left = if self.file.is_ours { -width / 2.0 } else { -width.midpoint(shift) };
        let shape = if width.min(height) < 0.0 {
            Err(format!("the box's sides must be positive, not {width:?} and {height:?}"))
        } else if values[4..].iter().all(|tilt| tilt.abs() < 1e-9) {
            Cell::spanned([left, -height / 2.0], [width, 0.0, 0.0], [shift, height, 0.0])
        } else {
            Err(TILTED_IN_Z.to_owned())
        };
        shape.map(Some).map_err(|cause| self.file.error(format!("{chunk}: {cause}")))
    }

    fn read_positions(&mut self, record: &mut Record) -> Result<()> {
        let frame = self.frame;
        let disks = self.whole_number(frame, layout::COUNT)?;
        check_room(disks).map_err(|cause| record.error(cause))?;
        let [right, top] = record.corner.map(|x| -x);
        record.positions = self.per_disk(layout::POSITION, |[x, y, z]| {
            record.heights.push(z);
            Some([x + right, y + top])
        })?;
        if record.len() == 0 && disks > 1 {
            let warning = "warning: a frame has no positions, so all its disks are at the origin";
            record.notes.push(warning.to_owned());
        }
        record.positions.resize(disks as usize, [right, top]);
        Ok(())
    }

    /// Each disk's own diameter, or else that of its type's shape, if all shapes are spheres.
    fn read_diameters(&mut self, record: &mut Record) -> Result<()> {
        record.diameters = self.per_disk(layout::DIAMETER, |[x]| Record::checked_diameter(x))?;
        let shapes = self.chunk(self.frame, layout::TYPE_SHAPES);
        let Some(shapes) = shapes.filter(|_| record.diameters.is_empty()) else { return Ok(()) };
        let diameter = |shape: &String| Record::checked_diameter(layout::sphere_diameter(shape)?);
        let of_type: Vec<_> = self.file.read_texts(shapes)?.iter().map(diameter).collect();
        let of_disk = record.types.iter().map(|&kind| *of_type.get(kind as usize)?);
        record.diameters = of_disk.collect::<Option<_>>().unwrap_or_default();
        Ok(())
    }

    fn read_types(&mut self, record: &mut Record) -> Result<()> {
        let names = self.chunk(self.frame, layout::TYPE_NAMES);
        let names = names.map(|chunk| self.file.read_texts(chunk)).transpose()?;
        let as_type = |[x]: [f64; 1]| (x == x as u16 as f64).then_some(x as u16);
        record.types = self.per_disk(layout::TYPE_ID, as_type)?;
        let highest = record.types.iter().copied().max();
        record.names = match (names, highest) {
            (Some(names), _) if !names.is_empty() => names,
            (_, None | Some(0)) => vec!["A".to_owned()],
            // Scripts often give the numbers and forget the names.
            (_, Some(highest)) => (0..=highest).map(|number| number.to_string()).collect(),
        };
        record.types.resize(record.len(), 0);
        let known = record.names.len();
        match record.types.iter().position(|&kind| kind as usize >= known) {
            None => Ok(()),
            Some(disk) => {
                let kind = record.types[disk];
                let cause =
                    format!("unknown type {kind}: {} has {known} names", layout::TYPE_NAMES);
                Err(record.disk_error(disk, cause))
            }
        }
    }
}

impl Reader for Gsd {
    fn read(&mut self) -> Result<Option<Record>> {
        if self.frame == self.file.frames {
            return Ok(None);
        }
        // Another program's log may hold anything under this name.
        let time = self.file.find(self.frame, layout::TIME);
        let time = time.and_then(|chunk| self.file.read(chunk, 1, |[time]| Some(time)).ok());
        let mut record = Record {
            path: self.file.path.clone(),
            step: Some(self.whole_number(self.frame, layout::STEP)?),
            time: time.map(|values| values[0]),
            counts_crossings: [self.updates_images; 2],
            ..Record::default()
        };
        if let Some(cell) = self.shape()? {
            cell.hold(&mut record);
            if self.chunk(self.frame, layout::BOX).is_none() {
                record.notes.push("it has no box, so that is GSD's default, 1 × 1".to_owned());
            }
        }
        self.read_positions(&mut record)?;
        self.read_types(&mut record)?;
        record.images = self.per_disk(layout::IMAGE, |[x, y, _]| Some([x as i32, y as i32]))?;
        if let Some(ids) = self.file.find(self.frame, layout::ID).filter(|_| self.file.is_ours) {
            record.ids = self.file.read(ids, record.len() as u64, |[id]| Some(id as i64))?;
        }
        record.has_stale_images = !self.updates_images && !record.images.is_empty();
        self.read_diameters(&mut record)?;
        record.headings =
            self.per_disk(layout::ORIENTATION, |turn| Some(Record::heading_of_quaternion(turn)))?;
        if record.headings.is_empty() {
            record.headings = vec![0.0; record.len()];
            let note = "a frame has no orientations, so its headings are GSD's default, along +x";
            record.notes.push(note.to_owned());
        }
        if record.diameters.is_empty() && self.needs_sizes {
            record.diameters = vec![1.0; record.len()];
            record.notes.push("it gives no sizes, so the diameter is GSD's default, 1".to_owned());
        }
        self.frame += 1;
        Ok(Some(record))
    }

    fn skip(&mut self) -> Result<Option<Glance>> {
        if self.frame == self.file.frames {
            return Ok(None);
        }
        let step = Some(self.whole_number(self.frame, layout::STEP)?);
        let is_empty = self.whole_number(self.frame, layout::COUNT)? == 0;
        self.frame += 1;
        Ok(Some(Glance { step, is_empty }))
    }

    fn rewind(&mut self) -> bool {
        self.frame = 0;
        true
    }
}
