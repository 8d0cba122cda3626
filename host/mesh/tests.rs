//! The first triangulation on ordinary and degenerate states.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::*;
use crate::Error;

const NEAR_TIE: f64 = 1e-5;

fn scattered(n: usize) -> Vec<[u32; 2]> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(n as u64);
    (0..n).map(|_| [random.random(), random.random()]).collect()
}

fn lattice(columns: i64, rows: i64) -> Vec<[u32; 2]> {
    let at = |k| [(k % columns * SIDE / columns) as u32, (k / columns * SIDE / rows) as u32];
    (0..columns * rows).map(at).collect()
}

fn table(mesh: Triangulation<'_>) -> String {
    let n = mesh.points.len();
    let live = LiveMesh { mesh, ids: (0..n as u32).collect() };
    let mut text = Vec::new();
    write_edges(&live, [true; 2], &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Checks the mesh, and that cutting the box into many strips changes nothing.
fn check(box_size: [f64; 2], points: &[[u32; 2]]) {
    let whole = Triangulation::build(box_size, 0.0, points).unwrap();
    whole.assert_delaunay_within(NEAR_TIE);
    let strip = points.len().div_ceil(5);
    let in_strips = Triangulation::build_in_strips(box_size, points, strip).unwrap();
    assert_eq!(table(whole), table(in_strips));
}

const BOXES: [[f64; 2]; 5] = [[10.0, 10.0], [80.0, 60.0], [3.0, 7.1], [1e5, 2.0], [1.5, 3e3]];

#[test]
fn scattered_points() {
    for box_size in BOXES {
        for n in [1, 2, 3, 4, 7, 50, 1000] {
            check(box_size, &scattered(n));
        }
    }
}

#[test]
fn lattices_and_lines() {
    for box_size in BOXES {
        for (columns, rows) in [(2, 2), (16, 16), (7, 13), (64, 1), (1, 50), (1, 2)] {
            check(box_size, &lattice(columns, rows));
        }
        let diagonal: Vec<_> = (0..40).map(|k| [k << 26, k << 25]).collect();
        check(box_size, &diagonal);
    }
}

#[test]
fn tight_clusters_across_a_corner() {
    for shrink in [3, 10, 20] {
        for points in [scattered(500), lattice(16, 16)] {
            let squeeze = |x: u32| (x as i32 >> shrink) as u32;
            let cluster: Vec<_> = points.iter().map(|point| point.map(squeeze)).collect();
            check([1e4, 1e4], &cluster);
            check([1e4, 300.0], &cluster);
        }
    }
}

#[test]
fn one_disk_is_joined_to_its_own_images() {
    let text = table(Triangulation::build([3.0, 2.0], 0.0, &[[5, 7]]).unwrap());
    assert_eq!(text, "i,j,shift_x,shift_y\n0,0,-1,0\n0,0,-1,1\n0,0,0,-1\n");
}

#[test]
fn coincident_points_and_no_points_are_bad_input() {
    let points = [[1 << 31, 1 << 30], [9, 9], [1 << 31, 1 << 30]];
    let Err(Error::Input(message)) = Triangulation::build([8.0, 20.0], 0.0, &points) else {
        panic!()
    };
    assert!(message.contains("(4.000000, 5.000000)"), "{message}");
    assert!(matches!(Triangulation::build([1.0, 1.0], 0.0, &[]), Err(Error::Input(_))));
}

#[test]
#[should_panic(expected = "is not Delaunay")]
fn the_check_notices_a_stretched_box() {
    let mut mesh = Triangulation::build([10.0, 10.0], 0.0, &scattered(100)).unwrap();
    mesh.box_size[0] = 20.0;
    mesh.assert_delaunay();
}

#[test]
fn tilted_boxes_are_exactly_delaunay() {
    for box_size @ [width, height] in [[10.0, 10.0], [3.0, 7.1], [900.0, 2.0], [1.5, 3e3]] {
        for boxes in [1e-17, 1e-9, 0.13, -0.37, 0.5, -0.5, 1.0, 3.3] {
            let sets = [1, 2, 7, 200].map(scattered);
            for points in sets.iter().chain(&[lattice(8, 8), lattice(7, 5), lattice(1, 20)]) {
                let mesh = Triangulation::build(box_size, boxes * width / height, points).unwrap();
                assert_eq!(mesh.points, &points[..]);
                mesh.assert_delaunay();
            }
        }
    }
    let Err(error) = Triangulation::build([8.0, 20.0], 0.2, &[[1 << 31, 1 << 30]; 2]) else {
        panic!()
    };
    assert!(error.to_string().contains("(5.000000, 5.000000)"), "{error}");
    assert!(Triangulation::build([1.0, 1.0], f64::NAN, &[[0, 0]]).is_err());
}

#[test]
fn a_tilted_mesh_has_the_edges_that_spade_finds_among_the_images() {
    use spade::{DelaunayTriangulation, Point2, Triangulation as _};
    let (box_size, points) = ([12.0, 9.0], scattered(150));
    for tilt in [0.21, -0.66, 1.2] {
        let mut plane = DelaunayTriangulation::<Point2<f64>>::new();
        let mut images = Vec::new();
        for image in (-2..=2).flat_map(|x| (-1..=1).map(move |y| [x, y])) {
            for (disk, point) in points.iter().enumerate() {
                let [x, y] =
                    [0, 1].map(|k| (point[k] as f64 / SIDE as f64 + image[k] as f64) * box_size[k]);
                plane.insert(Point2::new(x + tilt * y, y)).unwrap();
                images.push((disk, image));
            }
        }
        let ends =
            plane.directed_edges().map(|edge| edge.vertices().map(|end| images[end.index()]));
        let from_box = ends.filter(|[from, to]| from.1 == [0_i64; 2] && from.0 < to.0);
        let mut rows: Vec<_> = from_box.map(|[(i, _), (j, image)]| (i, j, image)).collect();
        rows.sort_unstable();
        let rows: Vec<_> = rows.iter().map(|(i, j, [x, y])| format!("{i},{j},{x},{y}")).collect();
        let ours = table(Triangulation::build(box_size, tilt, &points).unwrap());
        assert_eq!(ours.lines().skip(1).collect::<Vec<_>>(), rows);
    }
}

/// The corners of a square lattice share circles, so the tilt's last digits choose the diagonals.
/// Under a large tilt, floats lose most of their digits of x.
#[test]
fn near_ties_in_a_tilted_box_are_judged_exactly() {
    for whole in [0_u32, 1, 3, 100] {
        let exact = |k: u32| [(k % 12 * 97).wrapping_sub(k / 12 * 97 * whole), k / 12 * 97 * 64];
        let points: Vec<_> = (0..144).map(exact).collect();
        for nudge in [0.0, 1e-12, -1e-12, 1e-7, -1e-7, 3e-5, -3e-5] {
            let tilt = whole as f64 + nudge;
            let first = Triangulation::build([64.0 * 1.7, 1.7], tilt, &points).unwrap();
            make_delaunay(first).unwrap().assert_delaunay();
        }
    }
}

#[test]
fn flips_follow_a_box_that_changes_shape() {
    for points in [scattered(300), lattice(16, 16)] {
        let mut flipped = Triangulation::build([9.0, 9.0], 0.0, &points).unwrap();
        for (sides, tilt) in
            [([9.0, 9.0], 0.5), ([9.0, 5.0], -0.9), ([4.0, 5.0], 1e-9), ([4.0; 2], 0.0)]
        {
            flipped = make_delaunay(Triangulation { box_size: sides, tilt, ..flipped }).unwrap();
            flipped.assert_delaunay();
            let fresh = make_delaunay(Triangulation::build(sides, tilt, &points).unwrap());
            assert_eq!(table(flipped.clone()), table(fresh.unwrap()));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Few distinct coordinates make many collinear and co-circular points.
    #[test]
    fn subsets_of_a_grid(
        cells in prop::collection::btree_set((0..8_u32, 0..8_u32), 1..30),
        pitch in prop::sample::select(vec![0, 12, 27, 29]),
        aspect in prop::sample::select(vec![1.0, 2.0, 0.577_350_269, 40.0]),
    ) {
        let points: Vec<_> = cells.iter().map(|&(x, y)| [x << pitch, y << pitch]).collect();
        check([aspect, 1.0], &points);
    }
}
