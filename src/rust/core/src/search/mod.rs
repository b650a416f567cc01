//! Model search: samplers over which terms are in the model.
//!
//! A [`Kernel`] moves a [`Subset`] under a [`ModelPrior`]. [`Gibbs`] scans all terms, and serves every [`Slab`]: a
//! prior on the included coefficients that can say how the marginal likelihood changes when one term is flipped.
//! [`Jumping`] visits few, and serves those that are [`Listed`].

pub mod enumeration;
mod g_explicit;
mod g_prior;
mod gibbs;
mod jumping;
mod laplace;
pub mod published;
mod ridge_g_prior;
mod sampler;
mod split;
mod tableau;

pub use g_prior::{GHyperprior, GPrior};
pub use gibbs::{Gibbs, Slab};
pub use jumping::{Jumping, Listed};
pub use laplace::{Laplace, TauPrior};
pub use ridge_g_prior::{Ridge, RidgeGPrior};
pub use sampler::{Kernel, Outcome, SearchSampler};
pub use split::Explicit;

use crate::subset::{ModelPrior, Subset};
