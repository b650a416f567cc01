//! The inverse Gaussian draws behind a Laplace prior, without cancellation.
//!
//! `rand_distr::InverseGaussian` subtracts nearly equal numbers, and returns values <= 0 when the mean is far
//! above the shape, which a coefficient near zero causes.

use super::Stream;
use crate::linalg::vectorized;

/// Draws many precisions at once, so that the roots and divisions vectorise.
pub struct LaplacePrecisions {
    lambdas: Vec<f64>,
    normals: Vec<f64>,
    uniforms: Vec<f64>,
}

impl LaplacePrecisions {
    pub fn new(capacity: usize) -> Self {
        Self { lambdas: vec![0.0; capacity], normals: vec![0.0; capacity], uniforms: vec![0.0; capacity] }
    }

    /// Replaces each size `|beta|` by a draw from InvGauss(lambda sigma / |beta|, lambda^2).
    pub fn draw(&mut self, sizes: &mut [f64], lambda: impl Fn(usize) -> f64, sigma: f64, rng: &mut Stream) {
        let len = sizes.len();
        let (lambdas, normals, uniforms) =
            (&mut self.lambdas[..len], &mut self.normals[..len], &mut self.uniforms[..len]);
        lambdas.iter_mut().enumerate().for_each(|(u, out)| *out = lambda(u));
        rng.in_registers(|rng| {
            normals.iter_mut().zip(&mut *uniforms).for_each(|(z, u)| (*z, *u) = (rng.normal(), rng.uniform()));
        });
        vectorized(
            #[inline(always)]
            || transform(sizes, lambdas, normals, uniforms, sigma.recip()),
        );
    }
}

#[inline(always)]
fn transform(sizes: &mut [f64], lambdas: &[f64], normals: &[f64], uniforms: &[f64], inverse_sigma: f64) {
    for ((size, lambda), (normal, uniform)) in sizes.iter_mut().zip(lambdas).zip(normals.iter().zip(uniforms)) {
        let half_square = 0.5 * normal * normal + f64::MIN_POSITIVE.sqrt();
        *size = lambda * lambda * unit_shape(lambda * size.abs() * inverse_sigma, half_square, *uniform);
    }
}

/// InvGauss(1/a, 1) by Michael, Schucany and Haas (1976), with both roots written as sums. Valid at `a = 0`.
#[inline(always)]
fn unit_shape(a: f64, half_square: f64, uniform: f64) -> f64 {
    let root = a + half_square + (half_square * (half_square + 2.0 * a)).sqrt();
    let (above, below) = if uniform * (a + root) <= root { (1.0, root) } else { (root, a * a) };
    above / below
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    #[test]
    fn moments_hold_from_zero_to_huge_coefficients() {
        let (lambda, sigma, n) = (3.0, 0.5, 200_000);
        for size in [0.0, 1e-12, 0.1, 1.0, 1e6] {
            let mut draws = vec![size; n];
            LaplacePrecisions::new(n).draw(&mut draws, |_| lambda, sigma, &mut Stream::new(1, 0));
            assert!(draws.iter().all(|x| x.is_finite() && *x > 0.0));
            let mean = lambda * sigma / size;
            assert_mean(draws.iter().map(|x| x.recip()), mean.recip() + lambda.powi(-2));
            if size >= 0.1 {
                assert_mean(draws.iter().copied(), mean);
            }
        }
    }
}
