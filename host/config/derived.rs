//! Numbers that are given as formulas of the constants.
//!
//! The field of such a number holds its value, so nothing that uses settings sees a formula. The
//! formula is kept beside it, until a program assigns another value to the field.

use std::collections::{BTreeMap, HashMap};

use toml::Spanned;
use toml::de::DeValue;

use super::range::Range;
use super::spelling;
use crate::formula::{Graph, Scope, names_in};
use crate::text::quoted;

pub(super) type Constants = BTreeMap<String, f64>;

#[derive(Clone, Debug)]
struct Formula {
    text: String,
    /// What it last came to; NaN if it has not come to a number yet.
    gave: f64,
    /// The byte at which it was read, and the line, once that is known.
    at: usize,
    line: Option<usize>,
}

/// The formulas of one table: by key, and by place among the key's numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derived(BTreeMap<String, BTreeMap<usize, Formula>>);

/// Settings are the same if their numbers are, however those were written.
impl PartialEq for Derived {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A table of settings whose numbers may be formulas.
pub(super) trait Owner {
    fn derived(&mut self) -> &mut Derived;
}

/// For a struct with a field `derived`.
macro_rules! owner {
    ($($type:ty),*) => {$(
        impl $crate::config::derived::Owner for $type {
            fn derived(&mut self) -> &mut Derived {
                &mut self.derived
            }
        }
    )*};
}

pub(super) use owner;

impl Formula {
    fn is_in_force(&self, number: Option<&f64>) -> bool {
        number.is_some_and(|number| number.to_bits() == self.gave.to_bits())
    }

    fn value(&self, constants: &Constants, range: Range) -> Result<f64, String> {
        let (scope, text) = (Scope { variables: Vec::new(), constants }, quoted(&self.text));
        let term = Graph::new(1.0)
            .parse(&self.text, &scope)
            .map_err(|why| format!("must be a number, or a formula of the constants; {why}"))?;
        let value = term.constant().ok_or_else(|| {
            format!(
                "must be a number, or a formula of the constants alone, but {text} depends on t"
            )
        })?;
        range
            .check(value)
            .map(|()| value)
            .map_err(|why| format!("{why}, which is what {text} gives"))
    }

    /// Puts its value into `number`, or else NaN.
    fn work_out(
        &mut self,
        name: &str,
        number: &mut f64,
        outcome: Result<f64, String>,
    ) -> Result<(), String> {
        self.gave = *outcome.as_ref().unwrap_or(&f64::NAN);
        *number = self.gave;
        outcome.map(drop).map_err(|why| match self.line {
            Some(line) => format!("line {line}: {name} {why}"),
            None => format!("{name} {why}"),
        })
    }
}

impl Derived {
    /// Keeps the texts that are `depth` lists deep in the `value` of a key, and gives the value with
    /// NaN in their places. `at` is where it was read.
    pub(super) fn take<'a>(
        &mut self,
        (key, at): (&str, usize),
        value: &DeValue<'a>,
        depth: usize,
    ) -> DeValue<'a> {
        fn visit(value: &mut DeValue<'_>, depth: usize, texts: &mut Vec<Option<String>>) {
            match value {
                DeValue::Array(items) if depth > 0 => {
                    items.iter_mut().for_each(|item| visit(item.get_mut(), depth - 1, texts));
                }
                DeValue::String(text) if depth == 0 => {
                    texts.push(Some(text.to_string()));
                    *value = DeValue::parse("nan").map(Spanned::into_inner).expect("it is TOML");
                }
                _ => texts.push(None),
            }
        }
        let (mut value, mut texts) = (spelling::shallow(value, depth), Vec::new());
        visit(&mut value, depth, &mut texts);
        let formula = |text| Formula { text, gave: f64::NAN, at, line: None };
        let formulas =
            texts.into_iter().enumerate().filter_map(|(k, text)| Some((k, formula(text?))));
        let formulas: BTreeMap<_, _> = formulas.collect();
        if formulas.is_empty() {
            self.0.remove(key);
        } else {
            self.0.insert(key.to_owned(), formulas);
        }
        value
    }

    /// Ends the formulas of the keys in a `table`.
    pub(super) fn forget(&mut self, table: &str) {
        self.0.retain(|key, _| key.split('.').next() != Some(table));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the same numbers have the same formulas.
    pub(super) fn is_written_like(&self, other: &Self) -> bool {
        self.all().eq(other.all())
    }

    fn all(&self) -> impl Iterator<Item = (&String, &usize, &String)> {
        self.0.iter().flat_map(|(key, of)| of.iter().map(move |(place, of)| (key, place, &of.text)))
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &String> {
        self.all().map(|(.., text)| text)
    }

    /// The formula that gave the number at this `place` among the `numbers` of a key.
    pub(super) fn behind(&self, key: &str, numbers: &[f64], place: usize) -> Option<&str> {
        let formula = self.0.get(key)?.get(&place)?;
        formula.is_in_force(numbers.get(place)).then_some(&formula.text)
    }

    /// The TOML for the `numbers` of a key, which are `depth` lists deep, if any has a formula.
    pub(super) fn written(&self, key: &str, numbers: &[f64], depth: usize) -> Option<String> {
        self.0.get(key)?.keys().find_map(|&place| self.behind(key, numbers, place))?;
        let text = |place| match self.behind(key, numbers, place) {
            Some(formula) => spelling::quoted(formula),
            None => format!("{:?}", numbers[place]),
        };
        let list = |items: &[String]| format!("[{}]", items.join(", "));
        let mut items: Vec<String> = (0..numbers.len()).map(text).collect();
        if depth > 0 {
            items = items.chunks(2).map(list).collect();
        }
        if depth > 1 { Some(list(&items)) } else { items.pop() }
    }

    /// Says in which line each was read, for errors to give, or that this is no longer known.
    pub(super) fn locate(&mut self, line_at: &impl Fn(usize) -> Option<usize>) {
        self.0.values_mut().flat_map(BTreeMap::values_mut).for_each(|of| of.line = line_at(of.at));
    }

    /// Brings the `numbers` of a key up to date, whose name in errors begins with `prefix`.
    pub(super) fn work_out(
        &mut self,
        (prefix, key): (&str, &str),
        numbers: &mut [f64],
        (constants, range): (&Constants, Range),
    ) -> Result<(), String> {
        let Some(formulas) = self.0.get_mut(key) else { return Ok(()) };
        formulas.retain(|&place, formula| formula.is_in_force(numbers.get(place)));
        let (name, mut outcome) = (format!("{prefix}{key}"), Ok(()));
        for (&place, formula) in formulas.iter_mut() {
            let value = formula.value(constants, range);
            outcome = outcome.and(formula.work_out(&name, &mut numbers[place], value));
        }
        if formulas.is_empty() {
            self.0.remove(key);
        }
        outcome
    }

    /// For the formulas of the constants themselves: works each out after those that it names.
    pub(super) fn work_out_constants(&mut self, constants: &mut Constants) -> Result<(), String> {
        self.0.retain(|name, formulas| formulas[&0].is_in_force(constants.get(name)));
        let (mut waits_for, mut users) = (BTreeMap::new(), HashMap::<_, Vec<_>>::new());
        for (name, _, text) in self.all() {
            let needed: Vec<_> = names_in(text).filter(|used| self.0.contains_key(*used)).collect();
            waits_for.insert(name.clone(), needed.len());
            for used in needed {
                users.entry(used.to_owned()).or_default().push(name.clone());
            }
        }
        let mut ready: Vec<String> =
            waits_for.extract_if(.., |_, count| *count == 0).map(|of| of.0).collect();
        let mut outcome = Ok(());
        loop {
            let (name, is_ready) = match (ready.pop(), waits_for.first_key_value()) {
                (Some(name), _) => (name, true),
                (None, Some((name, _))) => (name.clone(), false),
                (None, None) => return outcome,
            };
            waits_for.remove(&name);
            let formula =
                self.0.get_mut(&name).and_then(|of| of.get_mut(&0)).expect("it was listed");
            let value = if is_ready {
                formula.value(constants, Range::Any)
            } else {
                Err(format!(
                    "= {} leads to a constant that depends on itself",
                    quoted(&formula.text)
                ))
            };
            let number = constants.get_mut(&name).expect("its formula is in force");
            outcome = outcome.and(formula.work_out(&format!("constants.{name}"), number, value));
            for user in users.remove(&name).unwrap_or_default() {
                if waits_for.get_mut(&user).is_some_and(|count| {
                    *count -= 1;
                    *count == 0
                }) {
                    ready.push(user);
                }
            }
        }
    }
}
