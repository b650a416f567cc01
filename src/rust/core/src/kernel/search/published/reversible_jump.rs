//! Algorithm 1 of Chen, Wang and McKeown (2011): stay, birth or death, with one Gaussian step size.
//!
//! ```text
//! p(beta, model | y) ~ weight(k) Gamma(k + a) 2^-k (||beta||_1 + s)^-(k + a) ||y - X beta||^-m
//! ```
//!
//! It changes the model and `beta`, with sigma and tau integrated out, and is reversible (Green, 1995).

use crate::archive::Archive;
use crate::data::Design;
use crate::error::Result;
use crate::kernel::search::published::{birth_or_death, Proposer, Verdict};
use crate::linalg::sum_abs;
use crate::plan::proposals::WALK_SCALE;
use crate::plan::search::reversible_jump_cost;
use crate::prior::regression::{Model, State};
use crate::prior::slab::laplace::TauPrior;
use crate::prior::slab::Outcome;
use crate::random::Stream;
use crate::subset::Subset;
use std::f64::consts::{LN_2, PI};

pub struct ReversibleJump<'a> {
    design: Design<'a>,
    response_scale: f64,
    prior: TauPrior,
    state: State,
    /// `log Gamma(k + a) - k log 2`, or `-k log(2 tau)`, by the number of columns k.
    constants: Vec<f64>,
    norm: f64,
    current: f64,
    /// The proposal: columns and their new values.
    moves: Vec<(usize, f64)>,
    outcome: Outcome,
}

impl<'a> ReversibleJump<'a> {
    pub fn new(model: Model<'a>, prior: TauPrior) -> Self {
        let constant = |k: f64| match prior {
            TauPrior::Fixed(tau) => -k * (2.0 * tau).ln(),
            TauPrior::InverseGamma { shape, .. } => libm::lgamma(k + shape) - k * LN_2,
        };
        Self {
            design: model.design,
            response_scale: model.recovery.response_scale,
            prior,
            state: State::new(&model.design, model.noise),
            constants: (0..=model.design.columns()).map(|k| constant(k as f64)).collect(),
            norm: 0.0,
            current: 0.0,
            moves: Vec::new(),
            outcome: Outcome::default(),
        }
    }

    fn log_density(&self, columns: usize, norm: f64, rss: f64) -> f64 {
        let prior = match self.prior {
            TauPrior::Fixed(tau) => -norm / tau,
            TauPrior::InverseGamma { shape, scale } => -(columns as f64 + shape) * (norm + scale).ln(),
        };
        self.constants[columns] + prior + self.state.noise.log_marginal(rss)
    }

    /// Tests `moves`, which lead to a model of `columns` columns, and applies them if they pass.
    fn test(&mut self, columns: usize, correction: f64, rng: &mut Stream) -> bool {
        let (design, beta) = (&self.design, &self.state.beta);
        let (mut norm, mut rss) = (self.norm, self.state.noise.rss);
        for (a, &(j, value)) in self.moves.iter().enumerate() {
            let earlier: f64 = self.moves[..a].iter().map(|&(i, value)| (value - beta[i]) * design.cross(i, j)).sum();
            let change = value - beta[j];
            rss += change * (change * design.diagonal[j] + 2.0 * (earlier - design.score(j, &self.state.residual)));
            norm += value.abs() - beta[j].abs();
        }
        let proposed = self.log_density(columns, norm, rss);
        let accepted = rng.accepts(proposed - self.current + correction);
        if accepted {
            for &(j, value) in &self.moves {
                let change = value - std::mem::replace(&mut self.state.beta[j], value);
                self.design.shift(j, change, &mut self.state.residual);
            }
            (self.norm, self.state.noise.rss, self.current) = (norm, rss, proposed);
        }
        accepted
    }
}

impl Proposer for ReversibleJump<'_> {
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<[f64; 2]> {
        let (design, outcome) = (&self.design, &mut self.outcome);
        outcome.factor(design, subset.columns(), |j| 1e-6 * design.diagonal[j]);
        self.state.noise.draw_marginal(design.yty - outcome.factor.explained(), rng);
        outcome.sigma = self.state.noise.sigma;
        outcome.draw_beta(1.0, rng);
        subset.columns().iter().zip(&outcome.beta).for_each(|(&j, beta)| self.state.beta[j] = *beta);
        Ok([WALK_SCALE * outcome.sigma / design.typical_diagonal().sqrt(); 2])
    }

    fn begin(&mut self, subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        self.state.refresh(&self.design);
        self.norm = sum_abs(&self.state.beta);
        self.current = self.log_density(subset.columns().len(), self.norm, self.state.noise.rss);
        Ok(())
    }

    fn propose(&mut self, subset: &mut Subset<'_>, [step, _]: [f64; 2], rng: &mut Stream) -> Result<Verdict> {
        self.moves.clear();
        let Some((term, mut correction)) = birth_or_death(subset, true, rng) else {
            if subset.columns().is_empty() {
                return Ok(Verdict { accepted: false, walked: None });
            }
            let j = subset.columns()[rng.index(subset.columns().len())];
            self.moves.push((j, self.state.beta[j] + step * rng.normal()));
            let accepted = self.test(subset.columns().len(), 0.0, rng);
            return Ok(Verdict { accepted, walked: Some(accepted) });
        };
        let log_normal = |value: f64| -0.5 * ((value / step).powi(2) + (2.0 * PI * step * step).ln());
        for &j in &subset.terms[term] {
            let value = if subset.contains(term) { 0.0 } else { step * rng.normal() };
            correction += if subset.contains(term) { log_normal(self.state.beta[j]) } else { -log_normal(value) };
            self.moves.push((j, value));
        }
        correction += subset.log_prior_after(term) - subset.log_prior();
        let accepted = self.test(subset.columns_after(term), correction, rng);
        if accepted {
            subset.flip(term);
        }
        Ok(Verdict { accepted, walked: None })
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        let (State { beta, noise, .. }, outcome) = (&mut self.state, &mut self.outcome);
        outcome.beta.clear();
        outcome.beta.extend(subset.columns().iter().map(|&j| beta[j]));
        noise.draw_marginal(noise.rss, rng);
        outcome.sigma = noise.sigma;
        outcome.hyperparameter = self.prior.draw(&outcome.beta, rng) * self.response_scale;
        outcome
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.values("beta", &mut self.state.beta);
    }

    fn cost(&self, _subset: &Subset<'_>) -> f64 {
        reversible_jump_cost(&self.design)
    }
}
