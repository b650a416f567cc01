//! Classes without an order. A row has a linear predictor for each class, and the probabilities are their softmax.
//!
//! The values of a class are side by side, so entry `k n + i` is that of class `k` in row `i`. Its response is the share
//! of the row's trials that fell in that class, and its weight is their number.

use super::{Likelihood, Responses};
use crate::error::{ensure, Result};
use crate::linalg::elementary::{exp, ln};
use crate::linalg::{dot, vectorized};

/// Nanoseconds for one class of a row.
const ROW_COST: f64 = 1.5;

#[derive(Clone)]
pub struct Multinomial<'a> {
    weights: &'a [f64],
    /// Each share times its weight.
    counts: Vec<f64>,
    /// For each row: the log of the sum of the exponentials of its linear predictors, and a factor that normalises them.
    logs: Vec<f64>,
    factors: Vec<f64>,
}

impl<'a> Multinomial<'a> {
    pub fn new(Responses { y, weights }: Responses<'a>, classes: usize) -> Result<Self> {
        let rows = y.len().checked_div(classes).unwrap_or(0);
        ensure(rows > 0 && rows * classes == y.len(), "the classes do not match the rows")?;
        let counts = y.iter().zip(weights).map(|(y, weight)| y * weight).collect();
        Ok(Self { weights: &weights[..rows], counts, logs: vec![0.0; rows], factors: vec![0.0; rows] })
    }

    /// Writes `finish(count, weight, probability)` for each class of each row, and leaves the `logs`.
    #[inline(always)]
    fn softmax(&mut self, eta: &[f64], out: &mut [f64], finish: impl Fn(f64, f64, f64) -> f64) {
        let (weights, counts) = (self.weights, &self.counts[..]);
        let (n, largest, sums) = (weights.len(), &mut self.logs[..], &mut self.factors[..]);
        largest.copy_from_slice(&eta[..n]);
        sums.fill(0.0);
        vectorized(
            #[inline(always)]
            move || {
                for class in eta.chunks_exact(n).skip(1) {
                    for (largest, eta) in largest.iter_mut().zip(class) {
                        *largest = if *eta > *largest { *eta } else { *largest };
                    }
                }
                for (out, class) in out.chunks_exact_mut(n).zip(eta.chunks_exact(n)) {
                    for ((out, eta), (largest, sum)) in out.iter_mut().zip(class).zip(largest.iter().zip(&mut *sums)) {
                        *out = exp(eta - largest);
                        *sum += *out;
                    }
                }
                for (largest, sum) in largest.iter_mut().zip(&mut *sums) {
                    (*largest, *sum) = (*largest + ln(*sum), sum.recip());
                }
                for (out, counts) in out.chunks_exact_mut(n).zip(counts.chunks_exact(n)) {
                    for ((out, count), (weight, factor)) in out.iter_mut().zip(counts).zip(weights.iter().zip(&*sums)) {
                        *out = finish(*count, *weight, *out * factor);
                    }
                }
            },
        );
    }
}

impl Likelihood for Multinomial<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.softmax(eta, gradient, |count, weight, chance| count - weight * chance);
        dot(&self.counts, eta) - dot(self.weights, &self.logs)
    }

    fn row_cost(&self) -> f64 {
        ROW_COST
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.softmax(eta, out, |_, weight, chance| weight * chance * (1.0 - chance).max(0.0));
    }
}
