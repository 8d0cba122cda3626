//! Timing the all-pairs sum alone, by each kernel that the hardware has.

use super::steps::begin;
use super::{Budget, Plan, Report};
use crate::config::Tiling;
use crate::device::Simd;
use crate::{Backend, Resources, Result, Settings};
use diskflip_kernels::executor::Stage;

const MOST_REPEATS: usize = 20;

/// The result for one kernel and size. Times are in seconds per sum.
pub(super) struct SumTiming {
    pub kernel: &'static str,
    pub n: usize,
    pub hardware: (Backend, usize),
    pub repeats: usize,
    pub median: f64,
    pub best: f64,
}

impl SumTiming {
    /// Counts each pair twice, once for each of its disks, however the kernel goes about it.
    pub fn pairs_per_second(&self) -> f64 {
        (self.n as f64).powi(2) / self.median
    }
}

/// Times each of `sizes` that fits into `seconds`.
pub(crate) fn time_all_pairs(
    plan: &Plan,
    sizes: &[usize],
    seconds: f64,
    report: &mut Report<'_>,
) -> Result<()> {
    let budget = Budget::new(seconds);
    // The sum costs the same in any state, and the rest of a step costs least in a dilute one.
    let mut settings = Settings::preset("c4")?;
    settings.solver.precision = plan.settings.solver.precision;
    let cpu = Resources { backend: Backend::Cpu, ..plan.resources.clone() };
    let scalar = Resources { simd: Simd::all().next(), ..cpu.clone() };
    let mut kernels = vec![("scalar", scalar, Tiling::Shuffle), ("vector", cpu, Tiling::Shuffle)];
    if begin(&settings, 1, &plan.resources)?.hardware().0 == Backend::Cuda {
        kernels.push(("shuffle", plan.resources.clone(), Tiling::Shuffle));
        kernels.push(("shared", plan.resources.clone(), Tiling::Shared));
    }

    for (place, (kernel, resources, tiling)) in kernels.iter().enumerate() {
        let (budget, mut rate) = (budget.share(kernels.len() - place), f64::INFINITY);
        settings.force.tiling = *tiling;
        // Smaller sums first show whether there is time for the first size.
        for n in (5..).map(|power| 4_usize.pow(power)).take_while(|&n| n < sizes[0]) {
            let pairs = (n as f64).powi(2);
            if pairs / rate > budget.left() / 16.0 {
                break;
            }
            rate =
                pairs / begin(&settings, n, resources)?.advance_timed(1)?[Stage::Forces as usize];
        }
        for (place, &n) in sizes.iter().enumerate() {
            let needed = (n as f64).powi(2) / rate;
            if needed > budget.left() {
                report.note(&format!(
                    "skipped the {kernel} sum for N = {n} and above: it would take about {needed:.1} s; raise --seconds"
                ));
                break;
            }
            let mut engine = begin(&settings, n, resources)?;
            let (share, mut times) = (budget.share(sizes.len() - place), Vec::new());
            while times.is_empty() || (times.len() < MOST_REPEATS && share.left() > needed) {
                times.push(engine.advance_timed(1)?[Stage::Forces as usize]);
            }
            times.sort_by(f64::total_cmp);
            let (repeats, hardware) = (times.len(), engine.hardware());
            let (median, best) = (times[(repeats - 1) / 2], times[0]);
            let timing = SumTiming { kernel, n, hardware, repeats, median, best };
            rate = timing.pairs_per_second();
            report.add_sum(timing)?;
        }
    }
    Ok(())
}
