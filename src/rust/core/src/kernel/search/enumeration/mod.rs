//! All models of the g-prior, in memory that does not grow with their number.
//!
//! Models are numbered by their bits, and taken in at most 2^16 blocks. The first pass keeps each block's total.
//! An independent draw then picks a block from those totals, and recomputes only that block.
//!
//! A draw does not depend on the last one. The coefficients, sigma and g are integrated out, and drawn when recorded.

mod bayes_factor;
pub mod space;
mod tree;

use crate::archive::Archive;
use crate::error::{ensure, Result};
use crate::kernel::search::enumeration::space::Space;
use crate::kernel::search::SearchKernel;
use crate::linalg::axpy;
use crate::partition::Sets;
use crate::plan::choice::MOST_ENUMERATED;
use crate::plan::search::{block_bits, enumerated_cost, G_STEPS, REPORTED_MODELS, TASK_BITS};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::prior::slab::g::GPosterior;
use crate::prior::slab::Outcome;
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::{Signal, Workers};
use tree::Tree;

pub struct Enumeration {
    pub inclusion: Vec<f64>,
    pub models: Sets,
    pub probabilities: Vec<f64>,
    /// The cumulative probability of the blocks.
    pub cumulative: Vec<f64>,
}

/// What one task gathers. `inclusion` is in units of `exp(reference)`.
struct Part {
    reference: f64,
    inclusion: Vec<f64>,
    log_totals: Vec<f64>,
    best: Vec<(f64, u64)>,
    threshold: f64,
}

impl Part {
    fn absorb(&mut self, first: u64, weights: &mut [f64]) {
        let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if largest > self.threshold {
            self.best.extend(weights.iter().copied().zip(first..).filter(|(weight, _)| *weight > self.threshold));
            if self.best.len() > 2 * REPORTED_MODELS {
                keep_best(&mut self.best);
                self.threshold = self.best[REPORTED_MODELS - 1].0;
            }
        }
        if largest > self.reference {
            self.inclusion.iter_mut().for_each(|sum| *sum *= (self.reference - largest).exp());
            self.reference = largest;
        }
        // A block this far below another adds less than rounding does.
        if largest <= self.reference - 70.0 {
            return self.log_totals.push(f64::NEG_INFINITY);
        }
        weights.iter_mut().for_each(|weight| *weight = (*weight - self.reference).exp());
        self.log_totals.push(self.reference + fold_by_bit(weights, &mut self.inclusion).ln());
    }
}

fn keep_best(models: &mut Vec<(f64, u64)>) {
    models.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    models.truncate(REPORTED_MODELS);
}

/// Adds to `sums[bit]` the weights whose index has that bit, and returns the total.
fn fold_by_bit(weights: &mut [f64], sums: &mut [f64]) -> f64 {
    for bit in (0..weights.len().ilog2() as usize).rev() {
        let (without, with) = weights[..2 << bit].split_at_mut(1 << bit);
        sums[bit] += with.iter().sum::<f64>();
        axpy(without, 1.0, with);
    }
    weights[0]
}

pub fn enumerate(space: Space<'_>, workers: &Workers) -> Result<Enumeration> {
    let count = space.terms.len();
    ensure(count as f64 <= MOST_ENUMERATED, "too many terms to enumerate")?;
    let block_bits = block_bits(count);
    let free_bits = count.saturating_sub(TASK_BITS).max(block_bits);
    let parts = workers.map(0..1_u64 << (count - free_bits), |task, signal| {
        let low = f64::NEG_INFINITY;
        let mut part = Part {
            reference: low,
            inclusion: vec![0.0; block_bits],
            log_totals: Vec::new(),
            best: Vec::new(),
            threshold: low,
        };
        Tree::new(space)?.visit(task << free_bits, free_bits, &mut |first, weights| {
            part.absorb(first, weights);
            signal.check()
        })?;
        Ok(part)
    })?;

    let reference = parts.iter().map(|part| part.reference).fold(f64::NEG_INFINITY, f64::max);
    ensure(reference.is_finite(), "no model is allowed: raise `max_size`, or drop dependent columns within a term")?;
    let mut cumulative: Vec<f64> =
        parts.iter().flat_map(|part| &part.log_totals).map(|log| (log - reference).exp()).collect();
    let mut inclusion = vec![0.0; count];
    let total = fold_by_bit(&mut cumulative.clone(), &mut inclusion[block_bits..]);
    parts
        .iter()
        .for_each(|part| axpy(&mut inclusion[..block_bits], (part.reference - reference).exp(), &part.inclusion));
    inclusion.iter_mut().for_each(|sum| *sum = (*sum / total).min(1.0));
    (1..cumulative.len()).for_each(|block| cumulative[block] += cumulative[block - 1]);

    let mut best: Vec<(f64, u64)> = parts.into_iter().flat_map(|part| part.best).collect();
    keep_best(&mut best);
    let mut models = Sets::default();
    best.iter().for_each(|(_, bits)| models.push(&(0..count).filter(|term| bits >> term & 1 == 1).collect::<Vec<_>>()));
    let probabilities = best.iter().map(|(log, _)| (log - reference).exp() / total).collect();
    Ok(Enumeration { inclusion, models, probabilities, cumulative })
}

/// Independent draws from an enumerated posterior.
pub struct Enumerated<'a> {
    space: Space<'a>,
    cumulative: &'a [f64],
    tree: Tree<'a>,
    outcome: Outcome,
}

impl<'a> Enumerated<'a> {
    pub fn new(space: Space<'a>, cumulative: &'a [f64]) -> Result<Self> {
        Ok(Self { space, cumulative, tree: Tree::new(space)?, outcome: Outcome::default() })
    }
}

impl SearchKernel for Enumerated<'_> {
    const IS_MARKOV: bool = false;

    fn reset(&mut self, _subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        Ok(())
    }

    fn step(&mut self, subset: &mut Subset<'_>, _sums: &mut [f64], rng: &mut Stream, _signal: &Signal) -> Result<()> {
        let level = rng.uniform() * self.cumulative[self.cumulative.len() - 1];
        let block = self.cumulative.partition_point(|sum| *sum < level) as u64;
        let block_bits = block_bits(subset.terms.len());
        self.tree.visit(block << block_bits, block_bits, &mut |first, weights| {
            let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            weights.iter_mut().for_each(|weight| *weight = (*weight - largest).exp());
            let bits = first + rng.weighted_index(weights) as u64;
            for term in 0..subset.terms.len() {
                if subset.contains(term) != (bits >> term & 1 == 1) {
                    subset.flip(term);
                }
            }
            Ok(())
        })
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        let Model { design, noise, .. } = self.space.model;
        let noise = Noise::new(&design, noise);
        self.outcome.factor(&design, subset.columns(), |_| 0.0);
        let posterior =
            GPosterior::new(self.space.g, &noise, design.yty, subset.columns().len(), self.outcome.factor.explained());
        let g = (0..G_STEPS).fold(posterior.guess(), |g, _| posterior.step(g, rng));
        self.outcome.draw_given_g(g, noise, design.yty, rng);
        &self.outcome
    }

    fn archive(&mut self, _subset: &Subset<'_>, _archive: &mut Archive<'_>) {}

    fn cost(&self, subset: &Subset<'_>) -> f64 {
        enumerated_cost(subset.terms.len())
    }

    fn method(&self) -> &'static str {
        "enumeration"
    }
}
