//! Metropolis steps on the likelihood itself, along the directions in which it is least like a normal one.

use super::direction::Direction;
use super::pilot::DEAR_TEST;
use super::shift::Shift;
use super::stand_in::listed_or_all;
use super::Corrected;
use crate::random::Stream;
use std::rc::Rc;

/// The time for single coefficients, over that of a step: this times the odds that a bold step fails, up to a limit.
const EFFORT: f64 = 0.2;
const MOST_EFFORT: f64 = 2.0;
/// Half of what exceeds this goes to offers.
const OFFERS_FROM: f64 = 0.3;
/// The most tries for each column in an iteration, and the nanoseconds to choose one.
const TRIES: usize = 5;
const OVERHEAD: f64 = 200.0;
/// The shares of nudges that are as wide as the prior, and that move the intercept with a local column.
const WIDE: f64 = 0.3;
const CENTRED: f64 = 0.05;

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
        let slab = 0.5 * (1.0 - factor * factor) * squares + self.log_flat_slab(false, factor, (&[], &[]))
            - self.log_flat_slab(false, 1.0, (&[], &[]));
        let log_ratio = log_prior + slab + self.trial.log_likelihood - self.fit.log_likelihood;
        self.tuning.note_stretch(log_ratio, self.gain);
        if rng.accepts(log_ratio) {
            self.inner.stretch(factor);
            std::mem::swap(&mut self.fit, &mut self.trial);
            self.fresh = false;
        }
    }

    /// The time that `nudge` may take, over that of a step.
    pub(super) fn nudging_share(&self) -> f64 {
        if self.stand_in.trusted {
            return 0.0;
        }
        (EFFORT * (1.0 - self.tuning.boldness) / self.tuning.boldness).min(MOST_EFFORT)
    }

    /// Moves single coefficients: where rows are nearly separated, the posterior has long tails and steep walls that
    /// the stand-in lacks. Returns whether any moved.
    ///
    /// Which are tried, and how many, must depend on nothing that they change. Offers change the list, and so its cost.
    pub(super) fn nudge(&mut self, rng: &mut Stream) -> bool {
        let (mut share, mut moved) = (self.nudging_share(), false);
        if let Some(cost) = self.inner.cost_for_offers().filter(|_| share > OFFERS_FROM) {
            let part = 0.5 * (share - OFFERS_FROM);
            moved = self.take_offers(part * (cost + self.stand_in.test_cost(None, 1)), rng);
            share -= part;
        }
        moved |= self.nudge_listed(share * self.step_cost(), rng);
        if moved && self.fit.gradient.is_empty() {
            self.stand_in.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
        moved
    }

    /// Moves coefficients given their scales, for about `time`. If that allows only a few, they are the most fragile.
    fn nudge_listed(&mut self, time: f64, rng: &mut Stream) -> bool {
        let (columns, beta) = self.inner.coefficients();
        let columns: Vec<usize> = listed_or_all(columns, beta.len()).collect();
        let (whole, mut moved) = (self.stand_in.test_cost(None, 1), false);
        let mut left = time - whole * rng.uniform();
        if left < 0.0 {
            return false;
        }
        let (power, mut total) = (2.0 / (1.0 + 0.5 * time / whole), 0.0);
        let mut sums = Vec::with_capacity(columns.len());
        for &j in &columns {
            total += self.fragility(j).powf(power);
            sums.push(total);
        }
        for _ in 0..TRIES * columns.len() {
            let point = total * rng.uniform();
            let place = sums.partition_point(|sum| *sum < point).min(columns.len() - 1);
            moved |= self.nudge_one(place, columns[place], &mut left, rng);
            left -= OVERHEAD;
            if left < 0.0 {
                break;
            }
        }
        moved
    }

    fn nudge_one(&mut self, place: usize, j: usize, time: &mut f64, rng: &mut Stream) -> bool {
        let (direction, sigma) = (self.direction(j), self.inner.sigma());
        let (first, mut precision, mut pull) = (place - (j - direction.columns[0]), 0.0, 0.0);
        for (place, change) in (first..).zip(&direction.changes).filter(|(_, change)| **change != 0.0) {
            let (own, towards) = self.inner.prior_at(place);
            (precision, pull) = (precision + change * change * own, pull + change * towards);
        }
        // Where the prior is far narrower than the likelihood, the step does as well.
        if rng.uniform() * precision > 10.0 * direction.information {
            return false;
        }
        let spread = match rng.uniform() < WIDE {
            true => (precision + direction.slab).sqrt().recip(),
            false => 3.0 * rng.dispersal(2.5) / (precision + direction.information).sqrt(),
        };
        let amount = sigma * spread * rng.normal();
        let changes: Vec<f64> = direction.changes.iter().map(|change| amount * change).collect();
        let old = self.inner.coefficients().1[first..][..changes.len()].to_vec();
        let local = direction.local.as_ref().filter(|_| rng.uniform() > CENTRED).map(|local| (local, amount));
        let shift = Shift { columns: &direction.columns, old: &old, changes: &changes, local };
        let passed = self.passes(shift, -amount * (pull + 0.5 * precision * amount) / sigma.powi(2), time, rng);
        if passed {
            (first..).zip(changes).for_each(|(place, change)| self.inner.shift(place, change));
        }
        passed
    }

    /// Tests new scales and coefficients that the prior's sampler offers, for about `time`.
    fn take_offers(&mut self, mut time: f64, rng: &mut Stream) -> bool {
        let mut moved = false;
        for _ in 0..TRIES * self.model.design.columns() {
            if time <= 0.0 {
                break;
            }
            let offer = self.inner.offer(rng);
            time -= OVERHEAD;
            let Some(offer) = offer else { continue };
            let changes: Vec<f64> = offer.new.iter().zip(&offer.old).map(|(new, old)| new - old).collect();
            let direction = (changes.len() == 1).then(|| self.direction(offer.columns[0]));
            let local = direction
                .as_ref()
                .and_then(|direction| Some((direction.local.as_ref()?, changes[0] / direction.changes[0])));
            let shift = Shift { columns: &offer.columns, old: &offer.old, changes: &changes, local };
            if self.passes(shift, offer.log_ratio, &mut time, rng) {
                self.inner.take(offer);
                moved = true;
            }
        }
        moved
    }

    /// It is needed of every column, so it is kept apart from the rows of the directions.
    fn fragility(&mut self, j: usize) -> f64 {
        self.fragilities.resize(self.model.design.columns(), f64::NAN);
        if self.fragilities[j].is_nan() {
            self.fragilities[j] = self.new_direction(j, false).fragility;
        }
        self.fragilities[j]
    }

    fn direction(&mut self, j: usize) -> Rc<Direction> {
        self.directions.resize(self.model.design.columns(), None);
        let kept = self.directions[j].take();
        let direction =
            kept.unwrap_or_else(|| Rc::new(self.new_direction(j, self.likelihood.of_row(0, 0.0).is_some())));
        self.directions[j].insert(direction).clone()
    }

    /// The prior along a user's column is a sum over the columns of its basis only if those are independent.
    fn new_direction(&mut self, j: usize, separable: bool) -> Direction {
        Direction::new((&self.stand_in, self.model.recovery.bases), j, self.inner.is_independent(), separable)
    }
}
