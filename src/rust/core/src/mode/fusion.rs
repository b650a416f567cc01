//! The penalty `c1 sum |beta_j| + c2 sum |beta_j+1 - beta_j|`, on chains of one length that lie end to end.

use super::face::Faceted;
use crate::linalg::{sum_abs, sum_abs_steps};
use std::ops::Range;

pub struct Fusion {
    /// The knots of a piecewise linear derivative: the place, and the changes in slope and intercept there.
    knots: Vec<[f64; 3]>,
    /// The interval that each coefficient is clamped to, given the next.
    limits: Vec<(f64, f64)>,
}

impl Fusion {
    /// A chain has this many columns.
    pub fn new(columns: usize) -> Self {
        Self { knots: vec![[0.0; 3]; 2 * columns + 2], limits: vec![(0.0, 0.0); columns] }
    }

    /// Whether coefficient `j` has the one before it in its chain.
    fn follows(&self, j: usize) -> bool {
        j % self.limits.len() > 0
    }

    /// Total variation denoising in O(p), by dynamic programming (Johnson, 2013). Ties come out exact.
    ///
    /// The cost of the best prefix ending in `b` has a rising, piecewise linear derivative. Passing it on clips that
    /// derivative to `[-weight, weight]`.
    fn denoise(&mut self, weight: f64, values: &mut [f64]) {
        let count = values.len();
        let (mut first, mut end) = (count + 1, count + 1);
        for (j, &value) in values.iter().enumerate() {
            let clip = if j == 0 { 0.0 } else { weight };
            let level = if j + 1 == count { 0.0 } else { weight };
            let (mut slope, mut intercept) = (1.0, -value - clip);
            while first < end && slope * self.knots[first][0] + intercept < -level {
                (slope, intercept) = (slope + self.knots[first][1], intercept + self.knots[first][2]);
                first += 1;
            }
            let low = (-level - intercept) / slope;
            let low_knot = [low, slope, intercept + level];
            (slope, intercept) = (1.0, -value + clip);
            while first < end && slope * self.knots[end - 1][0] + intercept > level {
                end -= 1;
                (slope, intercept) = (slope - self.knots[end][1], intercept - self.knots[end][2]);
            }
            let high = (level - intercept) / slope;
            first -= 1;
            (self.knots[first], self.knots[end]) = (low_knot, [high, -slope, level - intercept]);
            end += 1;
            self.limits[j] = (low, high);
        }
        let mut next = self.limits[count - 1].0;
        for (value, (low, high)) in values.iter_mut().zip(&self.limits).rev() {
            next = next.min(*high).max(*low);
            *value = next;
        }
    }
}

/// When `gap + t * rate` reaches 0.
fn closing_time(gap: f64, rate: f64) -> f64 {
    if gap * rate < 0.0 {
        -gap / rate
    } else {
        f64::INFINITY
    }
}

fn meeting_time(beta: &[f64], direction: &[f64], j: usize) -> f64 {
    closing_time(beta[j] - beta[j - 1], direction[j] - direction[j - 1])
}

impl Faceted for Fusion {
    fn value(&self, penalties: &[f64], beta: &[f64]) -> f64 {
        penalties[0] * sum_abs(beta) + penalties[1] * sum_abs_steps(beta, self.limits.len())
    }

    /// Denoising and then soft thresholding gives the joint minimiser (Friedman et al., 2007).
    fn prox(&mut self, penalties: &[f64], step: f64, point: &mut [f64]) {
        // Beyond this weight all are equal, and a larger one would only lose digits.
        for chain in point.chunks_exact_mut(self.limits.len()) {
            self.denoise((step * penalties[1]).min(2.0 * sum_abs(chain)), chain);
        }
        let threshold = step * penalties[0];
        point.iter_mut().for_each(|value| *value -= value.clamp(-threshold, threshold));
    }

    fn runs(&self, beta: &[f64], runs: &mut Vec<Range<usize>>) {
        let mut start = 0;
        for run in beta.chunks(self.limits.len()).flat_map(|chain| chain.chunk_by(|a, b| a == b)) {
            if run[0] != 0.0 {
                runs.push(start..start + run.len());
            }
            start += run.len();
        }
    }

    fn add_derivatives(
        &mut self,
        penalties: &[f64],
        beta: &[f64],
        runs: &[Range<usize>],
        gradient: &mut [f64],
        _hessian: &mut [f64],
    ) {
        for (gradient, run) in gradient.iter_mut().zip(runs) {
            let value = beta[run.start];
            let pull = |j: usize, tied: bool| if tied { (value - beta[j]).signum() } else { 0.0 };
            let (before, after) = (run.start.wrapping_sub(1), run.end);
            *gradient += penalties[0] * value.signum() * run.len() as f64
                + penalties[1] * (pull(before, self.follows(run.start)) + pull(after, self.follows(after)));
        }
    }

    fn first_kink(&self, beta: &[f64], direction: &[f64]) -> f64 {
        let zeros = beta.iter().zip(direction).map(|(beta, rate)| closing_time(*beta, *rate));
        let meetings = (1..beta.len()).filter(|&j| self.follows(j)).map(|j| meeting_time(beta, direction, j));
        zeros.chain(meetings).fold(f64::INFINITY, f64::min)
    }

    fn snap(&self, beta: &[f64], direction: &[f64], length: f64, moved: &mut [f64]) {
        let mut start = 0;
        for end in 1..=beta.len() {
            if self.follows(end) && (beta[end] == beta[end - 1] || meeting_time(beta, direction, end) <= length) {
                continue;
            }
            let run = std::mem::replace(&mut start, end)..end;
            let vanishes = run.clone().any(|j| beta[j] == 0.0 || closing_time(beta[j], direction[j]) <= length);
            let value = if vanishes { 0.0 } else { moved[run.clone()].iter().sum::<f64>() / run.len() as f64 };
            moved[run].fill(value);
        }
    }
}
