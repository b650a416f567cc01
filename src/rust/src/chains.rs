//! Entries that run chains.

use crate::fields::Fields;
use crate::host::Host;
use crate::tables::with_tables;
use balasso_core::chain::{self, Extent, Factory, Paused, Run};
use balasso_core::error::Result;
use extendr_api::prelude::{list, List};

/// The quantities that a sampler records, in its order.
pub fn layout(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let layout = with_factory(spec, |factory| Ok(factory()?.layout()))?;
    let extent = |extent| match extent {
        Extent::One => "one",
        Extent::PerFlatColumn => "flat",
        Extent::PerColumn => "column",
        Extent::PerTerm => "term",
        Extent::Several(_) => "several",
    };
    Ok(list!(
        name = layout.iter().map(|quantity| quantity.name).collect::<Vec<_>>(),
        extent = layout.iter().map(|quantity| extent(quantity.extent)).collect::<Vec<_>>(),
        sparse = layout.iter().map(|quantity| quantity.sparse).collect::<Vec<_>>()
    ))
}

/// The field `from`, if it is there, has for each chain the coefficients to start from, on the user's scale.
pub fn start(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, numbers, iterations) = (spec.seed()?, spec.counts("chains")?, spec.count("iterations")?);
    let from = spec.optional("from", Fields::vectors)?.unwrap_or_default();
    let chains = with_tables(spec, |description, tables| {
        let fitted = |place: usize| from.get(place).map(|beta| description.model.recovery.fitted(beta));
        let starts: Vec<_> = numbers.iter().enumerate().map(|(place, number)| (*number, fitted(place))).collect();
        chain::start(&|| description.sampler(tables), seed, &starts, iterations, &host.workers)
    })?;
    let (chains, made): (Vec<_>, Vec<_>) = chains.into_iter().unzip();
    Ok(list!(chains = chains_to_r(chains, host)?, made = made.into_iter().min().unwrap_or(0) as f64))
}

pub fn adapt(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (states, scan_weights) = (spec.states("states")?, spec.indices("scan_weights")?);
    let chains = with_factory(spec, |factory| chain::adapt(factory, &states, &scan_weights, &host.workers))?;
    Ok(list!(chains = chains_to_r(chains, host)?))
}

/// Of each chain's rows of the `draws`, only the first are filled: as many as were `made`.
pub fn sample(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (states, order) = (spec.states("states")?, spec.indices("order")?);
    let run = Run { draws: spec.count("draws")?, thin: spec.count("thin")?, cost: spec.real("cost")?, order: &order };
    let mut draws = host.matrix(run.draws * states.len(), order.len(), spec.get("names")?)?;
    let (chains, made) =
        with_factory(spec, |factory| chain::sample(factory, states, run, draws.values(), &host.workers))?;
    Ok(list!(draws = draws.0, made = made as f64, chains = chains_to_r(chains, host)?))
}

fn chains_to_r(chains: Vec<Paused>, host: &Host<'_>) -> Result<List> {
    let convert = |Paused { state, cost, method, sparse, means, .. }| {
        let effects = host.reals(&sparse.effects)?;
        let sparse = list!(
            sizes = host.counts(sparse.sizes.iter().copied())?,
            members = host.indices(&sparse.columns)?,
            values = host.reals(&sparse.values)?,
            penalties = host.reals(&sparse.penalties)?
        );
        let means = list!(
            sums = host.reals(&means.sums)?,
            squares = host.reals(&means.squares)?,
            iterations = means.iterations,
            batches = means.batches as f64
        );
        let fields = state.iter().map(|(name, values)| Ok((name.as_str(), host.reals(values)?)));
        let state = List::from_pairs(fields.collect::<Result<Vec<_>>>()?);
        Ok(list!(state = state, cost = cost, method = method, sparse = sparse, effects = effects, means = means))
    };
    Ok(List::from_values(chains.into_iter().map(convert).collect::<Result<Vec<_>>>()?))
}

/// Calls `work` with a factory for the sampler of a request.
fn with_factory<T>(spec: &Fields, work: impl FnOnce(&Factory<'_>) -> Result<T>) -> Result<T> {
    with_tables(spec, |description, tables| work(&|| description.sampler(tables)))
}
