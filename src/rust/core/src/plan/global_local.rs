//! The thresholds, shares and step sizes of the moves of a global-local prior.

/// A unit makes jumps only above this signal, `variance * G_jj`. Below it the prior weighs about as much as the data or
/// more, and sweeps mix well.
pub const LARGE_SIGNAL: f64 = 2.0;
/// The limit rises until the prior expects at most this many columns above it, as a jump costs their square.
pub const MOST_EXPECTED_LARGE: f64 = 30.0;

/// Jumps get this share of the time of the rest of an iteration.
const JUMP_TIME: f64 = 0.4;
/// They are never left out, and never made more than a few times over.
const JUMP_SHARES: (f64, f64) = (0.05, 4.0);

/// The multiple of a schedule's jumps to make, if they cost `jumps` and the rest of an iteration costs `rest`.
pub fn jump_share(rest: f64, jumps: f64) -> f64 {
    (JUMP_TIME * rest / jumps).clamp(JUMP_SHARES.0, JUMP_SHARES.1)
}

/// The first step sizes of the partly non-centred update, on the logs of the penalty, the shape and sigma.
pub const FIRST_STEP_SIZES: [f64; 3] = [0.4, 0.4, 0.1];
/// A step is one step size up or down, plus normal noise of this many. Steps that are seldom short go furthest (Yang
/// and Rodriguez, 2013).
pub const STEP_NOISE: f64 = 0.4;
/// The acceptance rate that warm-up aims at, a little below that of a normal walk as the steps are seldom short.
const ACCEPTANCE: f64 = 0.4;
/// Where the posterior is flat every step is accepted, and the step size would grow without this bound.
const LARGEST_STEP_SIZE: f64 = 3.0;

/// The Robbins-Monro update of a step size after proposal number `count` of warm-up.
pub fn tuned_step_size(size: f64, accepted: bool, count: f64) -> f64 {
    (size * ((f64::from(accepted) - ACCEPTANCE) / (1.0 + 0.3 * count).sqrt()).exp()).min(LARGEST_STEP_SIZE)
}

/// The proposals of one partly non-centred update with this many kinds of move. They share the cost of setting it up.
pub fn noncentred_proposals(kinds: usize) -> usize {
    if kinds == 0 {
        0
    } else {
        2 + 2 * kinds
    }
}

/// Whether taking `k` of `columns` coefficients out of a residual one by one is cheaper than computing it afresh.
pub fn updates_residual(k: usize, columns: usize) -> bool {
    3 * k < columns
}
