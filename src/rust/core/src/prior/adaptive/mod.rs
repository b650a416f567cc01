//! The Bayesian adaptive lasso (Leng, Tran and Nott, 2014), for single coefficients, groups or a hierarchy.
//!
//! ```text
//! p(beta, lambda | sigma) ~ sigma^-p prod lambda_u^k_u exp(-lambda_u ||beta_u|| / sigma) p(lambda_u)
//! lambda_u^2              ~ Gamma(r, delta)
//! lambda_u^2 | tau2_u     ~ Gamma(r + (k_u + 1)/2, delta + tau2_u/2)
//! ```
//!
//! Collapsed sweeps propose `tau2_u` from its prior with lambda integrated out, [`ScalePrior`],
//! mixed with a heavy-tailed density around the scale that the data suggest, and lambda is drawn only to be
//! recorded. In a hierarchy a unit holds a block and all blocks that depend on it; those that hold more than their
//! own block take plain Gibbs steps.

pub mod negligible;
pub mod scale;
pub mod thresholds;

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::linalg::dot;
use crate::partition::Sets;
use crate::plan::proposals::START_SPREAD;
use crate::plan::sweeps::WIDE_SCALE_STEPS;
use crate::prior::adaptive::scale::ScalePrior;
use crate::prior::evidence::Evidence;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::scale_step::{redraw_scale, Scale};
use crate::prior::shrinkage::{Collapsible, ShrinkagePrior};
use crate::prior::units::Units;
use crate::random::Stream;

pub struct Adaptive<'a> {
    units: Units<'a>,
    blocks: &'a Sets,
    prior: GammaPrior,
    lambdas: Vec<f64>,
    /// The *parents*: units that hold more than their own block.
    parents: Vec<usize>,
    /// For each column, the precision that it gets from the parents.
    inherited: Vec<f64>,
    /// The prior of a scale, by the size of its unit.
    scale_priors: Vec<ScalePrior>,
    /// The inverse scales that `undo` restores.
    remembered: Vec<f64>,
    /// Gathered only while delta is estimated.
    rate_score: Option<RateScore>,
}

/// Sums over visits to blocks, for the derivative of the log marginal likelihood in `log delta`.
#[derive(Default)]
struct RateScore {
    score: f64,
    active: f64,
    visits: f64,
}

impl<'a> Adaptive<'a> {
    /// Unit `u` must contain block `u`.
    pub fn new(units: &'a Sets, blocks: &'a Sets, prior: GammaPrior) -> Self {
        Self {
            units: Units::new(units, blocks.members().len()),
            blocks,
            prior,
            lambdas: vec![1.0; units.len()],
            parents: (0..units.len()).filter(|&u| units[u].len() > blocks[u].len()).collect(),
            inherited: vec![0.0; blocks.members().len()],
            scale_priors: (0..=units.largest()).map(|size| ScalePrior::new(prior, size)).collect(),
            remembered: Vec::new(),
            rate_score: None,
        }
    }

    fn draw_lambda(&self, unit: usize, rng: &mut Stream) -> f64 {
        self.scale_priors[self.units.sets[unit].len()].draw_lambda(self.units.inverse_scales[unit].recip(), rng)
    }

    /// Draws each `lambda_u | tau2_u`, and measures the norms that `draw_scales` needs.
    fn draw_lambdas(&mut self, beta: &[f64], rng: &mut Stream) {
        for u in 0..self.lambdas.len() {
            self.lambdas[u] = self.draw_lambda(u, rng);
        }
        self.units.measure(beta);
    }

    fn draw_scales(&mut self, sigma: f64, rng: &mut Stream) {
        self.units.draw_scales(|u| self.lambdas[u], sigma, rng);
        self.gather_inherited();
    }

    fn gather_inherited(&mut self) {
        if !self.parents.is_empty() {
            self.inherited.fill(0.0);
        }
        for &u in &self.parents {
            self.units.sets[u].iter().for_each(|&j| self.inherited[j] += self.units.inverse_scales[u]);
        }
    }

    /// The plain score, `r - E[delta lambda^2 | tau2]`, is mostly noise from thousands of null scales. Adding
    /// Stein's zero-mean term for the weight `w = 1 / (1 + tau2 D)` cancels that noise where the data say nothing.
    fn gather_rate_score(&mut self, scale: f64, evidence: &mut Evidence) {
        const STEP: f64 = 1e-3;
        let Some(sums) = &mut self.rate_score else { return };
        sums.visits += 1.0;
        let signal = scale * evidence.strength().0;
        if signal > 1e-9 {
            let plain = self.scale_priors[evidence.score.len()].rate_score(scale);
            let rise =
                evidence.log_marginal(scale * (1.0 + STEP), 0.0) - evidence.log_marginal(scale * (1.0 - STEP), 0.0);
            let weight = (1.0 + signal).recip();
            sums.score += (1.0 - weight) * (plain - weight) + weight * rise / (2.0 * STEP);
            sums.active += 1.0 - weight;
        }
    }
}

impl ShrinkagePrior for Adaptive<'_> {
    fn precision(&self) -> &Precision {
        &self.units.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        self.draw_lambdas(&state.beta, rng);
        state.noise.draw_given(dot(&self.lambdas, &self.units.norms), 0.0, rng);
        self.draw_scales(state.noise.sigma, rng);
    }

    fn layout(&self) -> Vec<Quantity> {
        vec![Quantity::per_term("lambda")]
    }

    fn record(&mut self, rng: &mut Stream, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(u, out)| *out = self.draw_lambda(u, rng));
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.units.archive(archive);
        self.gather_inherited();
    }

    fn start(&mut self, state: &mut State, rng: &mut Stream) {
        self.units.measure(&state.beta);
        for (inverse_scale, norm) in self.units.inverse_scales.iter_mut().zip(&self.units.norms) {
            *inverse_scale =
                (rng.dispersal(START_SPREAD) * ((norm / state.noise.sigma).powi(2) + self.prior.rate)).recip();
        }
        self.units.assemble();
        self.gather_inherited();
    }

    fn collapsible(&mut self) -> Option<&mut dyn Collapsible> {
        Some(self)
    }
}

impl Collapsible for Adaptive<'_> {
    fn blocks(&self) -> &Sets {
        self.blocks
    }

    fn scales(&self) -> &Precision {
        &self.units.precision
    }

    fn redraw(&mut self, block: usize, evidence: &mut Evidence, rng: &mut Stream) {
        let columns = &self.blocks[block];
        if self.units.sets.span(block).len() > columns.len() {
            return;
        }
        let other = self.inherited[columns[0]];
        let current = Scale::at(-self.units.inverse_scales[block].ln());
        let steps = 0..if evidence.diagonal { WIDE_SCALE_STEPS } else { 1 };
        let step = |scale, _| redraw_scale(&self.scale_priors[columns.len()], (scale, other), evidence, rng);
        let scale = steps.fold(current, step).variance;
        self.units.inverse_scales[block] = scale.recip();
        columns.iter().for_each(|&j| self.units.precision.diagonal[j] = other + scale.recip());
        self.gather_rate_score(scale, evidence);
    }

    fn take_rate_score(&mut self) -> Option<(f64, f64)> {
        let sums = self.rate_score.replace(RateScore::default()).filter(|sums| sums.visits > 0.0)?;
        let whole = self.blocks.len() as f64 / sums.visits;
        Some((sums.score * whole, sums.active * whole))
    }

    fn set_rate(&mut self, rate: f64) {
        self.prior.rate = rate;
        self.scale_priors.iter_mut().enumerate().for_each(|(size, own)| *own = ScalePrior::new(self.prior, size));
    }

    fn remember(&mut self) {
        self.remembered.clone_from(&self.units.inverse_scales);
    }

    fn undo(&mut self) {
        self.units.inverse_scales.copy_from_slice(&self.remembered);
        self.units.assemble();
        self.gather_inherited();
    }

    fn finish(&mut self, state: &State, rng: &mut Stream) {
        if self.parents.is_empty() {
            return;
        }
        // All units take this Gibbs step, not the parents alone: under a parent near 0, `redraw` is seldom accepted.
        self.draw_lambdas(&state.beta, rng);
        self.draw_scales(state.noise.sigma, rng);
    }
}
