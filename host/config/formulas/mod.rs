//! `[constants]`, `[[pair]]` and `[[field]]`.

mod check;
mod edges;
mod keys;
mod tables;
mod terms;
#[cfg(test)]
mod tests;
mod warnings;

pub(super) use self::keys::{FIELD_KEYS, PAIR_KEYS};
pub(crate) use self::terms::{FieldTerms, PairTerms};
use super::{Field, Pair, Settings, Species};

impl Pair {
    /// Whether a disk of the species `on` feels one of the species `from`. Two pinned ones never do.
    pub(crate) fn acts(&self, on: &Species, from: &Species) -> bool {
        let allows =
            |name: &Option<String>, of: &Species| name.as_ref().is_none_or(|n| *n == of.name);
        let is_between = match self.between.as_deref() {
            Some([a, b]) => [(a, b), (b, a)].contains(&(&on.name, &from.name)),
            _ => true,
        };
        is_between
            && allows(&self.on, on)
            && allows(&self.from, from)
            && !(on.pinned && from.pinned)
    }

    /// Each species that it names.
    pub(crate) fn species(&self) -> impl Iterator<Item = &String> {
        self.between.iter().flatten().chain(&self.on).chain(&self.from)
    }

    /// Whether each disk that feels another is felt by it too.
    pub(crate) fn is_mutual(&self, species: &[Species]) -> bool {
        self.on == self.from || species.len() == 1
    }

    /// Whether it gives one, by a formula or in a table that has been read.
    pub(crate) fn has_energy(&self) -> bool {
        self.energy.is_some() || self.rows().is_some_and(|rows| rows.energy.is_some())
    }

    fn formulas(&self) -> impl Iterator<Item = &String> {
        [&self.energy, &self.force, &self.angular_velocity, &self.signal].into_iter().flatten()
    }
}

impl Field {
    pub(crate) fn acts(&self, on: &Species) -> bool {
        !on.pinned && self.species.as_ref().is_none_or(|names| names.contains(&on.name))
    }

    fn formulas(&self) -> impl Iterator<Item = &String> {
        self.force.iter().flatten().chain(&self.speed).chain(&self.angular_velocity)
    }
}

impl Settings {
    pub(crate) fn has_formulas(&self) -> bool {
        !self.pairs.is_empty() || !self.fields.is_empty()
    }

    pub(crate) fn formulas_push(&self) -> bool {
        let pushes =
            |pair: &Pair| pair.energy.is_some() || pair.force.is_some() || pair.table.is_some();
        self.pairs.iter().any(pushes) || self.fields.iter().any(|field| field.force.is_some())
    }

    pub(crate) fn formulas_swim(&self) -> bool {
        self.fields.iter().any(|field| field.speed.is_some())
    }

    pub(crate) fn formulas_turn(&self) -> bool {
        self.pairs.iter().any(|pair| pair.angular_velocity.is_some())
            || self.fields.iter().any(|field| field.angular_velocity.is_some())
    }
}
