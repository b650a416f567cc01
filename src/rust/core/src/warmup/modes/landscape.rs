//! The likelihood as the search for modes sees it: through its quadratic expansion on a few terms.

use crate::data::{Design, Form};
use crate::error::{try_zeros, Result};
use crate::kernel::jump::active_set::ActiveSet;
use crate::linalg::mirror_lower;
use crate::mode::{follow_lasso, LassoSolver};
use crate::partition::Sets;
use crate::plan::modes::{LASSO_STEPS, MOST_COLUMNS};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::workers::Signal;

/// A fit on some terms, each under a normal prior whose variance suits its coefficients.
#[derive(Clone, Default)]
pub struct Point {
    pub terms: Vec<usize>,
    /// For each of those terms.
    pub variances: Vec<f64>,
    /// Their coefficients, end to end.
    pub beta: Vec<f64>,
    /// Under an exact likelihood: the flat-prior coefficients in the surrogate's basis, and any parameter of its own.
    pub flat: Vec<f64>,
    pub parameter: Vec<f64>,
    pub sigma: f64,
    /// The log of the integral of the likelihood over the coefficients, and about that of the posterior.
    pub log_integral: f64,
    pub log_mass: f64,
}

impl Point {
    pub fn columns<'s>(&'s self, terms: &'s Sets) -> impl Iterator<Item = usize> + Clone + 's {
        self.terms.iter().flat_map(|&term| terms[term].iter().copied())
    }

    /// The coefficients of all columns.
    pub fn dense(&self, terms: &Sets) -> Vec<f64> {
        let mut all = vec![0.0; terms.members().len()];
        self.columns(terms).zip(&self.beta).for_each(|(j, beta)| all[j] = *beta);
        all
    }
}

/// A Gaussian regression on the flat-prior columns, if they are not projected out, and then on those of some terms.
pub struct Expansion {
    pub terms: Vec<usize>,
    /// The places of each term's columns.
    pub places: Sets,
    /// The prior precision of each flat-prior column.
    pub flat_precisions: Vec<f64>,
    /// The fields of a [`Design`].
    pub gram: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub xty: Vec<f64>,
    pub yty: f64,
    pub noise: Noise,
    /// What the log likelihood has beyond that of this regression.
    pub constant: f64,
    /// Under an exact likelihood: the surrogate's columns at these places.
    pub columns: Vec<f64>,
}

impl Expansion {
    /// One without data.
    pub fn new(all: &Sets, terms: &[usize], flat_precisions: Vec<f64>, noise: Noise) -> Result<Self> {
        let sizes: Vec<usize> = terms.iter().map(|&term| all[term].len()).collect();
        let width = flat_precisions.len() + sizes.iter().sum::<usize>();
        Ok(Self {
            terms: terms.to_vec(),
            places: Sets::from_sizes(&sizes, (flat_precisions.len()..width).collect()),
            flat_precisions,
            gram: try_zeros(width * width)?,
            diagonal: vec![0.0; width],
            xty: vec![0.0; width],
            yty: 0.0,
            noise,
            constant: 0.0,
            columns: Vec::new(),
        })
    }

    pub fn design(&self) -> Design<'_> {
        let Self { gram: matrix, diagonal, xty, yty, .. } = self;
        let df = 2.0 * self.noise.shape;
        Design {
            form: Form::Gram,
            matrix,
            lazy: None,
            target: xty,
            xty,
            diagonal,
            slab: &[],
            weight: 1.0,
            yty: *yty,
            df,
        }
    }

    /// The coefficients of a point at these places.
    pub fn values(&self, point: &Point, all: &Sets) -> Vec<f64> {
        let (mut values, mut rest) = (point.flat.clone(), &point.beta[..]);
        values.resize(self.xty.len(), 0.0);
        for &term in &point.terms {
            let (own, others) = rest.split_at(all[term].len());
            if let Some(at) = self.terms.iter().position(|other| *other == term) {
                values[self.places[at][0]..][..own.len()].copy_from_slice(own);
            }
            rest = others;
        }
        values
    }

    /// About `sigma^2`, once these columns are fitted.
    pub fn variance(&self, active: &ActiveSet) -> f64 {
        self.noise.typical_variance(self.yty - active.explained)
    }
}

pub trait Landscape {
    /// A point without terms, to be fitted.
    fn origin(&mut self) -> Point;

    /// Whether the log likelihood is its own expansion.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// The most columns that a start may have.
    fn most_columns(&self) -> f64 {
        MOST_COLUMNS
    }

    /// The expansion at a point, on its terms and perhaps others.
    fn expand(&mut self, point: &Point, terms: &[usize]) -> Result<Expansion>;

    /// The z-score of each column in the residual of a point, up to a common factor.
    fn scores(&mut self, point: &Point) -> Vec<f64>;

    /// Moves `point` from the maximum of an expansion at `from` to that of the likelihood. `active` has its columns.
    fn maximise(&mut self, _around: (&Expansion, &Point), _active: &mut ActiveSet, _point: &mut Point) {}

    /// Suits sigma and the likelihood's own parameter to the coefficients of a point.
    fn suit(&mut self, _point: &mut Point) {}

    /// A lasso fit with about this many of the columns that are `among` those allowed. `origin` is fitted.
    fn lasso(&mut self, origin: &Point, among: &[bool], size: f64, signal: &Signal) -> Result<Vec<f64>>;
}

/// A Gaussian likelihood is its own expansion.
pub struct GaussianLandscape<'a> {
    pub model: Model<'a>,
    pub terms: &'a Sets,
}

impl Landscape for GaussianLandscape<'_> {
    fn is_quadratic(&self) -> bool {
        true
    }

    fn origin(&mut self) -> Point {
        let design = &self.model.design;
        Point { sigma: Noise::new(design, self.model.noise).typical_variance(design.yty).sqrt(), ..Point::default() }
    }

    fn expand(&mut self, _point: &Point, terms: &[usize]) -> Result<Expansion> {
        let (design, mut buffer) = (&self.model.design, Vec::new());
        let mut local = Expansion::new(self.terms, terms, Vec::new(), Noise::new(design, self.model.noise))?;
        let columns: Vec<usize> = terms.iter().flat_map(|&term| &self.terms[term]).copied().collect();
        for (a, &j) in columns.iter().enumerate() {
            let below = &mut local.gram[a * columns.len()..][a..columns.len()];
            design.scores(&columns[a..], design.load(j, &mut buffer), below);
            (local.diagonal[a], local.xty[a]) = (design.diagonal[j], design.product(j));
        }
        mirror_lower(&mut local.gram, columns.len());
        Ok(Expansion { yty: design.yty, ..local })
    }

    fn scores(&mut self, point: &Point) -> Vec<f64> {
        let design = &self.model.design;
        let mut residual = design.target.to_vec();
        design.shift_all(point.columns(self.terms).zip(point.beta.iter().copied()), &mut residual);
        design.diagonal.iter().enumerate().map(|(j, gram)| design.score(j, &residual) / gram.sqrt()).collect()
    }

    fn lasso(&mut self, _origin: &Point, among: &[bool], size: f64, signal: &Signal) -> Result<Vec<f64>> {
        let design = &self.model.design;
        follow_lasso(LassoSolver::new(design), design, among, (size, LASSO_STEPS), signal)
    }
}
