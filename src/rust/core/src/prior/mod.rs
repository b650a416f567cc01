//! Priors: their densities and conditionals, and the traits through which kernels read them.

pub mod adaptive;
pub mod background;
pub mod collapsed;
pub mod covariance;
pub mod elastic_net;
pub mod evidence;
pub mod fused;
pub mod fused_normaliser;
pub mod global_local;
pub mod horseshoe;
pub mod hyperparameter;
pub mod lasso;
pub mod noise;
pub mod normal_gamma;
pub mod precision;
pub mod regression;
pub mod ridge;
pub mod scale_step;
pub mod shrinkage;
pub mod slab;
pub mod units;
