//! `K = H T H'` with `T` tridiagonal, after which `I + sK` costs O(n) for each `s`.

use super::dense::try_scratch;
use super::{axpy, dot};
use crate::error::{try_zeros, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::tridiag::{tridiag_in_place, tridiag_in_place_scratch};
use faer::{MatMut, Par};

pub struct Tridiagonal {
    size: usize,
    /// `K` before `reduce`; then `T`, with the reflectors of `H` below it.
    pub matrix: Vec<f64>,
    taus: Vec<f64>,
    diagonal: Vec<f64>,
    /// `below[i]` joins rows `i - 1` and `i`; `below[0]` is 0.
    below: Vec<f64>,
    pivots: Vec<f64>,
    scratch: MemBuffer,
}

impl Tridiagonal {
    pub fn new(size: usize) -> Result<Self> {
        let scratch = tridiag_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        Ok(Self {
            size,
            matrix: try_zeros(size * size)?,
            taus: vec![0.0; size - 1],
            diagonal: vec![0.0; size],
            below: vec![0.0; size],
            pivots: vec![0.0; size],
            scratch: try_scratch(scratch)?,
        })
    }

    /// Reduces the positive semi-definite matrix in the lower triangle of `matrix`.
    pub fn reduce(&mut self) {
        let n = self.size;
        if n > 1 {
            tridiag_in_place(
                MatMut::from_column_major_slice_mut(&mut self.matrix, n, n),
                MatMut::from_column_major_slice_mut(&mut self.taus, 1, n - 1),
                Par::Seq,
                MemStack::new(&mut self.scratch),
                Default::default(),
            );
        }
        // Rounding can leave an eigenvalue just below 0, which a huge `s` would turn into a negative pivot.
        let diagonal = self.matrix.iter().step_by(n + 1);
        let margin = 8.0 * f64::EPSILON * diagonal.clone().sum::<f64>();
        self.diagonal.iter_mut().zip(diagonal).for_each(|(out, entry)| *out = entry + margin);
        for i in 1..n {
            self.below[i] = self.matrix[i * (n + 1) - n];
        }
    }

    fn reflect(&self, k: usize, x: &mut [f64]) {
        let tail = &self.matrix[k * self.size + k + 2..(k + 1) * self.size];
        let weight = (x[k + 1] + dot(tail, &x[k + 2..])) / self.taus[k];
        x[k + 1] -= weight;
        axpy(&mut x[k + 2..], -weight, tail);
    }

    /// `x <- H'x`.
    pub fn rotate(&self, x: &mut [f64]) {
        (0..self.size - 1).for_each(|k| self.reflect(k, x));
    }

    /// `x <- Hx`.
    pub fn rotate_back(&self, x: &mut [f64]) {
        (0..self.size - 1).rev().for_each(|k| self.reflect(k, x));
    }

    /// One step of the LDL' recursion: the multiplier and the pivot, which is at least 1 but for rounding.
    #[inline(always)]
    fn eliminate(&self, i: usize, s: f64, previous_pivot: f64) -> (f64, f64) {
        let link = s * self.below[i];
        let multiplier = link / previous_pivot;
        (multiplier, (1.0 + s * self.diagonal[i] - multiplier * link).max(1.0))
    }

    /// `log |I + sT|` and `x' (I + sT)^-1 x`.
    pub fn log_det_and_form(&self, s: f64, x: &[f64]) -> (f64, f64) {
        let (mut pivot, mut solved, mut form) = (1.0, 0.0, 0.0);
        let (mut log_det, mut product) = (0.0, 1.0_f64);
        for (i, x) in x.iter().enumerate() {
            let multiplier;
            (multiplier, pivot) = self.eliminate(i, s, pivot);
            solved = x - multiplier * solved;
            form += solved * solved / pivot;
            product *= pivot;
            if product > 1e150 {
                log_det += std::mem::replace(&mut product, 1.0).ln();
            }
        }
        (log_det + product.ln(), form)
    }

    /// `x <- (I + sT)^-1 x`.
    pub fn solve(&mut self, s: f64, x: &mut [f64]) {
        let (mut pivot, mut solved) = (1.0, 0.0);
        for (i, x) in x.iter_mut().enumerate() {
            let multiplier;
            (multiplier, pivot) = self.eliminate(i, s, pivot);
            solved = *x - multiplier * solved;
            (*x, self.pivots[i]) = (solved, pivot);
        }
        let mut carry = 0.0;
        for i in (0..self.size).rev() {
            x[i] = (x[i] - carry) / self.pivots[i];
            carry = s * self.below[i] * x[i];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rank_one_matrices_match_sherman_morrison() {
        for n in [1, 2, 3, 30] {
            let u: Vec<f64> = (0..n).map(|i| (i as f64 + 0.5).cos()).collect();
            let x: Vec<f64> = (0..n).map(|i| i as f64 - 2.0).collect();
            let mut reduced = Tridiagonal::new(n).unwrap();
            crate::linalg::add_outer(&mut reduced.matrix, &u, n);
            reduced.reduce();
            let (s, mut solved) = (3.0, x.clone());
            let det = 1.0 + s * dot(&u, &u);
            let mut expected = x.clone();
            axpy(&mut expected, -s * dot(&u, &x) / det, &u);
            reduced.rotate(&mut solved);
            let (log_det, form) = reduced.log_det_and_form(s, &solved);
            reduced.solve(s, &mut solved);
            reduced.rotate_back(&mut solved);
            assert!((log_det - det.ln()).abs() < 1e-10);
            assert!((form - dot(&x, &expected)).abs() < 1e-8);
            assert!(solved.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
