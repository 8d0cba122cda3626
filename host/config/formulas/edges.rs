//! Fields that jump where a disk crosses a periodic edge, since `x` and `y` are wrapped.

use diskflip_kernels::formulas::Input;

use super::terms::FieldTerms;
use crate::Settings;
use crate::config::Side;
use crate::formula::{Graph, Point, Term};

/// Of places along an edge, each at a time of its own.
const SAMPLES: usize = 512;
/// A jump of less than this share of the formula's largest value does not matter.
const SMALLEST_JUMP: f64 = 1e-3;
/// How far from an edge the formula is tried, as a share of the box.
const MARGIN: f64 = 1.234e-7;

impl Settings {
    /// A warning for each field that has such a jump, at any time of the run, in a box with these `sides`.
    pub(crate) fn jumps_at_edges(&self, sides: [f64; 2]) -> impl Iterator<Item = String> {
        let is_contained = self.walls.iter().any(|wall| wall.side == Some(Side::Inside));
        let fields = 0..if is_contained { 0 } else { self.fields.len() };
        fields.filter_map(move |index| {
            let mut graph = Graph::new(1.0);
            let variables = (sides.map(Term::number), graph.input(Input::Signal));
            let FieldTerms { label, terms } = self.field_terms(index, &mut graph, variables).ok()?;
            let mut cases = (0..terms.len()).flat_map(|key| [(key, 0), (key, 1)]);
            let (key, axis) = cases.find(|&(key, axis)| {
                self.system.periodic[axis] && self.jumps(&graph, terms[key], sides, axis)
            })?;
            let (key, x) = (FieldTerms::KEYS[key], ["x", "y"][axis]);
            Some(format!(
                "warning: {label}.{key} jumps at the periodic edge, where {x} goes from L{x} back to 0. \
                 For a trap, use the unwrapped {x}u, or nearest({x} - centre, L{x}), which takes the \
                 short way round"
            ))
        })
    }

    fn jumps(&self, graph: &Graph, term: Term, sides: [f64; 2], axis: usize) -> bool {
        let [across, along] = [axis, 1 - axis].map(|axis| [Input::X, Input::Y][axis]);
        if !graph.reads(term, across) {
            return false;
        }
        let (steps, is_steady) = (self.steps.max(1) as f64, !graph.reads_time(term));
        let (mut largest, mut largest_jump) = (0.0f64, 0.0f64);
        for sample in 0..SAMPLES {
            // Multiples of these irrational numbers fill a cube evenly.
            let [when, place, inside] =
                [0.819_172_513, 0.671_043_607, 0.549_700_478].map(|x| (x * sample as f64).fract());
            // A trap may leave the box early in a long run, so half of the times are spread by ratio.
            let time =
                self.dt * if sample % 2 == 0 { steps * when } else { libm::pow(steps, when) };
            let point = (Point::at(time).with(along, place * sides[1 - axis]))
                .with(Input::Theta, 1.0)
                .with(Input::Radius, self.species[0].diameter / 2.0)
                .with(Input::Signal, 1.0);
            let at = |share: f64| graph.evaluate(&point.with(across, share * sides[axis])).of(term);
            let (wrapped, continued) = (at(MARGIN), at(1.0 + MARGIN));
            largest = [wrapped, at(inside)].into_iter().fold(largest, |most, x| most.max(x.abs()));
            let jump = (wrapped - continued).abs();
            if jump > largest_jump {
                // A trap in the middle is as `nearest` would have it, and stripes have edges anyway.
                let before = at(1.0 - MARGIN);
                let is_stripe = is_steady && wrapped == at(2.0 * MARGIN) && before == continued;
                if !is_stripe {
                    largest_jump = largest_jump.max(jump.min((wrapped.abs() - before.abs()).abs()));
                }
            }
        }
        largest_jump > SMALLEST_JUMP * largest
    }
}
