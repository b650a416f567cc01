//! The search kernel for few columns: a scan over all terms with the coefficients integrated out, then a swap.
//!
//! Each visit yields the term's conditional inclusion probability, whose average has far less noise than that of
//! the indicator. The swap takes one term out and draws its successor from all candidates, so correlated
//! predictors trade places without passing through a poor model.
//!
//! Both change only the model, given the slab's hyperparameters, which are drawn afterwards. Each flip and the swap are
//! reversible; the scan, whose order is fixed, is not.

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::search::SearchKernel;
use crate::plan::search::{scan_cost, SCAN_LAZINESS};
use crate::plan::warm_up::DEAR;
use crate::prior::slab::{Outcome, Slab};
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

pub struct Gibbs<S> {
    slab: S,
    weights: Vec<f64>,
}

impl<S: Slab> Gibbs<S> {
    pub fn new(slab: S) -> Self {
        Self { slab, weights: Vec::new() }
    }

    /// The log posterior of the flipped model, less the current log marginal likelihood.
    #[inline(always)]
    fn log_weight_after(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64> {
        let prior = subset.log_prior_after(term);
        Ok(if prior.is_finite() { prior + self.slab.gain(subset, term)? } else { prior })
    }

    fn flip(&mut self, subset: &mut Subset<'_>, term: usize, signal: &Signal) -> Result<()> {
        signal.check()?;
        self.slab.flip(subset, term)?;
        subset.flip(term);
        Ok(())
    }

    fn scan(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()> {
        let mut log_prior = subset.log_prior();
        for (term, sum) in sums.iter_mut().enumerate().take(subset.terms.len()) {
            let odds = (self.log_weight_after(subset, term)? - log_prior).min(300.0).exp();
            *sum += if subset.contains(term) { 1.0 } else { odds } / (1.0 + odds);
            if rng.uniform() * (odds.max(1.0) + SCAN_LAZINESS * odds.min(1.0)) < odds {
                self.flip(subset, term, signal)?;
                log_prior = subset.log_prior();
            }
        }
        Ok(())
    }

    fn swap(&mut self, subset: &mut Subset<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if subset.included().is_empty() || subset.excluded().is_empty() {
            return Ok(());
        }
        let leaving = subset.random_included(rng);
        if !subset.may_flip(leaving) {
            return Ok(());
        }
        self.flip(subset, leaving, signal)?;
        self.weights.clear();
        for &term in subset.excluded() {
            let log_weight = self.log_weight_after(subset, term)?;
            self.weights.push(log_weight);
        }
        let best = self.weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.weights
            .iter_mut()
            .for_each(|weight| *weight = if *weight > best - 40.0 { (*weight - best).exp() } else { 0.0 });
        let entering = if best.is_finite() { subset.excluded()[rng.weighted_index(&self.weights)] } else { leaving };
        self.flip(subset, entering, signal)
    }
}

impl<S: Slab> SearchKernel for Gibbs<S> {
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        self.slab.reset(subset, rng)
    }

    fn step(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.slab.begin(subset, rng)?;
        self.scan(subset, sums, rng, signal)?;
        self.swap(subset, rng, signal)?;
        self.slab.update(subset, rng);
        Ok(())
    }

    fn warms_up_dearly(&self, subset: &Subset<'_>) -> bool {
        self.cost(subset) > DEAR
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        self.slab.draw(subset, rng)
    }

    fn archive(&mut self, _subset: &Subset<'_>, archive: &mut Archive<'_>) {
        self.slab.archive(archive);
    }

    fn cost(&self, subset: &Subset<'_>) -> f64 {
        scan_cost(self.slab.design(), subset.columns().len(), self.slab.rebuilds())
    }

    fn method(&self) -> &'static str {
        "collapsed Gibbs"
    }
}
