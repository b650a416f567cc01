//! When a background is looked for and added, and what its moves cost.

use crate::data::{Design, Form};

/// A background is added if its Bayes factor is over this: the usual limit of evidence that is worth a mention.
pub const ASKS_FOR_BACKGROUND: f64 = 3.0;
/// The Bayes factor needs the principal components. Where those take more nanoseconds than the first number, a score
/// test comes first. Beyond the second it is all that is made.
pub const DECOMPOSITION_LIMITS: (f64, f64) = (1e8, 2e10);
/// A lower z-score rules a background out: the likelihood ratio is then at most `exp(z^2 / 2)`, or about 3.
pub const RULED_OUT_BELOW: f64 = 1.5;
/// Columns from which the score test estimates its variance.
pub const PROBED_COLUMNS: usize = 12;
/// By default no background is added to a design whose rank times its columns is larger. Each iteration reads so many
/// numbers several times, and the run would take many minutes.
const MOST_CELLS: f64 = 4e6;
/// The Bayes factor averages over a number of draws within these limits, as this many nanoseconds allow.
const AVERAGED_DRAWS: (usize, usize, f64) = (10, 100, 3e7);
/// Iterations of warm-up before those draws.
pub const SETTLING: usize = 100;
/// The grid of `log(p kappa)` for the Bayes factor: its first point, its spacing and its number of points.
pub const GRID: (f64, f64, usize) = (-12.0, 0.5, 57);
/// Metropolis steps along the ridge of sigma and kappa in an iteration, and the range of their sizes on the log scale,
/// as a middle and a factor to either side. The ridge is long if p > n and short otherwise, so no one size would do.
pub const RIDGE_STEPS: (usize, f64, f64) = (3, 0.3, 4.0);
/// The width of a slice step on `log kappa`.
pub const SLICE_WIDTH: f64 = 2.0;
/// The share of those steps that are overrelaxed, as `kappa` and the coefficients that it is drawn from pin each other.
/// The others are needed to reach every value.
pub const OVERRELAXED_SHARE: f64 = 0.9;

fn rank(design: &Design<'_>) -> f64 {
    design.df.min(design.columns() as f64)
}

/// Nanoseconds for a [`Rotation`].
pub fn decomposition_cost(design: &Design<'_>) -> f64 {
    let (height, rate) = if design.form == Form::Gram { (rank(design), 0.2) } else { (design.height() as f64, 0.03) };
    height * height * (rate * design.columns() as f64 + 0.3 * height)
}

pub fn is_background_affordable(design: &Design<'_>) -> bool {
    rank(design) * design.columns() as f64 <= MOST_CELLS
}

/// The draws for the Bayes factor, when an `iteration` takes so many nanoseconds and has so many `active` columns.
pub fn averaged_draws(design: &Design<'_>, iteration: f64, active: f64) -> usize {
    let each = iteration + GRID.2 as f64 * active * (100.0 + active * (0.03 * rank(design) + 0.02 * active));
    ((AVERAGED_DRAWS.2 / each) as usize).clamp(AVERAGED_DRAWS.0, AVERAGED_DRAWS.1)
}

/// The nanoseconds that a background adds to an iteration. Under an exact likelihood it also draws the effects.
pub fn background_cost(design: &Design<'_>, exact: bool) -> f64 {
    let (rows, columns) = (rank(design), design.columns() as f64);
    let gram = if design.form == Form::Gram { columns * columns * (1.0 + 0.02 * rows) } else { 0.0 };
    1000.0 + gram + 60.0 * rows + columns * (20.0 + 0.4 * rows) * if exact { 2.5 } else { 1.0 }
}
