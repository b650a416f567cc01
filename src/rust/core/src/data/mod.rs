//! From the user's rows to what the samplers read, and back to the user's scale.

mod design;
mod moments;
mod recovery;
mod rows;
mod source;

pub use design::{Design, Form};
pub use moments::{cross_products, scan, ColumnSummary};
pub use recovery::Recovery;
pub use rows::{reduce_rows, ReducedRows};
pub use source::{Matrix, Table};
