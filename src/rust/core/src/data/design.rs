//! The regression that the samplers see: scaled, with the intercept and unpenalised columns projected out.

use crate::error::{ensure, Result};
use crate::linalg::{axpy, dot};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Form {
    /// The matrix is `G = X'X`, and a residual is `b - G beta`.
    Gram,
    /// The matrix is `X`, and a residual is `y - X beta`.
    Rows,
}

/// Both forms keep a residual `target - matrix * beta`, so one loop serves both.
#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub form: Form,
    pub matrix: &'a [f64],
    /// `b` or `y`.
    pub target: &'a [f64],
    /// `b = X'y`.
    pub xty: &'a [f64],
    /// The diagonal of `G`.
    pub diagonal: &'a [f64],
    pub yty: f64,
    /// Degrees of freedom, `m`.
    pub df: f64,
}

impl<'a> Design<'a> {
    pub fn validated(self) -> Result<Self> {
        let (p, height) = (self.columns(), self.height());
        let shaped = p > 0 && height > 0 && self.matrix.len() == p * height && self.diagonal.len() == p;
        ensure(shaped && (self.form == Form::Rows || height == p), "the design's sizes do not match")?;
        Ok(self)
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.xty.len()
    }

    /// The length of a residual.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.target.len()
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &'a [f64] {
        &self.matrix[j * self.height()..][..self.height()]
    }

    /// `x_j' (y - X beta)`.
    #[inline(always)]
    pub fn score(&self, j: usize, residual: &[f64]) -> f64 {
        match self.form {
            Form::Gram => residual[j],
            Form::Rows => dot(self.column(j), residual),
        }
    }

    /// `G_ij`.
    #[inline(always)]
    pub fn cross(&self, i: usize, j: usize) -> f64 {
        self.score(i, self.column(j))
    }

    /// Updates a residual for `beta_j += change`.
    #[inline(always)]
    pub fn shift(&self, j: usize, change: f64, residual: &mut [f64]) {
        if change != 0.0 {
            axpy(residual, -change, self.column(j));
        }
    }

    /// Computes a residual afresh.
    pub fn residual(&self, beta: &[f64], residual: &mut [f64]) {
        residual.copy_from_slice(self.target);
        beta.iter().enumerate().for_each(|(j, beta)| self.shift(j, *beta, residual));
    }

    /// `||y - X beta||^2`.
    pub fn rss(&self, beta: &[f64], residual: &[f64]) -> f64 {
        match self.form {
            Form::Gram => (self.yty - dot(beta, self.xty) - dot(beta, residual)).max(0.0),
            Form::Rows => dot(residual, residual),
        }
    }

    /// The mean of the diagonal of `G` over `set`.
    pub fn mean_diagonal(&self, set: &[usize]) -> f64 {
        set.iter().map(|&j| self.diagonal[j]).sum::<f64>() / set.len() as f64
    }

    /// The geometric mean of the diagonal of `G`: a scale that one huge column does not set.
    pub fn typical_diagonal(&self) -> f64 {
        (self.diagonal.iter().map(|d| d.ln()).sum::<f64>() / self.columns() as f64).exp()
    }
}
