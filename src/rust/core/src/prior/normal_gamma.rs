//! The normal-gamma prior (Griffin and Brown, 2010). For a unit of k coefficients
//!
//! ```text
//! beta_u / sigma ~ N(0, tau2_u),    tau2_u ~ Gamma(shape (k + 1)/2, lambda^2 / 2),    shape ~ Exponential(1)
//! ```
//!
//! so that shape 1 is the lasso and the group lasso.
//!
//! A scale's rank is `log F(x)` for `F(x) = (1 - exp(-x/s))^b`, which is near the distribution of Gamma(a) and has an
//! inverse in closed form (Gupta and Kundu, 1999). `b` follows the least divergence, and `s` gives it the same mean.

use crate::chain::Quantity;
use crate::prior::global_local::Local;
use crate::random::Stream;
use crate::special::log_one_minus_exp;
use std::f64::consts::LN_2;

/// Where `log(x/s)` is below this, it is `log(1 - exp(-x/s))` but for rounding.
const TINY: f64 = -37.0;
const EULER: f64 = 0.577_215_664_901_532_9;

/// Gamma(a), and the `F` that is near it.
#[derive(Clone, Copy, Default)]
struct Pair {
    a: f64,
    log_gamma: f64,
    b: f64,
    s: f64,
    /// The log of `2s`, and of the constant in the ratio of the densities.
    log_unit: f64,
    constant: f64,
}

impl Pair {
    fn new(a: f64) -> Self {
        let (log_gamma, b) = (libm::lgamma(a), a * (1.0 + 0.075 * (a - 1.0).max(0.0).powf(1.15)));
        let at = 1.0 + b.max(1e-4);
        let s = a.max(1e-4) / (EULER + (libm::lgamma(at * 1.0001) - libm::lgamma(at * 0.9999)) / (2e-4 * at));
        Self { a, log_gamma, b, s, log_unit: (2.0 * s).ln(), constant: a * s.ln() - log_gamma - b.ln() }
    }

    /// The log of the Gamma density over that of `F`, from `y = x/s`, its log, and `log(1 - exp(-y))`.
    #[inline]
    fn log_ratio(&self, y: f64, log_y: f64, log_chance: f64) -> f64 {
        (self.a - self.b) * log_y + (self.b - 1.0) * (log_y - log_chance) + y * (1.0 - self.s) + self.constant
    }
}

#[derive(Clone, Copy)]
pub struct NormalGamma {
    shape: f64,
    sampled: bool,
    /// For one coefficient.
    single: Pair,
}

impl NormalGamma {
    pub fn new(shape: Option<f64>) -> Self {
        Self { shape: 0.0, sampled: shape.is_none(), single: Pair::default() }.with_shape(shape.unwrap_or(0.3))
    }

    #[inline]
    fn shape_of(&self, size: usize) -> f64 {
        0.5 * self.shape * (size + 1) as f64
    }

    #[inline]
    fn pair(&self, size: usize) -> Pair {
        if size == 1 {
            self.single
        } else {
            Pair::new(self.shape_of(size))
        }
    }
}

impl Local for NormalGamma {
    const LIGHT_TAILED: bool = true;

    fn log_density(&self, size: usize, log: f64) -> f64 {
        let shape = self.shape_of(size);
        shape * (log - LN_2) - 0.5 * log.exp() - if size == 1 { self.single.log_gamma } else { libm::lgamma(shape) }
    }

    fn draw(&self, size: usize, rng: &mut Stream) -> f64 {
        let shape = self.shape_of(size);
        (2.0 * rng.gamma(shape + 1.0)).ln() - rng.exponential() / shape
    }

    #[inline]
    fn rank(&self, size: usize, log: f64) -> (f64, f64) {
        let pair = self.pair(size);
        let log_y = log - pair.log_unit;
        let y = if log_y < TINY { 0.0 } else { log_y.exp() };
        let log_chance = if log_y < TINY { log_y } else { log_one_minus_exp(y) };
        (pair.b * log_chance, pair.log_ratio(y, log_y, log_chance))
    }

    #[inline]
    fn at_rank(&self, size: usize, rank: f64) -> (f64, f64) {
        let pair = self.pair(size);
        let log_chance = rank / pair.b;
        let y = if log_chance < TINY { 0.0 } else { -log_one_minus_exp(-log_chance) };
        let log_y = if log_chance < TINY { log_chance } else { y.ln() };
        (log_y + pair.log_unit, pair.log_ratio(y, log_y, log_chance))
    }

    fn shape(&self) -> Option<f64> {
        self.sampled.then_some(self.shape)
    }

    fn with_shape(self, shape: f64) -> Self {
        Self { shape, single: Pair::new(shape), ..self }
    }

    fn log_shape_prior(&self) -> f64 {
        self.shape.ln() - self.shape
    }

    fn report(&self, penalty: f64) -> (Quantity, f64) {
        (Quantity::one("lambda"), penalty)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_invert_and_their_weights_give_the_density() {
        for (shape, size, log) in [(0.01, 1, -300.0), (0.3, 1, -2.0), (0.3, 4, 1.5), (2.5, 1, 3.0)] {
            let prior = NormalGamma::new(Some(shape));
            let (rank, weight) = prior.rank(size, log);
            let (back, same) = prior.at_rank(size, rank);
            let slope = (prior.rank(size, log + 1e-5).0 - prior.rank(size, log - 1e-5).0) / 2e-5;
            assert!((back - log).abs() < 1e-9 && (same - weight).abs() < 1e-9);
            assert!((weight + rank + slope.ln() - prior.log_density(size, log)).abs() < 1e-6);
        }
    }
}
