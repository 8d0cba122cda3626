//! What is refused.

use std::collections::HashSet;

use diskflip_kernels::formulas::Input;

use super::keys::{Entry, check_constant};
use super::terms::PairTerms;
use crate::config::Pair;
use crate::config::entries::check_list;
use crate::formula::Graph;
use crate::{Error, Result, Settings};

/// Of pairs, and of fields.
const MOST_ENTRIES: usize = 10_000;
/// That the pairs name. Their numbers are looked up in tables with an entry for each two of these.
const MOST_NAMED_SPECIES: usize = 256;
/// A table's ends may miss by this share, as those of rounded numbers do.
const TABLE_SLACK: f64 = 1e-6;

impl Settings {
    pub(in crate::config) fn check_formulas(&self) -> Result<(), String> {
        self.constants.iter().try_for_each(|(name, &value)| check_constant(name, value))?;
        check_list(&self.pairs, MOST_ENTRIES)?;
        check_list(&self.fields, MOST_ENTRIES)?;
        (0..self.pairs.len()).try_for_each(|index| self.check_pair(index))?;
        let named: HashSet<_> = self.pairs.iter().flat_map(Pair::species).collect();
        if named.len() > MOST_NAMED_SPECIES {
            return Err(format!(
                "together, the pairs may name at most {MOST_NAMED_SPECIES} species"
            ));
        }
        (0..self.fields.len()).try_for_each(|index| self.check_field(index))?;
        self.check_tables()
    }

    /// Refuses a table that does not reach from contact to the cutoff.
    pub(crate) fn check_tables(&self) -> Result<(), String> {
        if self.pairs.iter().any(|pair| pair.table.is_some()) {
            let settings = self.with_tables().map_err(|error| error.to_string())?;
            (0..self.pairs.len()).try_for_each(|index| settings.check_table(index))?;
        }
        Ok(())
    }

    fn check_names<'a>(
        &self,
        label: &str,
        mut names: impl Iterator<Item = &'a String>,
    ) -> Result<(), String> {
        let known = || self.species.iter().map(|species| species.name.as_str());
        names.find(|name| !known().any(|known| known == *name)).map_or(Ok(()), |name| {
            let known = known().take(20).collect::<Vec<_>>().join(", ");
            Err(format!("{label}: no species is named `{}`, only {known}", name.escape_debug()))
        })
    }

    fn check_pair(&self, index: usize) -> Result<(), String> {
        let (pair, label) = (&self.pairs[index], self.pairs[index].label(index));
        let sources = [pair.energy.is_some(), pair.force.is_some(), pair.table.is_some()];
        let fault = match &pair.between {
            _ if pair.cutoff.is_none() => ".cutoff is required",
            Some(names) if names.len() != 2 => r#".between must be two species, as ["A", "B"]"#,
            Some(_) if pair.on.is_some() || pair.from.is_some() => {
                ": give between, or on and from, not both"
            }
            _ if sources.iter().filter(|&&given| given).count() > 1 => {
                ": give only one of energy, force and table"
            }
            _ if pair.formulas().next().is_none() && pair.table.is_none() => {
                " needs an energy, force, table, angular_velocity or signal"
            }
            _ if pair.section.is_some() && pair.table.is_none() => ".section needs a table",
            _ if pair.table.as_ref().is_some_and(|path| path.to_str().is_none()) => {
                ".table: the file's name must be UTF-8"
            }
            _ => {
                self.check_names(&label, pair.species())?;
                return self.pair_terms(index, &mut Graph::new(1.0)).map(drop);
            }
        };
        Err(label + fault)
    }

    fn check_table(&self, index: usize) -> Result<(), String> {
        let PairTerms { label, cutoff, contacts, .. } =
            self.pair_terms(index, &mut Graph::new(1.0))?;
        let pair = &self.pairs[index];
        let (Some(path), Some(table), Some([contact, _])) = (&pair.table, pair.rows(), contacts)
        else {
            return Ok(());
        };
        let ([first, last], path) = (table.force.range(), path.display());
        if first > contact * (1.0 + TABLE_SLACK) && !self.keeps_given_diameters() {
            Err(format!(
                "{label}.table: {path} stops short of contact: it begins at r = {first}, but disks \
                 touch at {contact}"
            ))
        } else if last < cutoff * (1.0 - TABLE_SLACK) {
            Err(format!(
                "{label}.table: {path} ends at r = {last}, short of the cutoff of {cutoff}"
            ))
        } else {
            Ok(())
        }
    }

    fn check_field(&self, index: usize) -> Result<(), String> {
        let (field, label) = (&self.fields[index], self.fields[index].label(index));
        if field.formulas().next().is_none() {
            return Err(format!("{label} needs a force, speed or angular_velocity"));
        }
        self.check_names(&label, field.species.iter().flatten())?;
        // The box is not known yet, so any variables may stand for its sides.
        let mut graph = Graph::new(1.0);
        let [width, height, signal] =
            [Input::Ahead, Input::Contact, Input::Signal].map(|input| graph.input(input));
        self.field_terms(index, &mut graph, ([width, height], signal)).map(drop)
    }

    /// Refuses a box in which a disk could reach two images of another.
    pub(in crate::config) fn check_pair_cutoffs(&self, side: f64) -> Result<()> {
        for (index, pair) in self.pairs.iter().enumerate() {
            if let Some(cutoff) = pair.cutoff.filter(|cutoff| side < 2.0 * cutoff) {
                return Err(Error::Input(format!(
                    "{}.cutoff = {cutoff} is past half the box, which repeats after {side:.4}",
                    pair.label(index)
                )));
            }
        }
        Ok(())
    }
}
