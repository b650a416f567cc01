//! Births and deaths of a close pair: two terms of one column each, which are highly correlated. Where their effects
//! cancel, neither explains anything alone, and single births would have to pay for one before they gain from both.
//!
//! The first term is found as a single birth or death finds it, and the second among its neighbours, whatever the
//! active set holds. So a birth and the death that undoes it have the balance of single ones.

use crate::error::Result;
use crate::kernel::jump::active_set::Single;
use crate::kernel::jump::moves::{Jumps, Scene};
use crate::plan::schedule::{Route, PAIR_SHARE};
use crate::prior::collapsed::CollapsedPrior;
use crate::subset::Subset;

impl Jumps<'_> {
    /// Decides whether a birth or death of `term` takes a second term along, and which.
    #[inline]
    pub(super) fn partner<W>(&self, scene: &mut Scene<'_, '_, W>, term: usize) -> Option<usize> {
        let terms = scene.subset.terms;
        if terms[term].len() > 1 || scene.rng.uniform() >= PAIR_SHARE {
            return None;
        }
        self.neighbours.draw_close(term, scene.rng).filter(|&other| terms[other].len() == 1)
    }

    pub(super) fn pair_birth<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        pair: [usize; 2],
        route: Route,
    ) -> Result<()> {
        if pair.iter().any(|&term| scene.subset.contains(term)) {
            return Ok(());
        }
        let prior = log_prior_after(scene.subset, pair) - scene.subset.log_prior();
        if !prior.is_finite() {
            return Ok(());
        }
        let mut precisions = [0.0; 2];
        let odds = prior + self.pair_odds(scene, pair, &mut precisions, true);
        if route == Route::Plain {
            self.schedule.births.note(pair[0], odds);
        }
        let balance = self.schedule.balance(pair[0], scene.subset.included().len() + 2, route);
        if scene.rng.accepts(odds + balance.ln()) {
            for (term, precision) in pair.into_iter().zip(precisions) {
                self.precisions[scene.subset.terms[term][0]] = precision;
                self.enter(scene, term)?;
                scene.subset.flip(term);
            }
        }
        Ok(())
    }

    pub(super) fn pair_death<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        pair: [usize; 2],
        route: Route,
    ) -> Result<()> {
        if !pair.iter().all(|&term| scene.subset.contains(term)) {
            return Ok(());
        }
        let prior = scene.subset.log_prior() - log_prior_after(scene.subset, [pair[1], pair[0]]);
        if !prior.is_finite() {
            return Ok(());
        }
        let columns = pair.map(|term| scene.subset.terms[term][0]);
        columns.iter().for_each(|&j| self.active.remove(self.active.position(j)));
        let odds = prior + self.pair_odds(scene, pair, &mut columns.map(|j| self.precisions[j]), false);
        let balance = self.schedule.balance(pair[0], scene.subset.included().len(), route);
        if !scene.rng.accepts(-odds - balance.ln()) {
            return pair.into_iter().try_for_each(|term| self.enter(scene, term));
        }
        pair.into_iter().for_each(|term| scene.subset.flip(term));
        Ok(())
    }

    /// The log odds of a pair that is not active, with these precisions and over their proposal, but for the prior of
    /// the model. The precisions are first drawn if they are to be `proposed`.
    ///
    /// The first term's proposal goes by its strength beside an unshrunk second, and the second's by that beside the
    /// first.
    fn pair_odds<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        pair: [usize; 2],
        precisions: &mut [f64; 2],
        proposed: bool,
    ) -> f64 {
        self.active.weigh_block(scene.design, &pair.map(|term| scene.subset.terms[term][0]), &mut self.block);
        let (([first, second], cross), base) = (self.block.as_pair(), self.active.explained);
        let mut odds =
            |term: usize, (own, base): (Single, f64), (guide, guide_base): (Single, f64), precision: &mut [f64]| {
                if proposed && !scene.prior.propose(term, guide.strength(), guide_base, precision, scene.rng) {
                    return f64::NEG_INFINITY;
                }
                scene.prior.log_gain(precision, own.change(precision[0]), base)
                    + scene.prior.log_prior_over_proposal(term, guide.strength(), guide_base, precision)
            };
        let guide = (first.beside(second, cross, 0.0), base + second.strength().explained);
        let of_first = odds(pair[0], (first, base), guide, &mut precisions[..1]);
        if !of_first.is_finite() {
            return of_first;
        }
        let last = (second.beside(first, cross, precisions[0]), base + first.change(precisions[0]).explained);
        of_first + odds(pair[1], last, last, &mut precisions[1..])
    }
}

/// The log prior of the model once two terms are flipped, in this order.
fn log_prior_after(subset: &mut Subset<'_>, [first, second]: [usize; 2]) -> f64 {
    if !subset.may_flip(first) {
        return f64::NEG_INFINITY;
    }
    subset.flip(first);
    let prior = subset.log_prior_after(second);
    subset.flip(first);
    prior
}
