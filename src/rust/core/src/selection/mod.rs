//! From draws to a few selected terms, for every prior.

mod credible;
mod draws;
mod projection;
mod span;
mod tally;

pub use credible::{credible_sets, CredibleSets};
pub use draws::Coefficients;
pub use projection::{Goal, Projection, Projector};
pub use tally::Tally;
