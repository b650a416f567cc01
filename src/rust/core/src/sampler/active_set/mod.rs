//! The adaptive lasso as a short list. Its prior is nearly a spike and slab, so by the signal `t = tau2 G_jj` of its
//! scale each term is one of three kinds:
//!
//! - *active*, with `t` over about 0.03. These make the moves of [`crate::jump`], with coefficients and sigma
//!   integrated out.
//! - *small*, below that. It is drawn afresh from its prior, and a Metropolis test on the whole iteration corrects for
//!   having left it out of the moves.
//! - *negligible*, so small that all of it changes the log likelihood by under 1e-4 in expectation, even at the largest
//!   possible scores. It follows its prior, is not stored, and is drawn on request by [`NegligibleTerms`].

mod birth_death;
mod conditional;
pub mod mode_search;

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::{Error, Result};
use crate::kernel::jump::moves::Jumps;
use crate::kernel::jump::neighbours::Neighbours;
use crate::linalg::dot;
use crate::mode::sparse_start;
use crate::partition::{norm_over, Sets};
use crate::plan::warm_up::{is_due, WARM_UP_SHARE};
use crate::prior::adaptive::thresholds::ThresholdClasses;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::subset::{ModelPrior, Subset};
use crate::workers::Signal;

/// Iterations at the start that skip the test: it would hold on to small that stands in for a term not yet active.
const UNTESTED: usize = 10;

/// The active terms and then the small.
#[derive(Default)]
pub(crate) struct Terms {
    pub terms: Vec<usize>,
    pub scales: Vec<f64>,
    pub active: usize,
    /// The columns of those terms, and their coefficients.
    pub columns: Vec<usize>,
    pub beta: Vec<f64>,
    pub sigma: f64,
    /// The log of the likelihood over that without the small.
    log_weight: f64,
}

pub struct ActiveSetSampler<'a> {
    pub(crate) model: Model<'a>,
    pub(crate) classes: ThresholdClasses,
    pub(crate) subset: Subset<'a>,
    pub(crate) jumps: Jumps<'a>,
    pub(crate) neighbours: Neighbours<'a>,
    /// Its rate is the cap while that is estimated.
    pub(crate) prior: GammaPrior,
    /// The coefficients of the best mode that the pilot found, or empty.
    best_mode: &'a [f64],
    pub(crate) state: Terms,
    previous: Terms,
    /// Whether the last step left `previous`.
    pub(crate) moved: bool,
    /// Whether a pilot is estimating the rate.
    pub(crate) estimating: bool,
    /// Whether draws list their columns. Without negligible they hold all.
    sparse: bool,
    pub(crate) beta: Vec<f64>,
    residual: Vec<f64>,
    image: Vec<f64>,
    picks: Vec<usize>,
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
            best_mode: &[],
            state: Terms::default(),
            previous: Terms::default(),
            moved: false,
            estimating: false,
            sparse: !negligible.is_empty(),
            beta: vec![0.0; design.columns()],
            residual: vec![0.0; design.height()],
            image: Vec::new(),
            picks: Vec::new(),
            averages: Averages::new(terms.len()),
        }
    }

    pub fn with_best_mode(self, best_mode: &'a [f64]) -> Self {
        Self { best_mode, ..self }
    }

    /// Starts at the given coefficients, or at a lasso fit with a random penalty.
    pub(crate) fn initialise(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let beta = sparse_start(from, &self.model.design, &self.neighbours.columns(self.subset.terms), rng, signal)?;
        self.start_at(&beta, rng);
        Ok(())
    }

    /// Lists the terms of `beta`, with scales that suit their coefficients.
    pub(crate) fn start_at(&mut self, beta: &[f64], rng: &mut Stream) {
        let (design, terms) = (&self.model.design, self.subset.terms);
        design.residual(beta, &mut self.residual);
        self.classes.noise.draw_marginal(design.rss(beta, &self.residual), rng);
        self.subset.assign(&[]);
        for (term, columns) in terms.iter().enumerate().filter(|(_, columns)| norm_over(columns, beta) > 0.0) {
            let scale = rng.dispersal(3.0) * (norm_over(columns, beta) / self.classes.noise.sigma).powi(2);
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

    /// Makes a state of the active set, its coefficients in `beta`, and fresh small.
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
        for class in &self.classes.all {
            for &term in rng.thinned(&class.terms, class.small_chance, &mut self.picks) {
                if !self.subset.contains(term) {
                    let scale = class.small.draw(rng);
                    state.terms.push(term);
                    state.scales.push(scale);
                    state.columns.extend_from_slice(&terms[term]);
                    state.beta.extend(terms[term].iter().map(|_| state.sigma * scale.sqrt() * rng.normal()));
                }
            }
        }
        self.weigh_small_terms(design);
    }

    pub(crate) fn weigh_small_terms(&mut self, design: &Design<'_>) {
        let (state, first) = (&mut self.state, self.subset.columns().len());
        let entries = || state.columns.iter().zip(&state.beta);
        // The residual without the small, less half of the small's fit.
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

    /// Gives the moves the active set of the state.
    pub(crate) fn activate_state(&mut self) {
        self.subset.assign(&self.state.terms[..self.state.active]);
        self.classes.noise.sigma = self.state.sigma;
        for (&term, scale) in self.state.terms.iter().zip(&self.state.scales).take(self.state.active) {
            self.subset.terms[term].iter().for_each(|&j| self.jumps.precisions[j] = scale.recip());
        }
    }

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
        (0..UNTESTED).try_for_each(|_| self.draw_state(&design, 1.0, rng, signal))?;
        for iteration in 1..=iterations {
            if iteration == 1 + iterations / 4 {
                self.leave_for(self.mode_search(true), self.best_mode, rng, signal)?;
            }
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
        terms.clone_into(&mut self.jumps.schedule.scan_weights);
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
        let small = self.state.columns.len() as f64 * (80.0 + 0.3 * self.model.design.height() as f64);
        self.jumps.schedule.cost(&self.model.design, self.subset.columns().len()) + small
    }

    fn method(&self) -> String {
        "jumps".to_owned()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        Some(&mut self.averages)
    }
}
