//! The sampler of Posch, Arbeiter and Pilz (2020). A fair coin decides whether the size changes by one; g and
//! `sigma^2` take uniform random walks; and one test decides on all of it.
//!
//! The paper also proposes `beta` from its conditional. That cancels in the test, so it is drawn when recorded.
//! The step thus integrates `beta` out, and is reversible.

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::search::published::{Proposer, Verdict};
use crate::plan::search::{random_set_cost, SETTLING_UPDATES};
use crate::prior::slab::ridge_g::{RidgeGPrior, Variances};
use crate::prior::slab::{Outcome, Slab};
use crate::random::Stream;
use crate::subset::Subset;

pub struct RandomSet<'a> {
    slab: RidgeGPrior<'a>,
    importance: Vec<f64>,
    cumulative: Vec<f64>,
    inverses: Vec<f64>,
    current: f64,
}

impl<'a> RandomSet<'a> {
    /// `importance` is empty when all terms are equally important.
    pub fn new(slab: RidgeGPrior<'a>, terms: usize, importance: &[f64]) -> Self {
        let importance = if importance.is_empty() { vec![1.0; terms] } else { importance.to_vec() };
        let cumulative = importance.iter().scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Self { slab, cumulative: cumulative.collect(), importance, inverses: Vec::new(), current: 0.0 }
    }

    /// An excluded term is chosen by its importance. The included ones share theirs in proportion to its inverse.
    fn choose(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> usize {
        let last = self.cumulative.len() - 1;
        let level = rng.uniform() * self.cumulative[last];
        let term = self.cumulative[..last].partition_point(|sum| *sum < level);
        if !subset.contains(term) {
            return term;
        }
        self.inverses.clear();
        self.inverses.extend(subset.included().iter().map(|&term| self.importance[term].recip()));
        subset.included()[rng.weighted_index(&self.inverses)]
    }

    fn chance(&self, subset: &Subset<'_>, term: usize) -> f64 {
        if !subset.contains(term) {
            return self.importance[term];
        }
        let weights = || subset.included().iter().map(|&term| self.importance[term]);
        weights().sum::<f64>() / (self.importance[term] * weights().map(f64::recip).sum::<f64>())
    }
}

impl Proposer for RandomSet<'_> {
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<[f64; 2]> {
        self.slab.reset(subset, rng)?;
        (0..SETTLING_UPDATES).for_each(|_| self.slab.update(subset, rng));
        let spreads = self.slab.log_spreads(subset);
        Ok([2.0 * spreads[0] * self.slab.at.g, 2.0 * spreads[1] * self.slab.at.sigma2])
    }

    fn begin(&mut self, subset: &Subset<'_>, _rng: &mut Stream) -> Result<()> {
        self.current = subset.log_prior() + self.slab.log_density(subset.columns(), self.slab.at);
        Ok(())
    }

    fn propose(&mut self, subset: &mut Subset<'_>, steps: [f64; 2], rng: &mut Stream) -> Result<Verdict> {
        let term = (rng.uniform() < 0.5).then(|| self.choose(subset, rng));
        let mut correction = 0.0;
        if let Some(term) = term {
            let forward = self.chance(subset, term);
            subset.flip(term);
            correction = (self.chance(subset, term) / forward).ln();
        }
        let [g, sigma2] = steps.map(|step| step * (2.0 * rng.uniform() - 1.0));
        let at = Variances { g: self.slab.at.g + g, sigma2: self.slab.at.sigma2 + sigma2 };
        let proposed = subset.log_prior() + self.slab.log_density(subset.columns(), at);
        let accepted = rng.accepts(proposed - self.current + correction);
        if accepted {
            (self.slab.at, self.current) = (at, proposed);
        } else if let Some(term) = term {
            subset.flip(term);
        }
        Ok(Verdict { accepted, walked: term.is_none().then_some(accepted) })
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        self.slab.draw(subset, rng)
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.slab.archive(archive);
    }

    fn walks_on_g(&self) -> bool {
        true
    }

    fn cost(&self, subset: &Subset<'_>) -> f64 {
        random_set_cost(subset.columns().len() as f64)
    }
}
