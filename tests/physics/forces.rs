//! Pair forces against a plain sum, and the swimming pairs that they make.

use diskflip::config::Law;
use diskflip::{Frame, Settings};
use glam::DVec2;

use crate::{
    METHODS, PRECISIONS, after, displacement, preset, separation, settings, start, start_at,
};

fn plain_sum(frame: &Frame, settings: &Settings) -> Vec<DVec2> {
    let species = |disk: usize| &settings.species[frame.types[disk] as usize];
    let on = |i: usize| {
        let terms = (0..frame.len()).filter(|&k| k != i).map(|k| {
            let r = separation(frame, i, k);
            let weight = match settings.force.law {
                Law::Long => r.length().powi(-3),
                _ if r.length() < settings.force.cutoff => r.length().powi(-7),
                _ => 0.0,
            };
            species(i).mu * species(k).alpha * weight * r
        });
        terms.sum()
    };
    (0..frame.len()).map(on).collect()
}

/// Each disk's force is right to 10⁻⁵ of the larger of its own size and the rms, as a run goes on.
#[track_caller]
fn assert_forces_are_the_plain_sum(settings: &Settings) {
    let mut simulation = start(settings);
    // Not at the start: a lattice has pairs exactly half a box apart, where the image is a toss-up.
    for steps in [5, 40, 7] {
        let frame = after(&mut simulation, steps);
        let exact = plain_sum(&frame, settings);
        let rms =
            (exact.iter().map(|f| f.length_squared()).sum::<f64>() / exact.len() as f64).sqrt();
        assert!(rms > 0.0 || frame.len() == 1);
        let forces = simulation.forces().unwrap();
        assert_eq!(forces.len(), exact.len());
        for (disk, (force, exact)) in forces.into_iter().zip(exact).enumerate() {
            assert!(
                DVec2::from(force).distance(exact) <= 1e-5 * exact.length().max(rms),
                "step {}, disk {disk}: {force:?}, not {exact}\n{}",
                frame.step,
                settings.to_toml()
            );
        }
    }
}

#[test]
fn forces_are_right_for_counts_that_fill_no_whole_vector() {
    for precision in PRECISIONS {
        for n in [1, 2, 3, 7, 17, 63, 65, 131, 1031] {
            let changes = format!("system.n={n} system.packing_fraction=0.3 {precision}");
            assert_forces_are_the_plain_sum(&preset("c2", &changes));
        }
        for n in [19, 63, 65, 131, 1031] {
            let changes = format!("system.n={n} force.law=short {precision}");
            assert_forces_are_the_plain_sum(&preset("c2", &changes));
        }
    }
}

#[test]
fn forces_are_right_where_each_pair_is_visited_once() {
    assert_forces_are_the_plain_sum(&preset("c2", "system.n=3001 system.packing_fraction=0.3"));
}

#[test]
fn forces_are_right_for_three_unequal_species_in_an_oblong_box() {
    for scale in [0.37_f64, 1.0, 25.0] {
        for (law, power) in [("long", 3), ("short", 7)] {
            // These charges and diffusions make the same motion at every scale.
            let species = [("A", 1.0, 1.0, 0.5), ("B", 1.3, -0.7, 2.0), ("C", 0.8, 0.2, -1.0)].map(
                |(name, size, alpha, mu)| {
                    let (size, alpha) = (size * scale, alpha * scale.powi(power));
                    let diffusion = 0.2 * scale * scale;
                    format!(
                        "{{name='{name}',diameter={size},alpha={alpha},mu={mu},diffusion={diffusion}}}"
                    )
                },
            );
            let (width, height, cutoff) = (37.0 * scale, 13.0 * scale, 3.1 * scale);
            for precision in PRECISIONS {
                assert_forces_are_the_plain_sum(&settings(&format!(
                    "system.n=203 system.box=[{width},{height}] species=[{}] force.law={law} \
                     force.cutoff={cutoff} {precision}",
                    species.join(",")
                )));
            }
        }
    }
}

/// A bound pair swims at |μ(A) α(B) − μ(B) α(A)| / 2, with A in front.
#[test]
fn dimers_swim_at_the_exact_speed() {
    let (dt, axis) = (2e-4, DVec2::from_angle(0.6));
    for (name, speed, closing) in [("c2", 0.5, 3.0), ("c4", 1.5, 5.0)] {
        for (law, power) in [("long", 2.0), ("short", 6.0)] {
            for method in METHODS {
                let changes = format!("dt={dt} species.*.diffusion=0 force.law={law} {method}");
                let behind = DVec2::splat(19.0);
                let disks = [("A", (behind + 1.1 * axis).into(), 0.0), ("B", behind.into(), 0.0)];
                let mut simulation = start_at(&preset(name, &changes), [20.0; 2], &disks);
                let [bound, later] = [1000, 10_000].map(|steps| after(&mut simulation, steps));
                let moved =
                    displacement(&bound, &later, 0).midpoint(displacement(&bound, &later, 1));
                let velocity = moved / (later.time - bound.time);
                // A bounce leaves a gap of at most one step's approach, over which the force falls.
                let tolerance = power * closing * dt * speed;
                assert!((velocity.length() - speed).abs() < tolerance, "{changes}: {velocity}");
                assert!(velocity.normalize().dot(axis) > 0.999, "{changes}: {velocity}");
            }
        }
    }
}
