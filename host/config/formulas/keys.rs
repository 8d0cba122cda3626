//! Their keys: reading them from a file or from `--set`, and writing them.

use toml::Spanned;
use toml::de::{DeString, DeValue};

pub(super) use crate::config::entries::Entry;
use crate::config::entries::{inline, read_list, set_in_list, tables};
use crate::config::key::{Fault, Key, key};
use crate::config::range::Range::{Any, Positive};
use crate::config::value::Value;
use crate::config::{Field, Pair, Settings, spelling};
use crate::formula;

const FORMULAS: [&str; 5] = ["energy", "force", "angular_velocity", "signal", "speed"];

#[rustfmt::skip]
pub(in crate::config) const PAIR_KEYS: &[Key<Pair>] = &[
    key("name", |p| &mut p.name, Any,
        "by default its number, from 1"),
    key("between", |p| &mut p.between, Any,
        "two species, which both feel it; by default all"),
    key("on", |p| &mut p.on, Any,
        "the only species that feels it"),
    key("from", |p| &mut p.from, Any,
        "the only species that causes it"),
    key("cutoff", |p| &mut p.cutoff, Positive,
        "the distance at which it ends; required"),
    key("energy", |p| &mut p.energy, Any,
        "a formula of r, contact and t"),
    key("force", |p| &mut p.force, Any,
        "or one that is positive if it repels"),
    key("table", |p| &mut p.table, Any,
        "or a file with r, and the force or the energy"),
    key("section", |p| &mut p.section, Any,
        "which table, if a LAMMPS file has several"),
    key("angular_velocity", |p| &mut p.angular_velocity, Any,
        "a formula, also of bearing and turn"),
    key("signal", |p| &mut p.signal, Any,
        "a formula whose sum the fields may use"),
];

#[rustfmt::skip]
pub(in crate::config) const FIELD_KEYS: &[Key<Field>] = &[
    key("name", |f| &mut f.name, Any,
        "by default its number, from 1"),
    key("species", |f| &mut f.species, Any,
        "those that it acts on; by default all"),
    key("force", |f| &mut f.force, Any,
        "two formulas of x, y, theta, signal and t"),
    key("speed", |f| &mut f.speed, Any,
        "a formula, added to the species' own"),
    key("angular_velocity", |f| &mut f.angular_velocity, Any,
        "likewise"),
];

impl Value for [String; 2] {
    fn read(&mut self, from: &DeValue<'_>) -> Result<(), String> {
        let mut items = Vec::<String>::new();
        let pair = items.read(from).ok().and_then(|()| items.try_into().ok());
        *self = pair.ok_or(r#"must be two formulas in brackets, such as ["-x", "0"]"#)?;
        Ok(())
    }
    fn write(&self) -> Option<String> {
        self.to_vec().write()
    }
}

impl Entry for Pair {
    const TABLE: &str = "pair";
    const KEYS: &[Key<Self>] = PAIR_KEYS;

    fn given_name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn as_meant<'a>(key: &str, value: &DeValue<'a>) -> DeValue<'a> {
        as_meant(key, value)
    }

    fn strict(key: &str, text: &str) -> String {
        strict(key, text)
    }
}

impl Entry for Field {
    const TABLE: &str = "field";
    const KEYS: &[Key<Self>] = FIELD_KEYS;

    fn given_name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn as_meant<'a>(key: &str, value: &DeValue<'a>) -> DeValue<'a> {
        as_meant(key, value)
    }

    fn strict(key: &str, text: &str) -> String {
        strict(key, text)
    }
}

/// A formula may be a plain number, and a list of one species may be its name.
fn as_meant<'a>(key: &str, value: &DeValue<'a>) -> DeValue<'a> {
    let list = |items: &[Spanned<DeValue<'a>>], key| {
        let item = |item: &Spanned<_>| Spanned::new(item.span(), as_meant(key, item.get_ref()));
        DeValue::Array(items.iter().map(item).collect())
    };
    match value {
        DeValue::Float(number) if FORMULAS.contains(&key) => {
            DeValue::String(DeString::Owned(number.as_str().to_owned()))
        }
        DeValue::Array(items) if key == "force" => list(items, "speed"),
        DeValue::String(_) if key == "species" => list(&[Spanned::new(0..0, value.clone())], ""),
        _ => spelling::shallow(value, 1),
    }
}

/// The TOML for a value from the command line, where a formula needs no quotes.
fn strict(key: &str, text: &str) -> String {
    spelling::strict_formulas(text, FORMULAS.contains(&key) || ["table", "section"].contains(&key))
}

pub(super) fn check_constant(name: &str, value: f64) -> Result<(), String> {
    let shown: String = name.chars().take(64).flat_map(char::escape_debug).collect();
    if !formula::is_name(name) {
        return Err(format!(
            "constants.{shown}: a name must be letters, digits and _, and not begin with a digit"
        ));
    } else if formula::is_reserved(name) {
        return Err(format!("constants.{shown}: formulas already use that name; choose another"));
    }
    Any.check(value).map_err(|why| format!("constants.{shown} {why}"))
}

impl Settings {
    fn set_constant(&mut self, name: &str, from: &DeValue<'_>, at: usize) -> Result<(), String> {
        let (mut value, plain) = (0.0, self.derived_constants.take((name, at), from, 0));
        value.read(&plain).map_err(|why| format!("constants.{} {why}", name.escape_debug()))?;
        // The value of a formula is checked when it is worked out.
        check_constant(name, if from.is_str() { 0.0 } else { value })?;
        self.constants.insert(name.to_owned(), value);
        Ok(())
    }

    /// Reads one of the `FORMULA_TABLES`.
    pub(in crate::config) fn read_formulas(
        &mut self,
        table: &str,
        value: &Spanned<DeValue<'_>>,
    ) -> Result<(), Fault> {
        match (table, value.get_ref().as_table()) {
            ("pair", _) => self.pairs = read_list(value)?,
            ("field", _) => self.fields = read_list(value)?,
            (_, None) => return Err((value.span().start, "`constants` must be a table".into())),
            // Unlike keys, `D` and `d` are two names.
            (_, Some(constants)) => constants.iter().try_for_each(|(name, value)| {
                self.set_constant(name.get_ref(), value.get_ref(), name.span().start)
                    .map_err(|why| (name.span().start, why))
            })?,
        }
        Ok(())
    }

    /// Changes a key in one of the `FORMULA_TABLES`.
    pub(in crate::config) fn set_formulas(
        &mut self,
        table: &str,
        rest: &str,
        text: &str,
    ) -> Result<(), String> {
        match table {
            "pair" => set_in_list(&mut self.pairs, rest, text),
            "field" => set_in_list(&mut self.fields, rest, text),
            _ if rest.is_empty() => Err("name a constant, as in `constants.eps`".into()),
            _ if text.is_empty() => (self.constants.remove(rest).map(drop))
                .ok_or_else(|| format!("constants.{rest} needs a value")),
            _ => {
                let strict = spelling::strict_argument(text);
                let value = DeValue::parse(&strict).map_err(|error| error.message().to_owned())?;
                self.set_constant(rest, value.get_ref(), 0)
            }
        }
    }

    /// Its TOML text, which is empty if there is no such constant.
    fn written_constant(&self, name: &str) -> String {
        let Some(&value) = self.constants.get(name) else { return String::new() };
        self.derived_constants.written(name, &[value], 0).unwrap_or_else(|| format!("{value:?}"))
    }

    /// Those of the `FORMULA_TABLES` that hold anything.
    pub(in crate::config) fn formulas_to_toml(&self) -> String {
        let heading = (!self.constants.is_empty()).then(|| "\n[constants]\n".to_owned());
        let constants = self.constants.keys().map(|name| {
            let value = self.written_constant(name);
            let name = if name.is_ascii() { name.clone() } else { spelling::quoted(name) };
            format!("{name} = {value}\n")
        });
        let lists = [tables(&self.pairs), tables(&self.fields)];
        heading.into_iter().chain(constants).chain(lists).collect()
    }

    /// As [`Settings::differences`]. A list that differs at all is given whole.
    pub(in crate::config) fn differences_in_formulas(&self, other: &Self) -> Vec<(String, String)> {
        let removed = self.constants.keys().filter(|name| !other.constants.contains_key(*name));
        let differs = |name: &&String| self.written_constant(name) != other.written_constant(name);
        let constants = (removed.chain(other.constants.keys().filter(differs)))
            .map(|name| (format!("constants.{name}"), other.written_constant(name)));
        let lists = [
            ("pair", inline(&self.pairs), inline(&other.pairs)),
            ("field", inline(&self.fields), inline(&other.fields)),
        ];
        let lists = lists.into_iter().filter(|(_, old, new)| old != new);
        constants.chain(lists.map(|(key, _, new)| (key.to_owned(), new))).collect()
    }
}
