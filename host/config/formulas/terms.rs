//! The formulas of a pair or a field, as terms of a graph.

use std::sync::Arc;

use diskflip_kernels::formulas::Input;

use super::keys::Entry;
use crate::Settings;
use crate::config::Species;
use crate::formula::{FIELD_VARIABLES, Graph, PAIR_VARIABLES, Point, Scope, Table, Term};

/// In the user's units, and zero where the pair gives nothing.
pub(crate) struct PairTerms {
    /// As in `pair.1`.
    pub label: String,
    pub cutoff: f64,
    /// The least and the greatest contact distance; `None` if it acts between no species.
    pub contacts: Option<[f64; 2]>,
    /// The key that gives the force.
    pub source: &'static str,
    pub force: Term,
    /// Shifted to 0 at the cutoff.
    pub energy: Term,
    pub signal: Term,
    pub angular_velocity: Term,
}

/// The force along x and y, the speed and the angular velocity.
pub(crate) struct FieldTerms {
    pub label: String,
    pub terms: [Term; 4],
}

impl FieldTerms {
    pub const KEYS: [&str; 4] = ["force (x)", "force (y)", "speed", "angular_velocity"];
}

fn span(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

fn parse(
    graph: &mut Graph,
    scope: &Scope<'_>,
    (label, key): (&str, &str),
    formula: Option<&String>,
) -> Result<Term, String> {
    let Some(formula) = formula else { return Ok(Term::ZERO) };
    graph.parse(formula, scope).map_err(|why| format!("{label}.{key}, {why}"))
}

impl PairTerms {
    /// Points from contact to the cutoff, at the least and the greatest contact distance.
    pub fn samples(&self, unit: f64) -> impl Iterator<Item = [f64; 2]> + Clone {
        const INTERVALS: usize = 256;
        let (contacts, cutoff) = (self.contacts.into_iter().flatten(), self.cutoff);
        contacts.filter(move |&contact| contact < cutoff).flat_map(move |contact| {
            let r = move |k| contact + (cutoff - contact) * k as f64 / INTERVALS as f64;
            (0..=INTERVALS).map(move |k| [r(k) / unit, contact / unit])
        })
    }

    /// For a distance and a contact distance in the kernels' unit, at time 0.
    pub fn point([r, contact]: [f64; 2]) -> Point {
        Point::at(0.0).with(Input::DistanceSquared, r * r).with(Input::Contact, contact)
    }
}

impl Settings {
    /// The least and the greatest contact distance between the species that a pair acts on.
    fn contacts_of(&self, index: usize, sizes: &[[f64; 2]]) -> Option<[f64; 2]> {
        let pair = &self.pairs[index];
        let ends =
            self.species.iter().zip(sizes).flat_map(|(of, range)| range.map(|size| (of, size)));
        // Of the species that it does not name, only the smallest and largest can matter.
        let (named, others): (Vec<(&Species, f64)>, Vec<_>) =
            ends.partition(|of| pair.species().any(|name| *name == of.0.name));
        let extremes = [false, true].into_iter().flat_map(|pinned| {
            let alike = others.iter().copied().filter(move |of| of.0.pinned == pinned);
            let by_size = |a: &(&Species, f64), b: &(&Species, f64)| a.1.total_cmp(&b.1);
            alike.clone().min_by(by_size).into_iter().chain(alike.max_by(by_size))
        });
        let all: Vec<_> = named.into_iter().chain(extremes).collect();
        let couples = all.iter().flat_map(|a| all.iter().map(move |b| (a, b)));
        span(couples.filter(|(a, b)| pair.acts(a.0, b.0)).map(|(a, b)| a.1.midpoint(b.1)))
    }

    /// Per species: the least and the greatest diameter that the settings alone can give it.
    fn nominal_sizes(&self) -> Vec<[f64; 2]> {
        let range = |of: &Species| {
            // Those of a file are not known yet, so they must not be folded into a formula.
            if self.keeps_given_diameters() {
                [of.diameter, of.diameter.next_up()]
            } else {
                of.diameter_range()
            }
        };
        self.species.iter().map(range).collect()
    }

    /// A table gives no force until it has been read.
    pub(crate) fn pair_terms(&self, index: usize, graph: &mut Graph) -> Result<PairTerms, String> {
        self.pair_terms_for(index, graph, &self.nominal_sizes())
    }

    /// Likewise, where each species has a range of diameters in `sizes`.
    pub(crate) fn pair_terms_for(
        &self,
        index: usize,
        graph: &mut Graph,
        sizes: &[[f64; 2]],
    ) -> Result<PairTerms, String> {
        let (pair, contacts) = (&self.pairs[index], self.contacts_of(index, sizes));
        let (label, cutoff) = (pair.label(index), pair.cutoff.unwrap_or(0.0));
        let contact = match contacts {
            Some([least, greatest]) if least == greatest => Term::number(least),
            _ => graph.input(Input::Contact).times(graph.unit()),
        };
        let values = [graph.distance(), contact, graph.bearing(), graph.input(Input::Turn)];
        let variables = PAIR_VARIABLES.into_iter().zip(values).collect();
        let mut scope = Scope { variables, constants: &self.constants };
        let [energy, force, signal, angular_velocity] = [
            ("energy", &pair.energy),
            ("force", &pair.force),
            ("signal", &pair.signal),
            ("angular_velocity", &pair.angular_velocity),
        ]
        .map(|(key, formula)| parse(graph, &scope, (&label, key), formula.as_ref()));
        let (mut energy, mut force, mut source) = (energy?, force?, "force");
        if graph.reads_headings(energy) {
            return Err(format!(
                "{label}.energy cannot depend on bearing or turn, since only its slope in r is \
                 used; give force and angular_velocity"
            ));
        } else if pair.energy.is_some() {
            scope.variables[0].1 = Term::number(cutoff);
            let at_cutoff = parse(graph, &scope, (&label, "energy"), pair.energy.as_ref())
                .map_err(|_| format!("{label}.energy is not finite at the cutoff, r = {cutoff}"))?;
            (force, source) = (graph.force_of(energy), "energy");
            energy = graph.subtract(energy, at_cutoff);
        } else if let (Some(table), Some([least, _])) = (pair.rows(), contacts) {
            let mut term = |table: &Table| graph.table(&Arc::new(table.between(least, cutoff)));
            (force, source) = (term(&table.force), "table");
            if let Some(table) = &table.energy {
                let unshifted = term(table);
                energy = graph.subtract(unshifted, Term::number(table.at(cutoff)));
            }
        }
        let (signal, angular_velocity) = (signal?, angular_velocity?);
        Ok(PairTerms { label, cutoff, contacts, source, force, energy, signal, angular_velocity })
    }

    /// `signal` is what that name stands for.
    pub(crate) fn field_terms(
        &self,
        index: usize,
        graph: &mut Graph,
        variables: ([Term; 2], Term),
    ) -> Result<FieldTerms, String> {
        self.field_terms_for(index, graph, variables, &self.nominal_sizes())
    }

    /// Likewise, where each species has a range of diameters in `sizes`.
    pub(crate) fn field_terms_for(
        &self,
        index: usize,
        graph: &mut Graph,
        (sides, signal): ([Term; 2], Term),
        sizes: &[[f64; 2]],
    ) -> Result<FieldTerms, String> {
        let (field, unit) = (&self.fields[index], graph.unit());
        let felt_by = self.species.iter().zip(sizes).filter(|of| field.acts(of.0));
        let diameter = match span(felt_by.flat_map(|of| *of.1)) {
            Some([least, greatest]) if least == greatest => Term::number(least),
            _ => graph.input(Input::Radius).times(2.0 * unit),
        };
        let [x, y, xu, yu] = [Input::X, Input::Y, Input::UnwrappedX, Input::UnwrappedY]
            .map(|input| graph.input(input).times(unit));
        let values =
            [x, y, xu, yu, sides[0], sides[1], graph.input(Input::Theta), diameter, signal];
        let variables = FIELD_VARIABLES.into_iter().zip(values).collect();
        let (scope, label) = (Scope { variables, constants: &self.constants }, field.label(index));
        let [x, y] = [0, 1].map(|axis| field.force.as_ref().map(|force| &force[axis]));
        let formulas = [x, y, field.speed.as_ref(), field.angular_velocity.as_ref()];
        let mut terms = [Term::ZERO; 4];
        for ((term, key), formula) in terms.iter_mut().zip(FieldTerms::KEYS).zip(formulas) {
            *term = parse(graph, &scope, (&label, key), formula)?;
        }
        Ok(FieldTerms { label, terms })
    }
}
