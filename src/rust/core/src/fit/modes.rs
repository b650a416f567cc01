//! Which models get a search for modes, and under which prior it weighs them.

use crate::error::Result;
use crate::fit::description::{Description, Exact, Prior, Shrinkage, SlabPrior};
use crate::fit::tables::Tables;
use crate::kernel::jump::neighbours::{nearest_terms, Neighbours};
use crate::plan::choice::Kernels;
use crate::plan::exact::LARGE_TEST;
use crate::plan::modes::{may_write_out, TALL};
use crate::prior::noise::NoisePrior;
use crate::prior::slab::g::GHyperprior;
use crate::warmup::modes::exact::ExactLandscape;
use crate::warmup::modes::landscape::{GaussianLandscape, Landscape};
use crate::warmup::modes::leverage::high_leverage_rows;
use crate::warmup::modes::mass::ModePrior;
use crate::warmup::modes::{find_modes, Modes, Terrain};
use crate::workers::Workers;

impl<'a> Description<'a> {
    /// The modes that matter; or none if the chains are to choose their own starts.
    ///
    /// If the adaptive lasso's rate is to be `estimated`, that of the description is its cap.
    pub fn modes(self, tables: &Tables<'_>, estimated: bool, workers: &Workers) -> Result<Modes> {
        let (Self { model, terms, .. }, design) = (self, self.model.design);
        let far = match self
            .exact
            .filter(|exact| !exact.likelihood.copy().is_log_concave() && may_write_out(&exact.surrogate.rows))
        {
            Some(exact) => workers.run(|signal| high_leverage_rows(&exact.surrogate.rows, signal))?,
            None => Vec::new(),
        };
        // A prior that shares its penalties is log-concave given those, so only rows of high leverage give it modes.
        let prior =
            self.mode_prior(estimated).filter(|prior| !far.is_empty() || !matches!(prior, ModePrior::Shared { .. }));
        let Some(prior) = prior.filter(|_| !self.exact.is_some_and(is_tall_and_dear)) else {
            return Ok(Modes::default());
        };
        let own = (!self.plan.has_jumps()).then(|| nearest_terms(&design, terms, workers)).transpose()?;
        let neighbours = own.as_ref().map_or(tables.neighbours(), |(terms, sums)| Neighbours { terms, sums });
        workers.run(|signal| {
            let terrain = Terrain { design, terms, prior, pairs: &neighbours.close_pairs(&design, terms), signal };
            let among = neighbours.columns(terms);
            let Some(Exact { likelihood, surrogate, noise, .. }) = self.exact else {
                return find_modes(terrain, (&mut GaussianLandscape { model, terms }, None), &among);
            };
            let without = |rows| ExactLandscape::new((design, terms, surrogate), (likelihood, noise), rows);
            let mut robust = (!far.is_empty()).then(|| without(&far));
            find_modes(terrain, (&mut without(&[]), robust.as_mut().map(|own| own as &mut dyn Landscape)), &among)
        })
    }

    /// `None` for a sampler that is to run as published or needs no start, and for the adaptive lasso's hierarchy,
    /// whose density has no normaliser. The horseshoe stands in for the normal-gamma prior, the lasso for the fused
    /// lasso and the elastic net, and the g-prior for that with a ridge.
    fn mode_prior(self, estimated: bool) -> Option<ModePrior<'a>> {
        let reference = self.exact.and_then(|exact| exact.null).unwrap_or(self.model.design);
        Some(match self.prior {
            _ if matches!(self.plan.kernels, Kernels::Published | Kernels::Enumeration) => return None,
            Prior::Shrinkage(Shrinkage::Adaptive(prior)) if self.units == self.terms => {
                ModePrior::Adaptive { prior, estimated }
            }
            Prior::Shrinkage(Shrinkage::Horseshoe(local, tau)) => {
                ModePrior::Horseshoe(local.scale.is_none().then_some(tau))
            }
            Prior::Shrinkage(Shrinkage::NormalGamma(..)) => ModePrior::Horseshoe(None),
            Prior::Shrinkage(Shrinkage::Adaptive(_)) => return None,
            Prior::Shrinkage(Shrinkage::Ridge(lambda)) => {
                ModePrior::Shared { penalty: lambda.hyperparameter().root(), normal: true }
            }
            Prior::Shrinkage(
                Shrinkage::Lasso(lambda) | Shrinkage::Fused([lambda, _], _) | Shrinkage::ElasticNet([lambda, _]),
            ) => ModePrior::Shared { penalty: lambda.hyperparameter(), normal: false },
            Prior::Search(SlabPrior::Laplace(tau), models) => ModePrior::Laplace(tau, models),
            Prior::Search(SlabPrior::G(g), models) => ModePrior::G(g, reference, models),
            Prior::Search(SlabPrior::RidgeG(_), models) => {
                ModePrior::G(GHyperprior::ZellnerSiow { n: self.n }, reference, models)
            }
        })
    }
}

/// See [`TALL`].
fn is_tall_and_dear(Exact { likelihood, surrogate, noise, .. }: Exact<'_>) -> bool {
    let plain = matches!(noise, NoisePrior::Unit) && likelihood.copy().parameter().is_none();
    plain
        && surrogate.test_size(None, 0) > LARGE_TEST
        && surrogate.rows.height() as f64 > TALL * surrogate.rows.columns() as f64
}
