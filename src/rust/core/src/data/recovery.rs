//! Takes a draw back to the user's scale, and draws the coefficients that were projected out.

use super::{Bases, Reduced, Roles};
use crate::linalg::dot;
use crate::random::Stream;

/// The q flat-prior coefficients are `offset + slopes' beta + sigma * spread * z`, for standard normal `z` and `beta`
/// on the user's scale.
#[derive(Clone, Copy)]
pub struct Recovery<'a> {
    pub bases: &'a Bases,
    /// What to multiply each coefficient by, once it is out of its basis.
    pub scales: &'a [f64],
    pub response_scale: f64,
    pub offset: &'a [f64],
    /// p by q.
    pub slopes: &'a [f64],
    /// q by q.
    pub spread: &'a [f64],
}

impl Recovery<'_> {
    /// The number of flat-prior coefficients.
    pub fn flat(&self) -> usize {
        self.offset.len()
    }

    /// Takes the coefficients of `columns`, which hold whole terms, to the user's scale.
    #[inline]
    pub fn to_user(&self, columns: impl Iterator<Item = usize> + Clone, values: &mut [f64]) {
        self.bases.restore(columns.clone(), values);
        values.iter_mut().zip(columns).for_each(|(value, j)| *value *= self.scales[j]);
    }

    /// The inverse of `to_user`.
    #[inline]
    pub fn to_fitted(&self, columns: impl Iterator<Item = usize> + Clone, values: &mut [f64]) {
        values.iter_mut().zip(columns.clone()).for_each(|(value, j)| *value /= self.scales[j]);
        self.bases.express(columns, values);
    }

    /// All coefficients, from the user's scale.
    pub fn fitted(&self, beta: &[f64]) -> Vec<f64> {
        let mut beta = beta.to_vec();
        self.to_fitted(0..beta.len(), &mut beta);
        beta
    }

    /// The slope in the user's coefficient `j` of a linear function that has these `slopes` in the samplers'.
    pub fn user_slope(&self, slopes: impl Fn(usize) -> f64, j: usize) -> f64 {
        let span = self.bases.span(j);
        let mut values: Vec<f64> = span.clone().map(|i| f64::from(i == j)).collect();
        self.to_fitted(span.clone(), &mut values);
        span.zip(values).map(|(i, value)| slopes(i) * value).sum()
    }

    /// Draws the flat-prior coefficients, where `product` multiplies a vector by `beta`.
    pub fn draw_flat(&self, product: impl Fn(&[f64]) -> f64, sigma: f64, rng: &mut Stream, out: &mut [f64]) {
        self.flat_given(product, std::iter::repeat_with(|| sigma * rng.normal()), out);
    }

    /// The flat-prior coefficients at given values of `sigma * z`.
    pub fn flat_given(&self, product: impl Fn(&[f64]) -> f64, deviations: impl Iterator<Item = f64>, out: &mut [f64]) {
        let slopes = self.slopes.chunks_exact(self.scales.len());
        for (out, (offset, slopes)) in out.iter_mut().zip(self.offset.iter().zip(slopes)) {
            *out = offset + product(slopes);
        }
        for (spread, z) in self.spread.chunks_exact(self.flat().max(1)).zip(deviations) {
            out.iter_mut().zip(spread).for_each(|(out, spread)| *out += z * spread);
        }
    }

    pub fn variance(&self, sigma: f64) -> f64 {
        (sigma * self.response_scale).powi(2)
    }
}

/// The numbers of a [`Recovery`].
pub struct RecoveryMap {
    pub scales: Vec<f64>,
    pub offset: Vec<f64>,
    pub slopes: Vec<f64>,
    pub spread: Vec<f64>,
}

impl RecoveryMap {
    /// Each column has `width` coefficients, one for each contrast of a [`super::Stacked`] design.
    pub fn new(roles: &Roles<'_>, reduced: &Reduced, width: usize) -> Self {
        let (p, q) = (width * roles.penalized.len(), width * roles.flat_count());
        let factor = |j: usize| roles.scales[roles.response()] / roles.scales[j];
        let centres: Vec<f64> = roles.flat.iter().map(|&j| roles.centres[j]).collect();
        // From `L' alpha`, for scaled columns, to the user's coefficients, with one contrast's about a centre.
        let solve = |head: &[f64], (contrast, centre): (usize, f64)| {
            let mut alpha = head.to_vec();
            reduced.triangle.backward(&mut alpha);
            for (own, alpha) in alpha.chunks_exact_mut(roles.flat_count().max(1)).enumerate() {
                let (intercept, rest) = alpha.split_at_mut(usize::from(roles.intercept));
                rest.iter_mut().zip(roles.flat).for_each(|(alpha, &j)| *alpha *= factor(j));
                let (scale, centre) = (roles.scales[roles.response()], if own == contrast { centre } else { 0.0 });
                intercept.iter_mut().for_each(|alpha| *alpha = *alpha * scale - dot(&centres, rest) + centre);
            }
            alpha
        };
        let columns = || (0..width).flat_map(|contrast| roles.penalized.iter().map(move |&j| (contrast, j)));
        let (scales, mut slopes) = (columns().map(|(_, j)| factor(j)).collect::<Vec<_>>(), vec![0.0; p * q]);
        for (a, (contrast, j)) in columns().enumerate() {
            let alpha = solve(&reduced.heads[a * q..][..q], (contrast, roles.centres[j] * scales[a]));
            alpha.iter().enumerate().for_each(|(k, alpha)| slopes[k * p + a] = -alpha / scales[a]);
        }
        let axis = |k: usize| (0..q).map(|i| f64::from(i == k)).collect::<Vec<_>>();
        Self {
            offset: solve(&reduced.heads[p * q..], (0, roles.centres[roles.response()])),
            spread: (0..q).flat_map(|k| solve(&axis(k), (0, 0.0))).collect(),
            scales,
            slopes,
        }
    }
}
