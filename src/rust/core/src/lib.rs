//! Samplers for the Bayesian lasso and Bayesian variable selection, free of any host language.

pub mod archive;
pub mod chain;
pub mod data;
pub mod diagnostics;
pub mod error;
pub mod exact;
pub mod gaussian;
pub mod jump;
pub mod likelihood;
pub mod linalg;
pub mod mode;
pub mod partition;
pub mod random;
pub mod search;
pub mod selection;
pub mod shrinkage;
pub mod special;
pub mod subset;
pub mod workers;

pub use error::{Error, Result};

/// What every sampler is given besides its prior on the coefficients.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub design: data::Design<'a>,
    pub recovery: data::Recovery<'a>,
    pub noise: gaussian::NoisePrior,
    /// About the largest weight that a step puts on the design: 1, unless it stands in for a likelihood.
    pub strain: f64,
}
