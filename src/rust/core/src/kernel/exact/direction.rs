//! How one column changes the fit. Where it has one value in most rows, as a dummy does, the intercept can make up for
//! it there, and only the other rows need to be read.

use crate::data::Bases;
use crate::likelihood::{Fit, Surrogate};
use crate::linalg::{dot, weighted_squares};
use crate::plan::exact::SPARSE_SHARE;

/// Values that differ by less than this share of the largest differ only by rounding.
const SAME: f64 = 1e-11;

/// A unit change in the coefficient of one column.
pub(crate) struct Direction {
    /// The columns that share a basis with that column, and the change in their coefficients.
    pub columns: Vec<usize>,
    pub changes: Vec<f64>,
    /// The precision along the direction under the surrogate and the slab.
    pub information: f64,
    /// The same change with the intercept making up for it in most rows, if it can.
    pub sparse: Option<SparseChange>,
}

/// The rows that change, each with the change in its linear predictor; and the change in the intercept, if there is one.
pub(crate) struct SparseChange {
    pub rows: Vec<(usize, f64)>,
    pub flat: f64,
}

impl Direction {
    /// A `plain` direction is that of the user's column, not of its basis. A `separable` likelihood is read by rows.
    pub fn new((surrogate, bases): (&Surrogate<'_>, &Bases), j: usize, plain: bool, separable: bool) -> Self {
        let span = bases.span(j);
        let mut changes: Vec<f64> = span.clone().map(|i| f64::from(i == j)).collect();
        if plain {
            bases.express(span.clone(), &mut changes);
        }
        let mut image = Fit::default();
        image.gap.resize(surrogate.centre.len(), 0.0);
        surrogate.add(span.clone(), &changes, &mut image);
        let information = dot(&image.gap, &image.gap) + weighted_squares(&surrogate.slab[span.clone()], &changes);
        let eta: Vec<f64> = image.gap.iter().zip(surrogate.inverse_roots).map(|(gap, inverse)| gap * inverse).collect();
        Self {
            columns: span.collect(),
            changes,
            information,
            sparse: separable.then(|| SparseChange::new(surrogate, &eta)).flatten(),
        }
    }
}

impl SparseChange {
    fn new(surrogate: &Surrogate<'_>, eta: &[f64]) -> Option<Self> {
        let (n, largest) = (eta.len(), eta.iter().fold(0.0, |largest: f64, x| largest.max(x.abs())));
        let (common, flat) = match (surrogate.free().collect::<Vec<_>>().as_slice(), surrogate.flat_precisions) {
            ([], _) => (0.0, 0.0),
            ([intercept], [0.0]) => {
                let level = |i: usize| intercept[i] * surrogate.inverse_roots[i];
                let common = *eta.to_vec().select_nth_unstable_by(n / 2, f64::total_cmp).1;
                (0..n).all(|i| (level(i) / level(0) - 1.0).abs() < SAME).then(|| (common, -common / level(0)))?
            }
            _ => return None,
        };
        let differing = || eta.iter().map(|x| x - common).enumerate().filter(|(_, x)| x.abs() > SAME * largest);
        (differing().count() as f64 <= SPARSE_SHARE * n as f64).then(|| Self { rows: differing().collect(), flat })
    }
}
