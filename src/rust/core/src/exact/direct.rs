//! Metropolis steps on the likelihood itself, along the directions in which it is least like a normal one.

use super::pilot::DEAR_TEST;
use super::stand_in::listed_or_all;
use super::Corrected;
use crate::chain::Sampler;
use crate::linalg::{axpy, dot};
use crate::random::Stream;

/// The most single coefficients that an iteration moves, and the share of its time that they may take.
const NUDGES: (f64, f64) = (8.0, 0.3);

impl Corrected<'_> {
    /// A Metropolis step on the size of all coefficients and of their prior, which otherwise pin each other.
    pub(super) fn stretch(&mut self, rng: &mut Stream) {
        // So many rows pin the coefficients themselves.
        if self.tuning.is_close() && self.test_cost() > DEAR_TEST {
            return;
        }
        let factor = (self.tuning.reach * rng.normal()).exp();
        let Some(log_prior) = self.inner.log_stretch(factor) else { return };
        self.stand_in.stretched(&self.fit, factor, &mut self.trial);
        self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        let (columns, beta) = self.inner.coefficients();
        let squares: f64 =
            listed_or_all(columns, beta.len()).zip(beta).map(|(j, beta)| self.stand_in.slab[j] * beta * beta).sum();
        let slab = 0.5 * (1.0 - factor * factor) * squares + self.log_flat_slab(false, |_, beta| factor * beta)
            - self.log_flat_slab(false, |_, beta| beta);
        let log_ratio = log_prior + slab + self.trial.log_likelihood - self.fit.log_likelihood;
        self.tuning.note_stretch(log_ratio, self.gain);
        if rng.accepts(log_ratio) {
            self.inner.stretch(factor);
            std::mem::swap(&mut self.fit, &mut self.trial);
            self.fresh = false;
        }
    }

    /// Moves single coefficients, given their scales, and mostly those that rest on few rows: where such rows are
    /// nearly separated, the posterior has a long tail that the stand-in lacks. Returns whether any moved.
    pub(super) fn nudge(&mut self, rng: &mut Stream) -> bool {
        let (columns, beta) = self.inner.coefficients();
        let columns: Vec<usize> = listed_or_all(columns, beta.len()).collect();
        let affordable = NUDGES.1 * self.cost() / self.stand_in.test_cost(None, 1);
        let count = (affordable.min(NUDGES.0) * (1.0 - self.tuning.boldness) + rng.uniform()) as usize;
        if count == 0 || columns.is_empty() {
            return false;
        }
        let fragilities: Vec<f64> = columns.iter().map(|&j| self.fragility(j)).collect();
        let mut moved = false;
        for _ in 0..count {
            let place = rng.weighted_index(&fragilities);
            moved |= self.nudge_one(place, columns[place], rng);
        }
        moved
    }

    fn nudge_one(&mut self, place: usize, j: usize, rng: &mut Stream) -> bool {
        let spread = self.inner.sigma() / self.model.design.diagonal[j].sqrt();
        let (old, change) = (self.inner.coefficients().1[place], 3.0 * spread * rng.dispersal(2.5) * rng.normal());
        let slab = self.log_flat_slab(false, |at, beta| if at == place { beta + change } else { beta })
            - self.log_flat_slab(false, |_, beta| beta)
            - self.stand_in.slab[j] * change * (old + 0.5 * change);
        self.trial.flat.clone_from(&self.fit.flat);
        self.stand_in.column(j, &mut self.trial.gap);
        self.trial.gap.iter_mut().for_each(|gap| *gap *= change);
        axpy(&mut self.trial.gap, 1.0, &self.fit.gap);
        self.stand_in.predict(&mut self.trial);
        self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.trial);
        let (precision, pull) = self.inner.prior_at(place);
        let log_prior = slab - change * (pull + 0.5 * precision * change) / self.inner.sigma().powi(2);
        let accepted = rng.accepts(log_prior + self.trial.log_likelihood - self.fit.log_likelihood);
        if accepted {
            self.inner.shift(place, change);
            std::mem::swap(&mut self.fit, &mut self.trial);
        }
        accepted
    }

    /// One over the number of rows that carry a column's information, squared.
    fn fragility(&mut self, j: usize) -> f64 {
        self.fragilities.resize(self.model.design.columns(), f64::NAN);
        if self.fragilities[j].is_nan() {
            let column = &mut self.trial.gap;
            self.stand_in.column(j, column);
            let total = dot(column, column);
            self.fragilities[j] = column.iter().map(|x| (x * x / total).powi(2)).sum::<f64>().powi(2);
        }
        self.fragilities[j]
    }
}
