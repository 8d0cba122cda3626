//! Numbering the types that a text file names.

use std::collections::HashMap;

use super::whole;

/// The types met so far. `3`, `3.0` and `3.000e+00` are one type, named `3`.
#[derive(Default)]
pub(super) struct TypeNames {
    names: Vec<String>,
    spellings: HashMap<String, u16>,
}

impl TypeNames {
    pub fn index(&mut self, spelling: &str) -> Result<u16, String> {
        // Most files have a few types, and comparing is quicker than hashing.
        if let Some(index) = self.names.iter().take(4).position(|name| name == spelling) {
            return Ok(index as u16);
        }
        if let Some(&index) = self.spellings.get(spelling) {
            return Ok(index);
        }
        if spelling.is_empty() {
            return Err("the value is missing".to_owned());
        }
        if self.spellings.len() >= u16::MAX as usize {
            return Err(format!("there are more than {} types", u16::MAX));
        }
        let name = whole(spelling).map_or_else(|| spelling.to_owned(), |number| number.to_string());
        let index = *self.spellings.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            (self.names.len() - 1) as u16
        });
        self.spellings.insert(spelling.to_owned(), index);
        Ok(index)
    }

    /// Makes a number another spelling of a name.
    pub fn alias(&mut self, number: i64, name: &str) -> Result<(), String> {
        let index = self.index(name)?;
        self.spellings.insert(number.to_string(), index);
        Ok(())
    }

    /// Renumbers `types` so that the order of the rows does not matter: numbers first, ascending,
    /// then other names alphabetically. Returns the names in that order.
    pub fn sorted(self, types: &mut [u16]) -> Vec<String> {
        let mut names: Vec<(String, usize)> = self.names.into_iter().zip(0..).collect();
        names.sort_by_cached_key(|(name, _)| whole(name).ok_or_else(|| name.clone()));
        let mut renumbered = vec![0; names.len()];
        for (new, (_, old)) in names.iter().enumerate() {
            renumbered[*old] = new as u16;
        }
        for kind in types {
            *kind = renumbered[*kind as usize];
        }
        names.into_iter().map(|(name, _)| name).collect()
    }
}
