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
use crate::plan::surrogate::{least_weight, round_gain, round_steps, Round};
use crate::plan::surrogate::{BATCHES, DISCARDED_PART, FURTHEST, LEAP_FROM, STRETCH, UNSETTLED_PRECISION};
use crate::plan::warm_up::is_due;
use crate::random::Stream;
use crate::warmup::estimate::Estimate;
use crate::warmup::rate::RateSearch;
use crate::workers::Signal;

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
    /// Whether it was as long as a round that is meant to measure the log likelihood.
    pub measures: bool,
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
        let leaps = !estimating && self.inner.cost() + self.test_size() > LEAP_FROM.0 && self.leap(pilot);
        let steps = if leaps { 1 } else { round_steps(pilot.round, cost, (estimating, pilot.measures)) };
        let [mut eta, mut centre, mut weights, mut curvature] = [(); 4].map(|()| vec![0.0; n]);
        let (mut sigma, mut ratio_variance, mut spread, first) = (0.0, 0.0, 0.0, steps / DISCARDED_PART);
        let (share, is_large) = (((steps - first) as f64).recip(), self.test_size() > LARGE_TEST);
        let (mut log_likelihoods, mut log_slabs) = (Vec::new(), Vec::new());
        for step in 0..steps {
            signal.check()?;
            self.gain = round_gain(step);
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
                ratio_variance += share * 0.5 * change * change;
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
        let (coefficients, is_plain) = (self.inner.coefficients().1.len(), self.is_plain());
        let round = Round { number: pilot.round, moved, spread, coefficients, ratio_variance, is_large, is_plain };
        let floor =
            least_weight(spread / n as f64) * weights.iter().sum::<f64>() / pilot.prior_weights.iter().sum::<f64>();
        for ((weight, centre), (eta, prior)) in
            weights.iter_mut().zip(&mut centre).zip(eta.iter().zip(pilot.prior_weights))
        {
            let own = weight.max(prior * floor).max(1e-12).max(centre.abs() / FURTHEST);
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
                auxiliary_precision: self.tuning.auxiliary_precision.min(if round.is_still() {
                    f64::MAX
                } else {
                    UNSETTLED_PRECISION
                }),
                ..self.tuning
            },
            sigma,
            log_likelihood: mean_and_deviation(&log_likelihoods).0,
            log_likelihood_error: error_of_mean(&log_likelihoods),
            slab_sensitivity: mean_and_deviation(&log_likelihoods).1 * mean_and_deviation(&log_slabs).1,
            trusted: round.is_trusted() && !signal.must_hurry(),
            settled: round.is_last() || signal.must_hurry(),
            measures: steps >= round_steps(pilot.round, cost, (estimating, true)),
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
        if !self.is_plain() || moved < LEAP_FROM.1 * self.model.design.columns() as f64 {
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
        for _ in 0..if pilot.round < STRETCH.0 { STRETCH.2 } else { 0 } {
            self.surrogate.scaled(&self.fit, STRETCH.1, &mut self.trial);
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
