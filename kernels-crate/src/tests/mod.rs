//! Each kernel of physics against its formula, written out plainly in double precision.
//!
//! These are quick even unoptimised, so that mutation testing can afford them.

mod ewald;
mod forces;
mod motion;
mod noise;
mod state;

use std::f64::consts::TAU;
use std::vec::Vec;

use crate::{Kernel, Portable, Position, Real, Space, Tally, View};

/// Unequal, so that mixing up the axes shows.
pub const SIDES: [f64; 2] = [16.0, 10.0];

/// For a kernel to read. The items must outlive the view.
pub fn input<T: Copy>(items: &[T]) -> View<T> {
    View::new(items.as_ptr().cast_mut(), items.len())
}

/// For a kernel to write. The items must outlive the view.
pub fn output<T: Copy>(items: &mut [T]) -> View<T> {
    View::new(items.as_mut_ptr(), items.len())
}

/// In vectors as far as they go, and then one index at a time, so that no view needs padding.
pub fn launch(kernel: &impl Kernel, count: usize) -> Tally {
    let (mut tally, whole) = (Tally::default(), count / 64 * 64);
    kernel.run_span::<Portable>(0..whole, &mut tally);
    (whole..count).for_each(|index| kernel.run(index, &mut tally));
    tally
}

/// A number in (−1, 1) that looks random.
pub fn scattered(index: usize, stream: u32) -> f64 {
    let [word, ..] = crate::random::philox([index as u32, stream, 0, 0], [0; 2]);
    word as i32 as f64 / 2_147_483_648.0
}

pub fn word<R: Real>(share: f64) -> R::Word {
    R::from_steps((share.rem_euclid(1.0) * (1u64 << R::GRID_BITS) as f64).round() as u64)
}

pub fn radians<R: Real>(word: R::Word) -> f64 {
    TAU * R::signed(word).to_f64() / (1u64 << R::GRID_BITS) as f64
}

pub fn position<R: Real>([x, y]: [f64; 2]) -> Position<R> {
    [word::<R>(x / SIDES[0]), word::<R>(y / SIDES[1])]
}

pub fn positions<R: Real>(places: &[[f64; 2]]) -> Vec<Position<R>> {
    places.iter().map(|&place| position::<R>(place)).collect()
}

pub fn places(count: usize) -> Vec<[f64; 2]> {
    let place = |k| [0, 1].map(|axis| SIDES[axis] * scattered(k, axis as u32).abs());
    (0..count).map(place).collect()
}

pub fn space<R: Real>() -> Space<R> {
    Space::new(SIDES)
}

/// The minimum image of `to − from`.
pub fn between(from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|k| to[k] - from[k] - SIDES[k] * ((to[k] - from[k]) / SIDES[k]).round())
}

#[track_caller]
pub fn assert_near<const N: usize>(found: [f64; N], exact: [f64; N], tolerance: f64) {
    let near = |k: usize| (found[k] - exact[k]).abs() <= tolerance * exact[k].abs().max(1.0);
    assert!((0..N).all(near), "{found:?}, not {exact:?}");
}
