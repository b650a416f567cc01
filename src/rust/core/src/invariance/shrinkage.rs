//! The kernels of the shrinkage priors.

use super::joint::{Case, Parameters, Trial};
use super::priors::{self, ADAPTIVE, HORSESHOE, PENALTY};
use super::state::{Fields, Moves};
use super::TIMES;
use crate::chain::Sampler;
use crate::data::{Design, Form, Spectrum};
use crate::kernel::collapsed::Collapsed;
use crate::kernel::component_scale::{ComponentScale, Components};
use crate::kernel::global_local::scales::GlobalLocal;
use crate::kernel::noncentred_sigma::NonCentredSigma;
use crate::partition::Sets;
use crate::plan::choice::Sweeps;
use crate::prior::adaptive::Adaptive;
use crate::prior::elastic_net::ElasticNet;
use crate::prior::fused::Fused;
use crate::prior::fused_normaliser::FusedNormaliser;
use crate::prior::horseshoe::Horseshoe;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::lasso::Lasso;
use crate::prior::normal_gamma::NormalGamma;
use crate::prior::regression::{Model, State};
use crate::prior::ridge::Ridge;
use crate::prior::shrinkage::{Collapsible, ShrinkagePrior};
use crate::random::Stream;
use crate::sampler::shrinkage::ShrinkageSampler;
use crate::workers::{Signal, Workers};
use std::sync::LazyLock;

/// A sampler of `prior` in the state `start`.
pub fn sampler<'a, P: ShrinkagePrior>(model: Model<'a>, prior: P, start: &Parameters) -> ShrinkageSampler<'a, P> {
    let mut sampler = ShrinkageSampler::new(model, prior, Sweeps::Collapsed);
    let mut fields = Fields::of(&mut sampler);
    fields.set_shared(start);
    fields.set("beta", start.beta.iter().copied());
    if !start.log_variances.is_empty() {
        fields.set("log_variances", start.log_variances.iter().copied());
        fields.set("inverse_scales", start.log_variances.iter().map(|log| (-log).exp()));
        fields.set("precisions", start.log_variances.iter().map(|log| (-log).exp()));
    }
    fields.load(&mut sampler);
    sampler.prior.collapsible().and_then(|prior| prior.schedule()).into_iter().for_each(|own| Moves::Plain.set(own));
    sampler.state.refresh(&model.design);
    sampler
}

pub fn read(sampler: &mut dyn Sampler, _case: &Case, start: &Parameters) -> Parameters {
    let fields = Fields::of(sampler);
    let log_variances = match fields.find("inverse_scales").or(fields.find("precisions")) {
        _ if start.log_variances.is_empty() => Vec::new(),
        Some(precisions) => precisions.iter().map(|precision| -precision.ln()).collect(),
        None => fields.get("log_variances").to_vec(),
    };
    Parameters { beta: fields.get("beta").to_vec(), log_variances, ..fields.shared(start) }
}

/// The priors, each with sampled hyperparameters.
#[derive(Clone, Copy, Debug)]
enum Prior {
    Ridge,
    Lasso,
    ElasticNet,
    Fused,
    Adaptive,
    AdaptiveHierarchy,
    Horseshoe,
    NormalGamma,
}

pub fn lasso(case: &Case) -> Lasso<'_> {
    Lasso::shared(&case.terms, case.columns(), Hyperparameter::sampled(PENALTY))
}

pub fn fused() -> Fused<'static> {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| FusedNormaliser::tabulate(3, &Workers::new(1)).unwrap());
    Fused::new(3, [Hyperparameter::sampled(PENALTY); 2], FusedNormaliser { columns: 3, table: &TABLE })
}

pub fn horseshoe<'a>(case: &'a Case, design: &Design<'_>) -> GlobalLocal<'a, Horseshoe> {
    let local = Horseshoe { scale: Some(HORSESHOE) };
    GlobalLocal::new((design, &case.terms, case.neighbours()), local, local.penalty(HORSESHOE))
}

type Kernel<'k> = &'k dyn Fn(&Design<'_>, &mut dyn ShrinkagePrior, &mut State, &mut Stream);
type CollapsedKernel<'k> = &'k dyn Fn(&Design<'_>, &mut dyn Collapsible, &mut State, &mut Stream);

impl Prior {
    fn draw(self, case: &Case, rng: &mut Stream) -> Parameters {
        match self {
            Self::Ridge => priors::ridge(case, rng),
            Self::Lasso => priors::lasso(case, rng),
            Self::ElasticNet => priors::elastic_net(case, rng),
            Self::Fused => priors::fused(case, rng),
            Self::Adaptive => priors::adaptive(case, rng),
            Self::AdaptiveHierarchy => priors::adaptive_hierarchy(case, rng),
            Self::Horseshoe => priors::horseshoe(case, rng),
            Self::NormalGamma => priors::normal_gamma(case, rng),
        }
    }

    fn run(self, trial: &Trial<'_>, form: Form, kernel: Kernel<'_>, rng: &mut Stream) -> Parameters {
        fn apply(
            prior: impl ShrinkagePrior,
            (trial, model, kernel, rng): (&Trial<'_>, Model<'_>, Kernel<'_>, &mut Stream),
        ) -> Parameters {
            let mut sampler = sampler(model, prior, &trial.start);
            (0..TIMES).for_each(|_| kernel(&model.design, &mut sampler.prior, &mut sampler.state, rng));
            read(&mut sampler, trial.case, &trial.start)
        }
        let (case, model, penalty) = (trial.case, trial.regression.model(form), Hyperparameter::sampled(PENALTY));
        let (terms, scene) = (&case.terms, (trial, model, kernel, rng));
        match self {
            Self::Ridge => apply(Ridge::new(case.columns(), penalty), scene),
            Self::Lasso => apply(lasso(case), scene),
            Self::ElasticNet => apply(ElasticNet::new(case.columns(), penalty, penalty), scene),
            Self::Fused => apply(fused(), scene),
            Self::Adaptive => apply(Adaptive::new(terms, terms, ADAPTIVE), scene),
            Self::AdaptiveHierarchy => {
                apply(Adaptive::new(&Sets::from_sizes(&[2, 1], vec![0, 1, 1]), terms, ADAPTIVE), scene)
            }
            Self::Horseshoe => apply(horseshoe(case, &model.design), scene),
            Self::NormalGamma => {
                let units = (&model.design, terms, case.neighbours());
                apply(GlobalLocal::new(units, NormalGamma::new(None), penalty), scene)
            }
        }
    }

    #[track_caller]
    fn check(self, name: &str, (case, form): (&Case, Form), kernel: Kernel<'_>) {
        let name = format!("{name}, {self:?}, {form:?}");
        case.check(&name, |case, rng| self.draw(case, rng), |trial, rng| self.run(trial, form, kernel, rng));
    }

    #[track_caller]
    fn check_collapsible(self, name: &str, data: (&Case, Form), kernel: CollapsedKernel<'_>) {
        self.check(name, data, &|design, prior, state, rng| kernel(design, prior.collapsible().unwrap(), state, rng));
    }
}

#[test]
fn each_priors_update() {
    let [singles, groups, pair] = [&[1, 1, 1][..], &[1, 1, 2], &[1, 1]].map(|sizes| Case::new(6, sizes));
    for (prior, case) in [
        (Prior::Ridge, &singles),
        (Prior::Lasso, &groups),
        (Prior::ElasticNet, &singles),
        (Prior::Fused, &singles),
        (Prior::Adaptive, &groups),
        (Prior::AdaptiveHierarchy, &pair),
        (Prior::Horseshoe, &groups),
        (Prior::NormalGamma, &groups),
    ] {
        prior.check("update", (case, Form::Gram), &|_, prior, state, rng| prior.update(state, rng));
    }
}

#[test]
fn component_scale() {
    let case = Case::new(3, &[1; 3]);
    let design = case.trial(&priors::ridge, &mut Stream::new(0, 0)).regression;
    let Spectrum { values, vectors } =
        Spectrum::new(&design.model(Form::Rows).design, &[1.0; 3], &Signal::default()).unwrap();
    let kernel: Kernel<'_> = &|design, prior, state, rng| {
        let mut kernel = ComponentScale::new(Components { values: &values, vectors: &vectors });
        kernel.leading = 1;
        let hyperprior = Hyperparameter::factor_prior(prior.penalties()).unwrap();
        let factor = kernel.draw(design, hyperprior, |beta, multiple| prior.energy(beta, multiple), state, rng);
        prior.penalties().iter_mut().for_each(|penalty| penalty.value *= factor);
    };
    for prior in [Prior::Ridge, Prior::Lasso, Prior::ElasticNet, Prior::Fused] {
        let draw = |case: &Case, rng: &mut Stream| {
            let mut all = prior.draw(case, rng).without_variances();
            all.hyperparameters.retain(|(name, _)| *name != "links");
            all
        };
        case.check(&format!("component scale, {prior:?}"), draw, |trial, rng| {
            prior.run(trial, Form::Rows, kernel, rng)
        });
    }
}

#[test]
fn collapsed() {
    let (groups, pair) = (Case::new(6, &[1, 1, 2]).reversible(), Case::new(6, &[1, 1]).reversible());
    for (prior, data) in [
        (Prior::Adaptive, (&groups, Form::Gram)),
        (Prior::AdaptiveHierarchy, (&pair, Form::Gram)),
        (Prior::Horseshoe, (&groups, Form::Rows)),
        (Prior::NormalGamma, (&groups, Form::Gram)),
    ] {
        prior.check_collapsible("collapsed sweep", data, &|design, prior, state, rng| {
            let blocks = rng.either_way(prior.blocks().len());
            Collapsed::default().sweep(design, prior, blocks, state, rng);
        });
        prior.check_collapsible("integrated sweep", data, &|design, prior, state, rng| {
            let blocks = rng.either_way(prior.blocks().len());
            Collapsed::default().sweep_integrated(design, prior, blocks, state, rng, &Signal::default()).unwrap();
        });
    }
}

/// Terms of two or three columns count as wide here.
#[test]
fn collapsed_sweeps_in_eigenvectors() {
    let case = Case::new(8, &[1, 3, 1, 2]).reversible();
    for integrated in [false, true] {
        Prior::Adaptive.check_collapsible("wide terms", (&case, Form::Gram), &|design, prior, state, rng| {
            let (mut kernel, blocks) = (Collapsed::default(), rng.either_way(prior.blocks().len()));
            kernel.decompose(design, prior.blocks(), 1);
            assert_eq!(kernel.decomposed_count(), 5);
            match integrated {
                true => kernel.sweep_integrated(design, prior, blocks, state, rng, &Signal::default()).unwrap(),
                false => kernel.sweep(design, prior, blocks, state, rng),
            }
        });
    }
}

/// With few rows and many columns, the inactive coefficients make a good part of the fit.
#[test]
fn noncentred_sigma() {
    let case = Case::new(2, &[1; 10]);
    for form in [Form::Gram, Form::Rows] {
        Prior::Adaptive.check_collapsible("non-centred sigma", (&case, form), &|design, prior, state, rng| {
            NonCentredSigma::default().draw(design, prior.scales(), state, rng);
        });
    }
}

#[test]
fn large_scales() {
    // With more than 30 columns, the limit of the active set follows the hyperparameters.
    let (groups, many) =
        (Case::new(6, &[1, 1, 2, 2]).reversible(), Case::new(4, &[1; 34]).reversible().with_replicates(2000));
    for (prior, data, moves) in [
        (Prior::Horseshoe, (&groups, Form::Gram), Moves::Plain),
        (Prior::NormalGamma, (&groups, Form::Rows), Moves::Plain),
        (Prior::NormalGamma, (&groups, Form::Gram), Moves::Weighted),
        (Prior::Horseshoe, (&many, Form::Rows), Moves::Plain),
    ] {
        prior.check_collapsible(&format!("large scales, {moves:?}"), data, &|design, prior, state, rng| {
            if moves != Moves::Plain {
                moves.set(prior.schedule().unwrap());
            }
            prior.jump(design, 1.0, state, rng, &Signal::default()).unwrap();
        });
    }
}

#[test]
fn noncentred() {
    // With more leading columns than rows it works in the rows, and moves sigma too.
    let (tall, wide) = (Case::new(6, &[1, 1, 2]).reversible(), Case::new(2, &[1; 4]).reversible());
    for prior in [Prior::Horseshoe, Prior::NormalGamma] {
        for (data, leading) in [((&tall, Form::Gram), 1), ((&wide, Form::Rows), 3)] {
            prior.check_collapsible("non-centred", data, &|design, prior, state, rng| {
                prior.noncentred(design, leading, state, rng).unwrap();
            });
        }
    }
}
