//! States that a program hands over in memory.

use super::random::Random;
use super::room::Room;
use super::{Census, Start, limits, placement, sizes};
use crate::formats::Record;
use crate::limits::MAX_MAGNITUDE;
use crate::{Error, Frame, Result, Settings};

const SOURCE: &str = "the frame";

fn refuse(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("{SOURCE}: {cause}"))
}

/// Checks `frame` against the settings, fills in what it leaves out, and wraps it into its box.
/// The centres are not searched for twins if they are known to be `apart`.
pub(crate) fn adopt(settings: &Settings, frame: &Frame, apart: bool) -> Result<Start> {
    check_lists(frame)?;
    let mut notes = Vec::new();
    settings.validate_for_any_box(frame.len())?;
    let types = species_of_disks(settings, frame, &mut notes)?;
    let mut record = record_of(frame, SOURCE);
    record.diameters.clone_from(&frame.diameters);
    let has_kinds = !frame.kinds.is_empty() && !frame.types.is_empty();
    if settings.keeps_given_diameters() && frame.diameters.is_empty() && has_kinds {
        record.diameters = (0..frame.len()).map(|disk| frame.diameter(disk)).collect();
    }
    let diameters = sizes::of_frame(&mut record, settings, &types)?;
    let census = Census::of(settings, &types, &diameters);
    let box_size = match frame.box_size {
        [0.0, 0.0] => (census.requested_box(settings))
            .map_err(|setting| refuse(format!("it has no box_size, so {setting} is required")))?,
        sides if sides.iter().all(|side| *side > 0.0 && *side <= MAX_MAGNITUDE) => sides,
        sides => return Err(refuse(format!("its box_size must be positive, not {sides:?}"))),
    };
    let room = Room::new(settings, box_size, frame.tilt, SOURCE)?;
    limits::check_box(&room, &census, &limits::LOADED, SOURCE)?;
    notes.extend(unused_walls(settings, frame));

    let headings = frame.headings.clone();
    let mut frame = Frame { types, headings, diameters, ..room.frame(&census) };
    placement::place(&mut record, &room, &mut frame, apart)?;
    notes.extend(record.take_notes());
    if frame.headings.is_empty() {
        frame.headings = Random::of_state(settings.seed, &frame.positions).headings(frame.len());
        if census.present().any(|group| group.species.speed != 0.0) {
            notes.push(format!("{SOURCE} has no headings, so they were drawn at random"));
        }
    }
    if !apart {
        notes.extend(room.notes(&census));
    }
    notes.extend(limits::check_diameters(settings, &frame)?);
    Ok(Start { frame, from_file: true, notes })
}

/// Checks disks that are to join a run with the ids from `first_id` on.
/// Fills in what the frame leaves out, and wraps it into the run's box. It then has diameters.
pub(crate) fn admit(
    settings: &Settings,
    frame: &Frame,
    (box_size, tilt): ([f64; 2], f64),
    first_id: u32,
) -> Result<Start> {
    check_lists(frame)?;
    let (mut notes, mut record) = (Vec::new(), record_of(frame, SOURCE));
    let types = species_of_disks(settings, frame, &mut notes)?;
    let diameters = sizes::of_newcomers(frame, settings, &types, first_id).map_err(refuse)?;
    let (room, headings) = (Room::new(settings, box_size, tilt, SOURCE)?, frame.headings.clone());
    let mut frame =
        Frame { types, headings, diameters, ..room.frame(&Census::of(settings, &[], &[])) };
    placement::place(&mut record, &room, &mut frame, false)?;
    notes.extend(record.take_notes());
    if frame.headings.is_empty() {
        let seed = settings.seed ^ (first_id as u64) << 32;
        frame.headings = Random::of_state(seed, &frame.positions).headings(frame.len());
    }
    Ok(Start { frame, from_file: true, notes })
}

/// The `frame` of a run whose settings change from `old` to `new`, which have been validated.
/// `apart` is as for [`adopt`].
pub(crate) fn carry_over([old, new]: [&Settings; 2], frame: Frame, apart: bool) -> Result<Start> {
    const SOURCE: &str = "with the new settings";
    let (mut record, mut notes) = (record_of(&frame, SOURCE), Vec::new());
    let diameters = sizes::carried_over([old, new], &frame, &mut notes);
    let census = Census::of(new, &frame.types, &diameters);
    let room = Room::new(new, frame.box_size, frame.tilt, SOURCE)?;
    limits::check_box(&room, &census, &limits::LOADED, SOURCE)?;
    let old_area = Census::of(old, &frame.types, &frame.diameters).area();
    if old.walls != new.walls || old_area != census.area() {
        notes.extend(room.notes(&census));
    }

    let Frame { types, headings, .. } = frame;
    let mut frame = Frame { types, headings, diameters, ..room.frame(&census) };
    placement::place(&mut record, &room, &mut frame, apart)?;
    notes.extend(record.take_notes());
    notes.extend(limits::check_diameters(new, &frame)?);
    Ok(Start { frame, from_file: true, notes })
}

fn record_of(frame: &Frame, source: &str) -> Record {
    let (positions, images) = (frame.positions.clone(), frame.images.clone());
    Record { path: source.into(), positions, images, ..Record::default() }
}

/// Only the settings say where the walls are.
fn unused_walls(settings: &Settings, frame: &Frame) -> impl Iterator<Item = String> {
    let is_opened = (0..2).any(|axis| !frame.periodic[axis] && settings.system.periodic[axis]);
    let opened = is_opened.then(|| {
        format!(
            "warning: {SOURCE} is not periodic, but is treated as if it were; system.periodic = {:?} \
             closes it",
            frame.periodic
        )
    });
    let replaced = (!frame.walls.is_empty() && frame.walls != settings.walls)
        .then(|| format!("warning: the walls of {SOURCE} have no effect: the settings' are used"));
    opened.into_iter().chain(replaced)
}

fn check_lists(frame: &Frame) -> Result<()> {
    let disks = frame.len();
    if disks == 0 {
        return Err(refuse("it has no disks"));
    }
    let lists = [
        ("types", frame.types.len()),
        ("images", frame.images.len()),
        ("headings", frame.headings.len()),
        ("diameters", frame.diameters.len()),
    ];
    if let Some((name, len)) = lists.into_iter().find(|&(_, len)| len != 0 && len != disks) {
        return Err(refuse(format!("it has {disks} positions, but {len} {name}")));
    }
    for (name, values, width) in [
        ("position", frame.positions.as_flattened(), 2),
        ("heading", &frame.headings[..], 1),
        ("diameter", &frame.diameters[..], 1),
    ] {
        if let Some(place) = values.iter().position(|value| !value.is_finite()) {
            return Err(refuse(format!(
                "the {name} of disk {} is {}",
                place / width,
                values[place]
            )));
        }
    }
    Ok(())
}

/// Kinds are matched to species by name. Without kinds, the types count the species themselves.
fn species_of_disks(
    settings: &Settings,
    frame: &Frame,
    notes: &mut Vec<String>,
) -> Result<Vec<u16>> {
    let species = &settings.species;
    if frame.types.is_empty() {
        return match species.len() {
            1 => Ok(vec![0; frame.len()]),
            count => Err(refuse(format!("it has no types, but there are {count} species"))),
        };
    }
    let count = if frame.kinds.is_empty() { species.len() } else { frame.kinds.len() };
    if let Some(disk) = frame.types.iter().position(|&kind| kind as usize >= count) {
        let kind = frame.types[disk];
        return Err(refuse(format!(
            "disk {disk} has type {kind}, but the types go from 0 to {}",
            count - 1
        )));
    } else if frame.kinds.is_empty() {
        return Ok(frame.types.clone());
    }
    let mut known: Vec<Option<u16>> = vec![None; count];
    let mut look_up = |kind: u16| {
        let crate::Kind { name, diameter } = &frame.kinds[kind as usize];
        let Some(index) = species.iter().position(|species| species.name == *name) else {
            let names: Vec<_> =
                species.iter().take(12).map(|species| species.name.as_str()).collect();
            return Err(refuse(format!(
                "unknown species `{name}`: the settings have {}",
                names.join(", ")
            )));
        };
        let used = species[index].diameter;
        let gives_size = frame.diameters.is_empty() && !settings.keeps_given_diameters();
        if gives_size && !Record::same_length(*diameter, used) {
            notes.push(format!("warning: {SOURCE} gives {name} the diameter {diameter}, but its species' {used} is used"));
        }
        Ok(index as u16)
    };
    let species_of = |&kind: &u16| match known[kind as usize] {
        Some(index) => Ok(index),
        None => look_up(kind).inspect(|&index| known[kind as usize] = Some(index)),
    };
    frame.types.iter().map(species_of).collect()
}
