//! How large a run may be.

use std::path::Path;
use std::sync::LazyLock;

/// The mesh numbers its 6N half-edges with 32 bits; this leaves room to spare.
pub(crate) const MAX_DISKS: usize = 1 << 26;
/// The ids that a run can give out. The solver marks walls by the next bit.
pub(crate) const MAX_IDS: u32 = 1 << 31;
/// Types are 16 bits wide.
pub(crate) const MAX_SPECIES: usize = u16::MAX as usize;
/// Far more than any run can take, and exact in a double.
pub(crate) const MAX_STEPS: u64 = 100_000_000_000_000;
/// Keeps every number, and the reciprocal of every size, finite in single precision.
pub(crate) const MAX_MAGNITUDE: f64 = 1e30;

/// The peak of a run with forces, output included.
const BYTES_PER_DISK: u64 = 500;

/// Work whose lists on the host grow with the number of disks. Each value is their peak, counted
/// in lists of positions.
#[derive(Clone, Copy)]
pub(crate) enum Task {
    /// Making a start state or a triangulation, and so an engine.
    Build = 25,
    /// Copying the state, for a frame or a checkpoint.
    Copy = 4,
}

impl Task {
    /// Fails in order where the work itself would run out of memory: see [`crate::memory`].
    pub fn check_room(self, disks: usize) -> crate::Result<()> {
        crate::memory::check_room_for_lists(
            self as usize,
            disks.saturating_mul(size_of::<[f64; 2]>()),
        )
    }
}

/// For both versions: the label in `/proc/self/cgroup`, the root folder and the limit's file.
const CONTROL_GROUPS: [(&str, &str, &str); 2] = [
    ("0::", "/sys/fs/cgroup", "memory.max"),
    (":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
];

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Refuses a number of disks that this process could not hold, before any is allocated.
pub(crate) fn check_memory(disks: usize) -> Result<(), String> {
    static LIMIT: LazyLock<Option<u64>> = LazyLock::new(memory_limit);
    let needed = disks as u64 * BYTES_PER_DISK;
    match *LIMIT {
        Some(limit) if needed > limit => Err(format!(
            "{disks} disks need about {:.1} GB of memory, but only {:.1} GB can be had",
            needed as f64 / 1e9,
            limit as f64 / 1e9
        )),
        _ => Ok(()),
    }
}

/// The least of the machine's memory, the job's share of it and `ulimit -v`, where Linux tells them.
fn memory_limit() -> Option<u64> {
    let number_after = |path: &str, label: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let machine = number_after("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes * 1024);
    let process = number_after("/proc/self/limits", "Max address space");
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let job = CONTROL_GROUPS.into_iter().flat_map(|(label, root, file)| {
        let group = groups.lines().find_map(|line| Some(line.split_once(label)?.1)).unwrap_or("/");
        let nested = Path::new(group).ancestors();
        nested
            .filter_map(move |group| number_after(&format!("{root}{}/{file}", group.display()), ""))
    });
    machine.into_iter().chain(process).chain(job).min()
}
