//! Builds samplers from a description. A new prior is one more arm here.

use crate::description::{with_description, Description, Method, Penalty, Prior, Shrinkage, Slab};
use crate::fields::Fields;
use balasso_core::chain::{Factory, Quantity, Sampler};
use balasso_core::error::{Error, Result};
use balasso_core::kernel::component_scale::Components;
use balasso_core::kernel::exact::chain::ExactChain;
use balasso_core::kernel::exact::conditional::PriorSampler;
use balasso_core::kernel::global_local::scales::GlobalLocal;
use balasso_core::kernel::jump::neighbours::Neighbours;
use balasso_core::kernel::search::enumeration::space::Space;
use balasso_core::kernel::search::enumeration::Enumerated;
use balasso_core::kernel::search::gibbs::Gibbs;
use balasso_core::kernel::search::jumping::Jumping;
use balasso_core::kernel::search::published::binomial_gaussian::BinomialGaussian;
use balasso_core::kernel::search::published::random_set::RandomSet;
use balasso_core::kernel::search::published::reversible_jump::ReversibleJump;
use balasso_core::kernel::search::published::Published;
use balasso_core::kernel::search::SearchKernel;
use balasso_core::partition::Sets;
use balasso_core::plan::sweeps::Path;
use balasso_core::prior::adaptive::Adaptive;
use balasso_core::prior::elastic_net::ElasticNet;
use balasso_core::prior::fused::Fused;
use balasso_core::prior::fused_normaliser::FusedNormaliser;
use balasso_core::prior::lasso::Lasso;
use balasso_core::prior::normal_gamma::NormalGamma;
use balasso_core::prior::ridge::Ridge;
use balasso_core::prior::shrinkage::ShrinkagePrior;
use balasso_core::prior::slab::g::GPrior;
use balasso_core::prior::slab::laplace::Laplace;
use balasso_core::prior::slab::ridge_g::RidgeGPrior;
use balasso_core::prior::slab::ExplicitSlab;
use balasso_core::sampler::active_set::ActiveSetSampler;
use balasso_core::sampler::search::SearchSampler;
use balasso_core::sampler::shrinkage::ShrinkageSampler;
use balasso_core::subset::ModelPrior;
use balasso_core::warmup::rate::RateSearch;

/// What `chains::tables` has computed. A sampler that only names its draws needs none.
pub struct Tables<'a> {
    normaliser: &'a [f64],
    cumulative: &'a [f64],
    components: Components<'a>,
    neighbours: Sets,
    neighbour_sums: &'a [f64],
    best_mode: &'a [f64],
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
            best_mode: table("landmark")?,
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
            _ if self.exact.is_some() => Ok(Box::new(self.exact_chain(tables, None)?)),
            Prior::Search(slab, models, method) if !matches!(method, Method::Jumps) => {
                self.scan(slab, models, method, tables)
            }
            _ => Ok(self.split(tables, None)?),
        }
    }

    /// A sampler for a `pilot` run says whether it estimates its hyperparameter.
    pub fn exact_chain(self, tables: &'a Tables<'a>, pilot: Option<Option<&RateSearch>>) -> Result<ExactChain<'a>> {
        let exact = self.exact.ok_or_else(no_sampler)?;
        Ok(ExactChain::new(
            (self.model, exact.noise),
            exact.surrogate,
            self.split(tables, pilot)?,
            exact.family.likelihood(),
        ))
    }

    /// The samplers that serve every likelihood.
    fn split(self, tables: &'a Tables<'a>, pilot: Option<Option<&RateSearch>>) -> Result<Box<dyn PriorSampler + 'a>> {
        let (Self { model, terms, .. }, neighbours) = (self, tables.neighbours());
        Ok(match (self.prior, pilot) {
            (Prior::Shrinkage(prior, path), _) => self.shrinkage(prior, path, tables),
            (Prior::ActiveSet(prior, _), Some(search)) => {
                Box::new(ActiveSetSampler::pilot((model, terms, neighbours), prior, search))
            }
            (Prior::ActiveSet(prior, negligible), None) => Box::new(
                ActiveSetSampler::new(model, terms, prior, negligible, neighbours).with_best_mode(tables.best_mode),
            ),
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

    fn shrinkage(self, prior: Shrinkage<'a>, path: Path, tables: &'a Tables<'a>) -> Box<dyn PriorSampler + 'a> {
        let (Self { terms, units, .. }, p, how) = (self, self.model.design.columns(), (path, tables.components));
        let scaled = (&self.model.design, terms, tables.neighbours());
        match prior {
            Shrinkage::Lasso(Penalty::Fixed(lambdas)) => self.sweeping(how, Lasso::fixed(units, p, lambdas)),
            Shrinkage::Lasso(lambda) => self.sweeping(how, Lasso::shared(units, p, lambda.hyperparameter())),
            Shrinkage::Ridge(lambda) => self.sweeping(how, Ridge::new(p, lambda.hyperparameter())),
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

    fn sweeping<P: ShrinkagePrior + 'a>(
        self,
        (path, components): (Path, Components<'a>),
        prior: P,
    ) -> Box<dyn PriorSampler + 'a> {
        Box::new(ShrinkageSampler::new(self.model, prior, path).with_components(components))
    }

    fn jumping<S: ExplicitSlab + 'a>(
        self,
        prior: (Slab, ModelPrior<'a>),
        slab: S,
        neighbours: Neighbours<'a>,
    ) -> Box<dyn PriorSampler + 'a> {
        let kernel = Jumping::new(self.model.design, slab, neighbours);
        self.search(prior, if self.exact.is_some() { kernel.split() } else { kernel })
    }

    fn search<K: SearchKernel>(self, (slab, models): (Slab, ModelPrior<'a>), kernel: K) -> Box<SearchSampler<'a, K>> {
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
