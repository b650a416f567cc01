//! Empirical Bayes for the rate delta of the adaptive lasso's hyperprior, Gamma(r, delta) for each of J units.
//!
//! The paper's estimate solves `delta sum E[lambda_u^2] = J r`. The default one has a cap, and one *pseudo-term*: it
//! maximises `log L(delta) + r log delta`, which puts `J + 1` in place of J. That is a uniform prior on the share of
//! units with a large scale. Without it the estimate runs to 0 where all effects are weak, and intervals collapse.
//!
//! The pseudo-term changes its sign where the prior expects more columns than the rows can tell apart. Models that fit
//! every row make `L` level off there, so the estimate would drift on, and take sigma towards 0.
//!
//! EM gains a factor near 1 a step, and sparse problems need 1e-20 and less, so this is stochastic Newton iteration on
//! `log delta`.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::exact::conditional::{PriorSampler, WarmUp};
use crate::plan::adaptive_lasso::IDENTIFIED_SHARE;
use crate::plan::warm_up::{rate_steps, BEFORE_RATE_STEPS};
use crate::prior::adaptive::scale::log_rate_expecting;
use crate::prior::hyperparameter::GammaPrior;
use crate::random::Stream;
use crate::warmup::estimate::Estimate;
use crate::workers::Signal;

pub struct RateSearch {
    shape: f64,
    cap: f64,
    /// The log rate at which the pseudo-term changes its sign.
    turn: f64,
    log_rate: f64,
    bounds: (f64, f64),
    /// A running mean of the number of units that the data determine.
    active: f64,
    /// The sum of the Newton estimates of the second half, and their count.
    sums: (f64, f64),
    estimate: Estimate,
}

impl RateSearch {
    /// The rate of `prior` is the cap. An infinite one asks for the paper's estimate, without the pseudo-term.
    pub fn new(design: &Design<'_>, units: usize, GammaPrior { shape, rate: cap }: GammaPrior) -> Self {
        let log_gram = design.typical_diagonal().ln();
        let expecting = |active: f64| log_rate_expecting(design, active / units as f64, shape);
        let ceiling = cap.ln().min(100.0 - log_gram);
        let bounds = (expecting(0.01).min(ceiling - 45.0), ceiling);
        // From above, a wide problem would start with every row fitted exactly.
        let log_rate = expecting((design.df / 8.0).min(50.0)).clamp(bounds.0, ceiling);
        let share = IDENTIFIED_SHARE * design.df / design.columns() as f64;
        let turn = if share < 1.0 { log_rate_expecting(design, share, shape) } else { f64::INFINITY };
        Self { shape, cap, turn, log_rate, bounds, active: f64::NAN, sums: (0.0, 0.0), estimate: Estimate::empty() }
    }

    pub fn prior(&self) -> GammaPrior {
        GammaPrior { shape: self.shape, rate: self.log_rate.exp() }
    }

    /// Moves by one draw of the derivative of the log likelihood in `log delta`.
    fn step(&mut self, step: usize, steps: usize, score: f64, active: f64) {
        if step % (steps / 200).max(1) == 0 {
            self.estimate.note(step, &[self.log_rate]);
        }
        // The curvature uses earlier iterations only, so that it is not correlated with the score.
        let before = if self.active.is_nan() { active } else { self.active };
        let pseudo_term = if self.cap.is_finite() { self.shape.copysign(self.turn - self.log_rate) } else { 0.0 };
        let newton = (score + pseudo_term) / (self.shape.min(self.shape * self.shape) * (before + 1.0));
        self.active = before + 0.05 * (active - before);
        if 2 * step >= steps {
            self.sums = (self.sums.0 + self.log_rate + newton, self.sums.1 + 1.0);
        }
        let gain = 0.5 * (1.0 + 0.1 * step as f64).powf(-0.7);
        self.log_rate = (self.log_rate + (gain * newton).clamp(-1.0, 1.0)).clamp(self.bounds.0, self.bounds.1);
    }

    /// Takes a step from the state of a sampler, and gives it the new rate.
    pub fn follow(&mut self, sampler: &mut (impl WarmUp + ?Sized), step: usize, steps: usize) {
        if let Some((score, active)) = sampler.rate_score() {
            self.step(step, steps, score, active);
            sampler.set_rate(self.prior().rate);
        }
    }

    /// Runs a sampler that has the first rate, from a start.
    pub fn run(
        mut self,
        sampler: &mut dyn PriorSampler,
        from: Option<&[f64]>,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<Estimate> {
        sampler.start(from, BEFORE_RATE_STEPS, rng, signal)?;
        let steps = rate_steps(sampler.cost());
        for step in signal.in_time(0..steps) {
            signal.check()?;
            sampler.step(rng, signal)?;
            if (step + 1).is_power_of_two() {
                sampler.adapt();
            }
            self.follow(sampler, step, steps);
        }
        Ok(self.finish())
    }

    pub fn finish(self) -> Estimate {
        let log_rate = if self.sums.1 > 0.0 { self.sums.0 / self.sums.1 } else { self.log_rate };
        Estimate { values: vec![log_rate.max(self.bounds.0).exp().min(self.cap)], ..self.estimate }
    }
}
