//! A record of every impulse in a step, for a user who asks about its contacts.

use bytemuck::{Pod, Zeroable};

use crate::View;
use crate::executor::{Executor, Launch, Result};
use crate::memory::Array;

/// An impulse on a disk: how far it would move one of the largest mobility.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Touch {
    pub id: u32,
    /// The disk that gets the opposite impulse, or [`Touch::NOBODY`].
    pub other: u32,
    pub impulse: [f32; 2],
}

impl Touch {
    pub const NOBODY: u32 = u32::MAX;
}

/// Empty in a step that is not recorded.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Touches {
    entries: View<Touch>,
    count: View<u32>,
    ids: View<u32>,
    alone: bool,
}

impl Touches {
    #[inline(always)]
    pub(super) fn are_wanted(&self) -> bool {
        !self.entries.is_empty()
    }

    /// The disks are given by their rows.
    #[inline(always)]
    pub(super) fn note(&self, disk: u32, other: Option<u32>, impulse: [f32; 2]) {
        let place = self.count.count(0, 1, self.alone) as usize;
        if place < self.entries.len() {
            let other = other.map_or(Touch::NOBODY, |other| self.ids.get(other as usize));
            self.entries.set(place, Touch { id: self.ids.get(disk as usize), other, impulse });
        }
    }
}

/// Its entries are in any order.
#[derive(Default)]
#[repr(C)]
pub struct TouchLog {
    pub entries: Array<Touch>,
    /// How many have been noted, and how many of those in attempts that were accepted. Those that
    /// there was no room for are lost.
    pub counts: Array<u32>,
}

impl TouchLog {
    /// With no `room`, nothing is recorded.
    #[inline]
    pub fn restart<E: Executor>(&mut self, exec: &E, room: usize) -> Result<(), E> {
        self.entries.fit(exec, room)?;
        self.counts.fit(exec, 2 * room.min(1))?;
        if room == 0 { Ok(()) } else { exec.clear(self.counts.view()) }
    }

    /// Keeps what has been noted since the last call, or else drops it.
    #[inline]
    pub(crate) fn settle<E: Executor>(&self, exec: &E, keeps: bool) -> Result<(), E> {
        if self.counts.is_empty() {
            return Ok(());
        }
        let (noted, kept) = (self.counts.view().part(0..1), self.counts.view().part(1..2));
        if keeps { exec.assign(kept, noted) } else { exec.assign(noted, kept) }
    }

    #[inline]
    pub(crate) fn view<E: Executor>(&self, exec: &E, ids: View<u32>) -> Touches {
        Touches {
            entries: self.entries.view(),
            count: self.counts.view(),
            ids,
            alone: exec.is_alone(),
        }
    }
}
