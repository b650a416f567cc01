//! Births and deaths of single terms, each tested on the likelihood itself.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::shift::Shift;
use crate::plan::exact::{TRIES_PER_COLUMN, TRY_COST};
use crate::random::Stream;

impl ExactChain<'_> {
    /// Tests new scales and coefficients that the prior's sampler offers, for about `time`.
    pub(crate) fn births_and_deaths(&mut self, mut time: f64, rng: &mut Stream) -> bool {
        let mut moved = false;
        for _ in 0..TRIES_PER_COLUMN * self.model.design.columns() {
            if time <= 0.0 {
                break;
            }
            let proposal = self.inner.propose_birth_death(rng);
            time -= TRY_COST;
            let Some(proposal) = proposal else { continue };
            let changes: Vec<f64> = proposal.new.iter().zip(&proposal.old).map(|(new, old)| new - old).collect();
            let direction = (changes.len() == 1).then(|| self.direction(proposal.columns[0]));
            let local = direction
                .as_ref()
                .and_then(|direction| Some((direction.local.as_ref()?, changes[0] / direction.changes[0])));
            let shift = Shift { columns: &proposal.columns, old: &proposal.old, changes: &changes, local };
            if self.passes(shift, proposal.log_ratio, &mut time, rng) {
                self.inner.accept_birth_death(proposal);
                moved = true;
            }
        }
        moved
    }
}
