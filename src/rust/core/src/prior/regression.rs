//! The regression that a sampler is given, and the parameters that all priors share.

use crate::data::{Design, Recovery};
use crate::plan::step_sizes::StepSizes;
use crate::prior::noise::{Noise, NoisePrior};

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

/// What every sampler is given besides its prior on the coefficients.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub design: Design<'a>,
    pub recovery: Recovery<'a>,
    pub noise: NoisePrior,
    /// About the largest weight that a step puts on the design: 1, unless that is a Gaussian surrogate.
    pub largest_weight: f64,
}

impl<'a> Model<'a> {
    /// With `steps`, the design is a surrogate's. The likelihood then draws any sigma, and the prior's sampler holds
    /// it.
    pub fn new(design: Design<'a>, recovery: Recovery<'a>, noise: NoisePrior, steps: Option<StepSizes>) -> Self {
        let noise = if steps.is_some() && !matches!(noise, NoisePrior::Unit) { NoisePrior::Held } else { noise };
        Self { design, recovery, noise, largest_weight: steps.map_or(1.0, |steps| steps.high_weight()) }
    }
}
