//! The sampler that every search kernel runs in: starting points, running averages and sparse draws.

use super::{ModelPrior, Subset};
use crate::archive::Archive;
use crate::chain::{spare_warm_up, Averages, Draw, Quantity, Sampler};
use crate::data::Design;
use crate::error::{ensure, Result};
use crate::gaussian::Noise;
use crate::linalg::Factor;
use crate::mode::sparse_start;
use crate::partition::{norm_over, Sets};
use crate::random::Stream;
use crate::workers::Signal;
use crate::Model;

/// The parameters that go with the current model.
#[derive(Default)]
pub struct Outcome {
    /// In the order of `Subset::columns`.
    pub beta: Vec<f64>,
    pub sigma: f64,
    /// `g` or `tau`, on the user's scale but for the response's.
    pub hyperparameter: f64,
    pub factor: Factor,
    buffer: Vec<f64>,
}

impl Outcome {
    /// Factors `G + diag(ridge)` on `columns`, with `b` as the right-hand side.
    pub fn factor(&mut self, design: &Design<'_>, columns: &[usize], ridge: impl Fn(usize) -> f64) {
        self.factor.clear();
        for (a, &j) in columns.iter().enumerate() {
            let column = design.load(j, &mut self.buffer);
            let cross = columns[..a].iter().map(|&i| design.score(i, column));
            self.factor.push(cross, design.diagonal[j], ridge(j), design.xty[j]);
        }
    }

    /// Draws `beta ~ N(s A^-1 b, s sigma^2 A^-1)` for the factored `A`. Returns the sum of the squared normal draws.
    pub fn draw_beta(&mut self, shrinkage: f64, rng: &mut Stream) -> f64 {
        let (spread, mut squares) = (self.sigma * shrinkage.sqrt(), 0.0);
        self.beta.clear();
        for z in &self.factor.z {
            let deviate = rng.normal();
            squares += deviate * deviate;
            self.beta.push(shrinkage * z + spread * deviate);
        }
        self.factor.backward(&mut self.beta);
        squares
    }
}

pub trait Kernel {
    /// Whether the chain needs a starting model, and warm-up.
    const IS_MARKOV: bool = true;

    /// The columns that a starting model may hold, or none for all.
    fn start_among(&self, _subset: &Subset<'_>) -> Vec<bool> {
        Vec::new()
    }

    /// Takes up a starting model.
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()>;

    /// One iteration. Adds to `sums` an estimate of each term's inclusion, and last the share of proposals accepted.
    fn step(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// Whether warm-up should make fewer iterations, as it cannot make them cheaper.
    fn warms_up_dearly(&self, _subset: &Subset<'_>) -> bool {
        false
    }

    /// Called after each warm-up iteration, which it numbers from 1.
    fn tune(&mut self, _subset: &Subset<'_>, _iteration: usize, _iterations: usize) {}

    /// See [`Sampler::adapt`].
    fn adapt(&mut self, _subset: &Subset<'_>) {}

    /// See [`Sampler::focus`].
    fn focus(&mut self, _terms: &[usize]) {}

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome;

    fn archive(&mut self, subset: &Subset<'_>, archive: &mut Archive);

    fn cost(&self, subset: &Subset<'_>) -> f64;

    fn method(&self) -> &'static str;
}

pub struct SearchSampler<'a, K> {
    model: Model<'a>,
    pub(super) subset: Subset<'a>,
    pub(super) kernel: K,
    hyperparameter: Option<Quantity>,
    pub(super) averages: Averages,
}

impl<'a, K: Kernel> SearchSampler<'a, K> {
    /// `hyperparameter` names that of the kernel's outcome, if it is sampled.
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

    /// Includes terms of a lasso fit at a random penalty, roughly by strength, as far as they are allowed and
    /// independent. A quarter are passed over at random, so that chains start apart.
    fn choose_start(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (design, subset) = (&self.model.design, &mut self.subset);
        let mut sizes = sparse_start(design, &self.kernel.start_among(subset), rng, signal)?;
        sizes.iter_mut().zip(design.diagonal).for_each(|(size, gram)| *size *= gram.sqrt() * rng.dispersal(10.0));
        let mut ranked: Vec<(f64, usize)> = subset.terms.iter().map(|term| norm_over(term, &sizes)).zip(0..).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut factor = Factor::default();
        for (size, term) in ranked {
            if size == 0.0 && subset.log_prior().is_finite() {
                break;
            }
            if subset.log_prior_after(term).is_finite() && (subset.columns().is_empty() || rng.uniform() < 0.75) {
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

impl<K: Kernel> Sampler for SearchSampler<'_, K> {
    fn start(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if !K::IS_MARKOV {
            return Ok(());
        }
        self.choose_start(rng, signal)?;
        self.kernel.reset(&self.subset, rng)?;
        let iterations = if self.kernel.warms_up_dearly(&self.subset) { spare_warm_up(iterations) } else { iterations };
        for iteration in 1..=iterations {
            signal.check()?;
            self.step(rng, signal)?;
            self.kernel.tune(&self.subset, iteration, iterations);
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.kernel.adapt(&self.subset);
    }

    fn focus(&mut self, terms: &[usize]) {
        self.kernel.focus(terms);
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

    fn archive(&mut self, archive: &mut Archive) {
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
