//! Penalties that are held fixed, sampled under a Gamma prior, or estimated.

use crate::chain::Quantity;
use crate::plan::proposals::START_SPREAD;
use crate::random::{slice_step, Stream};

#[derive(Clone, Copy)]
pub struct GammaPrior {
    pub shape: f64,
    pub rate: f64,
}

/// A penalty on the scale on which it multiplies `|beta| / sigma`. Its square has the prior, if there is one.
#[derive(Clone, Copy)]
pub struct Hyperparameter {
    pub value: f64,
    pub prior: Option<GammaPrior>,
}

impl Hyperparameter {
    pub fn fixed(value: f64) -> Self {
        Self { value, prior: None }
    }

    pub fn sampled(prior: GammaPrior) -> Self {
        Self { value: (prior.shape / prior.rate).sqrt(), prior: Some(prior) }
    }

    /// Takes a precision to its square root, the scale of a penalty. A prior stays as it is, since it is on the square.
    pub fn root(self) -> Self {
        Self { value: if self.prior.is_some() { self.value } else { self.value.sqrt() }, ..self }
    }

    /// Moves a sampled value near `guess`, but not far into the upper tail of its prior.
    pub fn start_near(&mut self, guess: f64, rng: &mut Stream) {
        if let Some(prior) = self.prior {
            self.value = guess.min((prior.shape.max(1.0) / prior.rate).sqrt()) * rng.dispersal(START_SPREAD);
        }
    }

    /// A slice step on the log of a sampled value. `log_likelihood` takes the value and its log.
    pub fn update(&mut self, log_likelihood: impl Fn(f64, f64) -> f64, rng: &mut Stream) {
        if let Some(GammaPrior { shape, rate }) = self.prior {
            let log_density = |log: f64| {
                let value = log.exp();
                2.0 * shape * log - rate * value * value + log_likelihood(value, log)
            };
            self.value = slice_step(self.value.ln(), 1.0, log_density, rng).exp();
        }
    }

    /// The names of the penalties that are sampled.
    pub fn layout(penalties: &[Self], names: &[&'static str]) -> Vec<Quantity> {
        let sampled = penalties.iter().zip(names).filter(|(penalty, _)| penalty.prior.is_some());
        sampled.map(|(_, name)| Quantity::one(name)).collect()
    }

    /// The Gamma prior of `f^2` when all of `penalties` are multiplied by `f`; `None` if one is fixed, or there are
    /// none.
    pub fn factor_prior(penalties: &[Self]) -> Option<(f64, f64)> {
        penalties.first()?;
        penalties.iter().try_fold((0.0, 0.0), |(shape, rate), penalty| {
            penalty.prior.map(|prior| (shape + prior.shape, rate + prior.rate * penalty.value * penalty.value))
        })
    }
}
