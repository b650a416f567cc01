//! The scale move: a Metropolis step on the size of all coefficients and of their prior, which pin each other.
//!
//! It multiplies the coefficients by one factor, and with them the penalties, g or tau where those are sampled. Under
//! a lasso or a Laplace slab the latent scales are integrated out, so `complete` must follow. It is a reversible random
//! walk on the log of the factor. How often it is made depends on the active set, which it does not change.

use crate::kernel::exact::chain::ExactChain;
use crate::likelihood::listed_or_all;
use crate::plan::exact::LARGE_TEST;
use crate::random::Stream;

impl ExactChain<'_> {
    pub(crate) fn scale_move(&mut self, rng: &mut Stream) {
        // With so many rows the data determine the size of the coefficients, and the test is not worth its cost.
        if self.tuning.is_close() && self.test_size() > LARGE_TEST {
            return;
        }
        let factor = (self.tuning.step_size * rng.normal()).exp();
        let Some(log_prior) = self.inner.log_scale_ratio(factor) else { return };
        self.surrogate.scaled(&self.fit, factor, &mut self.trial);
        self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        let (columns, beta) = self.inner.coefficients();
        let squares: f64 =
            listed_or_all(columns, beta.len()).zip(beta).map(|(j, beta)| self.surrogate.slab[j] * beta * beta).sum();
        let slab = 0.5 * (1.0 - factor * factor) * squares + self.log_flat_slab(false, factor)
            - self.log_flat_slab(false, 1.0);
        let log_ratio = log_prior + slab + self.trial.log_likelihood - self.fit.log_likelihood;
        self.tuning.note_scale_move(log_ratio, self.gain);
        if rng.accepts(log_ratio) {
            self.inner.rescale(factor);
            std::mem::swap(&mut self.fit, &mut self.trial);
            self.fresh = false;
        }
    }
}
