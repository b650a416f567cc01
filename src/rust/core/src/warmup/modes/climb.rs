//! Climbs to a mode, by rounds that add the most promising terms and pairs, and then drop the weakest terms in turn.
//!
//! Terms enter and leave by their strength in the expansion of the likelihood. Only the mass of the refitted point says
//! where to stop, so the steps are the same for every prior.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::jump::active_set::{ActiveSet, WideTerm};
use crate::kernel::jump::neighbours::ClosePair;
use crate::partition::{norm_over, Sets};
use crate::plan::modes::{
    CANDIDATE_COLUMNS, CANDIDATE_PAIRS, CANDIDATE_TERMS, CROWDED, DEEPEST_DIP, EXACT_WEAK_BATCH, LEAST_GAIN,
    LEAST_GROWTH, LEAST_STRENGTH, MATTERS, MOST_ROUNDS, STAGES, STRONG_BATCH, VAGUE, WEAK_BATCH,
};
use crate::warmup::modes::landscape::{Expansion, Landscape, Point};
use crate::warmup::modes::mass::ModePrior;
use crate::workers::Signal;
use std::f64::consts::TAU;

/// What all climbs on one model share.
#[derive(Clone, Copy)]
pub struct Terrain<'a> {
    pub design: Design<'a>,
    pub terms: &'a Sets,
    pub prior: ModePrior<'a>,
    pub pairs: &'a [ClosePair],
    pub signal: &'a Signal,
}

/// Terms by their number in an expansion, each with its prior variance.
type Chosen = Vec<(usize, f64)>;

pub struct Climber<'a> {
    terrain: Terrain<'a>,
    pub landscape: &'a mut dyn Landscape,
    active: ActiveSet,
    /// The points on the way that matter beside the best of them.
    pub found: Vec<Point>,
    /// Those from which a round has set out.
    explored: Vec<Point>,
    /// Pruning stops at this many columns.
    least_columns: usize,
}

/// What some columns explain in units of `sigma^2`, put on the scale of one: a term pays once for being in the model,
/// and about as much again for each column.
fn strength(explained: f64, columns: usize) -> f64 {
    2.0 * explained / (columns + 1) as f64
}

/// The items with the `count` largest keys, from the largest.
fn largest<T>(items: impl Iterator<Item = (f64, T)>, count: usize) -> impl Iterator<Item = T> {
    let mut items: Vec<(f64, T)> = items.filter(|(key, _)| *key > 0.0).collect();
    if items.len() > count {
        items.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
        items.truncate(count);
    }
    items.sort_by(|a, b| b.0.total_cmp(&a.0));
    items.into_iter().map(|(_, item)| item)
}

impl<'a> Climber<'a> {
    pub fn new(terrain: Terrain<'a>, landscape: &'a mut dyn Landscape) -> Self {
        Self {
            terrain,
            landscape,
            active: ActiveSet::default(),
            found: Vec::new(),
            explored: Vec::new(),
            least_columns: 0,
        }
    }

    /// The most columns that a point may have.
    pub fn room(&self) -> f64 {
        (CROWDED * self.terrain.design.df).min(self.landscape.most_columns())
    }

    /// The best point among the fits to some of these terms, starting at `from`. Terms that `from` lacks enter
    /// unshrunk.
    pub fn prune_from(&mut self, from: &Point, terms: &[usize]) -> Result<Point> {
        let local = self.landscape.expand(from, &self.with_needs(terms.iter().copied()))?;
        let variance = |(at, term): (usize, &usize)| {
            let own = from.terms.iter().position(|other| other == term);
            (at, own.map_or_else(|| vague(&local, at, from.sigma), |own| from.variances[own]))
        };
        let point = self.refit((&local, from), local.terms.iter().enumerate().map(variance).collect())?;
        self.prune(point)
    }

    /// The top that rounds from this point reach, without the terms that are `barred`.
    pub fn climb(&mut self, mut point: Point, barred: &[usize]) -> Result<Point> {
        for _ in 0..MOST_ROUNDS {
            let is_same =
                |other: &Point| have_same_terms(other, &point) && (other.log_mass - point.log_mass).abs() < LEAST_GAIN;
            if barred.is_empty() && self.least_columns == 0 {
                if self.explored.iter().any(is_same) {
                    break;
                }
                self.explored.push(point.clone());
            }
            let Some(grown) = self.grow(&point, barred)? else { break };
            let next = self.prune(grown)?;
            if next.log_mass <= point.log_mass + LEAST_GAIN {
                break;
            }
            point = next;
        }
        Ok(point)
    }

    /// Prunes a crowded point in stages, and at each exchanges wrong terms for better ones without getting smaller. A
    /// fit that lacks a few of many strong terms can have less mass than none, so plain pruning would pass it by.
    pub fn prune_by_stages(&mut self, mut point: Point) -> Result<Point> {
        for share in STAGES {
            self.least_columns = (share * self.room()) as usize;
            let pruned = self.prune_from(&point, &point.terms)?;
            point = self.climb(pruned, &[])?;
        }
        self.least_columns = 0;
        self.prune(point)
    }

    /// These terms, each once, and after them those that they need.
    fn with_needs(&self, terms: impl Iterator<Item = usize> + Clone) -> Vec<usize> {
        let mut all = Vec::new();
        for term in terms.clone().chain(terms.flat_map(|term| self.needs(term)).copied()) {
            if !all.contains(&term) {
                all.push(term);
            }
        }
        all
    }

    fn needs(&self, term: usize) -> &'a [usize] {
        self.terrain.prior.needs().map_or(&[], |needs| &needs[term])
    }

    fn factor(&mut self, local: &Expansion, chosen: &[(usize, f64)], sigma: f64) -> Result<()> {
        self.terrain.signal.check()?;
        self.active.clear();
        let mut flat = local.flat_precisions.iter().enumerate();
        flat.try_for_each(|(place, precision)| self.active.add(&local.design(), place, *precision))?;
        chosen.iter().try_for_each(|&term| self.enter(local, term, sigma))
    }

    fn enter(&mut self, local: &Expansion, (at, variance): (usize, f64), sigma: f64) -> Result<()> {
        local.places[at].iter().try_for_each(|&place| self.active.add(&local.design(), place, sigma * sigma / variance))
    }

    /// Fits some terms of an expansion at `from`, after one step of EM on their variances.
    fn refit(&mut self, (local, from): (&Expansion, &Point), mut chosen: Chosen) -> Result<Point> {
        self.factor(local, &chosen, from.sigma)?;
        let (noise, mean) = (local.variance(&self.active), self.active.mean().to_vec());
        let mut positions = local.flat_precisions.len()..;
        for (at, variance) in &mut chosen {
            let (size, precision) = (local.places[*at].len(), from.sigma.powi(2) / *variance);
            let square = |position: usize| {
                let information = self.active.weigh_active(&local.design(), position).information;
                mean[position].powi(2) + noise / (information + precision)
            };
            *variance = positions.by_ref().take(size).map(square).sum::<f64>() / size as f64;
        }
        self.factor(local, &chosen, noise.sqrt())?;
        let (flat, beta) = self.active.mean().split_at(local.flat_precisions.len());
        let (flat, beta, sigma) = (flat.to_vec(), beta.to_vec(), local.variance(&self.active).sqrt());
        let (terms, variances) = chosen.iter().map(|&(at, variance)| (local.terms[at], variance)).unzip();
        let mut point = Point { terms, variances, beta, flat, sigma, ..from.clone() };
        self.landscape.maximise((local, from), &mut self.active, &mut point);
        Ok(point)
    }

    /// Sets the mass of a point, and notes it. Returns the expansion there, and leaves it factored.
    fn weigh(&mut self, point: &mut Point) -> Result<Expansion> {
        let (Terrain { design, terms, prior, .. }, local) = (self.terrain, self.landscape.expand(point, &point.terms)?);
        self.factor(&local, &chosen(point), point.sigma)?;
        let values = local.values(point, terms);
        let normal =
            local.places.iter().zip(&point.variances).map(|(own, variance)| norm_over(own, &values).powi(2) / variance);
        // The marginal likelihood under the normal priors, over their density at the point.
        let spread = values.len() as f64 * (TAU * point.sigma.powi(2)).ln() - self.active.log_determinant();
        point.log_integral = local.constant
            + local.noise.log_marginal(local.yty - self.active.explained)
            + 0.5 * (spread + normal.sum::<f64>());
        let mass = point.log_integral + prior.log_density(point, &design, terms);
        point.log_mass = if mass.is_finite() { mass } else { f64::NEG_INFINITY };
        self.found.push(point.clone());
        let best = self.found.iter().map(|point| point.log_mass).fold(f64::MIN, f64::max);
        self.found.retain(|point| point.log_mass > best - MATTERS);
        Ok(local)
    }

    /// The best point on the way, as the weakest terms leave.
    fn prune(&mut self, mut point: Point) -> Result<Point> {
        let mut local = self.weigh(&mut point)?;
        let mut best = point.clone();
        while point.beta.len() > self.least_columns && point.log_mass >= best.log_mass - DEEPEST_DIP {
            let kept = self.without_weakest(&local, &point);
            point = self.refit((&local, &point), kept)?;
            local = self.weigh(&mut point)?;
            if point.log_mass >= best.log_mass {
                best = point.clone();
            }
        }
        Ok(best)
    }

    /// Drops a batch of terms one at a time, since each of two near copies is weak only beside the other.
    fn without_weakest(&mut self, local: &Expansion, point: &Point) -> Chosen {
        let mut kept = chosen(point);
        let weak_batch = if self.landscape.is_quadratic() { WEAK_BATCH } else { EXACT_WEAK_BATCH };
        for dropped in 0..point.terms.len() {
            let needed: Vec<usize> = kept.iter().flat_map(|&(at, _)| self.needs(local.terms[at])).copied().collect();
            let (mut weakest, mut first) =
                ((f64::INFINITY, 0, local.flat_precisions.len()), local.flat_precisions.len());
            for (index, &(at, _)) in kept.iter().enumerate() {
                let size = local.places[at].len();
                let explained = |position| self.active.weigh_active(&local.design(), position).strength().explained;
                let own = strength((first..first + size).map(explained).sum::<f64>() / point.sigma.powi(2), size);
                if own < weakest.0 && !needed.contains(&local.terms[at]) {
                    weakest = (own, index, first);
                }
                first += size;
            }
            let batch = if weakest.0 < LEAST_STRENGTH { weak_batch } else { STRONG_BATCH };
            if dropped as f64 >= batch * point.terms.len() as f64 {
                break;
            }
            local.places[kept.remove(weakest.1).0].iter().for_each(|_| self.active.remove(weakest.2));
        }
        kept
    }

    /// The terms and the close pairs that explain most of a point's residual, were they orthogonal to its terms.
    fn candidates(&mut self, point: &Point, barred: &[usize]) -> Vec<Vec<usize>> {
        let (Terrain { terms, pairs, .. }, mut scores) = (self.terrain, self.landscape.scores(point));
        point.columns(terms).for_each(|j| scores[j] = 0.0);
        let mut allowed = vec![true; terms.len()];
        barred.iter().for_each(|&term| allowed[term] = false);
        let singles = terms.iter().map(|own| strength(norm_over(own, &scores).powi(2), own.len())).zip(0..);
        let pairs = pairs.iter().filter(|pair| pair.terms.iter().all(|&term| allowed[term]));
        let pairs = pairs.map(|pair| (pair.explained(pair.terms.map(|term| scores[terms[term][0]])), pair.terms));
        let singles = largest(singles.filter(|(_, term)| allowed[*term]), CANDIDATE_TERMS).map(|term| vec![term]);
        let mut columns = 0;
        let fits = |set: &Vec<usize>| {
            let before = columns;
            columns += set.iter().map(|&term| terms[term].len()).sum::<usize>();
            before < CANDIDATE_COLUMNS
        };
        largest(pairs, CANDIDATE_PAIRS).map(Vec::from).chain(singles).take_while(fits).collect()
    }

    /// Adds the strongest candidates in turn. Returns `None` if none is strong enough.
    fn grow(&mut self, point: &Point, barred: &[usize]) -> Result<Option<Point>> {
        let candidates = self.candidates(point, barred);
        let pool = self.with_needs(point.terms.iter().chain(candidates.iter().flatten()).copied());
        let number = |term: usize| pool.iter().position(|other| *other == term);
        let numbered = |set: Vec<usize>| self.with_needs(set.into_iter()).into_iter().filter_map(number).collect();
        let mut sets: Vec<Vec<usize>> = candidates.into_iter().map(numbered).collect();
        let (local, mut chosen, mut block) = (self.landscape.expand(point, &pool)?, chosen(point), WideTerm::default());
        self.factor(&local, &chosen, point.sigma)?;
        while chosen.len() < point.terms.len() + LEAST_GROWTH.max(point.terms.len() / 2) {
            sets.iter_mut().for_each(|set| set.retain(|at| chosen.iter().all(|(other, _)| other != at)));
            let room = self.room() - (self.active.columns.len() - point.flat.len()) as f64;
            let weigh = |set: &Vec<usize>| {
                let places: Vec<usize> = set.iter().flat_map(|&at| &local.places[at]).copied().collect();
                self.active.weigh_block(&local.design(), &places, &mut block);
                let explained = block.change(places.iter().map(|&place| VAGUE * local.diagonal[place])).explained;
                let own = strength(explained / local.variance(&self.active), places.len() + set.len().max(1) - 1);
                if own > LEAST_STRENGTH && places.len() as f64 <= room {
                    own
                } else {
                    0.0
                }
            };
            let Some(set) = largest(sets.iter().map(weigh).zip(&sets), 1).next() else { break };
            for term in set.iter().map(|&at| (at, vague(&local, at, point.sigma))) {
                self.enter(&local, term, point.sigma)?;
                chosen.push(term);
            }
        }
        (chosen.len() > point.terms.len()).then(|| self.refit((&local, point), chosen)).transpose()
    }
}

pub fn have_same_terms(a: &Point, b: &Point) -> bool {
    a.terms.len() == b.terms.len() && a.terms.iter().all(|term| b.terms.contains(term))
}

/// The terms of a point, in an expansion that begins with them.
fn chosen(point: &Point) -> Chosen {
    point.variances.iter().copied().enumerate().collect()
}

/// The prior variance with which a term of an expansion enters.
fn vague(local: &Expansion, at: usize, sigma: f64) -> f64 {
    sigma * sigma / (VAGUE * local.design().mean_diagonal(&local.places[at]))
}
