//! Entries that ask the core how to sample, and for how long.

use crate::fields::Fields;
use crate::host::Host;
use crate::problem::FORMS;
use balasso_core::data::SPARSE_DENSITY;
use balasso_core::error::Result;
use balasso_core::plan::choice::{
    DataShape, EffectsKind, Kernels, LikelihoodKind, Method, Path, Plan, PriorKind, Refusal, Sampled, Sweeps,
    MOST_ENUMERATED,
};
use balasso_core::plan::run_length::{Extension, FirstTrial, Owner, Trial};
use extendr_api::prelude::{list, List};

const KERNELS: [(&str, Kernels); 10] = [
    ("joint", Kernels::Sweeps(Sweeps::Joint)),
    ("coordinate", Kernels::Sweeps(Sweeps::Coordinate)),
    ("mixed", Kernels::Sweeps(Sweeps::Mixed)),
    ("collapsed", Kernels::Sweeps(Sweeps::Collapsed)),
    ("global_local", Kernels::GlobalLocal),
    ("active_set", Kernels::ActiveSet),
    ("gibbs", Kernels::Gibbs),
    ("jumps", Kernels::Jumps),
    ("enumeration", Kernels::Enumeration),
    ("published", Kernels::Published),
];

const PRIORS: [(&str, PriorKind); 7] = [
    ("shared", PriorKind::Shared),
    ("adaptive", PriorKind::Adaptive),
    ("hierarchical", PriorKind::Hierarchical),
    ("global_local", PriorKind::GlobalLocal),
    ("laplace", PriorKind::Laplace),
    ("g", PriorKind::G),
    ("ridge_g", PriorKind::RidgeG),
];

const LIKELIHOODS: [(&str, LikelihoodKind); 3] = [
    ("gaussian", LikelihoodKind::Gaussian),
    ("exact", LikelihoodKind::Exact),
    ("approximate", LikelihoodKind::Approximate),
];

const EFFECTS: [(&str, EffectsKind); 3] =
    [("none", EffectsKind::None), ("background", EffectsKind::Background), ("random", EffectsKind::Random)];

const PATHS: [(&str, Path); 6] = [
    ("auto", Path::Auto),
    ("block", Path::Block),
    ("coordinate", Path::Coordinate),
    ("wide", Path::Wide),
    ("collapsed", Path::Collapsed),
    ("jumps", Path::Jumps),
];

const METHODS: [(&str, Method); 4] = [
    ("auto", Method::Auto),
    ("enumerate", Method::Enumerate),
    ("mcmc", Method::Mcmc),
    ("published", Method::Published),
];

const REFUSALS: [(&str, Refusal); 4] = [
    ("path", Refusal::PathNotForPrior),
    ("rows", Refusal::PathNeedsRows),
    ("family", Refusal::MethodNeedsGaussian),
    ("terms", Refusal::TooManyTerms),
];

fn name_of<T: PartialEq>(names: &[(&'static str, T)], value: T) -> Option<&'static str> {
    names.iter().find(|(_, own)| *own == value).map(|(name, _)| *name)
}

pub fn read_plan(spec: &Fields) -> Result<Plan> {
    let plan = spec.part("plan")?;
    Ok(Plan { kernels: plan.choice("kernels", &KERNELS)?, form: plan.choice("form", &FORMS)? })
}

/// Returns the fields of a plan, or a `refusal`.
pub fn plan(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let sampled = |spec: &Fields, name: &str| {
        let own = spec.part(name)?;
        Ok(Sampled {
            columns: own.real("columns")?,
            terms: own.real("terms")?,
            widest: own.real("widest")?,
            df: own.real("df")?,
        })
    };
    let shape = DataShape {
        sparse: spec.optional("density", Fields::real)?.is_some_and(|density| density <= SPARSE_DENSITY),
        rows: spec.optional("rows", Fields::real)?,
        columns: spec.real("columns")?,
        needs_matrix: spec.flag("has_bases")?,
        stacked: spec.flag("stacked")?,
        sampled: spec.optional("sampled", sampled)?,
        long_active_set: spec.flag("long_active_set")?,
    };
    let model =
        (spec.choice("prior", &PRIORS)?, spec.choice("likelihood", &LIKELIHOODS)?, spec.choice("effects", &EFFECTS)?);
    Ok(match Plan::choose(model, shape, (spec.choice("path", &PATHS)?, spec.choice("sampler", &METHODS)?)) {
        Ok(plan) => list!(kernels = name_of(&KERNELS, plan.kernels), form = name_of(&FORMS, plan.form)),
        Err(refusal) => list!(refusal = name_of(&REFUSALS, refusal), most_terms = MOST_ENUMERATED),
    })
}

/// The result is empty if the run has no trial.
pub fn first_trial(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let trial = FirstTrial::new(read_plan(spec)?, spec.count("warmup")?, spec.real("cost")?, spec.real("least_size")?);
    Ok(trial.map_or(list!(), |trial| {
        list!(draws = trial.draws as i32, first_part = trial.first_part as i32, hopeless_size = trial.hopeless_size)
    }))
}

/// In `owners` a term has its number, a flat-prior coefficient 0, and any other parameter -1. The result is empty if
/// the run ends.
pub fn extension(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let owner = |number: &i32| match *number {
        0 => Owner::Flat,
        1.. => Owner::Term(*number as usize - 1),
        _ => Owner::Shared,
    };
    let trial = Trial {
        draws: spec.count("draws")?,
        whole_draws: spec.count("whole_draws")?,
        thin: spec.real("thin")?,
        cost: spec.real("cost")?,
        sizes: spec.reals("sizes")?,
        owners: &spec.integers("owners")?.iter().map(owner).collect::<Vec<_>>(),
        least_size: spec.real("least_size")?,
        passed: spec.flag("passed")?,
        apart: spec.flag("apart")?,
        scan_weights: &spec.indices("scan_weights")?,
        terms: spec.count("terms")?,
        active: spec.optional("active", Fields::real)?,
    };
    Ok(match trial.extension(read_plan(spec)?) {
        None => list!(),
        Some(Extension { thin, restart: None }) => list!(thin = thin),
        Some(Extension { thin, restart: Some((first, weights)) }) => {
            list!(thin = thin, restart_thin = first as i32, scan_weights = host.indices(&weights)?)
        }
    })
}
