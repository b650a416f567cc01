//! Ways to draw `beta` and `sigma` when `beta | sigma, Q ~ N(0, sigma^2 Q^-1)`. None of them knows the prior.

mod block;
mod collapsed;
mod coordinate;
mod evidence;
mod leading;
mod noise;
mod plan;
mod precision;
mod rescale;
mod wide;

pub use block::Block;
pub use collapsed::{active_count, Collapsed, Collapsible};
pub use coordinate::Coordinate;
pub use evidence::Evidence;
pub use leading::{Leading, Weighing};
pub use noise::{Noise, NoisePrior};
pub use plan::{Costs, Path, Plan, Sweep};
pub use precision::Precision;
pub use rescale::{may_pin, Components, Rescale};
pub use wide::Wide;

use crate::data::Design;

/// The part of a chain's state that every prior shares.
pub struct State {
    pub beta: Vec<f64>,
    /// In the design's form. Only the sweeps that read it keep it current.
    pub residual: Vec<f64>,
    pub noise: Noise,
}

impl State {
    pub fn new(design: &Design<'_>, prior: NoisePrior) -> Self {
        Self { beta: vec![0.0; design.columns()], residual: design.target.to_vec(), noise: Noise::new(design, prior) }
    }

    /// Recomputes the residual, which also clears the rounding that sweeps gather.
    pub fn refresh(&mut self, design: &Design<'_>) {
        design.residual(&self.beta, &mut self.residual);
        self.noise.rss = design.rss(&self.beta, &self.residual);
    }
}
