//! Reading settings from TOML and from `KEY=VALUE` arguments.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::entries::{read_list, set_in_list};
use super::key::{Fault, Key, assign, assign_argument, for_each_entry};
use super::keys::{self, FORMULA_TABLES, KEYS, SPECIES_KEYS, TABLES};
use super::name::check_name;
use super::{Settings, Species, spelling};
use crate::text::read_settings;
use crate::{Error, Result};

impl Settings {
    /// Reads a settings file. `system.start` and tables are taken as relative to that file.
    ///
    /// # Errors
    /// [`Error::Input`], with the file and line, for an unknown key or a value out of range.
    /// Whether the values make a run together is left to [`Settings::validate`].
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let settings = Self::draft_from_file(path)?;
        settings.finished().map_err(|why| Error::Input(format!("{}, {why}", path.display())))
    }

    /// Like [`from_file`](Self::from_file), where constants may yet be given. Whether each formula
    /// comes to a number is left to [`validate`](Self::validate).
    pub(crate) fn draft_from_file(path: &Path) -> Result<Self> {
        let name = path.display();
        let text = read_settings(path)?;
        let mut settings = parse(&text).map_err(|why| Error::Input(format!("{name}, {why}")))?;
        let tables = settings.pairs.iter_mut().filter_map(|pair| pair.table.as_mut());
        for file in tables.chain(&mut settings.system.start) {
            *file = path.parent().unwrap_or(path).join(&file);
        }
        Ok(settings)
    }

    /// Reads the text of a settings file.
    ///
    /// # Errors
    /// As for [`Settings::from_file`].
    pub fn from_toml(text: &str) -> Result<Self> {
        parse(text).and_then(Self::finished).map_err(Error::Input)
    }

    fn finished(mut self) -> Result<Self, String> {
        self.work_out()?;
        // A later fault is that of a change, and not of a line.
        self.all_derived().for_each(|derived| derived.locate(&|_| None));
        Ok(self)
    }

    /// Changes one setting, as `--set KEY=VALUE` does.
    ///
    /// `species.*.KEY` means every species, and an empty value unsets an optional key. `system.box`
    /// and `system.packing_fraction` replace each other, as do a species' `count` and `fraction`,
    /// and `system.start` replaces `system.n`. A real number may be a formula of the constants.
    ///
    /// ```
    /// let mut settings = diskflip::Settings::preset("c2")?;
    /// settings.set("species.B.mu", "-3")?;
    /// settings.set("system.box", "[100, 80]")?;
    /// assert_eq!(settings.species[1].mu, -3.0);
    /// assert_eq!(settings.system.packing_fraction, None);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] for an unknown key or a value out of range. Nothing is changed then.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let mut changed = self.clone();
        changed.set_in_place(key.trim(), value.trim()).map_err(Error::Input)?;
        // A fault that was there before is left to `validate`.
        if let (Err(why), Ok(_)) = (changed.work_out(), self.resolved()) {
            return Err(Error::Input(why));
        }
        *self = changed;
        Ok(())
    }

    /// Like [`set`](Self::set), for one of several changes that may only make sense together. Whether
    /// each formula comes to a number is left to [`validate`](Self::validate), and a refusal may
    /// leave the settings half changed.
    pub(crate) fn draft(&mut self, key: &str, value: &str) -> Result<()> {
        self.set_in_place(key.trim(), value.trim()).map_err(Error::Input)?;
        let _ = self.work_out();
        Ok(())
    }

    fn set_in_place(&mut self, dotted: &str, text: &str) -> Result<(), String> {
        if let Some(key) = Key::find(KEYS, dotted) {
            assign_argument(key, self, text).map_err(|why| format!("{} {why}", key.name))?;
            match key.name {
                _ if text.is_empty() => {}
                "system.box" => self.system.packing_fraction = None,
                "system.packing_fraction" => self.system.box_size = None,
                "system.start" => self.system.n = None,
                _ => {}
            }
            return Ok(());
        }
        let (table, rest) = dotted.split_once('.').unwrap_or((dotted, ""));
        if let Some(table) = FORMULA_TABLES.iter().find(|name| name.eq_ignore_ascii_case(table)) {
            return self.set_formulas(table, rest, text);
        }
        if table.eq_ignore_ascii_case("wall") {
            return set_in_list(&mut self.walls, rest, text);
        }
        let is_of_species = table.eq_ignore_ascii_case("species");
        if is_of_species && rest.is_empty() {
            let list = DeValue::parse(text).map_err(|e| format!("species: {}", e.message()))?;
            self.species = read_species(&list).map_err(|(_, why)| why)?;
            return Ok(());
        }
        let names: Vec<_> = self.species.iter().map(|species| species.name.clone()).collect();
        let Some((name, field)) = rest.rsplit_once('.').filter(|_| is_of_species) else {
            let first = names.first().map_or("A", String::as_str);
            return Err(keys::unknown(dotted, &format!("species.{first}")));
        };
        let key = Key::find(SPECIES_KEYS, field)
            .ok_or_else(|| keys::unknown(dotted, &format!("species.{name}")))?;
        if name != "*" && !names.iter().any(|known| known == name) {
            return Err(format!(
                "{dotted}: no species is named `{name}`, only {}",
                names.join(", ")
            ));
        }
        (self.species.iter_mut().filter(|species| name == "*" || species.name == name))
            .try_for_each(|species| {
                match key.name {
                    _ if text.is_empty() => {}
                    "count" => species.fraction = None,
                    "fraction" => species.count = None,
                    _ => {}
                }
                assign_argument(key, species, text)
            })
            .map_err(|why| format!("{dotted} {why}"))
    }
}

fn parse(text: &str) -> Result<Settings, String> {
    let text = text.trim_start_matches('\u{feff}');
    let text = match DeTable::parse(text) {
        Ok(_) => text.to_owned(),
        Err(_) => spelling::strict_document(text),
    };
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_at = |at: usize| line_ends.partition_point(|&end| end < at);
    let document = DeTable::parse(&text).map_err(|error| {
        let line = line_at(error.span().map_or(0, |span| span.start));
        let excerpt: String = text.lines().nth(line).unwrap_or("").chars().take(60).collect();
        let excerpt = excerpt.replace(char::is_control, " ");
        format!("line {}: `{excerpt}` is not valid TOML: {}", line + 1, error.message())
    })?;
    let mut settings = Settings::default();
    read_table(&mut settings, "", document.get_ref())
        .map_err(|(at, why)| format!("line {}: {why}", line_at(at) + 1))?;
    settings.all_derived().for_each(|derived| derived.locate(&|at| Some(line_at(at) + 1)));
    // The caller decides whether a formula must come to a number yet.
    let _ = settings.work_out();
    Ok(settings)
}

fn read_table(settings: &mut Settings, prefix: &str, table: &DeTable<'_>) -> Result<(), Fault> {
    for_each_entry(table, |at, name, value| {
        let dotted = format!("{prefix}{name}");
        let lower = dotted.to_ascii_lowercase();
        if let Some(key) = Key::find(KEYS, &dotted) {
            assign(key, settings, value.get_ref(), at)
                .map_err(|why| (at, format!("{} {why}", key.name)))
        } else if lower == "species" {
            settings.species = read_species(value)?;
            Ok(())
        } else if FORMULA_TABLES.contains(&lower.as_str()) {
            settings.read_formulas(&lower, value)
        } else if lower == "wall" {
            read_list(value).map(|walls| settings.walls = walls)
        } else if lower == "change" {
            super::changes::read(value).map(|changes| settings.changes = changes)
        } else if TABLES.contains(&lower.as_str()) {
            let table = value.get_ref().as_table();
            let table =
                table.ok_or_else(|| (at, format!("`{name}` must be a table, [{lower}]")))?;
            read_table(settings, &format!("{lower}."), table)
        } else {
            Err((at, keys::unknown(&dotted, "species")))
        }
    })
}

fn read_species(list: &Spanned<DeValue<'_>>) -> Result<Vec<Species>, Fault> {
    let not_tables = |at| (at, "each species must be a table under its own [[species]]".to_owned());
    let items = list.get_ref().as_array().ok_or_else(|| not_tables(list.span().start))?;
    let read_one = |item: &Spanned<DeValue<'_>>| {
        let table = item.get_ref().as_table().ok_or_else(|| not_tables(item.span().start))?;
        let mut species = Species::default();
        for_each_entry(table, |at, name, value| {
            let key = Key::find(SPECIES_KEYS, name)
                .ok_or_else(|| (at, keys::unknown(&format!("species.{name}"), "species")))?;
            key.assign(&mut species, value.get_ref(), at)
                .and_then(|()| check_name(&species.name))
                .map_err(|why| (at, format!("species.{} {why}", key.name)))
        })?;
        Ok(species)
    };
    if items.is_empty() {
        return Ok(vec![Species::default()]);
    }
    items.iter().map(read_one).collect()
}
