//! Running out of memory, as under `ulimit -v`, without an abort.
//!
//! Rust aborts when a list cannot be allocated. So a call that makes large lists first asks whether
//! there is room, and fails in order if there is not. Another thread may still take that room, and
//! not every list can be foreseen: the [`Allocator`] then ends the process with a message.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;

use crate::{Error, Result};

/// Asking for less would slow down the brief calls on a small system.
const LEAST_WORTH_ASKING: usize = 1 << 20;

/// Far more than a thread needs, since the allocator may hold lesser amounts that no stack can use.
const ROOM_FOR_A_THREAD: usize = 32 << 20;

thread_local! {
    /// Whether the caller of the allocator can do without.
    static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

/// Zeroed bytes, or an error. Their pages cost nothing until they are touched.
pub(crate) fn zeroed(bytes: usize) -> Result<Box<[u8]>> {
    fallibly(bytes, || bytemuck::try_zeroed_slice_box(bytes).ok())
}

/// Fails unless that many more bytes can be had now.
///
/// # Errors
/// [`Error::Failed`], saying that memory has run out.
pub fn check_room(bytes: usize) -> Result<()> {
    check_room_for_lists(1, bytes)
}

/// The same for several lists of `each` bytes, which may fit into gaps where their sum would not.
pub(crate) fn check_room_for_lists(lists: usize, each: usize) -> Result<()> {
    let bytes = each.saturating_mul(lists);
    if bytes < LEAST_WORTH_ASKING {
        return Ok(());
    }
    let mut room = vec![Vec::<u8>::new(); lists];
    fallibly(bytes, || room.iter_mut().try_for_each(|list| list.try_reserve_exact(each).ok()))?;
    // The compiler would leave out allocations that nothing uses.
    std::hint::black_box(&mut room);
    Ok(())
}

/// A way to start a thread, unless memory is short: one that runs out as it starts aborts the process.
pub(crate) fn thread() -> Option<std::thread::Builder> {
    check_room(ROOM_FOR_A_THREAD).ok().map(|()| std::thread::Builder::new())
}

fn fallibly<T>(bytes: usize, allocate: impl FnOnce() -> Option<T>) -> Result<T> {
    MAY_FAIL.set(true);
    let block = allocate();
    MAY_FAIL.set(false);
    block.ok_or_else(|| Error::Failed(Shortage(bytes).to_string()))
}

/// Has large blocks go back to the system when they are freed. The C library would keep many, and
/// a million disks would peak a fifth higher. A library must leave this choice to its program.
pub(crate) fn return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;
        unsafe extern "C" {
            fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        const M_TRIM_THRESHOLD: c_int = -1;
        const M_MMAP_THRESHOLD: c_int = -3;
        // SAFETY: these only set numbers, under the allocator's own lock.
        unsafe {
            mallopt(M_MMAP_THRESHOLD, 3_000_000);
            mallopt(M_TRIM_THRESHOLD, 16_000_000);
        }
    }
}

struct Shortage(usize);

impl std::fmt::Display for Shortage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "out of memory: could not get {} MB more", self.0.div_ceil(1_000_000))
    }
}

/// The system's allocator. Where Rust would abort, it says why and exits with status 1.
pub struct Allocator;

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() && !MAY_FAIL.get() {
        give_up(bytes);
    }
    block
}

/// Allocates nothing. A run's folder is fit to resume at every moment, so nothing needs tidying.
#[cold]
fn give_up(bytes: usize) -> ! {
    let _ = writeln!(std::io::stderr(), "error: {}", Shortage(bytes));
    signal_hook::low_level::exit(1)
}

// SAFETY: the system's allocator does all the work, under the callers' promises, and nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
