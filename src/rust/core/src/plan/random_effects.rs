//! The steps and the cost of random effects.

use crate::data::{Design, Form, Grouping};

/// Chains start their standard deviations, over sigma, up to the second factor to either side of the first.
pub const START_DEVIATION: (f64, f64) = (0.5, 3.0);

/// The width of a slice step on a parameter of a covariance: several standard errors of the log of a standard deviation
/// that is estimated from so many levels.
pub fn covariance_step(levels: usize) -> f64 {
    5.0 / (levels as f64).sqrt()
}

/// The nanoseconds that these blocks add to an iteration: passes over the rows, about seven evaluations for each slice
/// step, and one marginal design.
pub fn random_effects_cost(design: &Design<'_>, blocks: &[Grouping<'_>]) -> f64 {
    let p = design.columns() as f64;
    let own = |grouping: &Grouping<'_>| {
        let (n, k, effects) = (grouping.levels.len() as f64, grouping.size() as f64, grouping.effects() as f64);
        let marginal =
            if design.form == Form::Gram { effects * p * (1.0 + 0.04 * p) + 2.0 * p * p } else { 2.0 * n * p * k };
        6.0 * n * k + effects * (0.5 * p + 40.0 * k * k * (k + 1.0)) + marginal / blocks.len() as f64
    };
    2000.0 + blocks.iter().map(own).sum::<f64>()
}
