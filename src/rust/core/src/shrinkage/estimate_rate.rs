//! Marginal maximum likelihood for the rate delta of the adaptive lasso's hyperprior.
//!
//! The estimate solves `delta sum E[lambda_u^2] = J r`. EM on that equation gains a factor near 1 a step, and sparse
//! problems need 1e-20 and less, so this is stochastic Newton iteration on `log delta`.

use super::adaptive::RateScore;
use super::{Adaptive, Estimate, GammaPrior, ShrinkageSampler};
use crate::chain::Sampler;
use crate::error::Result;
use crate::gaussian::Path;
use crate::partition::Sets;
use crate::random::Stream;
use crate::workers::Signal;
use crate::Model;

/// `cap` may be infinite.
pub fn estimate_rate(
    model: Model<'_>,
    units: &Sets,
    shape: f64,
    cap: f64,
    seed: u32,
    signal: &Signal,
) -> Result<Estimate> {
    let (count, log_gram) = (units.len() as f64, model.design.typical_diagonal().ln());
    // The log rate at which the prior expects this many units to be active.
    let expecting = |active: f64| ((active / count).min(1.0).ln() / shape).max(-230.0) - log_gram;
    let ceiling = cap.ln().min(100.0 - log_gram);
    let floor = expecting(0.01).min(ceiling - 45.0);
    // From above, a wide problem would start with every row fitted exactly.
    let mut log_rate = expecting(model.design.df / 8.0).clamp(floor, ceiling);

    let prior = Adaptive::new(units, units, GammaPrior { shape, rate: log_rate.exp() });
    let (mut sampler, mut rng) = (ShrinkageSampler::new(model, prior, Path::Auto), Stream::new(seed, 0));
    sampler.start(50, &mut rng, signal)?;
    let steps = ((1e7 / sampler.cost()) as usize).clamp(600, 4000);
    let (mut estimate, mut active) = (Estimate::empty(), sampler.active());
    let (mut sum, mut terms) = (0.0, 0.0);
    for step in 0..steps {
        if step.is_multiple_of(steps / 200) {
            estimate.note(step, &[log_rate]);
            sampler.plan_collapsed(active);
        }
        sampler.prior.prior.rate = log_rate.exp();
        sampler.prior.rate_score = Some(RateScore::default());
        sampler.run(1, &mut rng, signal)?;
        let Some(sums) = sampler.prior.rate_score.take().filter(|sums| sums.visits > 0.0) else { continue };
        // The curvature uses earlier iterations only, so that it is not correlated with the score.
        let newton = sums.score * count / sums.visits / (shape.min(shape * shape) * (active + 1.0));
        active += 0.05 * (sums.active * count / sums.visits - active);
        if 2 * step >= steps {
            (sum, terms) = (sum + log_rate + newton, terms + 1.0);
        }
        let gain = 0.5 * (1.0 + 0.1 * step as f64).powf(-0.7);
        log_rate = (log_rate + (gain * newton).clamp(-1.0, 1.0)).clamp(floor, ceiling);
    }
    estimate.values = vec![(sum / terms).max(floor).exp().min(cap)];
    Ok(estimate)
}
