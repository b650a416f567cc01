//! The weighted lasso and the elastic net, exactly, by an active set (Osborne, Presnell and Turlach, 2000).

use super::{Solver, RIDGE};
use crate::data::{Design, SparseProducts};
use crate::error::Result;
use crate::linalg::Factor;
use crate::random::Stream;
use crate::workers::Signal;

/// Columns that may enter between two passes over all of them.
const ENTRIES_PER_PASS: usize = 8;

/// The penalties are one per column. An elastic net has one more at the end: that of its squares.
pub struct LassoSolver {
    ridge: f64,
    /// Columns and their signs, in the order of `factor`.
    active: Vec<(usize, f64)>,
    factor: Factor,
    beta: Vec<f64>,
    residual: Vec<f64>,
    target: Vec<f64>,
    /// The size over `||x_j||`, the column and the sign of each violation of the optimality conditions.
    violations: Vec<(f64, usize, f64)>,
    norms: Vec<f64>,
    products: SparseProducts,
}

impl LassoSolver {
    pub fn new(design: &Design<'_>) -> Self {
        Self {
            ridge: 0.0,
            active: Vec::new(),
            factor: Factor::default(),
            beta: vec![0.0; design.columns()],
            residual: design.target.to_vec(),
            target: Vec::new(),
            violations: Vec::new(),
            norms: design.diagonal.iter().map(|gram| gram.sqrt()).collect(),
            products: SparseProducts::default(),
        }
    }

    fn extend_factor(&mut self, design: &Design<'_>) {
        self.products.prune(self.active.len());
        for position in self.factor.len()..self.active.len() {
            let j = self.active[position].0;
            let earlier: Vec<usize> = self.active[..position].iter().map(|&(i, _)| i).collect();
            let (mut cross, gram) = (vec![0.0; position], design.diagonal[j]);
            match design.sparse() {
                Some(lazy) => self.products.cross(design, lazy, (j, &earlier), &mut cross),
                None => design.scores(&earlier, design.load(j, &mut self.target), &mut cross),
            }
            self.factor.push(cross.into_iter(), gram, self.ridge + RIDGE * gram, 0.0);
        }
    }

    /// Moves to the minimum under the current signs, dropping each coefficient that reaches 0 on the way.
    fn descend(&mut self, design: &Design<'_>, penalties: &[f64], signal: &Signal) -> Result<()> {
        self.extend_factor(design);
        loop {
            signal.check()?;
            self.target.clear();
            self.target.extend(self.active.iter().map(|&(j, sign)| design.product(j) - sign * penalties[j]));
            self.factor.forward(&mut self.target);
            self.factor.backward(&mut self.target);
            let (mut share, mut blocked) = (1.0, None);
            for (position, (&(j, sign), target)) in self.active.iter().zip(&self.target).enumerate() {
                if sign * target <= 0.0 {
                    let reach = (self.beta[j] / (self.beta[j] - target)).max(0.0);
                    if reach <= share {
                        (share, blocked) = (reach, Some(position));
                    }
                }
            }
            let steps = self.active.iter().map(|&(j, _)| j).zip(&self.target);
            let Some(position) = blocked else {
                steps.for_each(|(j, target)| self.beta[j] = *target);
                return Ok(());
            };
            steps.for_each(|(j, target)| self.beta[j] += share * (target - self.beta[j]));
            self.beta[self.active.remove(position).0] = 0.0;
            self.factor.remove(position);
        }
    }

    /// Activates the columns that most violate `|x_j'(y - X beta)| <= c_j`, and returns whether there were any.
    fn admit(&mut self, design: &Design<'_>, penalties: &[f64]) -> bool {
        self.residual.copy_from_slice(design.target);
        design.shift_all(self.active.iter().map(|&(j, _)| (j, self.beta[j])), &mut self.residual);
        let (largest, slack) = (design.yty.sqrt(), 2e-14 * design.yty.sqrt());
        self.violations.clear();
        for (j, (&norm, &penalty)) in self.norms.iter().zip(penalties).enumerate() {
            // Near a minimum no score passes ||x_j|| ||y||, which spares most columns of an adaptive lasso.
            if self.beta[j] == 0.0 && penalty < norm * largest {
                let score = design.score(j, &self.residual);
                if score.abs() - penalty > norm * slack {
                    self.violations.push(((score.abs() - penalty) / norm, j, score.signum()));
                }
            }
        }
        self.violations.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.active.extend(self.violations.iter().take(ENTRIES_PER_PASS).map(|&(_, j, sign)| (j, sign)));
        !self.violations.is_empty()
    }
}

impl Solver for LassoSolver {
    fn solve(&mut self, design: &Design<'_>, penalties: &[f64], signal: &Signal) -> Result<bool> {
        if let Some(&ridge) = penalties.get(self.beta.len()).filter(|ridge| **ridge != self.ridge) {
            self.ridge = ridge;
            self.factor.clear();
        }
        self.descend(design, penalties, signal)?;
        for _ in 0..100 + 10 * design.height().min(self.beta.len()) {
            if !self.admit(design, penalties) {
                return Ok(true);
            }
            let before = self.active[..self.factor.len()].iter().fold(0, fingerprint);
            self.descend(design, penalties, signal)?;
            // In exact arithmetic an entrant always stays, so what is left of the violations is rounding.
            if self.active.iter().fold(0, fingerprint) == before {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn penalty(&self, penalties: &[f64], beta: &[f64]) -> f64 {
        let sizes: f64 = penalties.iter().zip(beta).map(|(penalty, beta)| penalty * beta.abs()).sum();
        sizes + 0.5 * self.ridge * crate::linalg::dot(beta, beta)
    }

    fn beta(&self) -> &[f64] {
        &self.beta
    }
}

fn fingerprint(hash: u64, &(j, sign): &(usize, f64)) -> u64 {
    (hash ^ (2 * j as u64 + 2 + u64::from(sign > 0.0))).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
}

/// Follows the lasso down its path until `done` says so. `among` marks the columns that may enter, or is empty.
fn follow_path(
    solver: &mut impl Solver,
    design: &Design<'_>,
    among: &[bool],
    (steps, factor): (usize, f64),
    mut done: impl FnMut(&[f64]) -> bool,
    signal: &Signal,
) -> Result<()> {
    let norms = design.diagonal.iter().map(|gram| gram.sqrt());
    let largest = design.xty.iter().zip(norms.clone()).map(|(b, norm)| b.abs() / norm).fold(0.0, f64::max);
    let mut penalties: Vec<f64> = norms.map(|norm| norm * largest).collect();
    penalties.iter_mut().zip(among).filter(|(_, allowed)| !**allowed).for_each(|(penalty, _)| *penalty = f64::INFINITY);
    for _ in 0..steps {
        penalties.iter_mut().for_each(|penalty| *penalty *= factor);
        solver.solve(design, &penalties, signal)?;
        if done(solver.beta()) {
            break;
        }
    }
    Ok(())
}

/// A starting point for a sparse model: the one that is `given`, or else the lasso, followed down its path to a random
/// size below m/2.
pub fn sparse_start(
    given: Option<&[f64]>,
    design: &Design<'_>,
    among: &[bool],
    rng: &mut Stream,
    signal: &Signal,
) -> Result<Vec<f64>> {
    if let Some(beta) = given {
        return Ok(beta.to_vec());
    }
    let wanted = (0.2 + 0.2 * rng.uniform()) * design.df.min(400.0);
    follow_lasso(LassoSolver::new(design), design, among, (wanted, 15 + rng.index(15)), signal)
}

/// The lasso once it has the `wanted` size, or after so many `steps` down its path.
pub fn follow_lasso(
    mut solver: impl Solver,
    design: &Design<'_>,
    among: &[bool],
    (wanted, steps): (f64, usize),
    signal: &Signal,
) -> Result<Vec<f64>> {
    let done = |beta: &[f64]| beta.iter().filter(|value| **value != 0.0).count() as f64 >= wanted;
    follow_path(&mut solver, design, among, (steps, 0.8), done, signal)?;
    Ok(solver.beta().to_vec())
}

/// The first columns to enter the lasso, at most `count`.
pub fn lasso_entrants(design: &Design<'_>, count: usize, signal: &Signal) -> Result<Vec<usize>> {
    let mut entrants = Vec::new();
    let done = |beta: &[f64]| {
        let new: Vec<usize> = (0..beta.len()).filter(|j| beta[*j] != 0.0 && !entrants.contains(j)).collect();
        entrants.extend(new);
        2 * entrants.len() >= count
    };
    follow_path(&mut LassoSolver::new(design), design, &[], (30, 0.8), done, signal)?;
    entrants.truncate(count);
    Ok(entrants)
}
