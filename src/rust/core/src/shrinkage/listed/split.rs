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

impl Split for ListSampler<'_> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.weigh_grit(design);
        self.advance(design, Jumps::tested_share(), rng, signal)
    }

    fn reject(&mut self) {
        self.go_back();
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        let (state, terms) = (&mut self.state, self.subset.terms);
        self.tiers.noise.lend(noise, |noise| {
            let scales =
                state.terms.iter().zip(&state.scales).flat_map(|(&term, scale)| terms[term].iter().map(move |_| scale));
            let squares: f64 = state.beta.iter().zip(scales).map(|(beta, scale)| beta * beta / scale).sum();
            noise.draw_tilted(state.beta.len() as f64, 0.0, 0.5 * (squares + noise.rss), rng);
        });
        state.sigma = self.tiers.noise.sigma;
        self.averages.count(self.subset.included());
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (Some(&self.state.columns), &self.state.beta)
    }

    fn sigma(&self) -> f64 {
        self.tiers.noise.sigma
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
