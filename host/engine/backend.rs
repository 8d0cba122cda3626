//! Choosing the device and the precision.

use super::{Engine, Origin, Stepper};
use crate::config::{Law, Overlaps, Precision, Sum};
use crate::device::{Cpu, Device, Simd};
use crate::start::Start;
use crate::{Backend, Error, Resources, Result, Settings};

/// An engine at step 0.
pub(crate) fn start(
    settings: &Settings,
    resources: &Resources,
    start: Start,
) -> Result<Box<dyn Stepper>> {
    open(settings, resources, Origin::of(settings, start)?, None)
}

/// An engine that goes on from `origin`. One that takes over from another is given that one's
/// device, so as not to load a GPU's kernels again.
pub(crate) fn open(
    settings: &Settings,
    resources: &Resources,
    mut origin: Origin<'_>,
    before: Option<&Device>,
) -> Result<Box<dyn Stepper>> {
    let settings = &settings.with_tables()?;
    let (device, notice) = choose(settings, resources, origin.state.frame.len(), before)?;
    if before.is_none_or(|before| before.hardware().0 != device.hardware().0) {
        origin.notes.splice(..0, notice);
    }
    Ok(match settings.solver.precision {
        Precision::Single => {
            Box::new(Engine::<f32>::assemble(device, resources, settings, origin)?)
        }
        Precision::Double => {
            Box::new(Engine::<f64>::assemble(device, resources, settings, origin)?)
        }
    })
}

/// The device, and what the user should be told of the choice.
#[cfg_attr(not(feature = "cuda"), allow(unused_variables))]
fn choose(
    settings: &Settings,
    resources: &Resources,
    disks: usize,
    before: Option<&Device>,
) -> Result<(Device, Option<String>)> {
    let simd = resources.simd.map_or_else(Simd::detect, Ok)?;
    let is_light = settings.force.law == Law::None
        && settings.pairs.is_empty()
        && settings.species.iter().all(|species| species.speed == 0.0);
    let load = if is_light { disks } else { 2 * disks };
    let all_pairs = settings.force.law == Law::Long && settings.force.sum == Sum::MinimumImage;
    let threads = Cpu::choose_threads(resources.threads, load, if all_pairs { disks } else { 0 });
    let cpu = || Cpu::new(threads, simd, load);
    let why_not_gpu = match resources.backend {
        Backend::Cpu => None,
        _ if settings.solver.overlaps == Overlaps::Sequential => {
            Some("solver.overlaps = \"sequential\" runs only on the CPU".into())
        }
        #[cfg(feature = "cuda")]
        Backend::Auto if let Some(reason) = why_the_cpu_is_faster(settings, disks, threads) => {
            Some(reason)
        }
        #[cfg(feature = "cuda")]
        _ => {
            let gpu = match before {
                Some(Device::Cuda(gpu)) => Ok(gpu.sibling()?),
                _ => crate::device::Cuda::open(resources.device),
            };
            match gpu {
                Ok(mut gpu) => {
                    gpu.host = Some(cpu());
                    let mut notice = format!("running on the GPU ({})", gpu.name());
                    if resources.backend == Backend::Auto {
                        notice.push_str(
                            ", because it should be faster than the CPU for this many disks",
                        );
                    }
                    return Ok((Device::Cuda(gpu), Some(notice)));
                }
                Err(reason) => Some(reason),
            }
        }
        #[cfg(not(feature = "cuda"))]
        Backend::Auto => None,
        #[cfg(not(feature = "cuda"))]
        Backend::Cuda => {
            Some(String::from("this build has no CUDA; install it with `--features cuda`"))
        }
    };
    if let (Backend::Cuda, Some(reason)) = (resources.backend, &why_not_gpu) {
        return Err(Error::Input(format!("--backend cuda: {reason}")));
    }
    let notice = why_not_gpu.map(|reason| format!("running on the CPU, because {reason}"));
    Ok((Device::Cpu(cpu()), notice))
}

/// Why `threads` CPU threads should beat a GPU at this run, if they should.
///
/// A GPU's step has a floor, from its launches and waits, which a small run never earns back.
/// The sizes are where the emulator's estimates meet one core's times: see `docs/gpu.md`.
#[cfg(feature = "cuda")]
pub(crate) fn why_the_cpu_is_faster(
    settings: &Settings,
    disks: usize,
    threads: usize,
) -> Option<String> {
    // Threads are taken to add half their number.
    let cores = (threads as f64).midpoint(1.0);
    let (fewest, kind) = match (settings.force.law, settings.force.sum) {
        (Law::Long, Sum::MinimumImage) => (2000.0 * cores.sqrt(), " with the all-pairs sum"),
        (Law::Long, Sum::Ewald) => {
            (20_000.0 * cores, " with the Ewald sum, whose FFT stays on the CPU")
        }
        _ => (12_000.0 * cores, ""),
    };
    let plural = if threads == 1 { "" } else { "s" };
    ((disks as f64) < fewest).then(|| {
        format!(
            "a GPU should beat {threads} thread{plural} only from about {fewest:.0} disks{kind}, and this \
             run has {disks}; --backend cuda insists"
        )
    })
}
