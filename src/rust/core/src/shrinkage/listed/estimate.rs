//! A pilot run of the list: it estimates the rate delta, and finds whether the list stays short.
//!
//! The derivative of the log marginal likelihood in `log delta` is the posterior mean of that of the list's prior.

use super::tiers::dust_thresholds;
use super::ListSampler;
use crate::chain::Sampler;
use crate::error::Result;
use crate::exact::Split;
use crate::jump::Neighbours;
use crate::partition::Sets;
use crate::random::Stream;
use crate::shrinkage::estimate_rate::RateSearch;
use crate::shrinkage::{Estimate, GammaPrior};
use crate::workers::Signal;
use crate::Model;

/// With more listed columns than this, sweeps over all are faster. Those of a group count twice, as each move
/// refactors them.
const LONGEST: f64 = 250.0;
/// Up to this many terms every draw is stored.
const FEW: usize = 100;

pub struct ListPlan {
    pub estimate: Estimate,
    /// The scale below which each term is dust; empty if leaving it out would save little.
    pub dust: Vec<f64>,
    /// The coefficients of the best mode that was found, or empty.
    pub landmark: Vec<f64>,
}

/// The rate of `prior` is its cap if it is `estimated`. Returns `None` if the list grows long, unless it is `forced`.
pub fn plan_list(
    (model, terms, neighbours): (Model<'_>, &Sets, Neighbours<'_>),
    prior: GammaPrior,
    (estimated, forced): (bool, bool),
    seed: u32,
    signal: &Signal,
) -> Result<Option<ListPlan>> {
    let (parts, rng) = ((model, terms, neighbours), &mut Stream::new(seed, 0));
    let mut sampler = ListSampler::pilot(parts, prior, estimated);
    if !forced && sampler.is_long() {
        return Ok(None);
    }
    sampler.initialise(rng, signal)?;
    let Some([early, mut landmark]) = sampler.run_pilot(forced, rng, signal)? else { return Ok(None) };
    if sampler.tiers.noise.known {
        // The sampler of another likelihood scouts its own stand-in.
        landmark.clear();
    } else {
        let scout = sampler.scout(true);
        let found = scout.explore(rng, signal)?;
        if scout.prefers((&found, &landmark), rng, signal)? {
            landmark = found;
        }
        if scout.prefers((&landmark, &early), rng, signal)? {
            sampler = ListSampler::pilot(parts, prior, estimated);
            sampler.start_at(&landmark, rng);
            sampler.run_pilot(true, rng, signal)?;
        }
    }
    let estimate = sampler.estimated().unwrap_or(Estimate { values: vec![prior.rate], ..Estimate::empty() });
    let prior = GammaPrior { rate: estimate.values[0], ..prior };
    sampler.tiers.set_prior(prior);
    let crowded = terms.len() <= FEW || sampler.tiers.expected() > 0.1 * model.design.columns() as f64;
    let dust = if crowded { Vec::new() } else { dust_thresholds(&model, terms, prior) };
    Ok(Some(ListPlan { estimate, dust, landmark }))
}

impl<'a> ListSampler<'a> {
    /// A sampler for a run that is not kept. The rate of `prior` is its cap if it is `estimated`.
    pub fn pilot(
        (model, terms, neighbours): (Model<'a>, &'a Sets, Neighbours<'a>),
        prior: GammaPrior,
        estimated: bool,
    ) -> Self {
        let search = estimated.then(|| RateSearch::new(&model.design, terms.len(), prior));
        let first = search.as_ref().map_or(prior, RateSearch::prior);
        let mut sampler = Self::new(model, terms, first, &dust_thresholds(&model, terms, first), neighbours);
        (sampler.search, sampler.prior) = (search, prior);
        sampler
    }

    fn is_long(&self) -> bool {
        let sizes = self.subset.included().iter().map(|&term| self.subset.terms[term].len());
        let columns = self.subset.columns().len() + sizes.filter(|size| *size > 1).sum::<usize>();
        self.tiers.expected().max(columns as f64) > LONGEST
    }

    /// Returns the coefficients early in the run and at its end; or `None` if the list grows long and is not `forced`.
    fn run_pilot(&mut self, forced: bool, rng: &mut Stream, signal: &Signal) -> Result<Option<[Vec<f64>; 2]>> {
        let steps = if self.is_estimating() { ((2e7 / self.cost()) as usize).clamp(400, 2000) } else { 20 };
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
                early = self.listed_mean(rng);
            }
            self.estimate(step, steps);
        }
        Ok(Some([early, self.listed_mean(rng)]))
    }

    /// The derivative of the log prior of the list in `log delta`, and how many of its terms the data determine.
    pub(super) fn rate_score(&mut self) -> (f64, f64) {
        let mut score: f64 = self.tiers.all.iter().map(|tier| tier.terms.len() as f64 * tier.unlisted_score()).sum();
        let mut active = 0.0;
        for &term in self.subset.included() {
            let (tier, first) = (self.tiers.of(term), self.subset.terms[term][0]);
            let scale = self.jumps.ridges[first].recip();
            score += tier.prior.rate_score(scale) - tier.unlisted_score();
            let position = self.jumps.list.position(first);
            let signal = scale * self.jumps.list.weigh_listed(&self.model.design, position).information;
            active += signal / (1.0 + signal);
        }
        (score, active)
    }
}
