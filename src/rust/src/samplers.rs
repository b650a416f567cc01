//! Builds samplers from a description. A new prior is one more arm here.

use crate::description::{with_description, Description, Method, Penalty, Prior, Shrinkage, Slab};
use crate::fields::Fields;
use balasso_core::chain::{Factory, Quantity, Sampler};
use balasso_core::exact::{Corrected, Split};
use balasso_core::gaussian::{Components, Path};
use balasso_core::jump::Neighbours;
use balasso_core::partition::Sets;
use balasso_core::search::enumeration::{Enumerated, Space};
use balasso_core::search::published::{BinomialGaussian, Published, RandomSet, ReversibleJump};
use balasso_core::search::{Explicit, GPrior, Gibbs, Jumping, Kernel, Laplace, RidgeGPrior, SearchSampler};
use balasso_core::shrinkage::listed::ListSampler;
use balasso_core::shrinkage::{
    self, Adaptive, ElasticNet, Fused, FusedNormaliser, GlobalLocal, Lasso, NormalGamma, ShrinkageSampler,
};
use balasso_core::subset::ModelPrior;
use balasso_core::{Error, Result};

/// What `chains::tables` has computed. A sampler that only names its draws needs none.
pub struct Tables<'a> {
    normaliser: &'a [f64],
    cumulative: &'a [f64],
    components: Components<'a>,
    neighbours: Sets,
    neighbour_sums: &'a [f64],
    landmark: &'a [f64],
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
            landmark: table("landmark")?,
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
        work(&|| description.sampler(&tables))
    })
}

fn no_sampler() -> Error {
    Error::Invalid("this prior has no such sampler".into())
}

impl<'a> Description<'a> {
    fn sampler(self, tables: &'a Tables<'a>) -> Result<Box<dyn Sampler + 'a>> {
        match self.prior {
            _ if self.exact.is_some() => Ok(Box::new(self.corrected(tables, None)?)),
            Prior::Search(slab, models, method) if !matches!(method, Method::Jumps) => {
                self.scan(slab, models, method, tables)
            }
            _ => Ok(self.split(tables, None)?),
        }
    }

    /// A sampler for a `pilot` run says whether it estimates its hyperparameter.
    pub fn corrected(self, tables: &'a Tables<'a>, pilot: Option<bool>) -> Result<Corrected<'a>> {
        let exact = self.exact.ok_or_else(no_sampler)?;
        Ok(Corrected::new(
            (self.model, exact.noise),
            exact.stand_in,
            self.split(tables, pilot)?,
            exact.family.likelihood(),
        ))
    }

    /// The samplers that serve every likelihood.
    fn split(self, tables: &'a Tables<'a>, pilot: Option<bool>) -> Result<Box<dyn Split + 'a>> {
        let (Self { model, terms, .. }, neighbours) = (self, tables.neighbours());
        Ok(match (self.prior, pilot) {
            (Prior::Shrinkage(prior, path), _) => self.shrinkage(prior, path, tables),
            (Prior::List(prior, _), Some(estimated)) => {
                Box::new(ListSampler::pilot((model, terms, neighbours), prior, estimated))
            }
            (Prior::List(prior, dust), None) => {
                Box::new(ListSampler::new(model, terms, prior, dust, neighbours).with_landmark(tables.landmark))
            }
            (Prior::Search(slab @ Slab::Laplace(tau), models, Method::Jumps), _) => {
                self.jumping((slab, models), Laplace::new(model, tau), neighbours)
            }
            (Prior::Search(slab @ Slab::G(g), models, Method::Jumps), _) => {
                let null = self.exact.map(|exact| exact.null.ok_or_else(no_sampler)).transpose()?;
                self.jumping((slab, models), GPrior::new(model, g).referring_to(null), neighbours)
            }
            _ => return Err(no_sampler()),
        })
    }

    fn shrinkage(self, prior: Shrinkage<'a>, path: Path, tables: &'a Tables<'a>) -> Box<dyn Split + 'a> {
        let (Self { terms, units, .. }, p, how) = (self, self.model.design.columns(), (path, tables.components));
        let scaled = (&self.model.design, terms, tables.neighbours());
        match prior {
            Shrinkage::Lasso(Penalty::Fixed(lambdas)) => self.sweeping(how, Lasso::fixed(units, p, lambdas)),
            Shrinkage::Lasso(lambda) => self.sweeping(how, Lasso::shared(units, p, lambda.hyperparameter())),
            Shrinkage::Ridge(lambda) => self.sweeping(how, shrinkage::Ridge::new(p, lambda.hyperparameter())),
            Shrinkage::Horseshoe(local, tau) => self.sweeping(how, GlobalLocal::new(scaled, local, local.penalty(tau))),
            Shrinkage::NormalGamma(lambda, shape) => {
                self.sweeping(how, GlobalLocal::new(scaled, NormalGamma::new(shape), lambda.hyperparameter()))
            }
            Shrinkage::Adaptive(prior) => self.sweeping(how, Adaptive::new(units, terms, prior)),
            Shrinkage::Fused(penalties) => {
                let normaliser = FusedNormaliser { columns: p, table: tables.normaliser };
                self.sweeping(how, Fused::new(p, penalties.map(Penalty::hyperparameter), normaliser))
            }
            Shrinkage::ElasticNet([l1, l2]) => {
                self.sweeping(how, ElasticNet::new(p, l1.hyperparameter(), l2.hyperparameter()))
            }
        }
    }

    /// The searches that visit all terms, and need the Gaussian likelihood.
    fn scan(
        self,
        slab: Slab,
        models: ModelPrior<'a>,
        method: Method,
        tables: &'a Tables<'a>,
    ) -> Result<Box<dyn Sampler + 'a>> {
        let (Self { model, terms, n, .. }, prior) = (self, (slab, models));
        Ok(match (slab, method) {
            (Slab::Laplace(tau), Method::Scan) => self.search(prior, Gibbs::new(Laplace::new(model, tau))),
            (Slab::Laplace(tau), Method::Published(steps)) => {
                self.search(prior, Published::new(ReversibleJump::new(model, tau), steps))
            }
            (Slab::G(g), Method::Scan) => self.search(prior, Gibbs::new(GPrior::new(model, g))),
            (Slab::G(g), Method::Published(steps)) => {
                self.search(prior, Published::new(BinomialGaussian(GPrior::new(model, g)), steps))
            }
            (Slab::G(g), Method::Enumerate) => {
                self.search(prior, Enumerated::new(Space { model, terms, prior: models, g }, tables.cumulative)?)
            }
            (Slab::RidgeG(ridge), Method::Scan) => self.search(prior, Gibbs::new(RidgeGPrior::new(model, ridge, n))),
            (Slab::RidgeG(ridge), Method::Published(steps)) => {
                let moves = RandomSet::new(RidgeGPrior::new(model, ridge, n), terms.len(), models.importance);
                self.search(prior, Published::new(moves, steps))
            }
            _ => return Err(no_sampler()),
        })
    }

    fn sweeping<P: shrinkage::Prior + 'a>(
        self,
        (path, components): (Path, Components<'a>),
        prior: P,
    ) -> Box<dyn Split + 'a> {
        Box::new(ShrinkageSampler::new(self.model, prior, path).with_components(components))
    }

    fn jumping<S: Explicit + 'a>(
        self,
        prior: (Slab, ModelPrior<'a>),
        slab: S,
        neighbours: Neighbours<'a>,
    ) -> Box<dyn Split + 'a> {
        let kernel = Jumping::new(self.model.design, slab, neighbours);
        self.search(prior, if self.exact.is_some() { kernel.split() } else { kernel })
    }

    fn search<K: Kernel>(self, (slab, models): (Slab, ModelPrior<'a>), kernel: K) -> Box<SearchSampler<'a, K>> {
        Box::new(SearchSampler::new(self.model, self.terms, models, kernel, slab.quantity()))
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
