//! The costs, in nanoseconds, and the shares of the moves of a model search.

use crate::data::{Design, Form};

/// A scan flips a term with the probability `odds / (max(odds, 1) + c min(odds, 1))`, which is Metropolis at `c = 0`
/// and Gibbs at `c = 1`. This `c` moves nearly as often as Metropolis, and is not periodic at even odds.
pub const SCAN_LAZINESS: f64 = 0.2;

/// An iteration under the g-prior with a ridge costs about as much as building this many tableaux: each flip, and each
/// size of model that is weighed, needs two new ones.
pub const RIDGE_G_REBUILDS: f64 = 12.0;

/// One scan and one swap, in a model of `columns` columns whose tableau is built `rebuilds` times an iteration.
pub fn scan_cost(design: &Design<'_>, columns: usize, rebuilds: f64) -> f64 {
    let (p, k) = (design.columns() as f64, 1.0 + columns as f64);
    let on_demand = if design.form == Form::Rows { 0.2 * design.height() as f64 } else { 0.0 };
    500.0 + p * (45.0 + on_demand) + k * (3.0 + 0.5 * k * rebuilds) * (15.0 + 0.3 * p)
}

/// Whether a new factor for each removal from a model of `size` columns is cheaper than one tableau over all columns.
pub fn factors_each_removal(design: &Design<'_>, size: usize) -> bool {
    4 * size < design.columns()
}

/// One sweep over all terms given the other coefficients, with `k` columns in the model.
pub fn sweep_cost(design: &Design<'_>, k: f64) -> f64 {
    design.columns() as f64 * (25.0 + 0.3 * design.entries_per_score()) + k * (200.0 + 0.7 * design.height() as f64)
}

/// One joint draw of the `k` coefficients of a model.
pub fn joint_cost(design: &Design<'_>, k: f64) -> f64 {
    k * (100.0 + k * (5.0 + 0.03 * k + 0.08 * design.entries_per_score()))
}

/// A sweep hardly moves collinear coefficients, so joint draws get this share of the sweeps' time.
const JOINT_SHARE: f64 = 0.1;
/// The same share once some terms are known to mix slowly, which collinearity is the usual cause of.
const JOINT_SHARE_IF_SLOW: f64 = 0.7;

/// One sweep in this many is followed by a joint draw.
pub fn joint_every(design: &Design<'_>, k: f64, has_slow_terms: bool) -> usize {
    let share = if has_slow_terms { JOINT_SHARE_IF_SLOW } else { JOINT_SHARE };
    1 + (joint_cost(design, k) / (share * sweep_cost(design, k))) as usize
}

/// One iteration in this many makes jumps and the others are sweeps, so that the two get about equal time.
pub fn jump_every(design: &Design<'_>, k: f64, jump_cost: f64) -> usize {
    1 + (jump_cost / sweep_cost(design, k)) as usize
}

/// Enumeration reports this many of the most probable models, so that its memory does not grow with their number.
pub const REPORTED_MODELS: usize = 1000;
/// Enumeration has two to this power of tasks, whatever the number of cores, so that its sums never change.
pub const TASK_BITS: usize = 2;
/// The slice steps that draw g for an enumerated model, from near its mode. Each shrinks the distance to the posterior
/// several times over.
pub const G_STEPS: usize = 10;

/// Enumeration takes the models in blocks of two to this power. A draw recomputes one block, so they are small; but
/// there are at most 2^16, as the total of each is kept.
pub fn block_bits(terms: usize) -> usize {
    terms.saturating_sub(16).max(5).min(terms)
}

/// One independent draw from an enumerated posterior.
pub fn enumerated_cost(terms: usize) -> f64 {
    3000.0 + 30.0 * f64::from(1 << block_bits(terms))
}

/// Warm-up tunes the random walks of a published sampler to this acceptance rate, the best in one dimension (Gelman,
/// Roberts and Gilks, 1996).
pub const WALK_ACCEPTANCE: f64 = 0.44;
/// The tail of g can be as heavy as `g^(-3/2)`, which no one step size crosses. So this share of the walks on g take a
/// random step size, within this factor of the tuned one.
pub const RANDOM_STEP_SHARE: f64 = 0.25;
pub const RANDOM_STEP_SPREAD: f64 = 1e5;
/// The updates of g and sigma that bring them near their posterior, before the random-set sampler guesses step sizes.
pub const SETTLING_UPDATES: usize = 50;

/// One iteration of a published sampler, which makes a proposal for each term.
pub fn published_cost(terms: usize, proposal_cost: f64) -> f64 {
    200.0 + terms as f64 * proposal_cost
}

/// One proposal of the binomial-Gaussian sampler, which reads its ratio off a tableau.
pub const BINOMIAL_GAUSSIAN_COST: f64 = 150.0;

/// One proposal of the random-set sampler, which factors a model of `k` columns twice.
pub fn random_set_cost(k: f64) -> f64 {
    150.0 + k * (50.0 + k * (5.0 + 0.1 * k))
}

/// One proposal of the reversible-jump lasso, which reads one column.
pub fn reversible_jump_cost(design: &Design<'_>) -> f64 {
    60.0 + 0.03 * design.height() as f64
}
