//! What a prior's sampler must provide to serve any likelihood.

use crate::chain::Sampler;
use crate::data::Design;
use crate::error::Result;
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::Sets;
use crate::plan::exact::VisitBudget;
use crate::plan::schedule::Schedule;
use crate::prior::adaptive::thresholds::ThresholdClasses;
use crate::prior::noise::Noise;
use crate::random::Stream;
use crate::workers::Signal;

/// The scale of a term that is not listed in [`OpenTerms`].
pub const UNLISTED: f64 = -1.0;

/// The adaptive lasso's state, where any term can be read and changed at once.
pub struct OpenTerms<'s> {
    pub sets: &'s Sets,
    pub classes: &'s ThresholdClasses,
    pub neighbours: Neighbours<'s>,
    pub schedule: &'s mut Schedule,
    /// The terms that are active or small, or have been since the state was opened.
    pub listed: &'s mut Vec<usize>,
    /// For each term its scale, which is 0 or [`UNLISTED`] if it is negligible. Only the others have their `beta`.
    pub scales: &'s mut [f64],
    pub beta: &'s mut [f64],
    /// With a background, the sums of `beta` and its effects.
    pub totals: Option<&'s mut [f64]>,
}

impl OpenTerms<'_> {
    pub fn active_scale(&self, term: usize) -> Option<f64> {
        Some(self.scales[term]).filter(|scale| *scale > self.classes.active_above(term))
    }

    /// The terms that have such a scale.
    pub fn active(&self) -> Vec<usize> {
        self.listed.iter().copied().filter(|&term| self.active_scale(term).is_some()).collect()
    }

    /// That of column `j` of a term.
    pub fn coefficient(&self, term: usize, j: usize) -> f64 {
        if self.scales[term] > 0.0 {
            self.beta[j]
        } else {
            0.0
        }
    }

    /// The same with any background: what the likelihood and the slab see.
    pub fn total(&self, term: usize, j: usize) -> f64 {
        self.totals.as_ref().map_or_else(|| self.coefficient(term, j), |totals| totals[j])
    }

    pub fn set(&mut self, term: usize, scale: f64, beta: &[f64]) {
        for (&j, beta) in self.sets[term].iter().zip(beta) {
            let change = beta - self.coefficient(term, j);
            self.totals.iter_mut().for_each(|totals| totals[j] += change);
            self.beta[j] = *beta;
        }
        if std::mem::replace(&mut self.scales[term], scale) == UNLISTED {
            self.listed.push(term);
        }
    }
}

/// A sampler whose iteration comes in two parts, so that a test can stand between them.
pub trait ConditionalKernel {
    /// A step that is reversible for the posterior under `design`, with sigma held. It remembers the old state.
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// Goes back to the state before the last `propose`.
    fn reject(&mut self);

    /// Draws the prior's parameters given the coefficients; and sigma too if there is `noise`, with its sum of squares.
    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream);

    /// The coefficients, and their columns unless there is one for every column.
    fn coefficients(&self) -> (Option<&[usize]>, &[f64]);

    fn sigma(&self) -> f64;

    /// A whole iteration under `design`, which need not be reversible. `complete` follows.
    fn iterate(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.propose(design, rng, signal)
    }

    /// Whether `propose` may be given any cross-products, and not only a multiple of the model's.
    fn takes_any_matrix(&self) -> bool {
        false
    }

    /// Says, before any step, how many nanoseconds the test of a `propose` takes. Those may then be longer.
    fn expect_test(&mut self, _cost: f64) {}

    /// Says what auxiliary variables add to each row of the response in the next `propose`. It is empty without them.
    fn shift_response(&mut self, _shift: &[f64]) {}

    /// What random effects add to the fit: its part beside the flat-prior columns, and the coordinates of the rest in
    /// their basis. Both are empty without them.
    fn offset(&self) -> (&[f64], &[f64]) {
        (&[], &[])
    }

    /// Multiplies sigma, and divides the large scales so that their coefficients hardly change. The inverse factor
    /// undoes it. Returns the log ratio of the priors of the scales, with the Jacobian; or `None` if it has no such move.
    fn rescale_noise(&mut self, _factor: f64) -> Option<f64> {
        None
    }

    /// The log of the prior over that which `propose` uses with this design, at the current state.
    fn log_prior_correction(&mut self, _design: &Design<'_>) -> f64 {
        0.0
    }
}

/// What the Metropolis steps on the likelihood itself need to know of the prior.
pub trait DirectMoves {
    /// For the coefficient at `place`, `Q_jj` and `(Q beta)_j` under the prior given its scales, after `complete`.
    fn prior_at(&mut self, place: usize) -> (f64, f64);

    /// Whether that prior is wide enough for the data to matter. It depends on the scales alone.
    fn is_informed(&self, _place: usize) -> bool {
        true
    }

    /// Whether `Q` is diagonal.
    fn is_independent(&mut self) -> bool;

    /// Adds to the coefficient at `place`.
    fn shift(&mut self, place: usize, change: f64);

    /// `None` if it has no terms to open.
    fn visit_budget(&self) -> Option<VisitBudget> {
        None
    }

    /// Its terms, if it can open them. Nothing else may be called until `close_terms`.
    fn open_terms(&mut self) -> Option<OpenTerms<'_>> {
        None
    }

    fn close_terms(&mut self) {}

    /// The log ratio of the priors, with the Jacobian, if `rescale` were called; or `None` if it cannot be.
    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64>;

    /// Multiplies the coefficients, and perhaps the scale of their prior. `complete` follows.
    fn rescale(&mut self, factor: f64);
}

/// What warm-up asks of a prior's sampler.
pub trait WarmUp {
    /// Says, after the start, how many nanoseconds a test takes.
    fn suit(&mut self, _overhead: f64) {}

    /// Puts the chain at exactly these coefficients, with this sigma and with scales that suit them.
    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// For the adaptive lasso: one draw of the derivative of the log marginal likelihood in the log of its rate, and
    /// the number of terms that the data determine.
    fn rate_score(&mut self) -> Option<(f64, f64)> {
        None
    }

    /// Gives the adaptive lasso's hyperprior another rate.
    fn set_rate(&mut self, _rate: f64) {}
}

/// A prior's sampler that serves every likelihood.
pub trait PriorSampler: Sampler + ConditionalKernel + DirectMoves + WarmUp {
    /// Rust before 1.86 cannot convert one trait object to another by itself.
    fn into_sampler<'a>(self: Box<Self>) -> Box<dyn Sampler + 'a>
    where
        Self: 'a;
}

impl<T: Sampler + ConditionalKernel + DirectMoves + WarmUp> PriorSampler for T {
    fn into_sampler<'a>(self: Box<Self>) -> Box<dyn Sampler + 'a>
    where
        Self: 'a,
    {
        self
    }
}
