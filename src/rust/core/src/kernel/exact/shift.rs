//! The Metropolis test of a change in the coefficients of one term, on the likelihood itself.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::direction::SparseChange;
use crate::likelihood::Surrogate;
use crate::plan::exact::sparse_test_cost;
use crate::random::Stream;

/// A proposed change in some coefficients.
pub(crate) struct Shift<'s> {
    /// If these hold one column of a basis, they hold all of it.
    pub columns: &'s [usize],
    pub old: &'s [f64],
    pub changes: &'s [f64],
    /// A change in few rows and the intercept, and the multiple of it that has these `changes`. It is made instead.
    pub sparse: Option<(&'s SparseChange, f64)>,
}

impl Shift<'_> {
    /// Nanoseconds for its test. They depend on which columns change, and not on any value.
    pub fn cost(&self, surrogate: &Surrogate<'_>) -> f64 {
        match self.sparse {
            Some((sparse, _)) => sparse_test_cost(sparse.rows.len()),
            None => surrogate.test_cost(None, self.columns.len()),
        }
    }
}

impl ExactChain<'_> {
    /// `log_prior` is the log ratio without the likelihood and the slab. An accepted change is made in the fit, which
    /// may then lack its gradient; the caller makes it in the prior's sampler.
    pub(crate) fn accepts_shift(&mut self, shift: Shift<'_>, log_prior: f64, rng: &mut Stream) -> bool {
        let Shift { columns, old, changes, sparse } = shift;
        let slab = |((&j, old), change): ((&usize, &f64), &f64)| self.surrogate.slab[j] * change * (old + 0.5 * change);
        let log_prior = log_prior - columns.iter().zip(old).zip(changes).map(slab).sum::<f64>();
        if let Some((sparse, amount)) = sparse {
            return self.accepts_sparse(sparse, amount, log_prior, rng);
        }
        let flat_slab = self.log_flat_slab(false, 1.0, (columns, changes)) - self.log_flat_slab(false, 1.0, (&[], &[]));
        self.trial.flat.clone_from(&self.fit.flat);
        self.trial.gap.clone_from(&self.fit.gap);
        self.surrogate.add(columns.iter().copied(), changes, &mut self.trial);
        self.surrogate.predict(&mut self.trial);
        self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        let accepted = rng.accepts(log_prior + flat_slab + self.trial.log_likelihood - self.fit.log_likelihood);
        if accepted {
            std::mem::swap(&mut self.fit, &mut self.trial);
        }
        accepted
    }

    fn accepts_sparse(&mut self, sparse: &SparseChange, amount: f64, log_prior: f64, rng: &mut Stream) -> bool {
        let (fit, rows) = (&mut self.fit, || sparse.rows.iter().map(|&(i, change)| (i, amount * change)));
        let at = |i: usize, eta: f64| self.likelihood.of_row(i, eta).unwrap_or(f64::NAN);
        let gain: f64 = rows().map(|(i, change)| at(i, fit.eta[i] + change) - at(i, fit.eta[i])).sum();
        let accepted = rng.accepts(log_prior + gain);
        if accepted {
            for (i, change) in rows() {
                fit.eta[i] += change;
                fit.gap[i] += change / self.surrogate.inverse_roots[i];
            }
            fit.flat.iter_mut().for_each(|a| *a += amount * sparse.flat);
            fit.log_likelihood += gain;
            fit.gradient.clear();
        }
        accepted
    }
}
