//! Vector kernels and matrix factors. Matrices are column-major slices.

mod dense;
pub mod elementary;
mod factor;
mod inverse_factor;
mod kernels;
mod symmetric;
mod tridiagonal;

pub use dense::{add_gram, add_outer, mirror_lower, multiply, symmetric_eigen, Cholesky};
pub use factor::Factor;
pub use inverse_factor::InverseFactor;
pub use kernels::{add_columns, add_to_columns, axpy, dot, dots, sum_abs, sum_abs_steps, vectorized, weighted_squares};
pub use symmetric::{Steps, Symmetric};
pub use tridiagonal::Tridiagonal;

/// Interpolates equally spaced values at `position >= 1`, by the cubic through the four nearest.
#[inline]
pub fn cubic(position: f64, mut value: impl FnMut(usize) -> f64) -> f64 {
    let index = position as usize;
    let t = position - index as f64;
    let [a, b, c, d] = [index - 1, index, index + 1, index + 2].map(&mut value);
    let (inner, outer) = ((t + 1.0) * (t - 2.0), t * (t - 1.0));
    0.5 * inner * (b * (t - 1.0) - c * t) + outer * (d * (t + 1.0) - a * (t - 2.0)) * (1.0 / 6.0)
}
