//! Any prior with any [`crate::likelihood::Likelihood`], through a Gaussian *surrogate* and a Metropolis test.
//!
//! The surrogate is a weighted regression that resembles the likelihood around the posterior mean. A prior's sampler
//! takes a reversible step under it, and the ratio of the exact likelihood to the surrogate decides on that step.
//!
//! Where the two differ too much, auxiliary variables are added. They are drawn around the current fit, along the
//! gradient of what the surrogate misses (Titsias and Papaspiliopoulos, 2018). Steps are then shorter and accepted more
//! often. Their precisions are the surrogate's weights times one number, so the design is formed only once.
//!
//! Near separation even those steps are short, so the time goes to moves of single terms on the likelihood itself. So it
//! does for sparse columns, whose few rows are cheap to read and far from normal. With few rows, correlated terms are
//! swapped on the likelihood itself too. Hamiltonian trajectories move many coefficients that are each a little off
//! normal. Student's errors are normal given a weight for each row, which can take the surrogate's place.

pub mod chain;
pub mod conditional;
pub mod direction;
mod flat_move;
mod guide;
mod hamiltonian;
mod scale_mixture;
mod scale_move;
pub mod shift;
mod single_site;
mod swap;
mod term_visits;
mod transition;
