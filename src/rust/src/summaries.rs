//! Entries that summarise draws.

use crate::fields::{sets_to_r, Fields};
use crate::host::Host;
use crate::model::Description;
use balasso_core::diagnostics::{self, Diagnostics};
use balasso_core::mode::{summarise, Penalties, Penalty, Shape};
use balasso_core::tally::Tally;
use balasso_core::Result;
use extendr_api::prelude::{list, List};

pub fn diagnose(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (rows, chains) = (spec.count("rows")?, spec.count("chains")?);
    let all = diagnostics::diagnose(spec.reals("draws")?, rows, chains, spec.flag("full")?, &host.workers)?;
    let column = |pick: fn(&Diagnostics) -> f64| all.iter().map(pick).collect::<Vec<f64>>();
    Ok(list!(
        rhat = column(|d| d.rhat),
        ess_bulk = column(|d| d.ess_bulk),
        ess_folded = column(|d| d.ess_folded),
        ess_tail = column(|d| d.ess_tail),
        ess_mean = column(|d| d.ess_mean)
    ))
}

/// Penalty `i` is column `penalty_columns[i]` of `draws` or, where that is 0, the number `penalty_values[i]`.
pub fn modes(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let description = Description::new(spec)?;
    let (draws, sigmas, fixed) = (spec.reals("draws")?, spec.reals("sigmas")?, spec.reals("penalty_values")?);
    let shape = match spec.text("prior")? {
        "fused" => Shape::Fused,
        "elastic_net" => Shape::ElasticNet,
        _ => Shape::Units(&description.units),
    };
    let penalty = |(index, column): (usize, usize)| Penalty {
        values: column.checked_sub(1).map_or(&fixed[index..=index], |j| &draws[j * sigmas.len()..][..sigmas.len()]),
        scaled: !(matches!(shape, Shape::ElasticNet) && index == 1),
    };
    let penalties = Penalties {
        shape,
        penalties: spec.counts("penalty_columns")?.into_iter().enumerate().map(penalty).collect(),
        sigmas,
    };
    let summary = summarise(description.model.design, &penalties, &spec.indices("term_of")?, &host.workers)?;
    let (models, counts) = summary.models.ranked();
    Ok(list!(
        bma = summary.average,
        median = summary.at_median,
        mean = summary.at_mean,
        models = sets_to_r(&models),
        counts = counts,
        unconverged = summary.unconverged as f64
    ))
}

pub fn tally(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let (mut tally, mut terms) = (Tally::default(), Vec::new());
    for support in spec.sets("supports")?.iter() {
        support.clone_into(&mut terms);
        tally.add(&mut terms, 1.0);
    }
    let (models, counts) = tally.ranked();
    Ok(list!(models = sets_to_r(&models), counts = counts))
}
