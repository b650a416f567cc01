//! The scales at which a term changes its kind, and the prior on each side of them.

use crate::gaussian::Noise;
use crate::jump::{Change, Strength, Weigher};
use crate::partition::Sets;
use crate::random::Stream;
use crate::shrinkage::scale_prior::{Band, ScalePrior};
use crate::shrinkage::scale_step::Suggestion;
use crate::shrinkage::GammaPrior;
use crate::Model;
use std::collections::BTreeMap;

/// The least signal of a listed term.
const LISTED: f64 = 0.04;
/// About the signal at which a null term starts to lower the likelihood.
const WEAK: f64 = 4.0;
/// The bound on the expected effect of all dust on the log likelihood.
const NEGLIGIBLE: f64 = 1e-4;

/// The mean log of an offered scale over the least that is listed.
const REACH: f64 = 6.0;

/// Terms with the same size and the same two thresholds.
pub struct Tier {
    pub terms: Vec<usize>,
    size: usize,
    dust_below: f64,
    listed_above: f64,
    pub prior: ScalePrior,
    pub grit: Band,
    listed: Band,
    /// The chance that a term which is not listed is grit.
    pub grit_chance: f64,
    listed_chance: f64,
    /// The logs of the chance of not being listed, and of the odds of being listed.
    log_unlisted: f64,
    log_odds: f64,
}

impl Tier {
    fn new(terms: Vec<usize>, size: usize, (dust_below, listed_above): (f64, f64), prior: GammaPrior) -> Self {
        let prior = ScalePrior::new(prior, size);
        let (unlisted, listed_chance) = prior.split(listed_above);
        let dust = if dust_below > 0.0 { prior.split(dust_below).0 } else { 0.0 };
        Self {
            terms,
            size,
            dust_below,
            listed_above,
            prior,
            grit: prior.between(dust_below, listed_above),
            listed: prior.between(listed_above, f64::INFINITY),
            grit_chance: (1.0 - dust / unlisted).max(0.0),
            listed_chance,
            log_unlisted: unlisted.ln(),
            log_odds: listed_chance.ln() - unlisted.ln(),
        }
    }

    /// The log chance of a scale so small that the likelihood hardly minds it.
    pub fn log_weak(&self) -> f64 {
        self.prior.split(self.listed_above * WEAK / LISTED).0.ln()
    }

    /// A scale that is `listed`, from a wide range; or else one from the prior, and `None` for dust.
    pub fn offer(&self, listed: bool, rng: &mut Stream) -> Option<f64> {
        if listed {
            return Some(self.listed_above * (REACH * rng.exponential()).exp());
        }
        (rng.uniform() < self.grit_chance).then(|| self.grit.draw(rng))
    }

    /// The log of the prior of a scale, over its chance in `offer`.
    pub fn log_offered(&self, scale: Option<f64>) -> f64 {
        scale.filter(|scale| *scale > self.listed_above).map_or(self.log_unlisted, |scale| {
            self.prior.log_density(scale) + REACH.ln() + (scale / self.listed_above).ln() / REACH
        })
    }

    /// The derivative in `log delta` of the log chance of not being listed.
    pub fn unlisted_score(&self) -> f64 {
        -(self.prior.log_density(self.listed_above) - self.log_unlisted).exp()
    }
}

pub struct Tiers {
    pub all: Vec<Tier>,
    of_term: Vec<usize>,
    pub noise: Noise,
    yty: f64,
}

/// Rounds down to a power of two, so that few tiers serve all terms.
fn rounded(value: f64) -> f64 {
    value.log2().floor().exp2()
}

impl Tiers {
    /// `dust` has the scale below which each term is dust, or is empty if none is.
    pub fn new(model: &Model<'_>, terms: &Sets, prior: GammaPrior, dust: &[f64]) -> Self {
        let mut members = BTreeMap::<_, Vec<usize>>::new();
        for (term, columns) in terms.iter().enumerate() {
            let limits = [dust.get(term).copied().unwrap_or(0.0), listed_above(model, columns)];
            members.entry((columns.len(), limits.map(f64::to_bits))).or_default().push(term);
        }
        let mut of_term = vec![0; terms.len()];
        members.values().enumerate().for_each(|(tier, terms)| terms.iter().for_each(|&term| of_term[term] = tier));
        let tier = |((size, limits), terms): ((usize, [u64; 2]), _)| {
            Tier::new(terms, size, limits.map(f64::from_bits).into(), prior)
        };
        let noise = Noise::new(&model.design, model.noise);
        Self { all: members.into_iter().map(tier).collect(), of_term, noise, yty: model.design.yty }
    }

    pub fn set_prior(&mut self, prior: GammaPrior) {
        for tier in &mut self.all {
            *tier = Tier::new(std::mem::take(&mut tier.terms), tier.size, (tier.dust_below, tier.listed_above), prior);
        }
    }

    #[inline]
    pub fn of(&self, term: usize) -> &Tier {
        &self.all[self.of_term[term]]
    }

    /// The least scale at which a term is listed.
    pub fn listed_above(&self, term: usize) -> f64 {
        self.of(term).listed_above
    }

    /// The number of listed columns that the prior expects.
    pub fn expected(&self) -> f64 {
        self.all.iter().map(|tier| tier.listed_chance * (tier.terms.len() * tier.size) as f64).sum()
    }

    #[inline]
    fn suggestion(&self, tier: &Tier, strength: Strength, base: f64) -> Option<Suggestion> {
        Suggestion::new(tier.size, strength.information, strength.explained / self.variance(base))
    }
}

fn listed_above(model: &Model<'_>, columns: &[usize]) -> f64 {
    rounded(LISTED / (model.strain * model.design.mean_diagonal(columns) * columns.len() as f64))
}

/// The scale below which each term is dust.
///
/// A term's dust changes the log likelihood by at most `t m / 2` a column, for m degrees of freedom. The flat-prior
/// coefficients are drawn without the dust, so its effect on them counts towards `t` too.
pub fn dust_thresholds(model: &Model<'_>, terms: &Sets, prior: GammaPrior) -> Vec<f64> {
    let Model { design, recovery, .. } = model;
    let (q, mut reach) = (recovery.flat(), design.diagonal.to_vec());
    for (a, slopes) in recovery.slopes.chunks_exact(reach.len()).enumerate() {
        let variance: f64 = recovery.spread[a..].iter().step_by(q).map(|entry| entry * entry).sum();
        let shifts = slopes.iter().zip(recovery.scales).map(|(slope, scale)| (slope * scale).powi(2) / variance);
        reach.iter_mut().zip(shifts).for_each(|(reach, shift)| *reach += shift);
    }
    let reaches: Vec<f64> = terms.iter().map(|columns| columns.iter().map(|&j| reach[j]).sum()).collect();
    let mut counts = BTreeMap::<_, f64>::new();
    for (columns, reach) in terms.iter().zip(&reaches) {
        *counts.entry((columns.len(), rounded(reach.recip()).to_bits())).or_default() += 1.0;
    }
    // Below a scale s, E[tau2] is at most the sum over octaves of their upper ends times their chances.
    let effect = |signal: f64| {
        let own = |(&(size, unit), count): (&(usize, u64), &f64)| {
            let (prior, top) = (ScalePrior::new(prior, size), signal * f64::from_bits(unit));
            let above = |octave: i32| prior.split(top * 0.5_f64.powi(octave)).1;
            count * (0..20).map(|octave| 0.5_f64.powi(octave) * (above(octave + 1) - above(octave))).sum::<f64>()
        };
        0.5 * design.df * signal * counts.iter().map(own).sum::<f64>()
    };
    let signal = (10..200).map(|power| 0.5_f64.powi(power)).find(|&signal| effect(signal) < NEGLIGIBLE).unwrap_or(0.0);
    reaches.iter().map(|reach| signal * rounded(reach.recip())).collect()
}

impl Weigher for Tiers {
    const RESCALES: bool = true;

    #[inline]
    fn variance(&self, base: f64) -> f64 {
        self.noise.typical_variance(self.yty - base)
    }

    #[inline]
    fn propose(&self, term: usize, strength: Strength, base: f64, ridges: &mut [f64], rng: &mut Stream) -> bool {
        let tier = self.of(term);
        let scale = match self.suggestion(tier, strength, base) {
            Some(suggestion) if rng.uniform() < Suggestion::SHARE => suggestion.draw(rng),
            _ => tier.listed.draw(rng),
        };
        ridges.fill(scale.recip());
        scale > tier.listed_above && scale < 1e200
    }

    #[inline]
    fn log_excess(&self, term: usize, strength: Strength, base: f64, ridges: &[f64]) -> f64 {
        let (tier, scale) = (self.of(term), ridges[0].recip());
        let Some(suggestion) = self.suggestion(tier, strength, base) else { return tier.log_odds };
        let slab_over_prior = suggestion.density(scale) * (-tier.prior.log_density(scale)).exp();
        -tier.log_unlisted - (Suggestion::SHARE * slab_over_prior + (1.0 - Suggestion::SHARE) / tier.listed_chance).ln()
    }

    #[inline]
    fn log_carry(&self, from: usize, to: usize, ridges: &[f64]) -> f64 {
        let (from, to) = (self.of(from), self.of(to));
        if ridges[0] * to.listed_above < 1.0 {
            from.log_unlisted - to.log_unlisted
        } else {
            f64::NEG_INFINITY
        }
    }

    #[inline]
    fn log_gain(&self, ridges: &[f64], change: Change, base: f64) -> f64 {
        0.5 * (ridges.len() as f64 * ridges[0].ln() - change.log_determinant)
            + self.noise.log_gain(self.yty - base, change.explained)
    }
}
