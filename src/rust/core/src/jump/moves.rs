//! The moves, each a Metropolis step. Where a move depends on the list, it depends on the terms that stay.

use super::list::{Block, Single};
use super::schedule::{Route, Schedule};
use super::{Change, List, Neighbours};
use crate::archive::Archive;
use crate::data::Design;
use crate::error::Result;
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

/// What the data say of a term, given the others: the mean of its information, and about what it would explain.
#[derive(Clone, Copy)]
pub struct Strength {
    pub information: f64,
    pub explained: f64,
}

/// A prior on listed terms, under which each column has a *ridge*: its precision times `sigma^2`.
///
/// `base` is what the other listed terms explain.
pub trait Weigher {
    /// Whether a listed term should also get new ridges by itself.
    const RESCALES: bool = false;

    /// About the variance of the noise.
    fn variance(&self, base: f64) -> f64;

    /// Proposes ridges. Returns `false` if the prior does not allow them.
    fn propose(&self, term: usize, strength: Strength, base: f64, ridges: &mut [f64], rng: &mut Stream) -> bool;

    /// The log of their prior density over that of the proposal. The prior is relative to the term being left out.
    fn log_excess(&self, _term: usize, _strength: Strength, _base: f64, _ridges: &[f64]) -> f64 {
        0.0
    }

    /// The log of the prior density of these ridges at `to`, over that at `from`, for terms of one size.
    fn log_carry(&self, _from: usize, _to: usize, _ridges: &[f64]) -> f64 {
        0.0
    }

    /// The change in the log marginal likelihood when a term enters.
    fn log_gain(&self, ridges: &[f64], change: Change, base: f64) -> f64;
}

/// What a run of moves works on.
struct Scene<'s, 'a, W> {
    design: &'s Design<'s>,
    subset: &'s mut Subset<'a>,
    weigher: &'s W,
    rng: &'s mut Stream,
}

/// A term given the others. Several columns are in `Jumps::block`.
#[derive(Clone, Copy)]
enum Weighed {
    Single(Single),
    Block,
}

/// A column passes the screen if its squared z-score, were it orthogonal to the list, is above this.
const SCREEN: f64 = 4.0;
/// Columns that are screened at once.
const BATCH: usize = 16;

pub struct Jumps<'a> {
    pub list: List,
    /// The ridge of each listed column under the prior.
    pub ridges: Vec<f64>,
    neighbours: Neighbours<'a>,
    pub schedule: Schedule,
    block: Block,
    proposed: Vec<f64>,
    current: Vec<f64>,
}

impl<'a> Jumps<'a> {
    /// An iteration that ends in a test of the likelihood makes this share of the moves.
    pub const TESTED_SHARE: f64 = 0.5;

    pub fn new(columns: usize, neighbours: Neighbours<'a>) -> Self {
        Self {
            list: List::default(),
            ridges: vec![0.0; columns],
            neighbours,
            schedule: Schedule::new(neighbours.terms.len()),
            block: Block::default(),
            proposed: Vec::new(),
            current: Vec::new(),
        }
    }

    /// Factors the list afresh.
    pub fn rebuild(&mut self, design: &Design<'_>, subset: &Subset<'_>) -> Result<()> {
        self.list.clear();
        subset.columns().iter().try_for_each(|&j| self.list.add(design, j, self.ridges[j]))
    }

    /// Rebuilds the list, and makes `share` of the moves of one iteration.
    pub fn run<W: Weigher>(
        &mut self,
        (design, subset): (&Design<'_>, &mut Subset<'_>),
        weigher: &W,
        share: f64,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        self.rebuild(design, subset)?;
        // A random order of the two parts keeps the whole reversible.
        let (screen_first, scene) = (rng.uniform() < 0.5, &mut Scene { design, subset, weigher, rng });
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

    fn run_plain<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, share: f64, signal: &Signal) -> Result<()> {
        let [births, deaths, swaps, rescales, focused] = self.schedule.rates(W::RESCALES);
        let total = births + deaths + swaps + rescales + focused;
        for _ in 0..(share * total).ceil() as usize {
            signal.check()?;
            let level = scene.rng.uniform() * total;
            if level < births {
                let term = self.schedule.births.draw(scene.rng);
                self.birth(scene, term, Route::Plain)?;
            } else if level > total - focused {
                self.move_focused(scene)?;
            } else if !scene.subset.included().is_empty() {
                let term = scene.subset.random_included(scene.rng);
                if level < births + deaths {
                    self.death(scene, term, Route::Plain)?;
                } else if level >= births + deaths + swaps && W::RESCALES {
                    self.rescale(scene, term)?;
                } else if let Some(other) = self.neighbours.draw(term, scene.rng) {
                    self.swap(scene, (term, other), self.neighbours.weight(term) / self.neighbours.weight(other))?;
                }
            }
        }
        Ok(())
    }

    /// The term is drawn whatever the list holds, so each move is proposed as often as the one that undoes it.
    fn move_focused<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>) -> Result<()> {
        let term = self.schedule.focus[scene.rng.index(self.schedule.focus.len())];
        match (scene.rng.index(5), scene.subset.contains(term)) {
            (0 | 1, false) => self.birth(scene, term, Route::Focused),
            (0 | 1, true) => self.death(scene, term, Route::Focused),
            (2, true) if W::RESCALES => self.rescale(scene, term),
            (2, _) => Ok(()),
            (_, listed) => match self.neighbours.draw(term, scene.rng) {
                Some(other) => self.swap(scene, if listed { (term, other) } else { (other, term) }, 1.0),
                None => Ok(()),
            },
        }
    }

    /// Births at single columns whose product with the residual is large, and the deaths that undo them. That product
    /// costs far less than a birth, so many more terms are tried. This is what leads in and out of narrow modes, whose
    /// terms look promising only beside each other.
    fn run_screened<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, share: f64, signal: &Signal) -> Result<()> {
        let (terms, mut stale, mut limit) = (scene.subset.terms, true, 0.0);
        let (screens, deaths) = (self.schedule.screens, self.schedule.screened_deaths());
        let total = screens + deaths;
        let count = (share * total).ceil() as usize;
        for done in (0..count).step_by(BATCH) {
            // The choice of a move does not depend on the list, so columns can be scored together, ahead of their turn.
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
                            self.list.fit(scene.design);
                            (limit, scored) = (SCREEN * scene.weigher.variance(self.list.explained), false);
                        }
                        if !std::mem::replace(&mut scored, true) {
                            self.list.scores(scene.design, &columns[place..length], &mut scores[place..length]);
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

    fn birth<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize, route: Route) -> Result<()> {
        let prior = scene.subset.log_prior_after(term) - scene.subset.log_prior();
        if scene.subset.contains(term) || !prior.is_finite() {
            return Ok(());
        }
        let (weighed, base) = (self.weigh(scene, term), self.list.explained);
        let odds = prior + self.offer(scene, term, weighed, base);
        if route == Route::Plain {
            self.schedule.births.note(term, odds);
        }
        let size = scene.subset.included().len() + 1;
        if scene.rng.accepts(odds + self.schedule.balance(term, size, route).ln()) {
            self.keep_proposal(&scene.subset.terms[term]);
            match (weighed, &scene.subset.terms[term]) {
                (Weighed::Single(own), &[j]) => self.list.admit(j, own, self.ridges[j])?,
                _ => self.enter(scene, term)?,
            }
            scene.subset.flip(term);
        }
        Ok(())
    }

    fn death<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize, route: Route) -> Result<()> {
        let prior = scene.subset.log_prior() - scene.subset.log_prior_after(term);
        if !prior.is_finite() || route == Route::Screened && scene.subset.terms[term].len() > 1 {
            return Ok(());
        }
        let (weighed, base, gain) = self.lift(scene, term);
        if let (Route::Screened, Weighed::Single(own)) = (route, weighed) {
            if own.score.powi(2) <= SCREEN * scene.weigher.variance(base) * own.gram {
                return Ok(());
            }
        }
        let odds = prior + gain + scene.weigher.log_excess(term, self.strength(weighed), base, &self.current);
        let accepted =
            scene.rng.accepts(-odds - self.schedule.balance(term, scene.subset.included().len(), route).ln());
        self.settle(scene, term, weighed, accepted)?;
        if accepted {
            scene.subset.flip(term);
        }
        Ok(())
    }

    fn rescale<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize) -> Result<()> {
        let (weighed, base, gain) = self.lift(scene, term);
        let before = gain + scene.weigher.log_excess(term, self.strength(weighed), base, &self.current);
        let after = self.offer(scene, term, weighed, base);
        if scene.rng.accepts(after - before) {
            self.keep_proposal(&scene.subset.terms[term]);
            if let (Weighed::Single(own), &[j]) = (weighed, &scene.subset.terms[term]) {
                self.list.rescale(self.list.position(j), own, self.ridges[j]);
            }
        }
        self.settle(scene, term, weighed, false)
    }

    /// A term of the same size takes over the ridges. Another gets its own.
    /// `balance` is how often the way back is proposed, over how often this swap is.
    fn swap<W: Weigher>(
        &mut self,
        scene: &mut Scene<'_, '_, W>,
        (term, other): (usize, usize),
        balance: f64,
    ) -> Result<()> {
        let terms = scene.subset.terms;
        if !scene.subset.contains(term) || scene.subset.contains(other) {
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
            log_ratio -= scene.weigher.log_excess(term, self.strength(leaving), base, &self.current);
        }
        let entering = match (leaving, &terms[term], &terms[other]) {
            (Weighed::Single(own), &[i], &[j]) => {
                Weighed::Single(self.list.weigh_instead(scene.design, j, self.list.position(i), own))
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
            scene.weigher.log_gain(&self.proposed, change, base) + scene.weigher.log_carry(term, other, &self.proposed)
        } else {
            self.offer(scene, other, entering, base)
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

    /// Weighs a term that is not on the list.
    #[inline]
    fn weigh<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> Weighed {
        match &scene.subset.terms[term] {
            &[j] => Weighed::Single(self.list.weigh(scene.design, j)),
            columns => {
                self.list.weigh_block(scene.design, columns, &mut self.block);
                Weighed::Block
            }
        }
    }

    /// Weighs a listed term, and returns also the base and its gain. A block is off the list until `settle`.
    #[inline]
    fn lift<W: Weigher>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> (Weighed, f64, f64) {
        let columns = &scene.subset.terms[term];
        self.current.clear();
        self.current.extend(columns.iter().map(|&j| self.ridges[j]));
        let weighed = match *columns {
            [j] => Weighed::Single(self.list.weigh_listed(scene.design, self.list.position(j))),
            _ => {
                columns.iter().rev().for_each(|&j| self.list.remove(self.list.position(j)));
                self.weigh(scene, term)
            }
        };
        let change = Change { independence: 1.0, ..self.change(weighed, false) };
        let base = self.list.explained - if columns.len() == 1 { change.explained } else { 0.0 };
        (weighed, base, scene.weigher.log_gain(&self.current, change, base))
    }

    /// Leaves a lifted term off the list, or on it.
    #[inline]
    fn settle<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize, weighed: Weighed, leaves: bool) -> Result<()> {
        match weighed {
            Weighed::Single(_) if leaves => self.list.remove(self.list.position(scene.subset.terms[term][0])),
            Weighed::Block if !leaves => self.enter(scene, term)?,
            _ => {}
        }
        Ok(())
    }

    fn enter<W>(&mut self, scene: &Scene<'_, '_, W>, term: usize) -> Result<()> {
        let add = |&j: &usize| self.list.add(scene.design, j, self.ridges[j]);
        scene.subset.terms[term].iter().try_for_each(add)
    }

    /// Proposes ridges for a term, and returns its log odds with them but for the prior of the model.
    #[inline]
    fn offer<W: Weigher>(&mut self, scene: &mut Scene<'_, '_, W>, term: usize, weighed: Weighed, base: f64) -> f64 {
        let (columns, strength) = (&scene.subset.terms[term], self.strength(weighed));
        self.proposed.resize(columns.len(), 0.0);
        if !scene.weigher.propose(term, strength, base, &mut self.proposed, scene.rng) {
            return f64::NEG_INFINITY;
        }
        let change = self.change(weighed, true);
        scene.weigher.log_gain(&self.proposed, change, base)
            + scene.weigher.log_excess(term, strength, base, &self.proposed)
    }

    fn keep_proposal(&mut self, columns: &[usize]) {
        columns.iter().zip(&self.proposed).for_each(|(&j, ridge)| self.ridges[j] = *ridge);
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
        let ridges = if proposed { &self.proposed } else { &self.current };
        match weighed {
            Weighed::Single(own) => own.change(ridges[0]),
            Weighed::Block => self.block.change(ridges.iter().copied()),
        }
    }

    /// `subset` must be archived first.
    pub fn archive(&mut self, subset: &Subset<'_>, archive: &mut Archive) {
        subset.columns().iter().for_each(|&j| archive.value(&mut self.ridges[j]));
        self.schedule.archive(archive);
    }
}
