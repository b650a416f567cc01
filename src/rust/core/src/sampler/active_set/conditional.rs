//! The active set's sampler as [`crate::kernel::exact`] needs it: a step that can be undone, and then the rest.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, OpenTerms, WarmUp};
use crate::kernel::jump::moves::Jumps;
use crate::plan::exact::{proposal_length, VisitBudget};
use crate::plan::visits::visit_count;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::noise::Noise;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::workers::Signal;

impl ActiveSetSampler<'_> {
    /// The scale of each coefficient.
    fn scales(&self) -> impl Iterator<Item = f64> + '_ {
        let terms = self.state.terms.iter().zip(&self.state.scales);
        terms.flat_map(|(&term, scale)| std::iter::repeat_n(*scale, self.subset.terms[term].len()))
    }

    /// The derivative of the log prior of the active set in `log delta`, and how many of its terms the data determine.
    fn score_rate(&mut self) -> (f64, f64) {
        let mut score: f64 =
            self.classes.all.iter().map(|class| class.terms.len() as f64 * class.inactive_score()).sum();
        let mut active = 0.0;
        for &term in self.subset.included() {
            let (class, first) = (self.classes.of(term), self.subset.terms[term][0]);
            let scale = self.jumps.precisions[first].recip();
            score += class.prior.rate_score(scale) - class.inactive_score();
            // Only a step that was kept leaves this active set factored. The count only sizes the next step, so the
            // information of the column alone serves otherwise.
            let factored = self.moved.then(|| self.jumps.active.position(first));
            let given_others = factored.map(|position| self.jumps.active.weigh_active(&self.model.design, position));
            let signal = scale * given_others.map_or(self.model.design.diagonal[first], |own| own.information);
            active += signal / (1.0 + signal);
        }
        (score, active)
    }

    /// The share of an iteration's jumps that a proposal makes, and the typical cost of all. Neither follows the state.
    pub(super) fn proposal(&self) -> (f64, f64) {
        let cost = self.jumps.schedule.cost(&self.model.design, self.jumps.schedule.columns as usize);
        (proposal_length(Jumps::TESTED_SHARE, cost, self.test_cost), cost)
    }

    /// `beta' Q beta`.
    fn form(&self) -> f64 {
        self.state.beta.iter().zip(self.scales()).map(|(beta, scale)| beta * beta / scale).sum()
    }
}

impl ConditionalKernel for ActiveSetSampler<'_> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.weigh_small_terms(design);
        self.advance(design, self.proposal().0, rng, signal)
    }

    fn takes_any_matrix(&self) -> bool {
        true
    }

    fn expect_test(&mut self, cost: f64) {
        self.test_cost = cost;
    }

    fn iterate(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.weigh_small_terms(design);
        self.advance(design, 1.0, rng, signal)
    }

    fn reject(&mut self) {
        self.go_back();
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        let (count, form) = (self.state.beta.len() as f64, self.form());
        self.classes.noise.lend(noise, |noise| noise.draw_tilted(count, 0.0, 0.5 * (form + noise.rss), rng));
        self.state.sigma = self.classes.noise.sigma;
        self.averages.count(self.subset.included());
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (Some(&self.state.columns), &self.state.beta)
    }

    fn sigma(&self) -> f64 {
        self.classes.noise.sigma
    }

    /// It divides what a scale has above the least active one, so no term changes its class, and every coefficient
    /// keeps its ratio to its prior deviation.
    fn rescale_noise(&mut self, factor: f64) -> Option<f64> {
        let (state, mut first, mut log_ratio) = (&mut self.state, 0, 0.0);
        for (place, (&term, scale)) in state.terms.iter().zip(&mut state.scales).enumerate() {
            let (old, size) = (*scale, self.subset.terms[term].len());
            if place < state.active {
                let (least, prior) = (self.classes.active_above(term), &self.classes.of(term).prior);
                *scale = least + (old - least) / (factor * factor);
                log_ratio += prior.log_density(*scale) - prior.log_density(old) - (factor * factor * *scale / old).ln();
            }
            state.beta[first..][..size].iter_mut().for_each(|beta| *beta *= factor * (*scale / old).sqrt());
            first += size;
        }
        state.sigma *= factor;
        self.activate_state();
        Some(log_ratio)
    }
}

impl DirectMoves for ActiveSetSampler<'_> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        let singles = self.state.terms.len() == self.state.columns.len();
        let scale = if singles { self.state.scales.get(place).copied() } else { self.scales().nth(place) };
        let precision = scale.map_or(f64::NAN, f64::recip);
        (precision, precision * self.state.beta[place])
    }

    fn is_independent(&mut self) -> bool {
        true
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.state.beta[place] += change;
    }

    fn visit_budget(&self) -> Option<VisitBudget> {
        let ((share, cost), schedule) = (self.proposal(), &self.jumps.schedule);
        let (visits, swaps) = (visit_count(schedule), schedule.swaps());
        Some(VisitBudget { proposal_cost: share.max(1.0) * cost, visits, swaps, suffices: true })
    }

    fn open_terms(&mut self) -> Option<OpenTerms<'_>> {
        Some(self.open())
    }

    fn close_terms(&mut self) {
        self.close();
    }

    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64> {
        Some(
            self.state.beta.len() as f64 * factor.ln()
                - 0.5 * (factor * factor - 1.0) * self.form() / self.sigma().powi(2),
        )
    }

    fn rescale(&mut self, factor: f64) {
        self.state.beta.iter_mut().for_each(|beta| *beta *= factor);
    }
}

impl WarmUp for ActiveSetSampler<'_> {
    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, _signal: &Signal) -> Result<()> {
        self.classes.noise.sigma = sigma;
        self.start_at(beta, rng);
        self.beta.copy_from_slice(beta);
        self.take_state(&{ self.model.design }, rng);
        self.moved = false;
        Ok(())
    }

    fn rate_score(&mut self) -> Option<(f64, f64)> {
        Some(self.score_rate())
    }

    fn set_rate(&mut self, rate: f64) {
        self.classes.set_prior(GammaPrior { rate, ..self.prior });
    }
}
