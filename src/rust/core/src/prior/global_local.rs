//! Global-local priors: `beta_u / sigma ~ N(0, l_u / penalty^2)`, with independent *local* scales `l_u` and one
//! penalty.
//!
//! A prior of this kind supplies only the distribution of a local scale, as [`Local`].

use crate::chain::Quantity;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::scale_step::ScaleDensity;
use crate::random::Stream;

/// The distribution of the *log* of a local scale, for a unit of `size` coefficients.
pub trait Local: Copy {
    /// Whether its scales can be alike, so that all coefficients share the fit.
    const LIGHT_TAILED: bool = false;

    fn log_density(&self, size: usize, log: f64) -> f64;

    fn draw(&self, size: usize, rng: &mut Stream) -> f64;

    /// A scale's *rank*: the log of a distribution function that is near the prior's and can be inverted. Also the log
    /// of the prior's density over that distribution's.
    fn rank(&self, size: usize, log: f64) -> (f64, f64);

    /// The inverse of `rank`: the log scale, and the same log ratio of densities.
    fn at_rank(&self, size: usize, rank: f64) -> (f64, f64);

    /// The name and value under which the penalty is recorded.
    fn report(&self, penalty: f64) -> (Quantity, f64);

    /// The density of the log of the penalty.
    fn log_hyperprior(&self, penalty: Hyperparameter) -> f64 {
        penalty.prior.map_or(0.0, |prior| 2.0 * prior.shape * penalty.value.ln() - prior.rate * penalty.value.powi(2))
    }

    /// Draws the penalty's Gamma prior, if its own is a mixture of those.
    fn refresh(&self, _penalty: &mut Hyperparameter, _rng: &mut Stream) {}

    /// The prior's shape parameter, if it has one that is sampled. The variance is about proportional to it.
    fn shape(&self) -> Option<f64> {
        None
    }

    fn with_shape(self, _shape: f64) -> Self {
        self
    }

    /// The density of the log of the shape.
    fn log_shape_prior(&self) -> f64 {
        0.0
    }
}

/// The hyperparameters that all units share: the penalty, and any shape of the local prior.
#[derive(Clone, Copy)]
pub struct Global<L> {
    pub local: L,
    pub penalty: Hyperparameter,
    /// The log of the penalty's square.
    pub shift: f64,
}

impl<L: Local> Global<L> {
    pub fn new(local: L, penalty: Hyperparameter) -> Self {
        Self { local, penalty, shift: 2.0 * penalty.value.ln() }
    }

    /// Moves the log of the penalty, or else that of the shape and with it a sampled penalty.
    pub fn moved(self, (of_shape, step): (bool, f64)) -> Self {
        let local = self
            .local
            .shape()
            .filter(|_| of_shape)
            .map_or(self.local, |shape| self.local.with_shape(shape * step.exp()));
        let factor = self.penalty.prior.map_or(1.0, |_| (if of_shape { 0.5 * step } else { step }).exp());
        Self::new(local, Hyperparameter { value: self.penalty.value * factor, ..self.penalty })
    }

    /// One item for each sampled hyperparameter: `false` for the penalty, and `true` for the shape.
    pub fn moves(&self) -> impl Iterator<Item = bool> {
        self.penalty.prior.map(|_| false).into_iter().chain(self.local.shape().map(|_| true))
    }

    pub fn log_prior(&self) -> f64 {
        self.local.log_hyperprior(self.penalty) + self.local.log_shape_prior()
    }
}

/// The prior of the variance of one unit, given the hyperparameters and its number of columns.
pub struct Unit<L>(pub Global<L>, pub usize);

impl<L: Local> ScaleDensity for Unit<L> {
    fn log_density(&self, log: f64) -> f64 {
        self.0.local.log_density(self.1, log + self.0.shift)
    }

    #[inline(always)]
    fn draw(&self, rng: &mut Stream) -> f64 {
        self.0.local.draw(self.1, rng) - self.0.shift
    }
}
