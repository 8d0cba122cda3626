//! Which species each disk of a start file belongs to.

use std::collections::HashMap;

use super::census::{Census, types_by_shares};
use super::random::Random;
use crate::config::Species;
use crate::formats::Record;
use crate::formats::text::whole;
use crate::text::quoted;
use crate::{Result, Settings};

/// Each disk's index into the settings' species. The record's notes say how they were chosen.
pub(super) fn species_of_disks(
    record: &mut Record,
    settings: &Settings,
    random: &mut Random,
) -> Result<Vec<u16>> {
    let species = &settings.species[..];
    let types = if !record.names.is_empty() {
        by_type(record, species)?
    } else if species.len() == 1 {
        vec![0; record.len()]
    } else if let Some(types) = by_diameter(record, species) {
        record.notes.push("it has no types, so species are told by their diameters".to_owned());
        types
    } else {
        settings.check_counts(record.len(), "it holds").map_err(|why| record.error(why))?;
        let warning = "warning: it has no types, so species are drawn at random by their shares";
        record.notes.push(warning.to_owned());
        let mut types = types_by_shares(settings, record.len());
        random.shuffle(&mut types);
        types
    };
    warn_of_other_shares(record, settings, &types);
    Ok(types)
}

fn by_type(record: &mut Record, species: &[Species]) -> Result<Vec<u16>> {
    let mut counts = vec![0_usize; record.names.len()];
    for &kind in &record.types {
        counts[kind as usize] += 1;
    }
    let named = by_name(&record.names, species);
    let is_known = |map: &[Option<u16>]| (0..map.len()).all(|k| map[k].is_some() || counts[k] == 0);
    // The types that a header declares keep their places even if no disk has them.
    let ascending = [0, 1]
        .map(|least| in_ascending_order(&record.names, |k| counts[k] >= least, species.len()));
    let agrees = |map: &Vec<Option<u16>>| {
        (0..map.len()).all(|k| counts[k] == 0 || named[k].is_none_or(|_| named[k] == map[k]))
    };
    let map = if is_known(&named) {
        Some(named.clone())
    } else {
        ascending.into_iter().flatten().find(agrees)
    };
    let Some(map) = map else { return Err(unknown_type(record, species, &named, &counts)) };

    let pairs = (record.names.iter().zip(&map).zip(&counts)).filter(|(_, count)| **count > 0);
    let pairs = pairs.filter_map(|((name, to), count)| {
        Some(format!("type {name} → species {} ({count})", species[(*to)? as usize].name))
    });
    let mut notes = vec![listed(pairs)];
    let types: Vec<u16> = record.types.iter().filter_map(|&kind| map[kind as usize]).collect();
    let mut unused: Vec<Option<String>> = species.iter().map(|s| Some(s.name.clone())).collect();
    for &kind in &types {
        unused[kind as usize] = None;
    }
    if unused.iter().any(Option::is_some) {
        let names = listed(unused.into_iter().flatten());
        notes.push(format!("warning: none of its disks is of species {names}"));
    }
    record.notes.extend(notes);
    Ok(types)
}

/// The species with each name: to the letter, or else the only one with that number or in any case.
fn by_name(names: &[String], species: &[Species]) -> Vec<Option<u16>> {
    let loose = |name: &str| whole(name).map_or_else(|| name.to_lowercase(), |n| n.to_string());
    let (mut exactly, mut loosely) = (HashMap::new(), HashMap::new());
    for (Species { name, .. }, index) in species.iter().zip(0..=u16::MAX) {
        exactly.insert(name, index);
        loosely.entry(loose(name)).and_modify(|only| *only = None).or_insert(Some(index));
    }
    // In a file with both `a` and `A`, they are different types.
    for name in names.iter().filter(|name| exactly.contains_key(name)) {
        loosely.remove(&loose(name));
    }
    let find = |name: &String| exactly.get(name).copied().or_else(|| *loosely.get(&loose(name))?);
    names.iter().map(find).collect()
}

/// Gives the types that are `counted` to the species in turn, if all are numbers and there is room.
fn in_ascending_order(
    names: &[String],
    counted: impl Fn(usize) -> bool,
    species: usize,
) -> Option<Vec<Option<u16>>> {
    let kinds = (0..names.len()).filter(|&kind| counted(kind));
    let mut numbered: Vec<_> =
        kinds.map(|k| Some((whole(&names[k])?, k))).collect::<Option<_>>()?;
    numbered.sort_unstable();
    let mut map = vec![None; names.len()];
    for (place, &(_, kind)) in numbered.iter().enumerate() {
        map[kind] = Some(place as u16);
    }
    (numbered.len() <= species).then_some(map)
}

fn unknown_type(
    record: &Record,
    species: &[Species],
    named: &[Option<u16>],
    counts: &[usize],
) -> crate::Error {
    let used: Vec<usize> = (0..counts.len()).filter(|&kind| counts[kind] > 0).collect();
    let unknown = || used.iter().copied().filter(|&kind| named[kind].is_none());
    // Numbers would have been given out in turn, so blame a word, or else the rarest number.
    let blamed = unknown().rev().min_by_key(|&k| (whole(&record.names[k]).is_some(), counts[k]));
    let blamed = blamed.expect("a type without a species is why this is called");
    let disk = record.types.iter().position(|&kind| kind as usize == blamed).unwrap_or(0);
    let cause = format!(
        "unknown type {}: the file's types are {}, and the species are {}. Give each type a \
         [[species]] with its name",
        quoted(&record.names[blamed]),
        listed(used.iter().map(|&kind| quoted(&record.names[kind]))),
        listed(species.iter().map(|species| quoted(&species.name))),
    );
    record.disk_error(disk, cause)
}

/// Works if every disk has the diameter of exactly one species.
fn by_diameter(record: &Record, species: &[Species]) -> Option<Vec<u16>> {
    let only_match = |&diameter: &f64| {
        let mut matches =
            (0..species.len()).filter(|&k| Record::same_length(species[k].diameter, diameter));
        matches.next().filter(|_| matches.next().is_none()).map(|kind| kind as u16)
    };
    record
        .diameters
        .iter()
        .map(only_match)
        .collect::<Option<Vec<_>>>()
        .filter(|types| !types.is_empty())
}

fn warn_of_other_shares(record: &mut Record, settings: &Settings, types: &[u16]) {
    let disks = types.len();
    let shared = disks.saturating_sub(settings.counted()) as f64;
    let differing = Census::of(settings, types, &[]).groups.into_iter().find_map(|group| {
        let (Species { name, .. }, count) = (group.species, group.count);
        let (key, value, asked) = match (group.species.count, group.species.fraction) {
            (Some(asked), _) => ("count", asked as f64, asked as f64),
            (None, fraction) => ("fraction", fraction?, fraction? * shared),
        };
        ((asked - count as f64).abs() >= 1.0).then(|| {
            format!(
                "warning: species.{name}.{key} = {value} has no effect: the file makes {count} of \
                 its {disks} disks {name}"
            )
        })
    });
    record.notes.extend(differing);
}

/// The first few items, with commas.
fn listed(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
