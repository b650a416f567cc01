//! Metropolis steps on the likelihood itself, along the directions in which it is least like a normal one.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::shift::Shift;
use crate::likelihood::listed_or_all;
use crate::plan::exact::{BIRTHS_FROM, DIRECT_EFFORT, MOST_DIRECT_EFFORT, TRIES_PER_COLUMN, TRY_COST};
use crate::random::Stream;

/// The shares of nudges that are as wide as the prior, and that move the intercept with a local column.
const WIDE: f64 = 0.3;
const CENTRED: f64 = 0.05;

impl ExactChain<'_> {
    /// The time that `nudge` may take, over that of a step.
    pub(crate) fn direct_share(&self) -> f64 {
        if self.surrogate.trusted {
            return 0.0;
        }
        (DIRECT_EFFORT * (1.0 - self.tuning.acceptance) / self.tuning.acceptance).min(MOST_DIRECT_EFFORT)
    }

    /// Moves single coefficients: where rows are nearly separated, the posterior has long tails and steep walls that
    /// the surrogate lacks. Returns whether any moved.
    ///
    /// Which are tried, and how many, must depend on nothing that they change. Offers change the list, and so its cost.
    pub(crate) fn move_single_terms(&mut self, rng: &mut Stream) -> bool {
        let (mut share, mut moved) = (self.direct_share(), false);
        if let Some(cost) = self.inner.birth_death_cost().filter(|_| share > BIRTHS_FROM) {
            let part = 0.5 * (share - BIRTHS_FROM);
            moved = self.births_and_deaths(part * (cost + self.surrogate.test_cost(None, 1)), rng);
            share -= part;
        }
        moved |= self.move_sites(share * self.step_cost(), rng);
        if moved && self.fit.gradient.is_empty() {
            self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
        moved
    }

    /// Moves coefficients given their scales, for about `time`. If that allows only a few, they are the most fragile.
    fn move_sites(&mut self, time: f64, rng: &mut Stream) -> bool {
        let (columns, beta) = self.inner.coefficients();
        let columns: Vec<usize> = listed_or_all(columns, beta.len()).collect();
        let (whole, mut moved) = (self.surrogate.test_cost(None, 1), false);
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
        for _ in 0..TRIES_PER_COLUMN * columns.len() {
            let point = total * rng.uniform();
            let place = sums.partition_point(|sum| *sum < point).min(columns.len() - 1);
            moved |= self.move_site(place, columns[place], &mut left, rng);
            left -= TRY_COST;
            if left < 0.0 {
                break;
            }
        }
        moved
    }

    fn move_site(&mut self, place: usize, j: usize, time: &mut f64, rng: &mut Stream) -> bool {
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
}
