//! Each disk's diameter. The list is left empty if every disk has that of its species.

use super::random::Random;
use crate::formats::Record;
use crate::limits::MAX_MAGNITUDE;
use crate::{Frame, Result, Settings};

/// Gives the diameters a stream of their own, so that a disk's depends only on the seed and its id.
const STREAM: u64 = 0x6469_616D_6574_6572;

pub(super) fn drawn(settings: &Settings, types: &[u16]) -> Vec<f64> {
    if settings.species.iter().all(|species| species.polydispersity == 0.0) {
        return Vec::new();
    }
    let mut random = Random::new(settings.seed ^ STREAM);
    let draw = |&kind: &u16| settings.species[kind as usize].diameter_at(random.offset(1.0));
    unless_plain(types.iter().map(draw).collect(), settings, types)
}

fn unless_plain(diameters: Vec<f64>, settings: &Settings, types: &[u16]) -> Vec<f64> {
    let plain = types.iter().map(|&kind| settings.species[kind as usize].diameter);
    if plain.eq(diameters.iter().copied()) { Vec::new() } else { diameters }
}

pub(super) fn of_file(record: &mut Record, settings: &Settings, types: &[u16]) -> Result<Vec<f64>> {
    if settings.keeps_given_diameters() {
        return kept(record, settings, types);
    }
    let diameters = drawn(settings, types);
    warn_of_others(record, settings, types, &diameters);
    Ok(diameters)
}

/// Unlike a file's, a frame's diameters stay if their species could have drawn them. Otherwise
/// removing one disk from a run would give all those after it new sizes.
pub(super) fn of_frame(
    record: &mut Record,
    settings: &Settings,
    types: &[u16],
) -> Result<Vec<f64>> {
    if settings.keeps_given_diameters() {
        return kept(record, settings, types);
    }
    let (mut diameters, mut stayed) = (drawn(settings, types), 0);
    for ((diameter, &given), &kind) in diameters.iter_mut().zip(&record.diameters).zip(types) {
        let [least, greatest] = settings.species[kind as usize].diameter_range();
        let nearest = given.clamp(least, greatest);
        if Record::same_length(nearest, given) {
            stayed += !Record::same_length(*diameter, given) as usize;
            *diameter = nearest;
        }
    }
    if stayed > 0 {
        record.notes.push(format!("{stayed} disks keep its diameters, in place of drawn ones"));
    }
    warn_of_others(record, settings, types, &diameters);
    Ok(unless_plain(diameters, settings, types))
}

/// For disks that join a run with the ids from `first_id` on. The list is never empty.
pub(super) fn of_newcomers(
    frame: &Frame,
    settings: &Settings,
    types: &[u16],
    first_id: u32,
) -> Result<Vec<f64>, String> {
    let mut random = Random::new(settings.seed ^ STREAM ^ (first_id as u64) << 32);
    let diameter = |(disk, &kind): (usize, &u16)| {
        let species = &settings.species[kind as usize];
        let ([least, greatest], name) = (species.diameter_range(), &species.name);
        match frame.diameters.get(disk) {
            None => Ok(species.diameter_at(random.offset(1.0))),
            Some(&given)
                if settings.keeps_given_diameters()
                    && (MAX_MAGNITUDE.recip()..=MAX_MAGNITUDE).contains(&given) =>
            {
                Ok(given)
            }
            Some(given) if settings.keeps_given_diameters() => {
                Err(format!("the diameter of disk {disk} is {given:?}, but must be positive"))
            }
            Some(&given) if Record::same_length(given.clamp(least, greatest), given) => {
                Ok(given.clamp(least, greatest))
            }
            Some(given) => Err(format!(
                r#"disk {disk} has the diameter {given:?}, which species {name} cannot have; system.diameters = "file" allows any"#
            )),
        }
    };
    types.iter().enumerate().map(diameter).collect()
}

/// For the `frame` of a run whose settings change. Disks grow in proportion to their species.
pub(super) fn carried_over(
    [old, new]: [&Settings; 2],
    frame: &Frame,
    notes: &mut Vec<String>,
) -> Vec<f64> {
    let is_kept = new.keeps_given_diameters();
    let mut changed =
        old.species.iter().zip(&new.species).filter(|(a, b)| a.diameter != b.diameter);
    if is_kept && let Some((_, species)) = changed.next() {
        notes.push(format!(
            r#"warning: changing species.{}.diameter has no effect while system.diameters is "file""#,
            species.name
        ));
    }
    let diameter = |(disk, &kind): (usize, &u16)| {
        let [before, after] = [old, new].map(|settings| &settings.species[kind as usize]);
        match frame.diameters.get(disk) {
            None if is_kept => before.diameter,
            Some(&own) if is_kept => own,
            Some(own) if after.polydispersity > 0.0 => own * (after.diameter / before.diameter),
            _ => after.diameter,
        }
    };
    unless_plain(frame.types.iter().enumerate().map(diameter).collect(), new, &frame.types)
}

fn kept(record: &mut Record, settings: &Settings, types: &[u16]) -> Result<Vec<f64>> {
    const SETTING: &str = r#"system.diameters = "file""#;
    let is_usable = |diameter: &f64| (MAX_MAGNITUDE.recip()..=MAX_MAGNITUDE).contains(diameter);
    if record.diameters.is_empty() {
        return Err(record.error(format!("it gives no diameters, which {SETTING} needs")));
    } else if let Some(disk) = record.diameters.iter().position(|diameter| !is_usable(diameter)) {
        let diameter = record.diameters[disk];
        let cause = format!("its diameter is {diameter:?}, but {SETTING} needs a positive one");
        return Err(record.disk_error(disk, cause));
    }
    Ok(unless_plain(std::mem::take(&mut record.diameters), settings, types))
}

fn warn_of_others(record: &mut Record, settings: &Settings, types: &[u16], used: &[f64]) {
    let species_of = |disk: usize| &settings.species[types[disk] as usize];
    let used = |disk: usize| used.get(disk).copied().unwrap_or(species_of(disk).diameter);
    let mut others = (0..record.diameters.len())
        .filter(|&disk| !Record::same_length(record.diameters[disk], used(disk)));
    if let Some(first) = others.next() {
        let warning = format!(
            "warning: the radii of {} disks differ from their species', whose diameter is used: \
             {} has diameter {:?}, and species {} {} {:?}. system.diameters = \"file\" keeps them",
            1 + others.count(),
            record.place(first),
            record.diameters[first] as f32,
            species_of(first).name,
            if species_of(first).polydispersity > 0.0 { "draws" } else { "has" },
            used(first) as f32
        );
        record.notes.push(warning);
    }
}
