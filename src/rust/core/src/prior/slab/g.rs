//! The binomial-Gaussian model (Chen, Wang and McKeown, 2011, Appendix B): `beta ~ N(0, g sigma^2 (X'X)^-1)`.
//!
//! ```text
//! p(y | model, g) ~ (1 + g)^(-k/2) (y'y - g/(1 + g) explained)^(-m/2)
//! ```

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::data::{Design, GramColumns};
use crate::error::Result;
use crate::plan::proposals::log_g_width;
use crate::prior::collapsed::{Change, CollapsedPrior, Strength};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::prior::slab::tableau::{Tableau, DEPENDENT};
use crate::prior::slab::{JumpSlab, Outcome, Slab};
use crate::random::{slice_step, Stream};
use crate::subset::Subset;

#[derive(Clone, Copy)]
pub enum GHyperprior {
    Fixed(f64),
    /// InvGamma(1/2, n/2).
    ZellnerSiow {
        n: f64,
    },
    /// `(1 + g/scale)^(-3/2)`: hyper-g at scale 1, and hyper-g/n at n (Liang et al., 2008).
    Hyper {
        scale: f64,
    },
    /// `1/g` on `g >= 1`.
    Jeffreys,
}

impl GHyperprior {
    /// The name of g, if it is sampled.
    pub fn quantity(self) -> Option<Quantity> {
        (!matches!(self, Self::Fixed(_))).then_some(Quantity::one("g"))
    }

    /// The least value of g. Samplers and integrals work on `log(g - lower)`.
    pub fn lower(self) -> f64 {
        f64::from(matches!(self, Self::Jeffreys))
    }

    pub fn log_density(self, g: f64) -> f64 {
        match self {
            _ if g <= self.lower() => f64::NEG_INFINITY,
            Self::Fixed(_) => 0.0,
            Self::ZellnerSiow { n } => -1.5 * g.ln() - 0.5 * n / g,
            Self::Hyper { scale } => -1.5 * (1.0 + g / scale).ln(),
            Self::Jeffreys => -g.ln(),
        }
    }
}

/// The posterior of g in one model.
#[derive(Clone, Copy)]
pub struct GPosterior {
    pub prior: GHyperprior,
    pub columns: f64,
    /// `a0 + m/2`.
    pub shape: f64,
    /// The explained sum of squares over the rest.
    pub signal: f64,
}

impl GPosterior {
    pub fn new(prior: GHyperprior, noise: &Noise, yty: f64, columns: usize, explained: f64) -> Self {
        let signal = explained.max(0.0) / ((yty - explained).max(0.0) + noise.floor);
        Self { prior, columns: columns as f64, shape: noise.shape, signal }
    }

    /// Up to a factor that is free of g.
    pub fn log_density(&self, g: f64) -> f64 {
        self.prior.log_density(g) - 0.5 * self.columns * (1.0 + g).ln() - self.shape * (self.signal / (1.0 + g)).ln_1p()
    }

    /// The density of `t = log(g - lower)`.
    pub fn log_density_of_log(&self, t: f64) -> f64 {
        t + self.log_density(self.prior.lower() + t.exp())
    }

    /// A value of g near the mode.
    pub fn guess(&self) -> f64 {
        let pull = match self.prior {
            GHyperprior::Fixed(g) => return g,
            GHyperprior::ZellnerSiow { n } => n,
            _ => 1.0,
        };
        self.prior.lower() + (pull + 2.0 * self.shape * self.signal.max(0.0)) / (1.0 + self.columns)
    }

    pub fn step(&self, g: f64, rng: &mut Stream) -> f64 {
        if matches!(self.prior, GHyperprior::Fixed(_)) {
            return g;
        }
        let (lower, width) = (self.prior.lower(), log_g_width(self.columns));
        lower + slice_step((g - lower).ln(), width, |t| self.log_density_of_log(t), rng).exp()
    }
}

impl Outcome {
    /// Draws sigma and `beta` given g, once `G` is factored on the model.
    pub fn draw_given_g(&mut self, g: f64, mut noise: Noise, yty: f64, rng: &mut Stream) {
        let explained = self.factor.explained();
        noise.draw_marginal((yty - explained).max(0.0) + explained / (1.0 + g), rng);
        (self.sigma, self.hyperparameter) = (noise.sigma, g);
        self.draw_beta(g / (1.0 + g), rng);
    }
}

pub struct GPrior<'a> {
    pub(crate) gram: GramColumns<'a>,
    tableau: Tableau,
    pub(crate) noise: Noise,
    pub prior: GHyperprior,
    g: f64,
    /// `log(1 + g) / 2`, and `g / (1 + g)` over the current bracket of the marginal likelihood.
    cost_per_column: f64,
    leverage: f64,
    pub(crate) outcome: Outcome,
    /// Under another likelihood, the design that the prior refers to, and the size of `G` over its.
    pub(crate) null: Option<(Design<'a>, f64)>,
}

impl<'a> GPrior<'a> {
    pub fn new(model: Model<'a>, prior: GHyperprior) -> Self {
        Self {
            gram: GramColumns::new(model.design),
            tableau: Tableau::default(),
            noise: Noise::new(&model.design, model.noise),
            prior,
            g: 1.0,
            cost_per_column: 0.0,
            leverage: 0.0,
            outcome: Outcome::default(),
            null: None,
        }
    }

    pub fn posterior(&self, subset: &Subset<'_>) -> GPosterior {
        GPosterior::new(self.prior, &self.noise, self.gram.design.yty, subset.columns().len(), self.tableau.explained)
    }

    pub fn g(&self) -> f64 {
        self.g
    }

    pub fn set_g(&mut self, g: f64) {
        let explained = self.tableau.explained;
        let bracket = (self.gram.design.yty - explained).max(0.0) + explained / (1.0 + g) + self.noise.floor;
        (self.g, self.cost_per_column, self.leverage) = (g, 0.5 * (1.0 + g).ln(), g / (1.0 + g) / bracket);
    }
}

impl Slab for GPrior<'_> {
    fn design(&self) -> &Design<'_> {
        &self.gram.design
    }

    fn reset(&mut self, subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        self.tableau.rebuild(&mut self.gram, subset.columns(), |_| 0.0)?;
        self.g = self.posterior(subset).guess();
        Ok(())
    }

    fn begin(&mut self, subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        if self.tableau.is_worn() {
            self.tableau.rebuild(&mut self.gram, subset.columns(), |_| 0.0)?;
        }
        self.set_g(self.g);
        Ok(())
    }

    #[inline(always)]
    fn gain(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64> {
        let Some(change) = self.tableau.change(&mut self.gram, subset, term, |_| 0.0)? else {
            return Ok(f64::NEG_INFINITY);
        };
        let added = subset.columns_after(term) as f64 - subset.columns().len() as f64;
        let explained = change.explained.min((self.gram.design.yty - self.tableau.explained).max(0.0));
        Ok(-added * self.cost_per_column - self.noise.shape * (1.0 - self.leverage * explained).ln())
    }

    fn flip(&mut self, subset: &Subset<'_>, term: usize) -> Result<()> {
        self.tableau.flip(&mut self.gram, subset, term, |_| 0.0)?;
        self.set_g(self.g);
        Ok(())
    }

    fn update(&mut self, subset: &Subset<'_>, rng: &mut Stream) {
        self.g = self.posterior(subset).step(self.g, rng);
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        if self.null.is_none() {
            self.outcome.factor(&self.gram.design, subset.columns(), |_| 0.0);
            self.outcome.draw_given_g(self.g, self.noise, self.gram.design.yty, rng);
        }
        &self.outcome
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.value("g", &mut self.g);
        self.tableau.archive(&self.gram.design, archive);
    }

    fn rebuilds(&self) -> f64 {
        0.0
    }
}

impl CollapsedPrior for GPrior<'_> {
    fn variance(&self, base: f64) -> f64 {
        self.noise.typical_variance(self.gram.design.yty - base)
    }

    fn propose(
        &self,
        _term: usize,
        _strength: Strength,
        _base: f64,
        precisions: &mut [f64],
        _rng: &mut Stream,
    ) -> bool {
        precisions.fill(0.0);
        true
    }

    #[inline]
    fn log_gain(&self, precisions: &[f64], change: Change, base: f64) -> f64 {
        if change.independence <= DEPENDENT {
            return f64::NEG_INFINITY;
        }
        let (left, shrinkage) = ((self.gram.design.yty - base).max(0.0), self.g / (1.0 + self.g));
        let explained = if self.noise.known { change.explained } else { change.explained.min(left) };
        let fit = self.noise.log_gain(left + base / (1.0 + self.g), shrinkage * explained);
        fit - precisions.len() as f64 * self.cost_per_column
    }
}

impl JumpSlab for GPrior<'_> {
    fn start(&mut self, subset: &Subset<'_>, _rng: &mut Stream) {
        self.outcome.factor(&self.gram.design, subset.columns(), |_| 0.0);
        self.tableau.explained = self.outcome.factor.explained();
        self.set_g(self.posterior(subset).guess());
        self.outcome.hyperparameter = self.g;
    }

    fn conclude(&mut self, subset: &Subset<'_>, explained: f64, rng: &mut Stream) {
        self.tableau.explained = explained;
        self.set_g(self.posterior(subset).step(self.g, rng));
    }

    fn archive_active(&mut self, _subset: &Subset<'_>, archive: &mut Archive<'_>) {
        archive.value("g", &mut self.g);
        archive.value("sigma", &mut self.noise.sigma);
        archive.value("recorded_g", &mut self.outcome.hyperparameter);
        self.set_g(self.g);
    }
}
