//! Taking a step in parts when it cannot be taken whole, and going back if even that fails.

use diskflip_kernels::Real;
use diskflip_kernels::random::Interval;

use super::Engine;
use super::contacts::Trouble;
use super::depth::{DEEPEST_HALVING, Depth};
use super::shape::Shape;
use super::state::Progress;
use crate::config::Overlaps;
use crate::device::{Buffer, Bytes};
use crate::{Error, Result};

/// The first warning of slowness comes when this many steps in a row take this many attempts each,
/// or as soon as one step has taken their product.
const SLOW_STEPS: u32 = 8;
const SLOW_ATTEMPTS: u32 = 8;
/// Disks that find no room in a shrinking box, even in a step that is halved this often, have
/// jammed. Going deeper would only creep towards the same packing, at a great cost.
const JAMMED_DEPTH: u32 = 4;
/// No disks jam below this, so there the step is to blame.
const LOOSEST_JAM: f64 = 0.75;

pub(super) struct Halving {
    /// Whether the next step has already failed as a whole. That attempt may have renumbered the
    /// disks, so a resumed run must not repeat it.
    pub is_due: bool,
    pub depth: Depth,
    backup: Buffer<u8>,
    /// In the present step.
    attempts: u32,
    failures: u32,
    /// Steps in a row that each took at least `slow_attempts`.
    slow_steps: u32,
    slow_attempts: u32,
}

impl Halving {
    pub fn new(is_due: bool, depth: Depth) -> Self {
        let (backup, slow_attempts) = (Buffer::empty(), SLOW_ATTEMPTS);
        Self { is_due, depth, backup, attempts: 0, failures: 0, slow_steps: 0, slow_attempts }
    }

    /// For another engine to go on with.
    pub fn handed_over(&self) -> Self {
        Self { backup: Buffer::empty(), is_due: false, ..*self }
    }
}

/// What a backup holds beside the buffers.
struct Before {
    progress: Progress,
    /// In the user's units.
    shape: Shape,
    /// Those in which the lists were made, in the kernels' units.
    contacts_shape: Shape,
    forces_shape: Option<Shape>,
}

impl<R: Real> Engine<R> {
    /// Takes one step. After an error the state is the last good one.
    pub(super) fn step(&mut self) -> Result<()> {
        self.keep_plan_fit()?;
        let halving = &mut self.halving;
        (halving.attempts, halving.failures) = (0, 0);
        if halving.depth.halvings() > 0 || halving.is_due || !self.step_whole()? {
            self.step_in_parts()?;
            self.progress.totals.halved_steps += 1;
        }
        let halving = &mut self.halving;
        let failed = std::mem::take(&mut halving.is_due) || halving.failures > 0;
        halving.depth.learn(failed);
        let is_slow = halving.attempts >= halving.slow_attempts;
        halving.slow_steps = if is_slow { halving.slow_steps + 1 } else { 0 };
        if halving.slow_steps >= SLOW_STEPS {
            self.warn_of_slowness();
        }
        self.count_step();
        // Now, so that no frame leans too far. If this fails, the next step tries it again.
        self.keep_plan_fit()
    }

    /// Returns whether it succeeded.
    fn step_whole(&mut self) -> Result<bool> {
        let outcome = self.attempt(Interval::WHOLE);
        self.count_flips();
        if let Ok(Ok(())) = outcome {
            return Ok(true);
        }
        // Only `sequential` is interrupted after the free move, which overwrites the last step's.
        if outcome.is_ok() || self.model.settings.solver.overlaps == Overlaps::Sequential {
            self.disks.forget_corrections(&self.machine.device)?;
        }
        if let Err(trouble) = outcome? {
            self.warn_of_halving(trouble);
        }
        self.halving.is_due = true;
        Ok(false)
    }

    fn step_in_parts(&mut self) -> Result<()> {
        // Parts must not let through a strain that is refused for the whole.
        self.stroke(Interval::WHOLE)?;
        let before = self.back_up()?;
        let outcome = self.in_halves(Interval::WHOLE, self.model.free_area());
        self.count_flips();
        outcome.or_else(|error| self.roll_back(&before).and(Err(error)))
    }

    /// `area` is the free area that the step began with.
    fn in_halves(&mut self, interval: Interval, area: f64) -> Result<()> {
        for half in interval.halves() {
            if half.depth() < self.halving.depth.halvings() {
                self.in_halves(half, area)?;
                continue;
            }
            self.halving.attempts += 1;
            if self.halving.attempts >= SLOW_STEPS * self.halving.slow_attempts {
                self.warn_of_slowness();
            }
            match self.attempt(half)? {
                Ok(()) => {}
                Err(trouble) if self.has_jammed((half, trouble), area)? => {
                    return Err(Error::Failed(format!(
                        "step {}: the disks have jammed under deformation.scale, at a packing fraction of {:.4}. A slower compression, or a smaller dt, may get further",
                        self.progress.totals.steps + 1,
                        self.gauge.area_of_disks / area,
                    )));
                }
                Err(_) if half.depth() < DEEPEST_HALVING => {
                    self.halving.failures += 1;
                    self.in_halves(half, area)?;
                }
                Err(trouble) => {
                    return Err(Error::Failed(format!(
                        "step {}: {trouble}, even with dt = {} cut into {} parts; {}",
                        self.progress.totals.steps + 1,
                        self.model.settings.dt,
                        1 << DEEPEST_HALVING,
                        self.remedy(),
                    )));
                }
            }
        }
        Ok(())
    }

    fn has_jammed(&self, (failed, trouble): (Interval, Trouble), free_area: f64) -> Result<bool> {
        let area = |shape: Shape| shape.sides[0] * shape.sides[1];
        let shrinks = |stroke: super::deformation::Stroke| {
            area(stroke.shape) < area(self.model.outer_shape())
        };
        let is_dense = self.gauge.area_of_disks > LOOSEST_JAM * free_area;
        let is_stuck = match trouble {
            Trouble::NoConvergence => failed.depth() >= JAMMED_DEPTH,
            Trouble::Buckling => failed.depth() >= DEEPEST_HALVING,
            _ => false,
        };
        Ok(is_stuck && is_dense && self.stroke(failed)?.is_some_and(shrinks))
    }

    fn remedy(&self) -> String {
        let settings = &self.model.settings;
        match settings.unlike_mobilities() {
            Some((slowest, ratio)) => format!(
                "the mobilities differ {ratio:.0} times, so raise species.{}.mobility, or lower dt",
                slowest.name
            ),
            None => format!("dt = {} is too large, or the packing too high", settings.dt),
        }
    }

    fn warn_of_halving(&mut self, trouble: Trouble) {
        if self.progress.totals.halved_steps == 0 {
            self.warn_at_once(format!(
                "warning: in step {} {trouble}, so the step was halved. If many are (see halved_steps), {}",
                self.progress.totals.steps + 1,
                self.remedy(),
            ));
        }
    }

    fn warn_of_slowness(&mut self) {
        let attempts = self.halving.attempts;
        (self.halving.slow_steps, self.halving.slow_attempts) = (0, 4 * self.halving.slow_attempts);
        self.warn_at_once(format!(
            "warning: steps are being cut into many parts, which is slow: step {} has taken {attempts} attempts; {}",
            self.progress.totals.steps + 1,
            self.remedy(),
        ));
    }

    fn warn_at_once(&mut self, warning: String) {
        match self.machine.resources.alarm {
            Some(alarm) => alarm(&warning),
            None => self.notices.push(warning),
        }
    }

    /// Copies every buffer that outlasts a step to the backup, or `back` from it.
    fn copy_backup(&mut self, back: bool) -> Result<()> {
        let Self { machine, disks, mesh, contacts, forces, halving, .. } = self;
        let cached = mesh.cached_mut().chain(contacts.cached_mut()).chain(forces.list.cached_mut());
        let buffers: Vec<&mut Bytes> =
            disks.columns().into_iter().chain(cached.map(|(_, bytes)| bytes)).collect();
        halving.backup.reserve(&machine.device, buffers.iter().map(|bytes| bytes.len()).sum())?;
        let mut end = 0;
        for bytes in buffers {
            end += bytes.len();
            let (live, copy) = (bytes.view(), halving.backup.view().part(end - bytes.len()..end));
            let (from, to) = if back { (copy, live) } else { (live, copy) };
            // SAFETY: they are two live buffers, both borrowed mutably.
            unsafe { machine.device.copy_view(from, to) }?;
        }
        Ok(())
    }

    fn back_up(&mut self) -> Result<Before> {
        self.copy_backup(false)?;
        self.contacts.projection().back_up(&self.machine.device)?;
        Ok(Before {
            progress: self.progress.clone(),
            shape: self.model.outer_shape(),
            contacts_shape: self.contacts.listed_in(),
            forces_shape: self.forces.list.anchored_in(&self.disks),
        })
    }

    fn roll_back(&mut self, before: &Before) -> Result<()> {
        self.copy_backup(true)?;
        self.progress.clone_from(&before.progress);
        if self.deformer.is_some() {
            self.reshape(before.shape);
        }
        self.disks.note_new_order();
        self.forces.list.resume(&self.disks, before.forces_shape);
        self.mesh.doubt_shifts(&self.machine.device)?;
        self.list_contacts(before.contacts_shape)?;
        self.contacts.projection().roll_back(&self.machine.device)
    }
}
