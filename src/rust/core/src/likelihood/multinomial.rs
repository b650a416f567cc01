//! Classes without an order. A row has a linear predictor for each class, and the probabilities are their softmax.
//!
//! The values of a class are side by side, so entry `k n + i` is that of class `k` in row `i`. Its response is the share
//! of the row's trials that fell in that class, and its weight is their number.

use super::{Likelihood, Responses};
use crate::error::{ensure, Result};
use crate::linalg::elementary::exp;
use crate::linalg::vectorized;

/// Nanoseconds for one class of a row.
const ROW_COST: f64 = 4.0;

#[derive(Clone)]
pub struct Multinomial<'a> {
    responses: Responses<'a>,
    /// For each row, its largest linear predictor, and the sum of the exponentials of all relative to that.
    largest: Vec<f64>,
    sums: Vec<f64>,
}

impl<'a> Multinomial<'a> {
    pub fn new(responses: Responses<'a>, classes: usize) -> Result<Self> {
        let rows = responses.y.len().checked_div(classes).unwrap_or(0);
        ensure(rows > 0 && rows * classes == responses.y.len(), "the classes do not match the rows")?;
        Ok(Self { responses, largest: vec![0.0; rows], sums: vec![0.0; rows] })
    }

    /// Writes the probabilities, and returns the log likelihood.
    fn softmax(&mut self, eta: &[f64], out: &mut [f64]) -> f64 {
        let (Self { responses: Responses { y, weights }, largest, sums }, mut total) = (self, 0.0);
        let n = sums.len();
        largest.copy_from_slice(&eta[..n]);
        sums.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for class in eta.chunks_exact(n).skip(1) {
                    largest.iter_mut().zip(class).for_each(|(own, eta)| *own = if *eta > *own { *eta } else { *own });
                }
                for (out, class) in out.chunks_exact_mut(n).zip(eta.chunks_exact(n)) {
                    out.iter_mut().zip(class).zip(&*largest).for_each(|((out, eta), largest)| *out = eta - largest);
                }
            },
        );
        total += out.iter().zip(*y).zip(*weights).map(|((below, y), weight)| weight * y * below).sum::<f64>();
        vectorized(
            #[inline(always)]
            || out.iter_mut().for_each(|value| *value = exp(*value)),
        );
        out.chunks_exact(n).for_each(|class| crate::linalg::axpy(sums, 1.0, class));
        total -= sums.iter().zip(*weights).map(|(sum, weight)| weight * sum.ln()).sum::<f64>();
        vectorized(
            #[inline(always)]
            || {
                sums.iter_mut().for_each(|sum| *sum = sum.recip());
                out.chunks_exact_mut(n).for_each(|out| out.iter_mut().zip(&*sums).for_each(|(out, by)| *out *= by));
            },
        );
        total
    }
}

impl Likelihood for Multinomial<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        let (total, Responses { y, weights }) = (self.softmax(eta, gradient), self.responses);
        gradient.iter_mut().zip(y).zip(weights).for_each(|((out, y), weight)| *out = weight * (y - *out));
        total
    }

    fn row_cost(&self) -> f64 {
        ROW_COST
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.softmax(eta, out);
        out.iter_mut().zip(self.responses.weights).for_each(|(out, weight)| *out *= weight * (1.0 - *out).max(0.0));
    }
}
