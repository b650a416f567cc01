//! Columns that are centred, scaled and projected as they are read, so that the user's matrix is neither copied nor
//! made dense. With `Q` an orthonormal basis of the flat-prior columns, column `j` is
//!
//! ```text
//! root_weights * (x_j - centre_j) / scale_j - Q heads_j
//! ```

use super::source::{Column, Matrix};
use super::sparse::{SparseColumn, SPARSE_DENSITY};
use super::{Bases, Roles, Stacked, Table};
use crate::error::Result;
use crate::linalg::{axpy, dot, vectorized};

#[derive(Clone)]
pub struct Lazy<'a> {
    /// The rows and values of each penalised column of a dense matrix that is read by its entries. It may be empty.
    compressed: Vec<Option<(Vec<i32>, Vec<f64>)>>,
    /// The numbers that a product with one column reads, on average.
    entries: f64,
    /// The root of the sum of the weights.
    root_total: f64,
    table: Table<'a>,
    roles: Roles<'a>,
    basis: &'a [f64],
    heads: &'a [f64],
    roots: Vec<f64>,
    /// Takes the place of the first part of each column, if the model has several linear predictors.
    stacked: Option<Stacked<'a>>,
    /// The bases that take the place of some terms' columns.
    bases: Option<&'a Bases>,
}

impl<'a> Lazy<'a> {
    pub fn new(table: Table<'a>, roles: Roles<'a>, basis: &'a [f64], heads: &'a [f64]) -> Self {
        let roots = if table.weights.is_empty() { vec![1.0; table.rows()] } else { table.root_weights() };
        let (entries, root_total) = (table.stored() as f64 / table.predictors as f64, dot(&roots, &roots).sqrt());
        Self {
            compressed: Vec::new(),
            entries,
            root_total,
            table,
            roles,
            basis,
            heads,
            roots,
            stacked: None,
            bases: None,
        }
    }

    pub fn stacked(&self) -> Option<&Stacked<'a>> {
        self.stacked.as_ref()
    }

    pub fn with_stacked(self, stacked: Option<Stacked<'a>>) -> Result<Self> {
        Ok(Self { stacked: stacked.map(|own| own.with_basis(self.basis)).transpose()?, ..self })
    }

    pub fn with_bases(self, bases: &'a Bases) -> Self {
        Self { bases: Some(bases).filter(|bases| !bases.is_empty()), ..self }
    }

    /// Copies the entries of those dense columns that are mostly 0, as dummies are. That pays if all are read often.
    pub fn compressed(mut self) -> Self {
        let (Matrix::Dense(_), None) = (self.table.x, &self.stacked) else { return self };
        let (n, p) = (self.table.rows(), self.roles.penalized.len());
        let compress = |j: usize| {
            let Column::Dense(values) = self.column(j).0 else { return None };
            let count = vectorized(
                #[inline(always)]
                || values.iter().filter(|value| **value != 0.0).count(),
            );
            let entries = (0..).zip(values.iter().copied()).filter(|(_, value)| *value != 0.0);
            (count as f64 <= SPARSE_DENSITY * n as f64).then(|| entries.unzip())
        };
        self.compressed = (0..p).map(compress).collect();
        let entries = self.compressed.iter().map(|own| own.as_ref().map_or(n, |(rows, _)| rows.len()));
        Self { entries: entries.sum::<usize>() as f64 / p as f64, ..self }
    }

    /// Whether every column has its [`Self::sparse_column`], and those are short.
    pub fn is_sparse(&self) -> bool {
        self.stacked.is_none() && self.bases.is_none() && self.table.is_sparse()
    }

    /// Column `j`, if it is read by its entries.
    #[inline]
    pub fn sparse_column(&self, j: usize) -> Option<SparseColumn<'_>> {
        if self.stacked.is_some() || self.bases.is_some() {
            return None;
        }
        let (Column::Sparse(rows, values), centre, scale) = self.column(j) else { return None };
        Some(SparseColumn { rows, values, centre, scale })
    }

    pub(super) fn roots(&self) -> &[f64] {
        &self.roots
    }

    /// The length of what centring takes from column `j`, if that has zeros; and else 0.
    #[inline]
    pub(super) fn level(&self, j: usize) -> f64 {
        let column = self.sparse_column(j).filter(|column| column.rows.len() < self.roots.len());
        column.map_or(0.0, |column| self.root_total * column.centre / column.scale)
    }

    /// The products of the centred column `j` with `Q`.
    #[inline]
    pub(super) fn heads(&self, j: usize) -> &[f64] {
        &self.heads[j * self.roles.flat_count()..][..self.roles.flat_count()]
    }

    /// The values, centre and scale of a penalised column.
    #[inline]
    fn column(&self, j: usize) -> (Column<'_>, f64, f64) {
        let source = self.roles.penalized[j];
        let column = match self.compressed.get(j) {
            Some(Some((rows, values))) => Column::Sparse(rows, values),
            _ => self.table.column(source),
        };
        (column, self.roles.centres[source], self.roles.scales[source])
    }

    /// The numbers that a product with one column reads.
    pub fn entries_per_column(&self) -> f64 {
        self.stacked().map_or(self.entries, Stacked::entries_per_column)
    }

    /// The product with a vector that is orthogonal to the intercept, as a residual is.
    pub fn score(&self, j: usize, residual: &[f64]) -> f64 {
        match self.bases {
            Some(bases) => bases.parts(j).map(|(i, multiple)| multiple * self.plain_score(i, residual)).sum(),
            None => self.plain_score(j, residual),
        }
    }

    fn plain_score(&self, j: usize, residual: &[f64]) -> f64 {
        if let Some(stacked) = &self.stacked {
            return stacked.score(j, residual);
        }
        let (column, centre, scale) = self.column(j);
        let sum = match column {
            Column::Dense(values) => centred_product(values, centre, &self.roots, residual),
            Column::Sparse(rows, values) => {
                rows.iter().zip(values).map(|(&i, x)| x * self.roots[i as usize] * residual[i as usize]).sum()
            }
        };
        sum / scale
    }

    /// The same for some columns.
    pub fn some_scores(&self, columns: &[usize], residual: &[f64], out: &mut [f64]) {
        match (&self.stacked, self.bases) {
            (Some(stacked), None) => stacked.some_scores(columns, residual, out),
            _ => out.iter_mut().zip(columns).for_each(|(out, &j)| *out = self.score(j, residual)),
        }
    }

    /// The same for all columns.
    pub fn scores(&self, residual: &[f64], out: &mut [f64]) {
        match &self.stacked {
            Some(stacked) => stacked.scores(residual, out),
            None => out.iter_mut().enumerate().for_each(|(j, out)| *out = self.plain_score(j, residual)),
        }
        self.bases.iter().for_each(|bases| bases.transform_scores(out));
    }

    /// `out += multiple * column`, for each of these. The parts that a sparse column fills are added once for all.
    pub fn add(&self, multiples: impl Iterator<Item = (usize, f64)> + Clone, out: &mut [f64]) {
        let Some(bases) = self.bases else { return self.add_plain(multiples, out) };
        let parts = multiples.flat_map(|(j, multiple)| bases.parts(j).map(move |(i, own)| (i, multiple * own)));
        self.add_plain(parts.collect::<Vec<_>>().iter().copied(), out);
    }

    fn add_plain(&self, multiples: impl Iterator<Item = (usize, f64)> + Clone, out: &mut [f64]) {
        if let Some(stacked) = &self.stacked {
            let (q, mut flat) = (stacked.flat_count(), vec![0.0; stacked.flat_count()]);
            multiples.clone().for_each(|(j, multiple)| axpy(&mut flat, -multiple, &self.heads[j * q..]));
            return stacked.add(multiples, flat, out);
        }
        let mut level = 0.0;
        for (j, multiple) in multiples.clone() {
            let (column, centre, scale) = self.column(j);
            let factor = multiple / scale;
            match column {
                Column::Dense(values) => vectorized(
                    #[inline(always)]
                    || {
                        out.iter_mut()
                            .zip(values)
                            .zip(&self.roots)
                            .for_each(|((out, x), w)| *out += factor * w * (x - centre))
                    },
                ),
                Column::Sparse(rows, values) => {
                    level -= factor * centre;
                    rows.iter().zip(values).for_each(|(&i, x)| out[i as usize] += factor * x * self.roots[i as usize]);
                }
            }
        }
        if level != 0.0 {
            axpy(out, level, &self.roots);
        }
        let q = self.roles.flat_count();
        for k in usize::from(self.roles.intercept)..q {
            let head: f64 = multiples.clone().map(|(j, multiple)| multiple * self.heads[j * q + k]).sum();
            axpy(out, -head, &self.basis[k * out.len()..]);
        }
    }
}

#[inline(always)]
pub(super) fn centred_product(values: &[f64], centre: f64, roots: &[f64], other: &[f64]) -> f64 {
    let ((x, x_tail), (w, w_tail), (r, r_tail)) =
        (pulp::as_arrays::<16, _>(values), pulp::as_arrays::<16, _>(roots), pulp::as_arrays::<16, _>(other));
    let lanes = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; 16];
            for ((x, w), r) in x.iter().zip(w).zip(r) {
                for lane in 0..16 {
                    sums[lane] += (x[lane] - centre) * w[lane] * r[lane];
                }
            }
            sums
        },
    );
    dot(&lanes, &[1.0; 16]) + x_tail.iter().zip(w_tail).zip(r_tail).map(|((x, w), r)| (x - centre) * w * r).sum::<f64>()
}
