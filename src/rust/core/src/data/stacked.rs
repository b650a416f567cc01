//! The design of a model with several linear predictors, which is read from the user's matrix and never formed.
//!
//! Each of the user's n rows is there once for each of K classes, and each column once for each of m *contrasts*. With
//! the `multipliers` `M`, which are nK by m, the entry of row `k n + i` and column `a p + j` is
//!
//! ```text
//! M[k n + i, a] * (x_ij - centre_j) / scale_j
//! ```
//!
//! The flat-prior columns are stacked in the same way, with `M` itself for the intercept.

use super::lazy::centred_product;
use super::reflections::Reflections;
use super::source::Column;
use super::{Reduced, Roles, Table};
use crate::error::{ensure, try_zeros, Result};
use crate::linalg::{axpy, dot, mirror_lower, multiply, vectorized};
use crate::workers::Signal;

/// Rows that are read at a time, few enough to stay in cache.
const BLOCK_ROWS: usize = 256;

#[derive(Clone, Copy)]
pub struct Stacked<'a> {
    table: Table<'a>,
    roles: Roles<'a>,
    multipliers: &'a [f64],
    /// The number of contrasts.
    pub width: usize,
}

/// `out += a * b`, entry by entry.
fn add_products(out: &mut [f64], a: &[f64], b: &[f64]) {
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out += a * b),
    );
}

impl<'a> Stacked<'a> {
    pub fn new(table: Table<'a>, roles: Roles<'a>, multipliers: &'a [f64], width: usize) -> Result<Self> {
        let whole = width > 0 && table.rows() > 0 && multipliers.len() == table.rows() * (width + 1) * width;
        ensure(whole, "the classes do not match the rows")?;
        Ok(Self { table, roles, multipliers, width })
    }

    pub fn height(&self) -> usize {
        self.multipliers.len() / self.width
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
        let spread = (columns.min(self.width) + self.flat_count()) * self.height();
        (columns * self.table.stored()) as f64 / self.table.predictors as f64 + spread as f64
    }

    /// The multipliers of a contrast, class by class.
    fn by_class(&self, contrast: usize) -> std::slice::ChunksExact<'a, f64> {
        self.multipliers[contrast * self.height()..][..self.height()].chunks_exact(self.table.rows())
    }

    /// The contrast of a penalised column, and its place in the user's matrix.
    fn locate(&self, column: usize) -> (usize, usize) {
        let p = self.roles.penalized.len();
        (column / p, self.roles.penalized[column % p])
    }

    /// The product with a vector that is orthogonal to the intercepts, as a residual is.
    pub fn score(&self, column: usize, residual: &[f64]) -> f64 {
        let (contrast, j) = self.locate(column);
        let classes = self.by_class(contrast).zip(residual.chunks_exact(self.table.rows()));
        let sum: f64 = match self.table.column(j) {
            Column::Dense(x) => classes.map(|(own, part)| centred_product(x, self.roles.centres[j], own, part)).sum(),
            Column::Sparse(rows, x) => {
                let entries = || rows.iter().map(|&i| i as usize).zip(x);
                classes.map(|(own, part)| entries().map(|(i, x)| x * own[i] * part[i]).sum::<f64>()).sum()
            }
        };
        sum / self.roles.scales[j]
    }

    /// The products of all penalised columns with any vector. The classes are summed first, and once.
    pub fn scores(&self, vector: &[f64], out: &mut [f64]) {
        let mut sums = vec![0.0; self.table.rows()];
        for (contrast, out) in out.chunks_exact_mut(self.roles.penalized.len()).enumerate() {
            sums.fill(0.0);
            let classes = self.by_class(contrast).zip(vector.chunks_exact(sums.len()));
            classes.for_each(|(own, part)| add_products(&mut sums, own, part));
            let total: f64 = sums.iter().sum();
            for (out, &j) in out.iter_mut().zip(self.roles.penalized) {
                let product = match self.table.column(j) {
                    Column::Dense(x) => dot(x, &sums),
                    Column::Sparse(rows, x) => rows.iter().zip(x).map(|(&i, x)| x * sums[i as usize]).sum(),
                };
                *out = (product - self.roles.centres[j] * total) / self.roles.scales[j];
            }
        }
    }

    /// `out += multiple * column`, for each of these. The classes are filled last, and once for each contrast.
    pub fn add(&self, multiples: impl Iterator<Item = (usize, f64)>, out: &mut [f64]) {
        let (n, mut sums) = (self.table.rows(), vec![(0.0, Vec::new()); self.width]);
        for (column, multiple) in multiples {
            let (contrast, j) = self.locate(column);
            let ((level, sum), factor) = (&mut sums[contrast], multiple / self.roles.scales[j]);
            sum.resize(n, 0.0);
            match self.table.column(j) {
                Column::Dense(x) => vectorized(
                    #[inline(always)]
                    || sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += factor * (x - self.roles.centres[j])),
                ),
                Column::Sparse(rows, x) => {
                    *level -= factor * self.roles.centres[j];
                    rows.iter().zip(x).for_each(|(&i, x)| sum[i as usize] += factor * x);
                }
            }
        }
        for (contrast, (level, sum)) in sums.iter_mut().enumerate().filter(|(_, (_, sum))| !sum.is_empty()) {
            sum.iter_mut().for_each(|sum| *sum += *level);
            out.chunks_exact_mut(n).zip(self.by_class(contrast)).for_each(|(out, own)| add_products(out, own, sum));
        }
    }

    /// For each row, its weight in the products of the columns of two contrasts.
    fn pair_weights(&self, a: usize, b: usize) -> Vec<f64> {
        let mut weights = vec![0.0; self.table.rows()];
        self.by_class(a).zip(self.by_class(b)).for_each(|(a, b)| add_products(&mut weights, a, b));
        weights
    }

    /// A column of the user's, centred and scaled, from row `first` on.
    fn read(&self, j: usize, first: usize, out: &mut [f64]) {
        self.table.read_centred(j, first, self.roles.centres[j], &[], out);
        out.iter_mut().for_each(|value| *value /= self.roles.scales[j]);
    }

    fn reflections(&self, signal: &Signal) -> Result<Reflections> {
        let (mut reflections, mut x) = (Reflections::new(self.height()), vec![0.0; self.table.rows()]);
        let flat = || self.roles.intercept.then_some(None).into_iter().chain(self.roles.flat.iter().map(Some));
        for (contrast, j) in (0..self.width).flat_map(|contrast| flat().map(move |j| (contrast, j))) {
            signal.check()?;
            match j {
                Some(&j) => self.read(j, 0, &mut x),
                None => x.fill(1.0),
            }
            let mut column = try_zeros(self.height())?;
            let classes = column.chunks_exact_mut(x.len()).zip(self.by_class(contrast));
            classes.for_each(|(out, own)| add_products(out, own, &x));
            reflections.push(&mut column)?;
        }
        Ok(reflections)
    }

    /// The sum of squares of each penalised column.
    fn squares(&self) -> Vec<f64> {
        let of_contrast = |contrast: usize| {
            let weights = self.pair_weights(contrast, contrast);
            let total: f64 = weights.iter().sum();
            self.roles.penalized.iter().map(move |&j| {
                let centre = self.roles.centres[j];
                let squares = match self.table.column(j) {
                    Column::Dense(x) => x.iter().zip(&weights).map(|(x, w)| w * (x - centre).powi(2)).sum(),
                    Column::Sparse(rows, x) => {
                        let beyond = |(&i, x): (&i32, &f64)| weights[i as usize] * x * (x - 2.0 * centre);
                        rows.iter().zip(x).map(beyond).sum::<f64>() + total * centre * centre
                    }
                };
                squares / self.roles.scales[j].powi(2)
            })
        };
        (0..self.width).flat_map(of_contrast).collect()
    }

    /// Projects the flat-prior columns out of the others, and out of a `response` that has its root weights.
    ///
    /// Also returns an orthonormal basis of them.
    pub fn reduce(&self, response: &[f64], signal: &Signal) -> Result<(Reduced, Vec<f64>)> {
        let (q, reflections, mut diagonal) = (self.flat_count(), self.reflections(signal)?, self.squares());
        let (basis, p) = (reflections.basis()?, diagonal.len());
        let (mut heads, mut target, mut xty) = (try_zeros((p + 1) * q)?, response.to_vec(), vec![0.0; p]);
        for (k, column) in basis.chunks_exact(self.height()).enumerate() {
            signal.check()?;
            self.scores(column, &mut xty);
            let head = dot(column, &target);
            axpy(&mut target, -head, column);
            heads[k..].iter_mut().step_by(q).zip(xty.iter().chain([&head])).for_each(|(out, head)| *out = *head);
            diagonal.iter_mut().zip(&xty).for_each(|(squares, head)| *squares -= head * head);
        }
        self.scores(&target, &mut xty);
        let (yty, triangle) = (dot(&target, &target), reflections.triangle);
        Ok((Reduced { target, xty, diagonal, yty, triangle, heads }, basis))
    }

    /// Writes `G`, and makes `reduced` that of a design in this form.
    pub fn write_gram(&self, reduced: &mut Reduced, gram: &mut [f64], signal: &Signal) -> Result<()> {
        let (n, p, q, size) = (self.table.rows(), self.roles.penalized.len(), self.flat_count(), reduced.xty.len());
        let (mut block, mut weighted) = (try_zeros(BLOCK_ROWS * p)?, try_zeros(BLOCK_ROWS * p)?);
        let mut products = try_zeros(p * p)?;
        gram.fill(0.0);
        for (a, b) in (0..self.width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            for (first, weights) in (0..n).step_by(BLOCK_ROWS).zip(self.pair_weights(a, b).chunks(BLOCK_ROWS)) {
                signal.check()?;
                let len = weights.len();
                let (block, weighted) = (&mut block[..len * p], &mut weighted[..len * p]);
                weighted.fill(0.0);
                let columns = block.chunks_exact_mut(len).zip(weighted.chunks_exact_mut(len));
                for ((column, weighted), &j) in columns.zip(self.roles.penalized) {
                    self.read(j, first, column);
                    add_products(weighted, column, weights);
                }
                multiply(&mut products, block, weighted, len);
                for (j, own) in products.chunks_exact(p).enumerate() {
                    axpy(&mut gram[(b * p + j) * size + a * p..][..p], 1.0, own);
                }
            }
        }
        let head = |j: usize| &reduced.heads[j * q..][..q];
        for (j, column) in gram.chunks_exact_mut(size).enumerate() {
            column.iter_mut().enumerate().skip(j).for_each(|(i, entry)| *entry -= dot(head(i), head(j)));
        }
        mirror_lower(gram, size);
        reduced.diagonal = gram.iter().copied().step_by(size + 1).collect();
        reduced.target.clone_from(&reduced.xty);
        Ok(())
    }
}
