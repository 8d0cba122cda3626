//! Saving and loading a simulation. `docs/commands.md` gives the layout of a checkpoint.

mod format1;
mod format2;
mod tables;

use std::io::{self, BufWriter, Read, Write};

use super::{Course, Edition, Simulation};
use crate::checksum::Checksummed;
use crate::engine::{self, Arrival, Cache, Origin, Saved, State, Totals};
use crate::limits::{MAX_IDS, Task};
use crate::{Error, Resources, Result, Settings};

const MAGIC: [u8; 8] = *b"DISKFLIP";
/// A new feature adds a section, and a new engine changes the cache's layout. Neither changes this.
const FORMAT: u32 = 2;

/// What a checkpoint holds.
pub(crate) struct Checkpoint<'a> {
    /// Those in force.
    settings: Settings,
    course: Course,
    /// In JSON: what a run's folder needs beside the simulation.
    pub run: Option<&'a [u8]>,
    state: State,
    observed: Totals,
    cache: Option<Cache<'a>>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("the checkpoint is damaged: {cause}"))
}

/// Takes `len` bytes off the front.
fn take<'a>(bytes: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    bytes.split_off(..len).ok_or_else(|| damaged("it is cut short"))
}

fn take_value<T: bytemuck::Pod>(bytes: &mut &[u8]) -> Result<T> {
    take(bytes, size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

impl<'a> Checkpoint<'a> {
    /// Reads to the end, unless the first bytes show that it is no checkpoint.
    pub fn read_bytes(mut from: impl Read) -> Result<Vec<u8>> {
        let unreadable = |error| Error::Input(format!("the checkpoint cannot be read: {error}"));
        let mut bytes = Vec::new();
        (&mut from).take(MAGIC.len() as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes != MAGIC {
            return Err(Error::Input("this is not a diskflip checkpoint, or it is damaged".into()));
        }
        from.read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(bytes)
    }

    /// Checks all the bytes before any is believed.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (mut body, checksum) =
            bytes.split_last_chunk().ok_or_else(|| damaged("it is cut short"))?;
        let whole = crc32fast::hash(body) == u32::from_le_bytes(*checksum);
        take(&mut body, MAGIC.len())?;
        crate::memory::check_room(body.len())?;
        let checkpoint = match (take_value::<u32>(&mut body)?, whole) {
            (1, true) => format1::read(body),
            (FORMAT, true) => format2::read(body),
            (..=FORMAT, _) => {
                Err(damaged("its checksum does not match, so it is changed or cut short"))
            }
            (format, _) => Err(Error::Input(format!(
                "the checkpoint comes from a newer version of diskflip (format {format}, where this one reads {FORMAT}){}",
                if whole { "" } else { ", or is damaged" }
            ))),
        }?;
        checkpoint.check()?;
        Ok(checkpoint)
    }

    /// A checksum shows that the bytes are the ones written, not that they make a run.
    fn check(&self) -> Result<()> {
        let State { frame, saved, corrected, controls, progress } = &self.state;
        let lists = [frame.types.len(), frame.images.len(), frame.headings.len(), corrected.len()];
        let is_inside =
            |at: &[f64; 2]| (0..2).all(|axis| (0.0..=frame.box_size[axis]).contains(&at[axis]));
        let is_sound = lists == [frame.len(); 4]
            && [frame.diameters.len(), frame.ids.len()]
                .iter()
                .all(|&len| len == 0 || len == frame.len())
            && frame.diameters.iter().all(|&diameter| diameter > 0.0 && diameter.is_finite())
            && Saved::columns()
                .into_iter()
                .all(|(name, size)| [0, size * frame.len()].contains(&saved.bytes(name).len()))
            && !saved.bytes("origins").is_empty()
            && ["origins", "travel"]
                .into_iter()
                .flat_map(|name| saved.get::<f64>(name))
                .all(f64::is_finite)
            && frame.ids.is_sorted_by(|a, b| a < b)
            && frame.ids.iter().all(|id| (0..progress.next_id as i64).contains(id))
            && progress.has_edits != frame.ids.is_empty()
            && progress.next_id <= MAX_IDS
            && (frame.tilt == 0.0 || self.settings.needs_upright_box().is_none())
            && progress.flow.is_none() == self.settings.deformation.is_none()
            && frame.positions.iter().all(is_inside)
            && frame.headings.iter().all(|x| x.is_finite())
            && frame.types.iter().all(|&kind| (kind as usize) < self.settings.species.len())
            && self.course.made <= self.course.plan.changes.len()
            && progress.clock.step <= progress.totals.steps
            && progress.totals.steps <= crate::limits::MAX_STEPS;
        if !is_sound {
            return Err(damaged("its disks make no state"));
        }
        controls.check(frame.len()).map_err(damaged)
    }

    /// The first settings with every change. Only `steps` and the choice of files may be altered.
    pub fn plan_mut(&mut self) -> &mut Settings {
        &mut self.course.plan
    }

    pub fn restore(self, resources: &Resources) -> Result<Simulation> {
        let Self { mut settings, course, state, observed, cache, .. } = self;
        settings.copy_extent(&course.plan);
        settings.validate_for(state.frame.len(), state.frame.box_size)?;
        settings.check_cutoff(state.frame.box_size)?;
        Task::Build.check_room(state.frame.len())?;
        let mut notes: Vec<_> = settings.changed_tables().collect();
        if !cache.as_ref().is_some_and(Cache::is_usable) {
            notes.push("the checkpoint comes from another version of diskflip, so its cache was rebuilt: the run goes on correctly, though not bit for bit as it would have there".into());
        }
        let origin = Origin { state, cache, arrival: Arrival::Stored, notes };
        Ok(Simulation {
            engine: engine::open(&settings, resources, origin, None)?,
            course,
            observed,
            edition: Edition::new(),
        })
    }
}

impl Simulation {
    /// Writes a checkpoint: the settings, the state, the controls and the totals. Every later release
    /// can load it, and this one goes on from it bit for bit.
    ///
    /// ```
    /// use diskflip::{Settings, Simulation};
    ///
    /// let mut settings = Settings::preset("hard-disks")?;
    /// settings.system.n = Some(100);
    /// let (mut simulation, mut bytes) = (Simulation::new(&settings)?, Vec::new());
    /// simulation.save(&mut bytes)?;
    /// let mut copy = Simulation::load(&mut &bytes[..])?;
    /// simulation.advance(20)?;
    /// copy.advance(20)?;
    /// assert_eq!(copy.frame()?, simulation.frame()?);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the writer or the device fails.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        let written = self.write_checkpoint(&mut BufWriter::new(writer), None);
        written.map_err(|error| Error::Failed(format!("cannot write the checkpoint: {error}")))
    }

    /// Another simulation, which goes on bit for bit as this one will.
    ///
    /// # Errors
    /// If the device fails, or memory runs out.
    pub fn copy(&self) -> Result<Self> {
        self.copy_with_resources(None, self.engine.resources())
    }

    /// A copy that goes on with other noise, which depends on `seed` and on this one's noise.
    ///
    /// # Errors
    /// As for [`copy`](Self::copy).
    pub fn copy_with_seed(&self, seed: u64) -> Result<Self> {
        self.copy_with_resources(Some(seed), self.engine.resources())
    }

    /// Either of those, on the given hardware. A copy otherwise shares the original's
    /// [`interrupt`](Resources::interrupt).
    ///
    /// # Errors
    /// As for [`copy`](Self::copy), and if the hardware is not there.
    pub fn copy_with_resources(&self, seed: Option<u64>, resources: &Resources) -> Result<Self> {
        Task::Build.check_room(self.disks())?;
        let (old, mut state, mut course) =
            (&self.engine, self.engine.state()?, self.course.clone());
        if let Some(seed) = seed {
            state.progress.branch(seed);
            course.steered = true;
        }
        let origin = Origin {
            state,
            cache: Some(old.cache()?),
            arrival: Arrival::Stored,
            notes: Vec::new(),
        };
        let before = Some(old.device()).filter(|_| resources.device == old.resources().device);
        let engine = engine::open(old.settings(), resources, origin, before)?;
        Ok(Self { engine, course, observed: self.observed.clone(), edition: Edition::new() })
    }

    /// Goes on from what [`save`](Self::save) wrote, or from the `checkpoint` of a run's folder.
    /// The reader must hold nothing more.
    ///
    /// # Errors
    /// If it is damaged, or comes from a later release that stores what this one cannot run.
    pub fn load(reader: impl Read) -> Result<Self> {
        Self::load_with_resources(reader, &Resources::default())
    }

    /// Like [`load`](Self::load), on the given hardware.
    ///
    /// # Errors
    /// As for `load`, and if the hardware is not there.
    pub fn load_with_resources(reader: impl Read, resources: &Resources) -> Result<Self> {
        Checkpoint::parse(&Checkpoint::read_bytes(reader)?)?.restore(resources)
    }

    pub(crate) fn write_checkpoint(
        &self,
        to: &mut dyn Write,
        run: Option<&[u8]>,
    ) -> io::Result<()> {
        Task::Copy.check_room(self.disks()).map_err(io::Error::other)?;
        let mut to = Checksummed::new(to);
        to.write_all(&MAGIC)?;
        to.write_all(&FORMAT.to_le_bytes())?;
        format2::write(self, run, &mut to)?;
        let checksum = to.checksum();
        to.write_all(&checksum.to_le_bytes())?;
        to.flush()
    }
}
