//! Surrogate-transition Metropolis (Liu, 2001): auxiliary variables, the prior's step under them, and a test.
//!
//! It changes all that the prior's step does, and the flat-prior coefficients, with sigma held. It integrates out only
//! what that step does, which draws it again before the test. It is reversible, as that step must be.
//!
//! In the surrogate's coordinates, let `R(d)` be the log likelihood plus `|d|^2 / (2 sigma^2)`, and `g` its gradient.
//! Auxiliary variables of precision `u` are drawn as `z ~ N(d + sigma^2 g / u, sigma^2 / u)`. Given them, the posterior
//! over that of the Gaussian model with the weight `1 + u` is `exp(R + g'(z - d) - sigma^2 |g|^2 / (2 u))`.

use crate::error::Result;
use crate::kernel::exact::chain::ExactChain;
use crate::likelihood::Fit;
use crate::linalg::{axpy, dot};
use crate::random::Stream;
use crate::workers::Signal;

impl ExactChain<'_> {
    /// One transition. Returns whether it was accepted.
    ///
    /// If `tested`, the likelihood is evaluated at the new state. It decides on that state only if the current fit is
    /// `usable` too; otherwise this is a step on the surrogate alone.
    pub(crate) fn transition(&mut self, tested: bool, usable: bool, rng: &mut Stream, signal: &Signal) -> Result<bool> {
        let extra = if usable { self.tuning.draw_weight(rng) } else { 0.0 };
        let log_prior = self.propose(extra, rng, signal)?;
        self.last_change = 0.0;
        if tested {
            self.evaluate(true);
        }
        if usable {
            self.last_change = self.log_weight(&self.trial, extra) - self.log_weight(&self.fit, extra);
            self.tuning.note_step(extra, self.last_change + log_prior, self.gain);
        }
        Ok(self.decide(self.last_change + log_prior, rng))
    }

    /// Keeps the prior's last step and `trial` if they pass the Metropolis test, and else undoes that step.
    pub(crate) fn decide(&mut self, log_ratio: f64, rng: &mut Stream) -> bool {
        let accepted = rng.accepts(log_ratio);
        if accepted {
            std::mem::swap(&mut self.fit, &mut self.trial);
        } else {
            self.inner.reject();
        }
        accepted
    }

    /// The log of the posterior over that of the Gaussian model, given auxiliary variables of the precision `extra`.
    pub(crate) fn log_weight(&self, fit: &Fit, extra: f64) -> f64 {
        let variance = self.inner.sigma().powi(2);
        let mut total = fit.log_likelihood + 0.5 * dot(&fit.gap, &fit.gap) / variance;
        if extra > 0.0 {
            let (precision, lag) = (variance.recip(), 0.5 * variance / extra);
            let row = |((slope, gap), auxiliary): ((&f64, &f64), &f64)| {
                let rest = slope + precision * gap;
                rest * (auxiliary - gap - lag * rest)
            };
            total += fit.gradient.iter().zip(&fit.gap).zip(&self.auxiliary).map(row).sum::<f64>();
        }
        total
    }

    /// Takes a step under auxiliary variables of the precision `extra`, and puts its flat-prior coefficients in
    /// `trial`.
    ///
    /// Returns the change in the log prior that the step did not see.
    pub(crate) fn propose(&mut self, extra: f64, rng: &mut Stream, signal: &Signal) -> Result<f64> {
        let (sigma, slab, mut design) = (self.inner.sigma(), self.log_flat_slab(false, 1.0), self.model.design);
        self.trial.flat.iter_mut().for_each(|a| *a = sigma * rng.normal() / (1.0 + extra).sqrt());
        if extra > 0.0 {
            self.auxiliary.resize(self.fit.gap.len(), 0.0);
            rng.fill_normal(&mut self.auxiliary);
            let (spread, lead) = (sigma / extra.sqrt(), extra.recip());
            for (auxiliary, (gap, slope)) in self.auxiliary.iter_mut().zip(self.fit.gap.iter().zip(&self.fit.gradient))
            {
                *auxiliary = spread * *auxiliary + gap + lead * (gap + sigma * sigma * slope);
            }
            self.shift.clear();
            self.shift.extend(self.auxiliary.iter().map(|auxiliary| auxiliary * (extra / (1.0 + extra))));
            self.values.resize(self.trial.flat.len(), 0.0);
            self.surrogate.flat_scores(&self.shift, &mut self.values);
            axpy(&mut self.trial.flat, 1.0, &self.values);
            design = self.surrogate.moved(&self.model.design, (&self.shift, 1.0 + extra), &mut self.target);
        }
        self.inner.shift_response(if extra > 0.0 { &self.shift } else { &[] });
        let before = self.inner.log_prior_correction(&design);
        self.inner.propose(&design, rng, signal)?;
        // From a state that the prior rules out, any step is welcome.
        let excess = if before.is_finite() { self.inner.log_prior_correction(&design) - before } else { f64::INFINITY };
        Ok(excess + self.log_flat_slab(true, 1.0) - slab)
    }
}
