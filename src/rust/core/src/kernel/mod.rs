//! Markov kernels, one move a file. Each leaves the posterior unchanged, and says what it changes, what it integrates
//! out, and whether it is reversible.

pub mod block;
pub mod collapsed;
pub mod component_scale;
pub mod coordinate;
pub mod exact;
pub mod global_local;
pub mod jump;
pub mod noncentred_sigma;
pub mod random_effects;
pub mod search;
mod term_spectrum;
pub mod wide;
