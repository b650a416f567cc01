//! Weighted means and centred cross-products, in two passes so that large means do not cancel.

use super::source::Column;
use super::sparse::RowLists;
use super::Table;
use crate::error::{try_zeros, Result};
use crate::linalg::{add_gram, axpy, dot, mirror_lower};
use crate::workers::{split_range, Signal, Workers};

/// Rows that are read at a time, few enough to stay in cache.
const BLOCK_ROWS: usize = 512;

/// A sparse matrix of up to this many cells is read as a dense one. That costs little, and gives the very same sums.
const FEW_CELLS: usize = 2_000_000;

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

fn is_large(table: &Table<'_>) -> bool {
    table.rows().saturating_mul(table.predictors) > FEW_CELLS
}

fn weight_of(table: &Table<'_>, row: usize) -> f64 {
    table.weights.get(row).copied().unwrap_or(1.0)
}

fn total_weight(table: &Table<'_>) -> f64 {
    (0..table.rows()).map(|row| weight_of(table, row)).sum()
}

/// The rows, values and weight of the entries of a sparse column, if they have under half of the `whole` weight. Its
/// mean is then too small beside its spread to cancel anything, so its zeros need not be read.
fn light_column<'a>(table: &Table<'a>, j: usize, whole: f64) -> Option<(&'a [i32], &'a [f64], f64)> {
    let (Column::Sparse(rows, values), true) = (table.column(j), is_large(table)) else { return None };
    let held: f64 = rows.iter().map(|&row| weight_of(table, row as usize)).sum();
    (held < 0.5 * whole).then_some((rows, values, held))
}

/// Summarises each column, and the response last.
pub fn scan(table: Table<'_>, workers: &Workers) -> Result<Vec<ColumnSummary>> {
    let (ones, whole) = (vec![1.0; BLOCK_ROWS], total_weight(&table));
    let parts = workers.map(split_range(table.predictors + 1, parts_for(&table)), |columns, signal| {
        let (mut block, mut weighted) = ([0.0; BLOCK_ROWS], [0.0; BLOCK_ROWS]);
        let summarise = |j: usize| {
            signal.check()?;
            if let Some((rows, values, held)) = light_column(&table, j, whole) {
                let entries = || rows.iter().map(|&row| weight_of(&table, row as usize)).zip(values);
                let mean = entries().map(|(weight, x)| weight * x).sum::<f64>() / whole;
                let squares: f64 = entries().map(|(weight, x)| weight * (x - mean).powi(2)).sum();
                return Ok(ColumnSummary { mean, squares: squares + (whole - held) * mean * mean });
            }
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
    if table.is_sparse() && is_large(&table) {
        return workers.run(|signal| sparse_cross_products(table, centres, out, signal));
    }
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

/// The same from the pairs of entries in each row. A [`light_column`] is centred only at the end.
fn sparse_cross_products(table: Table<'_>, centres: &[f64], out: &mut [f64], signal: &Signal) -> Result<()> {
    let (size, whole) = (centres.len(), total_weight(&table));
    let roots: Vec<f64> = (0..table.rows()).map(|row| weight_of(&table, row).sqrt()).collect();
    let mut unread: Vec<_> = (0..size).map(|j| light_column(&table, j, whole)).collect();
    let (mut lists, mut entries, mut sums) = (RowLists::default(), Vec::new(), vec![0.0; size]);
    // A block has about as many entries as there are columns, or more, so that the pass over those costs little.
    let block_rows = (table.rows() * size / table.stored().max(1)).clamp(BLOCK_ROWS, table.rows().max(BLOCK_ROWS));
    let mut block = vec![0.0; block_rows];
    out.fill(0.0);
    for (first, roots) in (0..).step_by(block_rows).zip(roots.chunks(block_rows)) {
        lists.reset(roots.len());
        for (j, products) in out.chunks_exact_mut(size).enumerate().rev() {
            signal.check()?;
            entries.clear();
            if let Some((rows, values, _)) = &mut unread[j] {
                let count = rows.iter().take_while(|&&row| (row as usize) < first + roots.len()).count();
                entries.extend(rows[..count].iter().map(|&row| row as usize - first).zip(values.iter().copied()));
                (*rows, *values) = (&rows[count..], &values[count..]);
            } else {
                table.read_centred(j, first, centres[j], &[], &mut block[..roots.len()]);
                entries.extend(block[..roots.len()].iter().copied().enumerate());
            }
            entries.iter_mut().for_each(|(row, value)| *value *= roots[*row]);
            sums[j] += entries.iter().map(|&(row, value)| roots[row] * value).sum::<f64>();
            lists.push(j, entries.iter().copied());
            lists.multiply(entries.iter().copied(), |i, product| products[i] += product);
        }
    }
    let shifts: Vec<f64> = unread.iter().zip(centres).map(|(light, centre)| light.map_or(0.0, |_| *centre)).collect();
    for (j, products) in out.chunks_exact_mut(size).enumerate() {
        axpy(&mut products[j..], -shifts[j], &sums[j..]);
        axpy(&mut products[j..], whole * shifts[j] - sums[j], &shifts[j..]);
    }
    mirror_lower(out, size);
    Ok(())
}
