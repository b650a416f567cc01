//! The sampler of every prior under an exact likelihood: its order of moves, and its warm-up.

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::error::Result;
use crate::kernel::exact::chain::ExactChain;
use crate::linalg::{axpy, dot, weighted_squares};
use crate::plan::exact::{scale_moves, shift_cost, typical_visit, Shares};
use crate::plan::hamiltonian::{leapfrog_steps, trajectory_budget};
use crate::plan::modes::{FIT_STEPS, FIT_TOLERANCE, STRAYED, SUITING_ROUNDS};
use crate::plan::scale_mixture::{Reweighting, REWEIGHTED_ACCEPTANCE, REWEIGHTED_SHARE};
use crate::plan::warm_up::{is_due, spare_warm_up, DEAR_TESTED};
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
        let (moved, goes_on) = if usable { self.move_directly(rng) } else { (false, true) };
        let moved = moved | (usable && goes_on && self.move_jointly(rng, signal)?);
        let accepted = match self.reweighting().filter(|_| goes_on && usable && rng.uniform() < REWEIGHTED_SHARE) {
            Some(Reweighting { steps, .. }) => self.reweighted_transition(steps, rng, signal).map(|()| true)?,
            None => goes_on && self.transition(tested, usable, rng, signal)?,
        };
        // A chain that is loaded places its fit anew, so one that goes on must have rounded in the same way.
        self.fresh = tested && (accepted || !moved);
        if tested {
            let evaluation = shift_cost(&self.surrogate.rows, 0, self.likelihood.row_cost());
            (0..scale_moves(self.cost(), evaluation)).for_each(|_| self.scale_move(rng));
            self.complete(rng);
        } else {
            self.inner.complete(None, rng);
        }
        Ok(())
    }

    /// How an iteration shares its time.
    fn shares(&self) -> Shares {
        if self.surrogate.trusted {
            return Shares::default();
        }
        let acceptance = self.reweighting().map_or(self.tuning.acceptance, |_| REWEIGHTED_ACCEPTANCE);
        // Visits change the active set, so their time must not follow its size.
        let test = self.test_cost_with(0);
        Shares::new((acceptance, test), self.inner.visit_budget(), &self.surrogate.rows, self.likelihood.row_cost())
    }

    /// What a transition under new weights does, if most transitions have them.
    fn reweighting(&self) -> Option<Reweighting> {
        self.likelihood.as_scale_mixture().filter(|_| self.inner.takes_any_matrix())?;
        let costs = (self.inner.visit_budget()?.proposal_cost, self.test_cost_with(self.model.design.columns()));
        Reweighting::new(self.surrogate.centre.len(), &self.model.design, &self.tuning, costs)
    }

    /// The moves on the likelihood itself: where rows are nearly separated, the posterior has long tails and steep
    /// walls that the surrogate lacks. Returns whether any moved, and whether the iteration goes on to a transition.
    /// The latter depends on no state.
    pub(crate) fn move_directly(&mut self, rng: &mut Stream) -> (bool, bool) {
        let shares = self.shares();
        let (mut moved, need) = self.visit_terms(shares.visit_time, shares.visits_all(), rng);
        if shares.swaps.count > 0 {
            moved |= self.swap_terms(shares.swaps.count, rng) | self.move_sites(shares.swaps.site_time, rng);
        }
        let goes_on = rng.uniform() < shares.transition_chance(need);
        if goes_on {
            moved |= self.move_sites(shares.sites * self.step_cost(), rng);
        } else {
            moved |= self.redraw_small_terms(rng) | self.move_flat(rng);
        }
        (moved, goes_on)
    }

    /// The chance of a Hamiltonian trajectory beside a transition, and its nanoseconds.
    fn trajectory_budget(&self) -> (f64, f64) {
        if self.surrogate.trusted || !self.independent || self.reweighting().is_some() {
            return (0.0, 0.0);
        }
        let state = (self.informed().count(), self.likelihood.row_cost());
        trajectory_budget((&self.surrogate.rows, &self.model.design), state, &self.tuning, self.step_cost())
    }

    /// Perhaps makes a trajectory. Returns whether that moved.
    fn move_jointly(&mut self, rng: &mut Stream, signal: &Signal) -> Result<bool> {
        let chance = self.trajectory_budget().0;
        if chance == 0.0 || rng.uniform() >= chance {
            return Ok(false);
        }
        let steps = (leapfrog_steps(self.tuning.leapfrog_step), self.tuning.draw_leapfrog_step(rng));
        self.trajectory(steps, rng, signal)
    }

    /// Starts on the surrogate, and suits the likelihood's own parameters to that start. A surrogate holds only near
    /// the mode that it was fitted in, so a chain that it has led away `from` another is put back there.
    pub(crate) fn initialise(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let origin = from.map(|beta| (beta, self.suit_to(beta, rng), self.fit.clone()));
        if let Some((beta, sigma, _)) = origin {
            self.inner.place(beta, sigma, rng, signal)?;
        }
        self.fit.flat.fill(0.0);
        self.inner.start(from, UNTESTED, rng, signal)?;
        self.inner.suit(self.test_cost());
        self.propose(0.0, rng, signal)?;
        std::mem::swap(&mut self.fit, &mut self.trial);
        self.inner.complete(None, rng);
        if let Some((beta, sigma, fit)) = origin {
            self.refresh();
            let lost = self.log_weight(&fit, 0.0) - self.log_weight(&self.fit, 0.0);
            if lost > STRAYED || !self.fit.log_likelihood.is_finite() {
                self.inner.place(beta, sigma, rng, signal)?;
                (self.fit, self.fresh) = (fit, false);
            }
        } else if !self.is_plain() {
            for _ in 0..SUITING_ROUNDS {
                self.refresh();
                self.complete(rng);
                self.advance(false, rng, signal)?;
            }
        }
        Ok(())
    }

    /// Leaves `fit` at these coefficients, with flat-prior ones and a parameter of the likelihood that suit them.
    /// Returns a sigma that does.
    fn suit_to(&mut self, beta: &[f64], rng: &mut Stream) -> f64 {
        let mut noise = self.noise;
        self.surrogate.place(None, beta, &mut self.fit);
        self.surrogate.evaluate(&mut *self.likelihood, noise.sigma, &mut self.fit);
        for _ in 0..SUITING_ROUNDS {
            let before = self.fit.log_likelihood;
            self.raise_by_flat(noise.sigma);
            if self.is_plain() && self.fit.log_likelihood < before + FIT_TOLERANCE || !before.is_finite() {
                break;
            }
            if let Some(squares) = self.likelihood.update(&self.fit.eta, noise.sigma, rng) {
                noise.draw_marginal(squares, rng);
            }
            self.surrogate.evaluate(&mut *self.likelihood, noise.sigma, &mut self.fit);
        }
        noise.sigma
    }

    /// A step up the likelihood in the flat-prior coefficients: Newton's along the gradient, halved until it gains.
    fn raise_by_flat(&mut self, sigma: f64) {
        let mut slopes = vec![0.0; self.fit.flat.len()];
        self.surrogate.flat_scores(&self.fit.gradient, &mut slopes);
        let (mut image, mut curvature) = (vec![0.0; self.fit.gap.len()], vec![0.0; self.fit.gap.len()]);
        self.surrogate.add_flat(1.0, &slopes, &mut image);
        self.likelihood.curvature(&self.fit.eta, sigma, &mut curvature);
        curvature.iter_mut().zip(self.surrogate.inverse_roots).for_each(|(own, inverse)| *own *= inverse * inverse);
        let squared = dot(&slopes, &slopes);
        let newton = sigma * sigma * squared / weighted_squares(&curvature, &image);
        let lengths = std::iter::successors(Some(newton), |length| Some(0.5 * length)).take(FIT_STEPS);
        for length in lengths.take_while(|length| length * squared > FIT_TOLERANCE) {
            self.trial.clone_from(&self.fit);
            axpy(&mut self.trial.flat, length, &slopes);
            axpy(&mut self.trial.gap, length, &image);
            self.surrogate.predict(&mut self.trial);
            self.surrogate.evaluate(&mut *self.likelihood, sigma, &mut self.trial);
            if self.trial.log_likelihood > self.fit.log_likelihood {
                return std::mem::swap(&mut self.fit, &mut self.trial);
            }
        }
    }
}

impl Sampler for ExactChain<'_> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(from, rng, signal)?;
        let iterations = if self.cost() > DEAR_TESTED { spare_warm_up(iterations) } else { iterations };
        // Where the surrogate needs no auxiliary variables, it serves for most of warm-up too.
        let untested = if self.tuning.is_close() && self.is_plain() { iterations * 3 / 4 } else { 0 };
        for iteration in signal.in_time(1..=iterations) {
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
        let replacing =
            self.likelihood.in_place_of_intercept(0.0).map(|(name, all)| Quantity::several(name, all.len()));
        let own = replacing.or_else(|| self.likelihood.parameter().map(|(name, _)| name));
        self.inner.layout().into_iter().chain(own).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let (width, own) = (draw.dense.len(), self.likelihood.parameter().map_or(&[][..], |(_, values)| values));
        let (dense, last) = draw.dense.split_at_mut(width - own.len());
        last.copy_from_slice(own);
        self.inner.record(rng, Draw { dense, sparse: draw.sparse })?;
        self.write_flat(false, 1.0, &mut dense[..self.model.recovery.flat()]);
        if let Some((_, values)) = dense.first().and_then(|first| self.likelihood.in_place_of_intercept(*first)) {
            draw.dense.rotate_left(1);
            draw.dense[width - values.len()..].copy_from_slice(&values);
        }
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.inner.archive(archive);
        archive.values("flat", &mut self.fit.flat);
        self.likelihood.parameter().into_iter().for_each(|(quantity, value)| archive.values(quantity.name, value));
        self.tuning.archive(archive);
        (self.fresh, self.gain) = (false, 0.0);
    }

    fn cost(&self) -> f64 {
        let (shares, visits) = (self.shares(), self.inner.visit_budget().unwrap_or_default().visits);
        let (each, need) = typical_visit(&self.surrogate.rows, self.likelihood.row_cost());
        let visiting = shares.visit_time.min(visits * each);
        let (chance, trajectory) = self.trajectory_budget();
        let rest = self.step_cost() * (1.0 + shares.sites)
            + chance * trajectory
            + self.reweighting().map_or(0.0, |own| REWEIGHTED_SHARE * (own.cost - self.inner.cost()));
        visiting + shares.swaps.cost + shares.transition_chance(need * visiting) * rest
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}
