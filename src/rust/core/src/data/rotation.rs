//! The rotation of the rows after which the principal components of a design are its rows.
//!
//! With `S` the diagonal of the columns' scales, `X S^-2 X' = U diag(values) U'`, and the rotated design is `U'X`. It
//! has one row for each value that rounding does not hide. A design that is stored as `X'X` gets rows from its pivoted
//! Cholesky factor, so no matrix larger than its rank is decomposed.

use super::{Design, Form};
use crate::error::{try_reserve, try_zeros, Result};
use crate::linalg::{add_columns, add_outer, dot, multiply, symmetric_eigen};
use crate::workers::Signal;

/// Columns that are read at a time.
const PANEL: usize = 256;
/// A column is in the span of earlier pivots if they leave less than this share of its sum of squares.
const DEPENDENT: f64 = 1e-12;

pub struct Rotation<'a> {
    design: Design<'a>,
    /// For a design without rows: those of its factor, column by column, with the response last.
    factor: Vec<f64>,
    height: usize,
    /// Largest first.
    pub values: Vec<f64>,
    /// `U`.
    vectors: Vec<f64>,
}

impl<'a> Rotation<'a> {
    pub fn new(design: Design<'a>, scales: &[f64], signal: &Signal) -> Result<Self> {
        let (factor, height) =
            if design.form == Form::Gram { pivoted_rows(&design, signal)? } else { (Vec::new(), design.height()) };
        let mut rotation = Self { design, factor, height, values: Vec::new(), vectors: Vec::new() };
        let (mut kernel, mut panel) = (try_zeros(height * height)?, try_zeros(height * PANEL)?);
        for columns in (0..scales.len()).collect::<Vec<_>>().chunks(PANEL) {
            signal.check()?;
            let panel = rotation.gather(columns, &mut panel);
            for (column, &j) in panel.chunks_exact_mut(height).zip(columns) {
                column.iter_mut().for_each(|value| *value /= scales[j]);
            }
            add_outer(&mut kernel, panel, height);
        }
        (rotation.values, rotation.vectors) = symmetric_eigen(&kernel, height)?;
        Ok(rotation)
    }

    fn gather<'b>(&self, columns: &[usize], buffer: &'b mut [f64]) -> &'b mut [f64] {
        let out = &mut buffer[..columns.len() * self.height];
        if self.factor.is_empty() {
            self.design.gather(columns, out);
        } else {
            let copy =
                |(out, &j): (&mut [f64], &usize)| out.copy_from_slice(&self.factor[j * self.height..][..self.height]);
            out.chunks_exact_mut(self.height).zip(columns).for_each(copy);
        }
        out
    }

    /// Some rotated columns, end to end. Each has one more row, which is 0: see [`Self::target`].
    pub fn columns(&self, columns: &[usize], signal: &Signal) -> Result<Vec<f64>> {
        let rank = self.values.len();
        let (mut out, mut panel) = (try_zeros((rank + 1) * columns.len())?, try_zeros(self.height * PANEL)?);
        let mut products = try_zeros(rank * PANEL)?;
        for (columns, out) in columns.chunks(PANEL).zip(out.chunks_mut((rank + 1) * PANEL)) {
            signal.check()?;
            let products = &mut products[..rank * columns.len()];
            multiply(products, &self.vectors, self.gather(columns, &mut panel), self.height);
            out.chunks_exact_mut(rank + 1)
                .zip(products.chunks_exact(rank))
                .for_each(|(out, own)| out[..rank].copy_from_slice(own));
        }
        Ok(out)
    }

    /// The rotated response, and last the length of the part that no column can fit.
    pub fn target(&self) -> Vec<f64> {
        let response = if self.factor.is_empty() {
            self.design.target
        } else {
            &self.factor[self.design.columns() * self.height..]
        };
        let mut target: Vec<f64> = self.vectors.chunks_exact(self.height).map(|vector| dot(vector, response)).collect();
        target.push((self.design.yty - dot(&target, &target)).max(0.0).sqrt());
        target
    }
}

/// Rows whose cross-products are `X'X` and `X'y`, and their number.
fn pivoted_rows(design: &Design<'_>, signal: &Signal) -> Result<(Vec<f64>, usize)> {
    let p = design.columns();
    let whole: Vec<f64> = (0..p).map(|j| design.column(j)[j]).collect();
    let (mut left, mut rows, mut row) = (whole.clone(), Vec::new(), Vec::new());
    while let Some(pivot) = (0..p)
        .filter(|&j| left[j] > DEPENDENT * whole[j])
        .max_by(|&i, &j| (left[i] / whole[i]).total_cmp(&(left[j] / whole[j])))
    {
        signal.check()?;
        design.column(pivot).clone_into(&mut row);
        row.push(design.xty[pivot]);
        add_columns(&mut row, &rows, rows.iter().skip(pivot).step_by(p + 1).map(|entry: &f64| -entry).enumerate());
        let root = left[pivot].sqrt();
        row.iter_mut().for_each(|entry| *entry /= root);
        left.iter_mut().zip(&row).for_each(|(left, entry)| *left -= entry * entry);
        left[pivot] = 0.0;
        try_reserve(&mut rows, p + 1)?;
        rows.extend_from_slice(&row);
    }
    let (height, mut columns) = (rows.len() / (p + 1), try_zeros(rows.len())?);
    for (i, row) in rows.chunks_exact(p + 1).enumerate() {
        columns[i..].iter_mut().step_by(height).zip(row).for_each(|(out, entry)| *out = *entry);
    }
    Ok((columns, height))
}
