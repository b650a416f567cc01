//! Finds a mode that the moves would seldom reach, and compares it with another.
//!
//! Where many terms matter equally, none stands out until most are active, since sigma takes up the rest. A short list
//! is then a trap, which an estimate of the rate deepens. Where sigma is held small, a long list of wrong terms that
//! fits the rows is another. So the scout prunes a lasso fit with nearly as many columns as there are rows.

use crate::chain::Sampler;
use crate::error::Result;
use crate::kernel::jump::neighbours::Neighbours;
use crate::mode::lasso_of_size;
use crate::partition::{norm_over, Sets};
use crate::prior::adaptive::scale::log_rate_expecting;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::noise::{Noise, NoisePrior};
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::workers::Signal;

/// The share of the degrees of freedom that the long list takes up, and the most columns that it has.
const CROWDED: f64 = 0.9;
const WIDEST: f64 = 360.0;
/// Steps under a strict rate, which rid a list of its weak terms.
const PRUNING: usize = 8;
/// A mode must have more log mass by this much, since the run itself weighs modes that are closer. One that halves the
/// residual while the rate is estimated needs no margin, as that estimate would shut it out.
const OUTWEIGHED: f64 = 10.0;

#[derive(Clone, Copy)]
pub(crate) struct ModeSearch<'a> {
    parts: (Model<'a>, &'a Sets, Neighbours<'a>),
    /// The rate is the cap if it is `estimated`.
    prior: GammaPrior,
    estimated: bool,
}

impl<'a> ModeSearch<'a> {
    /// The coefficients of the active set that it ends in.
    pub fn explore(self, rng: &mut Stream, signal: &Signal) -> Result<Vec<f64>> {
        let (model, terms, neighbours) = self.parts;
        let mut room = (CROWDED * model.design.df).min(WIDEST);
        let mut beta = lasso_of_size(&model.design, &neighbours.columns(terms), (room, 30), signal)?;
        // A term is active whole, so the weakest may find no room.
        for term in model.design.ranked(terms, &beta) {
            match terms[term].len() as f64 {
                size if size <= room => room -= size,
                _ => terms[term].iter().for_each(|&j| beta[j] = 0.0),
            }
        }
        Ok(self.pruned(&beta, rng, signal)?.active_mean(rng))
    }

    /// Whether `rival` is another mode than `own`, by half of its residual or half of its columns, and has more mass.
    pub fn prefers(self, (rival, own): (&[f64], &[f64]), rng: &Stream, signal: &Signal) -> Result<bool> {
        let length = |beta: &[f64]| beta.iter().filter(|value| **value != 0.0).count();
        let (closer, shorter) = (2.0 * self.rss(rival) < self.rss(own), 2 * length(rival) < length(own));
        let margin = if closer && self.estimated { 0.0 } else { OUTWEIGHED };
        let rng = &mut rng.fork();
        Ok((closer || shorter) && self.log_mass(rival, rng, signal)? > self.log_mass(own, rng, signal)? + margin)
    }

    fn rss(self, beta: &[f64]) -> f64 {
        let design = &self.parts.0.design;
        let mut residual = vec![0.0; design.height()];
        design.residual(beta, &mut residual);
        design.rss(beta, &residual)
    }

    /// About the log posterior of the strong terms of `beta`. An estimated rate is that which suits them.
    fn log_mass(self, beta: &[f64], rng: &mut Stream, signal: &Signal) -> Result<f64> {
        let mut sampler = self.pruned(beta, rng, signal)?;
        (0..4).try_for_each(|_| sampler.fit_scales(rng))?;
        let ActiveSetSampler { classes, subset, jumps, model, .. } = &mut sampler;
        let suited = self.expecting((subset.included().len() as f64).max(0.01)).rate.min(self.prior.rate);
        classes.set_prior(if self.estimated { GammaPrior { rate: suited, ..self.prior } } else { self.prior });
        let weak: f64 = classes.all.iter().map(|class| class.terms.len() as f64 * class.log_weak()).sum();
        let active = subset.included().iter().map(|&term| {
            let (class, columns) = (classes.of(term), &subset.terms[term]);
            let (precision, size) = (jumps.precisions[columns[0]], columns.len() as f64);
            // Given its coefficients, a log scale has about the variance 2 / size.
            let log_width = 0.5 * (4.0 * std::f64::consts::PI / size).ln();
            class.prior.log_density(precision.recip()) - class.log_weak() + 0.5 * size * precision.ln() + log_width
        });
        let fit = classes.noise.log_marginal(model.design.yty - jumps.active.explained)
            - 0.5 * jumps.active.log_determinant();
        Ok(weak + active.sum::<f64>() + fit)
    }

    fn expecting(self, active: f64) -> GammaPrior {
        let (model, terms, _) = self.parts;
        let rate = log_rate_expecting(&model.design, active / terms.len() as f64, self.prior.shape).exp();
        GammaPrior { rate, ..self.prior }
    }

    fn pruned(self, beta: &[f64], rng: &mut Stream, signal: &Signal) -> Result<ActiveSetSampler<'a>> {
        let (model, terms, neighbours) = self.parts;
        let mut sampler = ActiveSetSampler::new(model, terms, self.expecting(1.0), &[], neighbours);
        sampler.start_at(beta, rng);
        for _ in 0..PRUNING {
            sampler.jumps.run((&model.design, &mut sampler.subset), &sampler.classes, 0.5, rng, signal)?;
            sampler.adapt();
        }
        Ok(sampler)
    }
}

impl<'a> ActiveSetSampler<'a> {
    /// A `free` scout integrates sigma out even where the chain holds it. It then stands for a scale or a dispersion.
    pub(crate) fn mode_search(&self, free: bool) -> ModeSearch<'a> {
        let vague = NoisePrior::InverseGamma { shape: 0.0, scale: 0.0 };
        let noise = if free && self.classes.noise.known { vague } else { self.model.noise };
        let model = Model { noise, ..self.model };
        ModeSearch { parts: (model, self.subset.terms, self.neighbours), prior: self.prior, estimated: self.estimating }
    }

    /// Makes `best_mode` the state, if `scout` prefers it to the chain's own. Returns whether it does.
    pub(crate) fn leave_for(
        &mut self,
        mode_search: ModeSearch<'a>,
        best_mode: &[f64],
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<bool> {
        let own = self.active_mean(rng);
        if best_mode.len() != own.len() || !mode_search.prefers((best_mode, &own), rng, signal)? {
            return Ok(false);
        }
        if matches!(self.model.noise, NoisePrior::Held) {
            let mut noise = Noise::new(&self.model.design, mode_search.parts.0.noise);
            noise.draw_marginal(mode_search.rss(best_mode), rng);
            self.classes.noise.sigma = noise.sigma;
        }
        self.start_at(best_mode, rng);
        self.beta.copy_from_slice(best_mode);
        self.take_state(&{ self.model.design }, rng);
        self.moved = false;
        Ok(true)
    }

    /// Moves each active scale to the mean square of its coefficients.
    fn fit_scales(&mut self, rng: &Stream) -> Result<()> {
        let beta = self.active_mean(rng);
        let variance = self.classes.noise.typical_variance(self.model.design.yty - self.jumps.active.explained);
        for &term in self.subset.included() {
            let columns = &self.subset.terms[term];
            let scale = norm_over(columns, &beta).powi(2) / (columns.len() as f64 * variance);
            columns.iter().for_each(|&j| self.jumps.precisions[j] = scale.max(self.classes.active_above(term)).recip());
        }
        self.jumps.rebuild(&self.model.design, &self.subset)
    }

    /// The mean of all coefficients, given the active set that was last moved.
    pub(crate) fn active_mean(&mut self, rng: &Stream) -> Vec<f64> {
        let mut beta = vec![0.0; self.model.design.columns()];
        self.jumps.active.draw(1.0, 0.0, &mut rng.fork(), &mut beta);
        beta
    }
}
