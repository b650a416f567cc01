//! The Bayesian elastic net. With `phi = beta / sigma`:
//!
//! ```text
//! p(phi)     = prod exp(-l1 |phi_j| - l2 phi_j^2 / 2) / Z
//! Z          = 2 sqrt(2 pi / l2) exp(l1^2 / (2 l2)) Phi(-l1 / sqrt(l2)) = 2 mills(l1 / sqrt(l2)) / sqrt(l2)
//! 1/tau2_j   ~ InvGauss(l1 / |phi_j|, l1^2)
//! Q          = diag(1/tau2) + l2 I
//! ```
//!
//! `l1` and `l2` are drawn with the scales integrated out, and with `Z`. The state holds `sqrt(l2)`, which scales
//! as `l1` does.

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::linalg::{dot, sum_abs};
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::random::{LaplacePrecisions, Stream};
use crate::special::log_mills;

pub struct ElasticNet {
    penalties: [Hyperparameter; 2],
    precision: Precision,
    draws: LaplacePrecisions,
}

impl ElasticNet {
    /// A fixed `l2` is given as it is, and a prior on it is on `l2` itself.
    pub fn new(columns: usize, l1: Hyperparameter, l2: Hyperparameter) -> Self {
        Self {
            penalties: [l1, l2.root()],
            precision: Precision::diagonal(columns),
            draws: LaplacePrecisions::new(columns),
        }
    }
}

impl ShrinkagePrior for ElasticNet {
    fn precision(&self) -> &Precision {
        &self.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        let State { beta, noise, .. } = state;
        let (sizes, half_squares, p) = (sum_abs(beta), 0.5 * dot(beta, beta), beta.len() as f64);
        let [l1, root] = &mut self.penalties;
        noise.draw_given(l1.value * sizes, root.value.powi(2) * half_squares, rng);
        let (sizes, half_squares) = (sizes / noise.sigma, half_squares / noise.sigma.powi(2));
        // One of the two per iteration: they change slowly with `beta`, and a slice step costs as much as a sweep.
        if root.prior.is_none() || (l1.prior.is_some() && rng.uniform() < 0.5) {
            l1.update(|l1, _| -l1 * sizes - p * log_mills(l1 / root.value), rng);
        } else {
            root.update(|root, log| p * (log - log_mills(l1.value / root)) - root * root * half_squares, rng);
        }
        let diagonal = &mut self.precision.diagonal;
        diagonal.copy_from_slice(beta);
        self.draws.draw(diagonal, |_| l1.value, noise.sigma, rng);
        diagonal.iter_mut().for_each(|q| *q += root.value * root.value);
    }

    fn layout(&self) -> Vec<Quantity> {
        Hyperparameter::layout(&self.penalties, &["lambda1", "lambda2"])
    }

    fn record(&mut self, _rng: &mut Stream, out: &mut [f64]) {
        let sampled = self.penalties.iter().zip(1..).filter(|(penalty, _)| penalty.prior.is_some());
        out.iter_mut().zip(sampled).for_each(|(out, (penalty, power))| *out = penalty.value.powi(power));
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.values("precisions", &mut self.precision.diagonal);
    }

    fn energy(&self, beta: &[f64], multiple: f64) -> f64 {
        let [l1, root] = self.penalties.map(|penalty| multiple * penalty.value);
        l1 * sum_abs(beta) + 0.5 * root * root * dot(beta, beta)
    }

    fn penalties(&mut self) -> &mut [Hyperparameter] {
        &mut self.penalties
    }
}
