//! The Metropolis test of a change in the coefficients of one term, on the likelihood itself.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::direction::SparseChange;
use crate::random::Stream;

/// Nanoseconds for a row of a local change.
const ROW_COST: f64 = 60.0;

pub(crate) struct Shift<'s> {
    /// They hold the whole of any basis.
    pub columns: &'s [usize],
    pub old: &'s [f64],
    pub changes: &'s [f64],
    /// The same change as a multiple of one that reads few rows, which then makes it.
    pub local: Option<(&'s SparseChange, f64)>,
}

impl ExactChain<'_> {
    /// `log_prior` is the log ratio without the likelihood and the slab. If the change passes, it is made in the fit
    /// alone, which may then lack its gradient. Its cost is taken from `time`.
    pub(crate) fn passes(&mut self, shift: Shift<'_>, log_prior: f64, time: &mut f64, rng: &mut Stream) -> bool {
        let Shift { columns, old, changes, local } = shift;
        let slab = |((&j, old), change): ((&usize, &f64), &f64)| self.surrogate.slab[j] * change * (old + 0.5 * change);
        let log_prior = log_prior - columns.iter().zip(old).zip(changes).map(slab).sum::<f64>();
        if let Some((local, amount)) = local {
            *time -= ROW_COST * local.rows.len() as f64;
            return self.passes_locally(local, amount, log_prior, rng);
        }
        *time -= self.surrogate.test_cost(None, columns.len());
        let flat_slab = self.log_flat_slab(false, 1.0, (columns, changes)) - self.log_flat_slab(false, 1.0, (&[], &[]));
        self.trial.flat.clone_from(&self.fit.flat);
        self.trial.gap.clone_from(&self.fit.gap);
        self.surrogate.add(columns.iter().copied(), changes, &mut self.trial);
        self.surrogate.predict(&mut self.trial);
        self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        let passed = rng.accepts(log_prior + flat_slab + self.trial.log_likelihood - self.fit.log_likelihood);
        if passed {
            std::mem::swap(&mut self.fit, &mut self.trial);
        }
        passed
    }

    fn passes_locally(&mut self, local: &SparseChange, amount: f64, log_prior: f64, rng: &mut Stream) -> bool {
        let (fit, rows) = (&mut self.fit, || local.rows.iter().map(|&(i, change)| (i, amount * change)));
        let at = |i: usize, eta: f64| self.likelihood.of_row(i, eta).unwrap_or(f64::NAN);
        let gain: f64 = rows().map(|(i, change)| at(i, fit.eta[i] + change) - at(i, fit.eta[i])).sum();
        let passed = rng.accepts(log_prior + gain);
        if passed {
            for (i, change) in rows() {
                fit.eta[i] += change;
                fit.gap[i] += change / self.surrogate.inverse_roots[i];
            }
            fit.flat.iter_mut().for_each(|a| *a += amount * local.flat);
            fit.log_likelihood += gain;
            fit.gradient.clear();
        }
        passed
    }
}
