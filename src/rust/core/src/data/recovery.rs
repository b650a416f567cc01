//! Takes a draw back to the user's scale, and draws the coefficients that were projected out.

use crate::linalg::dot;
use crate::random::Stream;

/// The q flat-prior coefficients are `offset + slopes' beta + sigma * spread * z`, for standard normal `z`.
#[derive(Clone, Copy)]
pub struct Recovery<'a> {
    /// What to multiply each fitted coefficient by.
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

    /// Draws the flat-prior coefficients given all of `beta`.
    pub fn draw_flat(&self, beta: &[f64], sigma: f64, rng: &mut Stream, out: &mut [f64]) {
        self.draw_flat_with(|slopes| dot(slopes, beta), sigma, rng, out);
    }

    /// As `draw_flat`, where `product` multiplies a vector by `beta`.
    pub fn draw_flat_with(&self, product: impl Fn(&[f64]) -> f64, sigma: f64, rng: &mut Stream, out: &mut [f64]) {
        let slopes = self.slopes.chunks_exact(self.scales.len());
        for (out, (offset, slopes)) in out.iter_mut().zip(self.offset.iter().zip(slopes)) {
            *out = offset + product(slopes);
        }
        for spread in self.spread.chunks_exact(self.flat().max(1)) {
            let z = sigma * rng.normal();
            out.iter_mut().zip(spread).for_each(|(out, spread)| *out += z * spread);
        }
    }

    pub fn variance(&self, sigma: f64) -> f64 {
        (sigma * self.response_scale).powi(2)
    }
}
