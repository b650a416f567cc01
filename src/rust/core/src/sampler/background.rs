//! Adds a background to any prior's sampler.
//!
//! That sampler moves `a` on the design with the effects integrated out, and the variance `kappa` takes a slice step
//! given `a`. In the Gaussian family the effects are drawn only to be recorded. An exact likelihood needs them, so a
//! proposal makes those two steps in a random order and then draws them afresh, which keeps it reversible.
//! Each iteration there also draws `kappa` given the effects.

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::Result;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, OpenTerms, PriorSampler, WarmUp};
use crate::likelihood::listed_or_all;
use crate::linalg::dot;
use crate::plan::background::{background_cost, OVERRELAXED_SHARE, RIDGE_STEPS, SLICE_WIDTH};
use crate::plan::exact::VisitBudget;
use crate::plan::warm_up::{is_due, spare_warm_up, WITHOUT_EFFECTS};
use crate::prior::background::{log_variance_prior, Background, Rotated};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::random::{overrelaxed_step, slice_step, Stream};
use crate::workers::Signal;

pub struct WithBackground<'a> {
    /// Its design has the form and the size of the marginal one.
    model: Model<'a>,
    inner: Box<dyn PriorSampler + 'a>,
    background: Background<'a>,
    spreads: &'a [f64],
    /// `kappa`.
    variance: f64,
    noise: Noise,
    /// Whether the effects are part of the state, as under an exact likelihood.
    explicit: bool,
    /// `a + u`.
    beta: Vec<f64>,
    /// What a rejected proposal goes back to.
    remembered: (f64, Vec<f64>),
    row: Vec<f64>,
}

impl<'a> WithBackground<'a> {
    /// `inner` samples `model`, whose design is that of `rotated`, or its cross-products.
    pub fn new(
        model: Model<'a>,
        rotated: Rotated<'a>,
        inner: Box<dyn PriorSampler + 'a>,
        explicit: bool,
    ) -> Result<Self> {
        let p = model.design.columns();
        Ok(Self {
            model,
            inner,
            background: Background::new(rotated, &model.design, rotated.spreads)?,
            spreads: rotated.spreads,
            variance: (p as f64).recip(),
            noise: Noise::new(&model.design, model.noise),
            explicit,
            beta: vec![0.0; p],
            remembered: (0.0, Vec::new()),
            row: Vec::new(),
        })
    }

    fn draw_variance(&mut self, rng: &mut Stream) {
        self.background.fit(self.inner.coefficients());
        let log_density = |log: f64| self.background.log_density(log.exp(), self.inner.sigma());
        self.variance = step_variance(self.variance, log_density, rng);
    }

    /// The same given the effects, which the moves on an exact likelihood change far more often than transitions do.
    fn draw_variance_given_effects(&mut self, rng: &mut Stream) {
        let (columns, values) = self.inner.coefficients();
        self.row.clone_from(&self.beta);
        listed_or_all(columns, values.len()).zip(values).for_each(|(j, value)| self.row[j] -= value);
        let squares: f64 = self.row.iter().zip(self.spreads).map(|(effect, spread)| (effect * spread).powi(2)).sum();
        let (count, squares) = (self.background.columns, squares / self.inner.sigma().powi(2));
        let log_density = |log: f64| log_variance_prior(log.exp(), count) - 0.5 * (count * log + squares / log.exp());
        self.variance = step_variance(self.variance, log_density, rng);
    }

    /// With p > n the data determine `sigma^2 kappa` far better than either. This Metropolis step keeps that product.
    fn step_along_ridge(&mut self, rng: &mut Stream) {
        let log_density = |own: &Self, variance: f64| {
            let (background, sigma) = (&own.background, own.inner.sigma());
            log_variance_prior(variance, background.columns) - 0.5 * background.log_determinant(variance)
                + own.noise.log_density(sigma, background.rss(variance))
        };
        let factor = (RIDGE_STEPS.1 * rng.dispersal(RIDGE_STEPS.2) * rng.normal()).exp();
        let (before, variance) = (log_density(self, self.variance), self.variance / (factor * factor));
        let Some(log_prior) = self.inner.rescale_noise(factor) else { return };
        self.background.fit(self.inner.coefficients());
        if rng.accepts(log_prior + log_density(self, variance) - before) {
            self.variance = variance;
        } else {
            self.inner.rescale_noise(factor.recip());
            self.background.fit(self.inner.coefficients());
        }
    }

    /// Sets `beta` from `a` and a draw of the effects.
    fn draw_effects(&mut self, rng: &mut Stream) {
        let (columns, values) = self.inner.coefficients();
        self.beta.fill(0.0);
        listed_or_all(columns, values.len()).zip(values).for_each(|(j, value)| self.beta[j] = *value);
        self.background.fit((columns, values));
        self.background.add_effects((self.variance, self.inner.sigma()), rng, &mut self.beta);
    }

    /// The place of a column among the coefficients of `a`, and its prior variance there; or `None` if it is 0.
    fn find(&mut self, j: usize) -> Option<(usize, f64)> {
        let place = self.inner.coefficients().0.map_or(Some(j), |columns| columns.iter().position(|&i| i == j))?;
        Some((place, self.inner.prior_at(place).0.recip()))
    }

    fn effect_variance(&self, j: usize) -> f64 {
        self.variance / self.spreads[j].powi(2)
    }
}

/// A reversible step on `log kappa`, whose density is given.
fn step_variance(variance: f64, log_density: impl Fn(f64) -> f64, rng: &mut Stream) -> f64 {
    let step = if rng.uniform() < OVERRELAXED_SHARE { overrelaxed_step } else { slice_step };
    step(variance.ln(), SLICE_WIDTH, log_density, rng).exp()
}

impl Sampler for WithBackground<'_> {
    /// It starts from the sparse fit: from an empty one, the background can swallow strong effects and hold the chain.
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.start(from, WITHOUT_EFFECTS, rng, signal)?;
        self.variance *= rng.dispersal(10.0);
        self.draw_variance(rng);
        let iterations = spare_warm_up(iterations);
        for iteration in signal.in_time(1..=iterations) {
            signal.check()?;
            self.step(rng, signal)?;
            if is_due(iteration, iterations) {
                self.adapt();
            }
        }
        self.draw_effects(rng);
        Ok(())
    }

    fn adapt(&mut self) {
        self.inner.adapt();
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        self.inner.set_scan_weights(terms);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.iterate(&self.background.design_in(self.variance, self.model.design.form)?, rng, signal)?;
        self.draw_variance(rng);
        if !self.noise.known {
            (0..RIDGE_STEPS.0).for_each(|_| self.step_along_ridge(rng));
        }
        let noise = (!self.noise.known).then(|| self.noise.with_rss(self.background.rss(self.variance)));
        self.inner.complete(noise, rng);
        Ok(())
    }

    /// Every coefficient is stored. A sampler that lists its columns still lists those of `a`, with their penalties.
    fn layout(&mut self) -> Vec<Quantity> {
        let rest = self.inner.layout().into_iter().skip(2);
        [Quantity::FLAT, Quantity::BETA].into_iter().chain(rest).chain([Quantity::one("background")]).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        if !self.explicit {
            self.draw_effects(rng);
        }
        let (recovery, p) = (&self.model.recovery, self.beta.len());
        let (flat, rest) = draw.dense.split_at_mut(recovery.flat());
        let (beta, rest) = rest.split_at_mut(p);
        let (others, last) = rest.split_at_mut(rest.len() - 1);
        let own = if self.inner.layout()[1].sparse { 0 } else { p };
        self.row.resize(flat.len() + own + others.len(), 0.0);
        self.inner.record(rng, Draw { dense: &mut self.row, sparse: draw.sparse })?;
        others.copy_from_slice(&self.row[flat.len() + own..]);
        beta.copy_from_slice(&self.beta);
        recovery.to_user(0..p, beta);
        recovery.draw_flat(|slopes| dot(slopes, beta), self.inner.sigma(), rng, flat);
        last[0] = (p as f64 * self.variance).sqrt();
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.inner.archive(archive);
        archive.value("background_variance", &mut self.variance);
        if self.explicit {
            archive.values("beta_with_background", &mut self.beta);
        }
    }

    fn cost(&self) -> f64 {
        self.inner.cost() + background_cost(&self.model.design, self.explicit)
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}

impl ConditionalKernel for WithBackground<'_> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.remembered.0 = self.variance;
        self.remembered.1.clone_from(&self.beta);
        self.background.observe(design);
        for part in rng.either_way(2) {
            match part {
                0 => self.draw_variance(rng),
                _ => self.inner.propose(
                    &self.background.design_in(self.variance, self.model.design.form)?,
                    rng,
                    signal,
                )?,
            }
        }
        self.draw_effects(rng);
        Ok(())
    }

    fn expect_test(&mut self, cost: f64) {
        self.inner.expect_test(cost);
    }

    fn reject(&mut self) {
        self.inner.reject();
        self.variance = self.remembered.0;
        self.beta.copy_from_slice(&self.remembered.1);
    }

    /// The effects would pin a likelihood's sigma, so it is drawn with their variance `v = sigma^2 p kappa` held. The
    /// half-Cauchy prior is `p kappa ~ Gamma(1/2, xi)` with `xi ~ Exponential(1)`. Given `xi`, that adds one degree of
    /// freedom and `2 xi v` to the sum of squares.
    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        let (before, total) = (self.inner.sigma(), self.background.columns * self.variance);
        let noise = noise.map(|mut noise| {
            noise.shape += 0.5;
            noise.with_rss(noise.rss + 2.0 * rng.exponential() / (1.0 + total) * total * before * before)
        });
        self.inner.complete(noise, rng);
        self.variance *= (before / self.inner.sigma()).powi(2);
        self.draw_variance_given_effects(rng);
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (None, &self.beta)
    }

    fn sigma(&self) -> f64 {
        self.inner.sigma()
    }
}

/// A coefficient moves under the sum of its two prior variances, and `a` takes its share of the change. That leaves
/// alone the part of `a` that is independent of the sum.
impl DirectMoves for WithBackground<'_> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        let precision = (self.effect_variance(place) + self.find(place).map_or(0.0, |(_, variance)| variance)).recip();
        (precision, precision * self.beta[place])
    }

    fn is_independent(&mut self) -> bool {
        true
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.beta[place] += change;
        if let Some((own, variance)) = self.find(place) {
            self.inner.shift(own, change * variance / (variance + self.effect_variance(place)));
        }
    }

    /// Visits move `a`, given the effects.
    fn visit_budget(&self) -> Option<VisitBudget> {
        let budget = self.inner.visit_budget()?;
        let proposal_cost = budget.proposal_cost + background_cost(&self.model.design, true);
        Some(VisitBudget { proposal_cost, suffices: false, ..budget })
    }

    fn open_terms(&mut self) -> Option<OpenTerms<'_>> {
        self.inner.open_terms().map(|terms| OpenTerms { totals: Some(&mut self.beta), ..terms })
    }

    fn close_terms(&mut self) {
        self.inner.close_terms();
    }

    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64> {
        let at = |variance: f64| log_variance_prior(variance, self.background.columns);
        Some(at(self.variance * factor * factor) - at(self.variance) + self.inner.log_scale_ratio(factor)?)
    }

    fn rescale(&mut self, factor: f64) {
        self.inner.rescale(factor);
        self.variance *= factor * factor;
        self.beta.iter_mut().for_each(|beta| *beta *= factor);
    }
}

impl WarmUp for WithBackground<'_> {
    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.beta.copy_from_slice(beta);
        self.inner.place(beta, sigma, rng, signal)
    }

    fn suit(&mut self, overhead: f64) {
        self.inner.suit(overhead);
    }

    fn rate_score(&mut self) -> Option<(f64, f64)> {
        self.inner.rate_score()
    }

    fn set_rate(&mut self, rate: f64) {
        self.inner.set_rate(rate);
    }
}
