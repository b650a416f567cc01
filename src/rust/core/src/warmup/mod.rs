//! What is settled once, before the chains start: the modes that they start in, empirical Bayes estimates, and
//! the Gaussian surrogate.

pub mod active_set;
pub mod background;
pub mod estimate;
pub mod lambda;
pub mod modes;
pub mod rate;
pub mod surrogate;
