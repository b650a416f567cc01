//! A chain on an exact likelihood: the state that its moves share, and the conditionals of the other parameters.

use crate::data::Design;
use crate::kernel::exact::conditional::PriorSampler;
use crate::kernel::exact::direction::Direction;
use crate::kernel::exact::scale_mixture::Reweighted;
use crate::likelihood::{listed_or_all, Fit, Likelihood, Surrogate, Target};
use crate::linalg::{axpy, weighted_squares};
use crate::plan::exact::test_cost;
use crate::plan::step_sizes::StepSizes;
use crate::prior::noise::{Noise, NoisePrior};
use crate::prior::regression::Model;
use crate::random::Stream;
use std::collections::HashMap;
use std::rc::Rc;

pub struct ExactChain<'a> {
    pub(crate) model: Model<'a>,
    pub(crate) surrogate: Surrogate<'a>,
    pub(crate) inner: Box<dyn PriorSampler + 'a>,
    pub(crate) likelihood: Box<dyn Likelihood + 'a>,
    /// The prior of sigma, for a likelihood with a scale.
    pub(crate) noise: Noise,
    /// The likelihood at the current state, and at a proposed one.
    pub(crate) fit: Fit,
    pub(crate) trial: Fit,
    /// Whether `fit` is that of the current state, which it is not after loading.
    pub(crate) fresh: bool,
    /// The auxiliary variables, what they add to the surrogate's response, and the design's target with that.
    pub(crate) auxiliary: Vec<f64>,
    pub(crate) shift: Vec<f64>,
    pub(crate) target: Target,
    /// A buffer for coefficients on the user's scale.
    pub(crate) values: Vec<f64>,
    /// The direction of each column, computed when it is first needed.
    pub(crate) directions: Vec<Option<Rc<Direction>>>,
    /// The sign of the correlation of each pair of columns that a swap has tried.
    pub(crate) signs: HashMap<(usize, usize), f64>,
    /// The regression that Student's errors give, built when it is first needed.
    pub(crate) reweighted: Option<Reweighted>,
    /// Whether the prior's coefficients are independent, given their scales.
    pub(crate) independent: bool,
    pub(crate) tuning: StepSizes,
    /// How fast the step sizes adapt: 0 outside warm-up.
    pub(crate) gain: f64,
    /// The likelihood's part of the log ratio of the last surrogate transition.
    pub(crate) last_change: f64,
}

impl<'a> ExactChain<'a> {
    /// `inner` is the prior's sampler on `model`. It stores sigma, which is drawn under the prior `noise`.
    pub fn new(
        (model, noise): (Model<'a>, NoisePrior),
        surrogate: Surrogate<'a>,
        mut inner: Box<dyn PriorSampler + 'a>,
        likelihood: Box<dyn Likelihood + 'a>,
    ) -> Self {
        let fit = Fit::new(surrogate.free().count());
        let mut chain = Self {
            model,
            surrogate,
            independent: inner.is_independent(),
            inner,
            likelihood,
            // No coefficient is integrated out when sigma is drawn.
            noise: Noise::new(&Design { df: surrogate.centre.len() as f64, ..model.design }, noise),
            trial: fit.clone(),
            fit,
            fresh: false,
            auxiliary: Vec::new(),
            shift: Vec::new(),
            target: Target::default(),
            values: Vec::new(),
            directions: Vec::new(),
            signs: HashMap::new(),
            reweighted: None,
            tuning: surrogate.tuning,
            gain: 0.0,
            last_change: 0.0,
        };
        chain.inner.expect_test(chain.test_cost_with(0));
        chain
    }

    /// Computes the fit afresh from the coefficients.
    pub(crate) fn refresh(&mut self) {
        self.evaluate(false);
        self.fresh = true;
    }

    /// Sets `trial` if `proposed`, or else `fit`, from its flat-prior coefficients and the state of the prior's sampler.
    pub(crate) fn evaluate(&mut self, proposed: bool) {
        let ((columns, beta), (offset, _)) = (self.inner.coefficients(), self.inner.offset());
        let fit = if proposed { &mut self.trial } else { &mut self.fit };
        self.surrogate.place(columns, beta, fit);
        if !offset.is_empty() {
            axpy(&mut fit.gap, 1.0, offset);
            self.surrogate.predict(fit);
        }
        self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), fit);
    }

    /// Writes the flat-prior coefficients on the user's scale, were the others multiplied by `factor`. They are those
    /// of `trial` if `proposed`, or else those of `fit`.
    pub(crate) fn write_flat(&mut self, proposed: bool, factor: f64, out: &mut [f64]) {
        let (recovery, (columns, beta)) = (&self.model.recovery, self.inner.coefficients());
        let columns = listed_or_all(columns, beta.len());
        self.values.clear();
        self.values.extend(beta.iter().map(|beta| factor * beta));
        recovery.to_user(columns.clone(), &mut self.values);
        let product = |slopes: &[f64]| columns.clone().zip(&self.values).map(|(j, beta)| slopes[j] * beta).sum();
        let own = if proposed { &self.trial.flat } else { &self.fit.flat };
        let of_effects =
            self.inner.offset().1.iter().skip(usize::from(self.surrogate.centred)).chain(std::iter::repeat(&0.0));
        recovery.flat_given(product, own.iter().zip(of_effects).map(|(own, part)| own - part), out);
    }

    /// What `write_flat` gives if a slab holds any of those coefficients, or else nothing.
    pub(crate) fn held_flat(&mut self, proposed: bool, factor: f64) -> Vec<f64> {
        let precisions = self.surrogate.flat_precisions;
        if precisions.iter().all(|precision| *precision == 0.0) {
            return Vec::new();
        }
        let mut flat = vec![0.0; precisions.len()];
        self.write_flat(proposed, factor, &mut flat);
        flat
    }

    /// The log density of the slab at those, up to a constant.
    pub(crate) fn log_flat_slab(&mut self, proposed: bool, factor: f64) -> f64 {
        -0.5 * weighted_squares(self.surrogate.flat_precisions, &self.held_flat(proposed, factor))
    }

    /// Draws the likelihood's own parameters, and then sigma and the prior's, given the coefficients.
    pub(crate) fn complete(&mut self, rng: &mut Stream) {
        let squares = self.likelihood.update(&self.fit.eta, self.inner.sigma(), rng);
        self.inner.complete(squares.map(|rss| self.noise.with_rss(rss)), rng);
        if squares.is_some() || self.likelihood.parameter().is_some() {
            self.surrogate.evaluate(&mut *self.likelihood, self.inner.sigma(), &mut self.fit);
        }
    }

    /// Whether the likelihood has no parameter of its own to sample.
    pub(crate) fn is_plain(&mut self) -> bool {
        self.noise.known && self.likelihood.parameter().is_none()
    }

    /// Nanoseconds for a surrogate transition. It depends on the active set, so it must not budget moves of that set.
    pub(crate) fn step_cost(&self) -> f64 {
        self.inner.cost() + self.test_cost()
    }

    /// Nanoseconds for the test of a surrogate transition.
    pub(crate) fn test_cost(&self) -> f64 {
        self.test_cost_with(self.inner.coefficients().1.len())
    }

    /// The same for a state with this many coefficients.
    pub(crate) fn test_cost_with(&self, coefficients: usize) -> f64 {
        if self.surrogate.trusted {
            return 0.0;
        }
        test_cost((&self.surrogate.rows, &self.model.design), coefficients, self.likelihood.row_cost())
    }

    /// The size of that test, which says whether the data are large.
    pub(crate) fn test_size(&self) -> f64 {
        self.surrogate.test_size(Some(&self.model.design), self.inner.coefficients().1.len())
    }
}
