//! Putting a column in another order.

use core::ops::Range;

use crate::{Kernel, Tally, Vectors, View};

/// `to[k] = from[order[k]]`, for items of `words` words.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Gather {
    pub order: View<u32>,
    pub words: usize,
    pub from: View<u32>,
    pub to: View<u32>,
}

impl Gather {
    #[inline(always)]
    fn whole_items<const WORDS: usize>(&self, span: Range<usize>) {
        for item in span {
            self.to
                .set_lanes(WORDS * item, self.from.lanes::<WORDS>(WORDS * self.order.index(item)));
        }
    }
}

impl Kernel for Gather {
    const COST: usize = 1;

    #[inline(always)]
    fn run(&self, item: usize, _: &mut Tally) {
        let source = self.order.index(item);
        for word in 0..self.words {
            self.to.set(item * self.words + word, self.from.get(source * self.words + word));
        }
    }

    #[inline(always)]
    fn run_span<V: Vectors>(&self, span: Range<usize>, tally: &mut Tally) {
        match self.words {
            1 => self.whole_items::<1>(span),
            2 => self.whole_items::<2>(span),
            4 => self.whole_items::<4>(span),
            _ => span.for_each(|item| self.run(item, tally)),
        }
    }
}
