//! From a graph to a register program.

use std::collections::{BTreeMap, HashMap, HashSet};

use diskflip_kernels::Real;
use diskflip_kernels::formulas::{Input, Instruction, Op, Output, PAGE, REGISTERS, TIMED};

use super::graph::{Binary, DISTANCE, Exact, Graph, Id, Node, ONE, Point, Term, Unary};

/// Larger whole powers go by way of the logarithm.
const LARGEST_CHAINED_POWER: f64 = 1024.0;

/// Four outputs, and all that it takes to work them out.
pub(crate) struct Compiled<R> {
    pub instructions: Vec<Instruction<R>>,
    pub numbers: Vec<R>,
    pub inputs: u32,
    pub outputs: [Output<R>; 4],
    pub schedule: Schedule,
}

/// The parts that depend on the time alone, which the host works out in double precision.
pub(crate) struct Schedule {
    graph: Graph,
    wanted: Vec<Id>,
    /// All the nodes of the time alone, and a value for every node.
    nodes: Vec<Id>,
    values: Vec<f64>,
}

impl Schedule {
    pub fn at<R: Real>(&mut self, time: f64) -> [R; TIMED] {
        for &node in &self.nodes {
            self.values[node] = self.graph.value(node, &self.values, &Point::at(time));
        }
        std::array::from_fn(|k| self.wanted.get(k).map_or(R::ZERO, |&id| R::of(self.values[id])))
    }
}

/// An instruction that has no registers yet.
#[derive(Clone, Default)]
struct Step {
    op: Option<Op>,
    operands: Vec<Id>,
    place: usize,
    numbers: [f64; 2],
}

fn step(op: Op, operands: &[Id], numbers: [f64; 2]) -> Step {
    Step { op: Some(op), operands: operands.to_vec(), place: 0, numbers }
}

struct Compiler {
    graph: Graph,
    /// Each after its operands.
    steps: Vec<(Id, Step)>,
    met: HashSet<Id>,
    numbers: Vec<f64>,
    timed: Vec<Id>,
}

impl Compiler {
    fn visit(&mut self, node: Id) {
        if self.met.insert(node) {
            let step = self.lower(node);
            step.operands.iter().for_each(|&operand| self.visit(operand));
            self.steps.push((node, step));
        }
    }

    fn power(&mut self, base: Id, exponent: f64) -> Id {
        if base == DISTANCE && exponent == 2.0 {
            return self.graph.input(Input::DistanceSquared).1;
        }
        self.graph.power_of(base, exponent)
    }

    /// Powers are chains of products, which meet in their shared links. Those of r start from r².
    fn lower_power(&mut self, base: Id, exponent: f64) -> Step {
        let link = if base == DISTANCE { 2.0f64 } else { 1.0 }.copysign(exponent);
        let is_chained = (2.0 * exponent).fract() == 0.0 && exponent.abs() <= LARGEST_CHAINED_POWER;
        let part = match exponent {
            0.5 => return step(Op::SQRT, &[base], [0.0; 2]),
            _ if !is_chained => {
                let logarithm = self.graph.node(Node::Unary(Unary::Ln, Term::of(base)));
                return step(Op::EXP, &[logarithm], [exponent, 0.0]);
            }
            _ if exponent < 0.0 && (exponent == link || exponent.fract() != 0.0) => {
                return step(Op::RECIPROCAL, &[self.power(base, -exponent)], [0.0; 2]);
            }
            _ if base == DISTANCE && exponent == 2.0 => {
                return step(Op::AFFINE, &[self.power(base, exponent)], [1.0, 0.0]);
            }
            _ if exponent.fract() != 0.0 => 0.5,
            _ if exponent % link != 0.0 => 1.0,
            _ if exponent % (2.0 * link) != 0.0 => link,
            _ => exponent / 2.0,
        };
        step(Op::PRODUCT, &[self.power(base, exponent - part), self.power(base, part)], [0.0; 2])
    }

    fn lower(&mut self, node: Id) -> Step {
        if self.graph.is_of_time_alone(node) {
            self.timed.push(node);
            return Step { place: self.timed.len() - 1, ..step(Op::TIMED, &[], [0.0; 2]) };
        }
        let place = self.numbers.len();
        match self.graph.nodes[node] {
            Node::One => step(Op::CONSTANT, &[], [1.0, 0.0]),
            Node::Input(input) => Step { place: input as usize, ..Step::default() },
            Node::Distance => step(Op::SQRT, &[self.power(DISTANCE, 2.0)], [0.0; 2]),
            Node::Product(a, b) => step(Op::PRODUCT, &[a, b], [0.0; 2]),
            Node::Power(base, Exact(exponent)) => self.lower_power(base, exponent),
            Node::Time => unreachable!("it is of the time alone"),
            Node::Unary(function, a) => {
                let op = match function {
                    Unary::Exp => Op::EXP,
                    Unary::Ln => Op::LN,
                    Unary::Tanh => Op::TANH,
                    Unary::Abs => Op::ABS,
                    Unary::Floor => Op::FLOOR,
                    Unary::Round => Op::ROUND,
                    Unary::Sin | Unary::Cos => Op::SINE,
                };
                Step {
                    place: (function == Unary::Cos) as usize,
                    ..step(op, &[a.1], [a.factor(), 0.0])
                }
            }
            Node::Binary(function, a, b) => {
                let op = match function {
                    Binary::Sum if b.1 == ONE => {
                        return step(Op::AFFINE, &[a.1], [a.factor(), b.factor()]);
                    }
                    Binary::Sum => Op::SUM,
                    Binary::Min => Op::MIN,
                    Binary::Max => Op::MAX,
                    Binary::Atan2 => Op::ATAN2,
                    Binary::Gate => Op::GATE,
                    Binary::Above => Op::ABOVE,
                    Binary::Damp => Op::DAMP,
                    Binary::Modulo => Op::MODULO,
                    Binary::Nearest => Op::NEAREST,
                };
                step(op, &[a.1, b.1], [a.factor(), b.factor()])
            }
            Node::Within(Exact(limit), a) => {
                step(Op::BELOW, &[self.power(DISTANCE, 2.0), a], [limit, 0.0])
            }
            Node::Weighed(weights, a) => {
                self.numbers.extend(&self.graph.weights[weights]);
                let op = if self.numbers.len() <= place + 4 { Op::WEIGH_FEW } else { Op::WEIGH };
                self.numbers.resize(self.numbers.len().max(place + 4), 0.0);
                Step { place, ..step(op, &[self.graph.input(Input::Kind).1, a], [0.0; 2]) }
            }
            Node::Table(table) => {
                let bins = self.graph.tables[table].lay_out(self.graph.unit, &mut self.numbers);
                Step { place, ..step(Op::TABLE, &[DISTANCE], bins) }
            }
            Node::Tables(choice) => {
                let Graph { tables, choices, unit, .. } = &self.graph;
                let (mut laid_out, mut index) = (HashMap::new(), Vec::new());
                for &table in &choices[choice] {
                    index.extend(*laid_out.entry(table).or_insert_with(|| {
                        let place = self.numbers.len();
                        let [p, q] = tables[table].lay_out(*unit, &mut self.numbers);
                        [(place / PAGE) as f64, (place % PAGE) as f64, p, q]
                    }));
                }
                let place = self.numbers.len();
                self.numbers.extend(index);
                let kind = self.graph.input(Input::Kind).1;
                Step { place, ..step(Op::TABLES, &[DISTANCE, kind], [0.0; 2]) }
            }
        }
    }
}

/// The steps in the order in which their nodes were made, which finishes one formula of a long sum
/// before it begins the next.
fn oldest_first(steps: Vec<(Id, Step)>) -> Vec<(Id, Step)> {
    fn take(node: Id, left: &mut BTreeMap<Id, Step>, ordered: &mut Vec<(Id, Step)>) {
        if let Some(step) = left.remove(&node) {
            step.operands.iter().for_each(|&operand| take(operand, left, ordered));
            ordered.push((node, step));
        }
    }
    let (mut left, mut ordered) = (BTreeMap::from_iter(steps), Vec::new());
    while let Some(&oldest) = left.keys().next() {
        take(oldest, &mut left, &mut ordered);
    }
    ordered
}

type Allocated<R> = (Vec<Instruction<R>>, [Output<R>; 4]);

/// Gives each step a register, if there are enough.
fn allocate<R: Real>(steps: &[(Id, Step)], outputs: [Term; 4]) -> Option<Allocated<R>> {
    let mut last_use = HashMap::new();
    for (index, (_, step)) in steps.iter().enumerate() {
        last_use.extend(step.operands.iter().map(|&operand| (operand, index)));
    }
    last_use.extend(outputs.iter().filter(|of| !of.is_zero()).map(|output| (output.1, usize::MAX)));

    let mut free: Vec<u8> = (Input::COUNT as u8..REGISTERS as u8).rev().collect();
    let (mut registers, mut instructions) = (HashMap::new(), Vec::new());
    for (index, (node, step)) in steps.iter().enumerate() {
        let Step { op, mut operands, place, numbers } = step.clone();
        let Some(op) = op else {
            registers.insert(node, place as u8);
            continue;
        };
        let [a, b] = [0, 1].map(|k| operands.get(k).map_or(0, |operand| registers[operand]));
        operands.dedup();
        let spent = operands.iter().filter(|operand| last_use[operand] == index);
        free.extend(spent.map(|id| registers[id]).filter(|&at| at as usize >= Input::COUNT));
        let to = free.pop()?;
        registers.insert(node, to);
        let [p, q] = numbers.map(R::of);
        instructions.push(Instruction { op, to, a, b, place: place as u32, p, q });
    }
    let outputs = outputs.map(|output| Output {
        factor: R::of(output.factor()),
        register: registers.get(&output.1).map_or(0, |&register| register as u32),
    });
    Some((instructions, outputs))
}

impl<R: Real> Compiled<R> {
    /// An error says which limit the formulas are past.
    pub fn new(graph: Graph, outputs: [Term; 4]) -> Result<Self, String> {
        let (steps, met, numbers, timed) = Default::default();
        let mut compiler = Compiler { graph, steps, met, numbers, timed };
        outputs.iter().filter(|of| !of.is_zero()).for_each(|output| compiler.visit(output.1));
        let Compiler { graph, steps, numbers, timed, .. } = compiler;
        if timed.len() > TIMED {
            return Err(format!("have more than {TIMED} different parts that depend on t alone"));
        }
        let loaded = steps.iter().filter(|(_, step)| step.op.is_none());
        let inputs = loaded.fold(0, |inputs, (_, step)| inputs | 1 << step.place);
        let (instructions, outputs) = allocate(&steps, outputs)
            .or_else(|| allocate(&oldest_first(steps), outputs))
            .ok_or_else(|| {
                format!("need more than {} intermediate values at once", REGISTERS - Input::COUNT)
            })?;
        let nodes = (0..graph.nodes.len()).filter(|&node| graph.is_of_time_alone(node)).collect();
        let schedule =
            Schedule { values: vec![1.0; graph.nodes.len()], graph, wanted: timed, nodes };
        let numbers = numbers.into_iter().map(R::of).collect();
        Ok(Self { instructions, numbers, inputs, outputs, schedule })
    }
}
