//! A search as the conditional kernel of [`crate::kernel::exact`]. The coefficients are then part of its state.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, WarmUp};
use crate::kernel::jump::moves::Jumps;
use crate::kernel::search::jumping::{Jumping, Undo};
use crate::kernel::search::SearchKernel;
use crate::prior::noise::Noise;
use crate::prior::slab::ExplicitSlab;
use crate::random::Stream;
use crate::sampler::search::SearchSampler;
use crate::workers::Signal;

impl<S: ExplicitSlab> ConditionalKernel for SearchSampler<'_, Jumping<'_, S>> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (subset, kernel) = (&mut self.subset, &mut self.kernel);
        let (mut undo, precisions) = (kernel.undo.take().unwrap_or_default(), kernel.slab.precisions());
        subset.included().clone_into(&mut undo.terms);
        undo.precisions.clear();
        undo.precisions.extend(subset.columns().iter().filter_map(|&j| precisions.get(j)));
        kernel.slab.reweigh(design.weight);
        kernel.jump(design, subset, Jumps::TESTED_SHARE, rng, signal)?;
        undo.all.resize(design.columns(), 0.0);
        kernel.jumps.active.draw(kernel.slab.shrinkage(), kernel.slab.sigma(), rng, &mut undo.all);
        std::mem::swap(&mut undo.beta, &mut undo.current);
        undo.current.clear();
        undo.current.extend(subset.columns().iter().map(|&j| undo.all[j]));
        kernel.undo = Some(undo);
        Ok(())
    }

    fn reject(&mut self) {
        let Jumping { slab, undo: Some(undo), .. } = &mut self.kernel else { return };
        self.subset.assign(&undo.terms);
        self.subset
            .columns()
            .iter()
            .zip(&undo.precisions)
            .for_each(|(&j, precision)| slab.precisions()[j] = *precision);
        std::mem::swap(&mut undo.beta, &mut undo.current);
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        self.kernel.slab.complete(&self.subset, current(&self.kernel.undo), noise, rng);
        self.averages.count(self.subset.included());
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (Some(self.subset.columns()), current(&self.kernel.undo))
    }

    fn sigma(&self) -> f64 {
        self.kernel.slab.sigma()
    }

    fn log_prior_correction(&mut self, design: &Design<'_>) -> f64 {
        self.kernel.slab.log_prior_correction(design, &self.subset, current(&self.kernel.undo))
    }
}

fn current(undo: &Option<Undo>) -> &[f64] {
    undo.as_ref().map_or(&[], |undo| &undo.current)
}

impl<S: ExplicitSlab> DirectMoves for SearchSampler<'_, Jumping<'_, S>> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        self.kernel.slab.prior_at(self.subset.columns(), current(&self.kernel.undo), place)
    }

    fn is_independent(&mut self) -> bool {
        S::INDEPENDENT
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.kernel.undo.iter_mut().for_each(|undo| undo.current[place] += change);
    }

    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64> {
        self.kernel.slab.log_scale_ratio(current(&self.kernel.undo), factor)
    }

    fn rescale(&mut self, factor: f64) {
        self.kernel.undo.iter_mut().flat_map(|undo| &mut undo.current).for_each(|beta| *beta *= factor);
        self.kernel.slab.rescale(factor);
    }
}

impl<S: ExplicitSlab> WarmUp for SearchSampler<'_, Jumping<'_, S>> {
    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.kernel.slab.set_sigma(sigma);
        self.choose_start(Some(beta), rng, signal)?;
        self.kernel.reset(&self.subset, rng)?;
        let undo = self.kernel.undo.get_or_insert_default();
        undo.current = self.subset.columns().iter().map(|&j| beta[j]).collect();
        self.kernel.slab.complete(&self.subset, &undo.current, None, rng);
        Ok(())
    }

    fn suit(&mut self, _overhead: f64) {
        self.kernel.undo.iter_mut().for_each(|undo| undo.current.resize(self.subset.columns().len(), 0.0));
    }
}
