//! Adds random effects to any prior's sampler.
//!
//! A proposal visits the blocks forwards or backwards. Each moves its covariance and draws its effects, and one of them,
//! chosen at random, lets that sampler move `beta` while its effects are integrated out. After them come the nested pairs,
//! or before them if it goes backwards. That is reversible, so it serves an exact likelihood too.
//! Sigma is drawn given all effects.

use crate::archive::Archive;
use crate::chain::{Averages, Draw, Quantity, Sampler};
use crate::data::{Design, Form, Grouping, ProjectedRows};
use crate::error::Result;
use crate::kernel::exact::conditional::{ConditionalKernel, DirectMoves, OpenTerms, PriorSampler, WarmUp};
use crate::kernel::random_effects::block::EffectBlock;
use crate::kernel::random_effects::marginal::{MarginalDesign, Response};
use crate::kernel::random_effects::nested::Nesting;
use crate::likelihood::listed_or_all;
use crate::linalg::{axpy, dot};
use crate::plan::exact::VisitBudget;
use crate::plan::random_effects::{random_effects_cost, START_DEVIATION};
use crate::plan::warm_up::{is_due, spare_warm_up, WITHOUT_EFFECTS};
use crate::prior::covariance::Covariance;
use crate::prior::noise::{Noise, NoisePrior};
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::workers::Signal;

pub struct WithRandomEffects<'a> {
    /// Its sampler holds sigma.
    model: Model<'a>,
    rows: ProjectedRows<'a>,
    inner: Box<dyn PriorSampler + 'a>,
    blocks: Vec<EffectBlock<'a>>,
    nestings: Vec<Nesting>,
    /// The prior of sigma in the Gaussian family. Another likelihood draws sigma itself, and the flat-prior coefficients.
    noise: Option<Noise>,
    marginal: MarginalDesign,
    /// The response, with any auxiliary variables; and that less all blocks but one.
    response: Vec<f64>,
    partial: Vec<f64>,
    products: Vec<f64>,
    /// The fit of all effects: its part beside the flat-prior columns, and the coordinates of the rest in their basis.
    offset: Vec<f64>,
    flat_offset: Vec<f64>,
    /// What a rejected proposal goes back to, and whether `beta` has moved since.
    remembered: Vec<(Covariance, Vec<f64>)>,
    moved: bool,
    /// Nanoseconds per iteration, without the prior's sampler.
    cost: f64,
}

impl<'a> WithRandomEffects<'a> {
    pub fn new(
        (model, rows): (Model<'a>, ProjectedRows<'a>),
        groupings: &[Grouping<'a>],
        inner: Box<dyn PriorSampler + 'a>,
        noise: Option<NoisePrior>,
    ) -> Result<Self> {
        let blocks: Vec<_> = groupings.iter().map(|own| EffectBlock::new(*own, &rows)).collect::<Result<_>>()?;
        Ok(Self {
            model,
            rows,
            inner,
            remembered: blocks.iter().map(|block| (block.covariance.clone(), block.effects.clone())).collect(),
            blocks,
            nestings: Nesting::among(groupings),
            noise: noise.map(|prior| Noise::new(&model.design, prior)),
            marginal: MarginalDesign::default(),
            response: rows.design.target.to_vec(),
            partial: Vec::new(),
            products: Vec::new(),
            offset: vec![0.0; rows.design.height()],
            flat_offset: vec![0.0; rows.flat()],
            moved: false,
            cost: random_effects_cost(&model.design, groupings),
        })
    }

    fn gather_offset(&mut self) {
        self.offset.fill(0.0);
        self.blocks.iter().for_each(|block| block.grouping.add(1.0, &block.effects, &mut self.offset));
        self.rows.project(&mut self.offset, &mut self.flat_offset);
    }

    /// Moves one block, and with it `beta` if it is `joint`.
    fn visit(
        &mut self,
        design: &Design<'_>,
        (index, joint): (usize, bool),
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        self.partial.clone_from(&self.response);
        for (_, other) in self.blocks.iter().enumerate().filter(|(other, _)| *other != index) {
            other.grouping.add(-1.0, &other.effects, &mut self.partial);
        }
        self.blocks[index].observe(&self.partial, &self.rows);
        let (scale, beta_first) = ((design.weight, self.inner.sigma()), rng.uniform() < 0.5);
        if joint && beta_first {
            self.move_beta(design, index, rng, signal)?;
        }
        self.blocks[index].fit(self.inner.coefficients());
        self.blocks[index].draw_covariance(scale, rng);
        if joint && !beta_first {
            self.move_beta(design, index, rng, signal)?;
            self.blocks[index].fit(self.inner.coefficients());
        }
        self.blocks[index].draw_effects(scale, rng);
        Ok(())
    }

    /// A g-prior proposes with the information of the marginal design, which a Metropolis test corrects for.
    fn move_beta(&mut self, design: &Design<'_>, index: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        if design.form == Form::Gram {
            design.target.clone_into(&mut self.products);
            for (_, other) in self.blocks.iter().enumerate().filter(|(other, _)| *other != index) {
                let rows = other.cross.chunks_exact(design.columns() + self.rows.flat()).zip(&other.effects);
                rows.for_each(|(row, effect)| axpy(&mut self.products, -effect, &row[..design.columns()]));
            }
        }
        let response = Response { rows: &self.partial, products: &self.products };
        let marginal = self.marginal.form((design, &self.rows), &mut self.blocks[index], response)?;
        let before = self.inner.log_prior_correction(&marginal);
        self.inner.propose(&marginal, rng, signal)?;
        self.moved = !before.is_finite() || rng.accepts(self.inner.log_prior_correction(&marginal) - before);
        if !self.moved {
            self.inner.reject();
        }
        Ok(())
    }

    /// `|y - X beta - Z u|^2`, with the flat-prior columns projected out.
    fn rss(&mut self) -> f64 {
        let ((columns, values), design) = (self.inner.coefficients(), &self.model.design);
        self.products.clear();
        self.products.resize(design.columns(), 0.0);
        listed_or_all(columns, values.len()).zip(values).for_each(|(j, value)| self.products[j] = *value);
        self.partial.resize(design.height(), 0.0);
        design.residual(&self.products, &mut self.partial);
        let shared = |block: &EffectBlock<'_>| -> f64 {
            block.fitted((columns, values)).zip(&block.effects).map(|(fitted, effect)| fitted * effect).sum()
        };
        let tilt = dot(&self.offset, &self.response) - self.blocks.iter().map(shared).sum::<f64>();
        (design.rss(&self.products, &self.partial) - 2.0 * tilt + dot(&self.offset, &self.offset)).max(0.0)
    }
}

impl Sampler for WithRandomEffects<'_> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.start(from, WITHOUT_EFFECTS, rng, signal)?;
        self.inner.suit(self.cost);
        for block in &mut self.blocks {
            let start = |_| (START_DEVIATION.0 * rng.dispersal(START_DEVIATION.1)).ln();
            (0..block.covariance.deviations()).map(start).enumerate().for_each(|(a, log)| block.covariance.set(a, log));
        }
        let iterations = spare_warm_up(iterations).max(1);
        for iteration in signal.in_time(1..=iterations) {
            signal.check()?;
            self.step(rng, signal)?;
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
        self.propose(&{ self.model.design }, rng, signal)?;
        let noise = self.noise.map(|noise| noise.with_rss(self.rss()));
        self.complete(noise, rng);
        Ok(())
    }

    fn layout(&mut self) -> Vec<Quantity> {
        let count = self.blocks.iter().map(|block| block.covariance.parameters().len()).sum();
        [self.inner.layout(), vec![Quantity::several("covariance", count)]].concat()
    }

    fn record(&mut self, rng: &mut Stream, Draw { dense, sparse }: Draw<'_>) -> Result<()> {
        let (recovery, sigma) = (&self.model.recovery, self.inner.sigma());
        let count: usize = self.blocks.iter().map(|block| block.covariance.parameters().len()).sum();
        let (dense, mut rest) = dense.split_at_mut(dense.len() - count);
        for EffectBlock { grouping, covariance, effects, .. } in &self.blocks {
            let scales = grouping.scales.iter().map(|scale| scale * recovery.response_scale);
            let own;
            (own, rest) = rest.split_at_mut(covariance.parameters().len());
            covariance.report(scales.clone().map(|scale| scale * sigma), own);
            sparse.push_effects(
                effects.iter().zip(scales.cycle()).map(|(effect, scale)| effect * scale),
                effects.len(),
            )?;
        }
        self.inner.record(rng, Draw { dense, sparse })?;
        if self.noise.is_some() {
            let (flat, spreads) = (&mut dense[..recovery.flat()], recovery.spread.chunks_exact(recovery.flat().max(1)));
            spreads.zip(&self.flat_offset).for_each(|(spread, part)| axpy(flat, -part, spread));
        }
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.inner.archive(archive);
        for (index, block) in self.blocks.iter_mut().enumerate() {
            let mut parameters = block.covariance.parameters().to_vec();
            archive.values(&format!("covariance_{index}"), &mut parameters);
            parameters.into_iter().enumerate().for_each(|(index, value)| block.covariance.set(index, value));
            archive.values(&format!("effects_{index}"), &mut block.effects);
        }
        self.gather_offset();
    }

    fn cost(&self) -> f64 {
        self.inner.cost() + self.cost
    }

    fn method(&self) -> String {
        self.inner.method()
    }

    fn averages(&mut self) -> Option<&mut Averages> {
        self.inner.averages()
    }
}

impl ConditionalKernel for WithRandomEffects<'_> {
    fn expect_test(&mut self, cost: f64) {
        self.inner.expect_test(cost);
    }

    fn shift_response(&mut self, shift: &[f64]) {
        self.response.copy_from_slice(self.rows.design.target);
        self.response.iter_mut().zip(shift).for_each(|(response, shift)| *response += shift);
    }

    fn propose(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        for (block, (covariance, effects)) in self.blocks.iter().zip(&mut self.remembered) {
            covariance.clone_from(&block.covariance);
            effects.copy_from_slice(&block.effects);
        }
        let joint = rng.index(self.blocks.len());
        for index in rng.either_way(self.blocks.len() + self.nestings.len()) {
            match index.checked_sub(self.blocks.len()) {
                Some(pair) => self.nestings[pair].step(&mut self.blocks, self.inner.sigma(), rng),
                None => self.visit(design, (index, index == joint), rng, signal)?,
            }
        }
        self.gather_offset();
        Ok(())
    }

    fn reject(&mut self) {
        if self.moved {
            self.inner.reject();
        }
        for (block, (covariance, effects)) in self.blocks.iter_mut().zip(&mut self.remembered) {
            std::mem::swap(&mut block.covariance, covariance);
            std::mem::swap(&mut block.effects, effects);
        }
        self.gather_offset();
    }

    fn complete(&mut self, noise: Option<Noise>, rng: &mut Stream) {
        let noise = noise.map(|mut noise| {
            noise.shape += 0.5 * self.blocks.iter().map(|block| block.effects.len() as f64).sum::<f64>();
            noise.with_rss(noise.rss + self.blocks.iter_mut().map(EffectBlock::form).sum::<f64>())
        });
        self.inner.complete(noise, rng);
    }

    fn coefficients(&self) -> (Option<&[usize]>, &[f64]) {
        self.inner.coefficients()
    }

    fn offset(&self) -> (&[f64], &[f64]) {
        (&self.offset, &self.flat_offset)
    }

    fn sigma(&self) -> f64 {
        self.inner.sigma()
    }
}

/// These move `beta` given the effects. The scale move would multiply their fit too, so there is none.
impl DirectMoves for WithRandomEffects<'_> {
    fn prior_at(&mut self, place: usize) -> (f64, f64) {
        self.inner.prior_at(place)
    }

    fn is_independent(&mut self) -> bool {
        self.inner.is_independent()
    }

    fn shift(&mut self, place: usize, change: f64) {
        self.inner.shift(place, change);
    }

    fn visit_budget(&self) -> Option<VisitBudget> {
        self.inner.visit_budget().map(|budget| VisitBudget { suffices: false, ..budget })
    }

    fn open_terms(&mut self) -> Option<OpenTerms<'_>> {
        self.inner.open_terms()
    }

    fn close_terms(&mut self) {
        self.inner.close_terms();
    }

    fn log_scale_ratio(&mut self, _factor: f64) -> Option<f64> {
        None
    }

    fn rescale(&mut self, _factor: f64) {}
}

impl WarmUp for WithRandomEffects<'_> {
    fn suit(&mut self, overhead: f64) {
        self.inner.suit(overhead + self.cost);
    }

    fn place(&mut self, beta: &[f64], sigma: f64, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.inner.place(beta, sigma, rng, signal)
    }

    fn rate_score(&mut self) -> Option<(f64, f64)> {
        self.inner.rate_score()
    }

    fn set_rate(&mut self, rate: f64) {
        self.inner.set_rate(rate);
    }
}
