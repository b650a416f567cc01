//! When errors that are a scale mixture of normals get transitions under new weights, in place of the surrogate's.

use crate::data::{Design, Form};
use crate::plan::step_sizes::StepSizes;

/// The share of the transitions that are then reweighted. The others keep the surrogate's acceptance rate known.
pub const REWEIGHTED_SHARE: f64 = 0.8;

/// The weights and the coefficients pin each other, so single terms still get the moves that this acceptance rate gives.
pub const REWEIGHTED_ACCEPTANCE: f64 = 0.6;

/// Nanoseconds for each row and column, for each row and pair of columns, and for each row's weight.
const COSTS: [f64; 3] = [0.6, 0.017, 30.0];

/// The most steps of the prior under one set of weights. After so many, it is the weights that hold the chain.
const MOST_STEPS: f64 = 6.0;

/// Each chain keeps a copy of the design, of at most so many cells.
const MOST_CELLS: f64 = 1e7;

#[derive(Clone, Copy)]
pub struct Reweighting {
    /// The steps of the prior that follow new weights: as many as take the time of those.
    pub steps: usize,
    /// Nanoseconds for the weights and those steps.
    pub cost: f64,
}

impl Reweighting {
    /// Returns `None` unless it makes more steps in a given time than the surrogate has accepted, where a step and its
    /// test have these costs.
    pub fn new(rows: usize, design: &Design<'_>, tuning: &StepSizes, (step, test): (f64, f64)) -> Option<Self> {
        let (n, p) = (rows as f64, design.columns() as f64);
        let weighing = n * (p * (COSTS[0] + COSTS[1] * p) + COSTS[2]);
        let steps = (weighing / step).clamp(1.0, MOST_STEPS).floor();
        let cost = weighing + steps * step;
        let pays = !tuning.is_close() && steps * (step + test) > tuning.acceptance * cost;
        (pays && design.form == Form::Gram && n * p <= MOST_CELLS).then_some(Self { steps: steps as usize, cost })
    }
}
