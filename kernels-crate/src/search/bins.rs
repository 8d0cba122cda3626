//! A stable counting sort: count the keys, add up the counts, fill the bins, order each bin.

use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, Loan};
use crate::{Kernel, Tally, View};

/// Counts that one index of [`SumBlocks`] and [`AddUp`] covers.
const BLOCK: usize = 16;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bins {
    /// Per item: its bin.
    pub keys: View<u32>,
    /// Starts at zero, and ends as each bin's first place in `order`, then the number of items.
    pub starts: View<u32>,
    /// Per block of `starts`: the items in it, and then those up to its end. Empty if there is one block.
    pub blocks: View<u32>,
    /// Receives the items, bin by bin.
    pub order: View<u32>,
    pub alone: bool,
}

/// What a loan must have for [`sort`].
pub fn room(bins: usize) -> usize {
    let blocks = (bins + 1).div_ceil(BLOCK);
    if blocks > 1 { Arena::room::<u32>(blocks) + room(blocks - 1) } else { 0 }
}

/// Turns the counts in `starts` into the ends of the bins, by a tree of blocks.
fn add_up<E: Executor>(exec: &E, loan: &mut Loan<'_>, bins: &Bins) -> Result<(), E> {
    let count = bins.starts.len().div_ceil(BLOCK);
    if count == 1 || bins.alone {
        return exec.run(&AddUp(*bins), 1);
    }
    let blocks = loan.take(count);
    exec.run(&SumBlocks(Bins { blocks, ..*bins }), count)?;
    add_up(exec, loan, &Bins { starts: blocks, ..*bins })?;
    exec.run(&AddUp(Bins { blocks, ..*bins }), count)
}

/// Lists items in `order` by key, and then by index. `starts` has a word for each bin, and one more.
///
/// # Safety
/// The views must be live and apart, each key that of a bin, and `order` as long as `keys`.
pub unsafe fn sort<E: Executor>(
    exec: &E,
    mut loan: Loan<'_>,
    [keys, starts, order]: [View<u32>; 3],
) -> Result<(), E> {
    let (blocks, alone) = (View::EMPTY, exec.is_alone());
    let bins = Bins { keys, starts, blocks, order, alone };
    exec.clear(starts)?;
    exec.run(&Count(bins), keys.len())?;
    add_up(exec, &mut loan, &bins)?;
    exec.run(&Fill(bins), keys.len())?;
    if alone { Ok(()) } else { exec.run(&OrderBins(bins), starts.len() - 1) }
}

impl Bins {
    #[inline(always)]
    fn block(&self, block: usize) -> core::ops::Range<usize> {
        let end = if self.blocks.is_empty() { usize::MAX } else { (block + 1) * BLOCK };
        block * BLOCK..self.starts.len().min(end)
    }
}

macro_rules! stage {
    ($(#[$doc:meta])* $name:ident, $cost:expr, |$bins:ident, $index:pat_param| $body:block) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub struct $name(pub Bins);

        impl Kernel for $name {
            const COST: usize = $cost;

            #[inline(always)]
            fn run(&self, $index: usize, _: &mut Tally) {
                let $bins = &self.0;
                $body
            }
        }
    };
}

stage!(
    /// Per item: counts it in its bin.
    Count, 2, |bins, item| {
        bins.starts.count(bins.keys.index(item), 1, bins.alone);
    }
);

stage!(
    /// Per block: adds up its counts.
    SumBlocks, 3, |bins, block| {
        bins.blocks.set(block, bins.block(block).map(|bin| bins.starts.get(bin)).sum());
    }
);

stage!(
    /// Per block: turns counts into the ends of the bins.
    AddUp, 6, |bins, block| {
        let mut end = if block == 0 { 0 } else { bins.blocks.get(block - 1) };
        for bin in bins.block(block) {
            end += bins.starts.get(bin);
            bins.starts.set(bin, end);
        }
    }
);

stage!(
    /// Per item: fills each bin from its end. Taking the last item first leaves one thread nothing to sort.
    Fill, 3, |bins, index| {
        let item = bins.keys.len() - 1 - index;
        let end = bins.starts.count(bins.keys.index(item), u32::MAX, bins.alone);
        bins.order.set(end as usize - 1, item as u32);
    }
);

stage!(
    /// Per bin: a Shell sort, which removes the trace of how threads were scheduled.
    OrderBins, 8, |bins, bin| {
        let (first, end) = (bins.starts.index(bin), bins.starts.index(bin + 1));
        let mut stride = 1;
        while 27 * stride < end - first {
            stride = 3 * stride + 1;
        }
        while stride > 0 {
            for from in first + stride..end {
                let (item, mut place) = (bins.order.get(from), from);
                while place >= first + stride && bins.order.get(place - stride) > item {
                    bins.order.set(place, bins.order.get(place - stride));
                    place -= stride;
                }
                bins.order.set(place, item);
            }
            stride /= 3;
        }
    }
);
