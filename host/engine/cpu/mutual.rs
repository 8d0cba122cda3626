//! The single-precision all-pairs sum that visits each pair once, for both its disks.
//!
//! A task is one pair of blocks. Its fields are added to the totals as integers, so it does not
//! matter which thread or rank takes it, or when.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use diskflip_kernels::cpu::mutual::{BLOCK, BetweenBlocks, Block, Fields};
use diskflip_kernels::force::AllPairs;
use diskflip_kernels::{Space, View};

use super::{Cpu, LANES};

/// With fewer, too many pairs lie within one block, where they are visited twice.
const FEWEST_DISKS: usize = 3000;
/// Whole units in a field of 1, the strongest charge at the closest contact. Disks that do not
/// overlap make no field over 200, and this leaves room for 2000.
const UNITS: f32 = (1u64 << 52) as f32;
const AXES: usize = 2;

pub(crate) struct MutualSum {
    between: BetweenBlocks,
    disks: usize,
    block_len: usize,
    /// Per block.
    totals: Vec<Mutex<[[i64; BLOCK]; 2]>>,
    /// Per axis: room to sort the disks.
    keys: [Mutex<Vec<u64>>; AXES],
    /// The totals of all blocks, taken out for ranks to add up.
    taken: Vec<[[i64; BLOCK]; 2]>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl MutualSum {
    /// Gives `None` where the plain sum is faster. The disks must never overlap.
    pub fn new(cpu: &Cpu, space: &Space<f32>, disks: usize) -> Option<Self> {
        let between = cpu.simd.between_blocks(space).filter(|_| disks >= FEWEST_DISKS)?;
        let blocks = disks.div_ceil(BLOCK);
        Some(Self {
            between,
            disks,
            block_len: disks.div_ceil(blocks).next_multiple_of(LANES),
            totals: (0..blocks).map(|_| Mutex::new([[0; BLOCK]; 2])).collect(),
            keys: [(); AXES].map(|()| Mutex::new(Vec::with_capacity(disks))),
            taken: vec![[[0; BLOCK]; 2]; blocks],
        })
    }

    /// One for the ties along each axis, and then one for each pair of blocks.
    pub fn tasks(&self) -> usize {
        AXES + self.block_pairs()
    }

    fn block_pairs(&self) -> usize {
        self.totals.len() * (self.totals.len() + 1) / 2
    }

    fn disks_in(&self, block: usize) -> Range<usize> {
        block * self.block_len..self.disks.min((block + 1) * self.block_len)
    }

    fn add(&self, block: usize, fields: &Fields) {
        let mut totals = lock(&self.totals[block]);
        for (total, field) in totals.as_flattened_mut().iter_mut().zip(fields.as_flattened()) {
            // Lanes past the last disk may hold anything.
            *total = total.wrapping_add((field * UNITS) as i64);
        }
    }

    /// Each block meets itself, then each meets the next, and so on half-way round.
    fn add_block_pair(&self, all: &AllPairs<f32>, number: usize) {
        let blocks = self.totals.len();
        let pair = [number % blocks, (number % blocks + number / blocks) % blocks];
        let parts = pair.map(|block| Block {
            points: all.positions.part(self.disks_in(block)),
            alphas: all.alphas.part(self.disks_in(block)),
        });
        // SAFETY: `Simd` chose it for this processor.
        let fields = unsafe { (self.between)(&all.space, parts) };
        self.add(pair[0], &fields[0]);
        if pair[1] != pair[0] {
            self.add(pair[1], &fields[1]);
        }
    }

    /// Two disks exactly half a box apart each see the other at −L/2, but the one in the second
    /// block of their pair was given +L/2. Finding them costs less than a test in the inner loop.
    fn mend_ties(&self, all: &AllPairs<f32>, axis: usize) {
        let (blocks, mut keys) = (self.totals.len(), lock(&self.keys[axis]));
        let key = |disk| (all.positions.get(disk)[axis].rotate_left(1) as u64) << 32 | disk as u64;
        keys.clear();
        keys.extend((0..self.disks).map(key));
        keys.sort_unstable();
        for column in keys.chunk_by(|a, b| a >> 33 == b >> 33) {
            let (low, high) = column.split_at(column.partition_point(|key| key >> 32 & 1 == 0));
            for (&a, &b) in low.iter().flat_map(|a| high.iter().map(move |b| (a, b))) {
                let [a, b] = [a, b].map(|key| key as u32 as usize);
                let (of_a, of_b) = (a / self.block_len, b / self.block_len);
                if of_a == of_b {
                    continue;
                }
                let a_was_first =
                    (of_b + blocks - of_a) % blocks * blocks + of_a < self.block_pairs();
                let (source, target) = if a_was_first { (a, b) } else { (b, a) };
                let [from, at] = [source, target].map(|disk| all.positions.get(disk));
                let field = all.field(at, from, all.alphas.get(source))[axis];
                let mut totals = lock(&self.totals[target / self.block_len]);
                let total = &mut totals[axis][target % self.block_len];
                *total = total.wrapping_add((2.0 * field * UNITS) as i64);
            }
        }
    }

    /// Adds the fields of some tasks to the totals.
    pub fn run(&self, cpu: &Cpu, all: &AllPairs<f32>, tasks: Range<usize>) {
        cpu.pool.run(tasks.len(), 1, usize::MAX, &|span, _| {
            for task in span.start + tasks.start..span.end + tasks.start {
                match task.checked_sub(AXES) {
                    Some(number) => self.add_block_pair(all, number),
                    None => self.mend_ties(all, task),
                }
            }
        });
    }

    /// Clears the totals, and returns what they were.
    pub fn take(&mut self) -> &mut [i64] {
        for (totals, taken) in self.totals.iter().zip(&mut self.taken) {
            *taken = std::mem::replace(&mut lock(totals), [[0; BLOCK]; 2]);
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
