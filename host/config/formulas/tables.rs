//! The contents of the pairs' table files, which a run reads once and then carries with it.

use std::collections::HashMap;
use std::sync::Arc;

use super::keys::Entry;
use crate::config::Pair;
use crate::config::settings::{Contents, Source};
use crate::config::table_file::Tabulated;
use crate::formula::Table;
use crate::text::read_to_string;
use crate::{Error, Result, Settings};

fn read((path, section): &Source) -> Result<Tabulated, String> {
    let text = read_to_string(path).map_err(|error| error.to_string())?;
    Tabulated::parse(&text, section.as_deref()).map_err(|why| format!("{}: {why}", path.display()))
}

impl Pair {
    fn source(&self) -> Option<Source> {
        Some((self.table.clone()?, self.section.clone()))
    }

    /// The table in `self.table`, if it has been read.
    pub(crate) fn rows(&self) -> Option<&Arc<Tabulated>> {
        let (source, table) = self.contents.0.as_ref()?;
        (Some(source) == self.source().as_ref()).then_some(table)
    }

    /// Takes these rows as the contents of `self.table`.
    pub(crate) fn hold(&mut self, force: Table, energy: Option<Table>) {
        self.share(Arc::new(Tabulated { force, energy, doubt: None }));
    }

    fn share(&mut self, table: Arc<Tabulated>) {
        self.contents = Contents(self.source().map(|source| (source, table)));
    }
}

impl Settings {
    /// Reads the tables that have not been read yet.
    pub(crate) fn with_tables(&self) -> Result<Self> {
        let mut settings = self.clone();
        for (index, pair) in settings.pairs.iter_mut().enumerate() {
            if let Some(source) = pair.source().filter(|_| pair.rows().is_none()) {
                let refuse = |why| Error::Input(format!("{}.table: {why}", pair.label(index)));
                pair.share(Arc::new(read(&source).map_err(refuse)?));
            }
        }
        Ok(settings)
    }

    /// With the rows that `earlier` has read from the same files.
    pub(crate) fn with_tables_of(&self, earlier: &Self) -> Self {
        let source = |pair: &Pair| {
            pair.source()
                .and_then(|(path, section)| Some((std::path::absolute(path).ok()?, section)))
        };
        let known: HashMap<_, _> =
            earlier.pairs.iter().filter_map(|pair| source(pair).zip(pair.rows())).collect();
        let mut settings = self.clone();
        for pair in &mut settings.pairs {
            if let Some(rows) = source(pair).and_then(|source| known.get(&source)) {
                pair.share(Arc::clone(rows));
            }
        }
        settings
    }

    /// A warning for each table whose file now holds other rows than those in use.
    pub(crate) fn changed_tables(&self) -> impl Iterator<Item = String> {
        self.pairs.iter().filter_map(|pair| {
            let (source, held) = (pair.source()?, pair.rows()?);
            let now = read(&source).ok()?;
            // An earlier release kept no energy.
            (now.force != held.force || (held.energy.is_some() && now.energy != held.energy)).then(
                || {
                    format!(
                        "warning: {} has changed, but the run keeps the rows that it began with",
                        source.0.display()
                    )
                },
            )
        })
    }
}
