//! The design of a model with several linear predictors, which is read from the user's matrix and never formed.
//!
//! Each of the user's n rows is there once for each of K classes, and each column once for each of m = K - 1
//! *contrasts*. The entry of row `k n + i` and column `a p + j` is
//!
//! ```text
//! root_ik * (C_ka - sum_l share_il C_la) * (x_ij - centre_j) / scale_j
//! ```
//!
//! for the roots of the weights, and their shares within each row. The flat-prior columns are stacked in the same way.
//! A product goes through the *leads* of the classes, which are their linear predictors less that of the last. It thus
//! reads each of the user's columns m times, and the rest of its work grows only as n K.

mod reduce;

use super::lazy::centred_product;
use super::source::Column;
use super::{Roles, Table};
use crate::error::{ensure, Result};
use crate::linalg::{add_to_columns, axpy, dot, vectorized, Factor};
use std::cell::RefCell;
use std::sync::OnceLock;

/// The passes over all rows and classes that a product makes, beside those over the user's columns.
const PASSES: usize = 4;

/// How the classes enter the design.
#[derive(Clone, Copy)]
pub struct Classes<'a> {
    /// For each row, class by class.
    pub roots: &'a [f64],
    pub shares: &'a [f64],
    /// The leads that a unit of each contrast gives: m by m, contrast by contrast.
    pub leads: &'a [f64],
}

#[derive(Clone)]
pub struct Stacked<'a> {
    table: Table<'a>,
    roles: Roles<'a>,
    classes: Classes<'a>,
    /// The number of contrasts.
    pub width: usize,
    /// `R'`, where the flat-prior columns are `Q R`.
    triangle: Factor,
    /// The columns of the intercepts. Only the product with a single column keeps them.
    intercepts: OnceLock<Vec<Vec<f64>>>,
}

/// One of the user's columns, or `None` for the intercept.
type Source = Option<usize>;

/// Calls `work` with so many zeros. A new allocation for each product would cost more than a small product does.
fn with_zeros<T>(len: usize, work: impl FnOnce(&mut [f64]) -> T) -> T {
    thread_local!(static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.clear();
        scratch.resize(len, 0.0);
        work(scratch)
    })
}

impl<'a> Stacked<'a> {
    pub fn new(table: Table<'a>, roles: Roles<'a>, classes: Classes<'a>, width: usize) -> Result<Self> {
        let height = table.rows() * (width + 1);
        let sizes = [classes.roots.len(), classes.shares.len(), classes.leads.len()];
        ensure(
            width > 0 && height > 0 && sizes == [height, height, width * width],
            "the classes do not match the rows",
        )?;
        Ok(Self { table, roles, classes, width, triangle: Factor::default(), intercepts: OnceLock::new() })
    }

    /// Takes the `Q` that [`Self::reduce`] gave. Products with it are then made without reading it.
    pub fn with_basis(mut self, basis: &[f64]) -> Result<Self> {
        let q = self.flat_count();
        ensure(basis.len() == q * self.height(), "the basis of this fit does not match its rows")?;
        let rows: Vec<Vec<f64>> = basis.chunks_exact(self.height()).map(|own| self.raw_flat_scores(own)).collect();
        for k in 0..q {
            self.triangle.push_row(&rows[..k].iter().map(|row| row[k]).collect::<Vec<_>>(), rows[k][k]);
        }
        Ok(self)
    }

    pub fn height(&self) -> usize {
        self.classes.roots.len()
    }

    pub fn flat_count(&self) -> usize {
        self.width * self.roles.flat_count()
    }

    /// The numbers that a product with one column reads.
    pub fn entries_per_column(&self) -> f64 {
        ((self.width + 1) * self.table.stored()) as f64 / self.table.predictors as f64
    }

    /// Those that `add` or `scores` reads for so many columns at once, with the projection that goes with it.
    pub fn entries_for(&self, columns: usize) -> f64 {
        let own = (columns.next_multiple_of(self.width) * self.table.stored()) as f64 / self.table.predictors as f64;
        own + (self.flat_count() * self.table.rows() + PASSES * self.height()) as f64
    }

    fn leads(&self, contrast: usize) -> &[f64] {
        &self.classes.leads[contrast * self.width..][..self.width]
    }

    /// The contrast of a penalised column, and its place in the user's matrix.
    fn locate(&self, column: usize) -> (usize, usize) {
        let p = self.roles.penalized.len();
        (column / p, self.roles.penalized[column % p])
    }

    fn flat_sources(&self) -> impl Iterator<Item = Source> + '_ {
        self.roles.intercept.then_some(None).into_iter().chain(self.roles.flat.iter().copied().map(Some))
    }

    /// Writes the *pulls*: the derivative of the product with `vector` in each lead of each row. `totals` are their sums
    /// over the rows.
    fn write_pulls(&self, vector: &[f64], pulls: &mut [f64], totals: &mut [f64]) {
        let (n, Classes { roots, shares, .. }) = (self.table.rows(), self.classes);
        let (leading, sums) = pulls.split_at_mut(n * self.width);
        vectorized(
            #[inline(always)]
            || {
                for (roots, vector) in roots.chunks_exact(n).zip(vector.chunks_exact(n)) {
                    sums.iter_mut().zip(roots.iter().zip(vector)).for_each(|(sum, (root, value))| *sum += root * value);
                }
                let given = roots.chunks_exact(n).zip(vector.chunks_exact(n)).zip(shares.chunks_exact(n));
                for (out, ((roots, vector), shares)) in leading.chunks_exact_mut(n).zip(given) {
                    for (out, ((root, value), (share, sum))) in
                        out.iter_mut().zip(roots.iter().zip(vector).zip(shares.iter().zip(&*sums)))
                    {
                        *out = root * value - share * sum;
                    }
                }
            },
        );
        sums.fill(1.0);
        totals.iter_mut().zip(leading.chunks_exact(n)).for_each(|(total, own)| *total = dot(own, sums));
    }

    /// The products of a centred and scaled column with the pulls on each lead.
    fn lead_scores(&self, source: Source, (pulls, totals): (&[f64], &[f64]), out: &mut [f64]) {
        let Some(j) = source else { return out.copy_from_slice(totals) };
        for (out, (pulls, total)) in out.iter_mut().zip(pulls.chunks_exact(self.table.rows()).zip(totals)) {
            let product = match self.table.column(j) {
                Column::Dense(x) => dot(x, pulls),
                Column::Sparse(rows, x) => rows.iter().zip(x).map(|(&i, x)| x * pulls[i as usize]).sum(),
            };
            *out = (product - self.roles.centres[j] * total) / self.roles.scales[j];
        }
    }

    /// Writes the product of `vector` with each contrast of a column, at its place in `out`. Those of one column must be
    /// together.
    fn write_scores(&self, wanted: impl Iterator<Item = (Source, usize, usize)>, vector: &[f64], out: &mut [f64]) {
        with_zeros(self.height() + 2 * self.width, |scratch| {
            let (pulls, rest) = scratch.split_at_mut(self.height());
            let ((totals, of_leads), mut last) = (rest.split_at_mut(self.width), None);
            self.write_pulls(vector, pulls, totals);
            for (source, contrast, place) in wanted {
                if last.replace(source) != Some(source) {
                    self.lead_scores(source, (pulls, totals), of_leads);
                }
                out[place] = dot(self.leads(contrast), of_leads);
            }
        });
    }

    /// The products with all contrasts of these columns, contrast by contrast.
    fn scores_of(&self, sources: impl Iterator<Item = Source>, vector: &[f64], out: &mut [f64]) {
        let (m, count) = (self.width, out.len() / self.width);
        let contrasts = |(place, source): (usize, Source)| (0..m).map(move |a| (source, a, a * count + place));
        self.write_scores(sources.enumerate().flat_map(contrasts), vector, out);
    }

    /// The product of a penalised column with a vector that is orthogonal to the flat-prior ones, as a residual is.
    pub fn score(&self, column: usize, residual: &[f64]) -> f64 {
        let ((contrast, j), n) = (self.locate(column), self.table.rows());
        let intercept = &self.intercepts.get_or_init(|| self.intercept_columns())[contrast];
        let classes = intercept.chunks_exact(n).zip(residual.chunks_exact(n));
        let sum: f64 = match self.table.column(j) {
            Column::Dense(x) => classes.map(|(own, part)| centred_product(x, self.roles.centres[j], own, part)).sum(),
            Column::Sparse(rows, x) => {
                let entries = || rows.iter().map(|&i| i as usize).zip(x);
                classes.map(|(own, part)| entries().map(|(i, x)| x * own[i] * part[i]).sum::<f64>()).sum()
            }
        };
        sum / self.roles.scales[j]
    }

    /// The same for several.
    pub fn some_scores(&self, columns: &[usize], residual: &[f64], out: &mut [f64]) {
        let located = columns.iter().map(|&column| self.locate(column)).enumerate();
        let mut wanted: Vec<_> = located.map(|(place, (contrast, j))| (Some(j), contrast, place)).collect();
        wanted.sort_unstable_by_key(|(source, ..)| *source);
        self.write_scores(wanted.into_iter(), residual, out);
    }

    /// The products of all penalised columns, before their projection, with any vector.
    pub fn scores(&self, vector: &[f64], out: &mut [f64]) {
        self.scores_of(self.roles.penalized.iter().copied().map(Some), vector, out);
    }

    fn raw_flat_scores(&self, vector: &[f64]) -> Vec<f64> {
        let mut scores = vec![0.0; self.flat_count()];
        self.scores_of(self.flat_sources(), vector, &mut scores);
        scores
    }

    /// `Q' vector`.
    pub fn flat_scores(&self, vector: &[f64]) -> Vec<f64> {
        let mut scores = self.raw_flat_scores(vector);
        self.triangle.forward(&mut scores);
        scores
    }

    /// `out += Q flat`, and `out += multiple * column` for each of these, before its projection.
    pub fn add(&self, multiples: impl Iterator<Item = (usize, f64)>, mut flat: Vec<f64>, out: &mut [f64]) {
        self.triangle.backward(&mut flat);
        let mut entries: Vec<(Source, usize, f64)> =
            Vec::with_capacity(flat.len() + multiples.size_hint().1.unwrap_or(0));
        entries
            .extend(self.flat_columns().zip(flat).map(|((contrast, source), multiple)| (source, contrast, multiple)));
        entries.extend(multiples.map(|(column, multiple)| {
            let (contrast, j) = self.locate(column);
            (Some(j), contrast, multiple)
        }));
        entries.sort_unstable_by_key(|&(source, contrast, _)| (source, contrast));
        self.add_entries(&entries, out);
    }

    /// The contrast and the source of each flat-prior column.
    fn flat_columns(&self) -> impl Iterator<Item = (usize, Source)> + '_ {
        (0..self.width).flat_map(|contrast| self.flat_sources().map(move |source| (contrast, source)))
    }

    /// Adds multiples of some contrasts of some columns. Those of one column must be together.
    fn add_entries(&self, entries: &[(Source, usize, f64)], out: &mut [f64]) {
        with_zeros(self.height() + 2 * self.width, |scratch| self.add_through(entries, scratch, out));
    }

    fn add_through(&self, entries: &[(Source, usize, f64)], scratch: &mut [f64], out: &mut [f64]) {
        let (n, m, Classes { roots, shares, .. }) = (self.table.rows(), self.width, self.classes);
        let (leads, rest) = scratch.split_at_mut(n * m);
        let (row, rest) = rest.split_at_mut(n);
        let (levels, factors) = rest.split_at_mut(m);
        for own in entries.chunk_by(|a, b| a.0 == b.0) {
            factors.fill(0.0);
            let scale = own[0].0.map_or(1.0, |j| self.roles.scales[j]);
            own.iter().for_each(|&(_, contrast, multiple)| axpy(factors, multiple / scale, self.leads(contrast)));
            match own[0].0.map(|j| (self.table.column(j), self.roles.centres[j])) {
                None => axpy(levels, 1.0, factors),
                Some((Column::Dense(x), centre)) => {
                    row.iter_mut().zip(x).for_each(|(out, x)| *out = x - centre);
                    add_to_columns(leads, row, factors);
                }
                Some((Column::Sparse(rows, x), centre)) => {
                    axpy(levels, -centre, factors);
                    for (lead, factor) in leads.chunks_exact_mut(n).zip(&*factors) {
                        rows.iter().zip(x).for_each(|(&i, x)| lead[i as usize] += factor * x);
                    }
                }
            }
        }
        let (means, (leading, last)) = (row, out.split_at_mut(n * m));
        means.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for ((leads, shares), level) in leads.chunks_exact(n).zip(shares.chunks_exact(n)).zip(&*levels) {
                    for (mean, (lead, share)) in means.iter_mut().zip(leads.iter().zip(shares)) {
                        *mean += share * (lead + level);
                    }
                }
                let given = leads.chunks_exact(n).zip(roots.chunks_exact(n)).zip(&*levels);
                for (out, ((leads, roots), level)) in leading.chunks_exact_mut(n).zip(given) {
                    for ((out, mean), (lead, root)) in out.iter_mut().zip(&*means).zip(leads.iter().zip(roots)) {
                        *out += root * (lead + level - mean);
                    }
                }
                last.iter_mut()
                    .zip(roots[n * m..].iter().zip(&*means))
                    .for_each(|(out, (root, mean))| *out -= root * mean);
            },
        );
    }

    /// One contrast of a column, before any projection.
    fn column(&self, (contrast, source): (usize, Source)) -> Vec<f64> {
        let mut column = vec![0.0; self.height()];
        self.add_entries(&[(source, contrast, 1.0)], &mut column);
        column
    }

    fn intercept_columns(&self) -> Vec<Vec<f64>> {
        (0..self.width).map(|contrast| self.column((contrast, None))).collect()
    }
}
