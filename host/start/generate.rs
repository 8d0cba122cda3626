//! Start states sampled from a lattice.

use super::lattice::Lattice;
use super::random::Random;
use super::{Census, limits, obstacles};
use crate::{Error, Frame, Result, Settings};

pub(super) fn generate(settings: &Settings) -> Result<Frame> {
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
        sites.into_iter().map(|site| lattice.position(site)).collect()
    });
    Ok(Frame {
        box_size,
        kinds: census.kinds(),
        types,
        positions,
        images: vec![[0; 2]; disks],
        headings: random.headings(disks),
        ..Frame::default()
    })
}
