//! How a round of bounces tells later ones, which a GPU has queued already, that they have no work.

use core::sync::atomic::Ordering::Relaxed;

use crate::{Peak, Tally, View};

const BUSY: usize = 0;
const EXPIRED: usize = 1;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Signals {
    /// Two words, which start at zero: the last round that had work, and the one that found the
    /// lists expired. Empty if every round is to run.
    pub words: View<u32>,
    /// This round, counted from 1, and the first since the words were zero.
    pub round: u32,
    pub opening: u32,
}

impl Signals {
    /// Whether the round before has left any. What this round signals does not change the answer.
    #[inline(always)]
    pub(super) fn has_work(&self) -> bool {
        self.words.is_empty()
            || self.round == self.opening
            || (self.read(BUSY) + 1 >= self.round
                && self.read(EXPIRED).wrapping_sub(1) >= self.round - 1)
    }

    /// Whether this round has found overlaps, and can have missed none.
    #[inline(always)]
    pub(super) fn has_bids(&self) -> bool {
        self.read(BUSY) == self.round && self.read(EXPIRED) == 0
    }

    #[inline(always)]
    fn read(&self, word: usize) -> u32 {
        self.words.atomic(word).load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn ask_for_more(&self) {
        // Most threads only read, and so keep the word in their caches.
        if !self.words.is_empty() && self.read(BUSY) != self.round {
            self.words.atomic(BUSY).store(self.round, Relaxed);
        }
    }

    #[inline(always)]
    pub(super) fn expire(&self, tally: &mut Tally) {
        self.words.atomic(EXPIRED).store(self.round, Relaxed);
        tally.raise(Peak::Expired, self.round);
    }
}
