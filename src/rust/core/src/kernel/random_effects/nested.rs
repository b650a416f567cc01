//! Hierarchical centring (Gelfand, Sahu and Carlin, 1995) of two blocks with the same columns, one nested in the other.
//!
//! The data determine only the sum of an inner level's effects and its outer level's, so each block pins the other.
//! This holds those sums, and with them the likelihood. Both covariances take slice steps, in a random direction, with
//! the outer effects integrated out, and those are then an exact draw. That is reversible.
//!
//! The mean of the m sums in an outer level is `N(0, sigma^2 (S_outer + S_inner / m))`. It is independent of their
//! deviations from it, which depend on `S_inner` alone.

use crate::data::Grouping;
use crate::kernel::random_effects::block::EffectBlock;
use crate::linalg::{axpy, dot, Factor};
use crate::plan::random_effects::covariance_step;
use crate::prior::covariance::Covariance;
use crate::random::{slice_step, Stream};

pub struct Nesting {
    /// The places of the outer and the inner block.
    places: [usize; 2],
    /// The outer level of each inner level that has rows, and the number of those in each outer level.
    parents: Vec<Option<usize>>,
    counts: Vec<f64>,
    /// The mean of the sums in each outer level, and each inner level's deviation from that.
    means: Vec<f64>,
    deviations: Vec<f64>,
    standardised: Vec<f64>,
    factor: Factor,
}

impl Nesting {
    /// Every nested pair.
    pub fn among(groupings: &[Grouping<'_>]) -> Vec<Self> {
        let pairs = (0..groupings.len()).flat_map(|a| (0..groupings.len()).map(move |b| [a, b]));
        let ordered = |[a, b]: &[usize; 2]| (groupings[*a].count, a) < (groupings[*b].count, b);
        pairs.filter(ordered).filter_map(|blocks| Self::new(blocks, blocks.map(|block| groupings[block]))).collect()
    }

    fn new(places: [usize; 2], [outer, inner]: [Grouping<'_>; 2]) -> Option<Self> {
        let mut parents = vec![None; inner.count];
        let nested =
            inner.levels.iter().zip(outer.levels).all(|(own, parent)| parents[*own].get_or_insert(*parent) == parent);
        let mut counts = vec![0.0; outer.count];
        parents.iter().flatten().for_each(|parent| counts[*parent] += 1.0);
        (nested && outer.values == inner.values).then(|| Self {
            places,
            parents,
            counts,
            means: Vec::new(),
            deviations: Vec::new(),
            standardised: Vec::new(),
            factor: Factor::default(),
        })
    }

    /// Adds `sign` times the values of its outer level to those of each inner level.
    fn spread(&self, sign: f64, outer: &[f64], inner: &mut [f64]) {
        let k = outer.len() / self.counts.len();
        for (own, parent) in inner.chunks_exact_mut(k).zip(&self.parents) {
            parent.iter().for_each(|parent| axpy(own, sign, &outer[parent * k..][..k]));
        }
    }

    fn observe(&mut self, outer: &[f64], inner: &[f64]) {
        let k = outer.len() / self.counts.len();
        self.means.clear();
        self.means.resize(outer.len(), 0.0);
        for (own, parent) in inner.chunks_exact(k).zip(&self.parents) {
            parent.iter().for_each(|&at| axpy(&mut self.means[at * k..][..k], self.counts[at].recip(), own));
        }
        let mut deviations = std::mem::take(&mut self.deviations);
        inner.clone_into(&mut deviations);
        self.spread(-1.0, &self.means, &mut deviations);
        self.deviations = deviations;
        axpy(&mut self.means, 1.0, outer);
    }

    /// Factors the covariance of the mean of `count` sums, with the right-hand side `values`.
    fn factor_mean(factor: &mut Factor, [outer, inner]: [&Covariance; 2], count: f64, values: &[f64]) {
        let entry = |a: usize, b: usize| outer.entry(a, b) + inner.entry(a, b) / count;
        factor.clear();
        for (a, value) in values.iter().enumerate() {
            factor.push((0..a).map(|b| entry(a, b)), entry(a, a), 0.0, *value);
        }
    }

    /// The density of both covariances given the sums, up to a constant.
    fn log_density(&mut self, [outer, inner]: [&Covariance; 2], sigma: f64) -> f64 {
        let mut total = outer.log_prior() + inner.log_prior();
        if !total.is_finite() {
            return total;
        }
        self.standardised.clone_from(&self.deviations);
        inner.standardise(&mut self.standardised);
        let (mut squares, mut free) = (dot(&self.standardised, &self.standardised), self.parents.len() as f64);
        let levels = self.means.chunks_exact(self.means.len() / self.counts.len()).zip(&self.counts);
        for (mean, count) in levels.filter(|(_, count)| **count > 0.0) {
            Self::factor_mean(&mut self.factor, [outer, inner], *count, mean);
            (total, squares, free) =
                (total - 0.5 * self.factor.log_det(), squares + self.factor.explained(), free - 1.0);
        }
        total - free * inner.log_root_determinant() - 0.5 * squares / (sigma * sigma)
    }

    pub fn step(&mut self, all: &mut [EffectBlock<'_>], sigma: f64, rng: &mut Stream) {
        let [outer, inner] = self.places;
        let (earlier, later) = all.split_at_mut(outer.max(inner));
        let mut blocks = [&mut earlier[outer.min(inner)], &mut later[0]];
        blocks.rotate_left(usize::from(outer > inner));
        self.observe(&blocks[0].effects, &blocks[1].effects);
        let first = blocks[0].covariance.parameters().len();
        for place in rng.either_way(first + blocks[1].covariance.parameters().len()) {
            let (block, index) = if place < first { (0, place) } else { (1, place - first) };
            let own = &blocks[block];
            let (current, width) = (own.covariance.parameters()[index], covariance_step(own.grouping.count));
            let log_density = |value: f64| {
                blocks[block].covariance.set(index, value);
                self.log_density([&blocks[0].covariance, &blocks[1].covariance], sigma)
            };
            let drawn = slice_step(current, width, log_density, rng);
            blocks[block].covariance.set(index, drawn);
        }
        self.share_means(blocks, sigma, rng);
    }

    /// Splits each mean between the blocks. Both parts are drawn from their priors, and then share what their sum lacks.
    fn share_means(&mut self, [outer, inner]: [&mut EffectBlock<'_>; 2], sigma: f64, rng: &mut Stream) {
        let k = outer.grouping.size();
        let (mut part, mut lacking) = (vec![0.0; k], vec![0.0; k]);
        let levels = outer.effects.chunks_exact_mut(k).zip(self.means.chunks_exact_mut(k)).zip(&self.counts);
        for ((effects, mean), &count) in levels {
            outer.covariance.draw(sigma, rng, effects);
            if count == 0.0 {
                continue;
            }
            inner.covariance.draw(sigma / count.sqrt(), rng, &mut part);
            (0..k).for_each(|a| lacking[a] = mean[a] - effects[a] - part[a]);
            Self::factor_mean(&mut self.factor, [&outer.covariance, &inner.covariance], count, &lacking);
            lacking.copy_from_slice(&self.factor.z);
            self.factor.backward(&mut lacking);
            let share = |own: &Covariance, a: usize| (0..k).map(|b| own.entry(a, b) * lacking[b]).sum::<f64>();
            for a in 0..k {
                effects[a] += share(&outer.covariance, a);
                mean[a] = part[a] + share(&inner.covariance, a) / count;
            }
        }
        inner.effects.copy_from_slice(&self.deviations);
        self.spread(1.0, &self.means, &mut inner.effects);
    }
}
