//! Vector loops whose instruction set is chosen at run time.

use pulp::{Arch, Simd, WithSimd};

/// Below this length a scalar loop beats the dispatch.
const SHORT: usize = 12;

/// Compiles `work` for each instruction set and runs the best. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() < SHORT {
        return a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b);
    }
    Arch::new().dispatch(Dot(a, &b[..a.len()]))
}

/// `y += alpha x`.
#[inline(always)]
pub fn axpy(y: &mut [f64], alpha: f64, x: &[f64]) {
    if y.len() < SHORT {
        return y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
    }
    let x = &x[..y.len()];
    Arch::new().dispatch(Axpy(y, alpha, x));
}

/// `y += columns * weights`, for `N` adjacent columns as long as `y`.
#[inline(always)]
pub fn add_columns<const N: usize>(y: &mut [f64], weights: [f64; N], columns: &[f64]) {
    Arch::new().dispatch(AddColumns(y, weights, columns));
}

/// The l1 norm.
#[inline]
pub fn sum_abs(values: &[f64]) -> f64 {
    let (blocks, tail) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for block in blocks {
        sums.iter_mut().zip(block).for_each(|(sum, value)| *sum += value.abs());
    }
    sums.iter().chain(tail).map(|value| value.abs()).sum()
}

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (a, a_tail) = S::as_simd_f64s(self.0);
        let (b, b_tail) = S::as_simd_f64s(self.1);
        let (a_blocks, a_rest) = a.as_chunks::<4>();
        let (b_blocks, b_rest) = b.as_chunks::<4>();
        let mut sums = [simd.splat_f64s(0.0); 4];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for lane in 0..4 {
                sums[lane] = simd.mul_add_e_f64s(a[lane], b[lane], sums[lane]);
            }
        }
        for (a, b) in a_rest.iter().zip(b_rest) {
            sums[0] = simd.mul_add_e_f64s(*a, *b, sums[0]);
        }
        let halves = (simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
        let tail = a_tail.iter().zip(b_tail).fold(0.0, |sum, (a, b)| sum + a * b);
        simd.reduce_sum_f64s(simd.add_f64s(halves.0, halves.1)) + tail
    }
}

struct Axpy<'a>(&'a mut [f64], f64, &'a [f64]);

impl WithSimd for Axpy<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (y, y_tail) = S::as_mut_simd_f64s(self.0);
        let (x, x_tail) = S::as_simd_f64s(self.2);
        let alpha = simd.splat_f64s(self.1);
        for (y, x) in y.iter_mut().zip(x) {
            *y = simd.mul_add_e_f64s(alpha, *x, *y);
        }
        for (y, x) in y_tail.iter_mut().zip(x_tail) {
            *y += self.1 * x;
        }
    }
}

struct AddColumns<'a, const N: usize>(&'a mut [f64], [f64; N], &'a [f64]);

impl<const N: usize> WithSimd for AddColumns<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let len = self.0.len();
        let (y, y_tail) = S::as_mut_simd_f64s(self.0);
        let (mut heads, mut tails, mut weights) = ([&[][..]; N], [&[][..]; N], [simd.splat_f64s(0.0); N]);
        for a in 0..N {
            let (head, tail) = S::as_simd_f64s(&self.2[a * len..][..len]);
            (heads[a], tails[a], weights[a]) = (&head[..y.len()], tail, simd.splat_f64s(self.1[a]));
        }
        for (i, y) in y.iter_mut().enumerate() {
            for a in 0..N {
                *y = simd.mul_add_e_f64s(weights[a], heads[a][i], *y);
            }
        }
        for (i, y) in y_tail.iter_mut().enumerate() {
            for (tail, weight) in tails.iter().zip(self.1) {
                *y += weight * tail[i];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_closed_forms_at_every_length() {
        for n in 0..100 {
            let x: Vec<f64> = (1..=n).map(f64::from).collect();
            assert_eq!(dot(&x, &x), f64::from(n * (n + 1) * (2 * n + 1) / 6));
            let mut y = x.clone();
            axpy(&mut y, -3.0, &x);
            assert!(y.iter().zip(&x).all(|(y, x)| *y == -2.0 * x));
            let mut sum = x.clone();
            add_columns(&mut sum, [2.0, 5.0], &[x.clone(), y.clone()].concat());
            assert!(sum.iter().zip(&x).all(|(sum, x)| *sum == -7.0 * x));
            assert_eq!(sum_abs(&y), f64::from(n * (n + 1)));
        }
    }
}
