//! Any prior with any [`crate::likelihood::Likelihood`], through a Gaussian *stand-in* and a Metropolis test.
//!
//! The stand-in is a weighted regression that resembles the likelihood around the posterior mean. A prior's sampler
//! takes a reversible step under it, and the ratio of the exact likelihood to the stand-in decides on that step.
//!
//! Where the two differ too much, a share `rho` of the stand-in's weight is moved to pseudo-data that are drawn around
//! the current fit, along the gradient of what the stand-in misses (Titsias and Papaspiliopoulos, 2018). Steps are then
//! shorter and pass more often. The weights never change, so the design is factored or projected only once.

mod corrected;
mod pilot;
mod solver;
mod stand_in;

pub use corrected::{Corrected, Split};
pub use pilot::{Pilot, Refit};
pub use solver::LikelihoodSolver;
pub use stand_in::{Fit, StandIn};
