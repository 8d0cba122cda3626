//! How kernels reach memory.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicI64, AtomicU8, AtomicU32, AtomicU64};

/// A stretch of a buffer on whichever device runs the kernel.
///
/// Many threads write through copies of one view, which a slice cannot express. Outside this crate
/// a view is only an address and a length, as harmless as a raw pointer. Nothing but a kernel can
/// follow it, and launching a kernel is `unsafe`, with this contract:
///
/// - every view is of live memory on the launching device, and starts at a multiple of its items'
///   size if that is 8 bytes, or else of their alignment;
/// - it is as long as the kernel's documentation says, and the indices stored in it are in range;
/// - no slice of memory that the kernel writes is in use.
///
/// In return a kernel stays in bounds, and its indices do not race. Debug builds check the bounds,
/// and so does the CUDA emulator.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct View<T> {
    start: *mut T,
    len: usize,
}

// SAFETY: only kernels follow a view, and their indices do not race.
unsafe impl<T: Send> Send for View<T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for View<T> {}

impl<T: Copy> Default for View<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<T: Copy> View<T> {
    /// Stands in for a buffer that a run does not need.
    pub const EMPTY: Self = Self { start: core::ptr::dangling_mut(), len: 0 };

    pub fn new(start: *mut T, len: usize) -> Self {
        Self { start, len }
    }

    #[inline(always)]
    pub fn start(self) -> *mut T {
        self.start
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// # Panics
    /// If `range` is not inside the view.
    pub fn part(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        Self { start: self.start.wrapping_add(range.start), len: range.len() }
    }

    /// The same bytes as another plain type, which must need no stricter alignment than they have.
    #[inline(always)]
    pub fn cast<U: bytemuck::Pod>(self) -> View<U> {
        debug_assert!(self.len == 0 || self.start.cast::<U>().is_aligned());
        View { start: self.start.cast(), len: self.len * size_of::<T>() / size_of::<U>() }
    }

    /// An item in place, for reading a field of a large struct.
    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> &T {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel.
        unsafe { &*self.start.add(index) }
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> T {
        // SAFETY: promised by whoever launched the kernel.
        unsafe { crate::intrinsics::read(self.at(index)) }
    }

    #[inline(always)]
    pub(crate) fn set(self, index: usize, value: T) {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel.
        unsafe { crate::intrinsics::write(self.start.add(index), value) }
    }

    /// Hints that an item will soon be read. `index` may be out of bounds.
    #[inline(always)]
    pub(crate) fn prefetch(self, index: usize) {
        crate::intrinsics::prefetch(self.start.wrapping_add(index));
    }

    /// The same for a few dozen consecutive items.
    #[inline(always)]
    pub(crate) fn prefetch_lanes<const W: usize>(self, first: usize) {
        const CACHE_LINE: usize = 64;
        for line in 0..W * size_of::<T>() / CACHE_LINE {
            self.prefetch(first + line * CACHE_LINE / size_of::<T>());
        }
    }

    /// `W` consecutive items.
    #[inline(always)]
    pub(crate) fn lanes<const W: usize>(&self, first: usize) -> &[T; W] {
        debug_assert!(first + W <= self.len);
        // SAFETY: promised by whoever launched the kernel.
        unsafe { &*self.start.add(first).cast() }
    }

    #[inline(always)]
    pub(crate) fn set_lanes<const W: usize>(self, first: usize, values: &[T; W]) {
        debug_assert!(first + W <= self.len);
        // SAFETY: promised by whoever launched the kernel.
        unsafe { self.start.add(first).cast::<[T; W]>().write(*values) }
    }
}

impl View<u32> {
    /// An item that several threads of one launch may touch.
    #[inline(always)]
    pub(crate) fn atomic(&self, index: usize) -> &AtomicU32 {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel; the two types have one layout.
        unsafe { AtomicU32::from_ptr(self.start.add(index)) }
    }

    /// Adds to a counter, and returns what it was. A thread that is `alone` needs no atomic for that.
    #[inline(always)]
    pub(crate) fn count(self, index: usize, by: u32, alone: bool) -> u32 {
        if !alone {
            return self.atomic(index).fetch_add(by, Relaxed);
        }
        let before = self.get(index);
        self.set(index, before.wrapping_add(by));
        before
    }

    /// An item that is itself an index.
    #[inline(always)]
    pub(crate) fn index(self, index: usize) -> usize {
        self.get(index) as usize
    }
}

impl View<u8> {
    /// Sets a flag that other threads of one launch may set too.
    #[inline(always)]
    pub(crate) fn raise(&self, index: usize) {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel; the two types have one layout.
        unsafe { AtomicU8::from_ptr(self.start.add(index)) }.store(1, Relaxed);
    }
}

impl View<u64> {
    /// An item that several threads of one launch may touch.
    #[inline(always)]
    pub(crate) fn atomic(&self, index: usize) -> &AtomicU64 {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel; the two types have one layout.
        unsafe { AtomicU64::from_ptr(self.start.add(index)) }
    }
}

impl View<i64> {
    /// An item that several threads of one launch may touch.
    #[inline(always)]
    pub(crate) fn atomic(&self, index: usize) -> &AtomicI64 {
        debug_assert!(index < self.len);
        // SAFETY: promised by whoever launched the kernel; the two types have one layout.
        unsafe { AtomicI64::from_ptr(self.start.add(index)) }
    }
}
