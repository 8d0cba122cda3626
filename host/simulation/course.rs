//! The settings of a whole run: those that it began with, and each change, made or still to come.

use super::Simulation;
use crate::config::Change;
use crate::{Error, Result, Settings};

#[derive(Clone)]
pub(super) struct Course {
    /// The first settings, with every change.
    pub plan: Settings,
    /// How many of the changes are made.
    pub made: usize,
    /// Whether a program did what settings cannot say, such as giving a state or controls.
    pub steered: bool,
}

impl Course {
    pub fn new(plan: &Settings) -> Self {
        Self { plan: plan.clone(), made: 0, steered: false }
    }

    fn next(&self) -> Option<&Change> {
        self.plan.changes.get(self.made)
    }

    /// Notes that a program went from the `old` settings to the `new`.
    pub fn note_change(&mut self, old: &Settings, new: &Settings, step: u64) {
        let change = Change::between(old, new, step);
        self.steered |= !change.applied_to(old).is_ok_and(|repeated| repeated.step_alike(new));
        self.plan.copy_extent(new);
        if !change.set.is_empty() {
            self.plan.changes.insert(self.made, change);
            self.made += 1;
        }
    }
}

impl Simulation {
    /// Steps taken since the start state.
    pub fn step(&self) -> u64 {
        self.engine.progress().totals.steps
    }

    /// Simulated time since the start state.
    pub fn time(&self) -> f64 {
        self.engine.progress().totals.time
    }

    /// The first settings, with every change.
    pub(crate) fn plan(&self) -> &Settings {
        &self.course.plan
    }

    /// A settings file that repeats the run, or says that it does not.
    pub(crate) fn plan_as_toml(&self) -> String {
        const STEERED: &str =
            "# A program steered this run, so these settings alone do not repeat it.\n";
        format!("{}{}", if self.course.steered { STEERED } else { "" }, self.plan().to_toml())
    }

    /// Steps that can be taken before the next change.
    pub(crate) fn steps_to_next_change(&self) -> u64 {
        self.course.next().map_or(u64::MAX, |change| change.step.saturating_sub(self.step()))
    }

    /// Whether the settings have changed since the last step.
    pub(crate) fn has_just_changed(&self) -> bool {
        let made = &self.course.plan.changes[..self.course.made];
        made.last().is_some_and(|change| change.step == self.step())
    }

    /// Changes the length of the run, or which files it leaves.
    pub(crate) fn set_extent(&mut self, adjust: impl FnOnce(&mut Settings)) {
        let mut settings = self.settings().clone();
        adjust(&mut settings);
        self.course.plan.copy_extent(&settings);
        self.engine.settings_mut().copy_extent(&settings);
    }

    /// Makes the changes that come before the next step.
    pub(super) fn make_due_changes(&mut self) -> Result<()> {
        while let Some(change) = self.course.next().filter(|_| self.steps_to_next_change() == 0) {
            let change = change.clone();
            let made = change.applied_to(self.settings()).and_then(|new| self.adopt(&new));
            // The run has begun, so this is no longer a refusal of its input.
            made.map_err(|error| match change.blame(error) {
                Error::Input(why) => Error::Failed(why),
                other => other,
            })?;
            self.course.made += 1;
        }
        Ok(())
    }

    /// Takes the `KEY=VALUE` of `resume --set`. They become a change that is made before the next
    /// step, as it will be when the run is repeated. It is tried out first.
    pub(crate) fn schedule(&mut self, assignments: &[String]) -> Result<()> {
        let (step, mut new) = (self.step(), self.settings().clone());
        // One that was due anyway is merged with this, which may be what lets it succeed.
        let pending = &self.course.plan.changes[self.course.made..];
        let due = pending.iter().take_while(|change| change.step <= step);
        let replaced = self.course.made..self.course.made + due.clone().count();
        for assignment in due.flat_map(|change| &change.set).chain(assignments) {
            new.assign(assignment)?;
        }
        let (change, mut plan) =
            (Change::between(self.settings(), &new, step), self.plan().clone());
        self.try_settings(&new)?;
        if new.output.trajectory && !plan.output.trajectory {
            return Err(Error::Input(
                "output.trajectory cannot be turned on in mid-run: it needs a frame for every row"
                    .into(),
            ));
        } else if !change.applied_to(self.settings())?.step_alike(&new) {
            return Err(Error::Input("--set: these settings cannot change in mid-run".into()));
        } else if new.steps == step && !change.set.is_empty() {
            return Err(Error::Input(format!(
                "the run ends at step {step}, so --set would have no effect: add a larger --steps"
            )));
        }
        plan.copy_extent(&new);
        plan.changes.splice(replaced, (!change.set.is_empty()).then_some(change));
        plan.with_tables_of(self.settings()).validate_for(self.disks(), self.engine.box_size())?;
        if plan == self.course.plan {
            self.engine.notices().push("--set changes nothing: the run has those settings".into());
        }
        self.engine.settings_mut().copy_extent(&plan);
        self.course.plan = plan;
        Ok(())
    }
}
