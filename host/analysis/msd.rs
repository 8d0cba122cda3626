//! The mean squared displacement, averaged over disks and time origins.

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom};

use crate::Frame;

/// Positions held at once: 256 MiB. Past that, a random sample of the disks is followed.
const BUDGET: usize = 1 << 24;
/// Every lag up to this many frames is measured, and then lags 1% apart.
const EVERY_LAG: usize = 200;

/// Collects the disks' paths.
pub(crate) struct Msd {
    budget: usize,
    /// The number of disks in the first frame.
    disks: usize,
    /// The ids being followed, in random order so that any first part is a fair sample.
    followed: Vec<u32>,
    samples: Vec<Sample>,
    has_images: bool,
    /// Why the frames are no trajectory, once that is clear.
    broken: Option<String>,
}

struct Sample {
    time: f64,
    box_size: [f64; 2],
    positions: Vec<[f64; 2]>,
}

impl Default for Msd {
    fn default() -> Self {
        Self::with_budget(BUDGET)
    }
}

impl Msd {
    pub(super) fn with_budget(budget: usize) -> Self {
        let (followed, samples) = Default::default();
        Self { budget, disks: 0, followed, samples, has_images: false, broken: None }
    }

    pub fn add(&mut self, frame: &Frame) {
        match self.samples.last() {
            _ if self.broken.is_some() => return,
            None => {
                self.disks = frame.len();
                self.followed = (0..frame.len() as u32).collect();
                self.followed.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
            }
            Some(_) if frame.len() != self.disks => {
                return self.give_up("the number of disks changes", frame);
            }
            Some(last) if frame.time < last.time => return self.give_up("time runs back", frame),
            // A restarted run often writes its first frame again.
            Some(last) if frame.time == last.time => return,
            Some(_) => {}
        }
        if (self.samples.len() + 1) * self.followed.len() > self.budget {
            self.followed.truncate(self.followed.len().div_ceil(2));
            for sample in &mut self.samples {
                sample.positions = sample.positions[..self.followed.len()].to_vec();
            }
        }
        self.has_images |= frame.images.iter().any(|&image| image != [0, 0]);
        let positions = self.followed.iter().map(|&id| frame.unwrapped(id as usize)).collect();
        self.samples.push(Sample { time: frame.time, box_size: frame.box_size, positions });
    }

    fn give_up(&mut self, cause: &str, frame: &Frame) {
        self.broken = Some(format!("warning: there is no MSD, as {cause} at step {}", frame.step));
        self.samples.clear();
    }

    /// Pairs of lag time and MSD, from lag 0 up.
    pub fn finish(mut self, notes: &mut Vec<String>) -> Vec<[f64; 2]> {
        if let Some(cause) = self.broken {
            notes.push(cause);
            return Vec::new();
        }
        if self.followed.len() < self.disks {
            let (some, all) = (self.followed.len(), self.disks);
            notes.push(format!(
                "the MSD follows a random {some} of the {all} disks, to save memory"
            ));
        }
        if !self.has_images && self.unwrap() {
            notes.push(
                "warning: the file has no image counts, so the MSD assumes that no disk moves half \
                 the box between frames"
                    .to_owned(),
            );
        }
        self.keep_even_spacing();

        let count = self.samples.len();
        let longer = |&lag: &usize| Some(if lag < EVERY_LAG { lag + 1 } else { lag + lag / 100 });
        let mut pairs = Vec::new();
        for lag in std::iter::successors(Some(1), longer).take_while(|&lag| lag < count) {
            let spans = self.samples.iter().zip(&self.samples[lag..]);
            pairs.extend(spans.map(|(from, to)| [to.time - from.time, mean_square(from, to)]));
        }
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let same_lag = pairs.chunk_by(|a, b| b[0] - a[0] < 1e-6 * b[0]);
        let means = same_lag.map(|origins| {
            [0, 1].map(|k| origins.iter().map(|pair| pair[k]).sum::<f64>() / origins.len() as f64)
        });
        std::iter::once([0.0, 0.0]).chain(means).collect()
    }

    /// Undoes jumps of more than half the box, and says whether there were any.
    fn unwrap(&mut self) -> bool {
        let mut jumped = false;
        for k in 1..self.samples.len() {
            let (before, after) = self.samples.split_at_mut(k);
            let (before, after) = (&before[k - 1], &mut after[0]);
            for (from, to) in before.positions.iter().zip(&mut after.positions) {
                for axis in 0..2 {
                    let boxes = ((to[axis] - from[axis]) / after.box_size[axis]).round();
                    to[axis] -= boxes * after.box_size[axis];
                    jumped |= boxes != 0.0;
                }
            }
        }
        jumped
    }

    /// If most frames are evenly spaced, drops those off their grid, such as a last frame that came
    /// early. They would add lags with a single origin between those with many.
    fn keep_even_spacing(&mut self) {
        let mut gaps: Vec<_> =
            self.samples.array_windows().map(|[a, b]| (b.time - a.time, a.time)).collect();
        gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&(gap, anchor)) = gaps.get(gaps.len() / 2) else { return };
        let on_grid = |sample: &Sample| {
            let ticks = (sample.time - anchor) / gap;
            (ticks - ticks.round()).abs() < 1e-6 * ticks.abs().max(1.0)
        };
        // Times that double also lie mostly on one grid, but their gaps all differ.
        let even = gaps.iter().filter(|other| (other.0 - gap).abs() < 1e-3 * gap).count();
        let kept = self.samples.iter().filter(|sample| on_grid(sample)).count();
        if 2 * even >= gaps.len() && 3 * kept >= 2 * self.samples.len() {
            self.samples.retain(on_grid);
        }
    }
}

fn mean_square(from: &Sample, to: &Sample) -> f64 {
    let mut sums = [0.0; 2];
    for (a, b) in from.positions.iter().zip(&to.positions) {
        sums = [0, 1].map(|axis| sums[axis] + (b[axis] - a[axis]).powi(2));
    }
    (sums[0] + sums[1]) / from.positions.len() as f64
}
