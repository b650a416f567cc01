//! The posterior spread of the fitted values, `V = E |X beta - X E beta|^2 = trace(G Cov(beta))`.

use crate::data::{Design, Form, Recovery};
use crate::error::{try_zeros, Result};
use crate::linalg::{add_outer, dot, multiply};
use crate::partition::Sets;
use crate::workers::{split_range, Signal, Workers};

/// The draws are summed in this many parts, whatever the number of cores, so that the sum never changes.
const PARTS: usize = 2;
/// Draws in one matrix product.
const PANEL: usize = 128;

/// Draws of the penalised coefficients, on the user's scale.
pub enum Coefficients<'a> {
    /// The draws of each column.
    Dense(Vec<&'a [f64]>),
    /// The columns that each draw lists, and their values end to end.
    Sparse(&'a Sets, &'a [f64]),
}

impl Coefficients<'_> {
    /// `mean` is on the samplers' scale.
    pub fn spread(&self, design: &Design<'_>, recovery: &Recovery<'_>, mean: &[f64], workers: &Workers) -> Result<f64> {
        let count = match self {
            Self::Dense(columns) => columns[0].len(),
            Self::Sparse(columns, _) => columns.len(),
        };
        let fit = Fit { design, recovery, mean };
        let parts = workers.map(split_range(count, PARTS), |draws, signal| match self {
            Self::Dense(columns) => fit.dense_squares(columns, draws, signal),
            Self::Sparse(columns, values) => fit.sparse_squares(columns, values, draws, signal),
        })?;
        Ok(parts.iter().sum::<f64>().max(0.0) / (count - 1).max(1) as f64)
    }
}

struct Fit<'a> {
    design: &'a Design<'a>,
    recovery: &'a Recovery<'a>,
    mean: &'a [f64],
}

impl Fit<'_> {
    fn dense_squares(&self, columns: &[&[f64]], draws: std::ops::Range<usize>, signal: &Signal) -> Result<f64> {
        let (design, p) = (self.design, self.mean.len());
        let (mut panel, mut total) = (try_zeros(p * PANEL)?, 0.0);
        let mut products = try_zeros(if design.form == Form::Gram { p * p } else { design.height() * PANEL })?;
        let transposed = if design.form == Form::Rows { transpose(design)? } else { Vec::new() };
        for first in draws.clone().step_by(PANEL) {
            signal.check()?;
            let count = PANEL.min(draws.end - first);
            let panel = &mut panel[..p * count];
            for (j, column) in columns.iter().enumerate() {
                panel[j..].iter_mut().step_by(p).zip(&column[first..]).for_each(|(out, value)| *out = *value);
            }
            for beta in panel.chunks_exact_mut(p) {
                self.recovery.to_fitted(0..p, beta);
                crate::linalg::axpy(beta, -1.0, self.mean);
            }
            if design.form == Form::Gram {
                add_outer(&mut products, panel, p);
                continue;
            }
            let fitted = &mut products[..design.height() * count];
            if design.form == Form::Rows {
                multiply(fitted, &transposed, panel, p);
            } else {
                fitted.fill(0.0);
                for (beta, fitted) in panel.chunks_exact(p).zip(fitted.chunks_exact_mut(design.height())) {
                    signal.check()?;
                    beta.iter().enumerate().for_each(|(j, beta)| design.shift(j, *beta, fitted));
                }
            }
            total += dot(fitted, fitted);
        }
        if design.form == Form::Gram {
            let lower = |j: usize| 2.0 * dot(&products[j * p + j..(j + 1) * p], &design.column(j)[j..]);
            total = (0..p).map(|j| lower(j) - products[j * p + j] * design.diagonal[j]).sum();
        }
        Ok(total)
    }

    fn sparse_squares(
        &self,
        sets: &Sets,
        values: &[f64],
        draws: std::ops::Range<usize>,
        signal: &Signal,
    ) -> Result<f64> {
        let design = self.design;
        let fitted = design.image(self.mean);
        let (mut gap, mut beta, mut total) = (fitted.clone(), Vec::new(), 0.0);
        for draw in draws {
            signal.check()?;
            values[sets.span(draw)].clone_into(&mut beta);
            self.recovery.to_fitted(sets[draw].iter().copied(), &mut beta);
            gap.copy_from_slice(&fitted);
            design.shift_all(sets[draw].iter().copied().zip(beta.iter().copied()), &mut gap);
            total += match design.form {
                Form::Gram => {
                    dot(self.mean, &gap) - sets[draw].iter().zip(&beta).map(|(&j, b)| b * gap[j]).sum::<f64>()
                }
                _ => dot(&gap, &gap),
            };
        }
        Ok(total)
    }
}

fn transpose(design: &Design<'_>) -> Result<Vec<f64>> {
    let mut out = try_zeros(design.matrix.len())?;
    for j in 0..design.columns() {
        out[j..].iter_mut().step_by(design.columns()).zip(design.column(j)).for_each(|(out, x)| *out = *x);
    }
    Ok(out)
}
