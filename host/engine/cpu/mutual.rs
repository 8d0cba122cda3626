//! The single-precision all-pairs sum that visits each pair once, for both its disks.
//!
//! A task is one pair of blocks. Its fields are added to the totals as integers, so it does not
//! matter which thread or rank takes it, or when.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use diskflip_kernels::cpu::mutual::{BLOCK, BetweenBlocks, Block, Fields};
use diskflip_kernels::{Space, View};

use super::Cpu;

/// With fewer, too many pairs lie within one block, where they are visited twice.
const FEWEST_DISKS: usize = 3000;
/// Whole units in a field of 1, the strongest charge at the closest contact. Disks that do not
/// overlap make no field over 200, and this leaves room for 2000.
const UNITS: f32 = (1u64 << 52) as f32;
/// Blocks fill whole vectors.
const LANES: usize = 64;

pub(crate) struct MutualSum {
    space: Space<f32>,
    between: BetweenBlocks,
    disks: usize,
    block_len: usize,
    /// Per block.
    totals: Vec<Mutex<[[i64; BLOCK]; 2]>>,
    /// The totals of all blocks, taken out for ranks to add up.
    taken: Vec<[[i64; BLOCK]; 2]>,
}

impl MutualSum {
    /// For disks that never overlap, if it is the faster way here.
    pub fn new(cpu: &Cpu, space: Space<f32>, disks: usize) -> Option<Self> {
        let between = cpu.simd.between_blocks(&space).filter(|_| disks >= FEWEST_DISKS)?;
        let blocks = disks.div_ceil(BLOCK);
        Some(Self {
            space,
            between,
            disks,
            block_len: disks.div_ceil(blocks).next_multiple_of(LANES),
            totals: (0..blocks).map(|_| Mutex::new([[0; BLOCK]; 2])).collect(),
            taken: vec![[[0; BLOCK]; 2]; blocks],
        })
    }

    pub fn tasks(&self) -> usize {
        self.totals.len() * (self.totals.len() + 1) / 2
    }

    fn disks_in(&self, block: usize) -> Range<usize> {
        block * self.block_len..self.disks.min((block + 1) * self.block_len)
    }

    fn add(&self, block: usize, fields: &Fields) {
        let mut totals = self.totals[block].lock().unwrap_or_else(PoisonError::into_inner);
        for (total, field) in totals.as_flattened_mut().iter_mut().zip(fields.as_flattened()) {
            // Lanes past the last disk may hold anything.
            *total = total.wrapping_add((field * UNITS) as i64);
        }
    }

    /// Adds the fields of some tasks to the totals.
    pub fn run(&self, cpu: &Cpu, all: Block, tasks: Range<usize>) {
        let (blocks, first) = (self.totals.len(), tasks.start);
        cpu.pool.run(tasks.len(), 1, usize::MAX, &|span, _| {
            for task in span.start + first..span.end + first {
                // Each block with itself, then each with the next, and so on half-way round.
                let pair = [task % blocks, (task % blocks + task / blocks) % blocks];
                let parts = pair.map(|block| Block {
                    points: all.points.part(self.disks_in(block)),
                    alphas: all.alphas.part(self.disks_in(block)),
                });
                // SAFETY: `Simd` chose it for this processor.
                let fields = unsafe { (self.between)(&self.space, parts) };
                self.add(pair[0], &fields[0]);
                if pair[1] != pair[0] {
                    self.add(pair[1], &fields[1]);
                }
            }
        });
    }

    /// Clears the totals, and returns what they were.
    pub fn take(&mut self) -> &mut [i64] {
        for (totals, taken) in self.totals.iter_mut().zip(&mut self.taken) {
            let totals = totals.get_mut().unwrap_or_else(PoisonError::into_inner);
            *taken = std::mem::replace(totals, [[0; BLOCK]; 2]);
        }
        self.taken.as_flattened_mut().as_flattened_mut()
    }

    /// Turns what `take` returned into fields.
    pub fn write(&self, fields: View<[f32; 2]>) {
        for (block, [x, y]) in self.taken.iter().enumerate() {
            for (k, disk) in self.disks_in(block).enumerate() {
                fields.set(disk, [x[k] as f32 / UNITS, y[k] as f32 / UNITS]);
            }
        }
    }
}
