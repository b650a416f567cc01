//! An exact likelihood, for the search for modes. It works in the surrogate's coordinates, but with the likelihood's
//! own gradient and curvature, since a surrogate holds only near the mode that it was fitted in.

use crate::data::Design;
use crate::error::{try_zeros, Result};
use crate::kernel::jump::active_set::ActiveSet;
use crate::likelihood::{Fit, Likelihood, Prototype, Surrogate};
use crate::linalg::{add_columns, add_gram, axpy, dot, dots, mirror_lower, weighted_squares};
use crate::mode::{follow_lasso, LassoSolver, LikelihoodSolver};
use crate::partition::Sets;
use crate::plan::modes::{
    EXACT_LASSO_STEPS, FIT_STEPS, FIT_TOLERANCE, FLAT_SPREAD, LASSO_NEWTON_STEPS, MOST_CELLS, MOST_COLUMNS,
    PARAMETER_PASSES, PARAMETER_TOLERANCE, VAGUE,
};
use crate::prior::noise::{Noise, NoisePrior};
use crate::warmup::modes::landscape::{Expansion, Landscape, Point};
use crate::workers::Signal;

pub struct ExactLandscape<'a> {
    design: Design<'a>,
    terms: &'a Sets,
    surrogate: Surrogate<'a>,
    prototype: &'a dyn Prototype,
    likelihood: Box<dyn Likelihood + 'a>,
    /// The prior of sigma, for a likelihood with a scale.
    noise: Noise,
    /// Rows that count as fitted whatever the coefficients.
    left_out: &'a [usize],
    fit: Fit,
}

impl<'a> ExactLandscape<'a> {
    pub fn new(
        (design, terms, surrogate): (Design<'a>, &'a Sets, Surrogate<'a>),
        (prototype, noise): (&'a dyn Prototype, NoisePrior),
        left_out: &'a [usize],
    ) -> Self {
        let noise = Noise::new(&Design { df: surrogate.centre.len() as f64, ..design }, noise);
        Self { design, terms, surrogate, prototype, likelihood: prototype.copy(), noise, left_out, fit: Fit::default() }
    }

    /// The flat-prior columns, with any that only centres.
    fn basis(&self) -> std::slice::ChunksExact<'a, f64> {
        self.surrogate.basis.chunks_exact(self.surrogate.centre.len())
    }

    /// The log likelihood at a gap. It leaves the gradient in `fit`.
    fn evaluate(&mut self, gap: impl Iterator<Item = f64>, sigma: f64) -> f64 {
        self.fit.gap.clear();
        self.fit.gap.extend(gap);
        self.left_out.iter().for_each(|&row| self.fit.gap[row] = 0.0);
        self.surrogate.predict(&mut self.fit);
        self.surrogate.evaluate(&mut *self.likelihood, sigma, &mut self.fit);
        self.left_out.iter().for_each(|&row| self.fit.gradient[row] = 0.0);
        self.fit.log_likelihood
    }

    /// Evaluates a point, and returns its gap.
    fn visit(&mut self, point: &Point) -> Vec<f64> {
        let mut own = Fit::default();
        own.gap.extend(self.surrogate.rows.target.iter().map(|y| -y));
        self.surrogate.add(point.columns(self.terms), &point.beta, &mut own);
        self.basis().zip(&point.flat).for_each(|(column, a)| axpy(&mut own.gap, *a, column));
        self.likelihood.set_parameter(&point.parameter);
        self.evaluate(own.gap.iter().copied(), point.sigma);
        own.gap
    }

    /// The curvature in each gap, at the last evaluation.
    fn weights(&mut self, sigma: f64) -> Vec<f64> {
        let mut weights = vec![0.0; self.fit.eta.len()];
        self.likelihood.curvature(&self.fit.eta, sigma, &mut weights);
        weights.iter_mut().zip(self.surrogate.inverse_roots).for_each(|(weight, inverse)| *weight *= inverse * inverse);
        self.left_out.iter().for_each(|&row| weights[row] = 0.0);
        weights
    }

    /// What the likelihood's scale and its own parameter add to the log posterior.
    fn log_rest(&self, sigma: f64) -> f64 {
        self.likelihood.log_normaliser()
            + self.likelihood.log_prior()
            + if self.noise.known { 0.0 } else { self.noise.log_density(sigma, 0.0) }
    }

    /// Maximises the log posterior over the columns of `active`, by conjugate gradients with its factor as the
    /// preconditioner. Newton steps would be slow where the curvature is only a diagonal, as in a Cox model.
    fn fit_coefficients(&mut self, local: &Expansion, active: &mut ActiveSet, precisions: &[f64], point: &mut Point) {
        let (mut gap, variance, size) = (self.visit(point), point.sigma.powi(2), precisions.len());
        let mut values: Vec<f64> = point.flat.iter().chain(&point.beta).copied().collect();
        let (mut direction, mut last, mut last_decrement) = (vec![0.0; size], vec![0.0; size], f64::INFINITY);
        let mut height = variance * self.fit.log_likelihood - 0.5 * weighted_squares(precisions, &values);
        for _ in 0..FIT_STEPS {
            let mut slopes = vec![0.0; size];
            dots(&local.columns, &active.columns, &self.fit.gradient, &mut slopes);
            let pulls = precisions.iter().zip(&values).map(|(precision, value)| precision * value);
            slopes.iter_mut().zip(pulls).for_each(|(slope, pull)| *slope = variance * *slope - pull);
            let newton = active.solve(&slopes).to_vec();
            let decrement = dot(&slopes, &newton);
            if decrement.is_nan() || decrement < 2.0 * FIT_TOLERANCE * variance {
                break;
            }
            let carried = ((decrement - dot(&last, &newton)) / last_decrement).max(0.0);
            let carried = if decrement + carried * dot(&slopes, &direction) > 0.0 { carried } else { 0.0 };
            direction.iter_mut().zip(&newton).for_each(|(own, newton)| *own = newton + carried * *own);
            let mut image = vec![0.0; gap.len()];
            add_columns(&mut image, &local.columns, active.columns.iter().copied().zip(direction.iter().copied()));
            let at = |length: f64| {
                let moved: Vec<f64> = values.iter().zip(&direction).map(|(own, step)| own + length * step).collect();
                let own = self.evaluate(gap.iter().zip(&image).map(|(gap, step)| gap + length * step), point.sigma);
                variance * own - 0.5 * weighted_squares(precisions, &moved)
            };
            let Some((length, reached)) = line_search(height, dot(&slopes, &direction), at) else { break };
            axpy(&mut values, length, &direction);
            axpy(&mut gap, length, &image);
            (height, last, last_decrement) = (reached, slopes, decrement);
        }
        point.beta = values.split_off(point.flat.len());
        point.flat = values;
    }

    /// Takes a step in sigma and in the likelihood's own parameter. Returns the largest change in their logs.
    fn fit_parameters(&mut self, point: &mut Point) -> f64 {
        let (gap, before) = (self.visit(point), point.sigma);
        if !self.noise.known {
            // Each coefficient that is integrated out gives a degree of freedom back.
            let fitted = (point.flat.len() + point.beta.len()) as f64;
            let at =
                |sigma: f64| self.evaluate(gap.iter().copied(), sigma) + self.log_rest(sigma) + fitted * sigma.ln();
            point.sigma = step_up(point.sigma, at);
        }
        let mut largest = (point.sigma / before).ln().abs();
        for k in 0..point.parameter.len() {
            let old = point.parameter[k];
            let at = |value: f64| {
                point.parameter[k] = value;
                self.likelihood.set_parameter(&point.parameter);
                self.evaluate(gap.iter().copied(), point.sigma) + self.log_rest(point.sigma)
            };
            point.parameter[k] = step_up(old, at);
            largest = largest.max((point.parameter[k] / old).ln().abs());
        }
        largest
    }

    /// The share of a column's sum of squares that is left under these weights, about its weighted mean.
    fn weighted_share(&self, column: &[f64], weights: &[f64]) -> f64 {
        let weighted = |a: &[f64], b: &[f64]| a.iter().zip(b).zip(weights).map(|((a, b), w)| a * b * w).sum::<f64>();
        let centring = |first: &[f64]| weighted(first, column).powi(2) / weighted(first, first);
        ((weighted(column, column) - self.basis().next().map_or(0.0, centring)) / dot(column, column)).max(f64::EPSILON)
    }
}

impl Landscape for ExactLandscape<'_> {
    fn origin(&mut self) -> Point {
        let parameter = self.likelihood.parameter().map_or(Vec::new(), |(_, values)| values.to_vec());
        Point { flat: vec![0.0; self.basis().len()], parameter, sigma: 1.0, ..Point::default() }
    }

    fn most_columns(&self) -> f64 {
        let rows = &self.surrogate.rows;
        MOST_COLUMNS.min(MOST_CELLS.max(rows.entries_per_score() * rows.columns() as f64) / rows.height() as f64)
    }

    fn expand(&mut self, point: &Point, terms: &[usize]) -> Result<Expansion> {
        let (n, variance) = (self.surrogate.centre.len(), point.sigma.powi(2));
        let weight: f64 = self.surrogate.inverse_roots.iter().map(|inverse| inverse.powi(-2)).sum();
        let flat =
            vec![if self.noise.known { FLAT_SPREAD.powi(-2) } else { VAGUE * VAGUE } / weight; self.basis().len()];
        let mut held = Noise::new(&self.design, NoisePrior::Held);
        held.sigma = point.sigma;
        let mut local = Expansion::new(self.terms, terms, flat, held)?;
        let (width, mut own) = (local.xty.len(), Fit::default());
        local.columns = try_zeros(n * width)?;
        local.columns[..self.surrogate.basis.len()].copy_from_slice(self.surrogate.basis);
        for (&term, places) in terms.iter().zip(local.places.iter()) {
            for (&j, &place) in self.terms[term].iter().zip(places) {
                let unit: Vec<f64> = places.iter().map(|other| f64::from(*other == place)).collect();
                own.gap.clear();
                own.gap.resize(n, 0.0);
                self.surrogate.add(self.terms[term].iter().copied(), &unit, &mut own);
                local.columns[place * n..][..n].copy_from_slice(&own.gap);
                local.diagonal[place] = self.design.slab(j);
            }
        }
        self.visit(point);
        let roots: Vec<f64> = self.weights(point.sigma).iter().map(|weight| weight.sqrt()).collect();
        let mut weighted = try_zeros(n * width)?;
        for (out, column) in weighted.chunks_exact_mut(n).zip(local.columns.chunks_exact(n)) {
            out.iter_mut().zip(column.iter().zip(&roots)).for_each(|(out, (x, root))| *out = x * root);
        }
        add_gram(&mut local.gram, &weighted, n);
        mirror_lower(&mut local.gram, width);
        // The regression has the likelihood's gradient at the point, and no residual there.
        let values = local.values(point, self.terms);
        for (a, column) in local.columns.chunks_exact(n).enumerate() {
            let fitted = dot(&local.gram[a * width..][..width], &values);
            local.xty[a] = fitted + variance * dot(column, &self.fit.gradient);
            local.yty += values[a] * (2.0 * local.xty[a] - fitted);
            local.diagonal[a] += local.gram[a * (width + 1)];
        }
        Ok(Expansion { constant: self.fit.log_likelihood + self.log_rest(point.sigma), ..local })
    }

    fn scores(&mut self, point: &Point) -> Vec<f64> {
        self.visit(point);
        let (rows, mut buffer, mut scores) = (self.surrogate.rows, Vec::new(), Vec::new());
        rows.all_scores(&self.fit.gradient, &mut scores);
        self.surrogate.bases.transform_scores(&mut scores);
        scores.iter_mut().zip(self.design.diagonal).for_each(|(score, gram)| *score /= gram.sqrt());
        if !self.left_out.is_empty() {
            // A row that is left out may hold nearly all of a column's sum of squares.
            let weights = self.weights(point.sigma);
            let share = |j: usize| self.weighted_share(rows.load(j, &mut buffer), &weights);
            scores.iter_mut().zip((0..).map(share)).for_each(|(score, share)| *score /= share.sqrt());
        }
        scores
    }

    fn maximise(&mut self, (local, from): (&Expansion, &Point), active: &mut ActiveSet, point: &mut Point) {
        // The expansion's maximum can lie far beyond the likelihood's.
        let old = local.values(from, self.terms);
        let beta = active.columns[from.flat.len()..].iter().map(|&place| old[place]).collect();
        let cautious = Point { beta, flat: from.flat.clone(), ..point.clone() };
        let [bold, kept] = [&*point, &cautious].map(|point| {
            self.visit(point);
            self.fit.log_likelihood
        });
        if bold.is_nan() || bold < kept {
            *point = cautious;
        }
        for _ in 0..PARAMETER_PASSES {
            let own = point.terms.iter().zip(&point.variances).flat_map(|(&term, variance)| {
                let (design, precision) = (&self.design, point.sigma.powi(2) / variance);
                self.terms[term].iter().map(move |&j| precision + design.slab(j))
            });
            let precisions: Vec<f64> = local.flat_precisions.iter().copied().chain(own).collect();
            self.fit_coefficients(local, active, &precisions, point);
            if self.noise.known && point.parameter.is_empty() || self.fit_parameters(point) < PARAMETER_TOLERANCE {
                break;
            }
        }
    }

    fn suit(&mut self, point: &mut Point) {
        for _ in 0..PARAMETER_PASSES {
            self.fit_parameters(point);
        }
    }

    fn lasso(&mut self, origin: &Point, among: &[bool], size: f64, signal: &Signal) -> Result<Vec<f64>> {
        self.likelihood.set_parameter(&origin.parameter);
        let likelihood = (std::mem::replace(&mut self.likelihood, self.prototype.copy()), origin.sigma);
        let solver = LikelihoodSolver::new(self.surrogate, likelihood, Box::new(LassoSolver::new(&self.design)), false);
        follow_lasso(solver.within(LASSO_NEWTON_STEPS), &self.design, among, (size, EXACT_LASSO_STEPS), signal)
    }
}

/// A length at which a function is above its `height` at 0, where it has this `slope`; and its value there, which is
/// the last that was evaluated. Each trial goes towards the top of the parabola through the one before.
fn line_search(height: f64, slope: f64, mut at: impl FnMut(f64) -> f64) -> Option<(f64, f64)> {
    let (mut length, mut has_grown) = (1.0, false);
    for _ in 0..FIT_STEPS {
        let reached = at(length);
        let bend = (slope * length - (reached - height)).max(0.0);
        let factor = if reached.is_nan() { 0.1 } else { (0.5 * slope * length / bend).clamp(0.1, 4.0) };
        if reached > height && (has_grown || factor < 1.5) {
            return Some((length, reached));
        }
        has_grown |= factor > 1.0;
        length *= factor;
    }
    None
}

/// A Newton step on the log of a positive value, by finite differences, if it raises the function.
fn step_up(value: f64, mut at: impl FnMut(f64) -> f64) -> f64 {
    const SPACING: f64 = 0.05;
    const LONGEST: f64 = 2.0;
    let [down, here, up] = [-SPACING, 0.0, SPACING].map(|step| at(value * step.exp()));
    let bend = (2.0 * here - up - down).max(f64::MIN_POSITIVE);
    let step = if down.is_finite() { (0.5 * SPACING * (up - down) / bend).clamp(-LONGEST, LONGEST) } else { SPACING };
    [1.0, 0.5, 0.1].into_iter().map(|share| value * (share * step).exp()).find(|&new| at(new) > here).unwrap_or(value)
}
