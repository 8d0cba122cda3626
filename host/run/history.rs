//! The two files that grow during a run: the log and the trajectory.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use serde::{Deserialize, Serialize};

use super::{Folder, names, row};
use crate::formats::gsd::{self, Snapshot, TrajectoryWriter};
use crate::{Error, Observation, Result, checksum, memory};

/// Below this many disks, writing a frame is quicker than starting a thread.
const FEWEST_DISKS_FOR_A_THREAD: usize = 2000;

/// How far both files had got. Resuming cuts them back to it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Bookmark {
    rows: u64,
    log_bytes: u64,
    log_checksum: u32,
    /// Of the trajectory's frames. Release 0.1.0 kept none.
    trajectory_checksum: Option<u32>,
    last_row: LastRow,
    /// The log keeps the columns that it began with. Empty until the first row.
    #[serde(default = "first_columns")]
    header: String,
}

impl Bookmark {
    /// The first of the observation's walls that the log has no column for.
    pub fn unlogged_wall<'a>(&self, observation: &'a Observation) -> Option<&'a str> {
        let columns: HashSet<_> = self.header.split(',').collect();
        let mut names = observation.walls.iter().map(|wall| wall.0.as_str());
        names.find(|name| !self.header.is_empty() && !columns.contains(name))
    }

    /// Reads the trajectory up to here, and refuses it if any of that has changed.
    pub fn verify_trajectory(&mut self, folder: &Folder) -> Result<()> {
        if self.rows == 0 {
            return Ok(());
        }
        let path = folder.file(names::TRAJECTORY);
        let found = File::open(&path).and_then(|file| {
            gsd::checksum_of_frames(BufReader::with_capacity(1 << 16, file), self.rows)
        });
        let fault = match found {
            Ok(found) if *self.trajectory_checksum.get_or_insert(found) == found => return Ok(()),
            Ok(_) => "it is damaged, or another run's: its checksum does not match".to_owned(),
            Err(error) => error.to_string(),
        };
        Err(Error::Input(format!(
            "cannot continue {}: {fault}. --no-trajectory goes on without it",
            path.display()
        )))
    }

    /// The step of the last row.
    pub fn last_step(&self) -> Option<u64> {
        (self.rows > 0).then_some(self.last_row.steps)
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct LastRow {
    steps: u64,
}

fn first_columns() -> String {
    row::LOG_COLUMNS.to_owned()
}

/// A row of the log, and its frame if there is a trajectory.
pub(super) struct Sample {
    pub observation: Observation,
    pub frame: Option<Snapshot>,
}

/// Writes rows and frames beside the step loop, holding one frame at most.
pub(super) struct History {
    files: Arc<Mutex<Files>>,
    writing: Option<JoinHandle<Result<()>>>,
    /// Of a wall without a column. It is given once.
    pub warning: Option<String>,
    has_warned: bool,
}

pub(super) struct Files {
    log: File,
    log_path: PathBuf,
    trajectory: Option<TrajectoryWriter>,
    pub bookmark: Bookmark,
}

impl History {
    /// Opens both files and cuts them back to `bookmark`; if either is refused, neither is changed.
    pub fn open(folder: &Folder, with_trajectory: bool, bookmark: Bookmark) -> Result<Self> {
        let log_path = folder.file(names::LOG);
        if bookmark.rows > 0 {
            let found = File::open(&log_path).and_then(|log| {
                checksum::checksum_of(&mut BufReader::new(log), bookmark.log_bytes)
            });
            let fault = match found {
                Ok(checksum) if checksum == bookmark.log_checksum => None,
                Ok(_) => Some("it was changed after the checkpoint was written".to_owned()),
                Err(error) => Some(error.to_string()),
            };
            if let Some(fault) = fault {
                return Err(Error::Input(format!(
                    "cannot continue {}: {fault}",
                    log_path.display()
                )));
            }
        }
        let trajectory = with_trajectory
            .then(|| TrajectoryWriter::reopen(&folder.file(names::TRAJECTORY), bookmark.rows))
            .transpose()?;
        // Windows cannot shorten a file that is open only for appending.
        let log = File::options().write(true).create(true).truncate(false).open(&log_path);
        let log = log.map_err(Error::writing(&log_path))?;
        let mut files = Files { log, log_path, trajectory, bookmark };
        files.cut_log().map_err(Error::writing(&files.log_path))?;
        Ok(Self {
            files: Arc::new(Mutex::new(files)),
            writing: None,
            warning: None,
            has_warned: false,
        })
    }

    /// Adds a row and a frame. The sample is taken only once the one before has been freed.
    pub fn record(&mut self, sample: impl FnOnce() -> Result<Sample>) -> Result<()> {
        self.wait()?;
        let sample = sample()?;
        let unlogged = lock(&self.files).bookmark.unlogged_wall(&sample.observation);
        if let Some(name) = unlogged.filter(|_| !std::mem::replace(&mut self.has_warned, true)) {
            self.warning = Some(format!(
                "warning: log.csv keeps the columns that it began with, so it has no {name}"
            ));
        }
        let is_small =
            sample.frame.as_ref().is_none_or(|frame| frame.disks() < FEWEST_DISKS_FOR_A_THREAD);
        let (files, sample) = (Arc::clone(&self.files), Arc::new(sample));
        let write = move || lock(&files).append(&sample);
        if !is_small {
            self.writing = memory::thread().and_then(|thread| thread.spawn(write.clone()).ok());
        }
        // The system may have refused the thread.
        if self.writing.is_some() { Ok(()) } else { write() }
    }

    /// Reports a write that has failed, without waiting for one that is under way.
    pub fn poll(&mut self) -> Result<()> {
        if self.writing.as_ref().is_some_and(JoinHandle::is_finished) {
            self.wait()
        } else {
            Ok(())
        }
    }

    /// Waits until all that was recorded would survive a power cut.
    pub fn sync(&mut self) -> Result<MutexGuard<'_, Files>> {
        self.wait()?;
        let files = lock(&self.files);
        files.log.sync_all().map_err(Error::writing(&files.log_path))?;
        files.trajectory.as_ref().map_or(Ok(()), TrajectoryWriter::sync)?;
        Ok(files)
    }

    /// Waits for a write that is under way.
    pub fn wait(&mut self) -> Result<()> {
        let Some(thread) = self.writing.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for History {
    /// Nothing may still be writing when the folder's lock goes.
    fn drop(&mut self) {
        let _ = self.writing.take().map(JoinHandle::join);
    }
}

fn lock(files: &Mutex<Files>) -> MutexGuard<'_, Files> {
    files.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    fn append(&mut self, sample: &Sample) -> Result<()> {
        let (Sample { observation, frame }, before) = (sample, self.bookmark.clone());
        let header =
            if before.header.is_empty() { row::header(observation) } else { before.header };
        let mut text = if before.rows == 0 { format!("{header}\n") } else { String::new() };
        text.extend([&row::row(observation, &header), "\n"]);
        let added = self.trajectory.as_mut().zip(frame.as_ref()).map(|(to, frame)| to.add(frame));
        let trajectory_checksum = (added.transpose()?)
            .map(|frame| gsd::with_frame(before.trajectory_checksum.unwrap_or(0), frame));
        if let Err(error) = self.log.write_all(text.as_bytes()) {
            // Half a row would read as a row with wrong numbers.
            let _ = self.cut_log();
            return Err(Error::writing(&self.log_path)(error));
        }
        self.bookmark = Bookmark {
            rows: before.rows + 1,
            log_bytes: before.log_bytes + text.len() as u64,
            log_checksum: checksum::extended(before.log_checksum, text.as_bytes()),
            trajectory_checksum,
            last_row: LastRow { steps: observation.step },
            header,
        };
        Ok(())
    }

    fn cut_log(&mut self) -> io::Result<()> {
        self.log.set_len(self.bookmark.log_bytes)?;
        io::Seek::seek(&mut self.log, io::SeekFrom::End(0)).map(drop)
    }
}
