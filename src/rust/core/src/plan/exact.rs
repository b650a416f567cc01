//! How an iteration under an exact likelihood shares its time between its moves, and how those moves are proposed.
//!
//! Costs are nanoseconds on one core. None of these numbers changes the posterior that a chain samples.

use crate::data::{Design, Form};

/// The time for moves of single terms, over that of a surrogate transition, is this times the odds that a transition
/// without auxiliary variables is rejected. So it is nearly 0 where the surrogate is close.
const DIRECT_EFFORT: f64 = 0.2;

/// The most of that ratio, so that transitions, which alone move many terms at once, keep a third of the time.
const MOST_DIRECT_EFFORT: f64 = 2.0;

/// Up to this ratio, transitions still change the active set often enough, and all the time goes to single sites.
const BIRTHS_FROM: f64 = 0.3;

/// The share of the time beyond [`BIRTHS_FROM`] that goes to births and deaths.
const BIRTH_SHARE: f64 = 0.5;

/// The most proposals of one kind for each column in an iteration. More would only repeat the same few moves.
pub const TRIES_PER_COLUMN: usize = 5;

/// The cost of choosing a term and forming its proposal, whether or not that is then tested.
pub const TRY_COST: f64 = 200.0;

/// A test of the likelihood that costs more than this is worth leaving out, where that is harmless.
pub const DEAR_TEST: f64 = 1e6;

/// A change is sparse, and its test reads only the rows that it changes, if those are at most this share of all. Each
/// such row is evaluated twice and alone, so with more of them a pass over all rows is as fast.
pub const SPARSE_SHARE: f64 = 0.25;

/// A site whose prior precision is more than this times its information is passed over, the more often the larger that
/// is. Its posterior is then nearly its prior, which a surrogate transition draws from.
pub const PRIOR_DOMINATES: f64 = 10.0;

/// The width of single-site proposals, in standard deviations under the surrogate. It is a little over the
/// 2.4 that suits a normal posterior (Gelman, Roberts and Gilks, 1996), as these have longer tails.
pub const SITE_WIDTH: f64 = 3.0;

/// That width is multiplied or divided by a random factor of up to this, since the surrogate's may be far off.
pub const SITE_DISPERSAL: f64 = 2.5;

/// The time for moves of single terms over that of a surrogate transition, given the acceptance rate of the latter.
pub fn direct_share(acceptance: f64) -> f64 {
    (DIRECT_EFFORT * (1.0 - acceptance) / acceptance).min(MOST_DIRECT_EFFORT)
}

/// The part of a [`direct_share`] that goes to births and deaths, if any does.
pub fn birth_share(direct_share: f64) -> Option<f64> {
    (direct_share > BIRTHS_FROM).then_some(BIRTH_SHARE * (direct_share - BIRTHS_FROM))
}

/// The cost of evaluating the likelihood on all `rows` at a change in this many coefficients. With the `design` of a
/// surrogate transition, it includes that of moving the design's target.
pub fn test_cost(rows: &Design<'_>, design: Option<&Design<'_>>, coefficients: usize) -> f64 {
    let scored = design.filter(|design| design.form == Form::Gram).map_or(0, Design::columns);
    40.0 * rows.height() as f64 + (coefficients + scored) as f64 * 0.3 * rows.entries_per_score()
}

/// The cost of testing a sparse change in this many rows.
pub fn sparse_test_cost(rows: usize) -> f64 {
    60.0 * rows as f64
}

/// How many draws get a sparse estimate of their own, when an evaluation of the likelihood has this cost: as many as
/// take 10 ms for each step of the solver, and enough for inclusion shares with a standard error of 0.025.
pub fn affordable_solves(test_cost: f64) -> usize {
    ((1e7 / test_cost) as usize).max(400)
}
