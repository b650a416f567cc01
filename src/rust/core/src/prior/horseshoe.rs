//! The horseshoe (Carvalho, Polson and Scott, 2010): `beta_u / sigma ~ N(0, tau^2 l_u^2)`, with `l_u` half-Cauchy.
//!
//! The penalty is `1 / tau`. If tau is half-Cauchy with scale `A`, then given `xi ~ Exponential(1/tau^2 + 1/A^2)` the
//! penalty's square is Gamma(1/2, xi) (Makalic and Schmidt, 2016).

use crate::chain::Quantity;
use crate::prior::global_local::Local;
use crate::prior::hyperparameter::{GammaPrior, Hyperparameter};
use crate::random::Stream;
use std::f64::consts::{FRAC_2_PI, LN_2, PI};

#[derive(Clone, Copy)]
pub struct Horseshoe {
    /// `A`, if tau is sampled.
    pub scale: Option<f64>,
}

impl Horseshoe {
    /// The penalty to start from, where `tau` is its value or the scale of its prior.
    pub fn penalty(self, tau: f64) -> Hyperparameter {
        Hyperparameter {
            value: tau.recip(),
            prior: self.scale.map(|scale| GammaPrior { shape: 0.5, rate: scale * scale }),
        }
    }
}

impl Local for Horseshoe {
    fn log_density(&self, _size: usize, log: f64) -> f64 {
        -0.5 * log.abs() - (-log.abs()).exp().ln_1p() - PI.ln()
    }

    #[inline(always)]
    fn draw(&self, _size: usize, rng: &mut Stream) -> f64 {
        2.0 * (rng.normal() / rng.normal()).abs().ln()
    }

    #[inline]
    fn rank(&self, _size: usize, log: f64) -> (f64, f64) {
        let smaller = FRAC_2_PI * (-0.5 * log.abs()).exp().atan();
        (if log < 0.0 { smaller.ln() } else { (-smaller).ln_1p() }, 0.0)
    }

    #[inline]
    fn at_rank(&self, _size: usize, rank: f64) -> (f64, f64) {
        let (sign, smaller) = if rank < -LN_2 { (2.0, rank.exp()) } else { (-2.0, -rank.exp_m1()) };
        (sign * (smaller / FRAC_2_PI).tan().ln(), 0.0)
    }

    fn log_hyperprior(&self, penalty: Hyperparameter) -> f64 {
        self.scale.map_or(0.0, |scale| self.log_density(1, 2.0 * (scale * penalty.value).ln()))
    }

    fn refresh(&self, penalty: &mut Hyperparameter, rng: &mut Stream) {
        if let (Some(scale), Some(prior)) = (self.scale, &mut penalty.prior) {
            prior.rate = rng.exponential() / (penalty.value.powi(2) + scale.powi(-2));
        }
    }

    fn report(&self, penalty: f64) -> (Quantity, f64) {
        (Quantity::one("tau"), penalty.recip())
    }
}
