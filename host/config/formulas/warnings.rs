//! Formulas that are allowed, but have no effect or not the one that was meant.

use std::collections::HashSet;

use super::keys::Entry;
use super::terms::PairTerms;
use crate::Settings;
use crate::config::{Field, Pair};
use crate::formula::{Graph, names_in};

/// A jump of less than this share of the energies around it is taken for rounding.
const SMALLEST_JUMP: f64 = 1e-4;

impl Settings {
    /// Every variable and constant that any formula names.
    fn names_in_use(&self) -> impl Iterator<Item = &str> {
        let of_pairs = self.pairs.iter().flat_map(Pair::formulas);
        let of_fields = self.fields.iter().flat_map(Field::formulas);
        let formulas = of_pairs.chain(of_fields).chain(self.deformation.formulas());
        formulas.chain(self.formulas_of_numbers()).flat_map(|formula| names_in(formula))
    }

    pub(crate) fn formulas_use(&self, name: &str) -> bool {
        self.names_in_use().any(|found| found == name)
    }

    pub(in crate::config) fn formula_warnings(&self) -> impl Iterator<Item = String> {
        let in_use: HashSet<&str> = self.names_in_use().collect();
        let unused = self.constants.keys().filter(move |name| !in_use.contains(name.as_str()));
        let unused =
            unused.map(|name| format!("constants.{name} has no effect: no formula uses it"));
        let is_sent = self.pairs.iter().any(|pair| pair.signal.is_some());
        let signal = match (is_sent, self.formulas_use("signal")) {
            (true, false) => Some("a pair's signal has no effect unless a [[field]] uses it"),
            (false, true) => {
                Some("a [[field]] uses signal, which is 0, since no [[pair]] gives one")
            }
            _ => None,
        };
        let idle_fields = (self.fields.iter().enumerate())
            .filter(|(_, field)| !self.species.iter().any(|species| field.acts(species)))
            .map(|(k, field)| {
                format!("{} has no effect: it acts on no moving species", field.label(k))
            });
        let of_pairs = (0..self.pairs.len()).filter_map(|index| self.pair_warning(index));
        let of_tables = self.pairs.iter().enumerate().filter_map(|(index, pair)| {
            let (path, doubt) = (pair.table.as_ref()?.display(), pair.rows()?.doubt.as_ref()?);
            Some(format!("{}.table: {path} {doubt}", pair.label(index)))
        });
        unused.chain(signal.map(str::to_owned)).chain(of_pairs).chain(of_tables).chain(idle_fields)
    }

    fn pair_warning(&self, index: usize) -> Option<String> {
        let mut graph = Graph::new(1.0);
        let terms = self.pair_terms(index, &mut graph).ok()?;
        let PairTerms { label, cutoff, .. } = &terms;
        let Some([least, greatest]) = terms.contacts else {
            return Some(format!("{label} has no effect: it acts only between pinned disks"));
        };
        if greatest >= *cutoff && !self.keeps_given_diameters() {
            let which = if least >= *cutoff { "its disks" } else { "its largest disks" };
            return Some(format!(
                "{label}.cutoff = {cutoff} is inside the cores, so it never acts between {which}, \
                 which touch at {greatest}. It is a length: raise it"
            ));
        }
        let energy = self.pairs[index].energy.as_ref()?;
        if !names_in(energy).any(|name| name == "r") {
            return Some(format!("{label}.energy does not depend on r, so it exerts no force"));
        }
        jump(&graph, &terms).map(|r| {
            format!("{label}.energy jumps at r = {r:.4}, and a jump exerts no force; smooth it with tanh")
        })
    }
}

/// A distance at which a `step`, an `if` or the like makes the energy jump.
fn jump(graph: &Graph, terms: &PairTerms) -> Option<f64> {
    let at = |r: f64, contact: f64| {
        let values = graph.evaluate(&PairTerms::point([r, contact]));
        (graph.branches(&values), values.of(terms.energy))
    };
    if at(terms.cutoff, terms.cutoff).0.is_empty() {
        return None;
    }
    let samples: Vec<_> =
        terms.samples(1.0).map(|[r, contact]| (r, contact, at(r, contact))).collect();
    let mut sizes: Vec<f64> = samples.iter().map(|(.., (_, energy))| energy.abs()).collect();
    sizes.retain(|size| *size > 0.0);
    sizes.sort_by(f64::total_cmp);
    let typical = *sizes.get(sizes.len() / 2)?;
    let in_span = |(mut low, mut high, contact): (f64, f64, f64), switch: usize| {
        let first = at(low, contact).0[switch];
        for _ in 0..40 {
            let middle = low.midpoint(high);
            *(if at(middle, contact).0[switch] == first { &mut low } else { &mut high }) = middle;
        }
        let change = at(high, contact).1 - at(low, contact).1;
        // Nothing is felt at the cutoff or beyond.
        (change.abs() > SMALLEST_JUMP * typical && high < terms.cutoff).then_some(low)
    };
    samples.windows(2).filter(|ends| ends[0].0 < ends[1].0).find_map(|ends| {
        let ((low, contact, (before, _)), (high, _, (after, _))) = (&ends[0], &ends[1]);
        let mut switched = (0..before.len()).filter(|&switch| before[switch] != after[switch]);
        switched.find_map(|switch| in_span((*low, *high, *contact), switch))
    })
}
