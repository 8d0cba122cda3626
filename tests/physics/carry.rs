//! Contacts under load: identities and transients of overdamped motion, and paired runs against a
//! converged reference. The drive is 0.01 diameters a step.

use diskflip::{Controls, Frame, Settings, Simulation};
use glam::DVec2;

use crate::reference::Reference;
use crate::statistics::Estimate;
use crate::walls::on_wall;
use crate::{
    Disk, PRECISIONS, after, assert_no_overlap, changed, displacement, preset, settings, start,
    start_at, start_from,
};

/// The rounds a step, and the state at the end.
fn rounds_over(simulation: &mut Simulation, steps: u64) -> (f64, Frame) {
    simulation.observe().unwrap();
    let frame = after(simulation, steps);
    (simulation.observe().unwrap().overlap_rounds.unwrap(), frame)
}

fn longest_move(from: &Frame, to: &Frame) -> f64 {
    (0..from.len()).map(|disk| displacement(from, to, disk).length()).fold(0.0, f64::max)
}

/// Swimmers push a row of loads that are each three times less mobile, and twice as wide.
#[test]
fn a_train_moves_at_the_speed_that_its_mobilities_give() {
    let species =
        "species=[{name='A',speed=1.0,mobility=3.0},{name='B',diameter=2.0,mobility=1.0}]";
    let swimmers = (0..20).map(|k| ("A", [10.0 + k as f64, 8.0], 0.0));
    let train: Vec<Disk> =
        swimmers.chain((0..10).map(|k| ("B", [30.5 + 2.0 * k as f64, 8.0], 0.0))).collect();
    let [carried, reflected] = ["carry", "reflect"].map(|method| {
        let changes = format!("{species} solver.precision=double solver.overlaps={method}");
        let mut simulation = start_at(&settings(&changes), [64.0, 16.0], &train);
        let before = after(&mut simulation, 500);
        let (rounds, now) = rounds_over(&mut simulation, 1000);
        for disk in 0..train.len() {
            // The swimmers' force is 20/3, and the train's friction 20/3 + 10.
            let error = displacement(&before, &now, disk) / 10.0 - DVec2::new(0.4, 0.0);
            assert!(error.length() < 0.01, "{method}: {error}");
        }
        rounds
    });
    assert!(3.0 * carried < reflected, "{carried} against {reflected}");
}

/// Sums something of each disk's velocity over each of some steps, with the frame before that step.
fn sum_over(
    simulation: &mut Simulation,
    steps: u64,
    of: impl Fn(&Frame, usize, DVec2) -> DVec2,
) -> DVec2 {
    let (mut before, dt) = (simulation.frame().unwrap(), simulation.settings().dt);
    let each = (0..steps).map(|_| {
        let now = after(simulation, 1);
        let term = |disk| of(&before, disk, displacement(&before, &now, disk) / dt);
        let sum: DVec2 = (0..now.len()).map(term).sum();
        before = now;
        sum
    });
    each.sum()
}

fn cluster(disks: usize, seed: u64, steps: u64) -> Simulation {
    let mut simulation = start(&preset("abp-dense", &format!("system.n={disks} seed={seed}")));
    simulation.advance(steps).unwrap();
    simulation
}

/// Contacts do no work, so the friction Σ v² uses up just what swimming puts in.
#[test]
fn a_swimming_cluster_dissipates_the_work_that_is_done_on_it() {
    let mut simulation = cluster(4096, 1, 8000);
    simulation.observe().unwrap();
    let powers = sum_over(&mut simulation, 1000, |before, disk, velocity| {
        DVec2::new(
            velocity.length_squared(),
            velocity.dot(DVec2::from_angle(before.headings[disk])),
        )
    });
    let (ratio, sweeps) =
        (powers.x / powers.y, simulation.observe().unwrap().overlap_rounds.unwrap());
    println!("a work ratio of {ratio:.4}, in {sweeps:.1} sweeps");
    assert!((ratio - 1.0).abs() < 0.04 && sweeps < 15.0, "{ratio} in {sweeps} sweeps");
}

#[test]
fn speed_and_pressure_are_those_of_the_converged_projection_with_the_same_noise() {
    let excesses = (1..=20).map(|seed| {
        let mut simulation = cluster(150, seed, 1000);
        let mut frame = simulation.frame().unwrap();
        let (mut reference, mut swum, mut impulses) = (Reference::at(&frame), 0.0, 0.0);
        simulation.observe().unwrap();
        for _ in 0..300 {
            let headings = || frame.headings.iter().map(|&heading| DVec2::from_angle(heading));
            let before = reference.positions.clone();
            impulses += reference.step(headings().map(|heading| 0.01 * heading).collect());
            let moves = reference.positions.iter().zip(before).map(|(now, before)| *now - before);
            swum += moves.zip(headings()).map(|(by, heading)| by.dot(heading)).sum::<f64>();
            frame = after(&mut simulation, 1);
        }
        let (row, area) = (simulation.observe().unwrap(), frame.box_size[0] * frame.box_size[1]);
        let (speed, pressure) = (swum / 150.0 / 3.0, impulses / (2.0 * area) / 3.0);
        (row.swim_speed.unwrap() / speed - 1.0, row.pressure_contact.unwrap() / pressure - 1.0)
    });
    let (speeds, pressures): (Vec<_>, Vec<_>) = excesses.unzip();
    for (what, excesses) in [("speed", speeds), ("pressure", pressures)] {
        let Estimate { value, error } = Estimate::of(excesses);
        println!("the {what} is off by {value:.4} ± {error:.4}");
        assert!(value.abs() < 0.03 && error < 0.015, "{what}: {value} ± {error}");
    }
}

/// A solver with inertia throws the disks of a cluster about, however right its means are.
#[test]
fn a_step_in_a_thermal_cluster_is_as_long_as_sixteen_reflected_ones() {
    let thermal = preset("abp-dense", "system.n=500 species.A.diffusion=0.0033");
    let formed = after(&mut start(&thermal), 2500);
    let [projected, reflected] = [("carry", 1), ("reflect", 16)].map(|(method, parts)| {
        let changes = format!("solver.overlaps={method} dt={}", 0.01 / parts as f64);
        let mut simulation = start_from(&changed(thermal.clone(), &changes), &formed);
        let mut before = after(&mut simulation, 5 * parts);
        let squares = (0..60).map(|_| {
            let now = after(&mut simulation, parts);
            let sum: f64 =
                (0..500).map(|disk| displacement(&before, &now, disk).length_squared()).sum();
            before = now;
            sum
        });
        squares.sum::<f64>()
    });
    println!("the ratio of the MSDs is {:.3}", projected / reflected);
    assert!((projected / reflected - 1.0).abs() < 0.1, "{projected} against {reflected}");
}

/// The work of the flow, `stress_xy` · rate · area, is all used up by friction against it.
#[test]
fn shear_without_noise_dissipates_the_work_of_its_stress() {
    let mixture = "species=[{name='small'},{name='large',diameter=1.4,mobility=0.5}]";
    let sheared = "system.n=300 system.packing_fraction=0.75 dt=0.01 deformation.shear=0.7*t";
    let mut simulation = start(&settings(&format!("{mixture} {sheared}")));
    simulation.advance(300).unwrap();
    simulation.observe().unwrap();
    let (mut friction, mut before) = (0.0, simulation.frame().unwrap());
    for _ in 0..300 {
        let now = after(&mut simulation, 1);
        for disk in 0..now.len() {
            let flow = DVec2::new(0.7 * 0.01 * before.unwrapped(disk)[1], 0.0);
            let slip = (displacement(&before, &now, disk) - flow) / 0.01;
            friction += slip.length_squared() / [1.0, 0.5][now.types[disk] as usize] / 300.0;
        }
        before = now;
    }
    let area = before.box_size[0] * before.box_size[1];
    let work = simulation.observe().unwrap().stress_xy.unwrap() * 0.7 * area;
    println!("the work over the friction is {:.4}", work / friction);
    assert!((work / friction - 1.0).abs() < 0.05, "{work} against {friction}");
}

/// The limit of ever less noise.
#[test]
fn a_deforming_box_has_the_same_stress_with_no_noise_as_with_a_trace() {
    let mixture = "system.n=100 system.packing_fraction=0.6 dt=0.02";
    for flow in ["deformation.shear=0.1*t", "deformation.scale=1-t/100"] {
        let [still, jittery] = [0.0, 1e-12].map(|diffusion| {
            let species = format!("species=[{{diffusion={diffusion:e},polydispersity=0.15}}]");
            let mut simulation = start(&settings(&format!("{mixture} {species} {flow}")));
            simulation.observe().unwrap();
            simulation.advance(500).unwrap();
            simulation.observe().unwrap().pressure_contact.unwrap()
        });
        assert!(still > 1e-5 && (still / jittery - 1.0).abs() < 0.2, "{flow}: {still}, {jittery}");
    }
}

fn weights(disks: usize, weighed: std::ops::Range<usize>) -> Controls {
    let mut controls = Controls::default();
    controls.force =
        (0..disks).map(|disk| [0.0, -(weighed.contains(&disk) as u8 as f64)]).collect();
    controls
}

/// The farthest that any of the first disks moves once only the last one has weight.
fn recoil(simulation: &mut Simulation) -> f64 {
    let (before, last) = (simulation.frame().unwrap(), simulation.frame().unwrap().len() - 1);
    simulation.control(&weights(last + 1, last..last + 1)).unwrap();
    let now = after(simulation, 100);
    (0..last).map(|disk| displacement(&before, &now, disk).length()).fold(0.0, f64::max)
}

#[test]
fn a_floor_bears_a_column_at_once_and_it_does_not_recoil() {
    // Disks that start nearer than the margin are moved apart in the first step.
    for (gap, settling) in [(1e-3, 0), (1e-4, 3), (0.0, 3)] {
        for precision in PRECISIONS {
            let column = (0..100).map(|k| ("A", [2.0, 0.5 + gap + (1.0 + gap) * k as f64], 0.0));
            let disks: Vec<Disk> = column.chain([("A", [6.0, 110.0], 0.0)]).collect();
            let floor = settings(&format!("dt=0.01 system.periodic=[true,false] {precision}"));
            let mut simulation = start_at(&floor, [8.0, 115.0], &disks);
            simulation.control(&weights(101, 0..101)).unwrap();
            simulation.advance(settling).unwrap();
            simulation.observe().unwrap();
            for step in settling..100 {
                simulation.advance(1).unwrap();
                let error = on_wall(&simulation.observe().unwrap(), "bottom") * 8.0 / 100.0 - 1.0;
                assert!(
                    error < 0.05 && (step < 10 || error.abs() < 0.01),
                    "{gap}, {step}: {error}"
                );
            }
            let recoil = recoil(&mut simulation);
            assert!(recoil < 0.02, "{gap}: {recoil}");
        }
    }
}

#[test]
fn a_clogged_hopper_is_at_rest_and_does_not_recoil() {
    let walls = "wall=[{points=[[0,16],[14.6,4]]},{points=[[30,16],[15.4,4]]}]";
    let hopper = settings(&format!("dt=0.01 system.periodic=[false,false] {walls}"));
    let site = |k: usize| {
        let shake = 0.04 * (k as f64 * k as f64).sin();
        ("A", [1.0 + 1.1 * (k % 26) as f64 + shake, 17.0 + 1.1 * (k / 26) as f64], 0.0)
    };
    let disks: Vec<Disk> = (0..600).map(site).chain([("A", [3.0, 1.0], 0.0)]).collect();
    let mut simulation = start_at(&hopper, [30.0, 45.0], &disks);
    simulation.control(&weights(601, 0..601)).unwrap();
    simulation.advance(6000).unwrap();
    let squares = sum_over(&mut simulation, 50, |_, _, velocity| velocity * velocity);
    let (speed, recoil) = ((squares.element_sum() / 50.0 / 600.0).sqrt(), recoil(&mut simulation));
    println!("a speed of {speed:.4}, and a recoil of {recoil:.4}");
    assert!(speed < 0.1 && recoil < 0.02, "{speed}, {recoil}");
    assert_eq!(simulation.statistics().halved_steps, 0);
}

/// There is no room for margins, which would load both walls without end.
#[test]
fn a_row_that_just_spans_the_box_presses_with_its_weight() {
    for clearance in [0.0, 2e-5, 1e-4, 4e-4, 7e-4, 9e-4, 2e-3] {
        for precision in PRECISIONS {
            let width = 10.0 + 11.0 * clearance;
            let row =
                (0..10).map(|k| ("A", [0.5 + clearance + (1.0 + clearance) * k as f64, 2.0], 0.0));
            let sideways = "dt=0.01 system.periodic=[false,true] species.A.drift=[-1,0]";
            let sideways = settings(&format!("{sideways} {precision}"));
            let mut simulation = start_at(&sideways, [width, 4.0], &row.collect::<Vec<_>>());
            simulation.advance(20).unwrap();
            simulation.observe().unwrap();
            simulation.advance(600).unwrap();
            let row = simulation.observe().unwrap();
            let [left, right] = ["left", "right"].map(|side| 4.0 * on_wall(&row, side));
            assert!((left - 10.0).abs() < 0.1 && right < 0.1, "{clearance}: {left}, {right}");
        }
    }
}

#[test]
fn a_species_with_no_disks_changes_nothing() {
    let idle = ["speed=0.0", "speed=8.0,diffusion=2.0,diameter=0.3,mobility=9.0", "pinned=true"];
    let ends = idle.map(|idle| {
        let species = format!(
            "species=[{{name='A',fraction=1.0,speed=1.0}},{{name='B',fraction=0.0,{idle}}}]"
        );
        let mut simulation = start(&preset("abp-dense", &format!("system.n=200 {species}")));
        (after(&mut simulation, 300).positions, simulation.observe().unwrap())
    });
    assert!(ends[0] == ends[1] && ends[0] == ends[2]);
}

/// One disk that is a hundred times faster must not widen all the others a hundredfold.
#[test]
fn one_fast_disk_does_not_set_the_margin() {
    let species = "species=[{name='A',drift=[0.0,-0.1]},{name='B',drift=[10.0,0.0]}]";
    let floor = settings(&format!("dt=0.01 system.periodic=[true,false] {species}"));
    let piles = (0..200)
        .map(|k| ("A", [1.0 + 2.0 * (k / 10) as f64, 0.501 + 1.001 * (k % 10) as f64], 0.0));
    let disks: Vec<Disk> = piles.chain([("B", [0.0, 20.0], 0.0)]).collect();
    let height = after(&mut start_at(&floor, [40.0, 30.0], &disks), 100).positions[9][1];
    assert!((9.5..9.503).contains(&height), "{height}");
}

/// A patch of crystal in which every disk touches its neighbours, and swims at the middle.
fn imploding_crystal() -> Vec<Disk> {
    let sites = (0..900).map(|k| {
        DVec2::new((k % 30) as f64 + (k / 30 % 2) as f64 / 2.0, (k / 30) as f64 * 0.75f64.sqrt())
    });
    let disk =
        |site: DVec2| ("A", (site + 10.0).into(), (DVec2::new(14.6, 12.7) - site).to_angle());
    sites.map(disk).collect()
}

#[track_caller]
fn assert_holds_together(simulation: &mut Simulation, settings: &Settings, time: f64) {
    let before = simulation.frame().unwrap();
    let now = after(simulation, (time / settings.dt) as u64);
    assert_no_overlap(&now, settings);
    let (order, moved) = (simulation.observe().unwrap().psi6_local, longest_move(&before, &now));
    assert!(order > 0.8 && moved < 1.0 + 2.0 * time, "ψ6 is {order}, and a disk moved {moved}");
}

#[test]
fn a_crystal_under_load_survives_a_cold_start_a_change_and_a_step_that_is_too_long() {
    let mut settings = settings("species.A.speed=1");
    let mut simulation = start_at(&settings, [50.0, 50.0], &imploding_crystal());
    assert_holds_together(&mut simulation, &settings, 1.0);
    for (dt, speed) in [(0.002, 1.0), (0.01, 2.0), (0.05, 1.0), (0.01, 1.0)] {
        (settings.dt, settings.species[0].speed) = (dt, speed);
        simulation.reconfigure(&settings).unwrap();
        assert_holds_together(&mut simulation, &settings, 1.0);
    }
}

#[test]
fn a_load_settles_where_rounding_is_coarser_than_a_step() {
    let wall =
        "species=[{name='A',drift=[0.0,-1.0]},{name='B',diameter=400.0,pinned=true}] dt=2e-4";
    let row = (0..12).map(|k| ("A", [300.0, 500.5 + k as f64], 0.0));
    let onto_a_wall: Vec<Disk> = row.chain([("B", [300.0, 300.0], 0.0)]).collect();
    let huddle: Vec<Disk> =
        (0..64).map(|k| ("A", [(k % 8) as f64 * 1.1, (k / 8) as f64 * 1.1], 0.0)).collect();
    let attraction = "species.A.alpha=1 species.A.mu=-1 force.law=long dt=1e-4";
    for (changes, side, disks) in [(wall, 600.0, onto_a_wall), (attraction, 1e5, huddle)] {
        let mut simulation = start_at(&settings(changes), [side; 2], &disks);
        simulation.advance(2000).unwrap();
        let rounds = rounds_over(&mut simulation, 500).0;
        assert!(rounds < 10.0 && simulation.statistics().halved_steps == 0, "{changes}: {rounds}");
    }
}
