//! Warnings about a run that is allowed, but will be inexact or slow.

use std::f64::consts::TAU;

use diskflip_kernels::Real;

use super::forces::pairs_per_launch;
use super::model::{Model, typical_move};
use crate::Backend;
use crate::config::Law;
use crate::device::Machine;

/// A typical move of fewer grid steps than this is rounded by over half a percent.
const FEWEST_STEPS_PER_MOVE: f64 = 100.0;
/// About what one launch of the all-pairs sum takes, in single precision and in double.
const SECONDS_PER_LAUNCH: [f64; 2] = [0.2, 1.0];
/// With fewer disks than this for each rank, the Ewald sum gains too little to be worth a change of model.
const FEWEST_DISKS: usize = 4000;

pub(super) fn advice<R: Real>(machine: &Machine, model: &Model<R>) -> impl Iterator<Item = String> {
    let notices = [
        coarse_positions(model),
        coarse_headings(model),
        rare_tumbles(model),
        slow_sum(machine, model),
    ];
    notices.into_iter().flatten()
}

fn remedy<R: Real>() -> &'static str {
    if R::GRID_BITS == 32 { "set solver.precision = \"double\"" } else { "raise dt" }
}

/// Small moves are right on average, but their rounding adds noise, and a bounce is rounded up.
fn coarse_positions<R: Real>(model: &Model<R>) -> Option<String> {
    let grid = model.sides()[0].max(model.sides()[1]) / (1u64 << R::GRID_BITS) as f64;
    let own = model.traits.iter().map(typical_move);
    let longest = own.clone().fold(0.0, f64::max);
    let pushed = model.traits.iter().map(|traits| traits.mobility.to_f64() * longest);
    let smallest = own.chain(pushed).filter(|&length| length > 0.0).reduce(f64::min)?;
    (smallest < FEWEST_STEPS_PER_MOVE * grid).then(|| {
        format!(
            "warning: a step moves a disk about {:.1e}, but in this box positions are rounded to {:.1e}; {}",
            smallest * model.unit(),
            grid * model.unit(),
            remedy::<R>(),
        )
    })
}

fn coarse_headings<R: Real>(model: &Model<R>) -> Option<String> {
    let grid = 1.0 / (1u64 << R::GRID_BITS) as f64;
    let wobbles = model.traits.iter().map(|traits| traits.wobble.to_f64());
    let smallest = wobbles.filter(|&turn| turn > 0.0).reduce(f64::min)?;
    (smallest < FEWEST_STEPS_PER_MOVE * grid).then(|| {
        format!(
            "warning: rotational_diffusion turns a disk about {:.1e} in a step, but headings are rounded to {:.1e}; {}",
            smallest * TAU,
            grid * TAU,
            remedy::<R>(),
        )
    })
}

fn rare_tumbles<R: Real>(model: &Model<R>) -> Option<String> {
    let mut species = model.settings.species.iter().zip(&model.traits);
    let (species, _) = species.find(|(species, traits)| {
        species.tumble_rate > 0.0
            && !species.pinned
            && (traits.tumble as f64) < FEWEST_STEPS_PER_MOVE
    })?;
    Some(format!(
        "warning: species.{}.tumble_rate gives a chance of {:.1e} in a step, which is rounded to a multiple of 2.3e-10; raise dt",
        species.name,
        species.tumble_rate * model.settings.dt,
    ))
}

/// Points to the Ewald sum when the all-pairs sum would take hours.
fn slow_sum<R: Real>(machine: &Machine, model: &Model<R>) -> Option<String> {
    let (backend, threads) = machine.device.hardware();
    let ranks = machine.resources.team.as_ref().map_or(1, |team| team.size());
    let workers = ranks * if backend == Backend::Cpu { threads } else { 1 };
    let pairs =
        model.census.disks() as f64 * model.census.disks() as f64 * model.settings.steps as f64;
    let launches = pairs / (pairs_per_launch(&machine.device) * workers) as f64;
    let hours = launches * SECONDS_PER_LAUNCH[size_of::<R>() / 8] / 3600.0;
    let slow = hours >= 1.0 && model.census.disks() >= FEWEST_DISKS * ranks;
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
            model.census.disks(),
            model.settings.steps
        )
    })
}
