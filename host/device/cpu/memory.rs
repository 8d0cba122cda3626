//! Host memory for buffers.

use crate::{Result, memory};

const CACHE_LINE: usize = 64;

/// Zeroed bytes on a cache line's boundary. Pages that are never touched cost nothing, which lets
/// work lists have room for their worst case.
pub(super) struct Memory(*mut [u8]);

// SAFETY: it owns the bytes, as the box that it was made from did.
unsafe impl Send for Memory {}

impl Memory {
    pub fn new(bytes: usize) -> Result<Self> {
        // Asking the allocator for the alignment would make it write the zeros.
        memory::zeroed(bytes.saturating_add(CACHE_LINE)).map(|block| Self(Box::into_raw(block)))
    }

    pub fn address(&self) -> *mut u8 {
        self.0.cast::<u8>().map_addr(|address| address.next_multiple_of(CACHE_LINE))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: it came from `Box::into_raw`, and is freed once.
        drop(unsafe { Box::from_raw(self.0) });
    }
}
