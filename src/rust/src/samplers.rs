//! Builds samplers from a description. A new prior is one more arm here.

use crate::description::{with_description, Description, Method, Penalty, Prior, Shrinkage, Slab};
use crate::fields::Fields;
use balasso_core::chain::{Factory, Quantity, Sampler};
use balasso_core::gaussian::{Components, Path};
use balasso_core::jump::Neighbours;
use balasso_core::partition::Sets;
use balasso_core::search::enumeration::{Enumerated, Space};
use balasso_core::search::published::{BinomialGaussian, Published, RandomSet, ReversibleJump};
use balasso_core::search::{GPrior, Gibbs, Jumping, Kernel, Laplace, RidgeGPrior, SearchSampler};
use balasso_core::shrinkage::listed::ListSampler;
use balasso_core::shrinkage::{self, Adaptive, ElasticNet, Fused, FusedNormaliser, Lasso, ShrinkageSampler};
use balasso_core::subset::ModelPrior;
use balasso_core::{Error, Result};

/// What `chains::tables` has computed. A sampler that only names its draws needs none.
pub struct Tables<'a> {
    normaliser: &'a [f64],
    cumulative: &'a [f64],
    components: Components<'a>,
    neighbours: Sets,
    neighbour_sums: &'a [f64],
}

impl<'a> Tables<'a> {
    pub fn read(spec: &'a Fields, terms: usize) -> Result<Self> {
        let tables = spec.part("tables")?;
        let table = |name: &str| tables.optional(name, Fields::reals).map(Option::unwrap_or_default);
        let neighbours = tables.optional("neighbours", Fields::sets)?;
        Ok(Self {
            normaliser: table("normaliser")?,
            cumulative: table("cumulative")?,
            components: Components { values: table("values")?, vectors: table("vectors")? },
            neighbours: neighbours.unwrap_or_else(|| Sets::from_sizes(&vec![0; terms], Vec::new())),
            neighbour_sums: table("neighbour_sums")?,
        })
    }

    pub fn neighbours(&self) -> Neighbours<'_> {
        Neighbours { terms: &self.neighbours, sums: self.neighbour_sums }
    }
}

/// Calls `work` with a factory for the sampler of a request.
pub fn with_factory<T>(spec: &Fields, work: impl FnOnce(&Factory<'_>) -> Result<T>) -> Result<T> {
    with_description(spec, |description| {
        let tables = Tables::read(spec, description.terms.len())?;
        let factory = description.factory(&tables)?;
        work(&*factory)
    })
}

impl<'a> Description<'a> {
    fn factory(self, tables: &'a Tables<'a>) -> Result<Box<Factory<'a>>> {
        match self.prior {
            Prior::Shrinkage(prior, path) => Ok(self.shrinkage_factory(prior, path, tables)),
            Prior::List(prior, dust) => Ok(Box::new(move || {
                Ok(Box::new(ListSampler::new(self.model, self.terms, prior, dust, tables.neighbours()))
                    as Box<dyn Sampler>)
            })),
            Prior::Search(slab, models, method) => self.search_factory(slab, models, method, tables),
        }
    }

    fn shrinkage_factory(self, prior: Shrinkage<'a>, path: Path, tables: &'a Tables<'a>) -> Box<Factory<'a>> {
        let (Self { terms, units, .. }, p, how) = (self, self.model.design.columns(), (path, tables.components));
        match prior {
            Shrinkage::Lasso(Penalty::Fixed(lambdas)) => self.shrinkage(how, move || Lasso::fixed(units, p, lambdas)),
            Shrinkage::Lasso(lambda) => self.shrinkage(how, move || Lasso::shared(units, p, lambda.hyperparameter())),
            Shrinkage::Adaptive(prior) => self.shrinkage(how, move || Adaptive::new(units, terms, prior)),
            Shrinkage::Fused(penalties) => {
                let normaliser = FusedNormaliser { columns: p, table: tables.normaliser };
                self.shrinkage(how, move || Fused::new(p, penalties.map(Penalty::hyperparameter), normaliser))
            }
            Shrinkage::ElasticNet([l1, l2]) => {
                self.shrinkage(how, move || ElasticNet::new(p, l1.hyperparameter(), l2.hyperparameter()))
            }
        }
    }

    fn search_factory(
        self,
        slab: Slab,
        models: ModelPrior<'a>,
        method: Method,
        tables: &'a Tables<'a>,
    ) -> Result<Box<Factory<'a>>> {
        let (Self { model, terms, n, .. }, named) = (self, (models, slab.quantity()));
        Ok(match (slab, method) {
            (Slab::Laplace(tau), Method::Scan) => self.search(named, move || Ok(Gibbs::new(Laplace::new(model, tau)))),
            (Slab::Laplace(tau), Method::Published(steps)) => {
                self.search(named, move || Ok(Published::new(ReversibleJump::new(model, tau), steps)))
            }
            (Slab::Laplace(tau), Method::Jumps) => self
                .search(named, move || Ok(Jumping::new(model.design, Laplace::new(model, tau), tables.neighbours()))),
            (Slab::G(g), Method::Jumps) => {
                self.search(named, move || Ok(Jumping::new(model.design, GPrior::new(model, g), tables.neighbours())))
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

    fn shrinkage<P: shrinkage::Prior + 'a>(
        self,
        (path, components): (Path, Components<'a>),
        prior: impl Fn() -> P + Sync + 'a,
    ) -> Box<Factory<'a>> {
        Box::new(move || {
            Ok(Box::new(ShrinkageSampler::new(self.model, prior(), path).with_components(components))
                as Box<dyn Sampler>)
        })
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
