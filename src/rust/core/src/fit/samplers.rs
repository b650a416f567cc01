//! Builds samplers from a description and its plan. A new prior is one more arm here.

use crate::chain::Sampler;
use crate::error::{ensure, Error, Result};
use crate::fit::description::{Description, PenaltyPrior, Prior, RandomEffects, Shrinkage, SlabPrior};
use crate::fit::tables::Tables;
use crate::kernel::component_scale::Components;
use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::PriorSampler;
use crate::kernel::global_local::scales::GlobalLocal;
use crate::kernel::jump::neighbours::Neighbours;
use crate::kernel::search::enumeration::space::Space;
use crate::kernel::search::enumeration::Enumerated;
use crate::kernel::search::gibbs::Gibbs;
use crate::kernel::search::jumping::Jumping;
use crate::kernel::search::published::binomial_gaussian::BinomialGaussian;
use crate::kernel::search::published::random_set::RandomSet;
use crate::kernel::search::published::reversible_jump::ReversibleJump;
use crate::kernel::search::published::Published;
use crate::kernel::search::SearchKernel;
use crate::plan::choice::{Kernels, Sweeps};
use crate::prior::adaptive::Adaptive;
use crate::prior::elastic_net::ElasticNet;
use crate::prior::fused::Fused;
use crate::prior::fused_normaliser::FusedNormaliser;
use crate::prior::lasso::Lasso;
use crate::prior::noise::NoisePrior;
use crate::prior::normal_gamma::NormalGamma;
use crate::prior::regression::Model;
use crate::prior::ridge::Ridge;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::prior::slab::g::GPrior;
use crate::prior::slab::laplace::Laplace;
use crate::prior::slab::ridge_g::RidgeGPrior;
use crate::prior::slab::ExplicitSlab;
use crate::sampler::active_set::ActiveSetSampler;
use crate::sampler::random_effects::WithRandomEffects;
use crate::sampler::search::SearchSampler;
use crate::sampler::shrinkage::ShrinkageSampler;
use crate::subset::ModelPrior;

fn no_sampler() -> Error {
    Error::Invalid("this prior has no such sampler".into())
}

impl<'a> Description<'a> {
    pub fn sampler(self, tables: &'a Tables<'a>) -> Result<Box<dyn Sampler + 'a>> {
        match self.prior {
            _ if self.exact.is_some() => Ok(Box::new(self.exact_chain(self.prior_sampler(tables)?)?)),
            Prior::Search(slab, models) if !self.plan.has_jumps() => self.scan(slab, models, tables),
            _ => Ok(self.prior_sampler(tables)?.into_sampler()),
        }
    }

    pub(super) fn exact_chain(self, inner: Box<dyn PriorSampler + 'a>) -> Result<ExactChain<'a>> {
        let exact = self.exact.ok_or_else(no_sampler)?;
        Ok(ExactChain::new((self.model, exact.noise), exact.surrogate, inner, exact.likelihood.copy()))
    }

    /// The samplers that serve every likelihood.
    pub(super) fn prior_sampler(self, tables: &'a Tables<'a>) -> Result<Box<dyn PriorSampler + 'a>> {
        self.with_effects(tables, |own| own.without_effects(tables))
    }

    /// The sampler that `build` makes, with any background or random effects.
    pub(super) fn with_effects(
        self,
        tables: &'a Tables<'a>,
        build: impl FnOnce(Self) -> Result<Box<dyn PriorSampler + 'a>>,
    ) -> Result<Box<dyn PriorSampler + 'a>> {
        let Some(RandomEffects { groupings, rows }) = self.random else { return self.with_background(tables, build) };
        ensure(!self.background, "random effects take no background")?;
        // The Gaussian family's sigma is drawn with the effects, and the prior's sampler holds it.
        let noise = self.exact.is_none().then_some(self.model.noise);
        let model = Model { noise: noise.map_or(self.model.noise, |_| NoisePrior::Held), ..self.model };
        Ok(Box::new(WithRandomEffects::new((model, rows), groupings, build(Self { model, ..self })?, noise)?))
    }

    fn without_effects(self, tables: &'a Tables<'a>) -> Result<Box<dyn PriorSampler + 'a>> {
        let (Self { model, terms, .. }, neighbours) = (self, tables.neighbours());
        Ok(match (self.prior, self.plan.kernels) {
            (Prior::Shrinkage(prior), Kernels::Sweeps(sweeps)) => self.shrinkage(prior, sweeps, tables),
            (Prior::Shrinkage(prior), Kernels::GlobalLocal) => self.shrinkage(prior, Sweeps::Collapsed, tables),
            (Prior::Shrinkage(Shrinkage::Adaptive(prior)), Kernels::ActiveSet) => {
                Box::new(ActiveSetSampler::new(model, terms, prior, self.negligible, neighbours))
            }
            (Prior::Search(slab @ SlabPrior::Laplace(tau), models), Kernels::Jumps) => {
                self.jumping((slab, models), Laplace::new(model, tau), neighbours)
            }
            (Prior::Search(slab @ SlabPrior::G(g), models), Kernels::Jumps) => {
                let null = self.exact.map(|exact| exact.null.ok_or_else(no_sampler)).transpose()?;
                let null = null.or(self.random.map(|_| model.design));
                self.jumping((slab, models), GPrior::new(model, g).referring_to(null), neighbours)
            }
            _ => return Err(no_sampler()),
        })
    }

    fn shrinkage(self, prior: Shrinkage<'a>, sweeps: Sweeps, tables: &'a Tables<'a>) -> Box<dyn PriorSampler + 'a> {
        let (Self { terms, units, .. }, p, how) = (self, self.model.design.columns(), (sweeps, tables.components()));
        let scaled = (&self.model.design, terms, tables.neighbours());
        match prior {
            Shrinkage::Lasso(PenaltyPrior::Fixed(lambdas)) => self.sweeping(how, Lasso::fixed(units, p, lambdas)),
            Shrinkage::Lasso(lambda) => self.sweeping(how, Lasso::shared(units, p, lambda.hyperparameter())),
            Shrinkage::Ridge(lambda) => self.sweeping(how, Ridge::new(p, lambda.hyperparameter())),
            Shrinkage::Horseshoe(local, tau) => self.sweeping(how, GlobalLocal::new(scaled, local, local.penalty(tau))),
            Shrinkage::NormalGamma(lambda, shape) => {
                self.sweeping(how, GlobalLocal::new(scaled, NormalGamma::new(shape), lambda.hyperparameter()))
            }
            Shrinkage::Adaptive(prior) => self.sweeping(how, Adaptive::new(units, terms, prior)),
            Shrinkage::Fused(penalties, chains) => {
                let normaliser = FusedNormaliser { columns: p / chains, table: &tables.normaliser };
                self.sweeping(how, Fused::new(p, penalties.map(PenaltyPrior::hyperparameter), normaliser))
            }
            Shrinkage::ElasticNet([l1, l2]) => {
                self.sweeping(how, ElasticNet::new(p, l1.hyperparameter(), l2.hyperparameter()))
            }
        }
    }

    /// The searches that visit all terms, and need the Gaussian likelihood.
    fn scan(self, slab: SlabPrior, models: ModelPrior<'a>, tables: &'a Tables<'a>) -> Result<Box<dyn Sampler + 'a>> {
        let (Self { model, terms, n, steps, .. }, prior) = (self, (slab, models));
        Ok(match (slab, self.plan.kernels) {
            (SlabPrior::Laplace(tau), Kernels::Gibbs) => self.search(prior, Gibbs::new(Laplace::new(model, tau))),
            (SlabPrior::Laplace(tau), Kernels::Published) => {
                self.search(prior, Published::new(ReversibleJump::new(model, tau), steps))
            }
            (SlabPrior::G(g), Kernels::Gibbs) => self.search(prior, Gibbs::new(GPrior::new(model, g))),
            (SlabPrior::G(g), Kernels::Published) => {
                self.search(prior, Published::new(BinomialGaussian(GPrior::new(model, g)), steps))
            }
            (SlabPrior::G(g), Kernels::Enumeration) => {
                self.search(prior, Enumerated::new(Space { model, terms, prior: models, g }, &tables.cumulative)?)
            }
            (SlabPrior::RidgeG(ridge), Kernels::Gibbs) => {
                self.search(prior, Gibbs::new(RidgeGPrior::new(model, ridge, n)))
            }
            (SlabPrior::RidgeG(ridge), Kernels::Published) => {
                let moves = RandomSet::new(RidgeGPrior::new(model, ridge, n), terms.len(), models.importance);
                self.search(prior, Published::new(moves, steps))
            }
            _ => return Err(no_sampler()),
        })
    }

    fn sweeping<P: ShrinkagePrior + 'a>(
        self,
        (sweeps, components): (Sweeps, Components<'a>),
        prior: P,
    ) -> Box<dyn PriorSampler + 'a> {
        let sampler = ShrinkageSampler::new(self.model, prior, sweeps).with_components(components);
        Box::new(sampler.with_fixed_matrix(self.has_fixed_matrix()))
    }

    /// Effects that are integrated out give the prior's sampler another matrix in each iteration.
    pub(super) fn has_fixed_matrix(self) -> bool {
        !self.background && self.random.is_none()
    }

    fn jumping<S: ExplicitSlab + 'a>(
        self,
        prior: (SlabPrior, ModelPrior<'a>),
        slab: S,
        neighbours: Neighbours<'a>,
    ) -> Box<dyn PriorSampler + 'a> {
        let kernel = Jumping::new(self.model.design, slab, neighbours);
        self.search(prior, if self.exact.is_some() || self.random.is_some() { kernel.conditional() } else { kernel })
    }

    fn search<K: SearchKernel>(
        self,
        (slab, models): (SlabPrior, ModelPrior<'a>),
        kernel: K,
    ) -> Box<SearchSampler<'a, K>> {
        Box::new(SearchSampler::new(self.model, self.terms, models, kernel, slab.quantity()))
    }
}
