//! A run's bits depend on its settings alone.

use super::{Stepper, one_thread, settings, start, start_on};
use crate::device::Simd;
use crate::{Error, Resources, Settings, Simulation};

/// Between them these use every kernel but the single-precision all-pairs sum.
fn runs(n: usize) -> Vec<Settings> {
    let models = "species.A.tumble_rate=2 species.A.alignment=1 species.A.angular_velocity=1";
    let pillars = "{name='B',pinned=true,diameter=4.0,fraction=0.01}";
    let three = "species=[{name='A',speed=1},{name='B',diameter=1.2,diffusion=0.1},{name='C'}]";
    let formulas = "pair=[{cutoff=4,energy='exp(-r)*tanh(t)+(contact/r)^3.3/9'},\
        {on='A',from='B',cutoff=2,signal='step(1-abs(bearing))',angular_velocity='sin(turn)'}] \
        field=[{species='A',force=['cos(y-t)/9','min(x/Lx,0.2)'],speed='ln(1+signal)*diameter'}]";
    vec![
        settings("hard-disks", n, "dt=0.012 system.packing_fraction=0.2 solver.noise=reroll"),
        settings("abp-dense", n, &format!("dt=0.05 {models}")),
        settings("c2", n, "force.law=short solver.overlaps=summed species.B.diameter=1.2"),
        settings("c3", n, "force.law=short species.B.pinned=true solver.precision=double"),
        settings("abp-dilute", n, &format!("dt=0.05 species=[{{speed=1.0,name='A'}},{pillars}]")),
        settings("c2", n, "force.sum=ewald dt=0.02"),
        settings("c2", n, &format!("force.law=short species.B.mu=-1 {formulas}")),
        settings("abp-dilute", n, &format!("dt=0.05 solver.precision=double {three} {formulas}")),
        settings(
            "abp-dense",
            n,
            "dt=0.05 system.periodic=[false,true] species.A.polydispersity=0.1",
        ),
        settings("abp-dilute", n, "deformation.shear=4*t deformation.scale=1-t/12"),
        settings("hard-disks", n, "dt=2e-3 system.packing_fraction=0.68"),
        settings("hard-disks", n, "dt=3e-4 pair.cutoff=2.5 pair.energy=9/r^12"),
    ]
}

fn stored(simulation: &Simulation) -> Vec<u8> {
    let mut bytes = Vec::new();
    simulation.save(&mut bytes).unwrap();
    bytes
}

fn after(settings: &Settings, resources: &Resources, steps: u64) -> Vec<u8> {
    let mut simulation = Simulation::with_resources(settings, resources).unwrap();
    simulation.advance(steps).unwrap();
    stored(&simulation)
}

#[test]
fn any_vector_width_gives_the_same_bits() {
    for settings in runs(333).into_iter().chain([settings("c1", 333, "solver.precision=double")]) {
        let expected = after(&settings, &one_thread(), 60);
        for simd in Simd::all() {
            let resources = Resources { simd: Some(simd), ..one_thread() };
            assert!(after(&settings, &resources, 60) == expected, "{simd:?} {settings:?}");
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    // The two ways of dividing the all-pairs sum, and a box that is swept in a wave.
    let others = [("c0", 1500), ("c0", 3100), ("hard-disks", 380_000)]
        .map(|(preset, n)| settings(preset, n, ""));
    for settings in runs(20_001).into_iter().chain(others) {
        let expected = after(&settings, &one_thread(), 14);
        for threads in [2, 3, 16, 64] {
            let resources = Resources { threads, ..one_thread() };
            assert!(after(&settings, &resources, 14) == expected, "{threads} {settings:?}");
        }
    }
}

#[test]
fn carried_loads_give_the_same_bits_on_any_number_of_threads() {
    let settings = settings("abp-dense", 16_001, "system.packing_fraction=0.8 dt=0.03");
    let expected = after(&settings, &one_thread(), 200);
    for threads in [2, 3, 16, 64] {
        assert!(
            after(&settings, &Resources { threads, ..one_thread() }, 200) == expected,
            "{threads}"
        );
    }
}

/// A step that is given up between its parts goes back to its start, loads and all.
#[test]
fn an_interrupted_step_is_taken_again_with_the_same_bits() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    let settings = settings("c3", 600, "dt=0.08");
    let flag = Arc::new(AtomicBool::new(false));
    let resources = Resources { interrupt: Some(Arc::clone(&flag)), ..one_thread() };
    let mut simulation = Simulation::with_resources(&settings, &resources).unwrap();
    let (done, mut interrupts) = (AtomicBool::new(false), 0);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Relaxed) {
                std::thread::sleep(std::time::Duration::from_millis(20));
                flag.store(true, Relaxed);
            }
        });
        while simulation.advance(200 - simulation.statistics().steps).is_err()
            && flag.swap(false, Relaxed)
        {
            interrupts += 1;
        }
        done.store(true, Relaxed);
    });
    assert!(interrupts > 0 && simulation.statistics().halved_steps > 100);
    assert!(stored(&simulation) == after(&settings, &one_thread(), 200));
}

#[test]
fn neither_looking_nor_restoring_changes_a_run() {
    let others = [settings("c4", 100, "solver.overlaps=sequential"), settings("c0", 3000, "")];
    for settings in runs(3000).into_iter().chain(others) {
        let mut simulation = Simulation::with_resources(&settings, &one_thread()).unwrap();
        for _ in 0..15 {
            simulation =
                Simulation::load_with_resources(&stored(&simulation)[..], &one_thread()).unwrap();
            simulation.with_mesh(|_| ()).unwrap();
            simulation.forces().unwrap();
            simulation.advance(11).unwrap();
        }
        // A mesh that only looking brings up to date is stored too, so the bytes may differ.
        let unbroken = after(&settings, &one_thread(), 165);
        let mut unbroken = Simulation::load_with_resources(&unbroken[..], &one_thread()).unwrap();
        assert!(simulation.frame().unwrap() == unbroken.frame().unwrap(), "{settings:?}");
        assert_eq!(simulation.observe().unwrap(), unbroken.observe().unwrap());
        assert_eq!(simulation.statistics(), unbroken.statistics());
    }
}

#[track_caller]
fn assert_every_width_sums_alike(start: impl Fn(&Resources) -> Box<dyn Stepper>) {
    let forces = |simd| start(&Resources { simd: Some(simd), ..one_thread() }).forces().unwrap();
    let plain = forces(Simd::all().next().unwrap());
    let size: f64 = plain.as_flattened().iter().map(|f| f * f).sum();
    for tuned in Simd::all().map(forces) {
        let pairs = plain.as_flattened().iter().zip(tuned.as_flattened());
        let error: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
        assert!((error / size).sqrt() < 2e-6, "{}", (error / size).sqrt());
    }
}

#[test]
fn every_vector_width_sums_all_pairs_alike() {
    let oblong = ["system.box=[31,17]", "system.box=[140,47]"];
    for (n, changes) in [(301, ""), (301, oblong[0]), (3001, ""), (3200, oblong[1])] {
        assert_every_width_sums_alike(|resources| start(&settings("c3", n, changes), resources));
    }
}

#[test]
fn every_vector_width_takes_the_same_image_at_exactly_half_a_box() {
    // Six blocks, and seven. The gaps keep the forces from cancelling.
    for n in [3072, 3073] {
        let sites = (0..4096).map(|k| [(k % 64 * 2) as f64, (k / 64 * 2) as f64]);
        let kept = sites.enumerate().filter(|(k, _)| k % 11 != 0).map(|(_, site)| site);
        let (settings, positions) = (settings("c3", n, ""), kept.take(n).collect::<Vec<_>>());
        assert_every_width_sums_alike(|resources| {
            start_on(&settings, resources, [128.0; 2], positions.clone())
        });
    }
}

#[test]
fn a_step_that_cannot_be_cut_finely_enough_leaves_the_last_good_state() {
    let mut engine = start(&settings("hard-disks", 200, "dt=40"), &one_thread());
    let before = engine.frame().unwrap();
    assert!(
        matches!(engine.advance(3), Err(Error::Failed(message)) if message.contains("dt = 40"))
    );
    assert_eq!(engine.frame().unwrap(), before);
    assert_eq!(engine.notices().iter().filter(|notice| notice.starts_with("warning")).count(), 1);
}

#[test]
fn looking_during_long_steps_does_not_change_the_short_ones_after_them() {
    let [looked, unseen] = [true, false].map(|looks| {
        let mut settings = settings("hard-disks", 500, "dt=1.6e-3");
        let mut simulation = Simulation::with_resources(&settings, &one_thread()).unwrap();
        for _ in 0..10 {
            simulation.advance(20).unwrap();
            if looks {
                simulation.observe().unwrap();
            }
        }
        settings.dt = 1e-4;
        simulation.reconfigure(&settings).unwrap();
        simulation.advance(300).unwrap();
        simulation.frame().unwrap()
    });
    assert!(looked == unseen);
}
