//! Arrays of centres: disks × 2, or frames × disks × 2. A third column is z.

use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::header::{Header, Scalar};
use super::{GOES_ON, refusal, take};
use crate::Result;
use crate::formats::record::check_room;
use crate::formats::text::Columns;
use crate::formats::{COLUMNS_OPTION, Reader, Record, reading};
use crate::text::Unpacked;

pub(super) struct Centres {
    path: PathBuf,
    source: BufReader<Unpacked>,
    array: Array,
    /// The columns of x and y, and of z.
    columns: ([usize; 2], Option<usize>),
    has_given_columns: bool,
    /// One frame; in Fortran's order, which interleaves the frames, all of them.
    bytes: Vec<u8>,
    frame: u64,
    is_cut_short: bool,
}

struct Array {
    scalar: Scalar,
    fortran_order: bool,
    /// Frames, disks and columns.
    shape: [u64; 3],
}

impl Centres {
    /// Of the `given` columns, only x and y are read.
    pub fn new(
        path: &Path,
        source: BufReader<Unpacked>,
        header: &Header,
        scalar: Scalar,
        given: Option<&Columns>,
    ) -> Result<Self> {
        let refusal = |cause: String| refusal(path, &cause);
        let shape = match header.shape[..] {
            [disks, columns] if !header.shape.contains(&0) => [1, disks, columns],
            [frames, disks, columns] if !header.shape.contains(&0) => [frames, disks, columns],
            ref other => {
                let cause = format!("its shape is {other:?}, not disks × 2 or frames × disks × 2");
                return Err(refusal(cause));
            }
        };
        check_room(shape[1]).map_err(refusal)?;
        let columns = match (given, shape[2]) {
            (Some(given), _) if given.recognised() > 2 => {
                return Err(refusal("only the columns x and y of an array can be named".into()));
            }
            (Some(given), width) if given.width() as u64 <= width => (given.centre(), None),
            (None, width @ (2 | 3)) => ([0, 1], (width == 3).then_some(2)),
            (_, width) => {
                return Err(refusal(format!(
                    "its rows have {width} numbers; save x and y along the last axis, or name \
                     their columns in {COLUMNS_OPTION}"
                )));
            }
        };
        let array = Array { scalar, fortran_order: header.fortran_order, shape };
        let (path, has_given_columns) = (path.to_owned(), given.is_some());
        let (bytes, frame, is_cut_short) = Default::default();
        Ok(Self { path, source, array, columns, has_given_columns, bytes, frame, is_cut_short })
    }

    /// Makes `bytes` hold the present frame.
    fn load(&mut self, record: &Record) -> Result<()> {
        let Array { scalar, fortran_order, shape: [frames, disks, width] } = self.array;
        if !fortran_order || self.frame == 0 {
            let factors = [if fortran_order { frames } else { 1 }, disks, width];
            let count = factors.into_iter().fold(scalar.size as u64, u64::saturating_mul);
            self.bytes = take(&mut self.source, count).map_err(reading(&self.path))?;
            self.is_cut_short = (self.bytes.len() as u64) < count;
            if self.is_cut_short {
                return Err(record.error(format!("it is cut short in frame {}", self.frame)));
            }
        }
        let is_last = self.frame + 1 == frames;
        if is_last && !take(&mut self.source, 1).map_err(reading(&self.path))?.is_empty() {
            return Err(record.error(GOES_ON));
        }
        Ok(())
    }
}

impl Reader for Centres {
    fn read(&mut self) -> Result<Option<Record>> {
        let Array { scalar, fortran_order, shape: [frames, disks, width] } = self.array;
        if self.frame == frames {
            return Ok(None);
        }
        let mut record = Record {
            path: self.path.clone(),
            used_given_columns: self.has_given_columns,
            ..Record::default()
        };
        self.load(&record)?;
        for disk in 0..disks {
            let value = |column: usize| {
                let place = if fortran_order {
                    self.frame + frames * (disk + disks * column as u64)
                } else {
                    disk * width + column as u64
                };
                scalar.number(&self.bytes[place as usize * scalar.size..][..scalar.size])
            };
            let (centre, height) = (self.columns.0.map(value), self.columns.1.map(value));
            // The usual mark of a disk that is not in this frame.
            if frames > 1 && centre.iter().all(|x| x.is_nan()) {
                continue;
            }
            if !centre.iter().chain(&height).all(|x| x.is_finite()) {
                let place = format!("frame {}, row {disk}", self.frame);
                return Err(record.error(format!("{place}: the centre is not finite")));
            }
            record.positions.push(centre);
            record.heights.extend(height);
            record.ids.push(disk as i64);
        }
        if frames > 1 {
            record.notes.push(format!("its axes are taken as {frames} frames of {disks} disks"));
        }
        self.frame += 1;
        Ok(Some(record))
    }

    fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }
}
