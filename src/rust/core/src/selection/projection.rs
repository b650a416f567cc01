//! The posterior mean of the fit, `f = X E[beta]`, projected on few terms (Nott and Leng, 2010; Hahn and Carvalho,
//! 2015).
//!
//! The *loss* of a set `S` is the least `|f - X_S gamma|^2`. Terms are added by their gain per column until the loss
//! is within a bound, and then dropped while it stays there. Among correlated columns the first to be added are often
//! compromises, which later ones only correct. So a term is also exchanged for another where that lowers the loss.
//! With few rows and many equal effects, the gains lead astray altogether. So the terms that are largest in `E[beta]`
//! are tried too.
//!
//! The bound grows with every uncertain column, so it can have room for a term of which the data leave no doubt. A
//! term is *sure* if the loss without it is higher by more than its threshold, and then stays whatever the bound.

use super::span::Span;
use crate::data::{Design, GramColumns};
use crate::error::Result;
use crate::linalg::Factor;
use crate::partition::Sets;
use crate::workers::Signal;
use std::cell::RefCell;

/// Cross-products resolve a loss only to about this share of `|f|^2`.
const RESOLUTION: f64 = 1e-14;
/// This share of `G_jj` is added to it in the final solve. It splits the fit evenly among equal columns.
const TIE_BREAK: f64 = 1e-14;
/// Larger sets get no exchanges, which would cost more than the sampler did.
const MOST_EXCHANGED: usize = 24;
/// Exchanges end when a pass over the terms gains less than this share of the loss.
const SETTLED: f64 = 0.005;

pub struct Projector<'a> {
    design: &'a Design<'a>,
    terms: &'a Sets,
    /// For each term, all that it needs, each after those that it needs itself.
    needs: &'a Sets,
    mean: &'a [f64],
    /// `X'f` and `|f|^2`.
    scores: Vec<f64>,
    pub total: f64,
    gram: RefCell<GramColumns<'a>>,
    signal: &'a Signal,
}

#[derive(Clone, Copy)]
pub enum Goal {
    /// The fewest terms that are found within the bound, and the sure ones.
    Bound,
    /// A set of each size up to this one, of which that of `Bound` is one.
    Size(usize),
}

pub struct Projection {
    pub terms: Vec<usize>,
    pub loss: f64,
}

struct Set<'a> {
    terms: Vec<usize>,
    inside: Vec<bool>,
    span: Span<'a>,
}

impl<'a> Projector<'a> {
    pub fn new(design: &'a Design<'a>, terms: &'a Sets, needs: &'a Sets, mean: &'a [f64], signal: &'a Signal) -> Self {
        let fitted = design.image(mean);
        let scores: Vec<f64> = (0..mean.len()).map(|j| design.score(j, &fitted)).collect();
        let gram = RefCell::new(GramColumns::new(*design));
        Self { design, terms, needs, mean, total: design.squares(mean, &fitted), scores, gram, signal }
    }

    /// One projection for `Goal::Bound`. For `Goal::Size`, one for each size from 0, as far as the columns allow.
    /// `thresholds` has, for each term, the cost of dropping it above which it is sure.
    pub fn search(&self, bound: f64, thresholds: &[f64], goal: Goal) -> Result<Vec<Projection>> {
        let (bound, mut set) = (bound + RESOLUTION * self.total, self.set_of(&[])?);
        let mut best = vec![Projection { terms: Vec::new(), loss: self.total }];
        while self.loss(&set) > bound {
            let Some(term) = self.leader(&mut set, usize::MAX)? else { break };
            self.add(&mut set, term)?;
            self.note(&set, &mut best);
        }
        self.prune(&mut set, bound, &mut best);
        if let Some(smaller) = self.largest_terms(bound, set.terms.len(), &mut best)? {
            set = smaller;
        }
        if set.terms.len() <= MOST_EXCHANGED {
            let size = set.terms.len();
            self.descend(&mut set, &mut best)?;
            self.ascend(0, size, &mut best)?;
            set = self.set_of(&best[best.iter().position(|found| found.loss <= bound).unwrap_or(size)].terms)?;
            self.prune(&mut set, bound, &mut best);
        }
        let thresholds: Vec<f64> = thresholds.iter().map(|threshold| threshold + RESOLUTION * self.total).collect();
        if set.terms != best[set.terms.len()].terms {
            set = self.set_of(&best[set.terms.len()].terms)?;
        }
        self.keep_sure(&mut set, bound, &thresholds, &mut best)?;
        let size = set.terms.len();
        best[size] = Projection { terms: set.terms.clone(), loss: self.loss(&set) };
        let Goal::Size(largest) = goal else { return Ok(vec![best.swap_remove(size)]) };
        if size > MOST_EXCHANGED {
            self.descend(&mut set, &mut best)?;
        }
        self.ascend(size, largest, &mut best)?;
        best.truncate(largest + 1);
        Ok(best)
    }

    /// The coefficients of the projection on these terms.
    pub fn coefficients(&self, terms: &[usize]) -> Result<Vec<f64>> {
        let (mut columns, mut factor, mut buffer) = (Vec::new(), Factor::default(), Vec::new());
        for &j in terms.iter().flat_map(|&term| &self.terms[term]) {
            self.signal.check()?;
            let (column, gram) = (self.design.load(j, &mut buffer), self.design.diagonal[j]);
            let cross = columns.iter().map(|&i| self.design.score(i, column));
            factor.push(cross, gram, TIE_BREAK * gram, self.scores[j]);
            columns.push(j);
        }
        let (mut values, mut gamma) = (factor.z.clone(), vec![0.0; self.scores.len()]);
        factor.backward(&mut values);
        columns.iter().zip(values).for_each(|(&j, value)| gamma[j] = value);
        Ok(gamma)
    }

    fn set_of(&self, terms: &[usize]) -> Result<Set<'a>> {
        let span = Span::new(self.design, &self.scores);
        let mut set = Set { terms: Vec::new(), inside: vec![false; self.terms.len()], span };
        terms.iter().try_for_each(|&term| self.add(&mut set, term))?;
        Ok(set)
    }

    /// A set within `bound` of fewer terms than `size`, if the largest terms of the mean give one.
    fn largest_terms(&self, bound: f64, size: usize, best: &mut Vec<Projection>) -> Result<Option<Set<'a>>> {
        let (ranked, mut set) = (self.design.ranked(self.terms, self.mean), self.set_of(&[])?);
        for term in ranked.into_iter().flat_map(|term| self.needs[term].iter().copied().chain([term])) {
            if self.loss(&set) <= bound || set.terms.len() + 1 >= size {
                break;
            }
            self.signal.check()?;
            if !set.inside[term] {
                self.add(&mut set, term)?;
            }
        }
        if self.loss(&set) > bound || size == 0 {
            return Ok(None);
        }
        self.note(&set, best);
        self.prune(&mut set, bound, best);
        Ok(Some(set))
    }

    /// Adds the sure terms, and drops those that are not sure while the loss stays within `bound`. No term is tried
    /// twice, so this ends.
    fn keep_sure(&self, set: &mut Set<'a>, bound: f64, thresholds: &[f64], best: &mut Vec<Projection>) -> Result<()> {
        let (mut candidates, mut tried) = (self.jointly_sure(set, thresholds)?, vec![false; self.terms.len()]);
        loop {
            self.signal.check()?;
            if candidates.is_empty() {
                candidates.extend(self.surest(set, thresholds, &tried));
            }
            if candidates.is_empty() {
                return Ok(());
            }
            for term in candidates.drain(..) {
                tried[term] = true;
                for other in self.missing(&set.inside, term).collect::<Vec<_>>() {
                    self.add(set, other)?;
                    self.note(set, best);
                }
            }
            while let Some(term) = self.cheapest(set, |term, cost| cost <= thresholds[term].min(bound - self.loss(set)))
            {
                self.remove(set, term);
            }
        }
    }

    /// The term outside the set whose gain, beside all that it needs, is the largest multiple of its threshold.
    fn surest(&self, set: &mut Set<'_>, thresholds: &[f64], tried: &[bool]) -> Option<usize> {
        let mut best = (1.0, None);
        for term in self.open_terms(set, thresholds).into_iter().filter(|&term| !tried[term]) {
            let columns: Vec<usize> =
                self.missing(&set.inside, term).flat_map(|other| self.terms[other].iter().copied()).collect();
            let needed = &columns[..columns.len() - self.terms[term].len()];
            let ratio = (set.span.gain(&columns).0 - set.span.gain(needed).0) / thresholds[term];
            if ratio > best.0 {
                best = (ratio, Some(term));
            }
        }
        best.1
    }

    /// The terms outside the set that are sure beside it and all other large terms of the mean. Effects that cancel
    /// gain little one at a time, and show only here.
    fn jointly_sure(&self, set: &Set<'_>, thresholds: &[f64]) -> Result<Vec<usize>> {
        let mut large = self.open_terms(set, thresholds);
        // By Cauchy and Schwarz, a term's part of `f` has a sum of squares of at most `k sum(beta_j^2 G_jj)`.
        large.retain(|&term| {
            let squares = self.terms[term].iter().map(|&j| self.mean[j].powi(2) * self.design.diagonal[j]);
            squares.sum::<f64>() * self.terms[term].len() as f64 > thresholds[term]
        });
        if large.len() < 2 {
            return Ok(Vec::new());
        }
        let mut all = self.set_of(&set.terms)?;
        for &term in &large {
            self.signal.check()?;
            let missing: Vec<usize> = self.missing(&all.inside, term).collect();
            missing.into_iter().try_for_each(|other| self.add(&mut all, other))?;
        }
        large.retain(|&term| all.span.factor.explained_by(&self.positions(&all, term)) > thresholds[term]);
        Ok(large)
    }

    /// The terms outside the set that could be sure: none can gain more than the loss.
    fn open_terms(&self, set: &Set<'_>, thresholds: &[f64]) -> Vec<usize> {
        let loss = self.loss(set);
        (0..self.terms.len()).filter(|&term| !set.inside[term] && thresholds[term] < loss).collect()
    }

    /// What the set lacks of a term and all that it needs, with the term last.
    fn missing<'s>(&'s self, inside: &'s [bool], term: usize) -> impl Iterator<Item = usize> + 's {
        self.needs[term].iter().copied().chain([term]).filter(|&other| !inside[other])
    }

    /// Drops terms while the loss stays within `bound`.
    fn prune(&self, set: &mut Set<'_>, bound: f64, best: &mut Vec<Projection>) {
        while let Some(term) = self.cheapest(set, |_, cost| self.loss(set) + cost <= bound) {
            self.remove(set, term);
            self.note(set, best);
        }
    }

    /// Drops every term, with exchanges at each size.
    fn descend(&self, set: &mut Set<'_>, best: &mut Vec<Projection>) -> Result<()> {
        loop {
            self.exchange(set)?;
            self.note(set, best);
            let Some(term) = self.cheapest(set, |_, _| true) else { return Ok(()) };
            self.remove(set, term);
        }
    }

    /// Tries the best set of each size with one more term, so that the loss falls with the size.
    fn ascend(&self, from: usize, to: usize, best: &mut Vec<Projection>) -> Result<()> {
        let mut set = self.set_of(&best[from].terms)?;
        for size in from..to {
            if set.terms != best[size].terms {
                set = self.set_of(&best[size].terms)?;
            }
            let Some(term) = self.leader(&mut set, usize::MAX)? else { break };
            self.add(&mut set, term)?;
            self.exchange(&mut set)?;
            self.note(&set, best);
        }
        Ok(())
    }

    fn loss(&self, set: &Set<'_>) -> f64 {
        (self.total - set.span.factor.explained()).max(0.0)
    }

    /// Keeps a set if it is the first or the best of its size.
    fn note(&self, set: &Set<'_>, best: &mut Vec<Projection>) {
        let found = Projection { terms: set.terms.clone(), loss: self.loss(set) };
        match best.get_mut(set.terms.len()) {
            Some(old) if old.loss <= found.loss + RESOLUTION * self.total => {}
            Some(old) => *old = found,
            None => best.push(found),
        }
    }

    /// The next term to add: the first of the candidate, with what it needs, that gains most per column. A candidate
    /// has at most `widest` columns.
    fn leader(&self, set: &mut Set<'_>, widest: usize) -> Result<Option<usize>> {
        self.signal.check()?;
        let (Set { inside, span, .. }, mut columns, mut best) = (set, Vec::new(), (-1.0, None));
        let missing = |term: usize| self.missing(inside, term);
        for term in (0..inside.len()).filter(|&term| !inside[term]) {
            let mut own = &self.terms[term];
            if !self.needs[term].is_empty() {
                columns.clear();
                missing(term).for_each(|other| columns.extend_from_slice(&self.terms[other]));
                own = &columns;
            }
            let (gain, count) = if own.len() <= widest { span.gain(own) } else { (0.0, 0) };
            if count > 0 && gain > best.0 * count as f64 {
                best = (gain / count as f64, Some(term));
            }
        }
        Ok(best.1.and_then(|term| missing(term).next()))
    }

    /// The term that costs least per column to drop, among those that are `affordable` at their cost.
    fn cheapest(&self, set: &Set<'_>, affordable: impl Fn(usize, f64) -> bool) -> Option<usize> {
        let free = set.terms.iter().copied().filter(|&term| !self.is_needed(set, term));
        let rates = free.filter_map(|term| {
            let positions = self.positions(set, term);
            let cost = set.span.factor.explained_by(&positions);
            affordable(term, cost).then_some((cost / positions.len().max(1) as f64, term))
        });
        rates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, term)| term)
    }

    /// Replaces each term in turn by the best one that is no wider, until that gains little.
    fn exchange(&self, set: &mut Set<'_>) -> Result<()> {
        let mut last = f64::INFINITY;
        while set.terms.len() <= MOST_EXCHANGED && self.loss(set) < (1.0 - SETTLED) * last {
            last = self.loss(set);
            for term in set.terms.clone() {
                if self.is_needed(set, term) {
                    continue;
                }
                self.remove(set, term);
                let other = self.leader(set, self.terms[term].len())?.unwrap_or(term);
                let [own, rival] = [term, other].map(|term| set.span.gain(&self.terms[term]).0);
                self.add(set, if rival > own + RESOLUTION * self.total { other } else { term })?;
            }
        }
        Ok(())
    }

    fn add(&self, set: &mut Set<'_>, term: usize) -> Result<()> {
        set.inside[term] = true;
        set.terms.push(term);
        self.terms[term].iter().try_for_each(|&j| set.span.add(j, &mut self.gram.borrow_mut()))
    }

    fn remove(&self, set: &mut Set<'_>, term: usize) {
        set.inside[term] = false;
        set.terms.retain(|&other| other != term);
        self.positions(set, term).into_iter().rev().for_each(|position| set.span.remove(position));
    }

    fn is_needed(&self, set: &Set<'_>, term: usize) -> bool {
        !self.needs.members().is_empty() && set.terms.iter().any(|&other| self.needs[other].contains(&term))
    }

    fn positions(&self, set: &Set<'_>, term: usize) -> Vec<usize> {
        let columns = &set.span.columns;
        (0..columns.len()).filter(|&position| self.terms[term].contains(&columns[position])).collect()
    }
}
