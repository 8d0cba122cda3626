//! Adding up formulas that each act on some kinds of disk, or of pair.
//!
//! Formulas of one form, which differ only in their numbers and act on different kinds, become one
//! formula that looks its numbers up by kind. So hundreds of them cost little more than one.

use std::collections::HashMap;
use std::sync::Arc;

use diskflip_kernels::formulas::Input;

use super::graph::{Binary, Exact, Graph, Id, Node, ONE, Term, Unary};

/// Of the formulas that are left after merging, and of those times the kinds.
const MOST_LAYERS: [usize; 2] = [1024, 1 << 23];
/// One term of a sum may be measured in units of the other, up to this ratio.
const LARGEST_RATIO: f64 = 1e3;

/// The formulas of one pair or field.
pub(crate) struct Part {
    /// Its own, so that formulas of one form have their nodes in one order.
    pub graph: Graph,
    pub outputs: [Term; 4],
    /// The values of [`Input::Kind`] that it acts on.
    pub kinds: Vec<usize>,
    /// The squared distance at which it ends, if the kernel's cutoff does not see to that.
    pub limit: Option<f64>,
}

/// A part's nodes and outputs, without the numbers that can be looked up.
#[derive(PartialEq, Eq, Hash)]
struct Form(Vec<Node>, [Option<Id>; 4]);

impl Part {
    fn form(&self) -> Form {
        let blank = |(id, &node): (Id, &Node)| match node {
            // The host works these out, for all kinds at once.
            _ if self.graph.is_of_time_alone(id) => node,
            Node::Unary(function, a) => Node::Unary(function, a.shape()),
            Node::Binary(function, a, b) => Node::Binary(function, a.shape(), b.shape()),
            Node::Power(base, Exact(exponent)) if (2.0 * exponent).fract() != 0.0 => {
                Node::Power(base, Exact(f64::NAN))
            }
            _ => node,
        };
        let outputs = self.outputs.map(|output| (!output.is_zero()).then_some(output.1));
        Form(self.graph.nodes.iter().enumerate().map(blank).collect(), outputs)
    }
}

/// Parts of one form, no two of which act on the same kind.
struct Layer<'a> {
    parts: Vec<&'a Part>,
    /// Per kind: the part that acts on it.
    owners: Vec<Option<u32>>,
}

fn layers(parts: &[Part], kinds: usize) -> Result<Vec<Layer<'_>>, String> {
    let (mut layers, mut by_form) = (Vec::<Layer<'_>>::new(), HashMap::<_, Vec<usize>>::new());
    let most = MOST_LAYERS[0].min(MOST_LAYERS[1] / kinds);
    for part in parts.iter().filter(|part| !part.kinds.is_empty()) {
        let alike = by_form.entry(part.form()).or_default();
        let has_room = |&k: &usize| part.kinds.iter().all(|&kind| layers[k].owners[kind].is_none());
        let place = alike.iter().copied().find(has_room).unwrap_or(layers.len());
        if place == most {
            return Err(format!("have more than {most} that differ in form or share species"));
        } else if place == layers.len() {
            alike.push(place);
            layers.push(Layer { parts: Vec::new(), owners: vec![None; kinds] });
        }
        let Layer { parts, owners } = &mut layers[place];
        part.kinds.iter().for_each(|&kind| owners[kind] = Some(parts.len() as u32));
        parts.push(part);
    }
    Ok(layers)
}

/// A node of the merged graph, times a factor for each part of a layer.
#[derive(Clone)]
struct Scaled(Vec<f64>, Id);

impl Scaled {
    fn times(mut self, factors: &[f64]) -> Self {
        self.0.iter_mut().zip(factors).for_each(|(own, other)| *own *= other);
        self
    }
}

/// Copies a layer into the merged graph. Factors are handed outwards where they can be, since each
/// that is looked up takes time.
struct Merger<'a> {
    graph: &'a mut Graph,
    layer: &'a Layer<'a>,
    copies: HashMap<Id, Scaled>,
    settled: HashMap<(Vec<Exact>, Id), Term>,
}

impl Merger<'_> {
    fn alike(&self, term: Term) -> Scaled {
        Scaled(vec![term.factor(); self.layer.parts.len()], term.1)
    }

    /// For kinds that the layer does not act on, any part will do.
    fn by_kind<T: Copy>(&self, of_parts: &[T]) -> Vec<T> {
        self.layer.owners.iter().map(|owner| of_parts[owner.unwrap_or(0) as usize]).collect()
    }

    /// Looks the factors up, if they differ.
    fn settle(&mut self, Scaled(factors, node): Scaled) -> Term {
        let weights = self.by_kind(&factors);
        let key = (factors.into_iter().map(Exact).collect(), node);
        *self.settled.entry(key).or_insert_with(|| self.graph.weighed(&weights, Term::of(node)))
    }

    /// What `pick` finds in each part's node `id`.
    fn numbers(&self, id: Id, pick: impl Fn(Node) -> f64) -> Vec<f64> {
        self.layer.parts.iter().map(|part| pick(part.graph.nodes[id])).collect()
    }

    /// The first or second operand of node `id`, which is the node `operand` with each part's factor.
    fn operand(&mut self, id: Id, place: usize, operand: Term) -> Scaled {
        let factors = self.numbers(id, |node| match node {
            Node::Unary(_, a) => a.factor(),
            Node::Binary(_, a, b) => [a, b][place].factor(),
            _ => unreachable!("the parts have one form"),
        });
        self.copy(operand.1).times(&factors)
    }

    fn copy(&mut self, id: Id) -> Scaled {
        if !self.copies.contains_key(&id) {
            let copy = self.first_copy(id);
            self.copies.insert(id, copy);
        }
        self.copies[&id].clone()
    }

    fn first_copy(&mut self, id: Id) -> Scaled {
        let term = match self.layer.parts[0].graph.nodes[id] {
            node @ (Node::One | Node::Distance | Node::Time | Node::Input(_)) => {
                self.graph.term(node)
            }
            Node::Product(a, b) => {
                let (a, b) = (self.copy(a), self.copy(b));
                return Scaled(a.0, self.graph.node(Node::Product(a.1, b.1))).times(&b.0);
            }
            Node::Binary(function, a, b) => {
                let operands = [self.operand(id, 0, a), self.operand(id, 1, b)];
                return self.binary(function, operands);
            }
            Node::Unary(function, a) => {
                let a = self.operand(id, 0, a);
                let a = self.settle(a);
                self.graph.term(Node::Unary(function, a))
            }
            Node::Power(base, _) => self.power(id, base),
            Node::Table(table) => {
                let parts = &self.layer.parts;
                let places: Vec<_> = (self.graph.tables.len()..).take(parts.len()).collect();
                self.graph
                    .tables
                    .extend(parts.iter().map(|of| Arc::clone(&of.graph.tables[table])));
                if let [only] = places[..] {
                    self.graph.term(Node::Table(only))
                } else {
                    self.graph.choices.push(self.by_kind(&places));
                    self.graph.term(Node::Tables(self.graph.choices.len() - 1))
                }
            }
            other => unreachable!("only merging makes {other:?}"),
        };
        self.alike(term)
    }

    fn binary(&mut self, function: Binary, [mut a, mut b]: [Scaled; 2]) -> Scaled {
        let ones = || vec![1.0; self.layer.parts.len()];
        let varies = |factors: &[f64]| factors.iter().any(|&factor| factor != factors[0]);
        let ratios: Vec<f64> = b.0.iter().zip(&a.0).map(|(b, a)| b / a).collect();
        let outer = match function {
            Binary::Sum if varies(&a.0) && ratios.iter().all(|x| x.abs() <= LARGEST_RATIO) => {
                b.0 = ratios;
                std::mem::replace(&mut a.0, ones())
            }
            Binary::Gate | Binary::Above => std::mem::replace(&mut b.0, ones()),
            Binary::Damp => {
                let node = self.graph.node(Node::Binary(function, Term::of(a.1), Term::of(b.1)));
                return Scaled(a.0, node).times(&b.0);
            }
            _ => ones(),
        };
        let (a, b) = (self.settle(a), self.settle(b));
        Scaled(outer, self.graph.node(Node::Binary(function, a, b)))
    }

    fn power(&mut self, id: Id, base: Id) -> Term {
        let exponents = self.numbers(id, |node| match node {
            Node::Power(_, Exact(exponent)) => exponent,
            _ => unreachable!("the parts have one form"),
        });
        let base = self.copy(base);
        let mut base = self.settle(base);
        if exponents.iter().any(|&exponent| exponent != exponents[0]) {
            let logarithm = self.graph.node(Node::Unary(Unary::Ln, base));
            let product = self.settle(Scaled(exponents, logarithm));
            return self.graph.term(Node::Unary(Unary::Exp, product));
        } else if base.factor() != 1.0 {
            base = self.graph.term(Node::Binary(Binary::Sum, base, Term::ZERO));
        }
        self.graph.term(Node::Power(base.1, Exact(exponents[0])))
    }

    /// `value` within each part's limit, and 0 beyond.
    fn limited(&mut self, value: Term) -> Term {
        let parts = &self.layer.parts;
        if parts.iter().all(|part| part.limit == parts[0].limit) {
            return parts[0].limit.map_or(value, |limit| self.graph.within(limit, value));
        }
        // Those with no limit of their own have the kernel's, which no list reaches far beyond.
        let limits = parts.iter().map(|part| part.limit.unwrap_or(2f64.powi(64))).collect();
        let (limit, squared) =
            (self.settle(Scaled(limits, ONE)), self.graph.input(Input::DistanceSquared));
        let room = self.graph.term(Node::Binary(Binary::Sum, limit, squared.times(-1.0)));
        self.graph.above(room, value)
    }

    /// It is 0 for the kinds that the layer does not act on, or for which it is not `wanted`.
    fn output(&mut self, output: usize, wanted: impl Fn(usize) -> bool) -> Term {
        let Layer { parts, owners } = self.layer;
        let factors: Vec<f64> = parts.iter().map(|part| part.outputs[output].factor()).collect();
        if factors[0] == 0.0 {
            return Term::ZERO;
        }
        let Scaled(factors, node) = self.copy(parts[0].outputs[output].1).times(&factors);
        let weight = |(kind, owner): (usize, &Option<u32>)| {
            owner.filter(|_| wanted(kind)).map_or(0.0, |part| factors[part as usize])
        };
        let weights: Vec<f64> = owners.iter().enumerate().map(weight).collect();
        let limited = self.limited(Term::of(node));
        self.graph.weighed(&weights, limited)
    }
}

/// The sums of the parts' outputs, for `kinds` kinds. `wanted` is asked of an output and a kind.
/// An error says which limit the formulas are past.
pub(crate) fn merged(
    (parts, unit): (&[Part], f64),
    kinds: usize,
    wanted: impl Fn(usize, usize) -> bool,
) -> Result<(Graph, [Term; 4]), String> {
    let (mut graph, mut totals) = (Graph::new(unit), [Term::ZERO; 4]);
    for layer in &layers(parts, kinds)? {
        let (copies, settled) = Default::default();
        let mut merger = Merger { graph: &mut graph, layer, copies, settled };
        for (output, total) in totals.iter_mut().enumerate() {
            let term = merger.output(output, |kind| wanted(output, kind));
            *total = merger.graph.add(*total, term);
        }
    }
    Ok((graph, totals))
}
