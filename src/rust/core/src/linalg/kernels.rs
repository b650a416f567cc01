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

/// The products of `x` with some columns of a matrix.
#[inline]
pub fn dots(matrix: &[f64], columns: &[usize], x: &[f64], out: &mut [f64]) {
    Arch::new().dispatch(Dots { matrix, columns, x, out });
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

/// 0 without weights.
#[inline]
pub fn weighted_squares(weights: &[f64], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value * value).sum()
}

/// The l1 norm.
#[inline]
pub fn sum_abs(values: &[f64]) -> f64 {
    let (blocks, tail) = values.as_chunks::<16>();
    let mut sums = [0.0; 16];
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
        let sum = simd.reduce_sum_f64s(simd.add_f64s(halves.0, halves.1));
        a_tail.iter().zip(b_tail).fold(sum, |sum, (a, b)| sum + a * b)
    }
}

struct Dots<'a> {
    matrix: &'a [f64],
    columns: &'a [usize],
    x: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Dots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { matrix, columns, x, out } = self;
        let (whole, tail) = S::as_simd_f64s(x);
        let last = simd.partial_load_f64s(tail);
        for (out, columns) in out.chunks_mut(4).zip(columns.chunks(4)) {
            // A short last group repeats its last column.
            let column = |a: usize| S::as_simd_f64s(&matrix[columns[a.min(columns.len() - 1)] * x.len()..][..x.len()]);
            let ([a, b, c, d], mut sums) = ([column(0), column(1), column(2), column(3)], [simd.splat_f64s(0.0); 4]);
            for (((x, a), b), (c, d)) in whole.iter().zip(a.0).zip(b.0).zip(c.0.iter().zip(d.0)) {
                sums[0] = simd.mul_add_e_f64s(*x, *a, sums[0]);
                sums[1] = simd.mul_add_e_f64s(*x, *b, sums[1]);
                sums[2] = simd.mul_add_e_f64s(*x, *c, sums[2]);
                sums[3] = simd.mul_add_e_f64s(*x, *d, sums[3]);
            }
            for (out, (sum, tail)) in out.iter_mut().zip(sums.into_iter().zip([a.1, b.1, c.1, d.1])) {
                *out = simd.reduce_sum_f64s(simd.mul_add_e_f64s(last, simd.partial_load_f64s(tail), sum));
            }
        }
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
        y_tail.iter_mut().zip(x_tail).for_each(|(y, x)| *y += self.1 * x);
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
            let (matrix, mut products) = ([x.clone(), vec![1.0; x.len()]].concat(), [0.0; 5]);
            dots(&matrix, &[1, 0, 0, 1, 0], &x, &mut products);
            assert_eq!([products[3], products[4]], [f64::from(n * (n + 1) / 2), dot(&x, &x)]);
            let mut y = x.clone();
            axpy(&mut y, -3.0, &x);
            assert!(y.iter().zip(&x).all(|(y, x)| *y == -2.0 * x));
            assert_eq!(sum_abs(&y), f64::from(n * (n + 1)));
        }
    }
}
