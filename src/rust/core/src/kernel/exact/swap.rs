//! The adaptive lasso's swaps on the likelihood itself: a term hands its scale and its coefficients to a correlated one.
//!
//! Where a few of many columns nearly separate the rows, many sets of columns do so. A surrogate holds only near the set
//! that it was fitted to, and a birth and then a death must pass through a larger model, which the prior makes rare. A
//! swap does neither. It integrates nothing out, and is a reversible Metropolis-Hastings step. The number of swaps is
//! fixed before the first, and none changes the number of active terms.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::OpenTerms;
use crate::kernel::exact::shift::{Probe, Shift};
use crate::random::Stream;

/// The working memory of swaps, with a value for each column of the term that leaves and then of that which enters.
#[derive(Default)]
struct Swap {
    columns: Vec<usize>,
    totals: Vec<f64>,
    new: Vec<f64>,
    changes: Vec<f64>,
}

impl Swap {
    /// Returns whether `other` took the place of the active `term`, which gets an inactive scale from its prior.
    fn make(
        &mut self,
        (terms, term, other): (&mut OpenTerms<'_>, usize, usize),
        probe: &mut Probe<'_, '_>,
        rng: &mut Stream,
    ) -> bool {
        let Self { columns, totals, new, changes } = self;
        let (leaving, entering, scale) = (&terms.sets[term], &terms.sets[other], terms.scales[term]);
        let (from, to) = (terms.classes.of(term), terms.classes.of(other));
        let fits = leaving.len() == entering.len() && terms.active_scale(other).is_none() && to.may_be_active(scale);
        if !fits || terms.schedule.passes_over(leaving.len(), rng) {
            return false;
        }
        let (left, sign) = (from.draw_inactive(rng), probe.sign(leaving[0], entering[0]));
        new.clear();
        new.extend(leaving.iter().map(|_| if left > 0.0 { probe.sigma * left.sqrt() * rng.normal() } else { 0.0 }));
        new.extend(leaving.iter().map(|&j| sign * terms.beta[j]));
        let both = || leaving.iter().map(|&j| (term, j)).chain(entering.iter().map(|&j| (other, j)));
        columns.clear();
        columns.extend(both().map(|(_, j)| j));
        totals.clear();
        totals.extend(both().map(|(term, j)| terms.total(term, j)));
        changes.clear();
        changes.extend(both().zip(&*new).map(|((term, j), new)| new - terms.coefficient(term, j)));
        let balance = terms.neighbours.weight(term) / terms.neighbours.weight(other);
        let shift = Shift { columns, old: totals, changes, sparse: None };
        let accepted = probe.accepts(&shift, from.log_inactive - to.log_inactive + balance.ln(), rng);
        if accepted {
            let (of_term, of_other) = new.split_at(leaving.len());
            terms.set(term, left, of_term);
            terms.set(other, scale, of_other);
        }
        accepted
    }
}

impl ExactChain<'_> {
    /// Proposes so many swaps, each of an active term for one of its neighbours. Returns whether any was accepted.
    pub(crate) fn swap_terms(&mut self, count: usize, rng: &mut Stream) -> bool {
        let (mut probe, inner) = self.probe();
        let Some(mut terms) = inner.open_terms() else { return false };
        let (mut active, mut swap, mut moved) = (terms.active(), Swap::default(), false);
        for _ in 0..if active.is_empty() { 0 } else { count } {
            let place = rng.index(active.len());
            let Some(other) = terms.neighbours.draw(active[place], rng) else { continue };
            if swap.make((&mut terms, active[place], other), &mut probe, rng) {
                (active[place], moved) = (other, true);
            }
        }
        inner.close_terms();
        moved
    }
}
