//! The library's handle on a run.

use std::io::{Read, Write};

use crate::engine::{self, Stepper};
use crate::mesh::LiveMesh;
use crate::{Backend, Frame, Resources, Result, Settings, Statistics, start};

/// A running simulation. Between steps no two disks overlap by more than 10⁻⁶ of a diameter,
/// unless both are pinned.
///
/// It takes only the steps that [`advance`](Self::advance) asks for, whatever `steps` the settings
/// give, and ignores their `output`. It can be moved to another thread.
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
        settings.validate()?;
        Ok(Self { engine: engine::start(settings, resources, start::prepare(settings)?)? })
    }

    /// Takes steps. The result does not depend on how they are spread over calls.
    ///
    /// # Errors
    /// If a step fails however finely it is cut, or the device does. The state is then the last good one.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.engine.advance(steps)
    }

    /// The present state.
    ///
    /// # Errors
    /// If the device fails.
    pub fn frame(&self) -> Result<Frame> {
        self.engine.frame()
    }

    /// The pair force on each disk, in id order: the velocity that [`Force`](crate::config::Force)
    /// defines.
    ///
    /// # Errors
    /// If the device fails.
    pub fn forces(&mut self) -> Result<Vec<[f64; 2]>> {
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

    /// Streams all that `restore` needs beside the settings.
    pub(crate) fn save(&self, to: &mut dyn Write) -> std::io::Result<()> {
        self.engine.save(to)
    }

    /// Continues bit for bit from what `save` wrote, on any hardware. Needs no start file.
    pub(crate) fn restore(
        settings: &Settings,
        resources: &Resources,
        from: &mut dyn Read,
    ) -> Result<Self> {
        Ok(Self { engine: engine::restore(settings, resources, from)? })
    }
}
