//! The small factor of each level: `L L' = I + w T'Z'Z T`.

use crate::data::Grouping;
use crate::error::{try_zeros, Result};
use crate::prior::covariance::Covariance;

/// Levels whose determinants are multiplied before a log is taken.
const PRODUCT: usize = 4;

pub struct LevelFactors {
    size: usize,
    /// The blocks of `Z'Z`.
    grams: Vec<f64>,
    /// `sqrt(w) T`.
    root: Vec<f64>,
    /// Each `L`, row by row.
    lower: Vec<f64>,
}

/// Calls `work` with the size as a constant where it is 1 or 2, so that its loops unroll.
macro_rules! with_size {
    ($size:expr, |$k:ident| $work:expr) => {
        match $size {
            1 => {
                let $k = 1;
                $work
            }
            2 => {
                let $k = 2;
                $work
            }
            $k => $work,
        }
    };
}

impl LevelFactors {
    pub fn new(grouping: &Grouping<'_>) -> Result<Self> {
        let grams = grouping.grams()?;
        Ok(Self { size: grouping.size(), lower: try_zeros(grams.len())?, grams, root: Vec::new() })
    }

    /// Factors every level. Returns the sum of their `log |L|`.
    pub fn factor(&mut self, covariance: &Covariance, weight: f64) -> f64 {
        self.root.clear();
        self.root.extend(covariance.root().iter().map(|entry| entry * weight.sqrt()));
        with_size!(self.size, |k| self.factor_sized(k))
    }

    #[inline(always)]
    fn factor_sized(&mut self, k: usize) -> f64 {
        let (root, mut total, mut product) = (&self.root[..k * k], 0.0, 1.0_f64);
        for (level, (lower, gram)) in self.lower.chunks_exact_mut(k * k).zip(self.grams.chunks_exact(k * k)).enumerate()
        {
            for a in 0..k {
                for b in 0..=a {
                    let mut entry = f64::from(a == b);
                    for c in a..k {
                        (b..k).for_each(|d| entry += root[c * k + a] * gram[c * k + d] * root[d * k + b]);
                    }
                    (0..b).for_each(|c| entry -= lower[a * k + c] * lower[b * k + c]);
                    // No pivot of the identity plus a Gram matrix is below 1, but for rounding.
                    lower[a * k + b] = if a == b { entry.max(1.0).sqrt() } else { entry / lower[b * k + b] };
                }
                product *= lower[a * k + a];
            }
            if (level + 1) % PRODUCT == 0 {
                total += std::mem::replace(&mut product, 1.0).ln();
            }
        }
        total + product.ln()
    }

    /// Turns `Z'c` into loadings. `values` has `width` columns `c` side by side for each effect.
    pub fn load(&self, values: &mut [f64], width: usize) {
        with_size!(self.size, |k| self.load_sized(k, values, width));
    }

    #[inline(always)]
    fn load_sized(&self, k: usize, values: &mut [f64], width: usize) {
        for (own, lower) in values.chunks_exact_mut(k * width).zip(self.lower.chunks_exact(k * k)) {
            for a in 0..k {
                let inverse = lower[a * k + a].recip();
                for j in 0..width {
                    let later: f64 = (a..k).map(|b| self.root[b * k + a] * own[b * width + j]).sum();
                    let earlier: f64 = (0..a).map(|b| lower[a * k + b] * own[b * width + j]).sum();
                    own[a * width + j] = (later - earlier) * inverse;
                }
            }
        }
    }

    /// `x <- sqrt(w) T (L + shift I)'^-1 x` for each level. Without a shift, that takes a column's loadings to the
    /// conditional mean of the effects.
    pub fn unload(&self, shift: f64, values: &mut [f64]) {
        with_size!(self.size, |k| {
            for (own, lower) in values.chunks_exact_mut(k).zip(self.lower.chunks_exact(k * k)) {
                for a in (0..k).rev() {
                    let later: f64 = (a + 1..k).map(|b| lower[b * k + a] * own[b]).sum();
                    own[a] = (own[a] - later) / (lower[a * k + a] + shift);
                }
                (0..k).rev().for_each(|a| own[a] = (0..=a).map(|b| self.root[a * k + b] * own[b]).sum());
            }
        });
    }
}
