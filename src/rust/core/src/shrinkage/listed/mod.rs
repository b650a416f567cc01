//! The adaptive lasso as a short list. Its prior is nearly a spike and slab, so by the signal `t = tau2 G_jj` of its
//! scale each term is one of three kinds:
//!
//! - *listed*, with `t` over about 0.03. These make the moves of [`crate::jump`], with coefficients and sigma
//!   integrated out.
//! - *grit*, below that. It is drawn afresh from its prior, and a Metropolis test on the whole iteration corrects for
//!   having left it out of the moves.
//! - *dust*, so small that all of it changes the log likelihood by under 1e-4 in expectation, even at the largest
//!   possible scores. It follows its prior, is not stored, and is drawn on request by [`Dust`].

mod dust;
mod estimate;
mod offer;
mod sampler;
mod scout;
mod split;
mod tiers;

pub use dust::{Dust, Wanted};
pub use estimate::{plan_list, ListPlan};
pub use sampler::ListSampler;
