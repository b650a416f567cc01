//! Which kernels a model gets, how long it runs, and the costs and thresholds that decide this.
//!
//! Every choice comes from the shape of the data, the draws and a cost formula, and never from a clock.

pub mod adaptive_lasso;
pub mod background;
pub mod birth_rates;
pub mod choice;
pub mod costs;
pub mod empirical_bayes;
pub mod exact;
pub mod global_local;
pub mod hamiltonian;
pub mod modes;
pub mod proposals;
pub mod random_effects;
pub mod run_length;
pub mod scale_mixture;
pub mod schedule;
pub mod search;
pub mod step_sizes;
pub mod surrogate;
pub mod swaps;
pub mod sweeps;
pub mod visits;
pub mod warm_up;
