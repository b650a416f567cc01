//! Counts with the mean `exp(eta)`. A weight counts rows.

use super::{Likelihood, Responses};

#[derive(Clone)]
pub struct Poisson<'a>(pub Responses<'a>);

#[inline(always)]
fn log_and_slope(y: f64, eta: f64) -> (f64, f64) {
    let mean = eta.exp();
    (y * eta - mean, y - mean)
}

impl Likelihood for Poisson<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.0.sum(eta, gradient, log_and_slope)
    }

    fn of_row(&self, row: usize, eta: f64) -> Option<f64> {
        self.0.one(row, |y| log_and_slope(y, eta).0)
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.0.sum(eta, out, |_, eta| (0.0, eta.exp()));
    }
}
