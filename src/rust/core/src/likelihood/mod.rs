//! Likelihoods other than the Gaussian, as functions of the linear predictor `eta`. None of them knows a prior.

mod binomial;
mod cox;
mod gamma;
mod multinomial;
mod negative_binomial;
mod ordinal;
mod poisson;
mod student;
mod surrogate;

pub use binomial::{Binomial, Link};
pub use cox::{Cox, Survival};
pub use gamma::Gamma;
pub use multinomial::Multinomial;
pub use negative_binomial::NegativeBinomial;
pub use ordinal::Ordinal;
pub use poisson::Poisson;
pub use student::Student;
pub use surrogate::{listed_or_all, Fit, Surrogate, Target};

use crate::chain::Quantity;
use crate::random::{slice_step, Stream};

/// The first two methods are all that a likelihood without parameters of its own needs. Only one with a scale reads
/// `sigma`, which is otherwise 1.
pub trait Likelihood {
    /// The log likelihood, up to what depends on neither `eta` nor sigma. Writes its derivative in each `eta`.
    fn evaluate(&mut self, eta: &[f64], sigma: f64, gradient: &mut [f64]) -> f64;

    /// Writes about minus the second derivative in each `eta`, times `sigma^2`. It is never negative.
    fn curvature(&mut self, eta: &[f64], sigma: f64, out: &mut [f64]);

    /// What one row adds to `evaluate`. Only likelihoods whose rows can be separated have it.
    fn of_row(&self, _row: usize, _eta: f64) -> Option<f64> {
        None
    }

    /// Its own parameter, if that is sampled: one or several positive numbers.
    fn parameter(&mut self) -> Option<(Quantity, &mut [f64])> {
        None
    }

    /// Sets that parameter, if there is one.
    fn set_parameter(&mut self, values: &[f64]) {
        if let Some((_, own)) = self.parameter() {
            own.iter_mut().zip(values).for_each(|(own, value)| *own = *value);
        }
    }

    /// The name and the values of what a draw reports in place of the intercept and that parameter, if it does.
    fn in_place_of_intercept(&self, _intercept: f64) -> Option<(&'static str, Vec<f64>)> {
        None
    }

    /// The part of the log likelihood that depends on that parameter, and that `evaluate` leaves out.
    fn log_normaliser(&self) -> f64 {
        0.0
    }

    /// The log prior density of the log of that parameter.
    fn log_prior(&self) -> f64 {
        0.0
    }

    /// Whether it is concave in `eta`. One that is not can have a mode for each set of rows that it takes for outliers.
    fn is_log_concave(&self) -> bool {
        true
    }

    /// Draws that parameter. One with a scale also returns a sum of squares, given which sigma is drawn as in a
    /// Gaussian model.
    fn update(&mut self, _eta: &[f64], _sigma: f64, _rng: &mut Stream) -> Option<f64> {
        None
    }
}

/// A likelihood of which each chain takes a copy, with parameters and buffers of its own.
pub trait Prototype: Sync {
    fn copy(&self) -> Box<dyn Likelihood + '_>;
}

impl<L: Likelihood + Clone + Sync> Prototype for L {
    fn copy(&self) -> Box<dyn Likelihood + '_> {
        Box::new(self.clone())
    }
}

/// Independent responses, each with a weight.
#[derive(Clone, Copy)]
pub struct Responses<'a> {
    pub y: &'a [f64],
    pub weights: &'a [f64],
}

impl Responses<'_> {
    /// Sums the weighted first value of `row(y, eta)`, and writes the weighted second.
    #[inline(always)]
    fn sum(&self, eta: &[f64], out: &mut [f64], row: impl Fn(f64, f64) -> (f64, f64)) -> f64 {
        let mut total = 0.0;
        for ((out, eta), (y, weight)) in out.iter_mut().zip(eta).zip(self.y.iter().zip(self.weights)) {
            let (value, slope) = row(*y, *eta);
            total += weight * value;
            *out = weight * slope;
        }
        total
    }

    /// One term of `sum`.
    #[inline(always)]
    fn one(&self, row: usize, value: impl Fn(f64) -> f64) -> Option<f64> {
        Some(self.weights[row] * value(self.y[row]))
    }

    fn rows<'s>(&'s self, eta: &'s [f64]) -> impl Iterator<Item = (f64, f64, f64)> + 's {
        self.y.iter().zip(self.weights).zip(eta).map(|((y, weight), eta)| (*y, *weight, *eta))
    }
}

/// A slice step on the log of a positive parameter. `log_density` is that of the log.
fn step_positive(value: f64, log_density: impl Fn(f64) -> f64, rng: &mut Stream) -> f64 {
    slice_step(value.ln(), 0.5, |log| if log.abs() < 40.0 { log_density(log.exp()) } else { f64::NAN }, rng).exp()
}

/// `log(1 + exp(x))` and its derivative.
#[inline(always)]
fn softplus(x: f64) -> (f64, f64) {
    let small = (-x.abs()).exp();
    let log = if small > 1e-8 { (1.0 + small).ln() } else { small };
    (x.max(0.0) + log, if x > 0.0 { 1.0 } else { small } / (1.0 + small))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gradients_match_differences_and_stay_finite_far_out() {
        let (counts, shares, weights) =
            ([0.0, 3.0, 1.0, 7.0, 2.0, 1e6], [0.0, 1.0, 0.5, 1.0, 0.0, 0.25], [1.0, 2.0, 1.0, 3.0, 1.0, 4.0]);
        let (counts, shares) =
            (Responses { y: &counts, weights: &weights }, Responses { y: &shares, weights: &weights });
        let sizes = Responses { y: &[0.5, 3.0, 1.0, 7.0, 2.0, 0.1], ..counts };
        let among = Responses { y: &[0.0, 0.25, 1.0, 0.25, 0.0, 0.5], weights: &[1.0, 4.0, 1.0, 4.0, 1.0, 4.0] };
        let (stop, status) = ([2.0, 3.0, 3.0, 3.0, 5.0, 6.0], [1.0, 1.0, 1.0, 0.0, 1.0, 1.0]);
        let survival = Survival {
            start: &[0.0, 0.0, 2.0, 1.0, 0.0, 3.0],
            stop: &stop,
            status: &status,
            weights: &weights,
            strata: &[],
        };
        let mut all: Vec<Box<dyn Likelihood>> = vec![
            Box::new(Poisson(counts)),
            Box::new(NegativeBinomial::new(counts, Some(1.5))),
            Box::new(Gamma::new(sizes)),
            Box::new(Student::new(sizes, Some(4.0))),
            Box::new(Cox::new(survival)),
            Box::new(Multinomial::new(among, 3).unwrap()),
        ];
        all.extend(
            [Link::Logit, Link::Probit, Link::Cloglog]
                .map(|link| Box::new(Binomial::new(shares, link)) as Box<dyn Likelihood>),
        );
        let classes = Responses { y: &[0.0, 3.0, 1.0, 2.0, 2.0, 0.0], ..counts };
        all.extend(
            [Link::Logit, Link::Probit, Link::Cloglog]
                .map(|link| Box::new(Ordinal::new(classes, link).unwrap()) as Box<dyn Likelihood>),
        );
        for likelihood in &mut all {
            let (eta, mut gradient, mut other) = ([0.3, -1.2, 2.0, 0.7, -0.1, 1.1], [0.0; 6], [0.0; 6]);
            likelihood.evaluate(&eta, 1.3, &mut gradient);
            for (i, slope) in gradient.iter().enumerate() {
                let mut at = |step: f64| {
                    likelihood.evaluate(
                        &std::array::from_fn::<_, 6, _>(|j| eta[j] + if i == j { step } else { 0.0 }),
                        1.3,
                        &mut other,
                    )
                };
                assert!(((at(1e-4) - at(-1e-4)) / 2e-4 - slope).abs() < 1e-4 * (1.0 + slope.abs()));
            }
            let far = [-700.0, 700.0, -700.0, 700.0, 300.0, 0.0];
            assert!(!likelihood.evaluate(&far, 1.0, &mut gradient).is_nan());
            likelihood.curvature(&far, 1.0, &mut other);
            assert!(other.iter().all(|value| *value >= 0.0));
        }
    }
}
