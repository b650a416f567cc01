//! The principal components of a design, and the ridge regressions that follow from them.

use super::{Design, Rotation};
use crate::error::{try_zeros, Result};
use crate::linalg::dot;
use crate::workers::Signal;

/// `S^-1 G S^-1 = V diag(values) V'`, largest first, without the values that rounding hides.
#[derive(Default)]
pub struct Spectrum {
    pub values: Vec<f64>,
    /// `V`.
    pub vectors: Vec<f64>,
}

impl Spectrum {
    /// `scales` is the diagonal of `S`.
    pub fn new(design: &Design<'_>, scales: &[f64], signal: &Signal) -> Result<Self> {
        let (p, rotation) = (design.columns(), Rotation::new(*design, scales, signal)?);
        let (rows, rank) = (rotation.columns(&(0..p).collect::<Vec<_>>(), signal)?, rotation.values.len());
        let mut vectors = try_zeros(p * rank)?;
        for (i, (vector, value)) in vectors.chunks_exact_mut(p).zip(&rotation.values).enumerate() {
            let entries = rows[i..].iter().step_by(rank + 1).zip(scales);
            vector.iter_mut().zip(entries).for_each(|(out, (entry, scale))| *out = entry / (scale * value.sqrt()));
        }
        Ok(Self { values: rotation.values, vectors })
    }
}

/// Ridge regression on columns of unit length.
pub struct RidgeFit {
    pub beta: Vec<f64>,
    pub rss: f64,
}

impl RidgeFit {
    /// Without a `penalty`, generalised cross-validation chooses one.
    pub fn new(design: &Design<'_>, penalty: Option<f64>, signal: &Signal) -> Result<Self> {
        let norms: Vec<f64> = design.diagonal.iter().map(|gram| gram.sqrt()).collect();
        let Spectrum { values, vectors } = Spectrum::new(design, &norms, signal)?;
        let xty: Vec<f64> = design.xty.iter().zip(&norms).map(|(b, norm)| b / norm).collect();
        let scores: Vec<f64> = vectors.chunks_exact(xty.len()).map(|vector| dot(vector, &xty)).collect();
        let rss = |penalty: f64| {
            let explained =
                |(score, value): (&f64, &f64)| score * score * (value + 2.0 * penalty) / (value + penalty).powi(2);
            (design.yty - scores.iter().zip(&values).map(explained).sum::<f64>()).max(1e-13 * design.yty)
        };
        let criterion = |penalty: &f64| {
            rss(*penalty) / (design.df - values.iter().map(|value| value / (value + penalty)).sum::<f64>()).powi(2)
        };
        let grid = (-50..=20).map(|step| values[0] * 10_f64.powf(0.1 * f64::from(step)));
        let penalty = penalty.or_else(|| grid.min_by(|a, b| criterion(a).total_cmp(&criterion(b)))).unwrap_or(1.0);
        let mut beta = vec![0.0; xty.len()];
        for (vector, (score, value)) in vectors.chunks_exact(xty.len()).zip(scores.iter().zip(&values)) {
            crate::linalg::axpy(&mut beta, score / (value + penalty), vector);
        }
        beta.iter_mut().zip(&norms).for_each(|(beta, norm)| *beta /= norm);
        Ok(Self { beta, rss: rss(penalty) })
    }
}
