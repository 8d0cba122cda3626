//! Means, with their standard errors.

/// A normal variable strays this far once in 150 000 draws. Errors that come from only twenty
/// samples are themselves uncertain, which makes that once in 4000.
pub const SIGMAS: f64 = 4.5;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    /// The mean of independent samples.
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for sample in samples {
            (count, sum, squares) = (count + 1.0, sum + sample, squares + sample * sample);
        }
        assert!(count >= 20.0, "too few samples to judge their scatter");
        let value = sum / count;
        Self { value, error: ((squares / count - value * value).max(0.0) / (count - 1.0)).sqrt() }
    }

    /// This, plus `weight` times an independent estimate.
    pub fn plus(self, weight: f64, other: Self) -> Self {
        Self {
            value: self.value + weight * other.value,
            error: self.error.hypot(weight * other.error),
        }
    }

    /// Asserts agreement with `exact`, and that the tolerance is no wider than `resolution`.
    #[track_caller]
    pub fn assert_is(self, exact: f64, resolution: f64, what: &str) {
        let (Self { value, error }, tolerance) = (self, SIGMAS * self.error);
        println!("{what}: {value:.5} ± {error:.5}, against {exact:.5}");
        assert!((value - exact).abs() <= tolerance, "{what} is {value} ± {error}, not {exact}");
        assert!(tolerance <= resolution, "{what} is too noisy to test: {value} ± {error}");
    }
}
