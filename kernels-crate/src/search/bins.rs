//! A stable counting sort: count the keys, add up the counts, fill the bins, order each bin.

use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, Loan};
use crate::{Kernel, Tally, View};

/// Counts that one index of [`SumBlocks`] and [`AddUp`] covers.
pub const BLOCK: usize = 256;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bins {
    /// Per item: its bin.
    pub keys: View<u32>,
    /// Starts at zero, and ends as each bin's first place in `order`, then the number of items.
    pub starts: View<u32>,
    /// Per block of `starts`: the items in it, and then the items before it.
    pub blocks: View<u32>,
    /// Receives the items, bin by bin.
    pub order: View<u32>,
    pub alone: bool,
}

/// What a loan must have for [`sort`].
pub fn room(bins: usize) -> usize {
    Arena::room::<u32>((bins + 1).div_ceil(BLOCK))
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
    let (blocks, alone) = (loan.take(starts.len().div_ceil(BLOCK)), exec.is_alone());
    let bins = Bins { keys, starts, blocks, order, alone };
    exec.clear(starts)?;
    exec.run(&Count(bins), keys.len())?;
    exec.run(&SumBlocks(bins), blocks.len())?;
    exec.run(&AddUpBlocks(bins), 1)?;
    exec.run(&AddUp(bins), blocks.len())?;
    exec.run(&Fill(bins), keys.len())?;
    if alone { Ok(()) } else { exec.run(&OrderBins(bins), starts.len() - 1) }
}

impl Bins {
    #[inline(always)]
    fn block(&self, block: usize) -> core::ops::Range<usize> {
        block * BLOCK..self.starts.len().min((block + 1) * BLOCK)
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
    SumBlocks, 40, |bins, block| {
        bins.blocks.set(block, bins.block(block).map(|bin| bins.starts.get(bin)).sum());
    }
);

stage!(
    /// Once: turns the counts of blocks into their starts.
    AddUpBlocks, 1, |bins, _| {
        let mut before = 0;
        for block in 0..bins.blocks.len() {
            let inside = bins.blocks.get(block);
            bins.blocks.set(block, before);
            before += inside;
        }
    }
);

stage!(
    /// Per block: turns counts into the ends of the bins.
    AddUp, 100, |bins, block| {
        let mut end = bins.blocks.get(block);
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
