//! The regression that the samplers see: scaled, with the intercept and unpenalised columns projected out.

use super::{Lazy, Stacked};
use crate::error::{ensure, Result};
use crate::linalg::{add_columns, axpy, dot, dots, weighted_squares};
use crate::partition::Sets;
use std::iter::once;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Form {
    /// The matrix is `G = X'X`, and a residual is `b - G beta`.
    Gram,
    /// The matrix is `X`, and a residual is `y - X beta`.
    Rows,
    /// As `Rows`, but read from the user's matrix: see [`Lazy`].
    Lazy,
}

/// Every form keeps a residual `target - matrix * beta`, so one loop serves all.
#[derive(Clone, Copy)]
pub struct Design<'a> {
    pub form: Form,
    pub matrix: &'a [f64],
    /// The columns of a `Form::Lazy` design, whose `matrix` is not read.
    pub lazy: Option<&'a Lazy<'a>>,
    /// `b` or `y`.
    pub target: &'a [f64],
    /// `b = X'y`. It is empty where the target of rows changes too often for it to pay.
    pub xty: &'a [f64],
    /// The diagonal of `G`.
    pub diagonal: &'a [f64],
    /// The *slab*: the precision of a fixed normal factor in the prior of each coefficient; empty without one.
    /// `diagonal` includes it, and the matrix does not.
    pub slab: &'a [f64],
    /// A weight on all rows. The matrix, the target and a residual do not hold it, and all else does.
    pub weight: f64,
    pub yty: f64,
    /// Degrees of freedom, `m`.
    pub df: f64,
}

impl<'a> Design<'a> {
    pub fn validated(self) -> Result<Self> {
        let (p, height) = (self.columns(), self.height());
        let stored = match self.form {
            Form::Gram => height == p && self.matrix.len() == p * p,
            Form::Rows => self.matrix.len() == p * height,
            Form::Lazy => self.lazy.is_some(),
        };
        ensure(p > 0 && height > 0 && self.xty.len() == p && stored, "the design's sizes do not match")?;
        Ok(self)
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.diagonal.len()
    }

    /// The length of a residual.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.target.len()
    }

    /// Whether it is the stored rows alone, without a slab or a weight.
    pub fn is_plain_rows(&self) -> bool {
        self.form == Form::Rows && self.slab.is_empty() && self.weight == 1.0
    }

    /// Its columns, if they are read from a sparse matrix with few entries.
    #[inline]
    pub fn sparse(&self) -> Option<&'a Lazy<'a>> {
        self.lazy.filter(|lazy| lazy.is_sparse())
    }

    /// Its columns, if they are read from the user's matrix once for each class.
    #[inline]
    pub fn stacked(&self) -> Option<&'a Stacked<'a>> {
        self.lazy.and_then(Lazy::stacked)
    }

    /// A column of a stored matrix.
    #[inline(always)]
    pub fn column(&self, j: usize) -> &'a [f64] {
        &self.matrix[j * self.height()..][..self.height()]
    }

    /// `x_j' (y - X beta)`.
    #[inline(always)]
    pub fn score(&self, j: usize, residual: &[f64]) -> f64 {
        let score = match (self.form, self.lazy) {
            (Form::Gram, _) => residual[j],
            (_, Some(lazy)) => lazy.score(j, residual),
            _ => dot(self.column(j), residual),
        };
        self.weight * score
    }

    /// `b_j`.
    #[inline(always)]
    pub fn product(&self, j: usize) -> f64 {
        self.xty.get(j).copied().unwrap_or_else(|| self.score(j, self.target))
    }

    #[inline(always)]
    pub fn slab(&self, j: usize) -> f64 {
        self.slab.get(j).copied().unwrap_or(0.0)
    }

    /// `(b - G beta)_j`: the score, with the slab.
    #[inline(always)]
    pub fn slope(&self, j: usize, beta: f64, residual: &[f64]) -> f64 {
        self.score(j, residual) - self.slab(j) * beta
    }

    /// The scores of several columns.
    #[inline]
    pub fn scores(&self, columns: &[usize], residual: &[f64], out: &mut [f64]) {
        match (self.form, self.lazy) {
            (Form::Rows, _) => dots(self.matrix, columns, residual, out),
            (Form::Lazy, Some(lazy)) => lazy.some_scores(columns, residual, out),
            _ => return out.iter_mut().zip(columns).for_each(|(out, &j)| *out = self.score(j, residual)),
        }
        if self.weight != 1.0 {
            out.iter_mut().for_each(|out| *out *= self.weight);
        }
    }

    /// The scores of all columns.
    pub fn all_scores(&self, residual: &[f64], out: &mut Vec<f64>) {
        out.resize(self.columns(), 0.0);
        match self.lazy {
            Some(lazy) => {
                lazy.scores(residual, out);
                out.iter_mut().for_each(|out| *out *= self.weight);
            }
            None => out.iter_mut().enumerate().for_each(|(j, out)| *out = self.score(j, residual)),
        }
    }

    /// The numbers that one score reads.
    pub fn entries_per_score(&self) -> f64 {
        match self.form {
            Form::Gram => 1.0,
            _ => self.lazy.map_or(self.height() as f64, Lazy::entries_per_column),
        }
    }

    /// The numbers that a product with so many columns at once reads.
    pub fn entries_for(&self, columns: usize) -> f64 {
        self.stacked().map_or(columns as f64 * self.entries_per_score(), |own| own.entries_for(columns))
    }

    /// `G_ij`.
    #[inline(always)]
    pub fn cross(&self, i: usize, j: usize) -> f64 {
        self.score(i, self.load(j, &mut Vec::new()))
    }

    /// A column in any form, whose scores are a column of `G`. `buffer` holds it if the design does not.
    #[inline(always)]
    pub fn load<'b>(&self, j: usize, buffer: &'b mut Vec<f64>) -> &'b [f64]
    where
        'a: 'b,
    {
        let Some(lazy) = self.lazy else { return self.column(j) };
        buffer.clear();
        buffer.resize(self.height(), 0.0);
        lazy.add(once((j, 1.0)), buffer);
        buffer
    }

    /// Copies columns, end to end.
    pub fn gather(&self, columns: &[usize], out: &mut [f64]) {
        let mut buffer = Vec::new();
        for (&j, out) in columns.iter().zip(out.chunks_exact_mut(self.height())) {
            out.copy_from_slice(self.load(j, &mut buffer));
        }
    }

    /// Updates a residual for `beta_j += change`.
    #[inline(always)]
    pub fn shift(&self, j: usize, change: f64, residual: &mut [f64]) {
        match self.lazy {
            _ if change == 0.0 => {}
            Some(lazy) => lazy.add(once((j, -change)), residual),
            None => axpy(residual, -change, self.column(j)),
        }
    }

    /// Updates a residual for changes in several coefficients.
    #[inline]
    pub fn shift_all(&self, changes: impl Iterator<Item = (usize, f64)> + Clone, residual: &mut [f64]) {
        let multiples = changes.filter(|(_, change)| *change != 0.0).map(|(j, change)| (j, -change));
        match self.lazy {
            Some(lazy) => lazy.add(multiples, residual),
            None => add_columns(residual, self.matrix, multiples),
        }
    }

    /// Computes a residual afresh.
    pub fn residual(&self, beta: &[f64], residual: &mut [f64]) {
        residual.copy_from_slice(self.target);
        self.shift_all(beta.iter().copied().enumerate(), residual);
    }

    /// `matrix * beta`, whose scores are `G beta`.
    pub fn image(&self, beta: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.height()];
        self.shift_all(beta.iter().map(|beta| -beta).enumerate(), &mut image);
        image
    }

    /// `||X beta||^2`.
    pub fn squares(&self, beta: &[f64], image: &[f64]) -> f64 {
        dot(if self.form == Form::Gram { beta } else { image }, image).max(0.0)
    }

    /// `||y - X beta||^2`, with the slab.
    pub fn rss(&self, beta: &[f64], residual: &[f64]) -> f64 {
        let squares = match self.form {
            Form::Gram => (self.yty - dot(beta, self.xty) - self.weight * dot(beta, residual)).max(0.0),
            _ => self.weight * dot(residual, residual),
        };
        squares + weighted_squares(self.slab, beta)
    }

    /// The terms, from that whose columns vary most under `beta` to that whose vary least.
    pub fn ranked(&self, terms: &Sets, beta: &[f64]) -> Vec<usize> {
        let weight = |columns: &[usize]| columns.iter().map(|&j| beta[j].powi(2) * self.diagonal[j]).sum();
        let mut ranked: Vec<(f64, usize)> = terms.iter().map(weight).zip(0..).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, term)| term).collect()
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
