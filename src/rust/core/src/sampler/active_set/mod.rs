//! The adaptive lasso on an active set. Its prior is nearly a spike and slab, so the signal `t = tau2 G_jj` of its
//! scale puts each term in one of three classes:
//!
//! - *active*, with `t` over about 0.03. These terms make the moves of [`crate::kernel::jump`], with their coefficients
//!   and sigma integrated out.
//! - *small*, below that. These are drawn afresh from their prior, and a Metropolis test on the whole iteration
//!   corrects for having left them out of the moves.
//! - *negligible*, so small that together they change the log likelihood by under 1e-4 in expectation, even at the
//!   largest possible scores. They follow their prior, are not stored, and are drawn on request by
//!   [`crate::prior::adaptive::negligible`].

mod conditional;
mod open_terms;

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::{Error, Result};
use crate::kernel::jump::moves::Jumps;
use crate::kernel::jump::neighbours::Neighbours;
use crate::linalg::dot;
use crate::mode::sparse_start;
use crate::partition::{norm_over, Sets};
use crate::plan::adaptive_lasso::{START_DISPERSAL, STATE_COST, UNTESTED_STEPS};
use crate::plan::warm_up::{is_due, WARM_UP_SHARE};
use crate::prior::adaptive::thresholds::ThresholdClasses;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::subset::{ModelPrior, Subset};
use crate::workers::Signal;

/// A chain's state: its `active` terms, and after them its small ones.
#[derive(Default)]
pub(crate) struct Terms {
    pub terms: Vec<usize>,
    pub scales: Vec<f64>,
    pub active: usize,
    /// The columns of those terms, and their coefficients.
    pub columns: Vec<usize>,
    pub beta: Vec<f64>,
    pub sigma: f64,
    /// The log of the likelihood over that without the small terms.
    log_weight: f64,
}

pub struct ActiveSetSampler<'a> {
    pub(crate) model: Model<'a>,
    pub(crate) classes: ThresholdClasses,
    pub(crate) subset: Subset<'a>,
    pub(crate) jumps: Jumps<'a>,
    neighbours: Neighbours<'a>,
    /// The hyperprior as given. While a pilot estimates the rate, this one is its cap.
    pub(crate) prior: GammaPrior,
    pub(crate) state: Terms,
    previous: Terms,
    /// Whether the last step changed the state, so that `previous` is the one to go back to.
    pub(crate) moved: bool,
    /// Whether draws list their columns. Without negligible terms they hold all columns.
    sparse: bool,
    pub(crate) beta: Vec<f64>,
    residual: Vec<f64>,
    image: Vec<f64>,
    picks: Vec<usize>,
    /// The scales of the terms while they are open.
    open_scales: Vec<f64>,
    /// Nanoseconds for the test that follows a proposal, under an exact likelihood.
    test_cost: f64,
    pub(crate) averages: Averages,
}

impl<'a> ActiveSetSampler<'a> {
    /// `negligible` has the scale below which each term is negligible, or is empty if none is.
    pub fn new(
        model: Model<'a>,
        terms: &'a Sets,
        prior: GammaPrior,
        negligible: &[f64],
        neighbours: Neighbours<'a>,
    ) -> Self {
        let design = &model.design;
        Self {
            model,
            classes: ThresholdClasses::new(&model, terms, prior, negligible),
            subset: Subset::empty(terms, ModelPrior::FLAT),
            jumps: Jumps::new(design.columns(), neighbours),
            neighbours,
            prior,
            state: Terms::default(),
            previous: Terms::default(),
            moved: false,
            sparse: !negligible.is_empty(),
            beta: vec![0.0; design.columns()],
            residual: vec![0.0; design.height()],
            image: Vec::new(),
            picks: Vec::new(),
            open_scales: Vec::new(),
            test_cost: 0.0,
            averages: Averages::new(terms.len()),
        }
    }

    /// Starts at the given coefficients, or at a lasso fit with a random penalty.
    pub(crate) fn initialise(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let beta = sparse_start(from, &self.model.design, &self.neighbours.columns(self.subset.terms), rng, signal)?;
        self.start_at(&beta, rng);
        Ok(())
    }

    /// Makes the terms of `beta` the active ones, with scales that suit their coefficients.
    pub(crate) fn start_at(&mut self, beta: &[f64], rng: &mut Stream) {
        let (design, terms) = (&self.model.design, self.subset.terms);
        design.residual(beta, &mut self.residual);
        self.classes.noise.draw_marginal(design.rss(beta, &self.residual), rng);
        self.subset.assign(&[]);
        for (term, columns) in terms.iter().enumerate().filter(|(_, columns)| norm_over(columns, beta) > 0.0) {
            let scale = rng.dispersal(START_DISPERSAL) * (norm_over(columns, beta) / self.classes.noise.sigma).powi(2);
            let precision = scale.max(2.0 * self.classes.active_above(term)).recip();
            columns.iter().for_each(|&j| self.jumps.precisions[j] = precision);
            self.subset.flip(term);
        }
        self.jumps.schedule.adapt(&self.model.design, &self.subset);
    }

    /// Makes `share` of an iteration's moves, and leaves a new state with the old one in `previous`.
    pub(crate) fn draw_state(
        &mut self,
        design: &Design<'_>,
        share: f64,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        (self.moved, self.classes.yty) = (true, design.yty);
        self.jumps.run((design, &mut self.subset), &self.classes, share, rng, signal)?;
        self.classes.noise.draw_marginal(design.yty - self.jumps.active.explained, rng);
        self.jumps.active.draw(1.0, self.classes.noise.sigma, rng, &mut self.beta);
        self.take_state(design, rng);
        Ok(())
    }

    /// Makes a state of the active set, its coefficients in `beta`, and small terms from their prior.
    pub(crate) fn take_state(&mut self, design: &Design<'_>, rng: &mut Stream) {
        std::mem::swap(&mut self.state, &mut self.previous);
        let (state, terms) = (&mut self.state, self.subset.terms);
        self.subset.included().clone_into(&mut state.terms);
        self.subset.columns().clone_into(&mut state.columns);
        state.scales.clear();
        state.scales.extend(state.terms.iter().map(|&term| self.jumps.precisions[terms[term][0]].recip()));
        state.beta.clear();
        state.beta.extend(state.columns.iter().map(|&j| self.beta[j]));
        (state.active, state.sigma) = (state.terms.len(), self.classes.noise.sigma);
        self.classes.draw_small(
            |term| !self.subset.contains(term),
            (rng, &mut self.picks),
            |term, scale, rng| {
                state.terms.push(term);
                state.scales.push(scale);
                state.columns.extend_from_slice(&terms[term]);
                state.beta.extend(terms[term].iter().map(|_| state.sigma * scale.sqrt() * rng.normal()));
            },
        );
        self.weigh_small_terms(design);
    }

    /// Sets the `log_weight` of the state.
    pub(crate) fn weigh_small_terms(&mut self, design: &Design<'_>) {
        let (state, first) = (&mut self.state, self.subset.columns().len());
        let entries = || state.columns.iter().zip(&state.beta);
        // The residual of the active terms, less half of what the small ones fit.
        self.residual.copy_from_slice(design.target);
        let share = |(place, (&j, beta)): (usize, (&usize, &f64))| (j, if place < first { *beta } else { 0.5 * beta });
        design.shift_all(entries().enumerate().map(share), &mut self.residual);
        let gain: f64 =
            entries().skip(first).map(|(&j, beta)| beta * design.slope(j, 0.5 * beta, &self.residual)).sum();
        state.log_weight = gain / state.sigma.powi(2);
    }

    /// Goes back to the previous state.
    pub(crate) fn go_back(&mut self) {
        if !std::mem::take(&mut self.moved) {
            return;
        }
        std::mem::swap(&mut self.state, &mut self.previous);
        self.activate_state();
    }

    /// Gives the moves the active terms of the state, with their precisions.
    pub(crate) fn activate_state(&mut self) {
        self.subset.assign(&self.state.terms[..self.state.active]);
        self.classes.noise.sigma = self.state.sigma;
        for (&term, scale) in self.state.terms.iter().zip(&self.state.scales).take(self.state.active) {
            self.subset.terms[term].iter().for_each(|&j| self.jumps.precisions[j] = scale.recip());
        }
    }

    /// One step, with the test for the small terms.
    pub(crate) fn advance(&mut self, design: &Design<'_>, share: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.draw_state(design, share, rng, signal)?;
        if !rng.accepts(self.state.log_weight - self.previous.log_weight) {
            self.go_back();
        }
        Ok(())
    }
}

impl Sampler for ActiveSetSampler<'_> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(from, rng, signal)?;
        let design = self.model.design;
        (0..UNTESTED_STEPS).try_for_each(|_| self.draw_state(&design, 1.0, rng, signal))?;
        for iteration in signal.in_time(1..=iterations) {
            self.advance(&design, WARM_UP_SHARE, rng, signal)?;
            if is_due(iteration, iterations) {
                self.adapt();
            }
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.jumps.schedule.adapt(&self.model.design, &self.subset);
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        self.jumps.schedule.set_scan_weights(terms);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(&{ self.model.design }, 1.0, rng, signal)?;
        self.averages.count(self.subset.included());
        Ok(())
    }

    fn layout(&mut self) -> Vec<Quantity> {
        let stored = |quantity: Quantity| if self.sparse { quantity.sparse() } else { quantity };
        let first = [Quantity::FLAT, stored(Quantity::BETA)].into_iter();
        first.chain(self.classes.noise.quantity()).chain([stored(Quantity::per_term("lambda"))]).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let (recovery, state, terms) = (&self.model.recovery, &self.state, self.subset.terms);
        self.image.clone_from(&state.beta);
        recovery.to_user(state.columns.iter().copied(), &mut self.image);
        let entries = || state.columns.iter().copied().zip(&self.image);
        let (flat, rest) = draw.dense.split_at_mut(recovery.flat());
        recovery.draw_flat(|slopes| entries().map(|(j, beta)| slopes[j] * beta).sum(), state.sigma, rng, flat);
        let (beta, rest) = rest.split_at_mut(if self.sparse { 0 } else { self.beta.len() });
        let (variance, lambdas) = rest.split_at_mut(usize::from(self.classes.noise.recorded));
        variance.fill(recovery.variance(state.sigma));
        if self.sparse {
            draw.sparse.push(&state.columns, &self.image)?;
        } else {
            entries().for_each(|(j, value)| beta[j] = *value);
        }
        for (&term, &scale) in state.terms.iter().zip(&state.scales) {
            let lambda = self.classes.of(term).prior.draw_lambda(scale, rng);
            match self.sparse {
                true => draw.sparse.push_penalty(lambda, terms[term].len())?,
                false => lambdas[term] = lambda,
            }
        }
        let finite = dot(&self.image, &self.image).is_finite();
        finite.then_some(()).ok_or(Error::NOT_FINITE)
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.subset.archive(archive);
        self.jumps.archive(&self.subset, archive);
        let state = &mut self.state;
        archive.indices("terms", &mut state.terms);
        archive.indices("columns", &mut state.columns);
        archive.count("active_terms", &mut state.active);
        state.scales.resize(state.terms.len(), 0.0);
        state.beta.resize(state.columns.len(), 0.0);
        archive.values("scales", &mut state.scales);
        archive.values("beta", &mut state.beta);
        archive.value("sigma", &mut state.sigma);
        archive.value("log_weight", &mut state.log_weight);
        self.classes.noise.sigma = state.sigma;
    }

    fn cost(&self) -> f64 {
        let small =
            self.state.columns.len() as f64 * (STATE_COST[0] + STATE_COST[1] * self.model.design.height() as f64);
        let jumps = self.jumps.schedule.cost(&self.model.design, self.subset.columns().len());
        self.proposal().0.max(1.0) * jumps + small
    }

    fn method(&self) -> String {
        "jumps".to_owned()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        Some(&mut self.averages)
    }
}
