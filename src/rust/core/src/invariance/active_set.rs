//! The adaptive lasso's active set: its jump moves, and the test that corrects them for the small terms.

use super::joint::{Case, Parameters};
use super::priors::{self, ADAPTIVE};
use super::state::{scatter, Fields, Moves};
use super::TIMES;
use crate::chain::Sampler;
use crate::data::Form;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::workers::Signal;

/// The variance below which a term is negligible.
const NEGLIGIBLE: f64 = 0.03;

/// The prior in which negligible terms are exactly 0, which is the one that the kernels sample.
pub fn prior(case: &Case, rng: &mut Stream) -> Parameters {
    let mut all = priors::adaptive(case, rng);
    for (columns, log) in case.terms.iter().zip(&all.log_variances) {
        columns.iter().filter(|_| log.exp() < NEGLIGIBLE).for_each(|&j| all.beta[j] = 0.0);
    }
    all
}

/// A sampler in the state `start`. Its threshold for active terms is far above the usual one, so that small terms
/// matter to the likelihood, and a fault in their test would show.
pub fn sampler<'a>(case: &'a Case, model: Model<'a>, moves: Moves, start: &Parameters) -> ActiveSetSampler<'a> {
    let (model, terms) = (Model { largest_weight: 0.01, ..model }, &case.terms);
    let mut sampler = ActiveSetSampler::new(model, terms, ADAPTIVE, &vec![NEGLIGIBLE; terms.len()], case.neighbours());
    let (state, scale) = (&mut sampler.state, |term: usize| start.log_variances[term].exp());
    assert!((0..terms.len()).all(|term| sampler.classes.active_above(term) > NEGLIGIBLE));
    let (active, small): (Vec<usize>, Vec<usize>) = (0..terms.len())
        .filter(|&term| start.beta[terms[term][0]] != 0.0)
        .partition(|&term| scale(term) > sampler.classes.active_above(term));
    (state.active, state.terms) = (active.len(), [active, small].concat());
    state.scales = state.terms.iter().map(|&term| scale(term)).collect();
    state.columns = state.terms.iter().flat_map(|&term| &terms[term]).copied().collect();
    state.beta = state.columns.iter().map(|&j| start.beta[j]).collect();
    (state.sigma, sampler.classes.noise.sigma) = (start.sigma, start.sigma);
    sampler.activate_state();
    sampler.weigh_small_terms(&model.design);
    moves.set(&mut sampler.jumps.schedule);
    sampler
}

pub fn read(sampler: &mut dyn Sampler, case: &Case, start: &Parameters) -> Parameters {
    let fields = Fields::of(sampler);
    let logs: Vec<f64> = fields.get("scales").iter().map(|scale| scale.ln()).collect();
    Parameters {
        beta: scatter(case.columns(), &fields.indices("columns"), fields.get("beta")),
        log_variances: scatter(case.terms.len(), &fields.indices("terms"), &logs),
        ..fields.shared(start)
    }
}

#[test]
fn jumps_and_the_test_for_small_terms() {
    let (singles, groups) = (Case::new(8, &[1; 4]).reversible(), Case::new(8, &[1, 1, 2, 2]).reversible());
    for (case, form, moves) in [
        (&singles, Form::Gram, Moves::Plain),
        (&groups, Form::Rows, Moves::Plain),
        (&singles, Form::Rows, Moves::Screened),
        (&groups, Form::Gram, Moves::Weighted),
    ] {
        case.check(&format!("active set, {moves:?}, {form:?}"), prior, |trial, rng| {
            let mut sampler = sampler(case, trial.regression.model(form), moves, &trial.start);
            (0..TIMES).for_each(|_| sampler.step(rng, &Signal::default()).unwrap());
            read(&mut sampler, case, &trial.start)
        });
    }
}
