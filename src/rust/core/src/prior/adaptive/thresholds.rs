//! Two thresholds on an adaptive lasso's scale `tau2`, and its prior on each side of them.
//!
//! Above the upper one a term is *active*, and its coefficients are integrated out. Below the lower one it is
//! *negligible*, and follows its prior. Between them it is *small*.

use crate::partition::Sets;
use crate::plan::adaptive_lasso::{ACTIVE_SIGNAL, NEGLIGIBLE_EFFECT, PROPOSAL_RANGE};
use crate::plan::proposals::SUGGESTED_BIRTHS;
use crate::prior::adaptive::scale::{Band, ScalePrior};
use crate::prior::collapsed::{Change, CollapsedPrior, Strength};
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::prior::scale_step::Suggestion;
use crate::random::Stream;
use std::collections::BTreeMap;

/// Terms with the same size and the same two thresholds.
pub struct ThresholdClass {
    pub terms: Vec<usize>,
    size: usize,
    negligible_below: f64,
    active_above: f64,
    pub prior: ScalePrior,
    pub small: Band,
    active: Band,
    /// The chance that a term which is not active is small.
    pub small_chance: f64,
    active_chance: f64,
    /// The logs of the chance of not being active, and of the odds of being active.
    pub log_inactive: f64,
    log_odds: f64,
}

impl ThresholdClass {
    fn new(terms: Vec<usize>, size: usize, (negligible_below, active_above): (f64, f64), prior: GammaPrior) -> Self {
        let prior = ScalePrior::new(prior, size);
        let (inactive, active_chance) = prior.tails(active_above);
        let negligible = if negligible_below > 0.0 { prior.tails(negligible_below).0 } else { 0.0 };
        Self {
            terms,
            size,
            negligible_below,
            active_above,
            prior,
            small: prior.between(negligible_below, active_above),
            active: prior.between(active_above, f64::INFINITY),
            small_chance: (1.0 - negligible / inactive).max(0.0),
            active_chance,
            log_inactive: inactive.ln(),
            log_odds: active_chance.ln() - inactive.ln(),
        }
    }

    /// Whether a proposed scale is active, and not so large that products with it would overflow.
    #[inline]
    pub fn may_be_active(&self, scale: f64) -> bool {
        scale > self.active_above && scale < 1e200
    }

    /// Proposes an active scale from a wide range.
    pub fn propose_widely(&self, rng: &mut Stream) -> f64 {
        self.active_above * (PROPOSAL_RANGE * rng.exponential()).exp()
    }

    /// The density of the log of that.
    pub fn wide_density(&self, scale: f64) -> f64 {
        (self.active_above / scale).powf(PROPOSAL_RANGE.recip()) / PROPOSAL_RANGE
    }

    /// Draws a scale that is not active from its prior. A negligible one is 0.
    pub fn draw_inactive(&self, rng: &mut Stream) -> f64 {
        if rng.uniform() < self.small_chance {
            self.small.draw(rng)
        } else {
            0.0
        }
    }

    /// The derivative in `log delta` of the log chance of not being active.
    pub fn inactive_score(&self) -> f64 {
        -(self.prior.log_density(self.active_above) - self.log_inactive).exp()
    }
}

pub struct ThresholdClasses {
    pub all: Vec<ThresholdClass>,
    of_term: Vec<usize>,
    pub noise: Noise,
    /// Of the design that the moves work on.
    pub yty: f64,
}

/// Rounds down to a power of two, so that few classes serve all terms.
fn rounded(value: f64) -> f64 {
    value.log2().floor().exp2()
}

impl ThresholdClasses {
    /// `negligible` has the scale below which each term is negligible, or is empty if none is.
    pub fn new(model: &Model<'_>, terms: &Sets, prior: GammaPrior, negligible: &[f64]) -> Self {
        let mut members = BTreeMap::<_, Vec<usize>>::new();
        for (term, columns) in terms.iter().enumerate() {
            let limits = [negligible.get(term).copied().unwrap_or(0.0), active_above(model, columns)];
            members.entry((columns.len(), limits.map(f64::to_bits))).or_default().push(term);
        }
        let mut of_term = vec![0; terms.len()];
        members.values().enumerate().for_each(|(class, terms)| terms.iter().for_each(|&term| of_term[term] = class));
        let class = |((size, limits), terms): ((usize, [u64; 2]), _)| {
            ThresholdClass::new(terms, size, limits.map(f64::from_bits).into(), prior)
        };
        let noise = Noise::new(&model.design, model.noise);
        Self { all: members.into_iter().map(class).collect(), of_term, noise, yty: model.design.yty }
    }

    pub fn set_prior(&mut self, prior: GammaPrior) {
        for class in &mut self.all {
            *class = ThresholdClass::new(
                std::mem::take(&mut class.terms),
                class.size,
                (class.negligible_below, class.active_above),
                prior,
            );
        }
    }

    #[inline]
    pub fn of(&self, term: usize) -> &ThresholdClass {
        &self.all[self.of_term[term]]
    }

    /// The least scale at which a term is active.
    pub fn active_above(&self, term: usize) -> f64 {
        self.of(term).active_above
    }

    /// Draws from the prior which of the terms that are `inactive` are small, and gives each with its scale to `take`.
    pub fn draw_small(
        &self,
        inactive: impl Fn(usize) -> bool,
        (rng, picks): (&mut Stream, &mut Vec<usize>),
        mut take: impl FnMut(usize, f64, &mut Stream),
    ) {
        for class in &self.all {
            for &term in rng.thinned(&class.terms, class.small_chance, picks).iter().filter(|&&term| inactive(term)) {
                take(term, class.small.draw(rng), rng);
            }
        }
    }

    /// The number of active columns that the prior expects.
    pub fn expected(&self) -> f64 {
        self.all.iter().map(|class| class.active_chance * (class.terms.len() * class.size) as f64).sum()
    }

    #[inline]
    fn suggestion(&self, class: &ThresholdClass, strength: Strength, base: f64) -> Option<Suggestion> {
        Suggestion::new(class.size, strength.information, strength.explained / self.variance(base))
    }
}

fn active_above(model: &Model<'_>, columns: &[usize]) -> f64 {
    rounded(ACTIVE_SIGNAL / (model.largest_weight * model.design.mean_diagonal(columns) * columns.len() as f64))
}

/// The scale below which each term is negligible.
///
/// A negligible term of signal `t` changes the log likelihood by at most `t m / 2` a column, for m degrees of freedom.
/// The flat-prior coefficients are drawn without the negligible terms, so the effect on them counts towards `t` too.
pub fn negligible_thresholds(model: &Model<'_>, terms: &Sets, prior: GammaPrior) -> Vec<f64> {
    let Model { design, recovery, .. } = model;
    let (q, mut influence) = (recovery.flat(), design.diagonal.to_vec());
    for (a, slopes) in recovery.slopes.chunks_exact(influence.len()).enumerate() {
        let variance: f64 = recovery.spread[a..].iter().step_by(q).map(|entry| entry * entry).sum();
        let shifts = slopes.iter().zip(recovery.scales).map(|(slope, scale)| (slope * scale).powi(2) / variance);
        influence.iter_mut().zip(shifts).for_each(|(influence, shift)| *influence += shift);
    }
    let influences: Vec<f64> = terms.iter().map(|columns| columns.iter().map(|&j| influence[j]).sum()).collect();
    let mut counts = BTreeMap::<_, f64>::new();
    for (columns, influence) in terms.iter().zip(&influences) {
        *counts.entry((columns.len(), rounded(influence.recip()).to_bits())).or_default() += 1.0;
    }
    // Below a scale s, E[tau2] is at most the sum over octaves of their upper ends times their chances.
    let effect = |signal: f64| {
        let own = |(&(size, unit), count): (&(usize, u64), &f64)| {
            let (prior, top) = (ScalePrior::new(prior, size), signal * f64::from_bits(unit));
            let above = |octave: i32| prior.tails(top * 0.5_f64.powi(octave)).1;
            count * (0..20).map(|octave| 0.5_f64.powi(octave) * (above(octave + 1) - above(octave))).sum::<f64>()
        };
        0.5 * design.df * signal * counts.iter().map(own).sum::<f64>()
    };
    let signal =
        (10..200).map(|power| 0.5_f64.powi(power)).find(|&signal| effect(signal) < NEGLIGIBLE_EFFECT).unwrap_or(0.0);
    influences.iter().map(|influence| signal * rounded(influence.recip())).collect()
}

impl CollapsedPrior for ThresholdClasses {
    const RESCALES: bool = true;

    #[inline]
    fn variance(&self, base: f64) -> f64 {
        self.noise.typical_variance(self.yty - base)
    }

    #[inline]
    fn propose(&self, term: usize, strength: Strength, base: f64, precisions: &mut [f64], rng: &mut Stream) -> bool {
        let class = self.of(term);
        let scale = match self.suggestion(class, strength, base) {
            Some(suggestion) if rng.uniform() < SUGGESTED_BIRTHS => suggestion.draw(rng),
            _ => class.active.draw(rng),
        };
        precisions.fill(scale.recip());
        class.may_be_active(scale)
    }

    #[inline]
    fn log_prior_over_proposal(&self, term: usize, strength: Strength, base: f64, precisions: &[f64]) -> f64 {
        let (class, scale) = (self.of(term), precisions[0].recip());
        let Some(suggestion) = self.suggestion(class, strength, base) else { return class.log_odds };
        let suggestion_over_prior = suggestion.density(scale) * (-class.prior.log_density(scale)).exp();
        -class.log_inactive
            - (SUGGESTED_BIRTHS * suggestion_over_prior + (1.0 - SUGGESTED_BIRTHS) / class.active_chance).ln()
    }

    #[inline]
    fn log_carry(&self, from: usize, to: usize, precisions: &[f64]) -> f64 {
        let (from, to) = (self.of(from), self.of(to));
        if precisions[0] * to.active_above < 1.0 {
            from.log_inactive - to.log_inactive
        } else {
            f64::NEG_INFINITY
        }
    }

    #[inline]
    fn log_gain(&self, precisions: &[f64], change: Change, base: f64) -> f64 {
        0.5 * (precisions.len() as f64 * precisions[0].ln() - change.log_determinant)
            + self.noise.log_gain(self.yty - base, change.explained)
    }
}
