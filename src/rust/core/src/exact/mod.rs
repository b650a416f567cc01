//! Any prior with any [`crate::likelihood::Likelihood`], through a Gaussian *stand-in* and a Metropolis test.
//!
//! The stand-in is a weighted regression that resembles the likelihood around the posterior mean. A prior's sampler
//! takes a reversible step under it, and the ratio of the exact likelihood to the stand-in decides on that step.
//!
//! Where the two differ too much, pseudo-data are added. They are drawn around the current fit, along the gradient of
//! what the stand-in misses (Titsias and Papaspiliopoulos, 2018). Steps are then shorter and pass more often. They have
//! the stand-in's weights times one number, so the design is formed and projected only once.
//!
//! Near separation even those steps are short, so the time goes to moves of single terms on the likelihood itself.

mod corrected;
mod direct;
mod direction;
mod pilot;
mod shift;
mod solver;
mod split;
mod stand_in;
mod tuning;

pub use corrected::Corrected;
pub use pilot::{Pilot, Refit};
pub use solver::LikelihoodSolver;
pub use split::{Offer, Split};
pub use stand_in::{Fit, StandIn};
pub use tuning::Tuning;
