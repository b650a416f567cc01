//! The cumulative baseline hazard of a Cox model, and its variance, under each draw of the linear predictors.
//!
//! With Efron's ties, event k = 0, 1, ... of d at one time has the denominator R - (k / d) D, where R and D sum
//! weight * exp(eta) over the rows at risk and over the d events. It adds w / denominator to the hazard and
//! w / denominator^2 to the variance, with w the mean weight of the d events.

use crate::error::Result;
use crate::linalg::elementary::exp;
use crate::linalg::vectorized;
use crate::partition::Sets;
use crate::workers::Signal;

/// A running sum over the rows at risk is made anew if it falls below this share of all that was added to it, where
/// rounding would show; or below this size, where its square would underflow.
const LEAST_AT_RISK: (f64, f64) = (1e-7, 1e-100);

/// The linear predictors of this many draws are gathered at a time, as they share a cache line.
const TOGETHER: usize = 8;

/// One stratum. Its distinct event times are numbered from 0.
pub struct RiskSets<'a> {
    /// The rows that have their event at each time.
    pub events: &'a Sets,
    /// For each row, the number of event times up to its start, and up to its stop.
    pub starts: &'a [usize],
    pub stops: &'a [usize],
    pub weights: &'a [f64],
}

/// The hazard over `exp(-shift)`, and the variance over the square of that.
#[derive(Clone, Copy)]
struct Scaled {
    shift: f64,
    hazard: f64,
    variance: f64,
}

impl Scaled {
    const ZERO: Self = Self { shift: f64::INFINITY, hazard: 0.0, variance: 0.0 };

    fn plus(self, other: Self) -> Self {
        let (large, small) = if self.shift <= other.shift { (self, other) } else { (other, self) };
        let ratio = if large.shift == small.shift { 1.0 } else { (large.shift - small.shift).exp() };
        Self {
            shift: large.shift,
            hazard: large.hazard + ratio * small.hazard,
            variance: large.variance + ratio * ratio * small.variance,
        }
    }
}

impl RiskSets<'_> {
    /// Writes the logarithms of the hazard and of its variance, once some numbers of event times have `passed`. Each
    /// matrix has a row for each of the `draws`.
    pub fn log_baseline(
        &self,
        (eta, draws): (&[f64], usize),
        passed: &[usize],
        [hazards, variances]: [&mut [f64]; 2],
        signal: &Signal,
    ) -> Result<()> {
        let rows = self.weights.len();
        let (mut block, mut sums) = (vec![0.0; TOGETHER * rows], vec![Scaled::ZERO; self.events.len() + 1]);
        for draw in 0..draws {
            signal.check()?;
            if draw % TOGETHER == 0 {
                for (row, values) in eta.chunks_exact(draws).enumerate() {
                    values[draw..].iter().take(TOGETHER).enumerate().for_each(|(k, x)| block[k * rows + row] = *x);
                }
            }
            self.write_steps(&block[draw % TOGETHER * rows..][..rows], &mut sums[1..]);
            (1..sums.len()).for_each(|time| sums[time] = sums[time - 1].plus(sums[time]));
            for (place, sum) in passed.iter().map(|&count| sums[count]).enumerate() {
                hazards[place * draws + draw] = sum.hazard.ln() - sum.shift;
                variances[place * draws + draw] = sum.variance.ln() - 2.0 * sum.shift;
            }
        }
        Ok(())
    }

    /// What each time adds, from running sums that go back in time.
    fn write_steps(&self, eta: &[f64], steps: &mut [Scaled]) {
        let shift = self.largest(eta, 0..eta.len());
        let mut risks = self.weights.to_vec();
        vectorized(
            #[inline(always)]
            || {
                for (risk, eta) in risks.iter_mut().zip(eta) {
                    *risk = Self::risk(*risk, eta - shift);
                }
            },
        );
        let (mut entering, mut leaving) = (vec![0.0; steps.len() + 1], vec![0.0; steps.len() + 1]);
        for ((risk, &start), &stop) in risks.iter().zip(self.starts).zip(self.stops) {
            entering[stop] += risk;
            if start > 0 {
                leaving[start] += risk;
            }
        }
        let (mut entered, mut left) = (0.0, 0.0);
        for (time, step) in steps.iter_mut().enumerate().rev() {
            (entered, left) = (entered + entering[time + 1], left + leaving[time + 1]);
            *step = if entered - left > (LEAST_AT_RISK.0 * entered).max(LEAST_AT_RISK.1) {
                self.step(time, shift, entered - left, |row| risks[row])
            } else {
                self.direct_step(time, eta)
            };
        }
    }

    /// What one time adds, from its own rows at risk.
    fn direct_step(&self, time: usize, eta: &[f64]) -> Scaled {
        let rows = || (0..eta.len()).filter(|&row| (self.starts[row]..self.stops[row]).contains(&time));
        let shift = self.largest(eta, rows());
        let risk = |row: usize| Self::risk(self.weights[row], eta[row] - shift);
        self.step(time, shift, rows().map(risk).sum(), risk)
    }

    fn step(&self, time: usize, shift: f64, at_risk: f64, risk: impl Fn(usize) -> f64) -> Scaled {
        let events = &self.events[time];
        if let &[row] = events {
            let inverse = at_risk.recip();
            return Scaled {
                shift,
                hazard: self.weights[row] * inverse,
                variance: self.weights[row] * inverse * inverse,
            };
        }
        let share = (events.len() as f64).recip();
        let mass = share * events.iter().map(|&row| self.weights[row]).sum::<f64>();
        let each = share * events.iter().map(|&row| risk(row)).sum::<f64>();
        let inverses = (0..events.len()).map(|k| (at_risk - k as f64 * each).recip());
        let (sum, squares) = inverses.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
        Scaled { shift, hazard: mass * sum, variance: mass * squares }
    }

    fn largest(&self, eta: &[f64], rows: impl Iterator<Item = usize>) -> f64 {
        rows.fold(f64::NEG_INFINITY, |top, row| if eta[row] > top && self.weights[row] > 0.0 { eta[row] } else { top })
    }

    #[inline(always)]
    fn risk(weight: f64, shifted: f64) -> f64 {
        let risk = weight * exp(shifted);
        if weight > 0.0 {
            risk
        } else {
            0.0
        }
    }
}
