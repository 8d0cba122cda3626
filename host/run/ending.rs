//! The files that describe a run's last state.

use std::io::Write;

use super::{Folder, names};
use crate::{Frame, Result, Simulation, formats, memory, mesh, render};

/// About those of the picture's pixels, which are copied once to be encoded.
const PICTURE_BYTES: usize = 6 << 20;

/// `summary.json`
#[derive(serde::Serialize)]
pub(crate) struct Summary {
    version: &'static str,
    pub n: usize,
    #[serde(rename = "box")]
    box_size: [f64; 2],
    pub steps: u64,
    pub backend: &'static str,
    threads: usize,
    pub stepping_seconds: f64,
    overlap_rounds_per_step: f64,
    flip_rounds_per_step: f64,
    largest_correction: f64,
    halved_steps: u64,
    mesh_rebuilds: u64,
    inverted_triangles: u64,
}

/// What is still to write once the simulation has been freed, which makes room for the picture.
pub(super) struct Ending {
    frame: Frame,
    summary: Summary,
}

/// Writes the files that need the simulation, and keeps what the others need.
pub(super) fn begin(
    folder: &Folder,
    simulation: &mut Simulation,
    stepping_seconds: f64,
) -> Result<Ending> {
    if simulation.settings().output.edges {
        let periodic = simulation.settings().system.periodic;
        simulation.with_mesh(|live| {
            folder.replace(names::EDGES, |file| mesh::write_edges(live, periodic, file))
        })??;
    }
    if simulation.settings().output.forces {
        let forces = simulation.forces()?;
        folder.replace(names::FORCES, |file| {
            writeln!(file, "fx,fy")?;
            forces.iter().try_for_each(|[x, y]| writeln!(file, "{x:?},{y:?}"))
        })?;
    }

    let (frame, totals) = (simulation.frame()?, simulation.statistics());
    let (backend, threads) = simulation.hardware();
    let per_step = |rounds: u64| rounds as f64 / totals.steps.max(1) as f64;
    let summary = Summary {
        version: env!("CARGO_PKG_VERSION"),
        n: frame.len(),
        box_size: frame.box_size,
        steps: totals.steps,
        backend: backend.name(),
        threads,
        stepping_seconds,
        overlap_rounds_per_step: per_step(totals.overlap_rounds),
        flip_rounds_per_step: per_step(totals.flip_rounds),
        largest_correction: totals.largest_correction,
        halved_steps: totals.halved_steps,
        mesh_rebuilds: totals.mesh_rebuilds,
        inverted_triangles: totals.inverted_triangles,
    };
    Ok(Ending { frame, summary })
}

impl Ending {
    pub fn write(self, folder: &Folder) -> Result<Summary> {
        folder.replace(names::FINAL_STATE, |file| formats::xyz::write(&self.frame, file))?;
        memory::check_room_for_lists(2, PICTURE_BYTES)?;
        render::snapshot(&self.frame, &folder.file(names::FINAL_PICTURE))?;
        folder.replace(names::SUMMARY, |file| {
            serde_json::to_writer_pretty(&mut *file, &self.summary)?;
            writeln!(file)
        })?;
        Ok(self.summary)
    }
}
