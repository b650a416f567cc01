//! A Cholesky factor that gains and loses one variable at a time.

use super::{axpy, dot};

/// `A = LL'` in packed rows, with `z = L^-1 b` for one right-hand side `b`.
#[derive(Default, Clone)]
pub struct Factor {
    /// Row `i` starts at `i (i + 1) / 2`. Its last entry holds the reciprocal of the diagonal.
    rows: Vec<f64>,
    pub z: Vec<f64>,
    rotations: Vec<(f64, f64)>,
}

fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl Factor {
    pub fn len(&self) -> usize {
        self.z.len()
    }

    pub fn is_empty(&self) -> bool {
        self.z.is_empty()
    }

    /// Keeps the first variables.
    pub fn truncate(&mut self, len: usize) {
        self.rows.truncate(row_start(len));
        self.z.truncate(len);
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.z.clear();
    }

    /// A row of `L` left of the diagonal, and the reciprocal of the diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> (&[f64], f64) {
        let start = row_start(i);
        (&self.rows[start..start + i], self.rows[start + i])
    }

    /// `x <- L^-1 x`.
    #[inline]
    pub fn forward(&self, x: &mut [f64]) {
        for i in 0..self.len() {
            let (row, inverse) = self.row(i);
            x[i] = (x[i] - dot(row, x)) * inverse;
        }
    }

    /// `x <- L'^-1 x`.
    pub fn backward(&self, x: &mut [f64]) {
        for i in (0..self.len()).rev() {
            let (row, inverse) = self.row(i);
            let value = x[i] * inverse;
            x[i] = value;
            axpy(&mut x[..i], -value, row);
        }
    }

    /// `x <- L'x`.
    pub fn multiply_transposed(&self, x: &mut [f64]) {
        for i in 0..self.len() {
            let ((row, inverse), value) = (self.row(i), x[i]);
            axpy(&mut x[..i], value, row);
            x[i] = value / inverse;
        }
    }

    /// Appends a row of `L`.
    pub fn push_row(&mut self, row: &[f64], diagonal: f64) {
        self.rows.extend_from_slice(row);
        self.rows.push(diagonal.recip());
        self.z.push(0.0);
    }

    /// Appends a variable with diagonal entry `gram + precision`, given its entries `cross` against the others.
    ///
    /// Returns the pivot. It is at least `precision`, as it is in exact arithmetic, and never below the rounding error
    /// of `gram`.
    pub fn push(&mut self, cross: impl Iterator<Item = f64>, gram: f64, precision: f64, b: f64) -> f64 {
        let start = self.rows.len();
        self.rows.extend(cross);
        let (old, new) = self.rows.split_at_mut(start);
        for i in 0..new.len() {
            let row = &old[row_start(i)..];
            new[i] = (new[i] - dot(&row[..i], new)) * row[i];
        }
        let left = gram - dot(new, new);
        // A negative remainder shows the size of that error, and a pivot far below it would blow up later rows.
        // Without a prior precision the pivot tests the rank, so it stays small.
        let pivot = if precision > 0.0 { left.abs() } else { left }.max(gram * f64::EPSILON) + precision;
        let inverse = pivot.sqrt().recip();
        let z = (b - dot(new, &self.z)) * inverse;
        self.rows.push(inverse);
        self.z.push(z);
        pivot
    }

    /// Drops the variable at `position`, by Givens rotations. Later variables move up by one.
    ///
    /// Returns the part of `z` that goes with it.
    pub fn remove(&mut self, position: usize) -> f64 {
        let size = self.len();
        self.rotations.clear();
        let mut z_carry = self.z[position];
        for i in position + 1..size {
            let (from, to) = (row_start(i), row_start(i - 1));
            self.rows.copy_within(from..from + position, to);
            let mut carry = self.rows[from + position];
            for (offset, &(cos, sin)) in self.rotations.iter().enumerate() {
                let next = self.rows[from + position + offset + 1];
                self.rows[to + position + offset] = cos * carry + sin * next;
                carry = cos * next - sin * carry;
            }
            let diagonal = self.rows[from + i].recip();
            let inverse = (carry * carry + diagonal * diagonal).sqrt().recip();
            let (cos, sin) = (carry * inverse, diagonal * inverse);
            self.rows[to + i - 1] = inverse;
            self.rotations.push((cos, sin));
            let next = self.z[i];
            self.z[i - 1] = cos * z_carry + sin * next;
            z_carry = cos * next - sin * z_carry;
        }
        self.rows.truncate(row_start(size - 1));
        self.z.pop();
        z_carry
    }

    /// The cosines and sines of the last removal.
    pub fn rotations(&self) -> &[(f64, f64)] {
        &self.rotations
    }

    /// How much of `b' A^-1 b` would go with the variables at `positions`.
    pub fn explained_by(&self, positions: &[usize]) -> f64 {
        let (mut block, mut solved) = (Self::default(), Vec::<Vec<f64>>::new());
        for &position in positions {
            let mut axis = vec![0.0; self.len()];
            for i in position..self.len() {
                let (row, inverse) = self.row(i);
                axis[i] = (f64::from(i == position) - dot(&row[position..], &axis[position..])) * inverse;
            }
            block.push(solved.iter().map(|other| dot(other, &axis)), dot(&axis, &axis), 0.0, dot(&axis, &self.z));
            solved.push(axis);
        }
        block.explained()
    }

    /// `log |A|`.
    pub fn log_det(&self) -> f64 {
        -2.0 * (0..self.len()).map(|i| self.row(i).1.ln()).sum::<f64>()
    }

    /// `b' A^-1 b`.
    pub fn explained(&self) -> f64 {
        dot(&self.z, &self.z)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factor_of(variables: &[usize]) -> Factor {
        let entry = |i: usize, j: usize| 0.8_f64.powi(i.abs_diff(j) as i32);
        let mut factor = Factor::default();
        for (k, &j) in variables.iter().enumerate() {
            factor.push(variables[..k].iter().map(|&i| entry(i, j)), 1.0, 0.0, j as f64);
        }
        factor
    }

    #[test]
    fn determinant_matches_the_autoregressive_formula() {
        assert!((factor_of(&[0, 1, 2, 3, 4]).log_det() - 4.0 * 0.36_f64.ln()).abs() < 1e-12);
    }

    #[test]
    fn a_matrix_that_rounding_made_indefinite_keeps_a_small_factor() {
        let entry = |i: usize, j: usize| 1.0 + 1e-7 * ((i * j) as f64).sin();
        let mut factor = Factor::default();
        for j in 0..8 {
            factor.push((0..j).map(|i| entry(i, j)), entry(j, j), 1e-11, 1.0);
        }
        assert!((0..8).all(|i| dot(factor.row(i).0, factor.row(i).0) < 1.01));
    }

    #[test]
    fn removal_matches_a_fresh_factor() {
        for position in 0..20 {
            let mut variables: Vec<usize> = (0..20).map(|i| i * 7 % 20).collect();
            let mut updated = factor_of(&variables);
            updated.remove(position);
            variables.remove(position);
            let fresh = factor_of(&variables);
            assert_eq!(updated.rows.len(), fresh.rows.len());
            let pairs = updated.rows.iter().zip(&fresh.rows).chain(updated.z.iter().zip(&fresh.z));
            assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
