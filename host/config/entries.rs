//! Tables that may be repeated, and whose entries go by a name or by their number.

use std::collections::HashSet;

use toml::Spanned;
use toml::de::DeValue;

use super::derived::Owner;
use super::key::{Fault, Key, assign_argument, for_each_entry, lines};
use super::keys::unknown;
use super::name::check_name;
use super::spelling;
use crate::text::likeness;

/// A `[[pair]]`, a `[[field]]` or a `[[wall]]`.
pub(super) trait Entry: Owner + Clone + Default + 'static {
    const TABLE: &str;
    const KEYS: &[Key<Self>];

    fn given_name(&self) -> Option<&String>;

    /// Rewrites a short form of a key's value.
    fn as_meant<'a>(_key: &str, value: &DeValue<'a>) -> DeValue<'a> {
        spelling::shallow(value, 2)
    }

    /// The TOML for a key's value from the command line.
    fn strict(key: &str, text: &str) -> String;

    fn name(&self, index: usize) -> String {
        self.given_name().cloned().unwrap_or_else(|| (index + 1).to_string())
    }

    /// As in `pair.1`.
    fn label(&self, index: usize) -> String {
        format!("{}.{}", Self::TABLE, self.name(index))
    }
}

fn find<T: Entry>(entry: &str, name: &str) -> Result<&'static Key<T>, String> {
    Key::find(T::KEYS, name).ok_or_else(|| {
        let likeness = |key: &&Key<T>| likeness(name, key.name);
        let nearest = T::KEYS.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        match nearest.filter(|key| likeness(key) >= 0.8) {
            Some(key) => format!(
                "unknown key `{entry}.{}`; the nearest known key is `{entry}.{}`",
                name.escape_debug(),
                key.name
            ),
            None => unknown(&format!("{entry}.{name}"), "species"),
        }
    })
}

pub(super) fn read_list<T: Entry>(list: &Spanned<DeValue<'_>>) -> Result<Vec<T>, Fault> {
    let table = T::TABLE;
    let not_tables = |at| (at, format!("each {table} must be a table under its own [[{table}]]"));
    let items = list.get_ref().as_array().ok_or_else(|| not_tables(list.span().start))?;
    let read_one = |item: &Spanned<DeValue<'_>>| {
        let entries = item.get_ref().as_table().ok_or_else(|| not_tables(item.span().start))?;
        let mut entry = T::default();
        for_each_entry(entries, |at, name, value| {
            let key = find::<T>(table, name).map_err(|why| (at, why))?;
            key.assign(&mut entry, &T::as_meant(key.name, value.get_ref()), at)
                .map_err(|why| (at, format!("{table}.{} {why}", key.name)))
        })?;
        Ok(entry)
    };
    items.iter().map(read_one).collect()
}

/// `rest` is `NAME.KEY`, or `KEY` if there is at most one entry, or empty for the whole list.
pub(super) fn set_in_list<T: Entry>(
    list: &mut Vec<T>,
    rest: &str,
    text: &str,
) -> Result<(), String> {
    let table = T::TABLE;
    if rest.is_empty() {
        let value = DeValue::parse(if text.is_empty() { "[]" } else { text });
        *list = read_list(&value.map_err(|error| format!("{table}: {}", error.message()))?)
            .map_err(|(_, why)| why)?;
        return Ok(());
    }
    let (name, key) = match rest.rsplit_once('.') {
        Some(parts) => parts,
        None if list.len() <= 1 => ("1", rest),
        None => return Err(format!("{table}.{rest}: say which {table}, as in {table}.1.{rest}")),
    };
    let key = find::<T>(&format!("{table}.{name}"), key)?;
    if name == (list.len() + 1).to_string() {
        list.push(T::default());
    }
    let names: Vec<_> = list.iter().enumerate().map(|(index, entry)| entry.name(index)).collect();
    let is_meant = |index: &usize| [&names[*index], &(index + 1).to_string(), "*"].contains(&name);
    let meant: Vec<usize> = (0..list.len()).filter(is_meant).collect();
    if meant.is_empty() {
        let known = match names.len() {
            0 => "none".into(),
            1..=20 => format!("only {}", names.join(", ")),
            count => format!("{count}, beginning with {}", names[..20].join(", ")),
        };
        return Err(format!("{table}.{rest}: no [[{table}]] is named `{name}`; there are {known}"));
    }
    let assign = |entry: &mut T| {
        if text.is_empty() {
            return assign_argument(key, entry, text);
        }
        let strict = T::strict(key.name, text);
        let value = DeValue::parse(&strict).map_err(|error| error.message().to_owned())?;
        key.assign(entry, &T::as_meant(key.name, value.get_ref()), 0)
    };
    (meant.into_iter().try_for_each(|index| assign(&mut list[index])))
        .map_err(|why| format!("{table}.{rest} {why}"))
}

pub(super) fn check_list<T: Entry>(list: &[T], most: usize) -> Result<(), String> {
    if list.len() > most {
        return Err(format!("there may be at most {most} of [[{}]]", T::TABLE));
    }
    let mut names = HashSet::new();
    for (index, entry) in list.iter().enumerate() {
        let (name, label, table) = (entry.name(index), entry.label(index), T::TABLE);
        check_name(&name).map_err(|why| format!("{table}.name {why}"))?;
        if name.parse().is_ok_and(|number: usize| number != index + 1) {
            return Err(format!(
                "{label}.name: a number stands for a place in the list; use a word"
            ));
        } else if !names.insert(name) {
            return Err(format!("{label}: two of [[{table}]] have that name; each needs its own"));
        }
        let mut entry = entry.clone();
        for key in T::KEYS {
            key.check(&mut entry).map_err(|why| format!("{label}.{} {why}", key.name))?;
        }
    }
    Ok(())
}

/// As in a settings file.
pub(super) fn tables<T: Entry>(list: &[T]) -> String {
    let table =
        |entry: &T| ["\n[[", T::TABLE, "]]\n", &lines(T::KEYS, "", &mut entry.clone())].concat();
    list.iter().map(table).collect()
}

/// As `--set` takes the whole list.
pub(super) fn inline<T: Entry>(list: &[T]) -> String {
    let entry = |entry: &T| {
        let text = lines(T::KEYS, "", &mut entry.clone());
        format!("{{{}}}", text.trim_end().replace('\n', ", "))
    };
    format!("[{}]", list.iter().map(entry).collect::<Vec<_>>().join(", "))
}
