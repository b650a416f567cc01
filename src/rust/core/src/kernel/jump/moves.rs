//! The moves, each a Metropolis step. Where a move depends on the active set, it depends on the terms that stay.
//!
//! The number of moves and the share of each kind come from the schedule, which only warm-up changes. A move that does
//! not apply, such as a birth that fails its screen, still counts, so that number does not depend on the state.

use crate::archive::Archive;
use crate::data::Design;
use crate::error::Result;
use crate::kernel::jump::active_set::{ActiveSet, Single, WideTerm};
use crate::kernel::jump::neighbours::Neighbours;
use crate::plan::schedule::{Route, Schedule, WeightedMove, SCREEN};
use crate::prior::collapsed::{Change, CollapsedPrior, Strength};
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

/// What a run of moves works on.
pub(super) struct Scene<'s, 'a, W> {
    pub design: &'s Design<'s>,
    pub subset: &'s mut Subset<'a>,
    pub prior: &'s W,
    pub rng: &'s mut Stream,
}

/// A term given the others. One with several columns is held in `Jumps::block`.
#[derive(Clone, Copy)]
enum Weighed {
    Single(Single),
    Block,
}

/// Columns that are screened at once, so that one pass over the residual serves several.
const BATCH: usize = 16;

pub struct Jumps<'a> {
    pub active: ActiveSet,
    /// The precision of each active column under the prior.
    pub precisions: Vec<f64>,
    pub(super) neighbours: Neighbours<'a>,
    pub schedule: Schedule,
    pub(super) block: WideTerm,
    proposed: Vec<f64>,
    current: Vec<f64>,
}

impl<'a> Jumps<'a> {
    /// An iteration that ends in a test of the likelihood makes this share of the moves.
    pub const TESTED_SHARE: f64 = 0.5;

    pub fn new(columns: usize, neighbours: Neighbours<'a>) -> Self {
        Self {
            active: ActiveSet::default(),
            precisions: vec![0.0; columns],
            neighbours,
            schedule: Schedule::new(neighbours.terms.len()),
            block: WideTerm::default(),
            proposed: Vec::new(),
            current: Vec::new(),
        }
    }

    /// Factors the active set afresh.
    pub fn rebuild(&mut self, design: &Design<'_>, subset: &Subset<'_>) -> Result<()> {
        self.active.clear();
        subset.columns().iter().try_for_each(|&j| self.active.add(design, j, self.precisions[j]))
    }

    /// Rebuilds the active set, and makes `share` of the moves of one iteration.
    pub fn run<W: CollapsedPrior>(
        &mut self,
        (design, subset): (&Design<'_>, &mut Subset<'_>),
        prior: &W,
        share: f64,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        self.rebuild(design, subset)?;
        // A random order of the screened moves and the others keeps the whole reversible.
        let (screen_first, scene) = (rng.uniform() < 0.5, &mut Scene { design, subset, prior, rng });
        for screened in [screen_first, !screen_first] {
            if screened {
                self.run_screened(scene, share, signal)?;
            } else {
                self.run_plain(scene, share, signal)?;
            }
        }
        self.schedule.note(scene.subset, share);
        Ok(())
    }

    fn run_plain<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        share: f64,
        signal: &Signal,
    ) -> Result<()> {
        let [births, deaths, swaps, rescales, weighted] = self.schedule.rates(W::RESCALES);
        let total = births + deaths + swaps + rescales + weighted;
        for _ in 0..(share * total).ceil() as usize {
            signal.check()?;
            let level = scene.rng.uniform() * total;
            if level < births {
                let term = self.schedule.births.draw(scene.rng);
                self.flip(scene, term, true, Route::Plain)?;
            } else if level > total - weighted {
                self.move_weighted(scene)?;
            } else if !scene.subset.included().is_empty() {
                let term = scene.subset.random_included(scene.rng);
                if level < births + deaths {
                    self.flip(scene, term, false, Route::Plain)?;
                } else if level >= births + deaths + swaps && W::RESCALES {
                    self.rescale(scene, term)?;
                } else if let Some(other) = self.neighbours.draw(term, scene.rng) {
                    self.swap(scene, (term, other), self.neighbours.weight(term) / self.neighbours.weight(other))?;
                }
            }
        }
        Ok(())
    }

    /// A move of a term with a scan weight. The term is drawn whatever the active set holds, so each move is proposed
    /// as often as the one that undoes it.
    fn move_weighted<W: CollapsedPrior>(&mut self, scene: &mut Scene<'_, '_, W>) -> Result<()> {
        let term = self.schedule.scan_weights()[scene.rng.index(self.schedule.scan_weights().len())];
        match (WeightedMove::draw(scene.rng), scene.subset.contains(term)) {
            (WeightedMove::Flip, active) => self.flip(scene, term, !active, Route::Weighted),
            (WeightedMove::Rescale, true) if W::RESCALES => self.rescale(scene, term),
            (WeightedMove::Rescale, _) => Ok(()),
            (WeightedMove::Swap, active) => match self.neighbours.draw(term, scene.rng) {
                Some(other) => self.swap(scene, if active { (term, other) } else { (other, term) }, 1.0),
                None => Ok(()),
            },
        }
    }

    /// Births at single columns whose product with the residual is large, and the deaths that undo them. That product
    /// costs far less than a birth, so many more terms are tried. This is what leads in and out of narrow modes, whose
    /// terms look promising only beside each other.
    fn run_screened<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        share: f64,
        signal: &Signal,
    ) -> Result<()> {
        let (terms, mut stale, mut limit) = (scene.subset.terms, true, 0.0);
        let (screens, deaths) = (self.schedule.screens, self.schedule.screened_deaths());
        let total = screens + deaths;
        let count = (share * total).ceil() as usize;
        for done in (0..count).step_by(BATCH) {
            // The choice of a move does not depend on the active set, so columns can be scored together, ahead of their
            // turn.
            let (mut chosen, mut columns, mut scores) = ([None; BATCH], [0; BATCH], [0.0; BATCH]);
            let (length, mut scored) = (BATCH.min(count - done), false);
            for (chosen, column) in chosen.iter_mut().zip(&mut columns).take(length) {
                let level = scene.rng.uniform() * total - deaths;
                *chosen =
                    (level >= 0.0).then(|| ((level / screens * terms.len() as f64) as usize).min(terms.len() - 1));
                *column = terms[chosen.unwrap_or(0)][0];
            }
            for place in 0..length {
                let size = scene.subset.included().len();
                match chosen[place] {
                    Some(term) if terms[term].len() == 1 => {
                        if std::mem::take(&mut stale) {
                            self.active.fit(scene.design);
                            (limit, scored) = (SCREEN * scene.prior.variance(self.active.explained), false);
                        }
                        if !std::mem::replace(&mut scored, true) {
                            self.active.scores(scene.design, &columns[place..length], &mut scores[place..length]);
                        }
                        if scores[place].powi(2) > limit * scene.design.diagonal[columns[place]] {
                            signal.check()?;
                            self.birth(scene, term, Route::Screened)?;
                        }
                    }
                    None if size > 0 => {
                        let term = scene.subset.random_included(scene.rng);
                        self.death(scene, term, Route::Screened)?;
                    }
                    _ => {}
                }
                stale |= scene.subset.included().len() != size;
            }
        }
        Ok(())
    }

    /// The birth of a term if it `enters`, or else its death: alone, or with a close partner.
    fn flip<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        term: usize,
        enters: bool,
        route: Route,
    ) -> Result<()> {
        match (self.partner(scene, term), enters) {
            (Some(other), true) => self.pair_birth(scene, [term, other], route),
            (Some(other), false) => self.pair_death(scene, [term, other], route),
            (None, true) => self.birth(scene, term, route),
            (None, false) => self.death(scene, term, route),
        }
    }

    fn birth<W: CollapsedPrior>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize, route: Route) -> Result<()> {
        let prior = scene.subset.log_prior_after(term) - scene.subset.log_prior();
        if scene.subset.contains(term) || !prior.is_finite() || self.passes_over(scene, [term; 2]) {
            return Ok(());
        }
        let (weighed, base) = (self.weigh(scene, term), self.active.explained);
        let odds = prior + self.propose_precisions(scene, term, weighed, base);
        if route == Route::Plain {
            self.schedule.births.note(term, odds);
        }
        let size = scene.subset.included().len() + 1;
        if scene.rng.accepts(odds + self.schedule.balance(term, size, route).ln()) {
            self.keep_proposal(&scene.subset.terms[term]);
            match (weighed, &scene.subset.terms[term]) {
                (Weighed::Single(own), &[j]) => self.active.admit(j, own, self.precisions[j])?,
                _ => self.enter(scene, term)?,
            }
            scene.subset.flip(term);
        }
        Ok(())
    }

    fn death<W: CollapsedPrior>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize, route: Route) -> Result<()> {
        let prior = scene.subset.log_prior() - scene.subset.log_prior_after(term);
        let unscreened = route == Route::Screened && scene.subset.terms[term].len() > 1;
        if !prior.is_finite() || unscreened || self.passes_over(scene, [term; 2]) {
            return Ok(());
        }
        let (weighed, base, gain) = self.lift(scene, term);
        if let (Route::Screened, Weighed::Single(own)) = (route, weighed) {
            if own.score.powi(2) <= SCREEN * scene.prior.variance(base) * own.gram {
                return Ok(());
            }
        }
        let odds =
            prior + gain + scene.prior.log_prior_over_proposal(term, self.strength(weighed), base, &self.current);
        let accepted =
            scene.rng.accepts(-odds - self.schedule.balance(term, scene.subset.included().len(), route).ln());
        self.settle(scene, term, weighed, accepted)?;
        if accepted {
            scene.subset.flip(term);
        }
        Ok(())
    }

    fn rescale<W: CollapsedPrior>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize) -> Result<()> {
        if self.passes_over(scene, [term; 2]) {
            return Ok(());
        }
        let (weighed, base, gain) = self.lift(scene, term);
        let before = gain + scene.prior.log_prior_over_proposal(term, self.strength(weighed), base, &self.current);
        let after = self.propose_precisions(scene, term, weighed, base);
        if scene.rng.accepts(after - before) {
            self.keep_proposal(&scene.subset.terms[term]);
            if let (Weighed::Single(own), &[j]) = (weighed, &scene.subset.terms[term]) {
                self.active.rescale(self.active.position(j), own, self.precisions[j]);
            }
        }
        self.settle(scene, term, weighed, false)
    }

    /// Swaps the active `term` for `other`, which takes over its precisions if it has the same size, or else gets its
    /// own. `balance` is how often the way back is proposed, over how often this swap is.
    fn swap<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        (term, other): (usize, usize),
        balance: f64,
    ) -> Result<()> {
        let terms = scene.subset.terms;
        if !scene.subset.contains(term) || scene.subset.contains(other) || self.passes_over(scene, [term, other]) {
            return Ok(());
        }
        let prior = scene.subset.log_prior_swapped(term, other) - scene.subset.log_prior();
        if !prior.is_finite() {
            return Ok(());
        }
        let (mut leaving, base, gain) = self.lift(scene, term);
        let mut log_ratio = prior - gain + balance.ln();
        let carries = terms[term].len() == terms[other].len();
        if !carries {
            log_ratio -= scene.prior.log_prior_over_proposal(term, self.strength(leaving), base, &self.current);
        }
        let entering = match (leaving, &terms[term], &terms[other]) {
            (Weighed::Single(own), &[i], &[j]) => {
                Weighed::Single(self.active.weigh_instead(scene.design, j, self.active.position(i), own))
            }
            _ => {
                self.settle(scene, term, leaving, true)?;
                leaving = Weighed::Block;
                self.weigh(scene, other)
            }
        };
        log_ratio += if carries {
            self.proposed.clone_from(&self.current);
            let change = self.change(entering, true);
            scene.prior.log_gain(&self.proposed, change, base) + scene.prior.log_carry(term, other, &self.proposed)
        } else {
            self.propose_precisions(scene, other, entering, base)
        };
        let accepted = scene.rng.accepts(log_ratio);
        self.settle(scene, term, leaving, accepted)?;
        if accepted {
            self.keep_proposal(&terms[other]);
            self.enter(scene, other)?;
            scene.subset.flip(term);
            scene.subset.flip(other);
        }
        Ok(())
    }

    #[inline]
    fn passes_over<W>(&self, scene: &mut Scene<'_, '_, W>, terms: [usize; 2]) -> bool {
        let [first, second] = terms.map(|term| scene.subset.terms.span(term).len());
        self.schedule.passes_over(first.max(second), scene.rng)
    }

    /// Weighs a term that is not active.
    #[inline]
    fn weigh<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> Weighed {
        match &scene.subset.terms[term] {
            &[j] => Weighed::Single(self.active.weigh(scene.design, j)),
            columns => {
                self.active.weigh_block(scene.design, columns, &mut self.block);
                Weighed::Block
            }
        }
    }

    /// Weighs an active term, and returns also what the other terms explain and its gain in the log marginal
    /// likelihood. A term with several columns is out of the factor until `settle`.
    #[inline]
    fn lift<W: CollapsedPrior>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> (Weighed, f64, f64) {
        let columns = &scene.subset.terms[term];
        self.current.clear();
        self.current.extend(columns.iter().map(|&j| self.precisions[j]));
        let weighed = match *columns {
            [j] => Weighed::Single(self.active.weigh_active(scene.design, self.active.position(j))),
            _ => {
                columns.iter().rev().for_each(|&j| self.active.remove(self.active.position(j)));
                self.weigh(scene, term)
            }
        };
        let change = Change { independence: 1.0, ..self.change(weighed, false) };
        let base = self.active.explained - if columns.len() == 1 { change.explained } else { 0.0 };
        (weighed, base, scene.prior.log_gain(&self.current, change, base))
    }

    /// Ends a move of a term that `lift` has weighed: it `leaves` the factor, or stays in it.
    #[inline]
    fn settle<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize, weighed: Weighed, leaves: bool) -> Result<()> {
        match weighed {
            Weighed::Single(_) if leaves => self.active.remove(self.active.position(scene.subset.terms[term][0])),
            Weighed::Block if !leaves => self.enter(scene, term)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn enter<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> Result<()> {
        let add = |&j: &usize| self.active.add(scene.design, j, self.precisions[j]);
        scene.subset.terms[term].iter().try_for_each(add)
    }

    /// Proposes precisions for a term, and returns its log odds with them but for the prior of the model.
    #[inline]
    fn propose_precisions<W: CollapsedPrior>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        term: usize,
        weighed: Weighed,
        base: f64,
    ) -> f64 {
        let (columns, strength) = (&scene.subset.terms[term], self.strength(weighed));
        self.proposed.resize(columns.len(), 0.0);
        if !scene.prior.propose(term, strength, base, &mut self.proposed, scene.rng) {
            return f64::NEG_INFINITY;
        }
        let change = self.change(weighed, true);
        scene.prior.log_gain(&self.proposed, change, base)
            + scene.prior.log_prior_over_proposal(term, strength, base, &self.proposed)
    }

    fn keep_proposal(&mut self, columns: &[usize]) {
        columns.iter().zip(&self.proposed).for_each(|(&j, precision)| self.precisions[j] = *precision);
    }

    #[inline]
    fn strength(&self, weighed: Weighed) -> Strength {
        match weighed {
            Weighed::Single(own) => own.strength(),
            Weighed::Block => self.block.strength(),
        }
    }

    #[inline]
    fn change(&mut self, weighed: Weighed, proposed: bool) -> Change {
        let precisions = if proposed { &self.proposed } else { &self.current };
        match weighed {
            Weighed::Single(own) => own.change(precisions[0]),
            Weighed::Block => self.block.change(precisions.iter().copied()),
        }
    }

    /// Saves or restores the precisions and the schedule. `subset` must be archived first.
    pub fn archive(&mut self, subset: &Subset<'_>, archive: &mut Archive<'_>) {
        archive.entries("active_precisions", &mut self.precisions, subset.columns());
        self.schedule.archive(archive);
    }
}
