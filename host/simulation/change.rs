//! Changing a simulation between steps.
//!
//! Most changes are made in place. The others make a new engine, which replaces the old one only once
//! it is whole. So bad input leaves the simulation as it was.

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
        if self.is_a_change(settings)? {
            if !self.engine.adopt(settings)? {
                self.replace_engine(self.engine_with(
                    settings,
                    self.engine.state()?,
                    Arrival::NewSettings,
                )?);
            }
        } else {
            self.engine.settings_mut().clone_from(settings);
        }
        self.engine.notices().extend(settings.changed_tables());
        Ok(())
    }

    /// Whether the steps would differ. Refuses settings that are wrong, or cannot follow the present ones.
    fn is_a_change(&self, settings: &Settings) -> Result<bool> {
        settings.validate_for(self.disks(), self.engine.box_size())?;
        self.settings().check_can_become(settings)?;
        Ok(settings.dt != self.settings().dt || !self.settings().step_alike(settings))
    }

    /// Fails if [`adopt`](Self::adopt) would.
    pub(super) fn try_settings(&self, settings: &Settings) -> Result<()> {
        let settings = &settings.with_tables_of(self.settings());
        if self.is_a_change(settings)? && !self.engine.can_adopt(settings)? {
            self.engine_with(settings, self.engine.state()?, Arrival::NewSettings)?;
        }
        Ok(())
    }

    /// For a state of the present run, which is checked as a start is.
    pub(super) fn engine_with(
        &self,
        settings: &Settings,
        mut state: State,
        arrival: Arrival,
    ) -> Result<Box<dyn Stepper>> {
        Task::Build.check_room(state.frame.len())?;
        let is_in_place = arrival == Arrival::NewSettings
            && settings.solver.precision == self.settings().solver.precision;
        let ids = std::mem::take(&mut state.frame.ids);
        let Start { frame, notes, .. } =
            start::carry_over([self.settings(), settings], state.take_frame(), is_in_place)?;
        self.next_engine(settings, (Frame { ids, ..frame }, notes), state, arrival)
    }

    /// For a frame with true positions, and the rest of a state.
    pub(super) fn next_engine(
        &self,
        settings: &Settings,
        (frame, mut notes): (Frame, Vec<String>),
        rest: State,
        arrival: Arrival,
    ) -> Result<Box<dyn Stepper>> {
        let (old, State { saved, controls, mut progress, .. }) = (&self.engine, rest);
        if settings.dt != old.settings().dt {
            progress.restart_clock();
        }
        let time = progress.totals.time;
        progress.flow = Flow::through(settings, &frame, time)?;
        notes.extend(Flow::handover(old.settings(), settings, time)?);
        let state = State { saved, controls, ..State::new(frame, progress) };
        engine::open(
            settings,
            old.resources(),
            Origin { state, cache: None, arrival, notes },
            Some(old.device()),
        )
    }

    pub(super) fn replace_engine(&mut self, mut new: Box<dyn Stepper>) {
        let already_given = self.engine.advice();
        new.notices().retain(|notice| !already_given.contains(notice));
        new.notices().splice(..0, self.take_notices());
        self.engine = new;
    }
}
