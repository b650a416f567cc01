//! Projects the intercept and the unpenalised columns out of wide data, by Householder reflections.
//!
//! With `Z = H [R; 0]` for those q columns, the last `n - q` rows of `H'X` are a design with independent errors
//! and nothing left to project.

use super::Table;
use crate::error::{try_zeros, Result};
use crate::linalg::{axpy, dot};
use crate::workers::Signal;

/// Which columns to reduce, and how to centre and scale each.
pub struct ReducedRows<'a> {
    pub intercept: bool,
    pub unpenalized: &'a [usize],
    /// The columns of the result. The table's response may be one of them.
    pub columns: &'a [usize],
    /// One for each column of the table, the response last.
    pub centres: &'a [f64],
    pub scales: &'a [f64],
}

/// Writes the last `n - q` rows of `H'X` to `tails`. Returns the first q rows of `H'[Z X]`.
pub fn reduce_rows(table: Table<'_>, plan: &ReducedRows<'_>, tails: &mut [f64], signal: &Signal) -> Result<Vec<f64>> {
    let (n, roots) = (table.rows(), table.root_weights());
    let q = usize::from(plan.intercept) + plan.unpenalized.len();
    let read = |j: usize, out: &mut [f64]| {
        table.read_centred(j, 0, plan.centres[j], &roots, out);
        out.iter_mut().for_each(|value| *value /= plan.scales[j]);
    };
    let mut reflectors = try_zeros(n * q)?;
    let mut heads = Vec::new();
    let mut column = vec![1.0; n];
    for k in 0..q {
        match k.checked_sub(usize::from(plan.intercept)) {
            Some(index) => read(plan.unpenalized[index], &mut column),
            None => column[..roots.len()].copy_from_slice(&roots),
        }
        let (earlier, rest) = reflectors.split_at_mut(k * n);
        reflect(earlier, &mut column);
        let pivot = make_reflector(&column[k..], &mut rest[k..n]);
        column[k..].fill(0.0);
        column[k] = pivot;
        heads.extend_from_slice(&column[..q]);
    }
    for (&j, tail) in plan.columns.iter().zip(tails.chunks_exact_mut(n - q)) {
        signal.check()?;
        read(j, &mut column);
        reflect(&reflectors, &mut column);
        heads.extend_from_slice(&column[..q]);
        tail.copy_from_slice(&column[q..]);
    }
    Ok(heads)
}

fn reflect(reflectors: &[f64], column: &mut [f64]) {
    for reflector in reflectors.chunks_exact(column.len()) {
        axpy(column, -dot(reflector, column), reflector);
    }
}

/// Writes `v` such that `(I - vv') x` is a multiple of the first axis, and returns that multiple.
fn make_reflector(x: &[f64], v: &mut [f64]) -> f64 {
    let pivot = -dot(x, x).sqrt().copysign(x[0]);
    if pivot != 0.0 {
        v.copy_from_slice(x);
        v[0] -= pivot;
        let scale = (2.0 / dot(v, v)).sqrt();
        v.iter_mut().for_each(|value| *value *= scale);
    }
    pivot
}
