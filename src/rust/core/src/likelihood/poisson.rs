//! Counts with the mean `exp(eta)`. A weight counts rows.

use super::{Likelihood, Responses, VECTOR_ROW_COST};
use crate::linalg::elementary::exp;

#[derive(Clone)]
pub struct Poisson<'a>(pub Responses<'a>);

#[inline(always)]
fn log_and_slope(y: f64, eta: f64) -> (f64, f64) {
    let mean = exp(eta);
    (y * eta - mean, y - mean)
}

impl Likelihood for Poisson<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.0.sum(eta, gradient, log_and_slope)
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        self.0.sum_rows(rows, eta, gradient, log_and_slope)
    }

    fn row_cost(&self) -> f64 {
        VECTOR_ROW_COST
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.0.sum(eta, out, |_, eta| (0.0, exp(eta)));
    }
}
