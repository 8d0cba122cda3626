//! Pointing to the Ewald sum when the all-pairs sum would take hours.

use diskflip_kernels::Real;

use crate::Backend;
use crate::config::Law;
use crate::engine::Engine;
use crate::engine::device::Device;

/// About what one launch of [`Device::PAIRS_PER_LAUNCH`] takes, in single precision and in double.
const SECONDS_PER_LAUNCH: [f64; 2] = [0.2, 1.0];
/// With fewer disks than this for each rank, the Ewald sum gains too little to be worth a change of model.
const FEWEST_DISKS: usize = 4000;

impl<D: Device, R: Real> Engine<D, R> {
    pub(in crate::engine) fn slow_sum_notice(&self) -> Option<String> {
        let (model, (backend, threads)) = (&self.model, self.device.hardware());
        let ranks = self.resources.team.as_ref().map_or(1, |team| team.size());
        let workers = ranks * if backend == Backend::Cpu { threads } else { 1 };
        let pairs = model.disks as f64 * model.disks as f64 * model.settings.steps as f64;
        let launches = pairs / (D::PAIRS_PER_LAUNCH * workers) as f64;
        let hours = launches * SECONDS_PER_LAUNCH[size_of::<R>() / 8] / 3600.0;
        let slow = hours >= 1.0 && model.disks >= FEWEST_DISKS * ranks;
        (model.law == Law::Long && !model.sums_images() && slow).then(|| {
            // The rate of a GPU varies too much between models to give a figure.
            let time = if backend == Backend::Cpu && hours >= 2.0 {
                format!("roughly {hours:.0} hours")
            } else {
                "an hour or more".to_owned()
            };
            format!(
                "summing the force over all pairs of {} disks for {} steps will take {time}. \
                 force.sum = \"ewald\" is much faster, but is a different model: it sums over all \
                 periodic images of each disk, where \"minimum-image\" takes only the nearest",
                model.disks, model.settings.steps
            )
        })
    }
}
