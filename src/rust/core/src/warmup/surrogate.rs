//! Finds the surrogate. Each round samples briefly under the last one, and takes from the draws
//!
//! ```text
//! weight_i = E[curvature_i],     centre_i = E[eta_i] + E[gradient_i] / weight_i
//! ```
//!
//! While the chain cannot move, that is a step of iteratively reweighted least squares under the prior.

use crate::chain::Sampler;
use crate::error::{Error, Result};
use crate::kernel::exact::chain::ExactChain;
use crate::likelihood::listed_or_all;
use crate::linalg::axpy;
use crate::plan::exact::LARGE_TEST;
use crate::plan::step_sizes::StepSizes;
use crate::plan::warm_up::is_due;
use crate::random::Stream;
use crate::warmup::estimate::Estimate;
use crate::warmup::rate::RateSearch;
use crate::workers::Signal;

/// The least and the most rounds.
const ROUNDS: (usize, usize) = (3, 20);
/// No row's weight is under this share of the mean weight per unit of its prior weight.
const LEAST_WEIGHT: f64 = 0.01;
/// No centre is further from its mean linear predictor, which damps the steps.
const FURTHEST: f64 = 20.0;
/// The surrogate is trusted if the log ratio has a smaller standard deviation.
const TRUSTED_SPREAD: f64 = 0.05;
/// Nanoseconds that a round may take.
const ROUND_COST: f64 = 5e7;
/// The steps of a round that estimates the rate: of the first, whose estimate is never kept, and of the others.
const RATE_STEPS: [usize; 2] = [200, 400];
/// Beyond this many nanoseconds a step, even a round that estimates the rate is short.
const DEAR_STEP: f64 = 1e7;
/// A round that measures the mean log likelihood makes this many steps, within this many nanoseconds.
const MEASURING: (usize, f64) = (600, 2e8);
/// Batches for the error of that mean: few, so that each is long beside the slow drift of a rate.
const BATCHES: usize = 4;

/// What one round hands to the next.
#[derive(Clone, Copy)]
pub struct Pilot<'a> {
    pub round: usize,
    /// The mean linear predictor of the last round.
    pub eta: &'a [f64],
    pub prior_weights: &'a [f64],
    /// Whether the round is a long one, for a precise mean of the log likelihood.
    pub measures: bool,
}

/// A new surrogate.
pub struct Refit {
    pub weights: Vec<f64>,
    pub centre: Vec<f64>,
    pub eta: Vec<f64>,
    pub tuning: StepSizes,
    /// The mean of the likelihood's scale.
    pub sigma: f64,
    pub trusted: bool,
    /// Whether this round is the last, as another would change little.
    pub settled: bool,
    pub estimate: Option<Estimate>,
    /// The mean of the log likelihood over the draws.
    pub log_likelihood: f64,
    /// The Monte Carlo error of that mean.
    pub log_likelihood_error: f64,
    /// Its standard deviation times that of the log of the slab. This bounds their covariance, which is the derivative
    /// of that mean in the log of the slab's precision.
    pub slab_sensitivity: f64,
}

impl ExactChain<'_> {
    pub fn refit(
        mut self,
        pilot: Pilot<'_>,
        mut search: Option<RateSearch>,
        (from, seed): (Option<&[f64]>, u32),
        signal: &Signal,
    ) -> Result<Refit> {
        let (rng, n) = (&mut Stream::keyed(seed, [0, pilot.round, 0]), pilot.eta.len());
        self.initialise(from, rng, signal)?;
        let (cost, estimating) = (self.cost(), search.is_some());
        let least = if estimating && cost < DEAR_STEP { RATE_STEPS[usize::from(pilot.round > 1)] } else { 12 };
        let leaps = !estimating && self.inner.cost() + self.test_size() > 10.0 * LARGE_TEST && self.leap(pilot);
        let steps = if leaps {
            1
        } else if pilot.measures {
            ((MEASURING.1 / cost) as usize).min(MEASURING.0).max(least)
        } else {
            ((ROUND_COST / cost) as usize).min(if pilot.round < 3 { 40 } else { 200 }).max(least)
        };
        let [mut eta, mut centre, mut weights, mut curvature] = [(); 4].map(|()| vec![0.0; n]);
        let (mut sigma, mut squares, mut spread, first) = (0.0, 0.0, 0.0, steps / 4);
        let (share, dear) = (((steps - first) as f64).recip(), self.test_size() > LARGE_TEST);
        let (mut log_likelihoods, mut log_slabs) = (Vec::new(), Vec::new());
        for step in 0..steps {
            signal.check()?;
            self.gain = 2.0 * (4.0 + step as f64).powf(-0.6);
            // A round that must hurry averages over the state that it has reached.
            if step == 0 || !signal.must_hurry() {
                if !leaps {
                    self.step(rng, signal)?;
                }
                search.iter_mut().for_each(|search| search.follow(&mut *self.inner, step, steps));
                if is_due(step + 1, steps) {
                    self.adapt();
                }
            }
            if step >= first {
                let (change, variance) = (self.last_change, self.inner.sigma().powi(2));
                log_likelihoods.push(self.fit.log_likelihood + self.likelihood.log_normaliser());
                log_slabs.push(self.log_slab());
                sigma += share * variance.sqrt();
                squares += share * 0.5 * change * change;
                self.likelihood.curvature(&self.fit.eta, self.inner.sigma(), &mut curvature);
                axpy(&mut weights, share, &curvature);
                axpy(&mut eta, share, &self.fit.eta);
                let slopes = self.fit.gradient.iter().zip(self.surrogate.inverse_roots);
                centre
                    .iter_mut()
                    .zip(slopes)
                    .for_each(|(sum, (slope, inverse))| *sum += share * variance * slope / inverse);
                spread += share * distance(&self.fit.eta, pilot.eta, self.surrogate.inverse_roots) / variance;
            }
        }
        let moved = distance(&eta, pilot.eta, self.surrogate.inverse_roots) / self.inner.sigma().powi(2);
        // A short round that drifts has a spread that is not the posterior's.
        let drifts = dear && moved > 30.0 + 3.0 * self.inner.coefficients().1.len() as f64;
        let still = !drifts && moved < 1.0 + 0.5 * (spread - moved);
        let trustworthy = |limit: f64| dear && squares < limit * limit;
        let plain = self.is_plain();
        let floor = LEAST_WEIGHT * weights.iter().sum::<f64>() / pilot.prior_weights.iter().sum::<f64>();
        for ((weight, centre), (eta, prior)) in
            weights.iter_mut().zip(&mut centre).zip(eta.iter().zip(pilot.prior_weights))
        {
            // The floor steadies a row whose curvature varies much among the draws. A precise fit has none.
            let own = weight
                .max(prior * floor * (spread / n as f64).clamp(1e-6, 1.0).sqrt())
                .max(1e-12)
                .max(centre.abs() / FURTHEST);
            (*weight, *centre) = (own, eta + *centre / own);
        }
        if !weights.iter().chain(&centre).all(|value| value.abs() < 1e90) {
            return Err(Error::Numerical("the likelihood overflows; rescale the offset or use a smaller `slab_sd`"));
        }
        Ok(Refit {
            weights,
            centre,
            eta,
            tuning: StepSizes {
                auxiliary_precision: self.tuning.auxiliary_precision.min(if still { f64::MAX } else { 2.0 }),
                ..self.tuning
            },
            sigma,
            log_likelihood: mean_and_deviation(&log_likelihoods).0,
            log_likelihood_error: error_of_mean(&log_likelihoods),
            slab_sensitivity: mean_and_deviation(&log_likelihoods).1 * mean_and_deviation(&log_slabs).1,
            trusted: still && plain && trustworthy(TRUSTED_SPREAD) && !signal.must_hurry(),
            // One that is nearly trusted is worth a few more rounds.
            settled: signal.must_hurry()
                || pilot.round >= ROUNDS.1
                || pilot.round >= ROUNDS.0
                    && still
                    && (trustworthy(TRUSTED_SPREAD)
                        || !plain
                        || !trustworthy(4.0 * TRUSTED_SPREAD)
                        || pilot.round >= 8),
            estimate: search.map(RateSearch::finish),
        })
    }

    /// The log of the slab, over all coefficients.
    fn log_slab(&mut self) -> f64 {
        let (columns, beta) = self.inner.coefficients();
        let square = |(j, beta): (usize, &f64)| self.surrogate.slab[j] * beta * beta;
        let squares: f64 = listed_or_all(columns, beta.len()).zip(beta).map(square).sum();
        self.log_flat_slab(false, 1.0) - 0.5 * squares
    }

    /// Says whether the start is so far from the last round that one draw will do. An early one is then stretched as
    /// far as the likelihood gains, since steps of least squares fall short of large effects.
    fn leap(&mut self, pilot: Pilot<'_>) -> bool {
        self.refresh();
        let moved = distance(&self.fit.eta, pilot.eta, self.surrogate.inverse_roots);
        if !self.is_plain() || moved < 100.0 * self.model.design.columns() as f64 {
            return false;
        }
        // A start that has overshot needs the test.
        self.trial.eta.clear();
        self.trial.eta.extend_from_slice(pilot.eta);
        self.surrogate.evaluate(&mut *self.likelihood, 1.0, &mut self.trial);
        if pilot.round > 1 && self.fit.log_likelihood < self.trial.log_likelihood
            || !self.fit.log_likelihood.is_finite()
        {
            return false;
        }
        for _ in 0..if pilot.round < 5 { 5 } else { 0 } {
            self.surrogate.scaled(&self.fit, 1.25, &mut self.trial);
            self.surrogate.evaluate(&mut *self.likelihood, 1.0, &mut self.trial);
            if self.trial.log_likelihood.is_nan() || self.trial.log_likelihood < self.fit.log_likelihood {
                break;
            }
            std::mem::swap(&mut self.fit, &mut self.trial);
        }
        true
    }
}

/// The squared distance of two linear predictors, under the surrogate's weights.
fn distance(a: &[f64], b: &[f64], inverse_roots: &[f64]) -> f64 {
    a.iter().zip(b).zip(inverse_roots).map(|((a, b), inverse)| ((a - b) / inverse).powi(2)).sum()
}

/// The standard error of the mean of a chain's values, from the means of a few batches.
fn error_of_mean(values: &[f64]) -> f64 {
    let means: Vec<f64> = values.chunks(values.len().div_ceil(BATCHES)).map(|own| mean_and_deviation(own).0).collect();
    mean_and_deviation(&means).1 / (means.len().max(2) as f64 - 1.0).sqrt()
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
}
