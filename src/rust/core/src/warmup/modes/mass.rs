//! What each prior makes of a point: about the log of its density at the coefficients, times the chance that all other
//! terms are left out or too small to matter. With the integral of the likelihood, that is Laplace's approximation.

use crate::data::Design;
use crate::linalg::{dot, sum_abs};
use crate::partition::Sets;
use crate::plan::adaptive_lasso::WEAK_SIGNAL;
use crate::plan::modes::PENALTY_GRID;
use crate::prior::adaptive::scale::{log_rate_expecting, ScalePrior};
use crate::prior::global_local::Local;
use crate::prior::horseshoe::Horseshoe;
use crate::prior::hyperparameter::{GammaPrior, Hyperparameter};
use crate::prior::slab::g::{GHyperprior, GPosterior};
use crate::prior::slab::laplace::TauPrior;
use crate::prior::slab::Outcome;
use crate::subset::ModelPrior;
use crate::warmup::modes::landscape::Point;
use std::f64::consts::{LN_2, TAU};

#[derive(Clone, Copy)]
pub enum ModePrior<'a> {
    /// The rate is the cap if it is `estimated`.
    Adaptive {
        prior: GammaPrior,
        estimated: bool,
    },
    /// With tau, unless that is sampled.
    Horseshoe(Option<f64>),
    /// A Laplace density for all columns, or else a `normal` one, whose scale is sigma over the penalty.
    Shared {
        penalty: Hyperparameter,
        normal: bool,
    },
    /// With the design that it refers to.
    G(GHyperprior, Design<'a>, ModelPrior<'a>),
    Laplace(TauPrior, ModelPrior<'a>),
}

impl<'a> ModePrior<'a> {
    /// The terms that each term needs, if there is a hierarchy.
    pub fn needs(self) -> Option<&'a Sets> {
        match self {
            Self::G(.., models) | Self::Laplace(_, models) => models.needs,
            _ => None,
        }
    }

    /// The prior with any estimated hyperparameter held at the value that suits this point, as the chains will hold it.
    pub fn held_at(self, point: &Point, design: &Design<'_>, terms: &Sets) -> Self {
        let Self::Adaptive { prior, estimated: true } = self else { return self };
        let rate = log_rate_expecting(design, share(point, terms), prior.shape).exp().min(prior.rate);
        Self::Adaptive { prior: GammaPrior { rate, ..prior }, estimated: false }
    }

    /// A hyperparameter that is not given takes the value that suits the point.
    pub fn log_density(self, point: &Point, design: &Design<'_>, terms: &Sets) -> f64 {
        let count = point.beta.len() as f64;
        match self.held_at(point, design, terms) {
            Self::Adaptive { prior, .. } => {
                let density = |size: usize, scale: f64| ScalePrior::new(prior, size).log_density(scale);
                let below = |size: usize, scale: f64| ScalePrior::new(prior, size).tails(scale).0.ln();
                // The estimate of the rate has this pseudo-term, and a constant one changes nothing.
                prior.shape * prior.rate.ln() + scale_mixture(point, (design, terms), density, below)
            }
            Self::Horseshoe(tau) => {
                let (local, share) = (Horseshoe { scale: None }, share(point, terms));
                let suited = local.at_rank(1, (-share).ln_1p()).0 - (WEAK_SIGNAL / design.typical_diagonal()).ln();
                let (shift, hyperprior) = tau.map_or((suited, share.ln()), |tau| (-2.0 * tau.ln(), 0.0));
                let density = |size: usize, scale: f64| local.log_density(size, scale.ln() + shift);
                let below = |size: usize, scale: f64| local.rank(size, scale.ln() + shift).0;
                hyperprior + scale_mixture(point, (design, terms), density, below)
            }
            Self::Shared { penalty: Hyperparameter { value, prior }, normal } => {
                let shape = (design.columns() as f64, design.typical_diagonal());
                let at = |penalty: f64| shared_penalty(point, shape, penalty, normal);
                let Some(GammaPrior { shape, rate }) = prior else { return at(value) };
                let penalties = (-PENALTY_GRID.0..=PENALTY_GRID.0).map(|step| value * PENALTY_GRID.1.powi(step));
                penalties.map(|own| at(own) + 2.0 * shape * own.ln() - rate * own * own).fold(f64::MIN, f64::max)
            }
            Self::G(prior, reference, models) => {
                let (mut outcome, mut image) = (Outcome::default(), point.beta.clone());
                outcome.factor(&reference, &point.columns(terms).collect::<Vec<_>>(), |_| 0.0);
                outcome.factor.multiply_transposed(&mut image);
                let signal = dot(&image, &image) / point.sigma.powi(2);
                let g = GPosterior { prior, columns: count, shape: 0.5, signal }.guess();
                let spread = count * (TAU * (1.0 + g) * point.sigma.powi(2)).ln() - outcome.factor.log_det();
                log_weight(models, point) + prior.log_density(g) + g.ln() - 0.5 * (spread + signal / (1.0 + g))
            }
            Self::Laplace(tau, models) => {
                let norm = sum_abs(&point.beta);
                let slab = match tau {
                    TauPrior::Fixed(tau) => -count * tau.ln() - norm / tau,
                    TauPrior::InverseGamma { shape, scale } => {
                        libm::lgamma(count + shape) - (count + shape) * (norm + scale).ln()
                    }
                };
                log_weight(models, point) + slab - count * LN_2
            }
        }
    }
}

/// The posterior mean of the share of terms that matter, under a uniform prior.
fn share(point: &Point, terms: &Sets) -> f64 {
    (point.terms.len() as f64 + 1.0) / (terms.len() as f64 + 2.0)
}

/// The columns that the point lacks are integrated out as if their priors were normal, and their squared z-scores 1.
fn shared_penalty(point: &Point, (columns, information): (f64, f64), penalty: f64, normal: bool) -> f64 {
    let (count, inverse) = (point.beta.len() as f64, penalty / point.sigma);
    let (own, variance) = match normal {
        true => (count * (inverse / TAU.sqrt()).ln() - 0.5 * inverse * inverse * dot(&point.beta, &point.beta), 1.0),
        false => (count * (0.5 * inverse).ln() - inverse * sum_abs(&point.beta), 2.0),
    };
    let signal = variance * information / (penalty * penalty);
    own + 0.5 * (columns - count) * (signal / (1.0 + signal) - signal.ln_1p())
}

fn log_weight(models: ModelPrior<'_>, point: &Point) -> f64 {
    let importance = point.terms.iter().filter_map(|&term| models.importance.get(term)).sum();
    let log_odds: f64 = point.terms.iter().map(|&term| models.log_odds_of(term)).sum();
    models.log_weight(point.terms.len(), point.beta.len(), importance) + log_odds
}

/// For normal coefficients whose variance is `sigma^2` times a scale. Given the size of a term and a scale, `density`
/// is the log density of its log, and `below` the log chance of a smaller one.
fn scale_mixture(
    point: &Point,
    (design, terms): (&Design<'_>, &Sets),
    density: impl Fn(usize, f64) -> f64,
    below: impl Fn(usize, f64) -> f64,
) -> f64 {
    let mut total = terms.len() as f64 * below(1, WEAK_SIGNAL / design.typical_diagonal());
    let mut rest = &point.beta[..];
    for (&term, variance) in point.terms.iter().zip(&point.variances) {
        let (beta, others) = rest.split_at(terms[term].len());
        let size = beta.len() as f64;
        let normal = -0.5 * (size * (TAU * variance).ln() + dot(beta, beta) / variance);
        // Given its coefficients, a log scale has about the variance 2 / size.
        let scale = density(beta.len(), variance / point.sigma.powi(2)) + 0.5 * (2.0 * TAU / size).ln();
        total += normal + scale - below(beta.len(), WEAK_SIGNAL / (size * design.mean_diagonal(&terms[term])));
        rest = others;
    }
    total
}
