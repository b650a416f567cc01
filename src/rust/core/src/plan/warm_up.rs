//! How long warm-up runs, and when it adapts.

/// Whether to adapt after this one of the warm-up iterations.
pub fn is_due(iteration: usize, iterations: usize) -> bool {
    iteration == iterations || iteration >= 4 && iteration.is_power_of_two() && 2 * iteration <= iterations
}

/// An iteration that takes more nanoseconds than this is dear.
pub const DEAR: f64 = 8_000.0;

/// The share of its moves that a warm-up makes where they are dear.
pub const WARM_UP_SHARE: f64 = 0.25;

/// Unless it can make a share of each iteration, it makes this many whole ones first.
pub const FULL_WARM_UP: usize = 200;

/// How many of these warm-up iterations to make, if they are dear.
pub fn spare_warm_up(iterations: usize) -> usize {
    iterations - (iterations.saturating_sub(FULL_WARM_UP) as f64 * (1.0 - WARM_UP_SHARE)) as usize
}

/// The iterations in which an active set estimates its rate, if one takes `cost` nanoseconds: those of 20 ms, but enough
/// for the estimate to settle.
pub fn rate_steps(cost: f64) -> usize {
    ((2e7 / cost) as usize).clamp(400, 2000)
}
