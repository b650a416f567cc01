//! When the adaptive lasso swaps terms on an exact likelihood itself, and how often.
//!
//! With few rows, such a swap costs less than one under the surrogate, and no later test can undo it. So where that test
//! often fails, most iterations have swaps, visits and single sites, and no transition.

/// Nanoseconds to choose a swap and form its proposal.
const SWAP_COST: f64 = 200.0;

/// The *advantage* of swaps is the effort that the rejections of transitions call for, times the cost of a transition
/// over that of an iteration's swaps. Below this, transitions mix faster, as they integrate the other coefficients out.
const LEAST_ADVANTAGE: f64 = 0.3;

/// The time for swaps, over that for transitions, grows so fast with the advantage, and at most to this. Transitions
/// then keep about a tenth of all time.
const EFFORT: f64 = 5.0;
const MOST_EFFORT: f64 = 2.5;

/// The time for single sites, over that for swaps. They suit the other coefficients to a term that has entered.
const SITE_SHARE: f64 = 0.6;

#[derive(Clone, Copy)]
pub struct SwapBudget {
    /// The time for swaps, over that for transitions. Visits get as much more, as only they change the model's size.
    pub share: f64,
    /// The transitions that go with one iteration: 1, or fewer if its swaps take less than their share of the time.
    pub transitions: f64,
    /// The swaps of an iteration, its nanoseconds for single sites, and those for both.
    pub count: usize,
    pub site_time: f64,
    pub cost: f64,
}

impl Default for SwapBudget {
    fn default() -> Self {
        Self { share: 0.0, transitions: 1.0, count: 0, site_time: 0.0, cost: 0.0 }
    }
}

impl SwapBudget {
    /// Moves of single terms have the `effort` beside a `transition` of this cost. An iteration has at most so many
    /// `swaps`, and the test of each costs an `evaluation`. It has none if they would cost more than that transition.
    pub fn new((effort, transition): (f64, f64), swaps: f64, evaluation: f64) -> Self {
        let each = SWAP_COST + evaluation;
        let whole = swaps.max(1.0) * each;
        if whole > transition {
            return Self::default();
        }
        let share = (EFFORT * (effort * transition / whole - LEAST_ADVANTAGE)).clamp(0.0, MOST_EFFORT);
        let time = whole.min(share * transition);
        Self {
            share,
            transitions: (whole / (share * transition)).min(1.0),
            count: (time / each).round() as usize,
            site_time: SITE_SHARE * time,
            cost: (1.0 + SITE_SHARE) * time,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn swaps_take_the_place_of_transitions_only_if_rows_are_few_and_tests_fail() {
        let budget = |effort: f64, evaluation: f64| SwapBudget::new((effort, 1e5), 25.0, evaluation);
        let few_rows = budget(0.4, 300.0);
        assert!(few_rows.count == 25 && (few_rows.transitions - 0.05).abs() < 1e-12);
        for none in [budget(2.0, 5e3), budget(0.02, 300.0)] {
            assert_eq!((none.count, none.transitions, none.cost), (0, 1.0, 0.0));
        }
    }
}
