//! Units: sets of coefficients with the prior factor `exp(-lambda_u ||beta_u|| / sigma)`.
//!
//! ```text
//! 1/tau2_u | rest ~ InvGauss(lambda_u sigma / ||beta_u||, lambda_u^2)
//! Q_jj            = the sum of 1/tau2_u over the units that hold j
//! ```

use crate::archive::Archive;
use crate::linalg::sum_abs;
use crate::partition::{norm_over, Sets};
use crate::prior::precision::Precision;
use crate::random::{LaplacePrecisions, Stream};

pub struct Units<'a> {
    pub sets: &'a Sets,
    /// `||beta_u||`, as of the last `measure`.
    pub norms: Vec<f64>,
    /// `1/tau2_u`.
    pub inverse_scales: Vec<f64>,
    pub precision: Precision,
    singletons: bool,
    draws: LaplacePrecisions,
}

impl<'a> Units<'a> {
    pub fn new(sets: &'a Sets, columns: usize) -> Self {
        Self {
            sets,
            norms: vec![0.0; sets.len()],
            inverse_scales: vec![1.0; sets.len()],
            precision: Precision::diagonal(columns),
            singletons: sets.is_identity(),
            draws: LaplacePrecisions::new(sets.len()),
        }
    }

    pub fn measure(&mut self, beta: &[f64]) {
        if self.singletons {
            self.norms.iter_mut().zip(beta).for_each(|(norm, beta)| *norm = beta.abs());
        } else {
            self.norms.iter_mut().zip(self.sets.iter()).for_each(|(norm, set)| *norm = norm_over(set, beta));
        }
    }

    pub fn total_norm(&self, beta: &[f64]) -> f64 {
        if self.singletons {
            sum_abs(beta)
        } else {
            self.sets.iter().map(|set| norm_over(set, beta)).sum()
        }
    }

    /// Draws every scale, and assembles `Q`.
    pub fn draw_scales(&mut self, lambda: impl Fn(usize) -> f64, sigma: f64, rng: &mut Stream) {
        self.inverse_scales.copy_from_slice(&self.norms);
        self.draws.draw(&mut self.inverse_scales, lambda, sigma, rng);
        self.assemble();
    }

    pub fn assemble(&mut self) {
        let diagonal = &mut self.precision.diagonal;
        if self.singletons {
            return diagonal.copy_from_slice(&self.inverse_scales);
        }
        diagonal.fill(0.0);
        for (set, inverse_scale) in self.sets.iter().zip(&self.inverse_scales) {
            set.iter().for_each(|&j| diagonal[j] += inverse_scale);
        }
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.values("inverse_scales", &mut self.inverse_scales);
        self.assemble();
    }
}
