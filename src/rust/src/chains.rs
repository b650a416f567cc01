//! Entries that run chains, and those that must come before them.

use crate::description::{with_description, Description, Method, Prior, Shrinkage, Slab};
use crate::fields::Fields;
use crate::host::Host;
use crate::samplers::{with_factory, Tables};
use balasso_core::chain::{self, Extent, Paused, Run};
use balasso_core::data::Spectrum;
use balasso_core::error::{Error, Result};
use balasso_core::kernel::component_scale::may_pin;
use balasso_core::kernel::jump::neighbours::nearest_terms;
use balasso_core::kernel::search::enumeration::enumerate;
use balasso_core::kernel::search::enumeration::space::Space;
use balasso_core::plan::sweeps::Path;
use balasso_core::prior::fused_normaliser::FusedNormaliser;
use balasso_core::warmup::active_set::pilot_active_set;
use balasso_core::warmup::estimate::Estimate;
use balasso_core::warmup::lambda::{estimate_lambda, starting_lambda, LambdaMethod};
use balasso_core::warmup::rate::estimate_rate;
use extendr_api::prelude::{list, List};

/// What a sampler looks up: too large to keep in a fit, and the same each time.
pub fn tables(spec: &Fields, host: &Host<'_>) -> Result<List> {
    with_description(spec, |Description { model, terms, prior, exact, .. }| match prior {
        Prior::ActiveSet(..)
        | Prior::Search(_, _, Method::Jumps)
        | Prior::Shrinkage(Shrinkage::Horseshoe(..) | Shrinkage::NormalGamma(..), Path::Auto | Path::Collapsed) => {
            let (neighbours, sums) = nearest_terms(&model.design, terms, &host.workers)?;
            Ok(list!(neighbours = host.sets(&neighbours)?, neighbour_sums = host.reals(&sums)?))
        }
        Prior::Shrinkage(prior, path) => {
            let (design, sampled) = (&model.design, prior.sampled_penalties());
            let normaliser = match prior {
                Shrinkage::Fused(_) if sampled.contains(&true) => {
                    FusedNormaliser::tabulate(design.columns(), &host.workers)?
                }
                _ => Vec::new(),
            };
            let mut spectrum = Spectrum::default();
            if path == Path::Auto
                && exact.is_none()
                && !sampled.is_empty()
                && !sampled.contains(&false)
                && may_pin(design)
            {
                spectrum = host.workers.run(|_| Spectrum::new(design, &vec![1.0; design.columns()]))?;
            }
            Ok(list!(
                normaliser = host.reals(&normaliser)?,
                values = host.reals(&spectrum.values)?,
                vectors = host.reals(&spectrum.vectors)?
            ))
        }
        Prior::Search(Slab::G(g), prior, Method::Enumerate) => {
            let all = enumerate(Space { model, terms, prior, g }, &host.workers)?;
            let exact = list!(
                inclusion = all.inclusion,
                models = host.sets(&all.models)?,
                probs = host.reals(&all.probabilities)?
            );
            Ok(list!(cumulative = host.reals(&all.cumulative)?, exact = exact))
        }
        _ => Ok(list!()),
    })
}

/// The quantities that a sampler records, in its order.
pub fn layout(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let layout = with_factory(spec, |factory| Ok(factory()?.layout()))?;
    let extent = |extent| match extent {
        Extent::One => "one",
        Extent::PerFlatColumn => "flat",
        Extent::PerColumn => "column",
        Extent::PerTerm => "term",
    };
    Ok(list!(
        name = layout.iter().map(|quantity| quantity.name).collect::<Vec<_>>(),
        extent = layout.iter().map(|quantity| extent(quantity.extent)).collect::<Vec<_>>(),
        sparse = layout.iter().map(|quantity| quantity.sparse).collect::<Vec<_>>()
    ))
}

/// Estimates the lambdas of a lasso, or the rate of an adaptive one, whose description holds the cap.
pub fn estimate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, request) = (spec.seed()?, spec.part("request")?);
    let estimate = with_description(spec, |Description { model, units, prior, .. }| match prior {
        Prior::Shrinkage(Shrinkage::Lasso(_), _) => {
            let methods = [("em", LambdaMethod::MonteCarloEm), ("sa", LambdaMethod::StochasticApproximation)];
            let (method, count) = (request.choice("method", &methods)?, request.count("count")?);
            let start = request.optional("start", Fields::real)?;
            host.workers.run(|signal| {
                let start = start.map_or_else(|| starting_lambda(&model), Ok)?;
                estimate_lambda(model, units, &vec![start; count], method, seed, signal)
            })
        }
        Prior::Shrinkage(Shrinkage::Adaptive(prior), _) => {
            host.workers.run(|signal| estimate_rate(model, units, prior, seed, signal))
        }
        _ => Err(Error::Invalid("this prior has nothing to estimate".into())),
    })?;
    estimate_to_r(&estimate, host)
}

/// Runs the pilot of the adaptive lasso's list. The result is empty if the list is too long to pay.
pub fn plan(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, options) = (spec.seed()?, (spec.flag("estimated")?, spec.flag("forced")?));
    let plan = with_description(spec, |Description { model, terms, prior, .. }| {
        let Prior::ActiveSet(prior, _) = prior else { return Err(Error::Invalid("this prior has no list".into())) };
        let tables = Tables::read(spec, terms.len())?;
        host.workers.run(|signal| pilot_active_set((model, terms, tables.neighbours()), prior, options, seed, signal))
    })?;
    plan.map_or(Ok(list!()), |plan| {
        Ok(list!(
            estimate = estimate_to_r(&plan.estimate, host)?,
            dust = host.reals(&plan.negligible)?,
            landmark = host.reals(&plan.best_mode)?
        ))
    })
}

pub fn estimate_to_r(estimate: &Estimate, host: &Host<'_>) -> Result<List> {
    Ok(list!(
        values = host.reals(&estimate.values)?,
        steps = host.counts(estimate.steps.iter().copied())?,
        trace = host.reals(&estimate.trace)?,
        converged = estimate.converged
    ))
}

pub fn start(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, numbers, iterations) = (spec.seed()?, spec.counts("chains")?, spec.count("iterations")?);
    let chains = with_factory(spec, |factory| chain::start(factory, seed, &numbers, iterations, &host.workers))?;
    Ok(list!(chains = chains_to_r(chains, host)?))
}

pub fn adapt(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (states, focus) = (spec.vectors("states")?, spec.indices("focus")?);
    let chains = with_factory(spec, |factory| chain::adapt(factory, &states, &focus, &host.workers))?;
    Ok(list!(chains = chains_to_r(chains, host)?))
}

pub fn sample(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (states, order) = (spec.vectors("states")?, spec.indices("order")?);
    let run = Run { draws: spec.count("draws")?, thin: spec.count("thin")?, order: &order };
    let mut draws = host.matrix(run.draws * states.len(), order.len(), spec.get("names")?)?;
    let chains = with_factory(spec, |factory| chain::sample(factory, &states, run, draws.values(), &host.workers))?;
    Ok(list!(draws = draws.0, chains = chains_to_r(chains, host)?))
}

fn chains_to_r(chains: Vec<Paused>, host: &Host<'_>) -> Result<List> {
    let convert = |Paused { state, cost, method, sparse, means }| {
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
        Ok(list!(state = host.reals(&state)?, cost = cost, method = method, sparse = sparse, means = means))
    };
    Ok(List::from_values(chains.into_iter().map(convert).collect::<Result<Vec<_>>>()?))
}
