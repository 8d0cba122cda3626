//! Start states sampled from a lattice.

use super::census::{Census, types_by_shares};
use super::lattice::Lattice;
use super::random::Random;
use super::room::Room;
use super::{Start, limits, obstacles, sizes, walled};
use crate::{Error, Frame, Result, Settings};

pub(super) fn generate(settings: &Settings) -> Result<Start> {
    let missing = |what| Error::Input(format!("{what} is required unless system.start is given"));
    let disks = settings.disks().ok_or_else(|| missing("system.n"))?;
    let mut random = Random::new(settings.seed);
    let mut types = types_by_shares(settings, disks);
    random.shuffle(&mut types);
    let diameters = sizes::drawn(settings, &types);
    let census = Census::of(settings, &types, &diameters);
    let source = limits::box_setting(settings);
    let room = Room::new(settings, census.requested_box(settings).map_err(missing)?, 0.0, source)?;
    limits::check_box(&room, &census, &limits::GENERATED, source)?;

    let mut frame = Frame { types, diameters, images: vec![[0; 2]; disks], ..room.frame(&census) };
    frame.positions = match &room.region {
        Some(region) => walled::place(&census, &frame, region, &mut random)?,
        None => place(&census, &frame, &mut random),
    };
    frame.headings = random.headings(disks);
    let notes = [absent_species(&census, disks), room.notes(&census)].concat();
    Ok(Start { frame, from_file: false, notes })
}

/// The centres in a periodic box with no walls.
fn place(census: &Census<'_>, frame: &Frame, random: &mut Random) -> Vec<[f64; 2]> {
    let (box_size, disks) = (frame.box_size, frame.types.len());
    let largest = census.present().map(|group| group.largest).fold(0.0, f64::max);
    let lattice = Lattice::widest(box_size, disks, largest);
    let tiered = obstacles::place(census, &frame.types, box_size, lattice.spacing, random);
    tiered.unwrap_or_else(|| {
        let sites = random.sample(0..lattice.sites(), disks);
        let reach = lattice.shake(largest);
        let shake = |site| {
            let centre = lattice.position(site);
            [0, 1]
                .map(|axis| (centre[axis] + random.offset(reach) + box_size[axis]) % box_size[axis])
        };
        sites.into_iter().map(shake).collect()
    })
}

/// Warnings about species that were meant to have disks and got none.
fn absent_species(census: &Census<'_>, disks: usize) -> Vec<String> {
    (census.groups.iter())
        .filter(|group| group.count == 0 && group.species.fraction != Some(0.0))
        .filter(|group| group.species.count.is_none())
        .map(|group| {
            format!("warning: species {} gets none of the {disks} disks", group.species.name)
        })
        .collect()
}
