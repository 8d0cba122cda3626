//! The mean of a series that is correlated in time, and its error.
//!
//! The variance of the mean of n samples is Σ C(t) / n, summed over all lags t of either sign, where
//! C is the autocovariance. The sum stops where C(2m) + C(2m + 1) first fails to be positive, since
//! only noise follows, and no such pair may pass the one before: Geyer's initial monotone sequence.
//!
//! A weak, slow mode is lost in that noise, though it may make most of the error. It stands out in
//! the longest waves that fit the series. Each wave's squared amplitude is an estimate of Σ C(t) too,
//! as long as the wave is longer than every mode, and the error takes the largest estimate.

use diskflip_kernels::cpu::fft;
use rustfft::{FftDirection, num_complex::Complex64};
use serde::{Deserialize, Serialize};

/// With fewer independent samples than this, the error is itself too uncertain to quote.
const FEWEST_SAMPLES: f64 = 30.0;
/// An estimate is the mean of at least this many waves. Fewer would mostly add noise.
const FEWEST_WAVES: usize = 3;
/// If the longest waves have over `SLOW_MODE` times the power of these, longer ones would have more.
const SHORTER_WAVES: std::ops::Range<usize> = 8..48;
const SLOW_MODE: f64 = 2.5;
/// A trend of more than this many of its own standard errors is a drift.
const DRIFT: f64 = 4.0;

/// Why a mean and its error are not to be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Caveat {
    TooShort,
    Drifting,
}

impl Caveat {
    pub fn word(self) -> &'static str {
        match self {
            Self::TooShort => "too short",
            Self::Drifting => "drifting",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Average {
    pub mean: f64,
    /// One standard error. A single sample has none.
    pub error: Option<f64>,
    /// The integral of C(t)/C(0) from t = 0, which is τ for a decay as exp(−t/τ).
    pub correlation_time: Option<f64>,
    pub caveat: Option<Caveat>,
}

/// One row of a series.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    /// The time that it covers, which is its weight.
    pub span: f64,
    pub value: f64,
}

impl Average {
    /// `None` if there are no samples. Their spans must be positive.
    pub fn of(samples: &[Sample]) -> Option<Self> {
        let (first, time) = (samples.first()?.value, samples.iter().map(|of| of.span).sum::<f64>());
        // Measuring from the first value keeps a constant exact.
        let mean =
            first + samples.iter().map(|of| of.span * (of.value - first)).sum::<f64>() / time;
        let mut average = Self { mean, error: None, correlation_time: None, caveat: None };
        let deviations = even_deviations(samples, mean, time);
        let n = deviations.len() as f64;
        if deviations.len() == 1 {
            return Some(Self { caveat: Some(Caveat::TooShort), ..average });
        }
        let (variance, inefficiency) = variance_and_inefficiency(&deviations);
        let [longest, shorter] = powers_of_waves(&deviations);
        let total = longest.max(variance * inefficiency);
        average.error = Some((total / n).sqrt());
        average.correlation_time = (variance > 0.0).then_some(time / n * inefficiency / 2.0);
        let has_few = n < FEWEST_SAMPLES || n * variance < FEWEST_SAMPLES * total;
        if drifts(&deviations) {
            average.caveat = Some(Caveat::Drifting);
        } else if has_few || total > SLOW_MODE * shorter.max(variance) {
            average.caveat = Some(Caveat::TooShort);
        }
        Some(average)
    }

    /// Of independent runs. The error is the larger of what their own errors and their scatter give:
    /// the first misses slow modes, and the second is unreliable for a few runs.
    pub fn of_replicas(runs: &[Self]) -> Option<Self> {
        let [_, _, ..] = runs else { return runs.first().copied() };
        let n = runs.len() as f64;
        let mean = runs.iter().map(|run| run.mean).sum::<f64>() / n;
        let scatter = runs.iter().map(|run| (run.mean - mean).powi(2)).sum::<f64>() / (n - 1.0);
        let own =
            runs.iter().filter_map(|run| run.error).map(|error| error * error).sum::<f64>() / n;
        // What most of the runs say: among many, one is always odd.
        let mut caveats: Vec<_> = runs.iter().map(|run| run.caveat).collect();
        caveats.sort_unstable();
        let error = Some((scatter.max(own) / n).sqrt());
        Some(Self { mean, error, correlation_time: None, caveat: caveats[runs.len() / 2] })
    }
}

/// A series of about equal spans with the same error: short samples are pooled until they cover
/// about as much as the usual one. Each value is a pool's weighted deviation from the `mean`.
fn even_deviations(samples: &[Sample], mean: f64, time: f64) -> Vec<f64> {
    let usual = samples.iter().map(|of| of.span * (of.span / time)).sum::<f64>();
    let (mut pools, mut covered) = (Vec::new(), f64::INFINITY);
    for sample in samples {
        if covered >= 0.75 * usual {
            pools.push(0.0);
            covered = 0.0;
        }
        covered += sample.span;
        let last = pools.len() - 1;
        pools[last] += sample.span / time * (sample.value - mean);
    }
    pools.iter().map(|pool| pool * pools.len() as f64).collect()
}

/// Of the cosines that fit the series: the largest mean power of its few longest, and that of the
/// [`SHORTER_WAVES`]. Both are 0 if it is too short to have them.
fn powers_of_waves(deviations: &[f64]) -> [f64; 2] {
    let n = deviations.len();
    let mut waves: Vec<Complex64> =
        deviations.iter().chain(deviations.iter().rev()).map(Into::into).collect();
    fft::plan(2 * n, FftDirection::Forward).process(&mut waves);
    let powers: Vec<f64> =
        waves[1..n].iter().map(|wave| wave.norm_sqr() / (2 * n) as f64).collect();
    let means = powers.iter().zip(1..=n / 4).scan(0.0, |sum, (power, count)| {
        *sum += power;
        Some(*sum / count as f64)
    });
    let shorter = powers.get(SHORTER_WAVES.start..SHORTER_WAVES.end.min(n - 1)).unwrap_or_default();
    [
        means.skip(FEWEST_WAVES - 1).fold(0.0, f64::max),
        shorter.iter().sum::<f64>() / shorter.len().max(1) as f64,
    ]
}

/// C(0), and Σ C(t)/C(0): the number of samples that are worth one independent one.
fn variance_and_inefficiency(deviations: &[f64]) -> (f64, f64) {
    let (n, covariance) = (deviations.len() as f64, autocovariance(deviations));
    if covariance[0] <= 0.0 {
        return (0.0, 1.0);
    }
    let pairs = covariance.as_chunks().0.iter().map(|[even, odd]| even + odd);
    let (mut count, mut sum, mut least) = (0.0, 0.0, f64::MAX);
    for pair in pairs.take_while(|&pair| pair > 0.0) {
        least = least.min(pair);
        (count, sum) = (count + 1.0, sum + least);
    }
    // Measuring from the series' own mean has lowered every C(t) by the variance of that mean.
    let lags = (4.0 * count - 1.0_f64).min(n / 2.0);
    let total = (2.0 * sum - covariance[0]) / (1.0 - lags / n);
    let variance = covariance[0] + total.max(covariance[0]) / n;
    (variance, (total / variance).max(1.0))
}

fn autocovariance(deviations: &[f64]) -> Vec<f64> {
    let n = deviations.len();
    let length = (2 * n).next_power_of_two();
    let mut waves: Vec<Complex64> = deviations.iter().map(Into::into).collect();
    waves.resize(length, Complex64::ZERO);
    fft::plan(length, FftDirection::Forward).process(&mut waves);
    for wave in &mut waves {
        *wave = wave.norm_sqr().into();
    }
    fft::plan(length, FftDirection::Inverse).process(&mut waves);
    waves[..n].iter().map(|sum| sum.re / length as f64 / n as f64).collect()
}

/// Whether a straight line through the series is steeper than the noise about it can explain.
fn drifts(deviations: &[f64]) -> bool {
    let n = deviations.len() as f64;
    let centred = || (0..).map(|k| f64::from(k) - (n - 1.0) / 2.0).zip(deviations);
    let leverage = n * (n * n - 1.0) / 12.0;
    let slope = centred().map(|(t, value)| t * value).sum::<f64>() / leverage;
    let residuals: Vec<f64> = centred().map(|(t, value)| value - slope * t).collect();
    let (variance, inefficiency) = variance_and_inefficiency(&residuals);
    n >= 8.0 && slope.abs() > DRIFT * (variance * inefficiency / leverage).sqrt()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    use super::*;

    const RUNS: u64 = 400;

    /// Noise of unit variance whose correlation decays as exp(−k/`memory`).
    fn noise(seed: u64, n: usize, memory: f64) -> Vec<f64> {
        let (mut random, kept) = (Xoshiro256PlusPlus::seed_from_u64(seed), (-1.0 / memory).exp());
        let mut kick = move || (0..12).map(|_| random.random::<f64>() - 0.5).sum::<f64>();
        let mut value = kick();
        let next = |_| {
            value = kept * value + (1.0 - kept * kept).sqrt() * kick();
            value
        };
        (0..n).map(next).collect()
    }

    /// Sampled every 0.5.
    fn average(values: &[f64]) -> Average {
        let samples: Vec<_> = values.iter().map(|&value| Sample { span: 0.5, value }).collect();
        Average::of(&samples).unwrap()
    }

    fn mean_of(runs: &[Average], of: impl Fn(&Average) -> f64) -> f64 {
        runs.iter().map(of).sum::<f64>() / runs.len() as f64
    }

    /// Of a series whose true mean is 0.
    fn misses(run: &Average) -> bool {
        run.mean.abs() > 2.0 * run.error.unwrap()
    }

    /// Asserts that a chance is at most `most`, to three standard errors of its count.
    #[track_caller]
    fn assert_rare(runs: &[Average], happens: impl Fn(&Average) -> bool, most: f64) {
        let share = mean_of(runs, |run| f64::from(happens(run)));
        assert!(share <= most + 3.0 * (most * (1.0 - most) / RUNS as f64).sqrt(), "{share}");
    }

    #[test]
    fn long_series_get_errors_a_little_above_the_exact_ones_and_few_caveats() {
        for (n, memory) in [(100, 0.01), (1000, 3.0)] {
            let runs: Vec<_> = (0..RUNS).map(|seed| average(&noise(seed, n, memory))).collect();
            let inefficiency = 1.0 / (0.5 / memory).tanh();
            let error = mean_of(&runs, |run| run.error.unwrap()) / (inefficiency / n as f64).sqrt();
            let time = mean_of(&runs, |run| run.correlation_time.unwrap()) / (0.25 * inefficiency);
            assert!((1.0..1.3).contains(&error) && (0.9..1.3).contains(&time), "{error} {time}");
            assert_rare(&runs, misses, 0.045);
            assert_rare(&runs, |run| run.caveat == Some(Caveat::Drifting), 0.005);
            assert_rare(&runs, |run| run.caveat.is_some(), 0.15);
        }
    }

    /// The mode has ten times the fast noise's share of the mean's variance, but is a small part
    /// of each sample. Geyer's sum alone misses in 36% and 16% of these, and has no caveat.
    #[test]
    fn a_weak_slow_mode_widens_the_error_or_gets_a_caveat() {
        for (memory, most_misses) in [(100.0, 0.12), (33.0, 0.07)] {
            let run = |seed| {
                let both = noise(seed, 1000, 0.01).into_iter().zip(noise(!seed, 1000, memory));
                let weight = (5.0 / memory).sqrt();
                average(&both.map(|(fast, slow)| fast + weight * slow).collect::<Vec<_>>())
            };
            let runs: Vec<_> = (0..RUNS).map(run).collect();
            assert_rare(&runs, misses, most_misses);
            assert_rare(&runs, |run| misses(run) && run.caveat.is_none(), 0.045);
        }
    }

    #[test]
    fn uneven_rows_give_the_mean_and_error_of_the_time_that_they_cover() {
        let run = |seed| {
            let fine = noise(seed, 2200, 0.01);
            let rows = fine[..200].chunks(1).chain(fine[200..].chunks(50));
            let row = |of: &[f64]| Sample {
                span: of.len() as f64,
                value: of.iter().sum::<f64>() / of.len() as f64,
            };
            let found = Average::of(&rows.map(row).collect::<Vec<_>>()).unwrap();
            assert!((found.mean - average(&fine).mean).abs() < 1e-12);
            found
        };
        let runs: Vec<_> = (0..RUNS).map(run).collect();
        let error = mean_of(&runs, |run| run.error.unwrap()) * 2200_f64.sqrt();
        assert!((1.0..1.3).contains(&error), "{error}");
        assert_rare(&runs, misses, 0.045);
    }

    #[test]
    fn short_and_drifting_series_are_marked() {
        for seed in 0..20 {
            assert!(average(&noise(seed, 200, 50.0)).caveat.is_some());
            let rising = noise(seed, 1000, 2.0).into_iter().zip(0..);
            let rising: Vec<_> = rising.map(|(value, k)| value + f64::from(k) / 400.0).collect();
            assert_eq!(average(&rising).caveat, Some(Caveat::Drifting));
        }
        assert_eq!(average(&[1.0]).caveat, Some(Caveat::TooShort));
        let constant = average(&[0.1; 30]);
        assert_eq!((constant.mean, constant.error, constant.caveat), (0.1, Some(0.0), None));
    }

    #[test]
    fn replicas_take_the_larger_of_two_errors() {
        let combined = |error| {
            let run =
                |mean| Average { mean, error: Some(error), correlation_time: None, caveat: None };
            let all = Average::of_replicas(&[1.0, 1.0, 1.0, 5.0].map(run)).unwrap();
            (all.mean, all.error.unwrap())
        };
        assert_eq!([combined(0.1), combined(6.0)], [(2.0, 1.0), (2.0, 3.0)]);
    }
}
