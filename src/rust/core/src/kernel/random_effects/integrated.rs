//! The regression for `beta` with all blocks of effects integrated out, at given covariances.
//!
//! Each column is replaced by its residual from the effects' ridge regression, with that regression's standardised
//! coefficients as further rows. The products of such columns are the marginal ones, with an error that is of second
//! order in that of the regression. It is solved by conjugate gradients, with each level's factor as a preconditioner.

use crate::data::{Grouping, ProjectedRows};
use crate::error::{try_zeros, Result};
use crate::kernel::random_effects::levels::LevelFactors;
use crate::linalg::{axpy, dot};
use crate::prior::covariance::Covariance;
use crate::workers::Signal;

/// The solves stop once their preconditioned residual has this share of its first square, or after so many steps.
const TOLERANCE: f64 = 1e-14;
const MOST_STEPS: usize = 500;

pub struct Integrated {
    /// The columns of the design and then the response, each with `height` rows.
    pub columns: Vec<f64>,
    pub height: usize,
    /// For each of those columns, the coordinates in the flat-prior basis of what the effects fit of it.
    pub flat_parts: Vec<f64>,
}

struct Solver<'s> {
    rows: &'s ProjectedRows<'s>,
    blocks: &'s [(Grouping<'s>, Covariance)],
    factors: Vec<LevelFactors>,
    flat: Vec<f64>,
}

impl Solver<'_> {
    /// Splits a vector over all effects by block.
    fn parts<'v>(&self, mut values: &'v mut [f64]) -> Vec<&'v mut [f64]> {
        let part = |count| {
            let (own, rest) = std::mem::take(&mut values).split_at_mut(count);
            values = rest;
            own
        };
        self.blocks.iter().map(|(grouping, _)| grouping.effects()).map(part).collect()
    }

    /// The projected fit of the effects `T L'^-1 x`, and their standardised values `L'^-1 x`, end to end.
    fn image(&mut self, x: &[f64]) -> Vec<f64> {
        let n = self.rows.design.height();
        let mut out = [&vec![0.0; n], x].concat();
        let (fitted, effects) = out.split_at_mut(n);
        for (((grouping, covariance), factors), own) in self.blocks.iter().zip(&self.factors).zip(self.parts(effects)) {
            factors.unload(0.0, own);
            grouping.add(1.0, own, fitted);
            covariance.standardise(own);
        }
        self.rows.project(fitted, &mut self.flat);
        out
    }

    /// The transpose of `image`, for a vector whose rows are projected.
    fn scores(&self, vector: &[f64]) -> Vec<f64> {
        let (rows, effects) = vector.split_at(self.rows.design.height());
        let (mut out, mut products) = (effects.to_vec(), Vec::new());
        for (((grouping, covariance), factors), own) in self.blocks.iter().zip(&self.factors).zip(self.parts(&mut out))
        {
            products.resize(own.len(), 0.0);
            grouping.products(rows, &mut products);
            covariance.standardise_transposed(own);
            axpy(own, 1.0, &products);
            factors.load(own, 1);
        }
        out
    }

    /// Leaves the residual in `column`, and adds to `flat_part`.
    fn reduce(&mut self, column: &mut [f64], flat_part: &mut [f64], signal: &Signal) -> Result<()> {
        let mut direction = self.scores(column);
        let mut squares = dot(&direction, &direction);
        let limit = TOLERANCE * squares;
        for _ in 0..MOST_STEPS {
            signal.check()?;
            if squares <= limit {
                break;
            }
            let image = self.image(&direction);
            let length = squares / dot(&image, &image);
            axpy(column, -length, &image);
            axpy(flat_part, length, &self.flat);
            let scores = self.scores(column);
            let growth = dot(&scores, &scores) / squares;
            direction.iter_mut().zip(scores).for_each(|(direction, score)| *direction = score + growth * *direction);
            squares *= growth;
        }
        Ok(())
    }
}

impl Integrated {
    pub fn new(rows: &ProjectedRows<'_>, blocks: &[(Grouping<'_>, Covariance)], signal: &Signal) -> Result<Self> {
        let (n, p, flat) = (rows.design.height(), rows.design.columns(), rows.flat());
        let height = n + blocks.iter().map(|(grouping, _)| grouping.effects()).sum::<usize>();
        let factor = |(grouping, covariance): &(Grouping<'_>, Covariance)| {
            let mut factors = LevelFactors::new(grouping)?;
            factors.factor(covariance, 1.0);
            Ok(factors)
        };
        let mut solver =
            Solver { rows, blocks, factors: blocks.iter().map(factor).collect::<Result<_>>()?, flat: vec![0.0; flat] };
        let (mut columns, mut flat_parts) = (try_zeros(height * (p + 1))?, vec![0.0; flat * (p + 1)]);
        for (j, column) in columns.chunks_exact_mut(height).enumerate() {
            if j < p {
                let span = rows.bases.span(j);
                let mut values: Vec<f64> = span.clone().map(|i| -f64::from(i == j)).collect();
                rows.bases.restore(span.clone(), &mut values);
                rows.design.shift_all(span.zip(values.iter().copied()), &mut column[..n]);
            } else {
                column[..n].copy_from_slice(rows.design.target);
            }
            solver.reduce(column, &mut flat_parts[j * flat..][..flat], signal)?;
        }
        Ok(Self { columns, height, flat_parts })
    }
}
