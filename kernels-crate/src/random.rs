//! Every random stream. A number depends only on the run's key, its purpose, the step and the disk's id,
//! so no state is stored and the order of work does not matter.

use crate::Real;
use crate::elementary::{direction, ln};

/// Some of the rounds of Philox4x32, of Salmon, Moraes, Dror and Shaw (2011).
#[inline(always)]
fn philox_rounds<const FROM: u32, const TO: u32>(counter: [u32; 4], key: [u32; 2]) -> [u32; 4] {
    // Only the low halves count. Leaving the rest in place saves vectors a shuffle per product.
    const LOW: u64 = u32::MAX as u64;
    let mut state = [counter[0] as u64, counter[1] as u64, counter[2] as u64, counter[3] as u64];
    for round in FROM..TO {
        let first = key[0].wrapping_add(round.wrapping_mul(0x9E37_79B9)) as u64;
        let second = key[1].wrapping_add(round.wrapping_mul(0xBB67_AE85)) as u64;
        let (a, b) = ((state[0] & LOW) * 0xD251_1F53, (state[2] & LOW) * 0xCD9E_8D57);
        state = [b >> 32 ^ state[1] ^ first, b, a >> 32 ^ state[3] ^ second, a];
    }
    [state[0] as u32, state[1] as u32, state[2] as u32, state[3] as u32]
}

/// Philox4x32-7: the fewest rounds that its authors found to pass every test of `TestU01`.
#[inline(always)]
fn philox7(counter: [u32; 4], key: [u32; 2]) -> [u32; 4] {
    philox_rounds::<0, 7>(counter, key)
}

/// Philox4x32-10.
#[inline(always)]
pub fn philox(counter: [u32; 4], key: [u32; 2]) -> [u32; 4] {
    philox_rounds::<0, 10>(counter, key)
}

#[derive(Clone, Copy)]
enum Purpose {
    /// A whole step's kick along x and y, and its turn.
    Kick,
    /// How an interval's kick is split between its halves.
    Bridge,
    /// Whether a disk tumbles, and its new heading.
    Tumble,
    /// How far two disks, or a disk and a wall, came together within a step.
    Contact,
}

/// What happens to a normal number past [`LIMIT`], or else that the numbers are uniform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Tails {
    Keep,
    Clamp,
    Reroll,
    Uniform,
}

const LIMIT: f32 = 3.0;

/// A step, or a part of it: 1 is the whole, and `2n` and `2n + 1` are the halves of `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Interval(u32);

impl Interval {
    pub const WHOLE: Self = Self(1);

    pub fn halves(self) -> [Self; 2] {
        [Self(2 * self.0), Self(2 * self.0 + 1)]
    }

    /// How often the step was halved.
    #[inline(always)]
    pub fn depth(self) -> u32 {
        (self.0 | 1).ilog2()
    }

    #[inline(always)]
    pub fn duration(self) -> f32 {
        1.0 / (1u32 << self.depth()) as f32
    }

    /// The share of the step that comes before it.
    pub fn start(self) -> f64 {
        self.0 as f64 * self.duration() as f64 - 1.0
    }

    #[inline(always)]
    pub fn ends_the_step(self) -> bool {
        self.0 & (self.0 + 1) == 0
    }
}

/// The random numbers of one step.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Noise {
    /// The seed, mixed with the start state if that was loaded.
    pub key: u64,
    pub step: u64,
    pub interval: Interval,
    pub tails: Tails,
    /// Whether a disk's numbers take ten rounds of Philox, and not seven.
    pub ten_rounds: bool,
}

/// Above 0, and up to 1.
#[inline(always)]
fn uniform(word: u32) -> f32 {
    (word >> 1 | 1) as i32 as f32 * (1.0 / 2_147_483_648.0)
}

/// Two independent normal numbers, by Box and Muller's method.
#[inline(always)]
fn normal_pair(radial: u32, angle: u32) -> [f32; 2] {
    let radius = Real::sqrt(-2.0 * ln(uniform(radial)));
    let [x, y] = direction::<f32>(angle);
    [radius * x, radius * y]
}

impl Noise {
    #[inline(always)]
    fn words<const W: usize>(&self, ids: &[u32; W], stream: u32) -> [[u32; W]; 4] {
        let (key, mut words) = ([self.key as u32, (self.key >> 32) as u32], [[0; W]; 4]);
        for k in 0..W {
            let counter = [ids[k], self.step as u32, (self.step >> 32) as u32, stream];
            [words[0][k], words[1][k], words[2][k], words[3][k]] = philox7(counter, key);
        }
        if self.ten_rounds {
            for k in 0..W {
                let state = [words[0][k], words[1][k], words[2][k], words[3][k]];
                [words[0][k], words[1][k], words[2][k], words[3][k]] =
                    philox_rounds::<7, 10>(state, key);
            }
        }
        words
    }

    /// Numbers of unit variance for x, y and, if `turning`, the heading.
    #[inline(always)]
    fn normals<const W: usize>(&self, ids: &[u32; W], stream: u32, turning: bool) -> [[f32; W]; 3] {
        let words = self.words(ids, stream);
        let mut normals = [[0.0; W]; 3];
        if self.tails == Tails::Uniform {
            const ROOT_OF_THREE: f32 = 1.732_050_8;
            for axis in 0..3 {
                for k in 0..W {
                    normals[axis][k] =
                        (words[axis][k] | 1) as i32 as f32 * (ROOT_OF_THREE / 2_147_483_648.0);
                }
            }
            return normals;
        }
        for k in 0..W {
            [normals[0][k], normals[1][k]] = normal_pair(words[0][k], words[1][k]);
        }
        if turning {
            for k in 0..W {
                normals[2][k] = normal_pair(words[2][k], words[3][k])[0];
            }
        }
        if self.tails != Tails::Keep {
            for axis in 0..3 {
                self.trim(&mut normals[axis], ids, stream, axis);
            }
        }
        normals
    }

    #[inline(always)]
    fn trim<const W: usize>(
        &self,
        values: &mut [f32; W],
        ids: &[u32; W],
        stream: u32,
        axis: usize,
    ) {
        if self.tails == Tails::Reroll {
            for k in 0..W {
                let mut attempt = 0;
                while values[k].abs() > LIMIT && attempt < 63 {
                    attempt += 1;
                    let [[radial], [angle], ..] =
                        self.words(&[ids[k]], stream | (axis as u32) << 24 | attempt << 26);
                    values[k] = normal_pair(radial, angle)[0];
                }
            }
        }
        for k in 0..W {
            values[k] = values[k].at_most(LIMIT).at_least(-LIMIT);
        }
    }

    /// Increments over the interval of Wiener processes for x, y and, if `turning`, the heading.
    ///
    /// Halves come from a Brownian bridge, so they add up to the kick that the whole step would
    /// have had. Fresh noise would favour the steps that need no halving.
    #[inline(always)]
    pub fn kicks<const W: usize>(&self, ids: &[u32; W], turning: bool) -> [[f32; W]; 3] {
        let mut kicks = self.normals(ids, Purpose::Kick as u32, turning);
        for level in (0..self.interval.depth()).rev() {
            let half = self.interval.0 >> level;
            let parent = Interval(half / 2);
            let bridge = self.normals(ids, Purpose::Bridge as u32 | parent.0 << 4, turning);
            let spread = Real::sqrt(parent.duration()) * if half & 1 == 0 { 0.5 } else { -0.5 };
            for axis in 0..3 {
                for k in 0..W {
                    kicks[axis][k] = 0.5 * kicks[axis][k] + spread * bridge[axis][k];
                }
            }
        }
        kicks
    }

    /// An offset in (−½, ½) for x, y or the heading, to add to a move before it is rounded to the
    /// grid. Moves smaller than a grid step then add up as they should.
    ///
    /// From step to step it goes round by an irrational share, which covers the range more evenly
    /// than random numbers would, and costs less.
    #[inline(always)]
    pub fn dither<R: Real>(&self, id: u32, axis: usize) -> R {
        let stride: u32 = [0x9E37_79B9, 0x6A09_E667, 0xBB67_AE85][axis];
        let turn = (self.step as u32).wrapping_add(self.interval.0.wrapping_mul(0x3C6E_F372));
        let word = id.wrapping_mul(0x85EB_CA6B).wrapping_add(turn.wrapping_mul(stride));
        R::widen((word as i32 >> 9 | 1) as f32 * (1.0 / 8_388_608.0))
    }

    /// A word that differs from step to step.
    #[inline(always)]
    pub(crate) fn salt(&self) -> u32 {
        (self.step as u32 ^ self.interval.0.rotate_left(20)).wrapping_mul(0x9E37_79B9)
    }

    /// For each pair of ids, a number that is exponential with mean 1.
    #[inline(always)]
    pub fn exponentials<const W: usize>(&self, ids: &[[u32; 2]; W]) -> [f32; W] {
        let stream = Purpose::Contact as u32 | self.interval.0 << 4;
        // The second id takes the counter's word for the top of the step, which goes into the key.
        let key = [self.key as u32 ^ (self.step >> 32) as u32, (self.key >> 32) as u32];
        let (mut words, mut draws) = ([0; W], [0.0; W]);
        for k in 0..W {
            words[k] = philox7([ids[k][0], self.step as u32, ids[k][1], stream], key)[0];
        }
        for k in 0..W {
            draws[k] = -ln(uniform(words[k]));
        }
        draws
    }

    /// Two uniform words for each disk: one to hold against the chance of a tumble, and a new heading.
    #[inline(always)]
    pub fn tumbles<const W: usize>(&self, ids: &[u32; W]) -> [[u32; W]; 2] {
        let words = self.words(ids, Purpose::Tumble as u32);
        [words[0], words[1]]
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn philox_gives_the_published_answers() {
        assert_eq!(philox([0; 4], [0; 2]), [0x6627_e8d5, 0xe169_c58d, 0xbc57_ac4c, 0x9b00_dbd8]);
        assert_eq!(philox7([0; 4], [0; 2]), [0x5f6f_b709, 0x0d89_3f64, 0x4f12_1f81, 0x4f73_0a48]);
        let ones = philox([u32::MAX; 4], [u32::MAX; 2]);
        assert_eq!(ones, [0x408f_276d, 0x41c8_3b0e, 0xa20b_c7c6, 0x6d54_51fd]);
    }

    /// A long run draws every word, and none may give the logarithm of zero.
    #[test]
    fn the_rarest_words_give_the_longest_kick_or_none() {
        for radial in 0..4 {
            assert!((normal_pair(radial, 0)[0] - 6.555_54).abs() < 1e-4);
        }
        assert!(normal_pair(u32::MAX, 0)[0].abs() < 1e-3);
    }

    fn sample(tails: Tails, interval: Interval) -> Vec<f64> {
        let noise = Noise { key: 5, step: 11, interval, tails, ten_rounds: false };
        (0..300_000).flat_map(|id| noise.kicks(&[id], true)).map(|[x]| x as f64).collect()
    }

    fn moment(values: &[f64], power: i32) -> f64 {
        values.iter().map(|x| x.powi(power)).sum::<f64>() / values.len() as f64
    }

    #[test]
    fn each_kind_of_noise_has_its_exact_moments() {
        let exact = [
            (Tails::Keep, 1.0, 3.0),
            (Tails::Clamp, 0.9950, 2.8915),
            (Tails::Reroll, 0.9733, 2.6800),
            (Tails::Uniform, 1.0, 1.8),
        ];
        for (tails, second, fourth) in exact {
            let values = sample(tails, Interval::WHOLE);
            assert!(moment(&values, 1).abs() < 0.004);
            assert!((moment(&values, 2) - second).abs() < 0.0045, "{tails:?}");
            assert!((moment(&values, 4) - fourth).abs() < 0.035, "{tails:?}");
            assert_eq!(values.iter().any(|x| x.abs() > 3.0), tails == Tails::Keep);
        }
    }

    #[test]
    fn parts_of_a_step_are_independent_and_add_up_to_the_whole() {
        let [first, second] = Interval::WHOLE.halves();
        let [whole, half, third, fourth] =
            [Interval::WHOLE, first, second.halves()[0], second.halves()[1]]
                .map(|interval| sample(Tails::Keep, interval));
        for k in 0..whole.len() {
            assert!((half[k] + third[k] + fourth[k] - whole[k]).abs() < 2e-6);
        }
        assert!((moment(&half, 2) - 0.5).abs() < 0.003);
        assert!((moment(&fourth, 2) - 0.25).abs() < 0.0015);
        let products: Vec<f64> = third.iter().zip(&fourth).map(|(a, b)| a * b).collect();
        assert!(moment(&products, 1).abs() < 0.001);
    }
}
