//! The covariance `sigma^2 S` of the k random effects of a level, under the prior of Huang and Wand (2013) with nu = 2:
//!
//! ```text
//! p(S) ~ |S|^-(1 + k) prod_a (1 + 2 (S^-1)_aa)^-(1 + k/2)
//! ```
//!
//! Each standard deviation is then half-t with 2 degrees of freedom, and each correlation is uniform. Effects that are
//! not correlated have that prior one by one, and spherical ones share one such deviation.

use crate::data::Structure;
use crate::linalg::{dot, Factor};
use crate::random::Stream;

/// Below minus this log of a pivot the prior has no mass that matters, and products could overflow.
const LOG_RANGE: f64 = 30.0;

/// The prior ends at this standard deviation over sigma, beyond which it has a mass of 1e-10. Integrating out effects
/// that vary more would lose the design in rounding, and a slice step from far out in a tail can propose them.
const LARGEST_DEVIATION: f64 = 1e5;

/// `S = T T'`, with `T` lower triangular. Row `a` of `T` has the length `sd_a`, and the direction of `(r_a, 1)`.
#[derive(Clone)]
pub struct Covariance {
    size: usize,
    /// The logs of the standard deviations, and then the free entries of each `r_a`, if the effects are correlated.
    parameters: Vec<f64>,
    /// `T`, row by row.
    root: Vec<f64>,
}

impl Covariance {
    pub fn new(size: usize, structure: Structure) -> Self {
        let parameters = match structure {
            Structure::Correlated => vec![0.0; size * (size + 1) / 2],
            Structure::Independent => vec![0.0; size],
            Structure::Spherical => vec![0.0],
        };
        let mut covariance = Self { size, parameters, root: vec![0.0; size * size] };
        covariance.set(0, 0.0);
        covariance
    }

    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// How many of the parameters are standard deviations.
    pub fn deviations(&self) -> usize {
        self.size.min(self.parameters.len())
    }

    pub fn root(&self) -> &[f64] {
        &self.root
    }

    fn row(&self, a: usize) -> &[f64] {
        &self.root[a * self.size..][..self.size]
    }

    /// Of `S`.
    pub fn entry(&self, a: usize, b: usize) -> f64 {
        dot(self.row(a), self.row(b))
    }

    /// Of `T`.
    pub fn log_root_determinant(&self) -> f64 {
        self.root.iter().step_by(self.size + 1).map(|entry| entry.ln()).sum()
    }

    /// Writes the effects of one level, drawn from `N(0, scale^2 S)`.
    pub fn draw(&self, scale: f64, rng: &mut Stream, out: &mut [f64]) {
        rng.fill_normal(out);
        (0..self.size).rev().for_each(|a| out[a] = scale * dot(&self.row(a)[..=a], &out[..=a]));
    }

    pub fn set(&mut self, index: usize, value: f64) {
        self.parameters[index] = value;
        let (logs, mut free) = self.parameters.split_at(self.deviations());
        for (a, (row, log)) in self.root.chunks_exact_mut(self.size).zip(logs.iter().cycle()).enumerate() {
            let (own, rest) = free.split_at(a.min(free.len()));
            let length = log.exp() / (1.0 + dot(own, own)).sqrt();
            row.iter_mut().zip(own).for_each(|(out, entry)| *out = length * entry);
            (row[a], free) = (length, rest);
        }
    }

    /// The density of the parameters, up to a constant.
    pub fn log_prior(&self) -> f64 {
        let k = self.size;
        let too_large = self.parameters[..self.deviations()].iter().any(|log| *log > LARGEST_DEVIATION.ln());
        if too_large || !self.root.iter().step_by(k + 1).all(|entry| entry.ln() > -LOG_RANGE) {
            return f64::NEG_INFINITY;
        }
        // The Jacobian is the product of the diagonal of `T`, to the power of one more than the effects in one prior.
        let joint = if self.parameters.len() > k { k as f64 } else { 1.0 };
        let mut inverse: Vec<f64> = (0..k * k).map(|place| f64::from(place % (k + 1) == 0)).collect();
        self.standardise(&mut inverse);
        let tails: f64 = inverse.chunks_exact(k).map(|column| (2.0 * dot(column, column)).ln_1p()).sum();
        // A deviation that the effects share has its prior once.
        let share = self.deviations() as f64 / k as f64;
        -share * ((1.0 + joint) * self.log_root_determinant() + (1.0 + 0.5 * joint) * tails)
    }

    /// `x <- T^-1 x` for each level.
    pub fn standardise(&self, values: &mut [f64]) {
        let k = self.size;
        for own in values.chunks_exact_mut(k) {
            (0..k)
                .for_each(|a| own[a] = (own[a] - dot(&self.root[a * k..a * k + a], &own[..a])) / self.root[a * k + a]);
        }
    }

    /// `x <- T'^-1 x` for each level.
    pub fn standardise_transposed(&self, values: &mut [f64]) {
        let k = self.size;
        for own in values.chunks_exact_mut(k) {
            for a in (0..k).rev() {
                own[a] =
                    (own[a] - (a + 1..k).map(|b| self.root[b * k + a] * own[b]).sum::<f64>()) / self.root[a * k + a];
            }
        }
    }

    /// Writes the standard deviations, times `scales`; and then any correlations, row by row below the diagonal.
    pub fn report(&self, scales: impl Iterator<Item = f64>, out: &mut [f64]) {
        let (deviations, correlations) = out.split_at_mut(self.deviations());
        deviations
            .iter_mut()
            .zip(&self.parameters)
            .zip(scales)
            .for_each(|((out, log), scale)| *out = scale * log.exp());
        let pairs = (1..self.size).flat_map(|a| (0..a).map(move |b| (a, b)));
        for (out, (a, b)) in correlations.iter_mut().zip(pairs) {
            *out = self.entry(a, b) / (self.parameters[a] + self.parameters[b]).exp();
        }
    }

    /// The inverse of `report`, for standard deviations on the samplers' scale. The matrix must be positive definite.
    pub fn set_reported(&mut self, reported: &[f64]) {
        let (mut factor, (deviations, mut correlations)) = (Factor::default(), reported.split_at(self.deviations()));
        let mut place = self.size;
        for (a, deviation) in deviations.iter().enumerate() {
            self.set(a, deviation.ln());
            if !correlations.is_empty() {
                factor.push(correlations[..a].iter().copied(), 1.0, 0.0, 0.0);
                let (row, inverse) = factor.row(a);
                (place..).zip(row).for_each(|(place, entry)| self.set(place, entry * inverse));
                (place, correlations) = (place + a, &correlations[a..]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prior_ends_before_rounding_takes_over() {
        let mut covariance = Covariance::new(2, Structure::Correlated);
        covariance.set(1, 10.0);
        assert!(covariance.log_prior().is_finite());
        covariance.set(1, 14.0);
        assert_eq!(covariance.log_prior(), f64::NEG_INFINITY);
    }
}
