//! The typed description of a fit's prior. Whatever is malformed or unknown is refused.

use crate::exact::{with_exact, Exact};
use crate::fields::{unknown, Fields};
use crate::problem::{with_problem, Problem};
use balasso_core::error::{ensure, Result};
use balasso_core::partition::Sets;
use balasso_core::plan::sweeps::Path;
use balasso_core::prior::horseshoe::Horseshoe;
use balasso_core::prior::hyperparameter::{GammaPrior, Hyperparameter};
use balasso_core::prior::noise::NoisePrior;
use balasso_core::prior::regression::Model;
use balasso_core::prior::slab::g::GHyperprior;
use balasso_core::prior::slab::laplace::TauPrior;
use balasso_core::prior::slab::ridge_g::RidgeRule;
use balasso_core::subset::ModelPrior;

#[derive(Clone, Copy)]
pub enum Penalty<'a> {
    /// One value, or one per unit.
    Fixed(&'a [f64]),
    Gamma(GammaPrior),
}

#[derive(Clone, Copy)]
pub enum Shrinkage<'a> {
    Lasso(Penalty<'a>),
    Adaptive(GammaPrior),
    Fused([Penalty<'a>; 2]),
    ElasticNet([Penalty<'a>; 2]),
    Ridge(Penalty<'a>),
    /// With tau, or else the scale of its prior.
    Horseshoe(Horseshoe, f64),
    NormalGamma(Penalty<'a>, Option<f64>),
}

#[derive(Clone, Copy)]
pub enum Slab {
    Laplace(TauPrior),
    G(GHyperprior),
    RidgeG(RidgeRule),
}

#[derive(Clone, Copy)]
pub enum Method {
    Scan,
    Jumps,
    Enumerate,
    Published(Option<[f64; 2]>),
}

#[derive(Clone, Copy)]
pub enum Prior<'a> {
    Shrinkage(Shrinkage<'a>, Path),
    /// The adaptive lasso as a list, with the scale below which each term is negligible, if any is.
    ActiveSet(GammaPrior, &'a [f64]),
    Search(Slab, ModelPrior<'a>, Method),
}

#[derive(Clone, Copy)]
pub struct Description<'a> {
    pub model: Model<'a>,
    pub terms: &'a Sets,
    /// The terms, unless there is a hierarchy.
    pub units: &'a Sets,
    /// The number of rows.
    pub n: f64,
    pub prior: Prior<'a>,
    /// With it, the design of `model` is the surrogate's, and holds the slab.
    pub exact: Option<Exact<'a>>,
}

/// Calls `work` on the problem of a request, with its field `sampler`.
pub fn with_description<T>(spec: &Fields, work: impl FnOnce(Description<'_>) -> Result<T>) -> Result<T> {
    with_problem(spec, |problem| {
        let Problem { recovery, terms, .. } = problem;
        let (sampler, n) = (spec.part("sampler")?, spec.real("n")?);
        let noise = match sampler.tagged("noise")? {
            ("unit", _) => NoisePrior::Unit,
            ("inverse_gamma", own) => NoisePrior::InverseGamma { shape: own.real("shape")?, scale: own.real("scale")? },
            (other, _) => return Err(unknown("noise", other)),
        };
        let hierarchy = sampler.optional("units", Fields::sets)?;
        let units = hierarchy.as_ref().unwrap_or(terms);
        ensure(units.len() == terms.len(), "the hierarchy of this fit does not match its terms")?;
        let needs = hierarchy.as_ref().map(|units| units.needs(terms));
        let prior = prior(spec, (terms.len(), needs.as_ref()), n)?;
        with_exact(spec, problem, noise, |design, exact| {
            let noise = if exact.is_some() && !matches!(noise, NoisePrior::Unit) { NoisePrior::Held } else { noise };
            let largest_weight = exact.map_or(1.0, |exact| exact.surrogate.tuning.high_weight());
            work(Description {
                model: Model { design, recovery, noise, largest_weight },
                terms,
                units,
                n,
                prior,
                exact,
            })
        })
    })
}

fn prior<'a>(spec: &'a Fields, (terms, needs): (usize, Option<&'a Sets>), n: f64) -> Result<Prior<'a>> {
    const SHARED: &[&str] = &["prior", "noise", "units"];
    const SEARCH: &[&str] = &["sampler", "steps", "log_weights", "max_columns", "importance"];
    let fields = spec.part("sampler")?;
    let shrinkage = |own: &[&str], prior| {
        fields.only(&[SHARED, own])?;
        Ok(Prior::Shrinkage(prior, path(spec)?))
    };
    let search = |own: &[&str], slab| {
        fields.only(&[SHARED, SEARCH, own])?;
        Ok(Prior::Search(slab, ModelPrior { needs, ..model_prior(fields, terms)? }, method(fields)?))
    };
    let both = || Ok([penalty(fields, "lambda1")?, penalty(fields, "lambda2")?]);
    match fields.text("prior")? {
        "lasso" => shrinkage(&["lambda"], Shrinkage::Lasso(penalty(fields, "lambda")?)),
        "adaptive" => shrinkage(&["lambda"], Shrinkage::Adaptive(gamma(fields.part("lambda")?)?)),
        "adaptive_list" => {
            fields.only(&[&["prior", "noise", "lambda", "dust"]])?;
            let negligible = fields.optional("dust", |fields, name| fields.exactly(name, terms))?;
            Ok(Prior::ActiveSet(gamma(fields.part("lambda")?)?, negligible.unwrap_or(&[])))
        }
        "fused" => shrinkage(&["lambda1", "lambda2"], Shrinkage::Fused(both()?)),
        "elastic_net" => shrinkage(&["lambda1", "lambda2"], Shrinkage::ElasticNet(both()?)),
        "ridge" => shrinkage(&["lambda"], Shrinkage::Ridge(penalty(fields, "lambda")?)),
        "horseshoe" => shrinkage(&["tau"], horseshoe(fields)?),
        "normal_gamma" => shrinkage(
            &["lambda", "shape"],
            Shrinkage::NormalGamma(penalty(fields, "lambda")?, fields.optional("shape", Fields::real)?),
        ),
        "laplace" => search(&["tau"], Slab::Laplace(tau(fields)?)),
        "g" => search(&["g"], Slab::G(g(fields, n)?)),
        "ridge_g" => {
            search(&["ridge"], fields.pair("ridge").map(|[falling, least]| Slab::RidgeG(RidgeRule { falling, least }))?)
        }
        other => Err(unknown("prior", other)),
    }
}

fn path(spec: &Fields) -> Result<Path> {
    let joint = [("block", Path::Joint), ("wide", Path::Joint)];
    let sweeps =
        [("auto", Path::Auto), ("jumps", Path::Auto), ("coordinate", Path::Coordinate), ("collapsed", Path::Collapsed)];
    spec.choice("path", &[&joint[..], &sweeps].concat())
}

pub fn gamma(fields: &Fields) -> Result<GammaPrior> {
    Ok(GammaPrior { shape: fields.real("shape")?, rate: fields.real("rate")? })
}

fn penalty<'a>(fields: &'a Fields, name: &str) -> Result<Penalty<'a>> {
    match fields.tagged(name)? {
        ("fixed", own) if !own.reals("value")?.is_empty() => own.reals("value").map(Penalty::Fixed),
        ("gamma", own) => gamma(own).map(Penalty::Gamma),
        (other, _) => Err(unknown(name, other)),
    }
}

impl Penalty<'_> {
    /// For a penalty that has one value.
    pub fn hyperparameter(self) -> Hyperparameter {
        match self {
            Self::Fixed(values) => Hyperparameter::fixed(values[0]),
            Self::Gamma(prior) => Hyperparameter::sampled(prior),
        }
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
    Ok(ModelPrior {
        log_weights: fields.exactly("log_weights", terms + 1)?,
        importance: fields.optional("importance", |fields, name| fields.exactly(name, terms))?.unwrap_or(&[]),
        max_columns: fields.count("max_columns")?,
        needs: None,
    })
}

fn method(fields: &Fields) -> Result<Method> {
    let published = Method::Published(fields.optional("steps", Fields::pair)?);
    fields.choice(
        "sampler",
        &[("scan", Method::Scan), ("jumps", Method::Jumps), ("enumerate", Method::Enumerate), ("published", published)],
    )
}

impl Shrinkage<'_> {
    /// For each penalty that can move with all coefficients, whether it is sampled.
    pub fn sampled_penalties(self) -> Vec<bool> {
        let is_sampled = |penalty: Penalty<'_>| matches!(penalty, Penalty::Gamma(_));
        match self {
            Self::Lasso(lambda) | Self::Ridge(lambda) => vec![is_sampled(lambda)],
            Self::Adaptive(_) | Self::Horseshoe(..) | Self::NormalGamma(..) => Vec::new(),
            Self::Fused(both) | Self::ElasticNet(both) => both.map(is_sampled).to_vec(),
        }
    }
}
