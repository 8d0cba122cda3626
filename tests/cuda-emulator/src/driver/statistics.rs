//! What the program asked of the driver.

use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Statistics {
    pub launches: u64,
    /// Calls that block until a stream is idle.
    pub host_waits: u64,
    pub bytes_to_device: usize,
    pub bytes_to_host: usize,
    /// Launches and warp instructions, by name.
    kernels: BTreeMap<String, (u64, u64)>,
}

impl Statistics {
    pub fn record(&mut self, kernel: String, instructions: u64) {
        let totals = self.kernels.entry(kernel).or_default();
        *totals = (totals.0 + 1, totals.1 + instructions);
    }

    pub fn print(&self, by_kernel: bool) {
        let Self { launches, host_waits, bytes_to_device, bytes_to_host, kernels } = self;
        for (name, (launches, instructions)) in kernels.iter().filter(|_| by_kernel) {
            eprintln!(
                "cuda-emulator: {name}: {launches} launches, {instructions} warp instructions"
            );
        }
        eprintln!(
            "cuda-emulator: {launches} launches, {host_waits} host waits, \
             {bytes_to_device} bytes copied to the device, {bytes_to_host} bytes copied to the host"
        );
    }
}
