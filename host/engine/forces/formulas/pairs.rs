//! All the pairs as one program, which visits each neighbour once.

use std::collections::HashSet;
use std::f64::consts::TAU;

use diskflip_kernels::Real;
use diskflip_kernels::forces::PairPlan;

use super::{Loaded, past_limit};
use crate::config::{Pair, PairTerms, Species};
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::formula::{Graph, Part, merged};
use crate::{Error, Result, Settings};

/// The energy's place among the outputs. It alone is wanted of a pinned disk.
const ENERGY: usize = 1;

pub(in crate::engine::forces) struct Pairs<R> {
    pub(super) program: Option<Loaded<R>>,
    classes: Buffer<u32>,
    class_count: usize,
    /// The longest, in the kernels' unit.
    pub cutoff: f64,
    /// Whether their forces are equal and opposite.
    pub are_reciprocal: bool,
    /// Whether some give an energy, and each of those is felt by both disks.
    pub have_energy: bool,
    /// About the largest energy or virial of a pair, in the kernels' units.
    pub largest_energy: f64,
}

/// The class of each species, and a species of each class. The pairs treat a class alike.
fn classes<'a>(settings: &'a Settings) -> (Vec<u32>, Vec<&'a Species>) {
    let (mut members, mut unnamed) = (Vec::new(), [None; 2]);
    let named: HashSet<_> = settings.pairs.iter().flat_map(Pair::species).collect();
    let class = |species: &'a Species| {
        let Species { name, pinned, .. } = species;
        // With two species, the lists' tags stand for the classes.
        let is_own = settings.species.len() <= 2 || named.contains(name);
        let new = members.len();
        let class = if is_own { new } else { *unnamed[*pinned as usize].get_or_insert(new) };
        if class == new {
            members.push(species);
        }
        class as u32
    };
    (settings.species.iter().map(class).collect(), members)
}

/// Those of each pair, in a graph of its own.
pub(super) fn terms<R>(model: &Model<R>) -> Result<Vec<(Graph, PairTerms)>> {
    let (settings, sizes) = (&model.settings, &model.census.sizes);
    let terms = |index| {
        let mut graph = Graph::new(model.unit());
        let terms = settings.pair_terms_for(index, &mut graph, sizes).map_err(Error::Input)?;
        Ok((graph, terms))
    };
    (0..settings.pairs.len()).map(terms).collect()
}

/// A power of two to measure the signal in, which keeps a count of neighbours exact.
pub(super) fn signal_size(all: &[(Graph, PairTerms)]) -> f64 {
    let largest = all.iter().fold(0.0, |most, (_, pair)| pair.signal.factor().abs().max(most));
    f64::from_bits(largest.to_bits() >> 52 << 52)
}

/// The values of `Input::Kind` that a pair acts on, where `members` has a species of each class.
fn kinds(pair: &Pair, members: &[&Species]) -> Vec<usize> {
    let may_act = |class: &usize| {
        pair.between.as_ref().is_none_or(|names| names.contains(&members[*class].name))
    };
    let classes: Vec<usize> = (0..members.len()).filter(may_act).collect();
    let couples = classes.iter().flat_map(|&on| classes.iter().map(move |&from| (on, from)));
    let acting = couples.filter(|&(on, from)| pair.acts(members[on], members[from]));
    acting.map(|(on, from)| on * members.len() + from).collect()
}

/// A little short, so that (1 − r/cutoff)^2.5 never sees a base that has rounded to below 0.
fn squared_limit<R: Real>(cutoff: f64) -> f64 {
    let epsilon = if size_of::<R>() == 4 { f32::EPSILON as f64 } else { f64::EPSILON };
    cutoff * cutoff * (1.0 - 6.0 * epsilon)
}

impl<R: Real> Pairs<R> {
    /// Signals are summed, in units of `signal`, only if that is given.
    pub(super) fn new(
        device: &Device,
        model: &Model<R>,
        all: Vec<(Graph, PairTerms)>,
        signal: Option<f64>,
    ) -> Result<Self> {
        let (settings, unit) = (&model.settings, model.unit());
        let (classes, members) = classes(settings);
        let mut pairs = Self {
            program: None,
            classes: Buffer::holding(device, if all.is_empty() { &[] } else { &classes })?,
            class_count: members.len(),
            cutoff: all.iter().fold(0.0, |longest, (_, terms)| (terms.cutoff / unit).max(longest)),
            are_reciprocal: true,
            have_energy: settings.pairs.iter().any(Pair::has_energy),
            largest_energy: 0.0,
        };
        let per_energy = 1.0 / model.energy_unit();
        let mut parts = Vec::new();
        for (pair, (mut graph, terms)) in settings.pairs.iter().zip(all) {
            let is_mutual = pair.is_mutual(&settings.species);
            pairs.have_energy &= is_mutual || !pair.has_energy();
            pairs.are_reciprocal &=
                terms.force.is_zero() || (is_mutual && !graph.reads_headings(terms.force));
            pairs.largest_energy =
                pairs.largest_energy.max(largest_energy(&graph, &terms) * per_energy);

            let (cutoff, distance) = (terms.cutoff / unit, graph.distance());
            let limit = (cutoff < pairs.cutoff).then(|| squared_limit::<R>(cutoff));
            let weight = graph.divide(terms.force, distance);
            let outputs = [weight, terms.energy, terms.signal, terms.angular_velocity];
            parts.push(Part { graph, outputs, kinds: kinds(pair, &members), limit });
        }
        let wanted =
            |output, kind: usize| output == ENERGY || !members[kind / members.len()].pinned;
        let (graph, sums) =
            merged((&parts, unit), members.len().pow(2), wanted).map_err(past_limit("pair"))?;
        let scales = [
            settings.dt * model.largest_mobility,
            if pairs.have_energy { per_energy } else { 0.0 },
            signal.map_or(0.0, f64::recip),
            settings.dt / TAU,
        ];
        let outputs = std::array::from_fn(|k| sums[k].times(scales[k]));
        pairs.program = Loaded::new(device, "pair", graph, outputs)?;
        Ok(pairs)
    }

    pub fn plan(&self, stress_scale: f64) -> Option<PairPlan<R>> {
        self.program.as_ref().map(|loaded| PairPlan {
            program: loaded.view(),
            outputs: loaded.outputs,
            classes: self.classes.view(),
            class_count: self.class_count as u32,
            cutoff_squared: R::of(squared_limit::<R>(self.cutoff)),
            stress_scale: R::of(stress_scale),
        })
    }
}

/// Of a pair's energy and virial, in the user's units; ∞ if there is no telling.
fn largest_energy(graph: &Graph, terms: &PairTerms) -> f64 {
    if graph.reads_time(terms.force) || graph.reads_time(terms.energy) {
        return f64::INFINITY;
    }
    let sizes = terms.samples(graph.unit()).flat_map(|sample| {
        let values = graph.evaluate(&PairTerms::point(sample));
        [values.of(terms.energy), values.of(terms.force) * sample[0] * graph.unit()]
    });
    sizes.fold(0.0, |most, size| size.abs().max(most))
}
