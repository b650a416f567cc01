//! Samplers: each puts kernels in the order of an iteration, tunes them in warm-up, and records its draws.

pub mod active_set;
pub mod background;
mod exact;
pub mod random_effects;
pub mod search;
pub mod shrinkage;
