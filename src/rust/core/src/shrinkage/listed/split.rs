//! The list in two parts, for [`crate::exact`].

use super::ListSampler;
use crate::data::Design;
use crate::error::Result;
use crate::exact::Split;
use crate::gaussian::Noise;
use crate::jump::Jumps;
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

    /// `beta' Q beta`.
    fn form(&self) -> f64 {
        self.state.beta.iter().zip(self.scales()).map(|(beta, scale)| beta * beta / scale).sum()
    }
}

impl Split for ListSampler<'_> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.weigh_grit(design);
        self.advance(design, Jumps::tested_share(), rng, signal)
    }

    fn reject(&mut self) {
        self.go_back();
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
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

    fn shift(&mut self, place: usize, change: f64) {
        self.state.beta[place] += change;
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
