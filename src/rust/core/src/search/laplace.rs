//! The reversible-jump lasso (Chen, Wang and McKeown, 2011): included coefficients are Laplace with scale tau.
//!
//! ```text
//! beta_j | v_j ~ N(0, v_j),   v_j ~ Exponential(mean 2 tau^2),   tau ~ InvGamma(a, s)
//! tau | beta   ~ InvGamma(k + a, ||beta||_1 + s)
//! ```
//!
//! An excluded column draws its `v_j` from the prior. Given all `v_j` and sigma the coefficients are normal and
//! integrate out, so a flip needs no step size and lets the other coefficients adjust.

use super::tableau::Tableau;
use super::{Outcome, Slab, Subset};
use crate::archive::Archive;
use crate::chain::Quantity;
use crate::data::Design;
use crate::data::GramColumns;
use crate::error::Result;
use crate::gaussian::Noise;
use crate::linalg::sum_abs;
use crate::random::{LaplacePrecisions, Stream};
use crate::Model;

#[derive(Clone, Copy)]
pub enum TauPrior {
    Fixed(f64),
    InverseGamma { shape: f64, scale: f64 },
}

impl TauPrior {
    /// The name of tau, if it is sampled.
    pub fn quantity(self) -> Option<Quantity> {
        (!matches!(self, Self::Fixed(_))).then_some(Quantity::one("tau"))
    }

    pub fn draw(self, beta: &[f64], rng: &mut Stream) -> f64 {
        match self {
            Self::Fixed(tau) => tau,
            Self::InverseGamma { shape, scale } => (sum_abs(beta) + scale) / rng.gamma(beta.len() as f64 + shape),
        }
    }
}

pub struct Laplace<'a> {
    gram: GramColumns<'a>,
    tableau: Tableau,
    noise: Noise,
    prior: TauPrior,
    tau: f64,
    response_scale: f64,
    /// `sigma^2 / v_j`.
    ridges: Vec<f64>,
    precisions: Vec<f64>,
    draws: LaplacePrecisions,
    outcome: Outcome,
}

impl<'a> Laplace<'a> {
    pub fn new(model: Model<'a>, prior: TauPrior) -> Self {
        let p = model.design.columns();
        Self {
            gram: GramColumns::new(model.design),
            tableau: Tableau::default(),
            noise: Noise::new(&model.design, model.noise),
            prior,
            tau: 1.0,
            response_scale: model.recovery.response_scale,
            ridges: model.design.diagonal.iter().map(|gram| gram / model.design.df).collect(),
            precisions: Vec::new(),
            draws: LaplacePrecisions::new(p),
            outcome: Outcome::default(),
        }
    }
}

impl Slab for Laplace<'_> {
    fn design(&self) -> &Design<'_> {
        &self.gram.design
    }

    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        self.outcome.factor(&self.gram.design, subset.columns(), |j| self.ridges[j]);
        self.noise.draw_marginal(self.gram.design.yty - self.outcome.factor.explained(), rng);
        self.update(subset, rng);
        Ok(())
    }

    fn begin(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        let ratio = 0.5 * (self.noise.sigma / self.tau).powi(2);
        for &term in subset.excluded() {
            subset.terms[term].iter().for_each(|&j| self.ridges[j] = ratio / (rng.exponential() + 1e-100));
        }
        self.tableau.rebuild(&mut self.gram, subset.columns(), |j| self.ridges[j])
    }

    #[inline(always)]
    fn gain(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64> {
        let Some(change) = self.tableau.change(&mut self.gram, subset, term, |j| self.ridges[j])? else {
            return Ok(f64::NEG_INFINITY);
        };
        let prior = |j: usize| if subset.contains(term) { self.ridges[j].recip() } else { self.ridges[j] };
        let log_ratio = match &subset.terms[term] {
            &[j] => (prior(j) / change.determinant).ln(),
            columns => columns.iter().map(|&j| prior(j).ln()).sum::<f64>() - change.log_determinant,
        };
        Ok(0.5 * (log_ratio + change.explained / self.noise.sigma.powi(2)))
    }

    fn flip(&mut self, subset: &Subset<'_>, term: usize) -> Result<()> {
        self.tableau.flip(&mut self.gram, subset, term, |j| self.ridges[j])
    }

    /// Draws `beta`, then sigma and tau given it, then the `v_j` of the included columns.
    fn update(&mut self, subset: &Subset<'_>, rng: &mut Stream) {
        let (design, columns, outcome) = (&self.gram.design, subset.columns(), &mut self.outcome);
        outcome.factor(design, columns, |j| self.ridges[j]);
        outcome.sigma = self.noise.sigma;
        let deviations = outcome.draw_beta(1.0, rng) * self.noise.sigma.powi(2);
        let penalty: f64 = columns.iter().zip(&outcome.beta).map(|(&j, beta)| self.ridges[j] * beta * beta).sum();
        self.noise.draw_marginal(design.yty - outcome.factor.explained() + deviations - penalty, rng);
        self.tau = self.prior.draw(&outcome.beta, rng);
        (outcome.sigma, outcome.hyperparameter) = (self.noise.sigma, self.tau * self.response_scale);
        self.precisions.clone_from(&outcome.beta);
        self.draws.draw(&mut self.precisions, |_| self.tau.recip(), 1.0, rng);
        columns
            .iter()
            .zip(&self.precisions)
            .for_each(|(&j, precision)| self.ridges[j] = precision * self.noise.sigma.powi(2));
    }

    fn draw(&mut self, _subset: &Subset<'_>, _rng: &mut Stream) -> &Outcome {
        &self.outcome
    }

    fn archive(&mut self, archive: &mut Archive) {
        archive.value(&mut self.noise.sigma);
        archive.value(&mut self.tau);
        archive.values(&mut self.ridges);
    }

    fn rebuilds(&self) -> f64 {
        1.0
    }
}
