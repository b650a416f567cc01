//! The sampler of every prior under an exact likelihood: its order of moves, and its warm-up.

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::error::Result;
use crate::kernel::exact::chain::ExactChain;
use crate::linalg::dot;
use crate::plan::warm_up::is_due;
use crate::random::Stream;
use crate::workers::Signal;

/// Iterations on the surrogate alone, before the first test.
const UNTESTED: usize = 40;

impl ExactChain<'_> {
    /// One iteration. Without `tested` it is one on the surrogate.
    pub(crate) fn advance(&mut self, tested: bool, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if tested && !self.fresh {
            self.refresh();
        }
        // So is any from a state where the likelihood overflows.
        let usable = tested && dot(&self.fit.gradient, &self.fit.gradient) < 1e100;
        let moved = usable && self.move_single_terms(rng);
        let accepted = self.transition(tested, usable, rng, signal)?;
        // A chain that is loaded places its fit anew, so one that goes on must have rounded in the same way.
        self.fresh = tested && (accepted || !moved);
        if tested {
            self.scale_move(rng);
            self.complete(rng);
        } else {
            self.inner.complete(None, rng);
        }
        Ok(())
    }

    /// Starts on the surrogate, and suits the likelihood's own parameters to that start.
    pub(crate) fn initialise(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.start(from, UNTESTED, rng, signal)?;
        self.inner.suit(self.test_cost());
        self.propose(0.0, rng, signal)?;
        std::mem::swap(&mut self.fit, &mut self.trial);
        self.inner.complete(None, rng);
        let plain = self.is_plain();
        // The surrogate may be far too wide for a better state, so that must not take an untested step.
        let escaped = self.inner.leave_trap(plain, rng, signal)?;
        if escaped {
            self.fit.flat.fill(0.0);
        }
        for _ in 0..if plain { 0 } else { 10 } {
            self.refresh();
            self.complete(rng);
            if !escaped {
                self.advance(false, rng, signal)?;
            }
        }
        Ok(())
    }
}

impl Sampler for ExactChain<'_> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(from, rng, signal)?;
        // Where the surrogate needs no auxiliary variables, it serves for most of warm-up too.
        let untested = if self.tuning.is_close() && self.is_plain() { iterations * 3 / 4 } else { 0 };
        for iteration in 1..=iterations {
            signal.check()?;
            self.gain = (10.0 + iteration.saturating_sub(untested) as f64).powf(-0.6);
            self.advance(iteration > untested && !self.surrogate.trusted, rng, signal)?;
            if is_due(iteration, iterations) {
                self.adapt();
            }
        }
        Ok(())
    }

    fn adapt(&mut self) {
        self.inner.adapt();
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        self.inner.set_scan_weights(terms);
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.advance(!self.surrogate.trusted, rng, signal)
    }

    fn layout(&mut self) -> Vec<Quantity> {
        self.inner.layout().into_iter().chain(self.likelihood.parameter().map(|(name, _)| name)).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let own = self.likelihood.parameter().map(|(_, value)| *value);
        let (dense, last) = draw.dense.split_at_mut(draw.dense.len() - usize::from(own.is_some()));
        self.inner.record(rng, Draw { dense, sparse: draw.sparse })?;
        last.fill(own.unwrap_or(0.0));
        self.write_flat(false, 1.0, (&[], &[]), &mut dense[..self.model.recovery.flat()]);
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.inner.archive(archive);
        archive.values("flat", &mut self.fit.flat);
        self.likelihood.parameter().into_iter().for_each(|(quantity, value)| archive.value(quantity.name, value));
        self.tuning.archive(archive);
        (self.fresh, self.gain) = (false, 0.0);
    }

    fn cost(&self) -> f64 {
        self.step_cost() * (1.0 + self.direct_share())
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}
