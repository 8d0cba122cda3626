//! Changes of settings in mid-run: the `[[change]]` tables, and what may not change.

use toml::Spanned;
use toml::de::DeValue;

use super::value::Value;
use super::{Change, Settings, spelling};
use crate::limits::MAX_STEPS;
use crate::{Error, Result};

/// These say how long a run is and which files it leaves, so each has one value for all of it.
const OF_THE_WHOLE_RUN: [&str; 5] =
    ["steps", "output.trajectory", "output.checkpoint_seconds", "output.edges", "output.forces"];

impl Change {
    /// What takes `old` to `new`, the keys of the whole run aside.
    pub fn between(old: &Settings, new: &Settings, step: u64) -> Self {
        let differences = old.differences(new).into_iter();
        let set = differences
            .filter(|(key, _)| !OF_THE_WHOLE_RUN.contains(&key.as_str()) && !is_fraction(key))
            .map(|(key, value)| format!("{key}={value}"));
        Self { step, set: set.collect() }
    }

    /// The settings that follow from those `before`. Their values are not checked together.
    pub fn applied_to(&self, before: &Settings) -> Result<Settings> {
        let mut after = before.clone();
        for assignment in &self.set {
            let (key, _) = after.assign(assignment)?;
            if OF_THE_WHOLE_RUN.iter().any(|whole| whole.eq_ignore_ascii_case(key)) {
                return Err(Error::Input(format!("{key} has one value for the whole run")));
            }
        }
        after.work_out().map_err(Error::Input)?;
        before.check_can_become(&after)?;
        Ok(after)
    }

    /// Says which change an error belongs to.
    pub fn blame(&self, error: Error) -> Error {
        match error {
            Error::Input(why) => Error::Input(format!("the change at step {}: {why}", self.step)),
            other => other,
        }
    }

    pub(super) fn to_toml(&self) -> String {
        let set: Vec<String> = self.set.iter().map(|text| spelling::quoted(text)).collect();
        format!("\n[[change]]\nstep = {}\nset = [{}]\n", self.step, set.join(", "))
    }
}

/// Writing settings fills in the fractions, which is no change.
fn is_fraction(key: &str) -> bool {
    key.starts_with("species.") && key.ends_with(".fraction")
}

/// Reads the tables, or says what is wrong at which byte of the text.
pub(super) fn read(list: &Spanned<DeValue<'_>>) -> Result<Vec<Change>, (usize, String)> {
    const FORM: &str = r#"each [[change]] needs a step, and a list such as set = ["dt=0.005"]"#;
    let read_one = |item: &Spanned<DeValue<'_>>| {
        let malformed = || (item.span().start, FORM.to_owned());
        let (mut step, mut set) = (None::<u64>, None::<Vec<String>>);
        for (name, value) in item.get_ref().as_table().ok_or_else(malformed)? {
            let (at, name) = (name.span().start, name.get_ref());
            let field: &mut dyn Value = match name.to_ascii_lowercase().as_str() {
                "step" if step.is_none() => &mut step,
                "set" if set.is_none() => &mut set,
                _ => {
                    return Err((at, format!("`{}` is out of place: {FORM}", name.escape_debug())));
                }
            };
            field.read(value.get_ref()).map_err(|why| (at, format!("change.{name} {why}")))?;
        }
        step.zip(set).map(|(step, set)| Change { step, set }).ok_or_else(malformed)
    };
    let items = list.get_ref().as_array().ok_or_else(|| (list.span().start, FORM.to_owned()))?;
    items.iter().map(read_one).collect()
}

impl Settings {
    /// Like [`draft`](Self::draft), for `KEY=VALUE` in one piece. Gives the two parts.
    pub(crate) fn assign<'a>(&mut self, assignment: &'a str) -> Result<(&'a str, &'a str)> {
        let (key, value) = (assignment.split_once('='))
            .ok_or_else(|| Error::Input(format!("`{assignment}` must be KEY=VALUE")))?;
        self.draft(key, value).map(|()| (key.trim(), value))
    }

    /// Those that a run starts with.
    pub(crate) fn without_changes(&self) -> Self {
        Self { changes: Vec::new(), ..self.clone() }
    }

    /// Takes the keys that have one value for the whole run.
    pub(crate) fn copy_extent(&mut self, from: &Self) {
        let super::Output { every, cluster_distance, .. } = self.output;
        self.steps = from.steps;
        self.output = super::Output { every, cluster_distance, ..from.output.clone() };
    }

    /// Whether they differ at most in how long a run is, and in what it writes.
    pub(crate) fn step_alike(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|settings| {
            let mut rest = Self { steps: 0, output: super::Output::default(), ..settings.clone() };
            rest.derived.forget("output");
            rest.to_toml()
        });
        own == other
    }

    /// Shows the settings in force after each change, and stops at the first fault.
    pub(crate) fn check_each_change(
        &self,
        mut check: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let (mut in_force, mut earliest) = (self.without_changes(), 0);
        for change in &self.changes {
            if !(earliest..=MAX_STEPS).contains(&change.step) {
                return Err(change.blame(Error::Input(format!(
                    "changes go in order, so its step must be from {earliest} to {MAX_STEPS}"
                ))));
            }
            earliest = change.step;
            in_force = change.applied_to(&in_force).map_err(|error| change.blame(error))?;
            check(&in_force).map_err(|error| change.blame(error))?;
        }
        Ok(())
    }

    /// Whether `test` holds at the start, or after any change.
    pub(crate) fn ever(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut found = test(self);
        // A change that is wrong will never be in force.
        let _ = self.check_each_change(|later| {
            found |= test(later);
            Ok(())
        });
        found
    }

    /// Refuses a change to what only makes the start state.
    pub(crate) fn check_can_become(&self, new: &Self) -> Result<()> {
        let refuse = |key: &str, hint: &str| {
            Err(Error::Input(format!("{key} cannot change in mid-run: {hint}")))
        };
        if self.species.len() != new.species.len() {
            return refuse(
                "the number of species",
                "declare every species at the start, with a fraction of 0 if need be",
            );
        }
        for (key, _) in self.as_numbers().differences(&new.as_numbers()) {
            // Freezing the sizes may turn the spread off, since it then has no effect.
            let is_spread = key.starts_with("species.") && key.ends_with(".polydispersity");
            let freezes = new.keeps_given_diameters() && !self.keeps_given_diameters();
            if key == "seed" {
                return refuse(&key, "the noise goes on. Start a new run from this one's state");
            } else if key == "system.diameters" {
                if !new.keeps_given_diameters() {
                    return refuse(&key, r#"it can only go from "species" to "file""#);
                }
            } else if key == "system.periodic" {
                return refuse(&key, "start a new run from this one's state");
            } else if key.starts_with("system.")
                || (is_spread && !freezes)
                || (key.starts_with("species.")
                    && matches!(key.rsplit('.').next(), Some("name" | "count")))
                || (is_fraction(&key) && self.shares() != new.shares())
            {
                return refuse(&key, "it only makes the start state");
            }
        }
        Ok(())
    }
}
