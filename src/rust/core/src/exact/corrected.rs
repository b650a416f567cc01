//! The sampler: pseudo-data, a step of the prior's sampler under them, the test, and the other parameters.
//!
//! In the stand-in's coordinates, let `R(d)` be the log likelihood plus `(1 - rho) |d|^2 / (2 sigma^2)`, and `g` its
//! gradient. The pseudo-data move the response by `s ~ N(rho (d + sigma^2 g), rho sigma^2)`. Given `s`, the posterior
//! over that of the Gaussian model is `exp(R + g'(s - rho d) - rho sigma^2 |g|^2 / 2)`.

use super::stand_in::{listed_or_all, Target};
use super::{Fit, StandIn};
use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::Result;
use crate::gaussian::{Noise, NoisePrior};
use crate::likelihood::Likelihood;
use crate::linalg::{axpy, dot, weighted_squares};
use crate::random::Stream;
use crate::workers::Signal;
use crate::Model;

/// Iterations on the stand-in alone, before the first test.
const UNTESTED: usize = 40;
/// The share of iterations with `rho = 1`. A likelihood's tails are heavier than a normal's, and such steps lead back.
const LOCAL_SHARE: f64 = 0.1;

/// A sampler whose iteration comes in two parts, so that a test can stand between them.
pub trait Split: Sampler {
    /// Says, after the start, how many nanoseconds a test takes.
    fn suit(&mut self, _overhead: f64) {}

    /// A step that is reversible for the posterior under `design`, with sigma held. It keeps the state that it left.
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// Goes back to that state.
    fn reject(&mut self);

    /// Draws the rest given the coefficients; and sigma too if there is `noise`, which has the sum of squares.
    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream);

    /// The coefficients, and their columns unless it has all.
    fn coefficients(&self) -> (Option<&[usize]>, &[f64]);

    fn sigma(&self) -> f64;

    /// The log of the prior over that which `propose` used, at the current state.
    fn log_excess(&mut self) -> f64 {
        0.0
    }

    /// Whether it has a hyperparameter to estimate.
    fn is_estimating(&self) -> bool {
        false
    }

    /// One step of that.
    fn estimate(&mut self, _step: usize, _steps: usize) {}

    /// That estimate.
    fn estimated(&mut self) -> Option<crate::shrinkage::Estimate> {
        None
    }
}

pub struct Corrected<'a> {
    model: Model<'a>,
    pub(super) stand_in: StandIn<'a>,
    pub(super) inner: Box<dyn Split + 'a>,
    pub(super) likelihood: Box<dyn Likelihood + 'a>,
    /// The prior of sigma, for a likelihood with a scale.
    noise: Noise,
    pub(super) fit: Fit,
    trial: Fit,
    /// Whether `fit` is that of the current state, which it is not after loading.
    fresh: bool,
    shift: Vec<f64>,
    target: Target,
    values: Vec<f64>,
    /// The change in the likelihood's part of the log ratio that the last step proposed.
    pub(super) last_change: f64,
}

impl<'a> Corrected<'a> {
    /// The sampler of `model` holds sigma, whose prior is `noise`.
    pub fn new(
        (model, noise): (Model<'a>, NoisePrior),
        stand_in: StandIn<'a>,
        inner: Box<dyn Split + 'a>,
        likelihood: Box<dyn Likelihood + 'a>,
    ) -> Self {
        // No coefficient is integrated out when sigma is drawn.
        let noise = Noise::new(&Design { df: stand_in.centre.len() as f64, ..model.design }, noise);
        let fit = Fit::new(stand_in.free().count());
        let (shift, values, target) = (Vec::new(), Vec::new(), Target::default());
        Self {
            model,
            stand_in,
            inner,
            likelihood,
            noise,
            trial: fit.clone(),
            fit,
            fresh: false,
            shift,
            target,
            values,
            last_change: 0.0,
        }
    }

    pub(super) fn refresh(&mut self) {
        let (columns, beta) = self.inner.coefficients();
        self.stand_in.place(columns, beta, &mut self.fit);
        self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        self.fresh = true;
    }

    /// Writes the flat-prior coefficients on the user's scale.
    fn write_flat(&mut self, proposed: bool, out: &mut [f64]) {
        let (recovery, (columns, beta)) = (&self.model.recovery, self.inner.coefficients());
        let columns = listed_or_all(columns, beta.len());
        beta.clone_into(&mut self.values);
        recovery.to_user(columns.clone(), &mut self.values);
        let product = |slopes: &[f64]| columns.clone().zip(&self.values).map(|(j, beta)| slopes[j] * beta).sum();
        recovery.flat_given(product, if proposed { &self.trial.flat } else { &self.fit.flat }.iter().copied(), out);
    }

    /// The log prior that the step did not see.
    fn log_prior(&mut self, proposed: bool) -> f64 {
        let (precisions, mut total) = (self.stand_in.flat_precisions, self.inner.log_excess());
        if precisions.iter().any(|precision| *precision > 0.0) {
            let mut flat = vec![0.0; precisions.len()];
            self.write_flat(proposed, &mut flat);
            total -= 0.5 * weighted_squares(precisions, &flat);
        }
        total
    }

    fn log_weight(&self, fit: &Fit, retained: f64) -> f64 {
        let variance = self.inner.sigma().powi(2);
        let pull = (1.0 - retained) / variance;
        let mut total = fit.log_likelihood + 0.5 * pull * dot(&fit.gap, &fit.gap);
        if retained > 0.0 {
            let row = |((slope, gap), shift): ((&f64, &f64), &f64)| {
                let rest = slope + pull * gap;
                rest * (shift - retained * (gap + 0.5 * variance * rest))
            };
            total += fit.gradient.iter().zip(&fit.gap).zip(&self.shift).map(row).sum::<f64>();
        }
        total
    }

    /// Takes a step under fresh pseudo-data, and leaves its flat-prior coefficients in `trial`.
    fn propose(&mut self, retained: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let sigma = self.inner.sigma();
        self.trial.flat.iter_mut().for_each(|a| *a = sigma * rng.normal());
        if retained == 0.0 {
            return self.inner.propose(&self.model.design, rng, signal);
        }
        self.shift.resize(self.fit.gap.len(), 0.0);
        rng.fill_normal(&mut self.shift);
        let spread = sigma * retained.sqrt();
        for (shift, (gap, slope)) in self.shift.iter_mut().zip(self.fit.gap.iter().zip(&self.fit.gradient)) {
            *shift = spread * *shift + retained * ((2.0 - retained) * gap + sigma * sigma * slope);
        }
        self.trial.flat.iter_mut().zip(self.stand_in.free()).for_each(|(a, column)| *a += dot(column, &self.shift));
        self.inner.propose(&self.stand_in.moved(&self.model.design, &self.shift, &mut self.target), rng, signal)
    }

    /// One iteration. Without `tested` it is one on the stand-in.
    fn advance(&mut self, tested: bool, local_share: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if tested && !self.fresh {
            self.refresh();
        }
        // From a state where the likelihood overflows, any step is welcome.
        let usable = tested && dot(&self.fit.gradient, &self.fit.gradient) < 1e100;
        let retained = if !usable {
            0.0
        } else if rng.uniform() < local_share {
            1.0
        } else {
            self.stand_in.retained
        };
        let before = self.log_prior(false);
        self.propose(retained, rng, signal)?;
        self.last_change = 0.0;
        if tested {
            let (columns, beta) = self.inner.coefficients();
            self.stand_in.place(columns, beta, &mut self.trial);
            self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        }
        if usable {
            self.last_change = self.log_weight(&self.trial, retained) - self.log_weight(&self.fit, retained);
        }
        let log_ratio = self.last_change + self.log_prior(true) - before;
        if rng.accepts(log_ratio) || !before.is_finite() {
            std::mem::swap(&mut self.fit, &mut self.trial);
        } else {
            self.inner.reject();
        }
        self.fresh = tested;
        if !tested {
            self.inner.complete(None, rng);
            return Ok(());
        }
        let squares = self.likelihood.update(&self.fit.eta, self.inner.sigma(), rng);
        self.inner.complete(squares.map(|rss| self.noise.with_rss(rss)), rng);
        if squares.is_some() || self.likelihood.parameter().is_some() {
            self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
        Ok(())
    }

    /// Starts on the stand-in, and suits the likelihood's own parameters to that start.
    pub(super) fn initialise(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.start(UNTESTED, rng, signal)?;
        self.inner.suit(self.test_cost());
        self.propose(0.0, rng, signal)?;
        std::mem::swap(&mut self.fit, &mut self.trial);
        self.inner.complete(None, rng);
        if self.stand_in.trusted {
            return Ok(());
        }
        for _ in 0..if self.noise.known && self.likelihood.parameter().is_none() { 0 } else { 10 } {
            self.refresh();
            let squares = self.likelihood.update(&self.fit.eta, self.inner.sigma(), rng);
            self.inner.complete(squares.map(|rss| self.noise.with_rss(rss)), rng);
            self.advance(false, 0.0, rng, signal)?;
        }
        Ok(())
    }

    pub(super) fn test_cost(&self) -> f64 {
        if self.stand_in.trusted {
            return 0.0;
        }
        self.stand_in.test_cost(&self.model.design, self.inner.coefficients().1.len())
    }

    /// An iteration with the stand-in's own `rho`.
    pub(super) fn plain_step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(true, 0.0, rng, signal)
    }
}

impl Sampler for Corrected<'_> {
    fn start(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(rng, signal)?;
        // Where the stand-in needs no pseudo-data, it serves for most of warm-up too.
        let untested = if self.stand_in.retained == 0.0 && self.noise.known { iterations * 3 / 4 } else { 0 };
        for iteration in 1..=iterations {
            signal.check()?;
            if iteration <= untested {
                self.advance(false, 0.0, rng, signal)?;
            } else {
                self.step(rng, signal)?;
            }
            if crate::chain::is_due(iteration, iterations) {
                self.adapt();
            }
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.inner.adapt();
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(!self.stand_in.trusted, LOCAL_SHARE, rng, signal)
    }

    fn layout(&mut self) -> Vec<Quantity> {
        self.inner.layout().into_iter().chain(self.likelihood.parameter().map(|(name, _)| name)).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let own = self.likelihood.parameter().map(|(_, value)| *value);
        let (dense, last) = draw.dense.split_at_mut(draw.dense.len() - usize::from(own.is_some()));
        self.inner.record(rng, Draw { dense, sparse: draw.sparse })?;
        last.fill(own.unwrap_or(0.0));
        self.write_flat(false, &mut dense[..self.model.recovery.flat()]);
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive) {
        self.inner.archive(archive);
        archive.values(&mut self.fit.flat);
        self.likelihood.parameter().into_iter().for_each(|(_, value)| archive.value(value));
        self.fresh = false;
    }

    fn cost(&self) -> f64 {
        self.inner.cost() + self.test_cost()
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}

impl Fit {
    pub fn new(flat: usize) -> Self {
        let mut fit = Self::default();
        fit.flat.resize(flat, 0.0);
        fit
    }

    /// `self + length * (other - self)`, for the flat-prior coefficients and the gap.
    pub(super) fn between(&mut self, from: &Self, to: &Self, length: f64) {
        for (out, from, to) in [(&mut self.flat, &from.flat, &to.flat), (&mut self.gap, &from.gap, &to.gap)] {
            out.clear();
            out.extend(from.iter().map(|value| (1.0 - length) * value));
            axpy(out, length, to);
        }
    }
}
