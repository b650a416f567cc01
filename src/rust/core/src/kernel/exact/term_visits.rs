//! The adaptive lasso's moves on the likelihood itself: *visits* to single terms, and new draws of all small ones.
//!
//! A visit proposes the birth of a term that is not active, and the death or a new scale of one that is, with new
//! coefficients. It integrates nothing out, and for a sparse column it reads only that column's rows. Each is a
//! reversible Metropolis-Hastings step, whose term is drawn by its rate or, for a death, among the active ones.
//!
//! Their number is fixed before the first, from the cost of other terms that are drawn without regard to the state. A run
//! that ended when its own time was spent would end sooner in larger models, and so bias the chain towards them.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::OpenTerms;
use crate::kernel::exact::direction::Direction;
use crate::kernel::exact::guide::Guide;
use crate::kernel::exact::shift::{Probe, Shift};
use crate::linalg::{dot, weighted_squares};
use crate::plan::exact::SPARSE_NEED;
use crate::plan::visits::{informed_share, visit_chance};
use crate::plan::visits::{COSTED_VISITS, DEATH_SHARE, TRY_COST, VISIT_COST};
use crate::random::Stream;
use std::rc::Rc;

/// Whether a visit proposes the death of its term; and how often that is proposed, over how often its birth is.
#[derive(Clone, Copy)]
struct Choice {
    dies: bool,
    balance: f64,
}

/// The working memory of visits, with a value for each column of the term.
#[derive(Default)]
struct Visit {
    /// The term's visits in an iteration, if the birth rates are to learn from this one.
    noted_rate: Option<f64>,
    guide: Guide,
    old: Vec<f64>,
    new: Vec<f64>,
    changes: Vec<f64>,
    totals: Vec<f64>,
    slopes: Vec<f64>,
}

impl Visit {
    /// Returns whether the term moved. One of a single column has its `direction`.
    fn make(
        &mut self,
        (terms, term): (&mut OpenTerms<'_>, usize),
        Choice { dies, balance }: Choice,
        direction: Option<&Direction>,
        probe: &mut Probe<'_, '_>,
        rng: &mut Stream,
    ) -> bool {
        let Self { noted_rate, guide, old, new, changes, totals, slopes } = self;
        let (columns, class) = (&terms.sets[term], terms.classes.of(term));
        let sparse = direction.and_then(|direction| direction.sparse.as_ref());
        for own in [&mut *old, new, changes, totals, slopes, &mut guide.information, &mut guide.slab] {
            own.resize(columns.len(), 0.0);
        }
        for (a, &j) in columns.iter().enumerate() {
            (old[a], totals[a], guide.slab[a]) =
                (terms.coefficient(term, j), terms.total(term, j), probe.surrogate.slab[j]);
            guide.information[a] = direction.map_or(probe.design.diagonal[j], |direction| direction.information);
        }
        guide.informed_share = informed_share(sparse.map_or(probe.surrogate.centre.len(), |sparse| sparse.rows.len()));
        guide.variance = probe.sigma * probe.sigma;
        probe.slopes(columns, sparse, false, slopes);
        guide.centre_at(slopes, old, totals);

        let before = terms.active_scale(term);
        let (scale, mut log_ratio) = if dies {
            let scale = class.draw_inactive(rng);
            new.iter_mut().for_each(|beta| *beta = probe.sigma * scale.sqrt() * rng.normal());
            (scale, class.log_inactive - balance.ln())
        } else {
            let scale = guide.propose(class, rng, new);
            if !class.may_be_active(scale) {
                return false;
            }
            (scale, guide.log_prior_over_proposal(class, scale, new))
        };
        changes.iter_mut().zip(new.iter().zip(&*old)).for_each(|(change, (new, old))| *change = new - old);
        let shift = Shift { columns, old: totals, changes, sparse: sparse.map(|sparse| (sparse, changes[0])) };
        let least = -rng.exponential();
        log_ratio += probe.log_slab_ratio(&shift);
        if before.is_none() {
            let (odds, tangent) = (log_ratio - class.log_inactive, dot(slopes, changes));
            let bend = 0.5 * weighted_squares(&guide.information, changes) / guide.variance;
            if let Some(rate) = *noted_rate {
                terms.schedule.births.note_at_rate(term, odds + tangent - bend, rate);
            }
            log_ratio = odds + balance.ln();
            // A concave log likelihood lies under its tangent, which refuses most births without an evaluation.
            if probe.likelihood.is_log_concave() && log_ratio + tangent < least {
                return false;
            }
        }
        log_ratio += probe.gain(&shift);
        if let Some(before) = before {
            probe.slopes(columns, sparse, true, slopes);
            slopes.iter_mut().zip(guide.slab.iter().zip(&*changes)).for_each(|(slope, (slab, by))| *slope -= slab * by);
            guide.centre_at(slopes, new, totals);
            log_ratio -= guide.log_prior_over_proposal(class, before, old);
        }
        let accepted = log_ratio > least;
        if accepted {
            probe.keep(&shift);
            terms.set(term, scale, new);
        }
        accepted
    }
}

/// What a visit to one term costs.
struct Price {
    /// That of a term of a single column.
    direction: Option<Rc<Direction>>,
    /// The nanoseconds of the visit, and the chance that the term gets it once it is drawn.
    cost: f64,
    chance: f64,
    is_sparse: bool,
}

impl Price {
    /// There is `time` for so many `visits`, which go only to sparse columns unless they go to `all`.
    #[inline]
    fn new(columns: &[usize], probe: &mut Probe<'_, '_>, (time, visits, all): (f64, f64, bool)) -> Self {
        let direction = (columns.len() == 1).then(|| probe.direction(columns[0]));
        let sparse = direction.as_ref().and_then(|direction| direction.sparse.as_ref());
        let (cost, is_sparse) = (VISIT_COST + probe.cost(columns.len(), sparse), sparse.is_some());
        let chance = if all || is_sparse { visit_chance(cost, time, visits) } else { 0.0 };
        Self { direction, cost, chance, is_sparse }
    }
}

impl ExactChain<'_> {
    /// Makes an iteration's visits, or as many as take about `time` nanoseconds. It passes over the terms that are not
    /// sparse unless it is to visit `all`. Returns whether any moved, and the time that calls for transitions.
    pub(crate) fn visit_terms(&mut self, time: f64, all: bool, rng: &mut Stream) -> (bool, f64) {
        if time <= 0.0 {
            return (false, 0.0);
        }
        let (mut probe, inner) = self.probe();
        let Some(mut terms) = inner.open_terms() else { return (false, 0.0) };
        let rates = terms.schedule.visit_rates();
        let (budget, costed) = ((time, rates.total(), all), COSTED_VISITS.min(rates.total().ceil() as usize));
        let (mut each, mut need) = (0.0, 0.0);
        for _ in 0..costed {
            let own = Price::new(&terms.sets[rates.draw(rng)], &mut probe, budget);
            // Choosing terms calls for transitions too, or a chain with time for little else would make hardly any.
            let cost = (TRY_COST + own.chance * own.cost) / costed as f64;
            (each, need) = (each + cost, need + cost * if own.is_sparse { SPARSE_NEED } else { 1.0 });
        }
        let count = rates.total().min(time / each).ceil();
        let (mut active, mut visit, mut moved) = (terms.active(), Visit::default(), false);
        for _ in 0..count as usize {
            let must_die = rates.draws_death(rng);
            if must_die && active.is_empty() {
                continue;
            }
            let term = if must_die { active[rng.index(active.len())] } else { rates.draw(rng) };
            let Price { direction, chance, .. } = Price::new(&terms.sets[term], &mut probe, budget);
            if rng.uniform() >= chance {
                continue;
            }
            let was_active = terms.active_scale(term).is_some();
            let dies = must_die || was_active && rng.uniform() < DEATH_SHARE;
            let balance = rates.balance(term, active.len() + usize::from(!was_active));
            visit.noted_rate = all.then(|| chance * rates.rate(term));
            if visit.make((&mut terms, term), Choice { dies, balance }, direction.as_deref(), &mut probe, rng) {
                moved = true;
                if dies {
                    active.retain(|own| *own != term);
                } else if !was_active {
                    active.push(term);
                }
            }
        }
        for place in 0..if all { terms.listed.len() } else { 0 } {
            let term = terms.listed[place];
            terms.schedule.births.note_active(term, f64::from(terms.active_scale(term).is_some()));
        }
        inner.close_terms();
        (moved, count * need)
    }

    /// Proposes all terms that are not active afresh from their prior, as a surrogate transition would. It is a
    /// reversible independence step. Returns whether it was accepted.
    pub(crate) fn redraw_small_terms(&mut self, rng: &mut Stream) -> bool {
        let (mut probe, inner) = self.probe();
        let Some(mut terms) = inner.open_terms() else { return false };
        let mut proposed = Vec::new();
        terms.classes.draw_small(
            |term| terms.active_scale(term).is_none(),
            (rng, &mut Vec::new()),
            |term, scale, _| proposed.push((term, scale)),
        );
        proposed
            .extend(terms.listed.iter().filter(|&&term| terms.active_scale(term).is_none()).map(|&term| (term, 0.0)));
        proposed.sort_by_key(|(term, _)| *term);
        proposed.dedup_by_key(|(term, _)| *term);
        let (mut columns, [mut totals, mut new, mut changes]) = (Vec::new(), [(); 3].map(|()| Vec::new()));
        for &(term, scale) in &proposed {
            for &j in &terms.sets[term] {
                let beta = probe.sigma * scale.sqrt() * rng.normal();
                columns.push(j);
                totals.push(terms.total(term, j));
                new.push(beta);
                changes.push(beta - terms.coefficient(term, j));
            }
        }
        let accepted =
            probe.accepts(&Shift { columns: &columns, old: &totals, changes: &changes, sparse: None }, 0.0, rng);
        let mut rest = &new[..];
        for &(term, scale) in proposed.iter().filter(|_| accepted) {
            let own;
            (own, rest) = rest.split_at(terms.sets[term].len());
            terms.set(term, scale, own);
        }
        inner.close_terms();
        accepted
    }
}
