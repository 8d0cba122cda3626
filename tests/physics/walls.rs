//! Walls: their pressure against exact results, and that nothing gets through one.

use std::f64::consts::{FRAC_PI_4, TAU};

use diskflip::{Frame, Observation, Settings, Simulation};
use glam::DVec2;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::equilibrium::kolafa_rottner;
use crate::statistics::Estimate;
use crate::{
    METHODS, PRECISIONS, after, assert_no_overlap, average, changed, displacement, preset,
    settings, start, start_at,
};

pub fn on_wall(row: &Observation, name: &str) -> f64 {
    row.walls.iter().find(|wall| wall.0 == format!("wall_{name}")).unwrap().1.unwrap()
}

fn on_both(row: &Observation) -> f64 {
    on_wall(row, "bottom").midpoint(on_wall(row, "top"))
}

#[test]
fn a_disk_bounces_off_each_kind_of_wall_as_off_a_mirror() {
    // A step of 0.3 from a gap of 0.1 ends at a gap of 0.2.
    let cases = [
        ("system.periodic=[true,false]", [5.0, 0.6], [5.0, 0.7]),
        ("wall=[{points=[[1,4],[9,4]]}]", [5.0, 4.6], [5.0, 4.7]),
        ("wall=[{points=[[5,1],[5,4]]}]", [5.0, 4.6], [5.0, 4.7]),
        ("wall=[{center=[5,2],radius=2}]", [5.0, 4.6], [5.0, 4.7]),
        ("wall=[{center=[5,5],radius=4,side='inside'}]", [5.0, 1.6], [5.0, 1.7]),
        ("wall=[{points=[[1,9.9],[9,9.9]]}]", [5.0, 0.5], [5.0, 0.6]),
    ];
    for (wall, from, to) in cases {
        for choice in METHODS[1..].iter().chain(&PRECISIONS) {
            let falling =
                "dt=0.1 species.A.drift=[0,-3] system.box=[10,10] solver.overlaps=reflect";
            let falling = format!("{falling} {wall} {choice}");
            let end = after(&mut start_at(&settings(&falling), [10.0; 2], &[("A", from, 0.0)]), 1);
            let error = DVec2::from(end.positions[0]).distance(to.into());
            assert!(error < 1e-5, "{wall} {choice}: {:?}", end.positions);
        }
        // Projected, it stops at the wall, but for the widest margin.
        let falling = format!("dt=0.1 species.A.drift=[0,-3] system.box=[10,10] {wall}");
        let end = after(&mut start_at(&settings(&falling), [10.0; 2], &[("A", from, 0.0)]), 1);
        let gap = end.positions[0][1] - (from[1] - 0.1);
        assert!((0.0..0.02).contains(&gap), "{wall}: {gap}");
    }
}

#[test]
fn the_joints_of_a_chain_are_smooth() {
    let points: Vec<_> = (0..=100).map(|k| format!("[{},4]", k as f64 / 5.0)).collect();
    let wall = format!("system.box=[20,10] wall=[{{points=[{}]}}]", points.join(","));
    let sliding = settings(&format!("dt=0.01 species.A.drift=[1,-3] {wall}"));
    let mut simulation = start_at(&sliding, [20.0, 10.0], &[("A", [1.0, 4.5], 0.0)]);
    let (before, now) = (simulation.frame().unwrap(), after(&mut simulation, 5000));
    assert!((displacement(&before, &now, 0).x - 50.0).abs() < 1e-3, "{:?}", now.unwrapped(0));
}

/// The pressure far from the walls is Kolafa and Rottner's at the density there.
#[test]
fn a_fluid_presses_on_a_wall_with_its_bulk_pressure_and_its_density_at_contact() {
    let slab = "system.n=1260 system.box=[100,20] system.periodic=[true,false] dt=4e-4";
    let mut simulation = start(&preset("hard-disks", slab));
    simulation.advance(15_000).unwrap();
    simulation.observe().unwrap();
    let (mut ratios, mut at_contact, mut of_log) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..20 {
        let (mut inside, mut near) = (0.0, [0.0_f64; 2]);
        for _ in 0..200 {
            for [_, y] in after(&mut simulation, 10).positions {
                let gap = y.min(20.0 - y) - 0.5;
                inside += (gap > 4.0) as u8 as f64 / 200.0;
                if let Some(count) = near.get_mut((gap / 0.03) as usize) {
                    *count += 1.0;
                }
            }
        }
        let (row, density) = (simulation.observe().unwrap(), inside / (100.0 * 11.0));
        ratios.push(on_both(&row) / (density * kolafa_rottner(density * FRAC_PI_4)));
        let [first, second] = near.map(|count| count / (200.0 * 200.0 * 0.03));
        at_contact.push(first * (first / second).sqrt() / on_both(&row));
        // The log's is lower by the walls' tension over the slab's height, by scaled particle theory.
        let tension = (1.0 - density * FRAC_PI_4) / 2.0 / 20.0;
        of_log.push(row.pressure.unwrap() / on_both(&row) + tension);
    }
    Estimate::of(ratios).assert_is(1.0, 0.1, "wall pressure over bulk pressure");
    Estimate::of(at_contact).assert_is(1.0, 0.1, "density at contact over wall pressure");
    Estimate::of(of_log).assert_is(1.0, 0.06, "the log's pressure over the walls'");
}

#[test]
fn dilute_swimmers_press_on_a_wall_with_their_swim_pressure() {
    let swimmers = "species=[{speed=1.0,rotational_diffusion=2.0,diffusion=0.05,mobility=2.0}]";
    let slab = "system.n=500 system.box=[20000,8] system.periodic=[true,false] dt=0.02";
    let mut simulation = start(&settings(&format!("{swimmers} {slab}")));
    simulation.advance(1500).unwrap();
    simulation.observe().unwrap();
    let ratios = (0..20).map(|_| {
        let is_in_bulk = |at: &&[f64; 2]| (2.0..6.0).contains(&at[1]);
        let in_bulk = |frame: Frame| frame.positions.iter().filter(is_in_bulk).count();
        let count: usize = (0..20).map(|_| in_bulk(after(&mut simulation, 100))).sum();
        on_both(&simulation.observe().unwrap()) / (count as f64 / (20.0 * 20000.0 * 4.0))
    });
    let (effective_diffusion, mobility) = (0.05 + 1.0 / 4.0, 2.0);
    let exact = effective_diffusion / mobility;
    Estimate::of(ratios).assert_is(exact, 0.1 * exact, "pressure over density");
}

/// In a slab the log's pressure is a mean over the bulk and the layers at the walls, along both axes.
#[test]
fn dense_swimmers_press_on_a_wall_with_the_bulk_pressure() {
    let slab = "system.n=1500 system.box=[80,40] system.periodic=[true,false] species.A.rotational_diffusion=2";
    let mut simulation = start(&preset("abp-dilute", slab));
    simulation.advance(10_000).unwrap();
    let ratio = average(&mut simulation, 2000, |row| row.pressure.unwrap() / on_both(row));
    ratio.assert_is(1.0, 0.15, "the log's pressure over the walls'");
}

#[test]
fn dilute_disks_settle_with_the_barometric_height() {
    let column = "system.n=300 system.box=[20000,12] system.periodic=[true,false] dt=0.01";
    let disks = "species=[{diffusion=1.0,drift=[0.0,-1.0]}] solver.precision=double";
    let mut simulation = start(&settings(&format!("{column} {disks}")));
    simulation.advance(3000).unwrap();
    let heights = (0..20).map(|_| {
        let sum = |frame: Frame| frame.positions.iter().map(|at| at[1] - 0.5).sum::<f64>();
        (0..10).map(|_| sum(after(&mut simulation, 100))).sum::<f64>() / 3000.0
    });
    // The cores raise it by π σ² N / 4 Lx, to first order.
    Estimate::of(heights).assert_is(1.0 + FRAC_PI_4 * 0.015, 0.05, "the mean height");
}

/// With the longer step the contacts bear load, and each side of the slit may take a margin of a
/// fiftieth of the kick. Margins that it had no room for would stress it a hundred times as much.
#[test]
fn a_file_of_disks_presses_on_a_slit_as_an_ideal_gas_does() {
    let slit = "system.periodic=[false,false] species=[{diffusion=0.1,drift=[-1.0,0.0]}]";
    let file: Vec<_> = (0..30).map(|k| ("A", [0.51 + 1.01 * k as f64, 0.502], 0.0)).collect();
    let [fluid, loaded] = [1e-3, 5e-3].map(|dt| {
        let mut simulation = start_at(&settings(&format!("{slit} dt={dt}")), [40.0, 1.004], &file);
        simulation.advance(2000).unwrap();
        average(&mut simulation, 200, on_both)
    });
    let exact = |margins: f64| 30.0 * 0.1 / (0.004 - margins) / 40.0;
    fluid.assert_is(exact(0.0), 0.04 * exact(0.0), "the force on its sides");
    let margin = 0.02 * (0.2f64 * 5e-3).sqrt();
    assert!((exact(0.0)..exact(2.0 * margin)).contains(&loaded.value), "{loaded:?}");
}

#[test]
fn only_the_exposed_part_of_a_wall_counts_as_its_length() {
    let block = "{name='block',points=[[10,0],[20,0],[20,2],[10,2]],closed=true}";
    let dome = "{name='dome',center=[33,0],radius=3}";
    let falling = format!(
        "system.box=[40,10] system.periodic=[true,false] wall=[{block},{dome}] species.A.drift=[0,-3]"
    );
    let disks = [[3.0, 0.6], [15.0, 2.6], [33.0, 3.6]].map(|at| ("A", at, 0.0));
    let settings = settings(&format!("{falling} solver.precision=double"));
    let mut simulation = start_at(&settings, [40.0, 10.0], &disks);
    simulation.advance(10).unwrap();
    simulation.observe().unwrap();
    simulation.advance(200).unwrap();
    let row = simulation.observe().unwrap();
    for (name, length) in [("bottom", 24.0), ("block", 14.0), ("dome", 1.5 * TAU)] {
        let weight = on_wall(&row, name) * length;
        assert!((weight - 3.0).abs() < 0.03, "{name}: {weight}");
    }
}

#[test]
fn a_channel_may_be_narrower_than_a_cutoff() {
    let channel = "system.periodic=[true,false] pair=[{cutoff=4,force='1/r'}]";
    let disks = [("A", [5.0, 0.5], 0.0), ("A", [5.0, 2.5], 0.0)];
    let force = start_at(&settings(channel), [10.0, 3.0], &disks).forces().unwrap()[1][1];
    assert!((force - 0.5).abs() < 1e-5, "{force}");
}

#[test]
fn a_floor_carries_the_weight_of_a_tall_sediment() {
    let column = "system.n=600 system.box=[12.4,70] system.periodic=[true,false] dt=0.01";
    let disks = "species=[{diffusion=0.001,mobility=2.0}] field=[{force=['0','-0.25']}]";
    for method in ["carry", "reflect"] {
        let mut simulation =
            start(&settings(&format!("{column} {disks} solver.overlaps={method}")));
        simulation.advance(7000).unwrap();
        simulation.observe().unwrap();
        simulation.advance(1000).unwrap();
        let row = simulation.observe().unwrap();
        let weight = (on_wall(&row, "bottom") - on_wall(&row, "top")) * 12.4;
        assert!((weight / 150.0 - 1.0).abs() < 0.01, "{method}: {weight}");
        assert_eq!(on_wall(&row, "top"), 0.0, "{method}: no disk touches the lid");
    }
}

/// Such a row has no slack at all, and the weight above it presses it straight.
#[test]
fn a_sediment_runs_in_a_box_that_a_row_just_spans() {
    let column =
        "system.n=300 system.box=[12,40] dt=0.01 species=[{diffusion=0.001,drift=[0.0,-1.0]}]";
    for sides in ["[true,false]", "[false,false]"] {
        let settings = settings(&format!("{column} system.periodic={sides}"));
        let mut simulation = start(&settings);
        assert_no_overlap(&after(&mut simulation, 2500), &settings);
        assert!(simulation.statistics().halved_steps < 250, "{:?}", simulation.statistics());
    }
}

#[test]
fn one_disk_in_a_dish_is_an_ideal_gas() {
    let dish = "system.n=1 system.box=[5,5] wall=[{name='dish',center=[2.5,2.5],radius=2,side='inside'}] dt=4e-3";
    let mut simulation = start(&preset("hard-disks", dish));
    // Its centre has a circle of radius 1.5 to itself.
    let exact = 2.0 / 1.5 / (TAU * 2.0);
    average(&mut simulation, 30_000, |row| on_wall(row, "dish")).assert_is(
        exact,
        0.14 * exact,
        "the force",
    );
    assert!((simulation.observe().unwrap().packing_fraction - 1.0 / 16.0).abs() < 1e-12);
}

#[test]
fn nothing_is_felt_across_a_closed_side() {
    let laws = ["force.law=long", "force.law=short", "pair=[{cutoff=4,force='1'}]"];
    for law in laws {
        let closed = format!("system.periodic=[false,true] species.A.alpha=1 species.A.mu=1 {law}");
        let disks = [("A", [0.5, 5.0], 0.0), ("A", [9.5, 5.0], 0.0)];
        let force = start_at(&settings(&closed), [10.0; 2], &disks).forces().unwrap()[1][0];
        let exact = if law == laws[0] { 1.0 / 81.0 } else { 0.0 };
        assert!((force - exact).abs() < 1e-7, "{law}: {force}");
    }
}

/// Two cells that no disk may pass between, with spikes, sharp wedges and narrow gaps in each.
fn maze(seed: u64) -> (Settings, Vec<[DVec2; 2]>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut chains = vec![vec![DVec2::new(15.0, 0.0), DVec2::new(15.0, 30.0)]];
    for _ in 0..8 {
        let tip = DVec2::new(random.random_range(6.0..24.0), random.random_range(6.0..24.0));
        let (angle, opening) = (random.random_range(0.0..TAU), random.random_range(0.05..1.0));
        let [left, right] =
            [angle, angle + opening].map(|angle| tip + 4.0 * DVec2::from_angle(angle));
        let past = left + random.random_range(0.97..1.03) * DVec2::from_angle(angle);
        chains.extend([vec![left, tip, right], vec![past, past + 0.5 * DVec2::from_angle(angle)]]);
    }
    let table = |chain: &Vec<DVec2>| {
        format!("{{points={:?}}}", chain.iter().map(DVec2::to_array).collect::<Vec<_>>())
            .replace(' ', "")
    };
    let walls: Vec<_> = chains.iter().map(table).collect();
    let disks = "species=[{speed=1.0,rotational_diffusion=0.1,diffusion=0.01}] system.n=200";
    let changes = format!(
        "seed={seed} {disks} system.box=[30,30] system.periodic=[false,false] wall=[{}]",
        walls.join(",")
    );
    (
        settings(&changes),
        chains.iter().flat_map(|chain| chain.windows(2).map(|ends| [ends[0], ends[1]])).collect(),
    )
}

fn distance_to([from, to]: [DVec2; 2], point: DVec2) -> f64 {
    let share = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, share))
}

#[test]
fn no_disk_crosses_a_wall_or_sticks_in_a_corner_of_a_maze() {
    for seed in 0..12 {
        let (settings, segments) = maze(seed);
        let choices = [METHODS[seed as usize % 4], PRECISIONS[seed as usize / 4 % 2]].join(" ");
        let settings =
            changed(settings, &format!("dt={} {choices}", [0.02, 0.3, 1.5][seed as usize % 3]));
        let mut simulation = start(&settings);
        let first = simulation.frame().unwrap();
        let mut farthest = vec![0.0_f64; first.len()];
        for _ in 0..40 {
            let frame = after(&mut simulation, (2.0 / settings.dt) as u64);
            assert_no_overlap(&frame, &settings);
            for (disk, &[x, y]) in frame.positions.iter().enumerate() {
                let nearest = segments.iter().map(|&ends| distance_to(ends, DVec2::new(x, y)));
                let gap = nearest.chain([x, y, 30.0 - x, 30.0 - y]).fold(9.0, f64::min) - 0.5;
                assert!(gap > -1e-6, "seed {seed}: disk {disk} is {gap:e} from a wall");
                assert_eq!(x < 15.0, first.positions[disk][0] < 15.0, "seed {seed}: disk {disk}");
            }
            farthest.iter_mut().enumerate().for_each(|(disk, most)| {
                *most = most.max(displacement(&first, &frame, disk).length());
            });
        }
        // Only one that began in a pocket between walls can have stayed.
        assert!(farthest.iter().filter(|&&most| most < 1.0).count() <= 3, "seed {seed}");
    }
}

#[test]
fn a_disk_backs_out_of_a_sharp_wedge_and_passes_only_gaps_that_are_wide_enough() {
    let run = |wall: &str, dt: f64, drifts: &[f64]| {
        let changes = format!("dt={dt} system.box=[40,10] wall={wall}");
        let mut simulation: Simulation =
            start_at(&settings(&changes), [40.0, 10.0], &[("A", [3.0, 5.02], 0.0)]);
        for drift in drifts {
            let pushed =
                changed(simulation.settings().clone(), &format!("species.A.drift=[{drift},0]"));
            simulation.reconfigure(&pushed).unwrap();
            simulation.advance((20.0 / dt).round() as u64).unwrap();
        }
        simulation.frame().unwrap().positions[0][0]
    };
    for dt in [0.01, 0.4, 2.0] {
        // It fits up to x = 12.
        let wedge = "[{points=[[2,4],[22,5],[2,6]]}]";
        assert!((9.0..12.0).contains(&run(wedge, dt, &[1.0])), "{dt}");
        assert!((4.0..7.1).contains(&run(wedge, dt, &[1.0, -0.25])), "{dt}");
        let gate = |gap: f64| {
            format!(
                "[{{points=[[9,0],[9,{}]]}},{{points=[[9,{}],[9,10]]}}]",
                5.0 - gap / 2.0,
                5.0 + gap / 2.0
            )
        };
        assert!(run(&gate(0.97), dt, &[1.0]) < 9.0 && run(&gate(1.03), dt, &[1.0]) > 9.0, "{dt}");
    }
}

#[test]
fn no_disk_passes_a_gap_that_is_only_just_too_narrow() {
    let (below, above) = (|gap: f64| 3.0 - gap / 2.0, |gap: f64| 3.0 + gap / 2.0);
    let segment = |from: f64, to: f64| format!("{{points=[[{from},4],[{to},4]]}}");
    let circle = |x: f64| format!("{{center=[{x},4],radius=1.25}}");
    for gap in [0.999, 0.999_99, 1.02] {
        let (left, right) = (below(gap) - 1.25, above(gap) + 1.25);
        let gates = [
            (vec![segment(0.0, below(gap)), segment(above(gap), 6.0)], vec![]),
            (vec![circle(left), circle(right)], vec![]),
            (vec![], vec![left, right]),
            (vec![segment(0.0, below(gap))], vec![right]),
        ];
        for ((walls, posts), method) in gates.iter().flat_map(|gate| METHODS.map(|m| (gate, m))) {
            let species = "species=[{name='A',diffusion=0.05,drift=[0.0,-1.0]},{name='B',diameter=2.5,pinned=true}]";
            let closed = "dt=0.01 system.box=[6,9] system.periodic=[false,false]";
            let gate = settings(&format!("{closed} {species} {method} wall=[{}]", walls.join(",")));
            let posts = posts.iter().map(|&x| ("B", [x, 4.0], 0.0));
            let disks: Vec<_> = [("A", [3.0, 5.0], 0.0)].into_iter().chain(posts).collect();
            let height = after(&mut start_at(&gate, [6.0, 9.0], &disks), 3000).positions[0][1];
            assert_eq!(height < 4.0, gap > 1.0, "{gap} {method} {walls:?}");
        }
    }
}
