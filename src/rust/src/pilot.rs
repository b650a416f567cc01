//! Entries for the runs that come before the chains.

use crate::description::with_description;
use crate::fields::Fields;
use crate::host::Host;
use crate::tables::with_tables;
use balasso_core::error::Result;
use balasso_core::fit::description::Description;
use balasso_core::plan::background::{is_background_affordable, ASKS_FOR_BACKGROUND};
use balasso_core::warmup::estimate::Estimate;
use balasso_core::warmup::lambda::LambdaMethod;
use balasso_core::warmup::surrogate::Pilot;
use extendr_api::prelude::{list, List};

/// The coefficients of the modes that matter, on the user's scale.
pub fn modes(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let modes = with_tables(spec, |description, tables| {
        let mut modes = description.modes(tables, spec.flag("estimated")?, &host.workers)?;
        modes.coefficients.iter_mut().for_each(|beta| description.model.recovery.to_user(0..beta.len(), beta));
        Ok(modes)
    })?;
    let starts = modes.coefficients.iter().map(|beta| host.reals(beta)).collect::<Result<Vec<_>>>()?;
    Ok(list!(starts = List::from_values(starts), log_likelihood = modes.log_likelihood))
}

/// The first of those in the field `starts`, as fitted.
fn best_start(spec: &Fields, description: Description<'_>) -> Result<Option<Vec<f64>>> {
    let starts = spec.optional("starts", Fields::vectors)?.unwrap_or_default();
    Ok(starts.first().map(|beta| description.model.recovery.fitted(beta)))
}

pub fn lambda(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let methods = [("em", LambdaMethod::MonteCarloEm), ("sa", LambdaMethod::StochasticApproximation)];
    let how = (spec.choice("method", &methods)?, spec.count("count")?, spec.optional("start", Fields::real)?);
    let seed = spec.seed()?;
    let estimate = with_description(spec, |own| host.workers.run(|signal| own.estimate_lambda(how, seed, signal)))?;
    estimate_to_r(&estimate, host)
}

pub fn rate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let seed = spec.seed()?;
    let estimate = with_tables(spec, |own, tables| {
        let from = best_start(spec, own)?;
        host.workers.run(|signal| own.estimate_rate(tables, (from.as_deref(), seed), signal))
    })?;
    estimate_to_r(&estimate, host)
}

/// The result is empty if the active set is too long to pay.
pub fn active_set(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, options) = (spec.seed()?, (spec.flag("estimated")?, spec.flag("forced")?));
    let pilot = with_tables(spec, |description, tables| {
        let from = best_start(spec, description)?;
        host.workers.run(|signal| description.pilot_active_set(tables, options, (from.as_deref(), seed), signal))
    })?;
    pilot.map_or(Ok(list!()), |pilot| Ok(list!(estimate = estimate_to_r(&pilot.estimate, host)?)))
}

pub fn unstored(spec: &Fields, host: &Host<'_>) -> Result<List> {
    Ok(list!(thresholds = host.reals(&with_description(spec, |description| description.unstored_thresholds())?)?))
}

pub fn test_background(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let seed = spec.seed()?;
    with_tables(spec, |description, tables| {
        let from = best_start(spec, description)?;
        let bayes_factor =
            host.workers.run(|signal| description.background_bayes_factor(tables, from.as_deref(), seed, signal))?;
        Ok(list!(
            bayes_factor = bayes_factor,
            asks = bayes_factor > ASKS_FOR_BACKGROUND,
            affordable = is_background_affordable(&description.model.design)
        ))
    })
}

/// One round of fitting the surrogate.
pub fn surrogate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, estimated, eta) = (spec.seed()?, spec.flag("estimated")?, spec.reals("eta")?);
    let prior_weights = spec.part("problem")?.part("exact")?.part("likelihood")?.exactly("weights", eta.len())?;
    let pilot = Pilot { round: spec.count("round")?, eta, prior_weights, measures: spec.flag("measures")? };
    let refit = with_tables(spec, |description, tables| {
        let from = best_start(spec, description)?;
        host.workers
            .run(|signal| description.refit_surrogate(tables, (pilot, estimated), (from.as_deref(), seed), signal))
    })?;
    Ok(list!(
        weights = host.reals(&refit.weights)?,
        centre = host.reals(&refit.centre)?,
        eta = host.reals(&refit.eta)?,
        tuning = vec![refit.tuning.acceptance, refit.tuning.auxiliary_precision],
        sigma = refit.sigma,
        log_likelihood = refit.log_likelihood,
        log_likelihood_error = refit.log_likelihood_error,
        slab_sensitivity = refit.slab_sensitivity,
        trusted = refit.trusted,
        settled = refit.settled,
        measures = refit.measures,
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
