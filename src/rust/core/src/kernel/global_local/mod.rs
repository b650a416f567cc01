//! The moves of the global-local priors.

pub mod large_scales;
pub mod leading;
pub mod noncentred;
pub mod scales;
