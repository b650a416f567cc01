//! The step sizes of a chain on an exact likelihood, and how warm-up adapts them.
//!
//! A surrogate transition is shortened by the precision of its auxiliary variables. Transitions without any go furthest
//! and lead between modes, so some are always tried.

use crate::archive::Archive;
use crate::random::Stream;

/// Above this acceptance rate without auxiliary variables, the surrogate alone gives nearly the posterior.
const CLOSE: f64 = 0.7;

/// The least and the largest share of transitions without auxiliary variables, so that both kinds are always made.
const PLAIN_SHARES: (f64, f64) = (0.1, 0.95);

/// The log of a drawn auxiliary precision over the typical one is `TAIL * (E - MEDIAN)`, for a standard exponential
/// `E`, whose median is about 0.7. The precision then has a Pareto tail, and a finite mean.
const TAIL: f64 = 0.6;
const MEDIAN: f64 = 0.7;

/// The range of the typical auxiliary precision. Below it a transition is hardly shorter than one without auxiliary
/// variables, and above it the chain would hardly move.
const PRECISIONS: (f64, f64) = (0.4, 1e4);

/// The acceptance rate that warm-up aims at with auxiliary variables (Titsias and Papaspiliopoulos, 2018).
const AUXILIARY_ACCEPTANCE: f64 = 0.5;

/// The acceptance rate is a running mean with this share of the gain, since it should not follow each step.
const AVERAGING: f64 = 0.3;

/// The acceptance rate that warm-up aims at for the scale move: about the best for a random walk in one dimension.
const SCALE_ACCEPTANCE: f64 = 0.4;

/// The first step size of the scale move, and the largest. Without a limit it would grow for ever in an empty model.
const FIRST_STEP_SIZE: f64 = 0.2;
const LARGEST_STEP_SIZE: f64 = 2.0;

/// The acceptance rate that warm-up aims at for trajectories (Beskos et al., 2013).
const TRAJECTORY_ACCEPTANCE: f64 = 0.65;

/// The first leapfrog step, and the range that it stays in. Beyond 1 the integrator nears its limit of stability.
const FIRST_LEAPFROG_STEP: f64 = 0.3;
const LEAPFROG_STEPS: (f64, f64) = (0.01, 1.0);

/// A trajectory's step is that times a random factor of up to this, so that no length is always a whole turn.
const LEAPFROG_DISPERSAL: f64 = 1.3;

#[derive(Clone, Copy)]
pub struct StepSizes {
    /// The acceptance rate of transitions without auxiliary variables.
    pub acceptance: f64,
    /// The typical precision of the auxiliary variables in the others, over that of the surrogate.
    pub auxiliary_precision: f64,
    /// The standard deviation of the log of the factor that a scale move proposes.
    pub step_size: f64,
    /// The typical step of a Hamiltonian trajectory.
    pub leapfrog_step: f64,
}

/// The probability that a Metropolis test accepts.
fn chance(log_ratio: f64) -> f64 {
    if log_ratio.is_nan() {
        0.0
    } else {
        log_ratio.min(0.0).exp()
    }
}

impl StepSizes {
    pub fn new([acceptance, auxiliary_precision]: [f64; 2]) -> Self {
        Self { acceptance, auxiliary_precision, step_size: FIRST_STEP_SIZE, leapfrog_step: FIRST_LEAPFROG_STEP }
    }

    /// Whether the surrogate alone gives nearly the posterior.
    pub fn is_close(&self) -> bool {
        self.acceptance > CLOSE
    }

    /// A weight on the rows that few transitions exceed: the surrogate's own, which is 1, and an auxiliary precision.
    pub fn high_weight(&self) -> f64 {
        1.0 + 2.0 * self.auxiliary_precision * (1.0 - self.acceptance)
    }

    /// The auxiliary precision of a transition, or 0 for one without auxiliary variables. It does not depend on the
    /// state, and has a heavy tail, so that no state can hold the chain for long.
    pub fn draw_weight(&self, rng: &mut Stream) -> f64 {
        if rng.uniform() < self.acceptance.sqrt().clamp(PLAIN_SHARES.0, PLAIN_SHARES.1) {
            return 0.0;
        }
        self.auxiliary_precision * (TAIL * (rng.exponential() - MEDIAN)).exp()
    }

    /// Learns from a transition whose auxiliary precision was `weight`. A `gain` of 0 learns nothing.
    pub fn note_step(&mut self, weight: f64, log_ratio: f64, gain: f64) {
        if weight == 0.0 {
            self.acceptance += AVERAGING * gain * (chance(log_ratio) - self.acceptance);
        } else {
            let factor = (gain * (AUXILIARY_ACCEPTANCE - chance(log_ratio))).exp();
            self.auxiliary_precision = (self.auxiliary_precision * factor).clamp(PRECISIONS.0, PRECISIONS.1);
        }
    }

    /// Learns from a scale move.
    pub fn note_scale_move(&mut self, log_ratio: f64, gain: f64) {
        let factor = (gain * (chance(log_ratio) - SCALE_ACCEPTANCE)).exp();
        self.step_size = (self.step_size * factor).min(LARGEST_STEP_SIZE);
    }

    pub fn draw_leapfrog_step(&self, rng: &mut Stream) -> f64 {
        self.leapfrog_step * rng.dispersal(LEAPFROG_DISPERSAL)
    }

    /// Learns from a trajectory.
    pub fn note_trajectory(&mut self, log_ratio: f64, gain: f64) {
        let factor = (gain * (chance(log_ratio) - TRAJECTORY_ACCEPTANCE)).exp();
        self.leapfrog_step = (self.leapfrog_step * factor).clamp(LEAPFROG_STEPS.0, LEAPFROG_STEPS.1);
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.value("acceptance", &mut self.acceptance);
        archive.value("auxiliary_precision", &mut self.auxiliary_precision);
        archive.value("scale_step_size", &mut self.step_size);
        archive.value_if_saved("leapfrog_step", &mut self.leapfrog_step);
    }
}
