//! Reads an exact likelihood and its surrogate, and has the entries that find the surrogate. A new likelihood is one more
//! arm here.

use crate::chains::estimate_to_r;
use crate::description::{with_description, Prior};
use crate::fields::{unknown, Fields};
use crate::host::Host;
use crate::problem::{with_problem_in, Problem};
use crate::samplers::Tables;
use balasso_core::data::{Bases, Design, Form};
use balasso_core::error::{ensure, try_zeros, Error, Result};
use balasso_core::likelihood::{
    Binomial, Cox, Gamma, Likelihood, Link, NegativeBinomial, Poisson, Responses, Student, Surrogate, Survival,
};
use balasso_core::linalg::axpy;
use balasso_core::plan::step_sizes::StepSizes;
use balasso_core::prior::noise::NoisePrior;
use balasso_core::warmup::rate::RateSearch;
use balasso_core::warmup::surrogate::Pilot;
use extendr_api::prelude::{list, List};

#[derive(Clone, Copy)]
pub enum Family<'a> {
    Binomial(Responses<'a>, Link),
    Poisson(Responses<'a>),
    NegativeBinomial(Responses<'a>, Option<f64>),
    Gamma(Responses<'a>),
    Student(Responses<'a>, Option<f64>),
    Cox(Survival<'a>),
}

impl<'a> Family<'a> {
    /// Reads the field `likelihood`, for `n` rows.
    fn read(fields: &'a Fields, n: usize) -> Result<Self> {
        let (kind, own) = fields.tagged("likelihood")?;
        let column = |name: &str| own.optional(name, |own, name| own.exactly(name, n)).map(Option::unwrap_or_default);
        let (y, weights) = (own.exactly("y", n)?, own.exactly("weights", n)?);
        let (responses, fixed) = (Responses { y, weights }, own.optional("fixed", Fields::real)?);
        let links = [("logit", Link::Logit), ("probit", Link::Probit), ("cloglog", Link::Cloglog)];
        Ok(match kind {
            "binomial" => Self::Binomial(responses, own.choice("link", &links)?),
            "poisson" => Self::Poisson(responses),
            "negbin" => Self::NegativeBinomial(responses, fixed),
            "Gamma" => Self::Gamma(responses),
            "student_t" => Self::Student(responses, fixed),
            "cox" => Self::Cox(Survival {
                start: column("start")?,
                stop: own.exactly("stop", n)?,
                status: y,
                weights,
                strata: column("strata")?,
            }),
            other => return Err(unknown("likelihood", other)),
        })
    }

    pub fn likelihood(self) -> Box<dyn Likelihood + 'a> {
        match self {
            Self::Binomial(responses, link) => Box::new(Binomial::new(responses, link)),
            Self::Poisson(responses) => Box::new(Poisson(responses)),
            Self::NegativeBinomial(responses, theta) => Box::new(NegativeBinomial::new(responses, theta)),
            Self::Gamma(responses) => Box::new(Gamma::new(responses)),
            Self::Student(responses, df) => Box::new(Student::new(responses, df)),
            Self::Cox(survival) => Box::new(Cox::new(survival)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Exact<'a> {
    pub family: Family<'a>,
    pub surrogate: Surrogate<'a>,
    /// The prior of the likelihood's scale.
    pub noise: NoisePrior,
    /// The design under the weights of the null model, for a prior that refers to it.
    pub null: Option<Design<'a>>,
}

/// Calls `work` on the design that a sampler reads, and on the problem's field `exact` if it has one.
pub fn with_exact<T>(
    spec: &Fields,
    Problem { design, source, recovery, terms }: Problem<'_>,
    noise: NoisePrior,
    work: impl FnOnce(Design<'_>, Option<Exact<'_>>) -> Result<T>,
) -> Result<T> {
    let Some(fields) = spec.part("problem")?.optional("exact", Fields::part)? else { return work(design, None) };
    let rows = source.ok_or_else(|| Error::Invalid("an exact likelihood needs the rows".into()))?;
    let (n, p, none, centred) = (rows.height(), design.columns(), Bases::default(), fields.flag("centred")?);
    let (rows, bases) = if design.form == Form::Rows { (design, &none) } else { (rows, recovery.bases) };
    let surrogate = Surrogate {
        rows,
        bases,
        basis: spec.part("problem")?.part("source")?.exactly("basis", n * (recovery.flat() + usize::from(centred)))?,
        centred,
        centre: fields.exactly("centre", n)?,
        inverse_roots: fields.exactly("inverse_roots", n)?,
        slab: fields.exactly("slab", p)?,
        flat_precisions: fields.exactly("flat_precisions", recovery.flat())?,
        tuning: StepSizes::new(fields.pair("tuning")?),
        trusted: fields.flag("trusted")?,
    };
    let mut diagonal = design.diagonal.to_vec();
    axpy(&mut diagonal, 1.0, surrogate.slab);
    let slab = if surrogate.slab.iter().any(|precision| *precision > 0.0) { surrogate.slab } else { &[] };
    let design = Design { diagonal: &diagonal, slab, ..design };
    let exact = Exact { family: Family::read(fields, n)?, surrogate, noise, null: None };
    match fields.optional("null", Fields::part)? {
        Some(null) => {
            with_problem_in(null, terms, |null| work(design, Some(Exact { null: Some(null.design), ..exact })))
        }
        None => work(design, Some(exact)),
    }
}

/// One round of the search for a surrogate.
pub fn pilot(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (seed, estimated, eta) = (spec.seed()?, spec.flag("estimated")?, spec.reals("eta")?);
    let prior_weights = spec.part("problem")?.part("exact")?.part("likelihood")?.exactly("weights", eta.len())?;
    let pilot = Pilot { round: spec.count("round")?, eta, prior_weights };
    let refit = with_description(spec, |description| {
        let tables = Tables::read(spec, description.terms.len())?;
        let search = match description.prior {
            Prior::ActiveSet(prior, _) if estimated => {
                Some(RateSearch::new(&description.model.design, description.terms.len(), prior))
            }
            _ => None,
        };
        host.workers
            .run(|signal| description.exact_chain(&tables, Some(search.as_ref()))?.refit(pilot, search, seed, signal))
    })?;
    Ok(list!(
        weights = host.reals(&refit.weights)?,
        centre = host.reals(&refit.centre)?,
        eta = host.reals(&refit.eta)?,
        tuning = vec![refit.tuning.acceptance, refit.tuning.auxiliary_precision],
        sigma = refit.sigma,
        trusted = refit.trusted,
        settled = refit.settled,
        estimate = refit.estimate.map_or(Ok(list!()), |estimate| estimate_to_r(&estimate, host))?
    ))
}

/// The log likelihood at `eta`, and its gradient and curvature.
pub fn curvature(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let eta = spec.reals("eta")?;
    ensure(!eta.is_empty(), "the data have no rows")?;
    let (mut likelihood, mut gradient, mut curvature) =
        (Family::read(spec, eta.len())?.likelihood(), try_zeros(eta.len())?, try_zeros(eta.len())?);
    let value = likelihood.evaluate(eta, 1.0, &mut gradient);
    likelihood.curvature(eta, 1.0, &mut curvature);
    Ok(list!(value = value, gradient = host.reals(&gradient)?, curvature = host.reals(&curvature)?))
}
