//! Builds samplers from the description that R gives. A new prior is one more arm of `Description::factory`.

use crate::fields::{unknown, Fields};
use balasso_core::chain::{Factory, Sampler};
use balasso_core::data::{Design, Form, Recovery};
use balasso_core::gaussian::{NoisePrior, Path};
use balasso_core::partition::Sets;
use balasso_core::search::enumeration::{Enumerated, Space};
use balasso_core::search::published::{BinomialGaussian, Published, RandomSet, ReversibleJump};
use balasso_core::search::{
    GHyperprior, GPrior, Gibbs, Kernel, Laplace, ModelPrior, Ridge, RidgeGPrior, SearchSampler, TauPrior,
};
use balasso_core::shrinkage::{
    Adaptive, ElasticNet, Fused, FusedNormaliser, GammaPrior, Hyperparameter, Lasso, Prior, ShrinkageSampler,
};
use balasso_core::{Model, Result};

pub struct Description<'a> {
    spec: &'a Fields,
    pub model: Model<'a>,
    pub terms: Sets,
    /// The terms, unless there is a hierarchy.
    pub units: Sets,
}

impl<'a> Description<'a> {
    pub fn new(spec: &'a Fields) -> Result<Self> {
        let design = Design {
            form: if spec.text("form")? == "gram" { Form::Gram } else { Form::Rows },
            matrix: spec.reals("matrix")?,
            target: spec.reals("target")?,
            xty: spec.reals("xty")?,
            diagonal: spec.reals("diagonal")?,
            yty: spec.real("yty")?,
            df: spec.real("df")?,
        };
        let recovery = Recovery {
            scales: spec.reals("scales")?,
            response_scale: spec.real("response_scale")?,
            offset: spec.reals("offset")?,
            slopes: spec.reals("slopes")?,
            spread: spec.reals("spread")?,
        };
        let noise =
            spec.pair("noise").map_or(NoisePrior::Unit, |[shape, scale]| NoisePrior::InverseGamma { shape, scale });
        let terms = spec.sets("terms")?;
        let units = spec.sets("units").unwrap_or_else(|_| terms.clone());
        Ok(Self { spec, model: Model { design: design.validated()?, recovery, noise }, terms, units })
    }

    pub fn factory(&self) -> Result<Box<Factory<'_>>> {
        let (spec, model, terms, units) = (self.spec, self.model, &self.terms, &self.units);
        let p = model.design.columns();
        let published = spec.text("sampler").is_ok_and(|sampler| sampler == "published");
        let steps = spec.pair("steps").ok();
        match spec.text("prior")? {
            "lasso" => match self.gamma_prior("lambda") {
                Ok(prior) => self.shrinkage(move || Lasso::shared(units, p, Hyperparameter::sampled(prior))),
                Err(_) => {
                    let lambdas = spec.reals("lambda")?;
                    self.shrinkage(move || Lasso::fixed(units, p, lambdas))
                }
            },
            "adaptive" => {
                let prior = self.gamma_prior("lambda")?;
                self.shrinkage(move || Adaptive::new(units, terms, prior))
            }
            "fused" => {
                let penalties = [self.hyperparameter("lambda1")?, self.hyperparameter("lambda2")?];
                let normaliser = FusedNormaliser { columns: p, table: spec.optional_reals("normaliser") };
                self.shrinkage(move || Fused::new(p, penalties, normaliser))
            }
            "elastic_net" => {
                let (l1, l2) = (self.hyperparameter("lambda1")?, self.hyperparameter("lambda2")?);
                self.shrinkage(move || ElasticNet::new(p, l1, l2))
            }
            "laplace" => {
                let tau = match spec.pair("tau_prior") {
                    Ok([shape, scale]) => TauPrior::InverseGamma { shape, scale },
                    Err(_) => TauPrior::Fixed(spec.real("tau")?),
                };
                match published {
                    true => self.search(move || Ok(Published::new(ReversibleJump::new(model, tau), steps))),
                    false => self.search(move || Ok(Gibbs::new(Laplace::new(model, tau)))),
                }
            }
            "g" => {
                let space = self.space()?;
                match spec.reals("cumulative") {
                    Ok(cumulative) => self.search(move || Enumerated::new(space, cumulative)),
                    _ if published => {
                        self.search(move || Ok(Published::new(BinomialGaussian(GPrior::new(model, space.g)), steps)))
                    }
                    _ => self.search(move || Ok(Gibbs::new(GPrior::new(model, space.g)))),
                }
            }
            "ridge_g" => {
                let ([falling, least], n, importance) =
                    (spec.pair("ridge")?, spec.real("n")?, spec.optional_reals("importance"));
                let slab = move || RidgeGPrior::new(model, Ridge { falling, least }, n);
                match published {
                    true => {
                        self.search(move || Ok(Published::new(RandomSet::new(slab(), terms.len(), importance), steps)))
                    }
                    false => self.search(move || Ok(Gibbs::new(slab()))),
                }
            }
            other => Err(unknown("prior", other)),
        }
    }

    fn shrinkage<'s, P: Prior + 's>(&'s self, prior: impl Fn() -> P + Sync + 's) -> Result<Box<Factory<'s>>> {
        let model: Model<'s> = self.model;
        let path = match self.spec.text("path")? {
            "auto" => Path::Auto,
            "block" | "wide" => Path::Joint,
            "coordinate" => Path::Coordinate,
            "collapsed" => Path::Collapsed,
            other => return Err(unknown("path", other)),
        };
        Ok(Box::new(move || Ok(Box::new(ShrinkageSampler::new(model, prior(), path)) as Box<dyn Sampler>)))
    }

    fn search<'s, K: Kernel + 's>(&'s self, kernel: impl Fn() -> Result<K> + Sync + 's) -> Result<Box<Factory<'s>>> {
        let (model, terms, prior) = (self.model, &self.terms, self.model_prior()?);
        Ok(Box::new(move || Ok(Box::new(SearchSampler::new(model, terms, prior, kernel()?)) as Box<dyn Sampler>)))
    }

    fn gamma_prior(&self, name: &str) -> Result<GammaPrior> {
        self.spec.pair(&format!("{name}_prior")).map(|[shape, rate]| GammaPrior { shape, rate })
    }

    fn hyperparameter(&self, name: &str) -> Result<Hyperparameter> {
        self.gamma_prior(name).map(Hyperparameter::sampled).or_else(|_| self.spec.real(name).map(Hyperparameter::fixed))
    }

    fn model_prior(&self) -> Result<ModelPrior<'a>> {
        Ok(ModelPrior {
            log_weights: self.spec.reals("log_weights")?,
            importance: self.spec.optional_reals("importance"),
            max_columns: self.spec.count("max_columns")?,
        })
    }

    /// The models of a g-prior.
    pub fn space(&self) -> Result<Space<'_>> {
        let n = self.spec.real("n")?;
        let g = match self.spec.text("g") {
            Err(_) => GHyperprior::Fixed(self.spec.real("g")?),
            Ok("zellner-siow") => GHyperprior::ZellnerSiow { n },
            Ok("hyper-g") => GHyperprior::Hyper { scale: 1.0 },
            Ok("hyper-g/n") => GHyperprior::Hyper { scale: n },
            Ok("jeffreys") => GHyperprior::Jeffreys,
            Ok(other) => return Err(unknown("g", other)),
        };
        Ok(Space { model: self.model, terms: &self.terms, prior: self.model_prior()?, g })
    }
}
