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

/// The l1 norm.
#[inline]
pub fn sum_abs(values: &[f64]) -> f64 {
    let (blocks, tail) = values.as_chunks::<16>();
    let sums = vectorized(
        #[inline(always)]
        || blocks.iter().fold([0.0; 16], |sums, block| std::array::from_fn(|lane| sums[lane] + block[lane].abs())),
    );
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
            assert_eq!(sum_abs(&y), f64::from(n * (n + 1)));
        }
    }
}
