//! Shares of successes, whose weights are the numbers of trials.

use super::{softplus, Likelihood, Responses};
use crate::special::log_mills;
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub enum Link {
    Logit,
    Probit,
    Cloglog,
}

#[derive(Clone)]
pub struct Binomial<'a> {
    responses: Responses<'a>,
    link: Link,
    unweighted: bool,
}

/// A log probability, its derivative, and minus its second derivative.
type Side = [f64; 3];

/// The [`Side`] of the probability `Phi(x)`.
fn normal(x: f64) -> Side {
    let log_density = -0.5 * (x * x + (2.0 * PI).ln());
    let log = if x < 0.0 { log_density + log_mills(-x) } else { (-(log_density + log_mills(x)).exp()).ln_1p() };
    let slope = (log_density - log).exp();
    [log, slope, (slope * (slope + x)).clamp(0.0, 1.0)]
}

/// The [`Side`] of the probability `1 - exp(-exp(x))`.
fn extreme(x: f64) -> Side {
    let hazard = x.min(6.0).exp();
    if hazard < 1e-10 {
        return [x, 1.0, 0.5 * hazard];
    }
    let slope = hazard / hazard.exp_m1();
    [(-(-hazard).exp_m1()).ln(), slope, (slope * (slope + hazard - 1.0)).max(0.0)]
}

impl<'a> Binomial<'a> {
    pub fn new(responses: Responses<'a>, link: Link) -> Self {
        Self { responses, link, unweighted: responses.weights.iter().all(|weight| *weight == 1.0) }
    }

    #[inline(always)]
    fn row(link: Link, y: f64, eta: f64) -> Side {
        let mix = |success: &dyn Fn() -> Side, failure: &dyn Fn() -> Side| {
            let (success, failure) =
                (if y > 0.0 { success() } else { [0.0; 3] }, if y < 1.0 { failure() } else { [0.0; 3] });
            let part = |order: usize, sign: f64| y * success[order] + sign * (1.0 - y) * failure[order];
            [part(0, 1.0), part(1, -1.0), part(2, 1.0)]
        };
        match link {
            Link::Logit => {
                let (log, chance) = softplus(eta);
                [y * eta - log, y - chance, chance * (1.0 - chance)]
            }
            Link::Probit => mix(&|| normal(eta), &|| normal(-eta)),
            Link::Cloglog => mix(&|| extreme(eta), &|| [-eta.exp(), eta.exp(), eta.exp()]),
        }
    }

    /// Logistic regression on single trials, with one logarithm for many rows.
    fn evaluate_logistic(&self, eta: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for ((gradient, eta), y) in gradient.chunks_mut(512).zip(eta.chunks(512)).zip(self.responses.y.chunks(512)) {
            gradient.iter_mut().zip(eta).for_each(|(out, eta)| *out = (-eta.abs()).exp());
            let mut product = 1.0;
            for ((small, eta), y) in gradient.iter_mut().zip(eta).zip(y) {
                total += y * eta - eta.max(0.0);
                product *= 1.0 + *small;
                *small = y - if *eta > 0.0 { 1.0 } else { *small } / (1.0 + *small);
            }
            total -= product.ln();
        }
        total
    }
}

impl Likelihood for Binomial<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        if self.unweighted && matches!(self.link, Link::Logit) {
            return self.evaluate_logistic(eta, gradient);
        }
        self.responses.sum(eta, gradient, |y, eta| {
            let [log, slope, _] = Self::row(self.link, y, eta);
            (log, slope)
        })
    }

    fn of_row(&self, row: usize, eta: f64) -> Option<f64> {
        self.responses.one(row, |y| Self::row(self.link, y, eta)[0])
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.responses.sum(eta, out, |y, eta| (0.0, Self::row(self.link, y, eta)[2]));
    }
}
