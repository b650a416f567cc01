//! How an iteration under an exact likelihood shares its time between its moves, and how those moves are proposed.
//!
//! Costs are nanoseconds on one core. None of these numbers changes the posterior that a chain samples.

use crate::data::{Design, Form};
use crate::plan::swaps::SwapBudget;
use crate::plan::visits::{visit_chance, TRY_COST, VISIT_COST};

/// The time for moves of single terms, over that of a surrogate transition, is this times the odds that a transition
/// without auxiliary variables is rejected. So it is nearly 0 where the surrogate is close.
const DIRECT_EFFORT: f64 = 0.2;

/// The most of that ratio, so that transitions, which alone move many terms at once, keep a third of the time.
const MOST_DIRECT_EFFORT: f64 = 2.0;

/// Up to this ratio, transitions still change the active set often enough, and all of that time goes to single sites.
const VISITS_FROM: f64 = 0.3;

/// The share of the time beyond [`VISITS_FROM`] that goes to visits, which move coefficients as well as scales.
const VISIT_SHARE: f64 = 0.75;

/// Visits to sparse columns may always take this much more, over the time of a transition. A few rows can be far from
/// normal and hold their term for long, while most transitions are accepted.
const SPARSE_EFFORT: f64 = 0.25;

/// Beside visits, at least this share of the iterations has a transition, as no visit exchanges correlated terms.
const LEAST_TRANSITIONS: f64 = 0.05;

/// Visits to sparse columns call for this share of the transitions that others of the same cost do. Such columns are
/// seldom much correlated, and most of their births are refused before their cost is spent.
pub const SPARSE_NEED: f64 = 0.05;

/// An iteration makes as many scale moves as take this share of its time, and at most so many. A few random-walk steps
/// do as much as an exact draw.
const SCALE_MOVES: (f64, f64) = (0.1, 4.0);

/// The most single-site proposals for each column in an iteration. More would only repeat the same few moves.
pub const TRIES_PER_COLUMN: usize = 5;

/// The cost of choosing a site and forming its proposal.
pub const SITE_COST: f64 = 200.0;

/// The cost for each entry of a column that a product reads.
const ENTRY_COST: f64 = 0.3;

/// Beyond this [`test_size`] the data are *large*: a test is worth leaving out, where that is harmless.
pub const LARGE_TEST: f64 = 1e6;

/// A proposal makes at most this many iterations' jumps. The new state is then nearly independent of the old.
const LONGEST_PROPOSAL: f64 = 4.0;

/// A change is sparse, and its test reads only the rows that it changes, if those are at most this share of all. Each
/// such row is found by its index and evaluated twice, so with more of them a pass over all rows is as fast.
pub const SPARSE_SHARE: f64 = 0.25;

/// A site whose prior precision is more than this times its information is passed over, the more often the larger that
/// is. Its posterior is then nearly its prior, which a surrogate transition draws from.
pub const PRIOR_DOMINATES: f64 = 10.0;

/// The width of single-site proposals, in standard deviations under the surrogate. It is a little over the
/// 2.4 that suits a normal posterior (Gelman, Roberts and Gilks, 1996), as these have longer tails.
pub const SITE_WIDTH: f64 = 3.0;

/// That width is multiplied or divided by a random factor of up to this, since the surrogate's may be far off.
pub const SITE_DISPERSAL: f64 = 2.5;

/// What a prior's sampler says of the visits to its terms, and of their swaps. None of it depends on the state.
#[derive(Clone, Copy, Default)]
pub struct VisitBudget {
    /// Nanoseconds for a typical proposal of a transition.
    pub proposal_cost: f64,
    /// The visits and the swaps of an iteration, if there is time.
    pub visits: f64,
    pub swaps: f64,
    /// Whether they can move all that a transition does, as they cannot with a background or random effects.
    pub suffices: bool,
}

/// The time for each kind of move on the likelihood itself.
#[derive(Clone, Copy, Default)]
pub struct Shares {
    /// For the single sites that go with a transition, over the time of that.
    pub sites: f64,
    /// For visits to any term, over the time of a typical transition.
    all_visits: f64,
    visits_suffice: bool,
    /// The nanoseconds of that transition, and those for all visits of an iteration.
    transition: f64,
    pub visit_time: f64,
    pub swaps: SwapBudget,
}

impl Shares {
    /// Given the `acceptance` rate of transitions and the cost of their `test`, and the `budget` if the prior has terms
    /// to visit.
    pub fn new((acceptance, test): (f64, f64), budget: Option<VisitBudget>, rows: &Design<'_>, row_cost: f64) -> Self {
        let direct = (DIRECT_EFFORT * (1.0 - acceptance) / acceptance).min(MOST_DIRECT_EFFORT);
        let Some(budget) = budget else { return Self { sites: direct, ..Self::default() } };
        let (transition, visits) = (budget.proposal_cost + test, VISIT_SHARE * (direct - VISITS_FROM).max(0.0));
        let swaps = match budget.suffices && !is_mostly_sparse(rows) {
            true => SwapBudget::new((direct, transition), budget.swaps, shift_cost(rows, 2, row_cost)),
            false => SwapBudget::default(),
        };
        let sparse_visits = if rows.entries_per_score() < rows.height() as f64 { SPARSE_EFFORT } else { 0.0 };
        let all_visits = visits + swaps.share;
        Self {
            sites: direct - visits,
            all_visits,
            visits_suffice: budget.suffices,
            transition,
            visit_time: (all_visits + sparse_visits) * transition * swaps.transitions,
            swaps,
        }
    }

    /// Whether visits go to all terms, and not only to sparse columns.
    pub fn visits_all(self) -> bool {
        self.all_visits > 0.0
    }

    /// The chance that an iteration goes on to a transition, when its visits call for so many nanoseconds. Where they
    /// are far cheaper than a transition, they keep their share of the time as most iterations have nothing else.
    pub fn transition_chance(self, need: f64) -> f64 {
        if self.visits_suffice && self.visits_all() {
            (need / self.transition / self.all_visits).clamp(LEAST_TRANSITIONS * self.swaps.transitions, 1.0)
        } else {
            1.0
        }
    }
}

/// The scale moves of an iteration, from its cost and that of one evaluation.
pub fn scale_moves(iteration: f64, evaluation: f64) -> usize {
    (SCALE_MOVES.0 * iteration / evaluation).clamp(1.0, SCALE_MOVES.1) as usize
}

/// The share of an iteration's jumps that a proposal makes: at least `least`, and more until they take half as long as
/// the test that follows.
pub fn proposal_length(least: f64, jump_cost: f64, test_cost: f64) -> f64 {
    (0.5 * test_cost / jump_cost.max(1.0)).clamp(least, LONGEST_PROPOSAL)
}

/// The cost of a transition's test, where a row of the likelihood has the `row_cost`: auxiliary variables, the scores
/// of a `design` that is stored as `X'X`, the fit of so many coefficients, and about two evaluations.
pub fn test_cost((rows, design): (&Design<'_>, &Design<'_>), coefficients: usize, row_cost: f64) -> f64 {
    500.0 + (6.0 + 2.0 * row_cost) * rows.height() as f64 + product_cost(rows, Some(design), coefficients)
}

fn product_cost(rows: &Design<'_>, design: Option<&Design<'_>>, coefficients: usize) -> f64 {
    let scored = design.filter(|design| design.form == Form::Gram).map_or(0, Design::columns);
    ENTRY_COST * rows.entries_for(coefficients + scored)
}

/// How much a test reads, whatever the likelihood: about its cost if that is a slow one. With the `design` of a
/// surrogate transition, it includes the moving of the design's target.
pub fn test_size(rows: &Design<'_>, design: Option<&Design<'_>>, coefficients: usize) -> f64 {
    40.0 * rows.height() as f64 + product_cost(rows, design, coefficients)
}

/// The cost of evaluating all rows at a change in this many coefficients.
pub fn shift_cost(rows: &Design<'_>, coefficients: usize, row_cost: f64) -> f64 {
    100.0 + (1.0 + row_cost) * rows.height() as f64 + product_cost(rows, None, coefficients)
}

/// The cost of evaluating a sparse change in this many rows, before and after it.
pub fn sparse_shift_cost(rows: usize, row_cost: f64) -> f64 {
    100.0 + 2.0 * (1.0 + row_cost) * rows as f64
}

/// Whether a change in a typical column is sparse. Such columns are seldom much correlated.
fn is_mostly_sparse(rows: &Design<'_>) -> bool {
    rows.entries_per_score() <= SPARSE_SHARE * rows.height() as f64
}

/// The cost of a typical visit, and the share of it that calls for transitions.
pub fn typical_visit(rows: &Design<'_>, row_cost: f64) -> (f64, f64) {
    let (shift, need) = match is_mostly_sparse(rows) {
        true => (sparse_shift_cost(rows.entries_per_score() as usize, row_cost), SPARSE_NEED),
        false => (shift_cost(rows, 1, row_cost), 1.0),
    };
    (TRY_COST + (VISIT_COST + shift) * visit_chance(VISIT_COST + shift, f64::INFINITY, 1.0), need)
}

/// How many draws get a sparse estimate of their own, when a test has this size: as many as take at most 10 ms for
/// each step of the solver, and enough for inclusion shares with a standard error of 0.025.
pub fn affordable_solves(test_size: f64) -> usize {
    ((1e7 / test_size) as usize).max(400)
}
