//! The library's handle on a run.

mod change;
mod checkpoint;
mod course;
mod edits;
mod last_step;
mod observation;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use self::checkpoint::Checkpoint;
use self::course::Course;
pub use self::last_step::{Contact, Neighbor};
pub use self::observation::Observation;
use crate::device::Device;
use crate::engine::{self, Arrival, Controls, Origin, Stepper, Totals};
use crate::limits::Task;
use crate::mesh::LiveMesh;
use crate::{Backend, Frame, Resources, Result, Settings, Statistics, start};

/// A running simulation. Between steps no two disks overlap by more than 10⁻⁶ of a diameter,
/// unless both are pinned.
///
/// It takes only the steps that [`advance`](Self::advance) asks for, whatever `steps` the settings
/// give, and writes no files. It makes their `[[change]]` tables' changes as it passes their steps.
/// It can be moved to another thread.
///
/// ```
/// use diskflip::{Settings, Simulation};
///
/// let mut settings = Settings::preset("hard-disks")?;
/// settings.system.n = Some(100);
/// let mut simulation = Simulation::new(&settings)?;
/// simulation.advance(50)?;
/// assert_eq!(simulation.frame()?.step, 50);
/// std::thread::spawn(move || simulation.advance(50)).join().unwrap()?;
/// # Ok::<(), diskflip::Error>(())
/// ```
pub struct Simulation {
    engine: Box<dyn Stepper>,
    course: Course,
    /// The totals at the last observation.
    observed: Totals,
    edition: Edition,
}

/// Stands for a simulation from one change by a program to the next. No two are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Edition(u64);

impl Edition {
    fn new() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(COUNT.fetch_add(1, Relaxed))
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Simulation").field(&self.statistics()).finish()
    }
}

impl Simulation {
    /// Checks the settings and makes the start state.
    ///
    /// # Errors
    /// If a setting or the start file is wrong, or the disks cannot be packed.
    pub fn new(settings: &Settings) -> Result<Self> {
        Self::with_resources(settings, &Resources::default())
    }

    /// Like [`new`](Self::new), on the given hardware.
    ///
    /// # Errors
    /// As for `new`, and if the hardware is not there.
    pub fn with_resources(settings: &Settings, resources: &Resources) -> Result<Self> {
        let settings = &*settings.resolved()?;
        settings.validate()?;
        Task::Build.check_room(settings.system.n.unwrap_or(0))?;
        let first = settings.without_changes();
        Self::begin(
            engine::start(&first, resources, start::prepare(&first)?)?,
            Course::new(settings),
        )
    }

    /// Starts at step 0 from a state in memory, in place of the settings' `system`.
    ///
    /// Only the positions are required. Kinds are matched to species by name; without kinds, a type
    /// is an index into the species. A box of zeros stands for the settings' box, and missing
    /// headings are drawn at random. Overlaps are relaxed, with a [notice](Self::take_notices).
    /// The noise depends on the state as well as on the seed.
    ///
    /// ```
    /// use diskflip::{Frame, Settings, Simulation};
    ///
    /// let mut frame = Frame::default();
    /// frame.box_size = [20.0, 20.0];
    /// frame.positions = vec![[5.0, 5.0], [5.9, 5.0]];
    /// let simulation = Simulation::from_frame(&Settings::default(), &frame)?;
    /// let [left, right] = simulation.frame()?.positions[..] else { unreachable!() };
    /// assert!(right[0] - left[0] > 0.999_999);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting is wrong, a list has the wrong length, a number is not finite, a species is
    /// unknown, or the disks cannot be packed.
    pub fn from_frame(settings: &Settings, frame: &Frame) -> Result<Self> {
        Self::from_frame_with_resources(settings, frame, &Resources::default())
    }

    /// Like [`from_frame`](Self::from_frame), on the given hardware.
    ///
    /// # Errors
    /// As for `from_frame`, and if the hardware is not there.
    pub fn from_frame_with_resources(
        settings: &Settings,
        frame: &Frame,
        resources: &Resources,
    ) -> Result<Self> {
        Task::Build.check_room(frame.len())?;
        let settings = &*settings.resolved()?;
        let origin = Origin::of(settings, start::adopt(settings, frame, false)?)?;
        let origin = Origin { arrival: Arrival::Frame, ..origin };
        let engine = engine::open(&settings.without_changes(), resources, origin, None)?;
        Self::begin(engine, Course { steered: true, ..Course::new(settings) })
    }

    fn begin(engine: Box<dyn Stepper>, course: Course) -> Result<Self> {
        course.plan.check_each_change(|later| later.check_cutoff(engine.box_size()))?;
        course.plan.check_walls_always_fit(engine.box_size())?;
        // A run that could not be saved should not begin.
        Task::Copy.check_room(engine.disks())?;
        Ok(Self { engine, course, observed: Totals::default(), edition: Edition::new() })
    }

    /// The settings in force, which have no `[[change]]` tables.
    pub fn settings(&self) -> &Settings {
        self.engine.settings()
    }

    /// The controls in force.
    pub fn controls(&self) -> &Controls {
        self.engine.controls()
    }

    /// Takes steps. The result does not depend on how they are spread over calls.
    ///
    /// # Errors
    /// If a step fails however finely it is cut, a `[[change]]` jams the disks, the device fails, or
    /// it is [interrupted](Resources::interrupt). The state is then the last good one.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.advance_in_part(steps, true)
    }

    /// For a caller that takes its steps in batches. Recording the last step's velocities and forces
    /// takes time, so only the batch that `is_last` does. No part of the API.
    #[doc(hidden)]
    pub fn advance_in_part(&mut self, mut steps: u64, is_last: bool) -> Result<()> {
        while steps > 0 {
            self.make_due_changes()?;
            let stretch = steps.min(self.steps_to_next_change());
            self.engine.advance_in_part(stretch, is_last && stretch == steps)?;
            steps -= stretch;
        }
        Ok(())
    }

    /// The present state.
    ///
    /// # Errors
    /// If the device fails, or memory runs out.
    pub fn frame(&self) -> Result<Frame> {
        Task::Copy.check_room(self.disks())?;
        self.engine.frame()
    }

    /// The pair force on each disk, in id order: the velocity that [`Force`](crate::config::Force)
    /// defines, plus its mobility times the forces of every [`Pair`](crate::config::Pair). It is of the
    /// present state, and has no contacts, unlike [`last_forces`](Self::last_forces).
    ///
    /// # Errors
    /// If a formula is not finite, or the device fails.
    pub fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
        Task::Copy.check_room(self.disks())?;
        self.engine.forces()
    }

    /// Totals since step 0.
    pub fn statistics(&self) -> Statistics {
        self.engine.statistics()
    }

    /// Notes and warnings for the user since the last call. Warnings begin with `warning: `.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(self.engine.notices())
    }

    /// Adds to what [`take_notices`](Self::take_notices) will give.
    pub(crate) fn add_notices(&mut self, notices: Vec<String>) {
        self.engine.notices().extend(notices);
    }

    /// The number of disks.
    pub fn disks(&self) -> usize {
        self.engine.disks()
    }

    /// While it stays the same, a checkpoint alone decides the steps that follow it.
    pub(crate) fn edition(&self) -> Edition {
        self.edition
    }

    pub(crate) fn device(&self) -> &Device {
        self.engine.device()
    }

    /// Lets a second observer keep its own averages: within `look`, the last observation is `its_last`.
    pub(crate) fn observed_as<T>(
        &mut self,
        its_last: &mut Totals,
        look: impl FnOnce(&mut Self) -> T,
    ) -> T {
        std::mem::swap(&mut self.observed, its_last);
        let seen = look(self);
        std::mem::swap(&mut self.observed, its_last);
        seen
    }

    /// The totals at the last observation, and now.
    pub(crate) fn totals(&self) -> [Totals; 2] {
        [self.observed.clone(), self.engine.progress().totals.clone()]
    }

    /// The back end and the number of threads in use.
    pub(crate) fn hardware(&self) -> (Backend, usize) {
        self.engine.hardware()
    }

    /// Shows the exact Delaunay mesh of the present state.
    pub(crate) fn with_mesh<T>(&mut self, look: impl FnOnce(&LiveMesh<'_>) -> T) -> Result<T> {
        Ok(look(&self.engine.mesh()?))
    }

    /// Whether each disk was corrected in the last step, in id order.
    pub(crate) fn corrected(&self) -> Result<Vec<bool>> {
        self.engine.corrected()
    }
}
