//! The adaptive lasso's moves on the likelihood itself: *visits* to single terms, and new draws of all small ones.
//!
//! A visit proposes the birth of a term that is not active, and the death or a new scale of one that is, with new
//! coefficients. It integrates nothing out, and for a sparse column it reads only that column's rows. Each is a
//! reversible Metropolis-Hastings step. The whole run is not reversible, since it ends when its time is spent.
//!
//! The number of visits is valid because the time is charged by the terms that are drawn, and those are drawn without
//! regard to the state. A charge that grew with the model would end the run sooner in larger models, and so bias the
//! chain towards them.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::OpenTerms;
use crate::kernel::exact::direction::Direction;
use crate::kernel::exact::shift::{Probe, Shift};
use crate::linalg::{dot, weighted_squares};
use crate::plan::exact::{informed_share, visit_chance, DEATH_SHARE, SPARSE_NEED, TRY_COST, UPHILL_SHARE, VISIT_COST};
use crate::prior::adaptive::thresholds::ThresholdClass;
use crate::prior::scale_step::Suggestion;
use crate::random::Stream;
use std::rc::Rc;

/// A normal likelihood of one term's coefficients, `exp((c'beta - beta'D beta / 2) / sigma^2)` with a diagonal `D`. It
/// has the slope of the exact one at some point, and the curvature of the surrogate. Both include the slab.
#[derive(Default)]
struct Guide {
    score: Vec<f64>,
    information: Vec<f64>,
    slab: Vec<f64>,
    variance: f64,
    informed_share: f64,
}

impl Guide {
    /// Takes the `slopes` of the log likelihood at `beta`, where the slab sees the coefficients `totals`.
    fn centre_at(&mut self, slopes: &[f64], beta: &[f64], totals: &[f64]) {
        let score = |a: usize| self.variance * (slopes[a] - self.slab[a] * totals[a]) + self.information[a] * beta[a];
        self.score.clear();
        self.score.extend((0..beta.len()).map(score));
    }

    fn suggestion(&self) -> Option<Suggestion> {
        let information = self.information.iter().sum::<f64>() / self.score.len() as f64;
        Suggestion::new(self.score.len(), information, dot(&self.score, &self.score) / (information * self.variance))
    }

    /// The mean and the precision over `sigma^2` of a coefficient at this scale: under the guide if `informed`, or else
    /// under its prior.
    fn conditional(&self, a: usize, scale: f64, informed: bool) -> (f64, f64) {
        let precision = scale.recip() + if informed { self.information[a] } else { self.slab[a] };
        (if informed { self.score[a] / precision } else { 0.0 }, precision)
    }

    /// Proposes a scale, which may be too small to be active, and writes coefficients. An *informed* proposal follows
    /// the guide. Any other reaches the long tail of a column that separates its rows, and takes only a sign from it.
    fn propose(&self, class: &ThresholdClass, rng: &mut Stream, beta: &mut [f64]) -> f64 {
        let informed = rng.uniform() < self.informed_share;
        let scale = match self.suggestion().filter(|_| informed) {
            Some(suggestion) => suggestion.draw(rng),
            None => class.propose_widely(rng),
        };
        for (a, beta) in beta.iter_mut().enumerate() {
            let (mean, precision) = self.conditional(a, scale, informed);
            *beta = mean + (self.variance / precision).sqrt() * rng.normal();
        }
        if let ([beta], false) = (beta, informed) {
            *beta = beta.copysign(self.score[0]) * if rng.uniform() < UPHILL_SHARE { 1.0 } else { -1.0 };
        }
        scale
    }

    /// The log of the prior density of an active scale and its coefficients, over their density in `propose`.
    fn log_prior_over_proposal(&self, class: &ThresholdClass, scale: f64, beta: &[f64]) -> f64 {
        let [informed, plain] = [true, false].map(|informed| {
            let over_prior = |(a, beta): (usize, &f64)| {
                let (mean, precision) = self.conditional(a, scale, informed);
                (precision * scale).ln() + (beta * beta / scale - precision * (beta - mean).powi(2)) / self.variance
            };
            0.5 * beta.iter().enumerate().map(over_prior).sum::<f64>()
        });
        let of_sign = match beta {
            [beta] if beta.is_sign_positive() == self.score[0].is_sign_positive() => 2.0 * UPHILL_SHARE,
            [_] => 2.0 * (1.0 - UPHILL_SHARE),
            _ => 1.0,
        };
        let (wide, larger) = (class.wide_density(scale), informed.max(plain));
        let suggested = self.suggestion().map_or(wide, |suggestion| suggestion.density(scale));
        let mixed = self.informed_share * suggested * (informed - larger).exp()
            + (1.0 - self.informed_share) * wide * of_sign * (plain - larger).exp();
        class.prior.log_density(scale) - larger - mixed.ln()
    }
}

/// The working memory of visits, with a value for each column of the term.
#[derive(Default)]
struct Visit {
    /// The chance that the term had of its visit, if the birth rates are to learn from it.
    noted_chance: Option<f64>,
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
        direction: Option<&Direction>,
        probe: &mut Probe<'_, '_>,
        rng: &mut Stream,
    ) -> bool {
        let Self { noted_chance, guide, old, new, changes, totals, slopes } = self;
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
        let dies = before.is_some() && rng.uniform() < DEATH_SHARE;
        let (scale, mut log_ratio) = if dies {
            let scale = class.draw_inactive(rng);
            new.iter_mut().for_each(|beta| *beta = probe.sigma * scale.sqrt() * rng.normal());
            (scale, class.log_inactive - DEATH_SHARE.ln())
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
            if let Some(chance) = *noted_chance {
                terms.schedule.note_visit(term, odds + tangent - bend, chance);
            }
            log_ratio = odds + DEATH_SHARE.ln();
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

impl ExactChain<'_> {
    /// Visits terms until their number is reached or about `time` nanoseconds are spent, and passes over those that
    /// are not sparse unless it is to visit `all`. Returns whether any moved, and the time that calls for
    /// transitions.
    pub(crate) fn visit_terms(&mut self, time: f64, all: bool, rng: &mut Stream) -> (bool, f64) {
        if time <= 0.0 {
            return (false, 0.0);
        }
        let (mut probe, inner) = self.probe();
        let Some(mut terms) = inner.open_terms() else { return (false, 0.0) };
        let (count, mut visit) = (terms.schedule.visits(), Visit::default());
        let (mut moved, mut spent, mut need) = (false, 0.0, 0.0);
        for _ in 0..count.ceil() as usize {
            if spent >= time {
                break;
            }
            let term = terms.schedule.draw_visit(rng);
            let columns = &terms.sets[term];
            let direction: Option<Rc<Direction>> = (columns.len() == 1).then(|| probe.direction(columns[0]));
            let sparse = direction.as_ref().and_then(|direction| direction.sparse.as_ref());
            let cost = VISIT_COST + probe.cost(columns.len(), sparse);
            spent += TRY_COST;
            let chance = if all || sparse.is_some() { visit_chance(cost, time, count) } else { 0.0 };
            if rng.uniform() < chance {
                visit.noted_chance = all.then_some(chance);
                (spent, need) = (spent + cost, need + cost * sparse.map_or(1.0, |_| SPARSE_NEED));
                moved |= visit.make((&mut terms, term), direction.as_deref(), &mut probe, rng);
            }
        }
        for place in 0..if all { terms.listed.len() } else { 0 } {
            let term = terms.listed[place];
            terms.schedule.births.note_active(term, f64::from(terms.active_scale(term).is_some()));
        }
        inner.close_terms();
        (moved, need)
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
