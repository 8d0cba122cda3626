//! One key: how it is read, checked and written.

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::derived::Owner;
use super::range::Range;
use super::spelling;
use super::value::{Value, expected};

/// A setting of a `T`.
pub(super) struct Key<T> {
    /// As `--set` spells it, less the `species.NAME.` of a species' keys.
    pub name: &'static str,
    pub field: fn(&mut T) -> &mut dyn Value,
    pub range: Range,
    pub help: &'static str,
    /// Whether it is written even at its default.
    pub is_always_written: bool,
}

pub(super) const fn key<T>(
    name: &'static str,
    field: fn(&mut T) -> &mut dyn Value,
    range: Range,
    help: &'static str,
) -> Key<T> {
    Key { name, field, range, help, is_always_written: true }
}

impl<T> Key<T> {
    /// For the key of a feature, so that a run without it writes what earlier releases read.
    pub const fn unless_default(self) -> Self {
        Self { is_always_written: false, ..self }
    }

    /// Looks a key up, in any letter case.
    pub fn find<'a>(keys: &'a [Self], name: &str) -> Option<&'a Self> {
        keys.iter().find(|key| key.name.eq_ignore_ascii_case(name))
    }

    /// The table that holds the key, which is empty at the top level, and its name there.
    pub fn place(&self) -> (&'static str, &'static str) {
        self.name.split_once('.').unwrap_or(("", self.name))
    }

    /// Says what the stored value must be, if it is out of range.
    pub fn check(&self, owner: &mut T) -> Result<(), String> {
        (self.field)(owner).numbers().into_iter().try_for_each(|x| self.range.check(x))
    }
}

impl<T: Owner> Key<T> {
    /// Stores a value that was read `at` a byte of a file, or says what it must be. A number that is
    /// a formula is NaN until it is worked out.
    pub fn assign(&self, owner: &mut T, value: &DeValue<'_>, at: usize) -> Result<(), String> {
        let Some(depth) = (self.field)(owner).depth() else {
            (self.field)(owner).read(value)?;
            return self.check(owner);
        };
        let value = owner.derived().take((self.name, at), value, depth);
        (self.field)(owner).read(&value)?;
        let (numbers, derived) = ((self.field)(owner).numbers(), owner.derived());
        (0..numbers.len())
            .filter(|&place| derived.behind(self.name, &numbers, place).is_none())
            .try_for_each(|place| self.range.check(numbers[place]))
    }

    /// Its TOML text, with any formulas, unless it is unset.
    pub fn written(&self, owner: &mut T) -> Option<String> {
        let field = (self.field)(owner);
        let (plain, depth, numbers) = (field.write()?, field.depth(), field.numbers());
        depth.and_then(|depth| owner.derived().written(self.name, &numbers, depth)).or(Some(plain))
    }
}

/// What is wrong, and at which byte of the text.
pub(super) type Fault = (usize, String);

pub(super) fn assign_argument<T: Owner>(
    key: &Key<T>,
    owner: &mut T,
    text: &str,
) -> Result<(), String> {
    if text.is_empty() {
        return (key.field)(owner).clear().then_some(()).ok_or_else(|| "needs a value".into());
    }
    let is_bare_text = match key.name {
        // A file may well be called `1.5` or `2024-01-01`.
        "system.start" | "name" => !text.starts_with(['"', '\'']),
        // The refusal should quote `80,60` as it was typed, not as the number 80.6.
        "system.box" | "drift" => !text.starts_with('['),
        _ => false,
    };
    let strict = match key.place() {
        ("deformation", _) => spelling::strict_formulas(text, true),
        _ if is_bare_text => spelling::quoted(text),
        _ if (key.field)(owner).depth().is_some() => spelling::strict_numbers(text),
        _ => spelling::strict_argument(text),
    };
    let value = DeValue::parse(&strict).map_err(|error| error.message().to_owned())?;
    assign(key, owner, value.get_ref(), 0)
}

pub(super) fn assign<T: Owner>(
    key: &Key<T>,
    owner: &mut T,
    value: &DeValue<'_>,
    at: usize,
) -> Result<(), String> {
    match key.place() {
        ("deformation", name) => key.assign(owner, &as_strain(name, value)?, at),
        _ => key.assign(owner, value, at),
    }
}

/// A deformation's formula may be a plain number, and one scale stands for both.
fn as_strain<'a>(key: &str, value: &DeValue<'a>) -> Result<DeValue<'a>, String> {
    let form = if key == "scale" { "a formula of t, or a list of two" } else { "a formula of t" };
    let formula = |value: &DeValue<'a>| match value {
        DeValue::Float(number) => Ok(DeValue::String(DeString::Owned(number.as_str().to_owned()))),
        DeValue::String(_) | DeValue::Integer(_) => Ok(value.clone()),
        _ => Err(expected(form, value)),
    };
    let sides = match value.as_array().map(|items| &items[..]) {
        _ if key != "scale" => return formula(value),
        Some([x, y]) => [formula(x.get_ref())?, formula(y.get_ref())?],
        _ => [formula(value)?, formula(value)?],
    };
    Ok(DeValue::Array(sides.into_iter().map(|side| Spanned::new(0..0, side)).collect()))
}

/// Visits a table's entries in the order of the file, so that the first fault is the one reported.
pub(super) fn for_each_entry<'a>(
    table: &DeTable<'a>,
    mut visit: impl FnMut(usize, &str, &Spanned<DeValue<'a>>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(name, _)| name.span().start);
    let mut seen = std::collections::HashSet::new();
    entries.into_iter().try_for_each(|(name, value)| {
        let (at, name) = (name.span().start, name.get_ref());
        if !seen.insert(name.to_ascii_lowercase()) {
            return Err((at, format!("`{name}` is given twice, in different letter case")));
        }
        visit(at, name, value)
    })
}

pub(super) fn lines<T: Owner + Default>(keys: &[Key<T>], table: &str, owner: &mut T) -> String {
    let line = |key: &Key<T>| {
        let value = key.written(owner)?;
        let is_default = || (key.field)(&mut T::default()).write().as_ref() == Some(&value);
        (key.is_always_written || !is_default()).then(|| format!("{} = {value}\n", key.place().1))
    };
    keys.iter().filter(|key| key.place().0 == table).filter_map(line).collect()
}

/// The keys that have another value in `new`, after a `prefix`, each with that value.
pub(super) fn differing<T: Owner + Clone>(
    keys: &[Key<T>],
    prefix: &str,
    old: &T,
    new: &T,
) -> Vec<(String, String)> {
    let (mut old, mut new) = (old.clone(), new.clone());
    let changed = keys.iter().filter_map(|key| {
        let value = key.written(&mut new);
        let name = || format!("{prefix}{}", key.name);
        (value != key.written(&mut old)).then(|| (name(), value.unwrap_or_default()))
    });
    changed.collect()
}
