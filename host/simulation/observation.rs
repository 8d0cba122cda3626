//! The quantities of the log.

use std::collections::HashMap;

use super::Simulation;
use crate::Result;
use crate::engine::{Integral, Measures, Readings};
use crate::limits::Task;

/// A row of `log.csv`. An average covers the steps since the observation before, and is `None` if
/// there were none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// Steps taken since the start state.
    pub step: u64,
    /// Simulated time since the start state.
    pub time: f64,
    /// The mean over all disks of the squared distance from where each began.
    pub msd: f64,
    /// The average of Z = P / (ρ kT). Only passive, force-free disks at one temperature have it.
    pub compressibility: Option<f64>,
    /// |⟨ψ6⟩|: 1 for a single crystal, near 0 for a fluid or many grains.
    pub psi6_global: f64,
    /// ⟨|ψ6|⟩.
    pub psi6_local: f64,
    /// The share of disks with other than six Delaunay edges.
    pub defect_fraction: f64,
    /// The share of disks in the largest cluster.
    pub largest_cluster: f64,
    /// The number of clusters, lone disks included.
    pub clusters: usize,
    /// The length of the mean heading of all disks.
    pub polar_order: f64,
    /// The average displacement along the heading per time.
    pub swim_speed: Option<f64>,
    /// The average number of rounds of overlap correction in a step.
    pub overlap_rounds: Option<f64>,
    /// The average number of rounds of edge flips in a step.
    pub flip_rounds: Option<f64>,
    /// The sum of the next three, and of Σ diffusion / mobility over the area. It is `None` if one of
    /// them is, and with pinned disks.
    pub pressure: Option<f64>,
    /// The average of Σ F·r / 2A over contacts.
    pub pressure_contact: Option<f64>,
    /// The same over pair forces. It is `None` if some are not reciprocal, with the long law, and
    /// with pinned disks.
    pub pressure_pair: Option<f64>,
    /// The average swim pressure. It is `None` if anything but noise and tumbles turns a swimmer, if
    /// nothing does, or if a field or control sets a speed.
    pub pressure_swim: Option<f64>,
    /// The average of −Σ Fx ry / A over contacts and pair forces, wherever `pressure_pair` is defined.
    pub stress_xy: Option<f64>,
    /// The average energy per disk of the pairs that give one, shifted to 0 at their cutoffs; after
    /// no steps, that of the present state. It is `None` if one of them acts only one way.
    pub energy: Option<f64>,
    /// The disks' area over the free area: that of the box, on the allowed side of every wall.
    pub packing_fraction: f64,
    /// Per wall: the name of its column, as in `wall_left`, and its average normal force per length.
    pub walls: Vec<(String, Option<f64>)>,
}

impl Observation {
    /// Every quantity with its name, in the order of the log's columns.
    pub fn columns(&self) -> Vec<(&str, Option<f64>)> {
        let of_every_run = [
            ("step", Some(self.step as f64)),
            ("time", Some(self.time)),
            ("msd", Some(self.msd)),
            ("compressibility", self.compressibility),
            ("psi6_global", Some(self.psi6_global)),
            ("psi6_local", Some(self.psi6_local)),
            ("defect_fraction", Some(self.defect_fraction)),
            ("largest_cluster", Some(self.largest_cluster)),
            ("clusters", Some(self.clusters as f64)),
            ("polar_order", Some(self.polar_order)),
            ("swim_speed", self.swim_speed),
            ("overlap_rounds", self.overlap_rounds),
            ("flip_rounds", self.flip_rounds),
            ("pressure", self.pressure),
            ("pressure_contact", self.pressure_contact),
            ("pressure_pair", self.pressure_pair),
            ("pressure_swim", self.pressure_swim),
            ("stress_xy", self.stress_xy),
            ("energy", self.energy),
            ("packing_fraction", Some(self.packing_fraction)),
        ];
        let of_walls = self.walls.iter().map(|(name, force)| (name.as_str(), *force));
        of_every_run.into_iter().chain(of_walls).collect()
    }
}

impl Simulation {
    /// Measures the present state, and averages over the steps since the last call. It changes no step.
    ///
    /// # Errors
    /// If the device fails.
    pub fn observe(&mut self) -> Result<Observation> {
        Task::Copy.check_room(self.disks())?;
        let Measures { structure, msd, polar_order } = self.engine.measure()?;
        let now = self.engine.progress().totals.clone();
        let before = std::mem::replace(&mut self.observed, now.clone());
        let steps = now.steps.saturating_sub(before.steps);
        let per_step = |now: u64, before: u64| {
            (steps > 0).then(|| now.saturating_sub(before) as f64 / steps as f64)
        };
        let per_time = |change: f64| (steps > 0).then(|| change / (now.time - before.time));
        let excess = per_time(now.excess_compressibility - before.excess_compressibility);
        let average = |of: fn(&Readings) -> Integral| {
            per_time(of(&now.readings).since(of(&before.readings), steps)?)
        };
        let pressures = [
            average(|readings| readings.ideal_pressure),
            average(|readings| readings.contact_pressure),
            average(|readings| readings.pair_pressure),
            average(|readings| readings.swim_pressure),
        ];
        let walls_before: HashMap<_, _> =
            before.walls.iter().map(|(name, sum)| (name, *sum)).collect();
        let walls = now.walls.iter().map(|(name, sum)| {
            let impulse = sum.since(walls_before.get(name).copied().unwrap_or_default(), steps);
            (format!("wall_{name}"), impulse.and_then(per_time))
        });
        Ok(Observation {
            walls: walls.collect(),
            step: now.steps,
            time: now.time,
            msd,
            compressibility: excess
                .filter(|_| now.driven_steps == before.driven_steps)
                .map(|z| 1.0 + z),
            psi6_global: structure.psi6_global,
            psi6_local: structure.psi6_local,
            defect_fraction: structure.defect_fraction,
            largest_cluster: structure.largest_cluster,
            clusters: structure.clusters,
            polar_order,
            swim_speed: per_time(now.swum - before.swum),
            overlap_rounds: per_step(now.overlap_rounds, before.overlap_rounds),
            flip_rounds: per_step(now.flip_rounds, before.flip_rounds),
            pressure: pressures.into_iter().sum(),
            pressure_contact: pressures[1],
            pressure_pair: pressures[2],
            pressure_swim: pressures[3],
            stress_xy: average(|readings| readings.stress_xy),
            energy: if steps == 0 { self.engine.energy()? } else { average(|of| of.energy) },
            packing_fraction: self.engine.packing_fraction(),
        })
    }
}
