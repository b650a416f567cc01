//! The partly non-centred update (Papaspiliopoulos, Roberts and Skold, 2007) of the hyperparameters of a global-local
//! prior, which thousands of scales and coefficients would otherwise pin.
//!
//! It changes the penalty, the shape or sigma by random-walk Metropolis, and each local scale keeps its quantile in the
//! prior. The coefficients of the units with the highest quantiles are integrated out, and drawn at the end. Every
//! other coefficient keeps its ratio to its prior standard deviation. The kind of each step is random, so the whole is
//! reversible.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::global_local::leading::{Leading, Marginal};
use crate::partition::Sets;
use crate::plan::global_local::{noncentred_proposals, tuned_step_size, FIRST_STEP_SIZES, STEP_NOISE};
use crate::prior::global_local::{Global, Local};
use crate::prior::regression::State;
use crate::prior::scale_step::LEAST_LOG;
use crate::random::Stream;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Penalty,
    Shape,
    /// Sigma and the penalty together, which leaves the prior of the coefficients as it was.
    Noise,
}

/// A state without its leading coefficients.
#[derive(Default)]
struct Point {
    sigma: f64,
    logs: Vec<f64>,
    /// The log density of the ranks.
    weight: f64,
    beta: Vec<f64>,
    residual: Vec<f64>,
    marginal: Marginal,
}

pub struct NonCentred {
    /// The step size of each kind of move.
    pub widths: [f64; 3],
    /// In warm-up, the number of proposals so far.
    pub tuning: Option<f64>,
    ranks: Vec<f64>,
    /// The leading units.
    order: Vec<usize>,
    leading: Leading,
    current: Point,
    trial: Point,
}

impl Default for NonCentred {
    fn default() -> Self {
        let (ranks, order, leading, current, trial) = Default::default();
        Self { widths: FIRST_STEP_SIZES, tuning: None, ranks, order, leading, current, trial }
    }
}

impl NonCentred {
    /// Updates the state and the logs of the variances. Returns the hyperparameters, if they have changed.
    pub(crate) fn run<L: Local>(
        &mut self,
        (design, units, leading): (&Design<'_>, &Sets, usize),
        (mut global, logs): (Global<L>, &mut Vec<f64>),
        state: &mut State,
        rng: &mut Stream,
    ) -> Result<Option<Global<L>>> {
        self.choose(units, leading, global, logs);
        self.leading.lift(design, state)?;
        self.exchange(logs, state);
        self.scale(design, units, false);
        let mut moves: Vec<Move> =
            global.moves().map(|of_shape| if of_shape { Move::Shape } else { Move::Penalty }).collect();
        // Where the fit can be exact, the coefficients pin sigma too.
        if moves.contains(&Move::Penalty) && !state.noise.known && self.leading.is_wide(design) {
            moves.push(Move::Noise);
        }
        let (mut height, mut moved) = (self.log_density(design, state, global, false)?, false);
        for _ in 0..noncentred_proposals(moves.len()) {
            let kind = moves[rng.index(moves.len())];
            let step = self.widths[kind as usize] * (1.0_f64.copysign(rng.normal()) + STEP_NOISE * rng.normal());
            let to = global.moved((kind == Move::Shape, step));
            self.propose((design, units), (global, to), (kind, step));
            let usable = self.trial.weight.is_finite() && self.order.iter().all(|&unit| self.trial.logs[unit] < 300.0);
            let own = if usable { self.log_density(design, state, to, true)? } else { f64::NAN };
            let accepted = rng.accepts(own - height);
            if accepted {
                std::mem::swap(&mut self.current, &mut self.trial);
                (global, height, moved) = (to, own, true);
            }
            if let Some(count) = &mut self.tuning {
                *count += 1.0;
                let width = &mut self.widths[kind as usize];
                *width = tuned_step_size(*width, accepted, *count);
            }
        }
        self.exchange(logs, state);
        self.leading.draw(design, &mut self.current.marginal, state, rng);
        Ok(moved.then_some(global))
    }

    fn exchange(&mut self, logs: &mut Vec<f64>, state: &mut State) {
        std::mem::swap(&mut self.current.logs, logs);
        std::mem::swap(&mut self.current.beta, &mut state.beta);
        std::mem::swap(&mut self.current.residual, &mut state.residual);
        std::mem::swap(&mut self.current.sigma, &mut state.noise.sigma);
    }

    /// Ranks the units, and picks those that hold about `leading` columns.
    fn choose<L: Local>(&mut self, units: &Sets, leading: usize, global: Global<L>, logs: &[f64]) {
        self.current.weight = 0.0;
        self.ranks.clear();
        self.ranks.extend(units.iter().zip(logs).map(|(columns, log)| {
            // Only a move of the shape needs more than their order.
            let (rank, weight) =
                global.local.shape().map_or((*log, 0.0), |_| global.local.rank(columns.len(), log + global.shift));
            self.current.weight += weight;
            rank
        }));
        self.order.clear();
        self.order.extend(0..units.len());
        let count = (leading * units.len()).div_ceil(units.members().len());
        if count < units.len() {
            self.order.select_nth_unstable_by(count, |&a, &b| self.ranks[b].total_cmp(&self.ranks[a]));
            self.order.truncate(count);
        }
        self.leading.columns.clear();
        self.order.iter().for_each(|&unit| self.leading.columns.extend_from_slice(&units[unit]));
    }

    fn propose<L: Local>(
        &mut self,
        (design, units): (&Design<'_>, &Sets),
        (from, to): (Global<L>, Global<L>),
        (kind, step): (Move, f64),
    ) {
        let Self { current, trial, ranks, .. } = self;
        trial.sigma = current.sigma * if kind == Move::Noise { step.exp() } else { 1.0 };
        trial.logs.clone_from(&current.logs);
        trial.beta.clone_from(&current.beta);
        trial.residual.clone_from(&current.residual);
        if kind == Move::Shape {
            trial.weight = 0.0;
            for (columns, (log, &rank)) in units.iter().zip(trial.logs.iter_mut().zip(&*ranks)) {
                let (local, weight) = to.local.at_rank(columns.len(), rank);
                let factor = (0.5 * ((local - to.shift).max(LEAST_LOG) - log.max(LEAST_LOG))).exp();
                columns.iter().for_each(|&j| trial.beta[j] *= factor);
                (*log, trial.weight) = (local - to.shift, trial.weight + weight);
            }
            design.residual(&trial.beta, &mut trial.residual);
            return self.scale(design, units, true);
        }
        let factor = trial.sigma / current.sigma * from.penalty.value / to.penalty.value;
        trial.weight = current.weight;
        trial.marginal.follow(&current.marginal, from.penalty.value / to.penalty.value);
        trial.logs.iter_mut().for_each(|log| *log += from.shift - to.shift);
        trial.beta.iter_mut().for_each(|beta| *beta *= factor);
        trial.residual.iter_mut().zip(design.target).for_each(|(own, target)| *own = target + factor * (*own - target));
    }

    fn scale(&mut self, design: &Design<'_>, units: &Sets, proposed: bool) {
        let Point { logs, marginal, .. } = if proposed { &mut self.trial } else { &mut self.current };
        let deviation = |&unit: &usize| std::iter::repeat_n((0.5 * logs[unit].max(LEAST_LOG)).exp(), units[unit].len());
        self.leading.scale(design, self.order.iter().flat_map(deviation), marginal);
    }

    fn log_density<L: Local>(
        &mut self,
        design: &Design<'_>,
        state: &State,
        global: Global<L>,
        proposed: bool,
    ) -> Result<f64> {
        let point = if proposed { &mut self.trial } else { &mut self.current };
        let (log_det, explained) = self.leading.weigh(design, &point.residual, &mut point.marginal)?;
        let squares = design.rss(&point.beta, &point.residual) - explained;
        let fit = if state.noise.known {
            -0.5 * squares / point.sigma.powi(2)
        } else {
            state.noise.log_density(point.sigma, squares)
        };
        Ok(global.log_prior() + point.weight - 0.5 * log_det + fit)
    }
}
