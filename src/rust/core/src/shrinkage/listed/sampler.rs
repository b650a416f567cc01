//! One iteration: moves on the list, its coefficients and sigma, fresh grit, and the test for the grit.

use super::tiers::Tiers;
use crate::archive::Archive;
use crate::chain::{is_due, Averages, Draw, Quantity, Sampler, WARM_UP_SHARE};
use crate::data::Design;
use crate::error::{Error, Result};
use crate::jump::{Jumps, Neighbours};
use crate::linalg::dot;
use crate::mode::sparse_start;
use crate::partition::{norm_over, Sets};
use crate::random::Stream;
use crate::shrinkage::estimate_rate::RateSearch;
use crate::shrinkage::GammaPrior;
use crate::subset::{ModelPrior, Subset};
use crate::workers::Signal;
use crate::Model;

/// Iterations at the start that skip the test: it would hold on to grit that stands in for a term not yet listed.
const UNTESTED: usize = 10;

/// The listed terms and then the grit.
#[derive(Default)]
pub(super) struct State {
    pub terms: Vec<usize>,
    pub scales: Vec<f64>,
    pub listed: usize,
    /// The columns of those terms, and their coefficients.
    pub columns: Vec<usize>,
    pub beta: Vec<f64>,
    pub sigma: f64,
    /// The log of the likelihood over that without the grit.
    log_weight: f64,
}

pub struct ListSampler<'a> {
    pub(super) model: Model<'a>,
    pub(super) tiers: Tiers,
    pub(super) subset: Subset<'a>,
    pub(super) jumps: Jumps<'a>,
    pub(super) neighbours: Neighbours<'a>,
    /// Its rate is the cap while that is estimated.
    pub(super) prior: GammaPrior,
    /// The coefficients of the best mode that the pilot found, or empty.
    landmark: &'a [f64],
    pub(super) state: State,
    previous: State,
    /// Whether the last step left `previous`.
    pub(super) moved: bool,
    pub(super) search: Option<RateSearch>,
    /// Whether draws list their columns. Without dust they hold all.
    sparse: bool,
    pub(super) beta: Vec<f64>,
    residual: Vec<f64>,
    image: Vec<f64>,
    picks: Vec<usize>,
    pub(super) averages: Averages,
}

impl<'a> ListSampler<'a> {
    /// `dust` has the scale below which each term is dust, or is empty if none is.
    pub fn new(model: Model<'a>, terms: &'a Sets, prior: GammaPrior, dust: &[f64], neighbours: Neighbours<'a>) -> Self {
        let design = &model.design;
        Self {
            model,
            tiers: Tiers::new(&model, terms, prior, dust),
            subset: Subset::empty(terms, ModelPrior::FLAT),
            jumps: Jumps::new(design.columns(), neighbours),
            neighbours,
            prior,
            landmark: &[],
            state: State::default(),
            previous: State::default(),
            moved: false,
            search: None,
            sparse: !dust.is_empty(),
            beta: vec![0.0; design.columns()],
            residual: vec![0.0; design.height()],
            image: Vec::new(),
            picks: Vec::new(),
            averages: Averages::new(terms.len()),
        }
    }

    pub fn with_landmark(self, landmark: &'a [f64]) -> Self {
        Self { landmark, ..self }
    }

    /// Starts at a lasso fit with a random penalty.
    pub(super) fn initialise(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let beta = sparse_start(&self.model.design, &self.neighbours.columns(self.subset.terms), rng, signal)?;
        self.start_at(&beta, rng);
        Ok(())
    }

    /// Lists the terms of `beta`, with scales that suit their coefficients.
    pub(super) fn start_at(&mut self, beta: &[f64], rng: &mut Stream) {
        let (design, terms) = (&self.model.design, self.subset.terms);
        design.residual(beta, &mut self.residual);
        self.tiers.noise.draw_marginal(design.rss(beta, &self.residual), rng);
        self.subset.assign(&[]);
        for (term, columns) in terms.iter().enumerate().filter(|(_, columns)| norm_over(columns, beta) > 0.0) {
            let scale = rng.dispersal(3.0) * (norm_over(columns, beta) / self.tiers.noise.sigma).powi(2);
            let ridge = scale.max(2.0 * self.tiers.listed_above(term)).recip();
            columns.iter().for_each(|&j| self.jumps.ridges[j] = ridge);
            self.subset.flip(term);
        }
        self.jumps.schedule.adapt(&self.model.design, &self.subset);
    }

    /// Makes `share` of an iteration's moves, and leaves a new state with the old one in `previous`.
    pub(super) fn draw_state(
        &mut self,
        design: &Design<'_>,
        share: f64,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        self.moved = true;
        self.jumps.run((design, &mut self.subset), &self.tiers, share, rng, signal)?;
        self.tiers.noise.draw_marginal(design.yty - self.jumps.list.explained, rng);
        self.jumps.list.draw(1.0, self.tiers.noise.sigma, rng, &mut self.beta);
        self.take_state(design, rng);
        Ok(())
    }

    /// Makes a state of the list, its coefficients in `beta`, and fresh grit.
    pub(super) fn take_state(&mut self, design: &Design<'_>, rng: &mut Stream) {
        std::mem::swap(&mut self.state, &mut self.previous);
        let (state, terms) = (&mut self.state, self.subset.terms);
        self.subset.included().clone_into(&mut state.terms);
        self.subset.columns().clone_into(&mut state.columns);
        state.scales.clear();
        state.scales.extend(state.terms.iter().map(|&term| self.jumps.ridges[terms[term][0]].recip()));
        state.beta.clear();
        state.beta.extend(state.columns.iter().map(|&j| self.beta[j]));
        (state.listed, state.sigma) = (state.terms.len(), self.tiers.noise.sigma);
        for tier in &self.tiers.all {
            for &term in rng.thinned(&tier.terms, tier.grit_chance, &mut self.picks) {
                if !self.subset.contains(term) {
                    let scale = tier.grit.draw(rng);
                    state.terms.push(term);
                    state.scales.push(scale);
                    state.columns.extend_from_slice(&terms[term]);
                    state.beta.extend(terms[term].iter().map(|_| state.sigma * scale.sqrt() * rng.normal()));
                }
            }
        }
        self.weigh_grit(design);
    }

    pub(super) fn weigh_grit(&mut self, design: &Design<'_>) {
        let (state, first) = (&mut self.state, self.subset.columns().len());
        let entries = || state.columns.iter().zip(&state.beta);
        // The residual without the grit, less half of the grit's fit.
        self.residual.copy_from_slice(design.target);
        let share = |(place, (&j, beta)): (usize, (&usize, &f64))| (j, if place < first { *beta } else { 0.5 * beta });
        design.shift_all(entries().enumerate().map(share), &mut self.residual);
        let gain: f64 =
            entries().skip(first).map(|(&j, beta)| beta * design.slope(j, 0.5 * beta, &self.residual)).sum();
        state.log_weight = gain / state.sigma.powi(2);
    }

    /// Goes back to the previous state.
    pub(super) fn go_back(&mut self) {
        if !std::mem::take(&mut self.moved) {
            return;
        }
        std::mem::swap(&mut self.state, &mut self.previous);
        self.list_state();
    }

    /// Gives the moves the list of the state.
    pub(super) fn list_state(&mut self) {
        self.subset.assign(&self.state.terms[..self.state.listed]);
        for (&term, scale) in self.state.terms.iter().zip(&self.state.scales).take(self.state.listed) {
            self.subset.terms[term].iter().for_each(|&j| self.jumps.ridges[j] = scale.recip());
        }
    }

    pub(super) fn advance(&mut self, design: &Design<'_>, share: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.draw_state(design, share, rng, signal)?;
        if !rng.accepts(self.state.log_weight - self.previous.log_weight) {
            self.go_back();
        }
        Ok(())
    }
}

impl Sampler for ListSampler<'_> {
    fn start(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(rng, signal)?;
        let design = self.model.design;
        (0..UNTESTED).try_for_each(|_| self.draw_state(&design, 1.0, rng, signal))?;
        for iteration in 1..=iterations {
            if iteration == 1 + iterations / 4 {
                self.leave_for(self.scout(true), self.landmark, rng, signal)?;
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

    fn focus(&mut self, terms: &[usize]) {
        terms.clone_into(&mut self.jumps.schedule.focus);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(&{ self.model.design }, 1.0, rng, signal)?;
        self.averages.count(self.subset.included());
        Ok(())
    }

    fn layout(&mut self) -> Vec<Quantity> {
        let stored = |quantity: Quantity| if self.sparse { quantity.sparse() } else { quantity };
        let first = [Quantity::FLAT, stored(Quantity::BETA)].into_iter();
        first.chain(self.tiers.noise.quantity()).chain([stored(Quantity::per_term("lambda"))]).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let (recovery, state, terms) = (&self.model.recovery, &self.state, self.subset.terms);
        self.image.clone_from(&state.beta);
        recovery.to_user(state.columns.iter().copied(), &mut self.image);
        let entries = || state.columns.iter().copied().zip(&self.image);
        let (flat, rest) = draw.dense.split_at_mut(recovery.flat());
        recovery.draw_flat(|slopes| entries().map(|(j, beta)| slopes[j] * beta).sum(), state.sigma, rng, flat);
        let (beta, rest) = rest.split_at_mut(if self.sparse { 0 } else { self.beta.len() });
        let (variance, lambdas) = rest.split_at_mut(usize::from(self.tiers.noise.recorded));
        variance.fill(recovery.variance(state.sigma));
        if self.sparse {
            draw.sparse.push(&state.columns, &self.image)?;
        } else {
            entries().for_each(|(j, value)| beta[j] = *value);
        }
        for (&term, &scale) in state.terms.iter().zip(&state.scales) {
            let lambda = self.tiers.of(term).prior.draw_lambda(scale, rng);
            match self.sparse {
                true => draw.sparse.push_penalty(lambda, terms[term].len())?,
                false => lambdas[term] = lambda,
            }
        }
        let finite = dot(&self.image, &self.image).is_finite();
        finite.then_some(()).ok_or(Error::NOT_FINITE)
    }

    fn archive(&mut self, archive: &mut Archive) {
        self.subset.archive(archive);
        self.jumps.archive(&self.subset, archive);
        let state = &mut self.state;
        archive.indices(&mut state.terms);
        archive.indices(&mut state.columns);
        archive.count(&mut state.listed);
        state.scales.resize(state.terms.len(), 0.0);
        state.beta.resize(state.columns.len(), 0.0);
        archive.values(&mut state.scales);
        archive.values(&mut state.beta);
        archive.value(&mut state.sigma);
        archive.value(&mut state.log_weight);
        self.tiers.noise.sigma = state.sigma;
    }

    fn cost(&self) -> f64 {
        let grit = self.state.columns.len() as f64 * (80.0 + 0.3 * self.model.design.height() as f64);
        self.jumps.schedule.cost(&self.model.design, self.subset.columns().len()) + grit
    }

    fn method(&self) -> String {
        "jumps".to_owned()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        Some(&mut self.averages)
    }
}
