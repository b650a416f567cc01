//! Every sparse solver meets its optimality conditions, which are checked here from the rows.

mod common;

use balasso_core::data::{Design, Form};
use balasso_core::mode::{FaceSolver, Fusion, Groups, LassoSolver, Solver};
use balasso_core::partition::Sets;
use balasso_core::random::Stream;
use balasso_core::workers::Signal;
use common::{inner, Problem};

const TOLERANCE: f64 = 2e-5;

/// `X'(y - X beta)`.
fn scores(problem: &Problem, beta: &[f64]) -> Vec<f64> {
    let columns = || problem.x.chunks(problem.y.len());
    let fitted = |i: usize| columns().zip(beta).map(|(column, beta)| column[i] * beta).sum::<f64>();
    let residual: Vec<f64> = problem.y.iter().enumerate().map(|(i, y)| y - fitted(i)).collect();
    columns().map(|column| inner(column, &residual)).collect()
}

/// Calls `check` on tall, square and wide problems in both forms, from uncorrelated to nearly dependent.
fn for_problems(check: impl Fn(&Problem, Design<'_>, &mut Stream)) {
    for seed in 0..90 {
        let rng = &mut Stream::new(seed, 0);
        let (n, p) = [(40, 12), (12, 12), (10, 36), (3, 6), (25, 3)][seed as usize % 5];
        let problem = Problem::random(n, p, [0.0, 0.8, 0.9999][seed as usize % 3], rng);
        check(&problem, problem.model(if seed % 2 == 0 { Form::Gram } else { Form::Rows }).design, rng);
    }
}

/// Solves at a series of random penalties, each from the last solution.
fn solves(design: &Design<'_>, mut solver: impl Solver, count: usize, rng: &mut Stream) -> Vec<(Vec<f64>, Vec<f64>)> {
    let solve = |round: usize| {
        let level = 3.0 * rng.dispersal(30.0);
        let penalties: Vec<f64> = (0..count).map(|_| level * rng.dispersal([1.0, 3.0, 300.0][round % 3])).collect();
        assert!(solver.solve(design, &penalties, &Signal::default()).unwrap());
        (penalties, solver.beta().to_vec())
    };
    (0..12).map(solve).collect()
}

/// The subgradients of `weight |value|`.
fn subgradient(value: f64, weight: f64) -> (f64, f64) {
    (if value > 0.0 { weight } else { -weight }, if value < 0.0 { -weight } else { weight })
}

#[test]
fn lasso_and_elastic_net() {
    for_problems(|problem, design, rng| {
        let p = design.columns();
        for (penalties, beta) in
            [p, p + 1].into_iter().flat_map(|count| solves(&design, LassoSolver::new(&design), count, rng))
        {
            for (j, score) in scores(problem, &beta).iter().enumerate() {
                let (pull, (low, high)) =
                    (score - penalties.get(p).unwrap_or(&0.0) * beta[j], subgradient(beta[j], penalties[j]));
                assert!(low - TOLERANCE <= pull && pull <= high + TOLERANCE, "{pull} outside {low} to {high}");
            }
        }
    });
}

#[test]
fn fused_lasso() {
    for_problems(|problem, design, rng| {
        for (penalties, beta) in
            solves(&design, FaceSolver::new(&design, Fusion::new(design.columns())).unwrap(), 2, rng)
        {
            // The subgradient of each difference is a running sum of what is left of the scores.
            let (mut low, mut high) = (0.0_f64, 0.0_f64);
            for (j, score) in scores(problem, &beta).iter().enumerate() {
                let own = subgradient(beta[j], penalties[0]);
                let link = beta.get(j + 1).map_or((0.0, 0.0), |next| subgradient(next - beta[j], penalties[1]));
                low = (low + own.0 - score - TOLERANCE).max(link.0);
                high = (high + own.1 - score + TOLERANCE).min(link.1);
                assert!(low <= high, "no subgradient at {j}: {low} to {high}");
            }
        }
    });
}

/// What is left of the scores once each unit has taken the best of its subgradients.
fn unexplained(units: &Sets, penalties: &[f64], beta: &[f64], mut left: Vec<f64>) -> f64 {
    let norm = |values: &[f64]| inner(values, values).sqrt();
    let mut shares: Vec<Vec<f64>> = units.iter().map(|unit| vec![0.0; unit.len()]).collect();
    for _ in 0..1_000_000 {
        for ((unit, share), penalty) in units.iter().zip(&mut shares).zip(penalties) {
            unit.iter().zip(share.iter()).for_each(|(&j, share)| left[j] += share);
            let own: Vec<f64> = unit.iter().map(|&j| beta[j]).collect();
            let wanted: Vec<f64> = unit.iter().map(|&j| left[j]).collect();
            let (direction, length) =
                if norm(&own) > 0.0 { (&own, norm(&own)) } else { (&wanted, norm(&wanted).max(*penalty)) };
            *share = direction.iter().map(|value| penalty * value / length).collect();
            unit.iter().zip(share.iter()).for_each(|(&j, share)| left[j] -= share);
        }
        if norm(&left) < TOLERANCE {
            break;
        }
    }
    norm(&left)
}

#[test]
fn groups_and_hierarchies() {
    for_problems(|problem, design, rng| {
        let p = design.columns();
        let groups = Sets::from_sizes(&vec![3; p / 3], (0..p).collect());
        // The last two thirds of the columns each need two of the first third.
        let (mains, mut hierarchy) = (p / 3, Sets::default());
        for j in 0..p {
            let needs_it = |other: &usize| {
                *other == j || (j < mains && *other >= mains && (other % mains == j || other / 2 % mains == j))
            };
            hierarchy.push(&(0..p).filter(needs_it).collect::<Vec<_>>());
        }
        for units in [&groups, &hierarchy] {
            for (penalties, beta) in
                solves(&design, FaceSolver::new(&design, Groups::new(units, p)).unwrap(), units.len(), rng)
            {
                let left = unexplained(units, &penalties, &beta, scores(problem, &beta));
                assert!(left < TOLERANCE, "{left} left at {beta:?}");
                for unit in units.iter().filter(|unit| beta[unit[0]] == 0.0) {
                    assert!(unit.iter().all(|&j| beta[j] == 0.0), "a unit is only partly 0");
                }
            }
        }
    });
}

/// Its factor is kept between penalties, which are near enough at first and then far apart.
#[test]
fn groups_on_a_large_face() {
    let (rng, groups) = (&mut Stream::new(1, 0), Sets::from_sizes(&[110, 5, 5], (0..120).collect()));
    let problem = Problem::random(200, 120, 0.8, rng);
    let design = problem.model(Form::Gram).design;
    let mut solver = FaceSolver::new(&design, Groups::new(&groups, 120)).unwrap();
    for spread in [1.1, 1.1, 1.1, 1.1, 30.0, 30.0, 30.0] {
        let penalties: Vec<f64> = (0..3).map(|_| rng.dispersal(spread)).collect();
        assert!(solver.solve(&design, &penalties, &Signal::default()).unwrap() && solver.beta()[0] != 0.0);
        assert!(unexplained(&groups, &penalties, solver.beta(), scores(&problem, solver.beta())) < TOLERANCE);
    }
}
