//! New settings and new states in mid-run, and stopping from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use diskflip::{Error, Frame, Settings, Simulation};
use glam::DVec2;

use crate::checkpoints::Sections;
use crate::{after, cpu, mixture, saved, with};

/// The least ratio of distance to contact distance, over all pairs.
fn tightness(frame: &Frame) -> f64 {
    let sides = DVec2::from(frame.box_size);
    let ratio = |(a, b): (usize, usize)| {
        let apart = DVec2::from(frame.positions[a]) - DVec2::from(frame.positions[b]);
        (apart - (apart / sides).round() * sides).length()
            / frame.diameter(a).midpoint(frame.diameter(b))
    };
    let pairs = (0..frame.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(ratio).fold(f64::INFINITY, f64::min)
}

#[test]
fn time_and_averages_stay_right_across_changes_of_dt() {
    let text = "system = { n = 1, box = [9.0, 9.0] }\nspecies = [{ speed = 2.0 }]";
    let settings = with(&Settings::from_toml(text).unwrap(), "solver.precision=double");
    let (mut simulation, mut time, mut distance) = (after(&settings, 0), 0.0, 0.0);
    for (dt, speed, steps) in [(0.01, 2.0, 300), (0.125, 1.0, 8), (1e-3, 3.0, 0), (0.02, 4.0, 50)] {
        let changes = format!("dt={dt} species.A.speed={speed}");
        simulation.reconfigure(&with(&settings, &changes)).unwrap();
        simulation.advance(steps).unwrap();
        time += dt * steps as f64;
        distance += speed * dt * steps as f64;
        assert_relative_eq!(simulation.frame().unwrap().time, time, max_relative = 1e-15);
    }
    let seen = simulation.observe().unwrap();
    assert_eq!((seen.step, seen.time), (358, 5.0));
    assert_relative_eq!(seen.msd.sqrt(), distance, max_relative = 1e-10);
    assert_relative_eq!(seen.swim_speed.unwrap(), distance / time, max_relative = 1e-5);
}

#[test]
fn the_noise_goes_on_across_a_change() {
    let text = "system = { n = 4, box = [90.0, 90.0] }\nspecies = [{ diffusion = 0.1 }]";
    let settings = Settings::from_toml(text).unwrap();
    let mut changed = after(&settings, 20);
    changed.reconfigure(&with(&settings, "species.A.diameter=2")).unwrap();
    changed.set_frame(&changed.frame().unwrap()).unwrap();
    changed.advance(20).unwrap();
    let [changed, plain] = [changed, after(&settings, 40)].map(|run| run.frame().unwrap());
    for (a, b) in changed.positions.into_iter().zip(plain.positions) {
        assert!(DVec2::from(a).distance(b.into()) < 1e-5, "{a:?}, not {b:?}");
    }
}

#[test]
fn larger_disks_are_relaxed_with_a_notice() {
    let mut simulation = after(&mixture(), 50);
    simulation.take_notices();
    simulation.reconfigure(&with(&mixture(), "species.B.diameter=1.5")).unwrap();
    assert!(simulation.take_notices().iter().any(|notice| notice.starts_with("relaxed")));
    let frame = simulation.frame().unwrap();
    assert_eq!((frame.step, frame.kinds[1].diameter), (50, 1.5));
    assert!(tightness(&frame) > 1.0 - 1e-6);
}

#[test]
fn new_output_settings_change_no_bit() {
    let mut changed = after(&mixture(), 20);
    changed.reconfigure(&with(&mixture(), "output.every=3 steps=9")).unwrap();
    assert_eq!(changed.settings().output.every, 3);
    changed.advance(200).unwrap();
    let plain = after(&mixture(), 220);
    assert_eq!(changed.frame().unwrap(), plain.frame().unwrap());
    assert_eq!(changed.statistics(), plain.statistics());
}

#[test]
fn setting_headings_or_species_keeps_the_mesh() {
    let settings = with(&mixture(), "species.B.diameter=1");
    let mesh = |simulation: &mut Simulation| {
        simulation.observe().unwrap();
        Sections::of(&saved(simulation)).take("cache/mesh/next")
    };
    let mut simulation = after(&settings, 100);
    mesh(&mut simulation);
    simulation.advance(100).unwrap();
    let (before, mut frame) = (mesh(&mut simulation), simulation.frame().unwrap());
    frame.headings.reverse();
    frame.types.reverse();
    simulation.set_frame(&frame).unwrap();
    assert_eq!(simulation.frame().unwrap(), frame);
    assert!(mesh(&mut simulation) == before);

    let mut afresh = Simulation::from_frame(&settings, &frame).unwrap();
    assert!(mesh(&mut afresh) != before, "a new mesh should number its edges otherwise");
}

#[test]
fn the_msd_goes_on_only_where_it_can() {
    let text = "system = { n = 1, box = [9.0, 9.0] }\nspecies = [{ drift = [20.0, 0.0] }]";
    let mut simulation = after(&Settings::from_toml(text).unwrap(), 100);
    let mut frame = simulation.frame().unwrap();
    simulation.set_frame(&frame).unwrap();
    assert_relative_eq!(simulation.observe().unwrap().msd, 400.0, max_relative = 1e-5);
    frame.images.clear();
    simulation.set_frame(&frame).unwrap();
    assert_eq!(simulation.observe().unwrap().msd, 0.0);
}

#[test]
fn change_tables_do_what_reconfigure_does() {
    let tables = "[[change]]\nstep = 7\nset = ['dt=0.02', 'species.*.diameter=1.2']
        [[change]]\nstep = 12\nset = ['force.law=none']";
    let planned = Settings::from_toml(&(mixture().to_toml() + tables)).unwrap();
    assert_eq!(Settings::from_toml(&planned.to_toml()).unwrap(), planned);
    let mut by_hand = after(&mixture(), 7);
    for changes in ["dt=0.02 species.*.diameter=1.2", "force.law=none"] {
        by_hand.reconfigure(&with(by_hand.settings(), changes)).unwrap();
        by_hand.advance(5).unwrap();
    }
    // The second change is still to come when it is saved.
    let mut planned = crate::load(&saved(&after(&planned, 9))).unwrap();
    planned.advance(8).unwrap();
    assert_eq!(planned.frame().unwrap(), by_hand.frame().unwrap());
    assert_eq!(planned.settings().to_toml(), by_hand.settings().to_toml());
}

#[test]
fn another_thread_can_interrupt_and_the_run_goes_on_unchanged() {
    let (flag, mut resources) = (Arc::new(AtomicBool::new(false)), cpu());
    resources.interrupt = Some(Arc::clone(&flag));
    let mut simulation = Simulation::with_resources(&mixture(), &resources).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            flag.store(true, Ordering::Relaxed);
        });
        assert!(matches!(simulation.advance(u64::MAX), Err(Error::Interrupted)));
    });
    flag.store(false, Ordering::Relaxed);
    simulation.advance(5).unwrap();
    assert!(saved(&simulation) == saved(&after(&mixture(), simulation.statistics().steps)));
}
