//! Shares of successes, whose weights are the numbers of trials.

use super::{softplus, weighted, Likelihood, Responses, SCALAR_ROW_COST, VECTOR_ROW_COST};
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
        Self { responses, link }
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

    /// Sums the log probability, and writes the derivative of this `ORDER`. The logit has a loop of its own, which is
    /// vector code.
    fn sum<const ORDER: usize>(&self, rows: Option<&[u32]>, eta: &[f64], out: &mut [f64]) -> f64 {
        #[inline(always)]
        fn pick<const ORDER: usize>(link: Link, y: f64, eta: f64) -> (f64, f64) {
            let side = Binomial::row(link, y, eta);
            (side[0], side[ORDER])
        }
        #[inline(always)]
        fn logit<const ORDER: usize>(y: f64, eta: f64) -> (f64, f64) {
            pick::<ORDER>(Link::Logit, y, eta)
        }
        match self.link {
            Link::Logit => self.responses.sum_over(rows, eta, out, weighted(logit::<ORDER>)),
            link => self.responses.sum_over(rows, eta, out, weighted(|y, eta| pick::<ORDER>(link, y, eta))),
        }
    }
}

impl Likelihood for Binomial<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.sum::<1>(None, eta, gradient)
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        Some(self.sum::<1>(Some(rows), eta, gradient))
    }

    fn row_cost(&self) -> f64 {
        match self.link {
            Link::Logit => VECTOR_ROW_COST,
            _ => SCALAR_ROW_COST,
        }
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.sum::<2>(None, eta, out);
    }
}
