//! The list in two parts, for [`crate::exact`].

use super::ListSampler;
use crate::data::Design;
use crate::error::Result;
use crate::exact::{Offer, Split};
use crate::gaussian::Noise;
use crate::jump::Jumps;
use crate::linalg::dot;
use crate::random::Stream;
use crate::shrinkage::estimate_rate::RateSearch;
use crate::shrinkage::Estimate;
use crate::workers::Signal;

impl ListSampler<'_> {
    /// The scale of each coefficient.
    fn scales(&self) -> impl Iterator<Item = f64> + '_ {
        let terms = self.state.terms.iter().zip(&self.state.scales);
        terms.flat_map(|(&term, scale)| std::iter::repeat_n(*scale, self.subset.terms[term].len()))
    }

    /// A Metropolis step on each listed scale given its coefficients, so that it follows those that the stand-in loses.
    fn step_scales(&mut self, rng: &mut Stream) {
        let (state, mut first) = (&mut self.state, 0);
        for (&term, scale) in state.terms.iter().zip(&mut state.scales).take(state.listed) {
            let (columns, prior) = (&self.subset.terms[term], &self.tiers.of(term).prior);
            let own = &state.beta[first..][..columns.len()];
            let half_square = 0.5 * dot(own, own) / self.tiers.noise.sigma.powi(2);
            let at = |scale: f64| prior.log_density(scale) - 0.5 * own.len() as f64 * scale.ln() - half_square / scale;
            let proposal = *scale * (2.0 * rng.normal()).exp();
            if proposal > self.tiers.listed_above(term) && rng.accepts(at(proposal) - at(*scale)) {
                *scale = proposal;
                columns.iter().for_each(|&j| self.jumps.ridges[j] = proposal.recip());
            }
            first += columns.len();
        }
    }

    /// `beta' Q beta`.
    fn form(&self) -> f64 {
        self.state.beta.iter().zip(self.scales()).map(|(beta, scale)| beta * beta / scale).sum()
    }
}

impl Split for ListSampler<'_> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.weigh_grit(design);
        self.advance(design, Jumps::TESTED_SHARE, rng, signal)
    }

    fn reject(&mut self) {
        self.go_back();
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        self.step_scales(rng);
        let (count, form) = (self.state.beta.len() as f64, self.form());
        self.tiers.noise.lend(noise, |noise| noise.draw_tilted(count, 0.0, 0.5 * (form + noise.rss), rng));
        self.state.sigma = self.tiers.noise.sigma;
        self.averages.count(self.subset.included());
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (Some(&self.state.columns), &self.state.beta)
    }

    fn sigma(&self) -> f64 {
        self.tiers.noise.sigma
    }

    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        let precision = self.scales().nth(place).map_or(f64::NAN, f64::recip);
        (precision, precision * self.state.beta[place])
    }

    fn is_independent(&mut self) -> bool {
        true
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.state.beta[place] += change;
    }

    fn cost_for_offers(&self) -> Option<f64> {
        Some(self.jumps.schedule.cost(&self.model.design, self.jumps.schedule.columns as usize))
    }

    fn offer(&self, rng: &mut Stream) -> Option<Offer> {
        self.draw_offer(rng)
    }

    fn take(&mut self, offer: Offer) {
        self.take_offer(offer);
    }

    fn log_stretch(&mut self, factor: f64) -> Option<f64> {
        Some(
            self.state.beta.len() as f64 * factor.ln()
                - 0.5 * (factor * factor - 1.0) * self.form() / self.sigma().powi(2),
        )
    }

    fn stretch(&mut self, factor: f64) {
        self.state.beta.iter_mut().for_each(|beta| *beta *= factor);
    }

    fn leave_trap(&mut self, plain: bool, rng: &mut Stream, signal: &Signal) -> Result<bool> {
        // With the noise known, only a list that is long enough to fit the rows by wrong terms is a trap.
        if plain && 2.0 * (self.subset.columns().len() as f64) < self.model.design.df {
            return Ok(false);
        }
        let found = self.scout(true).explore(&mut rng.fork(), signal)?;
        self.leave_for(self.scout(!plain), &found, rng, signal)
    }

    fn is_estimating(&self) -> bool {
        self.search.is_some()
    }

    fn estimate(&mut self, step: usize, steps: usize) {
        let Some(mut search) = self.search.take() else { return };
        // A step that was undone leaves another list factored.
        if self.moved || self.jumps.rebuild(&self.model.design, &self.subset).is_ok() {
            let (score, active) = self.rate_score();
            search.step(step, steps, score, active);
            self.tiers.set_prior(search.prior());
        }
        self.search = Some(search);
    }

    fn estimated(&mut self) -> Option<Estimate> {
        self.search.take().map(RateSearch::finish)
    }
}
