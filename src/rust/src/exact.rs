//! Reads an exact likelihood and its Gaussian surrogate. A new likelihood is one more arm here.

use crate::fields::{unknown, Fields};
use crate::host::Host;
use crate::problem::{with_problem_in, Problem};
use balasso_core::data::{Bases, Design, ProjectedRows};
use balasso_core::error::{ensure, try_zeros, Result};
use balasso_core::fit::description::Exact;
use balasso_core::likelihood::{
    Binomial, Cox, Gamma, Link, Multinomial, NegativeBinomial, Ordinal, Poisson, Prototype, Responses, Student,
    Surrogate, Survival,
};
use balasso_core::linalg::axpy;
use balasso_core::plan::step_sizes::StepSizes;
use balasso_core::prior::noise::NoisePrior;
use extendr_api::prelude::{list, List};

/// Reads the field `likelihood`, for `n` rows.
fn likelihood<'a>(fields: &'a Fields, n: usize) -> Result<Box<dyn Prototype + 'a>> {
    let (kind, own) = fields.tagged("likelihood")?;
    let column = |name: &str| own.optional(name, |own, name| own.exactly(name, n)).map(Option::unwrap_or_default);
    let (y, weights) = (own.exactly("y", n)?, own.exactly("weights", n)?);
    let (responses, fixed) = (Responses { y, weights }, own.optional("fixed", Fields::real)?);
    let link = || own.choice("link", &[("logit", Link::Logit), ("probit", Link::Probit), ("cloglog", Link::Cloglog)]);
    Ok(match kind {
        "binomial" => Box::new(Binomial::new(responses, link()?)),
        "poisson" => Box::new(Poisson(responses)),
        "negbin" => Box::new(NegativeBinomial::new(responses, fixed)),
        "Gamma" => Box::new(Gamma::new(responses)),
        "student_t" => Box::new(Student::new(responses, fixed)),
        "ordinal" => Box::new(Ordinal::new(responses, link()?)?),
        "multinomial" => Box::new(Multinomial::new(responses, own.count("classes")?)?),
        "cox" => {
            let (start, stop, strata) = (column("start")?, own.exactly("stop", n)?, column("strata")?);
            Box::new(Cox::new(Survival { start, stop, status: y, weights, strata }))
        }
        other => return Err(unknown("likelihood", other)),
    })
}

/// Calls `work` on the design that a sampler reads, and on the problem's field `exact` if it has one.
pub fn with_exact<T>(
    spec: &Fields,
    problem: Problem<'_>,
    noise: NoisePrior,
    work: impl FnOnce(Design<'_>, Option<Exact<'_>>) -> Result<T>,
) -> Result<T> {
    let design = problem.design;
    let Some(fields) = spec.part("problem")?.optional("exact", Fields::part)? else { return work(design, None) };
    let (Problem { recovery, terms, .. }, none, centred) = (problem, Bases::default(), fields.flag("centred")?);
    let ProjectedRows { design: rows, bases, basis } = problem.projected_rows(spec, &none)?;
    let (n, p) = (rows.height(), design.columns());
    ensure(
        basis.len() == n * (recovery.flat() + usize::from(centred)),
        "the basis of this fit does not match its rows",
    )?;
    let surrogate = Surrogate {
        rows,
        bases,
        basis,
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
    let prototype = likelihood(fields, n)?;
    let exact = Exact { likelihood: &*prototype, surrogate, noise, null: None };
    match fields.optional("null", Fields::part)? {
        Some(null) => {
            with_problem_in(null, terms, |null| work(design, Some(Exact { null: Some(null.design), ..exact })))
        }
        None => work(design, Some(exact)),
    }
}

/// The log likelihood at `eta`, and its gradient and curvature.
pub fn curvature(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let eta = spec.reals("eta")?;
    ensure(!eta.is_empty(), "the data have no rows")?;
    let prototype = likelihood(spec, eta.len())?;
    let (mut likelihood, mut gradient, mut curvature) =
        (prototype.copy(), try_zeros(eta.len())?, try_zeros(eta.len())?);
    let value = likelihood.evaluate(eta, 1.0, &mut gradient);
    likelihood.curvature(eta, 1.0, &mut curvature);
    Ok(list!(value = value, gradient = host.reals(&gradient)?, curvature = host.reals(&curvature)?))
}
