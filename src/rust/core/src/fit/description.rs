//! A model as plain data: its prior, its likelihood and its plan.

use crate::chain::Quantity;
use crate::data::{Design, Grouping, ProjectedRows};
use crate::likelihood::{Prototype, Surrogate};
use crate::partition::Sets;
use crate::plan::choice::Plan;
use crate::prior::horseshoe::Horseshoe;
use crate::prior::hyperparameter::{GammaPrior, Hyperparameter};
use crate::prior::noise::NoisePrior;
use crate::prior::regression::Model;
use crate::prior::slab::g::GHyperprior;
use crate::prior::slab::laplace::TauPrior;
use crate::prior::slab::ridge_g::RidgeRule;
use crate::subset::ModelPrior;

#[derive(Clone, Copy)]
pub enum PenaltyPrior<'a> {
    /// One value, or one per unit.
    Fixed(&'a [f64]),
    Gamma(GammaPrior),
}

impl PenaltyPrior<'_> {
    /// For a penalty that has one value.
    pub fn hyperparameter(self) -> Hyperparameter {
        match self {
            Self::Fixed(values) => Hyperparameter::fixed(values[0]),
            Self::Gamma(prior) => Hyperparameter::sampled(prior),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Shrinkage<'a> {
    Lasso(PenaltyPrior<'a>),
    Adaptive(GammaPrior),
    /// With the number of chains among the coefficients.
    Fused([PenaltyPrior<'a>; 2], usize),
    ElasticNet([PenaltyPrior<'a>; 2]),
    Ridge(PenaltyPrior<'a>),
    /// With tau, or else the scale of its prior.
    Horseshoe(Horseshoe, f64),
    NormalGamma(PenaltyPrior<'a>, Option<f64>),
}

impl Shrinkage<'_> {
    /// For each penalty that can move with all coefficients, whether it is sampled.
    pub fn sampled_penalties(self) -> Vec<bool> {
        let is_sampled = |penalty: PenaltyPrior<'_>| matches!(penalty, PenaltyPrior::Gamma(_));
        match self {
            Self::Lasso(lambda) | Self::Ridge(lambda) => vec![is_sampled(lambda)],
            Self::Adaptive(_) | Self::Horseshoe(..) | Self::NormalGamma(..) => Vec::new(),
            Self::Fused(both, _) | Self::ElasticNet(both) => both.map(is_sampled).to_vec(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum SlabPrior {
    Laplace(TauPrior),
    G(GHyperprior),
    RidgeG(RidgeRule),
}

impl SlabPrior {
    pub fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Laplace(tau) => tau.quantity(),
            Self::G(g) => g.quantity(),
            Self::RidgeG(_) => Some(Quantity::one("g")),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Prior<'a> {
    Shrinkage(Shrinkage<'a>),
    Search(SlabPrior, ModelPrior<'a>),
}

/// A likelihood other than the Gaussian.
#[derive(Clone, Copy)]
pub struct Exact<'a> {
    pub likelihood: &'a dyn Prototype,
    pub surrogate: Surrogate<'a>,
    /// The prior of the likelihood's scale.
    pub noise: NoisePrior,
    /// The design under the weights of the null model, for a prior that refers to it.
    pub null: Option<Design<'a>>,
}

#[derive(Clone, Copy)]
pub struct RandomEffects<'a> {
    pub groupings: &'a [Grouping<'a>],
    pub rows: ProjectedRows<'a>,
}

#[derive(Clone, Copy)]
pub struct Description<'a> {
    pub model: Model<'a>,
    pub terms: &'a Sets,
    /// The terms, unless there is a hierarchy.
    pub units: &'a Sets,
    /// The number of rows.
    pub n: f64,
    pub prior: Prior<'a>,
    /// With it, the design of `model` is the surrogate's, and holds the slab.
    pub exact: Option<Exact<'a>>,
    pub plan: Plan,
    /// For the adaptive lasso's active set, the scale below which each term is negligible. Empty if none is.
    pub negligible: &'a [f64],
    /// The standard deviation of each column as fitted.
    pub spreads: &'a [f64],
    pub background: bool,
    pub random: Option<RandomEffects<'a>>,
    /// The step sizes of a published sampler, unless it tunes them.
    pub steps: Option<[f64; 2]>,
}
