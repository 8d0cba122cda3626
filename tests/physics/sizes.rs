//! A diameter for each disk.

use std::f64::consts::FRAC_PI_4;

use crate::{
    METHODS, PRECISIONS, after, assert_no_overlap, average, pairs, preset, separation, start,
    start_from,
};

#[test]
fn unequal_disks_never_overlap() {
    for choice in METHODS.iter().chain(&PRECISIONS) {
        for spread in [0.03, 0.4] {
            let changes =
                format!("system.n=300 species.A.polydispersity={spread} dt=0.005 {choice}");
            let settings = preset("abp-dense", &changes);
            let mut simulation = start(&settings);
            (0..5).for_each(|_| assert_no_overlap(&after(&mut simulation, 60), &settings));
        }
    }
}

#[test]
fn sizes_of_their_own_give_what_species_of_those_sizes_do() {
    let formulas = "pair=[{cutoff=3,energy='(contact/r)^4'}] field=[{force=['diameter','0']}]";
    let both = "species=[{name='A',diffusion=1.0},{name='B',diameter=1.4,diffusion=1.0}]";
    let by_species = preset("hard-disks", &format!("system.n=200 {both} {formulas}"));
    let mut frame = after(&mut start(&by_species), 100);
    let mut first = start_from(&by_species, &frame);
    frame.diameters = (0..frame.len()).map(|disk| frame.diameter(disk)).collect();
    (frame.kinds, frame.types) = (Vec::new(), Vec::new());
    let mut second =
        start_from(&preset("hard-disks", &format!("system.diameters=file {formulas}")), &frame);
    assert_eq!(after(&mut first, 200).positions, after(&mut second, 200).positions);
    assert_eq!(first.observe().unwrap().clusters, second.observe().unwrap().clusters);
}

/// Santos, Yuste and López de Haro, Mol. Phys. 96 (1999) 1, give a mixture's Z from that of equal disks.
#[test]
fn a_polydisperse_fluid_has_the_pressure_of_its_moments() {
    let mut simulation =
        start(&preset("hard-disks", "system.n=1000 species.A.polydispersity=0.3 dt=2e-4"));
    let frame = after(&mut simulation, 5000);
    let moment = |power| frame.diameters.iter().map(|size| size.powi(power)).sum::<f64>() / 1000.0;
    let (ratio, packing) = (moment(1).powi(2) / moment(2), 0.5);
    let area = frame.box_size[0] * frame.box_size[1];
    assert!((1000.0 * FRAC_PI_4 * moment(2) / area - packing).abs() < 1e-9);
    let exact =
        ratio * crate::equilibrium::kolafa_rottner(packing) + (1.0 - ratio) / (1.0 - packing);
    average(&mut simulation, 1000, |row| row.compressibility.unwrap()).assert_is(exact, 0.09, "Z");
    let touches = |&(i, k): &(usize, usize)| {
        separation(&frame, i, k).length() < 1.01 * frame.diameters[i].midpoint(frame.diameters[k])
    };
    assert!(pairs(&frame).filter(touches).count() > 30);
}
