//! The thresholds that sort the adaptive lasso's terms into active, small and negligible ones.
//!
//! A term's *signal* is its prior variance over `sigma^2`, times the sum of `G_jj` over its columns.

/// A term is active above this signal. Below it the data hardly change its scale, which is then proposed from the
/// prior.
pub const ACTIVE_SIGNAL: f64 = 0.04;
/// About the signal at which a term without an effect starts to lower the likelihood.
pub const WEAK_SIGNAL: f64 = 4.0;
/// The bound on the expected effect of all negligible terms on the log likelihood, far below any Monte Carlo error.
pub const NEGLIGIBLE_EFFECT: f64 = 1e-4;
/// A birth that has no estimate of the scale proposes its log at this mean distance above the least active one, so as
/// to reach both weak and strong effects.
pub const PROPOSAL_RANGE: f64 = 6.0;
