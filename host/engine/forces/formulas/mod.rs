//! The formulas of `[[pair]]` and `[[field]]`: one program and one launch for each kind.

mod fault;
mod fields;
mod pairs;

use diskflip_kernels::Real;
use diskflip_kernels::formulas::{FieldFormulas, Input, Instruction, Output, Program};
use diskflip_kernels::motion::Control;

pub(super) use self::fault::not_finite;
use self::pairs::Pairs;
use super::neighbors::NeighborList;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::engine::state::Disks;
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

    fn at(&mut self, time: f64) -> Program<R> {
        let (instructions, numbers) = (self.instructions.view(), self.numbers.view());
        Program { instructions, numbers, timed: self.schedule.at(time), inputs: self.inputs }
    }
}

pub(super) struct Formulas<R> {
    pub pairs: Pairs<R>,
    fields: Option<Loaded<R>>,
    /// What they add to each disk's motion. Empty if there is no program.
    controls: Buffer<Control<R>>,
}

impl<R: Real> Formulas<R> {
    pub fn new(device: &Device, model: &Model<R>) -> Result<Self> {
        let all_pairs = pairs::terms(model)?;
        let signal = pairs::signal_size(&all_pairs);
        let (graph, terms) = fields::outputs(model, signal)?;
        let is_heard = terms.iter().any(|&term| graph.reads(term, Input::Signal));
        let pairs = Pairs::new(device, model, all_pairs, is_heard.then_some(signal))?;
        let fields = Loaded::new(device, "field", graph, terms)?;
        let is_needed = pairs.program.is_some() || fields.is_some();
        let controls = Buffer::zeroed(device, if is_needed { model.disks } else { 0 })?;
        Ok(Self { pairs, fields, controls })
    }

    pub fn controls(&self) -> &Buffer<Control<R>> {
        &self.controls
    }

    /// Works out the controls. The list must reach the pairs' cutoff.
    pub fn run(
        &mut self,
        device: &Device,
        (model, disks): (&Model<R>, &Disks<R>),
        list: &NeighborList,
        (time, stress_scale): (f64, f64),
    ) -> Result<()> {
        self.pairs.sum(device, (model, disks), list, (time, stress_scale), &self.controls)?;
        let Some(fields) = &mut self.fields else { return Ok(()) };
        let kernel = FieldFormulas {
            space: model.space,
            sides: model.shape.sides.map(R::of),
            species: disks.species(),
            positions: disks.positions().view(),
            anchors: disks.anchors().view(),
            images: disks.images().view(),
            headings: disks.headings().view(),
            program: fields.at(time),
            outputs: fields.outputs,
            after_pairs: self.pairs.program.is_some(),
            controls: self.controls.view(),
        };
        // SAFETY: each buffer has an item for every disk, and the program was made for these species.
        unsafe { device.launch(&kernel, disks.len()) }
    }
}
