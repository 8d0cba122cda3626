//! Working out all the numbers that are formulas of the constants.

use std::borrow::Cow;

use super::Settings;
use super::derived::{Constants, Derived, Owner};
use super::entries::Entry;
use super::key::Key;
use super::keys::{KEYS, SPECIES_KEYS};
use crate::{Error, Result};

fn work_out<T: Owner>(
    keys: &[Key<T>],
    owner: &mut T,
    prefix: impl FnOnce(&T) -> String,
    constants: &Constants,
) -> Result<(), String> {
    if owner.derived().is_empty() {
        return Ok(());
    }
    let (prefix, mut derived, mut outcome) =
        (prefix(owner), std::mem::take(owner.derived()), Ok(()));
    for key in keys {
        let numbers = (key.field)(owner).reals();
        outcome =
            outcome.and(derived.work_out((&prefix, key.name), numbers, (constants, key.range)));
    }
    *owner.derived() = derived;
    outcome
}

fn work_out_list<T: Entry>(list: &mut [T], constants: &Constants) -> Result<(), String> {
    let mut outcome = Ok(());
    for (index, entry) in list.iter_mut().enumerate() {
        outcome = outcome.and(work_out(T::KEYS, entry, |of| of.label(index) + ".", constants));
    }
    outcome
}

impl Settings {
    /// Brings every such number up to date. Those that fail become NaN, and the first gives the error.
    pub(super) fn work_out(&mut self) -> Result<(), String> {
        let mut outcome = self.derived_constants.work_out_constants(&mut self.constants);
        let constants = std::mem::take(&mut self.constants);
        outcome = outcome.and(work_out(KEYS, self, |_| String::new(), &constants));
        for species in &mut self.species {
            let prefix = |of: &super::Species| format!("species.{}.", of.name);
            outcome = outcome.and(work_out(SPECIES_KEYS, species, prefix, &constants));
        }
        outcome = outcome.and(work_out_list(&mut self.pairs, &constants));
        outcome = outcome.and(work_out_list(&mut self.walls, &constants));
        self.constants = constants;
        outcome
    }

    /// With every such number up to date, since a program may have assigned to `constants`.
    pub(crate) fn resolved(&self) -> Result<Cow<'_, Self>> {
        let mut settings = Cow::Borrowed(self);
        if self.formulas_of_numbers().next().is_some() {
            settings.to_mut().work_out().map_err(Error::Input)?;
        }
        Ok(settings)
    }

    /// With the numbers in place of their formulas.
    pub(crate) fn as_numbers(&self) -> Self {
        let mut settings = self.clone();
        settings.all_derived().for_each(|derived| *derived = Derived::default());
        settings
    }

    pub(super) fn formulas_of_numbers(&self) -> impl Iterator<Item = &String> {
        let all = [&self.derived_constants, &self.derived].into_iter();
        all.chain(self.species.iter().map(|species| &species.derived))
            .chain(self.pairs.iter().map(|pair| &pair.derived))
            .chain(self.walls.iter().map(|wall| &wall.derived))
            .flat_map(Derived::texts)
    }

    pub(super) fn all_derived(&mut self) -> impl Iterator<Item = &mut Derived> {
        let all = [&mut self.derived_constants, &mut self.derived].into_iter();
        all.chain(self.species.iter_mut().map(Owner::derived))
            .chain(self.pairs.iter_mut().map(Owner::derived))
            .chain(self.walls.iter_mut().map(Owner::derived))
    }
}
