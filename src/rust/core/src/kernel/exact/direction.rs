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
    /// The precision under the surrogate and the slab: along the sparse change if there is one.
    pub information: f64,
    /// The same change with the flat-prior coefficients making up for it in most rows, if they can.
    pub sparse: Option<SparseChange>,
}

/// The rows that change, each with the change in its linear predictor and in its gap; and the change in the flat-prior
/// coefficients, in their basis.
pub(crate) struct SparseChange {
    pub rows: Vec<u32>,
    pub changes: Vec<f64>,
    pub gaps: Vec<f64>,
    pub flat: Vec<f64>,
}

impl Direction {
    /// A `plain` direction is that of the user's column, not of its basis. A `separable` likelihood is read by rows.
    pub fn new((surrogate, bases): (&Surrogate<'_>, &Bases), j: usize, plain: bool, separable: bool) -> Self {
        let span = bases.span(j);
        let mut changes: Vec<f64> = span.clone().map(|i| f64::from(i == j)).collect();
        if plain {
            bases.express(span.clone(), &mut changes);
        }
        let (separable, slab) =
            (separable && !surrogate.centred, weighted_squares(&surrogate.slab[span.clone()], &changes));
        let stored = surrogate.rows.lazy.and_then(|lazy| lazy.sparse_column(j));
        let stored = stored.filter(|_| separable && (plain || span.len() == 1));
        let (mut sparse, mut image) =
            (stored.and_then(|own| SparseChange::new(surrogate, own.entries())), Fit::default());
        if sparse.is_none() {
            image.gap.resize(surrogate.centre.len(), 0.0);
            surrogate.add(span.clone(), &changes, &mut image);
            sparse = separable.then(|| SparseChange::within(surrogate, &image.gap)).flatten();
        }
        let gaps = sparse.as_ref().map_or(&image.gap, |sparse| &sparse.gaps);
        Self { columns: span.collect(), changes, information: dot(gaps, gaps) + slab, sparse }
    }
}

impl SparseChange {
    /// From the rows that change and the changes in their linear predictors; or `None` if those are too many.
    fn new(surrogate: &Surrogate<'_>, entries: impl Iterator<Item = (usize, f64)> + Clone) -> Option<Self> {
        if entries.clone().count() as f64 > SPARSE_SHARE * surrogate.centre.len() as f64 {
            return None;
        }
        let gaps: Vec<f64> = entries.clone().map(|(i, change)| change / surrogate.inverse_roots[i]).collect();
        let (rows, changes): (Vec<u32>, _) = entries.map(|(i, change)| (i as u32, change)).unzip();
        let along = |column: &[f64]| rows.iter().zip(&gaps).map(|(&i, gap)| column[i as usize] * gap).sum();
        Some(Self { flat: surrogate.free().map(along).collect(), rows, changes, gaps })
    }

    /// Finds one in a change of all gaps.
    fn within(surrogate: &Surrogate<'_>, gaps: &[f64]) -> Option<Self> {
        let eta: Vec<f64> = gaps.iter().zip(surrogate.inverse_roots).map(|(gap, inverse)| gap * inverse).collect();
        let (n, largest) = (eta.len(), eta.iter().fold(0.0, |largest: f64, x| largest.max(x.abs())));
        let common = match (surrogate.free().collect::<Vec<_>>().as_slice(), surrogate.flat_precisions) {
            ([], _) => 0.0,
            ([intercept], [0.0]) => {
                let level = |i: usize| intercept[i] * surrogate.inverse_roots[i];
                let common = *eta.to_vec().select_nth_unstable_by(n / 2, f64::total_cmp).1;
                (0..n).all(|i| (level(i) / level(0) - 1.0).abs() < SAME).then_some(common)?
            }
            _ => return None,
        };
        Self::new(surrogate, eta.iter().map(|x| x - common).enumerate().filter(|(_, x)| x.abs() > SAME * largest))
    }
}
