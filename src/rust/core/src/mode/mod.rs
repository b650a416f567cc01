//! Sparse estimates: minimisers of `||y - X beta||^2 / 2` plus a penalty, with exact zeros.

mod face;
mod fusion;
mod groups;
mod lasso;
mod summary;

pub use face::FaceSolver;
pub use fusion::Fusion;
pub use groups::Groups;
pub use lasso::{lasso_entrants, sparse_start, LassoSolver};
pub use summary::{summarise, ListedPenalties, ModeSummary, Penalties, Penalty, Shape};

use crate::error::Result;
use crate::workers::Signal;

/// This share of `G_jj` is added to it. That makes the minimiser unique, and splits it evenly among equal columns.
const RIDGE: f64 = 1e-11;

/// Solves a sequence of problems, each from the solution of the last.
pub trait Solver {
    /// Returns whether the optimality conditions were met.
    fn solve(&mut self, penalties: &[f64], signal: &Signal) -> Result<bool>;

    fn beta(&self) -> &[f64];
}
