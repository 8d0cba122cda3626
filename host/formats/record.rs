//! One frame as a file gives it, and the checks that every format shares.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::limits::{MAX_DISKS, check_memory};
use crate::text::Numbering;
use crate::{Error, Result};

/// The disks of one frame, in id order. A list that the file does not have is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub path: PathBuf,
    pub step: Option<u64>,
    pub time: Option<f64>,
    pub box_size: Option<[f64; 2]>,
    /// The box's edges are the vectors (Lx, 0) and (`tilt` · Ly, Ly).
    pub tilt: f64,
    /// The box's lower corner, in the file's coordinates.
    pub corner: [f64; 2],
    /// Whether the file gives a box but no corner, which is then taken as the origin.
    pub lacks_corner: bool,
    /// Along which axes the file says that its box is not periodic.
    pub closed: [bool; 2],
    /// Along which axes the file keeps count of crossings, by images or unwrapped centres.
    pub counts_crossings: [bool; 2],
    /// Whether `images` may be those of an earlier frame. The centres are then known to be wrapped.
    pub has_stale_images: bool,
    pub ids: Vec<i64>,
    /// What `types` refers to. It may list types that no disk has.
    pub names: Vec<String>,
    pub types: Vec<u16>,
    /// From the box's lower corner. They may lie outside the box until `wrap`.
    pub positions: Vec<[f64; 2]>,
    pub images: Vec<[i32; 2]>,
    /// z
    pub heights: Vec<f64>,
    /// NaN where a disk's direction is a zero vector.
    pub headings: Vec<f64>,
    pub diameters: Vec<f64>,
    /// Where each disk stands in a text file.
    pub lines: Vec<u64>,
    pub numbering: Numbering,
    /// Whether the file left it to the user to name the columns.
    pub used_given_columns: bool,
    /// For the user, without the file's name. Warnings begin with `warning: `.
    pub notes: Vec<String>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Where to find a disk in the file.
    pub fn place(&self, disk: usize) -> String {
        let line = self.lines.get(disk);
        line.map_or_else(|| format!("particle {disk}"), |&line| self.numbering.place(line))
    }

    /// A refusal of one disk.
    pub fn disk_error(&self, disk: usize, cause: impl Display) -> Error {
        Error::Input(format!("{}, {}: {cause}", self.path.display(), self.place(disk)))
    }

    /// A refusal of the frame as a whole.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.path.display()))
    }

    /// The notes so far, each with the file's name.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.notes.drain(..).map(|note| Self::note_on(&self.path, &note)).collect()
    }

    pub fn note_on(path: &Path, note: &str) -> String {
        let path = path.display();
        match note.strip_prefix("warning: ") {
            Some(warning) => format!("warning: {path}: {warning}"),
            None => format!("{path}: {note}"),
        }
    }

    /// The record of some of the disks, in the given order.
    pub(super) fn subset(&self, disks: &[usize]) -> Self {
        fn pick<T: Copy>(list: &[T], disks: &[usize]) -> Vec<T> {
            disks.iter().filter_map(|&disk| list.get(disk).copied()).collect()
        }
        Self {
            path: self.path.clone(),
            names: self.names.clone(),
            notes: self.notes.clone(),
            ids: pick(&self.ids, disks),
            types: pick(&self.types, disks),
            positions: pick(&self.positions, disks),
            images: pick(&self.images, disks),
            heights: pick(&self.heights, disks),
            headings: pick(&self.headings, disks),
            diameters: pick(&self.diameters, disks),
            lines: pick(&self.lines, disks),
            ..*self
        }
    }

    /// Sorts the disks, and refuses an id that is there twice.
    pub(super) fn in_id_order(self) -> Result<Self> {
        if self.ids.is_sorted_by(|a, b| a < b) {
            return Ok(self);
        }
        let mut order: Vec<(i64, usize)> = self.ids.iter().copied().zip(0..).collect();
        order.sort_unstable();
        if let Some([(id, first), (_, second)]) = order.array_windows().find(|[a, b]| a.0 == b.0) {
            // So far below zero, the number stands for a name.
            let id = if *id < i64::MIN / 4 { "same id".to_owned() } else { format!("id {id}") };
            let cause = format!("the {id} is also on {}", self.place(*first));
            return Err(self.disk_error(*second, cause));
        }
        Ok(self.subset(&order.into_iter().map(|(_, disk)| disk).collect::<Vec<_>>()))
    }

    /// The least and the greatest coordinate along each axis.
    pub fn extent(&self) -> [[f64; 2]; 2] {
        Self::extent_of(&self.positions)
    }

    pub(super) fn extent_of(positions: &[[f64; 2]]) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| {
            let values = positions.iter().map(|position| position[axis]);
            values.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
        })
    }

    /// The file's own box, or else the `given` one. It is an error if the two differ.
    pub fn own_box_or(&self, given: Option<[f64; 2]>, name: &str) -> Result<Option<[f64; 2]>> {
        if let (Some(own), Some(given)) = (self.box_size, given)
            && !(0..2).all(|axis| Self::same_length(own[axis], given[axis]))
        {
            return Err(self.error(format!(
                "its box is {own:?}, but {name} is {given:?}; leave that out to use the file's"
            )));
        }
        Ok(self.box_size.or(given))
    }

    /// Warns if the disks do not fit the box that `source` gives to a file that has none.
    pub fn warn_if_wider(&mut self, box_size: [f64; 2], source: &str) {
        let spread = self.extent().map(|[low, high]| high - low);
        if (0..2).any(|axis| !self.closed[axis] && spread[axis] > 1.01 * box_size[axis]) {
            let (spread, sides) = (spread.map(|x| x as f32), box_size.map(|x| x as f32));
            self.notes.push(format!(
                "warning: its disks spread over {spread:?}, and are wrapped into the smaller box \
                 of {sides:?} from {source}"
            ));
        }
    }

    /// Refuses disks that do not share a plane, to a small part of their mean distance.
    pub(super) fn check_flat(&self) -> Result<()> {
        let heights = || self.heights.iter().copied().enumerate();
        let low = heights().reduce(|least, z| if z.1 < least.1 { z } else { least });
        let high = heights().reduce(|most, z| if z.1 > most.1 { z } else { most });
        let Some((low, high)) = low.zip(high).filter(|(low, high)| high.1 > low.1) else {
            return Ok(());
        };
        let [x, y] = self.extent().map(|[least, greatest]| greatest - least);
        if high.1 - low.1 <= 1e-4 * x.max(y) / (self.len() as f64).sqrt() {
            return Ok(());
        }
        let (odd, other) = if high.1.abs() > low.1.abs() { (high, low) } else { (low, high) };
        let cause = format!(
            "the state is three-dimensional: z is {:?} here and {:?} at {}. For analyze and \
             render, --flatten drops z",
            odd.1 as f32,
            other.1 as f32,
            self.place(other.0)
        );
        Err(self.disk_error(odd.0, cause))
    }

    /// Brings every centre into the box, with its `tilt`, counting the crossings in its image.
    pub fn wrap(&mut self, box_size: [f64; 2]) -> Result<()> {
        self.images.resize(self.len(), [0; 2]);
        for disk in 0..self.len() {
            for (axis, side) in box_size.into_iter().enumerate().rev() {
                let [x, y] = self.positions[disk];
                let coordinate = if axis == 0 { x - self.tilt * y } else { y };
                if (0.0..side).contains(&coordinate) {
                    continue;
                }
                // A tiny negative coordinate has a remainder that rounds up to the side itself.
                let inside = coordinate.rem_euclid(side) % side;
                let image = self.images[disk][axis] as f64 + ((coordinate - inside) / side).round();
                if image.is_nan() || image.abs() > i32::MAX as f64 {
                    return Err(self.disk_error(disk, "the disk is billions of boxes away"));
                }
                self.positions[disk] = match axis {
                    0 => [inside + self.tilt * y, y],
                    _ => [x + self.tilt * (inside - y), inside],
                };
                self.images[disk][axis] = image as i32;
            }
        }
        Ok(())
    }

    /// The angle of a direction, the same on every platform. A zero vector has none.
    pub(super) fn heading_of(x: f64, y: f64) -> f64 {
        if x == 0.0 && y == 0.0 { f64::NAN } else { libm::atan2(y, x) }
    }

    /// The direction into which a quaternion turns the x axis.
    pub(super) fn heading_of_quaternion([w, x, y, z]: [f64; 4]) -> f64 {
        Self::heading_of(w * w + x * x - y * y - z * z, 2.0 * (w * z + x * y))
    }

    /// Lets zero pass, which is how LAMMPS marks a point particle.
    pub(super) fn checked_diameter(diameter: f64) -> Option<f64> {
        (0.0..=1e30).contains(&diameter).then_some(diameter)
    }

    /// Whether two lengths are the same to the six digits that files often have.
    pub fn same_length(a: f64, b: f64) -> bool {
        (a - b).abs() <= 2e-5 * a.abs().max(b.abs())
    }
}

/// Refuses more disks than the stated limit or the memory allows.
pub(super) fn check_room(disks: u64) -> Result<(), String> {
    if disks > MAX_DISKS as u64 {
        return Err(format!("a count of {disks} disks is past the limit of {MAX_DISKS}"));
    }
    check_memory(disks as usize)
}
