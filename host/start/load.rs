//! Start states read from a file.

use std::path::Path;

use super::random::Random;
use super::room::Room;
use super::{Census, Start, limits, mapping, placement, sizes};
use crate::formats::{Hints, Record, Records};
use crate::trajectory::Run;
use crate::{Frame, Result, Settings};

pub(super) fn load(settings: &Settings, path: &Path) -> Result<Start> {
    let system = &settings.system;
    let hints = Hints {
        columns: system.columns.clone(),
        box_size: system.box_size,
        needs_sizes: settings.keeps_given_diameters(),
        ..Hints::default()
    };
    let mut record = Records::open(path, &hints)?.select(system.frame.unwrap_or(-1))?;
    let disks = record.len();
    if let Some(n) = system.n.filter(|&n| n != disks) {
        return Err(record.error(format!(
            "it holds {disks} disks, but system.n is {n}; leave that out to use the file's"
        )));
    }

    if (0..2).any(|axis| record.closed[axis] && system.periodic[axis]) {
        record.notes.push(format!(
            "warning: its box is not periodic, but is treated as if it were; system.periodic = {:?} \
             closes it",
            record.closed.map(|closed| !closed)
        ));
    }
    if !settings.has_walls() && Run::hides_walls(path) {
        record.notes.push("warning: its run had walls, but these settings have none".to_owned());
    }
    if !settings.walls.is_empty() && record.corner != [0.0; 2] {
        let corner = record.corner.map(|x| x as f32);
        record.notes.push(format!("walls are measured from its box's lower corner, {corner:?}"));
    }

    let mut random = Random::new(settings.seed);
    let types = mapping::species_of_disks(&mut record, settings, &mut random)?;
    let diameters = sizes::of_file(&mut record, settings, &types)?;
    let census = Census::of(settings, &types, &diameters);
    let (box_size, source) = choose_box(&mut record, settings, &census)?;
    let room = Room::new(settings, box_size, std::mem::take(&mut record.tilt), &source)?;
    limits::check_box(&room, &census, &limits::LOADED, &source)?;
    let mut frame = Frame { types, diameters, ..room.frame(&census) };
    placement::place(&mut record, &room, &mut frame, false)?;

    frame.headings = Random::of_state(settings.seed, &frame.positions).headings(disks);
    for (heading, &given) in frame.headings.iter_mut().zip(&record.headings) {
        if !given.is_nan() {
            *heading = given;
        }
    }
    warn_of_drawn_headings(&mut record, settings, &frame.types);
    let of_sizes = limits::check_diameters(settings, &frame)?;
    let notes = [record.take_notes(), room.notes(&census), of_sizes].concat();
    Ok(Start { frame, from_file: true, notes })
}

/// Passive disks have headings too, but nothing depends on them.
fn warn_of_drawn_headings(record: &mut Record, settings: &Settings, types: &[u16]) {
    let is_drawn = |&(disk, &kind): &(usize, &u16)| {
        let species = &settings.species[kind as usize];
        species.speed != 0.0
            && !species.pinned
            && record.headings.get(disk).is_none_or(|of| of.is_nan())
    };
    let drawn = types.iter().enumerate().filter(is_drawn).count();
    if drawn > 0 {
        record.notes.push(format!(
            "warning: it gives no headings for {drawn} swimmers, so they are drawn at random"
        ));
    }
}

/// The box, and who set it.
fn choose_box(
    record: &mut Record,
    settings: &Settings,
    census: &Census<'_>,
) -> Result<([f64; 2], String)> {
    let box_size = record.own_box_or(settings.system.box_size, "system.box")?;
    let box_size = (box_size.map_or_else(|| census.requested_box(settings), Ok))
        .map_err(|setting| record.error(format!("it has no box, so {setting} is required")))?;
    if record.box_size.is_some() {
        if settings.system.packing_fraction.is_some() {
            record.notes.push("its own box is used, not system.packing_fraction".to_owned());
        }
        return Ok((box_size, record.path.display().to_string()));
    }
    let source = limits::box_setting(settings);
    record.warn_if_wider(box_size, source);
    Ok((box_size, source.to_owned()))
}
