//! A run on the device equals the same run on the CPU, to the byte.

use crate::Workplace;

const SCHEDULES: [u64; 2] = [1, 2];

/// The steps are long enough that some turn a triangle over, and some have to be halved.
const PASSIVE: &str = "steps = 100
    dt = 0.027
    system = { n = 300, packing_fraction = 0.4 }
    species = [{ diffusion = 1.0 }]";

const ACTIVE: &str = "steps = 100
    dt = 0.1
    system = { n = 300, packing_fraction = 0.4 }
    species = [{ speed = 1.5, rotational_diffusion = 0.5, diffusion = 0.2 }]";

const SHORT_LAW: &str = "steps = 100
    dt = 0.07
    system = { n = 300, packing_fraction = 0.3 }
    force = { law = 'short' }
    species = [
        { name = 'A', alpha = 1.0, mu = 1.0, diffusion = 0.3 },
        { name = 'B', alpha = -1.0, mu = -4.0, diffusion = 0.3 },
    ]";

const LONG_LAW: &str = "steps = 100
    dt = 0.085
    system = { n = 270, packing_fraction = 0.2 }
    force = { law = 'long' }
    solver = { precision = 'double' }
    species = [
        { name = 'A', alpha = 1.0, mu = 1.0, diffusion = 0.3 },
        { name = 'B', alpha = -1.0, mu = -2.0, diffusion = 0.3 },
    ]";

/// Every term of the motion, on unequal disks in an oblong box.
const EVERYTHING: &str = "steps = 40
    dt = 0.02
    system = { n = 200, box = [45.0, 17.0] }
    force = { law = 'short', cutoff = 3.5 }
    species = [
        { name = 'A', speed = 2.0, alignment = 1.0, rotational_diffusion = 0.1, alpha = 1.0, mu = 0.5 },
        { name = 'B', diameter = 1.4, speed = 1.0, tumble_rate = 3.0, angular_velocity = 2.0 },
        { name = 'C', diameter = 0.7, diffusion = 0.5, drift = [1.0, -0.5] },
        { name = 'D', diameter = 2.0, pinned = true, alpha = -1.0 },
    ]";

/// Every instruction but the table's, with steps that have to be halved.
const FORMULAS: &str = "steps = 30
    dt = 0.15
    system = { n = 200, box = [45.0, 17.0] }
    force = { law = 'short' }
    species = [
        { name = 'A', speed = 2.0, rotational_diffusion = 0.1, alpha = 0.5, mu = 0.5 },
        { name = 'B', diameter = 1.4, diffusion = 0.5 },
        { name = 'C', diameter = 0.7, speed = 1.0, tumble_rate = 1.0 },
    ]
    pair = [
        { cutoff = 3.0, energy = 'exp(-r)*tanh(t) + (contact/r)^3.3/9' },
        { on = 'A', from = 'B', cutoff = 2.0, signal = 'step(1 - abs(bearing))*max(turn, 0)' },
    ]
    field = [{ species = ['A'], force = ['cos(y - t)*diameter', 'min(x/Lx, ln(1 + signal))'] }]";

/// A sediment of unequal disks on a floor, in a wedge and round a post, with loads.
const WALLS: &str = "steps = 60
    dt = 0.1
    system = { n = 250, box = [24.0, 20.0], periodic = [true, false] }
    species = [{ polydispersity = 0.15, drift = [0.3, -2.0], diffusion = 0.01 }]
    wall = [{ points = [[3, 12], [6, 4], [9, 12]] }, { center = [17, 6], radius = 2.5 }]";

/// Two remaps, and a box that outgrows its tiles.
const DEFORMED: &str = "steps = 60
    dt = 0.02
    system = { n = 250, packing_fraction = 0.3 }
    force = { law = 'short' }
    species = [{ speed = 1.0, diffusion = 0.1, alpha = 1.0, mu = 0.5 }]
    deformation = { shear = '1.4*t', scale = ['1 - 0.1*t', '1'] }";

const OUTPUT: &str = "--set output.every=25 --set output.edges=true --set output.forces=true";

/// All of a finished run that may not depend on the hardware.
fn results(place: &Workplace, backend: &str) -> [(&'static str, String); 5] {
    let mut summary = place.summary();
    assert_eq!(summary["backend"], backend);
    for varying in ["backend", "threads", "stepping_seconds"] {
        summary[varying].take();
    }
    let file = |name| (name, place.read(name));
    let summary = ("summary.json", format!("{summary:#}"));
    [summary, file("log.csv"), file("final.xyz"), file("edges.csv"), file("forces.csv")]
}

#[track_caller]
fn assert_same(expected: &[(&str, String)], found: &[(&str, String)], context: &str) {
    for ((name, expected), (_, found)) in expected.iter().zip(found) {
        let difference = expected.lines().zip(found.lines()).find(|(one, other)| one != other);
        assert!(expected == found, "{context}: {name} differs: {difference:?}");
    }
}

/// Leaves the last run's files in the workplace.
fn compare(settings: &str, options: &str, schedules: &[u64]) -> Workplace {
    let place = Workplace::new(settings);
    place.run(&format!("{OUTPUT} {options} --backend cpu"), &[]).succeeds();
    let expected = results(&place, "cpu");
    for &seed in schedules {
        place.run(&format!("{OUTPUT} {options} --backend cuda"), &[("SEED", seed)]).succeeds();
        assert_same(&expected, &results(&place, "cuda"), &format!("{options}, schedule {seed}"));
    }
    place
}

/// With both corrections and both kinds of neighbours.
fn compare_solvers(settings: &str) {
    let mut schedule = 0;
    for (overlaps, tiling) in [("carry", "shuffle"), ("summed", "shared")] {
        for neighbors in ["delaunay", "verlet"] {
            let options = format!(
                "--set solver.overlaps={overlaps} --set solver.neighbors={neighbors} \
                 --set force.tiling={tiling}"
            );
            schedule += 1;
            let summary = compare(settings, &options, &[schedule]).summary();
            let happened = |key: &str| {
                assert!(summary[key].as_f64().unwrap() > 0.0, "{options}: no {key}: {summary:#}");
            };
            happened("overlap_rounds_per_step");
            happened("halved_steps");
            // Otherwise steps this long leave the mesh alone until the log looks at it.
            if (overlaps, neighbors) == ("summed", "delaunay") {
                happened("flip_rounds_per_step");
                happened("inverted_triangles");
            }
        }
    }
}

#[test]
fn walls_and_unequal_disks() {
    compare(WALLS, "", &[1]);
    compare(WALLS, "--set solver.precision=double --steps 20", &[2]);
    compare(WALLS, "--set solver.overlaps=summed --steps 20", &[3]);
}

#[test]
fn a_box_that_deforms() {
    compare(DEFORMED, "", &[1]);
    compare(
        DEFORMED,
        "--set solver.precision=double --set dt=0.002 --set deformation.shear=9*t",
        &[2],
    );
}

#[test]
fn passive_disks() {
    compare_solvers(PASSIVE);
}

#[test]
fn a_crowded_fluid_and_cores_that_a_force_keeps_apart() {
    let crowded = "--set system.packing_fraction=0.68 --set dt=2e-3";
    let kept_apart = "--set dt=3e-4 --set pair.cutoff=2.5 --set pair.energy=9/r^12";
    for options in [crowded, kept_apart] {
        let fluid = "steps = 60\nsystem = { n = 300, packing_fraction = 0.5 }\nspecies = [{ diffusion = 1.0 }]";
        compare(fluid, options, &[1]);
    }
}

#[test]
fn active_disks() {
    compare_solvers(ACTIVE);
}

#[test]
fn the_short_law() {
    compare_solvers(SHORT_LAW);
}

#[test]
fn the_long_law_in_double_precision() {
    compare_solvers(LONG_LAW);
}

/// The accuracies reach the narrowest, a middling and the widest window.
#[test]
fn the_ewald_sum() {
    for (seed, (precision, accuracy)) in
        (7..).zip([("single", 0.1), ("single", 1e-4), ("double", 1e-8)])
    {
        let options = format!(
            "--steps 10 --set force.sum=ewald --set force.accuracy={accuracy:e} \
             --set solver.precision={precision}"
        );
        compare(LONG_LAW, &options, &[seed]);
    }
}

#[test]
fn every_term_of_the_motion() {
    compare(EVERYTHING, "--set solver.noise=reroll", &[4]);
    compare(EVERYTHING, "--set solver.noise=clamp --set solver.precision=double", &[5]);
}

#[test]
fn formulas() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("law.txt");
    std::fs::write(&table, "0.5 1\n1.1 0.3\n1.2 -0.4\n3 0").unwrap();
    let table = format!("--set pair.3.table={} --set pair.3.cutoff=2.8", table.display());
    assert!(compare(FORMULAS, &table, &[1]).summary()["halved_steps"].as_u64() > Some(0));
    let turning = "--set pair.2.angular_velocity=sin(bearing) --set field.1.speed=sin(theta)";
    compare(FORMULAS, &format!("{table} {turning} --set solver.precision=double"), &[2]);
    let two = "--set pair.cutoff=2 --set pair.force=1/r --set pair.between=[A,B]";
    compare(SHORT_LAW, &format!("--steps 30 --set species.B.mu=-1 {two}"), &[3]);
}

#[test]
fn equal_swimmers_among_obstacles() {
    let settings = "steps = 40
        dt = 0.05
        system = { n = 250, packing_fraction = 0.5 }
        species = [
            { name = 'A', speed = 2.0 },
            { name = 'B', diameter = 5.0, pinned = true, fraction = 0.02 },
        ]";
    compare(settings, "", &[8]);
    compare(settings, "--set solver.overlaps=summed", &[9]);
}

#[test]
fn a_crowded_start_that_has_to_be_grown() {
    let settings = "steps = 5
        dt = 1e-4
        system = { n = 150, packing_fraction = 0.76 }
        species = [{ name = 'A', diffusion = 1.0 }, { name = 'B', diameter = 1.4, diffusion = 1.0 }]";
    compare(settings, "", &[6]);
}

/// Each phase has four tiles or more, which race unless their bounds and barriers are right.
#[test]
fn many_tiles_in_each_phase() {
    let crowd = "steps = 25
        dt = 0.04
        system = { n = 3300, packing_fraction = 0.8 }
        species = [{ speed = 1.0, rotational_diffusion = 0.01 }]";
    compare(crowd, "", &SCHEDULES);
    compare(crowd, "--steps 6 --set solver.overlaps=reflect --set solver.neighbors=verlet", &[3]);
    let fluid = "steps = 25
        dt = 2e-4
        system = { n = 7000, packing_fraction = 0.6 }
        species = [{ diffusion = 1.0 }]";
    compare(fluid, "", &SCHEDULES);
    compare(fluid, "--steps 6 --set dt=4e-3", &[3]);
}

/// A large disk has more neighbours than there are colours.
#[test]
fn pairs_that_fit_in_no_colour() {
    let settings = "steps = 30
        dt = 0.03
        system = { n = 500, packing_fraction = 0.7 }
        species = [{ name = 'A', speed = 1.0 }, { name = 'B', diameter = 14.0, fraction = 0.002 }]";
    compare(settings, "", &SCHEDULES);
}

#[test]
fn a_handful_of_disks() {
    for n in [1, 2, 3, 33] {
        compare(PASSIVE, &format!("-n {n} --set system.packing_fraction=0.1"), &[n]);
    }
}

#[test]
fn a_run_resumes_on_the_other_back_end() {
    let place = Workplace::new(EVERYTHING);
    place.run(&format!("{OUTPUT} --backend cpu"), &[]).succeeds();
    let expected = results(&place, "cpu");
    for [first, second] in [["cuda", "cpu"], ["cpu", "cuda"]] {
        place.run(&format!("{OUTPUT} --steps 17 --backend {first}"), &[]).succeeds();
        place.diskflip(&format!("resume out --steps 40 --backend {second}"), &[]).succeeds();
        assert_same(&expected, &results(&place, second), &format!("{first}, then {second}"));
    }
}

/// The library lets a simulation change threads, and a CUDA context belongs to a thread.
#[test]
fn a_simulation_moves_between_threads() {
    use diskflip::{Backend, Resources, Settings, Simulation};
    let [on_cpu, on_gpu] = [Backend::Cpu, Backend::Cuda].map(|backend| {
        let mut resources = Resources::default();
        resources.backend = backend;
        let settings = Settings::from_toml(ACTIVE).unwrap();
        let mut simulation = Simulation::with_resources(&settings, &resources).unwrap();
        let work = move || simulation.advance(3).and_then(|()| simulation.frame());
        std::thread::spawn(work).join().unwrap().unwrap()
    });
    assert_eq!(on_cpu.positions, on_gpu.positions);
}
