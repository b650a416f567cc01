//! What the likelihood itself makes of a change in some coefficients.

use crate::data::{Design, Recovery};
use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::PriorSampler;
use crate::kernel::exact::direction::{Direction, SparseChange};
use crate::likelihood::{Fit, Likelihood, Surrogate};
use crate::linalg::{axpy, dot, weighted_squares};
use crate::plan::exact::{shift_cost, sparse_shift_cost};
use crate::random::Stream;
use std::collections::HashMap;
use std::rc::Rc;

/// A proposed change in some coefficients.
pub(crate) struct Shift<'s> {
    /// If these hold one column of a basis, they hold all of it.
    pub columns: &'s [usize],
    pub old: &'s [f64],
    pub changes: &'s [f64],
    /// A change in few rows, and the multiple of it that has these `changes`. It is made instead.
    pub sparse: Option<(&'s SparseChange, f64)>,
}

/// Tries shifts on a chain's fit, and keeps some. The caller makes those in the prior's sampler.
pub(crate) struct Probe<'c, 'a> {
    pub surrogate: &'c Surrogate<'a>,
    pub design: &'c Design<'a>,
    pub likelihood: &'c mut (dyn Likelihood + 'a),
    pub sigma: f64,
    recovery: &'c Recovery<'a>,
    directions: &'c mut Vec<Option<Rc<Direction>>>,
    signs: &'c mut HashMap<(usize, usize), f64>,
    /// Whether the prior's coefficients are independent.
    independent: bool,
    /// The current fit, and that of the last shift unless it was sparse.
    fit: &'c mut Fit,
    trial: &'c mut Fit,
    /// For the rows of the last sparse shift: the linear predictor, the derivative in it, and what they gain.
    eta: Vec<f64>,
    gradient: Vec<f64>,
    gained: f64,
    /// If a slab holds any flat-prior coefficient: all of them on the user's scale, now and after the last shift.
    flat: [Vec<f64>; 2],
}

impl<'a> ExactChain<'a> {
    pub(crate) fn probe(&mut self) -> (Probe<'_, 'a>, &mut (dyn PriorSampler + 'a)) {
        let flat = self.held_flat(false, 1.0);
        self.directions.resize(self.model.design.columns(), None);
        let probe = Probe {
            surrogate: &self.surrogate,
            design: &self.model.design,
            likelihood: &mut *self.likelihood,
            sigma: self.inner.sigma(),
            recovery: &self.model.recovery,
            directions: &mut self.directions,
            signs: &mut self.signs,
            independent: self.independent,
            fit: &mut self.fit,
            trial: &mut self.trial,
            eta: Vec::new(),
            gradient: Vec::new(),
            gained: 0.0,
            flat: [flat.clone(), flat],
        };
        (probe, &mut *self.inner)
    }
}

impl Probe<'_, '_> {
    /// The prior along a user's column is a sum over the columns of its basis only if those are independent.
    pub fn direction(&mut self, j: usize) -> Rc<Direction> {
        let new = || {
            let separable = self.likelihood.evaluate_rows(&[], &[], 1.0, &mut []).is_some();
            Rc::new(Direction::new((self.surrogate, self.recovery.bases), j, self.independent, separable))
        };
        self.directions[j].get_or_insert_with(new).clone()
    }

    /// The sign of the correlation of two columns. It is the same in either order, even if only rounding decides it.
    pub fn sign(&mut self, i: usize, j: usize) -> f64 {
        let (i, j) = (i.min(j), i.max(j));
        *self.signs.entry((i, j)).or_insert_with(|| self.design.cross(i, j).signum())
    }

    /// Nanoseconds for a shift of so many columns. They depend on which columns change, and not on any value.
    pub fn cost(&self, columns: usize, sparse: Option<&SparseChange>) -> f64 {
        match sparse {
            Some(sparse) => sparse_shift_cost(sparse.rows.len(), self.likelihood.row_cost()),
            None => shift_cost(&self.surrogate.rows, columns, self.likelihood.row_cost()),
        }
    }

    /// Writes the derivative of the log likelihood in each coefficient of a term, or along its `sparse` change: after
    /// the last shift if `tried`, or else now.
    pub fn slopes(&self, columns: &[usize], sparse: Option<&SparseChange>, tried: bool, out: &mut [f64]) {
        match sparse {
            Some(sparse) if tried => out[0] = dot(&sparse.changes, &self.gradient),
            Some(sparse) => out[0] = gathered_dot(&sparse.gaps, &sparse.rows, &self.fit.gradient),
            None => {
                self.surrogate.rows.scores(columns, if tried { &self.trial.gradient } else { &self.fit.gradient }, out);
                self.surrogate.bases.transform_some_scores(columns.iter().copied(), out);
            }
        }
    }

    /// The log of the slab after a shift, over that now.
    pub fn log_slab_ratio(&mut self, &Shift { columns, old, changes, sparse }: &Shift<'_>) -> f64 {
        let slab = |((&j, old), change): ((&usize, &f64), &f64)| self.surrogate.slab[j] * change * (old + 0.5 * change);
        let own = -columns.iter().zip(old).zip(changes).map(slab).sum::<f64>();
        let ([now, after], precisions) = (&mut self.flat, self.surrogate.flat_precisions);
        // A sparse change moves no flat-prior coefficient that has a slab.
        if now.is_empty() || sparse.is_some() {
            return own;
        }
        let mut values = changes.to_vec();
        self.recovery.to_user(columns.iter().copied(), &mut values);
        let product = |slopes: &[f64]| columns.iter().zip(&values).map(|(&j, change)| slopes[j] * change).sum();
        self.recovery.flat_given(product, std::iter::empty(), after);
        axpy(after, -1.0, self.recovery.offset);
        axpy(after, 1.0, now);
        own + 0.5 * (weighted_squares(precisions, now) - weighted_squares(precisions, after))
    }

    /// What a shift adds to the log likelihood.
    pub fn gain(&mut self, shift: &Shift<'_>) -> f64 {
        let Some((SparseChange { rows, changes, .. }, amount)) = shift.sparse else {
            self.trial.flat.clone_from(&self.fit.flat);
            self.trial.gap.clone_from(&self.fit.gap);
            self.surrogate.add(shift.columns.iter().copied(), shift.changes, self.trial);
            self.surrogate.predict(self.trial);
            self.surrogate.evaluate(self.likelihood, self.sigma, self.trial);
            return self.trial.log_likelihood - self.fit.log_likelihood;
        };
        self.eta.clear();
        self.eta.extend(rows.iter().map(|&i| self.fit.eta[i as usize]));
        self.gradient.resize(rows.len(), 0.0);
        let before = self.likelihood.evaluate_rows(rows, &self.eta, self.sigma, &mut self.gradient);
        axpy(&mut self.eta, amount, changes);
        let after = self.likelihood.evaluate_rows(rows, &self.eta, self.sigma, &mut self.gradient);
        self.gained = after.zip(before).map_or(f64::NAN, |(after, before)| after - before);
        self.gained
    }

    /// Makes in the fit the shift whose `log_slab_ratio` and `gain` were computed last.
    pub fn keep(&mut self, shift: &Shift<'_>) {
        let Some((sparse, amount)) = shift.sparse else {
            self.flat.swap(0, 1);
            return std::mem::swap(self.fit, self.trial);
        };
        for ((&i, gap), (eta, slope)) in sparse.rows.iter().zip(&sparse.gaps).zip(self.eta.iter().zip(&self.gradient)) {
            let i = i as usize;
            (self.fit.eta[i], self.fit.gradient[i]) = (*eta, slope * self.surrogate.inverse_roots[i]);
            self.fit.gap[i] += amount * gap;
        }
        axpy(&mut self.fit.flat, amount, &sparse.flat);
        self.fit.log_likelihood += self.gained;
    }

    /// The Metropolis test of a shift, which is kept if it passes. `log_prior` is its log ratio without the likelihood
    /// and the slab.
    pub fn accepts(&mut self, shift: &Shift<'_>, log_prior: f64, rng: &mut Stream) -> bool {
        let accepted = rng.accepts(log_prior + self.log_slab_ratio(shift) + self.gain(shift));
        if accepted {
            self.keep(shift);
        }
        accepted
    }
}

/// The product of `values` with the entries of `other` at `rows`. Four sums need not wait for each other.
fn gathered_dot(values: &[f64], rows: &[u32], other: &[f64]) -> f64 {
    let (values, rows, mut sums) = (values.chunks_exact(4), rows.chunks_exact(4), [0.0; 4]);
    let tail: f64 = values.remainder().iter().zip(rows.remainder()).map(|(value, &i)| value * other[i as usize]).sum();
    for (values, rows) in values.zip(rows) {
        (0..4).for_each(|lane| sums[lane] += values[lane] * other[rows[lane] as usize]);
    }
    tail + (sums[0] + sums[1]) + (sums[2] + sums[3])
}
