//! A model with a background: its rotated design, its sampler, and the pilot runs that decide on it.

use crate::data::{Design, Form, Rotation};
use crate::error::Result;
use crate::fit::description::Description;
use crate::fit::tables::{RotatedDesign, Tables};
use crate::kernel::exact::conditional::PriorSampler;
use crate::prior::background::{Background, Rotated};
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::sampler::background::WithBackground;
use crate::warmup::background::background_bayes_factor;
use crate::workers::Signal;

impl<'a> Description<'a> {
    pub fn rotate(self, signal: &Signal) -> Result<RotatedDesign<'static>> {
        let rotation = Rotation::new(self.model.design, self.spreads, signal)?;
        let matrix = rotation.columns(&(0..self.spreads.len()).collect::<Vec<_>>(), signal)?;
        Ok(RotatedDesign { matrix: matrix.into(), target: rotation.target().into(), values: rotation.values.into() })
    }

    fn rotated(self, tables: &'a Tables<'a>) -> Rotated<'a> {
        let RotatedDesign { values, matrix, target } = &tables.rotation;
        Rotated { values, matrix, target, spreads: self.spreads }
    }

    /// The sampler that `build` makes; with a background, made for the rotated design and given that background.
    pub(super) fn with_background(
        self,
        tables: &'a Tables<'a>,
        build: impl FnOnce(Self) -> Result<Box<dyn PriorSampler + 'a>>,
    ) -> Result<Box<dyn PriorSampler + 'a>> {
        if !self.background {
            return build(self);
        }
        let rotated = self.rotated(tables);
        let design = Design {
            form: Form::Rows,
            matrix: rotated.matrix,
            lazy: None,
            target: rotated.target,
            ..self.model.design
        };
        let model = if self.plan.background_form() == Form::Gram { self.model } else { Model { design, ..self.model } };
        Ok(Box::new(WithBackground::new(model, rotated, build(Self { model, ..self })?, self.exact.is_some())?))
    }

    /// Calls `work` on the design for `a`, at this value of `sqrt(p kappa)`.
    pub fn with_marginal_design<T>(
        self,
        tables: &'a Tables<'a>,
        background: f64,
        work: impl FnOnce(Design<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut effects = Background::new(self.rotated(tables), &self.model.design, self.spreads)?;
        let variance = background * background / self.spreads.len() as f64;
        work(effects.full_marginal_design(variance, self.plan.background_form())?)
    }

    /// For the adaptive lasso, starting `from` these coefficients. Another likelihood is replaced by its surrogate.
    pub fn background_bayes_factor(
        self,
        tables: &Tables<'_>,
        from: Option<&[f64]>,
        seed: u32,
        signal: &Signal,
    ) -> Result<f64> {
        let model = Model { noise: self.exact.map_or(self.model.noise, |exact| exact.noise), ..self.model };
        let sampler = ActiveSetSampler::pilot((model, self.terms, tables.neighbours()), self.adaptive_prior()?, None);
        background_bayes_factor((&model, self.spreads), sampler, from, &mut Stream::new(seed, 0), signal)
    }
}
