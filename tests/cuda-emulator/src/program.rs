//! A kernel as it is executed: calls inlined, names resolved, and each operation already chosen.

use std::ops::Range;

use crate::memory::Space;

pub(crate) const WARP_SIZE: usize = 32;

/// One register of every lane of a warp. A reader takes as many low bits as its type has.
pub(crate) type Row = [u64; WARP_SIZE];

/// The index of a [`Row`]. Constants and special registers have one too.
pub(crate) type Register = u32;

/// Stands for an absent operand, and takes results that nothing reads.
pub(crate) const UNUSED: Register = 0;

/// One bit for each lane.
pub(crate) type Lanes = u32;

/// The lanes of a set, in ascending order.
#[inline(always)]
pub(crate) fn each(mut lanes: Lanes) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (lanes != 0).then(|| {
            let lane = lanes.trailing_zeros() as usize % WARP_SIZE;
            lanes &= lanes - 1;
            lane
        })
    })
}

/// Sets the first output from the inputs, in the given lanes.
pub(crate) type Compute = fn(&mut [Row], &Instruction, Lanes);

/// The new value in memory, from the old one and two operands.
pub(crate) type Update = fn(u64, u64, u64) -> u64;

pub(crate) struct Kernel {
    pub name: String,
    pub code: Vec<Instruction>,
    pub registers: usize,
    pub presets: Vec<(Register, Preset)>,
    /// Where each argument goes in the parameter space.
    pub parameters: Vec<Range<usize>>,
    pub local_bytes: usize,
    pub shared_bytes: usize,
    pub most_threads: Option<u64>,
}

/// What a read-only register holds. The numbers beside the special registers are axes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Preset {
    Constant(u64),
    Thread(usize),
    BlockSize(usize),
    Block(usize),
    GridSize(usize),
    Lane,
    LowerLanes,
}

pub(crate) struct Instruction {
    pub action: Action,
    /// Only lanes whose predicate has this value take part.
    pub guard: Option<(Register, bool)>,
    pub outputs: [Register; 4],
    pub inputs: [Register; 5],
    pub line: u32,
}

pub(crate) enum Action {
    Compute(Compute),
    /// The first input is the address, here and for the next two.
    Load(Access),
    Store(Access),
    Atomic(Access, Update),
    Branch(u32),
    IndexedBranch(Box<[u32]>),
    ActiveMask,
    /// The inputs are the member mask, each lane's contribution, and further operands.
    Collective(Collective),
    Barrier(Barrier),
    Exit,
    Trap,
}

impl Action {
    /// Where it may branch to.
    pub fn targets(&mut self) -> &mut [u32] {
        match self {
            Self::Branch(target) => std::slice::from_mut(target),
            Self::IndexedBranch(targets) => targets,
            _ => &mut [],
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Access {
    /// `None` for generic addressing.
    pub space: Option<Space>,
    /// Added to the address register to give a generic address.
    pub offset: u64,
    pub element_size: u8,
    pub elements: u8,
    pub signed: bool,
}

/// An operation that the lanes of a warp do together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Collective {
    Sync,
    ShuffleUp,
    ShuffleDown,
    ShuffleButterfly,
    ShuffleIndex,
    All,
    Any,
    Uniform,
    Ballot,
    Match32,
    Match64,
}

/// What a block's barrier makes of its threads' predicates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Barrier {
    Plain,
    All,
    Any,
    Count,
}
