//! The runs that come before the chains. The host drives them, since a new surrogate needs a new design.

use crate::error::{Error, Result};
use crate::fit::description::{Description, Prior, Shrinkage};
use crate::fit::tables::Tables;
use crate::kernel::exact::conditional::PriorSampler;
use crate::plan::choice::{Kernels, Sweeps};
use crate::prior::adaptive::Adaptive;
use crate::prior::hyperparameter::GammaPrior;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::sampler::shrinkage::ShrinkageSampler;
use crate::warmup::active_set::{pilot_active_set, unstored_thresholds, ActiveSetPilot};
use crate::warmup::estimate::Estimate;
use crate::warmup::lambda::{estimate_lambda, starting_lambda, LambdaMethod};
use crate::warmup::rate::RateSearch;
use crate::warmup::surrogate::{Pilot, Refit};
use crate::workers::Signal;

/// The coefficients that a run starts from, if it has any, and its seed. What it fits holds in the mode that it is in.
pub type Start<'a> = (Option<&'a [f64]>, u32);

impl<'a> Description<'a> {
    pub(super) fn adaptive_prior(self) -> Result<GammaPrior> {
        match self.prior {
            Prior::Shrinkage(Shrinkage::Adaptive(prior)) => Ok(prior),
            _ => Err(Error::Invalid("this prior has no rate".into())),
        }
    }

    /// Estimates `count` lambdas of a lasso: one for all units, or one each.
    pub fn estimate_lambda(
        self,
        (method, count, start): (LambdaMethod, usize, Option<f64>),
        seed: u32,
        signal: &Signal,
    ) -> Result<Estimate> {
        let start = start.map_or_else(|| starting_lambda(&self.model, signal), Ok)?;
        estimate_lambda(self.model, self.units, &vec![start; count], method, seed, signal)
    }

    /// Estimates the adaptive lasso's rate, beside any background or random effects. That of the description is its cap.
    pub fn estimate_rate(self, tables: &'a Tables<'a>, (from, seed): Start<'_>, signal: &Signal) -> Result<Estimate> {
        let search = RateSearch::new(&self.model.design, self.terms.len(), self.adaptive_prior()?);
        let mut sampler = self.pilot_sampler(tables, Some(&search))?;
        search.run(&mut *sampler, from, &mut Stream::new(seed, 0), signal)
    }

    /// The adaptive lasso on an active set if that is the plan, and else with collapsed sweeps, at the first rate of any
    /// `search`.
    fn pilot_sampler(self, tables: &'a Tables<'a>, search: Option<&RateSearch>) -> Result<Box<dyn PriorSampler + 'a>> {
        let prior = self.adaptive_prior()?;
        self.with_effects(tables, |Self { model, terms, units, plan, .. }| {
            if plan.kernels == Kernels::ActiveSet {
                return Ok(Box::new(ActiveSetSampler::pilot((model, terms, tables.neighbours()), prior, search)));
            }
            let prior = Adaptive::new(units, terms, search.map_or(prior, RateSearch::prior));
            Ok(Box::new(
                ShrinkageSampler::new(model, prior, Sweeps::Collapsed).with_fixed_matrix(self.has_fixed_matrix()),
            ))
        })
    }

    /// See [`pilot_active_set`].
    pub fn pilot_active_set(
        self,
        tables: &Tables<'_>,
        options: (bool, bool),
        start: Start<'_>,
        signal: &Signal,
    ) -> Result<Option<ActiveSetPilot>> {
        pilot_active_set((self.model, self.terms, tables.neighbours()), self.adaptive_prior()?, options, start, signal)
    }

    /// See [`unstored_thresholds`].
    pub fn unstored_thresholds(self) -> Result<Vec<f64>> {
        Ok(unstored_thresholds(&self.model, self.terms, self.adaptive_prior()?))
    }

    /// One round of fitting the surrogate, in which an active set may also estimate its rate.
    pub fn refit_surrogate(
        self,
        tables: &'a Tables<'a>,
        (round, estimated): (Pilot<'_>, bool),
        start: Start<'_>,
        signal: &Signal,
    ) -> Result<Refit> {
        let mut search = None;
        let inner = if self.plan.kernels == Kernels::ActiveSet {
            let prior = self.adaptive_prior()?;
            search = estimated.then(|| RateSearch::new(&self.model.design, self.terms.len(), prior));
            self.pilot_sampler(tables, search.as_ref())?
        } else {
            self.prior_sampler(tables)?
        };
        self.exact_chain(inner)?.refit(round, search, start, signal)
    }
}
