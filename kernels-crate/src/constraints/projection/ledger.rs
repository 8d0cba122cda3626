//! Keeping the loads while the rows are laid anew.
//!
//! A load is filed under the ids of its disks, so it is found whatever has become of their order.

use core::sync::atomic::Ordering::Relaxed;

use crate::{Kernel, Tally, View};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Entry {
    pub(super) key: [u32; 2],
    pub(super) load: f32,
    /// One more than the number of the next entry of its chain, or 0.
    next: u32,
}

/// A hash table, with a chain for each value of the last bits of a key's first word. The order
/// within a chain depends on the threads, but no key is filed twice.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Ledger {
    /// A power of two of them, each as [`Entry::next`].
    pub chains: View<u32>,
    pub entries: View<Entry>,
}

impl Ledger {
    #[inline(always)]
    fn chain(&self, id: u32) -> usize {
        id as usize & (self.chains.len() - 1)
    }

    /// Visits the entries whose key begins with `id`.
    #[inline(always)]
    pub(super) fn under(&self, id: u32, mut visit: impl FnMut(&Entry)) {
        let mut next = self.chains.get(self.chain(id));
        while next != 0 {
            let entry = self.entries.get(next as usize - 1);
            if entry.key[0] == id {
                visit(&entry);
            }
            next = entry.next;
        }
    }
}

/// Per row: files its load, if it has one. The chains start empty.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FileLoads {
    pub keys: View<[u32; 2]>,
    pub loads: View<f32>,
    /// With an entry for each row.
    pub ledger: Ledger,
}

impl Kernel for FileLoads {
    const COST: usize = 3;

    #[inline(always)]
    fn run(&self, row: usize, _: &mut Tally) {
        let load = self.loads.get(row);
        if load > 0.0 {
            let (key, ledger) = (self.keys.get(row), &self.ledger);
            let next = ledger.chains.atomic(ledger.chain(key[0])).swap(row as u32 + 1, Relaxed);
            ledger.entries.set(row, Entry { key, load, next });
        }
    }
}
