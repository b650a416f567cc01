//! Prepares a stacked design: its projection, and its cross-products.

use super::Stacked;
use crate::data::reflections::Reflections;
use crate::data::source::Column;
use crate::data::Reduced;
use crate::error::{try_zeros, Result};
use crate::linalg::{axpy, dot, mirror_lower, multiply, vectorized};
use crate::workers::Signal;

/// Rows that are read at a time, few enough to stay in cache.
const BLOCK_ROWS: usize = 256;

/// `out += a * b`, entry by entry.
fn add_products(out: &mut [f64], a: &[f64], b: &[f64]) {
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out += a * b),
    );
}

impl Stacked<'_> {
    /// A column of the user's, centred and scaled, from row `first` on.
    fn read(&self, j: usize, first: usize, out: &mut [f64]) {
        self.table.read_centred(j, first, self.roles.centres[j], &[], out);
        out.iter_mut().for_each(|value| *value /= self.roles.scales[j]);
    }

    /// For each row, its weight in the products of the columns of two contrasts, given those of the intercept.
    fn pair_weights(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let (n, mut weights) = (self.table.rows(), vec![0.0; self.table.rows()]);
        a.chunks_exact(n).zip(b.chunks_exact(n)).for_each(|(a, b)| add_products(&mut weights, a, b));
        weights
    }

    fn reflections(&self, signal: &Signal) -> Result<Reflections> {
        let mut reflections = Reflections::new(self.height());
        for own in self.flat_columns() {
            signal.check()?;
            reflections.push(&mut self.column(own))?;
        }
        Ok(reflections)
    }

    /// The sum of squares of each penalised column.
    fn squares(&self) -> Vec<f64> {
        let mut squares = Vec::new();
        for contrast in 0..self.width {
            let intercept = self.column((contrast, None));
            let weights = self.pair_weights(&intercept, &intercept);
            let total: f64 = weights.iter().sum();
            squares.extend(self.roles.penalized.iter().map(|&j| {
                let centre = self.roles.centres[j];
                let squares = match self.table.column(j) {
                    Column::Dense(x) => x.iter().zip(&weights).map(|(x, w)| w * (x - centre).powi(2)).sum(),
                    Column::Sparse(rows, x) => {
                        let beyond = |(&i, x): (&i32, &f64)| weights[i as usize] * x * (x - 2.0 * centre);
                        rows.iter().zip(x).map(beyond).sum::<f64>() + total * centre * centre
                    }
                };
                squares / self.roles.scales[j].powi(2)
            }));
        }
        squares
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
        let intercepts = self.intercept_columns();
        gram.fill(0.0);
        for (a, b) in (0..self.width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let weights = self.pair_weights(&intercepts[a], &intercepts[b]);
            for (first, weights) in (0..n).step_by(BLOCK_ROWS).zip(weights.chunks(BLOCK_ROWS)) {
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
