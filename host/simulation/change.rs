//! Changing a simulation between steps.
//!
//! A change of state or settings makes a new engine, which replaces the old one only once it is
//! whole. So bad input leaves the simulation as it was.

use std::borrow::Cow;

use super::{Edition, Simulation};
use crate::engine::{self, Arrival, Controls, Flow, Origin, State, Stepper};
use crate::limits::Task;
use crate::start::{self, Start};
use crate::{Error, Frame, Result, Settings};

impl Simulation {
    /// Adds a force, a speed and an angular velocity to each disk, until the next call.
    ///
    /// ```
    /// use diskflip::{Controls, Settings, Simulation};
    ///
    /// let mut settings = Settings::default();
    /// (settings.system.n, settings.system.box_size) = (Some(1), Some([50.0, 50.0]));
    /// let mut simulation = Simulation::new(&settings)?;
    /// let mut controls = Controls::default();
    /// controls.force = vec![[3.0, 0.0]];
    /// simulation.control(&controls)?;
    /// simulation.advance(100)?;
    /// assert!((simulation.observe()?.msd - 9.0).abs() < 1e-4);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a list has the wrong length, or a number is not finite. Nothing is changed then.
    pub fn control(&mut self, controls: &Controls) -> Result<()> {
        controls.check(self.disks())?;
        Task::Copy.check_room(self.disks())?;
        self.engine.control(controls.clone())?;
        self.edition = Edition::new();
        self.course.steered |= !controls.is_empty();
        Ok(())
    }

    /// Replaces the state, which is read as by [`from_frame`](Self::from_frame). The step, the time
    /// and the noise go on, whatever the frame says of them.
    ///
    /// The MSD starts again if the number of disks or the box changes, or the frame has no `images`.
    /// The controls are dropped if the number changes. If the positions and the box are the present
    /// ones, the mesh is kept, which is much quicker.
    ///
    /// # Errors
    /// As for `from_frame`. Nothing is changed then.
    pub fn set_frame(&mut self, frame: &Frame) -> Result<()> {
        Task::Build.check_room(frame.len())?;
        let (now, settings) = (self.frame()?, self.settings());
        let mut frame = Cow::Borrowed(frame);
        if frame.box_size == [0.0; 2] {
            (frame.to_mut().box_size, frame.to_mut().tilt) = (now.box_size, now.tilt);
        }
        let is_alike =
            frame.len() == now.len() && (frame.box_size, frame.tilt) == (now.box_size, now.tilt);
        let in_place = is_alike && frame.positions == now.positions;
        let start = start::adopt(settings, &frame, in_place)?;
        // Otherwise the old origins would make the MSD jump by whole boxes.
        let msd_goes_on = is_alike && !frame.images.is_empty();
        let mut travel = if msd_goes_on { self.engine.travel()? } else { Vec::new() };
        for (disk, travel) in travel.iter_mut().enumerate() {
            let (from, to) = (now.unwrapped(disk), start.frame.unwrapped(disk));
            *travel = [0, 1].map(|axis| travel[axis] + (to[axis] - from[axis]));
        }
        drop(now);
        let engine = self.next_engine(settings, (start, travel), Arrival::Frame, in_place)?;
        if !msd_goes_on {
            self.origins = engine.frame()?.all_unwrapped();
        }
        (self.course.steered, self.edition) = (true, Edition::new());
        self.replace_engine(engine);
        Ok(())
    }

    /// Goes on with other settings. The step, the time and the noise go on too. Overlaps that larger
    /// diameters make are relaxed, with a [notice](Self::take_notices). New `steps` or `output` alone
    /// change no bit of the run.
    ///
    /// ```
    /// use diskflip::{Settings, Simulation};
    ///
    /// let mut settings = Settings::preset("abp-dilute")?;
    /// settings.system.n = Some(100);
    /// let mut simulation = Simulation::new(&settings)?;
    /// simulation.advance(100)?;
    /// settings.dt = 0.005;
    /// simulation.reconfigure(&settings)?;
    /// simulation.advance(100)?;
    /// assert_eq!(simulation.frame()?.time, 1.5);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting is wrong, or the disks would jam. What only makes a start state cannot change:
    /// `seed`, `system`, and the species' number, names and fractions. Nothing is changed then.
    pub fn reconfigure(&mut self, settings: &Settings) -> Result<()> {
        if !settings.changes.is_empty() {
            return Err(Error::Input(
                "[[change]] tables can only be given at the start; begin from Simulation::settings"
                    .into(),
            ));
        }
        let (old, settings) = (self.settings().clone(), &*settings.resolved()?);
        self.adopt(settings)?;
        self.course.note_change(&old, settings, self.step());
        self.edition = Edition::new();
        Ok(())
    }

    pub(super) fn adopt(&mut self, settings: &Settings) -> Result<()> {
        let settings = &settings.with_tables_of(self.settings());
        match self.try_settings(settings)? {
            Some(engine) => self.replace_engine(engine),
            None => self.engine.settings_mut().clone_from(settings),
        }
        self.engine.notices().extend(settings.changed_tables());
        Ok(())
    }

    /// The engine that would go on with `settings`, unless the present one can.
    pub(super) fn try_settings(&self, settings: &Settings) -> Result<Option<Box<dyn Stepper>>> {
        let settings = &settings.with_tables_of(self.settings());
        settings.validate_for(self.disks(), self.engine.box_size())?;
        self.settings().check_can_become(settings)?;
        if self.settings().step_alike(settings) {
            return Ok(None);
        }
        Task::Build.check_room(self.disks())?;
        let in_place = settings.solver.precision == self.settings().solver.precision;
        let start = start::carry_over([self.settings(), settings], self.frame()?, in_place)?;
        let state = (start, self.engine.travel()?);
        self.next_engine(settings, state, Arrival::NewSettings, in_place).map(Some)
    }

    fn next_engine(
        &self,
        settings: &Settings,
        (Start { frame, mut notes, .. }, travel): (Start, Vec<[f64; 2]>),
        arrival: Arrival,
        in_place: bool,
    ) -> Result<Box<dyn Stepper>> {
        let (old, same_disks) = (&self.engine, frame.len() == self.disks());
        let (mut progress, mut controls) = (old.progress().clone(), old.controls().clone());
        if settings.dt != old.settings().dt {
            progress.restart_clock();
        }
        if !same_disks && !std::mem::take(&mut controls).is_empty() {
            notes.push("the controls were dropped, because the number of disks changed".into());
        }
        let time = progress.totals.time;
        progress.flow = Flow::through(settings, &frame, time)?;
        notes.extend(Flow::handover(old.settings(), settings, time)?);
        let state = State { travel, controls, ..State::new(frame, progress) };
        let origin =
            Origin { state, cache: in_place.then(|| old.cache()).transpose()?, arrival, notes };
        engine::open(settings, old.resources(), origin, Some(old.device()))
    }

    fn replace_engine(&mut self, mut new: Box<dyn Stepper>) {
        let already_given = self.engine.advice();
        new.notices().retain(|notice| !already_given.contains(notice));
        new.notices().splice(..0, self.take_notices());
        self.engine = new;
    }
}
