//! The shrinkage sampler as the conditional kernel of [`crate::kernel::exact`]: a reversible proposal on the Gaussian
//! surrogate, and then the prior's update given `beta`.

use crate::data::{Design, Form};
use crate::error::Result;
use crate::kernel::collapsed::is_active;
use crate::kernel::coordinate::Coordinate;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, WarmUp};
use crate::kernel::jump::moves::Jumps;
use crate::linalg::{axpy, weighted_squares};
use crate::plan::choice::Sweeps;
use crate::plan::costs::Costs;
use crate::plan::sweeps::{SweepMix, WIDE_PENALTY_SHARE};
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::noise::Noise;
use crate::prior::shrinkage::{Collapsible, ShrinkagePrior};
use crate::random::Stream;
use crate::sampler::shrinkage::ShrinkageSampler;
use crate::workers::Signal;

impl<P: ShrinkagePrior> ShrinkageSampler<'_, P> {
    /// A joint draw. A wide one either adds the design's slab to the prior precision and holds the penalties, or moves
    /// them without the slab, for which a Metropolis test then corrects.
    fn propose_jointly(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if design.form == Form::Gram || design.slab.is_empty() {
            return self.draw_jointly(design, None, rng, signal);
        }
        let moves_penalties =
            Hyperparameter::factor_prior(self.prior.penalties()).is_some() && rng.uniform() < WIDE_PENALTY_SHARE;
        if !moves_penalties {
            let mut precision = self.prior.precision().clone();
            axpy(&mut precision.diagonal, 1.0, design.slab);
            return self.draw_jointly(design, Some(&precision), rng, signal);
        }
        let before = weighted_squares(design.slab, &self.state.beta);
        self.draw_jointly(design, None, rng, signal)?;
        if !rng.accepts(0.5 * (before - weighted_squares(design.slab, &self.state.beta))) {
            self.reject();
        }
        Ok(())
    }
}

impl<P: ShrinkagePrior> ConditionalKernel for ShrinkageSampler<'_, P> {
    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.remembered_beta.clone_from(&self.state.beta);
        self.prior.penalties().clone_into(&mut self.remembered_penalties);
        self.prior.collapsible().into_iter().for_each(Collapsible::remember);
        if self.mix.joint_every > 0 && rng.index(self.mix.joint_every) == 0 {
            return self.propose_jointly(design, rng, signal);
        }
        self.state.refresh(design);
        let (collapsed, share) = (self.is_collapsed(), Jumps::TESTED_SHARE * self.jump_share());
        match self.prior.collapsible().filter(|_| collapsed) {
            Some(prior) if self.noncentres => {
                let leading = Costs::new(design).leading(self.mix.active().unwrap_or(0.0));
                for part in rng.either_way(3) {
                    let blocks = rng.either_way(prior.blocks().len());
                    match part {
                        0 => self.collapsed.sweep(design, prior, blocks, &mut self.state, rng),
                        1 => prior.jump(design, share, &mut self.state, rng, signal)?,
                        _ => prior.noncentred(design, leading, &mut self.state, rng)?,
                    }
                }
            }
            Some(prior) => {
                let stride = self.mix.stride();
                for part in rng.either_way(if stride == 1 { 1 } else { 2 }) {
                    let blocks = rng.either_way(prior.blocks().len());
                    if part == 0 {
                        let first = rng.index(stride.max(1));
                        let blocks = blocks.filter(|block| block.checked_rem(stride) == Some(first));
                        self.collapsed.sweep_integrated(design, prior, blocks, &mut self.state, rng, signal)?;
                    } else {
                        self.collapsed.sweep(design, prior, blocks, &mut self.state, rng);
                    }
                }
            }
            None => Coordinate::sweep_reversibly(design, self.prior.precision(), &mut self.state, rng),
        }
        Ok(())
    }

    /// Over-relaxed sweeps keep a copy of their design, and wide draws leave its slab out, so those make a proposal.
    fn iterate(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if !self.is_collapsed() || design.form != Form::Gram {
            return self.propose(design, rng, signal);
        }
        self.state.refresh(design);
        self.advance(design, rng, signal).map(drop)
    }

    fn reject(&mut self) {
        self.state.beta.copy_from_slice(&self.remembered_beta);
        self.prior.collapsible().into_iter().for_each(Collapsible::undo);
        self.prior.penalties().copy_from_slice(&self.remembered_penalties);
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        let mut own = self.state.noise;
        own.lend(noise, |lent| {
            self.state.noise = *lent;
            self.prior.update(&mut self.state, rng);
            *lent = self.state.noise;
        });
        self.state.noise = own;
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        (None, &self.state.beta)
    }

    fn sigma(&self) -> f64 {
        self.state.noise.sigma
    }
}

impl<P: ShrinkagePrior> DirectMoves for ShrinkageSampler<'_, P> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        self.prior.precision().at(place, &self.state.beta)
    }

    fn is_informed(&self, place: usize) -> bool {
        self.sweeps != Sweeps::Collapsed || is_active(&self.model.design, self.prior.precision(), place)
    }

    fn is_independent(&mut self) -> bool {
        self.prior.precision().links.is_empty()
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.state.beta[place] += change;
    }

    fn log_scale_ratio(&mut self, factor: f64) -> Option<f64> {
        let (shape, rate) = Hyperparameter::factor_prior(self.prior.penalties())?;
        Some(-2.0 * shape * factor.ln() - rate * (factor.powi(-2) - 1.0))
    }

    fn rescale(&mut self, factor: f64) {
        self.state.beta.iter_mut().for_each(|beta| *beta *= factor);
        self.prior.penalties().iter_mut().for_each(|penalty| penalty.value /= factor);
    }
}

impl<P: ShrinkagePrior> WarmUp for ShrinkageSampler<'_, P> {
    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.state.noise.sigma = sigma;
        self.initialise(Some(beta), rng, signal)
    }

    fn suit(&mut self, overhead: f64) {
        self.rescaling = false;
        if self.is_collapsed() {
            self.mix.joint_every = 0;
        } else if self.sweeps == Sweeps::Mixed {
            self.mix = SweepMix::tested(&Costs::new(&self.model.design), overhead);
        }
    }

    fn rate_score(&mut self) -> Option<(f64, f64)> {
        self.prior.collapsible()?.take_rate_score()
    }

    /// The size of the active set follows the rate, and the mix follows that.
    fn set_rate(&mut self, rate: f64) {
        self.prior.collapsible().into_iter().for_each(|prior| prior.set_rate(rate));
        self.mix_collapsed(self.active());
    }
}
