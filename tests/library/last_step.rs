//! Velocities, forces, contacts and neighbours, against what they must add up to.

use diskflip::{Controls, Frame, Settings, Simulation};
use glam::DVec2;

use crate::{after, assert_refused, load, mixture, saved, separation, with};

#[test]
fn a_columns_contact_forces_are_its_weights() {
    let floor = "dt=0.01 system.periodic=[true,false] system.box=[8,40] species=[{name='A',mobility=0.5},{name='B',mobility=2}]";
    let mut frame = Frame::default();
    (frame.positions, frame.types) =
        (0..20).map(|k| ([2.0, 0.501 + 1.001 * k as f64], k % 2)).collect();
    let mut simulation =
        Simulation::from_frame(&with(&Settings::default(), floor), &frame).unwrap();
    assert!(
        simulation.contacts().unwrap().is_empty()
            && simulation.velocities().unwrap() == [[0.0; 2]; 20]
    );
    let mut controls = Controls::default();
    controls.force = vec![[0.0, -0.7]; 20];
    simulation.control(&controls).unwrap();
    simulation.advance(200).unwrap();
    let contacts = simulation.contacts().unwrap();
    assert_eq!(contacts.len(), 19);
    for (k, contact) in (0..).zip(contacts) {
        assert_eq!(contact.ids, [k, k + 1]);
        assert!((contact.force / (0.7 * (19 - k) as f64) - 1.0).abs() < 0.01, "{contact:?}");
    }
    // The solver's tolerance is a tenth of the drive.
    for [x, y] in simulation.last_forces().unwrap() {
        assert!(x.abs() < 1e-6 && (y - 0.7).abs() < 0.07, "{x}, {y}");
    }
}

/// Without noise, each velocity is the drift and the mobility times the force.
#[test]
fn the_forces_account_for_the_velocities() {
    let quiet = "species.A.diffusion=0 species.B.diffusion=0 species.A.speed=0 species.A.drift=[1,0] species.B.mobility=0.4 \
        system.periodic=[false,true] system.box=[16,14] pair=[{cutoff=2,force='0.3/r'}] field=[{force=['0','0.2']}]";
    for changes in [
        "",
        "solver.overlaps=reflect",
        "solver.overlaps=sequential solver.precision=double",
        "dt=0.6",
    ] {
        let mut simulation = after(&with(&mixture(), &format!("{quiet} {changes}")), 150);
        let before = simulation.frame().unwrap();
        simulation.advance(1).unwrap();
        assert_eq!(simulation.statistics().halved_steps > 0, changes == "dt=0.6");
        let (frame, dt) = (simulation.frame().unwrap(), simulation.settings().dt);
        let (velocities, forces) =
            (simulation.velocities().unwrap(), simulation.last_forces().unwrap());
        assert!(simulation.contacts().unwrap().len() > 30);
        for disk in 0..frame.len() {
            let (velocity, force) =
                (DVec2::from(velocities[disk]), DVec2::from(forces[disk]) + 0.2 * DVec2::Y);
            let expected = if frame.types[disk] == 0 { force + DVec2::X } else { 0.4 * force };
            let moved = DVec2::from(frame.unwrapped(disk)) - DVec2::from(before.unwrapped(disk));
            assert!(
                velocity.distance(expected) < 2e-3 && velocity.distance(moved / dt) < 1e-5,
                "{changes}: {velocity} {expected}"
            );
        }
        let loaded = load(&saved(&simulation)).unwrap();
        assert_eq!(
            (loaded.velocities().unwrap(), loaded.last_forces().unwrap()),
            (velocities.clone(), forces)
        );
        simulation.remove(&[0]).unwrap();
        assert_eq!(simulation.velocities().unwrap(), velocities[1..]);
        simulation.reconfigure(&with(simulation.settings(), "species.B.diameter=1")).unwrap();
        assert_refused(simulation.velocities(), "take a step");
    }
}

#[test]
fn the_contacts_of_a_fluid_give_its_pressure() {
    let mut simulation =
        after(&with(&Settings::preset("hard-disks").unwrap(), "system.n=2000 dt=1e-3"), 200);
    simulation.observe().unwrap();
    simulation.advance(1).unwrap();
    let (virial, [width, height]) = (
        simulation.contacts().unwrap().iter().map(|pair| pair.force).sum::<f64>(),
        simulation.frame().unwrap().box_size,
    );
    let pressure = simulation.observe().unwrap().pressure_contact.unwrap();
    assert!(pressure > 1.0 && (virial / (2.0 * width * height) / pressure - 1.0).abs() < 1e-5);
}

#[test]
fn neighbours_are_those_of_a_search_of_all_pairs() {
    for changes in ["", "system.periodic=[false,true]", "deformation.shear=0.9*t"] {
        let mut simulation = after(&with(&mixture(), changes), 50);
        simulation.remove(&[4, 70]).unwrap();
        let (frame, found) =
            (simulation.frame().unwrap(), simulation.neighbors(Some(3.0)).unwrap());
        let all = (0..148).flat_map(|a| (a + 1..148).map(move |b| (a, b)));
        let near: Vec<_> = all
            .map(|(a, b)| ([frame.ids[a], frame.ids[b]], separation(&frame, a, b)))
            .filter(|pair| pair.1.length() < 3.0)
            .collect();
        assert_eq!(found.len(), near.len());
        assert!(found.iter().zip(&near).all(
            |(found, near)| found.ids == near.0 && near.1.distance(found.vector.into()) < 1e-9
        ));
        // A pair that is closer than √2 diameters has no disk between, and so is an edge.
        let edges = simulation.neighbors(None).unwrap();
        let is_edge = |(ids, vector): &([i64; 2], DVec2)| {
            edges.iter().any(|edge| edge.ids == *ids && vector.distance(edge.vector.into()) < 1e-6)
        };
        assert!(near.iter().filter(|pair| pair.1.length() < 1.4).all(is_edge));
        assert_eq!(edges.len() == 3 * 148, frame.periodic[0]);
        assert_refused(simulation.neighbors(Some(9.5)), "half");
    }
}
