//! How long warm-up runs, and when it adapts.

/// Whether to adapt after this iteration of warm-up: in windows that double, and at its end.
pub fn is_due(iteration: usize, iterations: usize) -> bool {
    iteration == iterations || iteration >= 4 && iteration.is_power_of_two() && 2 * iteration <= iterations
}

/// Beyond this many nanoseconds an iteration, warm-up is long enough for a user to notice, and is shortened.
pub const DEAR: f64 = 8_000.0;

/// The same under an exact likelihood, whose step sizes are worth a longer warm-up.
pub const DEAR_TESTED: f64 = 100_000.0;

/// A shortened warm-up makes this share of its moves.
pub const WARM_UP_SHARE: f64 = 0.25;

/// A warm-up that is shortened by leaving out whole iterations still makes this many first.
pub const FULL_WARM_UP: usize = 200;

/// The length of a shortened warm-up, where `iterations` were asked for.
pub fn spare_warm_up(iterations: usize) -> usize {
    iterations - (iterations.saturating_sub(FULL_WARM_UP) as f64 * (1.0 - WARM_UP_SHARE)) as usize
}

/// The iterations in which the adaptive lasso estimates its rate, if one takes `cost` nanoseconds: those of 20 ms, but enough
/// for the estimate to settle.
pub fn rate_steps(cost: f64) -> usize {
    ((2e7 / cost) as usize).clamp(400, 2000)
}

/// Iterations of a prior's sampler before it gets a background or random effects, which tune it and leave a start for `beta`.
pub const WITHOUT_EFFECTS: usize = 40;

/// Iterations of warm-up at the first rate, before its estimate moves.
pub const BEFORE_RATE_STEPS: usize = 50;
