//! The sampler that every search kernel runs in: starting points, running averages and sparse draws.

mod conditional;

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::error::{ensure, Result};
use crate::kernel::search::SearchKernel;
use crate::linalg::Factor;
use crate::mode::sparse_start;
use crate::partition::{norm_over, Sets};
use crate::plan::warm_up::spare_warm_up;
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::subset::{ModelPrior, Subset};
use crate::workers::Signal;

pub struct SearchSampler<'a, K> {
    model: Model<'a>,
    pub(crate) subset: Subset<'a>,
    pub(crate) kernel: K,
    hyperparameter: Option<Quantity>,
    pub(crate) averages: Averages,
}

impl<'a, K: SearchKernel> SearchSampler<'a, K> {
    /// `hyperparameter` is the name of g or tau, if that is sampled.
    pub fn new(
        model: Model<'a>,
        terms: &'a Sets,
        prior: ModelPrior<'a>,
        kernel: K,
        hyperparameter: Option<Quantity>,
    ) -> Self {
        Self {
            model,
            subset: Subset::empty(terms, prior),
            kernel,
            hyperparameter,
            averages: Averages::new(terms.len() + 1),
        }
    }

    fn sigma2(&self) -> Option<Quantity> {
        Noise::new(&self.model.design, self.model.noise).quantity()
    }

    /// Includes the given terms or those of a lasso fit, roughly by strength, as far as they are allowed and
    /// independent. A quarter of the lasso's are passed over at random, so that chains start apart.
    fn choose_start(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (design, subset) = (&self.model.design, &mut self.subset);
        let mut sizes = sparse_start(from, design, &self.kernel.start_among(subset), rng, signal)?;
        sizes.iter_mut().zip(design.diagonal).for_each(|(size, gram)| *size *= gram.sqrt() * rng.dispersal(10.0));
        let mut ranked: Vec<(f64, usize)> = subset.terms.iter().map(|term| norm_over(term, &sizes)).zip(0..).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let (Some(_), Some(needs)) = (from, subset.prior.needs) {
            // A given term comes after those that it needs.
            ranked.sort_by_key(|&(size, term)| (size == 0.0, needs[term].len()));
        }
        subset.assign(&[]);
        let mut factor = Factor::default();
        for (size, term) in ranked {
            if size == 0.0 && subset.log_prior().is_finite() {
                break;
            }
            if subset.log_prior_after(term).is_finite()
                && (from.is_some() || subset.columns().is_empty() || rng.uniform() < 0.75)
            {
                subset.flip(term);
                let (columns, before) = (subset.columns(), factor.len());
                let independent = columns.iter().enumerate().skip(before).all(|(a, &j)| {
                    let cross = columns[..a].iter().map(|&i| design.cross(i, j));
                    factor.push(cross, design.diagonal[j], 0.0, 0.0) > 1e-7 * design.diagonal[j]
                });
                if !independent && (before > 0 || subset.prior.log_weights[0].is_finite()) {
                    subset.flip(term);
                    factor.truncate(before);
                } else if !independent {
                    break;
                }
            }
        }
        ensure(subset.log_prior().is_finite(), "no model is allowed: raise `max_size`")
    }
}

impl<K: SearchKernel> Sampler for SearchSampler<'_, K> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if !K::IS_MARKOV {
            return Ok(());
        }
        self.choose_start(from, rng, signal)?;
        self.kernel.reset(&self.subset, rng)?;
        let iterations = if self.kernel.warms_up_dearly(&self.subset) { spare_warm_up(iterations) } else { iterations };
        for iteration in signal.in_time(1..=iterations) {
            signal.check()?;
            self.step(rng, signal)?;
            self.kernel.tune(&self.subset, iteration, iterations);
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.kernel.adapt(&self.subset);
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        self.kernel.set_scan_weights(terms);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.averages.iterations += 1.0;
        self.kernel.step(&mut self.subset, &mut self.averages.sums, rng, signal)
    }

    fn layout(&mut self) -> Vec<Quantity> {
        let shared = [Quantity::FLAT, Quantity::BETA.sparse()].into_iter().chain(self.sigma2());
        shared.chain(self.hyperparameter).chain([Quantity::one("size")]).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let (sigma2, recovery, outcome) = (self.sigma2(), &self.model.recovery, self.kernel.draw(&self.subset, rng));
        let columns = self.subset.columns();
        let beta = draw.sparse.push(columns, &outcome.beta)?;
        recovery.to_user(columns.iter().copied(), beta);
        let (flat, rest) = draw.dense.split_at_mut(recovery.flat());
        let product = |slopes: &[f64]| columns.iter().zip(&*beta).map(|(&j, beta)| slopes[j] * beta).sum();
        recovery.draw_flat(product, outcome.sigma, rng, flat);
        let hyperparameter = self.hyperparameter.map(|_| outcome.hyperparameter);
        let values = sigma2.map(|_| recovery.variance(outcome.sigma)).into_iter().chain(hyperparameter);
        rest.iter_mut().zip(values.chain([self.subset.included().len() as f64])).for_each(|(out, value)| *out = value);
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.subset.archive(archive);
        self.kernel.archive(&self.subset, archive);
    }

    fn cost(&self) -> f64 {
        self.kernel.cost(&self.subset)
    }

    fn method(&self) -> String {
        self.kernel.method().to_owned()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        Some(&mut self.averages)
    }
}
