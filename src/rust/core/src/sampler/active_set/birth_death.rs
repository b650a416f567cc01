//! New scales and coefficients for one term, which an exact likelihood tests directly.

use crate::kernel::exact::conditional::BirthDeath;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;

impl ActiveSetSampler<'_> {
    /// Proposes the birth or death of a term, with coefficients from their prior.
    pub(crate) fn draw_birth_death(&self, rng: &mut Stream) -> BirthDeath {
        let (state, term) = (&self.state, rng.index(self.subset.terms.len()));
        let (columns, class, active) = (&self.subset.terms[term], self.classes.of(term), self.subset.contains(term));
        let found = self.find(term);
        let old = found.map_or(vec![0.0; columns.len()], |(_, place)| state.beta[place..][..columns.len()].to_vec());
        let before = found.map(|(at, _)| state.scales[at]);
        let scale = class.propose_scale(!active, rng);
        let spread = state.sigma * scale.unwrap_or(0.0).sqrt();
        let log_ratio = class.log_prior_over_proposed(scale) - class.log_prior_over_proposed(before);
        let new = columns.iter().map(|_| spread * rng.normal()).collect();
        BirthDeath { term, columns: columns.to_vec(), scale, old, new, log_ratio }
    }

    pub(crate) fn apply_birth_death(&mut self, BirthDeath { term, columns, scale, new, .. }: BirthDeath) {
        if let Some((at, place)) = self.find(term) {
            let state = &mut self.state;
            state.active -= usize::from(at < state.active);
            state.terms.remove(at);
            state.scales.remove(at);
            state.columns.drain(place..place + columns.len());
            state.beta.drain(place..place + columns.len());
        }
        if let Some(scale) = scale {
            let (state, active) = (&mut self.state, scale > self.classes.active_above(term));
            let (at, place) = if active { (0, 0) } else { (state.terms.len(), state.columns.len()) };
            state.active += usize::from(active);
            state.terms.insert(at, term);
            state.scales.insert(at, scale);
            state.columns.splice(place..place, columns);
            state.beta.splice(place..place, new);
        }
        self.activate_state();
    }

    /// The place of a term in the state, and that of its first coefficient; or `None` if it is negligible.
    fn find(&self, term: usize) -> Option<(usize, usize)> {
        let at = self.state.terms.iter().position(|other| *other == term)?;
        Some((at, self.state.columns.iter().position(|j| *j == self.subset.terms[term][0])?))
    }
}
