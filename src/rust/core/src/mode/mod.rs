//! Sparse estimates: minimisers of `||y - X beta||^2 / 2` plus a penalty, with exact zeros.

mod face;
mod fusion;
mod groups;
mod lasso;
mod likelihood;
mod summary;

pub use face::FaceSolver;
pub use fusion::Fusion;
pub use groups::Groups;
pub use lasso::{follow_lasso, lasso_entrants, sparse_start, LassoSolver};
pub use likelihood::LikelihoodSolver;
pub use summary::{summarise, Adapter, ListedPenalties, ModeSummary, Penalties, Penalty, Shape};

use crate::data::Design;
use crate::error::Result;
use crate::workers::Signal;

/// This share of `G_jj` is added to it. That makes the minimiser unique, and splits it evenly among equal columns.
const RIDGE: f64 = 1e-11;

/// Solves a sequence of problems, each from the solution of the last. Their designs differ in the target at most.
pub trait Solver {
    /// Returns whether the optimality conditions were met.
    fn solve(&mut self, design: &Design<'_>, penalties: &[f64], signal: &Signal) -> Result<bool>;

    /// The value of the penalty.
    fn penalty(&self, penalties: &[f64], beta: &[f64]) -> f64;

    fn beta(&self) -> &[f64];

    /// How far the flat-prior coefficients are from least squares given `beta`, as [`crate::data::Recovery`] takes it.
    fn flat(&self) -> &[f64] {
        &[]
    }
}
