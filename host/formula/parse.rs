//! Reading a formula. Each fault comes with its column.
//!
//! ```text
//! formula = sum [("<" | "<=" | ">" | ">=") sum]
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = ("+" | "-") signed | atom [("^" | "**") signed]
//! atom    = number | name | name "(" formula {"," formula} ")" | "(" formula ")"
//! ```

use std::collections::BTreeMap;

use super::graph::{Binary, Graph, Node, Term, Unary};
use crate::text::likeness;

const LONGEST: usize = 2000;
/// Of brackets, signs and powers within each other.
const DEEPEST: usize = 32;

pub(crate) const PAIR_VARIABLES: [&str; 4] = ["r", "contact", "bearing", "turn"];
pub(crate) const FIELD_VARIABLES: [&str; 9] =
    ["x", "y", "xu", "yu", "Lx", "Ly", "theta", "diameter", "signal"];
const COMMON: [&str; 2] = ["t", "pi"];
#[rustfmt::skip]
const FUNCTIONS: [&str; 18] = [
    "sqrt", "exp", "ln", "log", "sin", "cos", "tanh", "abs", "min", "max", "atan2", "step",
    "floor", "round", "sign", "mod", "nearest", "if",
];
/// Settings of an earlier release may have constants with these names, and the constant wins.
const NOT_RESERVED: [&str; 8] = ["xu", "yu", "floor", "round", "sign", "mod", "nearest", "if"];

/// What the names in a formula stand for.
pub(crate) struct Scope<'a> {
    pub variables: Vec<(&'static str, Term)>,
    pub constants: &'a BTreeMap<String, f64>,
}

fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_in_name)
}

pub(crate) fn is_reserved(name: &str) -> bool {
    [&PAIR_VARIABLES[..], &FIELD_VARIABLES, &COMMON, &FUNCTIONS].concat().contains(&name)
        && !NOT_RESERVED.contains(&name)
}

/// Those of variables and constants, and not of functions.
pub(crate) fn names_in(formula: &str) -> impl Iterator<Item = &str> {
    let pieces = formula.split_inclusive('(').map(|piece| match piece.strip_suffix('(') {
        Some(before) => before.trim_end().trim_end_matches(is_in_name),
        None => piece,
    });
    pieces.flat_map(|piece| piece.split(|c| !is_in_name(c))).filter(|word| is_name(word))
}

fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    known.min_by(|a, b| likeness(name, b).total_cmp(&likeness(name, a))).unwrap_or_default()
}

struct Parser<'a> {
    graph: &'a mut Graph,
    scope: &'a Scope<'a>,
    text: Vec<char>,
    at: usize,
    depth: usize,
    /// Where a part first came to no finite number. A `step` may yet switch it off.
    not_finite: Option<usize>,
}

/// A place in the text, and what is wrong there.
type Parsed<T = Term> = Result<T, (usize, String)>;

impl Graph {
    /// An error begins with its column, as in "column 3: …".
    pub fn parse(&mut self, formula: &str, scope: &Scope<'_>) -> Result<Term, String> {
        let plain = |c: char| if c == '−' { '-' } else { c };
        let text: Vec<char> = formula.chars().take(LONGEST + 1).map(plain).collect();
        let mut parser = Parser { graph: self, scope, text, at: 0, depth: 0, not_finite: None };
        parser.whole().map_err(|(at, why)| {
            let near = at.saturating_sub(30)..parser.text.len().min(at + 30);
            let excerpt = String::from_iter(&parser.text[near]).replace(char::is_control, " ");
            format!("column {}: {why}, in `{excerpt}`", at + 1)
        })
    }
}

impl Parser<'_> {
    fn whole(&mut self) -> Parsed {
        if self.text.len() > LONGEST {
            return Err((LONGEST, format!("a formula may have at most {LONGEST} characters")));
        }
        let term = self.comparison()?;
        if self.peek().is_some() {
            return Err(self.expected("an operator such as `*`"));
        } else if !term.factor().is_finite() {
            let why = "with these constants, this comes to no finite number";
            return Err((self.not_finite.unwrap_or(0), why.into()));
        }
        Ok(term)
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.text.get(self.at).copied()
    }

    fn take_while(&mut self, test: fn(char) -> bool) -> String {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|&&c| test(c)).count();
        String::from_iter(&self.text[start..self.at])
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.peek();
        let found = self.text[self.at..].iter().copied().take(symbol.len()).eq(symbol.chars());
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    fn expected(&mut self, what: &str) -> (usize, String) {
        let found = match self.peek() {
            None => "the end".to_owned(),
            Some(c @ ('<' | '>')) => {
                format!("a second `{c}`; for a < b < c, write (a < b)*(b < c)")
            }
            Some(c @ ('=' | '!')) => format!("`{c}`; the comparisons are <, <=, > and >="),
            Some(c) => format!("`{}`", c.escape_debug()),
        };
        (self.at, format!("expected {what}, but found {found}"))
    }

    fn noted(&mut self, at: usize, term: Term) -> Term {
        if !term.factor().is_finite() {
            self.not_finite.get_or_insert(at);
        }
        term
    }

    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let Some(operator) = ["<=", ">=", "<", ">"].into_iter().find(|sign| self.take(sign)) else {
            return Ok(left);
        };
        let right = self.sum()?;
        let [greater, less] = if operator.starts_with('>') { [left, right] } else { [right, left] };
        let function = if operator.ends_with('=') { Binary::Gate } else { Binary::Above };
        let excess = self.graph.subtract(greater, less);
        Ok(self.graph.switch(function, excess, Term::number(1.0)))
    }

    fn sum(&mut self) -> Parsed {
        let mut sum = self.product()?;
        while matches!(self.peek(), Some('+' | '-')) {
            let term = self.product()?;
            sum = self.graph.add(sum, term);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.signed()?;
        while let Some(operator @ ('*' | '/')) = self.peek() {
            let at = self.at;
            self.at += 1;
            let operation = if operator == '*' { Graph::multiply } else { Graph::divide };
            let term = self.signed()?;
            product = operation(self.graph, product, term);
            self.noted(at, product);
        }
        Ok(product)
    }

    fn signed(&mut self) -> Parsed {
        self.peek();
        let at = self.at;
        if self.depth > DEEPEST {
            return Err((at, format!("a formula may be nested at most {DEEPEST} deep")));
        }
        self.depth += 1;
        let term = if self.take("-") {
            self.signed()?.times(-1.0)
        } else if self.take("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.take("^") || self.take("**") {
                let exponent = self.signed()?;
                self.graph.power(base, exponent)
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(self.noted(at, term))
    }

    fn atom(&mut self) -> Parsed {
        if self.take("(") {
            let inside = self.comparison()?;
            return if self.take(")") {
                Ok(inside)
            } else {
                Err(self.expected("an operator or `)`"))
            };
        }
        let at = self.at;
        match self.peek() {
            Some('0'..='9' | '.') => self.number(),
            Some(c) if is_in_name(c) => {
                let name = self.take_while(is_in_name);
                if self.take("(") { self.call(&name, at) } else { self.variable(&name, at) }
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Parsed {
        let at = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] =
            self.text[self.at..]
        {
            self.at += 2;
            self.take_while(|c| c.is_ascii_digit());
        }
        let text = String::from_iter(&self.text[at..self.at]);
        text.parse().map(Term::number).map_err(|_| (at, "this is not a number".into()))
    }

    fn variable(&mut self, name: &str, at: usize) -> Parsed {
        let Scope { variables, constants } = self.scope;
        let variable = variables.iter().find(|known| known.0 == name).map(|known| known.1);
        if let Some(term) = constants.get(name).copied().map(Term::number).or(variable) {
            return Ok(term);
        }
        let hint = match name {
            "t" => return Ok(self.graph.term(Node::Time)),
            "pi" => return Ok(Term::number(std::f64::consts::PI)),
            _ if FUNCTIONS.contains(&name) => return Err(self.expected("`(` after a function")),
            _ if PAIR_VARIABLES.contains(&name) => "only a [[pair]] has it, and ",
            _ if FIELD_VARIABLES.contains(&name) => "only a [[field]] has it, and ",
            _ => "",
        };
        let known = constants.keys().map(String::as_str).chain(variables.iter().map(|v| v.0));
        let (nearest, name) = (nearest(name, known.chain(COMMON)), shortened(name));
        Err((at, format!("unknown name `{name}`; {hint}the nearest known name is `{nearest}`")))
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed {
        if !FUNCTIONS.contains(&name) {
            let why = if self.variable(name, at).is_ok() {
                format!("`{name}` is no function; a product needs `*`")
            } else {
                let (nearest, name) = (nearest(name, FUNCTIONS.into_iter()), shortened(name));
                format!("unknown function `{name}`; the nearest known name is `{nearest}`")
            };
            return Err((at, why));
        }
        let mut arguments = vec![self.comparison()?];
        while self.take(",") {
            arguments.push(self.comparison()?);
        }
        if !self.take(")") {
            return Err(self.expected("an operator or `)`"));
        }
        let graph = &mut *self.graph;
        Ok(match (name, &arguments[..]) {
            ("sqrt", &[a]) => graph.raise(a, 0.5),
            ("exp", &[a]) => graph.unary(Unary::Exp, a),
            ("ln" | "log", &[a]) => graph.unary(Unary::Ln, a),
            ("sin", &[a]) => graph.unary(Unary::Sin, a),
            ("cos", &[a]) => graph.unary(Unary::Cos, a),
            ("tanh", &[a]) => graph.unary(Unary::Tanh, a),
            ("abs", &[a]) => graph.unary(Unary::Abs, a),
            ("step", &[a]) => graph.gate(a, Term::number(1.0)),
            ("min", &[a, b]) => graph.binary(Binary::Min, a, b),
            ("max", &[a, b]) => graph.binary(Binary::Max, a, b),
            ("atan2", &[a, b]) => graph.binary(Binary::Atan2, a, b),
            ("floor", &[a]) => graph.unary(Unary::Floor, a),
            ("round", &[a]) => graph.unary(Unary::Round, a),
            ("sign", &[a]) => graph.sign(a),
            ("mod", &[a, b]) => graph.remainder(Binary::Modulo, a, b),
            ("nearest", &[a, b]) => graph.remainder(Binary::Nearest, a, b),
            ("if", &[condition, a, b]) => graph.select(condition, [a, b]),
            ("if", _) => {
                return Err((at, "`if` takes three arguments, as in if(r < 2, a, b)".into()));
            }
            ("min" | "max" | "atan2" | "mod" | "nearest", _) => {
                return Err((at, format!("`{name}` takes two arguments")));
            }
            _ => return Err((at, format!("`{name}` takes one argument"))),
        })
    }
}

fn shortened(name: &str) -> String {
    name.chars().take(64).collect()
}
