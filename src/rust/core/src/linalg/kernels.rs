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

/// Adds multiples of some columns of a matrix to `y`.
#[inline]
pub fn add_columns(y: &mut [f64], matrix: &[f64], multiples: impl Iterator<Item = (usize, f64)>) {
    Arch::new().dispatch(AddColumns(y, matrix, multiples));
}

/// Adds a multiple of `x` to each column of a matrix.
#[inline]
pub fn add_to_columns(matrix: &mut [f64], x: &[f64], multiples: &[f64]) {
    Arch::new().dispatch(AddToColumns(matrix, x, multiples));
}

/// `sum w_j x_j^2`, which is 0 if there are no weights.
#[inline]
pub fn weighted_squares(weights: &[f64], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value * value).sum()
}

/// The l1 norm.
#[inline]
pub fn sum_abs(values: &[f64]) -> f64 {
    let (blocks, tail) = pulp::as_arrays::<16, _>(values);
    let mut sums = [0.0; 16];
    for block in blocks {
        sums.iter_mut().zip(block).for_each(|(sum, value)| *sum += value.abs());
    }
    sums.iter().chain(tail).map(|value| value.abs()).sum()
}

/// The sum of the absolute differences of neighbours, within chains of this length.
pub fn sum_abs_steps(values: &[f64], length: usize) -> f64 {
    values.chunks(length).flat_map(|chain| chain.windows(2)).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (a, a_tail) = S::as_simd_f64s(self.0);
        let (b, b_tail) = S::as_simd_f64s(self.1);
        let (a_blocks, a_rest) = pulp::as_arrays::<4, _>(a);
        let (b_blocks, b_rest) = pulp::as_arrays::<4, _>(b);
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
        // Summed apart, the tail need not wait for the vectors.
        sum + a_tail.iter().zip(b_tail).fold(0.0, |sum, (a, b)| sum + a * b)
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

struct AddColumns<'a, I>(&'a mut [f64], &'a [f64], I);

impl<I: Iterator<Item = (usize, f64)>> WithSimd for AddColumns<'_, I> {
    type Output = ();

    /// Four columns at a time spare most of the stores.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(y, matrix, multiples) = self;
        let (mut group, mut count, height) = ([(&matrix[..0], 0.0); 4], 0, y.len());
        for (j, multiple) in multiples {
            group[count] = (&matrix[j * height..][..height], multiple);
            count = (count + 1) % 4;
            if count > 0 {
                continue;
            }
            let (whole, tail) = S::as_mut_simd_f64s(y);
            let [a, b, c, d] = [0, 1, 2, 3].map(|place| S::as_simd_f64s(group[place].0));
            let w = [group[0].1, group[1].1, group[2].1, group[3].1];
            let v = [simd.splat_f64s(w[0]), simd.splat_f64s(w[1]), simd.splat_f64s(w[2]), simd.splat_f64s(w[3])];
            for (((y, a), b), (c, d)) in whole.iter_mut().zip(a.0).zip(b.0).zip(c.0.iter().zip(d.0)) {
                let half = simd.mul_add_e_f64s(v[1], *b, simd.mul_add_e_f64s(v[0], *a, *y));
                *y = simd.mul_add_e_f64s(v[3], *d, simd.mul_add_e_f64s(v[2], *c, half));
            }
            for (((y, a), b), (c, d)) in tail.iter_mut().zip(a.1).zip(b.1).zip(c.1.iter().zip(d.1)) {
                *y += (w[0] * a + w[1] * b) + (w[2] * c + w[3] * d);
            }
        }
        for &(column, multiple) in &group[..count] {
            Axpy(y, multiple, column).with_simd(simd);
        }
    }
}

struct AddToColumns<'a>(&'a mut [f64], &'a [f64], &'a [f64]);

impl WithSimd for AddToColumns<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(matrix, x, multiples) = self;
        for (column, multiple) in matrix.chunks_exact_mut(x.len()).zip(multiples) {
            Axpy(column, *multiple, x).with_simd(simd);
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
            let (matrix, mut products) = ([x.clone(), vec![1.0; x.len()]].concat(), [0.0; 5]);
            dots(&matrix, &[1, 0, 0, 1, 0], &x, &mut products);
            assert_eq!([products[3], products[4]], [f64::from(n * (n + 1) / 2), dot(&x, &x)]);
            let mut y = x.clone();
            axpy(&mut y, -3.0, &x);
            assert!(y.iter().zip(&x).all(|(y, x)| *y == -2.0 * x));
            assert_eq!(sum_abs(&y), f64::from(n * (n + 1)));
            add_columns(&mut y, &matrix, [(0, 1.0), (1, 2.0), (0, 4.0), (1, 8.0), (0, 16.0)].into_iter());
            assert!(y.iter().zip(&x).all(|(y, x)| *y == 19.0 * x + 10.0));
            if n > 0 {
                let mut matrix = matrix;
                add_to_columns(&mut matrix, &x, &[1.0, 2.0]);
                assert!(x
                    .iter()
                    .zip(&matrix)
                    .zip(&matrix[x.len()..])
                    .all(|((x, a), b)| *a == 2.0 * x && *b == a + 1.0));
            }
        }
    }
}
