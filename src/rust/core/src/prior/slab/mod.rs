//! Slabs: the priors that a model search puts on the included coefficients, and what its kernels ask of them.

pub mod g;
mod g_explicit;
pub mod laplace;
pub mod ridge_g;
pub mod tableau;

use crate::archive::Archive;
use crate::data::Design;
use crate::error::Result;
use crate::linalg::Factor;
use crate::prior::collapsed::CollapsedPrior;
use crate::prior::noise::Noise;
use crate::random::Stream;
use crate::subset::Subset;

/// A prior on the included coefficients, with its hyperparameters and sigma.
pub trait Slab {
    fn design(&self) -> &Design<'_>;

    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()>;

    /// Prepares for flips under the current hyperparameters.
    fn begin(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()>;

    /// The change in the log marginal likelihood if `term` were flipped.
    fn gain(&mut self, subset: &Subset<'_>, term: usize) -> Result<f64>;

    /// Called just before `term` is flipped in `subset`.
    fn flip(&mut self, subset: &Subset<'_>, term: usize) -> Result<()>;

    /// Draws the hyperparameters given the model.
    fn update(&mut self, subset: &Subset<'_>, rng: &mut Stream);

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome;

    fn archive(&mut self, archive: &mut Archive<'_>);

    /// About how many times an iteration rebuilds a tableau.
    fn rebuilds(&self) -> f64;
}

/// A slab that has births, deaths and swaps on the active set.
pub trait JumpSlab: Slab + CollapsedPrior {
    /// Takes up a starting model, without a tableau.
    fn start(&mut self, subset: &Subset<'_>, rng: &mut Stream);

    /// The prior precision of each column times `sigma^2`; empty if the slab has none.
    fn precisions(&mut self) -> &mut [f64] {
        &mut []
    }

    /// Draws the hyperparameters given the model, which explains the sum of squares `explained`.
    fn conclude(&mut self, subset: &Subset<'_>, explained: f64, rng: &mut Stream);

    /// Itself, if its coefficients are independent given their variances. Large models then get sweeps too.
    fn scale_mixture(&mut self) -> Option<&mut dyn ScaleMixture> {
        None
    }

    /// Saves or restores the hyperparameters, and the state of the included columns.
    fn archive_active(&mut self, subset: &Subset<'_>, archive: &mut Archive<'_>);
}

/// A slab under which each coefficient is normal, given a variance of its own.
pub trait ScaleMixture {
    fn noise(&self) -> &Noise;

    /// `sigma^2` over the variance of an included column.
    fn precision(&mut self, j: usize) -> &mut f64;

    /// The included coefficients, in the order of `Subset::columns`.
    fn coefficients(&mut self) -> &mut Vec<f64>;

    /// Draws a precision from the prior.
    fn draw_precision(&self, rng: &mut Stream) -> f64;

    /// Draws sigma, the hyperparameters and the precisions, given the coefficients and their residual sum of squares.
    fn update_given(&mut self, columns: &[usize], rss: f64, rng: &mut Stream);
}

/// A slab whose hyperparameters can be drawn given the coefficients.
pub trait ExplicitSlab: JumpSlab {
    /// Whether the coefficients are independent given the hyperparameters.
    const INDEPENDENT: bool;

    fn sigma(&self) -> f64;

    fn set_sigma(&mut self, sigma: f64);

    /// The factor on the mean and variance of the coefficients, beyond their precisions.
    fn shrinkage(&self) -> f64 {
        1.0
    }

    /// Says by how much the design of the next moves is weighted.
    fn reweigh(&mut self, _weight: f64) {}

    /// Draws sigma and the hyperparameters given `beta`, and sets the outcome. `noise` is that of a likelihood with a
    /// scale.
    fn complete(&mut self, subset: &Subset<'_>, beta: &[f64], noise: Option<Noise>, rng: &mut Stream);

    /// `Q_jj` and `(Q beta)_j` for the prior precision `Q` of `beta / sigma`, at one place among `columns`.
    fn prior_at(&self, columns: &[usize], beta: &[f64], place: usize) -> (f64, f64);

    /// The log prior ratio, with the Jacobian, of multiplying `beta` and the prior's scale by `factor`; `None` if the
    /// slab has no such move.
    fn log_scale_ratio(&self, beta: &[f64], factor: f64) -> Option<f64>;

    /// Multiplies the scale of the prior, unless `complete` draws that anew.
    fn rescale(&mut self, _factor: f64) {}

    /// The log of the prior at `beta`, over the prior that the moves on this design assume.
    fn log_prior_correction(&mut self, _design: &Design<'_>, _subset: &Subset<'_>, _beta: &[f64]) -> f64 {
        0.0
    }
}

/// The parameters that go with the current model.
#[derive(Default)]
pub struct Outcome {
    /// In the order of `Subset::columns`.
    pub beta: Vec<f64>,
    pub sigma: f64,
    /// `g` or `tau`, on the user's scale but for the response's.
    pub hyperparameter: f64,
    pub factor: Factor,
    buffer: Vec<f64>,
}

impl Outcome {
    /// Factors `G + diag(precision)` on `columns`, with `b` as the right-hand side.
    pub fn factor(&mut self, design: &Design<'_>, columns: &[usize], precision: impl Fn(usize) -> f64) {
        self.factor.clear();
        for (a, &j) in columns.iter().enumerate() {
            let column = design.load(j, &mut self.buffer);
            let cross = columns[..a].iter().map(|&i| design.score(i, column));
            self.factor.push(cross, design.diagonal[j], precision(j), design.product(j));
        }
    }

    /// Draws `beta ~ N(s A^-1 b, s sigma^2 A^-1)` for the factored `A`. Returns the sum of the squared normal draws.
    pub fn draw_beta(&mut self, shrinkage: f64, rng: &mut Stream) -> f64 {
        let (spread, mut squares) = (self.sigma * shrinkage.sqrt(), 0.0);
        self.beta.clear();
        for z in &self.factor.z {
            let deviate = rng.normal();
            squares += deviate * deviate;
            self.beta.push(shrinkage * z + spread * deviate);
        }
        self.factor.backward(&mut self.beta);
        squares
    }
}
