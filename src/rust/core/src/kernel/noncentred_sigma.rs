//! Draws sigma with the active `beta` and the inactive `beta / sigma` held, so the inactive coefficients scale with it.
//! Holding all of `beta` would let thousands of tiny coefficients pin it.
//!
//! It integrates nothing out. Which coefficients are active depends on the prior's scales alone, so this is a Gibbs
//! step in a partly non-centred parametrisation (Papaspiliopoulos, Roberts and Skold, 2007), and is reversible.

use crate::data::{Design, Form};
use crate::kernel::collapsed::is_active;
use crate::linalg::dot;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::Stream;

#[derive(Default)]
pub struct NonCentredSigma {
    active_beta: Vec<f64>,
    active_residual: Vec<f64>,
}

impl NonCentredSigma {
    /// It reads and updates the residual.
    pub fn draw(&mut self, design: &Design<'_>, precision: &Precision, state: &mut State, rng: &mut Stream) {
        let State { beta, residual, noise } = state;
        self.active_beta.clear();
        self.active_beta.extend((0..beta.len()).map(|j| if is_active(design, precision, j) { beta[j] } else { 0.0 }));
        self.active_residual.resize(residual.len(), 0.0);
        design.residual(&self.active_beta, &mut self.active_residual);

        // With the inactive part scaled by f, RSS is a quadratic in f, whose slope at 0 is `2 tilt`.
        let tilt = match design.form {
            Form::Gram => dot(&self.active_beta, &self.active_residual) - dot(beta, &self.active_residual),
            _ => dot(residual, &self.active_residual) - dot(&self.active_residual, &self.active_residual),
        };
        let squares = design.rss(&self.active_beta, &self.active_residual) + precision.form(&self.active_beta);
        let before = noise.sigma;
        noise.draw_tilted(
            (0..design.columns()).filter(|&j| is_active(design, precision, j)).count() as f64,
            tilt / before,
            0.5 * squares,
            rng,
        );
        let factor = noise.sigma / before;
        for (values, anchors) in [(&mut *beta, &self.active_beta), (&mut *residual, &self.active_residual)] {
            values.iter_mut().zip(anchors).for_each(|(value, anchor)| *value = anchor + factor * (*value - anchor));
        }
        noise.rss = design.rss(beta, residual);
    }
}
