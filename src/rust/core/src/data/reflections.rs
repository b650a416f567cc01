//! Householder reflections `H` with `Z = H [R; 0]`, for the q columns `Z` that have a flat prior.
//!
//! The last `n - q` rows of `H'X` are a design with independent errors and nothing left to project.

use crate::error::{try_reserve, try_zeros, Result};
use crate::linalg::{axpy, dot, Factor};

pub struct Reflections {
    rows: usize,
    reflectors: Vec<f64>,
    /// `R'`.
    pub triangle: Factor,
}

impl Reflections {
    pub fn new(rows: usize) -> Self {
        Self { rows, reflectors: Vec::new(), triangle: Factor::default() }
    }

    /// Adds a column of `Z`, which it overwrites.
    pub fn push(&mut self, column: &mut [f64]) -> Result<()> {
        let (k, start) = (self.triangle.len(), self.reflectors.len());
        self.apply(column);
        try_reserve(&mut self.reflectors, self.rows)?;
        self.reflectors.resize(start + self.rows, 0.0);
        let pivot = make_reflector(&column[k..], &mut self.reflectors[start + k..]);
        self.triangle.push_row(&column[..k], pivot);
        Ok(())
    }

    /// An orthonormal basis of `Z`.
    pub fn basis(&self) -> Result<Vec<f64>> {
        let mut basis = try_zeros(self.reflectors.len())?;
        for (k, column) in basis.chunks_exact_mut(self.rows).enumerate() {
            column[k] = 1.0;
            self.undo(column);
        }
        Ok(basis)
    }

    /// `column <- H' column`.
    pub fn apply(&self, column: &mut [f64]) {
        self.reflectors.chunks_exact(self.rows).for_each(|reflector| reflect(reflector, column));
    }

    /// `column <- H column`.
    pub fn undo(&self, column: &mut [f64]) {
        self.reflectors.chunks_exact(self.rows).rev().for_each(|reflector| reflect(reflector, column));
    }
}

fn reflect(reflector: &[f64], column: &mut [f64]) {
    axpy(column, -dot(reflector, column), reflector);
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
