//! The kernels of an exact likelihood. Each is followed by the draws given the coefficients, which some of them need.
//!
//! The surrogate is a poor one on purpose, so that every correction matters.

use super::joint::{inner, Case, Changes, Parameters, Regression, Response, Trial, NOISE};
use super::priors::{self, Models, ADAPTIVE};
use super::search::{Saves, G_PRIOR, MODELS, TAU_PRIOR};
use super::state::{Moves, Reader};
use super::{active_set, search, shrinkage, TIMES};
use crate::chain::Sampler;
use crate::data::{Bases, Design, Form, Recovery};
use crate::kernel::exact::chain::ExactChain;
use crate::kernel::exact::conditional::PriorSampler;
use crate::likelihood::{Binomial, Likelihood, Link, Responses, Student, Surrogate};
use crate::partition::Sets;
use crate::plan::costs::Sweep;
use crate::plan::step_sizes::StepSizes;
use crate::plan::sweeps::SweepMix;
use crate::prior::adaptive::Adaptive;
use crate::prior::noise::NoisePrior;
use crate::prior::regression::Model;
use crate::prior::shrinkage::ShrinkagePrior;
use crate::prior::slab::g::GPrior;
use crate::prior::slab::laplace::Laplace;
use crate::random::Stream;
use crate::workers::Signal;
use std::cell::LazyCell;
use std::ops::Deref;

/// Half of the transitions have auxiliary variables.
const STEP_SIZES: StepSizes =
    StepSizes { acceptance: 0.25, auxiliary_precision: 1.5, step_size: 0.5, leapfrog_step: 0.5 };

/// A prior, with the step that it takes under the surrogate.
#[derive(Clone, Copy, Debug)]
enum Inner {
    LassoJoint,
    FusedCoordinate,
    /// With the stride of its integrated sweep.
    AdaptiveCollapsed(usize),
    Horseshoe,
    ActiveSet,
    Laplace,
    G,
}

impl Inner {
    fn draw(self, models: &impl Deref<Target = Models>, case: &Case, rng: &mut Stream) -> Parameters {
        match self {
            Self::LassoJoint => priors::lasso(case, rng),
            Self::FusedCoordinate => priors::fused(case, rng),
            Self::AdaptiveCollapsed(_) => priors::adaptive(case, rng),
            Self::Horseshoe => priors::horseshoe(case, rng),
            Self::ActiveSet => active_set::prior(case, rng),
            Self::Laplace => models.laplace(case, rng),
            Self::G => models.hyper_g(case, rng),
        }
    }

    fn sampler<'a>(self, trial: &'a Trial<'a>, model: Model<'a>) -> (Box<dyn PriorSampler + 'a>, Reader) {
        fn sweeping<'a>(
            (model, start): (Model<'a>, &Parameters),
            prior: impl ShrinkagePrior + 'a,
            mix: SweepMix,
        ) -> (Box<dyn PriorSampler + 'a>, Reader) {
            let mut sampler = shrinkage::sampler(model, prior, start);
            sampler.mix = mix;
            if let Some(prior) = sampler.prior.collapsible().filter(|_| !sampler.noncentres) {
                sampler.collapsed.decompose(&model.design, prior.blocks(), 1);
            }
            (Box::new(sampler), shrinkage::read)
        }
        let (case, start) = (trial.case, &trial.start);
        let (at, models) = ((model, start), (case, model, MODELS));
        let collapsed = |stride| SweepMix { sweep: Sweep::Collapsed { stride, active: 2.0 }, joint_every: 0 };
        match self {
            Self::LassoJoint => sweeping(at, shrinkage::lasso(case), SweepMix::JOINT),
            Self::FusedCoordinate => sweeping(at, shrinkage::fused(), SweepMix::COORDINATE),
            Self::AdaptiveCollapsed(stride) => {
                sweeping(at, Adaptive::new(&case.terms, &case.terms, ADAPTIVE), collapsed(stride))
            }
            Self::Horseshoe => sweeping(at, shrinkage::horseshoe(case, &model.design), collapsed(0)),
            Self::ActiveSet => (Box::new(active_set::sampler(case, model, Moves::Plain, start)), active_set::read),
            Self::Laplace => {
                let kernel = search::jumping(case, model, Laplace::new(model, TAU_PRIOR), Moves::Plain).conditional();
                (Box::new(search::sampler(models, (kernel, Saves::Included), start)), search::read)
            }
            Self::G => {
                let slab = GPrior::new(model, G_PRIOR).referring_to(Some(trial.regression.model(Form::Gram).design));
                let kernel = search::jumping(case, model, slab, Moves::Plain).conditional();
                (Box::new(search::sampler(models, (kernel, Saves::Included), start)), search::read)
            }
        }
    }

    #[track_caller]
    fn check(self, name: &str, (case, form): (&Case, Form), kernel: &dyn Fn(&mut ExactChain<'_>, &mut Stream)) {
        let name = format!("{name}, {self:?}, {:?}, {form:?}", case.response);
        // Only the searches need the prior of the models, which is for at most four terms.
        let models = LazyCell::new(|| Models::new(case, MODELS));
        // A single-site move of a group follows one of the user's columns, which the group's basis mixes.
        let mut groups = Sets::default();
        case.terms.iter().filter(|columns| columns.len() == 2).for_each(|columns| groups.push(columns));
        let bases = Bases::new(&groups, &[1.0, 0.6, 0.6, 1.0].repeat(groups.len())).unwrap();
        let run = |trial: &Trial<'_>, rng: &mut Stream| {
            Weighted::new(trial).with_chain((trial, form, &bases), self, |chain| {
                for _ in 0..TIMES {
                    chain.refresh();
                    kernel(chain, rng);
                    chain.complete(rng);
                }
            })
        };
        case.check(&name, |case, rng| self.draw(&models, case, rng), run);
    }
}

/// The surrogate's regression, with any intercept projected out.
struct Weighted {
    regression: Regression,
    centre: Vec<f64>,
    inverse_roots: Vec<f64>,
    /// The intercept's column, of length 1; and the intercept as `offset + slopes' beta + spread * a`.
    basis: Vec<f64>,
    offset: f64,
    slopes: Vec<f64>,
    spread: f64,
}

impl Weighted {
    fn new(trial: &Trial<'_>) -> Self {
        let (case, logistic) = (trial.case, trial.case.response == Response::Logistic);
        let roots: Vec<f64> =
            (0..case.rows).map(|i| [0.7, 1.0, 1.2][i % 3] * if logistic { 0.4 } else { 0.9 }).collect();
        let centre: Vec<f64> = trial.y.iter().map(|y| if logistic { 3.0 * y - 1.0 } else { *y }).collect();
        let (weights, has_intercept) =
            (roots.iter().map(|root| root * root).collect::<Vec<_>>(), case.intercept.is_some());
        let total: f64 = weights.iter().sum();
        let mean = |column: &[f64]| if has_intercept { inner(&weights, column) / total } else { 0.0 };
        let project = |column: &[f64]| {
            let mean = mean(column);
            column.iter().zip(&roots).map(|(value, root)| root * (value - mean)).collect::<Vec<_>>()
        };
        let columns = || (0..case.columns()).map(|j| case.column(j));
        Self {
            regression: Regression::new(columns().flat_map(project).collect(), project(&centre)),
            inverse_roots: roots.iter().map(|root| root.recip()).collect(),
            basis: roots.iter().filter(|_| has_intercept).map(|root| root / total.sqrt()).collect(),
            offset: mean(&centre),
            slopes: columns().map(|column| -mean(column)).collect(),
            spread: total.sqrt().recip(),
            centre,
        }
    }

    /// Lets `work` move a chain from the trial's start, and returns where it ends.
    fn with_chain(
        &self,
        (trial, form, bases): (&Trial<'_>, Form, &Bases),
        inner_kind: Inner,
        work: impl FnOnce(&mut ExactChain<'_>),
    ) -> Parameters {
        let (case, start, plain) = (trial.case, &trial.start, self.regression.model(form));
        let (slab, ones, flat) = (vec![case.slab; case.columns()], vec![1.0; case.rows], case.intercept.as_slice());
        let diagonal: Vec<f64> = plain.design.diagonal.iter().map(|own| own + case.slab).collect();
        let design = Design { diagonal: &diagonal, slab: if case.slab > 0.0 { &slab } else { &[] }, ..plain.design };
        let (offset, slopes, spread) = (&[self.offset][..flat.len()], &self.slopes[..], &[self.spread][..flat.len()]);
        let recovery = Recovery { bases, offset, slopes, spread, ..plain.recovery };
        let responses = Responses { y: &trial.y, weights: &ones };
        let (mut likelihood, noise): (Box<dyn Likelihood>, _) = match case.response {
            Response::Student => (Box::new(Student::new(responses, None)), NOISE),
            _ => (Box::new(Binomial::new(responses, Link::Logit)), NoisePrior::Unit),
        };
        likelihood.parameter().into_iter().for_each(|(quantity, value)| value[0] = start.get(quantity.name)[0]);
        let surrogate = Surrogate {
            rows: self.regression.model(Form::Rows).design,
            bases: plain.recovery.bases,
            basis: &self.basis,
            centred: false,
            centre: &self.centre,
            inverse_roots: &self.inverse_roots,
            slab: &slab,
            flat_precisions: flat,
            tuning: STEP_SIZES,
            trusted: false,
        };
        let model = Model::new(design, recovery, noise, Some(STEP_SIZES));
        let (sampler, read) = inner_kind.sampler(trial, model);
        let mut chain = ExactChain::new((model, noise), surrogate, sampler, likelihood);
        let level = |beta: &[f64]| self.offset + inner(&self.slopes, beta);
        chain.fit.flat.fill((start.intercept - level(&start.beta)) / self.spread);
        work(&mut chain);
        let end = read(&mut chain, case, start);
        Parameters { intercept: chain.fit.flat.first().map_or(0.0, |a| level(&end.beta) + self.spread * a), ..end }
    }
}

/// With a slab on the coefficients and on the intercept.
fn logistic(sizes: &[usize]) -> Case {
    Case::new(8, sizes).with_response(Response::Logistic, 0.2, Some(0.7)).changing(Changes::Coefficients)
}

/// With a flat prior on the intercept, which then makes up for the first column in a sparse change.
fn student(sizes: &[usize]) -> Case {
    Case::new(8, sizes).with_response(Response::Student, 0.0, Some(0.0)).changing(Changes::Coefficients)
}

/// With a slab, and no intercept.
fn through_zero(rows: usize, sizes: &[usize]) -> Case {
    Case::new(rows, sizes).with_response(Response::Logistic, 0.2, None).changing(Changes::Coefficients)
}

#[test]
fn surrogate_transition() {
    for (inner, case, form) in [
        (Inner::LassoJoint, logistic(&[1; 3]), Form::Gram),
        (Inner::LassoJoint, through_zero(3, &[1; 4]), Form::Rows),
        (Inner::FusedCoordinate, student(&[1; 3]), Form::Rows),
        (Inner::AdaptiveCollapsed(1), logistic(&[1; 3]), Form::Gram),
        (Inner::AdaptiveCollapsed(2), logistic(&[1; 3]), Form::Gram),
        (Inner::AdaptiveCollapsed(1), logistic(&[1, 2]), Form::Gram),
        (Inner::Horseshoe, logistic(&[1; 3]), Form::Rows),
        (Inner::ActiveSet, logistic(&[1; 3]), Form::Rows),
        (Inner::ActiveSet, student(&[1, 1, 2]), Form::Gram),
        (Inner::Laplace, student(&[1; 4]), Form::Gram),
        (Inner::G, logistic(&[1; 4]), Form::Gram),
        (Inner::G, student(&[1, 1, 1, 2]), Form::Rows),
    ] {
        inner.check("transition", (&case, form), &|chain, rng| {
            chain.transition(true, true, rng, &Signal::default()).unwrap();
        });
    }
}

/// The weights matter only in the few replicates with heavy tails, so there are many.
#[test]
fn reweighted_transition() {
    let with_slab = Case::new(4, &[1; 2]).with_response(Response::Student, 0.2, Some(6.0));
    for case in [student(&[1, 1, 2]).with_replicates(150_000), with_slab.changing(Changes::Coefficients)] {
        Inner::ActiveSet.check("reweighted transition", (&case, Form::Gram), &|chain, rng| {
            chain.reweighted_transition(2, rng, &Signal::default()).unwrap();
        });
    }
}

#[test]
fn scale_move() {
    for (inner, case) in [
        (Inner::LassoJoint, logistic(&[1; 3])),
        (Inner::Horseshoe, through_zero(8, &[1; 3])),
        (Inner::ActiveSet, student(&[1, 1, 2])),
        (Inner::Laplace, logistic(&[1; 4])),
        (Inner::G, student(&[1; 4])),
    ] {
        inner.check("scale move", (&case, Form::Gram), &|chain, rng| chain.scale_move(rng));
    }
}

#[test]
fn single_site_metropolis() {
    for (inner, case) in [
        (Inner::FusedCoordinate, logistic(&[1; 3])),
        (Inner::LassoJoint, through_zero(8, &[1, 2])),
        (Inner::ActiveSet, student(&[1, 1, 2])),
        (Inner::Laplace, through_zero(8, &[1, 1, 1, 2])),
        (Inner::G, student(&[1; 4])),
    ] {
        inner.check("single sites", (&case, Form::Gram), &|chain, rng| {
            chain.move_sites(2500.0, rng);
        });
    }
}

#[test]
fn hamiltonian_trajectories() {
    for (inner, case, form) in [
        (Inner::LassoJoint, logistic(&[1, 2]), Form::Gram),
        (Inner::AdaptiveCollapsed(1), logistic(&[1, 2]), Form::Gram),
        (Inner::ActiveSet, student(&[1, 1, 2]), Form::Gram),
        (Inner::Horseshoe, through_zero(8, &[1; 3]), Form::Rows),
        (Inner::Laplace, logistic(&[1; 4]), Form::Gram),
    ] {
        inner.check("trajectories", (&case, form), &|chain, rng| {
            chain.trajectory((3, 0.8), rng, &Signal::default()).unwrap();
        });
    }
}

#[test]
fn visits_to_terms() {
    for case in [logistic(&[1; 3]), student(&[1, 1, 2]), through_zero(8, &[1, 2])] {
        Inner::ActiveSet.check("visits", (&case, Form::Gram), &|chain, rng| {
            chain.visit_terms(2000.0, true, rng);
        });
    }
}

/// This schedule has few births, so nearly all deaths choose among the active terms.
#[test]
fn deaths_of_any_active_term() {
    let case = logistic(&[1; 5]).with_replicates(25_000);
    Inner::ActiveSet.check("deaths", (&case, Form::Gram), &|chain, rng| {
        Moves::Screened.set(chain.inner.open_terms().unwrap().schedule);
        chain.inner.close_terms();
        for _ in 0..10 {
            chain.visit_terms(1e5, true, rng);
        }
    });
}

/// Few terms are active, so there are many.
#[test]
fn swaps_of_terms() {
    for (case, form) in [(logistic(&[1; 8]), Form::Rows), (student(&[1, 1, 1, 1, 2, 2, 2, 2]), Form::Gram)] {
        Inner::ActiveSet.check("swaps", (&case.with_replicates(30_000), form), &|chain, rng| {
            chain.swap_terms(8, rng);
        });
    }
}

/// With one term and the time for one test, a run that ended sooner when the term is active would propose far fewer
/// deaths than births. Many such runs reach the biased distribution.
#[test]
fn the_rule_that_ends_visits() {
    let case = through_zero(16, &[2]).with_replicates(25_000);
    Inner::ActiveSet.check("short runs of visits", (&case, Form::Gram), &|chain, rng| {
        for _ in 0..8 {
            chain.visit_terms(450.0, true, rng);
        }
    });
}

/// Where the surrogate is barely poor enough for visits, they have next to no time, and the chain needs its transitions.
#[test]
fn visits_that_use_all_their_time_call_for_every_transition() {
    let case = logistic(&[1; 8]).with_replicates(1000);
    Inner::ActiveSet.check("hardly any time for visits", (&case, Form::Gram), &|chain, rng| {
        let time = 1e-3;
        assert!(chain.visit_terms(time, true, rng).1 >= time);
        chain.visit_terms(1e5, true, rng);
    });
}

#[test]
fn new_small_terms() {
    for case in [logistic(&[1; 3]), student(&[1, 1, 2])] {
        Inner::ActiveSet.check("small terms", (&case, Form::Gram), &|chain, rng| {
            chain.redraw_small_terms(rng);
        });
    }
}

#[test]
fn flat_move() {
    for case in [logistic(&[1; 3]), student(&[1; 3])] {
        Inner::ActiveSet.check("flat move", (&case.changing(Changes::Anything), Form::Gram), &|chain, rng| {
            chain.move_flat(rng);
        });
    }
}

/// The budgets of the moves on the likelihood itself, at an acceptance rate so low that transitions are left out.
#[test]
fn whole_iterations() {
    for case in [through_zero(8, &[1; 3]), student(&[1, 1, 2])] {
        Inner::ActiveSet.check("iterations", (&case, Form::Gram), &|chain, rng| {
            chain.tuning.acceptance = 0.05;
            chain.step(rng, &Signal::default()).unwrap();
        });
    }
}
