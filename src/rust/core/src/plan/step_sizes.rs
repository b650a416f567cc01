//! How much auxiliary variables a step gets. Steps without any go furthest and lead between modes, so some are always tried.

use crate::archive::Archive;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub struct StepSizes {
    /// The share of steps without auxiliary variables that pass.
    pub acceptance: f64,
    /// The typical weight of the auxiliary variables in the others.
    pub auxiliary_precision: f64,
    /// The spread of the log of a stretch.
    pub step_size: f64,
}

/// Of passing a Metropolis test.
fn chance(log_ratio: f64) -> f64 {
    if log_ratio.is_nan() {
        0.0
    } else {
        log_ratio.min(0.0).exp()
    }
}

impl StepSizes {
    pub fn new([acceptance, auxiliary_precision]: [f64; 2]) -> Self {
        Self { acceptance, auxiliary_precision, step_size: 0.2 }
    }

    /// Whether the surrogate alone gives nearly the posterior.
    pub fn is_close(&self) -> bool {
        self.acceptance > 0.7
    }

    /// A weight that few steps pass, with the surrogate's own.
    pub fn high_weight(&self) -> f64 {
        1.0 + 2.0 * self.auxiliary_precision * (1.0 - self.acceptance)
    }

    /// The weight has a heavy tail, so that no state can hold the chain for long.
    pub fn draw_weight(&self, rng: &mut Stream) -> f64 {
        if rng.uniform() < self.acceptance.sqrt().clamp(0.1, 0.95) {
            return 0.0;
        }
        self.auxiliary_precision * (0.6 * (rng.exponential() - 0.7)).exp()
    }

    /// Learns from a step with auxiliary variables of this weight.
    pub fn note_step(&mut self, weight: f64, log_ratio: f64, gain: f64) {
        if weight == 0.0 {
            self.acceptance += 0.3 * gain * (chance(log_ratio) - self.acceptance);
        } else {
            self.auxiliary_precision =
                (self.auxiliary_precision * (gain * (0.5 - chance(log_ratio))).exp()).clamp(0.4, 1e4);
        }
    }

    pub fn note_scale_move(&mut self, log_ratio: f64, gain: f64) {
        self.step_size = (self.step_size * (gain * (chance(log_ratio) - 0.4)).exp()).min(2.0);
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.value("acceptance", &mut self.acceptance);
        archive.value("auxiliary_precision", &mut self.auxiliary_precision);
        archive.value("scale_step_size", &mut self.step_size);
    }
}
