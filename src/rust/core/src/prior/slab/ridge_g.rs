//! The random-set model (Posch, Arbeiter and Pilz, 2020): a g-prior with a ridge that depends on the size.
//!
//! ```text
//! beta | g, sigma^2 ~ N(0, (X'X / (g sigma^2) + ridge I)^-1),    g ~ InvGamma(1/2, n/2)
//! ```
//!
//! With `u = g sigma^2 ridge`, `P = G + uI` and `A = G + u/(1 + g) I` on the k included columns:
//!
//! ```text
//! p(y | model, g, sigma) ~ sigma^-m (1 + g)^(-k/2) (|P| / |A|)^(1/2) exp(-(y'y - g/(1 + g) b'A^-1 b) / (2 sigma^2))
//! ```

use crate::archive::Archive;
use crate::data::{Design, GramColumns};
use crate::error::Result;
use crate::plan::proposals::{START_SPREAD, WALK_SCALE};
use crate::plan::search::{factors_each_removal, RIDGE_G_REBUILDS};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::prior::slab::g::GHyperprior;
use crate::prior::slab::tableau::Tableau;
use crate::prior::slab::{Outcome, Slab};
use crate::random::Stream;
use crate::subset::Subset;

/// The ridge of a model of k columns: `max(falling / k, least)`.
#[derive(Clone, Copy)]
pub struct RidgeRule {
    pub falling: f64,
    pub least: f64,
}

#[derive(Clone, Copy)]
pub struct Variances {
    pub g: f64,
    pub sigma2: f64,
}

/// The tableaux of `P` and `A` for the current model, under the ridge of a model with `size` columns.
#[derive(Default)]
struct View {
    size: Option<usize>,
    prior: Tableau,
    posterior: Tableau,
    fit: f64,
}

pub struct RidgeGPrior<'a> {
    gram: GramColumns<'a>,
    noise: Noise,
    ridge: RidgeRule,
    hyperprior: GHyperprior,
    pub at: Variances,
    views: Vec<View>,
    /// `fit` of the current model, once it is known.
    current: Option<f64>,
    cost_per_column: f64,
    remaining: Vec<usize>,
    outcome: Outcome,
}

impl<'a> RidgeGPrior<'a> {
    pub fn new(model: Model<'a>, ridge: RidgeRule, n: f64) -> Self {
        Self {
            gram: GramColumns::new(model.design),
            noise: Noise::new(&model.design, model.noise),
            ridge,
            hyperprior: GHyperprior::ZellnerSiow { n },
            at: Variances { g: n, sigma2: 1.0 },
            views: Vec::new(),
            current: None,
            cost_per_column: 0.0,
            remaining: Vec::new(),
            outcome: Outcome::default(),
        }
    }

    /// What `P` and `A` add to the diagonal of `G`.
    fn shifts(&self, at: Variances, size: usize) -> (f64, f64) {
        let shift = at.g * at.sigma2 * (self.ridge.falling / size.max(1) as f64).max(self.ridge.least);
        (shift, shift / (1.0 + at.g))
    }

    /// `log(|P| / |A|) / 2 + g/(1 + g) b'A^-1 b / (2 sigma^2)`, under the ridge of `size` columns. Leaves `A` factored.
    fn fit(&mut self, columns: &[usize], at: Variances, size: usize) -> f64 {
        let (prior, posterior) = self.shifts(at, size);
        self.outcome.factor(&self.gram.design, columns, |_| prior);
        let log_det = self.outcome.factor.log_det();
        self.outcome.factor(&self.gram.design, columns, |_| posterior);
        0.5 * (log_det - self.outcome.factor.log_det()
            + at.g / (1.0 + at.g) * self.outcome.factor.explained() / at.sigma2)
    }

    /// The log density of the data, g and `sigma^2`, given the model.
    pub fn log_density(&mut self, columns: &[usize], at: Variances) -> f64 {
        if !(at.g > 0.0 && at.sigma2 > 0.0) {
            return f64::NEG_INFINITY;
        }
        let noise =
            -(self.noise.shape + 1.0) * at.sigma2.ln() - 0.5 * (self.gram.design.yty + self.noise.floor) / at.sigma2;
        self.fit(columns, at, columns.len()) + noise - 0.5 * columns.len() as f64 * (1.0 + at.g).ln()
            + self.hyperprior.log_density(at.g)
    }

    /// About the posterior standard deviations of `log g` and `log sigma^2`.
    pub fn log_spreads(&self, subset: &Subset<'_>) -> [f64; 2] {
        [(2.0 / (1.0 + subset.columns().len() as f64)).sqrt(), self.noise.shape.sqrt().recip()]
    }

    fn forget(&mut self) {
        self.views.iter_mut().for_each(|view| view.size = None);
        self.current = None;
    }

    /// The index of the view for models of `size` columns, which is built if need be.
    #[inline(always)]
    fn view(&mut self, subset: &Subset<'_>, size: usize) -> Result<usize> {
        match self.views.iter().position(|view| view.size == Some(size)) {
            Some(index) => Ok(index),
            None => self.build_view(subset, size),
        }
    }

    fn build_view(&mut self, subset: &Subset<'_>, size: usize) -> Result<usize> {
        let index = self.views.iter().position(|view| view.size.is_none()).unwrap_or(self.views.len());
        self.views.resize_with(self.views.len().max(index + 1), View::default);
        let ((prior, posterior), fit) = (self.shifts(self.at, size), self.fit(subset.columns(), self.at, size));
        let view = &mut self.views[index];
        view.prior.rebuild(&mut self.gram, subset.columns(), |_| prior)?;
        view.posterior.rebuild(&mut self.gram, subset.columns(), |_| posterior)?;
        (view.size, view.fit) = (Some(size), fit);
        Ok(index)
    }
}

impl Slab for RidgeGPrior<'_> {
    fn design(&self) -> &Design<'_> {
        &self.gram.design
    }

    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        let design = self.gram.design;
        self.outcome.factor(&design, subset.columns(), |j| design.diagonal[j] / design.df);
        self.noise.draw_marginal(design.yty - self.outcome.factor.explained(), rng);
        self.at = Variances { g: self.at.g * rng.dispersal(START_SPREAD), sigma2: self.noise.sigma.powi(2) };
        Ok(())
    }

    fn begin(&mut self, _subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        self.cost_per_column = 0.5 * (1.0 + self.at.g).ln();
        self.forget();
        Ok(())
    }

    fn gain(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64> {
        let (columns, size) = (subset.columns(), subset.columns_after(term));
        let current = match self.current {
            Some(fit) => fit,
            None => self.fit(columns, self.at, columns.len()),
        };
        self.current = Some(current);
        let cost = (size as f64 - columns.len() as f64) * self.cost_per_column;
        if subset.contains(term) && factors_each_removal(&self.gram.design, size) {
            let mut remaining = std::mem::take(&mut self.remaining);
            remaining.clear();
            remaining.extend(columns.iter().filter(|j| !subset.terms[term].contains(j)));
            let fit = self.fit(&remaining, self.at, size);
            self.remaining = remaining;
            return Ok(fit - current - cost);
        }
        let (index, shifts) = (self.view(subset, size)?, self.shifts(self.at, size));
        let view = &mut self.views[index];
        let prior = view.prior.change(&mut self.gram, subset, term, |_| shifts.0)?;
        let Some((prior, posterior)) = prior.zip(view.posterior.change(&mut self.gram, subset, term, |_| shifts.1)?)
        else {
            return Ok(f64::NEG_INFINITY);
        };
        let log_ratio =
            (prior.determinant / posterior.determinant).ln() + prior.log_determinant - posterior.log_determinant;
        let fit = view.fit + 0.5 * (log_ratio + self.at.g * posterior.explained / ((1.0 + self.at.g) * self.at.sigma2));
        Ok(fit - current - cost)
    }

    fn flip(&mut self, _subset: &Subset<'_>, _term: usize) -> Result<()> {
        self.forget();
        Ok(())
    }

    /// Random walks on `log g` and `log sigma^2`, twice each.
    fn update(&mut self, subset: &Subset<'_>, rng: &mut Stream) {
        let spreads = self.log_spreads(subset);
        let mut current = self.log_density(subset.columns(), self.at);
        for which in [0, 1, 0, 1] {
            let (mut proposal, log_step) = (self.at, WALK_SCALE * spreads[which] * rng.normal());
            *(if which == 0 { &mut proposal.g } else { &mut proposal.sigma2 }) *= log_step.exp();
            let proposed = self.log_density(subset.columns(), proposal);
            if rng.accepts(proposed - current + log_step) {
                (self.at, current) = (proposal, proposed);
            }
        }
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        let shift = self.shifts(self.at, subset.columns().len()).1;
        self.outcome.factor(&self.gram.design, subset.columns(), |_| shift);
        (self.outcome.sigma, self.outcome.hyperparameter) = (self.at.sigma2.sqrt(), self.at.g);
        self.outcome.draw_beta(self.at.g / (1.0 + self.at.g), rng);
        &self.outcome
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.value("g", &mut self.at.g);
        archive.value("sigma2", &mut self.at.sigma2);
    }

    fn rebuilds(&self) -> f64 {
        RIDGE_G_REBUILDS
    }
}
