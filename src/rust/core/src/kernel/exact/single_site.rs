//! Single-site Metropolis on the likelihood itself.
//!
//! A move changes one coefficient, with the others of its basis or with the intercept, given the model and all scales.
//! It integrates nothing out. Each is a reversible random walk; the whole run is not, since it ends when its time is
//! spent.
//!
//! The number of moves is valid because the time, the choice of sites and their costs depend on the active set and the
//! scales, which these moves hold fixed, and never on the values of the coefficients.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::shift::Shift;
use crate::likelihood::listed_or_all;
use crate::plan::exact::{
    birth_share, direct_share, PRIOR_DOMINATES, SITE_DISPERSAL, SITE_WIDTH, TRIES_PER_COLUMN, TRY_COST,
};
use crate::random::Stream;

impl ExactChain<'_> {
    /// The time that `move_single_terms` may take, over that of a surrogate transition.
    pub(crate) fn direct_share(&self) -> f64 {
        if self.surrogate.trusted {
            return 0.0;
        }
        direct_share(self.tuning.acceptance)
    }

    /// Makes births and deaths, and then single-site moves: where rows are nearly separated, the posterior has long
    /// tails and steep walls that the surrogate lacks. Returns whether any term moved.
    ///
    /// Births and deaths change the active set, so their time follows a typical cost and not `step_cost`.
    pub(crate) fn move_single_terms(&mut self, rng: &mut Stream) -> bool {
        let (mut share, mut moved) = (self.direct_share(), false);
        if let Some((cost, part)) = self.inner.birth_death_cost().zip(birth_share(share)) {
            moved = self.births_and_deaths(part * (cost + self.surrogate.test_cost(None, 1)), rng);
            share -= part;
        }
        moved |= self.move_sites(share * self.step_cost(), rng);
        if moved && self.fit.gradient.is_empty() {
            self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
        moved
    }

    /// Moves coefficients for about `time` nanoseconds.
    pub(crate) fn move_sites(&mut self, time: f64, rng: &mut Stream) -> bool {
        let (columns, beta) = self.inner.coefficients();
        let columns: Vec<usize> = listed_or_all(columns, beta.len()).collect();
        let (whole, mut moved) = (self.surrogate.test_cost(None, 1), false);
        let mut left = time - whole * rng.uniform();
        if left < 0.0 {
            return false;
        }
        for _ in 0..TRIES_PER_COLUMN * columns.len() {
            let place = rng.index(columns.len());
            moved |= self.move_site(place, columns[place], &mut left, rng);
            left -= TRY_COST;
            if left < 0.0 {
                break;
            }
        }
        moved
    }

    /// One move of column `j`, whose coefficient is at `place` in the state. Its cost is taken from `time`.
    fn move_site(&mut self, place: usize, j: usize, time: &mut f64, rng: &mut Stream) -> bool {
        let (direction, sigma) = (self.direction(j), self.inner.sigma());
        let (first, mut precision, mut pull) = (place - (j - direction.columns[0]), 0.0, 0.0);
        for (place, change) in (first..).zip(&direction.changes).filter(|(_, change)| **change != 0.0) {
            let (own, towards) = self.inner.prior_at(place);
            (precision, pull) = (precision + change * change * own, pull + change * towards);
        }
        if rng.uniform() * precision > PRIOR_DOMINATES * direction.information {
            return false;
        }
        let spread = SITE_WIDTH * rng.dispersal(SITE_DISPERSAL) / (precision + direction.information).sqrt();
        let amount = sigma * spread * rng.normal();
        let changes: Vec<f64> = direction.changes.iter().map(|change| amount * change).collect();
        let old = self.inner.coefficients().1[first..][..changes.len()].to_vec();
        let sparse = direction.sparse.as_ref().map(|sparse| (sparse, amount));
        let shift = Shift { columns: &direction.columns, old: &old, changes: &changes, sparse };
        *time -= shift.cost(&self.surrogate);
        let accepted = self.accepts_shift(shift, -amount * (pull + 0.5 * precision * amount) / sigma.powi(2), rng);
        if accepted {
            (first..).zip(changes).for_each(|(place, change)| self.inner.shift(place, change));
        }
        accepted
    }
}
