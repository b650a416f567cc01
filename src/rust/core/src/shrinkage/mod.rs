//! Shrinkage priors. Each supplies the precision `Q` of `beta / sigma` and updates its own scales.

mod adaptive;
mod elastic_net;
mod estimate_lambda;
mod estimate_rate;
mod excess;
mod flow;
mod fused;
mod fused_normaliser;
mod global_local;
mod horseshoe;
mod hyperparameter;
mod lasso;
pub mod listed;
mod normal_gamma;
mod ridge;
mod sampler;
mod scale_prior;
mod scale_step;
mod split;
mod units;

pub use adaptive::Adaptive;
pub use elastic_net::ElasticNet;
pub use estimate_lambda::{estimate_lambda, starting_lambda, LambdaMethod};
pub use estimate_rate::estimate_rate;
pub use fused::Fused;
pub use fused_normaliser::FusedNormaliser;
pub use global_local::GlobalLocal;
pub use horseshoe::Horseshoe;
pub use hyperparameter::{Estimate, GammaPrior, Hyperparameter};
pub use lasso::Lasso;
pub use normal_gamma::NormalGamma;
pub use ridge::Ridge;
pub use sampler::ShrinkageSampler;

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::gaussian::{Collapsible, Precision, State};
use crate::random::Stream;

/// The first five methods are all that a new prior needs.
pub trait Prior {
    fn precision(&self) -> &Precision;

    /// Draws the hyperparameters and scales given `beta`. It must also draw sigma, through `state.noise`.
    fn update(&mut self, state: &mut State, rng: &mut Stream);

    /// The hyperparameters that are sampled.
    fn layout(&self) -> Vec<Quantity>;

    /// Writes them, in that order.
    fn record(&mut self, rng: &mut Stream, out: &mut [f64]);

    /// Saves or restores the scales, and any hyperparameters that are not among `penalties`.
    fn archive(&mut self, archive: &mut Archive);

    /// Fits the scales to a starting `beta`.
    fn start(&mut self, state: &mut State, rng: &mut Stream) {
        self.update(state, rng);
    }

    /// Says whether the updates that follow may adapt.
    fn set_tuning(&mut self, _tuning: bool) {}

    /// The penalties that all coefficients share, such that multiplying each by `f` turns `Q` into `f^2 Q`. The sampler
    /// starts them apart, saves them, and draws `f` on the wide path, after which `update` must draw new scales.
    fn penalties(&mut self) -> &mut [Hyperparameter] {
        &mut []
    }

    /// Minus the log density at `multiple * beta`, with `sigma = 1` and the scales integrated out, but for the
    /// normaliser. A prior with `penalties` gives it, so that they can move with `beta` when p is near or above n.
    fn energy(&self, _beta: &[f64], _multiple: f64) -> f64 {
        f64::NAN
    }

    fn collapsible(&mut self) -> Option<&mut dyn Collapsible> {
        None
    }
}
