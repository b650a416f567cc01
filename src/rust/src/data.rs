//! Entries that read the user's rows.

use crate::fields::Fields;
use crate::host::Host;
use balasso_core::data::{self, Matrix, ReducedRows, Table};
use balasso_core::Result;
use extendr_api::prelude::{list, List};

fn table(spec: &Fields) -> Result<Table<'_>> {
    let values = spec.reals("x")?;
    let x = match spec.integers("starts") {
        Ok(starts) => Matrix::Sparse { starts, rows: spec.integers("rows")?, values },
        Err(_) => Matrix::Dense(values),
    };
    Ok(Table { x, predictors: spec.count("predictors")?, y: spec.reals("y")?, weights: spec.optional_reals("weights") })
}

pub fn scan(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let columns = data::scan(table(spec)?, &host.workers)?;
    let (means, squares): (Vec<f64>, Vec<f64>) = columns.iter().map(|column| (column.mean, column.squares)).unzip();
    Ok(list!(means = means, squares = squares))
}

pub fn cross_products(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let table = table(spec)?;
    let mut cross = host.matrix(table.predictors + 1, table.predictors + 1, ())?;
    data::cross_products(table, spec.reals("centres")?, cross.values(), &host.workers)?;
    Ok(list!(cross = cross.0))
}

pub fn reduce_rows(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (table, unpenalized, columns) = (table(spec)?, spec.indices("unpenalized")?, spec.indices("columns")?);
    let (intercept, centres, scales) = (spec.flag("intercept")?, spec.reals("centres")?, spec.reals("scales")?);
    let plan = ReducedRows { intercept, unpenalized: &unpenalized, columns: &columns, centres, scales };
    let height = table.rows() - usize::from(intercept) - unpenalized.len();
    let mut tails = host.matrix(height, columns.len(), ())?;
    let values = tails.values();
    let heads = host.workers.run(|signal| data::reduce_rows(table, &plan, values, signal))?;
    let squares: Vec<f64> =
        values.chunks_exact(height).map(|column| balasso_core::linalg::dot(column, column)).collect();
    Ok(list!(tails = tails.0, heads = heads, squares = squares))
}
