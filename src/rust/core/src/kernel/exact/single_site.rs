//! Single-site Metropolis on the likelihood itself.
//!
//! A move changes one coefficient, with the others of its basis or with the intercept, given the model and all scales.
//! It integrates nothing out. Each is a reversible random walk; the whole run is not, since it ends when its time is
//! spent.
//!
//! The number of moves is valid because the time, the choice of sites and their costs depend on the active set and the
//! scales, which these moves hold fixed, and never on the values of the coefficients.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::PriorSampler;
use crate::kernel::exact::shift::{Probe, Shift};
use crate::likelihood::listed_or_all;
use crate::plan::exact::{PRIOR_DOMINATES, SITE_COST, SITE_DISPERSAL, SITE_WIDTH, TRIES_PER_COLUMN};
use crate::random::Stream;

impl ExactChain<'_> {
    /// Moves coefficients for about `time` nanoseconds. Returns whether any moved.
    pub(crate) fn move_sites(&mut self, time: f64, rng: &mut Stream) -> bool {
        let ((mut probe, inner), mut moved) = (self.probe(), false);
        let mut left = time - probe.cost(1, None) * rng.uniform();
        if left < 0.0 {
            return false;
        }
        let (columns, beta) = inner.coefficients();
        let columns: Vec<usize> = listed_or_all(columns, beta.len()).collect();
        for _ in 0..TRIES_PER_COLUMN * columns.len() {
            let place = rng.index(columns.len());
            moved |= move_site((&mut probe, inner), (place, columns[place]), &mut left, rng);
            left -= SITE_COST;
            if left < 0.0 {
                break;
            }
        }
        moved
    }
}

/// One move of column `j`, whose coefficient is at `place` in the state. Its cost is taken from `time`.
fn move_site(
    (probe, inner): (&mut Probe<'_, '_>, &mut dyn PriorSampler),
    (place, j): (usize, usize),
    time: &mut f64,
    rng: &mut Stream,
) -> bool {
    let (direction, sigma) = (probe.direction(j), probe.sigma);
    let (first, mut precision, mut pull) = (place - (j - direction.columns[0]), 0.0, 0.0);
    for (place, change) in (first..).zip(&direction.changes).filter(|(_, change)| **change != 0.0) {
        let (own, towards) = inner.prior_at(place);
        (precision, pull) = (precision + change * change * own, pull + change * towards);
    }
    if rng.uniform() * precision > PRIOR_DOMINATES * direction.information {
        return false;
    }
    let spread = SITE_WIDTH * rng.dispersal(SITE_DISPERSAL) / (precision + direction.information).sqrt();
    let amount = sigma * spread * rng.normal();
    let changes: Vec<f64> = direction.changes.iter().map(|change| amount * change).collect();
    let (old, sparse) = (&inner.coefficients().1[first..][..changes.len()], direction.sparse.as_ref());
    let shift = Shift { columns: &direction.columns, old, changes: &changes, sparse: sparse.map(|own| (own, amount)) };
    *time -= probe.cost(changes.len(), sparse);
    let accepted = probe.accepts(&shift, -amount * (pull + 0.5 * precision * amount) / sigma.powi(2), rng);
    if accepted {
        (first..).zip(changes).for_each(|(place, change)| inner.shift(place, change));
    }
    accepted
}
