//! Marginal maximum likelihood for lambda: one shared by all units, or one for each.
//!
//! Both methods solve `lambda^2 sum E[tau2_u] = sum (k_u + 1)`, where the sums run over the units that share it, and
//! `E[tau2_u | beta, sigma] = ||beta_u|| / (lambda sigma) + 1 / lambda^2`.

use crate::chain::Sampler;
use crate::data::{Form, RidgeFit};
use crate::error::Result;
use crate::linalg::sum_abs;
use crate::partition::Sets;
use crate::plan::choice::Sweeps;
use crate::plan::empirical_bayes::{
    gain, APPROXIMATION, BOUNDS, E_STEP, FINAL_EM_STEPS, LARGEST_START, MOST_DOUBLINGS, MOST_EM_STEPS, REVERSALS,
    STREAK, TRACE_POINTS, WARM_UP,
};
use crate::prior::lasso::Lasso;
use crate::prior::noise::NoisePrior;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::shrinkage::ShrinkageSampler;
use crate::warmup::estimate::Estimate;
use crate::workers::Signal;

#[derive(Clone, Copy)]
pub enum LambdaMethod {
    /// Casella (2001).
    MonteCarloEm,
    /// Atchade (2011).
    StochasticApproximation,
}

/// Park and Casella's starting value `p sigma / sum |beta|`, from least squares or else from ridge regression.
pub fn starting_lambda(model: &Model<'_>, signal: &Signal) -> Result<f64> {
    let (design, p) = (&model.design, model.design.columns() as f64);
    let determined = design.form == Form::Gram && p < design.df;
    let fit = RidgeFit::new(design, Some(if determined { 1e-8 } else { p / design.df }), signal)?;
    let sigma = match model.noise {
        NoisePrior::Unit | NoisePrior::Held => 1.0,
        NoisePrior::InverseGamma { .. } => (fit.rss / (design.df - if determined { p } else { 0.0 })).sqrt(),
    };
    Ok((p * sigma / sum_abs(&fit.beta)).min(LARGEST_START * design.diagonal.iter().copied().fold(0.0, f64::max).sqrt()))
}

/// `start` has one value, for a shared lambda, or one per unit.
pub fn estimate_lambda(
    model: Model<'_>,
    units: &Sets,
    start: &[f64],
    method: LambdaMethod,
    seed: u32,
    signal: &Signal,
) -> Result<Estimate> {
    let design = &model.design;
    let scale =
        |u: usize| if start.len() == 1 { design.typical_diagonal() } else { design.mean_diagonal(&units[u]) }.sqrt();
    let mut sizes = vec![0.0; start.len()];
    units.iter().enumerate().for_each(|(u, set)| sizes[u % start.len()] += (set.len() + 1) as f64);
    let mut search = Search {
        sampler: ShrinkageSampler::new(model, Lasso::fixed(units, design.columns(), start), Sweeps::Mixed),
        rng: Stream::new(seed, 0),
        logs: start.iter().map(|lambda| lambda.ln()).collect(),
        bounds: (0..start.len()).map(|u| ((BOUNDS.0 * scale(u)).ln(), (BOUNDS.1 * scale(u)).ln())).collect(),
        ratios: vec![0.0; start.len()],
        sizes,
        estimate: Estimate { values: vec![0.0; start.len()], ..Estimate::empty() },
    };
    search.estimate.note(0, &search.logs);
    search.sampler.start(None, WARM_UP, &mut search.rng, signal)?;
    match method {
        LambdaMethod::MonteCarloEm => search.expectation_maximisation(signal)?,
        LambdaMethod::StochasticApproximation => search.stochastic_approximation(signal)?,
    }
    if signal.must_hurry() {
        search.estimate = Estimate { values: search.logs, converged: true, ..search.estimate };
    }
    search.estimate.values.iter_mut().for_each(|log| *log = log.exp());
    Ok(search.estimate)
}

struct Search<'a> {
    sampler: ShrinkageSampler<'a, Lasso<'a>>,
    rng: Stream,
    logs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    /// `sum (k_u + 1)`.
    sizes: Vec<f64>,
    /// `lambda^2 sum E[tau2_u]` over `sizes`: 1 at the solution.
    ratios: Vec<f64>,
    estimate: Estimate,
}

impl Search<'_> {
    /// Samples at the current lambdas, and averages `ratios`.
    fn measure(&mut self, iterations: usize, signal: &Signal) -> Result<()> {
        let lambdas = self.logs.iter().map(|log| log.exp()).cycle();
        self.sampler.prior.relative.iter_mut().zip(lambdas).for_each(|(slot, lambda)| *slot = lambda);
        self.ratios.fill(0.0);
        for _ in 0..iterations {
            self.sampler.run(1, &mut self.rng, signal)?;
            let (prior, sigma) = (&self.sampler.prior, self.sampler.state.noise.sigma);
            for (u, (norm, lambda)) in prior.units.norms.iter().zip(&prior.relative).enumerate() {
                self.ratios[u.min(self.logs.len() - 1)] += 1.0 + lambda * norm / sigma;
            }
        }
        self.ratios.iter_mut().zip(&self.sizes).for_each(|(ratio, size)| *ratio /= size * iterations as f64);
        Ok(())
    }

    /// Moves one log lambda by at most 1, and returns whether it met a bound.
    fn shift(&mut self, index: usize, step: f64) -> bool {
        let (wanted, (low, high)) = (self.logs[index] + step.clamp(-1.0, 1.0), self.bounds[index]);
        self.logs[index] = wanted.clamp(low, high);
        self.logs[index] != wanted
    }

    fn average_in(&mut self, count: usize) {
        crate::linalg::axpy(&mut self.estimate.values, (count as f64).recip(), &self.logs);
    }

    /// Plain EM crawls where the data say little about the scales, as when p > n. So a step that keeps its
    /// direction is lengthened, and one that turns back is shortened again. The fixed point is the same.
    fn expectation_maximisation(&mut self, signal: &Signal) -> Result<()> {
        let batch = E_STEP.iterations(self.sampler.cost());
        let mut paces = vec![Pace::default(); self.logs.len()];
        let mut settled_at = None;
        for step in signal.in_time(1..) {
            self.measure(batch, signal)?;
            for (index, pace) in paces.iter_mut().enumerate() {
                let change = -0.5 * self.ratios[index].ln();
                if self.shift(index, pace.gain_for(change) * change) {
                    pace.reversals = REVERSALS;
                }
            }
            self.estimate.note(step, &self.logs);
            if let Some(settled) = settled_at {
                self.average_in(FINAL_EM_STEPS);
                if step == settled + FINAL_EM_STEPS {
                    break;
                }
            } else {
                self.estimate.converged = paces.iter().all(|pace| pace.reversals >= REVERSALS);
                settled_at = (self.estimate.converged || step == MOST_EM_STEPS).then_some(step);
            }
        }
        Ok(())
    }

    /// `s += a_t (sum (k_u + 1) - lambda^2 sum tau2_u)` on `s = log lambda`, within bounds that grow by 1 a step.
    /// The estimate is the mean of the second half.
    fn stochastic_approximation(&mut self, signal: &Signal) -> Result<()> {
        let steps = APPROXIMATION.iterations(self.sampler.cost()) / 2 * 2;
        for step in signal.in_time(1..=steps) {
            self.measure(1, signal)?;
            for index in 0..self.logs.len() {
                self.shift(index, gain(step, steps, self.sizes[index]) * (1.0 - self.ratios[index]));
            }
            if step % (steps / TRACE_POINTS) == 0 {
                self.estimate.note(step, &self.logs);
            }
            if 2 * step > steps {
                self.average_in(steps / 2);
            }
        }
        Ok(())
    }
}

/// The recent directions of one lambda under EM, which set the length of its steps.
#[derive(Clone, Default)]
struct Pace {
    last: f64,
    streak: u32,
    doublings: i32,
    reversals: u32,
}

impl Pace {
    fn gain_for(&mut self, change: f64) -> f64 {
        if change * std::mem::replace(&mut self.last, change) < 0.0 {
            self.reversals += 1;
            (self.streak, self.doublings) = (0, (self.doublings - 1).max(0));
        } else {
            self.streak += 1;
            self.doublings = (self.doublings + i32::from(self.streak > STREAK)).min(MOST_DOUBLINGS);
        }
        2.0_f64.powi(self.doublings)
    }
}
