//! Reads the description of a model. Whatever is malformed or unknown is refused.

use crate::exact::with_exact;
use crate::fields::{unknown, Fields};
use crate::plan::read_plan;
use crate::problem::{with_problem, Problem};
use crate::random::{read_blocks, Block};
use balasso_core::data::Bases;
use balasso_core::error::{ensure, Result};
use balasso_core::fit::description::{Description, PenaltyPrior, Prior, RandomEffects, Shrinkage, SlabPrior};
use balasso_core::partition::Sets;
use balasso_core::prior::horseshoe::Horseshoe;
use balasso_core::prior::hyperparameter::GammaPrior;
use balasso_core::prior::noise::NoisePrior;
use balasso_core::prior::regression::Model;
use balasso_core::prior::slab::g::GHyperprior;
use balasso_core::prior::slab::laplace::TauPrior;
use balasso_core::prior::slab::ridge_g::RidgeRule;
use balasso_core::subset::ModelPrior;

/// Calls `work` on the problem of a request, with its fields `sampler` and `plan`.
pub fn with_description<T>(spec: &Fields, work: impl FnOnce(Description<'_>) -> Result<T>) -> Result<T> {
    with_problem(spec, |problem| {
        let Problem { recovery, terms, .. } = problem;
        let (sampler, n, plan) = (spec.part("sampler")?, spec.real("n")?, read_plan(spec)?);
        let noise = match sampler.tagged("noise")? {
            ("unit", _) => NoisePrior::Unit,
            ("inverse_gamma", own) => NoisePrior::InverseGamma { shape: own.real("shape")?, scale: own.real("scale")? },
            (other, _) => return Err(unknown("noise", other)),
        };
        let hierarchy = sampler.optional("units", Fields::sets)?;
        let units = hierarchy.as_ref().unwrap_or(terms);
        ensure(units.len() == terms.len(), "the hierarchy of this fit does not match its terms")?;
        let needs = hierarchy.as_ref().map(|units| units.needs(terms));
        let prior = prior(sampler, (terms.len(), needs.as_ref()), n)?;
        let negligible = sampler.optional("negligible", |own, name| own.exactly(name, terms.len()))?.unwrap_or(&[]);
        let steps = sampler.optional("steps", Fields::pair)?;
        let spreads = spec.part("problem")?.exactly("spreads", terms.members().len())?;
        let background = sampler.optional("background", Fields::flag)? == Some(true);
        let blocks = read_blocks(spec)?;
        let groupings: Vec<_> = blocks.iter().map(Block::grouping).collect::<Result<_>>()?;
        let no_bases = Bases::default();
        with_exact(spec, problem, noise, |design, exact| {
            let model = Model::new(design, recovery, noise, exact.map(|exact| exact.surrogate.tuning));
            let random = (!groupings.is_empty())
                .then(|| problem.projected_rows(spec, &no_bases))
                .transpose()?
                .map(|rows| RandomEffects { groupings: &groupings, rows });
            work(Description {
                model,
                terms,
                units,
                n,
                prior,
                exact,
                plan,
                negligible,
                spreads,
                background,
                random,
                steps,
            })
        })
    })
}

fn prior<'a>(fields: &'a Fields, (terms, needs): (usize, Option<&'a Sets>), n: f64) -> Result<Prior<'a>> {
    const SHARED: &[&str] = &["prior", "noise", "units", "background"];
    const SEARCH: &[&str] = &["sampler", "steps", "log_weights", "max_columns", "importance", "log_odds"];
    let shrinkage = |own: &[&str], prior| {
        fields.only(&[SHARED, own])?;
        Ok(Prior::Shrinkage(prior))
    };
    let search = |own: &[&str], slab| {
        fields.only(&[SHARED, SEARCH, own])?;
        Ok(Prior::Search(slab, ModelPrior { needs, ..model_prior(fields, terms)? }))
    };
    let both = || Ok([penalty(fields, "lambda1")?, penalty(fields, "lambda2")?]);
    match fields.text("prior")? {
        "lasso" => shrinkage(&["lambda"], Shrinkage::Lasso(penalty(fields, "lambda")?)),
        "adaptive" => shrinkage(&["lambda", "negligible"], Shrinkage::Adaptive(gamma(fields.part("lambda")?)?)),
        "fused" => {
            let chains = fields.optional("chains", Fields::count)?.unwrap_or(1).max(1);
            shrinkage(&["lambda1", "lambda2", "chains"], Shrinkage::Fused(both()?, chains))
        }
        "elastic_net" => shrinkage(&["lambda1", "lambda2"], Shrinkage::ElasticNet(both()?)),
        "ridge" => shrinkage(&["lambda"], Shrinkage::Ridge(penalty(fields, "lambda")?)),
        "horseshoe" => shrinkage(&["tau"], horseshoe(fields)?),
        "normal_gamma" => shrinkage(
            &["lambda", "shape"],
            Shrinkage::NormalGamma(penalty(fields, "lambda")?, fields.optional("shape", Fields::real)?),
        ),
        "laplace" => search(&["tau"], SlabPrior::Laplace(tau(fields)?)),
        "g" => search(&["g"], SlabPrior::G(g(fields, n)?)),
        "ridge_g" => search(
            &["ridge"],
            fields.pair("ridge").map(|[falling, least]| SlabPrior::RidgeG(RidgeRule { falling, least }))?,
        ),
        other => Err(unknown("prior", other)),
    }
}

pub fn gamma(fields: &Fields) -> Result<GammaPrior> {
    Ok(GammaPrior { shape: fields.real("shape")?, rate: fields.real("rate")? })
}

fn penalty<'a>(fields: &'a Fields, name: &str) -> Result<PenaltyPrior<'a>> {
    match fields.tagged(name)? {
        ("fixed", own) if !own.reals("value")?.is_empty() => own.reals("value").map(PenaltyPrior::Fixed),
        ("gamma", own) => gamma(own).map(PenaltyPrior::Gamma),
        (other, _) => Err(unknown(name, other)),
    }
}

fn horseshoe(fields: &Fields) -> Result<Shrinkage<'_>> {
    match fields.tagged("tau")? {
        ("fixed", own) => own.real("value").map(|tau| Shrinkage::Horseshoe(Horseshoe { scale: None }, tau)),
        ("half_cauchy", own) => {
            own.real("scale").map(|scale| Shrinkage::Horseshoe(Horseshoe { scale: Some(scale) }, scale))
        }
        (other, _) => Err(unknown("tau", other)),
    }
}

fn tau(fields: &Fields) -> Result<TauPrior> {
    match fields.tagged("tau")? {
        ("fixed", own) => own.real("value").map(TauPrior::Fixed),
        ("inverse_gamma", own) => Ok(TauPrior::InverseGamma { shape: own.real("shape")?, scale: own.real("scale")? }),
        (other, _) => Err(unknown("tau", other)),
    }
}

fn g(fields: &Fields, n: f64) -> Result<GHyperprior> {
    match fields.tagged("g")? {
        ("fixed", own) => own.real("value").map(GHyperprior::Fixed),
        ("zellner-siow", _) => Ok(GHyperprior::ZellnerSiow { n }),
        ("hyper-g", _) => Ok(GHyperprior::Hyper { scale: 1.0 }),
        ("hyper-g/n", _) => Ok(GHyperprior::Hyper { scale: n }),
        ("jeffreys", _) => Ok(GHyperprior::Jeffreys),
        (other, _) => Err(unknown("g", other)),
    }
}

fn model_prior(fields: &Fields, terms: usize) -> Result<ModelPrior<'_>> {
    let per_term =
        |name| fields.optional(name, |fields, name| fields.exactly(name, terms)).map(Option::unwrap_or_default);
    Ok(ModelPrior {
        log_weights: fields.exactly("log_weights", terms + 1)?,
        importance: per_term("importance")?,
        log_odds: per_term("log_odds")?,
        max_columns: fields.count("max_columns")?,
        needs: None,
    })
}
