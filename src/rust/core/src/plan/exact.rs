//! How an iteration under an exact likelihood shares its time between its moves.

/// The time for single coefficients, over that of a step: this times the odds that a bold step fails, up to a limit.
pub const DIRECT_EFFORT: f64 = 0.2;

pub const MOST_DIRECT_EFFORT: f64 = 2.0;

/// Half of what exceeds this goes to offers.
pub const BIRTHS_FROM: f64 = 0.3;

/// The most tries for each column in an iteration, and the nanoseconds to choose one.
pub const TRIES_PER_COLUMN: usize = 5;

pub const TRY_COST: f64 = 200.0;

/// A test of the likelihood that takes more nanoseconds than this is worth leaving out, where that is harmless.
pub const DEAR_TEST: f64 = 1e6;
