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
use crate::linalg::elementary::{exp, ln_1p};
use crate::linalg::{dot, vectorized};
use crate::random::{slice_step, Stream};

/// Nanoseconds for a row whose functions come from the system's library, and for one in vector code.
const SCALAR_ROW_COST: f64 = 25.0;
const VECTOR_ROW_COST: f64 = 2.0;

/// Rows that are evaluated at a time, and those of the widest vector.
const BLOCK_ROWS: usize = 64;
const LANES: usize = 8;

/// The first two methods are all that a likelihood without parameters of its own needs. Only one with a scale reads
/// `sigma`, which is otherwise 1.
pub trait Likelihood {
    /// The log likelihood, up to what depends on neither `eta` nor sigma. Writes its derivative in each `eta`.
    fn evaluate(&mut self, eta: &[f64], sigma: f64, gradient: &mut [f64]) -> f64;

    /// Writes about minus the second derivative in each `eta`, times `sigma^2`. It is never negative.
    fn curvature(&mut self, eta: &[f64], sigma: f64, out: &mut [f64]);

    /// As `evaluate`, for these rows alone: `eta` and `gradient` have a value for each. Only likelihoods whose rows can
    /// be separated have it.
    fn evaluate_rows(&self, _rows: &[u32], _eta: &[f64], _sigma: f64, _gradient: &mut [f64]) -> Option<f64> {
        None
    }

    /// Nanoseconds for a row of `evaluate`.
    fn row_cost(&self) -> f64 {
        SCALAR_ROW_COST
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

    /// Itself, if its errors are normal given a precision for each row.
    fn as_scale_mixture(&self) -> Option<&dyn ScaleMixture> {
        None
    }

    /// Draws that parameter. One with a scale also returns a sum of squares, given which sigma is drawn as in a
    /// Gaussian model.
    fn update(&mut self, _eta: &[f64], _sigma: f64, _rng: &mut Stream) -> Option<f64> {
        None
    }
}

/// Errors that are a scale mixture of normals.
pub trait ScaleMixture {
    fn responses(&self) -> &[f64];

    /// Draws each row's precision, times `sigma^2`.
    fn draw_precisions(&self, eta: &[f64], sigma: f64, rng: &mut Stream, out: &mut [f64]);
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
    /// Sums the weighted first value of `row(y, eta)`, and writes the weighted second. A `row` that is inlined, and has
    /// no calls, becomes vector code.
    #[inline(always)]
    fn sum(&self, eta: &[f64], out: &mut [f64], row: impl Fn(f64, f64) -> (f64, f64)) -> f64 {
        self.sum_over(None, eta, out, weighted(row))
    }

    /// The same for some `rows`, each of which has a place in `eta` and `out`.
    #[inline(always)]
    fn sum_rows(
        &self,
        rows: &[u32],
        eta: &[f64],
        out: &mut [f64],
        row: impl Fn(f64, f64) -> (f64, f64),
    ) -> Option<f64> {
        Some(self.sum_over(Some(rows), eta, out, weighted(row)))
    }

    /// Sums the first value of `row(y, weight, eta)` over some `rows` or else all, and writes the second.
    #[inline(always)]
    fn sum_over(
        &self,
        rows: Option<&[u32]>,
        eta: &[f64],
        out: &mut [f64],
        row: impl Fn(f64, f64, f64) -> (f64, f64),
    ) -> f64 {
        let mut values = [0.0; BLOCK_ROWS];
        self.sum_blocks(rows, eta, out, |[y, weights, eta], len, seconds| {
            vectorized(
                #[inline(always)]
                || {
                    let inputs = y.iter().zip(weights).zip(eta);
                    for ((value, second), ((y, weight), eta)) in values.iter_mut().zip(seconds).zip(inputs) {
                        (*value, *second) = row(*y, *weight, *eta);
                    }
                },
            );
            dot(&values[..len], &[1.0; BLOCK_ROWS])
        })
    }

    /// Sums `block([y, weights, eta], len, out)` over blocks of some `rows`, or else of all. Only the first `len` entries
    /// of a block count.
    #[inline(always)]
    fn sum_blocks(
        &self,
        rows: Option<&[u32]>,
        eta: &[f64],
        out: &mut [f64],
        mut block: impl FnMut([&[f64]; 3], usize, &mut [f64; BLOCK_ROWS]) -> f64,
    ) -> f64 {
        let (mut total, mut gathered, mut written) = (0.0, [[0.0; BLOCK_ROWS]; 3], [0.0; BLOCK_ROWS]);
        for (number, (eta, out)) in eta.chunks(BLOCK_ROWS).zip(out.chunks_mut(BLOCK_ROWS)).enumerate() {
            let span = number * BLOCK_ROWS..number * BLOCK_ROWS + eta.len();
            let inputs = match rows {
                None => [&self.y[span.clone()], &self.weights[span], eta],
                Some(rows) => {
                    let [y, weights, padded] = &mut gathered;
                    for (&i, (y, weight)) in rows[span].iter().zip(y.iter_mut().zip(weights)) {
                        (*y, *weight) = (self.y[i as usize], self.weights[i as usize]);
                    }
                    padded[..eta.len()].copy_from_slice(eta);
                    // Whole vectors spare a short list its scalar remainder.
                    gathered.each_ref().map(|own| &own[..eta.len().next_multiple_of(LANES)])
                }
            };
            total += block(inputs, eta.len(), &mut written);
            out.copy_from_slice(&written[..eta.len()]);
        }
        total
    }

    fn rows<'s>(&'s self, eta: &'s [f64]) -> impl Iterator<Item = (f64, f64, f64)> + 's {
        self.y.iter().zip(self.weights).zip(eta).map(|((y, weight), eta)| (*y, *weight, *eta))
    }
}

/// Multiplies both values of `row(y, eta)` by a weight.
#[inline(always)]
fn weighted(row: impl Fn(f64, f64) -> (f64, f64)) -> impl Fn(f64, f64, f64) -> (f64, f64) {
    #[inline(always)]
    move |y, weight, eta| {
        let (value, second) = row(y, eta);
        (weight * value, weight * second)
    }
}

/// A slice step on the log of a positive parameter. `log_density` is that of the log.
fn step_positive(value: f64, log_density: impl Fn(f64) -> f64, rng: &mut Stream) -> f64 {
    slice_step(value.ln(), 0.5, |log| if log.abs() < 40.0 { log_density(log.exp()) } else { f64::NAN }, rng).exp()
}

/// `log(1 + exp(x))` and its derivative.
#[inline(always)]
fn softplus(x: f64) -> (f64, f64) {
    let small = exp(-x.abs());
    let (positive, chance) = softplus_parts(x, small);
    (positive + ln_1p(small), chance)
}

/// The same without the term `log(1 + small)`, where `small` is `exp(-|x|)`.
#[inline(always)]
fn softplus_parts(x: f64, small: f64) -> (f64, f64) {
    let (positive, numerator) = if x > 0.0 { (x, 1.0) } else { (0.0, small) };
    (positive, numerator * (1.0 + small).recip())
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
        all.push(Box::new(Binomial::new(Responses { weights: &[2.0; 6], ..shares }, Link::Logit)));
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
            let (whole, mut some) = (likelihood.evaluate(&eta, 1.3, &mut gradient), [0.0; 3]);
            let mut part = |rows: [u32; 3]| {
                let value = likelihood.evaluate_rows(&rows, &rows.map(|i| eta[i as usize]), 1.3, &mut some)?;
                assert_eq!(some, rows.map(|i| gradient[i as usize]));
                Some(value)
            };
            assert!(part([4, 0, 2]).zip(part([1, 3, 5])).is_none_or(|(a, b)| ((a + b) / whole - 1.0).abs() < 1e-12));
            let far = [-700.0, 700.0, -700.0, 700.0, 300.0, 0.0];
            assert!(!likelihood.evaluate(&far, 1.0, &mut gradient).is_nan());
            likelihood.curvature(&far, 1.0, &mut other);
            assert!(other.iter().all(|value| *value >= 0.0));
        }
    }
}
