//! The normal-gamma prior (Griffin and Brown, 2010). For a unit of k coefficients
//!
//! ```text
//! beta_u / sigma ~ N(0, tau2_u),    tau2_u ~ Gamma(shape (k + 1)/2, lambda^2 / 2),    shape ~ Exponential(1)
//! ```
//!
//! so that shape 1 is the lasso and the group lasso.

use super::global_local::Local;
use crate::chain::Quantity;
use crate::random::Stream;
use crate::special::log_gamma_cdf;
use std::f64::consts::LN_2;

#[derive(Clone, Copy)]
pub struct NormalGamma {
    shape: f64,
    sampled: bool,
    log_gamma: f64,
}

impl NormalGamma {
    pub fn new(shape: Option<f64>) -> Self {
        Self { shape: 0.0, sampled: shape.is_none(), log_gamma: 0.0 }.with_shape(shape.unwrap_or(0.3))
    }

    /// The shape of a unit, and the log of its gamma function.
    #[inline]
    fn of(&self, size: usize) -> (f64, f64) {
        let shape = 0.5 * self.shape * (size + 1) as f64;
        (shape, if size == 1 { self.log_gamma } else { libm::lgamma(shape) })
    }
}

impl Local for NormalGamma {
    fn log_density(&self, size: usize, log: f64) -> f64 {
        let (shape, log_gamma) = self.of(size);
        shape * (log - LN_2) - 0.5 * log.exp() - log_gamma
    }

    fn draw(&self, size: usize, rng: &mut Stream) -> f64 {
        let shape = self.of(size).0;
        (2.0 * rng.gamma(shape + 1.0)).ln() - rng.exponential() / shape
    }

    fn log_cdf(&self, size: usize, log: f64) -> f64 {
        let (shape, log_gamma) = self.of(size);
        log_gamma_cdf(shape, log_gamma, log - LN_2)
    }

    /// By Newton's method, on a concave function.
    fn quantile(&self, size: usize, log_chance: f64, near: f64) -> f64 {
        let (shape, log_gamma) = self.of(size);
        let least = (log_chance + log_gamma + shape.ln()) / shape + LN_2;
        let mut log = if least < -3.0 { least } else { near.max(least) };
        for _ in 0..100 {
            let own = self.log_cdf(size, log);
            let step = (log_chance - own) * (own - self.log_density(size, log)).exp();
            log = (log + step).max(least);
            if step.abs() < 1e-5 {
                return log;
            }
        }
        f64::NAN
    }

    fn shape(&self) -> Option<f64> {
        self.sampled.then_some(self.shape)
    }

    fn with_shape(self, shape: f64) -> Self {
        Self { shape, log_gamma: libm::lgamma(shape), ..self }
    }

    fn log_shape_prior(&self) -> f64 {
        self.shape.ln() - self.shape
    }

    fn report(&self, penalty: f64) -> (Quantity, f64) {
        (Quantity::one("lambda"), penalty)
    }
}
