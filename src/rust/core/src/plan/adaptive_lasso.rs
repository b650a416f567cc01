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
/// The estimate of the rate favours fuller models until the prior expects this many columns for each degree of freedom.
/// Beyond it the columns of two models are together dependent, so both can give the same fit.
pub const IDENTIFIED_SHARE: f64 = 0.5;

/// With more active columns than this, sweeps over all columns are faster than moves on an active set. Those of a group
/// count twice, as each move factors them anew.
pub const LONGEST_ACTIVE_SET: f64 = 250.0;
/// Draws hold every term if there are at most so many, or if the prior expects this share of the columns to be active.
/// Leaving out the negligible ones would then save little.
pub const ALL_STORED: (usize, f64) = (100, 0.1);
/// A pilot makes this share of an iteration's moves for each step of the rate. Without a rate to estimate it takes so
/// many steps, which show whether the active set grows long.
pub const PILOT_SHARE: f64 = 0.5;
pub const PILOT_STEPS: usize = 20;
/// The first iterations of a chain skip the test for the small terms, which would hold on to one that stands in for a
/// term that is not active yet.
pub const UNTESTED_STEPS: usize = 10;
/// A starting scale is within this factor of the square of its coefficients, so that chains start apart.
pub const START_DISPERSAL: f64 = 3.0;
/// Nanoseconds for each column of a chain's state: in any case, and for each row.
pub const STATE_COST: [f64; 2] = [80.0, 0.3];
