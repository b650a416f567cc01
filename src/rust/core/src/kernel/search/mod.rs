//! Model search: samplers over which terms are in the model.
//!
//! A [`SearchKernel`] moves a [`Subset`]. [`gibbs`] scans all terms, under any slab that can say how the marginal
//! likelihood changes when one term is flipped. [`jumping`] visits few terms, with a [`sweep`] now and then in a large
//! model. [`enumeration`] draws independently, and [`published`] has the papers' own samplers.

pub mod enumeration;
pub mod gibbs;
pub mod jumping;
pub mod published;
pub mod sweep;

use crate::archive::Archive;
use crate::error::Result;
use crate::prior::slab::Outcome;
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

pub trait SearchKernel {
    /// Whether the chain needs a starting model, and warm-up.
    const IS_MARKOV: bool = true;

    /// The columns that a starting model may hold, or none for all.
    fn start_among(&self, _subset: &Subset<'_>) -> Vec<bool> {
        Vec::new()
    }

    /// Takes up a starting model.
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()>;

    /// One iteration. Adds to `sums` an estimate of each term's inclusion, and last the share of proposals accepted.
    fn step(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// Whether warm-up should make fewer iterations, as it cannot make them cheaper.
    fn warms_up_dearly(&self, _subset: &Subset<'_>) -> bool {
        false
    }

    /// Called after each warm-up iteration, which it numbers from 1.
    fn tune(&mut self, _subset: &Subset<'_>, _iteration: usize, _iterations: usize) {}

    /// Tunes again, from all iterations so far.
    fn adapt(&mut self, _subset: &Subset<'_>) {}

    /// Gives these terms more of the moves, a share for each mention.
    fn set_scan_weights(&mut self, _terms: &[usize]) {}

    /// The coefficients, sigma and hyperparameter to record with the current model.
    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome;

    fn archive(&mut self, subset: &Subset<'_>, archive: &mut Archive<'_>);

    /// Nanoseconds per iteration, by a formula.
    fn cost(&self, subset: &Subset<'_>) -> f64;

    fn method(&self) -> &'static str;
}
