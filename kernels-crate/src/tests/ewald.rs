//! The polynomials here are arbitrary. The host's tests show that its own give the Ewald sum.

use std::vec;
use std::vec::Vec;

use super::{SIDES, assert_near, input, launch, output, places, positions, scattered};
use crate::Real;
use crate::forces::ewald::{Interpolate, Screened, Spread, Stencil};
use crate::forces::laws::Law;
use crate::search::tiles::Tiles;

/// More than two vectors.
const DISKS: usize = 137;
const SIZE: [u32; 2] = [10, 6];

fn assert_screens<R: Real>(terms: usize, tolerance: f64) {
    let coefficients: [f64; 20] = std::array::from_fn(|power| scattered(power, 0));
    let law = Screened { scale: R::of(2.0 / 9.0), coefficients: coefficients.map(R::of) };
    for r in [0.5_f64, 1.7, 2.95] {
        let x = 2.0 * (r / 3.0).powi(2) - 1.0;
        let smooth: f64 = (0..terms).map(|power| coefficients[power] * x.powi(power as i32)).sum();
        assert_near([law.weight(R::of(r * r)).to_f64()], [r.powi(-3) - smooth], tolerance);
    }
}

#[test]
fn the_screened_law_is_the_long_one_less_its_polynomial() {
    assert_screens::<f32>(12, 1e-5);
    assert_screens::<f64>(20, 1e-12);
}

/// The mesh points of a disk's window, each with its weight.
fn window_of(place: [f64; 2], order: usize, window: &[f64]) -> Vec<(usize, f64)> {
    let [(column, across), (row, up)] = [0, 1].map(|axis| {
        let scaled = place[axis] / SIDES[axis] * SIZE[axis] as f64;
        let offset = 2.0 * (scaled - scaled.round());
        let weight = |k: usize| -> f64 {
            window.chunks(order).zip(0..).map(|(row, power)| row[k] * offset.powi(power)).sum()
        };
        (scaled.round() as usize, (0..order).map(weight).collect::<Vec<_>>())
    });
    let point = |j: usize, k: usize| (row + j) * (SIZE[0] as usize + order) + column + k;
    let pairs = (0..order).flat_map(|j| (0..order).map(move |k| (j, k)));
    pairs.map(|(j, k)| (point(j, k), up[j] * across[k])).collect()
}

#[test]
fn charges_are_spread_and_fields_gathered_through_one_window() {
    let places = places(DISKS);
    let positions = positions::<f64>(&places);
    let alphas: Vec<f64> = (0..DISKS).map(|disk| scattered(disk, 3)).collect();
    for (order, terms) in [(4, 6), (8, 8), (12, 12)] {
        let window: Vec<f64> = (0..order * terms).map(|k| scattered(k, 4)).collect();
        let stencil = Stencil { size: SIZE, order, window: input(&window) };
        let points = (SIZE[0] as usize + order) * (SIZE[1] as usize + order);

        // All but the first two disks are in the second tile.
        let mut starts = vec![0; Tiles::SQUARES_PER_TILE];
        starts.extend((0..Tiles::SQUARES_PER_TILE as u32).map(|square| 2 + square));
        starts.push(DISKS as u32);
        let (disks, mut charges) = ((0..DISKS as u32).collect::<Vec<_>>(), vec![0.0; points]);
        let spread = Spread {
            stencil,
            tiles: Tiles([2, 1]),
            phase: 1,
            starts: input(&starts),
            disks: input(&disks),
            positions: input(&positions),
            alphas: input(&alphas),
            charges: output(&mut charges),
        };
        launch(&spread, 1);
        let mut exact = vec![0.0; points];
        for disk in 2..DISKS {
            for (point, weight) in window_of(places[disk], order, &window) {
                exact[point] += alphas[disk] * weight;
            }
        }
        (0..points).for_each(|point| assert_near([charges[point]], [exact[point]], 1e-10));

        let mesh: Vec<_> = (0..points).map(|k| [scattered(k, 5), scattered(k, 6)]).collect();
        let (near, positions) = ([0.3, -0.8], input(&positions));
        let (mesh_fields, mut fields) = (input(&mesh), vec![near; DISKS]);
        launch(
            &Interpolate { stencil, positions, mesh_fields, fields: output(&mut fields) },
            DISKS,
        );
        for disk in 0..DISKS {
            let weights = window_of(places[disk], order, &window);
            let far = |axis: usize| weights.iter().map(|&(k, w)| w * mesh[k][axis]).sum::<f64>();
            assert_near(fields[disk], [near[0] + far(0), near[1] + far(1)], 1e-10);
        }
    }
}
