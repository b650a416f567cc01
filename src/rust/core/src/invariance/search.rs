//! The kernels of model search. Those that integrate the coefficients out are followed by a draw of them.

use super::joint::{Case, Changes, Parameters, Trial};
use super::priors::{Models, G_SCALE, RIDGE, TAU};
use super::state::{scatter, Fields, Moves};
use super::TIMES;
use crate::chain::Sampler;
use crate::data::{Design, Form};
use crate::kernel::search::gibbs::Gibbs;
use crate::kernel::search::jumping::Jumping;
use crate::kernel::search::published::binomial_gaussian::BinomialGaussian;
use crate::kernel::search::published::random_set::RandomSet;
use crate::kernel::search::published::reversible_jump::ReversibleJump;
use crate::kernel::search::published::Published;
use crate::kernel::search::sweep::TermSweep;
use crate::kernel::search::SearchKernel;
use crate::partition::Sets;
use crate::prior::regression::Model;
use crate::prior::slab::g::{GHyperprior, GPrior};
use crate::prior::slab::laplace::{Laplace, TauPrior};
use crate::prior::slab::ridge_g::RidgeGPrior;
use crate::prior::slab::JumpSlab;
use crate::random::Stream;
use crate::sampler::search::SearchSampler;
use crate::subset::ModelPrior;
use crate::workers::Signal;
use std::sync::LazyLock;

pub const TAU_PRIOR: TauPrior = TauPrior::InverseGamma { shape: TAU.0, scale: TAU.1 };
pub const G_PRIOR: GHyperprior = GHyperprior::Hyper { scale: G_SCALE };

/// For four terms, of which the last is the most important.
pub const MODELS: ModelPrior<'static> = ModelPrior {
    log_weights: &[0.0, -0.8, -1.2, -1.0, -0.5],
    importance: &[0.5, 1.0, 1.0, 2.0],
    log_odds: &[0.7, -0.9, 0.4, -0.3],
    ..ModelPrior::FLAT
};

/// Without the empty model, as in the papers' priors.
const NOT_EMPTY: ModelPrior<'static> = ModelPrior { log_weights: &[f64::NEG_INFINITY, 0.0, -0.7, -0.5, 0.0], ..MODELS };

/// The last term needs the first, and the full model has too many columns.
fn restricted() -> ModelPrior<'static> {
    static NEEDS: LazyLock<Sets> = LazyLock::new(|| Sets::from_sizes(&[0, 0, 0, 1], vec![0]));
    ModelPrior { needs: Some(&NEEDS), max_columns: 5, ..MODELS }
}

/// Whether a kernel saves a precision and a coefficient for every column, or for the included ones.
#[derive(Clone, Copy, PartialEq)]
pub enum Saves {
    All,
    Included,
}

/// A sampler of `kernel` in the state `start`.
pub fn sampler<'a, K: SearchKernel>(
    (case, model, prior): (&'a Case, Model<'a>, ModelPrior<'a>),
    (kernel, saves): (K, Saves),
    start: &Parameters,
) -> SearchSampler<'a, K> {
    let mut sampler = SearchSampler::new(model, &case.terms, prior, kernel, None);
    let included: Vec<usize> = (0..case.terms.len()).filter(|&term| start.beta[case.terms[term][0]] != 0.0).collect();
    sampler.subset.assign(&included);
    if saves == Saves::All && !start.get("g").is_empty() {
        // The tableau of a g-prior must hold the model. All else that this sets is replaced below.
        sampler.kernel.reset(&sampler.subset, &mut Stream::new(0, 0)).unwrap();
    }
    let (mut fields, own) = (Fields::of(&mut sampler), sampler.subset.columns());
    let saved = if saves == Saves::All { case.terms.members() } else { own };
    fields.set_shared(start);
    fields.set("sigma2", [start.sigma.powi(2)]);
    fields.set("recorded_g", start.get("g").iter().copied());
    fields.set("step_sizes", [0.7, 0.1]);
    fields.set("beta", saved.iter().map(|&j| start.beta[j]));
    fields.set("recorded_beta", own.iter().map(|&j| start.beta[j]));
    fields.set("precisions", saved.iter().map(|&j| start.log_variances.get(j).map_or(1.0, |log| (-log).exp())));
    fields.load(&mut sampler);
    sampler
}

/// For jump moves under an exact likelihood.
pub fn read(sampler: &mut dyn Sampler, case: &Case, start: &Parameters) -> Parameters {
    let mut fields = Fields::of(sampler);
    fields.set("g", fields.find("recorded_g").unwrap_or_default().to_vec());
    let included = fields.indices("term_order").into_iter().take(fields.indices("model_size")[0]);
    let columns: Vec<usize> = included.flat_map(|term| case.terms[term].to_vec()).collect();
    Parameters {
        beta: scatter(case.columns(), &columns, fields.get("beta")),
        log_variances: log_variances(&fields, (&columns, Saves::Included), start),
        ..fields.shared(start)
    }
}

fn log_variances(fields: &Fields, (columns, saves): (&[usize], Saves), start: &Parameters) -> Vec<f64> {
    if start.log_variances.is_empty() {
        return Vec::new();
    }
    let logs: Vec<f64> = fields.get("precisions").iter().map(|precision| -precision.ln()).collect();
    let own = columns.iter().enumerate().map(|(place, &j)| logs[if saves == Saves::All { j } else { place }]);
    scatter(start.beta.len(), columns, &own.collect::<Vec<_>>())
}

/// Applies `step` to a sampler of `kernel`, and draws the parameters that go with the model that it reaches.
fn run<'a, K: SearchKernel>(
    (trial, model, prior): (&Trial<'a>, Model<'a>, ModelPrior<'a>),
    (kernel, saves): (K, Saves),
    step: fn(&mut SearchSampler<'a, K>, &Design<'_>, &mut Stream),
    rng: &mut Stream,
) -> Parameters {
    let start = &trial.start;
    let mut sampler = sampler((trial.case, model, prior), (kernel, saves), start);
    (0..TIMES).for_each(|_| step(&mut sampler, &model.design, rng));
    let (fields, outcome) = (Fields::of(&mut sampler), sampler.kernel.draw(&sampler.subset, rng));
    Parameters {
        beta: scatter(start.beta.len(), sampler.subset.columns(), &outcome.beta),
        sigma: outcome.sigma,
        intercept: 0.0,
        log_variances: log_variances(&fields, (sampler.subset.columns(), saves), start),
        hyperparameters: vec![(start.hyperparameters[0].0, vec![outcome.hyperparameter])],
    }
}

fn step<K: SearchKernel>(sampler: &mut SearchSampler<'_, K>, _design: &Design<'_>, rng: &mut Stream) {
    sampler.step(rng, &Signal::default()).unwrap();
}

fn case(sizes: &[usize]) -> Case {
    Case::new(8, sizes).changing(Changes::Model).with_replicates(16_000)
}

/// Single columns under the plain prior over models, and groups under the restricted one.
fn cases() -> [(Case, ModelPrior<'static>, Form); 2] {
    [(case(&[1; 4]), MODELS, Form::Gram), (case(&[1, 1, 2, 2]), restricted(), Form::Rows)]
}

/// Checks the kernel that an expression makes of a model, under a draw of the slab.
macro_rules! check {
    ($name:expr, $data:expr, $draw:expr, |$model:ident| $kernel:expr, $saves:expr, $step:expr) => {{
        let (case, prior, form): &(Case, ModelPrior<'_>, Form) = $data;
        let (models, name) = (Models::new(case, *prior), format!("{}, {} columns", $name, case.columns()));
        case.check(
            &name,
            |case, rng| $draw(&models, case, rng),
            |trial, rng| {
                let $model = trial.regression.model(*form);
                run((trial, $model, *prior), ($kernel, $saves), $step, rng)
            },
        );
    }};
}

#[test]
fn gibbs_scans_and_swaps() {
    for data in &cases() {
        check!(
            "Gibbs, Laplace",
            data,
            Models::laplace,
            |model| Gibbs::new(Laplace::new(model, TAU_PRIOR)),
            Saves::All,
            step
        );
        check!("Gibbs, g", data, Models::hyper_g, |model| Gibbs::new(GPrior::new(model, G_PRIOR)), Saves::All, step);
        check!("Gibbs, ridge g", data, Models::ridge_g, |model| Gibbs::new(ridge_g(model)), Saves::All, step);
    }
}

fn ridge_g(model: Model<'_>) -> RidgeGPrior<'_> {
    RidgeGPrior::new(model, RIDGE, G_SCALE)
}

pub fn jumping<'a, S: JumpSlab>(case: &'a Case, model: Model<'a>, slab: S, moves: Moves) -> Jumping<'a, S> {
    let mut kernel = Jumping::new(model.design, slab, case.neighbours());
    moves.set(&mut kernel.jumps.schedule);
    kernel
}

#[test]
fn jumps() {
    for (data, moves) in
        cases().iter().flat_map(|data| [Moves::Plain, Moves::Screened, Moves::Weighted].map(|moves| (data, moves)))
    {
        let (name, saves) = (format!("{moves:?} jumps, Laplace"), Saves::Included);
        check!(
            name,
            data,
            Models::laplace,
            |model| jumping(&data.0, model, Laplace::new(model, TAU_PRIOR), moves),
            saves,
            step
        );
        let name = format!("{moves:?} jumps, g");
        check!(
            name,
            data,
            Models::hyper_g,
            |model| jumping(&data.0, model, GPrior::new(model, G_PRIOR), moves),
            saves,
            step
        );
    }
}

#[test]
fn laplace_sweep() {
    fn sweep<'a>(sampler: &mut SearchSampler<'a, Jumping<'a, Laplace<'a>>>, design: &Design<'_>, rng: &mut Stream) {
        TermSweep::default().run(design, &mut sampler.kernel.slab, &mut sampler.subset, rng);
    }
    for data in &cases() {
        check!(
            "Laplace sweep",
            data,
            Models::laplace,
            |model| jumping(&data.0, model, Laplace::new(model, TAU_PRIOR), Moves::Plain),
            Saves::Included,
            sweep
        );
    }
}

#[test]
fn published() {
    let laplace = |models: &Models, case: &Case, rng: &mut Stream| models.laplace(case, rng).without_variances();
    let (singles, groups) = (case(&[1; 4]), case(&[1, 1, 2, 2]));
    for data in &[(singles, NOT_EMPTY, Form::Gram), (groups, MODELS, Form::Rows)] {
        check!(
            "reversible jump",
            data,
            laplace,
            |model| Published::new(ReversibleJump::new(model, TAU_PRIOR), None),
            Saves::All,
            step
        );
        check!(
            "binomial-Gaussian",
            data,
            Models::hyper_g,
            |model| Published::new(BinomialGaussian(GPrior::new(model, G_PRIOR)), None),
            Saves::All,
            step
        );
        check!(
            "random set",
            data,
            Models::ridge_g,
            |model| Published::new(RandomSet::new(ridge_g(model), 4, MODELS.importance), None),
            Saves::All,
            step
        );
    }
}
