//! The search kernel for many columns: the births, deaths and swaps of [`crate::kernel::jump`], and then the
//! hyperparameters.
//!
//! The jumps change the model with its coefficients integrated out, and are reversible. Under a scale mixture of
//! normals they alternate with [`TermSweep`], whose cost grows more slowly with the model. A whole iteration is not
//! reversible.
//!
//! Whether an iteration jumps, sweeps or draws jointly follows from its number and from sizes that warm-up fixed, and
//! never from the current model.

use crate::archive::Archive;
use crate::data::Design;
use crate::error::Result;
use crate::kernel::jump::moves::Jumps;
use crate::kernel::jump::neighbours::Neighbours;
use crate::kernel::search::sweep::TermSweep;
use crate::kernel::search::SearchKernel;
use crate::plan::search::{joint_cost, joint_every, jump_every, sweep_cost};
use crate::plan::warm_up::{is_due, FULL_WARM_UP, WARM_UP_SHARE};
use crate::prior::slab::{JumpSlab, Outcome};
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

pub struct Jumping<'a, S> {
    design: Design<'a>,
    pub(crate) slab: S,
    pub(crate) jumps: Jumps<'a>,
    neighbours: Neighbours<'a>,
    sweep: TermSweep,
    /// One iteration in this many makes jumps. The others are sweeps.
    jump_every: usize,
    iteration: usize,
    /// The share of an iteration's moves to make, which is below 1 only in warm-up.
    share: f64,
    /// Present only under a Gaussian surrogate, whose test needs reversible proposals and so rules out sweeps.
    pub(crate) undo: Option<Undo>,
}

impl<'a, S: JumpSlab> Jumping<'a, S> {
    pub fn new(design: Design<'a>, slab: S, neighbours: Neighbours<'a>) -> Self {
        let jumps = Jumps::new(design.columns(), neighbours);
        Self {
            design,
            slab,
            jumps,
            neighbours,
            sweep: TermSweep::default(),
            jump_every: 1,
            iteration: 0,
            share: 1.0,
            undo: None,
        }
    }

    /// The kernel as a proposal for [`crate::kernel::exact`].
    pub fn conditional(self) -> Self {
        Self { undo: Some(Undo::default()), ..self }
    }

    pub(crate) fn jump(
        &mut self,
        design: &Design<'_>,
        subset: &mut Subset<'_>,
        share: f64,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        copy_active(subset, self.slab.precisions(), &mut self.jumps.precisions);
        self.jumps.run((design, subset), &self.slab, share, rng, signal)?;
        copy_active(subset, &self.jumps.precisions, self.slab.precisions());
        Ok(())
    }

    fn joint_every(&self) -> usize {
        let schedule = &self.jumps.schedule;
        joint_every(&self.design, schedule.columns, !schedule.scan_weights().is_empty())
    }

    fn jump_cost(&self, subset: &Subset<'_>) -> f64 {
        self.jumps.schedule.cost(&self.design, subset.columns().len())
    }
}

fn copy_active(subset: &Subset<'_>, from: &[f64], to: &mut [f64]) {
    if from.len() == to.len() {
        subset.columns().iter().for_each(|&j| to[j] = from[j]);
    }
}

impl<S: JumpSlab> SearchKernel for Jumping<'_, S> {
    fn start_among(&self, subset: &Subset<'_>) -> Vec<bool> {
        self.neighbours.columns(subset.terms)
    }

    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        self.slab.start(subset, rng);
        self.adapt(subset);
        Ok(())
    }

    fn step(&mut self, subset: &mut Subset<'_>, sums: &mut [f64], rng: &mut Stream, signal: &Signal) -> Result<()> {
        let jumps = self.iteration % self.jump_every == 0;
        self.iteration += 1;
        if jumps {
            self.jump(&{ self.design }, subset, self.share, rng, signal)?;
            self.slab.conclude(subset, self.jumps.active.explained, rng);
        } else if self.share == 1.0 || self.iteration <= FULL_WARM_UP || rng.uniform() < self.share {
            if let Some(slab) = self.slab.scale_mixture() {
                self.sweep.run(&self.design, slab, subset, rng);
            }
            if self.iteration % self.joint_every() == 0 {
                self.slab.update(subset, rng);
            }
        } else {
            return Ok(());
        }
        subset.included().iter().for_each(|&term| sums[term] += 1.0);
        Ok(())
    }

    fn tune(&mut self, subset: &Subset<'_>, iteration: usize, iterations: usize) {
        self.share = if iteration < iterations { WARM_UP_SHARE } else { 1.0 };
        if is_due(iteration, iterations) {
            self.adapt(subset);
        }
    }

    fn adapt(&mut self, subset: &Subset<'_>) {
        self.jumps.schedule.adapt(&self.design, subset);
        let sweeps = self.undo.is_none() && self.slab.scale_mixture().is_some();
        self.jump_every =
            if sweeps { jump_every(&self.design, subset.columns().len() as f64, self.jump_cost(subset)) } else { 1 };
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        self.jumps.schedule.set_scan_weights(terms);
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        self.slab.draw(subset, rng)
    }

    fn archive(&mut self, subset: &Subset<'_>, archive: &mut Archive<'_>) {
        self.slab.archive_active(subset, archive);
        self.jumps.archive(subset, archive);
        archive.count("jump_every", &mut self.jump_every);
        archive.count("iteration", &mut self.iteration);
        if let Some(undo) = &mut self.undo {
            undo.current.resize(subset.columns().len(), 0.0);
            archive.values("beta", &mut undo.current);
        }
    }

    fn cost(&self, subset: &Subset<'_>) -> f64 {
        if self.jump_every == 1 {
            return self.jump_cost(subset) * if self.undo.is_some() { Jumps::TESTED_SHARE } else { 1.0 };
        }
        let sweep = sweep_cost(&self.design, subset.columns().len() as f64);
        let joint = joint_cost(&self.design, self.jumps.schedule.columns);
        self.jump_cost(subset) / self.jump_every as f64 + joint / self.joint_every() as f64 + sweep
    }

    fn method(&self) -> &'static str {
        "jumps"
    }
}

/// The state that a rejected proposal restores, and the current coefficients.
#[derive(Default)]
pub struct Undo {
    pub terms: Vec<usize>,
    pub precisions: Vec<f64>,
    /// The included coefficients before the proposal, and now.
    pub beta: Vec<f64>,
    pub current: Vec<f64>,
    /// A buffer with a place for every column.
    pub all: Vec<f64>,
}
