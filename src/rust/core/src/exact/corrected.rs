//! The sampler: pseudo-data, a step of the prior's sampler under them, the test, and the other parameters.
//!
//! In the stand-in's coordinates, let `R(d)` be the log likelihood plus `|d|^2 / (2 sigma^2)`, and `g` its gradient.
//! Pseudo-data of weight `u` are drawn as `z ~ N(d + sigma^2 g / u, sigma^2 / u)`. Given them, the posterior over that
//! of the Gaussian model with the weight `1 + u` is `exp(R + g'(z - d) - sigma^2 |g|^2 / (2 u))`.

use super::direction::Direction;
use super::stand_in::{listed_or_all, Target};
use super::{Fit, Split, StandIn, Tuning};
use crate::archive::Archive;
use crate::chain::{is_due, Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::Result;
use crate::gaussian::{Noise, NoisePrior};
use crate::likelihood::Likelihood;
use crate::linalg::{dot, weighted_squares};
use crate::random::Stream;
use crate::workers::Signal;
use crate::Model;
use std::rc::Rc;

/// Iterations on the stand-in alone, before the first test.
const UNTESTED: usize = 40;

pub struct Corrected<'a> {
    pub(super) model: Model<'a>,
    pub(super) stand_in: StandIn<'a>,
    pub(super) inner: Box<dyn Split + 'a>,
    pub(super) likelihood: Box<dyn Likelihood + 'a>,
    /// The prior of sigma, for a likelihood with a scale.
    noise: Noise,
    pub(super) fit: Fit,
    pub(super) trial: Fit,
    /// Whether `fit` is that of the current state, which it is not after loading.
    pub(super) fresh: bool,
    /// `z`, and then what it adds to the response.
    pseudo: Vec<f64>,
    shift: Vec<f64>,
    target: Target,
    values: Vec<f64>,
    /// For each column, once it is needed.
    pub(super) fragilities: Vec<f64>,
    pub(super) directions: Vec<Option<Rc<Direction>>>,
    pub(super) tuning: Tuning,
    /// How fast that adapts: 0 outside warm-up.
    pub(super) gain: f64,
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
        let fit = Fit::new(stand_in.free().count());
        Self {
            model,
            stand_in,
            inner,
            likelihood,
            // No coefficient is integrated out when sigma is drawn.
            noise: Noise::new(&Design { df: stand_in.centre.len() as f64, ..model.design }, noise),
            trial: fit.clone(),
            fit,
            fresh: false,
            pseudo: Vec::new(),
            shift: Vec::new(),
            target: Target::default(),
            values: Vec::new(),
            fragilities: Vec::new(),
            directions: Vec::new(),
            tuning: stand_in.tuning,
            gain: 0.0,
            last_change: 0.0,
        }
    }

    pub(super) fn refresh(&mut self) {
        let (columns, beta) = self.inner.coefficients();
        self.stand_in.place(columns, beta, &mut self.fit);
        self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        self.fresh = true;
    }

    /// Writes the flat-prior coefficients on the user's scale, were the others multiplied by `factor`, and amounts
    /// `added` to the columns of a term.
    fn write_flat(&mut self, proposed: bool, factor: f64, added: (&[usize], &[f64]), out: &mut [f64]) {
        let (recovery, (columns, beta)) = (&self.model.recovery, self.inner.coefficients());
        let columns = listed_or_all(columns, beta.len()).chain(added.0.iter().copied());
        self.values.clear();
        self.values.extend(beta.iter().map(|beta| factor * beta).chain(added.1.iter().copied()));
        recovery.to_user(columns.clone(), &mut self.values);
        let product = |slopes: &[f64]| columns.clone().zip(&self.values).map(|(j, beta)| slopes[j] * beta).sum();
        recovery.flat_given(product, if proposed { &self.trial.flat } else { &self.fit.flat }.iter().copied(), out);
    }

    /// The log of the slab on the flat-prior coefficients.
    pub(super) fn log_flat_slab(&mut self, proposed: bool, factor: f64, added: (&[usize], &[f64])) -> f64 {
        let precisions = self.stand_in.flat_precisions;
        if precisions.iter().all(|precision| *precision == 0.0) {
            return 0.0;
        }
        let mut flat = vec![0.0; precisions.len()];
        self.write_flat(proposed, factor, added, &mut flat);
        -0.5 * weighted_squares(precisions, &flat)
    }

    fn log_weight(&self, fit: &Fit, extra: f64) -> f64 {
        let variance = self.inner.sigma().powi(2);
        let mut total = fit.log_likelihood + 0.5 * dot(&fit.gap, &fit.gap) / variance;
        if extra > 0.0 {
            let (precision, lag) = (variance.recip(), 0.5 * variance / extra);
            let row = |((slope, gap), pseudo): ((&f64, &f64), &f64)| {
                let rest = slope + precision * gap;
                rest * (pseudo - gap - lag * rest)
            };
            total += fit.gradient.iter().zip(&fit.gap).zip(&self.pseudo).map(row).sum::<f64>();
        }
        total
    }

    /// Takes a step under pseudo-data of this weight, and leaves its flat-prior coefficients in `trial`.
    ///
    /// Returns the change in the log prior that the step did not see.
    fn propose(&mut self, extra: f64, rng: &mut Stream, signal: &Signal) -> Result<f64> {
        let (sigma, slab, mut design) =
            (self.inner.sigma(), self.log_flat_slab(false, 1.0, (&[], &[])), self.model.design);
        self.trial.flat.iter_mut().for_each(|a| *a = sigma * rng.normal() / (1.0 + extra).sqrt());
        if extra > 0.0 {
            self.pseudo.resize(self.fit.gap.len(), 0.0);
            rng.fill_normal(&mut self.pseudo);
            let (spread, lead) = (sigma / extra.sqrt(), extra.recip());
            for (pseudo, (gap, slope)) in self.pseudo.iter_mut().zip(self.fit.gap.iter().zip(&self.fit.gradient)) {
                *pseudo = spread * *pseudo + gap + lead * (gap + sigma * sigma * slope);
            }
            self.shift.clear();
            self.shift.extend(self.pseudo.iter().map(|pseudo| pseudo * (extra / (1.0 + extra))));
            self.trial.flat.iter_mut().zip(self.stand_in.free()).for_each(|(a, column)| *a += dot(column, &self.shift));
            design = self.stand_in.moved(&self.model.design, (&self.shift, 1.0 + extra), &mut self.target);
        }
        let before = self.inner.log_excess(&design);
        self.inner.propose(&design, rng, signal)?;
        // From a state that the prior rules out, any step is welcome.
        let excess = if before.is_finite() { self.inner.log_excess(&design) - before } else { f64::INFINITY };
        Ok(excess + self.log_flat_slab(true, 1.0, (&[], &[])) - slab)
    }

    /// One iteration. Without `tested` it is one on the stand-in.
    fn advance(&mut self, tested: bool, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if tested && !self.fresh {
            self.refresh();
        }
        // So is any from a state where the likelihood overflows.
        let usable = tested && dot(&self.fit.gradient, &self.fit.gradient) < 1e100;
        let nudged = usable && self.nudge(rng);
        let extra = if usable { self.tuning.draw_weight(rng) } else { 0.0 };
        let log_prior = self.propose(extra, rng, signal)?;
        self.last_change = 0.0;
        if tested {
            let (columns, beta) = self.inner.coefficients();
            self.stand_in.place(columns, beta, &mut self.trial);
            self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        }
        if usable {
            self.last_change = self.log_weight(&self.trial, extra) - self.log_weight(&self.fit, extra);
            self.tuning.note_step(extra, self.last_change + log_prior, self.gain);
        }
        let accepted = rng.accepts(self.last_change + log_prior);
        if accepted {
            std::mem::swap(&mut self.fit, &mut self.trial);
        } else {
            self.inner.reject();
        }
        // A chain that is loaded places its fit anew, so one that goes on must have rounded in the same way.
        self.fresh = tested && (accepted || !nudged);
        if tested {
            self.stretch(rng);
            self.complete(rng);
        } else {
            self.inner.complete(None, rng);
        }
        Ok(())
    }

    /// Draws the likelihood's own parameters, and the rest of the prior's.
    fn complete(&mut self, rng: &mut Stream) {
        let squares = self.likelihood.update(&self.fit.eta, self.inner.sigma(), rng);
        self.inner.complete(squares.map(|rss| self.noise.with_rss(rss)), rng);
        if squares.is_some() || self.likelihood.parameter().is_some() {
            self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
    }

    /// Starts on the stand-in, and suits the likelihood's own parameters to that start.
    pub(super) fn initialise(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.start(UNTESTED, rng, signal)?;
        self.inner.suit(self.test_cost());
        self.propose(0.0, rng, signal)?;
        std::mem::swap(&mut self.fit, &mut self.trial);
        self.inner.complete(None, rng);
        let plain = self.is_plain();
        // The stand-in may be far too wide for a better state, so that must not take an untested step.
        let escaped = self.inner.leave_trap(plain, rng, signal)?;
        if escaped {
            self.fit.flat.fill(0.0);
        }
        for _ in 0..if plain { 0 } else { 10 } {
            self.refresh();
            self.complete(rng);
            if !escaped {
                self.advance(false, rng, signal)?;
            }
        }
        Ok(())
    }

    /// Whether the likelihood has no parameter of its own to sample.
    pub(super) fn is_plain(&mut self) -> bool {
        self.noise.known && self.likelihood.parameter().is_none()
    }

    /// Nanoseconds for a step and its test.
    pub(super) fn step_cost(&self) -> f64 {
        self.inner.cost() + self.test_cost()
    }

    pub(super) fn test_cost(&self) -> f64 {
        if self.stand_in.trusted {
            return 0.0;
        }
        self.stand_in.test_cost(Some(&self.model.design), self.inner.coefficients().1.len())
    }
}

impl Sampler for Corrected<'_> {
    fn start(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(rng, signal)?;
        // Where the stand-in needs no pseudo-data, it serves for most of warm-up too.
        let untested = if self.tuning.is_close() && self.is_plain() { iterations * 3 / 4 } else { 0 };
        for iteration in 1..=iterations {
            signal.check()?;
            self.gain = (10.0 + iteration.saturating_sub(untested) as f64).powf(-0.6);
            self.advance(iteration > untested && !self.stand_in.trusted, rng, signal)?;
            if is_due(iteration, iterations) {
                self.adapt();
            }
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.inner.adapt();
    }

    fn focus(&mut self, terms: &[usize]) {
        self.inner.focus(terms);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(!self.stand_in.trusted, rng, signal)
    }

    fn layout(&mut self) -> Vec<Quantity> {
        self.inner.layout().into_iter().chain(self.likelihood.parameter().map(|(name, _)| name)).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let own = self.likelihood.parameter().map(|(_, value)| *value);
        let (dense, last) = draw.dense.split_at_mut(draw.dense.len() - usize::from(own.is_some()));
        self.inner.record(rng, Draw { dense, sparse: draw.sparse })?;
        last.fill(own.unwrap_or(0.0));
        self.write_flat(false, 1.0, (&[], &[]), &mut dense[..self.model.recovery.flat()]);
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive) {
        self.inner.archive(archive);
        archive.values(&mut self.fit.flat);
        self.likelihood.parameter().into_iter().for_each(|(_, value)| archive.value(value));
        self.tuning.archive(archive);
        (self.fresh, self.gain) = (false, 0.0);
    }

    fn cost(&self) -> f64 {
        self.step_cost() * (1.0 + self.nudging_share())
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}
