//! Traps, light patterns, schedules and dilute pairs, against their exact results.

use std::f64::consts::TAU;

use diskflip::{Frame, Settings, Simulation};

use crate::statistics::Estimate;
use crate::{PRECISIONS, after, changed, displacement, separation, settings, start, start_at};

/// Harmonic traps of stiffness 4, twenty apart, each with disks at `offsets`. Here kT is 0.5.
fn in_traps(pair: &str, offsets: &[f64]) -> Simulation {
    let force = |x: &str| format!("'-k*atan2(sin(q*{x}), cos(q*{x}))/q'");
    let text = format!(
        "dt = 2e-4
        constants = {{ k = 4.0, q = {} }}
        species = [{{ diffusion = 1.0, mobility = 2.0 }}]
        field = [{{ force = [{}, {}] }}]
        {pair}",
        TAU / 20.0,
        force("x"),
        force("y")
    );
    let mut frame = Frame::default();
    frame.box_size = [480.0; 2];
    let site =
        |k: usize| offsets.iter().map(move |x| [(k % 24 * 20) as f64 + x, (k / 24 * 20) as f64]);
    frame.positions = (0..576).flat_map(site).collect();
    Simulation::from_frame(&Settings::from_toml(&text).unwrap(), &frame).unwrap()
}

#[test]
fn a_harmonic_trap_has_the_variance_of_equipartition() {
    let mut simulation = in_traps("", &[0.0]);
    simulation.reconfigure(&changed(simulation.settings().clone(), "dt=0.01")).unwrap();
    let origin = simulation.frame().unwrap();
    simulation.advance(100).unwrap();
    let squares = (0..500).flat_map(|_| {
        let frame = after(&mut simulation, 30);
        (0..576)
            .map(|disk| displacement(&origin, &frame, disk).length_squared() / 2.0)
            .collect::<Vec<_>>()
    });
    // Euler's steps widen it by a known factor.
    let exact = 0.5 / 4.0 / (1.0 - 2.0 * 4.0 * 0.01 / 2.0);
    Estimate::of(squares).assert_is(exact, 0.01 * exact, "the variance");
}

#[test]
fn a_dilute_pair_has_boltzmann_s_distribution() {
    let pair = "pair = [{ cutoff = 2.0, energy = '2*(r - 1)*(r - 2)^2 + (r - 2)^2' }]";
    let energy = |r: f64| if r < 2.0 { (2.0 * r - 1.0) * (r - 2.0).powi(2) } else { 0.0 };
    // The trap adds k r²/4 to the energy of the distance between two disks.
    let mean = |of: &dyn Fn(f64) -> f64| {
        let weight = |r: f64| r * (-(energy(r) + r * r) / 0.5).exp();
        let distances = || (0..40_000).map(|k| 1.0 + (k as f64 + 0.5) * 1e-4);
        distances().map(|r| of(r) * weight(r)).sum::<f64>() / distances().map(weight).sum::<f64>()
    };
    let mut simulation = in_traps(pair, &[-0.7, 0.7]);
    simulation.advance(2000).unwrap();
    simulation.observe().unwrap();
    let (mut distances, mut energies) = (Vec::new(), Vec::new());
    for _ in 0..20 {
        let frame = after(&mut simulation, 800);
        distances.extend((0..576).map(|k| separation(&frame, 2 * k, 2 * k + 1).length()));
        energies.push(2.0 * simulation.observe().unwrap().energy.unwrap());
    }
    for limit in [1.2, 1.5, 1.8] {
        let is_closer = |r: f64| (r < limit) as u8 as f64;
        let share = Estimate::of(distances.iter().map(|&r| is_closer(r)));
        share.assert_is(mean(&is_closer), 0.025, "the share of close pairs");
    }
    Estimate::of(energies).assert_is(mean(&energy), 0.015, "the energy of a pair");
}

#[test]
fn swimmers_gather_where_they_are_slow() {
    let mut simulation = start(&settings(
        "dt=0.02 system.n=500 system.box=[20,40000] solver.precision=double species.A.speed=4 \
         species.A.rotational_diffusion=1 field.speed=2*sin(2*pi*x/Lx)",
    ));
    simulation.advance(500).unwrap();
    let means = (0..100).map(|_| {
        let sines = (0..5).flat_map(|_| after(&mut simulation, 40).positions);
        sines.map(|at| (TAU * at[0] / 20.0).sin()).sum::<f64>() / 2500.0
    });
    // With a density of 1/v, the mean of v is its harmonic mean.
    Estimate::of(means).assert_is((12f64.sqrt() - 4.0) / 2.0, 0.02, "the mean sine");
}

#[test]
fn time_is_right_in_halved_steps_and_after_a_change_of_dt() {
    for precision in PRECISIONS {
        // A part of a step may cross a quarter of the box, so every step has parts of 0.25.
        let mut settings = settings(&format!("dt=1 field.force=[9,t/10] {precision}"));
        let mut simulation = start_at(&settings, [10.0; 2], &[("A", [1.0, 1.0], 0.0)]);
        let origin = simulation.frame().unwrap();
        simulation.advance(3).unwrap();
        settings = changed(simulation.settings().clone(), "dt=0.5");
        simulation.reconfigure(&settings).unwrap();
        let moved = displacement(&origin, &after(&mut simulation, 4), 0);
        assert_eq!(simulation.statistics().halved_steps, 7);
        let exact: f64 = (0..20).map(|part| part as f64 * 0.25 / 10.0 * 0.25).sum();
        approx::assert_relative_eq!(moved.y, exact, max_relative = 1e-6);
    }
}

#[test]
fn a_travelling_wave_keeps_its_phase_at_late_times() {
    let mut simulation = start_at(&settings("dt=1e7"), [16.0; 2], &[("A", [2.0, 1.0], 0.0)]);
    let before = after(&mut simulation, 1);
    let changes = "dt=0.1 constants.w=3.3 field.force=[0,sin(x-w*t)]";
    simulation.reconfigure(&changed(simulation.settings().clone(), changes)).unwrap();
    let moved = displacement(&before, &after(&mut simulation, 1), 0);
    approx::assert_abs_diff_eq!(moved.y, 0.1 * (2.0 - 3.3e7f64).sin(), epsilon = 1e-6);
}

#[test]
fn a_trap_that_moves_across_the_edge_holds_its_disk() {
    for (distance, is_right) in [("xu-5-t", true), ("nearest(x-5-t,Lx)", true), ("x-5-t", false)] {
        let settings = settings(&format!("steps=3000 field.force=[-10*({distance}),0]"));
        let mut simulation = start_at(&settings, [10.0; 2], &[("A", [5.0, 5.0], 0.0)]);
        let warnings = crate::warnings(&mut simulation);
        if is_right {
            assert_eq!(warnings, "");
            let x = after(&mut simulation, 3000).unwrapped(0)[0];
            approx::assert_abs_diff_eq!(x, 35.0 - 0.1, epsilon = 1e-4);
        } else {
            assert!(["jumps", "xu", "nearest"].iter().all(|part| warnings.contains(part)));
        }
    }
}

#[test]
fn unwrapped_positions_are_those_of_the_frame_even_under_shear() {
    for precision in PRECISIONS {
        // The headings, which move nothing, record xu and yu.
        let mut simulation = start(&settings(&format!(
            "system.n=37 system.box=[12,14] species.A.diameter=0.7 species.A.drift=[-9,13] \
             deformation.shear=0.9*t*step(3-t)+2.7*(t>3) field.angular_velocity=xu-2*yu {precision}"
        )));
        let (before, now) = (after(&mut simulation, 310), after(&mut simulation, 1));
        for disk in 0..37 {
            let [x, y] = before.unwrapped(disk);
            let miss = now.headings[disk] - before.headings[disk] - 0.01 * (x - 2.0 * y);
            assert!(y > 28.0 && (miss - TAU * (miss / TAU).round()).abs() < 1e-5, "{miss}");
        }
    }
}

#[test]
fn rounding_and_choosing_functions_have_their_values() {
    type Exact = fn(f64, f64) -> f64;
    let cases: [(&str, Exact); 8] = [
        ("floor(x-y)", |x, y| (x - y).floor()),
        ("round(3*(y-x))/3", |x, y| (3.0 * (y - x)).round() / 3.0),
        ("sign(x-y)+sign(0*x)", |x, y| (x - y).signum()),
        ("mod(x-y,3)+mod(x,-y)", |x, y| (x - y).rem_euclid(3.0) - (-x).rem_euclid(y)),
        ("nearest(x-3*y,Lx)", |x, y| (x - 3.0 * y + 8.0).rem_euclid(16.0) - 8.0),
        ("(x<y)+2*(x<=2)+4*(x>2)+8*(y>=x+1)", |x, y| {
            f64::from(u8::from(x < y) + if x <= 2.0 { 2 } else { 4 } + 8 * u8::from(y >= x + 1.0))
        }),
        ("if(x>y,sqrt(x-y),-y)", |x, y| if x > y { (x - y).sqrt() } else { -y }),
        ("if(floor(x/8),1,2)+yu", |x, _| if x >= 8.0 { 6.0 } else { 7.0 }),
    ];
    // Enough for a CPU's vectors, and some left over.
    let place = |k: usize| [2.0 + (k % 5) as f64 * 2.875, 3.0 + (k / 5) as f64 * 3.0625];
    let disks: Vec<_> = (0..19).map(|k| ("A", place(k), 0.0)).collect();
    for ((formula, exact), precision) in cases.iter().flat_map(|of| PRECISIONS.map(|p| (of, p))) {
        let settings =
            settings(&format!("constants.yu=5 field.angular_velocity={formula} {precision}"));
        let frame = after(&mut start_at(&settings, [16.0; 2], &disks), 1);
        for (&(_, [x, y], _), turned) in disks.iter().zip(frame.headings) {
            assert!((turned / 0.01 - exact(x, y)).abs() < 1e-4, "{formula} at {x}, {y}: {turned}");
        }
    }
}

#[test]
fn fields_add_up_for_their_own_species() {
    let settings = settings(
        "dt=0.1 species=[{name='A',mobility=2,speed=1},{name='B',mobility=0.5},{name='C',pinned=true}] \
         field=[{force=[1,'y']},{species='B',force=['-2*x',0],speed=3},{speed='-0.25'}]",
    );
    let disks = [("A", [2.0, 3.0], 0.0), ("B", [14.0, 5.0], 0.0), ("C", [8.0, 12.0], 0.0)];
    let mut simulation = start_at(&settings, [16.0; 2], &disks);
    let (before, now) = (simulation.frame().unwrap(), after(&mut simulation, 1));
    for (disk, velocity) in [[2.75, 6.0], [-10.75, 2.5], [0.0; 2]].into_iter().enumerate() {
        let found = displacement(&before, &now, disk) / 0.1;
        assert!(found.distance(velocity.into()) < 1e-5, "disk {disk}: {found}");
    }
    approx::assert_relative_eq!(
        simulation.observe().unwrap().swim_speed.unwrap(),
        -8.0 / 3.0,
        max_relative = 1e-4
    );
}
