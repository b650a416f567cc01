//! When an iteration under an exact likelihood makes a Hamiltonian trajectory, and how long that is.

use crate::data::{Design, Form};
use crate::plan::exact::shift_cost;
use crate::plan::step_sizes::StepSizes;

/// The length of a trajectory, in standard deviations. A quarter turn of a normal posterior gives an independent draw.
const LENGTH: f64 = std::f64::consts::FRAC_PI_2;

/// Where steps must be shorter than this many allow, the walls of the posterior are better left to single sites.
const MOST_STEPS: f64 = 16.0;

/// Under this weight on the rows, transitions move the coefficients as fast as their scales can follow.
const LEAST_WEIGHT: f64 = 4.5;

/// The most time for trajectories, over that of a surrogate transition. Only transitions move the scales.
const MOST_EFFORT: f64 = 1.0;

/// With more coefficients, the mass matrix would take more memory than is reserved for it.
const MOST_COLUMNS: usize = 1500;

/// Nanoseconds for each term of a Cholesky factor's `k^3 / 3`, and for each entry of a pair of triangular solves.
const FACTOR_COST: f64 = 0.04;
const SOLVE_COST: f64 = 0.4;

pub fn leapfrog_steps(step_size: f64) -> usize {
    (LENGTH / step_size).ceil().min(MOST_STEPS) as usize
}

/// The chance of a trajectory on so many coefficients, and its nanoseconds.
///
/// A transition of this `step_cost` under the weight `w` moves `1 / w` of the way to an independent draw, so a trajectory
/// pays only if it costs less than `w - 1` transitions.
pub fn trajectory_budget(
    (rows, design): (&Design<'_>, &Design<'_>),
    (coefficients, row_cost): (usize, f64),
    tuning: &StepSizes,
    step_cost: f64,
) -> (f64, f64) {
    let (k, products) = (coefficients as f64, if design.form == Form::Gram { 1.0 } else { design.entries_per_score() });
    let mass = k * k * (FACTOR_COST * k / 3.0 + SOLVE_COST * products);
    let step = shift_cost(rows, 2 * coefficients, row_cost) + SOLVE_COST * k * k;
    let cost = mass + leapfrog_steps(tuning.leapfrog_step) as f64 * step;
    let pays = tuning.high_weight() > LEAST_WEIGHT && cost < (tuning.high_weight() - 1.0) * step_cost;
    (
        if pays && (1..=MOST_COLUMNS).contains(&coefficients) {
            (MOST_EFFORT * step_cost / cost).min(1.0)
        } else {
            0.0
        },
        cost,
    )
}
