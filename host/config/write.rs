//! Writing settings as TOML.

use super::Settings;
use super::entries::tables;
use super::formulas::{FIELD_KEYS, PAIR_KEYS};
use super::key::{Key, differing, lines};
use super::keys::{KEYS, SPECIES_KEYS, TABLES};
use super::walls::WALL_KEYS;

impl Settings {
    /// Every setting, as a file that gives the same run from any folder.
    pub fn to_toml(&self) -> String {
        let mut settings = self.clone();
        if self.system.start.is_none() && self.has_fixed_shares() {
            for (species, share) in settings.species.iter_mut().zip(self.shares()) {
                species.fraction = Some(share);
            }
        }
        let mut text = lines(KEYS, "", &mut settings);
        for table in TABLES {
            if table == "species" {
                for species in &mut settings.species {
                    text.extend(["\n[[species]]\n", &lines(SPECIES_KEYS, "", species)]);
                }
            } else if table != "deformation" || !self.deformation.is_none() {
                text.extend(["\n[", table, "]\n", &lines(KEYS, table, &mut settings)]);
            }
            if table == "force" {
                text.extend([self.formulas_to_toml(), tables(&self.walls)]);
            }
        }
        text.extend(self.changes.iter().map(super::Change::to_toml));
        text
    }
}

/// Every key with its default and meaning, a line each.
pub(crate) fn key_help() -> String {
    fn describe<T: Default>(prefix: &str, key: &Key<T>) -> String {
        let default = (key.field)(&mut T::default()).write().map(|value| format!(" = {value}"));
        let setting = format!("{prefix}{}{}", key.name, default.unwrap_or_default());
        format!("  {setting:<42}{}\n", key.help)
    }
    let species = SPECIES_KEYS.iter().map(|key| describe("species.NAME.", key));
    let formulas =
        [format!("  {:<42}a number, or a formula of other constants\n", "constants.NAME")]
            .into_iter()
            .chain(PAIR_KEYS.iter().map(|key| describe("pair.NAME.", key)))
            .chain(FIELD_KEYS.iter().map(|key| describe("field.NAME.", key)));
    let walls = WALL_KEYS.iter().map(|key| describe("wall.NAME.", key));
    KEYS.iter().map(|key| describe("", key)).chain(species).chain(formulas).chain(walls).collect()
}

impl Settings {
    /// Each key that has another value in `other`, as `--set` spells it, with that value: empty if
    /// it is unset. Species are matched by their order.
    pub(crate) fn differences(&self, other: &Self) -> Vec<(String, String)> {
        let mut differences = differing(KEYS, "", self, other);
        for (old, new) in self.species.iter().zip(&other.species) {
            differences.extend(differing(
                SPECIES_KEYS,
                &format!("species.{}.", old.name),
                old,
                new,
            ));
        }
        differences.extend(self.differences_in_formulas(other));
        differences.extend(self.differences_in_walls(other));
        differences
    }
}
