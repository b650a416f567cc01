//! Shares of successes, whose weights are the numbers of trials.

use super::{softplus, softplus_parts, weighted, Likelihood, Responses};
use super::{BLOCK_ROWS, LANES, SCALAR_ROW_COST, VECTOR_ROW_COST};
use crate::linalg::elementary::exp;
use crate::linalg::vectorized;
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
    /// The weight of every row, if they all have the same.
    common_weight: Option<f64>,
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

/// The logit's log likelihood of `len` rows with one weight, and its derivatives. A row's logarithm is that of a factor
/// between 1 and 2, so one logarithm of their product serves the block, in under half the time.
#[inline(always)]
fn logit_block(weight: f64, [y, _, eta]: [&[f64]; 3], len: usize, slopes: &mut [f64; BLOCK_ROWS]) -> f64 {
    let (mut linear, mut factors) = ([0.0; BLOCK_ROWS], [1.0; BLOCK_ROWS]);
    vectorized(
        #[inline(always)]
        || {
            // A loop of its own lets the processor overlap more exponentials.
            slopes.iter_mut().zip(eta).for_each(|(small, eta)| *small = exp(-eta.abs()));
            let outputs = linear[..len].iter_mut().zip(&mut factors).zip(slopes);
            for (((linear, factor), slope), (y, eta)) in outputs.zip(y.iter().zip(eta)) {
                let (positive, chance) = softplus_parts(*eta, *slope);
                (*linear, *factor, *slope) = (y * eta - positive, 1.0 + *slope, weight * (y - chance));
            }
            let (mut sums, mut products) = ([0.0; LANES], [1.0; LANES]);
            for (linear, factors) in linear.chunks_exact(LANES).zip(factors.chunks_exact(LANES)) {
                (0..LANES).for_each(|lane| sums[lane] += linear[lane]);
                (0..LANES).for_each(|lane| products[lane] *= factors[lane]);
            }
            weight * (sums.iter().sum::<f64>() - products.iter().product::<f64>().ln())
        },
    )
}

impl<'a> Binomial<'a> {
    pub fn new(responses: Responses<'a>, link: Link) -> Self {
        let first = responses.weights.first().copied();
        Self { responses, link, common_weight: first.filter(|first| responses.weights.iter().all(|own| own == first)) }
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
        match (self.link, self.common_weight) {
            (Link::Logit, Some(weight)) if ORDER == 1 => {
                self.responses.sum_blocks(rows, eta, out, |inputs, len, out| logit_block(weight, inputs, len, out))
            }
            (Link::Logit, _) => self.responses.sum_over(rows, eta, out, weighted(logit::<ORDER>)),
            (link, _) => self.responses.sum_over(rows, eta, out, weighted(|y, eta| pick::<ORDER>(link, y, eta))),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_one_weight_have_the_logit_likelihood_at_every_length() {
        for n in 1..2 * BLOCK_ROWS + LANES {
            let y: Vec<f64> = (0..n).map(|i| (i % 3) as f64 / 2.0).collect();
            let eta: Vec<f64> = (0..n).map(|i| 9.0 * (i as f64).sin()).collect();
            let (weights, mut slopes) = (vec![2.0; n], vec![0.0; n]);
            let found =
                Binomial::new(Responses { y: &y, weights: &weights }, Link::Logit).evaluate(&eta, 1.0, &mut slopes);
            let expected: f64 = y.iter().zip(&eta).map(|(y, eta)| 2.0 * (y * eta - eta.exp().ln_1p())).sum();
            assert!((found / expected - 1.0).abs() < 1e-13);
            assert!((0..n).all(|i| (slopes[i] - 2.0 * (y[i] - 1.0 / (1.0 + (-eta[i]).exp()))).abs() < 1e-14));
        }
    }
}
