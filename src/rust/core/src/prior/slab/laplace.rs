//! The reversible-jump lasso (Chen, Wang and McKeown, 2011): included coefficients are Laplace with scale tau.
//!
//! ```text
//! beta_j | v_j ~ N(0, v_j),   v_j ~ Exponential(mean 2 tau^2),   tau ~ InvGamma(a, s)
//! tau | beta   ~ InvGamma(k + a, ||beta||_1 + s)
//! ```
//!
//! An excluded column draws its `v_j` from the prior. Given all `v_j` and sigma the coefficients are normal and
//! integrate out, so a flip needs no step size and lets the other coefficients adjust.

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::data::{Design, GramColumns};
use crate::error::Result;
use crate::linalg::sum_abs;
use crate::prior::collapsed::{Change, CollapsedPrior, Strength};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::prior::slab::tableau::Tableau;
use crate::prior::slab::{ExplicitSlab, JumpSlab, Outcome, ScaleMixture, Slab};
use crate::random::{LaplacePrecisions, Stream};
use crate::subset::Subset;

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

    /// The log density, with the Jacobian, when `count` coefficients of this l1 `norm` are multiplied by `exp(log)`.
    fn log_scaled(self, count: f64, norm: f64, log: f64) -> f64 {
        match self {
            Self::Fixed(tau) => count * log - log.exp() * norm / tau,
            Self::InverseGamma { shape, scale } => count * log - (count + shape) * (log.exp() * norm + scale).ln(),
        }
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
    precisions: Vec<f64>,
    inverse_variances: Vec<f64>,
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
            precisions: model.design.diagonal.iter().map(|gram| gram / model.design.df).collect(),
            inverse_variances: Vec::new(),
            draws: LaplacePrecisions::new(p),
            outcome: Outcome::default(),
        }
    }
}

impl ScaleMixture for Laplace<'_> {
    fn noise(&self) -> &Noise {
        &self.noise
    }

    #[inline]
    fn precision(&mut self, j: usize) -> &mut f64 {
        &mut self.precisions[j]
    }

    fn coefficients(&mut self) -> &mut Vec<f64> {
        &mut self.outcome.beta
    }

    /// `sigma^2 / v_j`, with `v_j` from its prior.
    #[inline]
    fn draw_precision(&self, rng: &mut Stream) -> f64 {
        0.5 * (self.noise.sigma / self.tau).powi(2) / (rng.exponential() + 1e-100)
    }

    /// Draws sigma and tau given the outcome's `beta`, and then the `v_j` of the included columns.
    fn update_given(&mut self, columns: &[usize], rss: f64, rng: &mut Stream) {
        let outcome = &mut self.outcome;
        self.noise.draw_marginal(rss, rng);
        self.tau = self.prior.draw(&outcome.beta, rng);
        (outcome.sigma, outcome.hyperparameter) = (self.noise.sigma, self.tau * self.response_scale);
        self.inverse_variances.clone_from(&outcome.beta);
        self.draws.draw(&mut self.inverse_variances, |_| self.tau.recip(), 1.0, rng);
        let variance = self.noise.sigma.powi(2);
        columns
            .iter()
            .zip(&self.inverse_variances)
            .for_each(|(&j, precision)| self.precisions[j] = precision * variance);
    }
}

impl Slab for Laplace<'_> {
    fn design(&self) -> &Design<'_> {
        &self.gram.design
    }

    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        self.start(subset, rng);
        Ok(())
    }

    fn begin(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        for &term in subset.excluded() {
            subset.terms[term].iter().for_each(|&j| self.precisions[j] = self.draw_precision(rng));
        }
        self.tableau.rebuild(&mut self.gram, subset.columns(), |j| self.precisions[j])
    }

    #[inline(always)]
    fn gain(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64> {
        let Some(change) = self.tableau.change(&mut self.gram, subset, term, |j| self.precisions[j])? else {
            return Ok(f64::NEG_INFINITY);
        };
        let prior = |j: usize| if subset.contains(term) { self.precisions[j].recip() } else { self.precisions[j] };
        let log_ratio = match &subset.terms[term] {
            &[j] => (prior(j) / change.determinant).ln(),
            columns => columns.iter().map(|&j| prior(j).ln()).sum::<f64>() - change.log_determinant,
        };
        Ok(0.5 * (log_ratio + change.explained / self.noise.sigma.powi(2)))
    }

    fn flip(&mut self, subset: &Subset<'_>, term: usize) -> Result<()> {
        self.tableau.flip(&mut self.gram, subset, term, |j| self.precisions[j])
    }

    fn update(&mut self, subset: &Subset<'_>, rng: &mut Stream) {
        let (design, columns, outcome) = (&self.gram.design, subset.columns(), &mut self.outcome);
        outcome.factor(design, columns, |j| self.precisions[j]);
        outcome.sigma = self.noise.sigma;
        let deviations = outcome.draw_beta(1.0, rng) * self.noise.sigma.powi(2);
        let penalty: f64 = columns.iter().zip(&outcome.beta).map(|(&j, beta)| self.precisions[j] * beta * beta).sum();
        let rss = design.yty - outcome.factor.explained() + deviations - penalty;
        self.update_given(columns, rss, rng);
    }

    fn draw(&mut self, _subset: &Subset<'_>, _rng: &mut Stream) -> &Outcome {
        &self.outcome
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.value("sigma", &mut self.noise.sigma);
        archive.value("tau", &mut self.tau);
        archive.values("precisions", &mut self.precisions);
    }

    fn rebuilds(&self) -> f64 {
        1.0
    }
}

impl CollapsedPrior for Laplace<'_> {
    fn variance(&self, _base: f64) -> f64 {
        self.noise.sigma.powi(2)
    }

    #[inline]
    fn propose(&self, _term: usize, _strength: Strength, _base: f64, precisions: &mut [f64], rng: &mut Stream) -> bool {
        precisions.iter_mut().for_each(|precision| *precision = self.draw_precision(rng));
        true
    }

    #[inline]
    fn log_gain(&self, precisions: &[f64], change: Change, _base: f64) -> f64 {
        let log_precisions: f64 = precisions.iter().map(|precision| precision.ln()).sum();
        0.5 * (log_precisions - change.log_determinant + change.explained / self.noise.sigma.powi(2))
    }
}

impl JumpSlab for Laplace<'_> {
    fn start(&mut self, subset: &Subset<'_>, rng: &mut Stream) {
        self.outcome.factor(&self.gram.design, subset.columns(), |j| self.precisions[j]);
        self.noise.draw_marginal(self.gram.design.yty - self.outcome.factor.explained(), rng);
        self.update(subset, rng);
    }

    fn precisions(&mut self) -> &mut [f64] {
        &mut self.precisions
    }

    fn conclude(&mut self, subset: &Subset<'_>, _explained: f64, rng: &mut Stream) {
        self.update(subset, rng);
    }

    fn scale_mixture(&mut self) -> Option<&mut dyn ScaleMixture> {
        Some(self)
    }

    fn archive_active(&mut self, subset: &Subset<'_>, archive: &mut Archive<'_>) {
        archive.value("sigma", &mut self.noise.sigma);
        archive.value("tau", &mut self.tau);
        archive.entries("precisions", &mut self.precisions, subset.columns());
        self.outcome.beta.resize(subset.columns().len(), 0.0);
        archive.values("recorded_beta", &mut self.outcome.beta);
    }
}

impl ExplicitSlab for Laplace<'_> {
    const INDEPENDENT: bool = true;

    fn set_sigma(&mut self, sigma: f64) {
        self.noise.sigma = sigma;
    }

    fn sigma(&self) -> f64 {
        self.noise.sigma
    }

    fn prior_at(&self, columns: &[usize], beta: &[f64], place: usize) -> (f64, f64) {
        (self.precisions[columns[place]], self.precisions[columns[place]] * beta[place])
    }

    fn log_scale_ratio(&self, beta: &[f64], factor: f64) -> Option<f64> {
        let at = |log: f64| self.prior.log_scaled(beta.len() as f64, sum_abs(beta), log);
        Some(at(factor.ln()) - at(0.0))
    }

    fn complete(&mut self, subset: &Subset<'_>, beta: &[f64], noise: Option<Noise>, rng: &mut Stream) {
        beta.clone_into(&mut self.outcome.beta);
        self.noise.lend(noise, |noise| noise.draw_marginal(noise.rss, rng));
        self.update_given(subset.columns(), 0.0, rng);
    }
}
