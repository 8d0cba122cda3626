//! The force that belongs to an energy.
//!
//! The chain rule can overflow where the energy does not, as for 1/(1 + eˣ). So a function that has
//! flattened out to 0 [damps](Graph::damped) the slope of its argument.

use std::collections::HashMap;

use diskflip_kernels::formulas::Input;

use super::graph::{Binary, DISTANCE, Exact, Graph, Id, Node, Term, Unary};

impl Graph {
    /// −dU/dr, in the user's units. A jump adds nothing.
    pub fn force_of(&mut self, energy: Term) -> Term {
        self.slope(energy, &mut HashMap::new()).times(-1.0 / self.unit)
    }

    fn slope(&mut self, term: Term, known: &mut HashMap<Id, Term>) -> Term {
        if !self.reads(term, Input::DistanceSquared) {
            return Term::ZERO;
        }
        if !known.contains_key(&term.1) {
            let slope = self.slope_of_node(term.1, known);
            known.insert(term.1, slope);
        }
        known[&term.1].times(term.factor())
    }

    fn slope_of_node(&mut self, node: Id, known: &mut HashMap<Id, Term>) -> Term {
        let (itself, one) = (Term::of(node), Term::number(1.0));
        match self.nodes[node] {
            Node::Distance => one,
            Node::Product(a, b) => {
                let [a, b] = [a, b].map(Term::of);
                let slopes = [a, b].map(|term| self.slope(term, known));
                self.dot(slopes, [b, a])
            }
            Node::Power(base, Exact(exponent)) => {
                let inner = self.slope(Term::of(base), known);
                if exponent < 0.0 && inner.constant().is_none() {
                    // A further power of a huge base would vanish long before the energy does.
                    let relative = self.divide(inner, Term::of(base));
                    return self.damped(itself, relative).times(exponent);
                }
                let outer = Term::of(self.power_of(base, exponent - 1.0)).times(exponent);
                let slope = self.multiply(outer, inner);
                if (0.0..1.0).contains(&exponent) && base != DISTANCE {
                    // The very tip of a cusp has no slope to give.
                    return self.select(Term::of(base), [slope, Term::ZERO]);
                }
                slope
            }
            Node::Unary(function, a) => {
                let outer = match function {
                    Unary::Exp => itself,
                    Unary::Ln => self.divide(one, a),
                    Unary::Sin => self.unary(Unary::Cos, a),
                    Unary::Cos => self.unary(Unary::Sin, a).times(-1.0),
                    Unary::Tanh => {
                        let square = self.raise(itself, 2.0);
                        self.subtract(one, square)
                    }
                    Unary::Abs => self.choose(a, [one, one.times(-1.0)]),
                    Unary::Floor | Unary::Round => return Term::ZERO,
                };
                let inner = self.slope(a, known);
                if matches!(function, Unary::Exp | Unary::Tanh) {
                    return self.damped(outer, inner);
                }
                self.multiply(outer, inner)
            }
            Node::Binary(function, a, b) => {
                let [da, db] = [a, b].map(|term| self.slope(term, known));
                match function {
                    Binary::Sum => self.add(da, db),
                    Binary::Gate | Binary::Above => self.switch(function, a, db),
                    Binary::Damp => self.dot([da, db], [b, a]),
                    Binary::Modulo | Binary::Nearest => {
                        let whole = self.subtract(a, itself);
                        let periods = self.divide(whole, b);
                        self.dot([da, db], [one, periods.times(-1.0)])
                    }
                    Binary::Min | Binary::Max => {
                        let excess = self.subtract(a, b);
                        self.choose(
                            excess,
                            if function == Binary::Max { [da, db] } else { [db, da] },
                        )
                    }
                    Binary::Atan2 => {
                        let cross = self.dot([da, db], [b, a.times(-1.0)]);
                        let squared = self.dot([a, b], [a, b]);
                        let inverse = self.divide(one, squared);
                        self.damped(inverse, cross)
                    }
                }
            }
            other => unreachable!("no energy that depends on r holds {other:?}"),
        }
    }

    fn dot(&mut self, a: [Term; 2], b: [Term; 2]) -> Term {
        let [first, second] = [0, 1].map(|k| self.multiply(a[k], b[k]));
        self.add(first, second)
    }

    /// The first where `condition` is above 0, the second where it is below, and at 0 their mean.
    fn choose(&mut self, condition: Term, [above, below]: [Term; 2]) -> Term {
        let sides = [condition, condition.times(-1.0)];
        if above.is_zero() || below.is_zero() {
            // A lone step also switches off what it is multiplied by, as in max(0, 1 - r)^0.5.
            let (side, slope) = if below.is_zero() { (sides[0], above) } else { (sides[1], below) };
            return self.gate(side, slope);
        }
        let steps = sides.map(|side| self.gate(side, Term::number(1.0)));
        let (sum, count) = (self.dot(steps, [above, below]), self.add(steps[0], steps[1]));
        self.divide(sum, count)
    }
}
