//! Reading format 1, which held the buffers of the first release's engine, in its order of disks.
//!
//! Nothing here may follow a change to the engine.

use std::f64::consts::TAU;

use bytemuck::{Pod, Zeroable};
use diskflip_kernels::world::crossings;
use serde::Deserialize;

use super::{Checkpoint, damaged, take, take_value};
use crate::config::{Law, Precision, Sum};
use crate::engine::{Progress, State, Totals};
use crate::limits::MAX_DISKS;
use crate::{Frame, Result, Settings};

#[derive(Deserialize)]
struct Header {
    settings: String,
    bookmark: Bookmark,
    origins: usize,
}

#[derive(Deserialize)]
struct Bookmark {
    last_row: Row,
}

#[derive(Deserialize)]
struct Row {
    steps: u64,
    overlap_rounds: u64,
    flip_rounds: u64,
    virial: Option<f64>,
    swum: f64,
}

/// Its lengths, but for the box, are in units of the smallest diameter.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Counters {
    disks: u64,
    box_size: [f64; 2],
    tiles: [u32; 2],
    steps: u64,
    overlap_rounds: u64,
    flip_rounds: u64,
    halved_steps: u64,
    mesh_rebuilds: u64,
    inverted_triangles: u64,
    largest_correction: f64,
    /// The sum over steps of Z − 1.
    virial: f64,
    swum: f64,
    flags: [u64; 2],
}

fn list<T: Pod>(bytes: &mut &[u8], len: usize) -> Result<Vec<T>> {
    take(bytes, len.saturating_mul(size_of::<T>())).map(bytemuck::pod_collect_to_vec)
}

/// Fractions of a period, in units of 2⁻⁶⁴.
fn fractions(bytes: &mut &[u8], len: usize, precision: Precision) -> Result<Vec<u64>> {
    match precision {
        Precision::Single => {
            Ok(list::<u32>(bytes, len)?.into_iter().map(|top| (top as u64) << 32).collect())
        }
        Precision::Double => list(bytes, len),
    }
}

/// Whether the engine kept a list of neighbours for the force, and so stored its anchors.
fn has_force_anchors(settings: &Settings) -> bool {
    let (species, force) = (&settings.species, &settings.force);
    let felt = species.iter().any(|s| s.alpha != 0.0) && species.iter().any(|s| s.mu != 0.0);
    let is_near = force.law == Law::Short || (force.law == Law::Long && force.sum == Sum::Ewald);
    (felt && is_near) || species.iter().any(|s| s.alignment != 0.0 && !s.pinned)
}

/// The frame, and whether each disk was corrected in the last step.
fn read_disks(
    bytes: &mut &[u8],
    settings: &Settings,
    counters: &Counters,
) -> Result<(Frame, Vec<bool>)> {
    let (n, precision) = (counters.disks as usize, settings.solver.precision);
    let (ids, types) = (list::<u32>(bytes, n)?, list::<u32>(bytes, n)?);
    let positions = fractions(bytes, 2 * n, precision)?;
    let uncorrected = fractions(bytes, 2 * n, precision)?;
    let headings = fractions(bytes, n, precision)?;
    // Crossings of the box were counted up to the mesh's points.
    let (images, points) = (list::<[i32; 2]>(bytes, n)?, list::<[u32; 2]>(bytes, n)?);

    let mut places = vec![None; n];
    for (place, &id) in ids.iter().enumerate() {
        *places.get_mut(id as usize).ok_or_else(|| damaged("an id is out of range"))? = Some(place);
    }
    let places: Vec<usize> =
        places.into_iter().collect::<Option<_>>().ok_or_else(|| damaged("an id is missing"))?;
    let periods = |fraction: u64| fraction as f64 / 2f64.powi(64);
    let top = |k: usize| [0, 1].map(|axis| (positions[2 * k + axis] >> 32) as u32);
    let position =
        |&k: &usize| [0, 1].map(|axis| periods(positions[2 * k + axis]) * counters.box_size[axis]);
    let frame = Frame {
        box_size: counters.box_size,
        types: places.iter().map(|&k| types[k].min(u16::MAX as u32) as u16).collect(),
        positions: places.iter().map(position).collect(),
        images: places.iter().map(|&k| crossings(images[k], points[k], top(k))).collect(),
        headings: places.iter().map(|&k| headings[k] as i64 as f64 / 2f64.powi(64) * TAU).collect(),
        ..Frame::default()
    };
    let corrected = |&k: &usize| positions[2 * k..][..2] != uncorrected[2 * k..][..2];
    Ok((frame, places.iter().map(corrected).collect()))
}

pub(super) fn read(mut bytes: &[u8]) -> Result<Checkpoint<'_>> {
    let len = take_value::<u32>(&mut bytes)?;
    let run = take(&mut bytes, len as usize)?;
    let header: Header = serde_json::from_slice(run).map_err(damaged)?;
    let settings = Settings::from_toml(&header.settings)?;
    let mut origins = list(&mut bytes, header.origins)?;
    let counters: Counters = take_value(&mut bytes)?;
    if counters.disks > MAX_DISKS as u64 {
        return Err(damaged("its sizes are impossible"));
    }
    let (frame, corrected) = read_disks(&mut bytes, &settings, &counters)?;
    // The rest is the mesh, the tiles' starts and the force's anchors, which are made again.
    let tiles = counters.tiles[0] as u128 * counters.tiles[1] as u128;
    let per_disk = 54 + 8 * has_force_anchors(&settings) as u128;
    if bytes.len() as u128 != per_disk * counters.disks as u128 + 8 * (tiles + 1) {
        return Err(damaged("its length does not fit its disks"));
    }
    if origins.is_empty() {
        origins = frame.all_unwrapped();
    }

    let (row, dt) = (header.bookmark.last_row, settings.dt);
    let unit =
        settings.species.iter().map(|species| species.diameter).fold(f64::INFINITY, f64::min);
    let after = |steps: u64| Totals {
        steps,
        time: steps as f64 * dt,
        driven_steps: if row.virial.is_some() { 0 } else { steps },
        ..Totals::default()
    };
    let totals = Totals {
        overlap_rounds: counters.overlap_rounds,
        flip_rounds: counters.flip_rounds,
        halved_steps: counters.halved_steps,
        mesh_rebuilds: counters.mesh_rebuilds,
        inverted_triangles: counters.inverted_triangles,
        largest_correction: counters.largest_correction * unit,
        excess_compressibility: counters.virial * dt,
        swum: counters.swum * unit,
        ..after(counters.steps)
    };
    let observed = Totals {
        overlap_rounds: row.overlap_rounds,
        flip_rounds: row.flip_rounds,
        excess_compressibility: row.virial.unwrap_or(0.0) * dt,
        swum: row.swum,
        ..after(row.steps)
    };
    let progress = Progress { noise_key: settings.seed, totals, ..Progress::default() };
    let mut state = State { frame, corrected, progress, ..State::default() };
    state.saved.set::<[f64; 2]>("origins", &origins);
    let course = super::Course::new(&settings);
    Ok(Checkpoint { settings, course, run: Some(run), state, observed, cache: None })
}
