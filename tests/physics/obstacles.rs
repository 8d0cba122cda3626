//! Pinned disks.

use std::f64::consts::TAU;

use diskflip::Settings;
use glam::DVec2;

use crate::{
    Disk, METHODS, after, assert_no_overlap, displacement, preset, settings, start, start_at,
};

/// Free disks A, and pinned disks W that would move fast if they could.
fn with_walls(free: &str, wall_diameter: f64, changes: &str) -> Settings {
    settings(&format!(
        "species=[{{name='A',{free}}},{{name='W',pinned=true,diameter={wall_diameter},\
         diffusion=1,speed=1,drift=[1,1]}}] {changes}"
    ))
}

#[test]
fn nothing_passes_through_a_closed_ring() {
    let (centre, radius) = (DVec2::splat(10.0), 5.0);
    // Moves of up to a whole diameter a step; and all the disks pressed into one side.
    let pushes = [
        "speed=20,rotational_diffusion=1",
        "speed=100,rotational_diffusion=10",
        "drift=[3,-20],diffusion=0.1",
        "diffusion=10",
    ];
    // The ring's disks overlap, all but touch, or leave gaps of three quarters of a diameter.
    for (posts, push) in [50, 31, 18].into_iter().flat_map(|posts| pushes.map(|push| (posts, push)))
    {
        for method in METHODS {
            let place = |k: usize, count: usize, radius: f64| -> [f64; 2] {
                (centre + radius * DVec2::from_angle(TAU * k as f64 / count as f64)).into()
            };
            let ring = (0..posts).map(|k| ("W", place(k, posts, radius), 0.0));
            let circles = [(14, 3.3), (8, 1.8)].into_iter();
            let captives = circles.flat_map(|(count, radius)| {
                (0..count).map(move |k| ("A", place(k, count, radius), k as f64))
            });
            let disks: Vec<Disk> = ring.chain(captives).collect();
            let settings = with_walls(push, 1.0, method);
            let mut simulation = start_at(&settings, [20.0; 2], &disks);
            let first = after(&mut simulation, 0);
            for _ in 0..100 {
                let frame = after(&mut simulation, 1);
                assert_no_overlap(&frame, &settings);
                assert_eq!(frame.positions[..posts], first.positions[..posts]);
                for disk in posts..frame.len() {
                    let distance = DVec2::from(frame.unwrapped(disk)).distance(centre);
                    assert!(
                        distance < radius,
                        "{posts} posts, {push}, {method}: step {}",
                        frame.step
                    );
                }
            }
        }
    }
}

#[test]
fn a_disk_bounces_off_a_pinned_one_by_the_whole_correction() {
    for method in METHODS {
        let settings = with_walls("drift=[10,0]", 3.0, method);
        let disks = [("A", [7.97, 10.0], 0.0), ("W", [10.0; 2], 0.0)];
        // A move of 0.1 meets the obstacle after 0.03, and comes back for the other 0.07. Under
        // load it stays there instead, within the margin.
        let (end, within) = if method.ends_with("carry") { (7.99, 0.01) } else { (7.93, 1e-5) };
        let frame = after(&mut start_at(&settings, [20.0; 2], &disks), 1);
        assert!((frame.positions[0][0] - end).abs() < within, "{method}: {:?}", frame.positions);
        assert_eq!(frame.positions[1], [10.0; 2]);
    }
}

#[test]
fn pinned_disks_may_overlap_and_stay_where_they_were_put() {
    // A heap, with two disks at one point; and a wall that goes round the box.
    let heap = [[4.0, 4.0], [4.0, 4.0], [4.1, 4.0], [5.0, 4.6], [3.2, 5.1]];
    let walls: Vec<_> = heap.into_iter().chain((0..32).map(|k| [0.5 * k as f64, 15.5])).collect();
    let free =
        (0..40).map(|k| ("A", [1.6 * (k % 10) as f64, 8.0 + 1.5 * (k / 10) as f64], k as f64));
    let disks: Vec<Disk> = walls.iter().map(|&place| ("W", place, 0.0)).chain(free).collect();
    for method in METHODS {
        let settings = with_walls("speed=3,diffusion=0.1,rotational_diffusion=0.3", 2.0, method);
        let mut simulation = start_at(&settings, [16.0; 2], &disks);
        for _ in 0..200 {
            let frame = after(&mut simulation, 3);
            assert_no_overlap(&frame, &settings);
            for (disk, &place) in walls.iter().enumerate() {
                // The mesh needs distinct points, so the second disk is set a hair's breadth aside.
                let tolerance = if disk == 1 { 1e-5 } else { 1e-8 };
                assert!(DVec2::from(frame.unwrapped(disk)).distance(place.into()) < tolerance);
            }
            assert!(
                (walls.len()..frame.len())
                    .all(|disk| (-0.5..15.5).contains(&frame.unwrapped(disk)[1]))
            );
        }
    }
}

#[test]
fn a_generated_start_makes_room_around_large_obstacles() {
    let settings = preset(
        "abp-dilute",
        "system.n=1000 system.packing_fraction=0.55 species=[{name='A',speed=1},\
         {name='W',pinned=true,diameter=15,fraction=0.003}]",
    );
    let mut simulation = start(&settings);
    let [first, last] = [0, 300].map(|steps| after(&mut simulation, steps));
    assert_no_overlap(&first, &settings);
    assert_no_overlap(&last, &settings);
    let still = (0..first.len()).filter(|&disk| displacement(&first, &last, disk) == DVec2::ZERO);
    assert_eq!(still.map(|disk| first.diameter(disk)).collect::<Vec<_>>(), [15.0; 3]);
}
