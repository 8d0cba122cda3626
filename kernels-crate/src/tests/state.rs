use std::vec::Vec;

use super::{
    SIDES, assert_near, between, input, launch, output, places, position, positions, radians,
    scattered, space, word,
};
use crate::world::{Measure, Reanchor, crossings};
use crate::{Peak, Sum};

const DISKS: usize = 67;

/// Each place, moved by up to `reach` along each axis and not wrapped.
fn shaken(places: &[[f64; 2]], reach: f64, stream: u32) -> Vec<[f64; 2]> {
    let shake = |k: usize| [0, 1].map(|a| places[k][a] + reach * scattered(k, stream + a as u32));
    (0..places.len()).map(shake).collect()
}

#[test]
fn a_step_is_measured_from_each_of_its_origins() {
    let after = places(DISKS);
    let [before, uncorrected, anchors] =
        [(0.3, 10), (0.1, 20), (0.7, 30)].map(|(by, stream)| shaken(&after, by, stream));
    let headings: Vec<u64> = (0..DISKS).map(|k| word::<f64>(scattered(k, 2))).collect();
    let fine = [&before, &uncorrected, &after].map(|places| positions::<f64>(places));
    let coarse = positions::<f32>(&anchors);
    let measure = Measure::<f64> {
        species: crate::Species {
            of_disk: crate::View::EMPTY,
            traits: crate::View::EMPTY,
            radii: crate::View::EMPTY,
        },
        weighs_swimming: false,
        space: space(),
        coarse_space: space(),
        positions: input(&fine[0]),
        uncorrected: input(&fine[1]),
        trial: input(&fine[2]),
        anchors: input(&coarse),
        headings: input(&headings),
        swum_scale: 1000.0,
    };
    let tally = launch(&measure, DISKS);
    for (peak, from) in
        [(Peak::Move, &before), (Peak::Correction, &uncorrected), (Peak::Drift, &anchors)]
    {
        let squares = (0..DISKS).map(|k| between(from[k], after[k])).map(|[x, y]| x * x + y * y);
        assert_near([tally.real_peak(peak)], [squares.fold(0.0, f64::max)], 1e-6);
    }
    let swum = (0..DISKS).map(|k| {
        let ([x, y], angle) = (between(before[k], after[k]), radians::<f64>(headings[k]));
        (1000.0 * (x * angle.cos() + y * angle.sin())).round() as i64
    });
    assert_eq!(tally.sum(Sum::Swum), swum.sum());
}

fn image(place: [f64; 2]) -> [i32; 2] {
    [0, 1].map(|axis| (place[axis] / SIDES[axis]).floor() as i32)
}

#[test]
fn crossings_follow_a_walk_through_many_boxes() {
    let (mut place, mut images) = ([1.0, 2.0], [0, 0]);
    for step in 0..500 {
        let next = [0, 1].map(|a| place[a] + 0.49 * SIDES[a] * scattered(step, a as u32));
        images = crossings(images, position::<f32>(place), position::<f32>(next));
        assert_eq!(images, image(next));
        place = next;
    }
    assert_eq!(crossings([3, -4], [7, 0], [7, 0]), [3, -4]);
}

/// The anchor of a failed attempt and the next trial may be over half a box apart.
#[test]
fn crossings_are_counted_by_way_of_the_good_position() {
    let good = places(DISKS);
    let [old, trial] = [10, 20].map(|stream| shaken(&good, 4.9, stream));
    assert!((0..DISKS).any(|k| (old[k][1] - trial[k][1]).abs() > SIDES[1] / 2.0));
    let mut images: Vec<[i32; 2]> = old.iter().copied().map(image).collect();
    let (fine, mut anchors) =
        ([&good, &trial].map(|p| positions::<f64>(p)), positions::<f32>(&old));
    let reanchor = Reanchor::<f64> {
        positions: input(&fine[0]),
        trial: input(&fine[1]),
        anchors: output(&mut anchors),
        images: output(&mut images),
    };
    launch(&reanchor, DISKS);
    assert_eq!(images, trial.into_iter().map(image).collect::<Vec<_>>());

    let tops: Vec<_> = fine[1].iter().map(|words| words.map(|word| (word >> 32) as u32)).collect();
    assert_eq!(anchors, tops);
}
