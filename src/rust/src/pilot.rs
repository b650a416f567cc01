//! Entries for the runs that come before the chains.

use crate::description::with_description;
use crate::fields::Fields;
use crate::host::Host;
use crate::tables::with_tables;
use balasso_core::error::Result;
use balasso_core::plan::background::{is_background_affordable, ASKS_FOR_BACKGROUND};
use balasso_core::warmup::estimate::Estimate;
use balasso_core::warmup::lambda::LambdaMethod;
use balasso_core::warmup::surrogate::Pilot;
use extendr_api::prelude::{list, List};

pub fn lambda(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let methods = [("em", LambdaMethod::MonteCarloEm), ("sa", LambdaMethod::StochasticApproximation)];
    let how = (spec.choice("method", &methods)?, spec.count("count")?, spec.optional("start", Fields::real)?);
    let seed = spec.seed()?;
    let estimate = with_description(spec, |own| host.workers.run(|signal| own.estimate_lambda(how, seed, signal)))?;
    estimate_to_r(&estimate, host)
}

pub fn rate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let seed = spec.seed()?;
    estimate_to_r(&with_description(spec, |own| host.workers.run(|signal| own.estimate_rate(seed, signal)))?, host)
}

/// The result is empty if the active set is too long to pay.
pub fn active_set(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, options) = (spec.seed()?, (spec.flag("estimated")?, spec.flag("forced")?));
    let pilot = with_tables(spec, |description, tables| {
        host.workers.run(|signal| description.pilot_active_set(tables, options, seed, signal))
    })?;
    pilot.map_or(Ok(list!()), |pilot| {
        Ok(list!(estimate = estimate_to_r(&pilot.estimate, host)?, best_mode = host.reals(&pilot.best_mode)?))
    })
}

pub fn unstored(spec: &Fields, host: &Host<'_>) -> Result<List> {
    Ok(list!(thresholds = host.reals(&with_description(spec, |description| description.unstored_thresholds())?)?))
}

/// The field `from`, if it is there, has the coefficients to start from, as fitted.
pub fn test_background(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, from) = (spec.seed()?, spec.optional("from", Fields::reals)?);
    with_tables(spec, |description, tables| {
        let bayes_factor =
            host.workers.run(|signal| description.background_bayes_factor(tables, from, seed, signal))?;
        Ok(list!(
            bayes_factor = bayes_factor,
            asks = bayes_factor > ASKS_FOR_BACKGROUND,
            affordable = is_background_affordable(&description.model.design)
        ))
    })
}

pub fn rate_with_background(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, from) = (spec.seed()?, spec.optional("from", Fields::reals)?);
    let estimate = with_tables(spec, |description, tables| {
        host.workers.run(|signal| description.estimate_rate_with_background(tables, from, seed, signal))
    })?;
    estimate_to_r(&estimate, host)
}

/// One round of fitting the surrogate.
pub fn surrogate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, estimated, eta) = (spec.seed()?, spec.flag("estimated")?, spec.reals("eta")?);
    let prior_weights = spec.part("problem")?.part("exact")?.part("likelihood")?.exactly("weights", eta.len())?;
    let pilot = Pilot { round: spec.count("round")?, eta, prior_weights, measures: spec.flag("measures")? };
    let refit = with_tables(spec, |description, tables| {
        host.workers.run(|signal| description.refit_surrogate(tables, (pilot, estimated), seed, signal))
    })?;
    Ok(list!(
        weights = host.reals(&refit.weights)?,
        centre = host.reals(&refit.centre)?,
        eta = host.reals(&refit.eta)?,
        tuning = vec![refit.tuning.acceptance, refit.tuning.auxiliary_precision],
        sigma = refit.sigma,
        log_likelihood = refit.log_likelihood,
        slab_sensitivity = refit.slab_sensitivity,
        trusted = refit.trusted,
        settled = refit.settled,
        estimate = refit.estimate.map_or(Ok(list!()), |estimate| estimate_to_r(&estimate, host))?
    ))
}

fn estimate_to_r(estimate: &Estimate, host: &Host<'_>) -> Result<List> {
    Ok(list!(
        values = host.reals(&estimate.values)?,
        steps = host.counts(estimate.steps.iter().copied())?,
        trace = host.reals(&estimate.trace)?,
        converged = estimate.converged
    ))
}
