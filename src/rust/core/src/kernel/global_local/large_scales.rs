//! Births, deaths and swaps among the large scales of a global-local prior, whose other coefficients are small but not
//! negligible.
//!
//! A unit whose variance is over a limit is active. Its coefficients are written as the sum of two auxiliary variables:
//! a *base*, with a variance drawn from about the prior below the limit, and an independent *increment*. Given all
//! bases, the increments are a sparse model of what is left of the response, to which [`crate::kernel::jump`] applies.
//!
//! It changes the variances and coefficients of the active units, given sigma and the hyperparameters, with the
//! increments integrated out. It is reversible, as the jumps are.

use crate::data::{Design, Form};
use crate::error::Result;
use crate::kernel::jump::moves::Jumps;
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::Sets;
use crate::plan::global_local::{LARGE_SIGNAL, MOST_EXPECTED_LARGE};
use crate::plan::proposals::SUGGESTED_BIRTHS;
use crate::prior::collapsed::{Change, CollapsedPrior, Strength};
use crate::prior::global_local::{Global, Local};
use crate::prior::regression::State;
use crate::prior::scale_step::{variance, Suggestion};
use crate::random::Stream;
use crate::subset::{ModelPrior, Subset};
use crate::workers::Signal;

pub struct LargeScales<'a> {
    pub jumps: Jumps<'a>,
    subset: Subset<'a>,
    /// The log of the variance below which no unit is active.
    least_limit: f64,
    active: Vec<usize>,
    /// By the size of a unit, the log of the chance of being under the limit.
    ranks: Vec<f64>,
    slopes: Vec<f64>,
    drawn: Vec<f64>,
}

/// The prior of the incrementes.
struct IncrementPrior<'b, L> {
    global: Global<L>,
    units: &'b Sets,
    logs: &'b [f64],
    limit: f64,
    ranks: &'b [f64],
    variance: f64,
}

impl<'a> LargeScales<'a> {
    pub fn new(design: &Design<'_>, units: &'a Sets, neighbours: Neighbours<'a>) -> Self {
        Self {
            jumps: Jumps::new(design.columns(), neighbours),
            subset: Subset::empty(units, ModelPrior::FLAT),
            least_limit: (LARGE_SIGNAL / design.typical_diagonal()).ln(),
            active: Vec::new(),
            ranks: vec![0.0; units.largest() + 1],
            slopes: Vec::new(),
            drawn: vec![0.0; design.columns()],
        }
    }

    pub fn adapt(&mut self, design: &Design<'_>) {
        self.jumps.schedule.adapt(design, &self.subset);
        // The sweeps visit every unit.
        self.jumps.schedule.screens = 0.0;
    }

    /// The log of the limit, above which the prior expects few columns.
    fn limit<L: Local>(&self, global: Global<L>, columns: usize) -> f64 {
        let share = MOST_EXPECTED_LARGE / columns as f64;
        let least = if share < 1.0 { global.local.at_rank(1, (-share).ln_1p()).0 - global.shift } else { f64::MIN };
        least.max(self.least_limit)
    }

    /// Makes `share` of an iteration's moves, given sigma. `logs` holds the log variance of each unit.
    ///
    /// Returns the units whose variances may have changed.
    pub(crate) fn run<L: Local>(
        &mut self,
        (design, share): (&Design<'_>, f64),
        (global, logs): (Global<L>, &mut [f64]),
        state: &mut State,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<&[usize]> {
        let (units, limit, sigma) = (self.subset.terms, self.limit(global, design.columns()), state.noise.sigma);
        for (size, rank) in self.ranks.iter_mut().enumerate().skip(1) {
            *rank = global.local.rank(size, limit + global.shift).0;
        }
        self.active.clear();
        self.active.extend((0..units.len()).filter(|&unit| logs[unit] > limit));
        self.subset.assign(&self.active);
        for &unit in &self.active {
            let (size, whole) = (units[unit].len(), variance(logs[unit]));
            let base = global.local.at_rank(size, self.ranks[size] - rng.exponential()).0 - global.shift;
            logs[unit] = base.min(limit);
            let (own, increment) = (variance(logs[unit]), (whole - variance(logs[unit])).max(1e-12 * whole));
            for &j in &units[unit] {
                let kept = own / whole * state.beta[j] + sigma * (own * (increment / whole)).sqrt() * rng.normal();
                design.shift(j, kept - std::mem::replace(&mut state.beta[j], kept), &mut state.residual);
                self.jumps.precisions[j] = increment.recip();
            }
        }

        self.slopes.clear();
        if design.form == Form::Gram || !design.slab.is_empty() {
            self.slopes.extend(state.beta.iter().enumerate().map(|(j, beta)| design.slope(j, *beta, &state.residual)));
        }
        let left = Design { target: &state.residual, xty: &self.slopes, ..*design };
        let prior = IncrementPrior { global, units, logs, limit, ranks: &self.ranks, variance: sigma * sigma };
        self.jumps.run((&left, &mut self.subset), &prior, share, rng, signal)?;

        self.jumps.active.draw(1.0, sigma, rng, &mut self.drawn);
        for &unit in self.subset.included() {
            logs[unit] = (variance(logs[unit]) + self.jumps.precisions[units[unit][0]].recip()).ln();
            for &j in &units[unit] {
                state.beta[j] += self.drawn[j];
                design.shift(j, self.drawn[j], &mut state.residual);
            }
        }
        self.active.extend_from_slice(self.subset.included());
        Ok(&self.active)
    }
}

impl<L: Local> IncrementPrior<'_, L> {
    /// The log of a unit's whole variance at this precision, and its log density over that of the unit as a base alone.
    #[inline]
    fn whole(&self, unit: usize, precision: f64) -> (f64, f64) {
        let (Global { local, shift, .. }, size) = (self.global, self.units[unit].len());
        let log = (variance(self.logs[unit]) + precision.recip()).ln();
        (log, local.log_density(size, log + shift) - local.rank(size, self.logs[unit] + shift).1 - self.ranks[size])
    }

    #[inline]
    fn suggestion(&self, unit: usize, strength: Strength) -> Option<Suggestion> {
        Suggestion::new(self.units[unit].len(), strength.information, strength.explained / self.variance)
    }
}

impl<L: Local> CollapsedPrior for IncrementPrior<'_, L> {
    const RESCALES: bool = true;

    fn variance(&self, _base: f64) -> f64 {
        self.variance
    }

    #[inline]
    fn propose(&self, unit: usize, strength: Strength, _base: f64, precisions: &mut [f64], rng: &mut Stream) -> bool {
        let (Global { local, shift, .. }, size) = (self.global, precisions.len());
        let log = match self.suggestion(unit, strength) {
            Some(suggestion) if rng.uniform() < SUGGESTED_BIRTHS => suggestion.draw(rng).ln(),
            _ => local.at_rank(size, (rng.uniform() * self.ranks[size].exp_m1()).ln_1p()).0 - shift,
        };
        precisions.fill((log.exp() - variance(self.logs[unit])).recip());
        log > self.limit && log < 400.0
    }

    #[inline]
    fn log_prior_over_proposal(&self, unit: usize, strength: Strength, _base: f64, precisions: &[f64]) -> f64 {
        let (Global { local, shift, .. }, size) = (self.global, precisions.len());
        let (log, prior) = self.whole(unit, precisions[0]);
        let own = (local.log_density(size, log + shift) - local.rank(size, log + shift).1).exp();
        let tail = own / (-self.ranks[size].exp_m1()).max(f64::MIN_POSITIVE);
        let mixed =
            |suggestion: Suggestion| SUGGESTED_BIRTHS * suggestion.density(log.exp()) + (1.0 - SUGGESTED_BIRTHS) * tail;
        prior - self.suggestion(unit, strength).map_or(tail, mixed).ln()
    }

    #[inline]
    fn log_carry(&self, from: usize, to: usize, precisions: &[f64]) -> f64 {
        let ((before, old), (after, new)) = (self.whole(from, precisions[0]), self.whole(to, precisions[0]));
        if after > self.limit {
            (new - after) - (old - before)
        } else {
            f64::NEG_INFINITY
        }
    }

    #[inline]
    fn log_gain(&self, precisions: &[f64], change: Change, _base: f64) -> f64 {
        0.5 * (precisions.len() as f64 * precisions[0].ln() - change.log_determinant + change.explained / self.variance)
    }
}
