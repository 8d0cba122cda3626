//! The frames of any file or run's folder. Whatever a file leaves unsaid is guessed here, and said.

mod bounds;
mod corner;
mod crossings;
mod folder;
mod index;
mod notices;
mod options;
mod run;
mod sizes;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub(crate) use folder::is_run;
pub use options::ReadOptions;

use bounds::Bounds;
use corner::GuessedCorner;
use crossings::Crossings;
use index::Index;
use notices::Notices;
pub(crate) use run::Run;

use crate::analysis::covered_area;
use crate::formats::names;
use crate::formats::{Record, Records};
use crate::text::short;
use crate::{Error, Frame, Kind, Result};

/// The frames of a run's folder, a file of disks, or a file per frame, read one at a time.
///
/// It reads what `diskflip analyze` does. Where a file has no box, sizes, times or image counts,
/// they are guessed, and [`take_notices`](Self::take_notices) says how. Missing headings are 0.
/// The iterator ends after its first error; [`nth`](Iterator::nth) passes over frames quickly.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("tracks.csv");
/// # std::fs::write(&path, "frame,particle,x,y\n0,7,1,1\n0,9,4,5\n1,9,4,6\n").unwrap();
/// let mut trajectory = diskflip::Trajectory::open(&path)?;
/// assert_eq!(trajectory.len(), 2);
/// let last = trajectory.nth(1).unwrap()?;
/// assert_eq!(last.ids, [9]);
/// assert!(trajectory.take_notices().iter().any(|notice| notice.contains("no box")));
/// # Ok::<(), diskflip::Error>(())
/// ```
pub struct Trajectory {
    index: Index,
    options: ReadOptions,
    /// If it is one run's folder.
    run: Option<Run>,
    /// The place in the index of the next frame.
    next: usize,
    /// What was guessed for the first frame holds for all.
    diameter: Option<f64>,
    bounds: Option<Bounds>,
    corner: GuessedCorner,
    /// `None` where no one asks how far the disks have moved.
    crossings: Option<Crossings>,
    has_headings: bool,
    notices: Notices,
}

impl std::fmt::Debug for Trajectory {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Trajectory").field(&self.files()).finish()
    }
}

impl Trajectory {
    /// Opens a file, a run's folder, or a folder with a file per frame, and counts its frames.
    ///
    /// # Errors
    /// [`Error::Input`], naming the file, line and cause, if there is no whole frame to read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::with_options(&[path], &ReadOptions::default())
    }

    /// Like [`open`](Self::open), for any number of paths, which are put in order of their steps.
    ///
    /// # Errors
    /// As for `open`, and if an option is out of range.
    pub fn with_options(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        Self::preferring([names::TRAJECTORY, names::FINAL_STATE], paths, options)
    }

    /// From a run's folder it reads the first of the `choices` that is there.
    pub(crate) fn preferring(
        choices: [&str; 2],
        paths: &[impl AsRef<Path>],
        options: &ReadOptions,
    ) -> Result<Self> {
        options.check()?;
        let (mut notices, mut files) = (Notices::default(), Vec::new());
        for path in paths {
            files.extend(folder::files(path.as_ref(), choices, options, &mut notices)?);
        }
        let index = Index::new(files, options, &mut notices)?;
        let run = match paths {
            [only] if is_run(only.as_ref()) => Run::open(only.as_ref())?,
            _ => None,
        };
        if run.is_none() && Run::hides_walls(&index.files[0]) {
            let warning = "warning: its run has walls, which count only if its folder is named";
            notices.add(&index.files[0], warning);
        }
        Ok(Self {
            index,
            options: options.clone(),
            run,
            next: 0,
            diameter: options.diameter,
            bounds: None,
            corner: GuessedCorner::default(),
            crossings: Some(Crossings::default()),
            has_headings: false,
            notices,
        })
    }

    /// Notes and warnings for the user since the last call. Warnings begin with `warning: `.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices.take()
    }

    /// For pictures: leaves the images as the file has them, and says nothing of them.
    pub(crate) fn ignore_motion(&mut self) {
        self.crossings = None;
    }

    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.index.files
    }

    /// Whether any frame so far had headings of its own.
    pub(crate) fn has_headings(&self) -> bool {
        self.has_headings
    }

    /// Whether it is a run that is known to shear its box.
    pub(crate) fn is_sheared(&self) -> bool {
        self.run.as_ref().is_some_and(Run::is_sheared)
    }

    /// The file and frame that were read last, for a message.
    pub(crate) fn place(&self) -> String {
        self.index.place(self.next.saturating_sub(1))
    }

    /// The frame at `index`. A negative one counts from the end.
    pub(crate) fn select(&mut self, index: i64) -> Result<Frame> {
        let total = self.index.len() as i64;
        let place = if index < 0 { total.saturating_add(index) } else { index };
        if !(0..total).contains(&place) {
            return Err(Records::no_such_frame(&self.files()[0], index, total as u64));
        }
        self.next = place as usize;
        self.read()
    }

    fn read(&mut self) -> Result<Frame> {
        let place = self.next;
        self.next += 1;
        let mut record = self.index.read(place)?;
        if let Some(run) = &mut self.run {
            run.visit(&mut record)?;
        }
        let time = self.time(&mut record);
        let kinds = self.kinds(&mut record)?;
        let largest = kinds.iter().map(|kind| kind.diameter).fold(0.0, f64::max);
        if self.crossings.is_some() {
            self.corner.watch(&mut record);
        }
        let box_size = self.put_in_box(&mut record, place, largest)?;
        if let Some(crossings) = &mut self.crossings {
            crossings.count(&mut record, box_size, self.bounds.is_some_and(|of| of.is_guessed));
        }
        record.notes.iter().for_each(|note| self.notices.add(&record.path, note));

        let Record { corner, closed, types, positions, images, mut headings, ids, .. } = record;
        self.has_headings |= headings.iter().any(|heading| !heading.is_nan());
        headings.resize(positions.len(), 0.0);
        headings.iter_mut().filter(|heading| heading.is_nan()).for_each(|heading| *heading = 0.0);
        let (step, periodic) = (record.step.unwrap_or(0), closed.map(|closed| !closed));
        let mut frame = Frame {
            step,
            time,
            box_size,
            tilt: record.tilt,
            periodic,
            walls: Vec::new(),
            corner,
            kinds,
            types,
            positions,
            images,
            headings,
            diameters: record.diameters,
            ids,
        };
        if let Some(run) = &self.run {
            run.order_species(&mut frame);
            frame.walls = run.walls().to_vec();
        }
        for kind in &mut frame.kinds {
            kind.diameter = self.options.diameter.unwrap_or(kind.diameter);
        }
        match covered_area(&frame) / (box_size[0] * box_size[1]) {
            packing if packing > sizes::MOST_PACKING => Err(Error::Input(format!(
                "{}: the disks have {} times the area of the box: give their --diameter",
                self.place(),
                short(packing.round())
            ))),
            _ => Ok(frame),
        }
    }

    /// The file's own time, or else the step's.
    fn time(&self, record: &mut Record) -> f64 {
        let note = match (record.time, self.options.dt) {
            (Some(_), Some(_)) => Some("warning: it has its own times, so --dt is not used"),
            (None, None) if self.index.len() > 1 && self.crossings.is_some() => Some(
                "it has no times, so time counts steps or frames; --dt gives the length of one",
            ),
            _ => None,
        };
        record.notes.extend(note.map(str::to_owned));
        record.time.unwrap_or(record.step.unwrap_or(0) as f64 * self.options.dt.unwrap_or(1.0))
    }

    fn kinds(&mut self, record: &mut Record) -> Result<Vec<Kind>> {
        let has_sizes = record.diameters.iter().any(|&d| d > 0.0);
        if !has_sizes && self.diameter.is_none() {
            let sides = record.own_box_or(self.options.box_size, "the given box")?;
            self.diameter = Some(sizes::guess_diameter(record, sides));
        }
        let mut kinds = sizes::kinds(record, self.diameter.unwrap_or(1.0), self.run.is_none());
        if let Some(diameter) = self.options.diameter {
            record.diameters = Vec::new();
            for kind in &mut kinds {
                kind.diameter = diameter;
            }
        }
        Ok(kinds)
    }

    /// Settles the record's box and which of its axes are closed, and gives the sides.
    fn put_in_box(&mut self, record: &mut Record, place: usize, diameter: f64) -> Result<[f64; 2]> {
        if let Some(periodic) = self.options.periodic {
            record.closed = periodic.map(|wraps| !wraps);
        }
        if record.tilt != 0.0 && record.closed[0] {
            return Err(record.error(
                "its box is tilted and closed along x, but a tilted box must wrap round along x: \
                 give --periodic true,true or true,false if it does",
            ));
        }
        record.own_box_or(self.options.box_size, "the given box")?;
        if let Some(sides) = record.box_size {
            return bounds::wrap_or_widen(record, sides);
        }
        if let Some(bounds) = self.bounds {
            return bounds.apply(record);
        }
        let own = record.extent();
        let extent = || self.index.extent(place, own);
        self.bounds.insert(Bounds::choose(record, &self.options, diameter, extent)?).apply(record)
    }
}

impl Iterator for Trajectory {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Result<Frame>> {
        let frame = (self.next < self.index.len()).then(|| self.read())?;
        if frame.is_err() {
            self.next = self.index.len();
        }
        Some(frame)
    }

    fn nth(&mut self, count: usize) -> Option<Result<Frame>> {
        let wanted = self.next.saturating_add(count).min(self.index.len());
        // Crossings that the file does not count can only be found frame by frame.
        while self.next < wanted && self.crossings.as_ref().is_some_and(Crossings::is_guessing) {
            if let Err(error) = self.next()? {
                return Some(Err(error));
            }
        }
        self.next = wanted;
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.index.len() - self.next;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Trajectory {}
