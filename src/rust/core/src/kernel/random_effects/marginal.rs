//! The regression for `beta` with one block of effects and the flat-prior coefficients integrated out.
//!
//! It has the form of the design. Cross-products lose those of the loadings. Rows are multiplied by a root of the
//! inverse of their covariance, `I - sqrt(w) Z T (L + I)'^-1 sqrt(w) L^-1 T'Z'` (Andrews, 1968).

use crate::data::{Design, Form, ProjectedRows};
use crate::error::{try_zeros, Result};
use crate::kernel::random_effects::block::EffectBlock;
use crate::linalg::{add_outer, axpy, dot, mirror_lower};

#[derive(Default)]
pub struct MarginalDesign {
    /// For each effect, the loadings of the columns, of the basis and of the response.
    loadings: Vec<f64>,
    /// The products of those, or the rows of all of them.
    whole: Vec<f64>,
    matrix: Vec<f64>,
    target: Vec<f64>,
    xty: Vec<f64>,
    diagonal: Vec<f64>,
    buffer: Vec<f64>,
}

/// The response less the other blocks.
#[derive(Clone, Copy)]
pub struct Response<'r> {
    pub rows: &'r [f64],
    /// Its products with the columns, without the weight. Only cross-products need them.
    pub products: &'r [f64],
}

impl MarginalDesign {
    /// `block` has observed the response. `design` gives the columns, their weight and their slab.
    pub fn form<'s>(
        &'s mut self,
        (design, rows): (&Design<'s>, &ProjectedRows<'_>),
        block: &mut EffectBlock<'_>,
        response: Response<'_>,
    ) -> Result<Design<'s>> {
        let (p, width) = (design.columns(), design.columns() + rows.flat() + 1);
        resize(&mut self.loadings, block.effects.len() * width)?;
        let products = block.cross.chunks_exact(width - 1).zip(&block.response.0);
        for (out, (cross, response)) in self.loadings.chunks_exact_mut(width).zip(products) {
            out[..width - 1].copy_from_slice(cross);
            out[width - 1] = *response;
        }
        block.factors.factor(&block.covariance, design.weight);
        block.factors.load(&mut self.loadings, width);
        self.diagonal.resize(p, 0.0);
        let squares = if design.form == Form::Gram {
            self.downdate(design, block, response.products)?
        } else {
            self.whiten((design, rows), block, response.rows)?
        };
        for (j, diagonal) in self.diagonal.iter_mut().enumerate() {
            *diagonal = (design.weight * *diagonal).max(f64::EPSILON * design.diagonal[j]) + design.slab(j);
        }
        self.xty.iter_mut().for_each(|product| *product *= design.weight);
        let matrix = if design.form == Form::Gram { &self.matrix } else { &self.whole[..p * design.height()] };
        let Self { target, xty, diagonal, .. } = self;
        Ok(Design { matrix, target, xty, diagonal, yty: design.weight * squares.max(0.0), ..*design })
    }

    /// Returns the response's sum of squares.
    fn downdate(&mut self, design: &Design<'_>, block: &EffectBlock<'_>, products: &[f64]) -> Result<f64> {
        let (p, flat) = (design.columns(), block.response.1.len());
        let (width, last) = (p + flat + 1, p + flat);
        resize(&mut self.whole, width * width)?;
        self.whole.fill(0.0);
        add_outer(&mut self.whole, &self.loadings, width);
        // The lower triangle now becomes the marginal products.
        self.whole.iter_mut().for_each(|entry| *entry = -*entry);
        for (j, column) in self.whole.chunks_exact_mut(width).enumerate().take(p) {
            axpy(&mut column[j..p], 1.0, &design.column(j)[j..]);
            column[last] += products[j];
        }
        for (j, product) in (p..).zip(&block.response.1) {
            self.whole[j * width + j] += 1.0;
            self.whole[j * width + last] += product;
        }
        self.whole[last * width + last] += block.response.2;
        mirror_lower(&mut self.whole, width);
        for pivot in p..last {
            self.whole[pivot * width..][..width].clone_into(&mut self.buffer);
            let inverse = self.buffer[pivot].max(f64::EPSILON).recip();
            let columns = self.whole.chunks_exact_mut(width).zip(&self.buffer);
            columns.for_each(|(column, entry)| axpy(column, -entry * inverse, &self.buffer));
        }
        resize(&mut self.matrix, p * p)?;
        for (j, (out, column)) in self.matrix.chunks_exact_mut(p).zip(self.whole.chunks_exact(width)).enumerate() {
            out.copy_from_slice(&column[..p]);
            self.diagonal[j] = column[j];
        }
        self.whole[last * width..][..p].clone_into(&mut self.target);
        self.xty.clone_from(&self.target);
        Ok(self.whole[last * width + last])
    }

    /// Returns the response's sum of squares.
    fn whiten(
        &mut self,
        (design, rows): (&Design<'_>, &ProjectedRows<'_>),
        block: &EffectBlock<'_>,
        response: &[f64],
    ) -> Result<f64> {
        let (n, p, width) = (design.height(), design.columns(), design.columns() + rows.flat() + 1);
        resize(&mut self.whole, n * width)?;
        let parts = design.matrix.iter().chain(rows.basis).chain(response);
        self.whole.iter_mut().zip(parts).for_each(|(out, value)| *out = *value);
        for (j, column) in self.whole.chunks_exact_mut(n).enumerate() {
            self.buffer.clear();
            self.buffer.extend(self.loadings[j..].iter().step_by(width));
            block.factors.unload(1.0, &mut self.buffer);
            block.grouping.add(-1.0, &self.buffer, column);
        }
        for pivot in p..width - 1 {
            self.whole[pivot * n..][..n].clone_into(&mut self.buffer);
            let inverse = dot(&self.buffer, &self.buffer).recip();
            self.whole
                .chunks_exact_mut(n)
                .for_each(|column| axpy(column, -inverse * dot(column, &self.buffer), &self.buffer));
        }
        self.whole[(width - 1) * n..].clone_into(&mut self.target);
        self.xty.clear();
        for (column, diagonal) in self.whole.chunks_exact(n).zip(&mut self.diagonal) {
            *diagonal = dot(column, column);
            self.xty.push(dot(column, &self.target));
        }
        Ok(dot(&self.target, &self.target))
    }
}

fn resize(values: &mut Vec<f64>, len: usize) -> Result<()> {
    if values.len() != len {
        *values = try_zeros(len)?;
    }
    Ok(())
}
