//! When errors that are a scale mixture of normals get transitions under new weights, in place of the surrogate's.

use crate::data::{Design, Form};

/// The share of the transitions that are then reweighted. The others keep the surrogate's acceptance rate known.
pub const REWEIGHTED_SHARE: f64 = 0.8;

/// The weights and the coefficients pin each other, so a reweighted transition counts as one that is accepted this often.
pub const REWEIGHTED_ACCEPTANCE: f64 = 0.6;

/// Nanoseconds for each row and column, for each row and pair of columns, and for each row's weight.
const COSTS: [f64; 3] = [0.7, 0.025, 30.0];

/// Each chain keeps a copy of the design, of at most so many cells.
const MOST_CELLS: f64 = 1e7;

/// The nanoseconds that new weights add to a transition of this cost, if they pay at this `acceptance` rate.
pub fn reweighting_cost(rows: usize, design: &Design<'_>, acceptance: f64, transition: f64) -> Option<f64> {
    let (n, p) = (rows as f64, design.columns() as f64);
    let cost = n * (p * (COSTS[0] + COSTS[1] * p) + COSTS[2]);
    let pays = REWEIGHTED_ACCEPTANCE * transition > acceptance * (transition + cost);
    (pays && design.form == Form::Gram && n * p <= MOST_CELLS).then_some(cost)
}
