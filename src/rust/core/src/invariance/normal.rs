//! The kernels that draw the coefficients given their prior precision.

use super::joint::{Case, Parameters, Trial, NOISE};
use super::{priors, TIMES};
use crate::data::{Design, Form};
use crate::kernel::block::Block;
use crate::kernel::coordinate::Coordinate;
use crate::kernel::wide::Wide;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::Stream;
use crate::workers::Signal;

/// It takes the Gamma prior of the square of a factor on the penalties, and returns that factor.
type Kernel = fn(&Design<'_>, &Precision, (f64, f64), &mut State, &mut Stream) -> f64;

/// Under the fused lasso, whose precision has links.
#[track_caller]
fn check(name: &str, (case, form): (Case, Form), kernel: Kernel) {
    let run = |trial: &Trial<'_>, rng: &mut Stream| {
        let (design, start) = (trial.regression.model(form).design, &trial.start);
        let diagonal = start.log_variances.iter().map(|log| (-log).exp()).collect();
        let mut precision = Precision { diagonal, links: start.get("links").to_vec() };
        let (mut state, mut penalties) = (State::new(&design, NOISE), start.get("penalties").to_vec());
        (state.beta, state.noise.sigma) = (start.beta.clone(), start.sigma);
        state.refresh(&design);
        // Several sweeps would forget the start, and with it their direction.
        for _ in 0..if case.reversible { 1 } else { TIMES } {
            let rate = priors::PENALTY.rate * (penalties[0].powi(2) + penalties[1].powi(2));
            let factor = kernel(&design, &precision, (2.0 * priors::PENALTY.shape, rate), &mut state, rng);
            penalties.iter_mut().for_each(|penalty| *penalty *= factor);
            precision.diagonal.iter_mut().chain(&mut precision.links).for_each(|entry| *entry *= factor * factor);
        }
        // The prior's update draws sigma from the sum of squares that the kernel leaves.
        let left = state.noise.rss;
        state.refresh(&design);
        assert!((left - state.noise.rss).abs() < 1e-6 * design.yty, "{name} leaves a wrong sum of squares");
        Parameters {
            beta: state.beta,
            sigma: state.noise.sigma,
            intercept: 0.0,
            log_variances: precision.diagonal.iter().map(|entry| -entry.ln()).collect(),
            hyperparameters: vec![("links", precision.links), ("penalties", penalties)],
        }
    };
    case.check(name, priors::fused, run);
}

fn case(rows: usize) -> Case {
    Case::new(rows, &[1; 3])
}

#[test]
fn block() {
    check("block", (case(6).reversible(), Form::Gram), |design, precision, _, state, rng| {
        Block::new(design).unwrap().draw(design, precision, state, rng).unwrap();
        1.0
    });
}

#[test]
fn wide_with_its_penalty_factor() {
    check("wide", (case(2).reversible(), Form::Rows), |design, precision, prior, state, rng| {
        Wide::new(design).unwrap().draw(design, precision, Some(prior), state, rng, &Signal::default()).unwrap()
    });
}

#[test]
fn coordinate() {
    for form in [Form::Gram, Form::Rows] {
        check(&format!("over-relaxed coordinate, {form:?}"), (case(6), form), |design, precision, _, state, rng| {
            Coordinate::new(design).sweep(design, precision, -0.7, state, rng).unwrap();
            1.0
        });
    }
    check("reversible coordinate", (case(6).reversible(), Form::Gram), |design, precision, _, state, rng| {
        Coordinate::sweep_reversibly(design, precision, state, rng);
        state.noise.rss = design.rss(&state.beta, &state.residual);
        1.0
    });
}
