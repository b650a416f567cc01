//! Positive responses with the mean `exp(eta)` and the shape `weight / dispersion`.
//!
//! `sqrt(dispersion) ~ Exponential(1)`.

use super::{step_positive, Likelihood, Responses, VECTOR_ROW_COST};
use crate::chain::Quantity;
use crate::linalg::elementary::exp;
use crate::random::Stream;

#[derive(Clone)]
pub struct Gamma<'a> {
    responses: Responses<'a>,
    dispersion: f64,
}

impl<'a> Gamma<'a> {
    pub fn new(responses: Responses<'a>) -> Self {
        Self { responses, dispersion: 1.0 }
    }
}

/// `shape log(shape) - shape - log Gamma(shape)`, without cancellation for a large shape.
fn log_normaliser(shape: f64) -> f64 {
    if shape < 1e4 {
        shape * shape.ln() - shape - libm::lgamma(shape)
    } else {
        0.5 * (shape / std::f64::consts::TAU).ln() - (12.0 * shape).recip()
    }
}

#[inline(always)]
fn log_and_slope(dispersion: f64) -> impl Fn(f64, f64) -> (f64, f64) {
    let shape = dispersion.recip();
    #[inline(always)]
    move |y, eta| {
        let ratio = y * exp(-eta);
        (shape * (-eta - ratio), shape * (ratio - 1.0))
    }
}

/// The density of the log of the dispersion.
fn log_prior(dispersion: f64) -> f64 {
    0.5 * dispersion.ln() - dispersion.sqrt()
}

impl Likelihood for Gamma<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.responses.sum(eta, gradient, log_and_slope(self.dispersion))
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        self.responses.sum_rows(rows, eta, gradient, log_and_slope(self.dispersion))
    }

    fn row_cost(&self) -> f64 {
        VECTOR_ROW_COST
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.responses.sum(eta, out, |y, eta| (0.0, y * exp(-eta) / self.dispersion));
    }

    fn parameter(&mut self) -> Option<(Quantity, &mut [f64])> {
        Some((Quantity::one("dispersion"), std::slice::from_mut(&mut self.dispersion)))
    }

    fn log_normaliser(&self) -> f64 {
        let row = |(y, shape): (&f64, f64)| log_normaliser(shape) + shape * (1.0 + y.ln());
        self.responses.y.iter().zip(self.responses.weights.iter().map(|weight| weight / self.dispersion)).map(row).sum()
    }

    fn log_prior(&self) -> f64 {
        log_prior(self.dispersion)
    }

    fn update(&mut self, eta: &[f64], _sigma: f64, rng: &mut Stream) -> Option<f64> {
        let half_deviance = |(y, weight, eta): (f64, f64, f64)| weight * ((y.ln() - eta).exp_m1() - (y.ln() - eta));
        let misfit: f64 = self.responses.rows(eta).map(half_deviance).sum();
        let log_density = |dispersion: f64| {
            let runs = self.responses.weights.chunk_by(|a, b| a == b);
            let normalisers = runs.map(|run| run.len() as f64 * log_normaliser(run[0] / dispersion));
            normalisers.sum::<f64>() - misfit / dispersion + log_prior(dispersion)
        };
        self.dispersion = step_positive(self.dispersion, log_density, rng);
        None
    }
}
