//! The likelihood that the partly non-centred update reads: a few *leading* coefficients are integrated out, under any
//! prior variances for them.
//!
//! With `S` their prior deviations over sigma, it needs the factor of `I + S G S`; or, for more coefficients than rows,
//! that of `I + X S^2 X'` (Bhattacharya, Chakraborty and Mallick, 2016).

use crate::data::{Design, Form};
use crate::error::{try_zeros, Result};
use crate::linalg::{add_gram, add_outer, axpy, dot, Cholesky};
use crate::plan::global_local::updates_residual;
use crate::prior::regression::State;
use crate::random::Stream;

/// Columns that are scaled at a time.
const PANEL: usize = 256;

#[derive(Default)]
pub struct Leading {
    pub columns: Vec<usize>,
    /// The lower triangle of `G` on `columns`, unless they outnumber the rows.
    gram: Vec<f64>,
    rows: Vec<f64>,
}

/// The matrices of the marginal likelihood at one choice of `S`.
#[derive(Default)]
pub struct Marginal {
    deviations: Vec<f64>,
    /// The lower triangle of `S G S` or `X S^2 X'`.
    kernel: Vec<f64>,
    factor: Option<Cholesky>,
    solved: Vec<f64>,
}

impl Marginal {
    /// Becomes `other`, with `S` multiplied by `factor`.
    pub fn follow(&mut self, other: &Self, factor: f64) {
        self.deviations.clear();
        self.deviations.extend(other.deviations.iter().map(|deviation| factor * deviation));
        self.kernel.clear();
        self.kernel.extend(other.kernel.iter().map(|entry| factor * factor * entry));
    }
}

impl Leading {
    /// Whether it factors `I + X S^2 X'`, as there are more leading coefficients than rows.
    pub fn is_wide(&self, design: &Design<'_>) -> bool {
        design.is_plain_rows() && self.columns.len() > design.height()
    }

    /// Takes the coefficients of `columns` out of the state, whose residual must be current.
    pub fn lift(&mut self, design: &Design<'_>, state: &mut State) -> Result<()> {
        let k = self.columns.len();
        if updates_residual(k, design.columns()) {
            self.columns
                .iter()
                .for_each(|&j| design.shift(j, -std::mem::take(&mut state.beta[j]), &mut state.residual));
        } else {
            self.columns.iter().for_each(|&j| state.beta[j] = 0.0);
            design.residual(&state.beta, &mut state.residual);
        }
        if self.is_wide(design) {
            return Ok(());
        }
        self.gram = try_zeros(k * k)?;
        if design.form == Form::Gram {
            for (a, (&j, out)) in self.columns.iter().zip(self.gram.chunks_exact_mut(k)).enumerate() {
                design.scores(&self.columns[a..], design.column(j), &mut out[a..]);
            }
        } else {
            self.rows.resize(k * design.height(), 0.0);
            design.gather(&self.columns, &mut self.rows);
            add_gram(&mut self.gram, &self.rows, design.height());
            self.gram.iter_mut().for_each(|entry| *entry *= design.weight);
        }
        self.gram.iter_mut().step_by(k + 1).zip(&self.columns).for_each(|(out, &j)| *out = design.diagonal[j]);
        Ok(())
    }

    /// Sets `S`.
    pub fn scale(&mut self, design: &Design<'_>, deviations: impl Iterator<Item = f64>, marginal: &mut Marginal) {
        let (k, n) = (self.columns.len(), design.height());
        marginal.deviations.clear();
        marginal.deviations.extend(deviations);
        let Marginal { deviations, kernel, .. } = marginal;
        if !self.is_wide(design) {
            kernel.clone_from(&self.gram);
            for (a, out) in kernel.chunks_exact_mut(k).enumerate() {
                out[a..].iter_mut().zip(&deviations[a..]).for_each(|(out, other)| *out *= deviations[a] * other);
            }
            return;
        }
        kernel.clear();
        kernel.resize(n * n, 0.0);
        for (columns, deviations) in self.columns.chunks(PANEL).zip(deviations.chunks(PANEL)) {
            self.rows.clear();
            // Products of the smallest would be subnormal, which is slow, and change nothing.
            let visible = |(&j, deviation): &(&usize, &f64)| deviation.powi(2) * design.diagonal[j] > 1e-20;
            for (&j, deviation) in columns.iter().zip(deviations).filter(visible) {
                self.rows.extend(design.column(j).iter().map(|x| deviation * x));
            }
            add_outer(kernel, &self.rows, n);
        }
    }

    /// The log determinant, and what the coefficients explain of `residual`.
    pub fn weigh(&self, design: &Design<'_>, residual: &[f64], marginal: &mut Marginal) -> Result<(f64, f64)> {
        let (wide, Marginal { deviations, kernel, factor, solved }) = (self.is_wide(design), marginal);
        let size = if wide { design.height() } else { self.columns.len() };
        let factor = match factor {
            Some(factor) => factor,
            none => none.insert(Cholesky::new(size)?),
        };
        factor.factor(size, |matrix| {
            matrix.copy_from_slice(kernel);
            matrix.iter_mut().step_by(size + 1).for_each(|entry| *entry += 1.0);
        })?;
        solved.resize(size, 0.0);
        if wide {
            solved.copy_from_slice(residual);
        } else {
            design.scores(&self.columns, residual, solved);
            solved.iter_mut().zip(&*deviations).for_each(|(score, deviation)| *score *= deviation);
        }
        factor.forward(solved);
        let squares = dot(solved, solved);
        Ok((factor.log_det(), if wide { dot(residual, residual) - squares } else { squares }))
    }

    /// Draws the leading coefficients from the factor that `weigh` left, and puts them back in the state.
    pub fn draw(&self, design: &Design<'_>, marginal: &mut Marginal, state: &mut State, rng: &mut Stream) {
        let Marginal { deviations, factor: Some(factor), solved, .. } = marginal else { return };
        let (wide, sigma, entries) =
            (self.is_wide(design), state.noise.sigma, || self.columns.iter().zip(&*deviations));
        solved.iter_mut().for_each(|value| *value = if wide { 0.0 } else { *value } + sigma * rng.normal());
        if wide {
            axpy(solved, 1.0, &state.residual);
            for (&j, deviation) in entries() {
                state.beta[j] = sigma * deviation * rng.normal();
                design.shift(j, state.beta[j], solved);
            }
            factor.forward(solved);
        }
        factor.backward(solved);
        for (a, (&j, deviation)) in entries().enumerate() {
            state.beta[j] += deviation * if wide { deviation * design.score(j, solved) } else { solved[a] };
            design.shift(j, state.beta[j], &mut state.residual);
        }
    }
}
