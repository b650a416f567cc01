//! The Bayesian lasso (Park and Casella, 2008) and group lasso: one sampled lambda, or fixed ones.
//!
//! ```text
//! p(beta | sigma, lambda) ~ prod (lambda_u / sigma)^k_u exp(-lambda_u ||beta_u|| / sigma)
//! lambda^2                ~ Gamma(r, delta)
//! ```
//!
//! Given the scales, lambda and sigma would be the slowest parameters, so they are drawn with the scales
//! integrated out: `lambda | beta, sigma ~ lambda^(sum k + 2r - 1) exp(-delta lambda^2 - lambda sum ||beta_u|| /
//! sigma)`.

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::linalg::dot;
use crate::partition::Sets;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::prior::units::Units;
use crate::random::{Stream, TiltedGamma};

pub struct Lasso<'a> {
    pub(crate) units: Units<'a>,
    /// `lambda_u` is `lambda` times `relative[u]`.
    pub(crate) relative: Vec<f64>,
    lambda: Hyperparameter,
}

impl<'a> Lasso<'a> {
    pub fn shared(units: &'a Sets, columns: usize, lambda: Hyperparameter) -> Self {
        Self { units: Units::new(units, columns), relative: vec![1.0; units.len()], lambda }
    }

    /// `lambdas` is recycled over the units.
    pub fn fixed(units: &'a Sets, columns: usize, lambdas: &[f64]) -> Self {
        let relative = lambdas.iter().copied().cycle().take(units.len()).collect();
        Self { relative, ..Self::shared(units, columns, Hyperparameter::fixed(1.0)) }
    }
}

impl ShrinkagePrior for Lasso<'_> {
    fn precision(&self) -> &Precision {
        &self.units.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        self.units.measure(&state.beta);
        let (norm, noise) = (dot(&self.units.norms, &self.relative), &mut state.noise);
        noise.draw_given(self.lambda.value * norm, 0.0, rng);
        if let Some(prior) = self.lambda.prior {
            let power = self.units.sets.members().len() as f64 + 2.0 * prior.shape;
            let density = TiltedGamma { power, quadratic: prior.rate, linear: norm / noise.sigma };
            self.lambda.value = density.draw(self.lambda.value, rng);
        }
        let (lambda, relative) = (self.lambda.value, &self.relative[..self.units.norms.len()]);
        self.units.draw_scales(|u| lambda * relative[u], noise.sigma, rng);
    }

    fn layout(&self) -> Vec<Quantity> {
        Hyperparameter::layout(&[self.lambda], &["lambda"])
    }

    fn record(&mut self, _rng: &mut Stream, out: &mut [f64]) {
        out.fill(self.lambda.value);
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.units.archive(archive);
    }

    fn energy(&self, beta: &[f64], multiple: f64) -> f64 {
        self.lambda.value * multiple * self.units.total_norm(beta)
    }

    fn penalties(&mut self) -> &mut [Hyperparameter] {
        std::slice::from_mut(&mut self.lambda)
    }
}
