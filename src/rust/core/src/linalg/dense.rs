//! Dense products and the dense Cholesky factor, through faer.

use super::{axpy, dot};
use crate::error::{try_zeros, Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{self_adjoint_evd, self_adjoint_evd_scratch, ComputeEigenvectors};
use faer::linalg::matmul::triangular::{matmul, BlockStructure};
use faer::{Accum, ColMut, MatMut, MatRef, Par};

/// Adds `X'X` to the lower triangle of `sum`, for `X` with `rows` rows.
pub fn add_gram(sum: &mut [f64], x: &[f64], rows: usize) {
    add_product(sum, MatRef::from_column_major_slice(x, rows, x.len() / rows).transpose());
}

/// Adds `XX'` to the lower triangle of `sum`, for `X` with `rows` rows.
pub fn add_outer(sum: &mut [f64], x: &[f64], rows: usize) {
    add_product(sum, MatRef::from_column_major_slice(x, rows, x.len() / rows));
}

fn add_product(sum: &mut [f64], x: MatRef<'_, f64>) {
    let sum = MatMut::from_column_major_slice_mut(sum, x.nrows(), x.nrows());
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(sum, lower, Accum::Add, x, full, x.transpose(), full, 1.0, Par::Seq);
}

/// `out = A'B`, for `A` and `B` with `rows` rows.
pub fn multiply(out: &mut [f64], a: &[f64], b: &[f64], rows: usize) {
    let [a, b] = [a, b].map(|values| MatRef::from_column_major_slice(values, rows, values.len() / rows));
    let out = MatMut::from_column_major_slice_mut(out, a.ncols(), b.ncols());
    faer::linalg::matmul::matmul(out, Accum::Replace, a.transpose(), b, 1.0, Par::Seq);
}

/// Working memory for faer, or an error where faer would abort the process.
pub fn try_scratch(needs: StackReq) -> Result<MemBuffer> {
    MemBuffer::try_new(needs).map_err(|_| Error::OutOfMemory(needs.size_bytes()))
}

/// The eigenvalues that rounding does not hide, largest first, and their vectors. It reads the lower triangle.
pub fn symmetric_eigen(matrix: &[f64], size: usize) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut values, mut vectors) = (vec![0.0; size], try_zeros(size * size)?);
    let needs = self_adjoint_evd_scratch::<f64>(size, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    self_adjoint_evd(
        MatRef::from_column_major_slice(matrix, size, size),
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(MatMut::from_column_major_slice_mut(&mut vectors, size, size)),
        Par::Seq,
        MemStack::new(&mut try_scratch(needs)?),
        Default::default(),
    )
    .map_err(|_| Error::Numerical("the principal components could not be found"))?;
    values.reverse();
    vectors.reverse();
    vectors.chunks_exact_mut(size).for_each(<[f64]>::reverse);
    values.truncate(values.partition_point(|value| *value > 1e-12 * values[0]));
    vectors.truncate(size * values.len());
    Ok((values, vectors))
}

/// Copies the lower triangle onto the upper.
pub fn mirror_lower(matrix: &mut [f64], size: usize) {
    for j in 0..size {
        for i in j + 1..size {
            matrix[j + i * size] = matrix[i + j * size];
        }
    }
}

/// `A = LL'`, refactored in place.
pub struct Cholesky {
    size: usize,
    lower: Vec<f64>,
    inverse_diagonal: Vec<f64>,
    scratch: MemBuffer,
}

impl Cholesky {
    /// Room for matrices up to `capacity` square.
    pub fn new(capacity: usize) -> Result<Self> {
        let scratch = cholesky_in_place_scratch::<f64>(capacity, Par::Seq, Default::default());
        Ok(Self {
            size: 0,
            lower: try_zeros(capacity * capacity)?,
            inverse_diagonal: vec![0.0; capacity],
            scratch: try_scratch(scratch)?,
        })
    }

    /// Factors the matrix whose lower triangle `fill` writes.
    ///
    /// Where rounding has made it indefinite, the diagonal is raised by the least relative amount that helps.
    pub fn factor(&mut self, size: usize, mut fill: impl FnMut(&mut [f64])) -> Result<()> {
        if size > self.inverse_diagonal.len() {
            *self = Self::new(size + size / 4)?;
        }
        self.size = size;
        let lower = &mut self.lower[..size * size];
        for jitter in [0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4] {
            fill(lower);
            if jitter > 0.0 {
                lower.iter_mut().step_by(size + 1).for_each(|entry| *entry *= 1.0 + jitter);
            }
            let matrix = MatMut::from_column_major_slice_mut(lower, size, size);
            let stack = MemStack::new(&mut self.scratch);
            if cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default()).is_ok() {
                let diagonal = lower.iter().step_by(size + 1);
                self.inverse_diagonal.iter_mut().zip(diagonal).for_each(|(inverse, d)| *inverse = d.recip());
                return Ok(());
            }
        }
        Err(Error::Numerical("a precision matrix is not positive definite"))
    }

    /// `log |A|`.
    pub fn log_det(&self) -> f64 {
        let logs = self.inverse_diagonal[..self.size].chunks(2).map(|pair| pair.iter().product::<f64>().ln());
        -2.0 * logs.sum::<f64>()
    }

    #[inline(always)]
    fn below_diagonal(&self, j: usize) -> &[f64] {
        &self.lower[j * self.size + j + 1..(j + 1) * self.size]
    }

    /// `x <- L^-1 x`.
    pub fn forward(&self, x: &mut [f64]) {
        for j in 0..self.size {
            let value = x[j] * self.inverse_diagonal[j];
            x[j] = value;
            axpy(&mut x[j + 1..self.size], -value, self.below_diagonal(j));
        }
    }

    /// `x <- L'^-1 x`.
    pub fn backward(&self, x: &mut [f64]) {
        for j in (0..self.size).rev() {
            x[j] = (x[j] - dot(self.below_diagonal(j), &x[j + 1..])) * self.inverse_diagonal[j];
        }
    }
}
