//! A search in two parts, for [`crate::exact`]: the coefficients are part of its state.

use super::{Jumping, Listed, SearchSampler};
use crate::data::Design;
use crate::error::Result;
use crate::exact::Split;
use crate::gaussian::Noise;
use crate::jump::Jumps;
use crate::random::Stream;
use crate::subset::Subset;
use crate::workers::Signal;

/// A slab whose hyperparameters can be drawn given the coefficients.
pub trait Explicit: Listed {
    /// See [`Split::is_independent`].
    const INDEPENDENT: bool;

    fn sigma(&self) -> f64;

    /// The factor on the mean and variance of the coefficients, beyond their ridges.
    fn shrinkage(&self) -> f64 {
        1.0
    }

    /// Says by how much the design of the next moves is weighted.
    fn reweigh(&mut self, _weight: f64) {}

    /// See [`Split::complete`]. It also sets the outcome.
    fn complete(&mut self, subset: &Subset<'_>, beta: &[f64], noise: Option<Noise>, rng: &mut Stream);

    /// See [`Split::prior_at`].
    fn prior_at(&self, columns: &[usize], beta: &[f64], place: usize) -> (f64, f64);

    /// See [`Split::log_stretch`].
    fn log_stretch(&self, beta: &[f64], factor: f64) -> Option<f64>;

    /// Multiplies the scale of the prior, unless `complete` draws that anew.
    fn stretch(&mut self, _factor: f64) {}

    /// See [`Split::log_excess`].
    fn log_prior_excess(&mut self, _design: &Design<'_>, _subset: &Subset<'_>, _beta: &[f64]) -> f64 {
        0.0
    }
}

/// A state to go back to.
#[derive(Default)]
pub struct Kept {
    terms: Vec<usize>,
    ridges: Vec<f64>,
    /// The coefficients, and those of the current state.
    beta: Vec<f64>,
    pub current: Vec<f64>,
    all: Vec<f64>,
}

impl<S: Explicit> Split for SearchSampler<'_, Jumping<'_, S>> {
    fn suit(&mut self, _overhead: f64) {
        self.kernel.kept.iter_mut().for_each(|kept| kept.current.resize(self.subset.columns().len(), 0.0));
    }

    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (subset, kernel) = (&mut self.subset, &mut self.kernel);
        let (mut kept, ridges) = (kernel.kept.take().unwrap_or_default(), kernel.slab.ridges());
        subset.included().clone_into(&mut kept.terms);
        kept.ridges.clear();
        kept.ridges.extend(subset.columns().iter().filter_map(|&j| ridges.get(j)));
        kernel.slab.reweigh(design.weight);
        kernel.move_list(design, subset, Jumps::TESTED_SHARE, rng, signal)?;
        kept.all.resize(design.columns(), 0.0);
        kernel.jumps.list.draw(kernel.slab.shrinkage(), kernel.slab.sigma(), rng, &mut kept.all);
        std::mem::swap(&mut kept.beta, &mut kept.current);
        kept.current.clear();
        kept.current.extend(subset.columns().iter().map(|&j| kept.all[j]));
        kernel.kept = Some(kept);
        Ok(())
    }

    fn reject(&mut self) {
        let Jumping { slab, kept: Some(kept), .. } = &mut self.kernel else { return };
        self.subset.assign(&kept.terms);
        self.subset.columns().iter().zip(&kept.ridges).for_each(|(&j, ridge)| slab.ridges()[j] = *ridge);
        std::mem::swap(&mut kept.beta, &mut kept.current);
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        self.kernel.slab.complete(&self.subset, current(&self.kernel.kept), noise, rng);
        self.averages.count(self.subset.included());
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (Some(self.subset.columns()), current(&self.kernel.kept))
    }

    fn sigma(&self) -> f64 {
        self.kernel.slab.sigma()
    }

    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        self.kernel.slab.prior_at(self.subset.columns(), current(&self.kernel.kept), place)
    }

    fn is_independent(&mut self) -> bool {
        S::INDEPENDENT
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.kernel.kept.iter_mut().for_each(|kept| kept.current[place] += change);
    }

    fn log_stretch(&mut self, factor: f64) -> Option<f64> {
        self.kernel.slab.log_stretch(current(&self.kernel.kept), factor)
    }

    fn stretch(&mut self, factor: f64) {
        self.kernel.kept.iter_mut().flat_map(|kept| &mut kept.current).for_each(|beta| *beta *= factor);
        self.kernel.slab.stretch(factor);
    }

    fn log_excess(&mut self, design: &Design<'_>) -> f64 {
        self.kernel.slab.log_prior_excess(design, &self.subset, current(&self.kernel.kept))
    }
}

fn current(kept: &Option<Kept>) -> &[f64] {
    kept.as_ref().map_or(&[], |kept| &kept.current)
}
