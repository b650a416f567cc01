//! New scales and coefficients for one term, which an exact likelihood tests directly.

use super::ListSampler;
use crate::exact::Offer;
use crate::random::Stream;

/// The share of offers that stretch.
const STRETCHES: f64 = 0.3;

impl ListSampler<'_> {
    /// Lists a term or ends its listing, with coefficients from their prior; or stretches a listed one with its scale.
    pub(super) fn draw_offer(&self, rng: &mut Stream) -> Option<Offer> {
        let (state, term) = (&self.state, rng.index(self.subset.terms.len()));
        let (columns, tier, listed) = (&self.subset.terms[term], self.tiers.of(term), self.subset.contains(term));
        let found = self.find(term);
        let old = found.map_or(vec![0.0; columns.len()], |(_, place)| state.beta[place..][..columns.len()].to_vec());
        let before = found.map(|(at, _)| state.scales[at]);
        let (scale, new, log_ratio) = if rng.uniform() < STRETCHES {
            let factor = (0.5 * rng.dispersal(3.0) * rng.normal()).exp();
            let from = before.filter(|scale| listed && scale * factor * factor > self.tiers.listed_above(term))?;
            let to = from * factor * factor;
            let log_ratio = tier.prior.log_density(to) - tier.prior.log_density(from);
            (Some(to), old.iter().map(|beta| factor * beta).collect(), log_ratio)
        } else {
            let scale = tier.offer(!listed, rng);
            let spread = state.sigma * scale.unwrap_or(0.0).sqrt();
            let log_ratio = tier.log_offered(scale) - tier.log_offered(before);
            (scale, columns.iter().map(|_| spread * rng.normal()).collect(), log_ratio)
        };
        Some(Offer { term, columns: columns.to_vec(), scale, old, new, log_ratio })
    }

    pub(super) fn take_offer(&mut self, Offer { term, columns, scale, new, .. }: Offer) {
        if let Some((at, place)) = self.find(term) {
            let state = &mut self.state;
            state.listed -= usize::from(at < state.listed);
            state.terms.remove(at);
            state.scales.remove(at);
            state.columns.drain(place..place + columns.len());
            state.beta.drain(place..place + columns.len());
        }
        if let Some(scale) = scale {
            let (state, listed) = (&mut self.state, scale > self.tiers.listed_above(term));
            let (at, place) = if listed { (0, 0) } else { (state.terms.len(), state.columns.len()) };
            state.listed += usize::from(listed);
            state.terms.insert(at, term);
            state.scales.insert(at, scale);
            state.columns.splice(place..place, columns);
            state.beta.splice(place..place, new);
        }
        self.list_state();
    }

    /// The place of a term in the state, and that of its first coefficient; or `None` for dust.
    fn find(&self, term: usize) -> Option<(usize, usize)> {
        let at = self.state.terms.iter().position(|other| *other == term)?;
        Some((at, self.state.columns.iter().position(|j| *j == self.subset.terms[term][0])?))
    }
}
