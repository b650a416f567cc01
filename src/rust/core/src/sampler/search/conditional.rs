//! A search in two parts, for [`crate::exact`]: the coefficients are part of its state.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, WarmUp};
use crate::kernel::jump::moves::Jumps;
use crate::kernel::search::jumping::{Jumping, Undo};
use crate::prior::noise::Noise;
use crate::prior::slab::ExplicitSlab;
use crate::random::Stream;
use crate::sampler::search::SearchSampler;
use crate::workers::Signal;

impl<S: ExplicitSlab> ConditionalKernel for SearchSampler<'_, Jumping<'_, S>> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let (subset, kernel) = (&mut self.subset, &mut self.kernel);
        let (mut kept, precisions) = (kernel.kept.take().unwrap_or_default(), kernel.slab.precisions());
        subset.included().clone_into(&mut kept.terms);
        kept.precisions.clear();
        kept.precisions.extend(subset.columns().iter().filter_map(|&j| precisions.get(j)));
        kernel.slab.reweigh(design.weight);
        kernel.jump(design, subset, Jumps::TESTED_SHARE, rng, signal)?;
        kept.all.resize(design.columns(), 0.0);
        kernel.jumps.active.draw(kernel.slab.shrinkage(), kernel.slab.sigma(), rng, &mut kept.all);
        std::mem::swap(&mut kept.beta, &mut kept.current);
        kept.current.clear();
        kept.current.extend(subset.columns().iter().map(|&j| kept.all[j]));
        kernel.kept = Some(kept);
        Ok(())
    }

    fn reject(&mut self) {
        let Jumping { slab, kept: Some(kept), .. } = &mut self.kernel else { return };
        self.subset.assign(&kept.terms);
        self.subset
            .columns()
            .iter()
            .zip(&kept.precisions)
            .for_each(|(&j, precision)| slab.precisions()[j] = *precision);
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

    fn log_prior_correction(&mut self, design: &Design<'_>) -> f64 {
        self.kernel.slab.log_prior_correction(design, &self.subset, current(&self.kernel.kept))
    }
}

fn current(kept: &Option<Undo>) -> &[f64] {
    kept.as_ref().map_or(&[], |kept| &kept.current)
}

impl<S: ExplicitSlab> DirectMoves for SearchSampler<'_, Jumping<'_, S>> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        self.kernel.slab.prior_at(self.subset.columns(), current(&self.kernel.kept), place)
    }

    fn is_independent(&mut self) -> bool {
        S::INDEPENDENT
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.kernel.kept.iter_mut().for_each(|kept| kept.current[place] += change);
    }

    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64> {
        self.kernel.slab.log_scale_ratio(current(&self.kernel.kept), factor)
    }

    fn rescale(&mut self, factor: f64) {
        self.kernel.kept.iter_mut().flat_map(|kept| &mut kept.current).for_each(|beta| *beta *= factor);
        self.kernel.slab.rescale(factor);
    }
}

impl<S: ExplicitSlab> WarmUp for SearchSampler<'_, Jumping<'_, S>> {
    fn suit(&mut self, _overhead: f64) {
        self.kernel.kept.iter_mut().for_each(|kept| kept.current.resize(self.subset.columns().len(), 0.0));
    }
}
