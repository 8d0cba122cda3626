//! Arithmetic on terms, which folds constants and gathers powers as it goes.

use std::f64::consts::TAU;

use diskflip_kernels::formulas::Input;

use super::graph::{Binary, DISTANCE, Exact, Graph, Id, Node, ONE, Term, Unary};

/// A power of two near a size. Dividing by it rounds nothing, so `step(signal - 3)` is 1 at 3.
fn round_scale(size: f64) -> f64 {
    f64::from_bits(size.max(f64::MIN_POSITIVE).to_bits() >> 52 << 52)
}

impl Graph {
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        if a.1 == b.1 {
            a.with_factor(a.factor() + b.factor())
        } else if a.is_zero() {
            b
        } else if b.is_zero() {
            a
        } else {
            let (a, b) = if a.1 > b.1 { (a, b) } else { (b, a) };
            self.binary(Binary::Sum, a, b)
        }
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        self.add(a, b.times(-1.0))
    }

    pub(super) fn multiply(&mut self, a: Term, b: Term) -> Term {
        if a.is_zero() || b.is_zero() {
            return Term::ZERO;
        }
        self.product(a.1, b.1).times(a.factor() * b.factor())
    }

    pub fn divide(&mut self, a: Term, b: Term) -> Term {
        let inverse = self.raise(b.shape(), -1.0);
        self.multiply(a.shape(), inverse).times(a.factor() / b.factor())
    }

    fn as_power(&self, node: Id) -> (Id, f64) {
        match self.nodes[node] {
            Node::Power(base, Exact(exponent)) => (base, exponent),
            _ => (node, 1.0),
        }
    }

    fn is_polynomial_in_distance(&self, node: Id) -> bool {
        match self.nodes[node] {
            Node::Binary(Binary::Sum, a, b) => {
                self.is_polynomial_in_distance(a.1) && self.is_polynomial_in_distance(b.1)
            }
            _ => self.as_power(node).0 == DISTANCE,
        }
    }

    fn product(&mut self, a: Id, b: Id) -> Term {
        for (a, b) in [(a, b), (b, a)] {
            match self.nodes[a] {
                Node::One => return Term::of(b),
                // A step then switches off all of a product, even a factor that is not finite.
                Node::Binary(function @ (Binary::Gate | Binary::Above), condition, value) => {
                    let value = self.multiply(value, Term::of(b));
                    return self.switch(function, condition, value);
                }
                // With even powers alone, as in Lennard-Jones, no square root is needed.
                Node::Binary(Binary::Sum, first, second)
                    if self.as_power(b).0 == DISTANCE && self.is_polynomial_in_distance(a) =>
                {
                    let [first, second] = [first, second].map(|x| self.multiply(x, Term::of(b)));
                    return self.add(first, second);
                }
                _ => {}
            }
        }
        let ((base, m), (other, n)) = (self.as_power(a), self.as_power(b));
        if base == other && (base == DISTANCE || (m.fract() == 0.0 && n.fract() == 0.0)) {
            return Term::of(self.power_of(base, m + n));
        }
        self.term(Node::Product(a.min(b), a.max(b)))
    }

    pub(super) fn power_of(&mut self, base: Id, exponent: f64) -> Id {
        match exponent {
            0.0 => ONE,
            1.0 => base,
            _ => self.node(Node::Power(base, Exact(exponent))),
        }
    }

    pub(super) fn raise(&mut self, a: Term, exponent: f64) -> Term {
        let factor = libm::pow(a.factor(), exponent);
        if a.1 == ONE || exponent == 0.0 {
            return Term::number(factor);
        } else if !exponent.is_finite() {
            return Term::number(f64::NAN);
        }
        // In (10/r)^50 the factor must stay inside, or single precision would lose the rest. A
        // factor that is itself extreme only converts units. The limit leaves room to square the
        // result, and lets Lennard-Jones with a core of 0.1 do without a square root.
        let is_extreme = |factor: f64, limit: f64| !(1.0 / limit..=limit).contains(&factor.abs());
        let keeps_factor = is_extreme(factor, 1e13) && !is_extreme(a.factor(), 1e3);
        if factor.is_nan() || keeps_factor {
            let scale = if keeps_factor { 1.0 } else { a.factor().abs() };
            let inside = self.node(Node::Binary(Binary::Sum, a.times(1.0 / scale), Term::ZERO));
            return Term::of(self.power_of(inside, exponent)).times(libm::pow(scale, exponent));
        }
        let (base, inner) = self.as_power(a.1);
        let node = if base == DISTANCE || (inner.fract() == 0.0 && exponent.fract() == 0.0) {
            self.power_of(base, inner * exponent)
        } else {
            self.power_of(a.1, exponent)
        };
        Term::of(node).times(factor)
    }

    pub(super) fn power(&mut self, base: Term, exponent: Term) -> Term {
        if let Some(exponent) = exponent.constant() {
            return self.raise(base, exponent);
        }
        let logarithm = self.unary(Unary::Ln, base);
        let product = self.multiply(exponent, logarithm);
        self.unary(Unary::Exp, product)
    }

    pub(super) fn unary(&mut self, function: Unary, a: Term) -> Term {
        if let Some(x) = a.constant() {
            return Term::number(function.of(x));
        }
        match (function, self.nodes[a.1]) {
            (Unary::Abs, _) => self.term(Node::Unary(function, a.shape())).times(a.factor().abs()),
            (Unary::Sin | Unary::Cos, Node::Binary(Binary::Atan2, left, ahead))
                if a.factor() == 1.0 && self.nodes[left.1] == Node::Input(Input::Left) =>
            {
                self.divide(if function == Unary::Sin { left } else { ahead }, Term::of(DISTANCE))
            }
            (Unary::Sin | Unary::Cos, _) if !self.is_of_time_alone(a.1) => {
                let angle = self.without_whole_periods(a, TAU);
                self.term(Node::Unary(function, angle))
            }
            _ => self.term(Node::Unary(function, a)),
        }
    }

    /// Keeps the phase of a travelling wave or trap exact, however long it has run.
    fn without_whole_periods(&mut self, phase: Term, period: f64) -> Term {
        match self.nodes[phase.1] {
            _ if self.is_of_time_alone(phase.1) => {
                self.binary(Binary::Nearest, phase, Term::number(period))
            }
            Node::Binary(Binary::Sum, a, b) if self.reads_time(phase) => {
                let [a, b] = [a, b]
                    .map(|part| self.without_whole_periods(part.times(phase.factor()), period));
                self.add(a, b)
            }
            _ => phase,
        }
    }

    /// For [`Binary::Modulo`] and [`Binary::Nearest`].
    pub(super) fn remainder(&mut self, function: Binary, a: Term, period: Term) -> Term {
        let a = match period.constant() {
            Some(0.0) => return Term::number(f64::NAN),
            Some(period) if !self.is_of_time_alone(a.1) => self.without_whole_periods(a, period),
            _ => a,
        };
        self.binary(function, a, period)
    }

    /// For all but the switches and [`Binary::Damp`].
    pub(super) fn binary(&mut self, function: Binary, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (a.constant(), b.constant()) {
            return Term::number(function.of(a, b));
        } else if !(a.factor().is_finite() && b.factor().is_finite()) {
            return Term::number(f64::NAN);
        }
        // A limit such as that of min(x, 1e30) says nothing of the size of the result.
        let size = |term: Term| match function {
            Binary::Min | Binary::Max if term.1 == ONE => 0.0,
            _ => term.factor().abs(),
        };
        let is_remainder = matches!(function, Binary::Modulo | Binary::Nearest);
        let scale = round_scale(if is_remainder { size(b) } else { size(a).max(size(b)) });
        let term = self.term(Node::Binary(function, a.times(1.0 / scale), b.times(1.0 / scale)));
        if function == Binary::Atan2 { term } else { term.times(scale) }
    }

    /// step(`condition`) · `value`.
    pub(super) fn gate(&mut self, condition: Term, value: Term) -> Term {
        self.switch(Binary::Gate, condition, value)
    }

    /// (`condition` > 0) · `value`.
    pub(super) fn above(&mut self, condition: Term, value: Term) -> Term {
        self.switch(Binary::Above, condition, value)
    }

    /// For [`Binary::Gate`] and [`Binary::Above`].
    pub(super) fn switch(&mut self, function: Binary, condition: Term, value: Term) -> Term {
        if let Some(x) = condition.constant() {
            return value.with_factor(function.of(x, value.factor()));
        }
        let sign = condition.with_factor(condition.factor().signum());
        self.term(Node::Binary(function, sign, value.shape())).times(value.factor())
    }

    pub(super) fn sign(&mut self, a: Term) -> Term {
        let [up, down] = [1.0, -1.0].map(|sign| self.above(a.times(sign), Term::number(sign)));
        self.add(up, down)
    }

    /// The first where `condition` is not 0, and else the second. The other need not be finite.
    pub(super) fn select(&mut self, condition: Term, [yes, no]: [Term; 2]) -> Term {
        let size = self.unary(Unary::Abs, condition);
        let (yes, no) = (self.above(size, yes), self.gate(size.times(-1.0), no));
        self.add(yes, no)
    }

    /// `damping` · `value`, where a damping that has come to 0 wins over a value that has overflowed.
    pub(super) fn damped(&mut self, damping: Term, value: Term) -> Term {
        if damping.1 == ONE || value.1 == ONE {
            return self.multiply(damping, value);
        }
        let node = Node::Binary(Binary::Damp, damping.shape(), value.shape());
        self.term(node).times(damping.factor() * value.factor())
    }

    /// `value` where the squared distance, in the kernels' unit, is below `limit`.
    pub(super) fn within(&mut self, limit: f64, value: Term) -> Term {
        self.term(Node::Within(Exact(limit), value.1)).times(value.factor())
    }

    /// `value` times a weight for each [`Input::Kind`].
    pub(super) fn weighed(&mut self, weights: &[f64], value: Term) -> Term {
        if weights.iter().all(|&weight| weight == weights[0]) {
            return value.times(weights[0]);
        }
        let scale = round_scale(weights.iter().fold(0.0, |most, weight| weight.abs().max(most)));
        self.weights.push(weights.iter().map(|weight| weight / scale).collect());
        self.term(Node::Weighed(self.weights.len() - 1, value.1)).times(scale * value.factor())
    }
}
