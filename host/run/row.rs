//! One row of `log.csv`.

use serde::{Deserialize, Serialize};

use crate::analysis::Structure;
use crate::{Frame, Result, Settings, Simulation, Statistics};

pub(crate) const LOG_COLUMNS: &str = "step,time,msd,compressibility,psi6_global,psi6_local,\
    defect_fraction,largest_cluster,clusters,polar_order,swim_speed,overlap_rounds,flip_rounds";

/// The running totals whose differences are the log's averages.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    pub steps: u64,
    overlap_rounds: u64,
    flip_rounds: u64,
    virial: Option<f64>,
    swum: f64,
}

/// All that a row and a trajectory frame are made from.
pub(super) struct Sample {
    pub frame: Frame,
    pub totals: Totals,
    structure: Structure,
    dt: f64,
}

impl Sample {
    pub fn take(simulation: &mut Simulation, settings: &Settings) -> Result<Self> {
        let diameters: Vec<f64> = settings.species.iter().map(|species| species.diameter).collect();
        let reach = settings.output.cluster_distance;
        // The copy of the mesh is gone before the frame is made, which keeps the peak of memory low.
        let structure = simulation.with_mesh(|mesh| Structure::measure(mesh, &diameters, reach))?;
        let Statistics { steps, overlap_rounds, flip_rounds, virial, swum, .. } =
            simulation.statistics();
        let totals = Totals { steps, overlap_rounds, flip_rounds, virial, swum };
        Ok(Self { frame: simulation.frame()?, totals, structure, dt: settings.dt })
    }

    /// The line of the log, with its averages taken since `before`.
    pub fn row(&self, before: &Totals, origins: &[[f64; 2]]) -> String {
        let (now, structure) = (&self.totals, &self.structure);
        let steps = (now.steps - before.steps) as f64;
        let per_step = |change: f64| (steps > 0.0).then(|| change / steps);
        let virial = now.virial.and_then(|sum| per_step(sum - before.virial.unwrap_or(0.0)));
        let real = |x: f64| format!("{x:?}");
        let average = |x: Option<f64>| x.map(real).unwrap_or_default();
        let cells = [
            now.steps.to_string(),
            real(self.frame.time),
            real(mean_squared_displacement(&self.frame, origins)),
            average(virial.map(|excess| 1.0 + excess)),
            real(structure.psi6_global),
            real(structure.psi6_local),
            real(structure.defect_fraction),
            real(structure.largest_cluster),
            structure.clusters.to_string(),
            real(polar_order(&self.frame.headings)),
            average(per_step((now.swum - before.swum) / self.dt)),
            average(per_step((now.overlap_rounds - before.overlap_rounds) as f64)),
            average(per_step((now.flip_rounds - before.flip_rounds) as f64)),
        ];
        cells.join(",") + "\n"
    }
}

fn mean_squared_displacement(frame: &Frame, origins: &[[f64; 2]]) -> f64 {
    let squares = origins.iter().enumerate().map(|(disk, &origin)| {
        glam::DVec2::from(frame.unwrapped(disk)).distance_squared(origin.into())
    });
    squares.sum::<f64>() / origins.len() as f64
}

/// The length of the mean heading.
fn polar_order(headings: &[f64]) -> f64 {
    // Unlike the platform's, this sine has the same bits on every machine that a run may resume on.
    let sum: glam::DVec2 =
        headings.iter().map(|&angle| glam::DVec2::from(libm::sincos(angle))).sum();
    sum.length() / headings.len() as f64
}
