//! Bayesian ridge regression: `beta / sigma ~ N(0, 1 / lambda)`. The state holds `sqrt(lambda)`.
//!
//! `lambda | beta, sigma ~ Gamma(r + p/2, delta + |beta|^2 / (2 sigma^2))`, under the prior Gamma(r, delta).

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::linalg::dot;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::random::Stream;

pub struct Ridge {
    root: Hyperparameter,
    precision: Precision,
}

impl Ridge {
    /// A fixed lambda is given as it is, and a prior is on lambda itself.
    pub fn new(columns: usize, lambda: Hyperparameter) -> Self {
        Self { root: lambda.root(), precision: Precision::diagonal(columns) }
    }
}

impl ShrinkagePrior for Ridge {
    fn precision(&self) -> &Precision {
        &self.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        let half_squares = 0.5 * dot(&state.beta, &state.beta);
        state.noise.draw_given(0.0, self.root.value.powi(2) * half_squares, rng);
        if let Some(prior) = self.root.prior {
            let rate = prior.rate + half_squares / state.noise.sigma.powi(2);
            self.root.value = (rng.gamma(prior.shape + 0.5 * state.beta.len() as f64) / rate).sqrt();
        }
        self.precision.diagonal.fill(self.root.value.powi(2));
    }

    fn layout(&self) -> Vec<Quantity> {
        Hyperparameter::layout(&[self.root], &["lambda"])
    }

    fn record(&mut self, _rng: &mut Stream, out: &mut [f64]) {
        out.fill(self.root.value.powi(2));
    }

    fn archive(&mut self, _archive: &mut Archive<'_>) {
        self.precision.diagonal.fill(self.root.value.powi(2));
    }

    fn energy(&self, beta: &[f64], multiple: f64) -> f64 {
        0.5 * (self.root.value * multiple).powi(2) * dot(beta, beta)
    }

    fn penalties(&mut self) -> &mut [Hyperparameter] {
        std::slice::from_mut(&mut self.root)
    }
}
