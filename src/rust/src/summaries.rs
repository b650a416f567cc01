//! Entries that summarise draws.

use crate::fields::Fields;
use crate::host::Host;
use crate::tables::with_tables;
use balasso_core::data::Design;
use balasso_core::diagnostics::{self, Diagnostics};
use balasso_core::error::{Error, Result};
use balasso_core::fit::description::{Description, PenaltyPrior, Prior, Shrinkage};
use balasso_core::hazard::RiskSets;
use balasso_core::linalg::dot;
use balasso_core::mode::{summarise, Adapter, LikelihoodSolver, ListedPenalties, Penalties, Penalty, Shape, Solver};
use balasso_core::selection::Tally;
use extendr_api::prelude::{list, List};

pub fn diagnose(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (rows, chains) = (spec.count("rows")?, spec.count("chains")?);
    let all = diagnostics::diagnose(spec.reals("draws")?, rows, chains, spec.flag("full")?, &host.workers)?;
    let column = |pick: fn(&Diagnostics) -> f64| host.reals(&all.iter().map(pick).collect::<Vec<f64>>());
    Ok(list!(
        rhat = column(|d| d.rhat)?,
        ess_bulk = column(|d| d.ess_bulk)?,
        ess_tail = column(|d| d.ess_tail)?,
        ess_mean = column(|d| d.ess_mean)?,
        ess_folded = column(|d| d.ess_folded)?
    ))
}

/// The `figures` have a column for each of the draws': its mean, its standard deviation and its quantiles.
pub fn columns(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (draws, rows, probabilities) = (spec.reals("draws")?, spec.count("rows")?, spec.reals("probs")?);
    let mut figures = host.matrix(2 + probabilities.len(), draws.len() / rows.max(1), ())?;
    diagnostics::summarise_columns(draws, rows, probabilities, figures.values(), &host.workers)?;
    Ok(list!(figures = figures.0))
}

pub fn log_baseline(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (events, starts, stops) = (&spec.sets("events")?, &spec.counts("starts")?, &spec.counts("stops")?);
    let sets = RiskSets { events, starts, stops, weights: spec.exactly("weights", stops.len())? };
    let (draws, passed) = (spec.count("draws")?, spec.counts("passed")?);
    let eta = spec.exactly("eta", draws * stops.len())?;
    let (mut hazard, mut variance) = (host.matrix(draws, passed.len(), ())?, host.matrix(draws, passed.len(), ())?);
    let out = [hazard.values(), variance.values()];
    host.workers.run(|signal| sets.log_baseline((eta, draws), &passed, out, signal))?;
    Ok(list!(hazard = hazard.0, variance = variance.0))
}

/// The values of a penalty: those of its description, or its draws, whose columns the field `columns` names.
fn penalties_of<'a>(spec: &'a Fields, name: &str, penalty: PenaltyPrior<'a>, scaled: bool) -> Result<Vec<Penalty<'a>>> {
    let values = match penalty {
        PenaltyPrior::Fixed(values) => values.chunks(1).collect(),
        PenaltyPrior::Gamma(_) => spec.draws_of(&spec.part("columns")?.indices(name)?)?,
    };
    Ok(values.into_iter().map(|values| Penalty { values, scaled }).collect())
}

/// With a background the solves are of the sparse part, under any surrogate, at the value of the field `background`.
pub fn modes(spec: &Fields, host: &Host<'_>) -> Result<List> {
    with_tables(spec, |description, tables| {
        let Description { model, terms, units, prior, exact, background, .. } = description;
        let both = |[first, second]: [_; 2], scaled| -> Result<_> {
            Ok([penalties_of(spec, "lambda1", first, true)?, penalties_of(spec, "lambda2", second, scaled)?].concat())
        };
        let (listed, each) =
            (spec.optional("listed", Fields::part)?, |lambda| penalties_of(spec, "lambda", lambda, true));
        let (shape, penalties) = match prior {
            Prior::Shrinkage(Shrinkage::Adaptive(_)) if listed.is_some() => (Shape::Units(units), Vec::new()),
            Prior::Shrinkage(Shrinkage::Adaptive(prior)) => (Shape::Units(units), each(PenaltyPrior::Gamma(prior))?),
            Prior::Shrinkage(Shrinkage::Lasso(lambda)) => (Shape::Units(units), each(lambda)?),
            Prior::Shrinkage(Shrinkage::Fused(penalties, chains)) => {
                (Shape::Fused(model.design.columns() / chains), both(penalties, true)?)
            }
            Prior::Shrinkage(Shrinkage::ElasticNet(penalties)) => (Shape::ElasticNet, both(penalties, false)?),
            _ => return Err(Error::Invalid("this prior has no penalty".into())),
        };
        let listed = listed.map(Fields::listed).transpose()?;
        let listed = listed.as_ref().map(|(columns, values)| ListedPenalties { columns, values });
        let penalties = Penalties { shape, penalties, listed, sigmas: spec.reals("sigmas")? };
        let (exact, p) = (exact.filter(|exact| !exact.surrogate.trusted && !background), model.design.columns());
        let (sigma, parameter) = (spec.real("sigma")?, spec.optional("parameter", Fields::reals)?.unwrap_or_default());
        let wrap = exact.map(|exact| {
            move |inner, precise| {
                let mut likelihood = exact.likelihood.copy();
                likelihood.set_parameter(parameter);
                Box::new(LikelihoodSolver::new(exact.surrogate, (likelihood, sigma), inner, precise)) as Box<dyn Solver>
            }
        });
        let adapter = wrap.as_ref().zip(exact).map(|(wrap, exact)| Adapter {
            wrap,
            solves: LikelihoodSolver::affordable(&exact.surrogate, &model.design),
        });
        let summary = if background {
            let solve = |design: Design<'_>| summarise(design, &penalties, (&terms.owners(), None), &host.workers);
            description.with_marginal_design(tables, spec.real("background")?, solve)?
        } else {
            summarise(model.design, &penalties, (&terms.owners(), adapter), &host.workers)?
        };
        let to_user = |mut values: Vec<f64>| -> Result<_> {
            let ((beta, deviations), mut flat) = (values.split_at_mut(p), vec![0.0; model.recovery.flat()]);
            model.recovery.to_user(0..p, beta);
            model.recovery.flat_given(|slopes| dot(slopes, beta), deviations.iter().copied(), &mut flat);
            Ok(list!(beta = host.reals(beta)?, flat = host.reals(&flat)?))
        };
        let (models, counts) = summary.models.ranked();
        Ok(list!(
            bma = to_user(summary.average)?,
            median = to_user(summary.at_median)?,
            mean = to_user(summary.at_mean)?,
            models = host.sets(&models)?,
            counts = host.reals(&counts)?,
            unconverged = summary.unconverged as f64
        ))
    })
}

pub fn tally(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (mut tally, mut terms) = (Tally::default(), Vec::new());
    for support in spec.sets("supports")?.iter() {
        support.clone_into(&mut terms);
        tally.add(&mut terms, 1.0);
    }
    let (models, counts) = tally.ranked();
    Ok(list!(models = host.sets(&models)?, counts = host.reals(&counts)?))
}
