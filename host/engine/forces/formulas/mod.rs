//! The formulas of `[[pair]]` and `[[field]]`: one program and one launch for each kind.

mod fault;
mod fields;
mod pairs;

use diskflip_kernels::Real;
use diskflip_kernels::forces::{FieldPlan, Plan};
use diskflip_kernels::formulas::{Input, Instruction, Output, Program};

pub(in crate::engine) use self::fault::not_finite;
use self::pairs::Pairs;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::formula::{Compiled, Graph, Schedule, Term};
use crate::{Error, Result};

/// For `map_err`, where the formulas of a `table` are too much for one program.
fn past_limit(table: &str) -> impl Fn(String) -> Error {
    move |why| Error::Input(format!("together, the formulas of [[{table}]] {why}"))
}

/// A program on the device.
struct Loaded<R> {
    instructions: Buffer<Instruction<R>>,
    numbers: Buffer<R>,
    inputs: u32,
    outputs: [Output<R>; 4],
    schedule: Schedule,
}

impl<R: Real> Loaded<R> {
    /// `None` if every output is 0.
    fn new(device: &Device, table: &str, graph: Graph, terms: [Term; 4]) -> Result<Option<Self>> {
        if terms.iter().all(|term| term.is_zero()) {
            return Ok(None);
        }
        let Compiled { instructions, numbers, inputs, outputs, schedule } =
            Compiled::new(graph, terms).map_err(past_limit(table))?;
        let (instructions, numbers) =
            (Buffer::holding(device, &instructions)?, Buffer::holding(device, &numbers)?);
        Ok(Some(Self { instructions, numbers, inputs, outputs, schedule }))
    }

    fn view(&self) -> Program<R> {
        let (instructions, numbers) = (self.instructions.view(), self.numbers.view());
        Program { instructions, numbers, timed: [R::ZERO; _], inputs: self.inputs }
    }
}

pub(super) struct Formulas<R> {
    pub pairs: Pairs<R>,
    fields: Option<Loaded<R>>,
}

impl<R: Real> Formulas<R> {
    pub fn new(device: &Device, model: &Model<R>) -> Result<Self> {
        let all_pairs = pairs::terms(model)?;
        let signal = pairs::signal_size(&all_pairs);
        let (graph, terms) = fields::outputs(model, signal)?;
        let is_heard = terms.iter().any(|&term| graph.reads(term, Input::Signal));
        let pairs = Pairs::new(device, model, all_pairs, is_heard.then_some(signal))?;
        let fields = Loaded::new(device, "field", graph, terms)?;
        Ok(Self { pairs, fields })
    }

    pub fn field_plan(&self) -> Option<FieldPlan<R>> {
        self.fields
            .as_ref()
            .map(|fields| FieldPlan { program: fields.view(), outputs: fields.outputs })
    }

    #[inline]
    pub fn set_time(&mut self, plan: &mut Plan<R>, time: f64) {
        if let (Some(loaded), Some(pairs)) = (&mut self.pairs.program, &mut plan.pairs) {
            pairs.program.timed = loaded.schedule.at(time);
        }
        if let (Some(loaded), Some(fields)) = (&mut self.fields, &mut plan.fields) {
            fields.program.timed = loaded.schedule.at(time);
        }
    }
}
