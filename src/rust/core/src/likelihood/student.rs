//! Student-t errors with the scale `sigma / sqrt(weight)`. Unless it is given, `df ~ Gamma(2, 0.1)` on `df >= 2`.

use super::{step_positive, Likelihood, Responses, ScaleMixture, VECTOR_ROW_COST};
use crate::chain::Quantity;
use crate::linalg::elementary::ln_1p;
use crate::random::Stream;

#[derive(Clone)]
pub struct Student<'a> {
    responses: Responses<'a>,
    df: f64,
    sampled: bool,
}

impl<'a> Student<'a> {
    pub fn new(responses: Responses<'a>, df: Option<f64>) -> Self {
        Self { responses, df: df.unwrap_or(10.0), sampled: df.is_none() }
    }

    /// Each row's weight, residual and squared standardised residual.
    fn errors<'s>(&'s self, eta: &'s [f64], sigma: f64) -> impl Iterator<Item = (f64, f64, f64)> + 's {
        self.responses.rows(eta).map(move |(y, weight, eta)| (weight, y - eta, weight * ((y - eta) / sigma).powi(2)))
    }

    /// `value` times a fresh Gamma weight, for a row with this squared standardised residual.
    fn reweighted(&self, value: f64, square: f64, rng: &mut Stream) -> f64 {
        value * 2.0 * rng.gamma(0.5 * (self.df + 1.0)) / (self.df + square)
    }
}

#[inline(always)]
fn log_and_slope(df: f64, sigma: f64) -> impl Fn(f64, f64, f64) -> (f64, f64) {
    let precision = (df * sigma * sigma).recip();
    #[inline(always)]
    move |y, weight, eta| {
        let pull = weight * precision * (y - eta);
        let ratio = pull * (y - eta);
        (-0.5 * (df + 1.0) * ln_1p(ratio), (df + 1.0) * pull * (1.0 + ratio).recip())
    }
}

/// That of one row.
fn log_normaliser(df: f64) -> f64 {
    libm::lgamma(0.5 * (df + 1.0)) - libm::lgamma(0.5 * df) - 0.5 * df.ln()
}

/// The density of `log df`.
fn log_prior(df: f64) -> f64 {
    if df >= 2.0 {
        2.0 * df.ln() - 0.1 * df
    } else {
        f64::NEG_INFINITY
    }
}

impl Likelihood for Student<'_> {
    fn evaluate(&mut self, eta: &[f64], sigma: f64, gradient: &mut [f64]) -> f64 {
        self.responses.sum_over(None, eta, gradient, log_and_slope(self.df, sigma))
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        Some(self.responses.sum_over(Some(rows), eta, gradient, log_and_slope(self.df, sigma)))
    }

    fn row_cost(&self) -> f64 {
        VECTOR_ROW_COST
    }

    /// Beyond `sqrt(df)` the log likelihood is convex, so the curvature has a small positive floor.
    fn curvature(&mut self, eta: &[f64], sigma: f64, out: &mut [f64]) {
        for (out, (weight, _, square)) in out.iter_mut().zip(self.errors(eta, sigma)) {
            *out = weight * (self.df + 1.0) / (self.df + square) * ((self.df - square) / (self.df + square)).max(0.1);
        }
    }

    fn parameter(&mut self) -> Option<(Quantity, &mut [f64])> {
        self.sampled.then_some((Quantity::one("df"), std::slice::from_mut(&mut self.df)))
    }

    fn log_normaliser(&self) -> f64 {
        self.responses.y.len() as f64 * log_normaliser(self.df)
    }

    fn log_prior(&self) -> f64 {
        if self.sampled {
            log_prior(self.df)
        } else {
            0.0
        }
    }

    fn is_log_concave(&self) -> bool {
        false
    }

    fn as_scale_mixture(&self) -> Option<&dyn ScaleMixture> {
        Some(self)
    }

    /// The sum of squares is under fresh Gamma weights, given which the errors are normal.
    fn update(&mut self, eta: &[f64], sigma: f64, rng: &mut Stream) -> Option<f64> {
        let log_density = |df: f64| {
            let fit = self.responses.sum_over(None, eta, &mut vec![0.0; eta.len()], log_and_slope(df, sigma));
            log_prior(df) + eta.len() as f64 * log_normaliser(df) + fit
        };
        if self.sampled {
            self.df = step_positive(self.df, log_density, rng);
        }
        let weighted = |(_, _, square): (f64, f64, f64)| self.reweighted(square, square, rng);
        Some(sigma * sigma * self.errors(eta, sigma).map(weighted).sum::<f64>())
    }
}

impl ScaleMixture for Student<'_> {
    fn responses(&self) -> &[f64] {
        self.responses.y
    }

    fn draw_precisions(&self, eta: &[f64], sigma: f64, rng: &mut Stream, out: &mut [f64]) {
        for (out, (weight, _, square)) in out.iter_mut().zip(self.errors(eta, sigma)) {
            *out = self.reweighted(weight, square, rng);
        }
    }
}
