//! All the fields as one program.

use std::f64::consts::TAU;

use diskflip_kernels::Real;
use diskflip_kernels::formulas::Input;

use super::past_limit;
use crate::engine::model::Model;
use crate::formula::{Graph, Part, Scope, Term, merged};
use crate::{Error, Result};

/// The outputs of [`FieldFormulas`](diskflip_kernels::formulas::FieldFormulas), where 1 in the sum
/// of the pairs' signals stands for `signal`.
pub(super) fn outputs<R: Real>(model: &Model<R>, signal: f64) -> Result<(Graph, [Term; 4])> {
    let (settings, kinds) = (&model.settings, model.settings.species.len());
    let mut parts = Vec::new();
    for (index, field) in settings.fields.iter().enumerate() {
        let mut graph = Graph::new(model.unit());
        let variables = (sides(model, &mut graph)?, graph.input(Input::Signal).times(signal));
        let outputs = settings
            .field_terms_for(index, &mut graph, variables, &model.census.sizes)
            .map_err(Error::Input)?
            .terms;
        let kinds = (0..kinds).filter(|&kind| field.acts(&settings.species[kind])).collect();
        parts.push(Part { graph, outputs, kinds, limit: None });
    }
    let (graph, sums) =
        merged((&parts, model.unit()), kinds, |_, _| true).map_err(past_limit("field"))?;
    let per_velocity = settings.dt / model.unit();
    let per_force = per_velocity * model.largest_mobility;
    let scales = [per_force, per_force, per_velocity, settings.dt / TAU];
    Ok((graph, std::array::from_fn(|k| sums[k].times(scales[k]))))
}

/// `Lx` and `Ly`, which follow `deformation.scale`.
fn sides<R>(model: &Model<R>, graph: &mut Graph) -> Result<[Term; 2]> {
    let Some(scales) = &model.settings.deformation.scale else {
        return Ok(model.box_size.map(Term::number));
    };
    let scope = Scope { variables: Vec::new(), constants: &model.settings.constants };
    let [x, y] = [0, 1].map(|axis| {
        let scale = graph.parse(&scales[axis], &scope).map_err(Error::Input);
        scale.map(|scale| scale.times(model.unscaled[axis]))
    });
    Ok([x?, y?])
}
