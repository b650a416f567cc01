//! Builds samplers from a description. A new prior is one more arm here.

use crate::description::{Description, Method, Penalty, Prior, Shrinkage, Slab};
use crate::fields::Fields;
use balasso_core::chain::{Factory, Quantity, Sampler};
use balasso_core::gaussian::Path;
use balasso_core::search::enumeration::{Enumerated, Space};
use balasso_core::search::published::{BinomialGaussian, Published, RandomSet, ReversibleJump};
use balasso_core::search::{GPrior, Gibbs, Kernel, Laplace, ModelPrior, RidgeGPrior, SearchSampler};
use balasso_core::shrinkage::{self, Adaptive, ElasticNet, Fused, FusedNormaliser, Lasso, ShrinkageSampler};
use balasso_core::{Error, Result};

/// What `chains::tables` has computed. A sampler that only names its draws needs none.
#[derive(Clone, Copy, Default)]
pub struct Tables<'a> {
    normaliser: &'a [f64],
    cumulative: &'a [f64],
}

impl<'a> Tables<'a> {
    pub fn read(spec: &'a Fields) -> Result<Self> {
        let tables = spec.part("tables")?;
        let table = |name: &str| tables.optional(name, Fields::reals).map(Option::unwrap_or_default);
        Ok(Self { normaliser: table("normaliser")?, cumulative: table("cumulative")? })
    }
}

impl<'a> Description<'a> {
    pub fn factory(self, tables: Tables<'a>) -> Result<Box<Factory<'a>>> {
        match self.prior {
            Prior::Shrinkage(prior, path) => Ok(self.shrinkage_factory(prior, path, tables)),
            Prior::Search(slab, models, method) => self.search_factory(slab, models, method, tables),
        }
    }

    fn shrinkage_factory(self, prior: Shrinkage<'a>, path: Path, tables: Tables<'a>) -> Box<Factory<'a>> {
        let (Self { terms, units, .. }, p) = (self, self.model.design.columns());
        match prior {
            Shrinkage::Lasso(Penalty::Fixed(lambdas)) => self.shrinkage(path, move || Lasso::fixed(units, p, lambdas)),
            Shrinkage::Lasso(lambda) => self.shrinkage(path, move || Lasso::shared(units, p, lambda.hyperparameter())),
            Shrinkage::Adaptive(prior) => self.shrinkage(path, move || Adaptive::new(units, terms, prior)),
            Shrinkage::Fused(penalties) => {
                let normaliser = FusedNormaliser { columns: p, table: tables.normaliser };
                self.shrinkage(path, move || Fused::new(p, penalties.map(Penalty::hyperparameter), normaliser))
            }
            Shrinkage::ElasticNet([l1, l2]) => {
                self.shrinkage(path, move || ElasticNet::new(p, l1.hyperparameter(), l2.hyperparameter()))
            }
        }
    }

    fn search_factory(
        self,
        slab: Slab,
        models: ModelPrior<'a>,
        method: Method,
        tables: Tables<'a>,
    ) -> Result<Box<Factory<'a>>> {
        let (Self { model, terms, n, .. }, named) = (self, (models, slab.quantity()));
        Ok(match (slab, method) {
            (Slab::Laplace(tau), Method::Scan) => self.search(named, move || Ok(Gibbs::new(Laplace::new(model, tau)))),
            (Slab::Laplace(tau), Method::Published(steps)) => {
                self.search(named, move || Ok(Published::new(ReversibleJump::new(model, tau), steps)))
            }
            (Slab::G(g), Method::Scan) => self.search(named, move || Ok(Gibbs::new(GPrior::new(model, g)))),
            (Slab::G(g), Method::Published(steps)) => {
                self.search(named, move || Ok(Published::new(BinomialGaussian(GPrior::new(model, g)), steps)))
            }
            (Slab::G(g), Method::Enumerate) => {
                self.search(named, move || Enumerated::new(Space { model, terms, prior: models, g }, tables.cumulative))
            }
            (Slab::RidgeG(ridge), Method::Scan) => {
                self.search(named, move || Ok(Gibbs::new(RidgeGPrior::new(model, ridge, n))))
            }
            (Slab::RidgeG(ridge), Method::Published(steps)) => self.search(named, move || {
                Ok(Published::new(
                    RandomSet::new(RidgeGPrior::new(model, ridge, n), terms.len(), models.importance),
                    steps,
                ))
            }),
            _ => return Err(Error::Invalid("this prior has no such sampler".into())),
        })
    }

    fn shrinkage<P: shrinkage::Prior + 'a>(self, path: Path, prior: impl Fn() -> P + Sync + 'a) -> Box<Factory<'a>> {
        Box::new(move || Ok(Box::new(ShrinkageSampler::new(self.model, prior(), path)) as Box<dyn Sampler>))
    }

    fn search<K: Kernel + 'a>(
        self,
        (models, hyperparameter): (ModelPrior<'a>, Option<Quantity>),
        kernel: impl Fn() -> Result<K> + Sync + 'a,
    ) -> Box<Factory<'a>> {
        let Self { model, terms, .. } = self;
        Box::new(move || {
            Ok(Box::new(SearchSampler::new(model, terms, models, kernel()?, hyperparameter)) as Box<dyn Sampler>)
        })
    }
}

impl Slab {
    fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Laplace(tau) => tau.quantity(),
            Self::G(g) => g.quantity(),
            Self::RidgeG(_) => Some(Quantity::one("g")),
        }
    }
}
