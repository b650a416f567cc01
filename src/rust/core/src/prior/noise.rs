//! The error standard deviation, under `sigma^2 ~ InvGamma(a0, b0)` or held.
//!
//! With m degrees of freedom and a sum of squares `S`, `sigma^2 ~ InvGamma(a0 + m/2, b0 + S/2)`. A Laplace prior on
//! `beta / sigma` adds a term in `1 / sigma`, which gives a [`TiltedGamma`].

use crate::chain::Quantity;
use crate::data::Design;
use crate::random::{Stream, TiltedGamma};

/// Cross-products resolve a residual sum of squares only to about this share of `y'y`. Adding it to the prior's
/// scale keeps the posterior proper when the fit is exact.
const RESOLUTION: f64 = 1e-13;

#[derive(Clone, Copy)]
pub enum NoisePrior {
    InverseGamma {
        shape: f64,
        scale: f64,
    },
    /// A likelihood without a scale.
    Unit,
    /// The likelihood draws sigma, and the prior's sampler holds it.
    Held,
}

#[derive(Clone, Copy)]
pub struct Noise {
    pub sigma: f64,
    /// `||y - X beta||^2` at the current `beta`.
    pub rss: f64,
    pub known: bool,
    /// Whether draws hold sigma.
    pub recorded: bool,
    /// `a0 + m/2`.
    pub shape: f64,
    /// `2 b0`, with the resolution.
    pub floor: f64,
    columns: f64,
}

impl Noise {
    pub fn new(design: &Design<'_>, prior: NoisePrior) -> Self {
        let (known, shape, scale) = match prior {
            NoisePrior::InverseGamma { shape, scale } => (false, shape, scale),
            NoisePrior::Unit | NoisePrior::Held => (true, 0.0, 0.0),
        };
        Self {
            sigma: 1.0,
            rss: design.yty,
            known,
            recorded: !matches!(prior, NoisePrior::Unit),
            shape: shape + 0.5 * design.df,
            floor: 2.0 * scale + RESOLUTION * design.yty,
            columns: design.columns() as f64,
        }
    }

    pub fn with_rss(self, rss: f64) -> Self {
        Self { rss, ..self }
    }

    /// The name of sigma's square, if draws hold it.
    pub fn quantity(&self) -> Option<Quantity> {
        self.recorded.then_some(Quantity::SIGMA2)
    }

    /// Lets `draw` change sigma under `other`, if there is one.
    pub fn lend(&mut self, other: Option<Self>, draw: impl FnOnce(&mut Self)) {
        let mut lent = Self { sigma: self.sigma, ..other.unwrap_or(*self) };
        draw(&mut lent);
        self.sigma = lent.sigma;
    }

    /// The log of `sigma^-m exp(-squares / (2 sigma^2))`, averaged over the prior, up to a constant.
    #[inline]
    pub fn log_marginal(&self, squares: f64) -> f64 {
        if self.known {
            -0.5 * squares / self.sigma.powi(2)
        } else {
            -self.shape * (squares.max(0.0) + self.floor).ln()
        }
    }

    /// The log of `sigma^-m exp(-squares / (2 sigma^2))` times the prior, as a density of `log sigma`.
    pub fn log_density(&self, sigma: f64, squares: f64) -> f64 {
        -2.0 * self.shape * sigma.ln() - 0.5 * (squares.max(0.0) + self.floor) / sigma.powi(2)
    }

    /// The change in `log_marginal` when `squares` fall by `explained`.
    #[inline]
    pub fn log_gain(&self, squares: f64, explained: f64) -> f64 {
        if self.known {
            return 0.5 * explained / self.sigma.powi(2);
        }
        -self.shape * (((squares - explained).max(0.0) + self.floor) / (squares.max(0.0) + self.floor)).ln()
    }

    /// About the posterior mean of `sigma^2`.
    #[inline]
    pub fn typical_variance(&self, squares: f64) -> f64 {
        if self.known {
            self.sigma.powi(2)
        } else {
            0.5 * (squares.max(0.0) + self.floor) / self.shape
        }
    }

    /// Draws sigma from the prior times `sigma^-m exp(-squares / (2 sigma^2))`.
    pub fn draw_marginal(&mut self, squares: f64, rng: &mut Stream) {
        if !self.known {
            self.sigma = (0.5 * (squares.max(0.0) + self.floor) / rng.gamma(self.shape)).sqrt();
        }
    }

    /// Draws sigma given `beta`, whose prior is `sigma^-p exp(-linear / sigma - quadratic / sigma^2)`.
    pub fn draw_given(&mut self, linear: f64, quadratic: f64, rng: &mut Stream) {
        self.draw_tilted(self.columns, linear, quadratic + 0.5 * self.rss, rng);
    }

    /// Draws sigma from the prior times `sigma^-(m + count) exp(-linear / sigma - quadratic / sigma^2)`.
    pub fn draw_tilted(&mut self, count: f64, linear: f64, quadratic: f64, rng: &mut Stream) {
        if !self.known {
            let density =
                TiltedGamma { power: 2.0 * self.shape + count, quadratic: quadratic + 0.5 * self.floor, linear };
            self.sigma = density.draw(self.sigma.recip(), rng).recip();
        }
    }
}
