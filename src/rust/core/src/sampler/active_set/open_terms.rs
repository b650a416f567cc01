//! The state term by term, for the moves that an exact likelihood tests directly.

use crate::kernel::exact::conditional::{OpenTerms, UNLISTED};
use crate::sampler::active_set::ActiveSetSampler;

impl ActiveSetSampler<'_> {
    pub(crate) fn open(&mut self) -> OpenTerms<'_> {
        let state = &mut self.state;
        self.open_scales.resize(self.subset.terms.len(), UNLISTED);
        state.terms.iter().zip(&state.scales).for_each(|(&term, scale)| self.open_scales[term] = *scale);
        state.columns.iter().zip(&state.beta).for_each(|(&j, beta)| self.beta[j] = *beta);
        OpenTerms {
            sets: self.subset.terms,
            classes: &self.classes,
            neighbours: self.neighbours,
            schedule: &mut self.jumps.schedule,
            listed: &mut state.terms,
            scales: &mut self.open_scales,
            beta: &mut self.beta,
            totals: None,
        }
    }

    /// Makes a state of the open terms again.
    pub(crate) fn close(&mut self) {
        let (state, scales) = (&mut self.state, &mut self.open_scales);
        self.picks.clone_from(&state.terms);
        let is_active = |term: &usize| scales[*term] > self.classes.active_above(*term);
        state.terms.retain(is_active);
        state.active = state.terms.len();
        state.terms.extend(self.picks.iter().filter(|term| scales[**term] > 0.0 && !is_active(term)));
        state.scales.clear();
        state.scales.extend(state.terms.iter().map(|&term| scales[term]));
        state.columns.clear();
        state.columns.extend(state.terms.iter().flat_map(|&term| &self.subset.terms[term]));
        state.beta.clear();
        state.beta.extend(state.columns.iter().map(|&j| self.beta[j]));
        self.picks.iter().for_each(|&term| scales[term] = UNLISTED);
        self.moved = false;
        self.activate_state();
    }
}
