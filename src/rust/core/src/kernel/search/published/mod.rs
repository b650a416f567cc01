//! The papers' own Metropolis-Hastings samplers, each on the posterior that the other kernels of its model sample. An
//! iteration makes as many proposals as there are terms.

pub mod binomial_gaussian;
pub mod random_set;
pub mod reversible_jump;

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::search::SearchKernel;
use crate::plan::search::{published_cost, RANDOM_STEP_SHARE, RANDOM_STEP_SPREAD, WALK_ACCEPTANCE};
use crate::prior::slab::Outcome;
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

/// What became of a proposal.
pub struct Verdict {
    pub accepted: bool,
    /// Whether its random walk, which the step size governs, was accepted; `None` if it had none of its own.
    pub walked: Option<bool>,
}

pub trait Proposer {
    /// Takes up a starting model, and returns a first guess at the step sizes.
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<[f64; 2]>;

    /// Recomputes what the proposals of one iteration share.
    fn begin(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()>;

    fn propose(&mut self, subset: &mut Subset<'_>, steps: [f64; 2], rng: &mut Stream) -> Result<Verdict>;

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome;

    fn archive(&mut self, archive: &mut Archive<'_>);

    /// Whether the first step size is that of a walk on g.
    fn walks_on_g(&self) -> bool {
        false
    }

    /// Nanoseconds per proposal.
    fn cost(&self, subset: &Subset<'_>) -> f64;
}

pub struct Published<P> {
    proposer: P,
    steps: [f64; 2],
    tuning: bool,
    /// Random walks accepted and made in the last iteration.
    walks: (f64, f64),
}

impl<P> Published<P> {
    /// Without `steps`, warm-up tunes the step sizes, and some of the walks on g take a random one.
    pub fn new(proposer: P, steps: Option<[f64; 2]>) -> Self {
        Self { proposer, steps: steps.unwrap_or([1.0; 2]), tuning: steps.is_none(), walks: (0.0, 0.0) }
    }
}

impl<P: Proposer> SearchKernel for Published<P> {
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        let guess = self.proposer.reset(subset, rng)?;
        if self.tuning {
            self.steps = guess;
        }
        Ok(())
    }

    fn step(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (proposals, mut accepted) = (subset.terms.len(), 0.0);
        self.proposer.begin(subset, rng)?;
        self.walks = (0.0, 0.0);
        for _ in 0..proposals {
            signal.check()?;
            // A step size that does not depend on the state leaves the proposal symmetric.
            let randomised = self.tuning && self.proposer.walks_on_g() && rng.uniform() < RANDOM_STEP_SHARE;
            let first = self.steps[0] * if randomised { rng.dispersal(RANDOM_STEP_SPREAD) } else { 1.0 };
            let verdict = self.proposer.propose(subset, [first, self.steps[1]], rng)?;
            accepted += f64::from(verdict.accepted);
            if let Some(walked) = verdict.walked.filter(|_| !randomised) {
                self.walks = (self.walks.0 + f64::from(walked), self.walks.1 + 1.0);
            }
        }
        subset.included().iter().for_each(|&term| sums[term] += 1.0);
        sums[proposals] += accepted / proposals as f64;
        Ok(())
    }

    fn tune(&mut self, _subset: &Subset<'_>, iteration: usize, _iterations: usize) {
        let gain = (iteration as f64).powf(-0.5);
        if self.tuning && self.walks.1 > 0.0 {
            let factor = (2.0 * gain * (self.walks.0 / self.walks.1 - WALK_ACCEPTANCE)).exp();
            self.steps = self.steps.map(|step| step * factor);
        }
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        self.proposer.draw(subset, rng)
    }

    fn archive(&mut self, _subset: &Subset<'_>, archive: &mut Archive<'_>) {
        archive.values("step_sizes", &mut self.steps);
        self.proposer.archive(archive);
    }

    fn cost(&self, subset: &Subset<'_>) -> f64 {
        published_cost(subset.terms.len(), self.proposer.cost(subset))
    }

    fn method(&self) -> &'static str {
        "published"
    }
}

/// Picks evenly among birth, death and, if `may_stay`, no change, as far as the size allows each.
///
/// Returns the term to flip, and the log of the reverse proposal's probability over this one's.
pub(crate) fn birth_or_death(subset: &Subset<'_>, may_stay: bool, rng: &mut Stream) -> Option<(usize, f64)> {
    let (size, count) = (subset.included().len(), subset.terms.len());
    let least = usize::from(!subset.prior.log_weights[0].is_finite());
    let moves = |size: usize| usize::from(size < count) + usize::from(size > least) + usize::from(may_stay);
    let choice = rng.index(moves(size).max(1));
    let ratio = |after: usize, forward: usize, back: usize| {
        ((moves(size) * forward) as f64 / (moves(after) * back) as f64).ln()
    };
    if size < count && choice == 0 {
        Some((subset.excluded()[rng.index(count - size)], ratio(size + 1, count - size, size + 1)))
    } else if size > least && choice == usize::from(size < count) {
        Some((subset.random_included(rng), ratio(size - 1, size, count - size + 1)))
    } else {
        None
    }
}
