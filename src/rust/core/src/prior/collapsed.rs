//! What births, deaths and swaps need to know of a prior, once the coefficients of the active terms are integrated out.

use crate::random::Stream;

/// What the data say of a term, given the others: the mean of its information, and about what it would explain.
#[derive(Clone, Copy)]
pub struct Strength {
    pub information: f64,
    pub explained: f64,
}

/// A prior under which an active coefficient is normal, with the variance `sigma^2` over its *precision*.
///
/// In every method, `base` is the sum of squares that the other active terms explain.
pub trait CollapsedPrior {
    /// Whether an active term also gets moves that change only its precisions.
    const RESCALES: bool = false;

    /// About the variance of the noise.
    fn variance(&self, base: f64) -> f64;

    /// Proposes precisions. Returns `false` if the prior does not allow them.
    fn propose(&self, term: usize, strength: Strength, base: f64, precisions: &mut [f64], rng: &mut Stream) -> bool;

    /// The log of the prior density of these precisions, over that of `propose`. The prior is relative to the term
    /// being inactive.
    fn log_prior_over_proposal(&self, _term: usize, _strength: Strength, _base: f64, _precisions: &[f64]) -> f64 {
        0.0
    }

    /// The log of the prior density of these precisions at `to`, over that at `from`, for terms of one size.
    fn log_carry(&self, _from: usize, _to: usize, _precisions: &[f64]) -> f64 {
        0.0
    }

    /// The change in the log marginal likelihood when a term enters.
    fn log_gain(&self, precisions: &[f64], change: Change, base: f64) -> f64;
}

/// What a term adds to `log |A|` and to `b' A^-1 b`, and the least share of a column's `G_jj` that is its pivot.
#[derive(Clone, Copy)]
pub struct Change {
    pub log_determinant: f64,
    pub explained: f64,
    pub independence: f64,
}
