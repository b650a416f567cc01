//! The columns `Z` of a block of random effects: each row has a level, and `size` values for that level's effects.
//!
//! A vector over the effects holds those of each level side by side. No product here is dense in the levels.

use super::{Bases, Design};
use crate::error::{ensure, try_zeros, Result};

#[derive(Clone, Copy)]
pub struct Grouping<'a> {
    /// Of each row.
    pub levels: &'a [usize],
    pub count: usize,
    /// One column for each effect, standardised and times the root of each row's weight.
    pub values: &'a [f64],
    /// What takes each effect from that scale to the user's.
    pub scales: &'a [f64],
    pub structure: Structure,
}

/// How the effects of a level are related.
#[derive(Clone, Copy, PartialEq)]
pub enum Structure {
    Correlated,
    Independent,
    /// Independent with one variance, so that any orthonormal basis of the effects has the same prior.
    Spherical,
}

impl Grouping<'_> {
    pub fn validated(self, rows: usize) -> Result<Self> {
        let whole = self.levels.len() == rows && self.size() > 0 && self.values.len() == rows * self.size();
        ensure(
            whole && self.levels.iter().all(|level| *level < self.count),
            "the random effects do not match the rows",
        )?;
        Ok(self)
    }

    /// The effects of one level.
    pub fn size(&self) -> usize {
        self.scales.len()
    }

    /// The effects of all levels.
    pub fn effects(&self) -> usize {
        self.count * self.size()
    }

    fn columns(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.values.chunks_exact(self.levels.len()).enumerate()
    }

    /// `out = Z'x`.
    pub fn products(&self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (a, column) in self.columns() {
            self.levels.iter().zip(column).zip(x).for_each(|((level, z), x)| out[level * self.size() + a] += z * x);
        }
    }

    /// `out += multiple * Z effects`.
    pub fn add(&self, multiple: f64, effects: &[f64], out: &mut [f64]) {
        for (a, column) in self.columns() {
            let rows = out.iter_mut().zip(self.levels.iter().zip(column));
            rows.for_each(|(out, (level, z))| *out += multiple * z * effects[level * self.size() + a]);
        }
    }

    /// The blocks of `Z'Z`: a square matrix for each level.
    pub fn grams(&self) -> Result<Vec<f64>> {
        let (mut grams, mut products) = (try_zeros(self.effects() * self.size())?, vec![0.0; self.effects()]);
        for (a, column) in self.columns() {
            self.products(column, &mut products);
            grams[a..].iter_mut().step_by(self.size()).zip(&products).for_each(|(out, product)| *out = *product);
        }
        Ok(grams)
    }

    /// For each effect, its products with the columns of the design and then with those of the flat-prior `basis`.
    pub fn cross_products(&self, rows: &ProjectedRows<'_>) -> Result<Vec<f64>> {
        let (p, width) = (rows.design.columns(), rows.design.columns() + rows.flat());
        let (mut cross, mut products, mut buffer) =
            (try_zeros(self.effects() * width)?, vec![0.0; self.effects()], Vec::new());
        for j in 0..width {
            self.products(
                if j < p { rows.design.load(j, &mut buffer) } else { rows.flat_column(j - p) },
                &mut products,
            );
            cross[j..].iter_mut().step_by(width).zip(&products).for_each(|(out, product)| *out = *product);
        }
        cross.chunks_exact_mut(width).for_each(|row| rows.bases.transform_scores(&mut row[..p]));
        Ok(cross)
    }
}

/// A design by its rows, whatever the form that the sampler reads.
#[derive(Clone, Copy)]
pub struct ProjectedRows<'a> {
    pub design: Design<'a>,
    /// The bases that `design` still lacks.
    pub bases: &'a Bases,
    /// An orthonormal basis `Q` of the flat-prior columns, which are projected out of the design and its response.
    pub basis: &'a [f64],
}

impl<'a> ProjectedRows<'a> {
    pub fn flat(&self) -> usize {
        self.basis.len() / self.design.height()
    }

    pub fn flat_column(&self, j: usize) -> &'a [f64] {
        &self.basis[j * self.design.height()..][..self.design.height()]
    }

    /// Takes from `x` its part in the span of the basis, and writes the coordinates of that part.
    pub fn project(&self, x: &mut [f64], coordinates: &mut [f64]) {
        for (j, coordinate) in coordinates.iter_mut().enumerate() {
            *coordinate = crate::linalg::dot(self.flat_column(j), x);
            crate::linalg::axpy(x, -*coordinate, self.flat_column(j));
        }
    }
}
