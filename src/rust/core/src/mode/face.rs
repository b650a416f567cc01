//! A solver for any convex penalty that is smooth on each *face*: a pattern of zeros and ties.
//!
//! A proximal gradient step changes the face and always descends. Newton steps then find the minimum on that face,
//! however collinear the columns are. The solution is a fixed point of the proximal step.

use super::{Solver, RIDGE};
use crate::data::Design;
use crate::error::{try_reserve, Result};
use crate::linalg::{axpy, dot, Cholesky};
use crate::workers::Signal;
use std::ops::Range;

/// The optimality conditions hold to this share of `||x_j|| ||y||`.
const TOLERANCE: f64 = 1e-9;
const MAX_ROUNDS: usize = 300;
/// On a face of more variables than this, a factor of the Hessian costs many steps. It is then kept, also for the next
/// penalties, while each step leaves at most this share of the squared decrement.
const KEPT_FACTOR: (usize, f64) = (100, 0.02);

/// The least change in the objective that rounding leaves visible.
fn resolution(design: &Design<'_>) -> f64 {
    1e-14 * design.yty
}

pub trait Faceted {
    fn value(&self, penalties: &[f64], beta: &[f64]) -> f64;

    /// Replaces `point` by the minimiser of `||beta - point||^2 / 2 + step * penalty`.
    fn prox(&mut self, penalties: &[f64], step: f64, point: &mut [f64]);

    /// The free variables of the face of `beta`: runs of non-zero coefficients that move as one.
    fn runs(&self, beta: &[f64], runs: &mut Vec<Range<usize>>);

    /// Adds the penalty's gradient in those variables, and its Hessian unless that is empty.
    fn add_derivatives(
        &mut self,
        penalties: &[f64],
        beta: &[f64],
        runs: &[Range<usize>],
        gradient: &mut [f64],
        hessian: &mut [f64],
    );

    /// How far `beta` can move along `direction` before it meets a smaller face.
    fn first_kink(&self, beta: &[f64], direction: &[f64]) -> f64;

    /// Given `moved = beta + length * direction`, puts it exactly on the faces that it has reached.
    fn snap(&self, beta: &[f64], direction: &[f64], length: f64, moved: &mut [f64]);
}

#[derive(Clone)]
struct Point {
    beta: Vec<f64>,
    residual: Vec<f64>,
    half_rss: f64,
}

impl Point {
    fn refresh(&mut self, design: &Design<'_>) {
        design.residual(&self.beta, &mut self.residual);
        self.half_rss = 0.5 * design.rss(&self.beta, &self.residual);
    }
}

pub struct FaceSolver<F> {
    penalty: F,
    at: Point,
    trial: Point,
    /// A bound on the curvature along the steps taken so far.
    curvature: f64,
    /// The trace of `G`, which bounds it along any step. Rounding could otherwise raise it until no step moves.
    trace: f64,
    direction: Vec<f64>,
    face: Face,
}

impl<F: Faceted> FaceSolver<F> {
    pub fn new(design: &Design<'_>, penalty: F) -> Result<Self> {
        let at =
            Point { beta: vec![0.0; design.columns()], residual: design.target.to_vec(), half_rss: 0.5 * design.yty };
        let curvature = design.diagonal.iter().copied().fold(0.0, f64::max);
        let (trace, face) = (design.diagonal.iter().sum(), Face::new()?);
        Ok(Self { penalty, trial: at.clone(), direction: at.beta.clone(), at, curvature, trace, face })
    }

    /// Takes a proximal gradient step, unless `beta` is already a fixed point of it. Returns whether it is.
    fn is_optimal_else_step(&mut self, design: &Design<'_>, penalties: &[f64]) -> bool {
        design.all_scores(&self.at.residual, &mut self.direction);
        self.direction
            .iter_mut()
            .zip(design.slab.iter().zip(&self.at.beta))
            .for_each(|(score, (slab, beta))| *score -= slab * beta);
        for _ in 0..64 {
            self.trial.beta.copy_from_slice(&self.at.beta);
            axpy(&mut self.trial.beta, self.curvature.recip(), &self.direction);
            self.penalty.prox(penalties, self.curvature.recip(), &mut self.trial.beta);
            let (mut bound, mut optimal) = (self.at.half_rss + resolution(design), true);
            for (j, (new, old)) in self.trial.beta.iter().zip(&self.at.beta).enumerate() {
                let change = new - old;
                bound += change * (0.5 * self.curvature * change - self.direction[j]);
                let violation = (change.abs() - 4.0 * f64::EPSILON * old.abs()).max(0.0) * self.curvature;
                optimal &= violation * violation <= TOLERANCE * TOLERANCE * design.diagonal[j] * design.yty;
                optimal &= *new != 0.0 || *old == 0.0;
            }
            if optimal {
                return true;
            }
            self.trial.refresh(design);
            if self.trial.half_rss <= bound || self.curvature >= self.trace {
                break;
            }
            self.curvature *= 2.0;
        }
        std::mem::swap(&mut self.at, &mut self.trial);
        false
    }

    /// One damped Newton step on the current face. Returns whether another would help.
    fn newton(&mut self, design: &Design<'_>, penalties: &[f64]) -> Result<bool> {
        let decrement = self.face.direction(design, &mut self.penalty, penalties, &self.at, &mut self.direction)?;
        let objective = self.at.half_rss + self.penalty.value(penalties, &self.at.beta);
        let kink = self.penalty.first_kink(&self.at.beta, &self.direction);
        let mut length = 1.0;
        for _ in 0..40 {
            self.trial.beta.copy_from_slice(&self.at.beta);
            axpy(&mut self.trial.beta, length, &self.direction);
            self.penalty.snap(&self.at.beta, &self.direction, length, &mut self.trial.beta);
            self.trial.refresh(design);
            let gain = objective - self.trial.half_rss - self.penalty.value(penalties, &self.trial.beta);
            if gain >= -resolution(design) {
                std::mem::swap(&mut self.at, &mut self.trial);
                // Only a new factor squares what is left.
                let enough = if self.face.kept { 1e-2 } else { 1e3 };
                return Ok(length >= kink || decrement > enough * resolution(design));
            }
            length = if length > kink { kink.max(0.125 * length) } else { 0.5 * length };
        }
        Ok(false)
    }
}

impl<F: Faceted> Solver for FaceSolver<F> {
    fn solve(&mut self, design: &Design<'_>, penalties: &[f64], signal: &Signal) -> Result<bool> {
        self.at.refresh(design);
        self.face.decrements = [f64::INFINITY; 2];
        for round in 0..MAX_ROUNDS {
            // Later rounds take more of the cheap steps, which need no luck to make progress.
            for _ in 0..=round {
                signal.check()?;
                if self.is_optimal_else_step(design, penalties) {
                    return Ok(true);
                }
            }
            for _ in 0..20 + self.face.runs.len() {
                signal.check()?;
                if !self.newton(design, penalties)? {
                    break;
                }
            }
        }
        Ok(false)
    }

    fn penalty(&self, penalties: &[f64], beta: &[f64]) -> f64 {
        self.penalty.value(penalties, beta)
    }

    fn beta(&self) -> &[f64] {
        &self.at.beta
    }
}

/// The Newton system on one face.
struct Face {
    runs: Vec<Range<usize>>,
    /// The runs that `gram` was formed for, and `X'X` on them.
    cached: Vec<Range<usize>>,
    gram: Vec<f64>,
    column: Vec<f64>,
    hessian: Vec<f64>,
    gradient: Vec<f64>,
    cholesky: Cholesky,
    /// Whether the last direction came from an earlier factor, and the last two squared decrements of this solve.
    kept: bool,
    decrements: [f64; 2],
}

impl Face {
    fn new() -> Result<Self> {
        let (runs, empty) = (Vec::new(), Vec::new);
        Ok(Self {
            cached: runs.clone(),
            runs,
            gram: empty(),
            column: empty(),
            hessian: empty(),
            gradient: empty(),
            cholesky: Cholesky::new(16)?,
            kept: false,
            decrements: [f64::INFINITY; 2],
        })
    }

    /// Writes the Newton direction, and returns the squared Newton decrement.
    fn direction(
        &mut self,
        design: &Design<'_>,
        penalty: &mut impl Faceted,
        penalties: &[f64],
        at: &Point,
        out: &mut [f64],
    ) -> Result<f64> {
        self.runs.clear();
        penalty.runs(&at.beta, &mut self.runs);
        let [before, last] = self.decrements;
        self.kept = self.runs.len() > KEPT_FACTOR.0 && self.runs == self.cached && last <= KEPT_FACTOR.1 * before;
        if self.runs != self.cached {
            self.form_gram(design)?;
        }
        self.hessian.clear();
        if !self.kept {
            try_reserve(&mut self.hessian, self.gram.len())?;
            self.hessian.extend_from_slice(&self.gram);
        }
        self.gradient.clear();
        self.gradient.extend(
            self.runs.iter().map(|run| -run.clone().map(|j| design.slope(j, at.beta[j], &at.residual)).sum::<f64>()),
        );
        penalty.add_derivatives(penalties, &at.beta, &self.runs, &mut self.gradient, &mut self.hessian);
        if !self.kept {
            self.cholesky.factor(self.runs.len(), |matrix| matrix.copy_from_slice(&self.hessian))?;
        }
        self.cholesky.forward(&mut self.gradient);
        let decrement = dot(&self.gradient, &self.gradient);
        self.decrements = [last, decrement];
        self.cholesky.backward(&mut self.gradient);
        out.fill(0.0);
        self.runs.iter().zip(&self.gradient).for_each(|(run, step)| out[run.clone()].fill(-step));
        Ok(decrement)
    }

    /// Entries between runs that were on the last face are carried over.
    fn form_gram(&mut self, design: &Design<'_>) -> Result<()> {
        let (size, old_size) = (self.runs.len(), self.cached.len());
        let find = |run: &Range<usize>| {
            self.cached.binary_search_by_key(&(run.start, run.end), |old| (old.start, old.end)).ok()
        };
        let places: Vec<Option<usize>> = self.runs.iter().map(find).collect();
        let (old, gram) = (&self.gram, &mut self.hessian);
        gram.clear();
        try_reserve(gram, size * size)?;
        gram.resize(size * size, 0.0);
        for (a, run) in self.runs.iter().enumerate() {
            if let Some(from) = places[a] {
                let known = places.iter().enumerate().filter_map(|(b, place)| Some((b, (*place)?)));
                known.for_each(|(b, place)| gram[a * size + b] = old[from * old_size + place]);
                continue;
            }
            self.column.clear();
            self.column.resize(design.height(), 0.0);
            run.clone().for_each(|j| design.shift(j, -1.0, &mut self.column));
            for (b, other) in self.runs.iter().enumerate() {
                let entry = other.clone().map(|j| design.score(j, &self.column)).sum();
                (gram[a * size + b], gram[b * size + a]) = (entry, entry);
            }
            gram[a * size + a] += run.clone().map(|j| RIDGE * design.diagonal[j] + design.slab(j)).sum::<f64>();
        }
        std::mem::swap(&mut self.gram, &mut self.hessian);
        self.cached.clone_from(&self.runs);
        Ok(())
    }
}
