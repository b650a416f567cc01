//! Sparse estimates under an exact likelihood, by proximal Newton steps whose curvature is the surrogate's.

use super::Solver;
use crate::data::Design;
use crate::error::Result;
use crate::likelihood::{Fit, Likelihood, Surrogate, Target};
use crate::linalg::weighted_squares;
use crate::plan::exact::affordable_solves;
use crate::workers::Signal;

/// A solve that has not converged after this many steps is reported as such.
const MAX_STEPS: usize = 500;
/// A solve has converged when the squared length of a step, in posterior standard deviations, is below its tolerance.
const PRECISE_TOLERANCE: f64 = 1e-13;
const ROUGH_TOLERANCE: f64 = 1e-4;
/// The tolerance once rounding in the likelihood hides what is left to gain.
const STALLED_TOLERANCE: f64 = 1e-3;
/// The relative error of the objective, which hides more than that where counts are huge.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A step must lower the objective by this share of its squared length: the usual constant of Armijo's rule.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A step that does not is halved up to this many times, from a multiple of at most `LONGEST_RETRY`.
const HALVINGS: i32 = 40;
const LONGEST_RETRY: f64 = 2.0;
/// The range of the multiple of a step that is tried first, as the curvature along one step may mislead the next.
const MULTIPLES: (f64, f64) = (0.02, 50.0);

pub struct LikelihoodSolver<'a> {
    surrogate: Surrogate<'a>,
    likelihood: Box<dyn Likelihood + 'a>,
    /// Solves the least squares problem of each step.
    inner: Box<dyn Solver + 'a>,
    sigma: f64,
    tolerance: f64,
    steps: usize,
    /// The current point, the solution of the step from it, and a point between the two.
    beta: Vec<f64>,
    fit: Fit,
    end: Fit,
    trial: Fit,
    trial_beta: Vec<f64>,
    shift: Vec<f64>,
    target: Target,
}

impl<'a> LikelihoodSolver<'a> {
    /// A solve that is not `precise` is within a hundredth of a posterior standard deviation or so.
    pub fn new(
        surrogate: Surrogate<'a>,
        (likelihood, sigma): (Box<dyn Likelihood + 'a>, f64),
        inner: Box<dyn Solver + 'a>,
        precise: bool,
    ) -> Self {
        let (beta, fit) = (vec![0.0; inner.beta().len()], Fit::new(surrogate.free().count()));
        let (end, trial, trial_beta, target) = (fit.clone(), fit.clone(), beta.clone(), Target::default());
        Self {
            surrogate,
            likelihood,
            inner,
            sigma,
            tolerance: sigma * sigma * if precise { PRECISE_TOLERANCE } else { ROUGH_TOLERANCE },
            steps: MAX_STEPS,
            beta,
            fit,
            end,
            trial,
            trial_beta,
            shift: Vec::new(),
            target,
        }
    }

    /// A solve then ends after so many steps, converged or not.
    pub fn within(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// How many draws should get a sparse estimate of their own.
    pub fn affordable(surrogate: &Surrogate<'_>, design: &Design<'_>) -> usize {
        affordable_solves(surrogate.test_size(Some(design), design.columns()))
    }

    fn objective(&self, penalties: &[f64], beta: &[f64], fit: &Fit) -> f64 {
        let slab = weighted_squares(self.surrogate.slab, beta);
        self.inner.penalty(penalties, beta) + 0.5 * slab - self.sigma.powi(2) * fit.log_likelihood
    }

    /// Evaluates the point at this share of the step.
    fn try_length(&mut self, penalties: &[f64], length: f64) -> f64 {
        let ends = self.beta.iter().zip(self.inner.beta());
        self.trial_beta.iter_mut().zip(ends).for_each(|(out, (from, to))| *out = (1.0 - length) * from + length * to);
        self.trial.between(&self.fit, &self.end, length);
        self.surrogate.predict(&mut self.trial);
        self.surrogate.evaluate(&mut *self.likelihood, self.sigma, &mut self.trial);
        self.objective(penalties, &self.trial_beta, &self.trial)
    }
}

impl Solver for LikelihoodSolver<'_> {
    fn solve(&mut self, design: &Design<'_>, penalties: &[f64], signal: &Signal) -> Result<bool> {
        let variance = self.sigma.powi(2);
        if self.fit.gap.is_empty() {
            self.surrogate.place(None, &self.beta, &mut self.fit);
        }
        self.surrogate.evaluate(&mut *self.likelihood, self.sigma, &mut self.fit);
        if !self.likelihood.is_log_concave() {
            // The last solution may lie in a lesser mode, and the surrogate's lies in that of the draws.
            self.inner.solve(design, penalties, signal)?;
            self.end.flat.fill(0.0);
            self.surrogate.place(None, self.inner.beta(), &mut self.end);
            if self.try_length(penalties, 1.0) < self.objective(penalties, &self.beta, &self.fit) {
                std::mem::swap(&mut self.fit, &mut self.trial);
                std::mem::swap(&mut self.beta, &mut self.trial_beta);
            }
        }
        // The step is scaled by what the last one showed of the curvature (Barzilai and Borwein, 1988).
        let mut scale = 1.0_f64;
        for _ in 0..self.steps {
            self.shift.clear();
            self.shift.extend(self.fit.gap.iter().zip(&self.fit.gradient).map(|(gap, slope)| gap + variance * slope));
            self.inner.solve(&self.surrogate.moved(design, (&self.shift, 1.0), &mut self.target), penalties, signal)?;
            self.surrogate.flat_scores(&self.shift, &mut self.end.flat);
            self.surrogate.place(None, self.inner.beta(), &mut self.end);
            let step = || self.end.gap.iter().zip(&self.fit.gap).map(|(to, from)| to - from);
            let squares: f64 = step().map(|change| change * change).sum();
            if squares < self.tolerance {
                return Ok(true);
            }
            let before = self.objective(penalties, &self.beta, &self.fit);
            let halved = (1..=HALVINGS).map(|halvings| scale.min(LONGEST_RETRY) * 0.5_f64.powi(halvings));
            let Some(length) = std::iter::once(scale)
                .chain(halved)
                .find(|&length| self.try_length(penalties, length) < before - SUFFICIENT_DECREASE * length * squares)
            else {
                return Ok(squares < STALLED_TOLERANCE * variance + ROUNDING * before.abs());
            };
            let changes =
                self.end.gap.iter().zip(&self.fit.gap).zip(self.fit.gradient.iter().zip(&self.trial.gradient));
            let curvature: f64 = changes.map(|((to, from), (old, new))| (to - from) * (old - new)).sum();
            scale = (length * squares / (variance * curvature)).clamp(MULTIPLES.0, MULTIPLES.1);
            scale = if scale.is_nan() { 1.0 } else { scale };
            std::mem::swap(&mut self.fit, &mut self.trial);
            std::mem::swap(&mut self.beta, &mut self.trial_beta);
        }
        Ok(false)
    }

    fn penalty(&self, penalties: &[f64], beta: &[f64]) -> f64 {
        self.inner.penalty(penalties, beta)
    }

    fn beta(&self) -> &[f64] {
        self.inner.beta()
    }

    fn flat(&self) -> &[f64] {
        &self.end.flat
    }
}
