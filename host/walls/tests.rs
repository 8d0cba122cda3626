//! The geometry against formulas, and against looking at every wall.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use glam::DVec2;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Region;
use crate::config::Side::{Inside, Outside};
use crate::config::{Side, Wall};

const BOX: [f64; 2] = [20.0, 16.0];

fn circle(center: [f64; 2], radius: f64, side: Side) -> Wall {
    Wall { center: Some(center), radius: Some(radius), side: Some(side), ..Wall::default() }
}

fn chain(points: &[[f64; 2]], side: Option<Side>) -> Wall {
    Wall { points: points.to_vec(), closed: side.is_some(), side, ..Wall::default() }
}

fn rectangle([x, y]: [f64; 2], [u, v]: [f64; 2], side: Side) -> Wall {
    chain(&[[x, y], [u, y], [u, v], [x, v]], Some(side))
}

fn star(center: DVec2, corners: i32, mut radius: impl FnMut() -> f64, side: Side) -> Wall {
    let corner =
        |k| (center + DVec2::from_angle(TAU * k as f64 / corners as f64) * radius()).into();
    chain(&(0..corners).map(corner).collect::<Vec<_>>(), Some(side))
}

#[test]
fn free_areas_match_their_formulas() {
    let lens = 9.0 * (2.0 * PI / 3.0 - 0.75_f64.sqrt());
    let (dish, post) = (circle([10.0, 8.0], 8.0, Inside), circle([10.0, 8.0], 3.0, Outside));
    let tiles = (0..80).map(|k| [k % 10, k / 10].map(|place| 2.0 * place as f64));
    let tiles = tiles.map(|low| rectangle(low, [low[0] + 2.0, low[1] + 1.0], Outside));
    let polygon = star(DVec2::new(10.0, 8.0), 10_000, || 7.0, Inside);
    for (walls, periodic, area) in [
        (vec![], [false; 2], 320.0),
        (vec![chain(&[[0.0, 0.0], [9.0, 5.0], [20.0, 5.0]], None)], [true; 2], 320.0),
        (vec![dish.clone(), post.clone()], [true; 2], 55.0 * PI),
        (vec![dish.clone(), dish, post.clone(), post.clone()], [true; 2], 55.0 * PI),
        (vec![post, circle([13.0, 8.0], 3.0, Outside)], [true; 2], 320.0 - 18.0 * PI + lens),
        (vec![circle([7.0, 8.0], 3.0, Inside), circle([10.0, 8.0], 3.0, Inside)], [true; 2], lens),
        (vec![circle([4.0, 8.0], 3.0, Inside), circle([14.0, 8.0], 3.0, Inside)], [true; 2], 0.0),
        (vec![circle([0.0, 0.0], 2.0, Outside)], [true; 2], 320.0 - 4.0 * PI),
        (vec![circle([0.0, 0.0], 2.0, Outside)], [true, false], 320.0 - 2.0 * PI),
        (vec![chain(&[[1.0, 1.0], [1.0, 7.0], [9.0, 1.0]], Some(Inside))], [true; 2], 24.0),
        (vec![rectangle([0.0; 2], BOX, Inside)], [true; 2], 320.0),
        (tiles.collect(), [true; 2], 160.0),
        (vec![polygon], [true; 2], 5000.0 * 49.0 * (TAU / 10_000.0).sin()),
    ] {
        let found = Region::new(&walls, BOX, periodic).free_area();
        assert_relative_eq!(found, area, max_relative = 1e-9);
    }
}

/// The work is counted, not timed: it is that of looking through a cell.
#[test]
fn heaps_of_walls_have_exact_areas_and_no_crowded_cells() {
    const COUNT: usize = 2000;
    let (n, middle) = (COUNT as f64, DVec2::new(10.0, 8.0));
    let heap = |wall: &dyn Fn(f64) -> Wall| (0..COUNT).map(|k| wall(k as f64 / n)).collect();
    let around = |share: f64, by: f64| (middle + by * DVec2::from_angle(TAU * share)).into();
    // Circles of radius r whose centres are a ring of radius a. `side` is 1 for their union, and −1
    // for their common part. Each gives two triangles and a sector.
    let of_ring = |r: f64, a: f64, side: f64| {
        let (sin, cos) = (PI / n).sin_cos();
        let reach = side * a * cos + (r * r - (a * sin).powi(2)).sqrt();
        n * (r * r * (reach * sin / r).asin() + side * a * reach * sin)
    };
    let heaps: [(Vec<Wall>, f64); 7] = [
        (heap(&|_| circle(middle.into(), 3.0, Outside)), 320.0 - 9.0 * PI),
        (heap(&|_| rectangle([1.0, 1.0], [9.0, 5.0], Inside)), 32.0),
        (heap(&|at| circle(middle.into(), 3.0 - at, Outside)), 320.0 - 9.0 * PI),
        (heap(&|at| circle(around(at, 0.01), 3.0, Outside)), 320.0 - of_ring(3.0, 0.01, 1.0)),
        (heap(&|at| circle(around(at, 2.0), 2.0, Outside)), 320.0 - of_ring(2.0, 2.0, 1.0)),
        (heap(&|at| circle(around(at, 0.1), 7.0, Inside)), of_ring(7.0, 0.1, -1.0)),
        (heap(&|at| rectangle([3.0 + at; 2], [6.0 - at; 2], Outside)), 311.0),
    ];
    for (walls, area) in heaps {
        let region = Region::new(&walls, BOX, [true; 2]);
        assert!(region.tree.most_in_a_cell() <= 8, "{area}: {}", region.tree.most_in_a_cell());
        assert_relative_eq!(region.free_area(), area, max_relative = 1e-9);
    }
}

/// The distance to the nearest wall, or −1 on the wrong side of one.
fn clearance(walls: &[Wall], periodic: [bool; 2], point: DVec2) -> f64 {
    let steps = |axis: usize| if periodic[axis] { -1..=1 } else { 0..=0 };
    let images: Vec<DVec2> = (steps(0).flat_map(|i| steps(1).map(move |j| [i, j].map(f64::from))))
        .map(|shift| point + DVec2::from(shift) * DVec2::from(BOX))
        .collect();
    let closed = (0..2).filter(|&axis| !periodic[axis]);
    let mut least = closed.map(|k| point[k].min(BOX[k] - point[k])).fold(f64::MAX, f64::min);
    for wall in walls {
        let mut is_within = false;
        for &image in &images {
            if let Some((center, radius)) = wall.circle() {
                least = least.min((image.distance(center.into()) - radius).abs());
                is_within |= image.distance(center.into()) < radius;
            }
            for [a, b] in wall.segments().map(|ends| ends.map(DVec2::from)) {
                let along = ((image - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0);
                least = least.min(image.distance(a.lerp(b, along)));
                let share = (point.y - a.y) / (b.y - a.y);
                let is_passed = (a.y > point.y) != (b.y > point.y) && a.lerp(b, share).x > point.x;
                is_within ^= image == point && is_passed;
            }
        }
        if wall.side.is_some_and(|side| is_within != (side == Inside)) {
            return -1.0;
        }
    }
    least
}

#[test]
fn random_mazes_agree_with_brute_force_and_monte_carlo() {
    const DARTS: usize = 20_000;
    for seed in 0..8 {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut random = |most: f64| most * generator.random::<f64>();
        let (periodic, mut walls) = ([seed & 1 == 0, seed & 2 == 0], Vec::new());
        if seed >= 4 {
            walls.push(star(DVec2::new(10.0, 8.0), 15, || 5.0 + random(3.0), Inside));
        }
        for _ in 0..5 {
            let [a, b, c] = [(); 3].map(|()| BOX.map(&mut random));
            walls.extend([circle(a, 0.2 + random(2.5), Outside), chain(&[b, c], None)]);
            let center = DVec2::new(3.0 + random(14.0), 3.0 + random(10.0));
            walls.push(star(center, 6, || 0.2 + random(2.8), Outside));
        }
        // A heap of circles, some across an edge of the box, and a heap of triangles.
        for _ in 0..seed % 2 * 20 {
            walls.push(circle([random(3.0), 6.0 + random(3.0)], 0.5 + random(1.5), Outside));
            let center = DVec2::new(12.0 + random(2.0), 8.0 + random(2.0));
            walls.push(star(center, 3, || 1.0 + random(1.0), Outside));
        }
        for _ in 0..seed / 7 * 20 {
            walls.push(circle([9.5 + random(1.0), 7.5 + random(1.0)], 7.0, Inside));
        }
        let (region, mut hits) = (Region::new(&walls, BOX, periodic), 0);
        let [low, high] = region.bounds();
        for dart in 0..DARTS {
            let (point, radius) = (BOX.map(&mut random), random(1.0));
            hits += region.allows(point, 0.0) as usize;
            if dart % 10 != 0 {
                continue;
            }
            let room = clearance(&walls, periodic, point.into());
            assert_eq!(region.allows(point, radius), room >= radius, "{seed}: {point:?}");
            assert_eq!(region.offender(point, radius).is_none(), room >= radius);
            assert!(room < 0.0 || (0..2).all(|k| (low[k]..=high[k]).contains(&point[k])));
            if let Some(moved) = region.cleared(point, radius) {
                assert!(clearance(&walls, periodic, moved.into()) > radius * (1.0 - 1e-8));
                assert_eq!(moved == point, room >= radius);
            }
        }
        let share = region.free_area() / 320.0;
        let error = (share * (1.0 - share) / DARTS as f64).sqrt();
        assert!((hits as f64 / DARTS as f64 - share).abs() < 4.0 * error, "{seed}: {share}");
    }
}
