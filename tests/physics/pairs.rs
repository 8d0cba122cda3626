//! The formulas of pairs, against plain sums in double precision.

use std::f64::consts::{PI, TAU};

use diskflip::{Error, Frame, Settings, Simulation};
use glam::DVec2;

use crate::{PRECISIONS, after, changed, displacement, separation, settings, start, start_at};

/// Three moving species, and a pinned one, in a box of 30 by 22 times `length`.
fn mixture(length: f64, tables: &str) -> Settings {
    let species =
        [("A", 1.0, 1.0), ("B", 1.3, 0.25), ("C", 0.8, 3.0)].map(|(name, size, mobility)| {
            let diffusion = length * length;
            format!(
                "{{name='{name}', diameter={:e}, mobility={mobility}, diffusion={diffusion:e}}}",
                size * length
            )
        });
    let text = format!(
        "dt = 1e-4
        system = {{ n = 301, box = [{:e}, {:e}] }}
        species = [{}, {{ name = 'P', diameter = {length:e}, pinned = true, fraction = 0.05 }}]
        {tables}",
        30.0 * length,
        22.0 * length,
        species.join(", ")
    );
    Settings::from_toml(&text).unwrap()
}

/// Another disk, as a disk sees it.
struct Neighbor<'a> {
    on: &'a str,
    from: &'a str,
    r: f64,
    away: DVec2,
    contact: f64,
    bearing: f64,
    turn: f64,
}

fn neighbors(frame: &Frame, disk: usize) -> impl Iterator<Item = Neighbor<'_>> {
    let name = |disk: usize| frame.kinds[frame.types[disk] as usize].name.as_str();
    let others =
        (0..frame.len()).filter(move |&k| k != disk && (name(disk), name(k)) != ("P", "P"));
    others.map(move |k| {
        let gap = separation(frame, disk, k);
        Neighbor {
            on: name(disk),
            from: name(k),
            r: gap.length(),
            away: gap.normalize(),
            contact: frame.diameter(disk).midpoint(frame.diameter(k)),
            bearing: DVec2::from_angle(frame.headings[disk]).angle_to(-gap),
            turn: wrapped(frame.headings[k] - frame.headings[disk]),
        }
    })
}

fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

fn when(condition: bool, value: f64) -> f64 {
    if condition { value } else { 0.0 }
}

#[track_caller]
fn assert_rms(pairs: impl Iterator<Item = (DVec2, DVec2)>, tolerance: f64) {
    let squares = pairs.map(|(a, b)| DVec2::new(a.distance_squared(b), b.length_squared()));
    let [error, size] = squares.sum::<DVec2>().to_array();
    assert!((error / size).sqrt() < tolerance, "rms error {:e}", (error / size).sqrt());
}

#[track_caller]
fn assert_forces(
    simulation: &mut Simulation,
    tolerance: f64,
    force: impl Fn(&Neighbor<'_>) -> f64,
) {
    let (frame, found) = (simulation.frame().unwrap(), simulation.forces().unwrap());
    let exact = |disk: usize| {
        let species = &simulation.settings().species[frame.types[disk] as usize];
        let sum: DVec2 = neighbors(&frame, disk).map(|other| force(&other) * other.away).sum();
        sum * when(!species.pinned, species.mobility.unwrap_or(1.0))
    };
    assert_rms((0..frame.len()).map(|disk| (found[disk].into(), exact(disk))), tolerance);
}

#[test]
fn forces_and_energy_equal_a_plain_sum_in_any_units() {
    for (precision, tolerance) in PRECISIONS.into_iter().zip([1e-5, 1e-11]) {
        for s in [1.0, 2e-6, 350.0] {
            let tables = format!(
                "constants = {{ s = {s:e}, eps = {:e} }}
                pair = [
                  {{ cutoff = {:e}, energy = '4*eps*((contact/r)^12 - (contact/r)^6)' }},
                  {{ cutoff = {:e}, between = ['B', 'A'], energy = 'eps*s*exp(-r/s)/r * (1 + 100*t)' }},
                  {{ cutoff = {:e}, on = 'C', from = 'P', force = '-eps*s^5/r^6' }},
                  {{ cutoff = {:e}, on = 'A', force = 'eps/s * cos(bearing) * (2 + sin(turn))' }},
                ]",
                s * s, 2.5 * s, 4.0 * s, 3.0 * s, 2.0 * s
            );
            let mut simulation = start(&changed(mixture(s, &tables), precision));
            let frame = after(&mut simulation, 100);
            let is_ab = |k: &Neighbor<'_>| matches!((k.on, k.from), ("A", "B") | ("B", "A"));
            assert_forces(&mut simulation, tolerance, |k| {
                let (r, x) = (k.r / s, (k.contact / k.r).powi(6));
                s * (when(r < 2.5, 24.0 * x * (2.0 * x - 1.0) / r)
                    + when(r < 4.0 && is_ab(k), 2.0 * (-r).exp() * (1.0 + r) / (r * r))
                    - when(r < 3.0 && (k.on, k.from) == ("C", "P"), r.powi(-6))
                    + when(r < 2.0 && k.on == "A", k.bearing.cos() * (2.0 + k.turn.sin())))
            });

            let energy = |k: Neighbor<'_>| {
                let lennard_jones =
                    |r: f64| 4.0 * ((k.contact / s / r).powi(12) - (k.contact / s / r).powi(6));
                let (yukawa, r) = (|r: f64| 2.0 * (-r).exp() / r, k.r / s);
                when(r < 2.5, lennard_jones(r) - lennard_jones(2.5))
                    + when(r < 4.0 && is_ab(&k), yukawa(r) - yukawa(4.0))
            };
            let sum: f64 = (0..301).flat_map(|disk| neighbors(&frame, disk)).map(energy).sum();
            simulation.observe().unwrap();
            let found = simulation.observe().unwrap().energy.unwrap();
            approx::assert_relative_eq!(
                found,
                s * s * sum / 602.0,
                max_relative = 1e-5,
                epsilon = 0.0
            );
        }
    }
}

#[test]
fn one_way_pairs_give_the_built_in_short_law() {
    let mut built_in = start(&crate::preset("c2", "system.n=500 force.law=short"));
    let frame = after(&mut built_in, 200);
    let pairs =
        [("A", "A", 1), ("A", "B", -1), ("B", "A", -2), ("B", "B", 2)].map(|(on, from, charge)| {
            format!("{{on='{on}',from='{from}',cutoff=2.5,force='{charge}/r^6'}}")
        });
    let as_formulas = crate::preset("c2", &format!("force.law=none pair=[{}]", pairs.join(",")));
    let found = Simulation::from_frame(&as_formulas, &frame).unwrap().forces().unwrap();
    let exact = built_in.forces().unwrap();
    assert_rms(found.into_iter().zip(exact).map(|(a, b)| (a.into(), b.into())), 1e-5);
}

#[test]
fn torques_and_signals_equal_a_plain_sum() {
    let tables = "pair = [
          { cutoff = 3.0, angular_velocity = 'sin(bearing)/r^2 + turn/5' },
          { cutoff = 4.0, from = 'B', signal = '3*step(0.8 - abs(bearing))/r' },
          { cutoff = 2.0, signal = 1 },
        ]
        field = [{ species = ['A', 'C'], speed = 'signal*diameter', angular_velocity = 'x*cos(theta)/Lx' }]";
    for precision in PRECISIONS {
        let mut settings = changed(mixture(1.0, tables), precision);
        let mut simulation = start(&settings);
        let before = after(&mut simulation, 100);
        settings = changed(settings, "species.*.diffusion=0 dt=1e-3");
        simulation.reconfigure(&settings).unwrap();
        let (now, mut moves, mut turns) = (after(&mut simulation, 1), Vec::new(), Vec::new());
        for disk in 0..now.len() {
            let (kind, theta, all) =
                (before.types[disk], before.headings[disk], || neighbors(&before, disk));
            let seen = |k: Neighbor<'_>| {
                when(k.r < 4.0 && k.from == "B" && k.bearing.abs() <= 0.8, 3.0 / k.r)
            };
            let signal = all().map(seen).sum::<f64>() + all().filter(|k| k.r < 2.0).count() as f64;
            let torque: f64 =
                all().map(|k| when(k.r < 3.0, k.bearing.sin() / (k.r * k.r) + k.turn / 5.0)).sum();
            let in_field = kind == 0 || kind == 2;
            let rate = when(kind != 3, torque)
                + when(in_field, before.positions[disk][0] * theta.cos() / 30.0);
            turns.push((DVec2::X * wrapped(now.headings[disk] - theta), DVec2::X * rate * 1e-3));
            if all().all(|k| k.r > k.contact + 0.04) {
                let speed = when(in_field, signal * before.diameter(disk));
                moves.push((
                    displacement(&before, &now, disk),
                    DVec2::from_angle(theta) * speed * 1e-3,
                ));
            }
        }
        assert!(moves.len() > 100);
        assert_rms(moves.into_iter(), 1e-5);
        assert_rms(turns.into_iter(), 1e-5);
    }
}

/// A value and its slope in r.
type Dual = [f64; 2];
const DISTANCES: [f64; 8] = [1.03, 1.27, 1.49, 1.71, 2.02, 2.39, 2.66, 2.93];

/// A random formula, and what it comes to at a distance.
fn random_formula(state: &mut u64, depth: u32) -> (String, Box<dyn Fn(f64) -> Dual>) {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    let (choice, pick) =
        ((*state >> 33) % if depth == 0 { 3 } else { 26 }, (*state >> 50) as usize);
    let number = [2.0, -1.0, 0.5, 3.0, -2.0, 1.5, -3.0, 0.3, 6.0, -0.5, -7.0][pick % 11];
    match choice {
        0 => return (format!("({number})"), Box::new(move |_| [number, 0.0])),
        1 | 2 => return ("r".into(), Box::new(|r| [r, 1.0])),
        _ => {}
    }
    let [(a, first), (b, second)] = [(); 2].map(|()| random_formula(state, depth - 1));
    let (text, rule): (String, fn(Dual, Dual, f64) -> Dual) = match choice {
        3 | 4 => (format!("({a} + {b})"), |a, b, _| [a[0] + b[0], a[1] + b[1]]),
        5 | 6 => (format!("({a} - {b})"), |a, b, _| [a[0] - b[0], a[1] - b[1]]),
        7..=9 => (format!("({a}*{b})"), |a, b, _| [a[0] * b[0], a[1] * b[0] + a[0] * b[1]]),
        10 | 11 => {
            (format!("({a}/{b})"), |a, b, _| [a[0] / b[0], (a[1] - a[0] * b[1] / b[0]) / b[0]])
        }
        12..=14 => {
            (format!("(-{a}^{number})"), |a, _, n| [-a[0].powf(n), -n * a[0].powf(n - 1.0) * a[1]])
        }
        15 => (format!("({a}**{b})"), |a, b, _| {
            [a[0].powf(b[0]), a[0].powf(b[0]) * (b[1] * a[0].ln() + b[0] * a[1] / a[0])]
        }),
        16 => (format!("sqrt({a})"), |a, _, _| [a[0].sqrt(), a[1] / a[0].sqrt() / 2.0]),
        17 => (format!("exp({a})"), |a, _, _| [a[0].exp(), a[1] * a[0].exp()]),
        18 => (format!("ln({a})"), |a, _, _| [a[0].ln(), a[1] / a[0]]),
        19 => (format!("(sin({a}) + cos({b}))"), |a, b, _| {
            [a[0].sin() + b[0].cos(), a[1] * a[0].cos() - b[1] * b[0].sin()]
        }),
        20 => (format!("tanh({a})"), |a, _, _| [a[0].tanh(), a[1] / a[0].cosh().powi(2)]),
        21 => (format!("abs({a})"), |a, _, _| [a[0].abs(), a[1] * a[0].signum()]),
        22 => (format!("min({a}, {b})"), |a, b, _| if a[0] < b[0] { a } else { b }),
        23 => (format!("max({a}, {b})"), |a, b, _| if a[0] > b[0] { a } else { b }),
        24 => (format!("(step(r - 1.9)*{a})"), |a, _, r| if r >= 1.9 { a } else { [0.0; 2] }),
        _ => (format!("atan2({a}, {b})"), |a, b, _| {
            [(a[0] + 0.0).atan2(b[0]), (a[1] * b[0] - a[0] * b[1]) / (a[0] * a[0] + b[0] * b[0])]
        }),
    };
    let value = move |r| {
        let (a, b) = (first(r), second(r));
        let is_tame = [a, b].as_flattened().iter().all(|x| x.abs() < 1e3);
        if is_tame { rule(a, b, if choice == 24 { r } else { number }) } else { [f64::NAN; 2] }
    };
    (text, Box::new(value))
}

#[test]
fn random_energies_have_the_right_value_and_slope() {
    let mut frame = Frame::default();
    frame.box_size = [64.0, 8.0];
    let dimer = |(k, r): (usize, f64)| [[8.0 * k as f64, 1.0], [8.0 * k as f64 + r, 1.0]];
    frame.positions = DISTANCES.into_iter().enumerate().flat_map(dimer).collect();
    let mut tested = 0;
    for seed in 0..3000 {
        let (text, exact) = random_formula(&mut (seed * 977), 2 + seed as u32 % 3);
        let (values, at_cutoff) = (DISTANCES.map(&exact), exact(3.0));
        if !values.as_flattened().iter().chain(&at_cutoff).all(|x| x.abs() < 1e3) {
            continue;
        }
        let mut settings = settings("solver.precision=double pair.cutoff=3 dt=1e-4");
        settings.set("pair.energy", &text).unwrap();
        let mut simulation = Simulation::from_frame(&settings, &frame).expect(&text);
        for (force, [_, slope]) in simulation.forces().expect(&text).chunks(2).zip(values) {
            assert!((force[0][0] - slope).abs() < 1e-7, "{text}: {force:?}, not {slope}");
        }
        let energy = values.iter().map(|value| value[0] - at_cutoff[0]).sum::<f64>() / 16.0;
        let found = simulation.observe().unwrap().energy.expect(&text);
        assert!((found - energy).abs() < 1e-6, "{text}: {found}, not {energy}");
        tested += 1;
    }
    assert!(tested > 1000, "{tested}");
}

#[test]
fn a_steep_law_around_a_small_core_survives_single_precision() {
    let mut settings = settings("pair.cutoff=15");
    settings.set("pair.energy", "(10/r)^50 + step(10 - r)*(1 - r/10)^2.5").unwrap();
    let disks = [("A", [8.0, 8.0], 0.0), ("A", [18.5, 8.0], 0.0)];
    let forces = start_at(&settings, [64.0; 2], &disks).forces().unwrap();
    approx::assert_relative_eq!(forces[1][0], 50.0 / 10.5 / 1.05f64.powi(50), max_relative = 1e-5);
}

#[test]
fn a_table_is_interpolated_and_travels_in_the_checkpoint() {
    let rows: Vec<[f64; 2]> =
        (0..60).map(|k| 0.5 * 1.035f64.powi(k)).map(|r| [r, (3.0 * r).cos() / r]).collect();
    let lines: Vec<String> = rows.iter().map(|[r, force]| format!("{force},7,{r}\n")).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("law.csv");
    for precision in PRECISIONS {
        std::fs::write(&path, format!("# A law\nforce,other,r\n{}", lines.concat())).unwrap();
        let mut settings = changed(mixture(1.0, "[[pair]]\ncutoff = 3.5"), precision);
        settings.pairs[0].table = Some(path.clone());
        let (mut simulation, mut saved) = (start(&settings), Vec::new());
        simulation.advance(50).unwrap();
        assert_forces(&mut simulation, 1e-5, |k| {
            let ends = rows.windows(2).find(|ends| k.r < ends[1][0] && k.r < 3.5);
            ends.map_or(0.0, |e| {
                e[0][1] + (e[1][1] - e[0][1]) * (k.r - e[0][0]) / (e[1][0] - e[0][0])
            })
        });
        simulation.save(&mut saved).unwrap();
        std::fs::write(&path, "0 1\n9 1").unwrap();
        let notices = Simulation::load(&saved[..]).unwrap().take_notices();
        assert!(notices.iter().any(|notice| notice.contains("law.csv has changed")), "{notices:?}");
        std::fs::remove_file(&path).unwrap();
        let mut copy = Simulation::load(&saved[..]).unwrap();
        assert_eq!(after(&mut copy, 20), after(&mut simulation, 20));
        copy.reconfigure(&changed(copy.settings().clone(), "dt=2e-4")).unwrap();
    }
}

#[test]
fn a_formula_that_is_not_finite_stops_the_run_at_the_last_good_state() {
    let disks = [("A", [2.0, 2.0], PI), ("A", [10.0, 8.0], 0.0), ("A", [12.95, 8.0], PI)];
    for (tables, steps, parts) in [
        (
            "pair=[{name='well',cutoff=3,force='1e-9*sqrt(r-2)'}]",
            5,
            ["pair.well.force", "disk 2 at r = 1.9"],
        ),
        ("pair=[{cutoff=3,energy='1e-9*ln(r-2)'}]", 5, ["pair.1.energy", "disk 1 at x = 10.5"]),
        (
            "field=[{speed='0'},{force=['0','1e-9*ln(x-1.75)']}]",
            3,
            ["field.2.force (y)", "disk 0 at x = 1.70"],
        ),
        (
            "field=[{angular_velocity='1e-9*sqrt(0.25-t)'}]",
            3,
            ["field.1.angular_velocity", "t = 0.3"],
        ),
        ("field=[{speed='exp(-8*x)*exp(8*x)'}]", 0, ["field.1.speed", "single precision"]),
    ] {
        let settings = settings(&format!("dt=0.1 species.A.speed=1 {tables}"));
        let mut simulation = start_at(&settings, [20.0; 2], &disks);
        let last_good = after(&mut simulation, steps);
        for _ in 0..2 {
            let Err(Error::Failed(message)) = simulation.advance(1) else { panic!("{tables}") };
            assert!(parts.iter().all(|part| message.contains(part)), "{message}");
            assert_eq!(simulation.frame().unwrap(), last_good);
        }
    }
}

/// The force on the second of two disks that are 1.5 apart, and their energy.
fn at_one_and_a_half(settings: &Settings) -> (f64, Option<f64>) {
    let disks = [("A", [4.0, 4.0], 0.0), ("A", [5.5, 4.0], 0.0)];
    let mut simulation = start_at(settings, [16.0; 2], &disks);
    let force = simulation.forces().unwrap_or_else(|why| panic!("{why}"))[1][0];
    (force, simulation.observe().unwrap().energy.map(|each| 2.0 * each))
}

#[test]
fn a_finite_energy_has_a_finite_force() {
    for (energy, exact) in [
        ("-1/(1+exp((r-1.1)/0.002))", 0.0),
        ("-1/(1+exp((r-1.1)/0.0002))", 0.0),
        ("-1/(1+exp((r-1.5)/0.02))", -12.5),
        ("exp((r-1.2)/0.005)/(1+exp((r-1.2)/0.005))*step(1.6-r)", 0.0),
        ("1/(1+(r/1.1)^400)-r", 1.0),
        ("exp(-exp(300*(r-1)))+tanh(exp(300*(r-1)))", 0.0),
        ("exp(-1/(r-1.5)^2)", 0.0),
        ("sqrt(abs(r-1.5))+abs(r-1.5)+sqrt((r-1.5)^2)+sqrt(max(0,1.5-r))-2*r", 2.0),
        ("if(r<1.6,r^2,ln(r-1.6))+floor(r)+mod(r^2,1)+nearest(7,r+0.5*r)", -1.5),
    ] {
        for precision in PRECISIONS {
            let settings = settings(&format!("pair.cutoff=2 pair.energy={energy} {precision}"));
            let (force, _) = at_one_and_a_half(&settings);
            assert!((force - exact).abs() < 1e-3, "{energy}, {precision}: {force}");
        }
    }
}

#[test]
fn a_table_s_energy_is_logged_also_after_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("law.txt");
    for (text, force, energy) in [
        ("# distance energy\n1.0 4.0\n1.5 2.5\n2.0 1.0\n", 3.0, Some(1.5)),
        (
            "# a ramp\n\nRAMP\nN 3 R 1.0 2.0\n\n1 1.0 2.0 2.0\n2 1.5 1.0 2.0\n3 2.0 0.0 2.0\n",
            2.0,
            Some(1.0),
        ),
        ("r (um),F (pN)\n0.0,inf\n1.0,4.0\n1.5,2.0\n2.0,0.0\n", 2.0, None),
    ] {
        std::fs::write(&table, text).unwrap();
        let mut settings = settings("pair.cutoff=2 system.n=30 system.box=[9,9]");
        settings.pairs[0].table = Some(table.clone());
        let found = at_one_and_a_half(&settings);
        approx::assert_abs_diff_eq!(found.0, force, epsilon = 1e-5);
        assert_eq!(found.1.map(|energy| (energy * 1e5).round() / 1e5), energy);

        let (mut simulation, mut checkpoint) = (start(&settings), Vec::new());
        simulation.save(&mut checkpoint).unwrap();
        std::fs::remove_file(&table).unwrap();
        let mut loaded = Simulation::load(&checkpoint[..]).unwrap();
        assert_eq!(loaded.observe().unwrap().energy, simulation.observe().unwrap().energy);
    }
}

/// A law's settings for the number k, and its energy and force at a distance.
type Family<'a> = (&'a dyn Fn(f64) -> String, fn(f64, f64) -> [f64; 2]);

#[test]
fn hundreds_of_pairs_equal_a_plain_sum() {
    let folder = tempfile::tempdir().unwrap();
    let table = |k: f64| {
        let path = folder.path().join(format!("{k}.txt"));
        std::fs::write(&path, format!("r energy\n0 {}\n{} 0", k * (3.0 + k), 3.0 + k)).unwrap();
        format!("table = '{}'", path.display())
    };
    let families: [Family<'_>; 5] = [
        (&|k| format!("energy = '{k}*exp(-{k}*r)/r'"), |k, r| {
            [1.0, k + 1.0 / r].map(|factor| factor * k * (-k * r).exp() / r)
        }),
        (&|k| format!("energy = '({k}/r)^12 - {k}*({k}/r)^6'"), |k, r| {
            let x = (k / r).powi(6);
            [x * (x - k), x * (12.0 * x - 6.0 * k) / r]
        }),
        (&|k| format!("energy = '(r + {k})^-{k}'"), |k, r| {
            [(r + k).powf(-k), k * (r + k).powf(-k - 1.0)]
        }),
        (&|k| format!("energy = 'if(r < 2*{k}, (2*{k} - r)^3, 0)*(1 + t)'"), |k, r| {
            let gap = (2.0 * k - r).max(0.0);
            [gap.powi(3), 3.0 * gap * gap]
        }),
        (&table, |k, r| [-k * r, k]),
    ];
    // Each two of 20 species have a law, a number and a cutoff of their own.
    let law = |a: usize, b: usize| {
        let k = 0.5 + (a * b + a + b) as f64 / 500.0;
        (&families[(a + b) % 5], k, if (a * b).is_multiple_of(3) { 3.0 } else { 1.5 + k })
    };
    let species = (0..20).map(|a| format!("[[species]]\nname = '{a}'\n"));
    let pairs = (0..20).flat_map(|a| (0..=a).map(move |b| (a, b))).map(|(a, b)| {
        let ((keys, _), k, cutoff) = law(a, b);
        format!("[[pair]]\nbetween = [{a}, {b}]\ncutoff = {cutoff}\n{}\n", keys(k))
    });
    let text = species.chain(pairs).collect::<String>() + "[system]\nn = 301\nbox = [30, 22]";
    for (precision, tolerance) in PRECISIONS.into_iter().zip([1e-5, 1e-9]) {
        let mut simulation = start(&changed(Settings::from_toml(&text).unwrap(), precision));
        let exact = |other: &Neighbor<'_>| {
            let ((_, exact), k, cutoff) =
                law(other.on.parse().unwrap(), other.from.parse().unwrap());
            let [energy, force] = exact(k, other.r);
            [energy - exact(k, cutoff)[0], force].map(|value| when(other.r < cutoff, value))
        };
        assert_forces(&mut simulation, tolerance, |other| exact(other)[1]);
        let frame = simulation.frame().unwrap();
        let energy: f64 =
            (0..301).flat_map(|disk| neighbors(&frame, disk)).map(|of| exact(&of)[0]).sum();
        let logged = simulation.observe().unwrap().energy.unwrap();
        approx::assert_relative_eq!(logged, energy / 602.0, max_relative = 10.0 * tolerance);
    }
}

#[test]
fn a_hundred_pairs_may_act_on_the_same_disks() {
    let pairs = (1..=100).map(|k| format!("[[pair]]\ncutoff = 2\nenergy = 'exp(-r*{k}/50)'\n"));
    let (force, _) = at_one_and_a_half(&Settings::from_toml(&pairs.collect::<String>()).unwrap());
    let exact: f64 =
        (1..=100).map(|k| k as f64 / 50.0).map(|rate| rate * (-1.5 * rate).exp()).sum();
    approx::assert_relative_eq!(force, exact, max_relative = 1e-5);
}
