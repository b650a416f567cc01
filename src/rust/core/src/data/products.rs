//! Linear predictors under draws that list their columns.

use super::source::Column;
use super::Table;
use crate::error::{try_zeros, Result};
use crate::linalg::axpy;
use crate::partition::Sets;
use crate::workers::Signal;

/// Writes `(x - centres)' beta` as a matrix of draws by rows. `centres` may be empty.
pub fn linear_predictors(
    table: Table<'_>,
    centres: &[f64],
    (columns, values): (&Sets, &[f64]),
    out: &mut [f64],
    signal: &Signal,
) -> Result<()> {
    let mut sums = try_zeros(table.rows())?;
    for (draw, own) in columns.iter().enumerate() {
        signal.check()?;
        let entries = || own.iter().copied().zip(&values[columns.span(draw)]);
        sums.fill(-entries().filter_map(|(j, beta)| Some(centres.get(j)? * beta)).sum::<f64>());
        for (j, beta) in entries() {
            match table.column(j) {
                Column::Dense(x) => axpy(&mut sums, *beta, x),
                Column::Sparse(rows, x) => rows.iter().zip(x).for_each(|(&i, x)| sums[i as usize] += beta * x),
            }
        }
        out[draw..].iter_mut().step_by(columns.len()).zip(&sums).for_each(|(out, sum)| *out = *sum);
    }
    Ok(())
}
