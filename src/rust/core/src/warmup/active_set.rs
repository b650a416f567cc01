//! A pilot run of the active set: it estimates the rate delta, and finds whether the active set stays short.
//!
//! The derivative of the log marginal likelihood in `log delta` is the posterior mean of that of the active set's prior.

use crate::chain::Sampler;
use crate::error::Result;
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::Sets;
use crate::plan::warm_up::rate_steps;
use crate::prior::adaptive::thresholds::{negligible_thresholds, ThresholdClasses};
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::warmup::estimate::Estimate;
use crate::warmup::rate::RateSearch;
use crate::workers::Signal;

/// With more active columns than this, sweeps over all are faster. Those of a group count twice, as each move
/// refactors them.
const LONGEST: f64 = 250.0;
/// Up to this many terms every draw is stored.
const FEW: usize = 100;

pub struct ActiveSetPilot {
    pub estimate: Estimate,
    /// The coefficients of the best mode that was found, or empty.
    pub best_mode: Vec<f64>,
}

/// The rate of `prior` is its cap if it is `estimated`. Returns `None` if the active set grows long, unless it is `forced`.
pub fn pilot_active_set(
    (model, terms, neighbours): (Model<'_>, &Sets, Neighbours<'_>),
    prior: GammaPrior,
    (estimated, forced): (bool, bool),
    seed: u32,
    signal: &Signal,
) -> Result<Option<ActiveSetPilot>> {
    let (parts, rng) = ((model, terms, neighbours), &mut Stream::new(seed, 0));
    let new_search = || estimated.then(|| RateSearch::new(&model.design, terms.len(), prior));
    let mut search = new_search();
    let mut sampler = ActiveSetSampler::pilot(parts, prior, search.as_ref());
    if !forced && sampler.is_long() {
        return Ok(None);
    }
    sampler.initialise(None, rng, signal)?;
    let Some([early, mut best_mode]) = sampler.run_pilot(&mut search, forced, rng, signal)? else { return Ok(None) };
    if sampler.classes.noise.known {
        // The sampler of another likelihood scouts its own surrogate.
        best_mode.clear();
    } else {
        let mode_search = sampler.mode_search(true);
        let found = mode_search.explore(rng, signal)?;
        if mode_search.prefers((&found, &best_mode), rng, signal)? {
            best_mode = found;
        }
        if mode_search.prefers((&best_mode, &early), rng, signal)? {
            search = new_search();
            sampler = ActiveSetSampler::pilot(parts, prior, search.as_ref());
            sampler.start_at(&best_mode, rng);
            sampler.run_pilot(&mut search, true, rng, signal)?;
        }
    }
    let estimate = search.map(RateSearch::finish).unwrap_or(Estimate { values: vec![prior.rate], ..Estimate::empty() });
    Ok(Some(ActiveSetPilot { estimate, best_mode }))
}

impl<'a> ActiveSetSampler<'a> {
    /// A sampler for a run that is not kept. With a `search` for the rate, that of `prior` is its cap.
    pub fn pilot(
        (model, terms, neighbours): (Model<'a>, &'a Sets, Neighbours<'a>),
        prior: GammaPrior,
        search: Option<&RateSearch>,
    ) -> Self {
        let first = search.map_or(prior, RateSearch::prior);
        let mut sampler = Self::new(model, terms, first, &negligible_thresholds(&model, terms, first), neighbours);
        (sampler.estimating, sampler.prior) = (search.is_some(), prior);
        sampler
    }

    fn is_long(&self) -> bool {
        let sizes = self.subset.included().iter().map(|&term| self.subset.terms[term].len());
        let columns = self.subset.columns().len() + sizes.filter(|size| *size > 1).sum::<usize>();
        self.classes.expected().max(columns as f64) > LONGEST
    }

    /// Returns the coefficients early in the run and at its end; or `None` if the active set grows long and is not `forced`.
    fn run_pilot(
        &mut self,
        search: &mut Option<RateSearch>,
        forced: bool,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<Option<[Vec<f64>; 2]>> {
        let steps = if search.is_some() { rate_steps(self.cost()) } else { 20 };
        let mut early = Vec::new();
        for step in 0..steps {
            self.draw_state(&{ self.model.design }, 0.5, rng, signal)?;
            if !forced && self.is_long() {
                return Ok(None);
            }
            if (step + 1).is_power_of_two() {
                self.adapt();
            }
            if step == steps / 8 {
                early = self.active_mean(rng);
            }
            search.iter_mut().for_each(|search| search.follow(self, step, steps));
        }
        Ok(Some([early, self.active_mean(rng)]))
    }
}

/// The scale below which the draws leave each term out; or nothing, if that would save little.
pub fn unstored_thresholds(model: &Model<'_>, terms: &Sets, prior: GammaPrior) -> Vec<f64> {
    let expected = ThresholdClasses::new(model, terms, prior, &[]).expected();
    if terms.len() <= FEW || expected > 0.1 * model.design.columns() as f64 {
        return Vec::new();
    }
    negligible_thresholds(model, terms, prior)
}
