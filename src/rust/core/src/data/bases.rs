//! Terms whose columns are replaced by an orthonormal basis, so that a factor's coding cannot matter to the prior.
//!
//! With `LL'` the correlation matrix of a term's columns `X`, the samplers see `X L'^-1` and the coefficients `L'
//! beta`.

use super::{Design, Form, Lazy, Reduced};
use crate::error::{ensure, Result};
use crate::linalg::{axpy, dot, Factor};
use crate::partition::Sets;

/// A column that keeps less than this share of its sum of squares is aliased.
const ALIASED: f64 = 1e-11;

#[derive(Default)]
pub struct Bases {
    /// The first column and the factor of each term, in the order of the columns. A term's columns are neighbours.
    blocks: Vec<(usize, Factor)>,
}

impl Bases {
    /// `correlations` holds one square matrix for each term, end to end.
    pub fn new(terms: &Sets, mut correlations: &[f64]) -> Result<Self> {
        let mut blocks = Vec::new();
        for columns in terms.iter() {
            let (size, mut factor) = (columns.len(), Factor::default());
            let neighbours = size > 0 && columns.windows(2).all(|pair| pair[1] == pair[0] + 1);
            ensure(neighbours && correlations.len() >= size * size, "the basis of a term does not match its columns")?;
            for (a, column) in correlations.chunks_exact(size).take(size).enumerate() {
                factor.push(column[..a].iter().copied(), column[a], 0.0, 0.0);
            }
            correlations = &correlations[size * size..];
            blocks.push((columns[0], factor));
        }
        blocks.sort_by_key(|(first, _)| *first);
        Ok(Self { blocks })
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// The columns that share a basis with this one, itself included.
    pub fn span(&self, j: usize) -> std::ops::Range<usize> {
        let block = self.blocks[..self.blocks.partition_point(|(first, _)| *first <= j)].last();
        block.map(|(first, factor)| *first..first + factor.len()).filter(|span| span.contains(&j)).unwrap_or(j..j + 1)
    }

    /// Calls `visit` on the values of each term that has a basis. `columns` holds whole terms.
    fn each(&self, columns: impl Iterator<Item = usize>, values: &mut [f64], visit: impl Fn(&Factor, &mut [f64])) {
        if self.is_empty() {
            return;
        }
        for (place, j) in columns.enumerate() {
            if let Ok(index) = self.blocks.binary_search_by_key(&j, |(first, _)| *first) {
                visit(&self.blocks[index].1, &mut values[place..]);
            }
        }
    }

    /// From the samplers' coefficients of `columns` to those of the columns themselves.
    pub fn restore(&self, columns: impl Iterator<Item = usize>, values: &mut [f64]) {
        self.each(columns, values, Factor::backward);
    }

    /// The user's columns that make up column `j` of the samplers, and their multiples.
    pub fn parts(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.span(j);
        let mut multiples: Vec<f64> = span.clone().map(|i| f64::from(i == j)).collect();
        self.restore(span.clone(), &mut multiples);
        (span.start..=j).zip(multiples)
    }

    /// The inverse of `restore`.
    pub fn express(&self, columns: impl Iterator<Item = usize>, values: &mut [f64]) {
        self.each(columns, values, Factor::multiply_transposed);
    }

    /// From the products of the columns with a vector, to those of their bases.
    pub fn transform_scores(&self, scores: &mut [f64]) {
        self.transform_some_scores(0..scores.len(), scores);
    }

    /// The same for the scores of `columns`.
    pub fn transform_some_scores(&self, columns: impl Iterator<Item = usize>, scores: &mut [f64]) {
        self.each(columns, scores, Factor::forward);
    }

    /// Changes the products of a `lazy` design to these bases.
    pub fn apply_lazily(&self, lazy: Lazy<'_>, reduced: &mut Reduced) {
        let (lazy, mut column) = (lazy.with_bases(self), vec![0.0; reduced.target.len()]);
        self.transform_scores(&mut reduced.xty);
        for j in self.columns() {
            column.fill(0.0);
            lazy.add(std::iter::once((j, 1.0)), &mut column);
            reduced.diagonal[j] = dot(&column, &column);
        }
    }

    fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.blocks.iter().flat_map(|(first, factor)| *first..first + factor.len())
    }

    /// Changes a stored design to these bases.
    pub fn apply(&self, form: Form, matrix: &mut [f64], reduced: &mut Reduced) {
        let (p, height) = (reduced.xty.len(), reduced.target.len());
        for (first, factor) in &self.blocks {
            for a in 0..factor.len() {
                let ((row, inverse), (earlier, rest)) =
                    (factor.row(a), matrix[first * height..].split_at_mut(a * height));
                let column = &mut rest[..height];
                row.iter().zip(earlier.chunks_exact(height)).for_each(|(entry, other)| axpy(column, -entry, other));
                column.iter_mut().for_each(|value| *value *= inverse);
            }
        }
        self.transform_scores(&mut reduced.xty);
        if form == Form::Gram {
            matrix.chunks_exact_mut(p).for_each(|column| self.transform_scores(column));
            crate::linalg::mirror_lower(matrix, p);
            reduced.target.clone_from(&reduced.xty);
        }
        for j in self.columns() {
            let column = &matrix[j * height..][..height];
            reduced.diagonal[j] = if form == Form::Gram { column[j] } else { dot(column, column) };
        }
    }
}

/// The columns that the projection and the earlier columns of their own term leave nothing of, as in `lm()`.
///
/// `squares` are the columns' sums of squares before the projection.
pub fn aliased_columns(design: &Design<'_>, terms: &Sets, squares: &[f64]) -> Vec<usize> {
    let (mut aliased, mut kept, mut factor) = (Vec::new(), Vec::new(), Factor::default());
    for columns in terms.iter() {
        kept.clear();
        factor.clear();
        for &j in columns {
            let pivot = factor.push(kept.iter().map(|&i| design.cross(i, j)), design.diagonal[j], 0.0, 0.0);
            if pivot > ALIASED * squares[j] {
                kept.push(j);
            } else {
                factor.truncate(kept.len());
                aliased.push(j);
            }
        }
    }
    aliased
}
