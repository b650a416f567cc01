//! A transition for errors that are a scale mixture of normals, as Student's are (Geweke, 1993).
//!
//! Given a precision for each row, the model is a weighted regression. The prior's step on that needs no test of the
//! likelihood, however poor the surrogate is, but it needs the cross-products anew. It changes all that the prior's step
//! does, and the flat-prior coefficients, with sigma held. It is reversible, as that step is.

use crate::data::{Design, Form};
use crate::error::{try_zeros, Result};
use crate::kernel::exact::chain::ExactChain;
use crate::likelihood::{listed_or_all, Surrogate};
use crate::linalg::{add_gram, axpy, mirror_lower, Factor};
use crate::random::Stream;
use crate::workers::Signal;

/// Rows that are weighted at a time, few enough to stay in cache.
const BLOCK_ROWS: usize = 256;

/// The weighted regression, in the surrogate's coordinates.
#[derive(Default)]
pub(crate) struct Reweighted {
    /// The flat-prior columns, the design's columns, and the response.
    columns: Vec<f64>,
    block: Vec<f64>,
    /// Their cross-products.
    products: Vec<f64>,
    /// The factor `L` of those of the flat-prior columns, and `L^-1` times their products with each other column.
    flat: Factor,
    heads: Vec<f64>,
    /// What is left of the cross-products without the flat-prior columns.
    gram: Vec<f64>,
    xty: Vec<f64>,
    diagonal: Vec<f64>,
    yty: f64,
}

impl Reweighted {
    fn new(surrogate: &Surrogate<'_>, responses: &[f64]) -> Result<Self> {
        let (rows, n, p) = (&surrogate.rows, responses.len(), surrogate.rows.columns());
        let width = surrogate.free().count() + p + 1;
        let mut columns = try_zeros(n * width)?;
        let mut each = columns.chunks_exact_mut(n);
        surrogate.free().zip(&mut each).for_each(|(column, out)| out.copy_from_slice(column));
        for (j, out) in (0..p).zip(&mut each) {
            surrogate.bases.parts(j).for_each(|(i, multiple)| rows.shift(i, -multiple, out));
        }
        for (i, out) in each.flatten().enumerate() {
            *out = rows.target[i] + (responses[i] - surrogate.centre[i]) / surrogate.inverse_roots[i];
        }
        let (block, products, gram) = (try_zeros(BLOCK_ROWS * width)?, try_zeros(width * width)?, try_zeros(p * p)?);
        Ok(Self { columns, block, products, gram, ..Self::default() })
    }

    /// Forms the cross-products, with each row multiplied by its root.
    fn weigh(&mut self, roots: &[f64], slab: &[f64], signal: &Signal) -> Result<()> {
        let (n, p) = (roots.len(), slab.len());
        let width = self.columns.len() / n;
        self.products.fill(0.0);
        for (first, roots) in (0..n).step_by(BLOCK_ROWS).zip(roots.chunks(BLOCK_ROWS)) {
            signal.check()?;
            let block = &mut self.block[..roots.len() * width];
            for (out, column) in block.chunks_exact_mut(roots.len()).zip(self.columns.chunks_exact(n)) {
                out.iter_mut().zip(column[first..].iter().zip(roots)).for_each(|(out, (x, root))| *out = x * root);
            }
            add_gram(&mut self.products, block, roots.len());
        }
        mirror_lower(&mut self.products, width);
        let q = width - p - 1;
        self.flat.clear();
        self.heads.clear();
        for (a, column) in self.products.chunks_exact(width).enumerate() {
            if a < q {
                self.flat.push(column[..a].iter().copied(), column[a], 0.0, 0.0);
            } else {
                self.heads.extend_from_slice(&column[..q]);
                self.flat.forward(&mut self.heads[(a - q) * q..]);
            }
        }
        let left = |i: usize, j: usize| {
            let shared: f64 = (0..q).map(|k| self.heads[i * q + k] * self.heads[j * q + k]).sum();
            self.products[(q + j) * width + q + i] - shared
        };
        for (j, column) in self.gram.chunks_exact_mut(p).enumerate() {
            column.iter_mut().enumerate().for_each(|(i, out)| *out = left(i, j));
        }
        (self.xty, self.yty) = ((0..p).map(|i| left(i, p)).collect(), left(p, p));
        self.diagonal = (0..p).map(|j| left(j, j).max(f64::MIN_POSITIVE) + slab[j]).collect();
        Ok(())
    }

    fn design<'b>(&'b self, plain: Design<'b>) -> Design<'b> {
        let Self { gram, xty, diagonal, yty, .. } = self;
        Design { form: Form::Gram, matrix: gram, lazy: None, target: xty, xty, diagonal, yty: *yty, ..plain }
    }

    /// Draws the flat-prior coefficients, given the others.
    fn draw_flat(&self, (columns, beta): (Option<&[usize]>, &[f64]), sigma: f64, rng: &mut Stream, out: &mut [f64]) {
        let (q, p) = (out.len(), self.xty.len());
        out.iter_mut().zip(&self.heads[p * q..]).for_each(|(out, head)| *out = head + sigma * rng.normal());
        listed_or_all(columns, beta.len()).zip(beta).for_each(|(j, beta)| axpy(out, -beta, &self.heads[j * q..]));
        self.flat.backward(out);
    }
}

impl ExactChain<'_> {
    /// Draws new precisions, and takes so many steps under them. Only a slab on the flat-prior coefficients can refuse one.
    pub(crate) fn reweighted_transition(&mut self, steps: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (sigma, Some(mixture)) = (self.inner.sigma(), self.likelihood.as_scale_mixture()) else { return Ok(()) };
        let mut regression =
            self.reweighted.take().map_or_else(|| Reweighted::new(&self.surrogate, mixture.responses()), Ok)?;
        self.shift.resize(self.fit.eta.len(), 0.0);
        mixture.draw_precisions(&self.fit.eta, sigma, rng, &mut self.shift);
        self.shift.iter_mut().zip(self.surrogate.inverse_roots).for_each(|(own, inverse)| *own = own.sqrt() * inverse);
        regression.weigh(&self.shift, self.surrogate.slab, signal)?;
        for _ in 0..steps {
            let before = self.log_flat_slab(false, 1.0);
            self.inner.propose(&regression.design(self.model.design), rng, signal)?;
            regression.draw_flat(self.inner.coefficients(), sigma, rng, &mut self.trial.flat);
            let log_ratio = self.log_flat_slab(true, 1.0) - before;
            self.decide(log_ratio, rng);
        }
        self.reweighted = Some(regression);
        self.refresh();
        Ok(())
    }
}
