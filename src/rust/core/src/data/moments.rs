//! Weighted means and centred cross-products, in two passes so that large means do not cancel.

use super::Table;
use crate::error::{try_zeros, Result};
use crate::linalg::{add_gram, axpy, dot, mirror_lower};
use crate::workers::{split_range, Workers};

/// Rows that are read at a time, few enough to stay in cache.
const BLOCK_ROWS: usize = 512;

/// The mean and spread of a column. Neither is finite when it holds a value that is not.
#[derive(Clone, Copy)]
pub struct ColumnSummary {
    pub mean: f64,
    /// The weighted sum of squares about the mean: exactly 0 for a constant column.
    pub squares: f64,
}

/// The total weight, means and centred cross-products of `[X y]`.
#[derive(Clone, Copy)]
pub struct Moments<'a> {
    pub weight: f64,
    pub means: &'a [f64],
    pub cross: &'a [f64],
}

impl Moments<'_> {
    /// Writes the cross-products of the rows of both, and returns their means.
    pub fn merge(&self, other: &Self, cross: &mut [f64]) -> Vec<f64> {
        let (share, spread) = pooling(self.weight, other.weight);
        let shifts: Vec<f64> = other.means.iter().zip(self.means).map(|(new, old)| new - old).collect();
        let products = shifts.iter().flat_map(|a| shifts.iter().map(move |b| a * b));
        for ((out, product), (own, other)) in cross.iter_mut().zip(products).zip(self.cross.iter().zip(other.cross)) {
            *out = own + other + product * spread;
        }
        self.means.iter().zip(&shifts).map(|(mean, shift)| mean + shift * share).collect()
    }
}

/// When rows of weight `added` join others, a mean moves by the first number times the difference of the two means,
/// and a sum of squares gains the second times its square (Chan, Golub and LeVeque, 1983).
fn pooling(weight: f64, added: f64) -> (f64, f64) {
    let share = added / (weight + added);
    (share, weight * share)
}

/// Summarises each column, and the response last.
pub fn scan(table: Table<'_>, workers: &Workers) -> Result<Vec<ColumnSummary>> {
    let ones = vec![1.0; BLOCK_ROWS];
    let parts = workers.map(split_range(table.predictors + 1, parts_for(&table)), |columns, signal| {
        let (mut block, mut weighted) = ([0.0; BLOCK_ROWS], [0.0; BLOCK_ROWS]);
        let summarise = |j: usize| {
            signal.check()?;
            let mut origin = [0.0];
            table.read(j, 0, &mut origin);
            let (mut total, mut mean, mut squares) = (0.0, 0.0, 0.0);
            for first in (0..table.rows()).step_by(BLOCK_ROWS) {
                let len = BLOCK_ROWS.min(table.rows() - first);
                let weights = table.weights.get(first..first + len).unwrap_or(&ones[..len]);
                let block = &mut block[..len];
                table.read_centred(j, first, origin[0], &[], block);
                let weight = dot(weights, &ones);
                let block_mean = dot(block, weights) / weight;
                block.iter_mut().for_each(|value| *value -= block_mean);
                weighted.iter_mut().zip(block.iter().zip(weights)).for_each(|(out, (x, w))| *out = x * w);
                let (shift, (share, spread)) = (block_mean - mean, pooling(total, weight));
                squares += dot(block, &weighted) + shift * shift * spread;
                mean += shift * share;
                total += weight;
            }
            Ok(ColumnSummary { mean: origin[0] + mean, squares })
        };
        columns.map(summarise).collect::<Result<Vec<_>>>()
    })?;
    Ok(parts.concat())
}

/// How many tasks a pass over the table is worth. It depends on the data alone, so the sums do too.
fn parts_for(table: &Table<'_>) -> usize {
    (table.rows() * table.predictors / 500_000).clamp(1, 4)
}

/// The weighted cross-products of `[X y]` about `centres`, into the square matrix `out`.
pub fn cross_products(table: Table<'_>, centres: &[f64], out: &mut [f64], workers: &Workers) -> Result<()> {
    let (size, roots) = (table.predictors + 1, table.root_weights());
    let parts = parts_for(&table).min(table.rows() / size);
    // A block is one uninterruptible product, so it shortens as it widens.
    let block_rows = (4_000_000_000 / (size * size)).clamp(32, BLOCK_ROWS);
    let sums = workers.map(split_range(table.rows(), parts), |rows, signal| {
        let (mut sum, mut block) = (try_zeros(size * size)?, try_zeros(block_rows * size)?);
        for first in rows.clone().step_by(block_rows) {
            signal.check()?;
            let len = block_rows.min(rows.end - first);
            let block = &mut block[..len * size];
            for (j, column) in block.chunks_exact_mut(len).enumerate() {
                table.read_centred(j, first, centres[j], &roots, column);
            }
            add_gram(&mut sum, block, len);
        }
        Ok(sum)
    })?;
    out.fill(0.0);
    sums.iter().for_each(|sum| axpy(out, 1.0, sum));
    mirror_lower(out, size);
    Ok(())
}
