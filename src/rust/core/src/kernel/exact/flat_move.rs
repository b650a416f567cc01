//! A Metropolis-Hastings step on the flat-prior coefficients alone, for iterations without a surrogate transition.
//!
//! Their basis is orthonormal under the surrogate, so the proposal is a Newton step with unit curvature, plus the noise
//! of a normal posterior with that curvature. It is reversible.

use crate::kernel::exact::chain::ExactChain;
use crate::linalg::axpy;
use crate::random::Stream;

impl ExactChain<'_> {
    /// Returns whether it was accepted.
    pub(crate) fn move_flat(&mut self, rng: &mut Stream) -> bool {
        let (sigma, mut log_ratio) = (self.inner.sigma(), 0.0);
        self.trial.flat.clone_from(&self.fit.flat);
        self.trial.gap.clone_from(&self.fit.gap);
        let values = &mut self.values;
        values.resize(self.fit.flat.len(), 0.0);
        self.surrogate.flat_scores(&self.fit.gradient, values);
        for value in values.iter_mut() {
            let noise = rng.normal();
            *value = sigma * (sigma * *value + noise);
            log_ratio += 0.5 * noise * noise;
        }
        axpy(&mut self.trial.flat, 1.0, values);
        self.surrogate.add_flat(1.0, values, &mut self.trial.gap);
        self.surrogate.predict(&mut self.trial);
        self.surrogate.evaluate(&mut *self.likelihood, sigma, &mut self.trial);
        self.surrogate.flat_scores(&self.trial.gradient, values);
        for ((old, new), slope) in self.fit.flat.iter().zip(&self.trial.flat).zip(&*values) {
            log_ratio -= 0.5 * ((old - new) / sigma - sigma * slope).powi(2);
        }
        log_ratio += self.log_flat_slab(true, 1.0) - self.log_flat_slab(false, 1.0);
        let accepted = rng.accepts(log_ratio + self.trial.log_likelihood - self.fit.log_likelihood);
        if accepted {
            std::mem::swap(&mut self.fit, &mut self.trial);
        }
        accepted
    }
}
