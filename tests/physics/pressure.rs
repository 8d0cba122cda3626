//! Pressure and stress.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use approx::assert_relative_eq;
use diskflip::Observation;

use crate::statistics::Estimate;
use crate::{PRECISIONS, after, changed, pairs, preset, separation, settings, start, start_at};

fn observed(changes: &str, steps: u64) -> Observation {
    let mut simulation = start(&settings(&format!("system.n=200 system.box=[20,25] {changes}")));
    simulation.advance(steps).unwrap();
    simulation.observe().unwrap()
}

#[test]
fn the_pressure_of_hard_disks_is_rho_kt_z() {
    let row = observed(
        "dt=1e-3 species.A.diameter=1.2 species.A.diffusion=0.5 species.A.mobility=4",
        300,
    );
    assert_relative_eq!(
        row.pressure.unwrap(),
        0.4 * 0.125 * row.compressibility.unwrap(),
        max_relative = 1e-6
    );
    assert_eq!((row.pressure_pair, row.pressure_swim, row.energy), (Some(0.0), Some(0.0), None));
    assert_relative_eq!(row.packing_fraction, 0.4 * PI * 0.36, max_relative = 1e-12);
}

#[test]
fn a_squeezed_pair_has_the_stress_of_its_load() {
    // Along the diagonal that a positive shear compresses, with a force of 3√2.
    let settings = settings(
        "dt=1e-3 species=[{name='A',mobility=2},{name='B',mobility=0.5}] \
         field=[{species='A',force=[3,-3]},{species='B',force=[-3,3]}] solver.precision=double",
    );
    let disks = [("A", [4.0, 4.0], 0.0), ("B", [4.0 + FRAC_1_SQRT_2, 4.0 - FRAC_1_SQRT_2], 0.0)];
    let mut simulation = start_at(&settings, [8.0; 2], &disks);
    simulation.advance(400).unwrap();
    let (row, load) = (simulation.observe().unwrap(), 18f64.sqrt());
    assert_relative_eq!(row.pressure_contact.unwrap(), load / 128.0, max_relative = 0.01);
    assert_relative_eq!(row.stress_xy.unwrap(), load / 128.0, max_relative = 0.01);
}

#[test]
fn the_virial_of_pair_forces_equals_a_plain_sum() {
    let species = "species=[{name='A',alpha=2,mu=3,mobility=0.5,diffusion=1,diameter=0.9},\
        {name='B',alpha=-1,mu=-6,mobility=2,diffusion=1}]";
    for precision in PRECISIONS {
        let changes = format!(
            "dt=1e-4 system.n=203 system.box=[40,35] force.law=short {species} {precision} \
             pair=[{{between=['A','B'],cutoff=3,force='1/r'}}]"
        );
        let mut simulation = start(&settings(&changes));
        let frame = after(&mut simulation, 300);
        let (mut virial, mut shear) = (0.0, 0.0);
        for (i, k) in pairs(&frame) {
            let (gap, [a, b]) = (
                separation(&frame, i, k),
                [i, k].map(|disk| [2.0, -1.0][frame.types[disk] as usize]),
            );
            let r = gap.length();
            let of_law = if r < 2.5 { 3.0 * a * b / r.powi(6) } else { 0.0 };
            let force = of_law + if a != b && r < 3.0 { 1.0 / r } else { 0.0 };
            (virial, shear) = (virial + force * r, shear + force * gap.x * gap.y / r);
        }
        // Smaller cores leave no contacts.
        let smaller =
            changed(simulation.settings().clone(), "species.A.diameter=0.6 species.B.diameter=0.7");
        simulation.reconfigure(&smaller).unwrap();
        simulation.observe().unwrap();
        simulation.forces().unwrap();
        simulation.advance(1).unwrap();
        let row = simulation.observe().unwrap();
        assert_eq!(row.pressure_contact, Some(0.0));
        assert_relative_eq!(row.pressure_pair.unwrap(), virial / 2800.0, max_relative = 1e-4);
        assert_relative_eq!(row.stress_xy.unwrap(), -shear / 1400.0, max_relative = 1e-4);
        let ideal: f64 = frame.types.iter().map(|&kind| [2.0, 0.5][kind as usize] / 1400.0).sum();
        assert_relative_eq!(
            row.pressure.unwrap(),
            ideal + row.pressure_pair.unwrap(),
            max_relative = 1e-9
        );
    }
}

#[test]
fn dilute_swimmers_have_the_ideal_swim_pressure() {
    let first = "{name='A',speed=2,rotational_diffusion=0.5,diffusion=0.1,mobility=4}";
    let second = "{name='B',speed=1,rotational_diffusion=1,tumble_rate=3}";
    let [a, b] = [(0.1 + 4.0) / 4.0, 1.0 / 8.0];
    for (species, exact) in
        [(first.to_owned(), a), (format!("{first},{second}"), f64::midpoint(a, b))]
    {
        let mut simulation =
            start(&settings(&format!("system.n=200 system.box=[1000,2000] species=[{species}]")));
        let rows = (0..20).map(|_| {
            simulation.advance(20).unwrap();
            simulation.observe().unwrap().pressure.unwrap() / 1e-4
        });
        Estimate::of(rows).assert_is(exact, 0.07 * exact, "P / density");
    }
}

#[test]
fn averages_weigh_the_parts_of_halved_steps() {
    // Both disks are carried along so fast that every step is cut, and hardly push each other.
    let settings = settings("dt=1 species.A.drift=[0,9] pair=[{cutoff=3,energy='1e-6*(3-r)'}]");
    let mut simulation =
        start_at(&settings, [10.0; 2], &[("A", [1.0, 1.0], 0.0), ("A", [3.0, 1.0], 0.0)]);
    simulation.advance(3).unwrap();
    let row = simulation.observe().unwrap();
    assert_eq!(simulation.statistics().halved_steps, 3);
    assert_relative_eq!(row.energy.unwrap(), 0.5e-6, max_relative = 1e-4);
    assert_relative_eq!(row.pressure_pair.unwrap(), 1e-8, max_relative = 1e-4);
}

#[test]
fn what_is_not_defined_is_empty() {
    let two = "species=[{name='A',diffusion=0.1},{name='B',diffusion=0.1}]";
    let swim = "species.A.speed=1 species.A.rotational_diffusion=1";
    let charged = "species.*.alpha=1 species.*.mu=1 force.law";
    // Of pressure, pressure_pair, pressure_swim, stress_xy and energy.
    for (changes, expected) in [
        (format!("{swim} {charged}=short pair=[{{cutoff=2,energy='1/r'}}]"), "+++++"),
        (format!("{charged}=short species.B.mu=2"), "--+--"),
        (format!("{charged}=short species.B.mobility=2"), "--+--"),
        (format!("{charged}=long"), "--+--"),
        ("pair=[{cutoff=2,on='A',from='B',energy='1/r'}]".into(), "--+--"),
        ("pair=[{cutoff=2,on='A',from='A',energy='1/r'}]".into(), "+++++"),
        ("pair=[{cutoff=2,force='cos(bearing)'}]".into(), "--+--"),
        ("species.B.pinned=true pair=[{cutoff=2,energy='1/r'}]".into(), "--+-+"),
        ("species.A.speed=1".into(), "-+-+-"),
        (format!("{swim} species.A.alignment=1"), "-+-+-"),
        (format!("{swim} species.A.angular_velocity=1"), "-+-+-"),
        (format!("{swim} field.angular_velocity=sin(theta)"), "-+-+-"),
        (format!("{swim} field.speed=x/Lx"), "-+-+-"),
    ] {
        let row = observed(&format!("{two} {changes}"), 3);
        let cells = [row.pressure, row.pressure_pair, row.pressure_swim, row.stress_xy, row.energy];
        let found: String =
            cells.iter().map(|cell| if cell.is_some() { '+' } else { '-' }).collect();
        assert_eq!(found, expected, "{changes}");
        assert!(row.pressure_contact.is_some(), "{changes}");
    }
}

#[test]
fn an_average_is_empty_if_any_of_its_steps_had_no_value() {
    let reciprocal = preset("c2", "system.n=200 force.law=short species.B.mu=-1");
    let mut simulation = start(&changed(reciprocal.clone(), "species.B.mu=-2"));
    assert_eq!(simulation.observe().unwrap().pressure_contact, None);
    simulation.advance(2).unwrap();
    simulation.reconfigure(&reciprocal).unwrap();
    for is_defined in [false, true] {
        simulation.advance(2).unwrap();
        assert_eq!(simulation.observe().unwrap().pressure.is_some(), is_defined);
    }
}
