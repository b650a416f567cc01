//! Samplers for the Bayesian lasso and Bayesian variable selection, free of any host language.

pub mod archive;
pub mod chain;
pub mod data;
pub mod diagnostics;
pub mod error;
pub mod fit;
pub mod hazard;
#[cfg(test)]
mod invariance;
pub mod kernel;
pub mod likelihood;
pub mod linalg;
pub mod mode;
pub mod partition;
pub mod plan;
pub mod prior;
pub mod random;
pub mod sampler;
pub mod selection;
pub mod special;
pub mod subset;
pub mod warmup;
pub mod workers;

pub use error::{Error, Result};
