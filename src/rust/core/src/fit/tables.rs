//! What a sampler looks up: too large to keep in a fit, and the same each time.

use crate::data::Spectrum;
use crate::error::Result;
use crate::fit::description::{Description, Prior, Shrinkage, SlabPrior};
use crate::kernel::component_scale::Components;
use crate::kernel::jump::neighbours::{nearest_terms, Neighbours};
use crate::kernel::search::enumeration::space::Space;
use crate::kernel::search::enumeration::{enumerate, Enumeration};
use crate::partition::Sets;
use crate::plan::choice::{Kernels, Sweeps};
use crate::plan::costs::may_pin;
use crate::prior::fused_normaliser::FusedNormaliser;
use crate::workers::Workers;
use std::borrow::Cow;

/// A table that the plan does not need is empty.
#[derive(Default)]
pub struct Tables<'a> {
    /// The fields of [`Neighbours`].
    pub neighbours: Sets,
    pub neighbour_sums: Cow<'a, [f64]>,
    /// The table of [`FusedNormaliser`].
    pub normaliser: Cow<'a, [f64]>,
    /// The fields of [`Components`].
    pub values: Cow<'a, [f64]>,
    pub vectors: Cow<'a, [f64]>,
    /// The running sums of the probabilities of the blocks of enumerated models.
    pub cumulative: Cow<'a, [f64]>,
    /// For a background.
    pub rotation: RotatedDesign<'a>,
}

/// The fields of [`Rotated`], for all columns. They change with a surrogate, as the other tables need not.
#[derive(Default)]
pub struct RotatedDesign<'a> {
    pub values: Cow<'a, [f64]>,
    pub matrix: Cow<'a, [f64]>,
    pub target: Cow<'a, [f64]>,
}

impl Tables<'_> {
    pub fn neighbours(&self) -> Neighbours<'_> {
        Neighbours { terms: &self.neighbours, sums: &self.neighbour_sums }
    }

    pub fn components(&self) -> Components<'_> {
        Components { values: &self.values, vectors: &self.vectors }
    }
}

impl Description<'_> {
    /// The tables of the plan, and what an enumeration has found on the way.
    pub fn tables(self, workers: &Workers) -> Result<(Tables<'static>, Option<Enumeration>)> {
        let (Self { model, terms, plan, .. }, mut tables) = (self, Tables::default());
        let design = &model.design;
        if plan.has_jumps() {
            let (neighbours, sums) = nearest_terms(design, terms, workers)?;
            (tables.neighbours, tables.neighbour_sums) = (neighbours, sums.into());
        }
        match self.prior {
            Prior::Shrinkage(prior) => {
                let sampled = prior.sampled_penalties();
                if let (Shrinkage::Fused(_, chains), true) = (prior, sampled.contains(&true)) {
                    tables.normaliser = FusedNormaliser::tabulate(design.columns() / chains, workers)?.into();
                }
                let all_sampled = !sampled.is_empty() && !sampled.contains(&false);
                if plan.kernels == Kernels::Sweeps(Sweeps::Mixed)
                    && self.exact.is_none()
                    && all_sampled
                    && may_pin(design)
                {
                    let spectrum = workers.run(|signal| Spectrum::new(design, &vec![1.0; design.columns()], signal))?;
                    (tables.values, tables.vectors) = (spectrum.values.into(), spectrum.vectors.into());
                }
            }
            Prior::Search(SlabPrior::G(g), prior) if plan.kernels == Kernels::Enumeration => {
                let mut all = enumerate(Space { model, terms, prior, g }, workers)?;
                tables.cumulative = std::mem::take(&mut all.cumulative).into();
                return Ok((tables, Some(all)));
            }
            Prior::Search(..) => {}
        }
        Ok((tables, None))
    }
}
