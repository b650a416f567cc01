//! From the user's rows to what the samplers read, and back to the user's scale.

mod bases;
mod copies;
mod design;
mod gram_columns;
mod grouping;
mod lazy;
mod moments;
mod products;
mod recovery;
mod reduce;
mod reflections;
mod rotation;
mod source;
mod sparse;
mod spectrum;
mod stacked;

pub use bases::{aliased_columns, Bases};
pub use copies::find_copies;
pub use design::{Design, Form};
pub use gram_columns::GramColumns;
pub use grouping::{Grouping, ProjectedRows, Structure};
pub use lazy::Lazy;
pub use moments::{cross_products, scan, ColumnSummary, Moments};
pub use products::linear_predictors;
pub use recovery::{Recovery, RecoveryMap};
pub use reduce::{reduce_gram, reduce_lazily, reduce_rows, Reduced};
pub use rotation::Rotation;
pub use source::{Matrix, Roles, Table};
pub use sparse::{SparseColumn, SparseProducts, SPARSE_DENSITY};
pub use spectrum::{RidgeFit, Spectrum};
pub use stacked::{Classes, Stacked};
