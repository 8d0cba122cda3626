//! Start states sampled from a lattice.

use super::lattice::Lattice;
use super::random::Random;
use super::{Census, Start, limits, obstacles};
use crate::{Error, Frame, Result, Settings};

pub(super) fn generate(settings: &Settings) -> Result<Start> {
    let missing = |what| Error::Input(format!("{what} is required unless system.start is given"));
    let disks = settings.system.n.ok_or_else(|| missing("system.n"))?;
    let census = Census::by_shares(settings, disks);
    let box_size = census
        .requested_box(settings)
        .ok_or_else(|| missing("system.packing_fraction or system.box"))?;
    let source = limits::box_setting(settings);
    limits::check_box(settings, &census, box_size, &limits::GENERATED, source)?;

    let mut random = Random::new(settings.seed);
    let mut types = census.types();
    random.shuffle(&mut types);
    let largest = census.present().map(|(species, _)| species.diameter).fold(0.0, f64::max);
    let lattice = Lattice::widest(box_size, disks, largest);
    let tiered = obstacles::place(&census, &types, box_size, lattice.spacing, &mut random);
    let positions = tiered.unwrap_or_else(|| {
        let sites = random.sample(0..lattice.sites(), disks);
        // An exact lattice is full of ties: centres on one circle, and pairs half a box apart.
        let reach = ((lattice.spacing - largest) / 4.0).clamp(1e-4 * largest, 0.1 * largest);
        let shake = |site| {
            let centre = lattice.position(site);
            [0, 1]
                .map(|axis| (centre[axis] + random.offset(reach) + box_size[axis]) % box_size[axis])
        };
        sites.into_iter().map(shake).collect()
    });
    let frame = Frame {
        box_size,
        kinds: census.kinds(),
        types,
        positions,
        images: vec![[0; 2]; disks],
        headings: random.headings(disks),
        ..Frame::default()
    };
    Ok(Start { frame, from_file: false, notes: absent_species(&census, disks) })
}

/// Warnings about species that were meant to have disks and got none.
fn absent_species(census: &Census<'_>, disks: usize) -> Vec<String> {
    (census.species.iter().zip(&census.counts))
        .filter(|&(species, &count)| count == 0 && species.fraction != Some(0.0))
        .map(|(species, _)| {
            format!("warning: species {} gets none of the {disks} disks", species.name)
        })
        .collect()
}
