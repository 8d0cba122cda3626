//! How large a run may be.

use crate::{Error, Result};

/// The mesh numbers its 6N half-edges with 32 bits; this round figure leaves room to spare.
pub(crate) const MAX_DISKS: usize = 100_000_000;
/// Types are 16 bits wide.
pub(super) const MAX_SPECIES: usize = u16::MAX as usize;
/// Far more than any run can take, and exact in a double.
pub(super) const MAX_STEPS: u64 = 100_000_000_000_000;
/// Keeps every number, and the reciprocal of every size, finite in single precision.
pub(super) const MAX_MAGNITUDE: f64 = 1e30;

/// The peak of a run, output included.
const BYTES_PER_DISK: u64 = 300;

/// Refuses a number of disks that this process could not hold, before any is allocated.
pub(crate) fn check_memory(disks: usize) -> Result<()> {
    let needed = disks as u64 * BYTES_PER_DISK;
    match memory_limit() {
        Some(limit) if needed > limit => Err(Error::Input(format!(
            "system.n: {disks} disks need about {:.1} GB of memory, but only {:.1} GB can be had",
            needed as f64 / 1e9,
            limit as f64 / 1e9
        ))),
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
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let job = std::path::Path::new(group).ancestors().filter_map(|group| {
        number_after(&format!("/sys/fs/cgroup{}/memory.max", group.display()), "")
    });
    machine.into_iter().chain(process).chain(job).min()
}
