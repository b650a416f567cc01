//! Products of sparse columns, at a cost that follows the entries which they share and not their length.

use super::{Design, Lazy};
use crate::linalg::dot;

/// A matrix is read by its entries if they fill at most this share of it. An entry that is found by its index costs
/// as much as six to eight that lie side by side.
pub const SPARSE_DENSITY: f64 = 0.15;

/// The entries of a column of the user's matrix, with what the design subtracts from it and divides it by.
#[derive(Clone, Copy)]
pub struct SparseColumn<'a> {
    pub rows: &'a [i32],
    pub values: &'a [f64],
    pub centre: f64,
    pub scale: f64,
}

impl<'a> SparseColumn<'a> {
    /// Each row, with its value over the scale.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        let factor = self.scale.recip();
        self.rows.iter().zip(self.values).map(move |(&row, value)| (row as usize, value * factor))
    }
}

/// The entries of some columns, row by row.
#[derive(Default)]
pub(super) struct RowLists(Vec<Vec<(usize, f64)>>);

impl RowLists {
    pub fn reset(&mut self, rows: usize) {
        self.0.iter_mut().for_each(Vec::clear);
        self.0.resize(rows, Vec::new());
    }

    pub fn push(&mut self, column: usize, entries: impl Iterator<Item = (usize, f64)>) {
        entries.for_each(|(row, value)| self.0[row].push((column, value)));
    }

    /// Gives `add` each product of one of these entries with that of a listed column in the same row.
    #[inline]
    pub fn multiply(&self, entries: impl Iterator<Item = (usize, f64)>, mut add: impl FnMut(usize, f64)) {
        for (row, value) in entries {
            self.0[row].iter().for_each(|&(column, other)| add(column, value * other));
        }
    }
}

/// Entries of `G` between any column of a sparse design and those that are *listed*. It serves one design.
#[derive(Default)]
pub struct SparseProducts {
    lists: RowLists,
    listed: Vec<usize>,
    is_listed: Vec<bool>,
    /// For each listed column, its product with the last one before centring.
    sums: Vec<f64>,
    /// For each listed column, its [`Lazy::level`].
    levels: Vec<f64>,
}

impl SparseProducts {
    /// Forgets the listed columns if they are many more than those still `wanted`.
    pub fn prune(&mut self, wanted: usize) {
        if 3 * self.listed.len() > 4 * wanted + 30 {
            self.listed.drain(..).for_each(|j| self.is_listed[j] = false);
        }
    }

    pub fn list(&mut self, design: &Design<'_>, lazy: &Lazy<'_>, columns: &[usize]) {
        if self.listed.is_empty() && !columns.is_empty() {
            self.lists.reset(design.height());
            self.is_listed.resize(design.columns(), false);
            self.sums.resize(design.columns(), 0.0);
            self.levels.resize(design.columns(), 0.0);
        }
        for &j in columns {
            if !std::mem::replace(&mut self.is_listed[j], true) {
                self.listed.push(j);
                self.levels[j] = lazy.level(j);
                self.lists.push(j, weighted_entries(lazy, j));
            }
        }
    }

    /// Writes the entries of `G` between column `j` and `columns`, which become listed.
    pub fn cross(&mut self, design: &Design<'_>, lazy: &Lazy<'_>, (j, columns): (usize, &[usize]), out: &mut [f64]) {
        if columns.is_empty() {
            return;
        }
        self.list(design, lazy, columns);
        self.listed.iter().for_each(|&i| self.sums[i] = 0.0);
        let sums = &mut self.sums[..];
        self.lists.multiply(weighted_entries(lazy, j), |i, product| sums[i] += product);
        let removed = removed(lazy, j, &self.levels);
        out.iter_mut().zip(columns).for_each(|(out, &i)| *out = design.weight * (sums[i] - removed(i)));
    }

    /// Gives `visit` each listed column that shares a row with column `j` or is among `others`, and its entry of `G`.
    /// It leaves the sums at 0, and needs them so.
    pub fn each_near(&mut self, lazy: &Lazy<'_>, (j, others): (usize, &[usize]), mut visit: impl FnMut(usize, f64)) {
        let (mut met, sums, removed) = (others.to_vec(), &mut self.sums[..], removed(lazy, j, &self.levels));
        self.lists.multiply(weighted_entries(lazy, j), |i, product| {
            if sums[i] == 0.0 {
                met.push(i);
            }
            sums[i] += product;
        });
        // A column may have been met twice, so it is marked as not listed once it has had its visit.
        for &i in &met {
            if std::mem::take(&mut self.is_listed[i]) {
                visit(i, std::mem::take(&mut sums[i]) - removed(i));
            }
        }
        met.iter().for_each(|&i| self.is_listed[i] = true);
    }
}

/// The entries of a column times the root weights. A full column may have a mean far larger than its spread, so it is
/// centred here.
#[inline]
fn weighted_entries<'a>(lazy: &'a Lazy<'_>, j: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
    let (column, roots) = (lazy.sparse_column(j).expect("the matrix is sparse"), lazy.roots());
    let centre = if column.rows.len() == roots.len() { column.centre / column.scale } else { 0.0 };
    column.entries().map(move |(row, value)| (row, (value - centre) * roots[row]))
}

/// What centring and projection take from the product of column `j` with a listed one.
#[inline]
fn removed<'a>(lazy: &'a Lazy<'_>, j: usize, levels: &'a [f64]) -> impl Fn(usize) -> f64 + 'a {
    let (level, heads) = (lazy.level(j), lazy.heads(j));
    move |i| level * levels[i] + dot(heads, lazy.heads(i))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{cross_products, reduce_lazily, scan, Form, Matrix, Roles, Table};
    use crate::random::Stream;
    use crate::workers::{Signal, Workers};

    const ROWS: usize = 51_000;
    const COLUMNS: usize = 40;

    /// A matrix that is mostly 0, but for a column with a large mean and one that is nearly full. One is empty.
    struct Data {
        dense: Vec<f64>,
        parts: (Vec<i32>, Vec<i32>, Vec<f64>),
        y: Vec<f64>,
        weights: Vec<f64>,
    }

    impl Data {
        fn new() -> Self {
            let rng = &mut Stream::new(1, 0);
            let mut entry = |cell: usize| match cell / ROWS {
                0 => 1e3 + rng.normal(),
                1 => f64::from(rng.uniform() < 0.9),
                2 => 0.0,
                _ => f64::from(rng.uniform() < 0.04) * (1.0 + rng.normal()),
            };
            let dense: Vec<f64> = (0..ROWS * COLUMNS).map(&mut entry).collect();
            let mut parts = (vec![0], Vec::new(), Vec::new());
            for column in dense.chunks_exact(ROWS) {
                parts.1.extend((0..ROWS as i32).filter(|&row| column[row as usize] != 0.0));
                parts.2.extend(column.iter().filter(|value| **value != 0.0));
                parts.0.push(parts.1.len() as i32);
            }
            let (y, weights) = (0..ROWS).map(|_| (5.0 + rng.normal(), rng.exponential())).unzip();
            Self { dense, parts, y, weights }
        }

        fn tables(&self) -> [Table<'_>; 2] {
            let sparse = Matrix::Sparse { starts: &self.parts.0, rows: &self.parts.1, values: &self.parts.2 };
            [Matrix::Dense(&self.dense), sparse].map(|x| Table {
                x,
                predictors: COLUMNS,
                y: &self.y,
                weights: &self.weights,
            })
        }
    }

    #[track_caller]
    fn assert_near(a: &[f64], b: &[f64]) {
        assert!(
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-8 * (1.0 + b.abs())),
            "{a:?} is not {b:?}"
        );
    }

    #[test]
    fn moments_do_not_depend_on_the_storage() {
        let (data, workers) = (Data::new(), Workers::new(1));
        let [dense, sparse] = data.tables().map(|table| {
            let (means, squares): (Vec<f64>, Vec<f64>) =
                scan(table, &workers).unwrap().iter().map(|column| (column.mean, column.squares)).unzip();
            let mut cross = vec![0.0; (COLUMNS + 1).pow(2)];
            cross_products(table, &means, &mut cross, &workers).unwrap();
            assert_eq!(squares[2], 0.0);
            [means, squares, cross].concat()
        });
        assert_near(&dense, &sparse);
    }

    #[test]
    fn products_by_entries_are_those_of_the_projected_columns() {
        let (data, penalized) = (Data::new(), (3..COLUMNS).chain([0]).collect::<Vec<_>>());
        let [dense, sparse] = data.tables();
        let means: Vec<f64> = scan(dense, &Workers::new(1)).unwrap().iter().map(|column| column.mean).collect();
        let scales: Vec<f64> = (0..=COLUMNS).map(|j| 1.0 + j as f64).collect();
        for (intercept, centres) in [(true, means), (false, vec![0.0; COLUMNS + 1])] {
            let roles = Roles { intercept, flat: &[1], penalized: &penalized, centres: &centres, scales: &scales };
            let (reduced, basis) = reduce_lazily(dense, &roles, &scales, &Signal::default()).unwrap();
            let lazy = |table| Lazy::new(table, roles, &basis, &reduced.heads);
            let (plain, compressed, lazy) = (lazy(dense), lazy(dense).compressed(), lazy(sparse));
            let design = |lazy| Design { lazy: Some(lazy), ..reduced.design(Form::Lazy, &[], 0.0) };
            let expected = |j: usize, columns: &[usize]| -> Vec<f64> {
                columns.iter().map(|&i| design(&plain).cross(i, j)).collect()
            };
            let (mut products, mut out) = (SparseProducts::default(), [0.0; 3]);
            for j in 0..30 {
                let columns = [j + 8, j, 1];
                products.prune(3);
                products.cross(&design(&lazy), &lazy, (j + 2, &columns), &mut out);
                assert_near(&out, &expected(j + 2, &columns));
                assert_near(&columns.map(|i| design(&compressed).cross(i, j + 2)), &out);
            }
            let (mut products, all) = (SparseProducts::default(), (0..penalized.len()).collect::<Vec<_>>());
            products.list(&design(&lazy), &lazy, &all);
            for j in 0..3 {
                let mut near = vec![0.0; all.len()];
                products.each_near(&lazy, (j, &all), |i, product| near[i] += product);
                assert_near(&near, &expected(j, &all));
            }
        }
    }
}
