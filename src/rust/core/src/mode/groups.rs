//! The penalty `sum c_u ||beta_u||`, over units that may overlap (Zhao, Rocha and Yu, 2009).

use super::face::Faceted;
use crate::partition::{norm_over, Sets};
use std::ops::Range;

const PASSES: usize = 1000;

pub struct Groups<'a> {
    units: &'a Sets,
    /// Smallest first: for nested units, one pass in this order is exact.
    order: Vec<usize>,
    overlapping: bool,
    /// The units that screening has not set to 0.
    open: Vec<usize>,
    /// Each unit's share of the shrinkage, laid out as `units.members()`.
    duals: Vec<f64>,
    /// Each column's place among the free variables, if it has one.
    places: Vec<Option<usize>>,
    limits: Vec<f64>,
}

impl<'a> Groups<'a> {
    pub fn new(units: &'a Sets, columns: usize) -> Self {
        let mut order: Vec<usize> = (0..units.len()).collect();
        order.sort_by_key(|&u| units[u].len());
        let size = units.members().len();
        Self {
            units,
            order,
            overlapping: size > columns,
            open: Vec::new(),
            duals: vec![0.0; size],
            places: vec![None; columns],
            limits: vec![0.0; columns],
        }
    }

    /// A unit whose norm is within its threshold is 0 whatever the others do, and zeroing it may close others.
    fn screen(&mut self, penalties: &[f64], step: f64, point: &mut [f64]) {
        self.open.clone_from(&self.order);
        loop {
            let count = self.open.len();
            self.open.retain(|&u| {
                let open = norm_over(&self.units[u], point) > step * penalties[u];
                if !open {
                    self.units[u].iter().for_each(|&j| point[j] = 0.0);
                }
                open
            });
            if !self.overlapping || self.open.len() == count {
                return;
            }
        }
    }

    /// One pass of block coordinate ascent on the dual. Returns the largest change relative to its threshold.
    fn shrink_each(&mut self, penalties: &[f64], step: f64, point: &mut [f64]) -> f64 {
        let mut largest = 0.0_f64;
        for &u in &self.open {
            let (set, duals, threshold) = (&self.units[u], &mut self.duals[self.units.span(u)], step * penalties[u]);
            set.iter().zip(duals.iter()).for_each(|(&j, dual)| point[j] += dual);
            let norm = norm_over(set, point);
            let share = (threshold / norm).min(1.0);
            let mut change = 0.0_f64;
            for (&j, dual) in set.iter().zip(duals) {
                change = change.max((share * point[j] - *dual).abs());
                *dual = share * point[j];
                point[j] -= *dual;
            }
            largest = largest.max(change / norm.max(threshold));
        }
        largest
    }

    fn kink(set: &[usize], beta: &[f64], direction: &[f64]) -> f64 {
        let (squares, slope) =
            set.iter().fold((0.0, 0.0), |(s, d), &j| (s + beta[j] * beta[j], d + beta[j] * direction[j]));
        if slope < 0.0 {
            -squares / slope
        } else {
            f64::INFINITY
        }
    }
}

impl Faceted for Groups<'_> {
    fn value(&self, penalties: &[f64], beta: &[f64]) -> f64 {
        self.units.iter().zip(penalties).map(|(set, penalty)| penalty * norm_over(set, beta)).sum()
    }

    fn prox(&mut self, penalties: &[f64], step: f64, point: &mut [f64]) {
        self.screen(penalties, step, point);
        self.duals.fill(0.0);
        if !self.overlapping {
            self.shrink_each(penalties, step, point);
            return;
        }
        // Units that are 0 only together approach it without reaching it. They are known by being tiny or, if the
        // passes run out, by having gone on falling through the second half of them.
        self.limits.iter_mut().zip(&*point).for_each(|(limit, value)| *limit = 1e-10 * value);
        let mut settle = |point: &mut [f64]| (0..PASSES).any(|_| self.shrink_each(penalties, step, point) < 1e-14);
        if !settle(point) {
            let halfway: Vec<f64> = point.iter().map(|value| 0.75 * value).collect();
            if !settle(point) {
                self.limits.iter_mut().zip(halfway).for_each(|(limit, value)| *limit = limit.abs().max(value.abs()));
            }
        }
        for set in self.open.iter().map(|&u| &self.units[u]) {
            if norm_over(set, point) < norm_over(set, &self.limits) {
                set.iter().for_each(|&j| point[j] = 0.0);
            }
        }
    }

    fn runs(&self, beta: &[f64], runs: &mut Vec<Range<usize>>) {
        runs.extend((0..beta.len()).filter(|&j| beta[j] != 0.0).map(|j| j..j + 1));
    }

    fn add_derivatives(
        &mut self,
        penalties: &[f64],
        beta: &[f64],
        runs: &[Range<usize>],
        gradient: &mut [f64],
        hessian: &mut [f64],
    ) {
        self.places.fill(None);
        runs.iter().enumerate().for_each(|(place, run)| self.places[run.start] = Some(place));
        for (set, penalty) in self.units.iter().zip(penalties) {
            let norm = norm_over(set, beta);
            let free = || set.iter().filter_map(|&j| Some((self.places[j]?, beta[j] / norm)));
            for (a, unit_a) in free() {
                gradient[a] += penalty * unit_a;
                for (b, unit_b) in free().take(hessian.len()) {
                    // The 1e-14 keeps the projection positive semi-definite under rounding.
                    let identity = if a == b { 1.0 + 1e-14 } else { 0.0 };
                    hessian[a * runs.len() + b] += penalty / norm * (identity - unit_a * unit_b);
                }
            }
        }
    }

    fn first_kink(&self, beta: &[f64], direction: &[f64]) -> f64 {
        self.units.iter().map(|set| Self::kink(set, beta, direction)).fold(f64::INFINITY, f64::min)
    }

    fn snap(&self, beta: &[f64], direction: &[f64], length: f64, moved: &mut [f64]) {
        for set in self.units.iter().filter(|set| Self::kink(set, beta, direction) <= length) {
            set.iter().for_each(|&j| moved[j] = 0.0);
        }
    }
}
