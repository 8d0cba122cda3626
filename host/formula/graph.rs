//! Formulas as one graph, in which equal parts are one node, and their values in double precision.
//!
//! Constant factors stay outside the nodes. So a kernel sees numbers near 1 whatever the user's
//! units, and formulas that differ only by a factor share all their work.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use diskflip_kernels::formulas::Input;

use super::Table;

/// A node's place in its graph, which is after those of its operands.
pub(super) type Id = usize;

/// A number that can be part of a key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exact(pub f64);

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Exact {}

impl Hash for Exact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// A constant factor times a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term(pub(super) Exact, pub(super) Id);

pub(super) const ONE: Id = 0;
pub(super) const DISTANCE: Id = 1;

impl Term {
    pub const ZERO: Self = Self::number(0.0);

    pub const fn number(value: f64) -> Self {
        Self(Exact(value), ONE)
    }

    pub(super) fn of(node: Id) -> Self {
        Self(Exact(1.0), node)
    }

    pub fn factor(self) -> f64 {
        self.0.0
    }

    pub fn constant(self) -> Option<f64> {
        (self.1 == ONE).then_some(self.factor())
    }

    pub fn is_zero(self) -> bool {
        self.factor() == 0.0
    }

    /// Without its factor.
    pub fn shape(self) -> Self {
        Self::of(self.1)
    }

    pub(super) fn with_factor(self, factor: f64) -> Self {
        match factor {
            0.0 => Self::ZERO,
            _ if factor.is_finite() || self.1 == ONE => Self(Exact(factor), self.1),
            _ => Self::number(f64::NAN),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        self.with_factor(self.factor() * factor)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unary {
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
    Abs,
    Floor,
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Sum,
    Min,
    Max,
    Atan2,
    /// The second where the first is 0 or more, and 0 elsewhere.
    Gate,
    /// Likewise, where the first is more than 0.
    Above,
    /// Their product, which is 0 where the first is, even if the second is not finite.
    Damp,
    /// The first less a multiple of the second: with the sign of that, or as small as can be.
    Modulo,
    Nearest,
}

/// Lengths are in the kernels' unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    One,
    Distance,
    Time,
    Input(Input),
    Unary(Unary, Term),
    Binary(Binary, Term, Term),
    Product(Id, Id),
    Power(Id, Exact),
    /// The node where the squared distance is below this, and 0 elsewhere.
    Within(Exact, Id),
    /// The node times the entry for [`Input::Kind`] in one of the graph's `weights`.
    Weighed(usize, Id),
    /// One of the graph's `tables` at the distance, over its largest force.
    Table(usize),
    /// Likewise, where one of the graph's `choices` names a table for each [`Input::Kind`].
    Tables(usize),
}

impl Unary {
    pub(super) fn of(self, x: f64) -> f64 {
        // Unlike the platform's, these have the same bits on every machine.
        match self {
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tanh => libm::tanh(x),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Round => x.round(),
        }
    }
}

impl Binary {
    pub(super) fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Gate if a < 0.0 => 0.0,
            Self::Above if a <= 0.0 => 0.0,
            Self::Damp if a == 0.0 => 0.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Sum => a + b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => libm::atan2(a + 0.0, b + 0.0),
            Self::Gate | Self::Above => b,
            Self::Damp => a * b,
            Self::Modulo => {
                let rest = libm::fmod(a, b);
                if rest * b.signum() < 0.0 { rest + b } else { rest }
            }
            Self::Nearest => libm::remainder(a, b),
        }
    }
}

/// The variables, in the kernels' units but for the time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    pub time: f64,
    inputs: [f64; Input::COUNT],
}

impl Point {
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    pub fn with(mut self, input: Input, value: f64) -> Self {
        self.inputs[input as usize] = value;
        self
    }

    fn get(&self, input: Input) -> f64 {
        self.inputs[input as usize]
    }
}

/// The value of every node at one point.
pub(crate) struct Values(Vec<f64>);

impl Values {
    pub fn of(&self, term: Term) -> f64 {
        term.factor() * self.0[term.1]
    }
}

/// Marks a node that depends on the time, beside a bit for each [`Input`].
const TIME: u32 = 1 << Input::COUNT;

pub(crate) struct Graph {
    /// The kernels' unit of length, in the user's units.
    pub(super) unit: f64,
    pub(super) nodes: Vec<Node>,
    /// Per node: what it depends on.
    variables: Vec<u32>,
    known: HashMap<Node, Id>,
    pub(super) weights: Vec<Vec<f64>>,
    pub(super) tables: Vec<Arc<Table>>,
    pub(super) choices: Vec<Vec<usize>>,
}

impl Graph {
    pub fn new(unit: f64) -> Self {
        let (nodes, variables, known, weights, tables, choices) = Default::default();
        let mut graph = Self { unit, nodes, variables, known, weights, tables, choices };
        assert_eq!([Node::One, Node::Distance].map(|node| graph.node(node)), [ONE, DISTANCE]);
        graph
    }

    pub(super) fn node(&mut self, node: Node) -> Id {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let (of, bit) = (|id: Id| self.variables[id], |input: Input| 1 << input as u32);
        let variables = match node {
            Node::One => 0,
            Node::Time => TIME,
            Node::Distance | Node::Table(_) => bit(Input::DistanceSquared),
            Node::Tables(_) => bit(Input::DistanceSquared) | bit(Input::Kind),
            Node::Input(input) => bit(input),
            Node::Unary(_, Term(_, a)) | Node::Power(a, _) => of(a),
            Node::Binary(_, Term(_, a), Term(_, b)) | Node::Product(a, b) => of(a) | of(b),
            Node::Within(_, a) => of(a) | bit(Input::DistanceSquared),
            Node::Weighed(_, a) => of(a) | bit(Input::Kind),
        };
        self.variables.push(variables);
        self.nodes.push(node);
        self.known.insert(node, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    pub(super) fn term(&mut self, node: Node) -> Term {
        Term::of(self.node(node))
    }

    pub fn unit(&self) -> f64 {
        self.unit
    }

    pub fn input(&mut self, input: Input) -> Term {
        self.term(Node::Input(input))
    }

    /// r, in the user's units.
    pub fn distance(&self) -> Term {
        Term::of(DISTANCE).times(self.unit)
    }

    pub fn bearing(&mut self) -> Term {
        let (left, ahead) = (self.input(Input::Left), self.input(Input::Ahead));
        self.binary(Binary::Atan2, left, ahead)
    }

    pub fn table(&mut self, table: &Arc<Table>) -> Term {
        self.tables.push(Arc::clone(table));
        self.term(Node::Table(self.tables.len() - 1)).times(table.largest())
    }

    pub fn reads(&self, term: Term, input: Input) -> bool {
        self.variables[term.1] >> input as u32 & 1 != 0
    }

    pub fn reads_time(&self, term: Term) -> bool {
        self.variables[term.1] & TIME != 0
    }

    pub fn reads_headings(&self, term: Term) -> bool {
        [Input::Ahead, Input::Left, Input::Turn].into_iter().any(|input| self.reads(term, input))
    }

    pub(super) fn is_of_time_alone(&self, node: Id) -> bool {
        self.variables[node] == TIME
    }

    /// `values` must hold those of its operands.
    pub(super) fn value(&self, node: Id, values: &[f64], point: &Point) -> f64 {
        let of = |term: Term| term.factor() * values[term.1];
        let kind = point.get(Input::Kind) as usize;
        let read = |table: &Table| table.at(values[DISTANCE] * self.unit) / table.largest();
        match self.nodes[node] {
            Node::One => 1.0,
            Node::Distance => point.get(Input::DistanceSquared).sqrt(),
            Node::Time => point.time,
            Node::Input(input) => point.get(input),
            Node::Unary(function, a) => function.of(of(a)),
            Node::Binary(function, a, b) => function.of(of(a), of(b)),
            Node::Product(a, b) => values[a] * values[b],
            Node::Power(a, Exact(exponent)) => libm::pow(values[a], exponent),
            Node::Within(Exact(limit), a) if point.get(Input::DistanceSquared) < limit => values[a],
            Node::Within(..) => 0.0,
            Node::Weighed(weights, a) => match self.weights[weights][kind] {
                0.0 => 0.0,
                weight => weight * values[a],
            },
            Node::Table(table) => read(&self.tables[table]),
            Node::Tables(choice) => read(&self.tables[self.choices[choice][kind]]),
        }
    }

    pub fn evaluate(&self, point: &Point) -> Values {
        let mut values = Vec::with_capacity(self.nodes.len());
        for node in 0..self.nodes.len() {
            values.push(self.value(node, &values, point));
        }
        Values(values)
    }

    /// Which branch each `step`, comparison, `floor` and the like takes. A formula can only jump
    /// where this changes.
    pub fn branches(&self, values: &Values) -> Vec<f64> {
        let branch = |(id, node): (Id, &Node)| match *node {
            Node::Binary(function @ (Binary::Gate | Binary::Above), condition, _) => {
                Some(function.of(values.of(condition), 1.0))
            }
            Node::Binary(Binary::Modulo | Binary::Nearest, a, period) => {
                Some(((values.of(a) - values.0[id]) / values.of(period)).round())
            }
            Node::Unary(Unary::Floor | Unary::Round, _) => Some(values.0[id]),
            _ => None,
        };
        let branches = self.nodes.iter().enumerate().filter_map(branch);
        branches.map(|branch| if branch.is_nan() { f64::INFINITY } else { branch }).collect()
    }
}
