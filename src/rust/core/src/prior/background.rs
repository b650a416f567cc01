//! The background (Zhou, Carbonetto and Stephens, 2013): a block of normal effects with a sampled variance.
//!
//! ```text
//! beta_j = a_j + u_j        u_j ~ N(0, sigma^2 kappa) on standardised columns        sqrt(p kappa) ~ half-Cauchy(1)
//! ```
//!
//! `a` has the prior that `beta` has without it. On a [`Rotation`] of the design with the values `d_i`, the effects
//! integrate out row by row. Let the rows have the weight `w`, let a slab give each standardised `beta_j` the precision
//! `s`, and let `h_i = w d_i + s`. What is left for `a` is a regression with
//!
//! ```text
//! row i times sqrt(w / ((1 + kappa h_i) (1 + kappa s))),  response i times sqrt(w (1 + kappa s) / (1 + kappa h_i)),
//! the slab s / (1 + kappa s),  and the factor  prod (1 + kappa h_i)^(-1/2)  over all p directions.
//! ```

use crate::data::{Design, Form};
use crate::error::{try_zeros, Result};
use crate::likelihood::listed_or_all;
use crate::linalg::{add_columns, add_gram, dot, mirror_lower, vectorized};
use crate::random::Stream;

/// Beyond this size of `log(p kappa)` the prior has no mass that matters, and products could overflow.
const LOG_RANGE: f64 = 60.0;

/// Some columns of a rotated design.
#[derive(Clone, Copy)]
pub struct Rotated<'a> {
    pub values: &'a [f64],
    /// As [`Rotation::columns`] and [`Rotation::target`] give them.
    pub matrix: &'a [f64],
    pub target: &'a [f64],
    /// The standard deviation of each of those columns.
    pub spreads: &'a [f64],
}

/// The prior density of `log kappa`, for `columns` effects, up to a constant.
pub fn log_variance_prior(variance: f64, columns: f64) -> f64 {
    let log = (columns * variance).ln();
    if log.abs() < LOG_RANGE {
        0.5 * log - (columns * variance).ln_1p()
    } else {
        f64::NEG_INFINITY
    }
}

/// What the data say of the effects and of `a`.
pub struct Background<'a> {
    rotated: Rotated<'a>,
    /// The number of effects, and the degrees of freedom.
    pub columns: f64,
    df: f64,
    weight: f64,
    slab: f64,
    target: Vec<f64>,
    /// The rotated fit of `a`, and its standardised sum of squares.
    fitted: Vec<f64>,
    squares: f64,
    marginal: Marginal,
}

/// The memory of a design with the effects integrated out.
#[derive(Default)]
struct Marginal {
    factors: Vec<f64>,
    matrix: Vec<f64>,
    target: Vec<f64>,
    diagonal: Vec<f64>,
    slab: Vec<f64>,
    gram: Vec<f64>,
    xty: Vec<f64>,
}

impl<'a> Background<'a> {
    /// `rotated` has columns of `design`, whose own standard deviations are `spreads`.
    pub fn new(rotated: Rotated<'a>, design: &Design<'_>, spreads: &[f64]) -> Result<Self> {
        Ok(Self {
            rotated,
            columns: design.columns() as f64,
            df: design.df,
            weight: 1.0,
            slab: design.slab(0) / spreads[0].powi(2),
            target: rotated.target.to_vec(),
            fitted: vec![0.0; rotated.target.len()],
            squares: 0.0,
            marginal: Marginal { matrix: try_zeros(rotated.matrix.len())?, ..Marginal::default() },
        })
    }

    fn column(&self, j: usize) -> &'a [f64] {
        &self.rotated.matrix[j * self.target.len()..][..self.target.len()]
    }

    /// Takes the weight and the response of `design`, which has the same columns. Only a known sigma allows that.
    pub fn observe(&mut self, design: &Design<'_>) {
        let multiples =
            self.rotated.spreads.iter().enumerate().map(|(j, spread)| (j, design.product(j) / spread.powi(2)));
        self.weight = design.weight;
        self.target.fill(0.0);
        add_columns(&mut self.target, self.rotated.matrix, multiples);
        self.target.iter_mut().zip(self.rotated.values).for_each(|(target, value)| *target /= design.weight * value);
    }

    /// The regression for `a`. It has no `xty`.
    pub fn marginal_design(&mut self, variance: f64) -> Design<'_> {
        let (Marginal { factors, matrix, target, diagonal, slab, .. }, shrunk) =
            (&mut self.marginal, 1.0 + variance * self.slab);
        let values = self.rotated.values.iter().chain(&[0.0]);
        factors.clear();
        factors.extend(values.map(|value| (self.weight / (shrunk * (shrunk + variance * self.weight * value))).sqrt()));
        target.clear();
        target.extend(self.target.iter().zip(&*factors).map(|(target, factor)| target * factor * shrunk));
        slab.clear();
        if self.slab > 0.0 {
            slab.extend(self.rotated.spreads.iter().map(|spread| self.slab / shrunk * spread * spread));
        }
        diagonal.clear();
        let columns = matrix.chunks_exact_mut(factors.len()).zip(self.rotated.matrix.chunks_exact(factors.len()));
        for (j, (out, column)) in columns.enumerate() {
            vectorized(
                #[inline(always)]
                || out.iter_mut().zip(column).zip(&*factors).for_each(|((out, x), factor)| *out = x * factor),
            );
            diagonal.push(dot(out, out) + slab.get(j).unwrap_or(&0.0));
        }
        let (form, yty) = (Form::Rows, dot(target, target));
        Design { form, matrix, lazy: None, target, xty: &[], diagonal, slab, weight: 1.0, yty, df: self.df }
    }

    /// The same with `xty`; and by its cross-products, if that is the `form`.
    pub fn full_marginal_design(&mut self, variance: f64, form: Form) -> Result<Design<'_>> {
        let (yty, df, p) = (self.marginal_design(variance).yty, self.df, self.rotated.spreads.len());
        let Marginal { matrix, target, diagonal, slab, gram, xty, .. } = &mut self.marginal;
        xty.clear();
        xty.extend(matrix.chunks_exact(target.len()).map(|column| dot(column, target)));
        let rows = Design { form: Form::Rows, matrix, lazy: None, target, xty, diagonal, slab, weight: 1.0, yty, df };
        if form != Form::Gram {
            return Ok(rows);
        }
        if gram.is_empty() {
            *gram = try_zeros(p * p)?;
        }
        gram.fill(0.0);
        add_gram(gram, rows.matrix, rows.height());
        mirror_lower(gram, p);
        Ok(Design { form, matrix: gram, target: rows.xty, ..rows })
    }

    /// The design for a sampler that reads this form.
    pub fn design_in(&mut self, variance: f64, form: Form) -> Result<Design<'_>> {
        if form == Form::Gram {
            self.full_marginal_design(variance, form)
        } else {
            Ok(self.marginal_design(variance))
        }
    }

    /// Takes up `a`: the values of some columns, or else of all.
    pub fn fit(&mut self, (columns, values): (Option<&[usize]>, &[f64])) {
        let entries = listed_or_all(columns, values.len()).zip(values.iter().copied());
        self.squares = entries.clone().map(|(j, value)| (value * self.rotated.spreads[j]).powi(2)).sum();
        self.fitted.fill(0.0);
        add_columns(&mut self.fitted, self.rotated.matrix, entries);
    }

    /// The sum of `log(1 + kappa h_i)`.
    pub fn log_determinant(&self, variance: f64) -> f64 {
        let (values, shrunk) = (self.rotated.values, 1.0 + variance * self.slab);
        let product =
            |values: &[f64]| values.iter().map(|value| shrunk + variance * self.weight * value).product::<f64>();
        values.chunks(4).map(|values| product(values).ln()).sum::<f64>()
            + (self.columns - values.len() as f64) * shrunk.ln()
    }

    /// The residual sum of squares of the marginal design at `a`, with its slab.
    pub fn rss(&self, variance: f64) -> f64 {
        let shrunk = 1.0 + variance * self.slab;
        let rows = self.target.iter().zip(&self.fitted).zip(self.rotated.values.iter().chain(&[0.0]));
        let square = |((target, fitted), value): ((&f64, &f64), &f64)| {
            (shrunk * target - fitted).powi(2) / (shrunk + variance * self.weight * value)
        };
        (self.weight * rows.map(square).sum::<f64>() + self.slab * self.squares) / shrunk
    }

    /// The density of `log kappa` given `a` and sigma, up to a constant.
    pub fn log_density(&self, variance: f64, sigma: f64) -> f64 {
        log_variance_prior(variance, self.columns)
            - 0.5 * (self.log_determinant(variance) + self.rss(variance) / sigma.powi(2))
    }

    /// Adds a draw of the effects to `beta`, which holds the `a` that was taken up.
    ///
    /// It first draws them as if the data said nothing, and then replaces their part along each principal component.
    pub fn add_effects(&mut self, (variance, sigma): (f64, f64), rng: &mut Stream, beta: &mut [f64]) {
        let (Rotated { values, matrix, spreads, .. }, shrunk) = (self.rotated, 1.0 + variance * self.slab);
        // The parts of `beta` along the components, times the roots of the values.
        let mut parts = std::mem::take(&mut self.marginal.factors);
        parts.clear();
        parts.resize(self.target.len(), 0.0);
        if values.len() < beta.len() {
            let deviation = sigma * (variance / shrunk).sqrt();
            beta.iter_mut()
                .zip(spreads)
                .for_each(|(beta, spread)| *beta = *beta / shrunk + deviation * rng.normal() / spread);
            add_columns(&mut parts, matrix, beta.iter().copied().enumerate());
        } else {
            parts.copy_from_slice(&self.fitted);
        }
        for (part, (value, (target, fitted))) in
            parts.iter_mut().zip(values.iter().zip(self.target.iter().zip(&self.fitted)))
        {
            let (information, total) = (variance * self.weight * value, shrunk + variance * self.weight * value);
            let drawn =
                (fitted + information * target) / total + sigma * (variance * value / total).sqrt() * rng.normal();
            *part = (drawn - *part) / value;
        }
        for (j, (beta, spread)) in beta.iter_mut().zip(spreads).enumerate() {
            *beta += dot(self.column(j), &parts) / spread.powi(2);
        }
        self.marginal.factors = parts;
    }
}
