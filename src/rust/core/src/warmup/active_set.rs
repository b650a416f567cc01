//! A pilot run of the active set: it estimates the rate delta, and finds whether the active set stays short.
//!
//! The derivative of the log marginal likelihood in `log delta` is the posterior mean of that of the active set's
//! prior.

use crate::chain::Sampler;
use crate::error::Result;
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::Sets;
use crate::plan::adaptive_lasso::{ALL_STORED, LONGEST_ACTIVE_SET, PILOT_SHARE, PILOT_STEPS};
use crate::plan::warm_up::rate_steps;
use crate::prior::adaptive::thresholds::{negligible_thresholds, ThresholdClasses};
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::warmup::estimate::Estimate;
use crate::warmup::rate::RateSearch;
use crate::workers::Signal;

pub struct ActiveSetPilot {
    pub estimate: Estimate,
}

/// Runs `from` the best mode, since the rate that suits one mode can shut out another. The rate of `prior` is its cap
/// if it is `estimated`. Returns `None` if the active set grows long, unless it is `forced`.
pub fn pilot_active_set(
    (model, terms, neighbours): (Model<'_>, &Sets, Neighbours<'_>),
    prior: GammaPrior,
    (estimated, forced): (bool, bool),
    (from, seed): (Option<&[f64]>, u32),
    signal: &Signal,
) -> Result<Option<ActiveSetPilot>> {
    let (parts, rng) = ((model, terms, neighbours), &mut Stream::new(seed, 0));
    let mut search = estimated.then(|| RateSearch::new(&model.design, terms.len(), prior));
    let mut sampler = ActiveSetSampler::pilot(parts, prior, search.as_ref());
    if !forced && sampler.is_long() {
        return Ok(None);
    }
    sampler.initialise(from, rng, signal)?;
    if !sampler.run_pilot(&mut search, forced, rng, signal)? {
        return Ok(None);
    }
    let estimate = search.map(RateSearch::finish).unwrap_or(Estimate { values: vec![prior.rate], ..Estimate::empty() });
    Ok(Some(ActiveSetPilot { estimate }))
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
        sampler.prior = prior;
        sampler
    }

    fn is_long(&self) -> bool {
        let sizes = self.subset.included().iter().map(|&term| self.subset.terms[term].len());
        let columns = self.subset.columns().len() + sizes.filter(|size| *size > 1).sum::<usize>();
        self.classes.expected().max(columns as f64) > LONGEST_ACTIVE_SET
    }

    /// Returns `false` if the active set grows long and is not `forced`.
    fn run_pilot(
        &mut self,
        search: &mut Option<RateSearch>,
        forced: bool,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<bool> {
        let steps = if search.is_some() { rate_steps(self.cost()) } else { PILOT_STEPS };
        for step in signal.in_time(0..steps) {
            self.draw_state(&{ self.model.design }, PILOT_SHARE, rng, signal)?;
            if !forced && self.is_long() {
                return Ok(false);
            }
            if (step + 1).is_power_of_two() {
                self.adapt();
            }
            search.iter_mut().for_each(|search| search.follow(self, step, steps));
        }
        Ok(true)
    }
}

/// The scale below which the draws leave each term out; or nothing, if that would save little.
pub fn unstored_thresholds(model: &Model<'_>, terms: &Sets, prior: GammaPrior) -> Vec<f64> {
    let expected = ThresholdClasses::new(model, terms, prior, &[]).expected();
    if terms.len() <= ALL_STORED.0 || expected > ALL_STORED.1 * model.design.columns() as f64 {
        return Vec::new();
    }
    negligible_thresholds(model, terms, prior)
}
