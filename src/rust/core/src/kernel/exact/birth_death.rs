//! Births and deaths of single terms, each tested on the likelihood itself.
//!
//! A move changes the scale and the coefficients of one term, and integrates nothing out. Each is a reversible
//! Metropolis-Hastings step. The whole run is not reversible, since it ends when its time is spent.
//!
//! The number of moves is valid because the time is charged by the terms that are drawn, and those are drawn without
//! regard to the state. A charge that grew with the model would end the run sooner in larger models, and so bias the
//! chain towards them.

use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::shift::Shift;
use crate::plan::exact::{TRIES_PER_COLUMN, TRY_COST};
use crate::random::Stream;

impl ExactChain<'_> {
    /// Tests the proposals of the prior's sampler, for about `time` nanoseconds. Returns whether any was accepted.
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
            let sparse = direction
                .as_ref()
                .and_then(|direction| Some((direction.sparse.as_ref()?, changes[0] / direction.changes[0])));
            let shift = Shift { columns: &proposal.columns, old: &proposal.old, changes: &changes, sparse };
            time -= shift.cost(&self.surrogate);
            if self.accepts_shift(shift, proposal.log_ratio, rng) {
                self.inner.accept_birth_death(proposal);
                moved = true;
            }
        }
        moved
    }
}
