//! Entries that run chains, and those that must come before them.

use crate::fields::{counts_to_r, indices_to_r, sets_to_r, unknown, Fields};
use crate::host::Host;
use crate::model::Description;
use balasso_core::chain::{self, Paused, Run};
use balasso_core::search::enumeration;
use balasso_core::shrinkage::{estimate_lambda, estimate_rate, FusedNormaliser, LambdaMethod};
use balasso_core::Result;
use extendr_api::prelude::{list, List, Robj};

pub fn fused_table(spec: &Fields, host: &Host<'_>) -> Result<List> {
    Ok(list!(normaliser = FusedNormaliser::tabulate(spec.count("columns")?, &host.workers)?))
}

pub fn estimate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let Description { model, units, .. } = &Description::new(spec)?;
    let seed = spec.real("seed")? as i32 as u32;
    let lambda = |method| {
        let start = spec.reals("start")?;
        host.workers.run(|signal| estimate_lambda(*model, units, start, method, seed, signal))
    };
    let estimate = match spec.text("method")? {
        "em" => lambda(LambdaMethod::MonteCarloEm)?,
        "sa" => lambda(LambdaMethod::StochasticApproximation)?,
        "rate" => {
            let (shape, cap) = (spec.real("shape")?, spec.real("cap")?);
            host.workers.run(|signal| estimate_rate(*model, units, shape, cap, seed, signal))?
        }
        other => return Err(unknown("method", other)),
    };
    Ok(list!(
        values = estimate.values,
        steps = counts_to_r(&estimate.steps),
        trace = estimate.trace,
        converged = estimate.converged
    ))
}

pub fn enumerate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let all = enumeration::enumerate(Description::new(spec)?.space()?, &host.workers)?;
    Ok(list!(
        inclusion = all.inclusion,
        models = sets_to_r(&all.models),
        probabilities = all.probabilities,
        cumulative = all.cumulative
    ))
}

pub fn start(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (description, seed) = (Description::new(spec)?, spec.real("seed")? as i32 as u32);
    let chains = chain::start(
        &*description.factory()?,
        seed,
        &spec.counts("chains")?,
        spec.count("iterations")?,
        &host.workers,
    )?;
    Ok(list!(chains = chains_to_r(chains)))
}

pub fn sample(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (description, order) = (Description::new(spec)?, spec.indices("order")?);
    let states: Vec<Robj> = spec.list("states")?.values().collect();
    let states: Vec<&[f64]> = states.iter().map(|state| state.as_real_slice().unwrap_or(&[])).collect();
    let run = Run { draws: spec.count("draws")?, thin: spec.count("thin")?, order: &order };
    let mut draws = host.matrix(run.draws * states.len(), order.len(), spec.get("names")?)?;
    let chains = chain::sample(&*description.factory()?, &states, run, draws.values(), &host.workers)?;
    Ok(list!(draws = draws.0, chains = chains_to_r(chains)))
}

fn chains_to_r(chains: Vec<Paused>) -> List {
    let convert = |Paused { state, cost, method, sparse, means }| {
        let sparse =
            list!(sizes = counts_to_r(&sparse.sizes), members = indices_to_r(&sparse.columns), values = sparse.values);
        let means = list!(
            sums = means.sums,
            squares = means.squares,
            iterations = means.iterations,
            batches = means.batches as f64
        );
        list!(state = state, cost = cost, method = method, sparse = sparse, means = means)
    };
    List::from_values(chains.into_iter().map(convert).collect::<Vec<_>>())
}
