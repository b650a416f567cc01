//! The Bayesian fused lasso. With `phi = beta / sigma`:
//!
//! ```text
//! p(phi)       = exp(-l1 sum |phi_j| - l2 sum |phi_j+1 - phi_j|) l1^p / z_p(l2 / l1)
//! 1/tau2_j     ~ InvGauss(l1 / |phi_j|, l1^2)
//! 1/omega2_j   ~ InvGauss(l2 / |phi_j+1 - phi_j|, l2^2)
//! Q            = diag(1/tau2) + D' diag(1/omega2) D
//! ```
//!
//! The coefficients may be several chains of p, end to end, which share the penalties and have no other tie.
//!
//! `l1` and `l2` are drawn with the scales integrated out, and with the normaliser.

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::linalg::{sum_abs, sum_abs_steps};
use crate::prior::fused_normaliser::FusedNormaliser;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::random::{LaplacePrecisions, Stream};

pub struct Fused<'a> {
    penalties: [Hyperparameter; 2],
    normaliser: FusedNormaliser<'a>,
    precision: Precision,
    draws: LaplacePrecisions,
}

impl<'a> Fused<'a> {
    /// A chain has the columns of the `normaliser`.
    pub fn new(columns: usize, penalties: [Hyperparameter; 2], normaliser: FusedNormaliser<'a>) -> Self {
        let mut precision = Precision::tridiagonal(columns);
        cut_between_chains(&mut precision.links, normaliser.columns);
        Self { penalties, normaliser, precision, draws: LaplacePrecisions::new(columns) }
    }
}

fn cut_between_chains(links: &mut [f64], length: usize) {
    links.iter_mut().skip(length - 1).step_by(length).for_each(|link| *link = 0.0);
}

impl ShrinkagePrior for Fused<'_> {
    fn precision(&self) -> &Precision {
        &self.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        let Precision { diagonal, links } = &mut self.precision;
        diagonal.copy_from_slice(&state.beta);
        links.iter_mut().zip(state.beta.windows(2)).for_each(|(step, pair)| *step = pair[1] - pair[0]);
        let length = self.normaliser.columns;
        cut_between_chains(links, length);
        let (sizes, steps, p) = (sum_abs(diagonal), sum_abs(links), diagonal.len() as f64);
        let log_z = |log_ratio: f64| p / length as f64 * self.normaliser.log_z(log_ratio);
        let [l1, l2] = &mut self.penalties;
        state.noise.draw_given(l1.value * sizes + l2.value * steps, 0.0, rng);
        let sigma = state.noise.sigma;
        // One of the two per iteration: they change slowly with `beta`, and a slice step costs as much as a sweep.
        if l2.prior.is_none() || (l1.prior.is_some() && rng.uniform() < 0.5) {
            let log_l2 = l2.value.ln();
            l1.update(|l1, log| p * log - l1 * sizes / sigma - log_z(log_l2 - log), rng);
        } else {
            let log_l1 = l1.value.ln();
            l2.update(|l2, log| -l2 * steps / sigma - log_z(log - log_l1), rng);
        }
        self.draws.draw(diagonal, |_| l1.value, sigma, rng);
        self.draws.draw(links, |_| l2.value, sigma, rng);
        cut_between_chains(links, length);
    }

    fn layout(&self) -> Vec<Quantity> {
        Hyperparameter::layout(&self.penalties, &["lambda1", "lambda2"])
    }

    fn record(&mut self, _rng: &mut Stream, out: &mut [f64]) {
        let sampled = self.penalties.iter().filter(|penalty| penalty.prior.is_some());
        out.iter_mut().zip(sampled).for_each(|(out, penalty)| *out = penalty.value);
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.values("precisions", &mut self.precision.diagonal);
        archive.values("links", &mut self.precision.links);
    }

    fn energy(&self, beta: &[f64], multiple: f64) -> f64 {
        let steps = sum_abs_steps(beta, self.normaliser.columns);
        multiple * (self.penalties[0].value * sum_abs(beta) + self.penalties[1].value * steps)
    }

    fn penalties(&mut self) -> &mut [Hyperparameter] {
        &mut self.penalties
    }
}
