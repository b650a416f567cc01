//! How much pseudo-data a step gets. Steps without any go furthest and lead between modes, so some are always tried.

use crate::archive::Archive;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub struct Tuning {
    /// The share of steps without pseudo-data that pass.
    pub boldness: f64,
    /// The typical weight of the pseudo-data in the others.
    pub caution: f64,
    /// The spread of the log of a stretch.
    pub reach: f64,
}

/// Of passing a Metropolis test.
fn chance(log_ratio: f64) -> f64 {
    if log_ratio.is_nan() {
        0.0
    } else {
        log_ratio.min(0.0).exp()
    }
}

impl Tuning {
    pub fn new([boldness, caution]: [f64; 2]) -> Self {
        Self { boldness, caution, reach: 0.2 }
    }

    /// Whether the stand-in alone gives nearly the posterior.
    pub fn is_close(&self) -> bool {
        self.boldness > 0.7
    }

    /// A weight that few steps pass, with the stand-in's own.
    pub fn high_weight(&self) -> f64 {
        1.0 + 2.0 * self.caution * (1.0 - self.boldness)
    }

    /// The weight has a heavy tail, so that no state can hold the chain for long.
    pub fn draw_weight(&self, rng: &mut Stream) -> f64 {
        if rng.uniform() < self.boldness.sqrt().clamp(0.1, 0.95) {
            return 0.0;
        }
        self.caution * (0.6 * (rng.exponential() - 0.7)).exp()
    }

    /// Learns from a step with pseudo-data of this weight.
    pub fn note_step(&mut self, weight: f64, log_ratio: f64, gain: f64) {
        if weight == 0.0 {
            self.boldness += 0.3 * gain * (chance(log_ratio) - self.boldness);
        } else {
            self.caution = (self.caution * (gain * (0.5 - chance(log_ratio))).exp()).clamp(0.4, 1e4);
        }
    }

    pub fn note_stretch(&mut self, log_ratio: f64, gain: f64) {
        self.reach = (self.reach * (gain * (chance(log_ratio) - 0.4)).exp()).min(2.0);
    }

    pub fn archive(&mut self, archive: &mut Archive) {
        [&mut self.boldness, &mut self.caution, &mut self.reach].into_iter().for_each(|value| archive.value(value));
    }
}
