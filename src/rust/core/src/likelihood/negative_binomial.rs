//! Counts with the mean `mu = exp(eta)` and the variance `mu + mu^2 / theta`. A weight counts rows.
//!
//! Unless theta is given, `1 / sqrt(theta) ~ Exponential(1)`.

use super::{softplus, softplus_parts, step_positive, Likelihood, Responses, VECTOR_ROW_COST};
use crate::chain::Quantity;
use crate::linalg::dot;
use crate::linalg::elementary::{exp, ln_1p};
use crate::random::Stream;

#[derive(Clone)]
pub struct NegativeBinomial<'a> {
    responses: Responses<'a>,
    theta: f64,
    sampled: bool,
    /// Each count that occurs, with its total weight.
    counts: Vec<(f64, f64)>,
}

impl<'a> NegativeBinomial<'a> {
    pub fn new(responses: Responses<'a>, theta: Option<f64>) -> Self {
        let mut rows: Vec<(f64, f64)> = responses.y.iter().copied().zip(responses.weights.iter().copied()).collect();
        rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let counts =
            rows.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|row| row.1).sum())).collect();
        Self { responses, theta: theta.unwrap_or(1.0), sampled: theta.is_none(), counts }
    }

    fn normaliser_at(&self, theta: f64) -> f64 {
        self.counts.iter().map(|(y, weight)| weight * log_rising(*y, theta)).sum()
    }
}

/// `log(Gamma(y + theta) / Gamma(theta) / theta^y)`, which tends to 0 as theta grows.
fn log_rising(y: f64, theta: f64) -> f64 {
    if theta < 1e6 {
        libm::lgamma(y + theta) - libm::lgamma(theta) - y * theta.ln()
    } else {
        (y + theta - 0.5) * (y / theta).ln_1p() - y
    }
}

/// The logs of the chances of a success and of a failure, each times their number. Neither part grows with the count
/// where the mean suits it, so huge counts lose no digits.
#[inline(always)]
fn log_and_slope(theta: f64) -> impl Fn(f64, f64) -> (f64, f64) {
    let log_theta = theta.ln();
    #[inline(always)]
    move |y, eta| {
        let (odds, small) = (eta - log_theta, exp(-(eta - log_theta).abs()));
        let ((part, share), (other_part, other_share)) = (softplus_parts(odds, small), softplus_parts(-odds, small));
        let rest = ln_1p(small);
        (-y * (other_part + rest) - theta * (part + rest), y * other_share - theta * share)
    }
}

/// The density of `log theta`.
fn log_prior(theta: f64) -> f64 {
    -0.5 * theta.ln() - theta.sqrt().recip()
}

impl Likelihood for NegativeBinomial<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.responses.sum(eta, gradient, log_and_slope(self.theta))
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        self.responses.sum_rows(rows, eta, gradient, log_and_slope(self.theta))
    }

    fn row_cost(&self) -> f64 {
        VECTOR_ROW_COST
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        let (theta, log_theta) = (self.theta, self.theta.ln());
        self.responses.sum(
            eta,
            out,
            #[inline(always)]
            |y, eta| {
                let share = softplus(eta - log_theta).1;
                (0.0, (y + theta) * share * (1.0 - share))
            },
        );
    }

    fn parameter(&mut self) -> Option<(Quantity, &mut [f64])> {
        self.sampled.then_some((Quantity::one("theta"), std::slice::from_mut(&mut self.theta)))
    }

    fn log_normaliser(&self) -> f64 {
        self.normaliser_at(self.theta) + self.theta.ln() * dot(self.responses.y, self.responses.weights)
    }

    fn log_prior(&self) -> f64 {
        log_prior(self.theta)
    }

    fn update(&mut self, eta: &[f64], _sigma: f64, rng: &mut Stream) -> Option<f64> {
        let log_density = |theta: f64| {
            let (log_theta, unused) = (theta.ln(), &mut vec![0.0; eta.len()]);
            let misfit = self.responses.sum(
                eta,
                unused,
                #[inline(always)]
                |y, eta| ((y + theta) * softplus(eta - log_theta).0, 0.0),
            );
            self.normaliser_at(theta) - misfit + log_prior(theta)
        };
        if self.sampled {
            self.theta = step_positive(self.theta, log_density, rng);
        }
        None
    }
}
