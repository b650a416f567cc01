//! How long the default run is. It makes a *trial* of as many draws as the warm-up has, and thins more until they have
//! converged. The thinning thus follows from the seed and not from the number of draws that was asked for.

use crate::plan::choice::{Kernels, Plan};

/// The most draws of a trial in each chain, for which the limits of convergence are stated.
const FULL_TRIAL: usize = 1000;
/// A shorter warm-up gets no trial: so few draws cannot be judged.
const LEAST_TRIAL: usize = 100;
/// The thinning stops where 4,000 draws would take about two minutes. It may always reach the first of these limits,
/// and never passes the second.
const BUDGET_PER_DRAW: f64 = 3e7;
const THIN_LIMITS: (f64, f64) = (8.0, 10_000.0);
/// Chains that have never left different modes seldom do so later, and get this share of that budget.
const SHARE_IF_APART: f64 = 0.05;
/// The effective size of a full trial that R-hat usually needs to pass.
const AIMED_SIZE: f64 = 900.0;
/// A short run misjudges the length that is needed, and only too long a run is wasted. So it grows by this share of
/// what it seems to need, and by at most this factor.
const GROWTH_SHARE: f64 = 0.4;
const MOST_GROWTH: f64 = 16.0;
/// A run goes on only if it can grow by this factor, and aims this far above a limit that it has missed.
const MARGIN: f64 = 1.3;
/// A run that is too short by this factor is worth more as warm-up, from which the samplers tune again. The second
/// applies if it gets its first scan weights. A term that is slow with those is seldom held by its share of the moves.
const RESTART_FROM: (f64, f64) = (10.0, 2.5);
/// A first trial that takes more nanoseconds is judged after a quarter too, if scan weights could then speed it up.
const DEAR_TRIAL: f64 = 3e8;
/// That quarter ends the trial if its effective size is under this share of the one that would pass.
const HOPELESS: f64 = 0.55;
/// Scan weights may add as many units as there are active terms, and this many. Where the active terms are not counted,
/// the second number is taken for them.
const SPARE_WEIGHTS: (f64, f64) = (10.0, 50.0);

/// The draws per chain of a first trial.
pub struct FirstTrial {
    pub draws: usize,
    /// Those after which it is first judged.
    pub first_part: usize,
    /// The effective size below which it ends there.
    pub hopeless_size: f64,
}

impl FirstTrial {
    /// `cost` is that of an iteration of all chains. Returns `None` if the run is to have no trial.
    pub fn new(plan: Plan, warmup: usize, cost: f64, least_size: f64) -> Option<Self> {
        let draws = warmup.min(FULL_TRIAL) / 2 * 2;
        let split = plan.has_jumps() && 5 * draws >= 4 * FULL_TRIAL && cost * draws as f64 >= DEAR_TRIAL;
        (plan.kernels != Kernels::Enumeration && warmup >= LEAST_TRIAL).then_some(Self {
            draws,
            first_part: if split { draws / 4 } else { draws },
            hopeless_size: HOPELESS * least_size * draws as f64 / (4 * FULL_TRIAL) as f64,
        })
    }
}

/// What a parameter belongs to.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Term(usize),
    /// The intercept or an unpenalised coefficient, which is only as slow as the terms that it follows.
    Flat,
    /// Sigma or a hyperparameter.
    Shared,
}

/// A trial, or its first part.
pub struct Trial<'a> {
    pub draws: usize,
    pub whole_draws: usize,
    pub thin: f64,
    /// Nanoseconds for an iteration of one chain.
    pub cost: f64,
    /// The effective size, or NaN, of each parameter that is judged.
    pub sizes: &'a [f64],
    pub owners: &'a [Owner],
    /// The effective size that a full trial needs.
    pub least_size: f64,
    /// Whether the check of convergence has passed. The sizes are then of rare terms, which it leaves out.
    pub passed: bool,
    /// Whether the chains are in different modes, which none has left.
    pub apart: bool,
    /// The terms that have scan weights, each as often as it has a further share of the moves.
    pub scan_weights: &'a [usize],
    pub terms: usize,
    /// The mean number of active terms, if the sampler counts them.
    pub active: Option<f64>,
}

/// How a run goes on.
pub struct Extension {
    /// The least thinning to reach.
    pub thin: f64,
    /// If the chains are to tune again first: the thinning from which they restart, and their scan weights.
    pub restart: Option<(usize, Vec<usize>)>,
}

impl Trial<'_> {
    /// Returns `None` if the run has converged, or has used its budget.
    pub fn extension(&self, plan: Plan) -> Option<Extension> {
        let share = self.draws as f64 / FULL_TRIAL as f64;
        let budget = BUDGET_PER_DRAW * if self.apart { SHARE_IF_APART } else { 1.0 };
        let room = (budget / self.cost).floor().clamp(THIN_LIMITS.0, THIN_LIMITS.1) / self.thin;
        if room < MARGIN || self.passed && !self.sizes.iter().any(|size| *size < self.least_size * share) {
            return None;
        }
        let aim = if self.passed { MARGIN * self.least_size } else { AIMED_SIZE };
        let needs: Vec<f64> = self.sizes.iter().map(|size| aim * share / size).collect();
        let need = needs.iter().copied().fold(2.0, f64::max);
        let weighted = plan.has_jumps().then(|| self.weigh_slow_terms(&needs)).flatten();
        let (weights, left) = weighted.unwrap_or((self.scan_weights.to_vec(), need));
        let limit = if self.scan_weights.is_empty() && !weights.is_empty() { RESTART_FROM.1 } else { RESTART_FROM.0 };
        let restarts = self.draws < self.whole_draws || need > limit;
        let growth = (GROWTH_SHARE * if restarts { left } else { need }).min(MOST_GROWTH).min(room / 1.5);
        let thin = (self.thin * growth).max(self.thin + f64::from(!restarts));
        Some(Extension { thin, restart: restarts.then(|| (((thin / 3.0) as usize).max(1), weights)) })
    }

    /// Gives a few slow terms more of the moves, in place of thinning all. `needs` are the factors by which each
    /// parameter is too slow. Returns scan weights that at most double the moves, and the factor left for the thinning.
    fn weigh_slow_terms(&self, needs: &[f64]) -> Option<(Vec<usize>, f64)> {
        let (mut wanted, mut shared) = (vec![1.0_f64; self.terms], 1.0_f64);
        for (owner, need) in self.owners.iter().zip(needs) {
            match *owner {
                Owner::Term(term) => wanted[term] = wanted[term].max(1.5 * need),
                Owner::Shared => shared = shared.max(*need),
                Owner::Flat => {}
            }
        }
        let mut present = vec![1.0; self.terms];
        self.scan_weights.iter().for_each(|&term| present[term] += 1.0);
        let most = SPARE_WEIGHTS.0 + self.active.unwrap_or(SPARE_WEIGHTS.1);
        (shared.ceil().min(MOST_GROWTH) as usize..=MOST_GROWTH as usize).find_map(|factor| {
            let further =
                |term: usize| ((present[term] * wanted[term] / factor as f64).round_ties_even() - 1.0).max(0.0);
            let total: f64 = (0..self.terms).map(further).sum();
            // Without more moves than before, the same run would come again.
            let grows = factor as f64 * (most + total) > 1.2 * (most + self.scan_weights.len() as f64);
            let weights =
                || (0..self.terms).flat_map(|term| std::iter::repeat_n(term, further(term) as usize)).collect();
            (total <= most && grows).then(|| (weights(), factor as f64))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Form;

    #[test]
    fn a_slow_term_gets_more_moves_and_a_slow_hyperparameter_more_thinning() {
        let extend = |sizes: &[f64], passed: bool, scan_weights: &[usize]| {
            let owners = &[Owner::Term(1), Owner::Shared];
            let (draws, whole_draws, thin, cost, least_size, terms) = (1000, 1000, 1.0, 1e4, 400.0, 9);
            Trial {
                draws,
                whole_draws,
                thin,
                cost,
                sizes,
                owners,
                least_size,
                passed,
                apart: false,
                scan_weights,
                terms,
                active: Some(3.0),
            }
            .extension(Plan { kernels: Kernels::Jumps, form: Form::Gram })
        };
        assert_eq!(extend(&[150.0, 1800.0], false, &[]).unwrap().restart, Some((1, vec![1; 8])));
        assert!(extend(&[150.0, 1800.0], false, &[1]).unwrap().restart.is_none());
        let thinned = extend(&[900.0, 150.0], false, &[]).unwrap();
        assert!(thinned.restart.is_none() && (thinned.thin - 2.4).abs() < 1e-12);
        assert!(extend(&[900.0, f64::NAN], true, &[]).is_none());
    }
}
