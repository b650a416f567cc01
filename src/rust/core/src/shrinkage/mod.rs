//! Shrinkage priors. Each supplies the precision `Q` of `beta / sigma` and updates its own scales.

mod adaptive;
mod elastic_net;
mod estimate_lambda;
mod estimate_rate;
mod fused;
mod fused_normaliser;
mod hyperparameter;
mod lasso;
mod sampler;
mod units;

pub use adaptive::Adaptive;
pub use elastic_net::ElasticNet;
pub use estimate_lambda::{estimate_lambda, LambdaMethod};
pub use estimate_rate::estimate_rate;
pub use fused::Fused;
pub use fused_normaliser::FusedNormaliser;
pub use hyperparameter::{Estimate, GammaPrior, Hyperparameter};
pub use lasso::Lasso;
pub use sampler::ShrinkageSampler;

use crate::chain::Archive;
use crate::gaussian::{Collapsible, Precision, State};
use crate::random::Stream;

/// The first four methods are all that a new prior needs.
pub trait Prior {
    fn precision(&self) -> &Precision;

    /// Draws the hyperparameters and scales given `beta`. It must also draw sigma, through `state.noise`.
    fn update(&mut self, state: &mut State, rng: &mut Stream);

    /// Writes the hyperparameters that are sampled.
    fn record(&mut self, rng: &mut Stream, out: &mut [f64]);

    /// Saves or restores the scales and hyperparameters.
    fn archive(&mut self, archive: &mut Archive);

    /// Fits the scales to a starting `beta`.
    fn start(&mut self, state: &mut State, rng: &mut Stream) {
        self.update(state, rng);
    }

    /// Says whether the updates that follow may adapt.
    fn set_tuning(&mut self, _tuning: bool) {}

    /// If all penalties can be multiplied by one factor `f`, so that `Q` becomes `f^2 Q`: the shape and rate of the
    /// Gamma density that the hyperpriors give to `f^2`.
    fn factor_prior(&self) -> Option<(f64, f64)> {
        None
    }

    /// Applies such a factor to the hyperparameters. `update` follows, and draws new scales.
    fn rescale(&mut self, _factor: f64) {}

    fn collapsible(&mut self) -> Option<&mut dyn Collapsible> {
        None
    }
}
