//! Entries that turn draws into a short list of terms. Coefficients come and go on the user's scale.

use crate::fields::{unknown, Fields};
use crate::host::Host;
use crate::problem::{with_problem, Problem};
use balasso_core::error::Result;
use balasso_core::partition::Sets;
use balasso_core::selection::{credible_sets, Coefficients, Goal, Projector};
use extendr_api::prelude::{list, List};

impl Problem<'_> {
    fn rss(&self, beta: &[f64]) -> f64 {
        let mut residual = vec![0.0; self.design.height()];
        self.design.residual(beta, &mut residual);
        self.design.rss(beta, &residual)
    }
}

/// The posterior spread of the fit about `mean`.
pub fn spread(spec: &Fields, host: &Host<'_>) -> Result<List> {
    with_problem(spec, |problem| {
        let listed;
        let draws = match spec.tagged("beta")? {
            ("dense", own) => Coefficients::Dense(own.draws_of(&own.indices("columns")?)?),
            ("sparse", own) => {
                listed = own.listed()?;
                Coefficients::Sparse(&listed.0, listed.1)
            }
            (other, _) => return Err(unknown("storage", other)),
        };
        let mean = problem.recovery.fitted(spec.exactly("mean", problem.design.columns())?);
        let spread = draws.spread(&problem.design, &problem.recovery, &mean, &host.workers)?;
        Ok(list!(spread = spread))
    })
}

/// The residual sum of squares of each of the `estimates`.
pub fn misfit(spec: &Fields, host: &Host<'_>) -> Result<List> {
    with_problem(spec, |problem| {
        let rss: Vec<f64> =
            spec.vectors("estimates")?.iter().map(|beta| problem.rss(&problem.recovery.fitted(beta))).collect();
        Ok(list!(rss = host.reals(&rss)?))
    })
}

/// Projects `mean` on the terms that the `goal` finds or gives.
pub fn project(spec: &Fields, host: &Host<'_>) -> Result<List> {
    with_problem(spec, |problem| {
        let (Problem { design, recovery, terms, .. }, (kind, goal)) = (problem, spec.tagged("goal")?);
        let needs = spec.optional("units", Fields::sets)?.as_ref().unwrap_or(terms).needs(terms);
        let thresholds = spec.exactly("thresholds", terms.len())?;
        let (mean, bound) = (problem.recovery.fitted(spec.exactly("mean", design.columns())?), spec.real("bound")?);
        let (goal, given) = match kind {
            "bound" => (Some(Goal::Bound), Vec::new()),
            "size" => (Some(Goal::Size(goal.count("size")?)), Vec::new()),
            "terms" => (None, goal.indices("terms")?),
            other => return Err(unknown("goal", other)),
        };
        let (path, mut beta, total) = host.workers.run(|signal| {
            let projector = Projector::new(&design, terms, &needs, &mean, signal);
            let path = goal.map_or(Ok(Vec::new()), |goal| projector.search(bound, thresholds, goal))?;
            let beta = projector.coefficients(path.last().map_or(&given, |last| &last.terms))?;
            Ok((path, beta, projector.total))
        })?;
        let (rss, mut sets) = (problem.rss(&beta), Sets::default());
        recovery.to_user(0..beta.len(), &mut beta);
        path.iter().for_each(|projection| sets.push(&projection.terms));
        let losses: Vec<f64> = path.iter().map(|projection| projection.loss).collect();
        Ok(list!(
            beta = host.reals(&beta)?,
            rss = rss,
            total = total,
            sets = host.sets(&sets)?,
            losses = host.reals(&losses)?
        ))
    })
}

pub fn credible(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (models, limits) = (spec.sets("models")?, (spec.real("level")?, spec.real("purity")?));
    let weights = spec.exactly("weights", models.len())?;
    let found = with_problem(spec, |Problem { design, terms, .. }| {
        host.workers.run(|signal| credible_sets(&design, terms, (&models, weights), limits, signal))
    })?;
    Ok(list!(
        sets = host.sets(&found.sets)?,
        prob = host.reals(&found.probabilities)?,
        purity = host.reals(&found.purities)?
    ))
}
